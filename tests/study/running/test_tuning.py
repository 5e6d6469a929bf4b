"""Tuning a stand-in algorithm, whose quality is a known function of its parameter and its seed."""

from dataclasses import replace
from typing import Any

import pytest

from upmsp.errors import InputError
from upmsp.formats.json.instance import write_instance
from upmsp.pareto.front import Front, Piece
from upmsp.pareto.result import Result
from upmsp.problem.generator import generate
from upmsp.solvers.own.contract import RunFailed
from upmsp.study.config.settings import Tuning
from upmsp.study.running.runs import Runner
from upmsp.study.running.tuning import FIRST_VALIDATION_SEED, Journal, tune

SETTINGS = {
    "instances": [{"name": "train", "jobs": 3, "machines": 2}],
    "budget": {"evaluations": 1},
    "spaces": {"toy": {"x": {"low": 0.0, "high": 10.0}}},
    "trials": 12,
}


class Toy(Runner):
    twet: Any
    calls: list

    def run(self, instance, file, seed, tuned):
        x = tuned.get("x", self.algorithm.parameters["x"])
        point = (10, self.twet(x, seed))
        self.calls.append((x, seed))
        return Result(instance_name="train", algorithm="toy", solutions=[], front=Front([Piece(0, point, point)]))


def toy(twet):
    algorithm = {"name": "toy", "command": "toy", "parameters": {"x": 1.0}}
    return Toy(algorithm=algorithm, threads=1, budget={"evaluations": 1}, twet=twet, calls=[])


def tuned(runner, folder, **settings):
    write_instance(generate(3, 2), folder / "train.json")
    return tune(runner, Tuning.parse(SETTINGS | settings), [folder / "train.json"], Journal(folder / "journal"))


def best_at_six(x, seed):
    return 100 + abs(x - 6) + seed % 7 / 10


def test_a_better_setting_is_adopted_after_all_candidates_met_the_same_seeds(tmp_path):
    runner = toy(best_at_six)
    outcome = tuned(runner, tmp_path)
    assert outcome.adopted
    assert abs(outcome.parameters["x"] - 6) < 1.5
    assert (outcome.trials[0].parameters, outcome.trials[0].score) == ({"x": 1.0}, pytest.approx(1))
    assert all((trial.parameters["x"], seed) in runner.calls for trial in outcome.trials for seed in outcome.seeds)
    assert not set(outcome.seeds) & set(outcome.validation_seeds)


def test_a_lead_that_fresh_seeds_do_not_confirm_is_not_adopted(tmp_path):
    outcome = tuned(toy(lambda x, seed: 100 + (x if seed >= FIRST_VALIDATION_SEED else -x)), tmp_path)
    assert outcome.best["x"] > 1
    assert (outcome.adopted, outcome.parameters, outcome.published) == (False, {}, {"x": 1.0})


def test_too_few_fresh_runs_decide_nothing(tmp_path):
    outcome = tuned(toy(best_at_six), tmp_path, validation_seeds=3)
    assert (outcome.adopted, outcome.p_value) == (False, None)
    assert "too few" in outcome.verdict


@pytest.mark.parametrize(("limit", "verdict"), [(0, "Not tuned"), (8, "Adopted")])
def test_failing_runs_do_not_stop_the_tuning(tmp_path, limit, verdict):
    def fragile(x, seed):
        if x > limit:
            raise RunFailed("crashed", "too large")
        return 100 - x

    outcome = tuned(toy(fragile), tmp_path)
    assert outcome.verdict.startswith(verdict)
    assert outcome.parameters.get("x", 0) <= limit


def test_an_interrupted_tuning_resumes_and_ends_like_an_unbroken_one(tmp_path):
    def interrupted(x, seed):
        if len(first.calls) == 11:
            raise KeyboardInterrupt
        return best_at_six(x, seed)

    first, second, unbroken = toy(interrupted), toy(best_at_six), toy(best_at_six)
    with pytest.raises(KeyboardInterrupt):
        tuned(first, tmp_path / "broken")
    assert tuned(second, tmp_path / "broken") == tuned(unbroken, tmp_path / "unbroken")
    assert first.calls + second.calls == unbroken.calls


@pytest.mark.parametrize(
    ("damage", "lost"),
    [
        (lambda text: b"", None),
        (lambda text: b"\0\xff" * 99, None),
        (lambda text: text[:-3], 1),
        (lambda text: text[:-2] + b"x]", 1),
    ],
)
def test_a_damaged_journal_costs_only_the_runs_that_it_lost(tmp_path, damage, lost):
    first, second, third = toy(best_at_six), toy(best_at_six), toy(best_at_six)
    outcome = tuned(first, tmp_path)
    (tmp_path / "journal").write_bytes(damage((tmp_path / "journal").read_bytes()))
    assert tuned(second, tmp_path) == tuned(third, tmp_path) == outcome
    assert (len(second.calls), third.calls) == (lost or len(first.calls), [])


def test_a_setting_that_wins_by_spending_more_than_the_published_one_is_not_adopted(tmp_path):
    class Greedy(Toy):
        def run(self, instance, file, seed, tuned):
            return replace(super().run(instance, file, seed, tuned), evaluations=50 if tuned.get("x", 1) > 4 else 5)

    outcome = tuned(Greedy(**dict(toy(lambda x, seed: 100 - x))), tmp_path)
    assert max(trial.parameters["x"] for trial in outcome.trials) > 4 >= outcome.best["x"]


def failing_where(condition, message="exit status 1: too deep"):
    def twet(x, seed):
        if condition(x, seed):
            raise RunFailed("crashed", message)
        return 100 + x

    return toy(twet)


def test_a_tuning_whose_candidates_all_crash_has_failed_and_says_so(tmp_path):
    outcome = tuned(failing_where(lambda x, seed: x != 1), tmp_path)
    assert outcome.failed
    assert (
        outcome.verdict == "Not tuned: every candidate failed. 11 of 11 candidates crashed (exit status 1: too deep)."
    )
    assert tuned(toy(None), tmp_path) == outcome  # From the journal.


def test_the_verdict_counts_the_candidates_that_crashed(tmp_path):
    space = {"toy": {"x": {"low": 1.0, "high": 10.0}}}
    outcome = tuned(failing_where(lambda x, seed: x > 5), tmp_path, spaces=space)
    crashed = [trial for trial in outcome.trials if trial.parameters["x"] > 5]
    assert [trial for trial in outcome.trials if trial.failure] == crashed
    assert outcome.verdict.startswith(f"{len(crashed)} of 11 candidates crashed (exit status 1: too deep).")
    assert "no candidate beat" not in outcome.verdict
    assert not outcome.failed


def test_the_verdict_tells_of_crashes_on_fresh_seeds(tmp_path):
    outcome = tuned(failing_where(lambda x, seed: x != 1 and seed >= FIRST_VALIDATION_SEED), tmp_path)
    assert "5 of 10 runs on fresh seeds crashed" in outcome.verdict


def test_a_name_that_a_wrapped_function_turns_down_stops_the_tuning(tmp_path):
    runner = failing_where(lambda x, seed: x != 1, "TypeError: search() got an unexpected keyword argument 'x'")
    with pytest.raises(InputError, match=r"tuning: spaces: toy: TypeError"):
        tuned(runner, tmp_path)


@pytest.mark.parametrize(("is_starved", "adopted"), [(lambda x: x == 1, False), (lambda x: x != 1, True)])
def test_starved_runs_never_decide_a_tuning(tmp_path, is_starved, adopted):
    class Starving(Toy):
        def run(self, *arguments):
            result = super().run(*arguments)
            cpu_seconds = 0.1 if is_starved(self.calls[-1][0]) else 1.0
            return replace(result, seconds=1.0, cpu_seconds=cpu_seconds, details={"time_limit": 1})

    outcome = tuned(Starving(**dict(toy(best_at_six))), tmp_path)
    assert (outcome.adopted, "with no verdict" in outcome.verdict) == (adopted, not adopted)

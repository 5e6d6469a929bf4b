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
from upmsp.study.config.tuning import Tuning
from upmsp.study.running.runs import Runner
from upmsp.study.running.tuning import FIRST_VALIDATION_SEED, tune
from upmsp.study.running.tuning.journal import Journal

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


def tuned(runner, folder, instances=1, **settings):
    files = [folder / f"train{seed}.json" for seed in range(instances)]
    for seed, file in enumerate(files):
        write_instance(generate(3, 2, seed=seed), file)
    specs = [{"name": file.stem, "jobs": 3, "machines": 2} for file in files]
    return tune(runner, Tuning.parse(SETTINGS | {"instances": specs} | settings), files, Journal(folder / "journal"))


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


@pytest.mark.parametrize(("instances", "adopted"), [(1, False), (4, False), (5, True)])
def test_the_equal_runs_of_a_deterministic_algorithm_are_one_observation(tmp_path, instances, adopted):
    outcome = tuned(toy(lambda x, seed: 100 - x), tmp_path, instances)
    assert f"won {instances} of {instances} distinct run" in outcome.verdict
    assert (outcome.adopted, outcome.p_value) == (adopted, 1 / 32 if adopted else None)


def test_a_conditional_parameter_is_given_only_where_it_applies(tmp_path):
    space = {
        "a": {"low": 1, "high": 9, "when": {"deep": True}},
        "deep": {"choices": [True, False], "when": {"mode": ["b", "c"]}},
        "mode": {"choices": ["a", "b", "c"], "when": {"x": 1.0}},
        "other": {"low": 1, "high": 9, "when": {"x": 2.0}},
    }
    outcome = tuned(toy(best_at_six), tmp_path, spaces={"toy": space}, trials=20)
    kinds = {(len(each := trial.parameters), each["mode"] == "a", each.get("deep")) for trial in outcome.trials}
    assert kinds == {(1, True, None), (2, False, False), (3, False, True)}


@pytest.mark.parametrize(
    ("when", "message"),
    [
        ({"mdoe": "a"}, "y: when: mdoe is neither tuned nor set by the entry.*'mode'"),
        ({"x": 2}, "the entry never sets x to 2"),
        ({"mode": None}, "mode: expected a value"),
        ({"mode": ["a", "z"]}, "mode is never tuned to 'z'"),
        ({"y": 1}, "the conditions form a circle: y, y"),
    ],
)
def test_a_condition_that_cannot_hold_is_refused(when, message):
    space = {"mode": {"choices": ["a", "b"]}, "y": {"low": 1, "high": 2, "when": when}}
    with pytest.raises((ValueError, InputError), match=message):
        Tuning.parse(SETTINGS | {"spaces": {"toy": space}}).applied_to([toy(None).algorithm])


def test_too_few_fresh_runs_decide_nothing(tmp_path):
    outcome = tuned(toy(best_at_six), tmp_path, validation_seeds=3)
    assert (outcome.adopted, outcome.p_value) == (False, None)
    assert "too few" in outcome.verdict


@pytest.mark.parametrize(("limit", "verdict"), [(0, "Not tuned"), (8, "Adopted")])
def test_failing_runs_do_not_stop_the_tuning(tmp_path, limit, verdict):
    def fragile(x, seed):
        if x > limit:
            raise RunFailed("crashed", "too large")
        return best_at_six(x, seed)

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

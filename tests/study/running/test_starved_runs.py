"""A starved run is repeated. What each attempt got of the CPU is made up."""

from dataclasses import replace

import pytest

from tests.study.started import CONFIG, start
from upmsp.formats.json.instance import write_instance
from upmsp.solvers.results import evaluate
from upmsp.study.layout import read_run
from upmsp.study.literature.batches import Batch
from upmsp.study.running.instances import build_instance
from upmsp.study.running.jobs import SolveJob
from upmsp.study.running.plan import StudyPlan
from upmsp.study.store.entries import Store


@pytest.fixture
def shares(monkeypatch, tmp_path):
    """The cores that the next attempts get, on a machine that has two."""
    shares = []

    def solve(instance, *_, threads, **__):
        result = evaluate(instance, [[list(range(instance.n_jobs)), *[[]] * (instance.n_machines - 1)]])
        return replace(result, threads=threads, seconds=1.0, cpu_seconds=shares.pop(0))

    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr("os.sched_setaffinity", raising=False)
    monkeypatch.setattr("upmsp.study.fairness.available_cores", lambda: 2)
    monkeypatch.setattr("upmsp.study.running.runs.solve", solve)
    monkeypatch.setattr("upmsp.study.literature.batches.solve", solve)
    return shares


def solved(seed=1, **changes):
    start(**changes)
    plan = StudyPlan.of(CONFIG | changes)
    (spec,), (algorithm,) = plan.config.instances, plan.config.algorithms
    write_instance(build_instance(spec), plan.layout.instance(spec.key))
    SolveJob.model_validate_json(plan.solve_job(spec, algorithm)).solve(seed)
    return read_run(plan.layout.run(spec.key, algorithm.key, seed))


@pytest.mark.parametrize(
    ("given", "kept", "attempts"),
    [([0.9], 0.9, None), ([0.3, 0.9], 0.9, 2), ([0.3, 0.2, 0.7], 0.7, 3), ([0.3, 0.5, 0.2], 0.5, 3)],
)
def test_a_starved_run_is_repeated_up_to_twice(shares, given, kept, attempts):
    shares += [*given, 1.0]
    run = solved(threads=1)
    assert (run.cpu_seconds, run.details.get("attempts"), shares) == (kept, attempts, [1.0])


def test_a_run_under_a_budget_in_evaluations_is_not(shares):
    shares += [0.1, 1.0]
    assert solved(threads=1, budget={"evaluations": 9}).cpu_seconds == 0.1


def test_nor_is_one_that_got_all_that_the_machine_has(shares):
    shares += [1.9, 2.0]
    assert solved(threads=8, instances=["S_J20_M3"]).cpu_seconds == 1.9


def test_other_seeds_show_that_a_run_could_have_used_its_second_thread(shares):
    shares += [2.0, 2.0, 1.0, 1.9]
    assert [solved(seed, threads=2, runs=3).cpu_seconds for seed in (1, 2, 3)] == [2.0, 2.0, 1.9]


def test_a_case_of_a_public_set_is_repeated_too(shares, tmp_path):
    write_instance(build_instance(StudyPlan.of(CONFIG).config.instances[0]), file := tmp_path / "case.json")
    cases = [{"name": "case", "file": str(file), "options": {}}]
    batch = Batch(cases=cases, algorithm="anneal", parameters={}, focus="twet", seconds=1, threads=1, seed=1)
    shares += [0.2, 0.8]
    batch.solve(Store(tmp_path / "store"), output := tmp_path / "batch.json")
    assert '"cpu_seconds": 0.8' in output.read_text()

"""Whatever a solver calls proven is true of all solutions, at fractional makespans too."""

import importlib.util
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.brute_force import all_solutions, curves_of, least_at
from tests.instances import random_instance, rescaled
from tests.solvers.claims import case, check, exactly, shared_processes
from tests.sweeps import sampled, sweep
from upmsp import evaluate, read, solve
from upmsp.pareto.timing.plans import to_sequences
from upmsp.solvers import exact
from upmsp.solvers.claims import claims
from upmsp.solvers.lattice import Lattice
from upmsp.solvers.peers.sweep import deadlines
from upmsp.solvers.registry import ALGORITHMS

FOLDER = Path(__file__).parents[1] / "cases/proofs"
MISSING = {
    name for name, library in (("cp-sat", "ortools"), ("nsga2", "pymoo")) if not importlib.util.find_spec(library)
}
PROVERS = [name for name in ("exact", "milp", "cp-sat") if name not in MISSING]


@pytest.fixture(scope="module", autouse=True)
def one_process():
    with shared_processes() as kept, pytest.MonkeyPatch.context() as patch:
        patch.setattr(deadlines, "Worker", kept)
        yield


def checked(instance, algorithm, **options):
    budget = {"time_limit": 3600} if algorithm in PROVERS else {"evaluations": 500 if algorithm == "nsga2" else 20_000}
    result = solve(instance, algorithm, threads=1, **budget, **options)
    check(result, curves_of(instance, all_solutions(instance)))
    return result


@pytest.mark.filterwarnings("ignore:.*searches the whole front")
@pytest.mark.parametrize("algorithm", sorted(ALGORITHMS.keys() - MISSING))
@pytest.mark.parametrize("focus", [None, "twet"])
@pytest.mark.parametrize("unit", [1, 4])
def test_a_limit_between_two_steps_of_time_is_not_rounded_down(algorithm, focus, unit):
    instance = rescaled(read(FOLDER / "fractional-limit.csv"), unit)
    result = checked(instance, algorithm, max_makespan=20.75 * unit, focus=focus)
    assert result.schedule().twet == 2.5 * unit
    assert result.details.get("proven", False) == (algorithm in PROVERS)


@pytest.mark.parametrize("algorithm", ["exact", "milp"])
def test_large_times_that_nearly_tie_are_told_apart(algorithm):
    assert checked(read(FOLDER / "near-ties-cost.json"), algorithm).front.twet_at(200_009) == 53_265_878
    assert checked(read(FOLDER / "near-ties-makespan.json"), algorithm).front.ideal[0] == 200_007


@pytest.mark.parametrize("algorithm", PROVERS)
def test_the_cheapest_end_is_the_shortest_schedule_at_its_cost(algorithm):
    details = checked(read(FOLDER / "cheapest-end.csv"), algorithm, focus="twet").details
    assert (details["proven"], details["proven_points"]) == (True, [[21, 0]])


@pytest.mark.parametrize("algorithm", sampled(PROVERS, "exact"))
def test_a_solution_that_is_best_only_between_two_steps_is_found(algorithm):
    assert checked(random_instance(314, 6, 1), algorithm).details["proven"]


@pytest.mark.parametrize("algorithm", PROVERS)
@sweep(10, 60)
def test_claims_hold_on_a_sample_of_shops_and_at_every_moment_on_the_way(seeds, algorithm, monkeypatch):
    """A run may be stopped after any round. Here `exact` starts from one poor solution."""
    moments, record = [], Lattice.record_proof

    def recording(lattice, ranges, *, complete):
        record(lattice, ranges, complete=complete)
        moments.append((lattice._run.details["proven_ranges"], list(map(to_sequences, lattice._run.archive.plans))))

    def start(run):
        machines = run.instance.eligible.argmax(axis=0)
        run.offer([[np.flatnonzero(machines == machine).tolist() for machine in range(run.instance.n_machines)]])

    solve(case(0)[0], algorithm, time_limit=0.1)
    monkeypatch.setattr(Lattice, "record_proof", recording)
    monkeypatch.setattr(exact, "_start_from_heuristic", start)
    proven = 0
    # cp-sat takes long over the shops with large times.
    seeds = [seed for seed in seeds if algorithm != "cp-sat" or seed % 5 not in (1, 3)]
    for seed in seeds:
        instance, curves, options = case(seed)
        moments.clear()
        result = solve(instance, algorithm, time_limit=3600, threads=1, **options)
        check(result, curves)
        proven += result.details["proven"]
        for ranges, solutions in filter(all, moments[:: 1 + len(moments) // 5]):
            so_far = evaluate(instance, solutions)
            check(replace(so_far, details=claims(ranges, so_far.front, None)), curves)
    assert proven >= (0.8 if algorithm == "milp" else 1) * len(seeds)


@sweep(20, 60)
def test_anneal_reaches_the_least_cost_at_any_limit(seeds):
    for seed in seeds:
        instance, curves, options = case(seed)
        if "max_makespan" in options and options["focus"] != "makespan":
            result, limit = solve(instance, evaluations=20_000, **options), exactly(options["max_makespan"])
            check(result, curves)
            assert result.front.twet_at(float(limit)) == pytest.approx(least_at(curves, limit)), seed


def test_the_check_objects_to_a_front_that_lacks_a_solution():
    instance = read(FOLDER / "fractional-limit.csv")
    poor = replace(evaluate(instance, [[[0, 1]]]), details={"proven": True})
    with pytest.raises(AssertionError, match="not optimal"):
        check(poor, curves_of(instance, all_solutions(instance)))

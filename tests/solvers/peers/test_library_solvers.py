"""`milp`, `cp-sat` and `nsga2`."""

import functools
import importlib
import importlib.util
import math
import signal

import numpy as np
import psutil
import pytest

from tests.brute_force import all_solutions
from tests.instances import random_instance, rescaled
from tests.proven import assert_claims_hold, assert_feasible, on_grid, proven_case
from tests.solvers.claims import shared_processes
from tests.sweeps import sweep
from upmsp import InputError, evaluate, generate, solve
from upmsp.problem.packed.shop import JOB
from upmsp.search.budget import Budget
from upmsp.solvers.peers.sweep import deadlines
from upmsp.solvers.peers.sweep.query import Arcs, Goal, Query, Timing


def needing(library, algorithm):
    missing = importlib.util.find_spec(library) is None
    return pytest.param(algorithm, marks=pytest.mark.skipif(missing, reason=f"{library} is not installed"))


SWEEPS = ["milp", needing("ortools", "cp-sat")]
NSGA2 = [needing("pymoo", "nsga2")]
prove = functools.partial(solve, time_limit=3600, threads=1, parameters={"deadlines": 1})


@pytest.fixture(scope="module")
def kept_workers():
    with shared_processes() as kept:
        yield kept


@pytest.fixture
def one_process(kept_workers, monkeypatch):
    monkeypatch.setattr(deadlines, "Worker", kept_workers)


def least_by_makespan(instance):
    front = evaluate(instance, list(all_solutions(instance))).front
    return [front.twet_at(makespan) for makespan in range(instance.shop.horizon + 2)]


@pytest.mark.parametrize("algorithm", SWEEPS)
@sweep(4, 16)
def test_a_sweep_proves_the_front_of_all_solutions(seeds, algorithm, one_process):
    for seed in seeds:
        instance = random_instance(seed, *[(4, 1), (4, 2), (4, 3), (2, 4)][seed % 4])
        least, result = least_by_makespan(instance), prove(instance, algorithm)
        assert least == on_grid(result.front, len(least)), seed
        assert (result.details["proven"], result.details["proven_ranges"]) == (True, [[0, None]]), seed
        assert list(result.front[0].start) in result.details["proven_points"]
        assert_claims_hold(result, least)


@pytest.mark.parametrize("algorithm", SWEEPS)
@pytest.mark.parametrize("name", ["awkward_J1_M1_s0", "awkward_J2_M4_s1"])
def test_a_sweep_agrees_with_the_known_fronts(algorithm, name, one_process):
    instance, least = proven_case(name)
    result = prove(instance, algorithm)
    assert least == on_grid(result.front, len(least))
    assert result.details["proven"]


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", SWEEPS)
def test_a_sweep_proves_the_short_end_of_nine_jobs(algorithm, one_process):
    instance, least = proven_case("awkward_J9_M3_s4")
    result = prove(instance, algorithm, max_makespan=19)
    assert result.details["proven_ranges"] == [[0, 19]]
    assert_claims_hold(result, least)


@pytest.mark.parametrize("algorithm", SWEEPS)
@pytest.mark.parametrize(("times", "weights"), [(0.037, 0.25), (1000, 1)])
def test_a_sweep_proves_the_same_front_in_other_units(algorithm, times, weights, one_process):
    instance = random_instance(3, 4, 2)
    least, result = least_by_makespan(instance), prove(rescaled(instance, times, weights), algorithm)
    assert [result.front.twet_at(at * times) / (times * weights) for at in range(len(least))] == pytest.approx(least)
    assert result.details["proven"]


@pytest.mark.parametrize("algorithm", [pytest.param("milp", marks=pytest.mark.slow), *SWEEPS[1:]])
def test_a_sweep_keeps_to_its_focus_and_its_maximum_makespan(algorithm, one_process):
    instance = generate(4, 2)
    least = least_by_makespan(instance)
    shortest, cheapest = least.count(math.inf), least.index(least[-1])
    middle, whole = (shortest + cheapest) // 2, prove(instance, algorithm).details["queries"]
    for options, makespan in [
        ({"focus": "makespan"}, shortest),
        ({"focus": "twet"}, cheapest),
        ({"focus": "twet", "max_makespan": middle}, middle),
        ({"max_makespan": shortest + 1}, shortest + 1),
    ]:
        result = prove(instance, algorithm, **options)
        assert result.front.twet_at(makespan) == pytest.approx(least[makespan])
        assert result.details["proven"]
        assert result.details["queries"] < whole
        assert_claims_hold(result, least)
    details = prove(instance, algorithm, max_makespan=shortest - 1).details
    assert (details["proven"], details["max_makespan_met"]) == (True, False)


@pytest.mark.parametrize("algorithm", SWEEPS)
def test_a_model_cut_down_to_promising_arcs_proves_nothing(algorithm, one_process):
    result = prove(generate(6, 2), algorithm, parameters={"max_arcs": 12})
    assert result.evaluations > 1
    assert [result.details[key] for key in ("whole_model", "proven", "proven_points")] == [False, False, []]
    assert_feasible(result)


@pytest.mark.parametrize("algorithm", SWEEPS)
def test_a_model_that_the_library_refuses_proves_nothing(algorithm, monkeypatch):
    def too_long(arcs, _):
        return arcs._replace(duration=np.full_like(arcs.duration, 2**62))

    monkeypatch.setattr(deadlines, "within_windows", too_long)
    details = prove(generate(4, 2), algorithm).details
    assert (details["proven"], details["proven_ranges"]) == (False, [])
    assert "refused the model" in details["stopped_by"]


@pytest.mark.parametrize("algorithm", SWEEPS[1:])
def test_cp_sat_proves_nothing_of_an_objective_whose_coefficients_overflow(algorithm, kept_workers):
    """One job, an hour late. Its weight times the goal's is 2**64 + 1, which is 1 in 64 bits."""
    weight, times, one = 274_177, 67_280_421_310_721, np.array([1])
    jobs = np.zeros(1, JOB)
    jobs["tardiness_weight"] = weight
    arcs = Arcs(*np.array([[0, 0], [1, 0], [0, 1], [1, 0]]), hinted=np.array([True, True]))
    timings = [Timing(times, 0, one, one, one)]
    query = Query(Goal(times, 0, 1, 1), weight * times, timings, jobs, one[None], arcs, 60, 1, 1)
    worker = kept_workers("upmsp.solvers.peers.sweep.cp_sat_model")
    assert worker.ask(query, lambda _: None, Budget(), 10_000) == 0


def test_milp_claims_no_proof_that_its_tolerances_cannot_carry(one_process):
    instance = rescaled(generate(3, 2), weights=10**8 + 7)
    result = prove(instance, "milp")
    assert not result.details["proven"]
    assert_claims_hold(result, least_by_makespan(instance))


@pytest.mark.parametrize("algorithm", SWEEPS + NSGA2)
def test_a_large_run_returns_a_front_prints_nothing_and_leaves_no_process(algorithm, capfd):
    before = psutil.Process().children()
    assert_feasible(solve(generate(400, 10, eligibility=0.7), algorithm, time_limit=0.3, threads=1))
    assert capfd.readouterr() == ("", "")
    assert psutil.Process().children() == before


@pytest.mark.parametrize("algorithm", ["exact", *SWEEPS, *NSGA2])
def test_ctrl_c_returns_the_front_so_far(algorithm):
    def press(*_):
        signal.raise_signal(signal.SIGINT)

    result = solve(generate(30, 3), algorithm, time_limit=3600, threads=1, progress=press)
    assert result.interrupted
    assert not result.details.get("proven")
    assert_feasible(result)


def test_a_library_that_outgrows_its_memory_is_ended():
    result = solve(generate(100, 4), "milp", time_limit=3600, parameters={"memory_mb": 100, "max_arcs": 50_000})
    assert result.details["stopped_by"] == "memory"
    assert_feasible(result)


@pytest.mark.parametrize("algorithm", ["exact", *SWEEPS])
def test_a_budget_in_evaluations_is_refused_where_none_are_counted(algorithm):
    with pytest.raises(InputError, match=f"{algorithm} does not count evaluations: give it a time limit"):
        solve(generate(5, 2), algorithm, evaluations=100)


@pytest.mark.parametrize("algorithm", ["nsga2", "cp-sat"])
def test_a_peer_without_its_library_says_how_to_install_it(algorithm, monkeypatch):
    importlib.import_module(f"upmsp.solvers.peers.{algorithm.replace('-', '_')}")
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r'pip install "\.\[peers\]"'):
        solve(generate(5, 2), algorithm)


@pytest.mark.parametrize("algorithm", NSGA2)
def test_nsga2_spends_its_evaluations_exactly_and_repeatably(algorithm):
    first, again, other = (
        solve(generate(20, 3), algorithm, evaluations=750, threads=threads, seed=seed)
        for threads, seed in ((1, 1), (2, 1), (1, 2))
    )
    assert first.evaluations == 750
    assert first.front == again.front != other.front


@pytest.mark.parametrize("algorithm", NSGA2)
def test_nsga2_finds_the_front_of_tiny_awkward_instances(algorithm):
    for seed in range(8):
        instance = random_instance(seed, 1 + seed % 3)
        least = least_by_makespan(instance)
        assert least == on_grid(solve(instance, algorithm, evaluations=1_000).front, len(least)), seed


@pytest.mark.parametrize("algorithm", NSGA2)
def test_nsga2_keeps_to_its_focus_and_its_maximum_makespan(algorithm):
    run = functools.partial(solve, generate(40, 4), algorithm, evaluations=3_000, parameters={"population": 30})
    shortest, cheapest = run(focus="makespan").front, run(focus="twet").front
    assert shortest.ideal[0] < cheapest.ideal[0]
    assert cheapest.ideal[1] < shortest.ideal[1]
    limit = shortest.ideal[0] * 1.03
    assert run(focus="twet", max_makespan=limit).front.twet_at(limit) < cheapest.twet_at(limit)

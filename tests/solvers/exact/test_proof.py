"""A proof that begins at the shortest makespan, as that of a bound does."""

import itertools
import math

import numpy as np
import pytest

from tests.brute_force import all_solutions
from tests.instances import UNITS, random_instance, random_sequences, rescaled
from tests.proven import assert_same_front
from tests.sweeps import sweep
from upmsp import evaluate
from upmsp.search.budget import Budget
from upmsp.search.run import SolverRun
from upmsp.solvers.exact import proof
from upmsp.solvers.exact.band import BandSearch
from upmsp.solvers.lattice import Lattice


def poor_run(seed, units):
    instance = rescaled(random_instance(seed, *[(6, 1), (5, 2), (4, 3)][seed % 3]), *UNITS[units])
    run = SolverRun(instance, Budget())
    run.offer([random_sequences(instance, np.random.default_rng(seed))])
    return run, evaluate(instance, list(all_solutions(instance))).front


def assert_optimal_up_to(last, run, best):
    front = run.archive.front(run.instance)
    corners = sorted({last, *(at for each in (front, best) for at, _ in each.outline() if at <= last)})
    makespans = corners + [(left + right) / 2 for left, right in itertools.pairwise(corners)]
    assert list(map(front.twet_at, makespans)) == pytest.approx(list(map(best.twet_at, makespans)), 1e-11)


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("tight", [1.1, 2.0])
@sweep(6, 20)
def test_the_short_end_is_that_of_all_solutions_and_the_rest_joins_it(seeds, units, tight, monkeypatch):
    monkeypatch.setattr(proof, "_TIGHT", tight)
    for seed in seeds:
        run, best = poor_run(seed, units)
        step, attempt = Lattice(run).step / run.instance.time_scale, proof.Proof(run, 100)
        attempt.begin_at_short_end(1)
        [(first, last)] = run.details["proven_ranges"]
        assert (first, attempt.shortest * step) == (0, pytest.approx(best.ideal[0]))
        assert last is None or last > tight * best.ideal[0] - 1.001 * step
        assert_optimal_up_to(math.inf if last is None else last, run, best)
        attempt.complete()
        assert run.details == {"proven": True, "proven_ranges": [[0, None]]}
        assert_same_front(run.archive.front(run.instance), best, seed)


@pytest.mark.parametrize("rounds", [1, 2, 4, 7])
def test_a_halt_leaves_only_true_claims(rounds, monkeypatch):
    set_subproblem, unfinished = BandSearch.set_subproblem, 0

    def halt_in_time(search, *arguments, **options):
        search._halt[0] = next(calls) >= rounds
        return set_subproblem(search, *arguments, **options)

    monkeypatch.setattr(BandSearch, "set_subproblem", halt_in_time)
    for seed in range(20):
        (run, best), calls = poor_run(seed, next(iter(UNITS))), itertools.count()
        attempt = proof.Proof(run, 100)
        attempt.begin_at_short_end(1)
        assert attempt.shortest * Lattice(run).step / run.instance.time_scale <= best.ideal[0]
        for _, last in run.details.get("proven_ranges", []):
            assert_optimal_up_to(math.inf if last is None else last, run, best)
        unfinished += run.budget.halt[0]
    assert unfinished

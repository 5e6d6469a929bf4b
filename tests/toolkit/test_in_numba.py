import math
import sys

import numba
import numpy as np
import pytest

import upmsp
from tests.sweeps import sampled
from tests.toolkit.shops import any_shop, random_solution
from upmsp.toolkit import Run, Solution


@numba.njit
def use_every_method(solution, rng):
    partial = solution.without(0)
    machine, position = solution.place_of(0)
    moved = [
        partial.with_insertion(0, machine=machine, position=np.uint8(position)),
        partial.with_best_insertion(0),
        partial.with_best_insertion(np.int32(0), makespan=20),
        solution.with_swap(0, solution.jobs_on(machine)[-1]),
        solution.with_random_insertion(rng).only(machine),
    ]
    numbers = solution.n_jobs, solution.n_machines, partial.least_makespan(), partial.twet_at(), partial.twet_at(30.5)
    equal = moved[0] == solution, moved[0] != partial, hash(moved[0]) == hash(solution), partial == solution
    return moved, numbers + equal, partial.curve(), partial.missing()


@pytest.mark.parametrize("seeds", sampled([(0, 1, 3, 4), (2, 5, 11, 17)], (0, 1, 3, 4)))
def test_compiled_code_gets_what_python_gets(seeds):
    for seed in seeds:
        solution = random_solution(any_shop(seed, 7), np.random.default_rng(seed))
        compiled = use_every_method(solution, np.random.default_rng(1))
        python = use_every_method.py_func(solution, np.random.default_rng(1))
        assert compiled[:2] == python[:2]
        assert [array.tolist() for array in compiled[2:]] == [array.tolist() for array in python[2:]]
        assert all(moved.instance is solution.instance for moved in compiled[0])


@numba.njit
def cost_without(solution, job, makespan):
    partial = solution.without(job)
    return partial, partial.twet_at(makespan)


def test_compiled_code_is_held_to_the_same_checks():
    solution = Solution(upmsp.generate(3, 1), [[0, 1]])
    for job, makespan, message in [(3, 1.0, "no such job"), (2, 1.0, "missing"), (0, math.nan, "makespan")]:
        with pytest.raises(upmsp.InputError, match=message):
            cost_without(solution, job, makespan)
    with pytest.raises(numba.TypingError, match="must be whole numbers, not float64"):
        cost_without(solution, 0.5, 1.0)


def test_passing_solutions_in_and_out_leaks_no_references():
    solution = Solution(upmsp.generate(3, 1), [[0, 1]])
    held = solution, solution._plan, solution.instance, solution.instance.shop.jobs
    cost_without(solution, 0, 1.0)
    before = list(map(sys.getrefcount, held))
    for _ in range(10):
        cost_without(solution, 0, 1.0)
    assert list(map(sys.getrefcount, held)) == before


@numba.njit  # Without `nogil`, so it holds the lock that the keeper of the time needs.
def spend_until_exhausted(run, step):
    while not run.exhausted:
        run.spend(step)


def test_a_compiled_loop_ends_with_either_kind_of_budget():
    counted, timed = Run(upmsp.generate(3, 1), evaluations=100), Run(upmsp.generate(3, 1), time_limit=0.05)
    counted.spend(10)
    spend_until_exhausted(timed, 1)
    with pytest.raises(upmsp.InputError, match="at least 0"):
        spend_until_exhausted(counted, -1)
    spend_until_exhausted(counted, 30)
    assert (counted.spent, counted.exhausted, timed.exhausted) == (100, True, True)


@numba.njit(nogil=True)
def fractions_seen(run):
    before = run.fraction
    run.spend(25)
    return before, run.fraction


def test_compiled_code_can_read_how_far_the_run_is():
    assert fractions_seen(Run(upmsp.generate(3, 1), evaluations=100)) == (0, 0.25)


@pytest.mark.slow
def test_a_parallel_loop_can_use_a_solution():
    @numba.njit(parallel=True)
    def costs_without(solution):
        costs = np.empty(solution.n_jobs)
        for job in numba.prange(solution.n_jobs):
            costs[job] = solution.without(job).twet_at()
        return costs

    solution = Solution(upmsp.generate(4, 1), [[0, 1, 2, 3]])
    assert costs_without(solution).tolist() == costs_without.py_func(solution).tolist()

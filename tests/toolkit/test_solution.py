import math
import pickle

import numpy as np
import pytest

import upmsp
from tests.instances import random_instance, rescaled
from tests.sweeps import sweep
from tests.toolkit.shops import all_insertions, any_shop, front_of, least_twet, random_solution, some_jobs
from upmsp.toolkit import Population, Solution

SHOP = upmsp.Instance(
    machines=["Lathe", "Mill"],
    jobs=[upmsp.Job(name, 10, 12, 1, 1) for name in "ABCD"],
    processing=[[4, 3, 8, 1], [6, None, 2, 1]],
)
PARTIAL = Solution(SHOP, [[1, 0], [2]])


@sweep(60, 900)
def test_the_curve_of_a_partial_solution_is_that_of_a_shop_without_the_missing_jobs(seeds):
    for seed in seeds:
        shop, rng = any_shop(seed), np.random.default_rng(seed)
        solution = random_solution(shop, rng, some_jobs(shop, rng))
        front = front_of(shop, [solution.sequences])
        assert solution.curve() == pytest.approx(np.reshape(front.outline(), (-1, 2)), rel=1e-12, abs=1e-9), seed
        assert solution.least_makespan() == (front.ideal[0] if front else math.inf)
        for makespan in [*rng.uniform(0, 100, 4), *solution.curve()[:, 0], 0, math.inf]:
            assert solution.twet_at(makespan) == pytest.approx(front.twet_at(min(makespan, 1e6)), abs=1e-9), seed
            parts = [solution.only(machine).twet_at(makespan) for machine in range(shop.n_machines)]
            assert sum(parts) == pytest.approx(solution.twet_at(makespan), abs=1e-9)


def test_a_solution_without_jobs_ends_at_once_and_costs_nothing():
    empty = Solution(SHOP)
    assert (empty.curve().tolist(), empty.twet_at(0), empty.missing().tolist()) == ([[0, 0]], 0, [0, 1, 2, 3])
    assert empty.with_random_insertion(np.random.default_rng(1)) == empty


def check_best_insertion(solution, job, makespan, *, is_exact):
    candidates, best = all_insertions(solution, job), solution.with_best_insertion(job, makespan)
    end = max(makespan, min(candidate.least_makespan() for candidate in candidates))
    least = least_twet(candidates, end)
    assert best in candidates
    assert best.twet_at(end) == pytest.approx(least, rel=1e-12, abs=1e-9)
    if is_exact and least < math.inf:
        assert best == next(candidate for candidate in candidates if candidate.twet_at(end) == least)


@sweep(300, 6000)
def test_the_best_insertion_is_the_first_that_no_other_beats(seeds):
    for seed in seeds:
        shop, rng = any_shop(seed, 30 if seed % 10 == 0 else None), np.random.default_rng(seed)
        solution, job = random_solution(shop, rng, some_jobs(shop, rng)), int(rng.integers(shop.n_jobs))
        shortest = min(solution.least_makespan(), 1000)
        for makespan in (0, math.inf, shortest, shortest + rng.integers(20), shortest + rng.integers(80) / 4):
            check_best_insertion(solution, job, makespan, is_exact=shop.time_scale == 1)


@pytest.mark.parametrize("units", [(1, 1), (0.037, 0.25), (10**7 + 7, 97)])
def test_rebuilding_good_solutions_takes_the_best_places_in_any_units(units):
    for shop in (upmsp.generate(40, 8, seed=3), random_instance(4, 40, 1), random_instance(9, 40, 3)):
        solution = Solution(rescaled(shop, *units))
        for job in [*range(40), *range(40)]:
            makespan = solution.curve()[:, 0].mean()
            check_best_insertion(solution, job, makespan, is_exact=False)
            solution = solution.with_best_insertion(job, makespan)


@sweep(60, 600)
def test_moves_do_what_the_same_changes_to_lists_do(seeds):
    for seed in seeds:
        shop, rng = random_instance(seed), np.random.default_rng(seed)
        solution = Solution(shop)
        for job in rng.integers(shop.n_jobs, size=25).tolist():
            before, candidates = solution.sequences, all_insertions(solution, job)
            expected = candidates[rng.integers(len(candidates))]
            moved = solution.with_insertion(job, *expected.place_of(job))
            assert (moved, solution.sequences) == (expected, before)
            other = int(rng.choice([other for jobs in moved.sequences for other in jobs]))
            (here, _), (there, position) = moved.place_of(job), moved.place_of(other)
            assert moved.jobs_on(there)[position] == other
            if shop.eligible[here, other] and shop.eligible[there, job]:
                swapped = [[{job: other, other: job}.get(each, each) for each in jobs] for jobs in moved.sequences]
                assert moved.with_swap(job, other).sequences == swapped
            solution = moved.with_random_insertion(rng)
            assert any(solution in all_insertions(moved, each) for jobs in moved.sequences for each in jobs)
            solution = solution.without(other) if rng.random() < 0.3 else solution
            for each in (solution, solution.only(here)):
                assert each.missing().tolist() == sorted({*range(shop.n_jobs)}.difference(*each.sequences))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Solution(SHOP, [[1, 2], [3, 4]]), "machine 'Mill': 4 is not a job index from 0 to 3"),
        (lambda: Solution(SHOP, [[0, -1], []]), "-1 is not a job index"),
        (lambda: Solution(SHOP, [[2**32], []]), "4294967296 is not a job index"),
        (lambda: Solution(SHOP, [[2**70], []]), "is not a job index"),
        (lambda: Solution(SHOP, [[True], []]), "True is not a job index"),
        (lambda: Solution(SHOP, [[0.0], []]), "0.0 is not a job index"),
        (lambda: Solution(SHOP, [[0], [0]]), r"job 0 \('A'\) is scheduled twice"),
        (lambda: Solution(SHOP, [[], [1]]), "'Mill' is not eligible for job 1"),
        (lambda: Solution(SHOP, [0, 1]), "expected a list of job indices"),
        (lambda: Solution(SHOP, [[0]]), "each of the 2 machines"),
        (lambda: PARTIAL.without(3), r"without\(3\): the job is missing from the solution"),
        (lambda: PARTIAL.without(job=4), r"without\(job=4\): there is no such job"),
        (lambda: PARTIAL.without(2**32), "no such job"),
        (lambda: PARTIAL.place_of(-1), "no such job"),
        (lambda: PARTIAL.only(2), "no such machine"),
        (lambda: PARTIAL.jobs_on(-1), "no such machine"),
        (lambda: PARTIAL.with_swap(1, 2), "not eligible"),
        (lambda: PARTIAL.with_swap(2, 1), "not eligible"),
        (lambda: PARTIAL.with_insertion(1, 1, 0), "not eligible"),
        (lambda: PARTIAL.with_insertion(0, 0, 2), r"with_insertion\(0, 0, 2\): the position must be from 0 to"),
        (lambda: PARTIAL.with_best_insertion(3, math.nan), "the makespan must be a number"),
    ],
)
def test_a_wrong_solution_or_move_is_refused_with_its_cause(call, message):
    with pytest.raises(upmsp.InputError, match=message):
        call()


def test_solutions_are_values_that_can_be_hashed_and_pickled():
    again = Solution(SHOP, (np.array([1, 0], np.uint8), (np.int16(2), 3))).without(3)
    assert {PARTIAL, again, pickle.loads(pickle.dumps(PARTIAL)), PARTIAL.only(0)} == {PARTIAL, PARTIAL.without(2)}
    assert Solution(upmsp.generate(4, 2), PARTIAL.sequences) != PARTIAL


@sweep(30, 300)
def test_a_population_has_the_curves_of_its_solutions(seeds):
    for seed in seeds:
        shop, rng = any_shop(seed), np.random.default_rng(seed)
        solutions = [random_solution(shop, rng, some_jobs(shop, rng)) for _ in range(5)]
        population = Population(shop, [solutions[0].sequences, *solutions[1:]])
        assert (list(population), list(population[::-2]), population[-1]) == (solutions, solutions[::-2], solutions[4])
        for solution, padded in zip(solutions, population.curves().tolist(), strict=True):
            curve = solution.curve().tolist() or [[math.inf, math.inf]]
            assert padded == curve + curve[-1:] * (len(padded) - len(curve))


@pytest.mark.parametrize(
    ("orders", "machines", "message"),
    [
        ([[1, 2, 3, 4]], [[0] * 4], r"orders\[0, 3\] must be from 0 to 3, not 4"),
        ([[0, 1, 2, 2]], [[0] * 4], r"orders\[0\] is not a permutation: it lacks job 3"),
        ([[0, 1, 2, 3]], [[0, 1, 0, 0]], "machine 1 is not eligible for job 1"),
        ([[0, 1, 2, 3]], [[0, 0, 0, -1]], r"machines\[0, 3\] must be from 0 to 1"),
        ([[0, 1, 2, 3]], [[0.0] * 4], "must be a table of integers"),
        ([0, 1, 2, 3], [[0] * 4], r"the shape \(4,\)"),
        ([[0, 1, 2, 3], [0]], [[0] * 4], "differ in length"),
        ([[0, 1, 2, 3]] * 2, [[0] * 4], "orders has 2 rows, but machines has 1"),
    ],
)
def test_unsound_arrays_are_refused(orders, machines, message):
    with pytest.raises(upmsp.InputError, match=message):
        Population.from_arrays(SHOP, orders, machines)

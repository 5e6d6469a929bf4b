import itertools

import numpy as np
import pytest

import upmsp
from tests.instances import random_instance
from tests.sweeps import sweep
from tests.toolkit.shops import all_insertions, any_shop, least_twet, random_solution, some_jobs
from upmsp.toolkit import Archive, Run, best_insertions, construct, local_search

AMPLE = 10**12


@sweep(150, 3000)
def test_the_best_insertions_have_the_front_of_all_insertions(seeds):
    for seed in seeds:
        shop, rng = any_shop(seed, 25 if seed % 10 == 0 else None), np.random.default_rng(seed)
        lacking, job, run = some_jobs(shop, rng), int(rng.integers(shop.n_jobs)), Run(shop, evaluations=AMPLE)
        solutions = [random_solution(shop, rng, lacking) for _ in range(rng.integers(1, 4))]
        candidates = [candidate for solution in solutions for candidate in all_insertions(solution, job)]
        best = list(best_insertions(run, solutions, job))
        assert (run.spent, len(run.archive)) == (len(candidates), 0)
        assert set(best) <= set(candidates)
        corners = np.unique([corner[0] for candidate in candidates for corner in candidate.curve()])
        for makespan in [*corners[:40], *(corners[1:40] + corners[:39][: len(corners) - 1]) / 2]:
            assert least_twet(best, makespan) == pytest.approx(least_twet(candidates, makespan), abs=1e-9), seed


@pytest.mark.parametrize("hours", [None, upmsp.Hours(closed=[(1, 2)])])
def test_insertions_end_with_the_budget_but_still_complete_the_solution(hours):
    run = Run(upmsp.generate(9, 2).replace(hours=hours), evaluations=12)
    solutions = [[0, 1, 2], [3, 4, 5]]
    for job in (6, 7, 8):
        solutions = best_insertions(run, solutions, job)
    assert (run.spent, len(solutions), solutions[0].missing().size) == (12, 1, 0)


def test_after_the_budget_places_are_tried_until_one_keeps_the_limits():
    jobs = [upmsp.Job("A", 1, 5, 1, 1, deadline=5), upmsp.Job("B", 1, 50, 1, 1)]
    run = Run(upmsp.Instance(machines=["Slow", "Fast"], jobs=jobs, processing=[[9, 9], [4, 4]]))
    run.stop()
    assert [each.sequences for each in best_insertions(run, [[], [1]], 0)] == [[[], [0, 1]]]


def test_solutions_that_lack_different_jobs_are_not_compared():
    shop = upmsp.generate(3, 1)
    with pytest.raises(upmsp.InputError, match="solutions 0 and 1 lack different jobs"):
        best_insertions(Run(shop, evaluations=AMPLE), [[[0]], [[1]]], 2)


def neighbours_of(solution, neighbourhood):
    jobs, eligible = range(solution.n_jobs), solution.instance.eligible
    if neighbourhood == "insertions":
        return [neighbour for job in jobs for neighbour in all_insertions(solution, job)]
    return [
        solution.with_swap(job, other)
        for job, other in itertools.combinations(jobs, 2)
        if eligible[solution.place_of(job)[0], other] and eligible[solution.place_of(other)[0], job]
    ]


@pytest.mark.parametrize(("searched", "other"), [("swaps", "insertions"), ("insertions", "swaps")])
def test_a_search_of_one_neighbourhood_leaves_nothing_to_gain_in_that_one_alone(searched, other):
    gains = 0
    for seed in range(20):
        run = Run(random_instance(seed, 8), evaluations=AMPLE)
        archive = Archive(run.instance, random_solution(run.instance, run.rng))
        assert local_search(run, archive, searched) == run.spent
        assert local_search(run, archive, searched) == local_search(run, archive, "none") == 0
        assert run.archive.front == archive.front
        assert not archive.add([neighbour for solution in archive for neighbour in neighbours_of(solution, searched)])
        gains += archive.add([neighbour for solution in archive for neighbour in neighbours_of(solution, other)])
    assert gains > 0


def test_a_search_that_the_budget_cuts_short_keeps_what_it_has_found():
    run = Run(upmsp.generate(60, 3), evaluations=1000)
    archive = Archive(run.instance, start := construct(run, 1)[0])
    assert (local_search(run, archive), run.spent) == (999, 1000)
    assert run.archive.front == archive.front
    assert run.archive.best_by().twet_at() < start.twet_at()


def test_searches_side_by_side_on_the_threads_of_one_run_find_what_they_find_alone():
    def fronts(threads):
        run = Run(upmsp.generate(100, 5), time_limit=10**6, threads=threads)
        archives = [Archive(run.instance, solution) for solution in construct(run, 4)]
        counts = run.map(lambda archive: run.map(lambda each: local_search(run, each, "swaps"), [archive]), archives)
        assert run.spent == 4 + np.sum(counts)
        return [archive.front for archive in archives]

    assert fronts(3) == fronts(1)

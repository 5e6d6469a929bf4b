"""`anneal` and `bound` under working hours and hard limits."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.brute_force import all_solutions
from tests.instances import random_sequences
from tests.proven import assert_same_front
from tests.simulation import front_of, in_other_units, least_costs, ruled_instance
from tests.sweeps import sampled, sweep
from upmsp import Hours, InfeasibleError, Instance, Job, bound, check_schedule, evaluate, generate, read, solve
from upmsp.pareto.outlines import is_refuted

CASES = Path(__file__).parents[3] / "cases" / "hours"
SHIFTS = Hours(period=10080, open=[(day * 1440, day * 1440 + 960) for day in range(5)])


def tiny(seeds, units=(1, 1)):
    """Yield each seed whose shop has hours or limits, with the shop and the front of all its solutions."""
    for seed in seeds:
        instance = ruled_instance(seed, *[(4, 2), (5, 1), (3, 3), (5, 2)][seed % 4])
        if instance.rules:
            instance = in_other_units(instance, *units)
            yield seed, instance, front_of(instance, list(all_solutions(instance)))


def in_shifts(jobs, machines, **shape):
    shop = generate(jobs, machines, load=0.45, earliness=0.2, machine_kind="correlated", **shape)
    return shop.replace(hours=SHIFTS)


def assert_feasible(result):
    for piece in result.front.pieces[:: 1 + len(result.front) // 5]:
        makespan, twet = check_schedule(result.schedule(piece.start[0]))
        assert (makespan, twet) == pytest.approx((piece.start[0], result.front.twet_at(makespan)))


@pytest.mark.parametrize("path", sorted(CASES.glob("hours_*[0-9].json")), ids=lambda path: path.stem)
def test_it_finds_the_proven_front(path):
    least = json.loads(path.with_suffix(".reference.json").read_text())["least_twet"]
    result = solve(read(path), evaluations=200_000)
    assert [result.front.twet_at(makespan) for makespan in range(len(least))] == pytest.approx(
        [math.inf if twet is None else twet for twet in least]
    )
    assert_feasible(result)


@pytest.mark.parametrize("units", sampled([(1, 1), (0.037, 0.25), (10**6 + 3, 997)], (0.037, 0.25)))
@sweep(8, 80)
def test_it_finds_the_front_of_all_solutions_or_says_that_there_is_none(seeds, units):
    refused = 0
    for seed, instance, front in tiny(seeds, units):
        if front:
            assert_same_front(solve(instance, evaluations=40_000, threads=1).front, front, seed)
        else:
            with pytest.raises(InfeasibleError) as caught:
                solve(instance, evaluations=2000, threads=1)
            refused += bool(caught.value.conflicts)
    assert 3 / 80 < refused / len(seeds) < 1 / 2


@sweep(4, 12)
def test_its_front_is_that_of_a_simulation_of_all_solutions(seeds):
    for seed in seeds:
        instance = ruled_instance(seed, 3, 2)
        least = np.min([least_costs(instance, each, 200) for each in all_solutions(instance)], axis=0)
        if least[-1] < math.inf:
            front = solve(instance, evaluations=20_000, threads=1).front
            assert [front.twet_at(step) for step in range(200)] == pytest.approx(least), seed


@sweep(4, 40)
def test_a_focus_and_a_limit_are_met(seeds):
    for seed, instance, front in tiny(seeds):
        if front:
            limit = (front.ideal[0] + 2 * front.nadir[0]) / 3
            shortest, cheapest, within = (
                solve(instance, evaluations=20_000, threads=1, **aim).front
                for aim in ({"focus": "makespan"}, {"focus": "twet"}, {"max_makespan": limit})
            )
            assert (shortest[0].start, cheapest.ideal[1]) == (front[0].start, front.ideal[1]), seed
            assert within.twet_at(limit) == pytest.approx(front.twet_at(limit)), seed


def test_a_seed_gives_the_same_front_on_any_number_of_threads():
    instance = in_shifts(120, 4, families=6)
    one, three = (solve(instance, evaluations=60_000, threads=threads) for threads in (1, 3))
    assert (one.front, one.solutions, one.evaluations) == (three.front, three.solutions, 60_000)
    assert_feasible(one)


@pytest.mark.parametrize("evaluations", [1, 2, 30])
def test_the_least_budget_gives_a_schedule(evaluations):
    result = solve(in_shifts(40, 3), evaluations=evaluations)
    assert result.evaluations == evaluations
    assert_feasible(result)


@pytest.mark.slow
def test_it_is_cheaper_than_solving_without_the_hours():
    instance = in_shifts(80, 3, families=6, setup_severity=0.6)
    blind = evaluate(instance, solve(instance.replace(hours=None), evaluations=400_000).solutions)
    assert solve(instance, evaluations=400_000).front.ideal[1] < 0.9 * blind.front.ideal[1]


@pytest.mark.parametrize(
    ("seed", "size", "evaluations"),
    [(0, 20, 10**5), *(pytest.param(seed, 60, 10**6, marks=pytest.mark.slow) for seed in range(3))],
)
def test_it_finds_a_plan_where_few_keep_the_limits(seed, size, evaluations):
    """The limits are drawn closely around one schedule, which has nothing to do with the due dates."""
    instance, rng = in_shifts(size, 3, seed=seed), np.random.default_rng(seed)
    instance = instance.replace(jobs=[replace(job, pausable=bool(rng.random() < 0.7)) for job in instance.jobs])
    hidden = evaluate(instance, [random_sequences(instance, rng)]).schedule()
    ends = {each.job: each.completion for each in hidden.operations}
    allowed = rng.random(instance.setup.shape) < 0.5
    for machine, sequence in enumerate(hidden.sequences):
        allowed[machine, sequence[:-1], sequence[1:]] = True
    jobs = [replace(job, deadline=ends[job.id] + 50 if rng.random() < 0.6 else None) for job in instance.jobs]
    limited = instance.replace(jobs=jobs, setup=np.where(allowed, instance.setup, np.nan))
    assert_feasible(solve(limited, evaluations=evaluations))


def test_the_jobs_in_conflict_are_named_with_the_least_miss():
    jobs = [Job("A", 0, 0, 0, 1, deadline=5), Job("B", 0, 0, 0, 1, deadline=6.5), Job("C", 0, 0, 0, 9)]
    with pytest.raises(InfeasibleError, match="found no schedule") as caught:
        solve(Instance(machines=["Lathe"], jobs=jobs, processing=[[4, 4, 1]]), evaluations=5000)
    assert caught.value.conflicts == [
        "job 'B' on machine 'Lathe' behind 'A' cannot complete before 8, and its deadline is 6.5: it misses by 1.5"
    ]


def test_a_machine_that_never_opens_gets_no_job():
    instance = generate(12, 3).replace(hours=[Hours(period=24), None, Hours(period=24, extra=[(0, 1)])])
    result = solve(instance, evaluations=20_000)
    assert {len(sequences[1]) for sequences in result.solutions} == {12}


def test_functions_with_more_segments_than_fit_still_lead_to_the_due_dates():
    jobs = [Job(f"J{number}", due, due, 1, 1) for number, due in enumerate([9001, 3001, 7001, 5001])]
    instance = Instance(machines=["M"], jobs=jobs, processing=[[30] * 4], hours=Hours(period=4, open=[(0, 2)]))
    assert solve(instance, evaluations=5000).front.ideal[1] == 0


@pytest.mark.parametrize("units", [(1, 1), (0.037, 0.25)])
@sweep(8, 60)
def test_no_schedule_beats_a_bound(seeds, units, bounds_by_work):
    shares = []
    for seed, instance, front in tiny(seeds, units):
        if front:
            limit = {"max_makespan": (front.ideal[0] + front.nadir[0]) / 2} if seed % 3 == 0 else {}
            result = bound(solve(instance, evaluations=3000, threads=1, **limit), time_limit=0.2, threads=1)
            assert not is_refuted(result.bound.outline, front), seed
            assert not result.details["proven"], seed
            assert_feasible(result)
            shares.append(result.bound.twet_at(math.inf) / (front.ideal[1] or math.inf))
    assert np.median(shares) > 0.3


def test_a_bound_counts_the_closed_time_that_no_schedule_can_avoid(bounds_by_work):
    jobs = [Job("Overdue", -10, -10, 0, 2), Job("At night", 20, 20, 1, 1)]
    instance = Instance(machines=["M"], jobs=jobs, processing=[[3, 4]], hours=Hours(period=24, open=[(8, 16)]))
    found = bound(solve(instance, evaluations=500), time_limit=0.5, threads=1)
    assert (found.bound.least_makespan, found.bound.twet_at(math.inf)) == found.front.ideal == (15, 46)

"""`solve` from a previous schedule."""

import warnings
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.brute_force import all_solutions
from tests.instances import random_instance
from tests.proven import assert_feasible, assert_same_front
from tests.simulation import front_of, in_other_units, ruled_instance
from tests.sweeps import sweep
from upmsp import (
    Hours,
    InputError,
    InputWarning,
    Instance,
    Job,
    bound,
    check_schedule,
    evaluate,
    generate,
    read_result,
    solve,
    write_result,
)
from upmsp.problem.replanning.previous import Booking, Previous
from upmsp.problem.time.calendar import Calendar

MONDAY = datetime(2026, 3, 2, 6)


def places(schedule):
    return {each.job: (each.machine, each.start, each.completion) for each in schedule.operations}


def moved(schedule):
    return {row["job"]: row["moved"] for row in schedule.rows() if row["moved"]}


def shop(*jobs, times=4, machines=("Lathe", "Mill"), **more):
    return Instance(machines=machines, jobs=jobs, processing=np.full((len(machines), len(jobs)), times), **more)


def urgent(name, **more):
    return Job(name, 0, 0, 0, 1, **more)


def replan(instance, *bookings, **options):
    previous = Previous([Booking(*each) for each in bookings])
    return solve(instance, previous=previous, evaluations=20_000, threads=1, **options)


def test_a_running_job_stays_until_its_planned_end_and_sets_the_next_changeover():
    jobs, more = (urgent("A"), Job("Rush", 0, 0, 0, 100)), {"machines": ["Lathe"], "setup": [[[0, 2], [0, 0]]]}
    more["initial_setup"] = [[1, 0]]
    monday = evaluate(shop(*jobs, **more, calendar=Calendar(MONDAY, "hours")), [[[0, 1]]])
    later = shop(*jobs, **more, calendar=Calendar(MONDAY.replace(hour=9, minute=30), "hours"))
    plan = solve(later, previous=monday, evaluations=2000).schedule()
    assert places(plan) == {"A": ("Lathe", 0, 1.5), "Rush": ("Lathe", 3.5, 7.5)}
    assert moved(plan) == {}


def test_a_breakdown_delays_a_running_job_by_the_time_lost():
    broken = shop(urgent("A"), hours=[Hours(closed=[(-0.5, 5)]), None])
    with pytest.warns(InputWarning, match="kept on 'Lathe', but ending later than planned: 'A'"):
        assert places(replan(broken, ("A", "Lathe", -1, 3)).schedule()) == {"A": ("Lathe", 5, 8.5)}


@pytest.mark.filterwarnings("ignore:kept on")
@pytest.mark.parametrize(
    ("work", "known", "closed", "starts", "end"),
    [
        (10, [], [], (3, 3, 17, 23, 25), 26),
        (10, [(24, 48)], [(24, 48)], (12, 14, 30), 50),
        (10, [], [(4, 6)], (5,), 28),
        (10, [], [(4, 6)], (7,), 28),
        (10, [], [(4, 6)], (3, 5, 7, 27), 28),
        (10, [], [(4, 6)], (27,), 28),
        (8, [], [], (20, 23), 24),
    ],
    ids=["nights", "holiday", "breakdown", "past breakdown", "again", "past its end", "only to be finished off"],
)
def test_work_that_is_done_stays_done_through_any_number_of_replans(work, known, closed, starts, end):
    def shop_at(start, closed):
        usual = [(max(day - start % 24, 0), min(day + 8 - start % 24, 24)) for day in (0, 24)]
        hours = Hours(period=24, open=[(a, b) for a, b in usual if a < b], closed=np.reshape(closed, (-1, 2)) - start)
        calendar = Calendar(MONDAY + timedelta(hours=start), "hours")
        return shop(Job("A", 24 - start, 24 - start, 1, 1), times=work, hours=hours, calendar=calendar)

    plan = evaluate(shop_at(0, known), [[[0], []]]).schedule()
    for start in starts:
        plan = solve(shop_at(start, closed), previous=plan, evaluations=200).schedule()
        assert (moved(plan), plan.operations[0].machine) == ({}, "Lathe")
    assert starts[-1] + check_schedule(plan)[0] == end


def test_a_breakdown_that_is_over_counts_on_a_machine_that_never_closes():
    with pytest.warns(InputWarning, match="ending later"):
        result = replan(shop(urgent("A"), hours=Hours(closed=[(-2, -1)])), ("A", "Mill", -3, 1))
    assert places(result.schedule()) == {"A": ("Mill", 0, 2)}


@pytest.mark.parametrize(
    ("instance", "bookings"),
    [
        (shop(urgent("A"), initial_setup=[[3], [3]], hours=Hours(closed=[(0, 6)])), [("A", "Mill", 6, 10, 3)]),
        (shop(urgent("A"), initial_setup=[[0], [None]]), [("Cancelled", "Mill", 1, 5), ("A", "Mill", 6, 10, 1)]),
    ],
)
def test_a_changeover_that_cannot_have_begun_is_not_waived(instance, bookings):
    with pytest.warns(InputWarning, match="not free and set up"):
        assert replan(instance, *bookings, freeze_until=9).replan.pinned == {}


@pytest.mark.parametrize(
    ("hours", "bookings", "left"),
    [
        (None, [("A", "Mill", 1, 5, 0.5)], 0.5),
        (Hours(closed=[(-1, 6)]), [("Done", "Mill", -7, -3), ("A", "Mill", 7, 11, 3)], 1),
        (None, [("Done", "Mill", -7, -3), ("A", "Mill", 7, 11, 5)], 5),
    ],
)
def test_a_frozen_job_keeps_what_is_left_of_its_planned_changeover(hours, bookings, left):
    result = replan(shop(urgent("A"), initial_setup=[[2], [2]], hours=hours), *bookings, freeze_until=9)
    assert [(each.start, each.setup) for each in result.schedule().operations] == [(bookings[-1][2], left)]


def test_times_that_are_rounded_can_be_frozen():
    instance = in_other_units(generate(8, 2).replace(hours=Hours(period=500, open=[(7, 303)])), np.pi / 7)
    before = solve(instance, evaluations=2000).schedule()
    result = solve(instance, previous=before, freeze_until=before.makespan, evaluations=500)
    assert (len(result.replan.pinned), result.front.ideal[1]) == (8, pytest.approx(before.twet))


def test_jobs_that_start_before_the_freeze_are_kept_and_the_rest_are_free():
    bookings = ("A", "Mill", 2.25, 6.25), ("B", "Mill", 7, 11), ("C", "Mill", 12, 16)
    plan = replan(shop(*map(urgent, "ABC")), *bookings, freeze_until=12).schedule()
    assert places(plan) == {"A": ("Mill", 2.25, 6.25), "B": ("Mill", 7, 11), "C": ("Lathe", 0, 4)}
    assert moved(plan) == {"C": "machine"}


def test_a_changeover_that_began_before_the_start_does_not_unfreeze_its_job():
    plan = replan(shop(urgent("A"), initial_setup=[[3], [3]]), ("A", "Mill", 1, 5, 3), freeze_until=2).schedule()
    assert places(plan) == {"A": ("Mill", 1, 5)}


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (shop(urgent("A"), hours=[None, Hours(closed=[(1, 3)])]), "it is closed then"),
        (shop(urgent("A", pausable=False), hours=[None, Hours(closed=[(3, 4)])]), "the job would have to pause"),
        (shop(urgent("A", release=3)), "the job is not released"),
        (shop(urgent("A", deadline=5)), "the job would miss its deadline"),
        (shop(urgent("A"), machines=["Lathe"]), "it is gone"),
        (shop(urgent("A")).replace(processing=[[4], [None]]), "that machine cannot do the job"),
    ],
)
def test_a_frozen_job_that_cannot_be_kept_is_planned_afresh_with_a_warning(instance, cause):
    with pytest.warns(InputWarning, match=f"not kept on 'Mill', as {cause}.*: 'A'"):
        result = replan(instance, ("A", "Mill", 2, 6), freeze_until=9)
    assert (result.replan.pinned, list(moved(result.schedule()))) == ({}, ["A"])


def test_a_job_that_grew_unfreezes_the_one_behind_it():
    with pytest.warns(InputWarning) as caught:
        result = replan(shop(*map(urgent, "AB"), times=5), ("A", "Mill", 0, 4), ("B", "Mill", 4, 8), freeze_until=9)
    assert "as it is not free and set up by then: 'B'" in str(caught[-1].message)
    assert places(result.schedule()) == {"A": ("Mill", 0, 5), "B": ("Lathe", 0, 5)}


def test_a_job_stays_where_starting_earlier_gains_nothing():
    jobs = Job("A", 0, 30, 1, 1), Job("B", 0, 30, 1, 1), Job("Last", 30, 30, 1, 1), Job("New", 0, 30, 1, 1)
    bookings = ("Gone", "Lathe", 0, 4), ("A", "Lathe", 4, 8), ("B", "Lathe", 15, 19), ("Last", "Lathe", 26, 30)
    result = replan(shop(*jobs, machines=["Lathe"]), *bookings)
    assert (moved(result.schedule()), result.replan.gone) == ({"New": "new"}, ["Gone"])


@pytest.mark.parametrize("make", [random_instance, ruled_instance])
@sweep(6, 25)
def test_a_plan_that_is_still_best_is_kept_whole(make, seeds):
    """Many of these shops have ties, and the earlier plan is the last of them rather than the first."""
    for seed in seeds:
        instance = make(seed, 5, 2)
        solutions = list(all_solutions(instance))
        if not (front := front_of(instance, solutions)):
            continue
        best = next(
            each for each in solutions[::-1] if (own := front_of(instance, [each])) and own[-1].end == front[-1].end
        )
        before = evaluate(instance, [best]).schedule()
        result = solve(instance, previous=before, evaluations=40_000, threads=1)
        assert (places(result.schedule()), moved(result.schedule())) == (places(before), {}), seed
        assert_feasible(result)


def test_identical_machines_keep_their_own_jobs():
    instance = generate(30, 4, machine_kind="identical", load=0.5, earliness=0, setup_severity=0)
    before = solve(instance, evaluations=200_000, seed=5).schedule()
    rush = replace(instance.jobs[0], id="Rush", due_earliest=0, due_latest=before.makespan + 100)
    tuesday = instance.replace(jobs=[rush, *instance.jobs[1:]])
    kept = solve(tuesday, previous=before, evaluations=400_000, focus="twet").schedule()
    afresh = places(solve(tuesday, evaluations=400_000, focus="twet").schedule())
    assert kept.twet <= before.twet
    assert 2 * len(moved(kept)) < sum(places(before).get(job) != place for job, place in afresh.items())


@pytest.mark.parametrize("unit", [1, 0.037])
@sweep(8, 30)
def test_a_frozen_plan_keeps_its_start_and_finds_the_best_rest(unit, seeds):
    frozen = 0
    for seed in seeds:
        instance = in_other_units(ruled_instance(seed, 5, 2), unit)
        solutions = [each for each in all_solutions(instance) if front_of(instance, [each])]
        if not solutions:
            continue
        whole = evaluate(instance, [solutions[seed % len(solutions)]])
        before = whole.schedule((2 * whole.front.ideal[0] + whole.front.nadir[0]) / 3)
        with warnings.catch_warnings(action="error"):
            result = solve(instance, previous=before, freeze_until=before.makespan / 2, evaluations=20_000, threads=1)
        early = {job: place for job, place in places(before).items() if place[1] < before.makespan / 2}
        for makespan in (result.front.ideal[0], result.front.nadir[0]):
            plan = result.schedule(makespan)
            check_schedule(replace(plan, instance=instance))
            assert all(places(plan)[job][:2] == pytest.approx(place[:2]) for job, place in early.items()), seed
        assert_same_front(result.front, front_of(result.instance, list(all_solutions(result.instance))), seed)
        frozen += len(early)
    assert frozen > len(seeds)


def test_a_stored_replan_gives_its_schedules_and_a_bound_from_the_instance_alone(tmp_path):
    instance = shop(*map(urgent, "ABC"))
    result = replan(instance, ("A", "Mill", -1, 3), ("B", "Mill", 7, 11), freeze_until=8)
    write_result(result, tmp_path / "result.json")
    stored = read_result(tmp_path / "result.json", instance)
    assert (stored, stored.schedule().rows()) == (result, result.schedule().rows())
    assert places(bound(stored, time_limit=0.2).schedule())["B"] == ("Mill", 7, 11)
    with pytest.raises(InputError, match="another instance"):
        read_result(tmp_path / "result.json", shop(*map(urgent, "ABC"), times=5))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"freeze_until": 3}, "give the previous schedule too"),
        ({"previous": "plan.csv"}, "what upmsp.read_previous returns, not str"),
        ({"previous": Previous([Booking("Z", "Mill", 0, 1)])}, "has no job of"),
        ({"previous": Previous([Booking("A", "Mill", 0, 4)]), "freeze_until": MONDAY}, "has no calendar"),
        ({"previous": Previous([]), "algorithm": "exact"}, "exact cannot handle replanning"),
    ],
)
def test_a_replan_that_cannot_be_meant_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(shop(urgent("A")), **options)

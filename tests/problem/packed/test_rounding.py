"""No rounding error carries work past a closing or a deadline, and no claim depends on one."""

import itertools
import json
import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest

import upmsp
from tests.brute_force import all_solutions
from upmsp import Calendar, Hours, InfeasibleError, Instance, Job, check_schedule, evaluate, solve
from upmsp.pareto.bound import bound_in_words
from upmsp.study.analysis.best_known import merge_into, read_best_known

pytestmark = pytest.mark.filterwarnings("ignore::upmsp.InputWarning")

WEEK = Hours(period=168, open=[(0, 8), (72, 80)])
ODD_RATES = (70, 110, 130, 170, 190, 230, 290, 310)


def saved(value):
    """As a spreadsheet writes a number into a CSV file."""
    return float(f"{float(value):.10g}" if value >= 1 else f"{float(value):.9f}")


def press(times, hours=WEEK, *, weight=1, setup=0, **terms):
    """Jobs for one machine, beside a job on another whose time no grid holds."""
    jobs = [Job(f"J{number}", 0, 0, 0, weight, **terms) for number in range(len(times))]
    count = len(jobs) + 1
    return Instance(
        machines=["Press", "Saw"],
        jobs=[*jobs, Job("Odd", 0, 0, 0, 0)],
        processing=[[*times, None], [*[None] * len(times), math.pi / 30]],
        setup=[[[setup] * count] * count] * 2,
        hours={"Press": hours},
    )


def end_of(shop):
    """The least makespan of the jobs in their order, once its schedule has passed the independent check."""
    result = evaluate(shop, [[list(range(shop.n_jobs - 1)), [shop.n_jobs - 1]]])
    schedule = result.schedule(result.front.ideal[0])
    assert check_schedule(schedule) == pytest.approx((result.front.ideal[0], result.front.nadir[1]))
    return schedule.makespan


@pytest.mark.parametrize("deadline", ["", "2026-03-06 14:00"])
@pytest.mark.parametrize("time", ["800,300", "2.666666667,1", "2.66666666666667,1", "2.6666667,1"])
@pytest.mark.parametrize("rates", [(), ODD_RATES])
def test_three_jobs_of_160_minutes_end_on_friday(tmp_path, rates, time, deadline):
    rows = ["job,machine,quantity,rate,due,hard_deadline"]
    rows += [f"{job},Press,{time},2026-03-06 14:00,{deadline}" for job in "ABC"]
    rows += [f"X{rate},Saw,10,{rate},2026-03-06 14:00," for rate in rates]
    (tmp_path / "jobs.csv").write_text("\n".join(rows))
    (tmp_path / "hours.csv").write_text("days,from,to\nMon-Fri,06:00,14:00\n")
    shop = upmsp.read(tmp_path / "jobs.csv", hours=tmp_path / "hours.csv", start="2026-03-06 06:00", time_unit="hours")
    result = solve(shop, evaluations=200, threads=1)
    assert result.front.ideal == check_schedule(result.schedule()) == (8, 0)


@pytest.mark.parametrize("weight", [1, 10**8])  # The second makes the grid coarse.
@pytest.mark.parametrize("written", [float, saved])
@pytest.mark.parametrize("pausable", [True, False])
def test_work_that_fills_a_shift_ends_with_it(written, pausable, weight):
    rng = random.Random(1)
    for _ in range(25):
        rate, weeks = rng.choice([*ODD_RATES, 300, 317]), rng.choice([0, 1, 40])
        period, opening = 168 + Fraction(rng.choice([0, 1]), rate), Fraction(rng.randrange(rate), rate)
        setup, quantities = Fraction(rng.randrange(rate), rate), [rng.randint(rate, 2 * rate) for _ in range(4)]
        closing = opening + 3 * setup + Fraction(sum(quantities), rate)
        terms = {"release": written(weeks * period + opening), "deadline": written(weeks * period + closing)}
        shop = press(
            [written(Fraction(quantity, rate)) for quantity in quantities],
            Hours(period=written(period), open=[(written(opening), written(closing))]),
            weight=weight // (1 + weeks),
            setup=written(setup),
            pausable=pausable,
            **terms,
        )
        assert end_of(shop) == pytest.approx(weeks * period + closing, abs=(weeks + 9) * shop.rounding)


@pytest.mark.parametrize(
    ("times", "shift"),
    [
        ([1066.666667] * 27, 28_800),  # In seconds,
        ([0.111111111] * 3, 0.333333333),  # in days,
        ([0.166666667 * 60] * 48, 480),  # and in hours that were turned into minutes.
        ([2.333333333, 2.333333333, 3.333333334], 8),
        ([0.421052632] * 19, 8),
        ([1515.789474] * 19, 28_800),
        ([25.2631579] * 19, 480),  # Nine digits.
        ([2215.38462] * 13, 28_800),
    ],
)
def test_values_that_a_spreadsheet_has_cut_fill_a_shift(times, shift):
    assert end_of(press(times, Hours(period=3 * shift, open=[(0, shift)]))) == pytest.approx(shift)


@pytest.mark.parametrize("time", [2.67, 2.666667, 2.6666668, 8 / 3 + math.pi * 1e-7])
def test_work_that_truly_does_not_fit_is_carried_over(time):
    assert end_of(press([time] * 3)) == pytest.approx(64 + 3 * time)
    with pytest.raises(InfeasibleError, match="misses by"):
        solve(press([time] * 3, deadline=8), evaluations=200, threads=1)


@pytest.mark.parametrize("written", [float, saved])
def test_a_closure_that_covers_a_shift_leaves_no_moment_of_it(written):
    begin, end = Fraction(1, 13), Fraction(107, 13)
    closed = [(written(24 * day + begin), written(24 * day + end)) for day in (1, 2, 30)]
    shop = press([300], Hours(period=24, open=[(written(begin), written(end))], closed=closed))
    days = shop.rules.stretches_of(0)["begin"] // (24 * shop.time_scale)
    assert sorted(set(range(35)) - set(days.tolist())) == [1, 2, 30]


@pytest.mark.parametrize("time", [1.2345678, 1234.567891, 129 / 128, 4e-9])
def test_a_long_decimal_that_no_spreadsheet_has_cut_is_exact(time):
    shop = Instance(machines=["Press"], jobs=[Job("A", 0, 0, 0, 1)], processing=[[time]])
    assert (shop.distortion, evaluate(shop, [[[0]]]).front.ideal[0]) == (0, time)


@pytest.mark.parametrize("hours", [None, WEEK])
def test_whole_seconds_that_are_counted_in_days_are_exact(hours):
    jobs = [Job("A", 0, 0, 0, 1), Job("B", 0, 0, 0, 1)]
    shop = Instance(machines=["Press"], jobs=jobs, processing=[[20.0003125, 1 / 86_400]], hours=hours)
    assert (shop.time_scale, shop.rounding) == (86_400, 0)


def full_friday(weight=1):
    """The schedule of four jobs that fill Friday's shift, and of a fifth."""
    shop = press([quantity / 317 for quantity in (500, 700, 836, 500, 400)], weight=weight)
    return evaluate(shop, [[[0, 1, 2, 3, 4], [5]]]).schedule()


@pytest.mark.parametrize("weight", [1, 10**8])
def test_the_job_after_a_full_shift_starts_at_the_next_opening(weight):
    schedule = full_friday(weight)
    assert schedule.operations[3].completion < 8
    assert schedule.operations[4].start == 72
    assert check_schedule(schedule) == pytest.approx((schedule.makespan, schedule.twet))


def test_a_job_with_a_millisecond_before_the_closing_starts_then():
    shop = press([8 - 3e-7 * math.pi, 1])
    assert evaluate(shop, [[[0, 1], [2]]]).schedule().operations[1].start < 8


@pytest.mark.parametrize("weight", [1, 10**8])
def test_a_replan_on_monday_does_not_take_that_job_for_begun(weight):
    shop = full_friday(weight).instance
    friday = evaluate(shop.replace(calendar=Calendar("2026-03-06 06:00", "hours")), [[[0, 1, 2, 3, 4], [5]]])
    monday = Instance(
        machines=["Press"],
        jobs=shop.jobs[4:5],
        processing=[[400 / 317]],
        hours=Hours(period=168, open=[(0, 8), (96, 104)]),
        calendar=Calendar("2026-03-09 06:00", "hours"),
    )
    replan = solve(monday, previous=friday.schedule(), evaluations=50, threads=1).replan
    assert (replan.pinned, replan.notes) == ({}, [])


def test_a_bound_that_rounding_has_lowered_is_shown_without_it():
    bound = upmsp.Bound([(7.999999996, 5)], 1.0, calendar=Calendar("2026-03-06 06:00", "hours"))
    assert "before 8 (Fri 2026-03-06 14:00)" in bound_in_words(bound)
    assert "before 7.9999 (Fri 2026-03-06 13:59:59)" in bound_in_words(replace(bound, outline=[(7.99999, 5)]))


@pytest.mark.parametrize("weight", [10**7, 10**8])
def test_a_frozen_job_that_ends_at_a_closing_stays(weight):
    """Pinning shortens the horizon, so that the weights leave room for a finer grid than the plan had."""
    for quantity in range(400, 404):
        shop = Instance(
            machines=["Press", "Saw"],
            jobs=[Job("A", 9, 9, weight, weight), Job("Odd", 0, 0, 0, 0)],
            processing=[[quantity / 317, 500], [None, math.pi]],
            hours={"Press": WEEK},
        )
        planned = evaluate(shop, [[[0], [1]]]).schedule()
        result = solve(shop, previous=planned, freeze_until=8, evaluations=50, threads=1)
        assert (len(result.replan.pinned), result.replan.notes) == (2, [])
        assert check_schedule(result.schedule())[0] == planned.makespan == 8


def test_a_frozen_job_that_was_to_start_a_rounding_error_ago_starts_now():
    shop = press([500 / 317, 400 / 317])
    friday = evaluate(shop.replace(calendar=Calendar("2026-03-06 06:00", "hours")), [[[0, 1], [2]]]).schedule()
    early = [replace(each, start=each.start - 2 * shop.rounding) for each in friday.operations]
    result = solve(friday.instance, previous=replace(friday, operations=early), freeze_until=8, evaluations=50)
    assert result.replan.pinned["J0"].start == 0


class ExactShop:
    """A small random shop in fractions. Being early is free, so each job is best done as soon as it can be."""

    def __init__(self, seed, *, has_hours, unit_of_cost=1):
        rng = random.Random(seed)

        def number(low, high):
            parts = rng.choice([*ODD_RATES, 317, 331])
            return Fraction(rng.randint(low * parts, high * parts), parts)

        self.times = [[number(1, 4) for _ in range(4)] for _ in range(2)]
        self.setups = [[[number(0, 1) for _ in range(4)] for _ in range(4)] for _ in range(2)]
        self.jobs = [(number(0, 2), number(1, 6), number(1, 3) * unit_of_cost) for _ in range(4)]
        # The first two jobs fill the first machine's shift exactly.
        self.jobs[:2] = [(0, due, weight) for _, due, weight in self.jobs[:2]]
        self.shift = sum(self.times[0][:2]) + self.setups[0][0][1] if has_hours else 24
        self.instance = Instance(
            machines=["Press", "Saw"],
            jobs=[
                Job(f"J{number}", 0, float(due), 0, float(weight), float(release))
                for number, (release, due, weight) in enumerate(self.jobs)
            ],
            processing=self.times,
            setup=self.setups,
            hours=Hours(period=24, open=[(0, float(self.shift))]),
        )
        self.points = {self.point_of(solution) for solution in all_solutions(self.instance)}

    def point_of(self, solution):
        makespan = twet = 0
        for machine, sequence in enumerate(solution):
            worked = 0
            for before, job in itertools.pairwise([None, *sequence]):
                release, due, weight = self.jobs[job]
                worked += 0 if before is None else self.setups[machine][before][job]
                worked = max(worked, min(release, self.shift)) + self.times[machine][job]
                end = worked + (math.ceil(worked / self.shift) - 1) * (24 - self.shift)
                makespan, twet = max(makespan, end), twet + weight * max(end - due, 0)
        return makespan, twet

    def assert_not_below(self, curve):
        """No schedule beats the front or bound, but for the last bits of a float."""
        for makespan, twet in self.points:
            assert curve.twet_at(float(makespan)) <= twet * (1 + 1e-13)


@pytest.mark.parametrize("unit_of_cost", [1, 10**7])
@pytest.mark.parametrize("has_hours", [False, True])
def test_bounds_hold_for_the_numbers_as_given(has_hours, unit_of_cost):
    for seed in range(3):
        shop = ExactShop(seed, has_hours=has_hours, unit_of_cost=unit_of_cost)
        result = evaluate(shop.instance, list(all_solutions(shop.instance)))
        assert shop.instance.rounding
        assert result.front.ideal[0] == pytest.approx(min(shop.points)[0], abs=9 * shop.instance.rounding)
        shop.assert_not_below(result.front)
        shop.assert_not_below(upmsp.bound(result, time_limit=0.1, threads=1).bound)


@pytest.mark.parametrize(
    "algorithm", ["exact", *(pytest.param(name, marks=pytest.mark.slow) for name in ("milp", "cp-sat"))]
)
def test_proofs_hold_for_the_numbers_as_given(algorithm):
    for seed in range(3):
        shop = ExactShop(seed, has_hours=False)
        shortest = float(min(shop.points)[0])
        result = solve(shop.instance, algorithm, time_limit=5, threads=1, max_makespan=shortest)
        for first, last in result.details["proven_ranges"]:
            inside = [(at, twet) for at, twet in shop.points if first <= at <= last * (1 + 1e-15)]
            assert all(result.front.twet_at(float(at)) <= twet * (1 + 1e-13) for at, twet in inside)
        assert result.details["max_makespan_met"] or not result.details["proven"]
        assert result.details["proven"] or algorithm != "exact"


def test_weights_that_rounding_cannot_tell_apart_prove_nothing():
    jobs = [Job("Light", 0, 0, 0, math.pi * 1e-9), Job("Heavy", 0, 0, 0, 1.2 * math.pi * 1e-9)]
    shop = Instance(machines=["Press"], jobs=jobs, processing=[[1, 1]])
    result = solve(shop, "exact", threads=1)
    bounded = upmsp.bound(result, time_limit=0.1, threads=1)
    for each in (result, bounded):
        assert (each.details["proven"], each.details["proven_ranges"]) == (False, [])
    assert bounded.bound.twet_at(2) <= 3.2 * math.pi * 1e-9
    assert solve(shop, "exact", threads=1, max_makespan=1.5).details["proven"]


def test_a_best_known_file_keeps_a_new_bound_and_has_an_outdated_one_lowered(tmp_path):
    shop, path = press([8 / 3] * 3).replace(hours=WEEK), tmp_path / "best.json"
    found = evaluate(shop, [[[0, 1, 2], [3]]])
    merge_into(path, shop, [replace(found, bound=upmsp.Bound([(8, 16)], 1.0))])
    assert read_best_known(path, shop).bound.outline == [(8, 16)]

    outdated = json.loads(path.read_text()) | {"details": {}, "bound": {"outline": [[72.000000001, 16.000000002]]}}
    path.write_text(json.dumps(outdated))
    [(makespan, twet)] = read_best_known(path, shop).bound.outline
    assert 7.9999 < makespan <= 8
    assert 15.9999 < twet <= 16

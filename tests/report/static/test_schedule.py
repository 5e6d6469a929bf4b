"""The schedules that a page times, under working hours and hard limits and after a replan, are the package's."""

import contextlib
import csv
import io
import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.instances import random_instance, random_sequences
from tests.report.driving import NUMBERS, downloaded_rows, type_deadline
from tests.simulation import in_other_units, ruled_instance
from upmsp import Hours, InputError, Instance, Job, evaluate, generate
from upmsp.formats.export.write import schedule_text
from upmsp.pareto.front import Front
from upmsp.pareto.timing.job_times import SequenceFlats
from upmsp.pareto.timing.timer import schedule_of
from upmsp.problem.replanning.replan import Placement, Replan
from upmsp.problem.time.calendar import Calendar
from upmsp.report.viewer.data import viewer_data
from upmsp.report.viewer.sequences import MakespanRange, sequences_data

BERLIN = ZoneInfo("Europe/Berlin")
FILES_AT = """async ([data, makespans]) => {
    const { shop, fronts: [front] } = await unpackViewer(data);
    const schedules = await unpack(front.schedules);
    return makespans
        .map((makespan) => cheapestBy(front, makespan))
        .map(({ piece, makespan }) => scheduleCsv(shop, scheduleAt(shop, schedules, piece.solution, makespan)));
}"""


@pytest.fixture
def files_at(page, show):
    """The CSV files that a page of these runs gives at some makespans. One page's script serves for all."""
    show(evaluate(random_instance(0, 1, 1), [[[0]]]))

    def files_at(results, makespans):
        data = viewer_data(results[0].instance, {"runs": results}, {"runs": "red"}, "runs")
        return page.evaluate(FILES_AT, [data, makespans])

    return files_at


def feasible(instance, seed, tries=12):
    """The front of those random solutions that keep the hard limits, if any do."""
    rng, kept = np.random.default_rng(seed), []
    for sequences in (random_sequences(instance, rng) for _ in range(tries)):
        with contextlib.suppress(InputError):
            kept.append(schedule_of(instance, sequences).sequences)
    return evaluate(instance, kept) if kept else None


def replanned(result, seed):
    """After a schedule in which the jobs ran later than they need to, and one was missing."""
    instance = result.instance
    delay = (1 + seed % 7) / instance.time_scale
    earlier = result.schedule().operations[1:]
    before = {one.job: Placement(one.machine, one.start + delay, one.completion + delay) for one in earlier}
    return replace(result, replan=Replan(before=before))


def telling_makespans(front):
    """Each corner, the floating-point numbers around it, points within each piece, and one past the front."""
    corners = [point[0] for piece in front for point in (piece.start, piece.end)]
    near = [math.nextafter(corner, side) for corner in corners for side in (0, math.inf)]
    near += [corner * (1 + share) for corner in corners for share in (-1e-12, 1e-12)]
    within = [piece.start[0] + share * (piece.end[0] - piece.start[0]) for piece in front for share in (0.3, 0.5, 0.9)]
    return sorted({each for each in (*corners, *near, *within, 2 * corners[-1]) if each >= corners[0]})


def assert_same(text, schedule, weight=1):
    """A penalty carries the rounding of its time, multiplied by its `weight`."""
    rows, expected = (list(csv.DictReader(io.StringIO(each))) for each in (text, schedule_text(schedule)))
    numbers = [[float(row.pop(key)) for row in each for key in NUMBERS] for each in (rows, expected)]
    assert rows == expected
    assert numbers[0] == pytest.approx(numbers[1], abs=1e-13 * weight * schedule.makespan, rel=1e-13)


def assert_same_throughout(files_at, result):
    makespans = telling_makespans(result.front)
    for makespan, text in zip(makespans, files_at([result], makespans), strict=True):
        assert_same(text, result.schedule(makespan))


@pytest.mark.parametrize("times", [1, 0.037])
@pytest.mark.parametrize("kind", ["ruled", "replanned", "plain replanned"])
def test_every_point_of_a_front_has_the_packages_schedule(files_at, kind, times):
    checked = 0
    for seed in range(40):
        instance = (random_instance if "plain" in kind else ruled_instance)(seed)
        result = feasible(in_other_units(instance, times), seed)
        if result and "replanned" in kind:
            result = replanned(result, seed)
        if result and (result.replan or result.instance.rules):
            assert_same_throughout(files_at, result)
            checked += len(result.front)
    assert checked > 60


@pytest.mark.parametrize("times", [1, 0.037, 7])
def test_a_job_leaps_on_the_same_side_of_a_corner_between_two_steps(files_at, times):
    """On these fronts a job leaps to a later time of equal cost at a makespan that is a fraction of a step."""
    for seed in (86, 150, 165, 167, 173, 183, 228, 240, 301, 349, 362, 390, 398):
        assert_same_throughout(files_at, feasible(in_other_units(ruled_instance(seed), times), seed))


@pytest.mark.parametrize("setup", [0, 30 / 317])
def test_the_job_after_a_shift_that_rounded_work_fills_starts_at_the_next_opening(files_at, setup):
    shop = Instance(
        machines=["Press"],
        jobs=[Job(name, 0, 0, 0, 1) for name in "ABC"],
        processing=[[1000 / 317, 1536 / 317 - setup, math.pi]],
        setup=[[[0, setup, 0], [0, 0, 0], [0, 0, 0]]],
        hours=Hours(period=168, open=[(0, 8), (72, 80)]),
    )
    result = evaluate(shop, [[[0, 1, 2]]])
    [text] = files_at([result], [result.front.ideal[0]])
    starts = [float(row["start"]) for row in csv.DictReader(io.StringIO(text))]
    assert starts == pytest.approx([each.start for each in result.schedule().operations], rel=1e-13)
    assert starts[2] == 72


@pytest.mark.parametrize("seed", range(3))
def test_a_long_sequence_under_shifts_needs_few_of_its_flats(files_at, seed):
    shop = generate(60, 1, seed, due_tightness=0.05).replace(hours=Hours(period=240, open=[(0, 160)]))
    result = evaluate(shop, [[sorted(range(60), key=lambda job: shop.jobs[job].due_latest)]])
    (shortest, _), (longest, _) = result.front.ideal, result.front.nadir
    makespans = [*telling_makespans(result.front)[::47], *np.linspace(shortest, longest, 30).tolist()]
    for makespan, text in zip(makespans, files_at([result], makespans), strict=True):
        assert_same(text, result.schedule(makespan), weight=100)
    (kept,) = sequences_data(shop, result.solutions, [MakespanRange(shortest, longest)], None)["flats"]
    stops = reversed(SequenceFlats(shop, 0, result.solutions[0][0]))
    assert 0 < sum(map(len, kept)) / 4 < sum(len(stop.flats) for stop in stops) / 2


def test_pooled_runs_give_the_schedule_of_the_run_that_holds_the_point(files_at):
    sources = set()
    for seed in range(12):
        instance = ruled_instance(seed, 6, 2)
        if results := [result for run in range(3) if (result := feasible(instance, run, 4))]:
            pooled = Front.pooled([result.front for result in results])
            makespans = [(piece.start[0] + piece.end[0]) / 2 for piece in pooled]
            for piece, makespan, text in zip(pooled, makespans, files_at(results, makespans), strict=True):
                assert_same(text, results[piece.solution].schedule(makespan))
                sources.add(piece.solution)
    assert sources == {0, 1, 2}


@dataclass(frozen=True)
class ElapsedInBerlin(Calendar):
    def moment(self, time):
        return (self.start.astimezone(UTC) + timedelta(hours=time)).astimezone(BERLIN)


@pytest.mark.parametrize("kind", [ElapsedInBerlin, Calendar])
def test_dates_follow_the_calendar_through_clock_changes(page, show, kind):
    """Jobs end on either side of both changes of 2027. One was due in the summer before, and one is due in the next."""
    calendar = kind(datetime(2027, 3, 27, 6, tzinfo=BERLIN), "hours")
    dues = [-5000, 19.5, 20, 21, 22, 5227.5, 5228, 5229, 5230]
    jobs = [Job(f"J{number}", due, due, 1, 1) for number, due in enumerate(dues)] + [Job("Far", 0, 11000, 0, 1)]
    shop = Instance(machines=["M"], jobs=jobs, processing=[[0.5] * len(jobs)], calendar=calendar)
    result = show(evaluate(shop, [[list(range(len(jobs)))]]))
    type_deadline(page, 6000)
    rows = downloaded_rows(page)
    assert rows == list(csv.DictReader(io.StringIO(schedule_text(result.schedule()))))
    assert {row["completion_date"][-6:] for row in rows} == {"+01:00", "+02:00"}
    for time in (-5000, 11000):
        assert page.evaluate("time => dateAt(viewer.shop.calendar, time)", time) == str(calendar.moment(time))

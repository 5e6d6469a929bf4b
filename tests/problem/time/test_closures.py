"""One-off closures, and jobs that are finished off at an opening, as tables and workbooks show them."""

import io
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

import upmsp
from upmsp import Calendar, Hours, Instance, Job
from upmsp.problem.operations import closure_table, finished_off, machine_table
from upmsp.problem.replanning.replan import Floor, Placement, Progress, Replan
from upmsp.problem.time.closures import closures_by_machine

DAYS = ",Mon-Fri,06:00,22:00,open"
ROSTER = ["M,2026-03-02 to 2026-03-06,06:00,14:00,open", "M,,2026-03-02 08:00,2026-03-04 10:00,closed"]


def shop_with(*rows, start="2026-03-02 06:00", **options):
    """Return a shop with these rows of hours. Its one long job can run only on N, and the short one only on M."""
    jobs = io.StringIO("job,due,earliness_weight,tardiness_weight,time_M,time_N\nshort,0,0,0,2,\nlong,0,0,0,,100\n")
    hours = io.StringIO("\n".join(["machine,days,from,to,state", *rows]))
    return upmsp.read(jobs, hours=hours, start=start, time_unit="hours", **options)


def broken_down():
    """M works for two hours, and then is down until after N has finished on the next Tuesday at 10:00."""
    return upmsp.evaluate(shop_with(DAYS, "M,,2026-03-02 08:00,2026-03-11 10:00,closed"), [[[0], [1]]])


def ending_at_an_opening():
    """Two hours of work are over on Monday at 14:00, but it is cheaper to complete on Tuesday at 06:00."""
    jobs = io.StringIO("job,time_M,due,earliness_weight,tardiness_weight\nW1,2,2026-03-03 05:00,1,1\n")
    hours = io.StringIO("days,from,to\nMon-Fri,06:00,14:00\n")
    return upmsp.evaluate(upmsp.read(jobs, hours=hours, start="2026-03-02 06:00", time_unit="hours"), [[[0]]])


def waiting_through_a_closure():
    """A replan in which A has no work left, and is finished off when a closure ends."""
    shop = Instance(machines=["M"], jobs=[Job("A", 9, 9, 1, 1)], processing=[[4]], hours=Hours(closed=[(-1, 9)]))
    place = {"A": Placement("M", 0, 9)}
    replan = Replan(place, place, Floor({"A": Progress("M", 4, 0, 1)}))
    return replace(upmsp.evaluate(replan.applied_to(shop), [[[0]]]), replan=replan)


def sheets_of(result, path, makespan=None):
    upmsp.write_plan(result, path, makespan)
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def closures_of_m(shop):
    """Return each closure's local dates, and the working time that it takes."""
    rows = (row for row in closure_table(shop, 10**4, None).rows if row["machine"] == "M")
    return [(f"{row['from_date']:%m-%d %H:%M}", f"{row['to_date']:%m-%d %H:%M}", row["closed"]) for row in rows]


def test_a_workbook_lists_a_breakdown_and_does_not_call_its_machine_fully_loaded(tmp_path):
    sheets = sheets_of(broken_down(), tmp_path / "plan.xlsx")
    assert sheets["Closures"] == [
        ("machine", "closed (hours)", "from", "to", "from_date", "to_date"),
        ("M", 98, 2, 220, datetime(2026, 3, 2, 8), datetime(2026, 3, 11, 10)),
    ]
    headings, *rows = sheets["Machines"]
    loads = [dict(zip(headings, row, strict=True)) for row in rows]
    assert [(row["utilisation"], row["closed (hours)"]) for row in loads] == [(0.02, 98), (1, 0)]
    assert len(upmsp.read_previous(tmp_path / "plan.xlsx").bookings) == 2


@pytest.mark.parametrize(
    ("rows", "closures"),
    [
        ([DAYS, ",Mon-Fri,12:00,12:30,closed"], []),
        ([DAYS, ",2026-02-27,,,closed"], []),
        ([DAYS, "M,,2026-03-01 08:00,2026-03-02 09:00,closed"], [("03-01 08:00", "03-02 09:00", 3)]),
        (["M,,,2026-03-03 09:00,closed"], [("03-02 06:00", "03-03 09:00", 27)]),
        (
            [DAYS, ",2026-03-03,,,closed", "M,2026-03-03,08:00,12:00,open"],
            [("03-03 00:00", "03-03 08:00", 2), ("03-03 12:00", "03-04 00:00", 10)],
        ),
        (
            [DAYS, "M,2026-03-07,06:00,18:00,open", "M,2026-03-07,08:00,11:00,closed"],
            [("03-07 08:00", "03-07 11:00", 3)],
        ),
        (
            [DAYS, "M,2026-03-06,20:00,24:00,open", "M,,2026-03-06 21:00,2026-03-09 07:00,closed"],
            [("03-06 21:00", "03-09 07:00", 4)],
        ),
        (ROSTER, [("03-02 08:00", "03-04 10:00", 18)]),
    ],
    ids=[
        "breaks",
        "past",
        "under way",
        "ready time",
        "holiday partly worked",
        "in overtime",
        "past overtime",
        "roster",
    ],
)
def test_closures_are_the_dated_ones_and_take_only_working_time(rows, closures):
    assert closures_of_m(shop_with(*rows)) == closures


@pytest.mark.parametrize(("start", "monday"), [("2026-03-27", "03-30"), ("2026-10-23", "10-26")])
@pytest.mark.parametrize(
    ("begin", "end", "lost"), [("06:00", "09:00", 3), ("20:00", "22:00", 2), ("10:00", "11:00", 1)]
)
def test_a_change_of_the_clocks_neither_adds_closures_nor_stretches_one(start, monday, begin, end, lost):
    row = f"M,2026-{monday},{begin},{end},closed"
    shop = shop_with(DAYS, row, start=f"{start} 06:00", time_zone="Europe/Berlin")
    assert shop.hours[1].closed
    assert closures_by_machine(shop, None)[1].all == []
    assert closures_of_m(shop) == [(f"{monday} {begin}", f"{monday} {end}", lost)]


def test_a_breakdown_counts_in_the_load_of_a_rostered_machine_whose_shop_was_stored(tmp_path):
    upmsp.write_instance(shop_with(*ROSTER), tmp_path / "shop.json")
    loads = upmsp.evaluate(upmsp.read(tmp_path / "shop.json"), [[[0], [1]]]).schedule().machine_loads()
    assert (loads["closed"][0], loads["utilisation"][0]) == (18, 2 / 36)


def test_a_machine_that_is_closed_for_good_has_no_last_date(tmp_path):
    hours = [Hours(period=24, open=[(0, 8)], closed=[(2, 1e9)]), None]
    shop = Instance(machines=["M", "N"], jobs=[Job("A", 0, 0, 0, 1)], processing=[[None], [30]], hours=hours)
    result = upmsp.evaluate(shop.replace(calendar=Calendar("2026-03-02 06:00", "hours")), [[[], [0]]])
    assert sheets_of(result, tmp_path / "a.xlsx")["Closures"][1] == ("M", 12, 2, None, datetime(2026, 3, 2, 8), None)


def test_a_plot_draws_a_closure_apart_from_nights():
    labels = [each.get_label() for each in broken_down().schedule().plot().collections]
    assert {"Closed", "One-off closure"} <= set(labels)


def test_a_workbook_says_that_a_job_is_finished_off_at_an_opening(tmp_path):
    headings, row = sheets_of(ending_at_an_opening(), tmp_path / "plan.xlsx")["Schedule"]
    assert (headings[-1], row[-1]) == ("note", "Worked on until Mon 2026-03-02 14:00, and finished off at the opening")
    assert upmsp.read_previous(tmp_path / "plan.xlsx").bookings[0].completion == 24
    assert "note" not in sheets_of(ending_at_an_opening(), tmp_path / "plan.xlsx", makespan=8)["Schedule"][0]


def test_a_job_that_only_waits_in_a_replan_is_finished_off_and_does_not_shorten_the_closure():
    schedule = waiting_through_a_closure().schedule()
    shop, operations, replan = schedule.instance, schedule.operations, schedule.replan
    assert finished_off(shop, operations, replan) == {"A": None}
    assert closure_table(shop, 9, replan).rows == [{"machine": "M", "closed": 9, "from": -1, "to": 9}]
    assert machine_table(shop, operations, 9, replan).rows[0]["closed"] == 9

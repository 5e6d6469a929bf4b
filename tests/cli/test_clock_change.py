"""B is due on Monday at 12:00+02:00, after the clocks have gone forward."""

import shutil
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import pytest

import upmsp

JOBS = Path(__file__).parents[1] / "cases" / "sheets" / "dst" / "jobs.csv"
OFFSET = '--start "2026-03-28 06:00+01:00" --time-unit hours'


@pytest.mark.parametrize(
    ("zone", "said", "hour", "offset"),
    [(None, "Mon 2026-03-30 11:00+01:00\n", 11, "+01:00"), ("Europe/Berlin", "Mon 2026-03-30 12:00\n", 12, "+02:00")],
)
def test_a_time_is_local_or_shows_its_offset(upmsp_says, zone, said, hour, offset):
    shutil.copy(JOBS, "jobs.csv")
    options = OFFSET + f" --time-zone {zone}" * bool(zone)
    assert said in upmsp_says(f"solve jobs.csv {options} --evaluations 500 -o plan.xlsx -o front.csv -o out.json").err
    assert f"2026-03-30 {hour}:00:00{offset}" in Path("front.csv").read_text()
    assert upmsp_says(f"schedule jobs.csv out.json {options}").out.endswith(f"30 {hour}:00:00{offset},2\r\n")
    book = openpyxl.load_workbook("plan.xlsx")
    cell = book["Schedule"]["J3"]
    assert (cell.value, cell.number_format) == (datetime(2026, 3, 30, hour), f'yyyy-mm-dd hh:mm:ss"{offset}"')
    assert dict(book["Summary"].values)["Time zone of all dates"] == (zone or "UTC+01:00")


@pytest.mark.parametrize("zone", ["", "--time-zone Europe/Berlin"])
@pytest.mark.parametrize("monday", ["08:00+02:00", "06:00Z"])
def test_a_workbook_keeps_its_instants_for_a_replan_on_another_offset(upmsp_says, zone, monday):
    shutil.copy(JOBS, "jobs.csv")
    upmsp_says(f"solve jobs.csv {OFFSET} {zone} --evaluations 500 -o plan.xlsx")
    today = f'--start "2026-03-30 {monday}" --time-unit hours'
    upmsp_says(f"solve jobs.csv {today} --previous plan.xlsx --evaluations 500 -o new.json")
    assert upmsp.read_result("new.json").replan.before["B"] == ("Lathe", 2, 4)


def test_a_start_in_a_named_zone_gives_the_calendar_that_zone():
    shop = upmsp.read(JOBS, start=datetime(2026, 3, 28, 6, tzinfo=ZoneInfo("Europe/Berlin")), time_unit="hours")
    schedule = upmsp.evaluate(shop, [[[0, 1]]]).schedule()
    assert (shop.calendar.zone, schedule.makespan) == ("Europe/Berlin", 53)
    assert str(schedule.rows()[1]["completion_date"]) == "2026-03-30 12:00:00+02:00"
    assert str(schedule.to_frame()["completion_date"][1]) == "2026-03-30 12:00:00+02:00"

"""Dates that carry their zone, around 02:00 on 29 March, when Berlin's clocks go forward. That is hour 26."""

import pandas as pd
import pytest

import upmsp

pytestmark = pytest.mark.filterwarnings("ignore::upmsp.InputWarning")

ZONE = "Europe/Berlin"
OPTIONS = {"start": "2026-03-28 00:00", "time_zone": ZONE}
JOB = {"job": "A", "time (h)": 1}
SUNDAY = pd.Timestamp("2026-03-29", tz=ZONE)


def closed(row):
    hours = pd.DataFrame([row | {"state": "closed"}])
    return upmsp.read(pd.DataFrame([JOB]), hours=hours, **OPTIONS).hours[0].closed


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ({"from": SUNDAY, "to": pd.Timestamp("2026-03-29 10:00", tz=ZONE)}, (24, 33)),
        ({"from": pd.Timestamp("2026-03-28 22:00", tz=ZONE), "to": "06:00"}, (22, 29)),
        ({"days": SUNDAY}, (24, 47)),
        ({"days": SUNDAY, "from": "08:00", "to": "12:00"}, (31, 35)),
        ({"from": pd.Timestamp("2026-03-28 22:00", tz="UTC"), "to": "06:00"}, (23, 31)),
    ],
)
def test_hours_follow_the_clock_of_their_dates(row, expected):
    assert closed(row) == (expected,)


def test_an_offset_still_tells_which_of_a_repeated_hour_is_meant():
    [(begin, end)] = closed({"from": "2026-10-25 02:30+02:00", "to": "2026-10-25 02:30+01:00"})
    assert end - begin == 1


@pytest.mark.parametrize(("columns", "options"), [({"Due time": "17:00"}, {}), ({}, {"end_of_day": "17:00"})])
def test_a_time_of_day_that_joins_a_due_date_is_local(columns, options):
    shop = upmsp.read(pd.DataFrame([JOB | {"Due date": SUNDAY} | columns]), **OPTIONS, **options)
    assert shop.jobs[0].due_latest == 40

from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from dateutil import tz

from upmsp.errors import InputError
from upmsp.problem.time.calendar import Calendar, time_text

SPRING, AUTUMN = (Calendar(datetime(2026, *day), "hours", "Europe/Berlin") for day in ((3, 29), (10, 25)))


def test_a_moment_is_local_and_shows_its_offset():
    assert [f"{AUTUMN.moment(time):%H:%M%z}" for time in (2.5, 3.5, 4)] == ["02:30+0200", "02:30+0100", "03:00+0100"]
    assert (AUTUMN.moment(3.5) - AUTUMN.moment(2.5)).total_seconds() == 3600
    assert AUTUMN.time(AUTUMN.moment(3.5)) == 3.5


def test_a_skipped_time_is_the_jump_and_a_repeated_one_is_the_first():
    assert [SPRING.time(datetime(2026, 3, 29, *clock)) for clock in ((1, 30), (2, 0), (2, 30), (4, 0))] == [
        1.5,
        2,
        2,
        3,
    ]
    assert AUTUMN.time(datetime(2026, 10, 25, 2, 30)) == 2.5


def test_dates_with_a_zone_of_their_own_count_real_time():
    berlin = ZoneInfo("Europe/Berlin")
    calendar = Calendar(datetime(2026, 3, 29, tzinfo=berlin), "hours", "Europe/Berlin")
    assert calendar == SPRING
    assert calendar.time(datetime(2026, 3, 29, 6, tzinfo=berlin)) == 5
    assert calendar.time(datetime(2026, 3, 29, 6, tzinfo=UTC)) == 7


@pytest.mark.parametrize(
    ("zone", "message"),
    [*((name, "did you mean 'Europe/Berlin'") for name in ("Europe/Berln", "berlin")), ("Europe", "not a time zone")],
)
def test_an_unknown_zone_is_refused(zone, message):
    with pytest.raises(InputError, match=message):
        Calendar(datetime(2026, 3, 2), "hours", zone)


@pytest.mark.parametrize(
    "start", ["2026-03-29", date(2026, 3, 29), pd.Timestamp(2026, 3, 29), np.datetime64("2026-03-29")]
)
def test_any_kind_of_date_can_be_the_start(start):
    assert type(Calendar(start, "hours").start) is datetime
    assert Calendar(start, "hours", ZoneInfo("Europe/Berlin")) == SPRING


def test_a_start_in_any_zone_counts_the_time_that_really_passes():
    assert Calendar(pd.Timestamp("2026-03-29", tz="Europe/Berlin"), "hours") == SPRING
    assert Calendar(datetime(2026, 3, 29, tzinfo=tz.gettz("Europe/Berlin")), "hours").moment(5) == SPRING.moment(5)


def test_a_message_gives_the_offset_of_a_time_that_comes_twice_and_seconds_if_there_are_any():
    texts = [time_text(AUTUMN, time).removeprefix("Sun 2026-10-25 ") for time in (1, 2.5, 3.5, 4.01, 1e12)]
    assert texts == ["01:00", "02:30+02:00", "02:30+01:00", "03:00:36", "1000000000000"]

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from upmsp.errors import InputError
from upmsp.problem.calendar import Calendar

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

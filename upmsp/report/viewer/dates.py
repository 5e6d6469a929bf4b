"""A calendar as a page holds it, so that the page's dates are the calendar's own whatever the browser's zone."""

import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from upmsp.errors import InputError
from upmsp.phrases import Rounding, date_text, offset_text
from upmsp.problem.time.calendar import UNITS, Calendar, needs_offset, to_the_second
from upmsp.report.table import number

_MILLISECOND = timedelta(milliseconds=1)
_STEP = timedelta(weeks=1) // _MILLISECOND  # No zone changes its clocks and changes them back within this.
_LONGEST = timedelta(days=366 * 9999) // _MILLISECOND


class _Clock(NamedTuple):
    """How many milliseconds the clocks have been put forward since time 0, and the UTC offset as a date ends in it."""

    ahead: int
    offset: str


def calendar_data(calendar: Calendar, until: float, others: Iterable[float]) -> dict[str, Any]:
    """Right from time 0 to `until`, and at some other times. Each of `clocks` holds from its first number of ms on."""
    start = calendar.moment(0).replace(tzinfo=None).isoformat()
    clocks = list(_changes(calendar, until, others))
    return {"start": start, "unit": calendar.unit, "zone": calendar.zone, "place": place_of(calendar), "clocks": clocks}


def place_of(calendar: Calendar) -> str:
    """Whose clocks the dates are by: a zone, an offset from UTC, or nothing if the calendar does not say."""
    return calendar.zone or _utc(calendar.start)


def when(time: float, calendar: Calendar | None, rounding: Rounding = math.ceil) -> str:
    """A makespan as pages show it, by default rounded up. In a zone, only a date that comes twice needs its offset.

    >>> when(1.5, Calendar(datetime.fromisoformat("2026-03-02 06:00+01:00"), "hours")), when(1500, None)
    ('Mon 2026-03-02 07:30 UTC+01:00', '1,500')
    """
    if calendar is None:
        return number(time, rounding)
    try:
        moment = to_the_second(calendar, time, rounding)
    except InputError:
        return f"{number(time, rounding)} {calendar.unit}"
    text = date_text(moment, with_offset=False)
    return f"{text} {_utc(moment)}".rstrip() if needs_offset(calendar, moment) else text


def _utc(moment: datetime) -> str:
    return f"UTC{offset_text(moment)}" if moment.tzinfo else ""


def _changes(calendar: Calendar, until: float, others: Iterable[float]) -> Iterator[tuple[int, int, str]]:
    unit, probes, known = 1000 * UNITS[calendar.unit], {0}, []
    if calendar.moment(0).utcoffset() is not None:
        probes.update(range(0, min(round(until * unit), _LONGEST), _STEP))
        probes.update(round(time * unit) for time in (until, *others))
    for probe in sorted(probes):
        with contextlib.suppress(InputError, OverflowError):  # A time outside the years 1 to 9999 has no date.
            known.append((probe, _clock_at(calendar, probe)))
    yield known[0][0], *known[0][1]
    for (low, clock), (end, last) in itertools.pairwise(known):
        while clock != last:
            low = _change_between(calendar, low, end)
            clock = _clock_at(calendar, low)
            yield low, *clock


def _change_between(calendar: Calendar, low: int, high: int) -> int:
    """A millisecond at which the clock stops being that of `low`."""
    clock = _clock_at(calendar, low)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if _clock_at(calendar, middle) == clock else (low, middle)
    return high


def _clock_at(calendar: Calendar, elapsed: int) -> _Clock:
    moment = calendar.moment(elapsed / (1000 * UNITS[calendar.unit]))
    local = moment.replace(tzinfo=None)
    ahead = (local - calendar.moment(0).replace(tzinfo=None)).total_seconds() - elapsed / 1000
    return _Clock(1000 * round(ahead), offset_text(moment))

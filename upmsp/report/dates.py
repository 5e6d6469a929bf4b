"""A calendar as a page holds it, so that the page's dates are the calendar's own whatever the browser's zone."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import Any, NamedTuple

from upmsp.errors import InputError
from upmsp.problem.calendar import UNITS, Calendar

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
    return {"start": start, "unit": calendar.unit, "clocks": list(_changes(calendar, until, others))}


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
    return _Clock(1000 * round(ahead), moment.isoformat().removeprefix(local.isoformat()))

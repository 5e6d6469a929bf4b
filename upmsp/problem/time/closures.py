"""A machine's one-off closures, such as breakdowns and holidays, as opposed to its nights and weekends.

Charts and tables of loads show them apart, and a replan takes them for working time that the earlier plan lost.
"""

import bisect
import math
from collections.abc import Iterable
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from upmsp.problem.instance import Instance
from upmsp.problem.replanning.replan import Replan
from upmsp.problem.time.calendar import Calendar, has_date
from upmsp.problem.time.hours import Hours, Pattern
from upmsp.problem.time.intervals import Span, merged, without

_DECIMALS = 6  # Times that agree to so many decimals are the same edge of a shift.


class Closure(NamedTuple):
    """A time for which a machine is closed once."""

    begin: float
    end: float


class Closures:
    """The one-off closures of a machine's hours that end after `since`, and the working time that they take.

    `all` has them in order, less any extra hours other than `ignored_extra`. `usual` is the pattern of the hours, and
    `cancelled` has the overtime that was called off.

    In a time zone, the shifts of a table follow the local clock: after the clocks change, an hour at their edge is
    closed each day. Those hours are no closures, and `follows_local_clock` says whether there are any.
    """

    def __init__(
        self, hours: Hours | None, calendar: Calendar | None, ignored_extra: Iterable[Span] = (), since: float = 0
    ) -> None:
        hours = hours or Hours()
        self.usual = Pattern.of(hours)
        self._calendar = calendar
        closed = merged(span for span in hours.closed if span[1] > since)
        extra = merged(set(hours.extra) - set(ignored_extra))
        corrections = self._clock_corrections(closed)
        self.follows_local_clock = not set(map(_rounded, corrections)).isdisjoint(map(_rounded, closed))
        if self.follows_local_clock:
            closed = _trimmed(closed, corrections)
        self.cancelled = merged(hours.cancelled)
        self.all = [Closure(*span) for span in without(closed, extra) if span[1] > since]

    def before(self, time: float) -> list[Closure]:
        """Return the closures that begin before a time."""
        return self.all[: bisect.bisect_left(self.all, time, key=lambda closure: closure.begin)]

    def time_lost(self, closure: Closure, until: float) -> float:
        """Return the working time that a closure takes from time 0 to `until`, as report/static/closures.js does."""
        begin, end = max(closure.begin, 0), min(closure.end, until)
        if not self.usual.period:
            return end - begin
        overtime = sum(max(min(last, end) - max(first, begin), 0) for first, last in self.cancelled)
        return max(self._usually_worked(end) - self._usually_worked(begin), 0) + overtime

    def _usually_worked(self, time: float) -> float:
        """Return the working time from time 0 until a time by the shifts alone, without closures or extra hours."""
        if self.follows_local_clock and self._calendar and has_date(self._calendar, time):
            readings = [self._calendar.moment(end).replace(tzinfo=None) for end in (0, time)]
            time = self._calendar.length(readings[1] - readings[0])
        cycles, rest = divmod(time, self.usual.period)
        return float(cycles * np.diff(self.usual.open).sum() + np.diff(self.usual.open.clip(max=rest)).sum())

    def _clock_corrections(self, closed: list[Span]) -> list[Span]:
        """Return the times, near the edges of the closed ones, that the shifts cover but would not by local clocks."""
        calendar, period = self._calendar, self.usual.period
        if calendar is None or calendar.zone is None or not period:
            return []
        near = {math.floor(edge / period) + step for span in closed for edge in span for step in (-1, 0, 1)}
        cycles = [cycle for cycle in near if all(has_date(calendar, (cycle + step) * period) for step in (-1, 2))]
        shifts = self.usual.open.tolist()
        steady = merged((cycle * period + begin, cycle * period + end) for cycle in cycles for begin, end in shifts)
        start = calendar.moment(0).replace(tzinfo=None)

        def local(time: float) -> float:
            """Return the real time since the start at which the local clocks have moved on by `time`."""
            return calendar.time(start + timedelta(**{calendar.unit: time}))

        return without(map(_rounded, steady), merged(_rounded((local(begin), local(end))) for begin, end in steady))


def closures_by_machine(instance: Instance, replan: Replan | None) -> list[Closures]:
    """Return the closures of each machine. Machines with the same hours share one object.

    A replan opens a machine for a moment if a job there only waits to be finished off. That does not end a closure.
    """
    waiting = {replan.pinned[job] for job, work in replan.work_left.items() if not work} if replan else set()
    keys = []
    for machine, hours in zip(instance.machines, instance.hours or [None] * instance.n_machines, strict=True):
        ends = {place.completion for place in waiting if place.machine == machine}
        keys.append((hours, tuple(span for span in hours.extra[-1:] if span[1] in ends) if hours else ()))
    distinct = {key: Closures(key[0], instance.calendar, key[1]) for key in set(keys)}
    return [distinct[key] for key in keys]


def _rounded(span: Span) -> Span:
    return round(span[0], _DECIMALS), round(span[1], _DECIMALS)


def _trimmed(closed: list[Span], corrections: list[Span]) -> list[Span]:
    """Return the closed times, less any of the `corrections` for changes of the clocks that they begin or end with."""
    ends, begins = dict(corrections), {end: begin for begin, end in corrections}
    edges = zip(closed, map(_rounded, closed), strict=True)
    spans = ((ends.get(begin, span[0]), begins.get(end, span[1])) for span, (begin, end) in edges)
    return [span for span in spans if span[0] < span[1]]

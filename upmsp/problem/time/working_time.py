"""Arithmetic of working time: how long a machine is open between two times, and when a given amount of work is done.

*Clock time* runs on while a machine is closed, and *working time* does not. A *stretch* is a period in which the
machine stays open. A closing and the next opening are thus two clock times, but one working time.

`WorkingClock` computes on a finite table of stretches, such as an instance's `Rules` hold. `Timetable` answers the
questions that come before an instance is built. It cannot use such a table, since there is no grid or horizon yet, so
it unrolls the hours as far as each question needs.

Four other places do this arithmetic, as they cannot call this module: the exact kernels (`pareto.timing.recurrence`),
the floating-point kernels of `solvers.anneal.clocked`, the pages' script `hours.js`, and `problem.check`, which must
share no code with what it checks.
"""

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from upmsp.problem.time.hours import Hours
from upmsp.problem.time.intervals import Span, merged

Steps = Fraction | int  # An exact time in grid steps.

_STRETCH_FIELDS = ("begin", "end", "worked")
_LARGEST_DENOMINATOR = 10**7  # Of the fraction that a float is taken to stand for.
_NOISE = 1e-14  # The share by which a float may miss that fraction.


def stretch_table(times: np.ndarray, kind: type = np.int64) -> np.ndarray:
    """Return sorted [from, to] rows as records of `begin`, `end` and `worked`, the working time before `begin`."""
    table = np.empty(len(times), np.dtype([(name, kind) for name in _STRETCH_FIELDS], align=True))
    lengths = np.diff(times)[:, 0]
    table["begin"], table["end"] = times.T
    table["worked"] = np.cumsum(lengths) - lengths
    return table


class WorkingClock:
    """A conversion from clock time to the working time of a `stretch_table`, and back, in that table's unit.

    All methods but `earlier_exactly` take arrays too. Past the last closing no work is counted, but the way back to
    clock time treats the last stretch as endless.

    >>> clock = WorkingClock(stretch_table(np.array([[8, 16], [32, 40]])))
    >>> [int(time) for time in (clock.worked(20), clock.soonest(8), clock.latest(8), clock.earlier(34, 6))]
    [8, 16, 32, 12]
    """

    def __init__(self, stretches: np.ndarray) -> None:
        self.stretches = stretches if len(stretches) else np.zeros(1, stretches.dtype)

    def worked(self, times: np.ndarray | float) -> np.ndarray:
        """Return the working time that has passed by each clock time."""
        stretch = self.stretches[np.maximum(np.searchsorted(self.stretches["begin"], times, side="right") - 1, 0)]
        return stretch["worked"] + np.maximum(np.minimum(times, stretch["end"]) - stretch["begin"], 0)

    def soonest(self, worked: np.ndarray | float) -> np.ndarray:
        """Return the clock time at each working time. Of a closing and the next opening, it takes the closing."""
        stretch = self.stretches[np.maximum(np.searchsorted(self.stretches["worked"], worked) - 1, 0)]
        return stretch["begin"] + worked - stretch["worked"]

    def latest(self, worked: np.ndarray | float) -> np.ndarray:
        """Return the clock time at each working time. Of a closing and the next opening, it takes the opening."""
        stretch = self.stretches[np.maximum(np.searchsorted(self.stretches["worked"], worked, side="right") - 1, 0)]
        return stretch["begin"] + worked - stretch["worked"]

    def earlier(self, times: np.ndarray | float, work: int) -> np.ndarray:
        """Return the latest clock time at which `work` can start so as to be done by each of the times."""
        return self.latest(self.worked(times) - work)

    def earlier_exactly(self, time: Steps, work: int) -> Steps:
        """Return the latest clock time at which `work` can start so as to be done by a time within a stretch.

        Unlike `earlier`, it keeps a fraction exact, and is quick enough to call for each job. Negative work goes later.
        """
        stretches = self.stretches
        begin, _, worked = stretches[bisect.bisect_right(stretches["begin"], time // 1) - 1].item()
        target = worked + time - begin - work
        begin, _, worked = stretches[bisect.bisect_right(stretches["worked"], target // 1) - 1].item()
        return begin + target - worked


class Timetable:
    """One machine's working hours in the user's units, without a horizon. The hours also hold before time 0.

    It computes in fractions, so decimals and thirds are exact. Without `hours` the machine is always open.

    >>> days = Timetable(Hours(period=24, open=[(8, 16)]))
    >>> days.worked(12, 34), days.completion(12, 6), days.opening(16)
    (6.0, 34.0, 32.0)
    """

    def __init__(self, hours: Hours | None) -> None:
        hours = hours or Hours()
        self._usual, self._closed, self._extra = map(_edges, (hours.open, hours.closed, hours.extra))
        self._period = _exact(hours.period or 0)
        if self._usual == [0, self._period]:
            self._period = Fraction(0)

    def worked(self, begin: float, end: float) -> float:
        """Return the working time between two clock times."""
        return float(sum(until - since for since, until in self._open_between(begin, end)))

    def spans(self, begin: float, end: float) -> list[Span]:
        """Return the (from, to) times at which the machine works between two times. They may touch."""
        return [(float(since), float(until)) for since, until in self._open_between(begin, end)]

    def opening(self, time: float) -> float:
        """Return the first time from this one on at which work can start, or infinity if there is none."""
        since, _ = next(self._open_from(_exact(time)), (math.inf, math.inf))
        return float(since)

    def completion(self, start: float, work: float) -> float:
        """Return the first time by which `work` is done if it may begin at `start`, or infinity if it never is."""
        left: Fraction | float = _exact(work)
        for since, until in self._open_from(_exact(start)):
            if until - since >= left:
                return float(since + left)
            left -= until - since
        return math.inf

    def _open_between(self, begin: float, end: float) -> Iterator[tuple[Fraction | float, Fraction | float]]:
        """Yield the exact (from, to) times at which the machine is open between two times."""
        last = _exact(end)
        within = itertools.takewhile(lambda span: span[0] < last, self._open_from(_exact(begin)))
        return ((since, min(until, last)) for since, until in within)

    def _open_from(self, time: Fraction | float) -> Iterator[tuple[Fraction | float, Fraction | float]]:
        """Yield the exact (from, to) times at which the machine is open from a time on. They may touch, and not end."""
        while time < math.inf:
            is_extra, extra_until = _is_within_until(self._extra, time)
            is_closed, until = _is_within_until(self._closed, time)
            is_open = not is_closed
            if is_open and self._period:
                is_open, change = _is_within_until(self._usual, time % self._period)
                next_period_opens = self._period + self._usual[0] if self._usual else math.inf
                until = min(until, time - time % self._period + min(change, next_period_opens))
            until = extra_until if is_extra else min(until, extra_until)
            if is_open or is_extra:
                yield time, until
            time = until


def _exact(value: float) -> Fraction:
    """Return the simple fraction that a float misses by noise alone, or else the float's own exact value."""
    simple = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    return simple if abs(simple - Fraction(value)) <= _NOISE * max(abs(value), 1) else Fraction(value)


def _edges(spans: Sequence[Span]) -> list[Fraction]:
    """Return the union of the spans as one sorted list: from, to, from, to, and so on."""
    return list(itertools.chain.from_iterable(merged((_exact(begin), _exact(end)) for begin, end in spans)))


def _is_within_until(edges: list[Fraction], time: Fraction | float) -> tuple[bool, Fraction | float]:
    """Return whether a time lies within one of the spans that have these `_edges`, and when that next changes."""
    index = bisect.bisect_right(edges, time)
    return index % 2 == 1, edges[index] if index < len(edges) else math.inf

"""A shop with hours and hard limits as a plain one, on a clock that stops while every machine is closed."""

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from upmsp.problem.time.hours import Hours
from upmsp.problem.time.intervals import merged

STRETCH = np.dtype([(name, np.int64) for name in ("begin", "end", "worked")], align=True)


def stretch_table(times: np.ndarray) -> np.ndarray:
    """The stretches of sorted [from, to] rows."""
    table, lengths = np.empty(len(times), STRETCH), np.diff(times)[:, 0]
    table["begin"], table["end"], table["worked"] = *times.T, np.cumsum(lengths) - lengths
    return table


class WorkingClock:
    """From clock time to the working time of some stretches and back, in grid steps."""

    def __init__(self, stretches: np.ndarray) -> None:
        self.stretches = stretches if len(stretches) else np.zeros(1, STRETCH)

    def worked(self, times: np.ndarray | float) -> np.ndarray:
        at = self.stretches[(np.searchsorted(self.stretches["begin"], times, side="right") - 1).clip(0)]
        return at["worked"] + (np.minimum(times, at["end"]) - at["begin"]).clip(0)

    def soonest(self, worked: np.ndarray | float) -> np.ndarray:
        """When so much has been worked, if the last stretch went on for ever. At a closing, not the next opening."""
        at = self.stretches[(np.searchsorted(self.stretches["worked"], worked) - 1).clip(0)]
        return at["begin"] + worked - at["worked"]

    def latest(self, worked: np.ndarray | float) -> np.ndarray:
        """The same at the next opening."""
        at = self.stretches[(np.searchsorted(self.stretches["worked"], worked, side="right") - 1).clip(0)]
        return at["begin"] + worked - at["worked"]


_FINEST_FRACTION, _NOISE = 10**7, 1e-14


class Timetable:
    """Exact for decimals and thirds. The hours also hold before time 0.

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
        """The working time between two times."""
        return float(sum(until - since for since, until in self._between(begin, end)))

    def spans(self, begin: float, end: float) -> list[tuple[float, float]]:
        """Return the (from, to) times at which the machine works between two times. They may touch."""
        return [(float(since), float(until)) for since, until in self._between(begin, end)]

    def opening(self, time: float) -> float:
        """The first time from this one on at which work can start. Infinite if there is none."""
        return float(next(self._parts(_exact(time)), (math.inf,))[0])

    def completion(self, start: float, work: float) -> float:
        """The first time by which so much work is done. Infinite if it never is."""
        left: Fraction | float = _exact(work)
        for since, until in self._parts(_exact(start)):
            if until - since >= left:
                return float(since + left)
            left -= until - since
        return math.inf

    def _between(self, begin: float, end: float) -> Iterator[tuple[Fraction | float, Fraction | float]]:
        last = _exact(end)
        within = itertools.takewhile(lambda part: part[0] < last, self._parts(_exact(begin)))
        return ((since, min(until, last)) for since, until in within)

    def _parts(self, time: Fraction | float) -> Iterator[tuple[Fraction | float, Fraction | float]]:
        """The open stretches from a time on. They may touch."""
        while time < math.inf:
            (is_extra, extra_until), (is_closed, until) = _state(self._extra, time), _state(self._closed, time)
            is_open = not is_closed
            if is_open and self._period:
                is_open, change = _state(self._usual, time % self._period)
                following = self._period + self._usual[0] if self._usual else math.inf
                until = min(until, time - time % self._period + min(change, following))
            until = extra_until if is_extra else min(until, extra_until)
            if is_open or is_extra:
                yield time, until
            time = until


def _exact(value: float) -> Fraction:
    simple = Fraction(value).limit_denominator(_FINEST_FRACTION)
    return simple if abs(simple - Fraction(value)) <= _NOISE * max(abs(value), 1) else Fraction(value)


def _edges(pairs: Sequence[tuple[float, float]]) -> list[Fraction]:
    return list(itertools.chain.from_iterable(merged((_exact(begin), _exact(end)) for begin, end in pairs)))


def _state(edges: list[Fraction], time: Fraction | float) -> tuple[bool, Fraction | float]:
    """Whether a time is within one of the pairs, and when that changes."""
    index = bisect.bisect_right(edges, time)
    return index % 2 == 1, edges[index] if index < len(edges) else math.inf

"""Unions and differences of (from, to) intervals, and the weekly intervals of shifts.

Results are sorted, and intervals that overlap or touch become one. The functions on lists take any kind of time, so
that timedeltas and fractions stay exact. Those on the rows of an array are for speed.
"""

import bisect
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from fractions import Fraction
from typing import TypeVar

import numpy as np

from upmsp.problem.time.calendar import Calendar

_Time = TypeVar("_Time", timedelta, Fraction, float)
Span = tuple[float, float]
"""An interval as (from, to), in an instance's unit of time."""
ElapsedSpan = tuple[timedelta, timedelta]
"""An interval as (from, to), each the time since the calendar's start."""

ZERO, DAY, WEEK = timedelta(), timedelta(days=1), timedelta(weeks=1)


def merged(pairs: Iterable[tuple[_Time, _Time]]) -> list[tuple[_Time, _Time]]:
    """Return the union of (from, to) pairs. Empty ones are dropped."""
    joined: list[tuple[_Time, _Time]] = []
    for begin, end in sorted(pair for pair in pairs if pair[0] < pair[1]):
        if joined and begin <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        else:
            joined.append((begin, end))
    return joined


def without(spans: Iterable[tuple[_Time, _Time]], holes: list[tuple[_Time, _Time]]) -> list[tuple[_Time, _Time]]:
    """Return what is left of the spans without the holes, which must be sorted and apart."""
    left = []
    for begin, end in spans:
        index = bisect.bisect_right(holes, begin, key=lambda hole: hole[1])
        while index < len(holes) and holes[index][0] < end:
            left.append((begin, holes[index][0]))
            begin, index = holes[index][1], index + 1
        left.append((begin, end))
    return merged(left)


def merged_rows(pairs: np.ndarray) -> np.ndarray:
    """Return the union of an array's [from, to] rows from time 0 on. Empty rows are dropped.

    >>> merged_rows(np.array([[5, 7], [-2, 1], [3, 5], [9, 9]])).tolist()
    [[0, 1], [3, 7]]
    """
    pairs = pairs.clip(0)
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    return union_of_rows(pairs)


def union_of_rows(pairs: np.ndarray) -> np.ndarray:
    """Return the union of [from, to] rows as sorted rows that do not touch. A row of no length counts as a point.

    >>> union_of_rows(np.array([[5, 7], [-2, 1], [3, 5], [9, 9]])).tolist()
    [[-2, 1], [3, 7], [9, 9]]
    """
    if not len(pairs):
        return pairs
    begins, ends = np.sort(pairs, axis=0, kind="stable").T
    is_gap = begins[1:] > ends[:-1]
    return np.stack([begins[np.append(True, is_gap)], ends[np.append(is_gap, True)]], axis=1)


def monday_before(start: datetime) -> timedelta:
    """Return the time from `start` to the Monday midnight with which its week began, which is 0 or negative."""
    return datetime.combine(start, time(), start.tzinfo) - start - start.weekday() * DAY


def within_week(begin: timedelta, length: timedelta) -> list[ElapsedSpan]:
    """Return a span that repeats weekly as parts of the first week: two if it crosses that week's end, or else one.

    `begin` counts from the calendar's start, as does the first week. `length` is at most a week.
    """
    begin %= WEEK
    return merged([(begin, min(begin + length, WEEK)), (ZERO, begin + length - WEEK)])


def repeated(weekly: list[ElapsedSpan], window: ElapsedSpan, calendar: Calendar | None = None) -> list[ElapsedSpan]:
    """Return the first week's spans repeated throughout a window: every 168 hours, or by a calendar's local clock."""
    first, last = window
    weeks = range(first // WEEK - 1, last // WEEK + 2)
    spans = [(week * WEEK + begin, week * WEEK + end) for week in weeks for begin, end in weekly]
    if calendar and calendar.zone:
        clock = calendar.start.replace(tzinfo=None)
        spans = [(calendar.elapsed(clock + begin), calendar.elapsed(clock + end)) for begin, end in spans]
    return merged((max(begin, first), min(end, last)) for begin, end in spans)

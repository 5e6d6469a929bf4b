"""The hypervolume of a front or a bound: the area that it dominates, up to a reference point.

A point is a (makespan, TWET) pair. A front's *ideal* point has its least value of each, and its *nadir* the largest.
`Front`, `Bound` and a study's indicators all measure by `area_above`.
"""

import math
import numbers
from collections.abc import Sequence
from typing import Any, Protocol

from upmsp.errors import InputError
from upmsp.problem.time.calendar import Calendar, checked_time

Point = tuple[float, float]
MARGIN = 0.1
"""The usual share of a front's range by which a reference point lies past its nadir."""


class _Front(Protocol):
    """The part of a `Front` that `reference_beyond` needs. `Front` cannot be imported, since it uses this module."""

    @property
    def ideal(self) -> Point: ...

    @property
    def nadir(self) -> Point: ...


def area_above(outline: Sequence[Point], reference: Sequence[float]) -> float:
    """Return the area between a falling polyline, continued level past its end, and a finite reference point."""
    if len(reference) != 2 or not all(math.isfinite(value) for value in reference):
        raise InputError(f"the reference point must be a finite makespan and TWET, not {tuple(reference)}")
    last_makespan, ceiling = reference
    strips = []
    for index, (left, high) in enumerate(outline):
        right, low = outline[index + 1] if index + 1 < len(outline) else (last_makespan, high)
        if left >= last_makespan or right <= left:
            continue
        if right > last_makespan:
            right, low = last_makespan, high + (low - high) * (last_makespan - left) / (right - left)
        if low >= ceiling:
            continue
        if high > ceiling:
            left, high = left + (right - left) * (high - ceiling) / (high - low), ceiling
        strips.append((right - left) * (ceiling - (high + low) / 2))
    return math.fsum(strips)


def checked_reference(calendar: Calendar | None, reference: Any) -> Point:
    """Return a user's reference point as two numbers, or raise an InputError. With a calendar it may hold a date."""
    try:
        makespan, twet = reference
    except (TypeError, ValueError):
        raise InputError(f"the reference point must be a pair (makespan, TWET), not {reference!r:.60}") from None
    if not isinstance(twet, numbers.Real):
        raise InputError(f"the reference point's TWET must be a number, not {twet!r:.40}")
    return checked_time(calendar, makespan, "the reference point's makespan"), float(twet)


def reference_beyond(fronts: Sequence[_Front], margin: float = MARGIN) -> Point:
    """Return the worst makespan and the worst TWET on any of the fronts, each plus `margin` times its range.

    For one front, this is its nadir plus the margin.
    """
    best = min(front.ideal[0] for front in fronts), min(front.ideal[1] for front in fronts)
    worst = max(front.nadir[0] for front in fronts), max(front.nadir[1] for front in fronts)
    width, height = objective_ranges(best, worst)
    return worst[0] + margin * width, worst[1] + margin * height


def objective_ranges(low: Point, high: Point) -> Point:
    """Return the range of the makespan and of the TWET between two points, for use as scales.

    An objective that does not vary takes its own value instead, or 1 if that is 0.
    """
    return high[0] - low[0] or high[0] or 1.0, high[1] - low[1] or high[1] or 1.0

"""The area that a front or a bound dominates."""

import math
import numbers
from collections.abc import Sequence
from typing import Any, Protocol

from upmsp.errors import InputError
from upmsp.problem.time.calendar import Calendar, checked_time

Point = tuple[float, float]


def checked_reference(calendar: Calendar | None, reference: Any) -> Point:
    """A (makespan, TWET) point, whose makespan may be given as a date."""
    try:
        makespan, twet = reference
    except (TypeError, ValueError):
        raise InputError(f"the reference point must be a pair (makespan, TWET), not {reference!r:.60}") from None
    if not isinstance(twet, numbers.Real):
        raise InputError(f"the reference point's TWET must be a number, not {twet!r:.40}")
    return checked_time(calendar, makespan, "the reference point's makespan"), float(twet)


def area_above(outline: Sequence[Point], reference: Sequence[float]) -> float:
    """The area between a falling polyline, continued level past its end, and a reference point."""
    if len(reference) != 2 or not all(math.isfinite(value) for value in reference):
        raise InputError(f"the reference point must be a finite makespan and TWET, not {tuple(reference)}")
    wall, ceiling = reference
    strips = []
    for index, (left, high) in enumerate(outline):
        right, low = outline[index + 1] if index + 1 < len(outline) else (wall, high)
        if left >= wall or right <= left:
            continue
        if right > wall:
            right, low = wall, high + (low - high) * (wall - left) / (right - left)
        if low >= ceiling:
            continue
        if high > ceiling:
            left, high = left + (right - left) * (high - ceiling) / (high - low), ceiling
        strips.append((right - left) * (ceiling - (high + low) / 2))
    return math.fsum(strips)


MARGIN = 0.1
"""The usual share of a front's range by which the point lies past its nadir."""


class _Front(Protocol):
    """What `reference_beyond` needs of a `Front`, whose own module imports this one."""

    @property
    def ideal(self) -> Point: ...

    @property
    def nadir(self) -> Point: ...


def objective_ranges(low: Point, high: Point) -> Point:
    """The range of each objective. One that does not vary takes its own value, or 1 if that is 0."""
    return high[0] - low[0] or high[0] or 1.0, high[1] - low[1] or high[1] or 1.0


def reference_beyond(fronts: Sequence[_Front], margin: float = MARGIN) -> Point:
    """The worst makespan and TWET on any of the fronts, each plus `margin` times its range.

    Given the pooled front alone, this is its nadir plus the margin.
    """
    best = min(front.ideal[0] for front in fronts), min(front.ideal[1] for front in fronts)
    worst = max(front.nadir[0] for front in fronts), max(front.nadir[1] for front in fronts)
    width, height = objective_ranges(best, worst)
    return worst[0] + margin * width, worst[1] + margin * height

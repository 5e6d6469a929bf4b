"""The area that a front or a bound dominates."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

from upmsp.errors import InputError
from upmsp.problem.time.calendar import Calendar, checked_time

Point = tuple[float, float]


def reference_in(calendar: Calendar | None, reference: Any) -> Point:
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

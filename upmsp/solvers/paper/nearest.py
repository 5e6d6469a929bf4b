"""The segment of a front that is nearest to a curve: lines 7 and 9 of Algorithm 4."""

from typing import Any

import numpy as np

from upmsp.compiled.jit import inline, routine

SEGMENT = np.dtype(
    [*((name, np.float64) for name in ("left", "high", "right", "low")), ("owner", np.int64)], align=True
)
_EQUAL_SHARE, _EQUAL_NEAR_ZERO = 1e-9, 1e-24  # Squared distances that differ by less count as equal.
_SURELY_FURTHER = 1e-6  # Far above rounding, and above those.


@routine
def to_segments(lines: Any, first: int, last: int, scale: tuple[float, float], segments: Any, size: int) -> int:
    """Append the segments and lone points of `lines[first:last]`, both objectives scaled. Returns the new size."""
    for index in range(first, last):
        line = lines[index]
        if line.slope == 0 and index > first and lines[index - 1].owner == line.owner:
            continue
        following = lines[index + (line.slope > 0)]
        left, right = line.numerator / line.denominator, following.numerator / following.denominator
        segment = segments[size]
        segment.left, segment.high = left * scale[0], (line.intercept - line.slope * left) * scale[1]
        segment.right, segment.low = right * scale[0], (line.intercept - line.slope * right) * scale[1]
        segment.owner = line.owner
        size += 1
    return size


@inline
def _to_point(segment: Any, x: float, y: float) -> float:
    """The squared distance from a point to a segment."""
    run, fall, x, y = segment.right - segment.left, segment.low - segment.high, x - segment.left, y - segment.high
    along = min(max((x * run + y * fall) / max(run * run + fall * fall, 1e-300), 0.0), 1.0)
    return (x - along * run) ** 2 + (y - along * fall) ** 2


@inline
def _between(a: Any, b: Any) -> float:
    """The squared distance between segments of a curve and of a front that includes it, which cannot cross."""
    return min(
        min(_to_point(a, b.left, b.high), _to_point(a, b.right, b.low)),
        min(_to_point(b, a.left, a.high), _to_point(b, a.right, a.low)),
    )


@inline
def _above_least(curve: Any, size: int, front: Any, first: int, last: int) -> float:
    """More than the least squared distance: that of corners which face each other along a diagonal."""
    least, other = np.inf, 0
    for index in range(first, last):
        corner = front[index]
        while other + 1 < size and curve[other].left - curve[other].high < corner.left - corner.high:
            other += 1
        least = min(least, (curve[other].left - corner.left) ** 2 + (curve[other].high - corner.high) ** 2)
    return least * (1 + _SURELY_FURTHER) + _SURELY_FURTHER**2


@routine
def nearest_owner(curve: Any, size: int, front: Any, first: int, last: int) -> int:
    """The owner of the segment of `front[first:last]` nearest to `curve[:size]`; the first of equally near ones."""
    least, owner, start = _above_least(curve, size, front, first, last), 0, 0
    for index in range(first, last):
        segment = front[index]
        for other in range(start, size):
            # Both fall from left to right: what lies too far left or above now, does so for all later segments.
            left, above = max(segment.left - curve[other].right, 0.0), max(curve[other].low - segment.high, 0.0)
            if max(left, above) ** 2 >= least:
                start = other + 1
                continue
            right, under = max(curve[other].left - segment.right, 0.0), max(segment.low - curve[other].high, 0.0)
            if right**2 + under**2 >= least:
                break
            if (left + right) ** 2 + (above + under) ** 2 >= least:
                continue
            distance = _between(segment, curve[other])
            if distance < least:
                least, owner = distance * (1 - _EQUAL_SHARE) - _EQUAL_NEAR_ZERO, segment.owner
    return owner

"""The segment of a front that is nearest to a curve, by which MOPSO-LS chooses a particle's guides.

Distances are between segments, in floating point, with both objectives scaled to a front's range.
"""

from typing import Any

import numpy as np

from upmsp.compiled.jit import inline, kernel, routine
from upmsp.compiled.native import int64, unchecked
from upmsp.pareto.envelope import Lines, jumps_at

# A piece of a curve in scaled units, from (left, high) to (right, low), and the index of its line.
SEGMENT = np.dtype([*((name, np.float64) for name in ("left", "high", "right", "low")), ("line", np.int64)], align=True)
_EQUAL_SHARE, _EQUAL_NEAR_ZERO = 1e-9, 1e-24  # Squared distances that differ by less count as equal.
_SURELY_FURTHER = 1e-6  # This margin is far above rounding, and above those two.


@kernel
def nearest_line(front: np.ndarray, curve: np.ndarray) -> int:
    """Return the index of the line of an envelope whose segment is nearest to a curve. Neither may be empty."""
    scale = scale_of(Lines(unchecked(front), len(front)))
    segments, own = np.empty(len(front), SEGMENT), np.empty(len(curve), SEGMENT)
    count = to_segments(unchecked(front), int64(0), len(front), scale, segments, int64(0))
    size = to_segments(unchecked(curve), int64(0), len(curve), scale, own, int64(0))
    return nearest_segment(own, size, segments, int64(0), count)


@inline
def scale_of(front: Lines) -> tuple[float, float]:
    """Return the factors that make a front's range 1 in makespan and in cost. A single point is scaled by its size."""
    lines, last = front.lines, front.lines[front.size - 1]
    shortest, longest = lines[0].numerator, last.numerator / last.denominator
    highest, lowest = lines[0].intercept - lines[0].slope * shortest, last.intercept
    if highest == lowest:
        return 1 / shortest, 1 / max(highest, 1)
    return 1 / (longest - shortest), 1 / (highest - lowest)


@routine
def to_segments(lines: Any, first: int, last: int, scale: tuple[float, float], segments: Any, size: int) -> int:
    """Append the scaled segments and lone points of `lines[first:last]` to `segments[:size]`. Return the new size."""
    for index in range(first, last):
        line = lines[index]
        if line.slope == 0 and index > first and lines[index - 1].owner == line.owner and not jumps_at(lines, index):
            continue
        following = lines[index + (line.slope > 0)]
        left, right = line.numerator / line.denominator, following.numerator / following.denominator
        segment = segments[size]
        segment.left, segment.high = left * scale[0], (line.intercept - line.slope * left) * scale[1]
        segment.right, segment.low = right * scale[0], (line.intercept - line.slope * right) * scale[1]
        segment.line = index
        size += 1
    return size


@routine
def nearest_segment(curve: Any, size: int, front: Any, first: int, last: int) -> int:
    """Return the line of the segment of `front[first:last]` that is nearest to `curve[:size]`. The first wins ties."""
    least, line, start = _distance_cap(curve, size, front, first, last), front[first].line, 0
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
            distance = _distance_between(segment, curve[other])
            if distance < least:
                least, line = distance * (1 - _EQUAL_SHARE) - _EQUAL_NEAR_ZERO, segment.line
    return line


@inline
def _distance_cap(curve: Any, size: int, front: Any, first: int, last: int) -> float:
    """Return a little more than the least squared distance from a curve to a front, with which to start the search.

    It is the least between corners that face each other along a diagonal.
    """
    least, other = np.inf, 0
    for index in range(first, last):
        corner = front[index]
        while other + 1 < size and curve[other].left - curve[other].high < corner.left - corner.high:
            other += 1
        least = min(least, (curve[other].left - corner.left) ** 2 + (curve[other].high - corner.high) ** 2)
    return least * (1 + _SURELY_FURTHER) + _SURELY_FURTHER**2


@inline
def _distance_between(a: Any, b: Any) -> float:
    """Return the squared distance between two segments, which is 0 if they cross."""
    left, right = max(a.left, b.left), min(a.right, b.right)
    if left < right and (_height(a, left) < _height(b, left)) != (_height(a, right) < _height(b, right)):
        return 0.0
    return min(
        min(_distance_to_point(a, b.left, b.high), _distance_to_point(a, b.right, b.low)),
        min(_distance_to_point(b, a.left, a.high), _distance_to_point(b, a.right, a.low)),
    )


@inline
def _height(segment: Any, x: float) -> float:
    """Return the height of a segment, which is not a lone point, at x."""
    return segment.high + (segment.low - segment.high) * (x - segment.left) / (segment.right - segment.left)


@inline
def _distance_to_point(segment: Any, x: float, y: float) -> float:
    """Return the squared distance from the point (x, y) to a segment."""
    run, fall, x, y = segment.right - segment.left, segment.low - segment.high, x - segment.left, y - segment.high
    along = min(max((x * run + y * fall) / max(run * run + fall * fall, 1e-300), 0.0), 1.0)
    return (x - along * run) ** 2 + (y - along * fall) ** 2

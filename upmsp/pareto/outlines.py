"""The geometry of lower bounds: joining, thinning and comparing their outlines.

An *outline* is a list of (makespan, TWET) corners, with strictly rising makespans and with TWETs, here called heights,
that never rise. It is infinite before its first corner, straight between corners, and level after its last. Wherever a
result cannot be exact it errs low, so that a true bound stays true.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from upmsp.pareto.front import NOISE, Front, Point

Outline = list[Point]

_JUST_BEFORE = 1 - 1e-12  # Makespans must rise strictly, so a drop straight down starts this much sooner.
_THINNING_LOSS = 2e-4  # What thinning may give up, as a share of the height above the outline's end.
_ROUNDING = 1e-9  # Heights that differ by less than this share count as equal.
_TIDYING = 1e-13  # A height may be lowered by this share to become a round number.


def height_at(outline: Sequence[Point], makespan: float) -> float:
    """Return the outline's height at a makespan, or infinity before its first corner."""
    if makespan + NOISE * abs(makespan) < outline[0][0]:
        return math.inf
    height = float(_heights(outline, [makespan])[0])
    tidy = float(f"{height:.12g}")  # So that a round height does not come out a shade above itself.
    return tidy if height * (1 - _TIDYING) < tidy < height else height


def upper_envelope(first: Sequence[Point], second: Sequence[Point]) -> Outline:
    """Return the outline that follows the higher of two outlines at each makespan.

    >>> upper_envelope([(0, 8), (8, 0)], [(2, 4)])
    [(2.0, 6.0), (4.0, 4.0)]
    """
    both = [np.array(outline, float).T for outline in (first, second)]
    cuts = np.union1d(both[0][0], both[1][0])
    cuts = cuts[cuts >= max(first[0][0], second[0][0])]
    lead = np.interp(cuts, *both[0]) - np.interp(cuts, *both[1])
    at = np.flatnonzero(np.sign(lead[:-1]) * np.sign(lead[1:]) < 0)
    meetings = cuts[at] + np.diff(cuts)[at] * lead[at] / (lead[at] - lead[at + 1])
    crossings = np.setdiff1d(meetings, cuts)
    makespans = np.union1d(cuts, crossings)
    one, other = (np.interp(makespans, *columns) for columns in both)
    # A crossing is not exact, so it takes the lower of the two heights. A corner of the lower outline is no corner.
    is_crossing = np.isin(makespans, crossings)
    heights = np.where(is_crossing, np.minimum(one, other), np.maximum(one, other))
    kept = is_crossing | (np.isin(makespans, both[0][0]) & (one >= other))
    kept |= np.isin(makespans, both[1][0]) & (other >= one)
    hidden = at[~np.isin(meetings, crossings)]  # Rounded onto a cut, so both ends of the interval stay.
    kept |= np.isin(makespans, [cuts[0], *cuts[hidden], *cuts[hidden + 1]])
    return _without_level_corners(makespans[kept], np.minimum.accumulate(heights[kept]))


def thinned(makespans: np.ndarray, heights: np.ndarray) -> Outline:
    """Return an outline with few corners that runs just below many points, whose heights are whole and never rise.

    Its corners have whole heights too, and it starts and ends at the same heights as the points.
    """
    points = list(zip(makespans.tolist(), heights.tolist(), strict=True))
    outline = [points[0]]
    last_height = points[-1][1]
    # A line from the latest corner passes just below all points since then if its slope is between these two.
    least_slope, most_slope = -math.inf, 0.0
    for (previous, _), (makespan, height) in itertools.pairwise(points):
        least_height = height - _THINNING_LOSS * (height - last_height)
        left, top = outline[-1]
        run = makespan - left
        if max(least_slope, (min(least_height, top) - top) / run) > min(most_slope, (height - top) / run):
            outline.append((previous, max(math.floor(top + most_slope * (previous - left)), last_height)))
            left, top = outline[-1]
            least_slope, most_slope = -math.inf, 0.0
        least_slope = max(least_slope, (min(least_height, top) - top) / (makespan - left))
        most_slope = min(most_slope, (height - top) / (makespan - left))
    return _without_level_corners(*np.array(outline + points[1:][-1:], float).T)


def proven_outline(front: Front, first: float, last: float | None) -> Outline:
    """Return the bound that follows if a front is optimal for makespans from `first` to `last`.

    Before `first` the bound is the front's TWET there, since a tighter limit cannot cost less. After `last` it is 0. A
    `last` of None is no end.
    """
    start = max(first, front.ideal[0])
    corners = [(start, front.twet_at(start))]
    for makespan, twet in front.outline():
        if start < makespan <= (math.inf if last is None else last):
            if makespan == corners[-1][0]:  # The front jumps down here.
                high = corners.pop()[1]
                if makespan * _JUST_BEFORE > corners[-1][0]:
                    corners.append((makespan * _JUST_BEFORE, high))
            corners.append((makespan, twet))
    if last is not None and last < start:
        return [(last, 0.0)] if first == 0 else [(0.0, 0.0)]
    if last is not None:
        if last > corners[-1][0]:
            corners.append((last, front.twet_at(last)))
        corners.append((last / _JUST_BEFORE, 0.0))
    return corners if first == 0 else [(0.0, corners[0][1]), *corners]


def is_higher_somewhere(outline: Sequence[Point], other: Sequence[Point]) -> bool:
    """Return whether `outline` starts later than `other`, or lies above it somewhere by more than rounding."""
    makespans = [makespan for makespan, _ in (*outline, *other) if makespan >= other[0][0]]
    own, others = (_heights(each, makespans) for each in (outline, other))
    return outline[0][0] > other[0][0] or bool((own > others * (1 + _ROUNDING)).any())


def is_refuted(outline: Sequence[Point], front: Front) -> bool:
    """Return whether the front passes below the outline by more than rounding, which shows the bound to be false."""
    makespans = [makespan for makespan, _ in (*outline, *front.outline()) if makespan >= front.ideal[0]]
    claimed = _heights(outline, makespans)
    reached = np.array([front.twet_at(makespan) for makespan in makespans])
    noise = _ROUNDING * (reached + _ROUNDING * front.nadir[1])
    return height_at(outline, front.ideal[0]) == math.inf or bool((claimed > reached + noise).any())


def _heights(outline: Sequence[Point], makespans: Sequence[float]) -> np.ndarray:
    """Return the outline's heights at many makespans, taking it to be level before its first corner too."""
    corners = np.array(outline, float)
    return np.interp(np.array(makespans, float), corners[:, 0], corners[:, 1])


def _without_level_corners(makespans: np.ndarray, heights: np.ndarray) -> Outline:
    """Return the points as an outline, without those inside a level run or at the end of a final one."""
    falls = np.diff(heights) < 0
    kept = np.append(True, falls) | np.append(falls, False)
    return list(zip(makespans[kept].tolist(), heights[kept].tolist(), strict=True))

"""Outlines of lower bounds: falling polylines with strictly rising makespans, infinite before and level after them."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from upmsp.pareto.front import NOISE, Front, Point

Outline = list[Point]

_JUST_BEFORE = 1 - 1e-12
_TOLERANCE = 2e-4  # What thinning may give up, as a share of the height above the outline's end.
_ROUNDING, _TIDYING = 1e-9, 1e-13


def height_at(outline: Sequence[Point], makespan: float) -> float:
    if makespan + NOISE * abs(makespan) < outline[0][0]:
        return math.inf
    height = float(_heights(outline, [makespan])[0])
    tidy = float(f"{height:.12g}")  # So that a round height does not come out a shade above itself.
    return tidy if height * (1 - _TIDYING) < tidy < height else height


def _heights(outline: Sequence[Point], makespans: Sequence[float]) -> np.ndarray:
    corners = np.array(outline, float)
    return np.interp(np.array(makespans, float), corners[:, 0], corners[:, 1])


def upper_envelope(first: Sequence[Point], second: Sequence[Point]) -> Outline:
    """The upper envelope of two outlines.

    >>> higher([(0, 8), (8, 0)], [(2, 4)])
    [(2.0, 6.0), (4.0, 4.0)]
    """
    both = [np.array(each, float).T for each in (first, second)]
    cuts = np.union1d(both[0][0], both[1][0])
    cuts = cuts[cuts >= max(first[0][0], second[0][0])]
    lead = np.interp(cuts, *both[0]) - np.interp(cuts, *both[1])
    at = np.flatnonzero(np.sign(lead[:-1]) * np.sign(lead[1:]) < 0)
    meetings = cuts[at] + np.diff(cuts)[at] * lead[at] / (lead[at] - lead[at + 1])
    crossings = np.setdiff1d(meetings, cuts)
    makespans = np.union1d(cuts, crossings)
    one, other = (np.interp(makespans, *each) for each in both)
    # A crossing is not exact, so it takes the lower of the two heights. A corner of the lower outline is no corner.
    is_crossing = np.isin(makespans, crossings)
    heights = np.where(is_crossing, np.minimum(one, other), np.maximum(one, other))
    kept = is_crossing | (np.isin(makespans, both[0][0]) & (one >= other))
    kept |= np.isin(makespans, both[1][0]) & (other >= one)
    hidden = at[~np.isin(meetings, crossings)]  # Rounded onto a cut, so both ends of the interval stay.
    kept |= np.isin(makespans, [cuts[0], *cuts[hidden], *cuts[hidden + 1]])
    return _without_level_corners(makespans[kept], np.minimum.accumulate(heights[kept]))


def _without_level_corners(makespans: np.ndarray, heights: np.ndarray) -> Outline:
    falls = np.diff(heights) < 0
    kept = np.append(True, falls) | np.append(falls, False)
    return list(zip(makespans[kept].tolist(), heights[kept].tolist(), strict=True))


def thinned(makespans: np.ndarray, heights: np.ndarray) -> Outline:
    """An outline with few corners, at whole heights, that is just below falling whole `heights` and ends at theirs."""
    points = list(zip(makespans.tolist(), heights.tolist(), strict=True))
    outline, last, low, high = [points[0]], points[-1][1], -math.inf, 0.0
    for (previous, _), (makespan, height) in itertools.pairwise(points):
        least = height - _TOLERANCE * (height - last)
        left, top = outline[-1]
        if max(low, (min(least, top) - top) / (makespan - left)) > min(high, (height - top) / (makespan - left)):
            outline.append((previous, max(math.floor(top + high * (previous - left)), last)))
            (left, top), low, high = outline[-1], -math.inf, 0.0
        low = max(low, (min(least, top) - top) / (makespan - left))
        high = min(high, (height - top) / (makespan - left))
    return _without_level_corners(*np.array(outline + points[1:][-1:], float).T)


def proven_outline(front: Front, first: float, last: float | None) -> Outline:
    """The bound that follows if a front is optimal from `first` to `last`, or without end."""
    start = max(first, front.ideal[0])
    corners = [(start, front.twet_at(start))]
    for makespan, twet in front.outline():
        if start < makespan <= (math.inf if last is None else last):
            if makespan == corners[-1][0]:  # The front jumps down here.
                high = corners.pop()[1]
                corners += [(makespan * _JUST_BEFORE, high)] * (makespan * _JUST_BEFORE > corners[-1][0])
            corners.append((makespan, twet))
    if last is not None and last < start:
        return [(last, 0.0)] if first == 0 else [(0.0, 0.0)]
    if last is not None:
        corners += [(last, front.twet_at(last))] * (last > corners[-1][0]) + [(last / _JUST_BEFORE, 0.0)]
    return corners if first == 0 else [(0.0, corners[0][1]), *corners]


def is_higher_somewhere(outline: Sequence[Point], other: Sequence[Point]) -> bool:
    """By more than rounding."""
    makespans = [makespan for makespan, _ in (*outline, *other) if makespan >= other[0][0]]
    own, others = (_heights(each, makespans) for each in (outline, other))
    return outline[0][0] > other[0][0] or bool((own > others * (1 + _ROUNDING)).any())


def is_refuted(outline: Sequence[Point], front: Front) -> bool:
    """Whether the front passes below the outline."""
    makespans = [makespan for makespan, _ in (*outline, *front.outline()) if makespan >= front.ideal[0]]
    floor = _heights(outline, makespans)
    reached = np.array([front.twet_at(makespan) for makespan in makespans])
    noise = _ROUNDING * (reached + _ROUNDING * front.nadir[1])
    return height_at(outline, front.ideal[0]) == math.inf or bool((floor > reached + noise).any())

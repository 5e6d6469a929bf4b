"""Labels of a dynamic programme: partial solutions, each with its least cost as a function of a deadline.

That function is convex, piecewise linear and non-increasing. It is a run of `POINT` records: undefined before the
first, flat after the last. Nothing here grows with the length of the horizon.
"""

from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import record

POINT = record("time", "cost", "slope")  # the slope that follows the point
LABEL = np.dtype(
    [
        ("jobs", np.int64),  # bit set
        ("parent", np.int32),
        ("choice", np.int32),  # what was added to the parent
        ("begin", np.int32),  # of its points
        ("end", np.int32),
        ("rival", np.int32),  # the next undominated label of its state
        ("place", np.int16),  # with `jobs`, the state: labels of one state have the same completions
        ("alive", np.bool_),
    ],
    align=True,
)
NONE = -1
FOREVER = 2**62
_POINTS_PER_LABEL = 2
_SPARE_POINTS = 512  # room to draft one function past the last stored one
_PLACES, _MULTIPLIER, _UNUSED_BITS = 1024, 0x9E3779B97F4A7C15, 36  # of a state's Fibonacci hash


class Store(NamedTuple):
    """Label 0 is the empty solution. A function is drafted in the points that follow those of the last label."""

    labels: np.ndarray
    points: np.ndarray
    states: np.ndarray  # open hash table of the first label of each state


def new_store(capacity: int) -> Store:
    """Room for `capacity` labels, a power of two."""
    store = Store(
        np.empty(capacity, LABEL),
        np.empty(_POINTS_PER_LABEL * capacity + _SPARE_POINTS, POINT),
        np.full(2 * capacity, NONE, np.int32),
    )
    store.points[0] = (0, 0, 0)
    store.labels[0] = (0, NONE, NONE, 0, 1, NONE, NONE, True)
    return store


@inline
def is_full(labels: np.ndarray, points: np.ndarray, count: int) -> bool:
    return count == len(labels) or labels[count - 1].end + _SPARE_POINTS > len(points)


@inline
def put_point(points: np.ndarray, index: int, time: int, cost: int, slope: int) -> None:
    point = points[index]
    point.time, point.cost, point.slope = time, cost, slope


@inline
def piece_at(points: np.ndarray, begin: int, end: int, time: int) -> int:
    """The last of the points that is at or before `time`."""
    while begin + 1 < end and points[begin + 1].time <= time:
        begin += 1
    return begin


@inline
def cost_on(points: np.ndarray, piece: int, time: int) -> int:
    return points[piece].cost + points[piece].slope * (time - points[piece].time)


@inline
def next_time(points: np.ndarray, piece: int, end: int) -> int:
    return points[piece + 1].time if piece + 1 < end else FOREVER


@inline
def dominates(points: np.ndarray, begin: int, end: int, other_begin: int, other_end: int) -> bool:
    """Whether a function is nowhere above another. It is convex, so the other's points decide."""
    if points[begin].time > points[other_begin].time or points[end - 1].cost > points[other_end - 1].cost:
        return False
    for other in range(other_begin, other_end):
        begin = piece_at(points, begin, end, points[other].time)
        if cost_on(points, begin, points[other].time) > points[other].cost:
            return False
    return True


@routine
def admit(
    labels: np.ndarray,
    points: np.ndarray,
    states: np.ndarray,
    count: int,
    state: tuple[int, int],
    origin: tuple[int, int],
    end: int,
) -> int:
    """Store the drafted function, which stops at `end`, unless a rival dominates it. Returns the new label count.

    `state` is (jobs, place) and `origin` is (parent, choice).
    """
    jobs, place = state
    begin = labels[count - 1].end
    slot = np.int64((np.uint64(jobs * _PLACES + place) * np.uint64(_MULTIPLIER)) >> np.uint64(_UNUSED_BITS))
    slot &= len(states) - 1
    while states[slot] != NONE and (labels[states[slot]].jobs != jobs or labels[states[slot]].place != place):
        slot = (slot + 1) & (len(states) - 1)

    rival = states[slot]
    while rival != NONE:
        if dominates(points, labels[rival].begin, labels[rival].end, begin, end):
            return count
        rival = labels[rival].rival

    label = labels[count]
    label.jobs, label.place, label.begin, label.end, label.alive = jobs, place, begin, end, True
    label.parent, label.choice = origin
    label.rival, states[slot] = states[slot], count
    kept, rival = count, label.rival
    while rival != NONE:
        if dominates(points, begin, end, labels[rival].begin, labels[rival].end):
            labels[rival].alive = False
            labels[kept].rival = labels[rival].rival
        else:
            kept = rival
        rival = labels[rival].rival
    return count + 1

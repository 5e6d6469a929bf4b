"""The labels of the dynamic programmes in `sequences` and `partition`, and dominance between them.

A label is a partial solution, with its least cost as a function of a deadline. Labels with the same state can be
completed in the same ways, and are called rivals. One dominates a rival if its function is nowhere higher, and only
undominated labels are extended.

A function is convex, piecewise linear and non-increasing. It is stored as `points[begin:end]`, and is undefined before
its first point and flat after its last. So nothing here grows with the length of the horizon.
"""

from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import record

_POINT = record("time", "cost", "slope")  # The slope is the one that follows the point.
_LABEL = np.dtype(
    [
        ("jobs", np.int64),  # A bit for each job.
        ("parent", np.int32),
        ("choice", np.int32),  # What was added to the parent: a job, or a column's row.
        ("begin", np.int32),  # The range of its points.
        ("end", np.int32),
        ("rival", np.int32),  # The next undominated label of its state.
        ("place", np.int16),  # With `jobs`, the state: the last job, or the stage.
        ("alive", np.bool_),  # Whether it is undominated.
    ],
    align=True,
)
NONE = -1
FOREVER = 2**62
_POINTS_PER_LABEL = 2
_SPARE_POINTS = 512  # This is room to write one new function after the last stored one.
_PLACES, _MULTIPLIER, _UNUSED_BITS = 1024, 0x9E3779B97F4A7C15, 36  # These make a state's Fibonacci hash.


class LabelStore(NamedTuple):
    """The labels of one dynamic programme, in the order in which they were made. Label 0 is the empty solution.

    To add a label, write its function just after the points of the last label, and call `admit`.
    """

    labels: np.ndarray
    points: np.ndarray
    states: np.ndarray  # An open hash table of the first label of each state.


def new_label_store(capacity: int) -> LabelStore:
    """Return a store that holds only label 0, with room for `capacity` labels, which must be a power of two."""
    store = LabelStore(
        np.empty(capacity, _LABEL),
        np.empty(_POINTS_PER_LABEL * capacity + _SPARE_POINTS, _POINT),
        np.full(2 * capacity, NONE, np.int32),
    )
    store.points[0] = (0, 0, 0)
    store.labels[0] = (0, NONE, NONE, 0, 1, NONE, NONE, True)
    return store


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
    """Add a label unless a rival dominates it, and mark the rivals that it dominates. Return the new number of labels.

    Its function must run from the end of the last label's points to `end`, and the store must not be full. `count` is
    the number of labels so far, `state` is (jobs, place), and `origin` is (parent, choice).
    """
    jobs, place = state
    begin = labels[count - 1].end
    slot = np.int64((np.uint64(jobs * _PLACES + place) * np.uint64(_MULTIPLIER)) >> np.uint64(_UNUSED_BITS))
    slot &= len(states) - 1
    while states[slot] != NONE and (labels[states[slot]].jobs != jobs or labels[states[slot]].place != place):
        slot = (slot + 1) & (len(states) - 1)

    rival = states[slot]
    while rival != NONE:
        if _dominates(points, labels[rival].begin, labels[rival].end, begin, end):
            return count
        rival = labels[rival].rival

    label = labels[count]
    label.jobs, label.place, label.begin, label.end, label.alive = jobs, place, begin, end, True
    label.parent, label.choice = origin
    label.rival, states[slot] = states[slot], count
    kept, rival = count, label.rival
    while rival != NONE:
        if _dominates(points, begin, end, labels[rival].begin, labels[rival].end):
            labels[rival].alive = False
            labels[kept].rival = labels[rival].rival
        else:
            kept = rival
        rival = labels[rival].rival
    return count + 1


@inline
def _dominates(points: np.ndarray, begin: int, end: int, other_begin: int, other_end: int) -> bool:
    """Return whether the cost function `points[begin:end]` is defined wherever the other is, and nowhere above it.

    The first is convex, so the other's points decide.
    """
    if points[begin].time > points[other_begin].time or points[end - 1].cost > points[other_end - 1].cost:
        return False
    for other in range(other_begin, other_end):
        begin = piece_at(points, begin, end, points[other].time)
        if cost_on(points, begin, points[other].time) > points[other].cost:
            return False
    return True


@inline
def is_full(labels: np.ndarray, points: np.ndarray, count: int) -> bool:
    """Return whether a store with `count` labels lacks room for one more, or for its function."""
    return count == len(labels) or labels[count - 1].end + _SPARE_POINTS > len(points)


@inline
def put_point(points: np.ndarray, index: int, time: int, cost: int, slope: int) -> None:
    """Write `points[index]`: a function's cost at a time, and its slope from then on."""
    point = points[index]
    point.time, point.cost, point.slope = time, cost, slope


@inline
def piece_at(points: np.ndarray, begin: int, end: int, time: int) -> int:
    """Return the index of the last of `points[begin:end]` that is at or before `time`, or `begin` if none is."""
    while begin + 1 < end and points[begin + 1].time <= time:
        begin += 1
    return begin


@inline
def cost_on(points: np.ndarray, piece: int, time: int) -> int:
    """Return the cost at a time on the straight piece that starts at `points[piece]`."""
    return points[piece].cost + points[piece].slope * (time - points[piece].time)


@inline
def next_time(points: np.ndarray, piece: int, end: int) -> int:
    """Return the time at which a piece ends, or FOREVER if it is the last before `end`."""
    return points[piece + 1].time if piece + 1 < end else FOREVER

"""One step of the search for a machine's cheapest relaxed sequence, for sixteen buckets of time at once.

A label says what it costs, less prices, to have a job complete in or before a bucket. It keeps the least cost, the job
before it on that path, and the least cost after any other job. So no path returns to a job after just one other.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline
from upmsp.compiled.lanes import WIDTH, bits, counting_from, larger, load, pick, smaller, store, where

NOBODY, NO_JOB = -1, -2  # What comes before an empty path, and what an arc into the hub must not have come from.
TERMS = np.dtype([(name, np.float32) for name in ("early_until", "earliness", "late_from", "tardiness")], align=True)


class Labels(NamedTuple):
    """Three arrays of the same layout, or sixteen items of each."""

    best: Any
    before: Any
    second: Any


def new_labels(size: int) -> Labels:
    return Labels(*(np.full(size, value, np.float32) for value in (np.inf, NOBODY, np.inf)))


@inline
def everywhere(value: float) -> Any:
    return where(counting_from(0) < WIDTH, value, value)


@inline
def unreached() -> Labels:
    return Labels(everywhere(np.inf), everywhere(NOBODY), everywhere(np.inf))


@inline
def put(table: Labels, at: int, labels: Labels) -> None:
    store(table.best, at, labels.best)
    store(table.before, at, labels.before)
    store(table.second, at, labels.second)


@inline
def replace(table: Labels, at: int, labels: Labels) -> int:
    """Store labels. Returns the lanes that changed, as bits."""
    same = bits(load(table.best, at) == labels.best) & bits(load(table.second, at) == labels.second)
    same &= bits(load(table.before, at) == labels.before)
    put(table, at, labels)
    return same ^ (1 << WIDTH) - 1


@inline
def with_path(labels: Labels, cost: Any, before: Any) -> Labels:
    """The labels with one more way to get there, after a job that none of the others comes after."""
    second = smaller(labels.second, larger(cost, labels.best))
    return Labels(smaller(cost, labels.best), where(cost < labels.best, before, labels.before), second)


@inline
def with_arc(labels: Labels, table: Labels, at: int, before: Any, job: Any) -> Labels:
    """The labels of `job` with the paths that come from `before`, whose own labels are at `at`."""
    cost = where(load(table.before, at) == job, load(table.second, at), load(table.best, at))
    return with_path(labels, cost, before)


@inline
def net_cost(terms: Any, price: float, time: Any, ready: int) -> Any:
    """A job's cost if it completes at these times, less its price."""
    early, late = terms.earliness * (terms.early_until - time), terms.tardiness * (time - terms.late_from)
    return where(time < ready, np.inf, larger(larger(early, late), 0)) - price


@inline
def plus(labels: Labels, cost: Any) -> Labels:
    return Labels(labels.best + cost, labels.before, labels.second + cost)


@inline
def with_waiting(labels: Labels, table: Labels, at: int) -> Labels:
    """In each lane, the best of that lane, those below it and the label before `at`."""
    labels = _with_lower(_with_lower(_with_lower(_with_lower(labels, 1), 2), 4), 8)
    earlier = Labels(everywhere(table.best[at - 1]), everywhere(table.before[at - 1]), everywhere(table.second[at - 1]))
    return _better(earlier, labels)


@inline
def _with_lower(labels: Labels, distance: int) -> Labels:
    places = larger(counting_from(-distance), 0)
    return _better(Labels(pick(labels.best, places), pick(labels.before, places), pick(labels.second, places)), labels)


@inline
def _better(a: Labels, b: Labels) -> Labels:
    loser = where(a.before == b.before, np.inf, larger(a.best, b.best))
    second = smaller(smaller(a.second, b.second), loser)
    return Labels(smaller(a.best, b.best), where(b.best < a.best, b.before, a.before), second)

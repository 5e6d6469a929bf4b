"""The labels of the search for a machine's cheapest path, worked on in lanes of sixteen buckets of time.

A label holds the least net cost, which is cost less prices, of a path that ends with a given job in or before a given
bucket. It also holds the job before on that path, and the least net cost after any other job. So a path can be kept
from returning to a job after just one other. `sweep` and `core` build their passes from these functions.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline
from upmsp.compiled.lanes import WIDTH, bits, counting_from, larger, load, pick, smaller, store, where

_NOBODY = -1  # The predecessor in a label that no path reaches.
NO_JOB = -2  # It equals no predecessor, so a node that goes by this number may extend every path.
# A job's cost by bucket: it is early before the first time and late after the second, at these rates for each bucket.
TERMS = np.dtype([(name, np.float32) for name in ("early_until", "earliness", "late_from", "tardiness")], align=True)


class Labels(NamedTuple):
    """A table of labels as three arrays of the same layout, or a lane of labels as sixteen values of each."""

    best: Any  # The least net cost.
    before: Any  # The node before this one on that path.
    second: Any  # The least net cost with any other node before.


def new_labels(size: int) -> Labels:
    """Return a table of labels that no path reaches."""
    return Labels(*(np.full(size, value, np.float32) for value in (np.inf, _NOBODY, np.inf)))


@inline
def broadcast(value: float) -> Any:
    """Return a lane that holds one value sixteen times."""
    return where(counting_from(0) < WIDTH, value, value)


@inline
def unreached() -> Labels:
    """Return a lane of labels that no path reaches."""
    return Labels(broadcast(np.inf), broadcast(_NOBODY), broadcast(np.inf))


@inline
def store_labels(table: Labels, at: int, labels: Labels) -> None:
    """Write a lane of labels to a table, from index `at` on."""
    store(table.best, at, labels.best)
    store(table.before, at, labels.before)
    store(table.second, at, labels.second)


@inline
def update_labels(table: Labels, at: int, labels: Labels) -> int:
    """Write a lane of labels to a table from index `at` on, and return, as bits, which of them changed."""
    same = bits(load(table.best, at) == labels.best) & bits(load(table.second, at) == labels.second)
    same &= bits(load(table.before, at) == labels.before)
    store_labels(table, at, labels)
    return same ^ (1 << WIDTH) - 1


@inline
def with_path(labels: Labels, cost: Any, before: Any) -> Labels:
    """Return the labels with one more path, of net cost `cost`, whose predecessor `before` none of theirs has."""
    second = smaller(labels.second, larger(cost, labels.best))
    return Labels(smaller(cost, labels.best), where(cost < labels.best, before, labels.before), second)


@inline
def with_arc(labels: Labels, table: Labels, at: int, before: Any, job: Any) -> Labels:
    """Return the labels of `job` with the paths that come from `before`, whose own labels are at `at` in the table.

    Where the best path to `before` comes from `job` itself, the second best is taken.
    """
    cost = where(load(table.before, at) == job, load(table.second, at), load(table.best, at))
    return with_path(labels, cost, before)


@inline
def net_cost(terms: Any, price: float, time: Any, ready: int) -> Any:
    """Return a job's cost less its price, if it completes in each of a lane of buckets: infinite before `ready`."""
    early, late = terms.earliness * (terms.early_until - time), terms.tardiness * (time - terms.late_from)
    return where(time < ready, np.inf, larger(larger(early, late), 0)) - price


@inline
def with_cost(labels: Labels, cost: Any) -> Labels:
    """Return the labels with a lane of costs added to both of their paths."""
    return Labels(labels.best + cost, labels.before, labels.second + cost)


@inline
def with_waiting(labels: Labels, table: Labels, at: int) -> Labels:
    """Return the labels once the machine may stand idle: each is the best of its own bucket and all earlier ones.

    `at` is where the lane belongs in the table, so the label at `at - 1` must already cover all earlier blocks.
    """
    labels = _with_lower(_with_lower(_with_lower(_with_lower(labels, 1), 2), 4), 8)
    earlier = Labels(broadcast(table.best[at - 1]), broadcast(table.before[at - 1]), broadcast(table.second[at - 1]))
    return _best_of_both(earlier, labels)


@inline
def _with_lower(labels: Labels, distance: int) -> Labels:
    """Return the best of each label and the one `distance` buckets before it in the lane."""
    places = larger(counting_from(-distance), 0)
    return _best_of_both(
        Labels(pick(labels.best, places), pick(labels.before, places), pick(labels.second, places)), labels
    )


@inline
def _best_of_both(a: Labels, b: Labels) -> Labels:
    """Return the labels with the best path of `a` and `b`, and the best with another predecessor. Ties go to `a`."""
    loser = where(a.before == b.before, np.inf, larger(a.best, b.best))
    second = smaller(smaller(a.second, b.second), loser)
    return Labels(smaller(a.best, b.best), where(b.best < a.best, b.before, a.before), second)

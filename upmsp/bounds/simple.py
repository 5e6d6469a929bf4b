"""Bounds that take next to no time at any size. They ignore setups, and that jobs compete for the best times."""

import numpy as np

from upmsp.pareto.outlines import Outline, thinned
from upmsp.problem.packed.shop import CoarseShop
from upmsp.search.machine_prices import INELIGIBLE, balancing_prices

_HUGE = 0.95  # A quantile.
_SAFE = 1 - 1e-11  # More than the rounding of a sum of 20,000 products.


def price_machines(coarse: CoarseShop) -> np.ndarray:
    """A positive price for each machine's time, at which the work spreads about evenly."""
    return balancing_prices(np.where(coarse.processing > 0, coarse.processing, INELIGIBLE).astype(np.float32))


def least_work(coarse: CoarseShop, worth: np.ndarray) -> np.ndarray:
    """By job, its least processing time at those prices."""
    return np.where(coarse.processing > 0, coarse.processing * worth[:, None], np.inf).min(axis=0)


def typical_work(coarse: CoarseShop, worth: np.ndarray) -> float:
    """The mean of those times, which neither a crowd of tiny jobs nor a few huge ones can sway."""
    work = least_work(coarse, worth)
    return float(np.minimum(work, np.quantile(work, _HUGE, method="lower")).mean())


def earliest_ends(coarse: CoarseShop) -> np.ndarray:
    return coarse.jobs["release"] + coarse.processing.min(axis=0, where=coarse.processing > 0, initial=coarse.horizon)


def least_makespan(coarse: CoarseShop, worth: np.ndarray) -> int:
    """After any release, the machines have to do the work of the jobs that are released then or later."""
    order = np.argsort(-coarse.jobs["release"])
    after = np.ceil(np.cumsum(least_work(coarse, worth)[order]) / worth.sum() * _SAFE).astype(np.int64)
    return int(max((coarse.jobs["release"][order] + after).max(), earliest_ends(coarse).max()))


def simple_outline(coarse: CoarseShop, makespan: int) -> Outline:
    """From `makespan` on: each job's own least cost by a deadline."""
    jobs = coarse.jobs
    overdue = int(jobs["tardiness_weight"] @ np.maximum(earliest_ends(coarse) - jobs["due_latest"], 0))
    order = np.argsort(jobs["due_earliest"])
    dues, weights = jobs["due_earliest"][order], jobs["earliness_weight"][order]
    deadlines = np.unique(np.append(dues[dues > makespan], makespan))
    later = np.searchsorted(dues, deadlines, side="right")
    weight, moment = (np.append(np.cumsum(each[::-1])[::-1], 0)[later] for each in (weights, weights * dues))
    return thinned(deadlines, overdue + moment - weight * deadlines)

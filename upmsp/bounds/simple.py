"""Bounds that take next to no time at any size. They ignore setups, and that jobs compete for the best times.

`upmsp.bound` returns them where no network fits. The measures of work here also size the network and give its first
prices. All times are in the steps of the `CoarseShop`.
"""

import numpy as np

from upmsp.pareto.outlines import Outline, thinned
from upmsp.problem.packed.shop import CoarseShop
from upmsp.search.machine_prices import INELIGIBLE, balancing_prices

_HUGE_QUANTILE = 0.95  # A job's work counts as at most this quantile of all jobs' work.
_SAFETY_FACTOR = 1 - 1e-11  # This takes off more than the rounding of a sum of 20,000 products.


def price_machines(coarse: CoarseShop) -> np.ndarray:
    """Return a positive price for each machine's time, at which the work spreads about evenly."""
    return balancing_prices(np.where(coarse.processing > 0, coarse.processing, INELIGIBLE).astype(np.float32))


def least_work(coarse: CoarseShop, machine_prices: np.ndarray) -> np.ndarray:
    """Return each job's least priced work: the least, over its machines, of processing time times machine price."""
    return np.where(coarse.processing > 0, coarse.processing * machine_prices[:, None], np.inf).min(axis=0)


def typical_work(coarse: CoarseShop, machine_prices: np.ndarray) -> float:
    """Return the mean of the jobs' least priced work, with the hugest capped.

    Neither a crowd of tiny jobs nor a few huge ones can sway it.
    """
    work = least_work(coarse, machine_prices)
    return float(np.minimum(work, np.quantile(work, _HUGE_QUANTILE, method="lower")).mean())


def earliest_ends(coarse: CoarseShop) -> np.ndarray:
    """Return each job's earliest possible completion: its release plus its shortest processing time."""
    return coarse.jobs["release"] + coarse.processing.min(axis=0, where=coarse.processing > 0, initial=coarse.horizon)


def least_makespan(coarse: CoarseShop, machine_prices: np.ndarray) -> int:
    """Return a lower bound on the makespan, which holds for any positive prices of machines.

    After any release, the machines have to do the priced work of the jobs that are released then or later.
    """
    order = np.argsort(-coarse.jobs["release"])
    after = np.ceil(
        np.cumsum(least_work(coarse, machine_prices)[order]) / machine_prices.sum() * _SAFETY_FACTOR
    ).astype(np.int64)
    return int(max((coarse.jobs["release"][order] + after).max(), earliest_ends(coarse).max()))


def simple_outline(coarse: CoarseShop, makespan: int) -> Outline:
    """Return a lower bound on the front from `makespan` on: the sum of what each job alone costs by each deadline."""
    jobs = coarse.jobs
    overdue = int(jobs["tardiness_weight"] @ np.maximum(earliest_ends(coarse) - jobs["due_latest"], 0))
    order = np.argsort(jobs["due_earliest"])
    dues, weights = jobs["due_earliest"][order], jobs["earliness_weight"][order]
    deadlines = np.unique(np.append(dues[dues > makespan], makespan))
    later = np.searchsorted(dues, deadlines, side="right")
    weight, moment = (np.append(np.cumsum(terms[::-1])[::-1], 0)[later] for terms in (weights, weights * dues))
    return thinned(deadlines, overdue + moment - weight * deadlines)

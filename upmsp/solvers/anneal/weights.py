"""Handles weights of very different sizes, such as a million for "must be on time" among ones and tens.

No one temperature suits both. So weights fall into *tiers*, and a task anneals at the scale of one. Heavier tiers are
then constraints: first soft ones, which the search can cross, and then firm.
"""

from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import kernel
from upmsp.compiled.native import int64
from upmsp.pareto.timing.kinks import KINK, complete_jobs, kink_buffer_size, setup_time
from upmsp.problem.packed.shop import WEIGHT_FIELDS, Shop

_TIER_GAP = 40  # A weight this many times the next lighter one starts a tier.
_SOFT = 8  # Heavier tiers are softened to this many times a tier's heaviest weight.
# A tier's weight is capped so that one grid step at it outweighs this many jobs of the tier below, each delayed by a
# typical duration.
_DECISIVE = 100
_OUTLIER = 20  # In a capped mean, no value counts for more than this many medians.


class Tier(NamedTuple):
    """A range of weights of like size, with the shops that a task at its scale anneals."""

    lightest: int  # The tier's least weight, as the instance has it.
    weight: float  # A typical job's larger weight within the tier, in `firm`.
    firm: Shop  # The shop with the gaps between tiers narrowed, and heavier tiers at full weight.
    soft: Shop | None  # That shop with the heavier tiers softened, or None for the heaviest tier.


def capped_mean(values: np.ndarray) -> float:
    """Return the mean of some values, each capped at a multiple of their median so that outliers cannot set it."""
    return float(np.minimum(values, _OUTLIER * np.median(values)).mean())


def reweighted(shop: Shop, weights: np.ndarray | int) -> Shop:
    """Return the shop with other weights, given by [earliness or tardiness, job] or as one number for all."""
    jobs = shop.jobs.copy()
    for field, column in zip(WEIGHT_FIELDS, np.broadcast_to(weights, (2, shop.n_jobs)), strict=True):
        jobs[field] = column
    return shop._replace(jobs=jobs)


def tiers_of(shop: Shop, duration: float) -> list[Tier]:
    """Return the tiers of a shop's positive weights, lightest first. `duration` is a typical job's.

    A gap between tiers that is more than decisive is narrowed, so the search is the same for any wider one.
    """
    weights = np.array([shop.jobs[field] for field in WEIGHT_FIELDS])
    sizes = np.unique(weights[weights > 0])
    if not len(sizes):
        return []
    tiers = np.split(sizes, 1 + np.flatnonzero(sizes[1:] / sizes[:-1] >= _TIER_GAP))
    members = [(weights >= tier[0]) & (weights <= tier[-1]) for tier in tiers]
    narrowed = weights.copy()
    for lighter, member, tier in zip(members, members[1:], tiers[1:], strict=False):
        lightest = min(float(tier[0]), _DECISIVE * round(duration) * float(narrowed[lighter].max()))
        narrowed[member] = np.rint(weights[member] / tier[0] * lightest)
    firm = reweighted(shop, narrowed)
    found = []
    for tier, member in zip(tiers, members, strict=True):
        larger = (narrowed * member).max(axis=0)[member.any(axis=0)]
        soft = None if tier is tiers[-1] else reweighted(shop, np.minimum(narrowed, _SOFT * larger.max()))
        found.append(Tier(int(tier[0]), capped_mean(larger), firm, soft))
    return found


def heaviest_paid(shop: Shop, plan: np.ndarray, deadline: int) -> int:
    """Return the largest weight at which some job is early or late, when a plan is timed to end by a deadline.

    The plan must be able to meet the deadline. The result is 0 if every job is on time.
    """
    return _heaviest_paid(shop, plan, deadline, np.zeros(kink_buffer_size(shop.n_jobs), KINK), plan.astype(np.int64))


@kernel
def _heaviest_paid(shop: Shop, plan: np.ndarray, deadline: int, kinks: np.ndarray, ends: np.ndarray) -> int:
    """Return the largest weight that a job pays when each machine has its best times that end by `deadline`.

    `kinks` is scratch for timing one machine, and `ends` is scratch as long as the plan.
    """
    heaviest = 0
    for machine in range(shop.n_machines):
        first, last = int64(plan[machine]), int64(plan[machine + 1])
        complete_jobs(shop, machine, plan, first, last, kinks, ends)
        latest = deadline
        for index in range(last - 1, first - 1, -1):
            job, end = shop.jobs[plan[index]], min(ends[index], latest)
            heaviest = max(heaviest, job.earliness_weight * (end < job.due_earliest))
            heaviest = max(heaviest, job.tardiness_weight * (end > job.due_latest))
            latest = end - shop.processing[machine, plan[index]]
            latest -= setup_time(shop, machine, int64(plan[index - 1]), int64(plan[index])) if index > first else 0
    return heaviest

"""Builds the plans that `anneal` starts from, and shakes plans for restarts.

On many thousands of jobs, the search never gets far from the best of these plans. A *lot* is a set of jobs with
neighbouring dates, within which the order is chosen to save setups.
"""

from collections.abc import Iterator

import numpy as np

from upmsp.compiled.jit import kernel
from upmsp.compiled.native import int64, unchecked
from upmsp.pareto.timing.kinks import setup_time
from upmsp.pareto.timing.plans import plan_of
from upmsp.problem.packed.shop import Shop
from upmsp.search.dispatch import dispatch
from upmsp.search.moves import INSERTION, apply_move, draw_insertion, machine_of
from upmsp.search.stream import below
from upmsp.solvers.anneal.shop_statistics import ShopStatistics
from upmsp.solvers.anneal.window.layout import FAR

_PROBES_A_JOB = 600  # Batching may look at this many candidates for each job that it places.
_SPARE_PROBES = 2_000_000  # It may look at this many more in all.
_STRICT = 1000.0  # A weight on losses that keeps jobs to the machines that suit them best.
_FIRST_LOT = 12  # The smallest lot, in jobs for each machine.
_LOT_GROWTH = 3  # Each further start has lots this many times as large.
_LAST_LOT = 400  # Lots stay under this many jobs for each machine.
_SWAPS_AN_INSERTION = 3  # A shake tries this many swaps for each insertion, on average.


def by_due_date(shop: Shop, thrifty: bool = True) -> np.ndarray:
    """Return the plan that takes jobs in order of due date, and appends each to the machine where it ends soonest.

    With `thrifty`, machines on which the job is quick are preferred too.
    """
    return _dispatched(shop, _due_order(shop), thrifty)


def other_starts(shop: Shop, stats: ShopStatistics) -> Iterator[np.ndarray]:
    """Yield further first plans: one for the short end, and others that suit crowded due dates or long setups."""
    yield _in_batches(shop, stats, _STRICT, shop.n_jobs)
    if stats.weight:
        yield _dispatched(shop, _around_due_dates(shop, stats), True)
        yield by_due_date(shop, thrifty=False)
    lot = _FIRST_LOT * shop.n_machines
    while stats.weight and stats.hints.has_setups and lot < min(shop.n_jobs, _LAST_LOT * shop.n_machines):
        yield _in_batches(shop, stats, 1.0, lot)
        lot *= _LOT_GROWTH
    if stats.hints.has_setups and shop.n_machines > 1:
        yield _in_batches(shop, stats, 1.0, shop.n_jobs)


def _due_order(shop: Shop) -> np.ndarray:
    """Return the jobs sorted by their latest due date, or by their release if that is later."""
    return np.argsort(np.maximum(shop.jobs["due_latest"], shop.jobs["release"]), kind="stable")


def _dispatched(shop: Shop, order: np.ndarray, thrifty: bool) -> np.ndarray:
    """Return the plan that appends each job of `order` where it ends soonest, or if `thrifty` is also quick."""
    return plan_of(shop, order, dispatch(shop, order, thrifty))


def _around_due_dates(shop: Shop, stats: ShopStatistics) -> np.ndarray:
    """Return the jobs in the V-shaped order that suits crowded due dates.

    The heavier a job is for its length, the nearer it comes to the due dates, from before or from after.
    """
    jobs = shop.jobs
    lengths = shop.processing[stats.hints.losses.argmin(axis=1), np.arange(shop.n_jobs)]
    early, late = jobs["earliness_weight"] / lengths, jobs["tardiness_weight"] / lengths
    leaning = np.lexsort((-late, early / np.maximum(early + late, 1e-300)))
    fits = np.cumsum(lengths[leaning]) <= np.median(jobs["due_latest"]) * shop.n_jobs / stats.jobs_per_machine
    before, after = np.split(leaning, [min(fits.sum(), (early <= late).sum())])
    return np.concatenate((before[np.lexsort((-late[before], early[before]))], after[np.argsort(-late[after])]))


def _in_batches(shop: Shop, stats: ShopStatistics, strictness: float, lot: int) -> np.ndarray:
    """Return a plan that takes the jobs by date in lots of `lot` jobs, with few setups within each lot.

    `strictness` is the weight on a job's loss on a machine, against the wait for its setup.
    """
    whole = lot == shop.n_jobs and shop.jobs["release"].any()
    order = np.argsort(shop.jobs["release"], kind="stable") if whole else _due_order(shop)
    return plan_of(shop, *_dispatch_in_lots(shop, order, lot, stats.hints.losses, strictness, stats.least_setup))


@kernel
def _dispatch_in_lots(
    shop: Shop, order: np.ndarray, lot: int, losses: np.ndarray, weight: float, enough: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the jobs in the order in which they are dispatched, and the machine of each in that order.

    `order` is cut into lots of `lot` jobs. The machine that is free first takes the lot's job that wastes least: its
    wait for a setup or a release, plus `weight` times its loss there. The search goes round the jobs that are left, and
    stops at one that wastes no more than `enough` grid steps, or when its probes run out.
    """
    n_jobs, n_machines, bare = shop.n_jobs, shop.n_machines, unchecked(shop)
    following, jobs, machines = np.empty(n_jobs, np.int64), np.empty(n_jobs, np.int64), np.empty(n_jobs, np.int64)
    last, free, left = np.empty(n_machines, np.int64), np.zeros(n_machines, np.int64), np.zeros(n_machines, np.int64)
    last[:], cursor, probes, stop = n_jobs, 0, _SPARE_PROBES, 0
    for index in range(n_jobs):
        if index == stop:
            stop = min(index + lot, n_jobs)
            cursor = order[stop - 1]
            for job in order[index:stop]:
                following[cursor], cursor = job, job
                for other in range(n_machines):
                    left[other] += losses[job, other] < FAR
        machine = -1
        for other in range(n_machines):
            if left[other] and (machine < 0 or free[other] < free[machine]):
                machine = other
        least, before, probes = FAR, cursor, probes + _PROBES_A_JOB
        for _ in range(stop - index):
            job = following[before]
            if weight * losses[job, machine] < least and losses[job, machine] < FAR:
                wait = max(setup_time(bare, machine, last[machine], job), bare.jobs[job].release - free[machine])
                if wait + weight * losses[job, machine] < least:
                    least, cursor = wait + weight * losses[job, machine], before
            before, probes = job, probes - 1
            if least <= enough or (probes <= 0 and least < FAR):
                break
        job = jobs[index] = following[cursor]
        machines[index], following[cursor] = machine, following[job]
        start = max(free[machine] + setup_time(bare, machine, last[machine], job), bare.jobs[job].release)
        last[machine], free[machine] = job, start + shop.processing[machine, job]
        for other in range(n_machines):
            left[other] -= losses[job, other] < FAR
    return jobs, machines


@kernel
def shaken(shop: Shop, plan: np.ndarray, moves: int, stream: np.ndarray) -> np.ndarray:
    """Return a copy of a plan after `moves` random swaps and insertions, which keep jobs on eligible machines.

    Such moves cross barriers that heat alone does not.
    """
    plan = plan.copy()
    for _ in range(moves):
        a, b = shop.n_machines + 1 + below(stream, shop.n_jobs), shop.n_machines + 1 + below(stream, shop.n_jobs)
        eligible = shop.processing[machine_of(plan, a), plan[b]] and shop.processing[machine_of(plan, b), plan[a]]
        if eligible and below(stream, 1 + _SWAPS_AN_INSERTION):
            plan[a], plan[b] = plan[b], plan[a]
        else:
            slot, gap = draw_insertion(shop, plan, stream)
            apply_move(plan, int64(INSERTION), slot, gap)
    return plan

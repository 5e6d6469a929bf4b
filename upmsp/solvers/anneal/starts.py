"""The solutions that `anneal` starts from. On many thousands of jobs, it never gets far from the best of these."""

from collections.abc import Iterator

import numpy as np

from upmsp.jit import kernel
from upmsp.pareto.kinks import setup_time
from upmsp.pareto.plans import plan_of
from upmsp.problem.shop import Shop
from upmsp.search.dispatch import dispatch
from upmsp.search.moves import insert_at_random, machine_of
from upmsp.search.stream import below
from upmsp.solvers.anneal.traits import Traits
from upmsp.solvers.anneal.window.layout import FAR

_PROBES_A_JOB, _SPARE_PROBES = 1500, 2_000_000  # Batching looks at no more candidates than this.
_STRICT = 1000.0  # A weight on losses that keeps jobs to the machines that suit them best.
_SWAPS_AN_INSERTION = 3


def by_due_date(shop: Shop, thrifty: bool = True) -> np.ndarray:
    """Jobs in order of due date, each appended where it ends soonest, or with `thrifty` also where it is quick."""
    return _dispatched(shop, _due_order(shop), thrifty)


def other_starts(shop: Shop, traits: Traits) -> Iterator[np.ndarray]:
    """Plans for other kinds of shop, and for the short end of the front."""
    yield _batched(shop, traits, _STRICT)
    if traits.weight:
        yield _dispatched(shop, _around_due_dates(shop, traits), True)
        yield by_due_date(shop, thrifty=False)
    if traits.guide.has_setups and shop.n_machines > 1:
        yield _batched(shop, traits, 1.0)


def _due_order(shop: Shop) -> np.ndarray:
    return np.argsort(np.maximum(shop.jobs["due_latest"], shop.jobs["release"]), kind="stable")


def _dispatched(shop: Shop, order: np.ndarray, thrifty: bool) -> np.ndarray:
    return plan_of(shop, order, dispatch(shop, order, thrifty))


def _around_due_dates(shop: Shop, traits: Traits) -> np.ndarray:
    """The V that suits crowded due dates: the heavier a job is for its length, the nearer it is to them."""
    jobs = shop.jobs
    lengths = shop.processing[traits.guide.losses.argmin(axis=1), np.arange(shop.n_jobs)]
    early, late = jobs["earliness_weight"] / lengths, jobs["tardiness_weight"] / lengths
    leaning = np.lexsort((-late, early / np.maximum(early + late, 1e-300)))
    fits = np.cumsum(lengths[leaning]) <= np.median(jobs["due_latest"]) * shop.n_jobs / traits.depth
    before, after = np.split(leaning, [min(fits.sum(), (early <= late).sum())])
    return np.concatenate((before[np.lexsort((-late[before], early[before]))], after[np.argsort(-late[after])]))


def _batched(shop: Shop, traits: Traits, strictness: float) -> np.ndarray:
    order = np.argsort(shop.jobs["release"], kind="stable") if shop.jobs["release"].any() else _due_order(shop)
    return plan_of(shop, *_batch(shop, order, traits.guide.losses, strictness, traits.least_setup))


@kernel
def _batch(
    shop: Shop, order: np.ndarray, losses: np.ndarray, weight: float, enough: int
) -> tuple[np.ndarray, np.ndarray]:
    """The machine that is free first takes the job that it can start soonest, with `weight` on the job's loss there.

    The search goes round the jobs that are left, and stops at one that wastes no more than `enough`.
    """
    n_jobs, n_machines = shop.n_jobs, shop.n_machines
    following, jobs, machines = np.empty(n_jobs, np.int64), np.empty(n_jobs, np.int64), np.empty(n_jobs, np.int64)
    last, free, left = np.empty(n_machines, np.int64), np.zeros(n_machines, np.int64), np.zeros(n_machines, np.int64)
    for index in range(n_jobs):
        following[order[index - 1]] = order[index]
        for machine in range(n_machines):
            last[machine] = n_jobs
            left[machine] += losses[index, machine] < FAR
    cursor, probes = order[-1], _SPARE_PROBES
    for index in range(n_jobs):
        machine = -1
        for other in range(n_machines):
            if left[other] and (machine < 0 or free[other] < free[machine]):
                machine = other
        least, before, probes = FAR, cursor, probes + _PROBES_A_JOB
        for _ in range(n_jobs - index):
            job = following[before]
            if losses[job, machine] < FAR:
                wait = max(setup_time(shop, machine, last[machine], job), shop.jobs[job].release - free[machine])
                if wait + weight * losses[job, machine] < least:
                    least, cursor = wait + weight * losses[job, machine], before
            before, probes = job, probes - 1
            if least <= enough or (probes <= 0 and least < FAR):
                break
        job = jobs[index] = following[cursor]
        machines[index], following[cursor] = machine, following[job]
        start = max(free[machine] + setup_time(shop, machine, last[machine], job), shop.jobs[job].release)
        last[machine], free[machine] = job, start + shop.processing[machine, job]
        for other in range(n_machines):
            left[other] -= losses[job, other] < FAR
    return jobs, machines


@kernel
def shaken(shop: Shop, plan: np.ndarray, moves: int, stream: np.ndarray) -> np.ndarray:
    """A plan after some random swaps and insertions, which cross barriers that heat alone does not."""
    plan = plan.copy()
    for _ in range(moves):
        a, b = shop.n_machines + 1 + below(stream, shop.n_jobs), shop.n_machines + 1 + below(stream, shop.n_jobs)
        eligible = shop.processing[machine_of(plan, a), plan[b]] and shop.processing[machine_of(plan, b), plan[a]]
        if eligible and below(stream, 1 + _SWAPS_AN_INSERTION):
            plan[a], plan[b] = plan[b], plan[a]
        else:
            insert_at_random(shop, plan, stream)
    return plan

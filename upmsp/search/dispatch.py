"""The greedy dispatching rule that gives `anneal` and the peers their first solutions."""

import numpy as np

from upmsp.compiled.jit import kernel
from upmsp.pareto.timing.kinks import setup_time
from upmsp.problem.packed.shop import Shop

_WORK_WEIGHT = 4  # The weight of a job's work in a thrifty choice, where its end has a weight of 1 or 2.


def due_date_order(shop: Shop) -> np.ndarray:
    """Return the jobs' indices, sorted by the middles of their due windows."""
    return np.argsort(shop.jobs["due_earliest"] + shop.jobs["due_latest"], kind="stable")


@kernel
def dispatch(shop: Shop, order: np.ndarray, thrifty: bool) -> np.ndarray:
    """Append the jobs of `order` in turn, each to the eligible machine that would finish it first.

    `order` must hold every job once. Returns the machine of each of its entries, which `plan_of` turns into a plan. A
    `thrifty` choice also favours machines that need little time for the job, the more so if it would be early anyway.
    """
    machines = np.empty(shop.n_jobs, np.int64)
    last, free_at = np.full(shop.n_machines, shop.n_jobs), np.zeros(shop.n_machines, np.int64)
    for index, job in enumerate(order):
        chosen, least, chosen_end = -1, 0, 0
        for machine in range(shop.n_machines):
            processing, setup = shop.processing[machine, job], setup_time(shop, machine, last[machine], job)
            end = max(free_at[machine] + setup, shop.jobs[job].release) + processing
            score = end + thrifty * (max(end, shop.jobs[job].due_earliest) + _WORK_WEIGHT * (setup + processing))
            if processing > 0 and (chosen < 0 or score < least):
                chosen, least, chosen_end = machine, score, end
        machines[index], last[chosen], free_at[chosen] = chosen, job, chosen_end
    return machines

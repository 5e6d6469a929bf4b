"""The plain dispatching rule from which the solvers built on libraries start."""

import numpy as np

from upmsp.jit import kernel
from upmsp.pareto.kinks import setup_time
from upmsp.problem.shop import Shop


def due_date_order(shop: Shop) -> np.ndarray:
    return np.argsort(shop.jobs["due_earliest"] + shop.jobs["due_latest"], kind="stable")


@kernel
def dispatch(shop: Shop, order: np.ndarray) -> np.ndarray:
    """The machine of each job, when the jobs in turn go to the one that would finish them first."""
    machines = np.empty(shop.n_jobs, np.int64)
    last, free_at = np.full(shop.n_machines, shop.n_jobs), np.zeros(shop.n_machines, np.int64)
    for job in order:
        chosen, soonest = -1, 0
        for machine in range(shop.n_machines):
            start = max(free_at[machine] + setup_time(shop, machine, last[machine], job), shop.jobs[job].release)
            processing = shop.processing[machine, job]
            if processing and (chosen < 0 or start + processing < soonest):
                chosen, soonest = machine, start + processing
        machines[job], last[chosen], free_at[chosen] = chosen, job, soonest
    return machines


@kernel
def plans_of(n_machines: int, orders: np.ndarray, machines: np.ndarray) -> np.ndarray:
    """One plan for each row: the jobs in that order, each on its machine."""
    plans = np.zeros((len(orders), n_machines + 1 + orders.shape[1]), np.int32)
    for row in range(len(orders)):
        plan = plans[row]
        plan[0] = n_machines + 1
        for machine in machines[row]:
            plan[machine] += 1
        for machine in range(n_machines):
            plan[machine + 1] += plan[machine]
        for job in orders[row][::-1]:
            plan[machines[row, job]] -= 1
            plan[plan[machines[row, job]]] = job
    return plans

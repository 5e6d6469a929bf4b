"""The solutions that `anneal` starts from."""

import numpy as np

from upmsp.jit import kernel
from upmsp.pareto.curve import plan_of
from upmsp.pareto.kinks import setup_time
from upmsp.problem.shop import Shop
from upmsp.search.moves import insert_at_random, machine_of
from upmsp.search.stream import below


def greedy_plan(shop: Shop) -> np.ndarray:
    """Jobs in order of due date, each appended where it ends soonest, with a bias to machines that do it quickly."""
    order = np.argsort(np.maximum(shop.jobs["due_latest"], shop.jobs["release"]), kind="stable")
    return plan_of(shop, order, _assign(shop, order))


@kernel
def _assign(shop: Shop, order: np.ndarray) -> np.ndarray:
    free, last = np.zeros(shop.n_machines, np.int64), np.full(shop.n_machines, shop.n_jobs)
    machines = np.empty(shop.n_jobs, np.int64)
    for index, job in enumerate(order):
        best, least, best_end = -1, 0, 0
        for machine in range(shop.n_machines):
            processing, setup = shop.processing[machine, job], setup_time(shop, machine, last[machine], job)
            end = max(free[machine] + setup, shop.jobs[job].release) + processing
            score = max(end, shop.jobs[job].due_earliest) + end + 4 * (setup + processing)
            if processing > 0 and (best < 0 or score < least):
                best, least, best_end = machine, score, end
        machines[index], free[best], last[best] = best, best_end, job
    return machines


@kernel
def shaken(shop: Shop, plan: np.ndarray, moves: int, stream: np.ndarray) -> np.ndarray:
    """A plan after some random swaps and insertions, which cross barriers that heat alone does not."""
    plan = plan.copy()
    for _ in range(moves):
        a, b = shop.n_machines + 1 + below(stream, shop.n_jobs), shop.n_machines + 1 + below(stream, shop.n_jobs)
        eligible = shop.processing[machine_of(plan, a), plan[b]] and shop.processing[machine_of(plan, b), plan[a]]
        if eligible and below(stream, 4):
            plan[a], plan[b] = plan[b], plan[a]
        else:
            insert_at_random(shop, plan, stream)
    return plan

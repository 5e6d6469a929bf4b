"""The solutions that `anneal` starts from."""

import numpy as np

from upmsp.jit import kernel
from upmsp.pareto.plans import plan_of
from upmsp.problem.shop import Shop
from upmsp.search.dispatch import dispatch
from upmsp.search.moves import insert_at_random, machine_of
from upmsp.search.stream import below


def greedy_plan(shop: Shop) -> np.ndarray:
    """Jobs in order of due date, each appended where it ends soonest, with a bias to machines that do it quickly."""
    order = np.argsort(np.maximum(shop.jobs["due_latest"], shop.jobs["release"]), kind="stable")
    return plan_of(shop, order, dispatch(shop, order, True))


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

"""Joins two sets of changes to one plan, such as tasks make that anneal separate windows at the same time.

A plan is seen as its *links*: the successor of each job, and the first job of each machine.
"""

import numpy as np

from upmsp.compiled.jit import inline, kernel
from upmsp.problem.packed.shop import Shop


def with_changes(shop: Shop, base: np.ndarray, found: np.ndarray, present: np.ndarray) -> np.ndarray | None:
    """Return the `present` plan with the changes that lead from `base` to `found`.

    Returns None if either plan equals `base`, so that there is nothing to join, or if their changes conflict.
    """
    if np.array_equal(present, base) or np.array_equal(found, base):
        return None
    merged = np.empty_like(base)
    return merged if merge(shop, base, found, present, merged) else None


@inline
def _successors(shop: Shop, plan: np.ndarray) -> np.ndarray:
    """Return the job that follows each job, and after those the first job of each machine; -1 stands for none."""
    successors = np.empty(shop.n_jobs + shop.n_machines, np.int64)
    for machine in range(shop.n_machines):
        previous = shop.n_jobs + machine
        for position in range(plan[machine], plan[machine + 1]):
            successors[previous] = plan[position]
            previous = plan[position]
        successors[previous] = -1
    return successors


@kernel
def merge(shop: Shop, base: np.ndarray, one: np.ndarray, other: np.ndarray, merged: np.ndarray) -> bool:
    """Write to `merged` the plan with the changes of both `one` and `other` to `base`, and return whether it exists.

    It does not if both change the same link, if the links form a ring, or if a job lands on a machine that cannot do
    it. `merged` then holds nothing of use.
    """
    before, links, others = _successors(shop, base), _successors(shop, one), _successors(shop, other)
    for node in range(len(links)):
        if others[node] != before[node]:
            if links[node] != before[node]:
                return False
            links[node] = others[node]
    # Each only exchanges successors among the links that it changes, so no job follows two. But some may form a ring.
    size = merged[0] = shop.n_machines + 1
    for machine in range(shop.n_machines):
        job = links[shop.n_jobs + machine]
        while job >= 0:
            if shop.processing[machine, job] == 0:
                return False
            merged[size], size, job = job, size + 1, links[job]
        merged[machine + 1] = size
    return size == len(merged)

"""Solutions packed into rows of integers, as kernels take them.

A *plan* for m machines and n jobs is one row of m + 1 offsets followed by the n jobs. Machine k's sequence is
`plan[plan[k]:plan[k + 1]]`. The sequences [[2, 0], [1]] are thus the plan [3, 5, 6, 2, 0, 1]. A plan holds no times.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from upmsp.compiled.jit import kernel
from upmsp.problem.packed.shop import Shop
from upmsp.problem.schedule import Sequences


def blank_plans(shop: Shop, count: int) -> np.ndarray:
    """Return a table of zeros with a row for each of `count` plans."""
    return np.zeros((count, shop.n_machines + 1 + shop.n_jobs), np.int32)


def to_plans(shop: Shop, solutions: Sequence[Sequences]) -> np.ndarray:
    """Return a table with the plan of each solution, where a solution is a list of job indices for each machine."""
    plans = blank_plans(shop, len(solutions))
    for plan, sequences in zip(plans, solutions, strict=True):
        offsets = itertools.accumulate(map(len, sequences), initial=shop.n_machines + 1)
        plan[:] = [*offsets, *itertools.chain.from_iterable(sequences)]
    return plans


def to_sequences(plan: np.ndarray) -> Sequences:
    """Return a plan as a list of job indices for each machine."""
    row = plan.tolist()
    return [row[first:last] for first, last in itertools.pairwise(row[: row[0]])]


def plan_of(shop: Shop, jobs: np.ndarray, machines: np.ndarray) -> np.ndarray:
    """Return the plan that appends `jobs[i]` to the sequence of `machines[i]`, for each i in turn."""
    return plans_of(shop, jobs[None], machines[None])[0]


def plans_of(shop: Shop, jobs: np.ndarray, machines: np.ndarray) -> np.ndarray:
    """Return a plan for each row r, which appends job `jobs[r, i]` to machine `machines[r, i]` for each i in turn."""
    plans = blank_plans(shop, len(jobs))
    # Copies of one type and layout, or numba would compile the kernel again during a search.
    jobs, machines = (np.array(table, np.int64, order="C") for table in (jobs, machines))
    _sort_by_machine(shop.n_machines, jobs, machines, plans)
    return plans


@kernel
def _sort_by_machine(n_machines: int, jobs: np.ndarray, machines: np.ndarray, plans: np.ndarray) -> None:
    """Fill each row of `plans`, which must be zeros, by a stable counting sort of that row's jobs by their machines."""
    for row in range(len(plans)):
        plan = plans[row]
        plan[0] = n_machines + 1
        for machine in machines[row]:
            plan[machine] += 1
        for machine in range(n_machines):
            plan[machine + 1] += plan[machine]
        for index in range(jobs.shape[1] - 1, -1, -1):
            plan[machines[row, index]] -= 1
            plan[plan[machines[row, index]]] = jobs[row, index]

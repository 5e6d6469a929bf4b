"""Solutions packed into rows of integers, as kernels take them.

A *plan* for m machines and n jobs is one row of m + 1 offsets followed by the n jobs. Machine k's sequence is
`plan[plan[k]:plan[k + 1]]`. The sequences [[2, 0], [1]] are thus the plan [3, 5, 6, 2, 0, 1]. A plan holds no times.

The plan of a *partial* solution lists the jobs that no machine has yet after the last sequence, from `plan[plan[m]]`
on. Timing ignores them.
"""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from upmsp.compiled.jit import kernel
from upmsp.errors import located
from upmsp.problem.check import check_sequences
from upmsp.problem.instance import Instance
from upmsp.problem.packed.shop import Shop
from upmsp.problem.schedule import Sequences

_LISTS = {list, tuple}
_INTEGERS = {int, np.int64, np.int32}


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


def checked_plans(instance: Instance, solutions: Sequence[Any], *, partial: bool = False) -> np.ndarray:
    """Return the plans of solutions that a user gives, or raise an InputError that names the first unsound one.

    With `partial`, jobs may be missing.
    """
    plans = plans_if_sound(instance.shop, solutions, partial=partial)
    if plans is None:
        for index, sequences in enumerate(solutions):
            with located(f"solution {index}"):
                check_sequences(instance, sequences, partial=partial)
        as_lists = [[list(map(int, jobs)) for jobs in sequences] for sequences in solutions]
        plans = plans_if_sound(instance.shop, as_lists, partial=partial)
    assert plans is not None
    return plans


def plans_if_sound(shop: Shop, solutions: Sequence[Any], *, partial: bool = False) -> np.ndarray | None:
    """Return the plans of solutions, or None unless all pass `check_sequences` and are held in the usual types.

    This is some fifty times as fast as that check, but does not say what is wrong.
    """
    if not set(map(type, solutions)) <= _LISTS or not set(map(len, solutions)) <= {shop.n_machines}:
        return None
    sequences = list(itertools.chain.from_iterable(solutions))
    sequences = [jobs.tolist() if type(jobs) is np.ndarray else jobs for jobs in sequences]
    if not set(map(type, sequences)) <= _LISTS:
        return None
    jobs = list(itertools.chain.from_iterable(sequences))
    if not set(map(type, jobs)) <= _INTEGERS:
        return None
    try:
        flat = np.fromiter(jobs, np.int64, len(jobs))
    except OverflowError:
        return None
    plans, lengths = blank_plans(shop, len(solutions)), np.array(list(map(len, sequences)), np.int64)
    return plans if _fill_if_sound(shop.processing, lengths, flat, partial, plans) else None


@kernel
def _fill_if_sound(
    processing: np.ndarray, lengths: np.ndarray, jobs: np.ndarray, partial: bool, plans: np.ndarray
) -> bool:
    """Fill `plans` from the lengths and the jobs of all their sequences in turn, and return whether all are sound.

    A sound plan has each job at most once, on an eligible machine. Unless it may be `partial`, it lacks none.
    """
    n_machines, n_jobs = processing.shape
    last_row, taken = np.full(n_jobs, -1), 0  # For each job, the last plan that had it.
    for row in range(len(plans)):
        plan, slot = plans[row], n_machines + 1
        plan[0] = slot
        for machine in range(n_machines):
            for _ in range(lengths[row * n_machines + machine]):
                job = jobs[taken]
                if not 0 <= job < n_jobs or last_row[job] == row or processing[machine, job] == 0:
                    return False
                plan[slot], last_row[job] = job, row
                slot, taken = slot + 1, taken + 1
            plan[machine + 1] = slot
        if slot < len(plan) and not partial:
            return False
        for job in range(n_jobs):
            if last_row[job] != row:
                plan[slot] = job
                slot += 1
    return True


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

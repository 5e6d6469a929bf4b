"""Swap (N1) and insertion (N2) moves on plans, within and between machines.

A slot is a job's index in its plan. Gap `slot + machine` lies before that slot, and one more gap ends each machine.
A move takes the job in a slot to a target: a later slot for a swap, a gap for an insertion.
"""

from typing import Any

import numpy as np

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.problem.packed.shop import Shop
from upmsp.search.stream import below

SWAP, INSERTION = 1, 2  # Also the bits of an archive's visited flags.
_FEWEST_DRAWS, _DRAWS_A_MACHINE = 16, 4  # For a random insertion.


def placements(plan: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A plan's jobs in its own order, and the machine of each: the reverse of `plan_of`."""
    counts = np.diff(plan[: plan[0]])
    return plan[plan[0] :], np.repeat(np.arange(len(counts)), counts)


@inline
def plan_size(shop: Shop) -> int:
    return shop.n_machines + 1 + shop.n_jobs


@inline
def machine_of(plan: Any, slot: int) -> int:
    machine = 0
    while plan[machine + 1] <= slot:
        machine += 1
    return machine


@inline
def is_insertion(slot: int, machine: int, gap: int) -> bool:
    """Whether a gap gives a new neighbour. The gap before the previous job repeats that job's own step forward."""
    return not -1 <= gap - slot - machine <= 1


@inline
def copy_plan(shop: Shop, source: Any, target: Any) -> None:
    for index in range(plan_size(shop)):
        target[index] = source[index]


@inline
def relocate(plan: Any, slot: int, source: int, before: int, target: int) -> None:
    """Move the job in `slot` of machine `source` to machine `target`, in front of what is now slot `before`."""
    job = plan[slot]
    if before > slot:
        for index in range(slot, before - 1):
            plan[index] = plan[index + 1]
        plan[before - 1] = job
    else:
        for index in range(slot, before, -1):
            plan[index] = plan[index - 1]
        plan[before] = job
    for machine in range(min(source, target) + 1, max(source, target) + 1):
        plan[machine] += 1 if target < source else -1


@routine
def apply_move(plan: Any, kind: int, slot: int, target: int) -> None:
    if kind == SWAP:
        plan[slot], plan[target] = plan[target], plan[slot]
    else:
        machine = 0
        while plan[machine + 1] + machine < target:
            machine += 1
        relocate(plan, slot, machine_of(plan, slot), target - machine, machine)


@routine
def count_moves(shop: Shop, plan: Any, kind: int, slot: int) -> int:
    """The number of eligible, distinct moves of the job in a slot."""
    source, job, count = machine_of(plan, slot), plan[slot], 0
    for machine in range(shop.n_machines):
        if shop.processing[machine][job] == 0:
            continue
        if kind == SWAP:
            for other in range(max(int64(plan[machine]), slot + 1), plan[machine + 1]):
                count += shop.processing[source][plan[other]] > 0
        else:
            for gap in range(plan[machine] + machine, plan[machine + 1] + machine + 1):
                count += machine != source or is_insertion(slot, source, gap)
    return count


@inline
def draw_insertion(shop: Shop, plan: Any, stream: Any) -> tuple[int, int]:
    """The slot of a random job, and a random other gap on an eligible machine; its own if a few draws find none."""
    for _ in range(_FEWEST_DRAWS + _DRAWS_A_MACHINE * shop.n_machines):
        slot, target = shop.n_machines + 1 + below(stream, shop.n_jobs), below(stream, shop.n_machines)
        if shop.processing[target][plan[slot]] > 0:
            before = plan[target] + below(stream, plan[target + 1] - plan[target] + 1)
            if not (plan[target] <= slot < plan[target + 1]) & (slot <= before <= slot + 1):
                return slot, before + target
    return slot, slot + machine_of(plan, slot)

"""Swap (N1) and insertion (N2) moves on plans, within and between machines.

A slot is the index at which a plan holds a job, so the first is m + 1. A gap is a place where a job can go in. Gap
`slot + machine` lies just before that slot, and one more gap ends each machine. A move takes the job in a slot to a
target: a later slot for a swap, a gap for an insertion. All but `placements` can be called only from kernels.
"""

from typing import Any

import numpy as np

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.problem.packed.shop import Shop
from upmsp.search.stream import below

SWAP, INSERTION = 1, 2  # The kinds of move. They are also the bits of an archive's visited flags.
NEIGHBOURHOODS = {"both": SWAP | INSERTION, "swaps": SWAP, "insertions": INSERTION, "none": 0}
"""The kinds of move that a local search may try, by the names that users give."""
_FEWEST_DRAWS, _DRAWS_A_MACHINE = 16, 4  # A random insertion gets this many tries to find an eligible gap.


def placements(plan: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a plan's jobs in its own order, and the machine of each. This is the reverse of `plan_of`."""
    counts = np.diff(plan[: plan[0]])
    return plan[plan[0] :], np.repeat(np.arange(len(counts)), counts)


@inline
def plan_size(shop: Shop) -> int:
    """Return the number of entries in a plan: m + 1 offsets and n jobs."""
    return shop.n_machines + 1 + shop.n_jobs


@inline
def machine_of(plan: Any, slot: int) -> int:
    """Return the machine whose sequence holds a slot of a plan."""
    machine = 0
    while plan[machine + 1] <= slot:
        machine += 1
    return machine


@inline
def is_insertion(slot: int, machine: int, gap: int) -> bool:
    """Return whether moving the job in `slot` to a gap of its own machine gives a neighbour that is not a repeat.

    The gaps on either side of the job change nothing. The gap before the previous job repeats that job's step forward.
    """
    return not -1 <= gap - slot - machine <= 1


@inline
def copy_plan(shop: Shop, source: Any, target: Any) -> None:
    """Overwrite the plan `target` with the plan `source`."""
    for index in range(plan_size(shop)):
        target[index] = source[index]


@inline
def relocate(plan: Any, slot: int, source: int, before: int, target: int) -> None:
    """Move the job in `slot` of machine `source` to machine `target`, in front of what is now slot `before`.

    The plan's jobs and offsets change in place. To append to the target, `before` is the offset at which it ends.
    """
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
    """Change a plan in place by a SWAP with the slot `target`, or an INSERTION in the gap `target`.

    The move's eligibility is not checked.
    """
    if kind == SWAP:
        plan[slot], plan[target] = plan[target], plan[slot]
    else:
        machine = 0
        while plan[machine + 1] + machine < target:
            machine += 1
        relocate(plan, slot, machine_of(plan, slot), target - machine, machine)


@routine
def count_moves(shop: Shop, plan: Any, kind: int, slot: int) -> int:
    """Return the number of eligible, distinct moves of one kind for the job in a slot. Swaps go to later slots only."""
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
    """Draw a random insertion, and return the job's slot and another gap on a machine that is eligible for it.

    If a few draws find none, the gap is the job's own, so the move changes nothing. The plan must have a job.
    """
    count = plan[shop.n_machines] - shop.n_machines - 1
    for _ in range(_FEWEST_DRAWS + _DRAWS_A_MACHINE * shop.n_machines):
        slot, target = shop.n_machines + 1 + below(stream, count), below(stream, shop.n_machines)
        if shop.processing[target][plan[slot]] > 0:
            before = plan[target] + below(stream, plan[target + 1] - plan[target] + 1)
            if not (plan[target] <= slot < plan[target + 1]) & (slot <= before <= slot + 1):
                return slot, before + target
    return slot, slot + machine_of(plan, slot)

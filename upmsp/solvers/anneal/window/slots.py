"""Copies the data of a window's jobs into slots, for the groups of machines that suit each job.

`cutting.cut_window` calls `choose_groups`, `fill_slots` and `fill_setups`, in that order.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.lanes import WIDTH
from upmsp.compiled.native import int64
from upmsp.pareto.timing.kinks import setup_time
from upmsp.problem.packed.setups import Setups
from upmsp.problem.packed.shop import Shop
from upmsp.search.stream import uniform
from upmsp.solvers.anneal.window.layout import FAR, MOST_GROUPS, SATURATED, Window
from upmsp.solvers.anneal.window.solution import Solution


class MachineHints(NamedTuple):
    """What the instance suggests about which machines suit which jobs."""

    groups: np.ndarray  # [machine]: the first machine that does all jobs as it does.
    prices: np.ndarray  # [machine]: the worth of its time, 1 on average.
    losses: np.ndarray  # [job, machine]: its priced duration there, less its least; FAR if not eligible.
    work_spread: float  # How much a job's work varies with its predecessor and its machine.
    has_setups: bool


class _Setups(NamedTuple):
    """The part of a shop that `setup_time` reads, as a local copy that the compiler knows no store of bytes changes."""

    setups: Setups


@routine
def choose_groups(window: Window, hints: MachineHints, parameters: Any) -> None:
    """Fill `slots_of` with the groups that each job may go to, best first, and set the job's `n_slots`.

    These are the groups where it loses least, with some noise, and always the one that it is in. Their number depends
    on the window's size, and is higher if they lose little. The window's jobs and groups must be listed.
    """
    scalars = window.scalars
    assured = min(
        max(parameters.fewest_groups, int64(parameters.slots * scalars.n_groups / scalars.n_jobs)), scalars.n_groups
    )
    wanted = min(max(assured, MOST_GROUPS), scalars.n_groups)
    losses = window.gaps.cost  # Scratch, until the slices are timed.
    for index in range(scalars.n_jobs):
        job, chosen = window.jobs[index], window.slots_of[index]
        own, count = window.machines[job.machine].group, 0
        for group in range(scalars.n_groups):
            machine = window.machines[window.members[window.groups[group].first_member]]
            loss = hints.losses[job.number][machine.number]
            if loss >= FAR or (count == wanted and loss >= losses[count - 1]):
                continue
            loss += parameters.group_noise * hints.work_spread * uniform(window.stream)
            if count < wanted or loss < losses[count - 1]:
                rank, count = min(count, wanted - 1), min(count + 1, wanted)
                while rank and losses[rank - 1] > loss:
                    losses[rank], chosen[rank] = losses[rank - 1], chosen[rank - 1]
                    rank -= 1
                losses[rank], chosen[rank] = loss, group
        while count > assured and losses[count - 1] > parameters.tolerated_loss * hints.work_spread:
            count -= 1
        listed = False
        for rank in range(count):
            listed |= chosen[rank] == own
        if not listed:
            chosen[count] = own
        job.n_slots = count + (not listed)


@routine
def fill_slots(shop: Shop, window: Window, solution: Solution) -> None:
    """Lay out and fill every group's slots, and replace the groups in `slots_of` by slots. Also fills `slot_in`.

    A group's jobs are followed by its machines' heads and tails, and then by padding up to whole vector lanes. A head
    or a tail has the number of the job next to the slice, so that its setups are that job's.
    """
    scalars, groups = window.scalars, window.groups
    for group in range(scalars.n_groups):
        groups[group].last_slot = 0
    for index in range(scalars.n_jobs):
        for rank in range(window.jobs[index].n_slots):
            groups[window.slots_of[index][rank]].last_slot += 1
    size = 0
    for group in range(scalars.n_groups):
        count = groups[group].last_slot + 2 * groups[group].n_members
        groups[group].first_slot = groups[group].last_slot = size
        size += (count + WIDTH - 1) // WIDTH * WIDTH
        for slot in range(groups[group].first_slot, size):
            _fill_slot(shop, window, slot, group, shop.n_jobs, int64(-1))

    for index in range(scalars.n_jobs):
        for group in range(scalars.n_groups):
            window.slot_in[index][group] = -1
        for rank in range(window.jobs[index].n_slots):
            group = int64(window.slots_of[index][rank])
            slot = window.slots_of[index][rank] = window.slot_in[index][group] = groups[group].last_slot
            groups[group].last_slot += 1
            _fill_slot(shop, window, slot, group, int64(window.jobs[index].number), index)

    plan = solution.plan
    for group in range(scalars.n_groups):
        for member in range(groups[group].n_members):
            machine = window.machines[window.members[groups[group].first_member + member]]
            head = groups[group].last_slot + 2 * member
            if machine.begin > plan[machine.number]:
                window.slots[head].number = plan[machine.begin - 1]
            if machine.stop < plan[machine.number + 1]:
                window.slots[head + 1].number = plan[machine.stop]


@inline
def _fill_slot(shop: Shop, window: Window, index: int, group: int, number: int, job: int) -> None:
    """Write slot `index` and its columns for the window's job `job`, which is the shop's job `number`.

    With `job` -1, the slot takes no time, costs nothing and wins no scan.
    """
    slot, columns, origin = window.slots[index], window.columns, window.scalars.origin
    slot.job, slot.number, slot.group, slot.row = job, number, group, 0
    slot.due_earliest = slot.due_latest = slot.release = slot.processing = 0
    slot.earliness_weight = slot.tardiness_weight = 0
    if job >= 0:
        data, machine = shop.jobs[number], window.machines[window.members[window.groups[group].first_member]]
        slot.due_earliest, slot.due_latest, slot.release = data.due_earliest, data.due_latest, data.release
        slot.earliness_weight, slot.tardiness_weight = data.earliness_weight, data.tardiness_weight
        slot.processing = shop.processing[machine.number][number]
    columns.processing[index], columns.ready[index] = slot.processing, slot.release + slot.processing - origin
    columns.due_earliest[index], columns.due_latest[index] = slot.due_earliest - origin, slot.due_latest - origin
    columns.earliness_weight[index], columns.tardiness_weight[index] = slot.earliness_weight, slot.tardiness_weight
    columns.gain[index], columns.holder[index] = FAR, -1


@routine
def fill_setups(full_shop: Shop, window: Window) -> int:
    """Copy the setups between each group's slots into both tables of bytes, and return how many there are.

    An entry is a number of `scalars.step`, at most SATURATED. If rounding loses anything, `exact_below` becomes 0, so
    that exact timing reads the shop's own table. Also sets each slot's `row`.
    """
    scalars, slots, offset, numbers = window.scalars, window.slots, 0, window.pressures
    shop: Any = _Setups(full_shop.setups)
    rows, columns = window.setups_from, window.setups_into
    step, per_step, exact = scalars.step, 1 / scalars.step, True
    for index in range(scalars.n_groups):
        group = window.groups[index]
        first, n_jobs = group.first_slot, group.last_slot - group.first_slot
        size = n_jobs + 2 * group.n_members
        for column in range(size):
            slots[first + column].row, numbers[column] = offset + column * size - first, slots[first + column].number
        for row in range(size):
            # Only a head's setups can differ between the machines of a group.
            machine = window.machines[window.members[group.first_member + max(row - n_jobs, 0) // 2]].number
            previous = numbers[row]
            for column in range(size):
                steps = setup = setup_time(shop, machine, previous, numbers[column])
                if step > 1:
                    steps = int64(setup * per_step + 0.5)
                    exact &= (steps >= SATURATED) | (steps * step == setup)
                rows[offset + row * size + column] = min(steps, SATURATED)
        for column in range(size):
            for row in range(size):
                columns[offset + column * size + row] = rows[offset + row * size + column]
        offset += size * size
    scalars.exact_below = SATURATED * exact
    return offset

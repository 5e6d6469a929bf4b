"""Cuts a window from the whole solution, and puts it back. `stages` does so before and after annealing each."""

from typing import Any

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.lanes import WIDTH
from upmsp.compiled.native import int64
from upmsp.problem.packed.shop import Shop
from upmsp.search.moves import copy_plan
from upmsp.search.stream import below
from upmsp.solvers.anneal.window.boundary import summarise_head, summarise_tail
from upmsp.solvers.anneal.window.layout import FAR, SATURATED, Window, tail_of
from upmsp.solvers.anneal.window.slots import MachineHints, choose_groups, fill_setups, fill_slots
from upmsp.solvers.anneal.window.solution import Solution, read_setups, time_machine, write_plan
from upmsp.solvers.anneal.window.timing import retime

_JOB_EFFORT = 600  # The effort of cutting a window, for each of its jobs.
_SETUP_EFFORT = 3  # The effort for each setup that is copied.
_RELATED_TRIES = 8  # Of this many random machines, the one that suits a job best joins a window.


@routine
def cut_window(
    shop: Shop,
    window: Window,
    solution: Solution,
    hints: MachineHints,
    parameters: Any,
    n_machines: int,
    n_jobs: int,
    place: float,
) -> int:
    """Fill the window with about `n_jobs` jobs on `n_machines` machines, and return the effort that this took.

    The jobs end at about the same time, a share `place` of the way through. The solution must be timed, and the
    window's deadline, penalty and price set. The window itself is left for `time_window` to time.
    """
    _choose_machines(shop, window, solution, hints, n_machines)
    _choose_slices(window, solution, n_jobs, place)
    _list_groups(window, hints)
    scalars, plan = window.scalars, solution.plan
    scalars.n_jobs, scalars.origin = 0, shop.horizon
    for index in range(scalars.n_machines):
        machine = window.machines[index]
        for position in range(machine.begin, machine.stop):
            window.jobs[scalars.n_jobs].number, window.jobs[scalars.n_jobs].machine = plan[position], index
            scalars.n_jobs, scalars.origin = scalars.n_jobs + 1, min(scalars.origin, solution.ends[plan[position]])
    if scalars.n_jobs:
        choose_groups(window, hints, parameters)
    fill_slots(shop, window, solution)
    scalars.exact_below = SATURATED
    entries = fill_setups(shop, window) if hints.has_setups else 0
    _lay_out_orders(window)
    for index in range(scalars.n_machines):
        summarise_head(shop, window, solution, index)
        summarise_tail(shop, window, solution, hints, index)
    return _JOB_EFFORT * scalars.n_jobs + _SETUP_EFFORT * entries


@routine
def time_window(shop: Shop, window: Window, parameters: Any) -> None:
    """Time every slice of the window in its present order, and price its gaps."""
    for index in range(window.scalars.n_machines):
        machine = window.machines[index]
        retime(shop, window, index, window.order, machine.last, machine.tail, parameters.stiffness)


@routine
def put_back(shop: Shop, window: Window, solution: Solution) -> None:
    """Write the window's orders into the solution's plan, and update the setups and times of those machines.

    The slices' places in the plan are updated too, so a window that holds the whole shop can be annealed further.
    """
    write_plan(shop, window, solution, solution.spare_plan)
    for index in range(window.scalars.n_machines):
        machine = window.machines[index]
        machine.begin += solution.spare_plan[machine.number] - solution.plan[machine.number]
        machine.stop = machine.begin + machine.last - machine.first
    copy_plan(shop, solution.spare_plan, solution.plan)
    for index in range(window.scalars.n_machines):
        machine = window.machines[index]
        read_setups(shop, solution, machine.number, machine.begin, machine.stop + 1)
        time_machine(shop, window, solution, machine.number)


@inline
def _choose_machines(shop: Shop, window: Window, solution: Solution, hints: MachineHints, count: int) -> None:
    """Choose the window's `count` machines, and record them in `window.machines` and `solution.indices`.

    Unless that is all machines, the first is a long one, and each other suits a job of those chosen before it.
    """
    stream, plan, indices = window.stream, solution.plan, solution.indices
    window.scalars.n_machines = count
    for number in range(shop.n_machines):
        indices[number] = number if count == shop.n_machines else -1
    for index in range(count):
        best, least, job = index, 2 * FAR, -1
        if index > 0 and count < shop.n_machines:
            source = window.machines[below(stream, index)].number
            if plan[source + 1] > plan[source]:
                job = int64(plan[plan[source] + below(stream, plan[source + 1] - plan[source])])
        for _ in range(_RELATED_TRIES * (count < shop.n_machines)):
            number = below(stream, shop.n_machines)
            while indices[number] >= 0:
                number = (number + 1) % shop.n_machines
            loss = hints.losses[job][number] if job >= 0 else -solution.lengths[number]
            if loss < least:
                best, least = number, loss
        window.machines[index].number, indices[best] = best, index


@inline
def _choose_slices(window: Window, solution: Solution, n_jobs: int, place: float) -> None:
    """Set each machine's `begin` and `stop` around about `n_jobs` jobs in all, a share `place` of the way through."""
    total = 0
    for index in range(window.scalars.n_machines):
        number = window.machines[index].number
        total += solution.plan[number + 1] - solution.plan[number]
    # The first and last jobs are in nearly as many windows as the others.
    skipped = max(min(int64(place * (total + n_jobs / 2) - n_jobs * 3 / 4), total - n_jobs), 0)
    _stop_after(window, solution, skipped)
    for index in range(window.scalars.n_machines):
        window.machines[index].begin = window.machines[index].stop
    _stop_after(window, solution, min(skipped + n_jobs, total))


@routine
def _stop_after(window: Window, solution: Solution, count: int) -> None:
    """Set each slice's `stop` after its jobs that have ended by the time when `count` jobs of these machines have.

    Jobs that end at the same time are taken together, so there may be up to one more for each machine.
    """
    plan, low, high = solution.plan, 0, 0
    for index in range(window.scalars.n_machines):
        number = window.machines[index].number
        if plan[number + 1] > plan[number]:
            high = max(high, solution.ends[plan[plan[number + 1] - 1]])
    while True:
        time, ended = (low + high) // 2, 0
        for index in range(window.scalars.n_machines):
            machine = window.machines[index]
            first, last = int64(plan[machine.number]), int64(plan[machine.number + 1])
            while first < last:
                middle = (first + last) // 2
                first, last = (middle + 1, last) if solution.ends[plan[middle]] <= time else (first, middle)
            machine.stop = first
            ended += first - plan[machine.number]
        if low == high or ended == count:
            return
        low, high = (time + 1, high) if ended < count else (low, time)


@inline
def _list_groups(window: Window, hints: MachineHints) -> None:
    """Sort the window's machines into groups, and fill `groups`, `members` and each machine's `group`."""
    scalars, machines, listed = window.scalars, window.machines, 0
    scalars.n_groups = 0
    for index in range(scalars.n_machines):
        machines[index].group = -1
    for index in range(scalars.n_machines):
        if machines[index].group < 0:
            group = window.groups[scalars.n_groups]
            group.first_member = listed
            for other in range(index, scalars.n_machines):
                if hints.groups[machines[other].number] == hints.groups[machines[index].number]:
                    machines[other].group, window.members[listed] = scalars.n_groups, other
                    listed += 1
            group.n_members = listed - group.first_member
            scalars.n_groups += 1


@inline
def _lay_out_orders(window: Window) -> None:
    """Write each machine's head, jobs and tail to `window.order`, and set its `first`, `last` and `tail`.

    Its row has room for all of its group's slots. What is not used is filled with its tail, so scans may read past the
    end.
    """
    size = 0
    for index in range(window.scalars.n_groups):
        group = window.groups[index]
        for member in range(group.n_members):
            which = window.members[group.first_member + member]
            machine, head = window.machines[which], group.last_slot + 2 * member
            machine.first, machine.last, machine.tail = size, size, tail_of(which)
            window.order[size] = head
            size += group.last_slot - group.first_slot + 2 + WIDTH
            for position in range(machine.first + 1, size):
                window.order[position] = head + 1
    for job in range(window.scalars.n_jobs):
        machine = window.machines[window.jobs[job].machine]
        machine.last += 1
        window.order[machine.last] = window.slot_in[job][machine.group]

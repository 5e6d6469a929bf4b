"""The whole plan that windows are cut from, with the times of its jobs. Machines have the shop's numbers here."""

from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.pareto.timing.kinks import append_job, best_end, empty_timing, setup_time, shortest_length
from upmsp.pareto.timing.plans import blank_plans
from upmsp.problem.packed.shop import Shop
from upmsp.solvers.anneal.window.layout import Window, owner_of
from upmsp.solvers.anneal.window.timing import charge_after


class Solution(NamedTuple):
    """A task's present plan, with its setups and its times in grid steps."""

    plan: np.ndarray
    spare_plan: np.ndarray  # Scratch for writing a changed plan.
    setups: np.ndarray  # [job]: the setup before it. The shop's table may be far too large for the cache.
    ends: np.ndarray  # [job]: its best completion under the window's deadline and penalty.
    lengths: np.ndarray  # [machine]: its earliest end.
    indices: np.ndarray  # [machine]: its index in the window, or -1.


def new_solution(shop: Shop) -> Solution:
    """Return a blank `Solution` of the right size for a shop."""
    by_job, by_machine = np.zeros((2, shop.n_jobs), np.int64), np.zeros((2, shop.n_machines), np.int64)
    return Solution(*blank_plans(shop, 2), *by_job, *by_machine)


@routine
def read_setups(shop: Shop, solution: Solution, machine: int, begin: int, stop: int) -> None:
    """Store the setups before a machine's jobs at the plan's positions from `begin` to before `stop`, or its end."""
    plan = solution.plan
    for position in range(begin, min(stop, plan[machine + 1])):
        previous = int64(plan[position - 1]) if position > plan[machine] else shop.n_jobs
        solution.setups[plan[position]] = setup_time(shop, machine, previous, int64(plan[position]))


@routine
def time_machine(shop: Shop, window: Window, solution: Solution, machine: int) -> None:
    """Store a machine's earliest end, and its jobs' best completions under the window's deadline and penalty.

    The solution's `setups` must be up to date for this machine.
    """
    plan, kinks, processing = solution.plan, window.kinks, shop.processing[machine]
    timing = empty_timing(plan[machine + 1] - plan[machine] + 1)
    for position in range(plan[machine], plan[machine + 1]):
        job = plan[position]
        timing = append_job(timing, kinks, shop.jobs[job], solution.setups[job], processing[job])
        solution.ends[job] = best_end(timing, kinks)
    solution.lengths[machine] = shortest_length(timing)
    latest = best_end(charge_after(timing, kinks, window.scalars.deadline, window.scalars.penalty), kinks)
    for position in range(plan[machine + 1] - 1, plan[machine] - 1, -1):
        job = plan[position]
        solution.ends[job] = min(solution.ends[job], latest)
        latest = solution.ends[job] - processing[job] - solution.setups[job]


@inline
def makespan(shop: Shop, solution: Solution) -> int:
    """Return the least makespan that a timed solution's sequences allow."""
    length = 0
    for machine in range(shop.n_machines):
        length = max(length, solution.lengths[machine])
    return length


@inline
def latest_end(shop: Shop, solution: Solution) -> int:
    """Return when a timed solution's last job ends at its best times, which may be later than `makespan`."""
    end, plan = 0, solution.plan
    for machine in range(shop.n_machines):
        if plan[machine + 1] > plan[machine]:
            end = max(end, solution.ends[plan[plan[machine + 1] - 1]])
    return end


@routine
def write_plan(shop: Shop, window: Window, solution: Solution, plan: Any) -> None:
    """Write to `plan` the solution's plan with the window's orders in place of the slices that were cut.

    Each slice is followed by the jobs of the tail that it has now. `plan` must not be the solution's own.
    """
    old, size = solution.plan, int64(shop.n_machines + 1)
    for number in range(shop.n_machines):
        plan[number] = size
        if solution.indices[number] < 0:
            size = _append(plan, size, old, old[number], old[number + 1])
            continue
        machine = window.machines[solution.indices[number]]
        size = _append(plan, size, old, old[number], machine.begin)
        for position in range(machine.first + 1, machine.last + 1):
            plan[size] = window.slots[window.order[position]].number
            size += 1
        donor = window.machines[owner_of(machine.tail)]
        size = _append(plan, size, old, donor.stop, old[donor.number + 1])
    plan[shop.n_machines] = size


@inline
def _append(plan: Any, size: int, source: Any, begin: int, stop: int) -> int:
    """Copy `source[begin:stop]` into a plan from position `size` on, and return the position after the copy."""
    for offset in range(stop - begin):
        plan[size + offset] = source[begin + offset]
    return size + stop - begin

"""The kernels behind the methods of `Solution`. Each checks its numbers, so the checks also guard users' numba code.

They take a solution as `in_numba` gives it, and never change it: a move returns a new plan. Arguments and results are
in the instance's units.
"""

import math
from typing import Any

import numba
import numpy as np

from upmsp.compiled.jit import inline, kernel, routine
from upmsp.compiled.native import int64, is_set, unchecked
from upmsp.errors import InputError
from upmsp.pareto.envelope import LINE, cost_by, jumps_at, lower_envelope, pruned_envelope
from upmsp.pareto.front import NOISE
from upmsp.pareto.timing.curve import add_curves, curve_space, trace_curve
from upmsp.pareto.timing.kinks import KINK, kink_buffer_size, least_cost_by, shortest_length, time_jobs
from upmsp.pareto.timing.recurrence import plan_lines
from upmsp.problem.packed.rules import Rules
from upmsp.problem.packed.shop import Shop
from upmsp.search.insertion import NO_GAP, best_gap
from upmsp.search.moves import INSERTION, apply_move, copy_plan, draw_insertion, machine_of, relocate
from upmsp.toolkit.in_numba.solution import Tables


@kernel
def curves(solution: Any, plans: np.ndarray) -> np.ndarray:
    """Return [plan, corner, (makespan, TWET)] for plans of a solution's instance.

    A shorter curve repeats its last corner, and a plan that breaks a hard limit has only infinities.
    """
    tables, sizes, size = solution._tables, np.empty(len(plans), np.int64), 1
    found, used = np.empty((8 * len(plans), 2)), 0
    for row in range(len(plans)):
        lines = _lines(tables.shop, tables.rules, plans[row])
        if len(found) < used + 2 * len(lines):
            found = np.concatenate((found, np.empty((len(found) + 2 * len(lines), 2))))
        sizes[row] = _write_corners(tables, lines, found[used:])
        used, size = used + sizes[row], max(size, sizes[row])
    out, used = np.empty((len(plans), size, 2)), 0
    for row in range(len(plans)):
        for corner in range(size):
            source = used + min(corner, sizes[row] - 1)
            out[row, corner, 0] = found[source, 0] if sizes[row] else math.inf
            out[row, corner, 1] = found[source, 1] if sizes[row] else math.inf
        used += sizes[row]
    return out


@kernel
def curve(solution: Any) -> np.ndarray:
    """Return the corners of a solution's curve as rows of (makespan, TWET), or none if it breaks a hard limit."""
    return outline(solution, _lines(solution._tables.shop, solution._tables.rules, solution._plan))


@kernel
def outline(solution: Any, lines: np.ndarray) -> np.ndarray:
    """Return the corners of an envelope of a solution's instance, as rows of (makespan, TWET)."""
    corners = np.empty((2 * len(lines), 2))
    return corners[: _write_corners(solution._tables, lines, corners)]


@routine
def _lines(shop: Shop, rules: Rules | None, plan: np.ndarray) -> np.ndarray:
    """Return a plan's curve as the lines of an envelope."""
    if rules is not None:
        return plan_lines(shop, rules, plan, int64(0))
    space = curve_space(shop)
    return space.lines[: trace_curve(unchecked(shop), unchecked(plan), int64(0), unchecked(space))]


@inline
def _write_corners(tables: Tables, lines: np.ndarray, corners: np.ndarray) -> int:
    """Write the start of each line to `corners`, and before it the top of any jump. Return the number written."""
    size = 0
    for index in range(len(lines)):
        start = lines[index]
        whole, rest = divmod(start.numerator, start.denominator) if start.denominator > 1 else (start.numerator, 0)
        for line in lines[index - (index > 0 and jumps_at(lines, index)) : index + 1]:
            cost = line.intercept - line.slope * whole - (line.slope * (rest / start.denominator) if rest else 0.0)
            corners[size, 0] = _quotient(float(start.numerator), start.denominator * tables.time_scale)
            corners[size, 1] = _quotient(cost, tables.cost_scale)
            size += 1
    return size


@numba.njit(fastmath=False, error_model="numpy")
def _quotient(dividend: float, divisor: float) -> float:
    """Divide with one rounding, as Python does. A kernel may multiply by the reciprocal, and miss 0.3 by a bit."""
    return dividend / divisor


@kernel
def least_makespan_and_twet(solution: Any, makespan: float) -> tuple[float, float]:
    """Return a solution's least makespan, and its least TWET by `makespan`. What cannot be had is infinite."""
    tables = solution._tables
    length, cost = _length_and_cost(tables.shop, tables.rules, solution._plan, _in_steps(tables, makespan))
    return _quotient(length, tables.time_scale), _quotient(cost, tables.cost_scale)


@routine
def _length_and_cost(shop: Shop, rules: Rules | None, plan: np.ndarray, deadline: float) -> tuple[float, float]:
    """Return a plan's least makespan and its least cost by a deadline, in grid steps."""
    if rules is not None:
        lines = plan_lines(shop, rules, plan, int64(0))
        return float(lines[0].numerator) if len(lines) else math.inf, cost_by(lines, deadline)
    return _plain_length_and_cost(shop, plan, deadline, np.empty(kink_buffer_size(shop.n_jobs), KINK))


@inline
def _plain_length_and_cost(shop: Shop, plan: np.ndarray, deadline: float, kinks: np.ndarray) -> tuple[float, float]:
    """Return a plan's least makespan and its least cost by a deadline in a shop without rules. `kinks` is scratch."""
    length, cost = 0, 0.0
    for machine in range(shop.n_machines):
        first, last = int64(plan[machine]), int64(plan[machine + 1])
        timing = time_jobs(unchecked(shop), machine, unchecked(plan), first, last, unchecked(kinks))
        length, cost = max(length, shortest_length(timing)), cost + least_cost_by(timing, unchecked(kinks), deadline)
    return float(length), cost if length <= deadline else math.inf


@inline
def _in_steps(tables: Tables, makespan: float) -> float:
    """Return a makespan in grid steps, at most the horizon. It is whole if it misses a whole step by noise alone."""
    steps = min(makespan * tables.time_scale, float(tables.shop.horizon))
    return np.rint(steps) if abs(steps - np.rint(steps)) <= NOISE * steps else steps


@kernel
def jobs_on(solution: Any, machine: int) -> np.ndarray:
    """Return a copy of a machine's sequence."""
    plan = solution._plan
    _check_machine(plan, machine)
    return plan[plan[machine] : plan[machine + 1]].astype(np.int64)


@kernel
def missing(solution: Any) -> np.ndarray:
    """Return the jobs that no machine has, in rising order."""
    plan = solution._plan
    is_missing = np.zeros(len(plan) - plan[0], np.bool_)
    for slot in range(_end(plan), len(plan)):
        is_missing[plan[slot]] = True
    return np.nonzero(is_missing)[0]


@kernel
def place_of(solution: Any, job: int) -> tuple[int, int]:
    """Return a job's machine and its position there."""
    plan = solution._plan
    slot = _placed_slot(plan, job)
    machine = machine_of(plan, slot)
    return machine, slot - plan[machine]


@kernel
def only(solution: Any, machine: int) -> np.ndarray:
    """Return the plan in which one machine keeps its sequence, and all other jobs are missing."""
    plan, out = solution._plan, solution._plan.copy()
    _check_machine(plan, machine)
    source, target, start = unchecked(plan), unchecked(out), int64(plan[0])
    first, count = int64(plan[machine]), int64(plan[machine + 1] - plan[machine])
    for index in range(start):
        target[index] = start + count * (index > machine)
    for index in range(count):
        target[start + index] = source[first + index]
    for index in range(first - start):
        target[start + count + index] = source[start + index]
    return out


@kernel
def without(solution: Any, job: int) -> np.ndarray:
    """Return the plan without a job that it has."""
    _placed_slot(solution._plan, job)
    return _set_aside(solution._plan, job)


@kernel
def with_insertion(solution: Any, job: int, machine: int, position: int) -> np.ndarray:
    """Return the plan with a job, which it may have or lack, at this position of a machine."""
    plan = _set_aside(solution._plan, job)
    _check_machine(plan, machine)
    _check_eligible(solution._tables.shop, machine, job)
    if not 0 <= position <= plan[machine + 1] - plan[machine]:
        raise InputError("the position must be from 0 to the number of other jobs on the machine")
    _put_back(plan, machine, plan[machine] + position)
    return plan


@kernel
def with_best_insertion(solution: Any, job: int, makespan: float) -> np.ndarray:
    """Return the plan with a job, which it may have or lack, in its best place under a maximum makespan."""
    tables, plan = solution._tables, _set_aside(solution._plan, job)
    gap, machine = best_gap(tables.shop, tables.rules, plan, job, _in_steps(tables, makespan)), 0
    while tables.shop.processing[machine, job] == 0 or plan[machine + 1] + machine < gap:
        machine += 1
    _put_back(plan, machine, int64(plan[machine + 1]) if gap == NO_GAP else gap - machine)
    return plan


@kernel
def promising_insertions(solution: Any, job: int, machine: int, most: int, halt: np.ndarray) -> tuple[np.ndarray, int]:
    """Return the plans with a job, missing or not, in those places of an eligible machine that might be best.

    The other machines cost the same wherever it goes. So a place is left out if others dominate it on this one alone.
    It tries the last place, and then earlier ones until it has tried `most` or is halted, and one keeps the hard
    limits. It also returns how many it tried.
    """
    tables, plan = solution._tables, _set_aside(solution._plan, job)
    _put_back(plan, machine, int64(plan[machine + 1]))
    alone, lines, tried = only(solution._with_plan(plan), machine), np.empty(0, LINE), 0
    for slot in range(int64(alone[machine + 1] - 1), int64(alone[machine] - 1), -1):
        if tried:
            if len(lines) and (tried >= most or is_set(halt)):
                break
            alone[slot], alone[slot + 1] = job, alone[slot]
        lines, tried = _with_curve(tables.shop, tables.rules, lines, alone, tried), tried + 1
    steps_back, last = pruned_envelope(lines, False)[1], int64(plan[machine + 1] - 1)
    plans = np.empty((len(steps_back), len(plan)), np.int32)
    for row, steps in enumerate(steps_back):
        copy_plan(tables.shop, unchecked(plan), unchecked(plans)[row])
        relocate(unchecked(plans)[row], last, machine, last - steps, machine)
    return plans, tried


@routine
def _with_curve(shop: Shop, rules: Rules | None, lines: np.ndarray, plan: np.ndarray, owner: int) -> np.ndarray:
    """Return the lower envelope of `lines` and a plan's curve, which gets this owner."""
    if rules is not None:
        return lower_envelope(lines, plan_lines(shop, rules, plan, owner))
    return add_curves(shop, lines, plan.reshape(1, len(plan)), owner)


@kernel
def with_random_insertion(solution: Any, random: float) -> np.ndarray:
    """Return the plan after the random insertion that a number in [0, 1) stands for."""
    plan, stream = solution._plan.copy(), np.full(1, np.uint64(random * 2.0**53))
    if _end(plan) > plan[0]:
        slot, gap = draw_insertion(unchecked(solution._tables.shop), unchecked(plan), unchecked(stream))
        apply_move(unchecked(plan), int64(INSERTION), slot, gap)
    return plan


@kernel
def with_swap(solution: Any, job: int, other: int) -> np.ndarray:
    """Return the plan in which two jobs that it has are in each other's places."""
    plan = solution._plan
    slot, other_slot = _placed_slot(plan, job), _placed_slot(plan, other)
    _check_eligible(solution._tables.shop, machine_of(plan, other_slot), job)
    _check_eligible(solution._tables.shop, machine_of(plan, slot), other)
    plan = plan.copy()
    plan[slot], plan[other_slot] = other, job
    return plan


@inline
def _end(plan: np.ndarray) -> int:
    """Return the slot after a plan's last sequence, where its missing jobs begin."""
    return int64(plan[plan[0] - 1])


@inline
def _slot(plan: np.ndarray, job: int) -> int:
    """Return a job's slot, whether it is missing or not, or refuse a number that is no job's."""
    if not 0 <= job < len(plan) - plan[0]:
        raise InputError("there is no such job: they are numbered from 0 to n_jobs - 1")
    jobs, wanted, slot = unchecked(plan), np.int32(job), np.int32(0)
    for index in range(int64(plan[0]), len(plan)):  # Without an early exit, this is done in vector registers.
        slot = np.int32(slot + np.int32(index if jobs[index] == wanted else 0))
    return int64(slot)


@inline
def _placed_slot(plan: np.ndarray, job: int) -> int:
    """Return the slot of a job, or refuse one that is missing."""
    slot = _slot(plan, job)
    if slot >= _end(plan):
        raise InputError("the job is missing from the solution")
    return slot


@inline
def _set_aside(plan: np.ndarray, job: int) -> np.ndarray:
    """Return a copy of a plan in which a job is the first of the missing ones.

    `relocate` takes those for the sequence of one more machine.
    """
    slot, end, out = _slot(plan, job), _end(plan), plan.copy()
    if slot < end:
        relocate(unchecked(out), slot, machine_of(plan, slot), end, plan[0] - int64(1))
    else:
        out[end], out[slot] = job, plan[end]
    return out


@inline
def _put_back(plan: np.ndarray, machine: int, before: int) -> None:
    """Move the first of a plan's missing jobs to a machine, in front of what is now slot `before`."""
    relocate(unchecked(plan), _end(plan), plan[0] - int64(1), before, machine)


@inline
def _check_machine(plan: np.ndarray, machine: int) -> None:
    """Refuse a number that is no machine's."""
    if not 0 <= machine < plan[0] - 1:
        raise InputError("there is no such machine: they are numbered from 0 to n_machines - 1")


@inline
def _check_eligible(shop: Shop, machine: int, job: int) -> None:
    """Refuse a machine that cannot do a job."""
    if shop.processing[machine, job] == 0:
        raise InputError("that would put a job on a machine that is not eligible for it")

"""What screening needs to know about the solution whose neighbours are being searched.

Its range of makespans is cut into cells, and each cell into parts. For each cell the profile holds the dual
prices of every machine under a deadline in the middle of the cell. It also has room for the slack, which
`upmsp.search.local_search.slack` keeps up to date as the front improves.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.jit import inline, routine
from upmsp.native import int64, record
from upmsp.pareto.curve import CurveSpace, add_kinks, curve_space, to_lines
from upmsp.pareto.envelope import Lines
from upmsp.pareto.kinks import (
    Timing,
    append_job,
    best_end,
    complete_jobs,
    empty_timing,
    job_cost,
    setup_time,
    shortest_length,
)
from upmsp.problem.shop import Shop
from upmsp.search.pressure import find_pressures

_CELLS, PARTS = 8, 4
# The jobs on either side (n for none) and the setup between them. Of the jobs before: their earliest and their cheapest
# end, their work, and the most idle time that any of them could want. Last, the work from the start of the job after.
GAP = record("before", "after", "setup", "head", "best_head", "work", "wanted_idle", "tail")
# A line's values at the two edges, and the lines of the solution's curve and of the front at the left edge.
SLACK = np.dtype([("left", np.float64), ("right", np.float64), ("own", np.int64), ("front", np.int64)], align=True)


class Profile(NamedTuple):
    """Arrays by cell are floating point and contiguous in the cells, so that all cells are tested at once."""

    n_cells: int  # Always `_CELLS`, but as a constant the loops over cells would be unrolled, not vectorised.
    margin: float  # Covers rounding in sums of costs; 0 where doubles hold them exactly.
    gaps: np.ndarray
    lengths: np.ndarray  # [machine]
    edges: np.ndarray  # [part]; the last part runs to the horizon
    costs: np.ndarray  # [machine, edge]: f_k, continued convexly below the machine's length
    cell_end: np.ndarray  # [cell]
    pressure: np.ndarray  # [gap, cell]
    curvature: np.ndarray  # [machine, cell]: how far f_k rises above its tangent within the cell
    vacated: np.ndarray  # [slot, cell]: the terms of the swap bound that do not depend on the new job
    slack: np.ndarray  # [0, cell] and [1, part]
    most_slack: np.ndarray  # [cell]
    shortest: np.ndarray  # One number: the slack is known from this makespan on.
    own: CurveSpace  # The solution's own curve, from the first edge on.
    times: np.ndarray  # Scratch: [optimal, under a deadline, pressure; slot]


def new_profile(shop: Shop) -> Profile:
    cells = _CELLS
    machines, gaps, edges = shop.n_machines, shop.n_jobs + 2 * shop.n_machines + 2, cells * PARTS + 1
    largest_cost = shop.horizon * shop.total_weight
    return Profile(
        n_cells=cells,
        margin=0.0 if largest_cost < 2**48 else largest_cost * 2.0**-44,
        gaps=np.zeros(gaps, GAP),
        lengths=np.zeros(machines, np.int64),
        edges=np.zeros(edges, np.int64),
        costs=np.zeros((machines, edges), np.int64),
        cell_end=np.zeros(cells),
        pressure=np.zeros((gaps, cells)),
        curvature=np.zeros((machines, cells)),
        vacated=np.zeros((gaps, cells)),
        slack=np.zeros((2, edges), SLACK),
        most_slack=np.zeros(cells),
        shortest=np.zeros(16, np.int64),
        own=curve_space(shop),
        times=np.zeros((3, gaps), np.int64),
    )


@routine
def load_profile(shop: Shop, plan: Any, front: Lines, profile: Profile) -> None:
    """Describe a plan, with cells that suit an envelope that includes it."""
    length = end = reach = 0
    for machine in range(shop.n_machines):
        timing, longest = _describe_gaps(shop, plan, machine, profile)
        profile.lengths[machine] = shortest_length(timing)
        length, end = max(length, shortest_length(timing)), max(end, best_end(timing, profile.own.kinks))
        reach = max(reach, longest)
    front_end = front.lines[front.size - 1].numerator // front.lines[front.size - 1].denominator
    _cut_cells(profile, max(length - reach, 0), length, end, max(end, front_end), shop.horizon + 1)

    size = cost = 0
    for machine in range(shop.n_machines):
        first, last = int64(plan[machine]), int64(plan[machine + 1])
        timing = complete_jobs(shop, machine, plan, first, last, profile.own.kinks, profile.times[0])
        cost += timing.cost
        size = add_kinks(profile.own.merged, size, profile.own.kinks, timing, profile.edges[0])
        _tabulate_costs(profile, machine, timing)
        _price_cells(shop, plan, machine, profile)
    size = to_lines(profile.own.merged, size, profile.edges[0], cost, int64(0), profile.own.lines)
    profile.own.lines[size].numerator = shop.horizon + 1  # Ends any walk along the curve.


@inline
def _describe_gaps(shop: Shop, plan: Any, machine: int, profile: Profile) -> tuple[Timing, int]:
    first, last, kinks = int64(plan[machine]), int64(plan[machine + 1]), profile.own.kinks
    timing, previous, longest, wanted_idle = empty_timing(last - first), shop.n_jobs, 0, 0
    for slot in range(first, last + 1):
        job, gap = int64(plan[slot]) if slot < last else shop.n_jobs, profile.gaps[slot + machine]
        gap.before, gap.after, gap.setup = previous, job, setup_time(shop, machine, previous, job)
        gap.head, gap.best_head, gap.tail = shortest_length(timing), best_end(timing, kinks), -timing.work - gap.setup
        gap.work, gap.wanted_idle = timing.work, wanted_idle
        if slot < last:
            timing = append_job(timing, kinks, shop.jobs[job], gap.setup, shop.processing[machine][job])
            wanted_idle = max(wanted_idle, timing.forced_idle, shop.jobs[job].due_earliest - timing.work)
            previous, longest = job, max(longest, 2 * gap.setup + shop.processing[machine][job])
    for slot in range(first, last + 1):
        profile.gaps[slot + machine].tail += timing.work
    return timing, longest


@inline
def _cut_cells(profile: Profile, start: int, length: int, end: int, front_end: int, horizon: int) -> None:
    """One cell below the solution's shortest makespan, one past its curve's end, and equal ones between."""
    inner = (profile.n_cells - 2) * PARTS
    for part in range(PARTS):
        profile.edges[part] = start + (length - start) * part // PARTS
        profile.edges[PARTS + inner + part] = end + (front_end - end) * part // (PARTS - 1)
    for part in range(inner):
        profile.edges[PARTS + part] = length + int64((end - length) / inner * part)
    profile.edges[profile.n_cells * PARTS] = horizon
    for cell in range(profile.n_cells):
        profile.cell_end[cell] = profile.edges[(cell + 1) * PARTS]


@inline
def tangent(kinks: Any, timing: Timing, makespan: int, cursor: tuple[int, int, int]) -> tuple[int, int, int]:
    """Move a cursor (kink, intercept, slope) down to the line of f_k at a makespan; start at (top, cost, 0)."""
    index, intercept, slope = cursor
    while index < timing.end and kinks[index].position + timing.work > makespan:
        intercept += kinks[index].weight * (kinks[index].position + timing.work)
        slope += kinks[index].weight
        index += 1
    return index, intercept, slope


@inline
def _tabulate_costs(profile: Profile, machine: int, timing: Timing) -> None:
    cursor = timing.top, timing.cost, 0
    for edge in range(profile.n_cells * PARTS, -1, -1):
        cursor = tangent(profile.own.kinks, timing, profile.edges[edge], cursor)
        profile.costs[machine][edge] = cursor[1] - cursor[2] * profile.edges[edge]


@inline
def _price_cells(shop: Shop, plan: Any, machine: int, profile: Profile) -> None:
    first, last = int64(plan[machine]), int64(plan[machine + 1])
    optimal, completion, pressure = profile.times[0], profile.times[1], profile.times[2]
    for cell in range(profile.n_cells):
        left, right = profile.edges[cell * PARTS], profile.edges[(cell + 1) * PARTS]
        deadline = max((left + right) // 2, profile.lengths[machine])
        for slot in range(first, last):
            after = profile.gaps[slot + machine + 1]
            completion[slot] = min(optimal[slot], deadline - after.tail - after.setup)
        find_pressures(shop, machine, plan, first, last, completion, 0, pressure)
        cost = 0
        for slot in range(first, last):
            cost += job_cost(shop.jobs[plan[slot]], completion[slot])
        curvature = max(
            profile.costs[machine][cell * PARTS] - cost + pressure[last] * (left - deadline),
            profile.costs[machine][(cell + 1) * PARTS] - cost + pressure[last] * (right - deadline),
        )
        profile.curvature[machine][cell] = curvature
        profile.pressure[last + machine][cell] = pressure[last]
        for slot in range(first, last):
            profile.pressure[slot + machine][cell] = pressure[slot]
            # Where there is pressure there is no idle time, so the neighbours' times follow from the job's own.
            free = completion[slot] - shop.processing[machine][plan[slot]] - profile.gaps[slot + machine].setup
            busy = completion[slot] + profile.gaps[slot + machine + 1].setup
            own_cost = job_cost(shop.jobs[plan[slot]], completion[slot])
            profile.vacated[slot][cell] = pressure[slot] * free - pressure[slot + 1] * busy - own_cost - curvature

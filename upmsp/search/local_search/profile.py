"""What screening needs to know about the solution whose neighbours are being searched.

Its range of makespans is cut into cells, and each cell into parts. For each cell the profile holds the dual
prices of every machine under a deadline in the middle of the cell. `profiling` fills it in,
and `slack` keeps its slack up to date as the front improves.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.lanes import WIDTH
from upmsp.compiled.native import int64, record
from upmsp.pareto.envelope import Lines
from upmsp.pareto.timing.curve import CurveSpace, add_kinks, curve_space, to_lines
from upmsp.pareto.timing.kinks import (
    Timing,
    append_job,
    best_end,
    complete_jobs,
    empty_timing,
    job_cost,
    setup_time,
    shortest_length,
)
from upmsp.problem.packed.shop import TIME_FIELDS, WEIGHT_FIELDS, Shop

CELLS, PARTS = 8, 4  # In a profile, and in a cell
ALL_PARTS = CELLS * PARTS
# Eight times the relative error of one operation in single precision, which holds whole numbers up to 2^24.
ROUNDING = 2.0**-21
_EXACT_TIMES = 2**22
_EXACT_COSTS, _COST_MARGIN = 2**48, 2.0**-44  # In double precision.
OPTIMAL, BY_DEADLINE, PRESSURE = _TIMES = range(3)  # Completions without a deadline and under one, and pressures.
# The jobs on either side (n for none), the setup between them, and the work from the start of the job after.
_LINK = record("machine", "before", "after", "setup", "tail")
_TERMS = np.dtype([(field, np.float32) for field in TIME_FIELDS + WEIGHT_FIELDS], align=True)
_IDLE_REACHES = 2  # A move seldom shifts a machine by more than this many of the longest jobs.


class Gaps(NamedTuple):
    """Arrays by gap, or their values for one gap or for a lane of them."""

    setup: Any
    head: Any  # The earliest end of the jobs before,
    best_head: Any  # their cheapest end,
    work: Any  # their work,
    wanted_idle: Any  # and the most idle time that any of them could want.
    tail: Any  # The work from the start of the job after.
    length: Any  # The machine's


class Jobs(NamedTuple):
    """The same for the job after each gap."""

    due_earliest: Any
    due_latest: Any
    release: Any
    earliness_weight: Any
    tardiness_weight: Any


class Slack(NamedTuple):
    """For each part, a straight line above the slack."""

    left: np.ndarray  # [part]: the line's values at the two edges
    right: np.ndarray
    first_lines: np.ndarray  # [part]: the lines of the solution's curve and of the front at the left edge
    most: np.ndarray  # [cell]
    known_from: np.ndarray  # One makespan


class Profile(NamedTuple):
    """What is read in lanes is in single precision, and has room for a last lane."""

    margin: float  # Covers rounding in sums of costs in double precision; 0 where that holds them exactly.
    time_rounding: float  # Covers the relative error of a sum of times in single precision.
    scale: np.ndarray  # A `time` and a `weight` above those of any machine after a move, its length aside
    terms: np.ndarray  # [job]
    links: np.ndarray  # [gap]
    gaps: Gaps
    jobs: Jobs
    lengths: np.ndarray  # [machine]
    idle_range: np.ndarray  # [machine]: the idle time that it is likely to want at most after a move
    edges: np.ndarray  # [edge]; the last part runs to the horizon
    costs: np.ndarray  # [machine, edge]: f_k, continued convexly below the machine's length
    rounded_edges: np.ndarray  # Those two in single precision
    rounded_costs: np.ndarray
    pressure: np.ndarray  # [cell, gap]
    curvature: np.ndarray  # [cell, gap]: how far its machine's f_k rises above its tangent within the cell
    vacated: np.ndarray  # [cell, gap]: the terms of the bound on replacing the job after it, but for the new job's
    slack: Slack
    own: CurveSpace  # The solution's own curve, from the first edge on.
    times: np.ndarray  # Scratch: [one of `_TIMES`, slot]


class Tangent(NamedTuple):
    """One line of f_k: `intercept` - `slope` times the makespan. The next steeper one starts at `kink`."""

    kink: int
    intercept: int
    slope: int


def new_profile(shop: Shop) -> Profile:
    machines, gaps = shop.n_machines, shop.n_jobs + 2 * shop.n_machines + 2 + WIDTH
    largest_cost = shop.horizon * shop.total_weight
    singles = functools.partial(np.zeros, dtype=np.float32)
    return Profile(
        margin=0.0 if largest_cost < _EXACT_COSTS else largest_cost * _COST_MARGIN,
        time_rounding=0.0 if shop.horizon < _EXACT_TIMES else 4 * ROUNDING,
        scale=np.zeros(WIDTH, record("time", "weight")),
        terms=shop.jobs.astype(_TERMS),
        links=np.zeros(gaps, _LINK),
        gaps=Gaps(*singles((len(Gaps._fields), gaps))),
        jobs=Jobs(*singles((len(Jobs._fields), gaps))),
        lengths=np.zeros(machines, np.int64),
        idle_range=np.zeros(machines, np.int64),
        edges=np.zeros(ALL_PARTS + 1, np.int64),
        costs=np.zeros((machines, ALL_PARTS + 1), np.int64),
        rounded_edges=singles(ALL_PARTS + 1),
        rounded_costs=singles((machines, ALL_PARTS + 1)),
        pressure=singles((CELLS, gaps)),
        curvature=singles((CELLS, gaps)),
        vacated=singles((CELLS, gaps)),
        slack=Slack(
            singles(ALL_PARTS),
            singles(ALL_PARTS),
            np.zeros(ALL_PARTS, record("own", "front")),
            singles(WIDTH),
            np.zeros(WIDTH, np.int64),
        ),
        own=curve_space(shop),
        times=np.zeros((len(_TIMES), gaps), np.int64),
    )


@routine
def load_profile(shop: Shop, plan: Any, front: Lines, profile: Profile) -> None:
    """Describe a plan, with cells that suit an envelope that includes it."""
    length = end = reach = 0
    for machine in range(shop.n_machines):
        timing, longest = _describe_gaps(shop, plan, machine, profile)
        profile.lengths[machine] = shortest_length(timing)
        profile.idle_range[machine] = best_end(timing, profile.own.kinks) - timing.work
        length, end = max(length, shortest_length(timing)), max(end, best_end(timing, profile.own.kinks))
        reach = max(reach, longest)
    front_end = front.lines[front.size - 1].numerator // front.lines[front.size - 1].denominator
    _cut_cells(profile, max(length - reach, 0), length, end, max(end, front_end), shop.horizon + 1)
    _describe_jobs(shop, plan, max(end, front_end) + reach, profile)

    size = cost = 0
    for machine in range(shop.n_machines):
        first, last = int64(plan[machine]), int64(plan[machine + 1])
        timing = complete_jobs(shop, machine, plan, first, last, profile.own.kinks, profile.times[OPTIMAL])
        cost += timing.cost
        size = add_kinks(profile.own.merged, size, profile.own.kinks, timing, profile.edges[0])
        profile.idle_range[machine] += _IDLE_REACHES * reach
        _tabulate_costs(profile, machine, timing)
        _price_cells(shop, plan, machine, profile)
    size = to_lines(profile.own.merged, size, profile.edges[0], cost, int64(0), profile.own.lines)
    profile.own.lines[size].numerator = shop.horizon + 1  # Ends any walk along the curve.


@inline
def _describe_gaps(shop: Shop, plan: Any, machine: int, profile: Profile) -> tuple[Timing, int]:
    first, last, kinks, gaps = int64(plan[machine]), int64(plan[machine + 1]), profile.own.kinks, profile.gaps
    timing, previous, longest, wanted_idle = empty_timing(last - first), shop.n_jobs, 0, 0
    for slot in range(first, last + 1):
        job, gap = int64(plan[slot]) if slot < last else shop.n_jobs, slot + machine
        link = profile.links[gap]
        link.machine, link.before, link.after = machine, previous, job
        link.setup = setup_time(shop, machine, previous, job)
        link.tail = -timing.work - link.setup
        gaps.setup[gap], gaps.work[gap], gaps.wanted_idle[gap] = link.setup, timing.work, wanted_idle
        gaps.head[gap], gaps.best_head[gap] = shortest_length(timing), best_end(timing, kinks)
        if slot < last:
            timing = append_job(timing, kinks, shop.jobs[job], link.setup, shop.processing[machine][job])
            wanted_idle = max(wanted_idle, timing.forced_idle, shop.jobs[job].due_earliest - timing.work)
            previous, longest = job, max(longest, 2 * link.setup + shop.processing[machine][job])
    for gap in range(first + machine, last + machine + 1):
        profile.links[gap].tail += timing.work
        gaps.tail[gap], gaps.length[gap] = profile.links[gap].tail, shortest_length(timing)
    return timing, longest


@inline
def _describe_jobs(shop: Shop, plan: Any, latest: int, profile: Profile) -> None:
    jobs, heaviest_job, heaviest_machine = profile.jobs, 0, 0
    for machine in range(shop.n_machines):
        total = 0
        for slot in range(plan[machine], plan[machine + 1]):
            job, gap = shop.jobs[plan[slot]], slot + machine
            jobs.due_earliest[gap], jobs.due_latest[gap] = job.due_earliest, job.due_latest
            jobs.release[gap] = job.release
            jobs.earliness_weight[gap], jobs.tardiness_weight[gap] = job.earliness_weight, job.tardiness_weight
            weight = max(job.earliness_weight, job.tardiness_weight)
            total, heaviest_job, latest = total + weight, max(heaviest_job, weight), max(latest, job.due_latest)
        heaviest_machine = max(heaviest_machine, total)
    profile.scale[0].time, profile.scale[0].weight = latest, heaviest_machine + heaviest_job


@inline
def _cut_cells(profile: Profile, start: int, length: int, end: int, front_end: int, horizon: int) -> None:
    """One cell below the solution's shortest makespan, one past its curve's end, and equal ones between."""
    inner = (CELLS - 2) * PARTS
    for part in range(PARTS):
        profile.edges[part] = start + (length - start) * part // PARTS
        profile.edges[PARTS + inner + part] = end + (front_end - end) * part // (PARTS - 1)
    for part in range(inner):
        profile.edges[PARTS + part] = length + int64((end - length) / inner * part)
    profile.edges[ALL_PARTS] = horizon
    for edge in range(ALL_PARTS + 1):
        profile.rounded_edges[edge] = profile.edges[edge]


@inline
def _tabulate_costs(profile: Profile, machine: int, timing: Timing) -> None:
    cursor = last_tangent(timing)
    for edge in range(ALL_PARTS, -1, -1):
        cursor = tangent(profile.own.kinks, timing, profile.edges[edge], cursor)
        cost = cursor.intercept - cursor.slope * profile.edges[edge]
        profile.costs[machine][edge] = profile.rounded_costs[machine][edge] = cost


@inline
def _price_cells(shop: Shop, plan: Any, machine: int, profile: Profile) -> None:
    first, last = int64(plan[machine]), int64(plan[machine + 1])
    optimal, completion, pressure = profile.times[OPTIMAL], profile.times[BY_DEADLINE], profile.times[PRESSURE]
    for cell in range(CELLS):
        left, right = profile.edges[cell * PARTS], profile.edges[(cell + 1) * PARTS]
        deadline = max((left + right) // 2, profile.lengths[machine])
        for slot in range(first, last):
            after = profile.links[slot + machine + 1]
            completion[slot] = min(optimal[slot], deadline - after.tail - after.setup)
        find_pressures(shop, machine, plan, first, last, completion, pressure)
        cost = 0
        for slot in range(first, last):
            cost += job_cost(shop.jobs[plan[slot]], completion[slot])
        curvature = max(
            profile.costs[machine][cell * PARTS] - cost + pressure[last] * (left - deadline),
            profile.costs[machine][(cell + 1) * PARTS] - cost + pressure[last] * (right - deadline),
        )
        profile.pressure[cell][last + machine], profile.curvature[cell][last + machine] = pressure[last], curvature
        for slot in range(first, last):
            profile.pressure[cell][slot + machine], profile.curvature[cell][slot + machine] = pressure[slot], curvature
            # Where there is pressure there is no idle time, so the neighbours' times follow from the job's own.
            free = completion[slot] - shop.processing[machine][plan[slot]] - profile.links[slot + machine].setup
            busy = completion[slot] + profile.links[slot + machine + 1].setup
            own_cost = job_cost(shop.jobs[plan[slot]], completion[slot])
            vacated = pressure[slot] * free - pressure[slot + 1] * busy - own_cost - curvature
            profile.vacated[cell][slot + machine] = vacated


@inline
def find_pressures(shop: Shop, machine: int, jobs: Any, first: int, last: int, completion: Any, pressure: Any) -> None:
    """Fill `pressure[first : last + 1]` for the optimally timed `jobs[first:last]`; entry i is the gap before job i.

    Across a job, pressure falls by a slope of its cost. These are the least non-negative values that allow for that.
    The last one is the price of the deadline.
    """
    level = 0
    for index in range(first, last):
        pressure[index] = level
        job, time = shop.jobs[jobs[index]], completion[index]
        level += job.earliness_weight * (time < job.due_earliest) - job.tardiness_weight * (time >= job.due_latest)
        level = max(level, 0)
    pressure[last] = level
    for index in range(last - 1, first - 1, -1):
        job, time = shop.jobs[jobs[index]], completion[index]
        level += job.tardiness_weight * (time > job.due_latest) - job.earliness_weight * (time <= job.due_earliest)
        if time == job.release + shop.processing[machine][jobs[index]] and job.release > 0:
            level = 0  # The release date takes up the pressure from behind.
        level = max(level, pressure[index])
        pressure[index] = level


@inline
def last_tangent(timing: Timing) -> Tangent:
    return Tangent(timing.top, timing.cost, int64(0))


@inline
def tangent(kinks: Any, timing: Timing, makespan: int, later: Tangent) -> Tangent:
    """The line of f_k at a makespan, from its line at a later one."""
    index, intercept, slope = later
    while index < timing.end and kinks[index].position + timing.work > makespan:
        intercept += kinks[index].weight * (kinks[index].position + timing.work)
        slope += kinks[index].weight
        index += 1
    return Tangent(index, intercept, slope)

"""Fills in a profile for one solution."""

from typing import Any

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.pareto.envelope import Lines
from upmsp.pareto.timing.curve import add_kinks, to_lines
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
from upmsp.problem.packed.shop import Shop
from upmsp.search.local_search.pressure import find_pressures
from upmsp.search.local_search.profile import (
    ALL_PARTS,
    BY_DEADLINE,
    CELLS,
    OPTIMAL,
    PARTS,
    PRESSURE,
    Profile,
    last_tangent,
    tangent,
)

_IDLE_REACHES = 2  # A move seldom shifts a machine by more than this many of the longest jobs.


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

"""Steps 2 and 3 of screening, which time the one or two machines that a move changes.

Step 2 is `bound_change` and `passing_parts`. As in `pareto.timing.kinks`, the least cost of the jobs so far is a convex
function of the idle time allowed. Here it is held as a lane of tangents in place of its kinks: each is a line below it,
which touches it at one idle time. A job adds its own tangent to each. Lines that then rise lie past the best idle time,
and give way to a level that the function does not fall below. That can wait while the jobs that follow gain nothing
from more idle time. The lines are exact but for that level, and nothing is kept sorted.

Step 3 is `may_improve`. It times the machines exactly, and compares tangents of their f_k with the slack itself, in the
parts that step 2 could not rule out.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.lanes import (
    WIDTH,
    bits,
    counting_from,
    lane_of,
    larger,
    load,
    lowest_bit,
    pick,
    smaller,
    store,
    where,
)
from upmsp.compiled.native import int64
from upmsp.pareto.envelope import Lines
from upmsp.pareto.timing.kinks import setup_time, time_jobs
from upmsp.problem.packed.shop import Shop
from upmsp.search.local_search.profile import ALL_PARTS, CELLS, PARTS, ROUNDING, Profile, last_tangent, tangent_at
from upmsp.search.local_search.slack import slack_above_line

CHANGE_SIZE = 2 * ALL_PARTS
# Besides one rounding for each job, there are those of reading the lines off and of comparing them with the slack.
_FURTHER_ROUNDINGS = 4


class ChangedMachine(NamedTuple):
    """A machine's new sequence `jobs[:size]`, the earliest that it can end, and a bound on its change in cost.

    `change` has, for each part of a cell, a line below the new least cost minus the old: first the lines' values at all
    the left edges, then at the right.
    """

    machine: int
    jobs: Any
    size: int
    length: int
    change: Any


@inline
def bound_change(shop: Shop, profile: Profile, machine: int, jobs: Any, count: int, change: Any) -> ChangedMachine:
    """Return a machine with the new sequence `jobs[:count]`, and fill `change` with lower bounds on its change in cost.

    The sequence is timed roughly, by tangents, but its length is exact. The bounds allow for rounding.
    """
    spacing = np.float32(profile.idle_range[machine] / (WIDTH - 1))
    idle, processing = counting_from(0) * spacing, shop.processing[machine]
    intercept = slope = idle * 0
    work, forced_idle, previous = 0, 0, shop.n_jobs
    for index in range(count):
        number = int64(jobs[index])
        job, start = profile.terms[number], work + setup_time(shop, machine, previous, number)
        work, previous, release = start + processing[number], number, shop.jobs[number].release - start
        early_until, late_from = job.due_earliest - np.float32(work), job.due_latest - np.float32(work)
        if release > forced_idle or bits(slope > 0) & bits(idle - spacing < early_until):
            intercept, slope = _level_rising_lines(intercept, slope, forced_idle)
            forced_idle = max(forced_idle, release)
        rise = where(idle < early_until, -job.earliness_weight, where(late_from < idle, job.tardiness_weight, 0))
        intercept, slope = intercept - rise * where(idle < early_until, early_until, late_from), slope + rise
    intercept, slope = _level_rising_lines(intercept, slope, forced_idle)

    length, scale = work + forced_idle, profile.scale[0]
    intercept -= ROUNDING * (count + _FURTHER_ROUNDINGS) * scale.weight * max(scale.time, length)
    for part in range(0, ALL_PARTS, WIDTH):
        left, right = load(profile.rounded_edges, part) - work, load(profile.rounded_edges, part + 1) - work
        middle = (larger(left, forced_idle) + right) * 0.5
        nearest = smaller(larger(middle * (1 / spacing) + 0.5, 0), WIDTH - 1)
        level, rise = pick(intercept, nearest), pick(slope, nearest)
        store(change, part, level + rise * left - load(profile.rounded_costs[machine], part))
        store(change, ALL_PARTS + part, level + rise * right - load(profile.rounded_costs[machine], part + 1))
    return ChangedMachine(machine, jobs, count, length, change)


@inline
def _level_rising_lines(intercept: Any, slope: Any, forced_idle: int) -> tuple[Any, Any]:
    """Return the intercepts and slopes of a lane of tangents, with the rising ones replaced by a flat line.

    Its level is the lowest that the first rising line and the one before it allow, at `forced_idle` or more idle time.
    """
    if not bits(slope > 0):
        return intercept, slope
    lane = lowest_bit(bits(slope > 0))
    height, rise = lane_of(intercept, lane), lane_of(slope, lane)
    level = height + rise * np.float32(forced_idle)
    if lane > 0:
        other, fall = lane_of(intercept, lane - 1), -lane_of(slope, lane - 1)
        level = larger(level, (height * fall + other * rise) / (fall + rise))
    return where(slope > 0, level, intercept), smaller(slope, 0)


@inline
def least_by_cell(changed: ChangedMachine, least: Any) -> None:
    """Fill `least[cell]` with a lower bound on a machine's change in cost over each cell."""
    for cell in range(CELLS):
        low = changed.change[cell * PARTS]
        for part in range(cell * PARTS, (cell + 1) * PARTS):
            low = smaller(low, smaller(changed.change[part], changed.change[ALL_PARTS + part]))
        least[cell] = low


@inline
def passing_parts(profile: Profile, a: ChangedMachine, b: ChangedMachine, length: int) -> int:
    """Return, as bits, the parts of cells in which two changed machines might take the solution below the front.

    Only makespans from `length`, the neighbour's shortest, count.
    """
    start, parts = length - profile.time_rounding * length, 0
    for part in range(0, ALL_PARTS, WIDTH):
        left, right, slack = load(profile.rounded_edges, part), load(profile.rounded_edges, part + 1), profile.slack
        at_left = load(a.change, part) + load(b.change, part) - load(slack.left, part)
        at_right = load(a.change, ALL_PARTS + part) + load(b.change, ALL_PARTS + part) - load(slack.right, part)
        at_start = at_left + (at_right - at_left) * (larger(start - left, 0) / larger(right - left, 1))
        parts |= (bits(smaller(at_start, at_right) < 0) & bits(start < right)) << part
    return parts


@routine
def may_improve(
    shop: Shop,
    profile: Profile,
    front: Lines,
    a: ChangedMachine,
    b: ChangedMachine,
    length: int,
    parts: int,
    kinks: Any,
) -> bool:
    """Return whether a neighbour of shortest makespan `length` might lie below the front, in the parts set in `parts`.

    `a` and `b` are its changed machines. For a move within one machine, `b` is that machine with no jobs. `kinks` is
    scratch, with a row for each.
    """
    timing_a = time_jobs(shop, a.machine, a.jobs, int64(0), a.size, kinks[0])
    timing_b = time_jobs(shop, b.machine, b.jobs, int64(0), b.size, kinks[1])
    cursor_a, cursor_b = last_tangent(timing_a), last_tangent(timing_b)
    costs_a, costs_b, two = profile.costs[a.machine], profile.costs[b.machine], a.machine != b.machine
    for part in range(ALL_PARTS - 1, -1, -1):
        left, right = profile.edges[part], profile.edges[part + 1]
        start = max(left, length)
        if not parts >> part & 1 or right <= start:
            continue
        middle = max((left + right) >> 1, length)
        cursor_a = tangent_at(kinks[0], timing_a, middle, cursor_a)
        cursor_b = tangent_at(kinks[1], timing_b, middle, cursor_b)
        intercept, slope = cursor_a.intercept + cursor_b.intercept, cursor_a.slope + cursor_b.slope
        at_left = intercept - slope * left - costs_a[part] - two * costs_b[part]
        at_right = intercept - slope * right - costs_a[part + 1] - two * costs_b[part + 1]
        rise = (at_right - at_left) / (right - left)
        if slack_above_line(profile, front, part, start, at_left + rise * (start - left), rise) > 0:
            return True
    return False

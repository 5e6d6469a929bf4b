"""What screening needs to know about the solution whose neighbours are being searched.

The solution's range of makespans is cut into cells, and each cell into parts. Step 1 of screening has one bound for
each cell, from the gap prices under a deadline in the middle of that cell. Steps 2 and 3 have one for each part.
`load_profile` fills in a `Profile` once for all of a solution's moves, and `slack.update_slack` keeps its slack up to
date as the front improves. Times are in grid steps, and f_k(T) is the least cost of machine k if it must end by T.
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
from upmsp.search.gap_prices import price_gaps

CELLS, PARTS = 8, 4  # The cells in a profile, and the parts in a cell.
ALL_PARTS = CELLS * PARTS
# Eight times the relative error of one operation in single precision, which holds whole numbers up to 2^24.
ROUNDING = 2.0**-21
_EXACT_TIMES = 2**22  # Under this horizon, sums of times are exact in single precision.
# Under the first, sums of costs are exact in double precision. Above it, the second covers their relative error.
_EXACT_COSTS, _COST_MARGIN = 2**48, 2.0**-44
# The rows of `Profile.scratch`: completions without a deadline, completions under one, and gap prices.
_OPTIMAL, _BY_DEADLINE, _PRICES = _SCRATCH_ROWS = range(3)
# A gap's machine, the jobs on either side (n for none), the setup between them, and the work after that setup.
_LINK = record("machine", "before", "after", "setup", "tail")
_TERMS = np.dtype([(field, np.float32) for field in TIME_FIELDS + WEIGHT_FIELDS], align=True)
_IDLE_REACHES = 2  # A move seldom shifts a machine by more than this many of the longest jobs.


class Gaps(NamedTuple):
    """The timing on either side of each gap: arrays by gap, or their values for one gap or for a lane of them."""

    setup: Any  # The setup that now fills the gap.
    head: Any  # The earliest end of the machine's jobs before the gap.
    best_head: Any  # The earliest end at which those jobs have their least cost.
    work: Any  # Their setups and processing.
    wanted_idle: Any  # The most idle time that any of them could want before it.
    tail: Any  # The machine's work from the start of the job after the gap.
    length: Any  # The machine's length.


class Jobs(NamedTuple):
    """The dates and weights of the job after each gap: arrays by gap, or their values for one gap or for a lane."""

    due_earliest: Any
    due_latest: Any
    release: Any
    earliness_weight: Any
    tardiness_weight: Any


class Slack(NamedTuple):
    """An upper bound on the front minus the solution's curve: a line for each part of a cell, and a number a cell."""

    left: np.ndarray  # [part]: the line's value at the left edge.
    right: np.ndarray  # [part]: its value at the right edge.
    first_lines: np.ndarray  # [part]: the indices of the solution's line and of the front's, where the part begins.
    most: np.ndarray  # [cell]: the highest value of its parts' lines.
    known_from: np.ndarray  # Entry 0 is the least makespan that is covered. A shorter neighbour passes unscreened.


class Profile(NamedTuple):
    """One solution as screening reads it. What is read in lanes is in single precision, with room for a last lane."""

    margin: float  # Covers rounding in sums of costs in double precision; 0 where that holds them exactly.
    time_rounding: float  # Covers the relative error of a sum of times in single precision.
    scale: np.ndarray  # Entry 0 has a `time` and a `weight` above those of any machine after a move, its length aside.
    terms: np.ndarray  # [job]: its dates and weights.
    links: np.ndarray  # [gap]: see `_LINK`.
    gaps: Gaps
    jobs: Jobs
    lengths: np.ndarray  # [machine]: the earliest that it can end.
    idle_range: np.ndarray  # [machine]: the idle time that it is likely to want at most after a move.
    edges: np.ndarray  # [edge]: the makespans between the parts. The last part runs to the horizon.
    costs: np.ndarray  # [machine, edge]: f_k, continued convexly below the machine's length.
    rounded_edges: np.ndarray  # `edges` in single precision.
    rounded_costs: np.ndarray  # `costs` in single precision.
    gap_prices: np.ndarray  # [cell, gap]
    curvature: np.ndarray  # [cell, gap]: how far its machine's f_k rises above its tangent within the cell.
    # [cell, gap]: those terms of the bound on replacing the job after the gap that do not depend on the new job.
    replacement_base: np.ndarray
    slack: Slack
    own: CurveSpace  # The solution's own curve, from the first edge on.
    scratch: np.ndarray  # [row, slot]


class Tangent(NamedTuple):
    """One line of a machine's least cost by makespan: `intercept` - `slope` times the makespan.

    `kink` indexes where the next steeper line starts.
    """

    kink: int
    intercept: int
    slope: int


def new_profile(shop: Shop) -> Profile:
    """Allocate a profile that can hold any solution of the shop."""
    machines = shop.n_machines
    gaps = shop.n_jobs + 2 * machines + 2 + WIDTH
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
        gap_prices=singles((CELLS, gaps)),
        curvature=singles((CELLS, gaps)),
        replacement_base=singles((CELLS, gaps)),
        slack=Slack(
            singles(ALL_PARTS),
            singles(ALL_PARTS),
            np.zeros(ALL_PARTS, record("own", "front")),
            singles(WIDTH),
            np.zeros(WIDTH, np.int64),
        ),
        own=curve_space(shop),
        scratch=np.zeros((len(_SCRATCH_ROWS), gaps), np.int64),
    )


@routine
def load_profile(shop: Shop, plan: Any, front: Lines, profile: Profile) -> None:
    """Fill in all of a profile but its slack, for a plan whose curve is nowhere below the envelope `front`."""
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
        timing = complete_jobs(shop, machine, plan, first, last, profile.own.kinks, profile.scratch[_OPTIMAL])
        cost += timing.cost
        size = add_kinks(profile.own.merged, size, profile.own.kinks, timing, profile.edges[0])
        profile.idle_range[machine] += _IDLE_REACHES * reach
        _tabulate_costs(profile, machine, timing)
        _price_cells(shop, plan, machine, profile)
    size = to_lines(profile.own.merged, size, profile.edges[0], cost, int64(0), profile.own.lines)
    profile.own.lines[size].numerator = shop.horizon + 1  # Ends any walk along the curve.


@inline
def _describe_gaps(shop: Shop, plan: Any, machine: int, profile: Profile) -> tuple[Timing, int]:
    """Fill in `links` and `gaps` for one machine. Return its timing, and the most work that one of its jobs brings.

    That work is the job's processing and twice its setup. The timing's kinks are left in `profile.own.kinks`.
    """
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
    """Copy the dates and weights of the job after each gap to `profile.jobs`, and set the `scale` of rounding errors.

    The scale's time is at least `latest` and every due date.
    """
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
    """Cut the makespans into cells and those into parts, and write their edges, which never fall, to the profile.

    The first cell runs from `start` to the solution's shortest makespan, `length`. Equal cells follow up to its curve's
    `end`. The last cell runs on to `front_end`, and its last part from there to the `horizon`.
    """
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
    """Store a machine's least cost by each makespan in `profile.edges`. Its kinks must be in `profile.own.kinks`."""
    cursor = last_tangent(timing)
    for edge in range(ALL_PARTS, -1, -1):
        cursor = tangent_at(profile.own.kinks, timing, profile.edges[edge], cursor)
        cost = cursor.intercept - cursor.slope * profile.edges[edge]
        profile.costs[machine][edge] = profile.rounded_costs[machine][edge] = cost


@inline
def _price_cells(shop: Shop, plan: Any, machine: int, profile: Profile) -> None:
    """Fill in a machine's `gap_prices`, `curvature` and `replacement_base` for every cell.

    Each cell's come from the timing under a deadline in its middle, or at the machine's length if that is later. The
    machine's `costs` and its optimal completions must be in the profile already.
    """
    first, last = int64(plan[machine]), int64(plan[machine + 1])
    optimal, completion, prices = profile.scratch[_OPTIMAL], profile.scratch[_BY_DEADLINE], profile.scratch[_PRICES]
    for cell in range(CELLS):
        left, right = profile.edges[cell * PARTS], profile.edges[(cell + 1) * PARTS]
        deadline = max((left + right) // 2, profile.lengths[machine])
        for slot in range(first, last):
            after = profile.links[slot + machine + 1]
            completion[slot] = min(optimal[slot], deadline - after.tail - after.setup)
        price_gaps(shop, machine, plan, first, last, completion, prices)
        cost = 0
        for slot in range(first, last):
            cost += job_cost(shop.jobs[plan[slot]], completion[slot])
        curvature = max(
            profile.costs[machine][cell * PARTS] - cost + prices[last] * (left - deadline),
            profile.costs[machine][(cell + 1) * PARTS] - cost + prices[last] * (right - deadline),
        )
        profile.gap_prices[cell][last + machine], profile.curvature[cell][last + machine] = prices[last], curvature
        for slot in range(first, last):
            profile.gap_prices[cell][slot + machine], profile.curvature[cell][slot + machine] = prices[slot], curvature
            # A gap with a price has no idle time, so the neighbours' times follow from the job's own.
            free = completion[slot] - shop.processing[machine][plan[slot]] - profile.links[slot + machine].setup
            busy = completion[slot] + profile.links[slot + machine + 1].setup
            own_cost = job_cost(shop.jobs[plan[slot]], completion[slot])
            base = prices[slot] * free - prices[slot + 1] * busy - own_cost - curvature
            profile.replacement_base[cell][slot + machine] = base


@inline
def last_tangent(timing: Timing) -> Tangent:
    """Return the flat line on which a sequence's least cost by makespan ends, for `tangent_at` to walk back from."""
    return Tangent(timing.top, timing.cost, int64(0))


@inline
def tangent_at(kinks: Any, timing: Timing, makespan: int, later: Tangent) -> Tangent:
    """Return the line that a sequence's least cost follows at a makespan, given its line there or at a `later` one."""
    index, intercept, slope = later
    while index < timing.end and kinks[index].position + timing.work > makespan:
        intercept += kinks[index].weight * (kinks[index].position + timing.work)
        slope += kinks[index].weight
        index += 1
    return Tangent(index, intercept, slope)

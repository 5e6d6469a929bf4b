"""Exact screening: bounds that prove, without building its curve, that a neighbour adds nothing to the front.

A move changes f_k of at most two machines. It is tested in two steps, each of which returns the cells, as bits, in
which the change might still be below the slack.

1. In O(cells): the runs of jobs that stay together are replaced by tangents of their costs, whose slopes are the
   pressures, and each moved job takes its best time against them. This is a Lagrangian relaxation of the changed gaps.
2. After retiming the changed machines: tangents of their new f_k, cell by cell, then part by part, and last
   against the slack itself.
"""

from typing import Any, NamedTuple

from upmsp.jit import inline
from upmsp.pareto.envelope import Lines
from upmsp.pareto.kinks import Timing, setup_time
from upmsp.problem.shop import Shop
from upmsp.search.local_search.profile import PARTS, Profile, tangent
from upmsp.search.local_search.slack import most_above


class Splice(NamedTuple):
    """A job placed between two gaps: after the jobs before the first, and before the jobs after the second."""

    lead: float  # Its setup and processing.
    trail: float  # The setup after it.
    earliest: float  # Its earliest completion.
    latest: float  # It has a best completion no later than this.
    tail: float  # The work after it.
    due_earliest: float
    due_latest: float
    earliness_weight: float
    tardiness_weight: float


@inline
def splice(shop: Shop, machine: int, number: int, left: Any, right: Any) -> Splice:
    job, processing = shop.jobs[number], shop.processing[machine][number]
    lead, trail = (
        setup_time(shop, machine, left.before, number) + processing,
        setup_time(shop, machine, number, right.after),
    )
    earliest = max(left.head + lead, job.release + processing)
    return Splice(
        float(lead),
        float(trail),
        float(earliest),
        float(max(earliest, job.due_earliest, left.best_head + lead)),
        float(trail + right.tail),
        float(job.due_earliest),
        float(job.due_latest),
        float(job.earliness_weight),
        float(job.tardiness_weight),
    )


@inline
def vacancy(shop: Shop, machine: int, left: Any, right: Any) -> Splice:
    """A job taken out from between two gaps, as a job of no length and no weight put in."""
    link = float(setup_time(shop, machine, left.before, right.after))
    return Splice(0.0, link, float(left.head), float(left.best_head), link + right.tail, 0.0, 0.0, 0.0, 0.0)


@inline
def in_series(first: Splice, left: Any, right: Any, second: Splice, before: Any, after: Any) -> tuple[Splice, Splice]:
    """Two splices on one machine, each given with its gaps, with their time ranges corrected for each other."""
    first_work = first.lead + first.trail - (right.work + right.setup - left.work)
    second_work = second.lead + second.trail - (after.work + after.setup - before.work)
    earliest = before.work + first_work + second.lead
    # No schedule on a curve holds more idle time than some job up to that place wants.
    idle = _larger(before.wanted_idle + _larger(-first_work, 0.0), first.latest - left.work - first.lead)
    latest = _larger(earliest + idle, second.latest)
    return (
        Splice(first.lead, first.trail, first.earliest, first.latest, first.tail + second_work, *first[5:]),
        Splice(second.lead, second.trail, earliest, latest, second.tail, *second[5:]),
    )


@inline
def _larger(a: float, b: float) -> float:
    return a if a > b else b


@inline
def _smaller(a: float, b: float) -> float:
    return a if a < b else b


@inline
def _cost_near(job: Splice, wanted: float, cell_end: float, price: float) -> float:
    """The job's cost plus `price` times its completion, at the feasible time nearest to the one wanted."""
    time = _larger(_smaller(wanted, _smaller(job.latest, cell_end - job.tail)), job.earliest)
    early, late = job.earliness_weight * (job.due_earliest - time), job.tardiness_weight * (time - job.due_latest)
    return price * time + _larger(_larger(early, late), 0.0)


@inline
def _replacement(profile: Profile, job: Splice, slot: int, gap: int, cell: int) -> float:
    """A lower bound on the change in f_k over a cell, when a job replaces the one in `slot`."""
    before, after = profile.pressure[gap][cell], profile.pressure[gap + 1][cell]
    price = after - before
    wanted = job.due_earliest if price >= 0 else job.due_latest
    wanted = job.earliest if price > job.earliness_weight else wanted
    wanted = job.latest if -price > job.tardiness_weight else wanted
    own = _cost_near(job, wanted, profile.cell_end[cell], price)
    return profile.vacated[slot][cell] + before * job.lead + after * job.trail + own


@inline
def _addition(profile: Profile, job: Splice, gap: int, cell: int) -> float:
    """The same, but for the machine's curvature, when a job goes into a gap."""
    extra_work = job.lead + job.trail - profile.gaps[gap].setup
    return profile.pressure[gap][cell] * extra_work + _cost_near(job, job.due_earliest, profile.cell_end[cell], 0.0)


@inline
def _open(profile: Profile, cell: int, change: float, length: float) -> int:
    return ((change < profile.most_slack[cell]) & (length < profile.cell_end[cell])) << cell


@inline
def screen_swap(
    profile: Profile, into_a: Splice, slot_a: int, a: int, into_b: Splice, slot_b: int, b: int, length: float
) -> int:
    """Step 1 for a swap on machines a and b, whose makespan is at least `length`."""
    cells, counted_twice = 0, 1.0 * (a == b)
    for cell in range(profile.n_cells):
        change = _replacement(profile, into_a, slot_a, slot_a + a, cell) + counted_twice * profile.curvature[a][cell]
        cells |= _open(profile, cell, change + _replacement(profile, into_b, slot_b, slot_b + b, cell), length)
    return cells


@inline
def screen_insertion(profile: Profile, removal: Any, job: Splice, gap: int, machine: int, length: float) -> int:
    """Step 1 for an insertion on another machine, given a bound by cell on what taking the job away changes."""
    cells = 0
    for cell in range(profile.n_cells):
        change = removal[cell] + _addition(profile, job, gap, cell) - profile.curvature[machine][cell]
        cells |= _open(profile, cell, change, length)
    return cells


@inline
def screen_shift(profile: Profile, hole: Splice, slot: int, job: Splice, gap: int, machine: int, length: float) -> int:
    """Step 1 for an insertion on the job's own machine."""
    cells = 0
    for cell in range(profile.n_cells):
        change = _replacement(profile, hole, slot, slot + machine, cell) + _addition(profile, job, gap, cell)
        cells |= _open(profile, cell, change, length)
    return cells


@inline
def bound_change(profile: Profile, machine: int, timing: Timing, kinks: Any, change: Any) -> None:
    """Store for each cell a lower bound on a retimed machine's change in f_k."""
    cursor = timing.top, timing.cost, 0
    for cell in range(profile.n_cells - 1, -1, -1):
        left, right = cell * PARTS, (cell + 1) * PARTS
        cursor = tangent(kinks, timing, (profile.edges[left] + profile.edges[right]) // 2, cursor)
        change[cell] = min(
            cursor[1] - cursor[2] * profile.edges[left] - profile.costs[machine][left],
            cursor[1] - cursor[2] * profile.edges[right] - profile.costs[machine][right],
        )


class Retimed(NamedTuple):
    """A changed machine."""

    machine: int
    timing: Timing
    kinks: Any


@inline
def _screen_stretches(
    profile: Profile, front: Lines, a: Retimed, b: Retimed, length: int, cells: int, level: int
) -> int:
    step, remaining = 1 if level else PARTS, 0
    cursor_a, cursor_b = (a.timing.top, a.timing.cost, 0), (b.timing.top, b.timing.cost, 0)
    costs_a, costs_b, two = profile.costs[a.machine], profile.costs[b.machine], a.machine != b.machine
    for cell in range(profile.n_cells - 1, -1, -1):
        if not cells >> cell & 1:
            continue
        for edge in range((cell + 1) * PARTS - step, cell * PARTS - 1, -step):
            left, right = profile.edges[edge], profile.edges[edge + step]
            if right <= length:
                return remaining
            middle = max((left + right) >> 1, length)
            cursor_a, cursor_b = (
                tangent(a.kinks, a.timing, middle, cursor_a),
                tangent(b.kinks, b.timing, middle, cursor_b),
            )
            intercept, slope = cursor_a[1] + cursor_b[1], cursor_a[2] + cursor_b[2]
            at_left = intercept - slope * left - costs_a[edge] - two * costs_b[edge]
            at_right = intercept - slope * right - costs_a[edge + step] - two * costs_b[edge + step]
            slack = profile.slack[level][edge if level else cell]
            if left == right or (at_left >= slack.left and at_right >= slack.right):
                continue
            if not level:
                remaining |= 1 << cell
                continue
            start, rise = max(left, length), (at_right - at_left) / (right - left)
            if most_above(profile, front, edge, start, at_left + rise * (start - left), rise) > 0:
                return 1
    return remaining


@inline
def may_improve(profile: Profile, front: Lines, a: Retimed, b: Retimed, length: int, cells: int) -> bool:
    """Step 2, for a neighbour of shortest makespan `length`. Within one machine, `b` is that machine with no jobs."""
    if length < profile.shortest[0]:
        return True
    cells = _screen_stretches(profile, front, a, b, length, cells, 0)
    return cells != 0 and _screen_stretches(profile, front, a, b, length, cells, 1) != 0

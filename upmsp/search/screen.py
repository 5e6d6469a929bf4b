"""Exact screening: bounds that prove, without building its curve, that a neighbour adds nothing to the front.

A move changes f_k of at most two machines. It is tested in two steps, each of which returns the cells, as bits, in
which the change might still be below the slack.

1. Between machines, in O(cells): the jobs before and after the new one are replaced by tangents of their costs, whose
   slopes are the pressures, and the new job takes its best time against them.
2. After retiming the changed machines: tangents of their new f_k, cell by cell, then part by part, and last
   against the slack itself.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.jit import inline
from upmsp.pareto.kinks import Timing, setup_time
from upmsp.problem.shop import Shop
from upmsp.search.profile import FINE, Profile, tangent
from upmsp.search.slack import most_above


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
def screen_swap(
    profile: Profile, into_a: Splice, slot_a: int, a: int, into_b: Splice, slot_b: int, b: int, length: float
) -> int:
    """Step 1 for a swap between machines a and b, whose makespan is at least `length`."""
    cells = 0
    for cell in range(profile.n_cells):
        change = _replacement(profile, into_a, slot_a, slot_a + a, cell)
        change += _replacement(profile, into_b, slot_b, slot_b + b, cell)
        cells |= ((change < profile.most_slack[cell]) & (length < profile.cell_end[cell])) << cell
    return cells


@inline
def screen_insertion(profile: Profile, removal: Any, job: Splice, gap: int, machine: int, length: float) -> int:
    """Step 1 for an insertion, given a lower bound by cell on the change that taking the job away makes."""
    cells, extra_work = 0, job.lead + job.trail - profile.gaps[gap].setup
    for cell in range(profile.n_cells):
        change = removal[cell] + profile.pressure[gap][cell] * extra_work - profile.curvature[machine][cell]
        change += _cost_near(job, job.due_earliest, profile.cell_end[cell], 0.0)
        cells |= ((change < profile.most_slack[cell]) & (length < profile.cell_end[cell])) << cell
    return cells


@inline
def bound_change(profile: Profile, machine: int, timing: Timing, kinks: Any, change: Any) -> None:
    """Store for each cell a lower bound on a retimed machine's change in f_k."""
    cursor = timing.top, timing.cost, 0
    for cell in range(profile.n_cells - 1, -1, -1):
        left, right = cell * FINE, (cell + 1) * FINE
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
    profile: Profile, lines: np.ndarray, a: Retimed, b: Retimed, length: int, cells: int, level: int
) -> int:
    step, remaining = 1 if level else FINE, 0
    cursor_a, cursor_b = (a.timing.top, a.timing.cost, 0), (b.timing.top, b.timing.cost, 0)
    costs_a, costs_b, two = profile.costs[a.machine], profile.costs[b.machine], a.machine != b.machine
    for cell in range(profile.n_cells - 1, -1, -1):
        if not cells >> cell & 1:
            continue
        for edge in range((cell + 1) * FINE - step, cell * FINE - 1, -step):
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
            slack = profile.slack[level][edge // step]
            if left == right or (at_left >= slack.left and at_right >= slack.right):
                continue
            if not level:
                remaining |= 1 << cell
                continue
            start, rise = max(left, length), (at_right - at_left) / (right - left)
            if most_above(profile, lines, edge, start, at_left + rise * (start - left), rise) > 0:
                return 1
    return remaining


@inline
def may_improve(profile: Profile, lines: np.ndarray, a: Retimed, b: Retimed, length: int, cells: int) -> bool:
    """Step 2, for a neighbour of shortest makespan `length`. Within one machine, `b` is that machine with no jobs."""
    if length < profile.shortest[0]:
        return True
    cells = _screen_stretches(profile, lines, a, b, length, cells, 0)
    return cells != 0 and _screen_stretches(profile, lines, a, b, length, cells, 1) != 0

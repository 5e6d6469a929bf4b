"""First-order estimates of a change to one machine, in O(1) from its pressures.

Jobs that stay are priced by the pressure on the work added or removed; a job that moves is priced at its new time.
That time depends on which end of its block stays put. A block that is held by time 0 or by the deadline is anchored
there, and any other at a random end, so that no move is always misjudged.

Estimates only choose which moves are timed exactly. They are usually low, but are not bounds.
"""

from typing import Any, NamedTuple

from upmsp.jit import inline
from upmsp.native import int64
from upmsp.pareto.kinks import setup_time
from upmsp.problem.shop import Shop
from upmsp.solvers.anneal.state import Chain, Goal

NEVER = 2**60


class Removal(NamedTuple):
    """Positions `first` up to `last` taken off a machine; none if they are equal."""

    machine: int
    first: int
    last: int
    link: int  # The setup that then joins their neighbours.
    work: int  # The work saved.
    from_end: bool  # Whether the end of the block stays put.
    change: int  # The estimated change in value.


@inline
def anchored_at_end(chain: Chain, machine: int, position: int, coin: int) -> bool:
    gaps, state = chain.gaps[machine], chain.machines[machine]
    start_held = (state.push > 0) & (gaps[position].block == 0)
    end_held = (state.pull > 0) & (gaps[position].block == gaps[state.count].block)
    return (end_held & ~start_held) | ((start_held == end_held) & (coin == 1))


@inline
def remove(shop: Shop, chain: Chain, machine: int, first: int, last: int, from_end: bool) -> Removal:
    left, right = chain.gaps[machine][first], chain.gaps[machine][last]
    if first == last:
        return Removal(machine, first, last, left.setup, 0, from_end, 0)
    link = setup_time(shop, machine, left.before, right.after)
    work = right.setup - link
    for position in range(first, last):
        gap = chain.gaps[machine][position]
        work += gap.setup + shop.processing[machine][gap.after]
    pressure = left.pressure if from_end else right.pressure
    return Removal(machine, first, last, link, work, from_end, left.cost - right.cost - pressure * work)


@inline
def placed_cost(job: Any, processing: int, pushing: int, pulling: int, from_end: bool) -> int:
    """A job's least cost, given its completion right after its predecessor and right before its successor."""
    earliest = min(pushing, pulling) if from_end else pushing
    latest = pulling if from_end else max(pushing, pulling)
    wait = max(job.release + processing - max(pushing, pulling), 0)
    early, late = job.due_earliest - latest - wait, max(earliest, job.release + processing) - job.due_latest
    return job.earliness_weight * max(early, 0) + job.tardiness_weight * (max(late, 0) + wait)


@inline
def crossing_deadline(goal: Goal, chain: Chain, machine: int, work: int) -> int:
    """What pressure misses when a change in work takes the machine's length across the deadline."""
    state = chain.machines[machine]
    unpriced, unearned = goal.penalty - state.pull, min(state.push, state.pull)
    return unpriced * max(state.work + work - state.end, 0) + unearned * max(goal.deadline - state.length - work, 0)


@inline
def passing(chain: Chain, removal: Removal, forward: bool) -> tuple[int, int, int]:
    """How a removal alters the gaps after or before it: their block, and the change in their pressure and times."""
    left, right = chain.gaps[removal.machine][removal.first], chain.gaps[removal.machine][removal.last]
    slope = left.pressure - right.pressure
    if forward:
        return right.block, slope * removal.from_end, -removal.work * (not removal.from_end)
    return left.block, -slope * (not removal.from_end), removal.work * removal.from_end


@inline
def best_insertion(
    shop: Shop, goal: Goal, chain: Chain, removal: Removal, number: int, low: int, high: int, refill: bool
) -> tuple[int, int]:
    """The estimate for a removal plus the insertion of one job, and the best of the gaps from `low` to `high`.

    The place that the removal frees is tried only with `refill`.
    """
    machine, gaps, job = removal.machine, chain.gaps[removal.machine], shop.jobs[number]
    processing = shop.processing[machine][number]
    best, best_gap, best_work = NEVER, -1, 0
    if refill:
        left, right = gaps[removal.first], gaps[removal.last]
        lead = setup_time(shop, machine, left.before, number) + processing
        trail = setup_time(shop, machine, number, right.after)
        best_gap, best_work = removal.first, lead + trail - removal.link
        best = (left.pressure if removal.from_end else right.pressure) * best_work
        best += placed_cost(job, processing, left.free + lead, right.start - trail, removal.from_end)
    for forward in (False, True):
        block, pressure, shift = passing(chain, removal, forward)
        first, last = (max(low, removal.last + 1), high) if forward else (low, min(high, removal.first - 1))
        for position in range(first, last + 1):
            gap = gaps[position]
            lead = setup_time(shop, machine, gap.before, number) + processing
            trail = setup_time(shop, machine, number, gap.after)
            work, joined = lead + trail - gap.setup, int64(gap.block == block)
            pushing = gap.free + lead + shift * (joined & (position > 0))
            pulling = gap.start - trail + shift * (joined & (gap.after < shop.n_jobs))
            change = max(gap.pressure + pressure * joined, 0) * work
            change += placed_cost(job, processing, pushing, pulling, removal.from_end)
            if change < best:
                best, best_gap, best_work = change, position, work
    return removal.change + best + crossing_deadline(goal, chain, machine, best_work - removal.work), best_gap


@inline
def run_insertion(
    shop: Shop, goal: Goal, chain: Chain, removal: Removal, source: int, first: int, last: int, position: int
) -> int:
    """The estimate for a removal plus the insertion at one gap of positions `first` up to `last` of `source`."""
    machine, gaps, jobs = removal.machine, chain.gaps[removal.machine], chain.jobs[source]
    left = right = gaps[position]
    link, pressure, shift = left.setup, left.pressure, 0
    if position == removal.first:
        right, link = gaps[removal.last], removal.link
        pressure = left.pressure if removal.from_end else right.pressure
    else:
        block, extra, moved = passing(chain, removal, position > removal.first)
        if left.block == block:
            pressure, shift = max(pressure + extra, 0), moved
    span, previous = 0, left.before
    for index in range(first, last):
        span += setup_time(shop, machine, previous, int64(jobs[index])) + shop.processing[machine][jobs[index]]
        previous = int64(jobs[index])
    work = span + setup_time(shop, machine, previous, right.after) - link
    pushing = left.free + shift * (position > 0)
    pulling = right.start - work - link + shift * (right.after < shop.n_jobs)
    change, previous = pressure * work, left.before
    for index in range(first, last):
        number, processing = int64(jobs[index]), shop.processing[machine][jobs[index]]
        step = setup_time(shop, machine, previous, number) + processing
        pushing, pulling, previous = pushing + step, pulling + step, number
        change += placed_cost(shop.jobs[number], processing, pushing, pulling, removal.from_end)
    return removal.change + change + crossing_deadline(goal, chain, machine, work - removal.work)


@inline
def swap_within(shop: Shop, goal: Goal, chain: Chain, machine: int, i: int, k: int, from_end: bool) -> int:
    """The estimate for swapping positions i and k of one machine, where i + 1 < k."""
    gaps, processing = chain.gaps[machine], shop.processing[machine]
    x, y = gaps[i].after, gaps[k].after
    lead_y = setup_time(shop, machine, gaps[i].before, y) + processing[y]
    lead_x = setup_time(shop, machine, gaps[k].before, x) + processing[x]
    trail_y, trail_x = setup_time(shop, machine, y, gaps[i + 1].after), setup_time(shop, machine, x, gaps[k + 1].after)
    work_i = lead_y + trail_y - gaps[i].setup - processing[x] - gaps[i + 1].setup
    work_k = lead_x + trail_x - gaps[k].setup - processing[y] - gaps[k + 1].setup
    joined = gaps[i + 1].block == gaps[k].block
    shift_y, shift_x = -work_k * (joined & from_end), work_i * (joined & (not from_end))
    if from_end:
        change = (
            gaps[i].pressure * work_i + gaps[k].pressure * work_k - shift_y * (gaps[i].pressure - gaps[i + 1].pressure)
        )
    else:
        change = gaps[i + 1].pressure * work_i + gaps[k + 1].pressure * work_k
        change += shift_x * (gaps[k + 1].pressure - gaps[k].pressure)
    pushing, pulling = gaps[i].free + lead_y + shift_y * (i > 0), gaps[i + 1].start - trail_y + shift_y
    change += placed_cost(shop.jobs[y], processing[y], pushing, pulling, from_end)
    pushing = gaps[k].free + lead_x + shift_x
    pulling = gaps[k + 1].start - trail_x + shift_x * (gaps[k + 1].after < shop.n_jobs)
    change += placed_cost(shop.jobs[x], processing[x], pushing, pulling, from_end)
    change -= gaps[i + 1].cost - gaps[i].cost + gaps[k + 1].cost - gaps[k].cost
    return change + crossing_deadline(goal, chain, machine, work_i + work_k)

"""The best place for a job in a partial plan, under a deadline.

The best gap is the one that gives the least cost by the deadline. If no gap lets the plan end by then, the deadline
becomes the least makespan that any gap allows. Of equal gaps the first is taken. Deadlines are in grid steps, and may
lie between two of them. Gaps are numbered as in `moves`.

In the paper's model, few gaps are timed in full. The prices of the machine's present timing give each gap a lower bound
in O(1), which rules out most on a busy machine. The others are timed on from the jobs before the gap, until their cost
so far, with the priced cost of the rest, shows that they cannot win. Under working hours or hard limits every
gap is timed.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64, record, unchecked
from upmsp.pareto.envelope import cost_by
from upmsp.pareto.timing.kinks import (
    KINK,
    Timing,
    append_job,
    complete_jobs,
    empty_timing,
    job_cost,
    kink_buffer_size,
    least_cost_by,
    setup_time,
    shortest_length,
)
from upmsp.pareto.timing.recurrence import idle_machine_lines, lines_with_job, machine_lines
from upmsp.problem.packed.rules import Rules
from upmsp.problem.packed.shop import Shop
from upmsp.search.gap_prices import price_gaps

NO_GAP = -1
# With the job in a gap: its earliest completion, the work after it, the plan's length and the machine's further work.
# The jobs after the gap cost at least `rest`, plus the gap's `price` times the earliest that they can start.
_GAP = record("earliest", "tail", "length", "extra_work", "price", "rest")
_NEVER = 2**62


class _Workspace(NamedTuple):
    """Working memory for one search."""

    gaps: np.ndarray  # [gap]: a `_GAP`.
    price: np.ndarray  # [slot]: the prices of one machine's gaps.
    completion: np.ndarray  # [slot]: of the plan's present timing.
    lengths: np.ndarray  # [machine]: its present length.
    cost: np.ndarray  # [machine]: its present cost by the deadline.
    cost_on_grid: np.ndarray  # [machine]: that of the timing which is priced, by the next whole step.
    before: np.ndarray  # The kinks of the jobs before a gap.
    trial: np.ndarray  # Those of the sequence that is being timed.


@routine
def best_gap(shop: Shop, rules: Rules | None, plan: np.ndarray, job: int, deadline: float) -> int:
    """Return the best gap for a job that the plan lacks, or `NO_GAP` if a hard limit is broken wherever it goes."""
    if rules is None:
        return _best_plain_gap(shop, plan, job, deadline)
    gap, shortest = _best_gap_by(shop, rules, plan, job, deadline)
    return _best_gap_by(shop, rules, plan, job, shortest)[0] if gap == NO_GAP and shortest < math.inf else gap


@routine
def _best_plain_gap(shop: Shop, plan: np.ndarray, job: int, deadline: float) -> int:
    """Return the best gap for a job in a shop without rules."""
    n_gaps, n_kinks = len(plan) + shop.n_machines, kink_buffer_size(shop.n_jobs)
    workspace = _Workspace(
        gaps=np.empty(n_gaps, _GAP),
        price=np.empty(n_gaps, np.int64),
        completion=np.empty(n_gaps, np.int64),
        lengths=np.empty(shop.n_machines, np.int64),
        cost=np.empty(shop.n_machines, np.float64),
        cost_on_grid=np.empty(shop.n_machines, np.int64),
        before=np.empty(n_kinks, KINK),
        trial=np.empty(n_kinks, KINK),
    )
    return _search(shop, plan, job, deadline, workspace)


@routine
def _search(whole_shop: Shop, whole_plan: np.ndarray, job: int, deadline: float, workspace: _Workspace) -> int:
    """Return the best gap. The likeliest is timed first, so that the bounds have something to beat."""
    shop, plan, work = unchecked(whole_shop), unchecked(whole_plan), unchecked(workspace)
    longest = second = 0
    for machine in range(shop.n_machines):
        work.lengths[machine] = length = _describe_gaps(shop, plan, machine, job, work)
        longest, second = max(longest, length), max(second, min(longest, length))
    shortest = _NEVER
    for machine in range(shop.n_machines):
        others = second if work.lengths[machine] == longest else longest
        for gap in range(plan[machine] + machine, plan[machine + 1] + machine + 1):
            work.gaps[gap].length = max(work.gaps[gap].length, others) if shop.processing[machine][job] else _NEVER
            shortest = min(shortest, work.gaps[gap].length)
    deadline = max(deadline, float(shortest))

    best, least, likeliest = int64(NO_GAP), math.inf, 0
    for machine in range(shop.n_machines):
        if shop.processing[machine][job]:
            gap, estimate = _price_machine(shop, plan, machine, job, deadline, work)
            if estimate < least:
                best, least, likeliest = gap, estimate, machine
    best, least = _time_gaps(shop, plan, likeliest, job, deadline, best, best + 1, best, math.inf, work)
    for machine in range(shop.n_machines):
        if shop.processing[machine][job]:
            first, end = plan[machine] + machine, plan[machine + 1] + machine + 1
            best, least = _time_gaps(shop, plan, machine, job, deadline, first, end, best, least, work)
    return best


@inline
def _describe_gaps(shop: Shop, plan: Any, machine: int, job: int, work: _Workspace) -> int:
    """Fill in `work.gaps` for one machine, and return its present length."""
    first, last, processing = int64(plan[machine]), int64(plan[machine + 1]), shop.processing[machine]
    end, previous = 0, shop.n_jobs
    for slot in range(first, last + 1):
        gap, following = work.gaps[slot + machine], int64(plan[slot]) if slot < last else shop.n_jobs
        setup, old_setup = setup_time(shop, machine, previous, job), setup_time(shop, machine, previous, following)
        gap.earliest = max(end + setup, shop.jobs[job].release) + processing[job]
        gap.tail = setup_time(shop, machine, job, following)
        gap.extra_work = setup + processing[job] + gap.tail - old_setup
        if slot < last:
            end, previous = max(end + old_setup, shop.jobs[following].release) + processing[following], following
    tail = released_end = 0  # The work from the start of the job after the gap, and the least end that releases allow.
    for slot in range(last, first - 1, -1):
        gap = work.gaps[slot + machine]
        if slot < last:
            following = int64(plan[slot + 1]) if slot + 1 < last else shop.n_jobs
            tail += processing[plan[slot]] + setup_time(shop, machine, int64(plan[slot]), following)
            released_end = max(released_end, shop.jobs[plan[slot]].release + tail)
        gap.tail += tail
        gap.length = max(gap.earliest + gap.tail, released_end)
    return end


@inline
def _price_machine(
    shop: Shop, plan: Any, machine: int, job: int, deadline: float, work: _Workspace
) -> tuple[int, float]:
    """Fill in a machine's costs and its gaps' prices, and return its likeliest gap with an estimate of its change.

    The estimate is infinite if no gap of the machine meets the deadline.
    """
    first, last, processing = int64(plan[machine]), int64(plan[machine + 1]), shop.processing[machine]
    timing = complete_jobs(shop, machine, plan, first, last, work.before, work.completion)
    end = max(int64(math.ceil(deadline)), shortest_length(timing))
    work.cost[machine] = least_cost_by(timing, work.before, deadline)
    free_by = end
    for slot in range(last - 1, first - 1, -1):
        work.completion[slot] = min(work.completion[slot], free_by)
        previous = int64(plan[slot - 1]) if slot > first else shop.n_jobs
        free_by = work.completion[slot] - processing[plan[slot]] - setup_time(shop, machine, previous, plan[slot])
    price_gaps(shop, machine, plan, first, last, work.completion, work.price)

    cost, best, least, start = 0, int64(NO_GAP), math.inf, end
    for slot in range(last, first - 1, -1):
        if slot < last:
            cost += job_cost(shop.jobs[plan[slot]], work.completion[slot])
            start = work.completion[slot] - processing[plan[slot]]
        gap = work.gaps[slot + machine]
        gap.price, gap.rest = work.price[slot], cost - work.price[slot] * start
        earliest = work.completion[slot - 1] + processing[job] if slot > first else 0
        completion = max(min(shop.jobs[job].due_latest, start), earliest, gap.earliest)
        estimate = float(gap.price * gap.extra_work + job_cost(shop.jobs[job], completion))
        if gap.length <= deadline and estimate < least:
            best, least = slot + machine, estimate
    work.cost_on_grid[machine] = cost
    return best, least


@routine
def _time_gaps(
    shop: Shop,
    plan: Any,
    machine: int,
    job: int,
    deadline: float,
    first_gap: int,
    end_gap: int,
    best: int,
    least: float,
    work: _Workspace,
) -> tuple[int, float]:
    """Return the best gap and its change in cost, among `best`, which has `least`, and a range of a machine's gaps."""
    timed, last, processing = int64(plan[machine]), int64(plan[machine + 1]), shop.processing[machine]
    before, previous, end = empty_timing(last - timed + 1), shop.n_jobs, int64(math.ceil(deadline))
    for number in range(first_gap, end_gap):
        gap = work.gaps[number]
        if gap.length > deadline:
            continue
        completion = max(min(shop.jobs[job].due_latest, end - gap.tail), gap.earliest)
        bound = work.cost_on_grid[machine] + gap.price * gap.extra_work + job_cost(shop.jobs[job], completion)
        if not _beats(bound - work.cost[machine], number, least, best):
            continue
        while timed < number - machine:
            following = int64(plan[timed])
            setup = setup_time(shop, machine, previous, following)
            before = append_job(before, work.before, shop.jobs[following], setup, processing[following])
            previous, timed = following, timed + 1
        for index in range(before.top, before.end):
            work.trial[index] = work.before[index]
        trial, current, setup = before, job, setup_time(shop, machine, previous, job)
        for slot in range(timed, last + 1):
            trial = append_job(trial, work.trial, shop.jobs[current], setup, processing[current])
            if slot == last:
                change = least_cost_by(trial, work.trial, deadline) - work.cost[machine]
                if _beats(change, number, least, best):
                    best, least = number, change
                break
            setup, current = setup_time(shop, machine, current, int64(plan[slot])), int64(plan[slot])
            appended, following_gap = slot - timed + 1, work.gaps[slot + machine]
            if appended & (appended - 1) == 0:  # The bound is dear, so it is tried after 1, 2, 4, ... jobs.
                bound = _least_with_price(trial, work.trial, following_gap.price) + following_gap.price * setup
                if not _beats(bound + following_gap.rest - work.cost[machine], number, least, best):
                    break
    return best, least


@inline
def _least_with_price(timing: Timing, kinks: Any, price: int) -> int:
    """Return the least that a timed sequence can cost if each step until its end costs `price` too."""
    intercept, slope, idle = timing.cost, 0, timing.forced_idle
    for index in range(timing.top, timing.end):
        if kinks[index].position <= idle or slope + kinks[index].weight >= price:
            idle = max(idle, kinks[index].position)
            break
        intercept, slope = intercept + kinks[index].weight * kinks[index].position, slope + kinks[index].weight
    return intercept - slope * idle + price * (idle + timing.work)


@inline
def _beats(change: float, gap: int, least: float, best: int) -> bool:
    """Return whether a gap with this change in cost is better than the gap `best`, whose change is `least`."""
    return change < least or (change == least and gap < best)


@routine
def _best_gap_by(shop: Shop, rules: Rules, plan: np.ndarray, job: int, deadline: float) -> tuple[int, float]:
    """Return the best gap by a deadline under rules, or `NO_GAP`, and the least makespan that any gap allows."""
    lengths, costs = np.empty(shop.n_machines), np.empty(shop.n_machines)
    for machine in range(shop.n_machines):
        lines = machine_lines(shop, rules, machine, plan)
        lengths[machine], costs[machine] = lines[0].numerator if len(lines) else math.inf, cost_by(lines, deadline)
    best, least, shortest = int64(NO_GAP), math.inf, math.inf
    for machine in range(shop.n_machines):
        others_length = others_cost = 0.0
        for other in range(shop.n_machines):
            if other != machine:
                others_length, others_cost = max(others_length, lengths[other]), others_cost + costs[other]
        if shop.processing[machine, job] == 0 or others_length == math.inf:
            continue
        before, previous, last = idle_machine_lines(), shop.n_jobs, int64(plan[machine + 1])
        for slot in range(int64(plan[machine]), last + 1):
            lines, current = lines_with_job(shop, rules, machine, previous, job, before), job
            for later in range(slot, last):
                lines, current = (
                    lines_with_job(shop, rules, machine, current, int64(plan[later]), lines),
                    int64(plan[later]),
                )
            if len(lines):
                shortest = min(shortest, max(others_length, float(lines[0].numerator)))
                if others_cost + cost_by(lines, deadline) < least:
                    best, least = slot + machine, others_cost + cost_by(lines, deadline)
            if slot < last:
                before, previous = (
                    lines_with_job(shop, rules, machine, previous, int64(plan[slot]), before),
                    int64(plan[slot]),
                )
    return best, shortest

"""Optimal timing of one machine's sequence, and its least cost as a function of a deadline.

Subtract from each completion time the processing and setup time up to it. What is left, the idle time so far, may not
decrease along the sequence, so timing is isotonic regression. After any number of jobs, the least cost with at most y
idle time is `cost + sum(weight * max(0, position - y))` over a sorted list of kinks, for y >= `forced_idle`. A job's
earliness adds one kink. Its tardiness moves weight from the highest kinks down to its latest due date.

One pass takes O(n) steps plus the shifts that keep the list sorted. These come from the nearer end, and new kinks fall
near an end both when due dates are clustered and when they are spread out.
"""

from typing import Any, NamedTuple

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64, record, uint64, word_at
from upmsp.problem.packed.shop import Shop

KINK = record("position", "weight")


class Timing(NamedTuple):
    """A timed sequence. Its kinks are `kinks[top:end]`, highest first, with positions in idle time."""

    work: int
    forced_idle: int
    cost: int
    top: int
    end: int


def kink_buffer_size(n_jobs: int) -> int:
    """Room for two kinks a job on either side of the middle."""
    return 4 * n_jobs + 4


@inline
def setup_time(shop: Shop, machine: int, previous: int, job: int) -> int:
    """The setup between two jobs, where job number `shop.n_jobs` is the start or the end of the sequence."""
    setups = shop.setups
    row = machine * setups.machine_bytes + setups.places[uint64(previous)].row
    return word_at(setups.data, row + setups.places[uint64(job)].column) & setups.mask


@inline
def job_cost(job: Any, completion: int) -> int:
    """A job's weighted earliness or tardiness."""
    early, late = max(job.due_earliest - completion, 0), max(completion - job.due_latest, 0)
    return job.earliness_weight * early + job.tardiness_weight * late


@inline
def _insert(kinks: Any, top: int, end: int, position: int, weight: int) -> tuple[int, int]:
    if top == end or position <= kinks[(top + end) >> 1].position:
        index = end
        while index > top and kinks[index - 1].position < position:
            kinks[index] = kinks[index - 1]
            index -= 1
        end += 1
    else:
        top -= 1
        index = top
        while kinks[index + 1].position > position:
            kinks[index] = kinks[index + 1]
            index += 1
    kinks[index].position = position
    kinks[index].weight = weight
    return top, end


@inline
def empty_timing(count: int) -> Timing:
    """The state before the first of `count` jobs."""
    return Timing(0, 0, 0, 2 * count + 2, 2 * count + 2)


@inline
def append_job(timing: Timing, kinks: Any, job: Any, setup: int, processing: int) -> Timing:
    """The state after one more job."""
    work, forced_idle, cost, top, end = timing
    forced_idle = max(forced_idle, job.release - work - setup)
    work += setup + processing

    late_from = max(job.due_latest - work, forced_idle)
    cost += job.tardiness_weight * (late_from + work - job.due_latest)
    unmoved = job.tardiness_weight
    while top < end and kinks[top].position > late_from:
        highest = kinks[top]
        moved = min(unmoved, highest.weight)
        cost += moved * (highest.position - late_from)
        unmoved -= moved
        if moved < highest.weight:
            highest.weight -= moved
            break
        top += 1
    if unmoved < job.tardiness_weight and late_from > forced_idle:
        top, end = _insert(kinks, top, end, late_from, job.tardiness_weight - unmoved)
    if job.earliness_weight > 0 and job.due_earliest - work > forced_idle:
        top, end = _insert(kinks, top, end, job.due_earliest - work, job.earliness_weight)
    return Timing(work, forced_idle, cost, top, end)


@inline
def shortest_length(timing: Timing) -> int:
    """The earliest time at which the sequence can end, L."""
    return timing.work + timing.forced_idle


@inline
def best_end(timing: Timing, kinks: Any) -> int:
    """The earliest end at which the sequence has its least cost."""
    idle = kinks[timing.top].position if timing.top < timing.end else 0
    return timing.work + max(idle, timing.forced_idle)


@inline
def time_jobs(shop: Shop, machine: int, jobs: Any, first: int, last: int, kinks: Any) -> Timing:
    """Time the sequence `jobs[first:last]`."""
    timing, previous, processing = empty_timing(last - first), shop.n_jobs, shop.processing[machine]
    for index in range(first, last):
        job = int64(jobs[index])
        timing = append_job(timing, kinks, shop.jobs[job], setup_time(shop, machine, previous, job), processing[job])
        previous = job
    return timing


@routine
def complete_jobs(shop: Shop, machine: int, jobs: Any, first: int, last: int, kinks: Any, completion: Any) -> Timing:
    """Time the sequence `jobs[first:last]`, and store its earliest optimal times in `completion[first:last]`."""
    timing, previous, processing = empty_timing(last - first), shop.n_jobs, shop.processing[machine]
    for index in range(first, last):
        job = int64(jobs[index])
        timing = append_job(timing, kinks, shop.jobs[job], setup_time(shop, machine, previous, job), processing[job])
        completion[index] = best_end(timing, kinks)
        previous = job
    for index in range(last - 1, first, -1):
        job = int64(jobs[index])
        free_by = completion[index] - processing[job] - setup_time(shop, machine, int64(jobs[index - 1]), job)
        completion[index - 1] = min(completion[index - 1], free_by)
    return timing

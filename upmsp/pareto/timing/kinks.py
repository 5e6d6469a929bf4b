"""Optimal timing of one machine's sequence in the paper's model, and its least cost as a function of a deadline.

A job's completion is the *work* up to it, its own and all earlier setups and processing, plus the machine's *idle* time
so far. The work is fixed by the sequence. So timing means choosing each job's idle time, which may not decrease along
the sequence: an isotonic regression. Release dates force some of it.

After any number of jobs, let g(y) be their least cost with at most y idle time. A deadline T allows y = T - work. The
function g is convex and never rises, so it can be written as

    g(y) = cost + sum(weight * max(0, position - y) for each kink),    for y >= forced_idle.

A *kink* is a corner of g: below its `position`, each step less of idle time costs `weight` more. One more job changes g
in two ways, with its due window moved into idle time by subtracting the work:

- Its tardiness adds an upward slope from the end of the window on. That cancels as much weight of the kinks above that
  point, highest first, since waiting so long no longer pays. The weight still counts below that point, so it moves to
  a kink there, and `cost` rises by the weight times the distance moved.
- Its earliness adds a kink at the start of the window.

For example, a first job with 4 steps of work, a window from 10 to 12 and an earliness weight of 2 gives one kink, at
position 6 with weight 2. A deadline of 7 allows y = 3, which costs 2 * (6 - 3).

One pass takes O(n) steps, plus the shifts that keep the kinks sorted. Those come from the nearer end of the list, and
new kinks fall near an end both when due dates are clustered and when they are spread out. Times and weights are in grid
steps, and costs in their product.
"""

from typing import Any, NamedTuple

from numba.extending import register_jitable

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64, record, uint64, word_at
from upmsp.problem.packed.shop import Shop

KINK = record("position", "weight")


class Timing(NamedTuple):
    """The state of a timed sequence, which with its kinks gives its cost under any deadline.

    `work` is its setups and processing, `forced_idle` the least idle time that its release dates allow, and `cost` its
    least cost without a deadline. Its kinks are `kinks[top:end]` of the caller's buffer, highest position first.
    """

    work: int
    forced_idle: int
    cost: int
    top: int
    end: int


@register_jitable
def kink_buffer_size(n_jobs: int) -> int:
    """Return the number of `KINK`s that timing so many jobs needs: two a job, on either side of the buffer's middle."""
    return 4 * n_jobs + 4


@inline
def time_jobs(shop: Shop, machine: int, jobs: Any, first: int, last: int, kinks: Any) -> Timing:
    """Return the `Timing` of the sequence `jobs[first:last]` on a machine, and leave its kinks in `kinks`."""
    timing, previous, processing = empty_timing(last - first), shop.n_jobs, shop.processing[machine]
    for index in range(first, last):
        job = int64(jobs[index])
        timing = append_job(timing, kinks, shop.jobs[job], setup_time(shop, machine, previous, job), processing[job])
        previous = job
    return timing


@routine
def complete_jobs(shop: Shop, machine: int, jobs: Any, first: int, last: int, kinks: Any, completion: Any) -> Timing:
    """Time the sequence `jobs[first:last]` without a deadline, and return its `Timing`, with its kinks in `kinks`.

    It writes each job's earliest optimal completion to `completion[first:last]`. That is the best end of the sequence
    up to the job or, if that is sooner, the time at which the next job's setup must begin.
    """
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


@inline
def empty_timing(count: int) -> Timing:
    """Return the `Timing` of no jobs, placed in the middle of a buffer that is large enough for `count` of them."""
    return Timing(0, 0, 0, 2 * count + 2, 2 * count + 2)


@inline
def append_job(timing: Timing, kinks: Any, job: Any, setup: int, processing: int) -> Timing:
    """Return the `Timing` after one more job, given as its `JOB` record, and update `kinks` in place.

    The earlier timing no longer describes the buffer afterwards. The setup may run before the job's release.
    """
    work, forced_idle, cost, top, end = timing
    forced_idle = max(forced_idle, job.release - work - setup)
    work += setup + processing

    # The job is late at any idle time above `late_from`. Lateness that no timing avoids goes straight into the cost.
    late_from = max(job.due_latest - work, forced_idle)
    cost += job.tardiness_weight * (late_from + work - job.due_latest)
    # Above that, tardiness cancels what earlier jobs gain from waiting, from the highest kink down.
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
        top, end = _insert_kink(kinks, top, end, late_from, job.tardiness_weight - unmoved)
    if job.earliness_weight > 0 and job.due_earliest - work > forced_idle:
        top, end = _insert_kink(kinks, top, end, job.due_earliest - work, job.earliness_weight)
    return Timing(work, forced_idle, cost, top, end)


@inline
def shortest_length(timing: Timing) -> int:
    """Return the earliest time at which a timed sequence can end, which the paper calls L."""
    return timing.work + timing.forced_idle


@inline
def best_end(timing: Timing, kinks: Any) -> int:
    """Return the earliest end at which a timed sequence has its least cost."""
    idle = kinks[timing.top].position if timing.top < timing.end else 0
    return timing.work + max(idle, timing.forced_idle)


@inline
def least_cost_by(timing: Timing, kinks: Any, deadline: float) -> float:
    """Return a timed sequence's least cost if it must end by a deadline, which may lie between two grid steps.

    The deadline must be finite. Below the sequence's shortest length the value means nothing.
    """
    cost, slope, whole = timing.cost, 0, int64(deadline)
    for index in range(timing.top, timing.end):
        if kinks[index].position + timing.work <= whole:
            break
        cost += kinks[index].weight * (kinks[index].position + timing.work - whole)
        slope += kinks[index].weight
    return cost - slope * (deadline - whole)


@inline
def setup_time(shop: Shop, machine: int, previous: int, job: int) -> int:
    """Return the setup between two jobs in grid steps, where job number `shop.n_jobs` is a sequence's start or end.

    This is `Setups.between` for kernels. A forbidden changeover gives `Rules.forbidden`.
    """
    setups = shop.setups
    row = machine * setups.machine_bytes + setups.places[uint64(previous)].row
    return word_at(setups.data, row + setups.places[uint64(job)].column) & setups.mask


@inline
def job_cost(job: Any, completion: int) -> int:
    """Return the weighted earliness or tardiness of a job, given as its `JOB` record, at a completion in grid steps."""
    early, late = max(job.due_earliest - completion, 0), max(completion - job.due_latest, 0)
    return job.earliness_weight * early + job.tardiness_weight * late


@inline
def _insert_kink(kinks: Any, top: int, end: int, position: int, weight: int) -> tuple[int, int]:
    """Insert a kink into the sorted `kinks[top:end]` by shifting the nearer end, and return the new `top` and `end`."""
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

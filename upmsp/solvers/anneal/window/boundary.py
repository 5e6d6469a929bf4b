"""Sums up what the jobs before and after a slice cost, as functions of when the slice starts and ends.

Both functions are convex and piecewise linear, with up to two kinks a job. A window keeps a few chords of each, as the
kinks of a head or a tail. The chords meet the function at the present timing and are nowhere below it, so a window's
gain is never more than the whole solution's.
"""

from typing import Any

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.pareto.timing.kinks import Timing, append_job, empty_timing, shortest_length
from upmsp.problem.packed.shop import Shop
from upmsp.solvers.anneal.window.layout import BOUNDARY_KINKS, Window, head_of, tail_of
from upmsp.solvers.anneal.window.slots import MachineHints
from upmsp.solvers.anneal.window.solution import Solution
from upmsp.solvers.anneal.window.timing import DummyJob, charge_after

# The chords end at the present time plus these multiples of half a typical duration, highest first.
_CHORD_ENDS = (16, 4, 1, 0, -1, -4, -16)
_HARD_WEIGHT = 2**62  # A weight that no other cost outweighs, for releases.


@routine
def summarise_head(shop: Shop, window: Window, solution: Solution, index: int) -> None:
    """Store as a machine's head the cost of the jobs before its slice, as a function of when they must have ended.

    `index` is the machine's in the window. The solution must be timed.
    """
    machine, plan, boundary = window.machines[index], solution.plan, window.boundaries[head_of(index)]
    timing = empty_timing(machine.begin - plan[machine.number])
    for position in range(plan[machine.number], machine.begin):
        job = plan[position]
        timing = append_job(
            timing, window.kinks, shop.jobs[job], solution.setups[job], shop.processing[machine.number][job]
        )
    boundary.earliest_end, boundary.has_jobs = shortest_length(timing), machine.begin > plan[machine.number]
    present = solution.ends[plan[machine.begin - 1]] if boundary.has_jobs else 0
    _keep_chords(window, head_of(index), timing, present, int64(0), int64(1))


@routine
def summarise_tail(shop: Shop, window: Window, solution: Solution, hints: MachineHints, index: int) -> None:
    """Store as a machine's tail the cost of the jobs after its slice, as a function of when they may start.

    The cost includes the penalty past the deadline and the price of length. The jobs are timed backwards, in mirrored
    time: earliness and tardiness trade places, and a release becomes a last date. The solution must be timed.
    """
    machine, plan, scalars, kinks = window.machines[index], solution.plan, window.scalars, window.kinks
    boundary, stop = window.boundaries[tail_of(index)], plan[machine.number + 1]
    boundary.has_jobs = machine.stop < stop
    open_tail(window, hints, index)
    if not boundary.has_jobs:
        return
    mirror, none, setup = 2 * shop.horizon, int64(0), int64(0)
    timing = empty_timing(2 * (stop - machine.stop) + 2)
    timing = append_job(timing, kinks, DummyJob(mirror, mirror, none, boundary.price, none), none, none)
    timing = append_job(
        timing, kinks, DummyJob(mirror - scalars.deadline, mirror, none, scalars.penalty, none), none, none
    )
    for position in range(stop - 1, machine.stop - 1, -1):
        job, processing = shop.jobs[plan[position]], shop.processing[machine.number][plan[position]]
        earliest, latest = mirror + processing - job.due_latest, mirror + processing - job.due_earliest
        mirrored = DummyJob(earliest, latest, none, job.tardiness_weight, job.earliness_weight)
        timing, setup = append_job(timing, kinks, mirrored, setup, processing), solution.setups[plan[position]]
        if job.release:
            timing = charge_after(timing, kinks, mirror - job.release, int64(_HARD_WEIGHT))
    follower = plan[machine.stop]
    present = solution.ends[follower] - shop.processing[machine.number][follower]
    _keep_chords(window, tail_of(index), timing, present, mirror, int64(-1))


@inline
def open_tail(window: Window, hints: MachineHints, index: int) -> None:
    """Set the cost of a machine's end as if no job followed its part of the window. `index` is the machine's there.

    Its tail then has a kink at the deadline, with the penalty, and one at time 0 if the machine's length has a price.
    """
    scalars, tail, kinks = window.scalars, window.boundaries[tail_of(index)], window.boundary_kinks[tail_of(index)]
    tail.price = int64(scalars.price * hints.prices[window.machines[index].number] + 0.5)
    tail.n_kinks = 1 + (tail.price > 0)
    kinks[0].position, kinks[0].weight = scalars.deadline, scalars.penalty
    kinks[1].position, kinks[1].weight = 0, tail.price


@inline
def _keep_chords(window: Window, boundary: int, timing: Timing, present: int, mirror: int, sign: int) -> None:
    """Store the kinks of `timing` as at most BOUNDARY_KINKS kinks of a boundary, around the time `present`.

    Each kink's weight is shared between the two ends of its chord. Its time is `mirror` + `sign` times its position.
    """
    kept, half = window.boundary_kinks[boundary], (window.scalars.duration + 1) // 2
    for end in range(BOUNDARY_KINKS):
        kept[end].position, kept[end].weight = present + _CHORD_ENDS[end] * half, 0
    for index in range(timing.top, timing.end):
        kink = window.kinks[index]
        time, low = mirror + sign * (kink.position + timing.work), 1
        while low < BOUNDARY_KINKS - 1 and kept[low].position > time:
            low += 1
        width = kept[low - 1].position - kept[low].position
        above = min(max(time - kept[low].position, 0), width)
        # Rounded towards the present, which only makes a move away from it dearer.
        upper = (kink.weight * above + (width - 1) * (time < present)) // width
        kept[low - 1].weight += upper
        kept[low].weight += kink.weight - upper
    window.boundaries[boundary].n_kinks = _drop_empty(kept)


@inline
def _drop_empty(kinks: Any) -> int:
    """Move a boundary's kinks that have weight to the front, in order, and return how many there are."""
    count = 0
    for index in range(BOUNDARY_KINKS):
        if kinks[index].weight:
            kinks[count] = kinks[index]
            count += 1
    return count

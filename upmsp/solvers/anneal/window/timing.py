"""Works out the exact value of a slice, and the prices that its optimal timing puts on its gaps.

A slice's value is its jobs' TWET, plus what it makes the jobs outside cost. The deadline is a kink of the tail, and a
price on the machine's length is another, at time 0.

A gap's *pressure* is its dual price: the rate at which the value rises with work put there. Its *curvatures* say how
fast the pressure rises as the earlier or the later jobs give way, measured over one typical duration. `moves.estimate`
reads these.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.lanes import larger, smaller
from upmsp.compiled.native import int64
from upmsp.pareto.timing.kinks import Timing, append_job, best_end, job_cost, setup_time, shortest_length
from upmsp.problem.packed.shop import Shop
from upmsp.solvers.anneal.window.layout import BOUNDARY_KINKS, Window, head_of

single: Any = np.float32
_ENDLESS = 2**60  # More room than any move can use, in grid steps.


class DummyJob(NamedTuple):
    """Dates and weights that `append_job` reads as a job's, to add a cost that belongs to no real job."""

    due_earliest: int
    due_latest: int
    release: int
    earliness_weight: int
    tardiness_weight: int


@inline
def charge_after(timing: Timing, kinks: Any, time: int, weight: int) -> Timing:
    """Return the timing with a further cost of `weight` for each unit by which the sequence ends after `time`."""
    return append_job(timing, kinks, DummyJob(int64(0), time, int64(0), int64(0), weight), int64(0), int64(0))


@inline
def rounded_setup(window: Window, earlier: int, later: int) -> float:
    """Return the setup between two slots of one group from the table of bytes, in grid steps, for estimates only."""
    return single(window.setups_from[window.slots[earlier].row + later] * window.scalars.step)


@routine
def time_trial(shop: Shop, window: Window, index: int) -> int:
    """Time trial `index` exactly, between its machine's head and its own tail, and return its value.

    Writes the trial's value, length, work and end, its setups, and each job's best completion if no job followed it.
    The machine itself does not change.
    """
    trial, order, kinks = window.trials[index], window.trial_order[index], window.kinks
    ends, setups, machine = window.trial_ends[index], window.trial_setups[index], window.machines[trial.machine]
    head, size, step, exact_below = head_of(trial.machine), trial.size, window.scalars.step, window.scalars.exact_below
    top, n_kinks = 2 * size + BOUNDARY_KINKS, window.boundaries[head].n_kinks
    for kink in range(n_kinks):
        kinks[top + kink] = window.boundary_kinks[head][kink]
    timing = Timing(0, window.boundaries[head].earliest_end, 0, top, top + n_kinks)
    ends[0], previous = best_end(timing, kinks), window.slots[order[0]]
    for position in range(1, size):
        slot = window.slots[order[position]]
        steps = window.setups_from[previous.row + order[position]]
        setup = steps * step
        if steps >= exact_below:
            setup = setup_time(shop, machine.number, int64(previous.number), int64(slot.number))
        timing = append_job(timing, kinks, slot, setup, slot.processing)
        setups[position], ends[position], previous = setup, best_end(timing, kinks), slot
    for kink in range(window.boundaries[trial.tail].n_kinks - 1, -1, -1):
        late = window.boundary_kinks[trial.tail][kink]
        if late.position >= best_end(timing, kinks):
            break
        timing = charge_after(timing, kinks, late.position, late.weight)
    trial.work, trial.length, trial.end = timing.work, shortest_length(timing), best_end(timing, kinks)
    trial.value = timing.cost
    return trial.value


@routine
def adopt_trial(window: Window, index: int, stiffness: float) -> None:
    """Make trial `index`, which must be timed, the order of its machine, and update all that estimates read.

    That is the gaps' times and prices, the jobs' places and gains, and the machine's totals. `stiffness` is the share
    of the rise in pressure that the curvatures count.
    """
    trial, order, ends = window.trials[index], window.trial_order[index], window.trial_ends[index]
    machine, setups, gaps = window.machines[trial.machine], window.trial_setups[index], window.gaps
    first, count, origin = machine.first, trial.size - 2, window.scalars.origin
    machine.last, machine.tail, machine.value, machine.length = first + count, trial.tail, trial.value, trial.length
    machine.changed = 1

    # The tail costs nothing up to its lowest kink.
    lowest = window.boundary_kinks[trial.tail][window.boundaries[trial.tail].n_kinks - 1].position
    start = ends[count + 1] = max(trial.end, lowest)
    window.order[first + count + 1] = order[count + 1]
    for gap in range(count, -1, -1):
        end = ends[gap] = min(ends[gap], start - setups[gap + 1])
        gaps.free[first + gap], gaps.start[first + gap] = end - origin, start - origin
        gaps.setup[first + gap], window.order[first + gap] = setups[gap + 1], order[gap]
        start = end - window.slots[order[gap]].processing

    curvature = single(stiffness / window.scalars.duration**2)
    _price_forwards(window, index, curvature)
    _price_backwards(window, index, curvature)
    _publish_gains(window, trial.machine)

    price = window.boundaries[trial.tail].price
    push, pull = larger(gaps.pressure[first] - price, 0), gaps.pressure[first + count] - price
    at_deadline = not window.boundaries[trial.tail].has_jobs
    machine.unpriced = at_deadline * max(window.scalars.penalty - pull, 0)
    machine.unearned = at_deadline * min(push, pull)
    machine.room = (
        max(trial.end, window.scalars.deadline) - window.boundaries[head_of(trial.machine)].earliest_end - trial.work
    )
    machine.overrun = at_deadline * max(trial.end - window.scalars.deadline, 0)
    machine.excess = trial.length - window.scalars.deadline


@inline
def _passed_on(idle: int, per_duration: float) -> float:
    """Return the share of the cost of a push by one typical duration that arrives across `idle` grid steps.

    `per_duration` is 1 over that duration.
    """
    rest = larger(single(1) - single(idle) * per_duration, 0)
    return rest * rest


@inline
def _price_forwards(window: Window, index: int, curvature: float) -> None:
    """Write what each gap of an adopted trial knows of the earlier jobs: block, cost, left curvature and `most_share`.

    The factor `curvature` turns the extra cost of shifting those jobs into a curvature. Leaves in `window.pressures`
    the price that early jobs put on each later gap, for `_price_backwards`.
    """
    trial, order, ends = window.trials[index], window.trial_order[index], window.trial_ends[index]
    setups, gaps, duration, head = (
        window.trial_setups[index],
        window.gaps,
        window.scalars.duration,
        head_of(trial.machine),
    )
    first, per_duration = window.machines[trial.machine].first, single(1 / duration)
    level, resistance, room, block = 0, single(0), ends[0] - window.boundaries[head].earliest_end, 0
    for kink in range(window.boundaries[head].n_kinks):
        early = window.boundary_kinks[head][kink]
        level += early.weight * (early.position > ends[0])
        resistance += single(early.weight * (early.position <= ends[0]) * max(early.position - ends[0] + duration, 0))
    window.pressures[0], gaps.block[first] = level, 0
    gaps.left_curvature[first], gaps.most_share[first] = resistance * curvature, smaller(single(room) * per_duration, 1)
    for position in range(1, trial.size - 1):
        slot, end, gap = window.slots[order[position]], ends[position], first + position
        idle = end - slot.processing - setups[position] - ends[position - 1]
        early, late, cost = end < slot.due_earliest, end > slot.due_latest, job_cost(slot, end)
        slope = slot.tardiness_weight * late - slot.earliness_weight * early
        rise = job_cost(slot, end - duration) - cost + slope * duration
        resistance = resistance * _passed_on(idle, per_duration) + single(rise)
        room = min(room + idle, end - slot.processing - slot.release)
        block += (idle > 0) & (position > 1)
        level = max(level + slot.earliness_weight * early - slot.tardiness_weight * (end >= slot.due_latest), 0)
        window.pressures[position], gaps.block[gap], gaps.cost[gap] = level, block, cost
        gaps.left_curvature[gap], gaps.most_share[gap] = resistance * curvature, smaller(single(room) * per_duration, 1)
    gaps.block[first + trial.size - 1] = block


@inline
def _price_backwards(window: Window, index: int, curvature: float) -> None:
    """Write each gap's price of work (`pressure`), right curvature and `least_share` for an adopted trial, last first.

    The prices are the least that the timing allows. The factor `curvature` turns the extra cost of delaying the later
    jobs into a curvature. `_price_forwards` must have run.
    """
    trial, order, ends = window.trials[index], window.trial_order[index], window.trial_ends[index]
    setups, gaps, duration, count = window.trial_setups[index], window.gaps, window.scalars.duration, trial.size - 2
    first, per_duration, start = window.machines[trial.machine].first, single(1 / duration), ends[count + 1]
    level, push = 0, single(0)  # `push` is the cost of delaying the later jobs by one typical duration.
    for kink in range(window.boundaries[trial.tail].n_kinks):
        late = window.boundary_kinks[trial.tail][kink]
        level += late.weight * (late.position < start)
        push += single(late.weight * min(max(start + duration - late.position, 0), duration))
    level, room = max(level, window.pressures[count]), _ENDLESS
    if not window.boundaries[trial.tail].has_jobs:
        push, room = single(level * duration), _ENDLESS if start > window.scalars.deadline else 0
    for position in range(count, -1, -1):
        gap = first + position
        gaps.pressure[gap], gaps.least_share[gap] = level, larger(single(1) - single(room) * per_duration, 0)
        gaps.right_curvature[gap] = larger(push - single(level * duration), 0) * curvature
        if position:
            slot, end = window.slots[order[position]], ends[position]
            idle = start - setups[position + 1] - end
            start, room = end - slot.processing, room + idle
            push = push * _passed_on(idle, per_duration) + single(job_cost(slot, end + duration) - job_cost(slot, end))
            level += slot.tardiness_weight * (end > slot.due_latest)
            level -= slot.earliness_weight * (end <= slot.due_earliest)
            level = max(level * ((start > slot.release) | (start == 0)), window.pressures[position - 1])


@inline
def _publish_gains(window: Window, holder: int) -> None:
    """Record the place of each job of machine `holder`, and in all its slots the estimated change from taking it away.

    That `gain` is negative for a saving. The machine's gaps must be priced.
    """
    machine, gaps, order, columns = window.machines[holder], window.gaps, window.order, window.columns
    for position in range(machine.first + 1, machine.last + 1):
        slot, left = window.slots[order[position]], position - 1
        job, slots = window.jobs[slot.job], window.slots_of[slot.job]
        work = gaps.setup[left] + single(slot.processing) + gaps.setup[position]
        work -= rounded_setup(window, order[left], order[position + 1])
        share = smaller(larger(0.5, gaps.least_share[position]), gaps.most_share[left])
        pressure = gaps.pressure[position] + share * (gaps.pressure[left] - gaps.pressure[position])
        gain = -gaps.cost[position] - pressure * work
        job.position, job.machine = position, holder
        for rank in range(job.n_slots):
            columns.gain[slots[rank]], columns.holder[slots[rank]] = gain, holder


@inline
def retime(shop: Shop, window: Window, machine: int, order: Any, last: int, tail: int, stiffness: float) -> None:
    """Give a machine the order that `order` holds in its row up to gap `last`, with a `tail`, timed and priced.

    This overwrites trial 0.
    """
    trial, first = window.trials[0], window.machines[machine].first
    trial.machine, trial.tail, trial.size = machine, tail, last - first + 2
    for position in range(trial.size):
        window.trial_order[0][position] = order[first + position]
    time_trial(shop, window, int64(0))
    adopt_trial(window, int64(0), stiffness)

"""Estimates the changes that move a run of several jobs as one. `estimate` defines the terms."""

from typing import NamedTuple

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.lanes import larger, smaller
from upmsp.compiled.native import int64
from upmsp.solvers.anneal.moves.estimate import (
    Opening,
    Removal,
    deadline_correction,
    gap_at,
    job_cost_within,
    job_data_at,
    opening_after,
    opening_between,
    overlap_cost,
    pressure_rise,
    removal_of,
)
from upmsp.solvers.anneal.window.layout import FAR, Window
from upmsp.solvers.anneal.window.timing import rounded_setup, single


class _TimedRun(NamedTuple):
    """A run whose jobs are timed roughly from the start of an opening, in a `row` of `window.run_times`."""

    row: int
    size: int  # The number of jobs, or -1 if one of them has no slot on the machine.
    overlap: float  # How far it reaches into the job after the opening.
    work: float  # The change in the machine's work.
    spare: float  # How much later it could be with no job late.


@inline
def _time_run(
    window: Window, row: int, machine: int, first: int, last: int, left: int, right: int, opening: Opening
) -> _TimedRun:
    """Time the jobs between gaps `first` and `last` as early as they fit a machine's opening from `left` to `right`.

    Their slots and completions go to a `row` of `window.run_times`. The jobs may come from another machine.
    """
    group, previous, timed = window.machines[machine].group, int64(window.order[left]), window.run_times[row]
    time, work, spare = opening.free, opening.work, single(FAR)
    for index in range(last - first):
        slot = int64(window.slot_in[window.slots[window.order[first + 1 + index]].job][group])
        if slot < 0:
            return _TimedRun(row, -1, time, work, spare)
        lead = rounded_setup(window, previous, slot) + window.columns.processing[slot]
        time, work, previous = larger(time + lead, window.columns.ready[slot]), work + lead, slot
        timed[index].slot, timed[index].end, spare = slot, time, smaller(spare, window.columns.due_latest[slot] - time)
    trail = rounded_setup(window, previous, window.order[right + 1])
    return _TimedRun(row, last - first, time + trail - opening.start, work + trail, spare)


@inline
def _run_cost(window: Window, timed: _TimedRun, shift: float) -> float:
    """Return the TWET of a timed run's jobs if all complete `shift` later, but none before its release allows."""
    cost = single(0)
    for index in range(timed.size):
        item = window.run_times[timed.row][index]
        job = job_data_at(window, item.slot)
        end = larger(item.end + shift, job.ready)
        cost += job_cost_within(job, end, end)
    return cost


@inline
def _filling_cost(window: Window, opening: Opening, timed: _TimedRun) -> float:
    """Return the change in cost if an opening takes a timed run, which goes as late as it can with no job late."""
    overlap = larger(timed.overlap, opening.least_overlap)
    earliest = -opening.share * overlap
    shift = smaller(larger(timed.spare, earliest), earliest + overlap - timed.overlap)
    return overlap_cost(window, opening, overlap) + _run_cost(window, timed, shift)


@routine
def run_insertion_estimate(window: Window, removal: Removal, gap: int, first: int, last: int) -> float:
    """Return the estimated change in a machine's value after a removal, if a gap takes a run.

    The run is the jobs between gaps `first` and `last`. The hole counts as gap `removal.left`. The result is FAR if a
    job of the run has no slot on this machine.
    """
    opening, right = removal.hole, removal.right
    if gap != removal.left:
        opening, right = opening_after(window, removal, gap_at(window, gap), single(gap)), gap
    timed = _time_run(window, int64(0), removal.machine, first, last, gap, right, opening)
    if timed.size < 0:
        return single(FAR)
    return _filling_cost(window, opening, timed) + deadline_correction(window, removal.machine, timed.work)


@inline
def run_swap_estimate(window: Window, machine: int, left: int, right: int, first: int, last: int) -> float:
    """Return the estimated change in a machine's value if two of its runs trade places.

    The earlier run is between gaps `left` and `right`, and the later between `first` and `last`.
    """
    one, two = removal_of(window, machine, left, right), removal_of(window, machine, first, last)
    early = _time_run(window, int64(0), machine, first, last, left, right, one.hole)
    late = _time_run(window, int64(1), machine, left, right, first, last, two.hole)
    if one.after.right_block == two.before.left_block:
        both = opening_between(one.before, two.after, -one.cost - two.cost, single(0))
        overlap = larger(early.overlap + late.overlap, both.least_overlap)
        ahead = -both.share * overlap
        shift = ahead + early.overlap
        rise = one.after.right_curvature - two.before.right_curvature
        fall = two.before.left_curvature - one.after.left_curvature
        passed = (
            one.after.pressure
            - two.before.pressure
            + pressure_rise(window, larger(rise if shift > 0 else fall, 0), shift)
        )
        estimate = overlap_cost(window, both, overlap) + shift * passed
        estimate += _run_cost(window, early, ahead) + _run_cost(window, late, shift)
    else:
        estimate = _filling_cost(window, one.hole, early) + _filling_cost(window, two.hole, late)
    return estimate + deadline_correction(window, machine, early.work + late.work)


@inline
def join_estimate(window: Window, left: int, machine: int, right: int) -> float:
    """Return the estimated change in value if the jobs up to gap `left` are followed by those after gap `right`.

    `right` is a gap of `machine`, and `left` is a gap of another machine of the same group.
    """
    before, after = gap_at(window, left), gap_at(window, right)
    opening = opening_between(before, after, single(0), single(0))
    overlap = before.free + rounded_setup(window, window.order[left], window.order[right + 1]) - after.start
    return overlap_cost(window, opening, larger(overlap, opening.least_overlap)) + deadline_correction(
        window, machine, overlap
    )

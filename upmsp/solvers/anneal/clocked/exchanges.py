"""The clocked annealer's one kind of move: a run of jobs changes places with another run, which may be empty."""

from typing import NamedTuple

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.pareto.timing.kinks import setup_time
from upmsp.search.stream import below, uniform
from upmsp.solvers.anneal.clocked.workspace import MOST_JOBS, NEVER, ClockedState, link

_DRAWS = 6  # Up to this many exchanges are drawn, and the one that adds least work is timed.
_BATCH = 0.25  # The chance that a run is a batch.
_LONGER = 0.25  # The chance that any other run takes each further job.
_SAME_MACHINE = 0.35  # The chance that a run is kept on its machine, rather than sent to any of the window's.
_SWAP = 0.45  # The chance that another run comes back in its place.
_TAILS = 0.03  # The chance that two machines exchange all the rest of their slices.
_NEAR_DUE = 0.15  # The chance that a run goes near its due date, rather than near its present time.
_NEAR_OLD_PLACE = 0.3  # The chance that it goes near its place in the earlier schedule.
_ANYWHERE = 0.1  # The chance that it goes anywhere in the window.
_FURTHER = 0.45  # The chance that it goes each further place from there.
_FORWARDS = 1  # This bit of a random number from 1 to 3 says that a batch extends to later jobs.
_BACKWARDS = 2  # This bit says that it extends to earlier jobs.
_DRAW_EFFORT = 70  # The effort of drawing one exchange.


class JobRun(NamedTuple):
    """A machine's jobs at the places from `first` to before `stop`. An empty run names the gap before `first`."""

    machine: int
    first: int
    stop: int


@routine
def propose(state: ClockedState, n_machines: int) -> int:
    """Draw a few exchanges among the window's machines, and write the trials of the one that adds least work.

    Returns the number of trials: 1 on one machine, 2 between two, and 0 if no exchange that was drawn can be made.
    """
    workspace, least = state.workspace, NEVER
    one = other = JobRun(int64(0), int64(0), int64(0))
    for _ in range(1 + below(workspace.stream, _DRAWS)):
        workspace.meter.effort += _DRAW_EFFORT
        first, second = _draw_exchange(state, n_machines)
        added = _added_work(state, first, second)
        if added < least:
            one, other, least = first, second, added
    if least >= NEVER:
        return 0
    workspace.trials[0].size = workspace.trials[1].size = 0
    _append_run(state, int64(0), other)
    if one.machine == other.machine:
        _append_run(state, int64(0), JobRun(one.machine, one.stop, other.first))
        _append_run(state, int64(0), one)
        _set_replaced(state, int64(0), JobRun(one.machine, one.first, other.stop))
        return 1
    _append_run(state, int64(1), one)
    _set_replaced(state, int64(0), one)
    _set_replaced(state, int64(1), other)
    return 2


@inline
def _append_run(state: ClockedState, index: int, run: JobRun) -> None:
    """Append the jobs of a run to those of trial `index`."""
    trial = state.workspace.trials[index]
    for place in range(run.first, run.stop):
        state.workspace.trial_jobs[index][trial.size] = state.workspace.order[run.machine][place]
        trial.size += 1


@inline
def _set_replaced(state: ClockedState, index: int, run: JobRun) -> None:
    """Record the run that the jobs of trial `index` are to replace."""
    trial = state.workspace.trials[index]
    trial.machine, trial.first, trial.stop = run.machine, run.first, run.stop


@inline
def _draw_exchange(state: ClockedState, n_machines: int) -> tuple[JobRun, JobRun]:
    """Return two random runs of the window to exchange. On one machine, the earlier run comes first.

    They may be empty or overlap, which `_added_work` rules out.
    """
    workspace, stream = state.workspace, state.workspace.stream
    machine = workspace.machines[below(stream, n_machines)]
    sequence = workspace.sequences[machine]
    if sequence.stop == sequence.first:
        return JobRun(machine, sequence.first, sequence.first), JobRun(machine, sequence.first, sequence.first)
    one = _draw_run(state, machine, sequence.first + below(stream, sequence.stop - sequence.first))
    target, place = _draw_destination(state, n_machines, one)
    stop = workspace.sequences[target].stop
    if target != machine and uniform(stream) < _TAILS:
        return JobRun(machine, one.first, sequence.stop), JobRun(target, place, stop)
    other = (
        _draw_run(state, target, place) if place < stop and uniform(stream) < _SWAP else JobRun(target, place, place)
    )
    return (other, one) if target == machine and other.first < one.first else (one, other)


@inline
def _draw_run(state: ClockedState, machine: int, place: int) -> JobRun:
    """Return a random run of jobs in the window: a few from a place on, or those joined to it by small setups."""
    tables, stream, sequence, order = (
        state.tables,
        state.workspace.stream,
        state.workspace.sequences[machine],
        state.workspace.order[machine],
    )
    first, stop = place, place + 1
    if tables.small_setup >= 0 and uniform(stream) < _BATCH:
        shop, small, sides = tables.shop, tables.small_setup, 1 + below(stream, _FORWARDS | _BACKWARDS)
        while sides & _FORWARDS and stop < sequence.stop:
            if setup_time(shop, machine, int64(order[stop - 1]), int64(order[stop])) > small:
                break
            stop += 1
        while sides & _BACKWARDS and first > sequence.first:
            if setup_time(shop, machine, int64(order[first - 1]), int64(order[first])) > small:
                break
            first -= 1
    else:
        while stop < sequence.stop and uniform(stream) < _LONGER:
            stop += 1
    return JobRun(machine, first, stop)


@inline
def _draw_destination(state: ClockedState, n_machines: int, run: JobRun) -> tuple[int, int]:
    """Return a machine and a place of the window to send a run to.

    The place is near the present time, the due date or the old place of the run's first job, or else anywhere.
    """
    workspace, stream = state.workspace, state.workspace.stream
    job, draw = workspace.order[run.machine][run.first], uniform(stream)
    machine = run.machine if uniform(stream) < _SAME_MACHINE else workspace.machines[below(stream, n_machines)]
    old_place, time = state.tables.old_places[job], workspace.clock_ends[job]
    if draw < _NEAR_DUE:
        time = float(state.tables.shop.jobs[job].due_latest)
    elif old_place.machine >= 0 and draw < _NEAR_DUE + _NEAR_OLD_PLACE:
        time = old_place.time
        for index in range(n_machines):
            machine = old_place.machine if workspace.machines[index] == old_place.machine else machine
    sequence, distance = workspace.sequences[machine], 0
    if draw > 1 - _ANYWHERE:
        return machine, sequence.first + below(stream, sequence.stop - sequence.first + 1)
    while uniform(stream) < _FURTHER:
        distance += 1
    if machine == run.machine and time == workspace.clock_ends[job]:
        place = run.stop + distance + below(stream, 2) if below(stream, 2) else run.first - 1 - distance
    else:
        place = sequence.first + (distance if below(stream, 2) else -distance)
        for other in range(sequence.first, sequence.stop):
            place += workspace.clock_ends[workspace.order[machine][other]] < time
    return machine, min(max(place, sequence.first), sequence.stop)


@inline
def _added_work(state: ClockedState, one: JobRun, other: JobRun) -> float:
    """Return the work that exchanging two runs adds, or NEVER if it cannot be done or changes nothing."""
    sequences = state.workspace.sequences
    if one.machine == other.machine:
        filled = int64(one.first < one.stop) + int64(one.stop < other.first) + int64(other.first < other.stop)
        if one.stop > other.first or filled < 2:
            return NEVER
        middle, order = JobRun(one.machine, one.stop, other.first), state.workspace.order[one.machine]
        old = new = int64(order[one.first - 1])
        added = 0.0
        for old_run, run in ((one, other), (middle, middle), (other, one)):
            if run.first < run.stop:
                added += link(state, run.machine, new, int64(order[run.first])).work
                new = int64(order[run.stop - 1])
            if old_run.first < old_run.stop:
                added -= link(state, run.machine, old, int64(order[old_run.first])).work
                old = int64(order[old_run.stop - 1])
        following = int64(order[other.stop])
        return added + link(state, one.machine, new, following).work - link(state, one.machine, old, following).work
    added = 0.0
    for hole, run in ((one, other), (other, one)):
        if sequences[hole.machine].stop - sequences[hole.machine].first + run.stop - run.first > MOST_JOBS:
            return NEVER
        work = _work_through_hole(state, hole, run)
        if work >= NEVER:
            return NEVER
        added += work - _work_through_hole(state, hole, hole)
    return added


@inline
def _work_through_hole(state: ClockedState, hole: JobRun, run: JobRun) -> float:
    """Return the work from the end of the job before `hole` to the end of the job after it, with `run` in its place.

    The result is NEVER if that machine cannot do one of the run's jobs.
    """
    order, machine = state.workspace.order, hole.machine
    work, previous = 0.0, int64(order[machine][hole.first - 1])
    for place in range(run.first, run.stop):
        job = int64(order[run.machine][place])
        if state.tables.shop.processing[machine][job] == 0:
            return NEVER
        work, previous = work + link(state, machine, previous, job).work, job
    return work + link(state, machine, previous, int64(order[machine][hole.stop])).work

"""Keeps a machine's sequence in the workspace up to date: its cost functions, its value, and its completions.

A window is opened, changed by any number of splices, and closed. In between, the functions within it are worked out
only when a trial needs them.
"""

from typing import Any

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.solvers.anneal.clocked.cost_functions import best_end_by, clock_time, extend_function, least_cost, least_sum
from upmsp.solvers.anneal.clocked.workspace import (
    BACKWARD,
    FORWARD,
    NEVER,
    ClockedState,
    Link,
    function_row,
    link,
    spare_row,
)


@inline
def _link_at(state: ClockedState, machine: int, place: int) -> Link:
    """Return the work and the value that the job at `place` adds to a machine by following the one before it."""
    order = state.workspace.order[machine]
    return link(state, machine, int64(order[place - 1]), int64(order[place]))


@routine
def _compute_function(state: ClockedState, direction: int, machine: int, place: int, low: float, high: float) -> None:
    """Work out a place's cost function in one direction, for completions from `low` to `high`.

    The function of the place before it in that direction must be up to date.
    """
    job, step = int64(state.workspace.order[machine][place]), _link_at(state, machine, place + (direction == BACKWARD))
    source, target = (
        function_row(state, direction, machine, place - direction),
        function_row(state, direction, machine, place),
    )
    low, high = (low, high) if direction == FORWARD else (-high, -low)
    extend_function(state, direction, machine, job, step, source, target, low, high)


@inline
def _set_segment(state: ClockedState, row: int, index: int, start: float, cost: float, slope: float) -> None:
    """Write segment `index` of a row, and make it the row's last."""
    segment = state.workspace.segments[row][index]
    segment.start, segment.cost, segment.slope = start, cost, slope
    state.workspace.sizes[row] = index + 1


@routine
def time_from_scratch(state: ClockedState, machine: int) -> None:
    """Store cheap completions in `ends` and `clock_ends` for a machine's jobs, without using any earlier ones.

    The machine keeps to its limit if it can.
    """
    sequence, latest = state.workspace.sequences[machine], state.workspace.sequences[machine].limit
    _set_segment(state, function_row(state, int64(FORWARD), machine, int64(0)), int64(0), 0.0, 0.0, 0.0)
    for place in range(1, sequence.size + 1):
        latest -= _link_at(state, machine, place).work
    for place in range(1, sequence.size + 1):
        latest += _link_at(state, machine, place).work
        _compute_function(state, int64(FORWARD), machine, place, -NEVER, latest)
    _trace_back(state, int64(FORWARD), machine, sequence.size, NEVER)


@routine
def open_window(state: ClockedState, machine: int, reach: float, latest: float, penalty: float) -> None:
    """Prepare the cost functions on both sides of a machine's window, and set the machine's value.

    The window's `first` and `stop` must be set, and the jobs' `ends` up to date. Jobs outside it may move by `reach`.
    Work may go on until `latest`, at a `penalty` for each unit past the machine's limit.
    """
    workspace, sequence = state.workspace, state.workspace.sequences[machine]
    row, overrun = function_row(state, int64(BACKWARD), machine, sequence.size + 1), max(latest - sequence.limit, 0.0)
    _set_segment(state, row, int64(0), -latest, penalty * overrun, -penalty * (overrun > 0))
    if overrun > 0:
        _set_segment(state, row, int64(1), -sequence.limit, 0.0, 0.0)
    for place in range(1, sequence.first):
        end = workspace.ends[workspace.order[machine][place]]
        _compute_function(state, int64(FORWARD), machine, place, end - reach, end + reach)
    for place in range(sequence.size, sequence.stop - 1, -1):
        end = workspace.ends[workspace.order[machine][place]]
        _compute_function(state, int64(BACKWARD), machine, place, end - reach, end + reach)
    sequence.forward_stop, sequence.backward_first = sequence.first, sequence.stop
    sequence.value = _value_at(state, machine, sequence.stop)[0]


@routine
def close_window(state: ClockedState, machine: int) -> None:
    """Store in `ends` and `clock_ends` the completions at which a machine with an open window has its least value."""
    place = state.workspace.sequences[machine].stop
    value, end = _value_at(state, machine, place)
    if value >= NEVER:
        time_from_scratch(state, machine)
        return
    _trace_back(state, int64(FORWARD), machine, place - 1, end)
    _trace_back(state, int64(BACKWARD), machine, place, -end - _link_at(state, machine, place).work)


@routine
def _trace_back(state: ClockedState, direction: int, machine: int, place: int, latest: float) -> None:
    """Store the best completions from a place to one end of the machine, against the functions' `direction`.

    The job at that place completes by `latest`, which is negated for backward functions.
    """
    workspace = state.workspace
    while 1 <= place <= workspace.sequences[machine].size:
        job, time = (
            workspace.order[machine][place],
            best_end_by(state, function_row(state, direction, machine, place), latest),
        )
        workspace.ends[job], workspace.clock_ends[job] = direction * time, clock_time(state, machine, direction * time)
        latest = time - _link_at(state, machine, place + (direction == BACKWARD)).work
        place -= direction


@routine
def _rows_around(state: ClockedState, machine: int, first: int, stop: int) -> tuple[int, int]:
    """Return the forward row of the place before `first` and the backward row of `stop`, both brought up to date.

    The places from `first` to before `stop` must be within the open window.
    """
    sequence = state.workspace.sequences[machine]
    while sequence.forward_stop < first:
        _compute_function(state, int64(FORWARD), machine, sequence.forward_stop, -NEVER, NEVER)
        sequence.forward_stop += 1
    while sequence.backward_first > stop:
        sequence.backward_first -= 1
        _compute_function(state, int64(BACKWARD), machine, sequence.backward_first, -NEVER, NEVER)
    return function_row(state, int64(FORWARD), machine, first - 1), function_row(state, int64(BACKWARD), machine, stop)


@inline
def _value_at(state: ClockedState, machine: int, place: int) -> tuple[float, float]:
    """Return a machine's least value, found at the link into a place, and when the job before that link completes."""
    forward_row, backward_row = _rows_around(state, machine, place, place)
    return least_sum(state, forward_row, backward_row, _link_at(state, machine, place))


@routine
def trial_value(state: ClockedState, index: int, most: float) -> float:
    """Return the value that trial `index` would give its machine, or NEVER once that is sure to be above `most`.

    The machine's order does not change.
    """
    trial, jobs = state.workspace.trials[index], state.workspace.trial_jobs[index]
    machine, order = trial.machine, state.workspace.order[trial.machine]
    forward_row, backward_row = _rows_around(state, machine, trial.first, trial.stop)
    previous = int64(order[trial.first - 1])
    for offset in range(trial.size):
        job, target = int64(jobs[offset]), spare_row(state, offset)
        extend_function(
            state, int64(FORWARD), machine, job, link(state, machine, previous, job), forward_row, target, -NEVER, NEVER
        )
        forward_row, previous = target, job
        if least_cost(state, forward_row) + least_cost(state, backward_row) > most:
            return NEVER
    return least_sum(state, forward_row, backward_row, link(state, machine, previous, int64(order[trial.stop])))[0]


@routine
def splice(state: ClockedState, machine: int, first: int, stop: int, jobs: Any, size: int) -> None:
    """Put the first `size` of `jobs` in place of a machine's from `first` to before `stop`, within its open window.

    The cost functions that this outdates are marked so. The caller sets the machine's value.
    """
    sequence, order = state.workspace.sequences[machine], state.workspace.order[machine]
    growth = size - (stop - first)
    if growth > 0:
        for place in range(sequence.size + 1, stop - 1, -1):
            order[place + growth] = order[place]
    elif growth < 0:
        for place in range(stop, sequence.size + 2):
            order[place + growth] = order[place]
    for index in range(size):
        order[first + index] = jobs[index]
    sequence.size, sequence.stop = sequence.size + growth, sequence.stop + growth
    sequence.forward_stop, sequence.backward_first = (
        min(sequence.forward_stop, first),
        max(sequence.backward_first, stop) + growth,
    )

"""A machine's sequence on the desk: its functions, its value, and when its jobs complete."""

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
    """The link into a place."""
    order = state.workspace.order[machine]
    return link(state, machine, int64(order[place - 1]), int64(order[place]))


@routine
def _compute_function(state: ClockedState, direction: int, machine: int, place: int, low: float, high: float) -> None:
    """Work out a place's function from its neighbour's, for completions from `low` to `high`."""
    job, step = int64(state.workspace.order[machine][place]), _link_at(state, machine, place + (direction == BACKWARD))
    source, target = (
        function_row(state, direction, machine, place - direction),
        function_row(state, direction, machine, place),
    )
    low, high = (low, high) if direction == FORWARD else (-high, -low)
    extend_function(state, direction, machine, job, step, source, target, low, high)


@inline
def _set_segment(state: ClockedState, row: int, index: int, start: float, cost: float, slope: float) -> None:
    segment = state.workspace.segments[row][index]
    segment.start, segment.cost, segment.slope = start, cost, slope
    state.workspace.sizes[row] = index + 1


@routine
def time_from_scratch(state: ClockedState, machine: int) -> None:
    """Find completions for a sequence that has none yet."""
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
    """Jobs outside the window may move by `reach`. Work may go on until `latest`, at a `penalty` past the limit."""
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
    """Store the completions at which the machine has its value."""
    place = state.workspace.sequences[machine].stop
    value, end = _value_at(state, machine, place)
    if value >= NEVER:
        time_from_scratch(state, machine)
        return
    _trace_back(state, int64(FORWARD), machine, place - 1, end)
    _trace_back(state, int64(BACKWARD), machine, place, -end - _link_at(state, machine, place).work)


@routine
def _trace_back(state: ClockedState, direction: int, machine: int, place: int, latest: float) -> None:
    """From a place whose job completes by `latest`, against the direction in which the functions were built."""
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
    """The functions before and after some places of the window, brought up to date."""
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
    forward_row, backward_row = _rows_around(state, machine, place, place)
    return least_sum(state, forward_row, backward_row, _link_at(state, machine, place))


@routine
def trial_value(state: ClockedState, index: int, most: float) -> float:
    """The value of a trial's machine, or NEVER once it is sure to be above `most`."""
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
    """Put jobs in place of those from `first` to before `stop`, within the window."""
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

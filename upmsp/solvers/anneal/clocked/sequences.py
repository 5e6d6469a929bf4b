"""A machine's sequence on the desk: its functions, its value, and when its jobs complete."""

from typing import Any

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.solvers.anneal.clocked.cost_functions import best_by, clock_time, extend, lowest, meet
from upmsp.solvers.anneal.clocked.workspace import BACKWARD, FORWARD, NEVER, Link, Scene, link, row_of, spare_row


@inline
def _link_at(scene: Scene, machine: int, place: int) -> Link:
    """The link into a place."""
    order = scene.desk.order[machine]
    return link(scene, machine, int64(order[place - 1]), int64(order[place]))


@routine
def _refresh(scene: Scene, direction: int, machine: int, place: int, low: float, high: float) -> None:
    """Work out a place's function from its neighbour's, for completions from `low` to `high`."""
    job, step = int64(scene.desk.order[machine][place]), _link_at(scene, machine, place + (direction == BACKWARD))
    source, target = row_of(scene, direction, machine, place - direction), row_of(scene, direction, machine, place)
    low, high = (low, high) if direction == FORWARD else (-high, -low)
    extend(scene, direction, machine, job, step, source, target, low, high)


@inline
def _set_segment(scene: Scene, row: int, index: int, start: float, cost: float, slope: float) -> None:
    segment = scene.desk.segments[row][index]
    segment.start, segment.cost, segment.slope = start, cost, slope
    scene.desk.sizes[row] = index + 1


@routine
def time_afresh(scene: Scene, machine: int) -> None:
    """Find completions for a sequence that has none yet."""
    line, latest = scene.desk.lines[machine], scene.desk.lines[machine].limit
    _set_segment(scene, row_of(scene, int64(FORWARD), machine, int64(0)), int64(0), 0.0, 0.0, 0.0)
    for place in range(1, line.size + 1):
        latest -= _link_at(scene, machine, place).work
    for place in range(1, line.size + 1):
        latest += _link_at(scene, machine, place).work
        _refresh(scene, int64(FORWARD), machine, place, -NEVER, latest)
    _trace(scene, int64(FORWARD), machine, line.size, NEVER)


@routine
def open_window(scene: Scene, machine: int, reach: float, latest: float, penalty: float) -> None:
    """Jobs outside the window may move by `reach`. Work may go on until `latest`, at a `penalty` past the limit."""
    desk, line = scene.desk, scene.desk.lines[machine]
    row, overrun = row_of(scene, int64(BACKWARD), machine, line.size + 1), max(latest - line.limit, 0.0)
    _set_segment(scene, row, int64(0), -latest, penalty * overrun, -penalty * (overrun > 0))
    if overrun > 0:
        _set_segment(scene, row, int64(1), -line.limit, 0.0, 0.0)
    for place in range(1, line.first):
        end = desk.ends[desk.order[machine][place]]
        _refresh(scene, int64(FORWARD), machine, place, end - reach, end + reach)
    for place in range(line.size, line.stop - 1, -1):
        end = desk.ends[desk.order[machine][place]]
        _refresh(scene, int64(BACKWARD), machine, place, end - reach, end + reach)
    line.ahead, line.behind = line.first, line.stop
    line.value = _value_at(scene, machine, line.stop)[0]


@routine
def close_window(scene: Scene, machine: int) -> None:
    """Store the completions at which the machine has its value."""
    place = scene.desk.lines[machine].stop
    value, end = _value_at(scene, machine, place)
    if value >= NEVER:
        time_afresh(scene, machine)
        return
    _trace(scene, int64(FORWARD), machine, place - 1, end)
    _trace(scene, int64(BACKWARD), machine, place, -end - _link_at(scene, machine, place).work)


@routine
def _trace(scene: Scene, direction: int, machine: int, place: int, latest: float) -> None:
    """From a place whose job completes by `latest`, against the direction in which the functions were built."""
    desk = scene.desk
    while 1 <= place <= desk.lines[machine].size:
        job, time = desk.order[machine][place], best_by(scene, row_of(scene, direction, machine, place), latest)
        desk.ends[job], desk.clocks[job] = direction * time, clock_time(scene, machine, direction * time)
        latest = time - _link_at(scene, machine, place + (direction == BACKWARD)).work
        place -= direction


@routine
def _rows_around(scene: Scene, machine: int, first: int, stop: int) -> tuple[int, int]:
    """The functions before and after some places of the window, brought up to date."""
    line = scene.desk.lines[machine]
    while line.ahead < first:
        _refresh(scene, int64(FORWARD), machine, line.ahead, -NEVER, NEVER)
        line.ahead += 1
    while line.behind > stop:
        line.behind -= 1
        _refresh(scene, int64(BACKWARD), machine, line.behind, -NEVER, NEVER)
    return row_of(scene, int64(FORWARD), machine, first - 1), row_of(scene, int64(BACKWARD), machine, stop)


@inline
def _value_at(scene: Scene, machine: int, place: int) -> tuple[float, float]:
    ahead, behind = _rows_around(scene, machine, place, place)
    return meet(scene, ahead, behind, _link_at(scene, machine, place))


@routine
def trial_value(scene: Scene, index: int, most: float) -> float:
    """The value of a trial's machine, or NEVER once it is sure to be above `most`."""
    trial, jobs = scene.desk.trials[index], scene.desk.trial_jobs[index]
    machine, order = trial.machine, scene.desk.order[trial.machine]
    ahead, behind = _rows_around(scene, machine, trial.first, trial.stop)
    previous = int64(order[trial.first - 1])
    for turn in range(trial.size):
        job, target = int64(jobs[turn]), spare_row(scene, turn)
        extend(scene, int64(FORWARD), machine, job, link(scene, machine, previous, job), ahead, target, -NEVER, NEVER)
        ahead, previous = target, job
        if lowest(scene, ahead) + lowest(scene, behind) > most:
            return NEVER
    return meet(scene, ahead, behind, link(scene, machine, previous, int64(order[trial.stop])))[0]


@routine
def splice(scene: Scene, machine: int, first: int, stop: int, jobs: Any, size: int) -> None:
    """Put jobs in place of those from `first` to before `stop`, within the window."""
    line, order = scene.desk.lines[machine], scene.desk.order[machine]
    growth = size - (stop - first)
    if growth > 0:
        for place in range(line.size + 1, stop - 1, -1):
            order[place + growth] = order[place]
    elif growth < 0:
        for place in range(stop, line.size + 2):
            order[place + growth] = order[place]
    for index in range(size):
        order[first + index] = jobs[index]
    line.size, line.stop = line.size + growth, line.stop + growth
    line.ahead, line.behind = min(line.ahead, first), max(line.behind, stop) + growth

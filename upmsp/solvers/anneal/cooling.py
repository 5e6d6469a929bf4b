"""The annealing loop, on one window."""

import math
from typing import Any, NamedTuple

import numpy as np

from upmsp.jit import inline, routine
from upmsp.native import int64
from upmsp.problem.shop import Shop
from upmsp.search.stream import below, uniform
from upmsp.solvers.anneal.moves.kinds import EFFORTS, propose
from upmsp.solvers.anneal.window.boundary import set_deadline
from upmsp.solvers.anneal.window.layout import FAR, Window
from upmsp.solvers.anneal.window.timing import adopt_trial, retime, single, time_trial

DRAWS = 1024
# For each kind of move. `gain` sums the accepted changes in value, each as a share of the temperature, at most 1.
TALLY = np.dtype([(name, np.float64) for name in ("proposed", "timed", "accepted", "effort", "gain")], align=True)
# `evaluations` are the moves that may still be timed, and `effort` is what has been spent, in about nanoseconds.
METER = np.dtype([("evaluations", np.int64), ("effort", np.int64)])
_TIMING_EFFORT, _ADOPTING_EFFORT, _SLICE_EFFORT = 18, 28, 4  # For each job, and the jobs that a slice counts for.
_QUENCH_TO = 0.03
_BARRED = 2**61
# Quantiles of the exponential distribution: a move is accepted if it costs at most the temperature times one of them.
_THRESHOLDS = -np.log((np.arange(DRAWS) + 0.5) / DRAWS).astype(np.float32)


class Moves(NamedTuple):
    draws: np.ndarray  # The kinds of move, each as often as it should be drawn.
    unfiltered: float  # The share of moves that are timed whatever their estimate.
    tally: np.ndarray
    meter: Any


@inline
def temperature_at(hot: float, cold: float, quench: float, progress: float) -> float:
    """Geometric cooling, and over the last share `quench` a drop to almost nothing."""
    cooling = min(progress / (1 - quench), 1) if quench < 1 else 1.0
    quenching = max(progress - (1 - quench), 0) / max(quench, 1e-9)
    return hot * math.pow(cold / hot, cooling) * math.pow(_QUENCH_TO, quenching)


@routine
def advance(shop: Shop, window: Window, tuning: Any, moves: Moves, until: int) -> tuple[bool, int]:
    """Draw moves until one is accepted or the meter reads `until`. Returns whether one was, and the change in value."""
    stream, meter, temperature = window.stream, moves.meter, window.facts.temperature
    while meter.effort < until and meter.evaluations > 0:
        kind, job = int64(moves.draws[below(stream, DRAWS)]), _draw_job(window, tuning)
        threshold = temperature * _THRESHOLDS[below(stream, DRAWS)]
        limit = threshold + tuning.filter_slack * temperature
        count = propose(window, tuning, kind, job, single(FAR / 4 if uniform(stream) < moves.unfiltered else limit))
        tally, effort, change = moves.tally[kind], EFFORTS[kind], _BARRED
        if count:
            meter.evaluations -= 1
            change, jobs = _time_trials(shop, window, count, threshold)
            accepted = change <= threshold
            effort += jobs * (_TIMING_EFFORT + accepted * _ADOPTING_EFFORT)
            tally.timed += 1
        meter.effort += effort
        tally.proposed += 1
        tally.effort += effort
        if count and accepted:
            for index in range(count):
                adopt_trial(window, index, tuning.stiffness)
            tally.accepted += 1
            tally.gain += min(abs(change) / temperature, 1)
            return True, change
    return False, 0


@inline
def _draw_job(window: Window, tuning: Any) -> int:
    """Mostly a job that costs something or delays those that do."""
    job = below(window.stream, window.facts.n_jobs)
    while window.columns.gain[window.slots_of[job][0]] == 0 and uniform(window.stream) < tuning.strained:
        job = below(window.stream, window.facts.n_jobs)
    return job


@inline
def _estimate(window: Window, count: int) -> float:
    total = single(0)
    for index in range(count):
        total += window.trials[index].estimate
    return total


@inline
def _time_trials(shop: Shop, window: Window, count: int, threshold: float) -> tuple[int, int]:
    """The exact change in value, or _BARRED once it looks too large; and the jobs timed."""
    change, jobs, rest = 0, 0, _estimate(window, count)
    for index in range(count):
        trial = window.trials[index]
        change += time_trial(shop, window, index) - window.machines[trial.machine].value
        jobs, rest = jobs + trial.size + _SLICE_EFFORT, rest - trial.estimate
        # A machine with another's tail has no value of its own to compare with.
        alone = trial.tail == window.machines[trial.machine].tail
        if index < count - 1 and alone and change + rest > threshold + 2 * window.facts.temperature:
            return _BARRED, jobs
    return change, jobs


@routine
def keep(window: Window) -> None:
    """Remember the present orders."""
    for index in range(window.facts.n_machines):
        machine = window.machines[index]
        if machine.changed:
            machine.kept_last, machine.kept_tail, machine.changed = machine.last, machine.tail, 0
            for position in range(machine.first, machine.last + 2):
                window.kept_order[position] = window.order[position]


@routine
def restore(shop: Shop, window: Window, tuning: Any) -> None:
    """Go back to the remembered orders."""
    for index in range(window.facts.n_machines):
        machine = window.machines[index]
        if machine.changed:
            retime(shop, window, index, window.kept_order, machine.kept_last, machine.kept_tail, tuning.stiffness)
            machine.changed = 0


@inline
def mean_pressure(window: Window) -> float:
    total = 0.0
    for index in range(window.facts.n_machines):
        for gap in range(window.machines[index].first, window.machines[index].last):
            total += window.gaps.pressure[gap]
    return total / window.facts.n_jobs


@inline
def overruns(window: Window) -> tuple[int, int]:
    """How far the machines that end in the window end past the deadline: at most, and in all."""
    most = total = 0
    for index in range(window.facts.n_machines):
        overrun = window.machines[index].overrun
        most, total = max(most, overrun), total + overrun
    return most, total


@inline
def total_value(window: Window) -> int:
    value = 0
    for index in range(window.facts.n_machines):
        value += window.machines[index].value
    return value


@inline
def longest(window: Window) -> int:
    length = 0
    for index in range(window.facts.n_machines):
        length = max(length, window.machines[index].length)
    return length


@inline
def move_deadline(window: Window, deadline: int) -> None:
    """For a window that holds the whole shop. Its slices must then be loaded again."""
    window.facts.deadline = deadline
    for index in range(window.facts.n_machines):
        set_deadline(window, 2 * index + 1)

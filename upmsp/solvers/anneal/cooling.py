"""Anneals one window: sets its temperature, adapts its penalty, and keeps the best orders that it passes through.

`stages` calls it for each window, and `metropolis` makes the moves. The *quench* is the last part of a cooling, in
which the temperature drops to almost 0.
"""

import math
from typing import Any, NamedTuple

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.pareto.envelope import Lines, undercuts
from upmsp.pareto.timing.curve import trace_curve
from upmsp.search.moves import copy_plan
from upmsp.solvers.anneal.metropolis import advance_to_acceptance
from upmsp.solvers.anneal.state import NEWEST, AnnealState, is_stopped
from upmsp.solvers.anneal.window.boundary import open_tail
from upmsp.solvers.anneal.window.cutting import time_window
from upmsp.solvers.anneal.window.layout import Window, tail_of
from upmsp.solvers.anneal.window.solution import write_plan
from upmsp.solvers.anneal.window.timing import retime

_PENALTY_RANGE = 8  # An adapted penalty stays within this factor of the stage's, either way.
_PENALTY_STEP = 1.12  # The factor by which it changes at a time.
_FIRM_FROM = 0.85  # After this share of a cooling, the adapted penalty allows no overrun.
_STEP_EFFORT = 4000  # The effort of one step: between two changes of temperature, and two looks at the halt flag.
_FEWEST_STEPS = 8  # The fewest steps between two changes of the penalty, and two measurements of the pressure.
_STEPS_A_JOB = 0.25  # Each job of the window adds this many steps to that period.
_LOADING_EFFORT = 60  # The effort of timing a window afresh, for each job.
_QUENCH_TO = 0.03  # The quench ends at this share of the temperature at which it begins.


class _Totals(NamedTuple):
    """The total value of a window's machines, and how long and how late they are, in grid steps."""

    value: int
    length: int  # The earliest end of the longest machine.
    overrun: int  # The largest overrun of the deadline.
    all_overruns: int  # The sum of the machines' overruns.


@routine
def anneal_window(state: AnnealState, stage: Any, effort: int, first: float, last: float, heat: float) -> None:
    """Anneal a timed window for `effort`, over the part of the stage's cooling from share `first` to share `last`.

    `heat` multiplies the stage's temperatures. If `last` reaches the final quench, the window ends with the best orders
    that it has had, and otherwise with its last. On the way, as the stage asks, it adapts the penalty or lowers the
    deadline. If the output has a front, plans that improve on it are kept there. The solution's plan does not change
    until the window is put back.
    """
    shop, window, meter, scalars = state.shop, state.window, state.moves.meter, state.window.scalars
    began, steps, scale, period = meter.effort, 0, stage.scale, _FEWEST_STEPS + int64(_STEPS_A_JOB * scalars.n_jobs)
    tightens = stage.makespan_step > 0 and scalars.n_jobs == shop.n_jobs and scalars.n_machines == shop.n_machines
    adapts = stage.overrun >= 0 and _reaches_end(window)
    kept, keep_best = _keep_orders(window), last >= 1 - stage.quench
    value = kept_value = kept.value
    while meter.effort - began < effort and not is_stopped(state):
        progress = min(first + (last - first) * (meter.effort - began) / effort, 1.0)
        if steps % period == 0:
            if adapts and steps:
                rise = _adapt_penalty(state, stage, progress)
                value, kept_value = _totals(window).value, kept_value + rise * kept.all_overruns
            scale = stage.scale + stage.per_pressure * _mean_pressure(window)
        scalars.temperature = scale * _temperature_factor(heat * stage.hot, heat * stage.cold, stage.quench, progress)
        steps, until = steps + 1, meter.effort + _STEP_EFFORT
        while True:
            accepted, change = advance_to_acceptance(shop, window, state.parameters, state.moves, until)
            if not accepted:
                break
            value += change
            if tightens:
                if _totals(window).length < scalars.deadline + stage.makespan_step:
                    move_deadline(state, _keep_orders(window).length - stage.makespan_step)
            elif keep_best and value <= kept_value:
                kept, kept_value = _keep_orders(window), value
            if state.output.n_lines and change:
                _keep_if_on_front(state)
    if keep_best:
        _restore_orders(state)


@inline
def _temperature_factor(hot: float, cold: float, quench: float, progress: float) -> float:
    """Return the temperature at a share `progress` of a cooling, as a multiple of the stage's scale.

    It falls geometrically from `hot` to `cold`, and over the last share `quench` to almost nothing.
    """
    if progress <= 1 - quench:
        return hot * math.pow(cold / hot, progress / (1 - quench))
    return cold * math.pow(_QUENCH_TO, 1 - (1 - progress) / quench)


@inline
def _adapt_penalty(state: AnnealState, stage: Any, progress: float) -> int:
    """Step the penalty towards the least that holds the window near its deadline, and return its change.

    Any lower, and one machine takes all the overrun; much higher, and the solution cannot move. The window is timed
    again if the penalty changes.
    """
    scalars, before = state.window.scalars, state.window.scalars.penalty
    if _totals(state.window).overrun > stage.overrun * max(1 - progress / _FIRM_FROM, 0):
        scalars.penalty = min(int64(before * _PENALTY_STEP) + 1, stage.penalty * _PENALTY_RANGE)
    elif progress < _FIRM_FROM:
        scalars.penalty = max(int64(before / _PENALTY_STEP), stage.penalty // _PENALTY_RANGE, 1)
    if scalars.penalty != before:
        move_deadline(state, scalars.deadline)
    return scalars.penalty - before


@routine
def move_deadline(state: AnnealState, deadline: int) -> None:
    """Set the window's deadline, and time it again at its present penalty. No jobs may follow its slices."""
    window = state.window
    window.scalars.deadline = deadline
    for index in range(window.scalars.n_machines):
        open_tail(window, state.hints, index)
    time_window(state.shop, window, state.parameters)
    state.moves.meter.effort += _LOADING_EFFORT * window.scalars.n_jobs


@inline
def _reaches_end(window: Window) -> bool:
    """Return whether every slice of the window runs to the end of its machine."""
    followed = 0
    for index in range(window.scalars.n_machines):
        followed += window.boundaries[tail_of(index)].has_jobs
    return followed == 0


@inline
def _totals(window: Window) -> _Totals:
    """Return the total value, the greatest length and the overruns of a timed window's machines."""
    value = length = overrun = all_overruns = 0
    for index in range(window.scalars.n_machines):
        machine = window.machines[index]
        value, length = value + machine.value, max(length, machine.length)
        overrun, all_overruns = max(overrun, machine.overrun), all_overruns + machine.overrun
    return _Totals(value, length, overrun, all_overruns)


@inline
def _mean_pressure(window: Window) -> float:
    """Return the mean price of more work in the gaps before the jobs of a timed window, which must have a job."""
    total = 0.0
    for index in range(window.scalars.n_machines):
        for gap in range(window.machines[index].first, window.machines[index].last):
            total += window.gaps.pressure[gap]
    return total / window.scalars.n_jobs


@routine
def _keep_orders(window: Window) -> _Totals:
    """Copy the orders that have changed to `kept_order`, and return the window's present totals."""
    for index in range(window.scalars.n_machines):
        machine = window.machines[index]
        if machine.changed:
            machine.kept_last, machine.kept_tail, machine.changed = machine.last, machine.tail, 0
            for position in range(machine.first, machine.last + 2):
                window.kept_order[position] = window.order[position]
    return _totals(window)


@inline
def _restore_orders(state: AnnealState) -> None:
    """Give each machine that has changed since `_keep_orders` its kept order again, timed and priced."""
    window, stiffness = state.window, state.parameters.stiffness
    for index in range(window.scalars.n_machines):
        machine = window.machines[index]
        if machine.changed:
            retime(state.shop, window, index, window.kept_order, machine.kept_last, machine.kept_tail, stiffness)


@inline
def _keep_if_on_front(state: AnnealState) -> None:
    """Add the plan with the window's present orders to the output, if its curve is below the front anywhere.

    The output has room for the NEWEST such plans, so the oldest is overwritten.
    """
    shop, output, plan = state.shop, state.output, state.solution.spare_plan
    write_plan(shop, state.window, state.solution, plan)
    size = trace_curve(shop, plan, int64(0), output.space)
    if undercuts(output.space.lines, size, Lines(output.front, output.n_lines)):
        copy_plan(shop, plan, output.plans[output.n_stages + output.n_new[0] % NEWEST])
        output.n_new[0] += 1

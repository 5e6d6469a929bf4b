"""The kernel that a clocked task runs: it anneals one window after another, and each keeps its best orders."""

import math

import numpy as np

from upmsp.compiled.jit import inline, kernel, routine
from upmsp.compiled.native import by_reference, int64, is_set, unchecked
from upmsp.search.stream import factor_within, uniform
from upmsp.solvers.anneal.clocked.cutting import cut_window
from upmsp.solvers.anneal.clocked.exchanges import propose
from upmsp.solvers.anneal.clocked.sequences import close_window, splice, time_from_scratch, trial_value
from upmsp.solvers.anneal.clocked.workspace import NEVER, ClockedState, TaskSettings

_COOLING = 12.0  # A window ends this many times colder than it starts.
_MOVES_A_STEP = 16  # The moves that are tried at one temperature.
_EFFORT_VARIETY = 1.6  # The factor by which the efforts of windows differ either way.
_HEAT_VARIETY = 2.0  # The factor by which their temperatures differ either way.
_LEARNING = 0.15  # How fast the logarithm of the heat adapts.
_RECOVERED = 0.1  # A window has recovered if it ends worse by no more than this share of its first temperature.
_NOISE = 1e-13  # Values that differ by no more than this share count as equal.


@kernel
def anneal_windows(given: ClockedState, settings: TaskSettings, plan: np.ndarray) -> float:
    """Improve a plan in place, window by window, until the effort or the evaluations are spent; return the last heat.

    The plan's value does not rise, beyond rounding. The workspace needs its meter, its stream, and the `sequences` from
    `Objectives.blank_sequences`. The heat differs from that of the settings only if they have a `recovery`.
    """
    state = by_reference(unchecked(given))
    shop, workspace = state.tables.shop, state.workspace
    for machine in range(shop.n_machines):
        sequence, order = workspace.sequences[machine], workspace.order[machine]
        sequence.size, workspace.machines[machine] = plan[machine + 1] - plan[machine], machine
        order[0] = order[sequence.size + 1] = shop.n_jobs
        for index in range(sequence.size):
            order[index + 1] = plan[plan[machine] + index]
        time_from_scratch(state, machine)
    until, heat = workspace.meter.effort + settings.effort, settings.heat
    while workspace.meter.effort < until and not _is_stopped(state):
        n_machines, n_jobs = cut_window(state, settings)
        effort = min(
            settings.effort_per_job * n_jobs * factor_within(workspace.stream, _EFFORT_VARIETY), settings.effort
        )
        has_recovered = _anneal_window(state, n_machines, effort, heat * factor_within(workspace.stream, _HEAT_VARIETY))
        heat *= math.exp(_LEARNING * (has_recovered - settings.recovery)) if settings.recovery else 1.0
    for machine in range(shop.n_machines):
        plan[machine + 1] = plan[machine] + workspace.sequences[machine].size
        for index in range(workspace.sequences[machine].size):
            plan[plan[machine] + index] = workspace.order[machine][index + 1]
    return heat


@inline
def _is_stopped(state: ClockedState) -> bool:
    """Return whether the run has been told to halt, or the task has used all its evaluations."""
    return is_set(state.halt) or state.workspace.meter.evaluations == 0


@routine
def _anneal_window(state: ClockedState, n_machines: int, effort: float, heat: float) -> bool:
    """Cool the open window from the temperature `heat`, give it the best orders that it met, and close it.

    Returns whether it recovered: whether its last orders were about as good as its first.
    """
    workspace, meter, total = state.workspace, state.workspace.meter, _total_value(state, n_machines)
    began, first, least = meter.effort, total, total
    _keep_best(state, n_machines)
    while total < NEVER and meter.effort - began < effort and not _is_stopped(state):
        temperature = heat * math.pow(_COOLING, (began - meter.effort) / effort)
        for _ in range(min(_MOVES_A_STEP, meter.evaluations)):
            meter.evaluations -= 1
            if _try_move(state, n_machines, -temperature * math.log(1 - uniform(workspace.stream))):
                total = _total_value(state, n_machines)
                if total <= least * (1 + _NOISE):
                    least = min(least, total)
                    _keep_best(state, n_machines)
    for index in range(n_machines):
        machine = workspace.machines[index]
        sequence = workspace.sequences[machine]
        splice(state, machine, sequence.first, sequence.stop, workspace.best_jobs[index], workspace.best_sizes[index])
        close_window(state, machine)
    return total <= first * (1 + _NOISE) + _RECOVERED * heat


@inline
def _total_value(state: ClockedState, n_machines: int) -> float:
    """Return the sum of the values of the window's machines, which are the first `n_machines` of `machines`."""
    total = 0.0
    for index in range(n_machines):
        total += state.workspace.sequences[state.workspace.machines[index]].value
    return total


@inline
def _try_move(state: ClockedState, n_machines: int, threshold: float) -> bool:
    """Propose an exchange, make it if the value rises by at most `threshold`, and return whether it was made."""
    workspace, count, most = state.workspace, propose(state, n_machines), threshold
    if count == 0:
        return False
    for index in range(count):
        most += workspace.sequences[workspace.trials[index].machine].value
    first = trial_value(state, int64(0), most)
    second = trial_value(state, int64(1), most - first) if count == 2 and first <= most else 0.0
    if first + second > most:
        return False
    for index in range(count):
        trial = workspace.trials[index]
        splice(state, trial.machine, trial.first, trial.stop, workspace.trial_jobs[index], trial.size)
        workspace.sequences[trial.machine].value = second if index else first
    return True


@routine
def _keep_best(state: ClockedState, n_machines: int) -> None:
    """Copy the present orders within the window to `best_jobs` and `best_sizes`."""
    workspace = state.workspace
    for index in range(n_machines):
        sequence, order = workspace.sequences[workspace.machines[index]], workspace.order[workspace.machines[index]]
        workspace.best_sizes[index] = sequence.stop - sequence.first
        for place in range(sequence.first, sequence.stop):
            workspace.best_jobs[index][place - sequence.first] = order[place]

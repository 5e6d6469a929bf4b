"""Anneal one window after another. Each keeps the best orders that it meets."""

import math

import numpy as np

from upmsp.compiled.jit import inline, kernel, routine
from upmsp.compiled.native import by_reference, int64, is_set, unchecked
from upmsp.search.stream import factor_within, uniform
from upmsp.solvers.anneal.clocked.cutting import cut
from upmsp.solvers.anneal.clocked.exchanges import propose
from upmsp.solvers.anneal.clocked.sequences import close_window, splice, time_afresh, trial_value
from upmsp.solvers.anneal.clocked.workspace import NEVER, Brief, Scene

_COOLING = 12.0  # A visit ends this many times colder than it starts.
_MOVES_A_STEP = 16  # At one temperature.
_EFFORT_VARIETY, _HEAT_VARIETY = 1.6, 2.0  # The factors by which visits differ either way.
_LEARNING, _RECOVERED = 0.15, 0.1  # How fast heat adapts; and by how much of it a visit may end worse.
_NOISE = 1e-13  # Of a value.


@kernel
def improve(given: Scene, brief: Brief, plan: np.ndarray) -> float:
    """Change a plan so that its value does not rise. The desk has the machines' limits. Returns the heat reached."""
    scene = by_reference(unchecked(given))
    shop, desk = scene.ground.shop, scene.desk
    for machine in range(shop.n_machines):
        line, order = desk.lines[machine], desk.order[machine]
        line.size, desk.machines[machine] = plan[machine + 1] - plan[machine], machine
        order[0] = order[line.size + 1] = shop.n_jobs
        for index in range(line.size):
            order[index + 1] = plan[plan[machine] + index]
        time_afresh(scene, machine)
    until, heat = desk.meter.effort + brief.effort, brief.heat
    while desk.meter.effort < until and not _is_stopped(scene):
        n_machines, n_jobs = cut(scene, brief)
        effort = min(brief.visit * n_jobs * factor_within(desk.stream, _EFFORT_VARIETY), brief.effort)
        has_recovered = _visit(scene, n_machines, effort, heat * factor_within(desk.stream, _HEAT_VARIETY))
        heat *= math.exp(_LEARNING * (has_recovered - brief.recovery)) if brief.recovery else 1.0
    for machine in range(shop.n_machines):
        plan[machine + 1] = plan[machine] + desk.lines[machine].size
        for index in range(desk.lines[machine].size):
            plan[plan[machine] + index] = desk.order[machine][index + 1]
    return heat


@inline
def _is_stopped(scene: Scene) -> bool:
    return is_set(scene.halt) or scene.desk.meter.evaluations == 0


@routine
def _visit(scene: Scene, n_machines: int, effort: float, heat: float) -> bool:
    """Returns whether the last orders were as good as the first."""
    desk, meter, total = scene.desk, scene.desk.meter, _total_value(scene, n_machines)
    began, first, least = meter.effort, total, total
    _keep_best(scene, n_machines)
    while total < NEVER and meter.effort - began < effort and not _is_stopped(scene):
        temperature = heat * math.pow(_COOLING, (began - meter.effort) / effort)
        for _ in range(min(_MOVES_A_STEP, meter.evaluations)):
            meter.evaluations -= 1
            if _try_move(scene, n_machines, -temperature * math.log(1 - uniform(desk.stream))):
                total = _total_value(scene, n_machines)
                if total <= least * (1 + _NOISE):
                    least = min(least, total)
                    _keep_best(scene, n_machines)
    for index in range(n_machines):
        machine = desk.machines[index]
        line = desk.lines[machine]
        splice(scene, machine, line.first, line.stop, desk.best_jobs[index], desk.best_sizes[index])
        close_window(scene, machine)
    return total <= first * (1 + _NOISE) + _RECOVERED * heat


@inline
def _total_value(scene: Scene, n_machines: int) -> float:
    total = 0.0
    for index in range(n_machines):
        total += scene.desk.lines[scene.desk.machines[index]].value
    return total


@inline
def _try_move(scene: Scene, n_machines: int, threshold: float) -> bool:
    desk, count, most = scene.desk, propose(scene, n_machines), threshold
    if count == 0:
        return False
    for index in range(count):
        most += desk.lines[desk.trials[index].machine].value
    first = trial_value(scene, int64(0), most)
    second = trial_value(scene, int64(1), most - first) if count == 2 and first <= most else 0.0
    if first + second > most:
        return False
    for index in range(count):
        trial = desk.trials[index]
        splice(scene, trial.machine, trial.first, trial.stop, desk.trial_jobs[index], trial.size)
        desk.lines[trial.machine].value = second if index else first
    return True


@routine
def _keep_best(scene: Scene, n_machines: int) -> None:
    desk = scene.desk
    for index in range(n_machines):
        line, order = desk.lines[desk.machines[index]], desk.order[desk.machines[index]]
        desk.best_sizes[index] = line.stop - line.first
        for place in range(line.first, line.stop):
            desk.best_jobs[index][place - line.first] = order[place]

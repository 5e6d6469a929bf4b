"""Anneal one window after another: a slice of time on a few machines, which keeps the best orders that it meets."""

import math
from typing import NamedTuple

import numpy as np

from upmsp.jit import inline, kernel, routine
from upmsp.native import by_reference, int64, is_set, unchecked
from upmsp.pareto.kinks import job_cost, setup_time
from upmsp.search.stream import below, uniform
from upmsp.solvers.anneal.clocked.desk import MOST_JOBS, MOST_MACHINES, NEVER, Scene
from upmsp.solvers.anneal.clocked.exchanges import propose
from upmsp.solvers.anneal.clocked.lines import close_window, open_window, splice, time_afresh, trial_value

_COOLING = 12.0  # A visit ends this many times colder than it starts.
_MOVES_A_STEP = 16  # At one temperature.
_VARIETY, _HEAT_VARIETY = 1.6, 2.0  # The factors by which windows differ either way.
_REACH, _OPEN_REACH, _OVERRUN = 3.0, 8.0, 1.5  # Durations by which jobs outside may move, a machine grow and overrun.
_AT_TROUBLE = 0.7  # The chance that a window is at an overrun or a broken limit, while there is one.
_LEARNING, _RECOVERED = 0.15, 0.1  # How fast heat adapts; and by how much of it a visit may end worse.
_NOISE = 1e-13  # Of a value.
_SEED_EFFORT = 15  # For each job.


class Brief(NamedTuple):
    """One task. Its windows lie around jobs in a zone, given as shares of the way through their machines."""

    effort: float
    penalty: float  # For each unit of work past a machine's limit.
    heat: float  # About the temperature at which a visit starts.
    visit: float  # About the effort for each job of a window.
    n_machines: int
    n_jobs: int  # For each machine of a window.
    recovery: float = 0.0  # Unless this is 0, the heat is adapted so that this share of visits ends no worse.
    zone_from: float = 0.0
    zone_to: float = 1.0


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
        n_machines, n_jobs = _cut(scene, brief)
        effort = min(brief.visit * n_jobs * _about(scene, _VARIETY), brief.effort)
        has_recovered = _visit(scene, n_machines, effort, heat * _about(scene, _HEAT_VARIETY))
        heat *= math.exp(_LEARNING * (has_recovered - brief.recovery)) if brief.recovery else 1.0
    for machine in range(shop.n_machines):
        plan[machine + 1] = plan[machine] + desk.lines[machine].size
        for index in range(desk.lines[machine].size):
            plan[plan[machine] + index] = desk.order[machine][index + 1]
    return heat


@inline
def _is_stopped(scene: Scene) -> bool:
    return is_set(scene.halt) or scene.desk.meter.evaluations == 0


@inline
def _about(scene: Scene, factor: float) -> float:
    return math.pow(factor, 2 * uniform(scene.desk.stream) - 1)


@routine
def _seed(scene: Scene, brief: Brief) -> tuple[int, int]:
    """A machine and a place: one in trouble, or else more likely a costly job's."""
    shop, desk = scene.ground.shop, scene.desk
    chosen, troubled, total, troubles = (int64(0), int64(0)), (int64(0), int64(0)), 0.0, 0
    usual = 1.0
    for job in range(shop.n_jobs):
        usual += math.sqrt(job_cost(shop.jobs[job], int64(desk.clocks[job]))) / shop.n_jobs
    for machine in range(shop.n_machines):
        line, order = desk.lines[machine], desk.order[machine]
        for place in range(1, line.size + 1):
            job = int64(order[place])
            if _breaks_limit(scene, machine, int64(order[place - 1]), job) or desk.ends[job] > line.limit:
                troubles += 1
                troubled = (machine, place) if below(desk.stream, troubles) == 0 else troubled
            weight = usual + math.sqrt(job_cost(shop.jobs[job], int64(desk.clocks[job])))
            weight *= 1.0 if brief.zone_from <= (place - 0.5) / line.size <= brief.zone_to else _NOISE
            total += weight
            chosen = (machine, place) if uniform(desk.stream) * total <= weight else chosen
    desk.meter.effort += _SEED_EFFORT * shop.n_jobs
    return troubled if troubles and uniform(desk.stream) < _AT_TROUBLE else chosen


@inline
def _breaks_limit(scene: Scene, machine: int, previous: int, job: int) -> bool:
    ground = scene.ground
    is_forbidden = setup_time(ground.shop, machine, previous, job) == ground.forbidden
    return is_forbidden or scene.desk.clocks[job] > ground.deadlines[job]


@routine
def _cut(scene: Scene, brief: Brief) -> tuple[int, int]:
    """Open a window. Returns its numbers of machines and of jobs."""
    shop, desk, duration = scene.ground.shop, scene.desk, scene.ground.duration
    own, place = _seed(scene, brief)
    seed, n_machines, n_jobs = desk.order[own][place], min(brief.n_machines, MOST_MACHINES, shop.n_machines), 0
    each = min(int64(brief.n_jobs * _about(scene, _VARIETY)) + 1, MOST_JOBS // 2)
    for index in range(n_machines):
        # The seed's machine, and then mostly ones that it can go to.
        at = index + below(desk.stream, shop.n_machines - index)
        if shop.processing[desk.machines[at]][seed] == 0:
            at = index + below(desk.stream, shop.n_machines - index)
        while index == 0 and desk.machines[at] != own:
            at = (at + 1) % shop.n_machines
        machine = desk.machines[at]
        desk.machines[at], desk.machines[index] = desk.machines[index], machine
        line, order, earlier = desk.lines[machine], desk.order[machine], 0
        while earlier < line.size and desk.clocks[order[earlier + 1]] < desk.clocks[seed]:
            earlier += 1
        line.first = 1 + max(min(earlier - each // 2, line.size - each), 0)
        line.stop = min(line.first + each, line.size + 1)
        n_jobs += line.stop - line.first
    for index in range(n_machines):
        machine = desk.machines[index]
        line = desk.lines[machine]
        end = desk.ends[desk.order[machine][line.size]] if line.size else 0.0
        # The seed, whose machine may be far busier or idler, has to fit.
        room = scene.ground.shop.processing[machine][seed]
        latest = end + _REACH * duration + room
        if line.stop > line.size:
            latest = max(end, _wanted_end(scene, n_machines, machine)) + _OPEN_REACH * duration + room
        latest = min(latest, max(end, line.limit) + _OVERRUN * duration + room * (end > line.limit))
        open_window(scene, machine, _REACH * duration + room, latest, brief.penalty)
    return n_machines, n_jobs


@inline
def _wanted_end(scene: Scene, n_machines: int, machine: int) -> float:
    """By when a machine could do any one job of the window, without its being early."""
    ground, desk, latest = scene.ground, scene.desk, 0.0
    for index in range(n_machines):
        line = desk.lines[desk.machines[index]]
        for place in range(line.first, line.stop):
            job = desk.order[desk.machines[index]][place]
            latest = max(latest, desk.clocks[job], float(ground.shop.jobs[job].due_earliest))
    number = desk.lines[machine].earliest
    while number < desk.lines[machine].final and ground.openings[number].last + ground.openings[number].offset < latest:
        number += 1
    return max(latest - ground.openings[number].offset, ground.openings[number].first)


@routine
def _visit(scene: Scene, n_machines: int, effort: float, heat: float) -> bool:
    """Returns whether the last orders were as good as the first."""
    desk, meter, total = scene.desk, scene.desk.meter, 0.0
    for index in range(n_machines):
        total += desk.lines[desk.machines[index]].value
    began, first, least = meter.effort, total, total
    _keep_best(scene, n_machines)
    while total < NEVER and meter.effort - began < effort and not _is_stopped(scene):
        temperature = heat * math.pow(_COOLING, (began - meter.effort) / effort)
        for _ in range(min(_MOVES_A_STEP, meter.evaluations)):
            meter.evaluations -= 1
            if _try_move(scene, n_machines, -temperature * math.log(1 - uniform(desk.stream))):
                total = 0.0
                for index in range(n_machines):
                    total += desk.lines[desk.machines[index]].value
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

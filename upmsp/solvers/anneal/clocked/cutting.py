"""Chooses a window: a slice of time around one job, on a few machines."""

import math

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.pareto.timing.kinks import job_cost, setup_time
from upmsp.search.stream import below, factor_within, uniform
from upmsp.solvers.anneal.clocked.sequences import open_window
from upmsp.solvers.anneal.clocked.workspace import MOST_JOBS, MOST_MACHINES, Brief, Scene

_SIZE_VARIETY = 1.6  # The factor by which windows differ either way.
_REACH, _OPEN_REACH, _OVERRUN = 3.0, 8.0, 1.5  # Durations by which jobs outside may move, a machine grow and overrun.
_AT_TROUBLE = 0.7  # The chance that a window is at an overrun or a broken limit, while there is one.
_OUT_OF_ZONE = 1e-13  # Multiplies a job's chance, so that some job is drawn even if the zone has none.
_SEED_EFFORT = 15  # For each job.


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
            weight *= 1.0 if brief.zone_from <= (place - 0.5) / line.size <= brief.zone_to else _OUT_OF_ZONE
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
def cut(scene: Scene, brief: Brief) -> tuple[int, int]:
    """Open a window. Returns its numbers of machines and of jobs."""
    shop, desk, duration = scene.ground.shop, scene.desk, scene.ground.duration
    own, place = _seed(scene, brief)
    seed, n_machines, n_jobs = desk.order[own][place], min(brief.n_machines, MOST_MACHINES, shop.n_machines), 0
    each = min(int64(brief.n_jobs * factor_within(desk.stream, _SIZE_VARIETY)) + 1, MOST_JOBS // 2)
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
        room = shop.processing[machine][seed]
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

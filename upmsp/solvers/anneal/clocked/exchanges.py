"""The one kind of move: a run of jobs changes places with another run, which may be empty."""

from typing import NamedTuple

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.pareto.timing.kinks import setup_time
from upmsp.search.stream import below, uniform
from upmsp.solvers.anneal.clocked.workspace import MOST_JOBS, NEVER, Scene, link

_DRAWS = 6  # The most exchanges of which the one that adds least work is timed.
_BATCH, _LONGER = 0.25, 0.25  # The chance that a run is a batch, and otherwise that it takes each further job.
_SAME_MACHINE, _SWAP, _TAILS = 0.35, 0.45, 0.03  # That it stays on its machine, that one comes back, that all follow.
_NEAR_DUE, _HOMEWARD, _ANYWHERE = 0.15, 0.3, 0.1  # That it goes elsewhere than near its present time,
_FURTHER = 0.45  # and that it goes each further place from there.
_FORWARDS, _BACKWARDS = 1, 2  # As bits, the sides to which a batch extends.
_DRAW_EFFORT = 70


class JobRun(NamedTuple):
    machine: int
    first: int
    stop: int


@routine
def propose(scene: Scene, n_machines: int) -> int:
    """Write the trials of an exchange in the window, and return how many there are."""
    desk, least = scene.desk, NEVER
    one = other = JobRun(int64(0), int64(0), int64(0))
    for _ in range(1 + below(desk.stream, _DRAWS)):
        desk.meter.effort += _DRAW_EFFORT
        first, second = _draw(scene, n_machines)
        added = _added_work(scene, first, second)
        if added < least:
            one, other, least = first, second, added
    if least >= NEVER:
        return 0
    desk.trials[0].size = desk.trials[1].size = 0
    _append(scene, int64(0), other)
    if one.machine == other.machine:
        _append(scene, int64(0), JobRun(one.machine, one.stop, other.first))
        _append(scene, int64(0), one)
        _aim(scene, int64(0), JobRun(one.machine, one.first, other.stop))
        return 1
    _append(scene, int64(1), one)
    _aim(scene, int64(0), one)
    _aim(scene, int64(1), other)
    return 2


@inline
def _append(scene: Scene, index: int, run: JobRun) -> None:
    trial = scene.desk.trials[index]
    for place in range(run.first, run.stop):
        scene.desk.trial_jobs[index][trial.size] = scene.desk.order[run.machine][place]
        trial.size += 1


@inline
def _aim(scene: Scene, index: int, run: JobRun) -> None:
    trial = scene.desk.trials[index]
    trial.machine, trial.first, trial.stop = run.machine, run.first, run.stop


@inline
def _draw(scene: Scene, n_machines: int) -> tuple[JobRun, JobRun]:
    """On one machine, the earlier run comes first."""
    desk, stream = scene.desk, scene.desk.stream
    machine = desk.machines[below(stream, n_machines)]
    line = desk.lines[machine]
    if line.stop == line.first:
        return JobRun(machine, line.first, line.first), JobRun(machine, line.first, line.first)
    one = _run_at(scene, machine, line.first + below(stream, line.stop - line.first))
    target, place = _destination(scene, n_machines, one)
    stop = desk.lines[target].stop
    if target != machine and uniform(stream) < _TAILS:
        return JobRun(machine, one.first, line.stop), JobRun(target, place, stop)
    other = _run_at(scene, target, place) if place < stop and uniform(stream) < _SWAP else JobRun(target, place, place)
    return (other, one) if target == machine and other.first < one.first else (one, other)


@inline
def _run_at(scene: Scene, machine: int, place: int) -> JobRun:
    """A few jobs from a place on, or the batch around it."""
    ground, stream, line, order = scene.ground, scene.desk.stream, scene.desk.lines[machine], scene.desk.order[machine]
    first, stop = place, place + 1
    if ground.small_setup >= 0 and uniform(stream) < _BATCH:
        shop, small, sides = ground.shop, ground.small_setup, 1 + below(stream, _FORWARDS | _BACKWARDS)
        while sides & _FORWARDS and stop < line.stop:
            if setup_time(shop, machine, int64(order[stop - 1]), int64(order[stop])) > small:
                break
            stop += 1
        while sides & _BACKWARDS and first > line.first:
            if setup_time(shop, machine, int64(order[first - 1]), int64(order[first])) > small:
                break
            first -= 1
    else:
        while stop < line.stop and uniform(stream) < _LONGER:
            stop += 1
    return JobRun(machine, first, stop)


@inline
def _destination(scene: Scene, n_machines: int, run: JobRun) -> tuple[int, int]:
    """A machine and a place: near the run's time, its due date or its home, or anywhere in the window."""
    desk, stream = scene.desk, scene.desk.stream
    job, draw = desk.order[run.machine][run.first], uniform(stream)
    machine = run.machine if uniform(stream) < _SAME_MACHINE else desk.machines[below(stream, n_machines)]
    home, time = scene.ground.homes[job], desk.clocks[job]
    if draw < _NEAR_DUE:
        time = float(scene.ground.shop.jobs[job].due_latest)
    elif home.machine >= 0 and draw < _NEAR_DUE + _HOMEWARD:
        time = home.time
        for index in range(n_machines):
            machine = home.machine if desk.machines[index] == home.machine else machine
    line, distance = desk.lines[machine], 0
    if draw > 1 - _ANYWHERE:
        return machine, line.first + below(stream, line.stop - line.first + 1)
    while uniform(stream) < _FURTHER:
        distance += 1
    if machine == run.machine and time == desk.clocks[job]:
        place = run.stop + distance + below(stream, 2) if below(stream, 2) else run.first - 1 - distance
    else:
        place = line.first + (distance if below(stream, 2) else -distance)
        for other in range(line.first, line.stop):
            place += desk.clocks[desk.order[machine][other]] < time
    return machine, min(max(place, line.first), line.stop)


@inline
def _added_work(scene: Scene, one: JobRun, other: JobRun) -> float:
    """NEVER for an exchange that cannot be made, or that changes nothing."""
    lines = scene.desk.lines
    if one.machine == other.machine:
        filled = int64(one.first < one.stop) + int64(one.stop < other.first) + int64(other.first < other.stop)
        if one.stop > other.first or filled < 2:
            return NEVER
        middle, order = JobRun(one.machine, one.stop, other.first), scene.desk.order[one.machine]
        old = new = int64(order[one.first - 1])
        added = 0.0
        for was, run in ((one, other), (middle, middle), (other, one)):
            if run.first < run.stop:
                added += link(scene, run.machine, new, int64(order[run.first])).work
                new = int64(order[run.stop - 1])
            if was.first < was.stop:
                added -= link(scene, run.machine, old, int64(order[was.first])).work
                old = int64(order[was.stop - 1])
        following = int64(order[other.stop])
        return added + link(scene, one.machine, new, following).work - link(scene, one.machine, old, following).work
    added = 0.0
    for hole, run in ((one, other), (other, one)):
        if lines[hole.machine].stop - lines[hole.machine].first + run.stop - run.first > MOST_JOBS:
            return NEVER
        work = _work_in(scene, hole, run)
        if work >= NEVER:
            return NEVER
        added += work - _work_in(scene, hole, hole)
    return added


@inline
def _work_in(scene: Scene, hole: JobRun, run: JobRun) -> float:
    """From the job before a hole to the one after it, with a run in it."""
    order, machine = scene.desk.order, hole.machine
    work, previous = 0.0, int64(order[machine][hole.first - 1])
    for place in range(run.first, run.stop):
        job = int64(order[run.machine][place])
        if scene.ground.shop.processing[machine][job] == 0:
            return NEVER
        work, previous = work + link(scene, machine, previous, job).work, job
    return work + link(scene, machine, previous, int64(order[machine][hole.stop])).work

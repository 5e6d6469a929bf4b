"""Chooses and opens a window of the clocked annealer: the jobs near one job in time, on a few machines."""

import math

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.pareto.timing.kinks import job_cost, setup_time
from upmsp.search.stream import below, factor_within, uniform
from upmsp.solvers.anneal.clocked.sequences import open_window
from upmsp.solvers.anneal.clocked.workspace import MOST_JOBS, MOST_MACHINES, ClockedState, TaskSettings

_SIZE_VARIETY = 1.6  # The factor by which windows differ either way.
_REACH = 3.0  # The typical durations by which jobs outside a window may move.
_OPEN_REACH = 8.0  # The typical durations by which a machine may grow if its slice is its end.
_OVERRUN = 1.5  # The typical durations by which a machine may overrun its limit.
_AT_VIOLATION = 0.7  # The chance that a window is at an overrun or a broken limit, while there is one.
_OUT_OF_ZONE = 1e-13  # Multiplies a job's chance, so that some job is drawn even if the zone has none.
_CENTRE_EFFORT = 15  # The effort of drawing a window's centre, for each job of the shop.


@routine
def _draw_centre(state: ClockedState, settings: TaskSettings) -> tuple[int, int]:
    """Return the machine and the place of a random job to centre a window on.

    It is mostly one that overruns or breaks a limit, while there is one. Otherwise it is in the task's zone, and more
    likely a costly job.
    """
    shop, workspace = state.tables.shop, state.workspace
    chosen, violating, total, n_violations = (int64(0), int64(0)), (int64(0), int64(0)), 0.0, 0
    usual = 1.0
    for job in range(shop.n_jobs):
        usual += math.sqrt(job_cost(shop.jobs[job], int64(workspace.clock_ends[job]))) / shop.n_jobs
    for machine in range(shop.n_machines):
        sequence, order = workspace.sequences[machine], workspace.order[machine]
        for place in range(1, sequence.size + 1):
            job = int64(order[place])
            if _breaks_limit(state, machine, int64(order[place - 1]), job) or workspace.ends[job] > sequence.limit:
                n_violations += 1
                violating = (machine, place) if below(workspace.stream, n_violations) == 0 else violating
            weight = usual + math.sqrt(job_cost(shop.jobs[job], int64(workspace.clock_ends[job])))
            weight *= 1.0 if settings.zone_from <= (place - 0.5) / sequence.size <= settings.zone_to else _OUT_OF_ZONE
            total += weight
            chosen = (machine, place) if uniform(workspace.stream) * total <= weight else chosen
    workspace.meter.effort += _CENTRE_EFFORT * shop.n_jobs
    return violating if n_violations and uniform(workspace.stream) < _AT_VIOLATION else chosen


@inline
def _breaks_limit(state: ClockedState, machine: int, previous: int, job: int) -> bool:
    """Return whether a job ends after its deadline, or follows `previous` by a forbidden changeover."""
    tables = state.tables
    is_forbidden = setup_time(tables.shop, machine, previous, job) == tables.forbidden
    return is_forbidden or state.workspace.clock_ends[job] > tables.deadlines[job]


@routine
def cut_window(state: ClockedState, settings: TaskSettings) -> tuple[int, int]:
    """Choose a window and open it on each of its machines, and return its numbers of machines and of jobs.

    Those machines come first in `workspace.machines`. Every job's completion must be up to date.
    """
    shop, workspace, duration = state.tables.shop, state.workspace, state.tables.duration
    centre_machine, place = _draw_centre(state, settings)
    centre, n_machines, n_jobs = (
        workspace.order[centre_machine][place],
        min(settings.n_machines, MOST_MACHINES, shop.n_machines),
        0,
    )
    per_machine = min(int64(settings.n_jobs * factor_within(workspace.stream, _SIZE_VARIETY)) + 1, MOST_JOBS // 2)
    for index in range(n_machines):
        # The centre's own machine comes first, and then mostly machines that can do that job.
        drawn = index + below(workspace.stream, shop.n_machines - index)
        if shop.processing[workspace.machines[drawn]][centre] == 0:
            drawn = index + below(workspace.stream, shop.n_machines - index)
        while index == 0 and workspace.machines[drawn] != centre_machine:
            drawn = (drawn + 1) % shop.n_machines
        machine = workspace.machines[drawn]
        workspace.machines[drawn], workspace.machines[index] = workspace.machines[index], machine
        sequence, order, earlier = workspace.sequences[machine], workspace.order[machine], 0
        while earlier < sequence.size and workspace.clock_ends[order[earlier + 1]] < workspace.clock_ends[centre]:
            earlier += 1
        sequence.first = 1 + max(min(earlier - per_machine // 2, sequence.size - per_machine), 0)
        sequence.stop = min(sequence.first + per_machine, sequence.size + 1)
        n_jobs += sequence.stop - sequence.first
    for index in range(n_machines):
        machine = workspace.machines[index]
        sequence = workspace.sequences[machine]
        end = workspace.ends[workspace.order[machine][sequence.size]] if sequence.size else 0.0
        # The centre job, whose machine may be far busier or idler, has to fit.
        room = shop.processing[machine][centre]
        latest = end + _REACH * duration + room
        if sequence.stop > sequence.size:
            latest = max(end, _latest_useful_end(state, n_machines, machine)) + _OPEN_REACH * duration + room
        latest = min(latest, max(end, sequence.limit) + _OVERRUN * duration + room * (end > sequence.limit))
        open_window(state, machine, _REACH * duration + room, latest, settings.penalty)
    return n_machines, n_jobs


@inline
def _latest_useful_end(state: ClockedState, n_machines: int, machine: int) -> float:
    """Return the working time from which a machine could complete any job of the window without its being early.

    That time is also no sooner than the present completion of any job of the window.
    """
    tables, workspace, latest = state.tables, state.workspace, 0.0
    for index in range(n_machines):
        sequence = workspace.sequences[workspace.machines[index]]
        for place in range(sequence.first, sequence.stop):
            job = workspace.order[workspace.machines[index]][place]
            latest = max(latest, workspace.clock_ends[job], float(tables.shop.jobs[job].due_earliest))
    number = workspace.sequences[machine].first_stretch
    while (
        number < workspace.sequences[machine].last_stretch
        and tables.open_stretches[number].last + tables.open_stretches[number].offset < latest
    ):
        number += 1
    return max(latest - tables.open_stretches[number].offset, tables.open_stretches[number].first)

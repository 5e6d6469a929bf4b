"""The kernel that a task runs: stages of annealing, each on the whole shop or on one window after another.

A *sweep* moves windows evenly over the schedule while one cooling schedule runs down. A stage that *reheats* instead
cools each window on its own, and prefers windows at costly jobs. `cooling` anneals each window.
"""

import math
from typing import Any

import numpy as np

from upmsp.compiled.jit import inline, kernel
from upmsp.compiled.native import by_reference, int64, unchecked
from upmsp.pareto.timing.kinks import job_cost
from upmsp.problem.packed.shop import Shop
from upmsp.search.moves import copy_plan
from upmsp.search.stream import GOLDEN, below, factor_within, uniform
from upmsp.solvers.anneal.cooling import anneal_window, move_deadline
from upmsp.solvers.anneal.state import PRESENT, AnnealState, is_stopped
from upmsp.solvers.anneal.window.cutting import cut_window, put_back, time_window
from upmsp.solvers.anneal.window.layout import Window
from upmsp.solvers.anneal.window.solution import Solution, latest_end, makespan, read_setups, time_machine

_SHOP_EFFORT = 60  # The effort of cutting a window, for each job of its machines.
_TOURNAMENT = 4  # The number of random jobs among which a costly one is drawn.
_FEWEST_LARGEST_WINDOWS = 4  # A sweep with effort for fewer windows of the largest size cuts none of that size.


@kernel
def anneal(given: AnnealState, stages: np.ndarray) -> None:
    """Run stages one after another from `given.solution.plan`, and write each stage's best plan to `given.output`.

    `stages` has the dtype STAGE, and the output needs a row for each. Each stage starts from the plan with which the
    one before ended. The effort and the evaluations that are used are counted in `given.moves.meter`.
    """
    bare = unchecked(given)
    shop, hints, solution = by_reference(bare.shop), by_reference(bare.hints), by_reference(bare.solution)
    window, moves, output = by_reference(bare.window), by_reference(bare.moves), by_reference(bare.output)
    state = by_reference(AnnealState(shop, hints, bare.parameters, moves, solution, window, output, bare.halt))
    for machine in range(shop.n_machines):
        read_setups(shop, solution, machine, int64(solution.plan[machine]), int64(solution.plan[machine + 1]))
    scalars, parameters, holds_shop = window.scalars, bare.parameters, False
    for index, stage in enumerate(stages):
        scalars.deadline, scalars.penalty, scalars.price = max(stage.deadline, 0), stage.penalty, stage.price
        if not holds_shop:
            _time_all(shop, window, solution)
        if stage.deadline == PRESENT:
            scalars.deadline = makespan(shop, solution) - stage.makespan_step
        if stage.n_machines == shop.n_machines and stage.n_jobs == shop.n_jobs:
            if not holds_shop:
                moves.meter.effort += cut_window(
                    shop, window, solution, hints, parameters, stage.n_machines, stage.n_jobs, 0.0
                )
            move_deadline(state, scalars.deadline)
            anneal_window(state, stage, stage.effort, 0.0, 1.0, 1.0)
            put_back(shop, window, solution)
            copy_plan(shop, solution.plan, output.plans[index])
            holds_shop = True
        else:
            _sweep(state, stage, output.plans[index])
            holds_shop = False


@inline
def _time_all(shop: Shop, window: Window, solution: Solution) -> None:
    """Set the solution's `ends` and `lengths` on all machines, under the window's deadline and penalty."""
    for machine in range(shop.n_machines):
        time_machine(shop, window, solution, machine)


@inline
def _sweep(state: AnnealState, stage: Any, best: Any) -> None:
    """Anneal one window after another until the stage's effort is spent, and write the resulting plan to `best`.

    Windows cover the schedule evenly, unless the stage reheats. With a makespan step, `best` is the shortest plan met,
    and the deadline follows its makespan down.
    """
    shop, parameters, solution, window, meter = (
        state.shop,
        state.parameters,
        state.solution,
        state.window,
        state.moves.meter,
    )
    began, place, scalars = meter.effort, uniform(window.stream), window.scalars
    _time_all(shop, window, solution)
    copy_plan(shop, solution.plan, best)
    while meter.effort - began < stage.effort and not is_stopped(state):
        place, heat, per_job, n_jobs = (place + GOLDEN) % 1, 1.0, float(stage.effort_per_job), stage.n_jobs
        if n_jobs < scalars.room:
            n_jobs = min(int64(n_jobs * factor_within(window.stream, parameters.size_variety)), scalars.room)
        if stage.reheat:
            place, heat = _costly_place(state), factor_within(window.stream, parameters.heat_variety)
            per_job = min(per_job * factor_within(window.stream, parameters.visit_variety), stage.effort / n_jobs)
        elif stage.effort > _FEWEST_LARGEST_WINDOWS * scalars.room * per_job:
            n_jobs = scalars.room if uniform(window.stream) * scalars.room < parameters.whole_share * n_jobs else n_jobs
        meter.effort += cut_window(shop, window, solution, state.hints, parameters, stage.n_machines, n_jobs, place)
        meter.effort += _SHOP_EFFORT * shop.n_jobs * stage.n_machines // shop.n_machines
        if scalars.n_jobs == 0:
            continue
        time_window(shop, window, parameters)
        effort, progress = int64(per_job * scalars.n_jobs) + 1, (meter.effort - began) / stage.effort
        first, last = (0.0, 1.0) if stage.reheat else (progress, progress + effort / stage.effort)
        anneal_window(state, stage, effort, first, last, heat)
        put_back(shop, window, solution)
        if stage.makespan_step and makespan(shop, solution) < scalars.deadline + stage.makespan_step:
            scalars.deadline = makespan(shop, solution) - stage.makespan_step
        if not stage.makespan_step or makespan(shop, solution) == scalars.deadline + stage.makespan_step:
            copy_plan(shop, solution.plan, best)


@inline
def _costly_place(state: AnnealState) -> float:
    """Return where to cut a window, as a share of the way through the schedule. The solution must be timed.

    If the schedule overruns its deadline, this is often its end. Otherwise it is more likely near a costly job.
    """
    shop, solution, stream = state.shop, state.solution, state.window.stream
    if latest_end(shop, solution) > state.window.scalars.deadline and uniform(stream) < state.parameters.at_overrun:
        return 1.0
    plan, total, place = solution.plan, 0.0, uniform(stream)
    for _ in range(_TOURNAMENT):
        machine, share = below(stream, shop.n_machines), uniform(stream)
        if plan[machine + 1] > plan[machine]:
            job = plan[plan[machine] + int64(share * (plan[machine + 1] - plan[machine]))]
            cost = math.sqrt(job_cost(shop.jobs[job], solution.ends[job]))
            total += cost
            place = share if uniform(stream) * total < cost else place
    return place

"""The kernel that a task runs: stages of annealing, each on the whole shop or on one window after another."""

import math
from typing import Any

import numpy as np

from upmsp.compiled.jit import inline, kernel
from upmsp.compiled.native import by_reference, int64, unchecked
from upmsp.pareto.timing.kinks import job_cost
from upmsp.problem.packed.shop import Shop
from upmsp.search.moves import copy_plan
from upmsp.search.stream import GOLDEN, below, factor_within, uniform
from upmsp.solvers.anneal.cooling import move_deadline, visit
from upmsp.solvers.anneal.state import PRESENT, Bench, is_stopped
from upmsp.solvers.anneal.window.cutting import cut, load, put_back
from upmsp.solvers.anneal.window.layout import Window
from upmsp.solvers.anneal.window.solution import Solution, latest_end, makespan, read_setups, time_machine

_SHOP_EFFORT = 60  # Of cutting a window, for each job of its machines.
_TOURNAMENT = 4  # The jobs among which a costly one is drawn.
_FEWEST_WHOLE_VISITS = 4  # A stage with effort for fewer visits to the largest window makes none.


@kernel
def anneal(whole: Bench, stages: np.ndarray) -> None:
    """Run stages from `solution.plan`, each from the best solution of the one before."""
    bare = unchecked(whole)
    shop, guide, solution = by_reference(bare.shop), by_reference(bare.guide), by_reference(bare.solution)
    window, moves, finds = by_reference(bare.window), by_reference(bare.moves), by_reference(bare.finds)
    bench = by_reference(Bench(shop, guide, bare.tuning, moves, solution, window, finds, bare.halt))
    for machine in range(shop.n_machines):
        read_setups(shop, solution, machine, int64(solution.plan[machine]), int64(solution.plan[machine + 1]))
    facts, tuning, holds_shop = window.facts, bare.tuning, False
    for index, stage in enumerate(stages):
        facts.deadline, facts.penalty, facts.price = max(stage.deadline, 0), stage.penalty, stage.price
        if not holds_shop:
            _time_all(shop, window, solution)
        if stage.deadline == PRESENT:
            facts.deadline = makespan(shop, solution) - stage.tick
        if stage.n_machines == shop.n_machines and stage.n_jobs == shop.n_jobs:
            if not holds_shop:
                moves.meter.effort += cut(shop, window, solution, guide, tuning, stage.n_machines, stage.n_jobs, 0.0)
            move_deadline(bench, facts.deadline)
            visit(bench, stage, stage.effort, 0.0, 1.0, 1.0)
            put_back(shop, window, solution)
            copy_plan(shop, solution.plan, finds.plans[index])
            holds_shop = True
        else:
            _sweep(bench, stage, finds.plans[index])
            holds_shop = False


@inline
def _time_all(shop: Shop, window: Window, solution: Solution) -> None:
    for machine in range(shop.n_machines):
        time_machine(shop, window, solution, machine)


@inline
def _sweep(bench: Bench, stage: Any, best: Any) -> None:
    """Anneal one window after another until the effort is spent: evenly over the schedule, unless it reheats."""
    shop, tuning, solution, window, meter = bench.shop, bench.tuning, bench.solution, bench.window, bench.moves.meter
    began, place, facts = meter.effort, uniform(window.stream), window.facts
    _time_all(shop, window, solution)
    copy_plan(shop, solution.plan, best)
    while meter.effort - began < stage.effort and not is_stopped(bench):
        place, heat, per_job, n_jobs = (place + GOLDEN) % 1, 1.0, float(stage.visit), stage.n_jobs
        if n_jobs < facts.room:
            n_jobs = min(int64(n_jobs * factor_within(window.stream, tuning.size_variety)), facts.room)
        if stage.reheat:
            place, heat = _costly_place(bench), factor_within(window.stream, tuning.heat_variety)
            per_job = min(per_job * factor_within(window.stream, tuning.visit_variety), stage.effort / n_jobs)
        elif stage.effort > _FEWEST_WHOLE_VISITS * facts.room * per_job:
            n_jobs = facts.room if uniform(window.stream) * facts.room < tuning.whole_share * n_jobs else n_jobs
        meter.effort += cut(shop, window, solution, bench.guide, tuning, stage.n_machines, n_jobs, place)
        meter.effort += _SHOP_EFFORT * shop.n_jobs * stage.n_machines // shop.n_machines
        if facts.n_jobs == 0:
            continue
        load(shop, window, tuning)
        effort, progress = int64(per_job * facts.n_jobs) + 1, (meter.effort - began) / stage.effort
        first, last = (0.0, 1.0) if stage.reheat else (progress, progress + effort / stage.effort)
        visit(bench, stage, effort, first, last, heat)
        put_back(shop, window, solution)
        if stage.tick and makespan(shop, solution) < facts.deadline + stage.tick:
            facts.deadline = makespan(shop, solution) - stage.tick
        if not stage.tick or makespan(shop, solution) == facts.deadline + stage.tick:
            copy_plan(shop, solution.plan, best)


@inline
def _costly_place(bench: Bench) -> float:
    """A share of the way through the schedule: its end if that overruns, or else more likely near a costly job."""
    shop, solution, stream = bench.shop, bench.solution, bench.window.stream
    if latest_end(shop, solution) > bench.window.facts.deadline and uniform(stream) < bench.tuning.at_overrun:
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

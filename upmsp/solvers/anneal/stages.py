"""The kernel that a task runs: stages of annealing, each on the whole shop or on one window after another."""

import math
from typing import Any, NamedTuple

import numpy as np

from upmsp.jit import inline, kernel, routine
from upmsp.native import by_reference, int64, is_set, unchecked
from upmsp.pareto.curve import CurveSpace, trace_curve
from upmsp.pareto.envelope import Lines, undercuts
from upmsp.pareto.kinks import job_cost
from upmsp.problem.shop import Shop
from upmsp.search.stream import below, uniform
from upmsp.solvers.anneal.cooling import (
    Moves,
    advance,
    keep,
    longest,
    mean_pressure,
    move_deadline,
    overruns,
    restore,
    temperature_at,
    total_value,
)
from upmsp.solvers.anneal.window.cutting import cut, load, put_back
from upmsp.solvers.anneal.window.layout import Window
from upmsp.solvers.anneal.window.slots import Guide
from upmsp.solvers.anneal.window.solution import (
    Solution,
    copy_plan,
    latest_end,
    makespan,
    read_setups,
    time_machine,
    write_plan,
)

PRESENT = -1
PENALTY_RANGE = 8  # A penalty is adapted by up to this factor either way.
_PENALTY_STEP, _FIRM_FROM = 1.12, 0.85
NEWEST = 16  # The most solutions that are kept for improving on the front.
_STEP_EFFORT = 4000  # Between changes of temperature and looks at the clock.
_SHOP_EFFORT = 60  # Of cutting a window, for each job of its machines.
_STEPS_A_JOB = 0.25  # Between measurements of the pressure.
_VARIETY = 1.6  # Windows and their heat differ from a stage's by up to this factor.
_TOURNAMENT = 4
_GOLDEN = (math.sqrt(5) - 1) / 2


class Stage(NamedTuple):
    """A stretch of annealing under one goal.

    A machine's value is its TWET, `penalty` for each unit of time past `deadline`, and about `price` for each unit of
    work. With a `tick`, the best solution is the shortest instead, and the deadline stays that far below its makespan.
    Temperatures are multiples of `scale` plus `per_pressure` times the window's mean pressure.
    """

    deadline: int  # Or PRESENT, for the makespan of the solution that it starts from.
    penalty: int
    price: int
    tick: int
    scale: float
    per_pressure: float
    hot: float
    cold: float
    quench: float  # The last share of the effort, over which the temperature drops from `cold` to almost 0.
    effort: int
    n_machines: int = 0  # The size of its windows.
    n_jobs: int = 0
    visit: int = 0  # The effort for each job of a window that is not the whole shop.
    reheat: bool = False  # Each such window is cooled from `hot` on its own, and keeps its best orders.


STAGE = np.dtype(list(Stage.__annotations__.items()), align=True)


class Finds(NamedTuple):
    """The plans that a task hands back: each stage's best, then NEWEST rows that stay zero unless they are used."""

    plans: np.ndarray
    n_stages: int
    front: np.ndarray  # Unless this is empty, every solution on the way is kept if it improves on it.
    n_lines: int
    n_new: np.ndarray
    space: CurveSpace


class Bench(NamedTuple):
    """All that a task works with."""

    shop: Shop
    guide: Guide
    tuning: Any
    moves: Moves
    solution: Solution
    window: Window
    finds: Finds
    halt: np.ndarray


@kernel
def anneal(bench: Bench, stages: np.ndarray) -> None:
    """Run stages from `solution.plan`, each from the best solution of the one before."""
    bare = unchecked(bench)
    shop, guide, solution = by_reference(bare.shop), by_reference(bare.guide), by_reference(bare.solution)
    window, moves, finds, tuning = (
        by_reference(bare.window),
        by_reference(bare.moves),
        by_reference(bare.finds),
        bare.tuning,
    )
    parts = Bench(shop, guide, tuning, moves, solution, window, finds, bare.halt)
    for machine in range(shop.n_machines):
        read_setups(shop, solution, machine, int64(solution.plan[machine]), int64(solution.plan[machine + 1]))
    is_cut = False
    for index, stage in enumerate(stages):
        window.facts.deadline, window.facts.penalty = max(stage.deadline, 0), stage.penalty
        if stage.n_machines == shop.n_machines and stage.n_jobs == shop.n_jobs:
            if not is_cut:
                _time_all(shop, window, solution)
                moves.meter.effort += cut(shop, window, solution, guide, tuning, stage.n_machines, stage.n_jobs, 0.0)
            move_deadline(window, _deadline(stage, shop, solution))
            load(shop, window, guide, tuning, stage.price)
            _visit(parts, stage, stage.effort, 0.0, 1.0, 1.0, np.bool_(True))
            put_back(shop, window, solution)
            copy_plan(shop, solution.plan, finds.plans[index])
            is_cut = True
        else:
            _sweep(parts, stage, finds.plans[index])
            is_cut = False


@inline
def _deadline(stage: Any, shop: Shop, solution: Solution) -> int:
    return makespan(shop, solution) - stage.tick if stage.deadline == PRESENT else stage.deadline


@inline
def _time_all(shop: Shop, window: Window, solution: Solution) -> None:
    for machine in range(shop.n_machines):
        time_machine(shop, window, solution, machine)


@inline
def _stopped(bench: Bench) -> bool:
    return is_set(bench.halt) or bench.moves.meter.evaluations == 0


@inline
def _sweep(bench: Bench, stage: Any, best: Any) -> None:
    """Anneal windows, evenly over the schedule, until the stage's effort is spent."""
    shop, guide, tuning, moves, solution, window, _, _ = bench
    began, place = moves.meter.effort, uniform(window.stream)
    _time_all(shop, window, solution)
    if stage.deadline == PRESENT:
        window.facts.deadline = _deadline(stage, shop, solution)
        _time_all(shop, window, solution)
    copy_plan(shop, solution.plan, best)
    room = window.facts.room
    while moves.meter.effort - began < stage.effort and not _stopped(bench):
        place, heat, visit = (place + _GOLDEN) % 1, 1.0, stage.visit
        n_jobs = stage.n_jobs if stage.n_jobs == room else min(int64(stage.n_jobs * _varied(window)), room)
        if uniform(window.stream) * room < tuning.whole_share * stage.n_jobs and stage.effort > 4 * room * visit:
            n_jobs = room
        if stage.reheat:
            place, heat = _costly_place(shop, window, solution), _varied(window)
        moves.meter.effort += cut(shop, window, solution, guide, tuning, stage.n_machines, n_jobs, place)
        moves.meter.effort += _SHOP_EFFORT * shop.n_jobs * stage.n_machines // shop.n_machines
        load(shop, window, guide, tuning, stage.price)
        if window.facts.n_jobs == 0:
            continue
        effort, progress = visit * window.facts.n_jobs, (moves.meter.effort - began) / stage.effort
        first, last = (0.0, 1.0) if stage.reheat else (progress, progress + effort / stage.effort)
        _visit(bench, stage, effort, first, last, heat, stage.reheat or last > 1 - stage.quench)
        put_back(shop, window, solution)
        if not stage.tick and not stage.reheat and place > 1 - n_jobs / shop.n_jobs:
            _adapt_penalty(window, tuning, stage, latest_end(shop, solution) - window.facts.deadline, last)
        if stage.tick and makespan(shop, solution) < window.facts.deadline + stage.tick:
            copy_plan(shop, solution.plan, best)
            window.facts.deadline = makespan(shop, solution) - stage.tick
    if not stage.tick:
        copy_plan(shop, solution.plan, best)


@inline
def _adapt_penalty(window: Window, tuning: Any, stage: Any, overrun: int, progress: float) -> bool:
    """Keep the penalty about as low as holds the solution near its deadline. Returns whether it changed.

    Any lower, and one machine takes all the overrun; much higher, and the solution cannot move.
    """
    facts = window.facts
    allowed = tuning.overrun * facts.reach * max(1 - progress / _FIRM_FROM, 0)
    wanted = facts.penalty * _PENALTY_STEP + 1 if overrun > allowed else facts.penalty / _PENALTY_STEP
    if progress > _FIRM_FROM:
        wanted = max(wanted, facts.penalty)
    before, facts.penalty = (
        facts.penalty,
        min(max(wanted, stage.penalty / PENALTY_RANGE, 1), stage.penalty * PENALTY_RANGE),
    )
    return facts.penalty != before


@inline
def _varied(window: Window) -> float:
    return math.pow(_VARIETY, 2 * uniform(window.stream) - 1)


@inline
def _costly_place(shop: Shop, window: Window, solution: Solution) -> float:
    """The share of the way through its machine of a job, more likely a costly one."""
    plan, total, place = solution.plan, 0.0, uniform(window.stream)
    for _ in range(_TOURNAMENT):
        machine, share = below(window.stream, shop.n_machines), uniform(window.stream)
        if plan[machine + 1] > plan[machine]:
            job = plan[plan[machine] + int64(share * (plan[machine + 1] - plan[machine]))]
            cost = math.sqrt(job_cost(shop.jobs[job], solution.ends[job]))
            total += cost
            place = share if uniform(window.stream) * total < cost else place
    return place


@routine
def _visit(bench: Bench, stage: Any, effort: int, first: float, last: float, heat: float, keep_best: bool) -> None:
    """Anneal the window over a part of the stage's cooling."""
    shop, guide, tuning, moves, solution, window, finds, _ = bench
    meter, facts, above_best = moves.meter, window.facts, 0
    began, whole = meter.effort, facts.n_jobs == shop.n_jobs and facts.n_machines == shop.n_machines
    steps, measured_every, scale = 0, 8 + int64(_STEPS_A_JOB * facts.n_jobs), stage.scale
    kept_overrun = overruns(window)[1]
    keep(window)
    while meter.effort - began < effort and not _stopped(bench):
        progress = first + (last - first) * (meter.effort - began) / effort
        if steps % measured_every == 0:
            if whole and steps and not stage.tick:
                before, value = facts.penalty, total_value(window)
                if _adapt_penalty(window, tuning, stage, overruns(window)[0], progress):
                    move_deadline(window, facts.deadline)
                    load(shop, window, guide, tuning, stage.price)
                    meter.effort += _SHOP_EFFORT * facts.n_jobs
                    above_best += total_value(window) - value - (facts.penalty - before) * kept_overrun
            scale = stage.scale + stage.per_pressure * mean_pressure(window)
        facts.temperature = scale * temperature_at(heat * stage.hot, stage.cold, stage.quench, min(progress, 1.0))
        steps += 1
        until = meter.effort + _STEP_EFFORT
        while True:
            accepted, change = advance(shop, window, tuning, moves, until)
            if not accepted:
                break
            above_best += change
            if whole and stage.tick:
                if longest(window) < facts.deadline + stage.tick:
                    keep(window)
                    move_deadline(window, longest(window) - stage.tick)
                    load(shop, window, guide, tuning, stage.price)
            elif keep_best and above_best <= 0:
                keep(window)
                above_best, kept_overrun = 0, overruns(window)[1]
            if finds.n_lines and change:
                _keep_if_new(shop, window, solution, finds)
    if keep_best:
        restore(shop, window, tuning)


@inline
def _keep_if_new(shop: Shop, window: Window, solution: Solution, finds: Finds) -> None:
    write_plan(shop, window, solution, solution.spare_plan)
    size = trace_curve(shop, solution.spare_plan, int64(0), finds.space)
    if undercuts(finds.space.lines, size, Lines(finds.front, finds.n_lines)):
        copy_plan(shop, solution.spare_plan, finds.plans[finds.n_stages + finds.n_new[0] % NEWEST])
        finds.n_new[0] += 1

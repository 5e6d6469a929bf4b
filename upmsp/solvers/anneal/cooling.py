"""The annealing loop."""

import math
from typing import NamedTuple

import numpy as np

from upmsp.jit import inline, kernel
from upmsp.native import int64, is_set, unchecked
from upmsp.problem.shop import Shop
from upmsp.search.stream import below, random_bits
from upmsp.solvers.anneal.estimate import NEVER
from upmsp.solvers.anneal.harvest import Harvest, keep_if_best_in_band, keep_if_new
from upmsp.solvers.anneal.propose import Preferences, eject, shift_job, shift_run, swap_jobs, trade_runs
from upmsp.solvers.anneal.state import (
    Chain,
    Goal,
    eager_refresh,
    eager_trial_value,
    load_plan,
    refresh,
    store_plan,
    trial_value,
)

SHIFT_JOB, SHIFT_RUN, SWAP_JOBS, TRADE_RUNS, RELOCATE, EXCHANGE, PATH_OF_3, CYCLE_OF_3 = range(8)
MENU_SIZE = 256
_QUENCH_TO = 0.03
# Quantiles of the exponential distribution: a move is accepted if it costs at most the temperature times one of them.
_THRESHOLDS = -np.log((np.arange(1024) + 0.5) / 1024)


class Stage(NamedTuple):
    """A stretch of annealing, until `evaluations` moves have been timed or `proposals` have been drawn."""

    hot: float
    cold: float
    quench: float  # The last share of the proposals, over which the temperature drops from `cold` to almost 0.
    proposals: int
    evaluations: int
    menu: np.ndarray  # The kinds of move, each as often as it should be drawn.
    eager: bool  # No job minds being early.
    tighten: bool  # The best solution is the shortest, and the deadline stays a step below its makespan.
    step: int  # That step, or else the width of a band of makespans.


@kernel
def anneal(
    shop: Shop, goal: Goal, stage: Stage, likes: Preferences, chain: Chain, harvest: Harvest, halt: np.ndarray
) -> tuple[int, int]:
    """Anneal from `harvest.plans[0]`, where the last solution is left. Returns the moves proposed and timed."""
    data, state, choices, menu = unchecked(shop), unchecked(chain), unchecked(likes), unchecked(stage).menu
    crop, found, n_lines = unchecked(harvest), unchecked(harvest).plans, len(harvest.front)
    load_plan(data, goal, state, found[0])
    if stage.tighten:
        goal = _tightened(data, goal, state, stage.step)
    evaluations = proposals = 0
    unfiltered = 2 + 4096 // shop.n_jobs**2  # Of 256 moves, how many are timed whatever their estimate.
    quench_from = stage.proposals * (1 - stage.quench)
    cooling = math.pow(stage.cold / stage.hot, 16 / quench_from)
    temperature, quenching = stage.hot, math.pow(_QUENCH_TO, 16 / (stage.proposals - quench_from + 16))
    while proposals < stage.proposals and evaluations < stage.evaluations:
        if proposals & 15 == 0:
            temperature *= cooling if proposals < quench_from else quenching
            if is_set(halt):
                break
        proposals += 1
        bits, job = random_bits(state.stream), below(state.stream, shop.n_jobs)
        for _ in range(bits >> 26 & 7):  # Moves mostly go to the jobs that cost something or delay those that do.
            if _is_strained(state, job):
                break
            job = below(state.stream, shop.n_jobs)
        threshold = int64(min(temperature * _THRESHOLDS[bits & 1023], NEVER))
        limit = NEVER if bits >> 10 & 255 < unfiltered else threshold
        count = _propose(data, goal, state, choices, menu[bits >> 18 & (MENU_SIZE - 1)], job, limit)
        if count == 0:
            continue
        evaluations += 1
        change = _change(data, goal, state, count, threshold, stage.eager)
        if change > threshold:
            continue
        _commit(data, goal, state, count, stage.eager)
        if stage.tighten:
            if _makespan(data, state) < goal.deadline + stage.step:
                store_plan(data, state, found[1])
                goal = _tightened(data, goal, state, stage.step)
            continue
        if 3 * proposals > stage.proposals:
            keep_if_best_in_band(data, goal, state, crop, stage.step)
        if n_lines:
            keep_if_new(data, state, crop, n_lines)
    store_plan(data, state, found[0])
    return proposals, evaluations


@kernel
def strain(shop: Shop, goal: Goal, chain: Chain, plan: np.ndarray) -> tuple[float, float]:
    """The mean pressure and cost of the jobs that have any, with the deadline put off until it can be met."""
    data, state = unchecked(shop), unchecked(chain)
    load_plan(data, goal, state, unchecked(plan))
    if _makespan(data, state) > goal.deadline:
        load_plan(data, Goal(_makespan(data, state), goal.penalty, goal.load_price), state, unchecked(plan))
    pressure, cost, count = 0.0, 0.0, 0
    for job in range(shop.n_jobs):
        gaps, position = state.gaps[state.places[job].machine], state.places[job].position
        pressure += gaps[position].pressure
        cost += gaps[position + 1].cost - gaps[position].cost
        count += _is_strained(state, job)
    return pressure / max(count, 1), cost / max(count, 1)


@inline
def _is_strained(chain: Chain, job: int) -> bool:
    gaps, position = chain.gaps[chain.places[job].machine], chain.places[job].position
    return (gaps[position].pressure > 0) | (gaps[position + 1].cost > gaps[position].cost)


@inline
def _tightened(shop: Shop, goal: Goal, chain: Chain, step: int) -> Goal:
    goal = Goal(_makespan(shop, chain) - step, goal.penalty, goal.load_price)
    for machine in range(shop.n_machines):
        refresh(shop, goal, chain, machine)
    return goal


@inline
def _propose(shop: Shop, goal: Goal, chain: Chain, likes: Preferences, kind: int, job: int, limit: int) -> int:
    if kind == SHIFT_JOB:
        return shift_job(shop, goal, chain, job, limit)
    if kind == SHIFT_RUN:
        return shift_run(shop, goal, chain, job, limit)
    if kind == SWAP_JOBS:
        return swap_jobs(shop, goal, chain, job, limit)
    if kind == TRADE_RUNS:
        return trade_runs(shop, goal, chain, likes, job, limit)
    return eject(shop, goal, chain, likes, job, 1 + ((kind - RELOCATE) >> 1), (kind - RELOCATE) & 1 == 1, limit)


@inline
def _change(shop: Shop, goal: Goal, chain: Chain, count: int, threshold: int, eager: bool) -> int:
    """The exact change in value of the trials, or something above the threshold."""
    change = 0
    for index in range(count):
        change += chain.trials[index].estimate if count > 1 else 0
    for index in range(count):
        change -= chain.trials[index].estimate if count > 1 else 0
        before = chain.machines[chain.trials[index].machine].value
        if eager:
            limit = before + threshold - change if index == count - 1 else NEVER
            change += eager_trial_value(shop, goal, chain, index, limit) - before
        else:
            change += trial_value(shop, goal, chain, index) - before
        if change > threshold:
            break
    return change


@inline
def _commit(shop: Shop, goal: Goal, chain: Chain, count: int, eager: bool) -> None:
    for index in range(count):
        trial = chain.trials[index]
        for position in range(trial.prefix, trial.count):
            chain.jobs[trial.machine][position] = chain.trial_jobs[index][position]
        chain.machines[trial.machine].count = trial.count
        if eager:
            eager_refresh(shop, goal, chain, trial.machine, trial.prefix)
        else:
            refresh(shop, goal, chain, trial.machine)


@inline
def _makespan(shop: Shop, chain: Chain) -> int:
    length = 0
    for machine in range(shop.n_machines):
        length = max(length, chain.machines[machine].length)
    return length

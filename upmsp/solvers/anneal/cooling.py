"""The annealing loop."""

import math
from typing import NamedTuple

import numpy as np

from upmsp.jit import inline, kernel
from upmsp.native import is_set, unchecked
from upmsp.problem.shop import Shop
from upmsp.search.stream import below, random_bits
from upmsp.solvers.anneal.estimate import NEVER
from upmsp.solvers.anneal.propose import Preferences, eject, shift_job, shift_run, swap_jobs, trade_runs
from upmsp.solvers.anneal.state import Chain, Goal, eager_trial_value, load_plan, refresh, store_plan, trial_value

SHIFT_JOB, SHIFT_RUN, SWAP_JOBS, TRADE_RUNS, RELOCATE, EXCHANGE, PATH_OF_3, CYCLE_OF_3 = range(8)
MENU_SIZE = 256
# Quantiles of the exponential distribution: a move is accepted if it costs at most the temperature times one of them.
_THRESHOLDS = -np.log((np.arange(1024) + 0.5) / 1024)


class Stage(NamedTuple):
    """A stretch of annealing, until `evaluations` moves have been timed or `proposals` have been drawn."""

    hot: float
    cold: float
    proposals: int
    evaluations: int
    menu: np.ndarray  # The kinds of move, each as often as it should be drawn.
    eager: bool  # No job minds being early.
    tighten: int  # If not 0, the best solution is the shortest, and the deadline stays this far below its makespan.


@kernel
def anneal(
    shop: Shop, goal: Goal, stage: Stage, likes: Preferences, chain: Chain, plans: np.ndarray, halt: np.ndarray
) -> tuple[int, int]:
    """Anneal from `plans[0]`, leaving the last solution there and the best in `plans[1]`.

    Returns the numbers of moves proposed and timed.
    """
    data, state, choices, menu = unchecked(shop), unchecked(chain), unchecked(likes), unchecked(stage).menu
    current, best_plan = unchecked(plans)[0], unchecked(plans)[1]
    load_plan(data, goal, state, current)
    store_plan(data, state, best_plan)
    goal = _tightened(data, goal, state, stage.tighten)
    above_best = evaluations = proposals = 0
    temperature, cooling = stage.hot, math.pow(stage.cold / stage.hot, 16 / stage.proposals)
    while proposals < stage.proposals and evaluations < stage.evaluations:
        if proposals & 15 == 0:
            temperature *= cooling
            if is_set(halt):
                break
        proposals += 1
        bits, job = random_bits(state.stream), below(state.stream, shop.n_jobs)
        threshold = np.int64(min(temperature * _THRESHOLDS[bits & 1023], NEVER))
        limit = NEVER if bits >> 10 & 127 == 0 else threshold  # A few moves are timed whatever their estimate.
        count = _propose(data, goal, state, choices, menu[bits >> 18 & (MENU_SIZE - 1)], job, limit)
        if count == 0:
            continue
        evaluations += 1
        change = _change(data, goal, state, count, threshold, stage.eager)
        if change > threshold:
            continue
        _commit(data, goal, state, count)
        above_best += change
        if _makespan(data, state) < goal.deadline + stage.tighten if stage.tighten else above_best < 0:
            store_plan(data, state, best_plan)
            goal, above_best = _tightened(data, goal, state, stage.tighten), 0
    store_plan(data, state, current)
    return proposals, evaluations


@inline
def _tightened(shop: Shop, goal: Goal, chain: Chain, step: int) -> Goal:
    if step:
        goal = Goal(_makespan(shop, chain) - step, goal.penalty, goal.load_price)
        for machine in range(shop.n_machines):
            refresh(shop, goal, chain, machine)
    return goal


@inline
def _propose(shop: Shop, goal: Goal, chain: Chain, likes: Preferences, kind: int, job: int, limit: int) -> int:
    if kind == SHIFT_JOB:
        return shift_job(shop, goal, chain, likes, job, limit)
    if kind == SHIFT_RUN:
        return shift_run(shop, goal, chain, likes, job, limit)
    if kind == SWAP_JOBS:
        return swap_jobs(shop, goal, chain, likes, job, limit)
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
def _commit(shop: Shop, goal: Goal, chain: Chain, count: int) -> None:
    for index in range(count):
        trial = chain.trials[index]
        for position in range(trial.prefix, trial.count):
            chain.jobs[trial.machine][position] = chain.trial_jobs[index][position]
        chain.machines[trial.machine].count = trial.count
        refresh(shop, goal, chain, trial.machine)


@inline
def _makespan(shop: Shop, chain: Chain) -> int:
    length = 0
    for machine in range(shop.n_machines):
        length = max(length, chain.machines[machine].length)
    return length

"""The solutions that a stage of annealing hands back, out of all that it passes through."""

from typing import NamedTuple

import numpy as np

from upmsp.jit import inline, routine
from upmsp.native import int64
from upmsp.pareto.curve import CurveSpace, trace_curve
from upmsp.pareto.envelope import Lines, undercuts
from upmsp.problem.shop import Shop
from upmsp.solvers.anneal.estimate import NEVER
from upmsp.solvers.anneal.state import Chain, Goal, store_plan

_BANDS = _NEWEST = 16


class Harvest(NamedTuple):
    """Row 0 of `plans` is the current solution. Rows that get no solution stay zero.

    The next rows hold the best solution in each band of makespans, from "by the deadline" upwards, since those that
    overrun a little are good points of the front too. The last hold the newest that improve on `front`.
    """

    plans: np.ndarray
    least_cost: np.ndarray  # [band]
    front: np.ndarray  # Empty unless every solution's whole curve is to be tested.
    n_new: np.ndarray
    space: CurveSpace


def new_harvest(plan: np.ndarray, front: np.ndarray, space: CurveSpace) -> Harvest:
    plans = np.zeros((1 + _BANDS + _NEWEST, len(plan)), np.int32)
    plans[0] = plan
    return Harvest(plans, np.full(_BANDS, NEVER), front, np.zeros(1, np.int64), space)


@inline
def keep_if_best_in_band(shop: Shop, goal: Goal, chain: Chain, harvest: Harvest, width: int) -> None:
    overrun, cost = _point(shop, goal, chain)
    if overrun <= (_BANDS - 1) * width:
        band = (overrun + width - 1) // width
        if cost < harvest.least_cost[band]:
            harvest.least_cost[band] = cost
            store_plan(shop, chain, harvest.plans[1 + band])


@routine
def keep_if_new(shop: Shop, chain: Chain, harvest: Harvest, n_lines: int) -> None:
    store_plan(shop, chain, harvest.plans[0])
    size = trace_curve(shop, harvest.plans[0], int64(0), harvest.space)
    if undercuts(harvest.space.lines, size, Lines(harvest.front, n_lines)):
        store_plan(shop, chain, harvest.plans[1 + _BANDS + harvest.n_new[0] % _NEWEST])
        harvest.n_new[0] += 1


@inline
def _point(shop: Shop, goal: Goal, chain: Chain) -> tuple[int, int]:
    """How far the solution overruns the deadline, and its TWET, to first order, if all machines may do so."""
    end, cost, relief = goal.deadline, 0, 0
    for machine in range(shop.n_machines):
        state = chain.machines[machine]
        end, cost = max(end, state.end), cost + chain.gaps[machine][state.count].cost
        relief += state.pull * (state.end == goal.deadline)
    return end - goal.deadline, cost - relief * (end - goal.deadline)

"""The problem as pymoo sees it.

A genome is a key for each job, a machine for each job, and one more gene. Each machine runs its jobs in order of key.
Those sequences are timed exactly, and the last gene picks a point of their curve: 0 the shortest, 1 the cheapest.
"""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from upmsp.compiled.jit import kernel
from upmsp.compiled.native import unchecked
from upmsp.pareto.timing.curve import CurveSpace, curve_space, trace_curve
from upmsp.pareto.timing.plans import plans_of
from upmsp.problem.packed.shop import Shop
from upmsp.search.dispatch import dispatch, due_date_order
from upmsp.search.run import SolverRun

Config.warnings["not_compiled"] = False  # It would be printed on standard output.
_SWAPPING = 0.5  # The chance that a mutation is a swap, where machines allow it.
_LUCK = 3  # A moved job goes to its fastest machine, after each time is multiplied by up to this.
_KEY_SPREAD, _POINT_SPREAD = 0.25, 0.1  # Standard deviations of the changes to its key, and to the last gene.


class BudgetSpentError(Exception):
    """The signal that ends a generation, and the search, in the middle."""


def new_algorithm(run: SolverRun, population: int, crossover: float) -> NSGA2:
    """Return pymoo's NSGA-II, set up with this module's problem and operators and ready for its first generation."""
    algorithm = NSGA2(
        pop_size=population,
        sampling=_first_genomes(run, population),
        crossover=_WindowCrossover(run, crossover),
        mutation=_MoveOrSwap(run),
        eliminate_duplicates=False,
    )
    return algorithm.setup(_Scheduling(run), termination=NoTermination(), seed=run.new_seed() % 2**32)


def _first_genomes(run: SolverRun, count: int) -> np.ndarray:
    """Return up to `count` genomes: the due date order and ever more shuffled copies, with machines chosen greedily."""
    jobs = run.shop.n_jobs
    by_due_date = np.argsort(due_date_order(run.shop)) / jobs
    genomes: list[np.ndarray] = []
    while not genomes or (len(genomes) < count and not run.budget.exhausted):
        order = np.argsort(by_due_date + run.rng.normal(0, (len(genomes) / count) ** 2, jobs))
        places = np.argsort(order)
        genomes.append(np.concatenate((places / jobs, dispatch(run.shop, order, False)[places], run.rng.random(1))))
    return np.array(genomes)


class _Scheduling(Problem):
    """The problem for pymoo, whose one constraint is the run's maximum makespan."""

    def __init__(self, run: SolverRun) -> None:
        super().__init__(n_var=2 * run.shop.n_jobs + 1, n_obj=2, n_ieq_constr=1)
        self._run = run

    def _evaluate(self, genomes: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        """Offer each genome's whole curve to the run, and put in `out` the one point that its last gene picks.

        With a focus, both objectives are one score of that end of the curve. Raises BudgetSpentError at the budget's
        end.
        """
        run, jobs = self._run, self._run.shop.n_jobs
        genomes = genomes[: run.budget.evaluations_left]
        orders = np.argsort(genomes[:, :jobs], axis=1, kind="stable")
        plans = plans_of(run.shop, orders, np.take_along_axis(genomes[:, jobs:-1], orders, axis=1))
        run.add(plans)
        run.budget.spend(len(plans))
        if run.budget.exhausted:
            raise BudgetSpentError
        deadline = run.shop.horizon if run.deadline is None else run.deadline
        shares = genomes[:, -1].copy() if run.focus is None else np.full(len(plans), float(run.focus == "twet"))
        makespan, twet = _points(run.timer.plain_shop("nsga2"), plans, shares, deadline, curve_space(run.shop))
        out["G"] = makespan - deadline
        if run.focus == "makespan":
            makespan = twet = makespan + twet / (1 + run.shop.horizon * run.shop.total_weight)
        elif run.focus == "twet":
            makespan = twet = twet + makespan / (1 + run.shop.horizon)
        out["F"] = np.column_stack((makespan, twet))


@kernel
def _points(shop: Shop, plans: np.ndarray, shares: np.ndarray, deadline: int, space: CurveSpace) -> np.ndarray:
    """Return a row of makespans and a row of TWETs, in grid steps, with one point of each plan's curve.

    The point lies at the plan's share of the way from its least makespan to that of its least TWET, or to the deadline
    if that is sooner. Each plan must have every job once.
    """
    points, lines = np.empty((2, len(plans))), space.lines
    for row in range(len(plans)):
        line = trace_curve(unchecked(shop), unchecked(plans)[row], 0, unchecked(space)) - 1
        shortest = lines[0].numerator
        makespan = shortest + int(shares[row] * max(0, min(lines[line].numerator, deadline) - shortest))
        while lines[line].numerator > makespan:
            line -= 1
        points[0, row], points[1, row] = makespan, lines[line].intercept - lines[line].slope * makespan
    return points


class _WindowCrossover(Crossover):
    """A crossover that exchanges the genes of the jobs that the first parent has in a random range of keys."""

    def __init__(self, run: SolverRun, chance: float) -> None:
        super().__init__(2, 2, prob=chance)
        self._run = run

    def _do(self, _: Problem, parents: np.ndarray, *__: Any, **___: Any) -> np.ndarray:
        """Return the two children of each pair of parents."""
        low, high = np.sort(self._run.rng.random((2, parents.shape[1], 1)), axis=0)
        keys = parents[0, :, : self._run.shop.n_jobs]
        inside = (low <= keys) & (keys <= high)
        return np.where(np.column_stack((inside, inside, np.zeros(len(keys), bool))), parents[::-1], parents)


class _MoveOrSwap(Mutation):
    """A mutation that swaps two jobs, or moves one to a machine that is drawn with a bias to its fast ones."""

    def __init__(self, run: SolverRun) -> None:
        super().__init__()
        self._run = run

    def _do(self, _: Problem, genomes: np.ndarray, *__: Any, **___: Any) -> np.ndarray:
        """Return a copy of the genomes with one swap or move in each, and the last gene shifted a little."""
        rng, processing, jobs = self._run.rng, self._run.shop.processing, self._run.shop.n_jobs
        genomes = genomes.copy()
        keys, machines, row = genomes[:, :jobs], genomes[:, jobs:-1], np.arange(len(genomes))
        job, other = rng.integers(jobs, size=(2, len(genomes)))
        here, there = machines[row, job].astype(int), machines[row, other].astype(int)
        swaps = (rng.random(len(row)) < _SWAPPING) & (processing[there, job] > 0) & (processing[here, other] > 0)

        times = processing[:, job].T
        target = np.where(times > 0, times * rng.uniform(1, _LUCK, times.shape), np.inf).argmin(axis=1)
        key = np.where(swaps, keys[row, other], abs(keys[row, job] + rng.normal(0, _KEY_SPREAD, len(row))))
        keys[row[swaps], other[swaps]], machines[row[swaps], other[swaps]] = keys[row, job][swaps], here[swaps]
        keys[row, job], machines[row, job] = np.minimum(key, 2 - key), np.where(swaps, there, target)
        genomes[:, -1] = np.clip(genomes[:, -1] + rng.normal(0, _POINT_SPREAD, len(row)), 0, 1)
        return genomes

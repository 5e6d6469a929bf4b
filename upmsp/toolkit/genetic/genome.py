"""The problem as pymoo sees it.

A genome is a key for each job, a machine for each job, and one more gene. Each machine runs its jobs in order of key.
Those sequences are timed exactly, and the last gene picks a point of their curve: 0 the shortest, 1 the cheapest.
"""

import copy
from typing import Any

import numpy as np
from pymoo.config import Config
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.core.termination import Termination

from upmsp.compiled.jit import kernel
from upmsp.compiled.native import unchecked
from upmsp.errors import InputError
from upmsp.pareto.timing.curve import curve_space, trace_curve
from upmsp.pareto.timing.plans import plans_of
from upmsp.problem.packed.shop import Shop
from upmsp.search.dispatch import dispatch, due_date_order
from upmsp.search.run import SolverRun
from upmsp.toolkit.run import Run

Config.warnings["not_compiled"] = False  # It would be printed on standard output.
_SWAPPING = 0.5  # The chance that a mutation is a swap, where machines allow it.
_LUCK = 3  # A moved job goes to its fastest machine, after each time is multiplied by up to this.
_KEY_SPREAD, _POINT_SPREAD = 0.25, 0.1  # Standard deviations of the changes to its key, and to the last gene.


class SchedulingProblem(Problem):
    """The problem for pymoo, with its `operators` and `termination`. A run's maximum makespan is its one constraint."""

    def __init__(self, run: Run, crossover: float) -> None:
        solver_run, jobs = run._run, run.instance.n_jobs
        highest = np.repeat([1, run.instance.n_machines, 1], [jobs, jobs, 1])
        super().__init__(n_var=len(highest), n_obj=2, n_ieq_constr=int(solver_run.limit is not None), xl=0, xu=highest)
        self.steps_a_unit = run.instance.time_scale * np.array([[1.0], [run.instance.weight_scale]])
        self._run = run
        self._machines = _eligible_machines(run.instance.eligible)
        self.termination = _WhenExhausted(solver_run)
        self.operators = {
            "sampling": _ShuffledDispatching(solver_run),
            "crossover": _WindowCrossover(solver_run, crossover),
            "mutation": _MoveOrSwap(solver_run, self._machines),
        }

    def __deepcopy__(self, _: Any) -> "SchedulingProblem":
        """Return the problem itself. pymoo copies algorithms with all that they hold, but there is only one run."""
        return self

    def _evaluate(self, genomes: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        """Hand each genome's whole curve to the run, and put in `out` the one point that its last gene picks.

        With a focus, both objectives are one score of that end of the curve.
        """
        run, shop, jobs = self._run._run, self._run._run.shop, self._run.instance.n_jobs
        genomes = np.asarray(genomes, float)
        if genomes.shape[1:] != (self.n_var,) or not np.isfinite(genomes).all():
            raise InputError(f"a genome must have {self.n_var} finite numbers")
        is_in_time = not run.budget.exhausted
        count = run.budget.evaluations_left if is_in_time or not len(run.archive) else 0
        timed = genomes[:count]
        orders = np.argsort(timed[:, :jobs], axis=1, kind="stable")
        plans = plans_of(shop, orders, np.take_along_axis(_machines_of(timed, self._machines), orders, axis=1))
        run.budget.spend(len(plans))
        self._run._hand_in(plans, is_in_time=is_in_time or not len(plans))

        deadline = shop.horizon if run.deadline is None else run.deadline
        shares = timed[:, -1].clip(0, 1) if run.focus is None else np.full(len(plans), float(run.focus == "twet"))
        points = np.repeat([[shop.horizon + 1.0], [shop.horizon * shop.total_weight + 1.0]], len(genomes), axis=1)
        points[:, : len(plans)] = _points(shop, plans, shares, deadline)
        makespan, twet = points
        if self.n_ieq_constr:
            out["G"] = makespan - deadline
        if run.focus == "makespan":
            makespan = twet = makespan + twet / (1 + shop.horizon * shop.total_weight)
        elif run.focus == "twet":
            makespan = twet = twet + makespan / (1 + shop.horizon)
        else:
            makespan, twet = points / self.steps_a_unit
        out["F"] = np.column_stack((makespan, twet))


def _eligible_machines(eligible: np.ndarray) -> np.ndarray:
    """Return by [machine, job] that machine if it can do the job, and otherwise the next one that can, in a circle."""
    n_machines = len(eligible)
    twice = np.where(np.vstack((eligible, eligible)), np.arange(2 * n_machines)[:, None], 2 * n_machines)
    return np.minimum.accumulate(twice[::-1])[::-1][:n_machines] % n_machines


def _machines_of(genomes: np.ndarray, machines: np.ndarray) -> np.ndarray:
    """Return by [genome, job] the machine that a gene names, rounded down and made one of the eligible `machines`."""
    n_machines, n_jobs = machines.shape
    return machines[genomes[:, n_jobs:-1].clip(0, n_machines - 1).astype(np.int64), np.arange(n_jobs)]


@kernel
def _points(shop: Shop, plans: np.ndarray, shares: np.ndarray, deadline: int) -> np.ndarray:
    """Return a row of makespans and a row of TWETs, in grid steps, with one point of each plan's curve.

    The point lies at the plan's share of the way from its least makespan to that of its least TWET, or to the deadline
    if that is sooner. Each plan must have every job once.
    """
    points, space = np.empty((2, len(plans))), curve_space(shop)
    lines = space.lines
    for row in range(len(plans)):
        line = trace_curve(unchecked(shop), unchecked(plans)[row], 0, unchecked(space)) - 1
        shortest = lines[0].numerator
        makespan = shortest + int(shares[row] * max(0, min(lines[line].numerator, deadline) - shortest))
        while lines[line].numerator > makespan:
            line -= 1
        points[0, row], points[1, row] = makespan, lines[line].intercept - lines[line].slope * makespan
    return points


class _OfOneRun:
    """The base of the objects that pymoo may copy, but whose copies must work on the same run."""

    def __init__(self, run: SolverRun, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._run = run

    def __deepcopy__(self, _: Any) -> Any:
        return copy.copy(self)


class _WhenExhausted(_OfOneRun, Termination):
    """The termination at the end of the run's budget."""

    def _update(self, _: Any) -> float:
        """Return the share of the budget that is used. pymoo stops at 1."""
        return 1.0 if self._run.budget.exhausted else self._run.budget.fraction


class _ShuffledDispatching(_OfOneRun, Sampling):
    """A sampling by greedy dispatching, in the order of due dates and then in ever more shuffled copies of that."""

    def _do(self, _: Problem, count: int, *__: Any, **___: Any) -> np.ndarray:
        """Return `count` genomes. Once the run is exhausted, the last one is repeated."""
        run, jobs = self._run, self._run.shop.n_jobs
        by_due_date = np.argsort(due_date_order(run.shop)) / jobs
        genomes: list[np.ndarray] = []
        while not genomes or (len(genomes) < count and not run.budget.exhausted):
            order = np.argsort(by_due_date + run.rng.normal(0, (len(genomes) / count) ** 2, jobs))
            places = np.argsort(order)
            genomes.append(np.concatenate((places / jobs, dispatch(run.shop, order, False)[places], run.rng.random(1))))
        return np.array(genomes + genomes[-1:] * (count - len(genomes)))


class _WindowCrossover(_OfOneRun, Crossover):
    """A crossover that exchanges the genes of the jobs that the first parent has in a random range of keys."""

    def __init__(self, run: SolverRun, chance: float) -> None:
        super().__init__(run, 2, 2, prob=chance)

    def _do(self, _: Problem, parents: np.ndarray, *__: Any, **___: Any) -> np.ndarray:
        """Return the two children of each pair of parents."""
        low, high = np.sort(self._run.rng.random((2, parents.shape[1], 1)), axis=0)
        keys = parents[0, :, : self._run.shop.n_jobs]
        inside = (low <= keys) & (keys <= high)
        return np.where(np.column_stack((inside, inside, np.zeros(len(keys), bool))), parents[::-1], parents)


class _MoveOrSwap(_OfOneRun, Mutation):
    """A mutation that swaps two jobs, or moves one to a machine that is drawn with a bias to its fast ones."""

    def __init__(self, run: SolverRun, machines: np.ndarray) -> None:
        super().__init__(run)
        self._machines = machines

    def _do(self, _: Problem, genomes: np.ndarray, *__: Any, **___: Any) -> np.ndarray:
        """Return a copy of the genomes with one swap or move in each, and the last gene shifted a little."""
        rng, processing, jobs = self._run.rng, self._run.shop.processing, self._run.shop.n_jobs
        genomes = genomes.copy()
        genomes[:, jobs:-1] = _machines_of(genomes, self._machines)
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

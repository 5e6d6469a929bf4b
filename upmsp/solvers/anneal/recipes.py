"""The penalties and temperatures of each kind of restart. All are multiples of the instance's own scales.

The multiples were chosen by experiment on generated shops of many shapes and on the public sets.
"""

import math

import numpy as np

from upmsp.problem.shop import WEIGHT_FIELDS
from upmsp.search.run import Run
from upmsp.search.stream import new_stream
from upmsp.solvers.anneal.cooling import Stage, strain
from upmsp.solvers.anneal.scales import Scales
from upmsp.solvers.anneal.start import shaken
from upmsp.solvers.anneal.state import Goal, new_chain
from upmsp.solvers.anneal.tasks import Task

_QUENCH = 0.08


def between(rng: np.random.Generator, low: float, high: float) -> float:
    """A number whose logarithm is uniform."""
    return float(low * (high / low) ** rng.random())


class Recipes:
    """Builds tasks of `size` proposals from the run's front. A `heat` of 1 melts a solution; 0.1 only loosens it."""

    def __init__(self, run: Run, scales: Scales, user_heat: float) -> None:
        self._run, self._scales, self._user_heat = run, scales, user_heat
        self._eager = not run.shop.jobs["earliness_weight"].any()
        self._chain = new_chain(run.shop, new_stream(0))
        jobs = run.shop.jobs.copy()
        for field in WEIGHT_FIELDS:
            jobs[field] = 0
        self._weightless = run.shop._replace(jobs=jobs)

    def cheapen(self, deadline: int, size: float, heat: float) -> Task:
        """Least TWET by a deadline."""
        plan, goal, hot, cold = self._outset(deadline, heat * self._patience(size))
        return Task(self._run.shop, plan, [(goal, self._stage(hot, cold, _QUENCH, size))])

    def squeeze(self, deadline: int, size: float, heat: float) -> Task:
        """The same where the deadline is hard to meet: first with a price on all work, then with a steep penalty."""
        run, scales, heat = self._run, self._scales, heat * self._patience(size)
        plan, goal, hot, cold = self._outset(deadline, heat)
        price = min(scales.weight * max(scales.depth, 2) * between(run.rng, 0.2, 2.5), scales.most_penalty / 4)
        unit = self._user_heat * price * scales.duration
        packing = Goal(deadline, min(math.ceil(goal.penalty / 3 + 2 * price), scales.most_penalty), math.ceil(price))
        penalty = (goal.penalty + 4 * price) * between(run.rng, 1, 4)
        meeting = Goal(deadline, min(math.ceil(penalty), scales.most_penalty), 0)
        warm = cold + 0.03 * unit * min(1, 2 * heat)
        stages = [
            (packing, self._stage(hot + 0.3 * unit * heat, warm, 0, 0.7 * size)),
            (meeting, self._stage(warm + cold, cold, 3 * _QUENCH, 0.3 * size)),
        ]
        return Task(run.shop, plan, stages)

    def _outset(self, deadline: int, heat: float) -> tuple[np.ndarray, Goal, float, float]:
        """The front's plan at a deadline, a goal, and the first and last temperature."""
        run, scales = self._run, self._scales
        plan, _ = run.archive.best_by(deadline)
        penalty = scales.weight * max(scales.depth, 2) * between(run.rng, 1, 4)
        goal = Goal(deadline, min(math.ceil(penalty), scales.most_penalty), 0)
        # A move changes cost in two ways: it saves work, which is worth the pressure, and it reorders jobs.
        pressure, cost = strain(run.shop, goal, self._chain, plan)
        saving = self._user_heat * pressure * scales.leeway
        ordering = self._user_heat * scales.weight * scales.duration
        hot = 0.3 * saving + between(run.rng, 0.1, 0.3) * ordering
        cold = 0.05 * saving + 0.01 * ordering
        # Heat adds about its own amount to each job's cost, so where little cost is left there must be little heat.
        ceiling = self._user_heat * cost + 0.01 * ordering
        hot, cold = min(hot, 3 * ceiling) * heat, min(cold, 0.4 * ceiling)
        return plan, goal, hot, min(cold, hot / 2)

    def _stage(self, hot: float, cold: float, quench: float, size: float) -> Stage:
        band = max(self._scales.tick, round(self._scales.duration / 40))
        return Stage(hot, cold, float(quench), int(size), 0, self._scales.menu, self._eager, False, band)

    def shorten(self, size: float, heat: float) -> Task:
        """Least makespan, whatever the cost: the machines' total length, plus a penalty past the best makespan."""
        run, scales = self._run, self._scales
        unit = self._user_heat * scales.duration
        hot = unit * 0.6 * heat * self._patience(size)
        goal = Goal(0, min(round(between(run.rng, 3.5, 14)), scales.most_penalty), 1)
        stage = Stage(hot, min(unit * 0.06, hot / 3), _QUENCH, int(size), 0, scales.menu, True, True, scales.tick)
        return Task(self._weightless, run.archive.plans[0], [(goal, stage)])

    def shake(self, task: Task) -> Task:
        """The same task from a start that some random moves have disturbed."""
        run = self._run
        moves = round(between(run.rng, 2, 3 + run.shop.n_jobs / 5))
        return task._replace(plan=shaken(run.shop, task.plan, moves, new_stream(run.new_seed())))

    def _patience(self, size: float) -> float:
        """A task with few moves per job cannot recover from full heat."""
        return float(min(1, size / (300 * self._run.shop.n_jobs)) ** 0.7)

"""Breeds an elite of cheap but different plans, for a search that seeks only the least TWET.

Such a search has only one end of the front to hold its plans, so the elite keeps the variety. *Founders* are anneals
from shaken plans, and *offspring* are anneals from members, or from a cross of two. The offspring's temperatures, and
whether they are annealed whole or in windows, are learnt from which of them enter the elite.
"""

import functools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.timing.plans import plan_of
from upmsp.search.moves import placements
from upmsp.search.run import SolverRun
from upmsp.solvers.anneal.parameters import Parameters, random_around
from upmsp.solvers.anneal.task_builder import TaskBuilder
from upmsp.solvers.anneal.tasks import Task

# Factors on an offspring's temperatures. No formula suits every shop to within less than about four.
_HEAT_FACTORS = 2.0 ** np.arange(-3, 2.5)
_MEMORY = 0.995  # The share of the earlier counts of trials and successes that is remembered after each trial.
_PRIOR_SUCCESSES = 1.0  # Each way of breeding starts with this many successes.
_PRIOR_TRIALS = 10.0  # Each way of breeding starts with this many trials.
_FEWEST_MEMBERS = 3
_HALF_WIDTHS = 0.1, 0.4  # The range of half the share of each machine that a child takes from its first parent.


class _Member(NamedTuple):
    """A plan of the elite with its cost. `jobs`, `machines` and `progress` are in the plan's order."""

    cost: Fraction | int
    plan: np.ndarray
    jobs: np.ndarray
    machines: np.ndarray
    progress: np.ndarray  # For each job, the share of its machine's jobs that comes before it.
    predecessors: np.ndarray  # By job number: the job before it, or -1.


def _member(plan: np.ndarray, cost: Fraction | int) -> _Member:
    """Return a plan as a member, with the arrays that comparing and crossing need."""
    offsets = plan[: plan[0]]
    jobs, machines = placements(plan)
    progress = (np.arange(plan[0], len(plan)) - offsets[machines]) / np.diff(offsets)[machines]
    predecessors = np.empty_like(jobs)
    predecessors[jobs] = np.where(progress > 0, plan[plan[0] - 1 : -1], -1)
    return _Member(cost, plan, jobs, machines, progress, predecessors)


class Elite:
    """Up to `size` plans with the least TWET within the run's limit.

    Of two plans with equal cost, or in which no more than a share `alike` of the jobs have other predecessors, only the
    better or the earlier is kept.
    """

    def __init__(self, run: SolverRun, size: int, alike: float) -> None:
        self._run = run
        self._size = size
        self._alike = alike * run.shop.n_jobs
        self._members: list[_Member] = []

    def consider(self, plans: np.ndarray) -> bool:
        """Offer the cheapest of some plans to the elite, and return whether it became a member."""
        archive = PlanArchive.of(self._run.timer, plans)
        plan, cost = archive.best_by(self._run.latest)
        if cost is None or (len(self._members) == self._size and cost >= self._members[-1].cost):
            return False
        new = _member(plan, cost)
        unlike = []
        for member in self._members:
            if cost != member.cost and np.count_nonzero(new.predecessors != member.predecessors) > self._alike:
                unlike.append(member)
            elif cost >= member.cost:
                return False
        self._members = sorted([*unlike, new], key=lambda member: member.cost)[: self._size]
        return True

    def child(self, crossed: bool) -> np.ndarray | None:
        """Return a random member's plan, or if `crossed` a cross of two; or None while there are fewer than two.

        A cross has the same part of every machine from one member, and the other jobs around it as the second has them.
        """
        if len(self._members) < 2:
            return None
        rng = self._run.rng
        index, step = rng.integers((len(self._members), len(self._members) - 1))
        first = self._members[index]
        second = self._members[index - 1 - step]
        if not crossed:
            return first.plan
        middle = rng.random()
        half_width = rng.uniform(*_HALF_WIDTHS)
        kept = np.abs(first.progress - middle) <= half_width
        rest = np.ones(len(kept), bool)
        rest[first.jobs[kept]] = False
        rest = rest[second.jobs]
        earlier = second.progress < middle
        parts = ((second, rest & earlier), (first, kept), (second, rest & ~earlier))
        jobs = np.concatenate([member.jobs[part] for member, part in parts])
        return plan_of(self._run.shop, jobs, np.concatenate([member.machines[part] for member, part in parts]))


class Breeding:
    """A maker of founders and offspring. `cheap_end_task(effort, heat)` makes the task that each is based on."""

    def __init__(
        self,
        run: SolverRun,
        parameters: Parameters,
        builder: TaskBuilder,
        cheap_end_task: Callable[[float, float], Task],
    ) -> None:
        self._run = run
        self._parameters = parameters
        self._builder = builder
        self._cheap_end_task = cheap_end_task
        self._successes, self._trials = np.zeros((2, len(_HEAT_FACTORS) * (1 + builder.sizes.can_slice)))
        self._elite = Elite(run, _FEWEST_MEMBERS, parameters.alike)

    def start_afresh(self, offspring: float) -> int:
        """Begin an empty elite that this many offspring can bring to agree, and return its size."""
        size = max(round(self._parameters.elite * math.sqrt(offspring)), _FEWEST_MEMBERS)
        self._elite = Elite(self._run, size, self._parameters.alike)
        return size

    def founder(self, effort: float, heat: float) -> Task:
        """Return a task that anneals a shaken plan of the cheap end, and offers the result to the elite."""
        task = self._builder.shake(self._cheap_end_task(effort, heat))
        heat_factor = random_around(self._run.rng, self._parameters.founder_heat, self._parameters.founder_variety)
        return _with_heat_factor(task, heat_factor)._replace(on_found=self._elite.consider)

    def offspring(self, effort: float, heat: float) -> Task:
        """Return a task that anneals a plan bred from the elite, whole or in windows, and offers the elite the result.

        The plan is a member or a cross of two, perhaps shaken, or the front's while the elite is too small. The way of
        annealing and a factor on the temperatures are drawn by their rates of success so far.
        """
        rng, parameters = self._run.rng, self._parameters
        chances = (((self._successes + _PRIOR_SUCCESSES) / (self._trials + _PRIOR_TRIALS)) ** parameters.greed).cumsum()
        choice = int(chances.searchsorted(rng.random() * chances[-1]))
        in_windows, level = divmod(choice, len(_HEAT_FACTORS))
        task = self._cheap_end_task(effort, heat)
        child = self._elite.child(not in_windows and rng.random() < parameters.crossing)
        if child is not None:
            task = task._replace(plan=child)
        if in_windows:
            task = self._builder.in_windows(task)
        elif child is None or rng.random() < parameters.shaking:
            task = self._builder.shake(task)
        return _with_heat_factor(task, _HEAT_FACTORS[level])._replace(
            on_found=functools.partial(self._learn, self._elite, choice)
        )

    def _learn(self, elite: Elite, choice: int, plans: np.ndarray) -> None:
        """Offer an offspring's plans to its elite, and count the outcome for the way of breeding numbered `choice`."""
        self._successes *= _MEMORY
        self._trials *= _MEMORY
        self._successes[choice] += elite.consider(plans)
        self._trials[choice] += 1


def _with_heat_factor(task: Task, factor: float) -> Task:
    """Return the task with the temperatures of all its stages multiplied by a factor."""
    parts = [
        (shop, [stage._replace(hot=factor * stage.hot, cold=factor * stage.cold) for stage in stages])
        for shop, stages in task.parts
    ]
    return task._replace(parts=parts)

"""Chooses where on the front each task starts, and which deadlines it aims at.

The planner's rounds call these methods, and `task_builder` turns each choice into stages. A *walk* is a task that
starts from one of the front's plans and anneals it under a series of nearby deadlines.
"""

import math

import numpy as np

from upmsp.search.run import SolverRun
from upmsp.search.stream import GOLDEN
from upmsp.solvers.anneal.parameters import Parameters, random_around
from upmsp.solvers.anneal.shop_statistics import ShopStatistics
from upmsp.solvers.anneal.task_builder import TaskBuilder
from upmsp.solvers.anneal.tasks import Task

_STRIDE_VARIETY = 3.0  # The factor by which the strides of walks differ either way.
_PAST_THE_END = 0.25  # A walk goes at most this many strides below the shortest makespan.
_SHORTENING_HEAT = 2.0  # Multiplies a walk's heat if it turns to makespan: without weights, a plan has much to change.


class TaskChooser:
    """A maker of tasks of a given `effort` and `heat`, each aimed at a part of the run's present front.

    While no plan meets the run's limit on the makespan, its tasks seek a shorter makespan instead.
    """

    def __init__(self, run: SolverRun, stats: ShopStatistics, parameters: Parameters, builder: TaskBuilder) -> None:
        self._run = run
        self._rng = run.rng
        self._stats = stats
        self._parameters = parameters
        self._builder = builder
        self._position = 0.0

    def at_cheap_end(self, effort: float, heat: float) -> Task:
        """Return a task for the least TWET at any makespan that the run allows."""
        return self._twet_task(self._cheap_deadline(), effort, heat)

    def refine_cheap_end(self, effort: float, heat: float) -> Task:
        """Return a task for the least TWET that reheats one window at a time, or else the task of `at_cheap_end`.

        It reheats if windows hold only part of the shop, and its deadline is under any limit that the run has.
        """
        deadline = self._cheap_deadline()
        limit = self._run.deadline
        if (limit is None or deadline < limit) and self._builder.sizes.is_local(self._run.archive.plans[-1]):
            return self._builder.reheat(deadline, effort, heat)
        return self.at_cheap_end(effort, heat)

    def at_short_end(self, effort: float, heat: float) -> Task:
        """Return a task for the least TWET at the least makespan found so far."""
        return self._twet_task(math.ceil(self._makespan_range()[0]), effort, heat)

    def across_front(self, effort: float, heat: float) -> Task:
        """Return a task for the least TWET by the next of a series of deadlines that covers the front."""
        return self._twet_task(self._next_deadline(), effort, heat)

    def walk(self, effort: float, heat: float, stride: float, count: int = 1) -> Task:
        """Return a task that anneals one of the front's plans for the least TWET by up to `count` deadlines in turn.

        They lie about a share `stride` of the front apart, and share the effort. Some such tasks are replaced by one
        for a shorter makespan.
        """
        run = self._run
        parameters = self._parameters
        draw = self._rng.random()
        shortest, longest = self._makespan_range()
        if draw < parameters.shortening or longest < shortest:
            return self._builder.minimise_makespan(effort, _SHORTENING_HEAT * heat)
        first = math.ceil(shortest) if draw < parameters.shortening + parameters.short_end else self._next_deadline()
        plan = run.archive.best_by(first)[0]
        step = max((longest - shortest) * random_around(self._rng, stride, _STRIDE_VARIETY), self._stats.step)
        if self._rng.random() < parameters.downwards:  # From just below the start of the plan's part of the front.
            owners = run.archive.lines["owner"]
            first = run.archive.starts()[np.argmax(owners == owners[run.archive.line_at(first)])] - step
            step = -step
        lowest = max(shortest - max(self._stats.makespan_step, _PAST_THE_END * abs(step)), 1)
        deadlines = np.rint(first + step * np.arange(count)).astype(int)
        deadlines = deadlines[(deadlines >= lowest) & (deadlines <= longest)].tolist()
        if first < shortest and self._builder.sizes.is_local(plan) and self._rng.random() < parameters.end_reheating:
            return self._builder.reheat(max(math.ceil(shortest) - self._stats.makespan_step, 1), effort, 1, plan)
        if not deadlines:
            return self._twet_task(math.ceil(shortest) - self._stats.makespan_step, effort, heat)
        return self._builder.minimise_twet(deadlines, effort / len(deadlines), heat, plan)

    def _makespan_range(self) -> tuple[float, float]:
        """Return the makespans at the short and the cheap end of the front. The second is capped at the run's limit."""
        run = self._run
        starts = self._run.archive.starts()
        return starts[0], starts[-1] if run.deadline is None else min(starts[-1], run.deadline)

    def _next_deadline(self) -> int:
        """Return the next of a series of deadlines that covers the front evenly, but its short end a little more."""
        shortest, longest = self._makespan_range()
        self._position = (self._position + GOLDEN) % 1
        return round(shortest + (longest - shortest) * self._position**self._parameters.skew)

    def _cheap_deadline(self) -> int:
        """Return the deadline for the cheap end: the horizon, or once TWET is 0, just under that plan's makespan."""
        run = self._run
        if run.least_cost == 0:
            # No schedule is cheaper, so what is left to gain is an earlier end at no cost.
            return max(int(run.archive.starts()[-1]) - self._stats.makespan_step, 1)
        return run.shop.horizon

    def _twet_task(self, deadline: int, effort: float, heat: float) -> Task:
        """Return a task for the least TWET by a deadline, which is capped at the run's limit.

        While no plan meets that limit, the task seeks a shorter makespan instead.
        """
        limit = self._run.deadline
        if limit is not None and self._run.archive.starts()[0] > limit:
            return self._builder.minimise_makespan(effort, heat)
        if limit is not None and deadline >= limit:
            # Between two steps a cost is a mix of those at both, so the later step gets its share of the tasks.
            beyond = float((self._run.limit or 0) - limit)
            deadline = limit + int(beyond > 0 and self._rng.random() < beyond)
        return self._builder.minimise_twet([min(max(deadline, 1), self._run.shop.horizon)], effort, heat)

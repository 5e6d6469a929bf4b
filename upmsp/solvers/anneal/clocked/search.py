"""The phases of a search by the clock: drafts, a first plan that keeps the limits, the front, and fewest moves.

A replan begins by annealing the earlier schedule. While no plan keeps the hard limits, the front is empty, and
`run.attempt` is the plan that misses them least.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from upmsp.pareto.archive import PlanArchive
from upmsp.search.run import SolverRun
from upmsp.search.stream import GOLDEN, new_stream
from upmsp.solvers.anneal.clocked.drafts import Drafts
from upmsp.solvers.anneal.clocked.replanning import FewestMoves, earlier_plan
from upmsp.solvers.anneal.clocked.tasks import ClockedTasks, Deadline
from upmsp.solvers.anneal.merging import with_changes
from upmsp.solvers.anneal.parameters import Parameters, random_around
from upmsp.solvers.anneal.starts import by_due_date, shaken
from upmsp.solvers.anneal.task_pool import ReadyTask, TaskPool

_EARLIER_PLAN_SHARE = 0.1  # A replan's share of the budget for annealing the earlier schedule.
_FEWEST_MOVES_SHARE = 0.12  # A replan's share for moving fewer jobs at equal cost.
_TIMING_SHARE = 0.06  # The share for timing drafts exactly. Repairing them gets as much.
_FIRST_DRAFTS = 0.04  # The first of the two searches for drafts gets this part of their share.
_FEWEST_TIMED = 8  # At least this many drafts are timed.
_EVALUATIONS_A_TIMING = 20  # Timing a draft counts as this many evaluations for each job.
_MOST_REPAIRED = 12  # At most this many drafts that break a limit are annealed.
_WINDOWS_A_TASK = 4  # An ample task has the effort for this many windows.
_TIMINGS_A_TASK = 12  # It also has the effort of this many exact timings.
_TIMING_EFFORT = 150  # The effort of an exact timing, for each job times the jobs of a machine.
_FEWEST_TASKS = 20  # Tasks are shortened so that each worker can still do this many.
_SMALL_SHOP = 30  # On this many jobs or fewer, tasks are hotter and may be shaken.
_SHAKING = 0.5  # The chance that such a task is shaken.
_SMALL_HEAT = 7.0  # Its heat is between 1 and the square of this.
# The chance that a task on the whole front seeks least makespan; and where makespan comes first, that it seeks least
# TWET.
_SHORTENING = 0.08
_AT_CORNER = 0.4  # The chance that a task along the front aims at a corner.
_DOWNWARDS = 0.5  # The chance that it starts from the next longer plan.
_ZONED_JOBS = 100  # On more jobs, each task at the cheap end keeps to a zone, and their changes are merged.
_ZONE = 0.3  # A zone holds this share of each machine's jobs.


class ClockedSearch:
    """One run's search in a shop with working hours or hard limits, or for a replan."""

    def __init__(self, run: SolverRun, parameters: Parameters) -> None:
        self._run = run
        self._rng = run.rng
        self._parameters = parameters
        self._drafts = Drafts(run, parameters)
        self._stats = self._drafts.stats
        self._tasks = ClockedTasks(run, self._stats, parameters)
        self._pool = TaskPool(run)
        self._positions, self._zones = ((GOLDEN * turn % 1 for turn in itertools.count()) for _ in range(2))

    def solve(self) -> None:
        """Run all phases of the search, each for its share of the budget, and leave the results in the run."""
        run, tasks = self._run, self._tasks
        start = (
            earlier_plan(run, tasks.objectives.tables.old_places)
            if run.replan
            else by_due_date(self._drafts.stand_in())
        )
        tasks.take(start, tasks.time_exactly(start))
        run.budget.spend(1)
        run.details["restarts"] = 0
        if run.replan:
            self._run_tasks(self._tasks_from_earlier_plan(), _EARLIER_PLAN_SHARE)
        drafting = self._drafts.budget_share() * (1 - (_EARLIER_PLAN_SHARE + _FEWEST_MOVES_SHARE) if run.replan else 1)
        for share in (_FIRST_DRAFTS, 1 - _FIRST_DRAFTS):
            if not run.budget.exhausted:
                self._drafts.search(share * drafting, run.archive.plans if len(run.archive) else run.attempt[None])
                self._take_drafts(share * _TIMING_SHARE)
        self._run_tasks(self._repair_tasks(), 1)
        if len(run.archive):
            self._run_tasks(self._front_tasks(), 1 - (_FEWEST_MOVES_SHARE if run.replan else 0) - run.budget.fraction)
        if len(run.archive) and run.replan:
            self._run_tasks(FewestMoves(run, tasks).tasks(self._task_effort(), start), 1)

    def _run_tasks(self, ready_tasks: Iterator[ReadyTask], share: float) -> None:
        """Run tasks until there are no more, or a further `share` of the whole budget is spent."""
        budget = self._run.budget
        until = budget.fraction + share
        self._pool.run_all(itertools.takewhile(lambda _: budget.fraction < until, ready_tasks))

    def _task_effort(self) -> float:
        """Return the effort of a task: enough for a few windows, and for the exact timing after them to matter little.

        It is less when the budget is nearly spent.
        """
        shop, parameters = self._run.shop, self._parameters
        window = min(shop.n_jobs, parameters.clock_machines * parameters.clock_jobs) * parameters.clock_visit
        window *= min(shop.n_jobs / _SMALL_SHOP, 1)
        timing = _TIMING_EFFORT * shop.n_jobs * self._stats.jobs_per_machine
        ample = max(_WINDOWS_A_TASK * window, _TIMINGS_A_TASK * timing)
        return min(ample, max(self._pool.effort_left() / _FEWEST_TASKS, timing, window / _FEWEST_TASKS))

    def _tasks_from_earlier_plan(self) -> Iterator[ReadyTask]:
        """Yield, without end, tasks for the least TWET that start from the earlier schedule or its improvements."""
        run = self._run
        while True:
            plan = run.archive.best_by(run.latest)[0] if len(run.archive) else run.attempt
            yield self._tasks.minimise_twet(plan, run.latest, self._task_effort())

    def _take_drafts(self, share: float) -> None:
        """Offer the front as many drafts as a share of the budget can time, and anneal a few that break a limit.

        In a shop without rules, all drafts are merged as they are.
        """
        run, tasks, budget = self._run, self._tasks, self._run.budget
        if not run.instance.rules:
            run.merge(self._drafts.archive)
            return
        drafts = self._drafts.plans_to_time()
        broken = []
        if budget.evaluations:
            drafts = drafts[: _FEWEST_TIMED + int(share * budget.evaluations / _EVALUATIONS_A_TIMING / run.shop.n_jobs)]
        until = budget.seconds + share * (budget.time_limit or math.inf)
        for first in range(0, len(drafts), run.threads):
            if (first >= _FEWEST_TIMED and budget.seconds > until) or (first and budget.halt[0]):
                break
            batch = drafts[first : first + run.threads]
            for (plan, end), timed in zip(batch, run.map(tasks.time_exactly, [plan for plan, _ in batch]), strict=True):
                tasks.take(plan, timed)
                if not len(timed):
                    broken.append((plan, end))
        repairs = (tasks.minimise_twet(plan, min(end, run.latest), self._task_effort()) for plan, end in broken)
        self._run_tasks(itertools.islice(repairs, _MOST_REPAIRED), share)

    def _repair_tasks(self) -> Iterator[ReadyTask]:
        """Yield tasks that reduce the best attempt's miss of the hard limits, until some plan keeps them."""
        while not len(self._run.archive):
            yield self._tasks.repair(self._perhaps_shaken(self._run.attempt), self._task_effort())

    def _front_tasks(self) -> Iterator[ReadyTask]:
        """Yield, without end, tasks for the short end, the cheap end and the front between, as the run's focus asks."""
        run, tasks = self._run, self._tasks
        while True:
            shortest = math.ceil(run.archive.starts()[0])
            draw = self._rng.random()
            is_short = run.focus == "makespan" or not self._stats.weight or shortest > run.latest
            shortening = 0 if run.focus else _SHORTENING
            if draw < (1 - _SHORTENING if is_short else shortening):
                plan = self._perhaps_shaken(run.archive.plans[0])
                yield tasks.minimise_makespan(plan, max(shortest - self._makespan_step(), 0), self._task_effort())
            elif is_short:
                yield self._twet_task(run.archive.plans[0], shortest)
            elif run.focus or draw > 1 - self._parameters.clock_cheap_end * min(run.shop.n_jobs / _SMALL_SHOP, 1):
                yield self._cheap_end_task()
            else:
                yield self._task_along_front()

    def _coin_toss(self) -> bool:
        return self._rng.random() < 0.5

    def _makespan_step(self) -> int:
        """Return how many grid steps shorter a schedule to aim for: at random, one or the shop's makespan step."""
        return 1 if self._coin_toss() else self._stats.makespan_step

    def _cheap_end_task(self) -> ReadyTask:
        """Return a task for the least TWET within the run's limit. On many jobs, it keeps to one zone of the plan."""
        run, deadline = self._run, self._run.latest
        if run.least_cost == 0:  # What is left to gain is an earlier end at no cost.
            deadline = min(deadline, max(int(run.archive.starts()[-1]) - self._makespan_step(), 0))
        plan = run.archive.best_by(deadline)[0]
        if run.shop.n_jobs <= _ZONED_JOBS:
            return self._twet_task(plan, deadline)
        middle = next(self._zones)
        zone = (middle - _ZONE / 2, middle + _ZONE / 2)
        on_found = functools.partial(self._take_and_merge, plan, deadline)
        return self._tasks.minimise_twet(plan, deadline, self._task_effort(), zone=zone, on_found=on_found)

    def _take_and_merge(
        self, base: np.ndarray, deadline: Fraction | int, found: np.ndarray, timed: PlanArchive
    ) -> None:
        """Offer the front a task's plan, and also the front's own plan with that task's changes to `base`."""
        merged = with_changes(self._run.shop, base, found, self._run.archive.best_by(deadline)[0])
        self._tasks.take(found, timed)
        if merged is not None:
            self._tasks.take(merged, self._tasks.time_exactly(merged))

    def _task_along_front(self) -> ReadyTask:
        """Return a task for the least TWET by a deadline somewhere along the front.

        The deadline is often at a corner or just before it, where another plan is most likely to do better.
        """
        run = self._run
        clock = self._drafts.clock
        starts = self._run.archive.starts()
        starts = starts[: run.archive.line_at(run.latest) + 1]
        if self._rng.random() < _AT_CORNER:
            corner = float(self._rng.choice(starts))
            deadline = corner if corner % 1 or self._coin_toss() else corner - 1
        else:
            first = clock.worked(starts[0])
            last = clock.worked(starts[-1] if run.limit is None else float(run.limit))
            worked = np.rint(first + (last - first) * next(self._positions) ** self._parameters.skew)
            deadline = float((clock.soonest if self._coin_toss() else clock.latest)(worked))
        owner = run.archive.lines["owner"][max(run.archive.line_at(math.floor(deadline)), 0)]
        owner += self._rng.random() < _DOWNWARDS
        return self._twet_task(run.archive.plans[min(owner, len(run.archive) - 1)], deadline)

    def _twet_task(self, plan: np.ndarray, deadline: Deadline) -> ReadyTask:
        """Return a task for the least TWET by a deadline. In a small shop it is hotter, and perhaps shaken."""
        heat = random_around(self._rng, _SMALL_HEAT, _SMALL_HEAT) if self._run.shop.n_jobs <= _SMALL_SHOP else None
        return self._tasks.minimise_twet(self._perhaps_shaken(plan), deadline, self._task_effort(), heat)

    def _perhaps_shaken(self, plan: np.ndarray) -> np.ndarray:
        """Return the plan itself, or in a small shop sometimes a copy that random moves have disturbed."""
        run = self._run
        if run.shop.n_jobs > _SMALL_SHOP or self._rng.random() > _SHAKING:
            return plan
        return shaken(run.shop, plan, int(self._rng.integers(1, run.shop.n_jobs + 1)), new_stream(run.new_seed()))

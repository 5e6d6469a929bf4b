"""One restart of the annealer, and the running of many on a run's threads."""

import functools
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import NamedTuple

import numpy as np

from upmsp.pareto.curve import CurveSpace, curve_space
from upmsp.problem.shop import Shop
from upmsp.search.run import Run
from upmsp.search.stream import new_stream
from upmsp.solvers.anneal.cooling import Stage, anneal
from upmsp.solvers.anneal.harvest import new_harvest
from upmsp.solvers.anneal.propose import Preferences
from upmsp.solvers.anneal.state import Chain, Goal, new_chain

# Up to this many jobs, testing the whole curve of every solution on the way costs little and finds slivers of front.
_FEW_JOBS = 24


class Task(NamedTuple):
    """Stages to run one after another from a plan."""

    shop: Shop
    plan: np.ndarray
    stages: list[tuple[Goal, Stage]]
    report: Callable[[np.ndarray], None] | None = None  # Is also given the plans found.


class _Outcome(NamedTuple):
    task: Task
    plans: np.ndarray
    proposals: int
    evaluations: int
    seconds: float


class Crew:
    """Runs tasks, `lanes` at a time, and adds what they find to the run's front.

    Under a time limit there is a lane per thread, and results are taken as they come. Under an evaluation budget the
    number of lanes depends on the budget alone and results are taken in order, so the thread count changes nothing.
    """

    def __init__(self, run: Run, likes: Preferences) -> None:
        self._run, self._likes = run, likes
        self._timed = run.budget.time_limit is not None
        self.lanes = (
            run.threads if self._timed else min(max(run.budget.evaluations_left // (2000 * run.shop.n_jobs), 4), 64)
        )
        self._idle_chains: deque[tuple[Chain, CurveSpace]] = deque()
        self._pending: dict[Future[_Outcome], Callable[[int], _Outcome]] = {}
        self._proposals, self._evaluations, self._seconds = 0.0, 0.0, 0.0  # Sums in which older tasks fade.

    def proposals_left(self) -> float:
        """An estimate of the moves that each lane can still propose."""
        budget, proposals = self._run.budget, self._proposals + 100
        by_count = budget.evaluations_left / self.lanes * proposals / (self._evaluations + 20)
        return min(by_count, budget.seconds_left * proposals / (self._seconds + 1e-4))

    def work_through(self, tasks: Iterator[Task]) -> None:
        """Run tasks until they or the budget end. Each is drawn as late as possible, to start from the newest front."""
        run = self._run
        for task in tasks:
            if run.budget.exhausted:
                break
            front = run.archive.lines[: None if task.shop.n_jobs <= _FEW_JOBS else 0]
            job = functools.partial(self._perform, task, front, run.new_seed())
            self._pending[run.pool.submit(job, run.budget.evaluations_left)] = job
            if len(self._pending) > self.lanes:
                self._collect()
        while self._pending:
            self._collect()

    def _collect(self) -> None:
        finished = wait(self._pending, return_when=FIRST_COMPLETED).done if self._timed else self._pending
        future, left = next(iter(finished)), self._run.budget.evaluations_left
        job = self._pending.pop(future)
        outcome = future.result()
        if outcome.evaluations >= left:
            # This task ends the run. Those before it used part of its allowance, so it is cut to what they left.
            while self._pending:
                self._pending.popitem()[0].cancel()
            outcome = job(left)
        self._run.budget.spend(outcome.evaluations)
        self._run.add(outcome.plans)
        if outcome.task.report:
            outcome.task.report(outcome.plans)
        self._run.details["restarts"] += 1
        self._proposals = 0.98 * self._proposals + outcome.proposals
        self._evaluations = 0.98 * self._evaluations + outcome.evaluations
        self._seconds = 0.98 * self._seconds + outcome.seconds

    def _perform(self, task: Task, front: np.ndarray, seed: int, allowance: int) -> _Outcome:
        started = time.perf_counter()
        try:
            chain, space = self._idle_chains.pop()
        except IndexError:
            chain, space = new_chain(task.shop, new_stream(0)), curve_space(task.shop)
        chain.stream[0] = seed
        found, proposals, evaluations = [task.plan[None]], 0, 0
        for goal, stage in task.stages:
            harvest = new_harvest(found[-1][0], front, space)
            stage = stage._replace(evaluations=allowance - evaluations)
            proposed, timed = anneal(task.shop, goal, stage, self._likes, chain, harvest, self._run.budget.halt)
            found.append(harvest.plans[harvest.plans[:, 0] > 0])
            proposals, evaluations = proposals + proposed, evaluations + timed
        self._idle_chains.append((chain, space))
        return _Outcome(task, np.concatenate(found[1:]), proposals, evaluations, time.perf_counter() - started)

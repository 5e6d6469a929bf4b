"""Runs many tasks on a run's threads, and keeps results repeatable under an evaluation budget.

Both annealers use it. A *worker* is a place for one task in progress; there may be more workers than threads.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import NamedTuple

from upmsp.search.run import SolverRun

_FEWEST_WORKERS = 4  # The fewest workers under an evaluation budget.
_MOST_WORKERS = 64  # The most workers under an evaluation budget.
_EVALUATIONS_A_WORKER = 4000  # Between these, there is a worker for every so many evaluations for each job.
_MEMORY = 0.98  # The share of the measured pace that is remembered after each task.


class Pace(NamedTuple):
    """The effort, evaluations and seconds that some tasks used, from which budgets are converted to effort."""

    effort: float
    evaluations: float
    seconds: float


_FIRST_PACE = Pace(5e4, 20, 1e-4)  # A guess, which the first real task outweighs.


class Outcome(NamedTuple):
    """What a finished task returns from its thread."""

    pace: Pace  # What the task used.
    allowance: int  # The evaluations that the task was allowed.
    deliver: Callable[[], None]  # Hands what it found to the run, on the solver's own thread.


ReadyTask = Callable[[int], Outcome]
"""A task that is ready to run with an allowance of evaluations, and does the same each time."""


class TaskPool:
    """A runner of ready tasks, `n_workers` at a time.

    Under a time limit there is a worker for each thread, and results are taken as they come. Under an evaluation budget
    the number of workers depends on the budget alone and results are taken in order, so the thread count changes
    nothing.
    """

    def __init__(self, run: SolverRun) -> None:
        self._run = run
        self._timed = run.budget.time_limit is not None
        n_workers = run.budget.evaluations_left // (_EVALUATIONS_A_WORKER * run.shop.n_jobs)
        self.n_workers = run.threads if self._timed else min(max(n_workers, _FEWEST_WORKERS), _MOST_WORKERS)
        self._pending: dict[Future[Outcome], ReadyTask] = {}
        self._pace = _FIRST_PACE  # Sums in which older tasks fade.

    def effort_left(self) -> float:
        """Return an estimate of the effort that each worker can still spend within the budget."""
        budget, pace = self._run.budget, self._pace
        return pace.effort * min(
            budget.evaluations_left / self.n_workers / pace.evaluations, budget.seconds_left / pace.seconds
        )

    def run_all(self, tasks: Iterator[ReadyTask]) -> None:
        """Run tasks until there are no more, or the budget is spent.

        Each is taken from the iterator as late as possible, so that it starts from the newest front.
        """
        run = self._run
        for task in tasks:
            if run.budget.exhausted:
                break
            self._pending[run.pool.submit(task, run.budget.evaluations_left)] = task
            if len(self._pending) > self.n_workers:
                self._collect()
        while self._pending:
            self._collect()

    def _collect(self) -> None:
        """Wait for one task, charge its evaluations to the budget, and deliver what it found.

        If it uses up the budget, the other tasks are dropped, and it may be run again with only the evaluations left.
        """
        finished = wait(self._pending, return_when=FIRST_COMPLETED).done if self._timed else self._pending
        future = next(iter(finished))
        left = self._run.budget.evaluations_left
        task = self._pending.pop(future)
        outcome = future.result()
        if outcome.pace.evaluations >= left:
            # This task ends the run. If those before it used part of its allowance, it is cut to what they left.
            while self._pending:
                self._pending.popitem()[0].cancel()
            outcome = outcome if outcome.allowance == left else task(left)
        self._run.budget.spend(int(outcome.pace.evaluations))
        outcome.deliver()
        self._run.details["restarts"] = self._run.details.get("restarts", 0) + 1
        self._pace = Pace(*(_MEMORY * old + new for old, new in zip(self._pace, outcome.pace, strict=True)))

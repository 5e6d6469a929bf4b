"""One restart of the annealer, and the running of many on a run's threads."""

import dataclasses
import functools
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import NamedTuple

import numpy as np

from upmsp.pareto.curve import CurveSpace, curve_space
from upmsp.pareto.plans import blank_plans
from upmsp.problem.shop import Shop
from upmsp.search.run import Run
from upmsp.solvers.anneal.bench import NEWEST, STAGE, Bench, Finds, Stage
from upmsp.solvers.anneal.metropolis import new_moves
from upmsp.solvers.anneal.move_mix import MoveMix
from upmsp.solvers.anneal.parameters import Parameters
from upmsp.solvers.anneal.stages import anneal
from upmsp.solvers.anneal.traits import Traits
from upmsp.solvers.anneal.window.layout import Window, new_window
from upmsp.solvers.anneal.window.solution import Solution, new_solution

# Up to this many jobs, testing the whole curve of every solution on the way costs little and finds slivers of front.
_TRACED_JOBS = 24
# The share of moves that are timed whatever their estimate, so that none is ruled out: this, plus more on few jobs.
_UNFILTERED, _UNFILTERED_JOBS = 0.003, 4
# Under an evaluation budget: the fewest and most lanes, and the evaluations for each job that make another.
_FEWEST_LANES, _MOST_LANES, _EVALUATIONS_A_LANE = 4, 64, 4000
_MEMORY = 0.98  # What is left of the measured pace after each task.


class Pace(NamedTuple):
    effort: float
    evaluations: float
    seconds: float


_FIRST_PACE = Pace(5e4, 20, 1e-4)


class Task(NamedTuple):
    """Stages to run one after another from a plan, in parts that may each weigh the jobs differently."""

    plan: np.ndarray
    parts: list[tuple[Shop, list[Stage]]]
    mix: MoveMix
    report: Callable[[np.ndarray], object] | None = None  # Is given the plans found, just before the front is.


class _Outcome(NamedTuple):
    task: Task
    plans: np.ndarray
    tally: np.ndarray
    pace: Pace
    allowance: int  # The evaluations that it was allowed.


class Workers:
    """Runs tasks, `lanes` at a time, and adds what they find to the run's front.

    Under a time limit there is a lane per thread, and results are taken as they come. Under an evaluation budget the
    number of lanes depends on the budget alone and results are taken in order, so the thread count changes nothing.
    """

    def __init__(self, run: Run, traits: Traits, parameters: Parameters) -> None:
        self._unfiltered = _UNFILTERED + (_UNFILTERED_JOBS / run.shop.n_jobs) ** 2
        if not traits.features:
            # Only far moves can change which jobs are early or given up as late, and their estimates are poor.
            parameters = dataclasses.replace(parameters, anywhere=parameters.order_anywhere)
            self._unfiltered += parameters.order_unfiltered
        self._run, self._traits, self._tuning = run, traits, parameters.record()
        self._timed = run.budget.time_limit is not None
        lanes = run.budget.evaluations_left // (_EVALUATIONS_A_LANE * run.shop.n_jobs)
        self.lanes = run.threads if self._timed else min(max(lanes, _FEWEST_LANES), _MOST_LANES)
        self._spare: deque[tuple[Solution, Window, CurveSpace]] = deque()
        self._pending: dict[Future[_Outcome], Callable[[int], _Outcome]] = {}
        self._pace = _FIRST_PACE  # Sums in which older tasks fade.

    def effort_left(self) -> float:
        """An estimate of what each lane can still do."""
        budget, pace = self._run.budget, self._pace
        return pace.effort * min(
            budget.evaluations_left / self.lanes / pace.evaluations, budget.seconds_left / pace.seconds
        )

    def work_through(self, tasks: Iterator[Task]) -> None:
        """Run tasks until they or the budget end. Each is drawn as late as possible, to start from the newest front."""
        run = self._run
        for task in tasks:
            if run.budget.exhausted:
                break
            front = run.archive.lines[: None if run.shop.n_jobs <= _TRACED_JOBS else 0]
            job = functools.partial(self._perform, task, task.mix.draws, front, run.new_seed())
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
        if outcome.pace.evaluations >= left:
            # This task ends the run. If those before it used part of its allowance, it is cut to what they left.
            while self._pending:
                self._pending.popitem()[0].cancel()
            outcome = outcome if outcome.allowance == left else job(left)
        self._run.budget.spend(int(outcome.pace.evaluations))
        if outcome.task.report:
            outcome.task.report(outcome.plans)
        self._run.add(outcome.plans)
        outcome.task.mix.learn(outcome.tally)
        self._run.details["restarts"] = self._run.details.get("restarts", 0) + 1
        self._pace = Pace(*(_MEMORY * old + new for old, new in zip(self._pace, outcome.pace, strict=True)))

    def _perform(self, task: Task, draws: np.ndarray, front: np.ndarray, seed: int, allowance: int) -> _Outcome:
        started, shop, traits = time.perf_counter(), self._run.shop, self._traits
        try:
            solution, window, space = self._spare.pop()
        except IndexError:
            solution, window, space = new_solution(shop), new_window(shop, traits.grain), curve_space(shop)
        solution.plan[:], window.stream[0] = task.plan, seed
        moves = new_moves(draws, self._unfiltered, allowance)
        found = []
        for weighted, stages in task.parts:
            plans = blank_plans(shop, len(stages) + NEWEST * bool(len(front)))
            finds = Finds(plans, len(stages), front, len(front), np.zeros(1, np.int64), space)
            bench = Bench(weighted, traits.guide, self._tuning, moves, solution, window, finds, self._run.budget.halt)
            anneal(bench, np.array(stages, STAGE))
            found.append(plans[plans[:, 0] > 0])
        self._spare.append((solution, window, space))
        pace = Pace(
            int(moves.meter["effort"]), allowance - int(moves.meter["evaluations"]), time.perf_counter() - started
        )
        return _Outcome(task, np.concatenate(found), moves.tally, pace, allowance)

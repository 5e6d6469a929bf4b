"""A task of the annealer in a plain shop, and how a thread performs it.

This is where Python hands over to the kernel in `stages`. `task_builder` makes the tasks.
"""

import dataclasses
import functools
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from upmsp.pareto.timing.curve import curve_space
from upmsp.pareto.timing.plans import blank_plans
from upmsp.problem.packed.shop import Shop
from upmsp.search.run import SolverRun, WorkspacePool
from upmsp.solvers.anneal.metropolis import new_moves
from upmsp.solvers.anneal.move_mix import MoveMix
from upmsp.solvers.anneal.parameters import Parameters
from upmsp.solvers.anneal.shop_statistics import ShopStatistics
from upmsp.solvers.anneal.stages import anneal
from upmsp.solvers.anneal.state import NEWEST, STAGE, AnnealState, Stage, TaskOutput
from upmsp.solvers.anneal.task_pool import Outcome, Pace, ReadyTask, TaskPool
from upmsp.solvers.anneal.window.layout import new_window
from upmsp.solvers.anneal.window.solution import new_solution

# Up to this many jobs, testing the whole curve of every solution on the way costs little and finds slivers of front.
_TRACED_JOBS = 24
_UNFILTERED = 0.003  # The least share of moves that are timed whatever their estimate, so that none is ruled out.
_UNFILTERED_JOBS = 4  # That share grows by the square of this number over the number of jobs.


class Task(NamedTuple):
    """One anneal: stages to run one after another from a plan, in parts that may each weigh the jobs differently."""

    plan: np.ndarray
    parts: list[tuple[Shop, list[Stage]]]
    mix: MoveMix  # Gives the chances of the kinds of move, and learns from this task.
    on_found: Callable[[np.ndarray], object] | None = None  # Is given the plans found, just before the front is.


class PlainTaskPool(TaskPool):
    """A pool that runs the tasks of a plain shop, and adds what they find to the run's front."""

    def __init__(self, run: SolverRun, stats: ShopStatistics, parameters: Parameters) -> None:
        super().__init__(run)
        shop = run.shop
        self._unfiltered = _UNFILTERED + (_UNFILTERED_JOBS / shop.n_jobs) ** 2
        if not stats.features:
            # Only far moves can change which jobs are early or given up as late, and their estimates are poor.
            parameters = dataclasses.replace(parameters, anywhere=parameters.order_anywhere)
            self._unfiltered += parameters.order_unfiltered
        self._stats = stats
        self._parameters = parameters.record()
        self._workspaces = WorkspacePool(lambda: (new_solution(shop), new_window(shop, stats.units), curve_space(shop)))

    def run_tasks(self, tasks: Iterator[Task]) -> None:
        """Run tasks until there are no more, or the budget is spent."""
        self.run_all(map(self._ready_task, tasks))

    def _ready_task(self, task: Task) -> ReadyTask:
        """Return a task with its seed, its chances of moves and its view of the front fixed, so that it can repeat."""
        run = self._run
        front = run.archive.lines[: None if run.shop.n_jobs <= _TRACED_JOBS else 0]
        return functools.partial(self._perform, task, task.mix.draws, front, run.new_seed())

    def _deliver(self, task: Task, plans: np.ndarray, tally: np.ndarray) -> None:
        """Hand a finished task's plans to its `on_found` and to the front, and its tally to its mix of moves."""
        if task.on_found:
            task.on_found(plans)
        self._run.add(plans)
        task.mix.learn(tally)

    def _perform(self, task: Task, draws: np.ndarray, front: np.ndarray, seed: int, allowance: int) -> Outcome:
        """Run a task's stages on the calling thread, timing at most `allowance` moves. The run is not changed.

        `draws` is the table of kinds of move. Plans met on the way are kept if they improve on the lines `front`,
        unless that is empty.
        """
        started = time.perf_counter()
        shop = self._run.shop
        hints = self._stats.hints
        halt = self._run.budget.halt
        moves = new_moves(draws, self._unfiltered, allowance)
        found = []
        with self._workspaces.borrowed() as (solution, window, space):
            solution.plan[:] = task.plan
            window.stream[0] = seed
            for weighted, stages in task.parts:
                plans = blank_plans(shop, len(stages) + (NEWEST if len(front) else 0))
                output = TaskOutput(plans, len(stages), front, len(front), np.zeros(1, np.int64), space)
                state = AnnealState(weighted, hints, self._parameters, moves, solution, window, output, halt)
                anneal(state, np.array(stages, STAGE))
                found.append(plans[plans[:, 0] > 0])
        effort = int(moves.meter["effort"])
        evaluations = allowance - int(moves.meter["evaluations"])
        deliver = functools.partial(self._deliver, task, np.concatenate(found), moves.tally)
        return Outcome(Pace(effort, evaluations, time.perf_counter() - started), allowance, deliver)

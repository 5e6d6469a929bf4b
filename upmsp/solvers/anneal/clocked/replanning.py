"""What a replan adds to the search: starting from the earlier schedule, and preferring plans that move few jobs."""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np

from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.timing.plans import plan_of, to_plans, to_sequences
from upmsp.pareto.timing.timer import schedule_of
from upmsp.problem.packed.shop import machine_groups
from upmsp.search.run import SolverRun
from upmsp.solvers.anneal.clocked.tasks import ClockedTasks
from upmsp.solvers.anneal.task_pool import ReadyTask

_FIRST_TURNS = 4  # This many first tasks all start from the front.
_FROM_EARLIER = 0.3  # The chance that a later one starts from the earlier schedule.


def earlier_plan(run: SolverRun, old_places: np.ndarray) -> np.ndarray:
    """Return the earlier schedule as a plan of the present shop, given each job's OLD_PLACE.

    Earlier jobs keep their machines and their order. New jobs, and those whose machine can no longer do them, go by due
    date to the machines with least work. Pinned jobs come first.
    """
    assert run.replan
    shop = run.shop
    numbers = np.arange(run.shop.n_jobs)
    machines = old_places["machine"].copy()
    deadlines = run.instance.any_rules.deadlines
    is_placed = (machines >= 0) & (shop.processing[machines, numbers] > 0)
    is_pinned = np.array([job.id in run.replan.pinned for job in run.instance.jobs])
    times = np.where(is_placed, old_places["time"], np.minimum(shop.jobs["due_latest"], deadlines))
    loads = np.bincount(machines[is_placed], shop.processing[machines, numbers][is_placed], shop.n_machines)
    for job in numbers[~is_placed]:
        machines[job] = np.where(shop.processing[:, job] > 0, loads + shop.processing[:, job], np.inf).argmin()
        loads[machines[job]] += shop.processing[machines[job], job]
    order = np.lexsort((times, ~is_pinned))
    return plan_of(shop, order, machines[order])


class FewestMoves:
    """The last phase of a replan: of two plans with the same cost at a makespan, it keeps the one that moves less."""

    def __init__(self, run: SolverRun, tasks: ClockedTasks) -> None:
        self._run = run
        self._tasks = tasks
        self._relabelling = Relabelling(run)

    def tasks(self, effort: float, start: np.ndarray) -> Iterator[ReadyTask]:
        """Yield, without end, tasks that seek plans with fewer moved jobs. `start` is the `earlier_plan`.

        The schedule that the run gives by default comes first, and most often.
        """
        old_machines = self._tasks.objectives.tables.old_places["machine"]
        for turn in itertools.count():
            deadline = self._draw_deadline(is_default=turn % 2 == 0)
            on_found = functools.partial(self._take_if_fewer_moves, deadline)
            plan = self._relabelling.towards(old_machines, self._run.archive.best_by(deadline)[0])
            if turn >= _FIRST_TURNS and self._run.rng.random() < _FROM_EARLIER:
                yield self._tasks.minimise_twet(start, deadline, effort, on_found=on_found)
            else:
                yield self._tasks.reduce_moves(plan, deadline, effort, on_found)

    def _draw_deadline(self, *, is_default: bool) -> int:
        """Return the makespan of the schedule that the run gives by default, rounded up to a whole grid step.

        Without `is_default` and without a focus, it is that of a random line of the front within the run's limit.
        """
        run = self._run
        last = self._run.archive.line_at(self._run.latest)
        if run.focus == "makespan":
            line = 0
        elif run.focus or is_default:
            line = max(last, 0)
        else:
            line = int(run.rng.integers(max(last, 0) + 1))
        start = math.ceil(run.archive.starts()[line])
        if line == last and run.deadline is not None and run.archive.lines["slope"][line]:
            return max(start, run.deadline)
        return start

    def _take_if_fewer_moves(self, deadline: int, plan: np.ndarray, timed: PlanArchive) -> None:
        """Offer a plan to the front, and let it win a tie in cost at the deadline if it moves fewer jobs."""
        run = self._run
        held, cost = run.archive.best_by(deadline)
        is_tie = len(timed) > 0 and timed.best_by(deadline)[1] == cost and not np.array_equal(plan, held)
        if is_tie and self._count_moved(plan, deadline) < self._count_moved(held, deadline):
            run.archive = timed.union(run.archive)
        else:
            self._tasks.take(plan, timed)

    def _count_moved(self, plan: np.ndarray, deadline: int) -> int:
        """Return how many jobs the plan's schedule at a deadline changes from the earlier schedule."""
        instance, replan = self._run.instance, self._run.replan
        assert replan
        operations = schedule_of(instance, to_sequences(plan), deadline / instance.time_scale, replan).operations
        return sum(
            bool(replan.change_of(operation.job, operation.machine, operation.start)) for operation in operations
        )


class Relabelling:
    """An exchange of whole sequences among machines that are alike, which costs nothing and can move fewer jobs.

    Making one loads scipy, which is slow, if some machines are alike.
    """

    def __init__(self, run: SolverRun) -> None:
        self._shop = run.shop
        self._assign = None
        kinds = np.stack([machine_groups(run.shop, from_start=True), run.instance.any_rules.spans[:, 0]], axis=1)
        self._is_alike = (kinds[:, None] == kinds[None]).all(axis=2)
        if self._is_alike.sum() > run.shop.n_machines:
            from scipy.optimize import linear_sum_assignment

            self._assign = linear_sum_assignment

    def towards(self, old_machines: np.ndarray, plan: np.ndarray) -> np.ndarray:
        """Return the plan with its sequences exchanged so that most jobs are on their `old_machines`.

        That array has each job's earlier machine, or -1 for none. On a tie, a sequence stays where it is.
        """
        if self._assign is None:
            return plan
        sequences = to_sequences(plan)
        n_machines = self._shop.n_machines
        kept = np.array([np.bincount(old_machines[jobs] + 1, minlength=n_machines + 1)[1:] for jobs in sequences])
        _, sources = self._assign(np.where(self._is_alike, -kept.T - np.eye(n_machines) / 2, np.inf))
        return to_plans(self._shop, [[sequences[source] for source in sources]])[0]

"""A replan's ties to the earlier schedule: starting from it, and preferring plans that move few of its jobs."""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np

from upmsp.pareto.archive import Archive
from upmsp.pareto.plans import plan_of, to_plans, to_sequences
from upmsp.pareto.timing import schedule_of
from upmsp.problem.twins import machine_groups
from upmsp.search.run import Run
from upmsp.solvers.anneal.clocked.errands import Errands
from upmsp.solvers.anneal.crew import Errand

_FIRST_TURNS, _FROM_EARLIER = 4, 0.3  # After these tasks, the chance that one starts from the earlier schedule.


def earlier_plan(run: Run, homes: np.ndarray) -> np.ndarray:
    """Jobs keep their order. The others go by their due dates to the machines with least work, behind pinned jobs."""
    assert run.replan
    shop, numbers = run.shop, np.arange(run.shop.n_jobs)
    machines, deadlines = homes["machine"].copy(), run.instance.any_rules.deadlines
    is_placed = (machines >= 0) & (shop.processing[machines, numbers] > 0)
    is_pinned = np.array([job.id in run.replan.pinned for job in run.instance.jobs])
    times = np.where(is_placed, homes["time"], np.minimum(shop.jobs["due_latest"], deadlines))
    loads = np.bincount(machines[is_placed], shop.processing[machines, numbers][is_placed], shop.n_machines)
    for job in numbers[~is_placed]:
        machines[job] = np.where(shop.processing[:, job] > 0, loads + shop.processing[:, job], np.inf).argmin()
        loads[machines[job]] += shop.processing[machines[job], job]
    order = np.lexsort((times, ~is_pinned))
    return plan_of(shop, order, machines[order])


class Settling:
    """Of two plans that are as good at a makespan, the front keeps the one that moves fewer jobs."""

    def __init__(self, run: Run, errands: Errands) -> None:
        self._run, self._errands = run, errands
        alike = np.stack([machine_groups(run.shop, from_start=True), run.instance.any_rules.spans[:, 0]], axis=1)
        self._is_alike = (alike[:, None] == alike[None]).all(axis=2)

    def errands(self, effort: float, start: np.ndarray) -> Iterator[Errand]:
        """Without end. The schedule that the run gives by default comes first, and most often."""
        run = self._run
        for turn in itertools.count():
            wanted = run.archive.line_at(run.shop.horizon if run.limit is None else run.limit)
            line = (0 if run.focus == "makespan" else max(wanted, 0)) if turn % 2 == 0 or run.focus else None
            line = int(run.rng.integers(max(wanted, 0) + 1)) if line is None else line
            deadline = math.ceil(run.archive.starts()[line])
            if line == wanted and run.limit is not None and run.archive.lines["slope"][line]:
                deadline = max(deadline, math.floor(run.limit))
            report, plan = functools.partial(self._take, deadline), self._relabelled(run.archive.best_by(deadline)[0])
            if turn >= _FIRST_TURNS and run.rng.random() < _FROM_EARLIER:
                yield self._errands.cheapen(start, deadline, effort, report=report)
            else:
                yield self._errands.settle(plan, deadline, effort, report)

    def _take(self, deadline: int, plan: np.ndarray, own: Archive) -> None:
        run = self._run
        held, cost = run.archive.best_by(deadline)
        is_tie = len(own) and own.best_by(deadline)[1] == cost and not np.array_equal(plan, held)
        if is_tie and self._moved(plan, deadline) < self._moved(held, deadline):
            run.archive = own.union(run.archive)
        else:
            self._errands.take(plan, own)

    def _moved(self, plan: np.ndarray, deadline: int) -> int:
        instance, replan = self._run.instance, self._run.replan
        assert replan
        operations = schedule_of(instance, to_sequences(plan), deadline / instance.time_scale, replan).operations
        return sum(bool(replan.change_of(each.job, each.machine, each.start)) for each in operations)

    def _relabelled(self, plan: np.ndarray) -> np.ndarray:
        """Machines that are alike exchange their sequences, so that most jobs are where they were."""
        n_machines, homes = self._run.shop.n_machines, self._errands.site.ground.homes["machine"]
        if self._is_alike.sum() == n_machines:
            return plan
        from scipy.optimize import linear_sum_assignment

        sequences = to_sequences(plan)
        kept = np.array([np.bincount(homes[jobs] + 1, minlength=n_machines + 1)[1:] for jobs in sequences])
        _, sources = linear_sum_assignment(np.where(self._is_alike, -kept.T - np.eye(n_machines) / 2, np.inf))
        return to_plans(self._run.shop, [[sequences[source] for source in sources]])[0]

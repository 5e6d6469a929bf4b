"""A few cheap but different solutions, for a search that has only one end of the front to hold its solutions."""

from fractions import Fraction

import numpy as np

from upmsp.pareto.archive import Archive
from upmsp.pareto.plans import plan_of
from upmsp.search.run import Run
from upmsp.solvers.anneal.parameters import Parameters


class Elite:
    """Keeps the best plans by least TWET within the run's deadline; of two that are much alike, only the better."""

    def __init__(self, run: Run, parameters: Parameters) -> None:
        self._run, self._tuning = run, parameters
        self._members: list[tuple[Fraction | int, np.ndarray, np.ndarray]] = []  # Cost, plan, each job's predecessor.

    def consider(self, plans: np.ndarray) -> None:
        shop = self._run.shop
        archive = Archive.empty(shop).with_plans(shop, plans, self._run.space)
        plan, cost = archive.best_by(shop.horizon if self._run.limit is None else self._run.limit)
        if cost is None:
            return
        jobs, machines, progress = self._places(plan)
        before = np.empty(shop.n_jobs, np.int64)
        before[jobs] = np.where(progress > 0, np.roll(jobs, 1), -1)
        alike = [np.mean(before != other) <= self._tuning.alike or cost == other_cost for other_cost, _, other in self._members]
        if all(cost < member[0] for member, close in zip(self._members, alike, strict=True) if close):
            others = [member for member, close in zip(self._members, alike, strict=True) if not close]
            self._members = sorted([*others, (cost, plan, before)], key=lambda member: member[0])[: self._tuning.elite]

    def child(self, crossed: bool) -> np.ndarray | None:
        """A stretch of every machine from one member, and the other jobs around it as a second member has them."""
        if len(self._members) < 2:
            return None
        rng = self._run.rng
        first, second = (self._members[index][1] for index in rng.choice(len(self._members), 2, replace=False))
        if not crossed:
            return first
        middle, reach = rng.random(), rng.uniform(0.1, 0.4)
        jobs, machines, progress = self._places(first)
        kept = np.abs(progress - middle) <= reach
        other_jobs, other_machines, other_progress = self._places(second)
        rest = ~np.isin(other_jobs, jobs[kept])
        earlier, later = rest & (other_progress < middle), rest & (other_progress >= middle)
        return plan_of(
            self._run.shop,
            np.concatenate((other_jobs[earlier], jobs[kept], other_jobs[later])),
            np.concatenate((other_machines[earlier], machines[kept], other_machines[later])),
        )

    @staticmethod
    def _places(plan: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The jobs, their machines, and the share of its machine's jobs that comes before each."""
        offsets = plan[: plan[0]]
        counts = np.diff(offsets)
        machines = np.repeat(np.arange(len(counts)), counts)
        return plan[plan[0] :], machines, (np.arange(plan[0], len(plan)) - offsets[machines]) / counts[machines]

"""A few cheap but different solutions, for a search that has only one end of the front to hold its solutions."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from upmsp.pareto.archive import Archive
from upmsp.pareto.timing.plans import plan_of
from upmsp.search.moves import placements
from upmsp.search.run import Run

_REACH = 0.1, 0.4  # Half of the share of each machine that a child takes from its first parent.


class _Member(NamedTuple):
    """`jobs`, `machines` and `progress` are in the plan's order."""

    cost: Fraction | int
    plan: np.ndarray
    jobs: np.ndarray
    machines: np.ndarray
    progress: np.ndarray  # The share of its machine's jobs that comes before each.
    before: np.ndarray  # [job]: its predecessor, or -1.


def _member(plan: np.ndarray, cost: Fraction | int) -> _Member:
    offsets, (jobs, machines) = plan[: plan[0]], placements(plan)
    progress = (np.arange(plan[0], len(plan)) - offsets[machines]) / np.diff(offsets)[machines]
    before = np.empty_like(jobs)
    before[jobs] = np.where(progress > 0, plan[plan[0] - 1 : -1], -1)
    return _Member(cost, plan, jobs, machines, progress, before)


class Elite:
    """Keeps the best plans by least TWET within the run's deadline; of two that are much alike, only the better."""

    def __init__(self, run: Run, size: int, alike: float) -> None:
        self._run, self._size, self._alike = run, size, alike * run.shop.n_jobs
        self._members: list[_Member] = []

    def consider(self, plans: np.ndarray) -> bool:
        """Whether the best of some plans becomes a member."""
        archive = Archive.of(self._run.timer, plans)
        plan, cost = archive.best_by(self._run.latest)
        if cost is None or (len(self._members) == self._size and cost >= self._members[-1].cost):
            return False
        new, unlike = _member(plan, cost), []
        for member in self._members:
            if cost != member.cost and np.count_nonzero(new.before != member.before) > self._alike:
                unlike.append(member)
            elif cost >= member.cost:
                return False
        self._members = sorted([*unlike, new], key=lambda member: member.cost)[: self._size]
        return True

    def child(self, crossed: bool) -> np.ndarray | None:
        """A stretch of every machine from one member, and the other jobs around it as a second member has them."""
        if len(self._members) < 2:
            return None
        rng = self._run.rng
        index, step = rng.integers((len(self._members), len(self._members) - 1))
        first, second = self._members[index], self._members[index - 1 - step]
        if not crossed:
            return first.plan
        middle, reach = rng.random(), rng.uniform(*_REACH)
        kept = np.abs(first.progress - middle) <= reach
        rest = np.ones(len(kept), bool)
        rest[first.jobs[kept]] = False
        rest, earlier = rest[second.jobs], second.progress < middle
        parts = ((second, rest & earlier), (first, kept), (second, rest & ~earlier))
        jobs = np.concatenate([member.jobs[part] for member, part in parts])
        return plan_of(self._run.shop, jobs, np.concatenate([member.machines[part] for member, part in parts]))

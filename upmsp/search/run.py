"""One run of a solver: what it is given, and the front that it has found so far."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, Generic, TypeVar

import numpy as np

from upmsp.pareto.archive import Archive
from upmsp.pareto.result import Snapshot
from upmsp.pareto.timing.plans import to_plans
from upmsp.pareto.timing.timer import Timer, grid_deadline
from upmsp.problem.check import check_sequences
from upmsp.problem.instance import Instance
from upmsp.problem.replanning.replan import Replan
from upmsp.problem.schedule import Sequences
from upmsp.search.budget import Budget

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_SNAPSHOT_CORNERS = 64
_FIRST_SNAPSHOT_SECONDS, _SNAPSHOT_SPACING = 0.01, 1.2
Memory = TypeVar("Memory")


class Run:
    """A solver reads its task here and hands in solutions, from one thread, with `offer`, `add` or `merge`.

    `focus` is None, "makespan" or "twet". `limit` is None or the maximum makespan in grid steps, the unit of `shop`,
    and may lie between two of them. Whatever the solver puts in `details` is stored with the result. Until a plan keeps
    the hard limits, `attempt` is the one that comes closest.
    """

    def __init__(
        self,
        instance: Instance,
        budget: Budget,
        *,
        threads: int = 1,
        seed: int = 1,
        focus: str | None = None,
        max_makespan: float | None = None,
        replan: Replan | None = None,
    ) -> None:
        self.replan, self.attempt = replan, np.empty(0, np.int32)
        self.instance, self.shop, self.budget = instance, instance.shop, budget
        self.threads, self.seed, self.focus = threads, seed, focus
        self.limit = None if max_makespan is None else grid_deadline(instance, max_makespan)
        self.rng = np.random.default_rng(seed)
        self.pool = ThreadPoolExecutor(threads, thread_name_prefix="upmsp")
        self.timer = Timer(instance)
        self.archive = Archive.empty(self.shop, keeps_ties=replan is not None)
        self.trace: list[Snapshot] = []
        self.details: dict[str, Any] = {}
        self._next_snapshot = 0.0

    @property
    def deadline(self) -> int | None:
        """The last whole step within `limit`. Sequences that meet the one meet the other, though at a higher cost."""
        return None if self.limit is None else math.floor(self.limit)

    @property
    def latest(self) -> Fraction | int:
        """`limit`, or without one the horizon."""
        return self.shop.horizon if self.limit is None else self.limit

    @property
    def least_cost(self) -> int:
        """At the cheap end of the front so far, in grid steps."""
        return int(self.archive.lines["intercept"][-1])

    @contextmanager
    def part(self, instance: Instance, budget: Budget) -> Iterator["Run"]:
        """A run with a front of its own, which stops with this one and spends its evaluations."""
        part = Run(instance, budget, threads=self.threads, seed=self.new_seed(), focus=self.focus)
        budget.halt = self.budget.halt
        with part.pool:
            yield part
        self.budget.spend(min(budget.spent, self.budget.evaluations_left))

    def offer(self, solutions: Sequence[Sequences]) -> None:
        """Check solutions and add their curves to the front. The caller counts the evaluations."""
        for sequences in solutions:
            check_sequences(self.instance, sequences)
        self.add(to_plans(self.shop, solutions))

    def add(self, plans: np.ndarray) -> None:
        """Add the curves of plans that have each job once, on an eligible machine."""
        self.archive = self.archive.with_plans(self.timer, plans)
        self.observe()

    def merge(self, archive: Archive) -> None:
        self.archive = self.archive.union(archive)
        self.observe()

    def map(self, function: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        """Apply a function to each item, on the run's threads."""
        return list(map(function, items) if self.threads == 1 else self.pool.map(function, items))

    def new_seed(self) -> int:
        """A seed for a kernel's own random stream."""
        return int(self.rng.integers(2**63))

    def observe(self, in_progress: Archive | None = None) -> None:
        """Add to the anytime trace, at times that grow geometrically, what stopping now would return."""
        if self.budget.seconds >= self._next_snapshot:
            archive = self.archive if in_progress is None else self.archive.union(in_progress)
            if len(archive):
                self.trace.append(self.snapshot(archive))
                self._next_snapshot = max(_FIRST_SNAPSHOT_SECONDS, _SNAPSHOT_SPACING * self.budget.seconds)

    def snapshot(self, archive: Archive) -> Snapshot:
        lines, starts = archive.lines, archive.starts()
        makespans = np.repeat(starts, 2)[1:]
        twets = (np.repeat(lines["intercept"], 2)[:-1] - np.repeat(lines["slope"], 2)[:-1] * makespans).clip(0)
        if len(makespans) > _SNAPSHOT_CORNERS:
            along = distances_along(makespans, twets)
            marks = np.searchsorted(along, np.linspace(0, along[-1], _SNAPSHOT_CORNERS))
            chosen = sorted(set(marks.clip(max=len(along) - 1).tolist()))
            makespans, twets = makespans[chosen], twets[chosen]
        time_scale = self.instance.time_scale
        corners = zip(makespans / time_scale, twets / (time_scale * self.instance.weight_scale), strict=True)
        outline = [(float(f"{makespan:.12g}"), float(f"{twet:.12g}")) for makespan, twet in corners]
        return Snapshot(round(self.budget.seconds, 6), self.budget.spent, list(dict.fromkeys(outline)))


class WorkspacePool(Generic[Memory]):
    """Makes another only while all are in use, so there is at most one for each thread."""

    def __init__(self, make: Callable[[], Memory]) -> None:
        self._make, self._idle = make, deque[Memory]()

    @contextmanager
    def borrowed(self) -> Iterator[Memory]:
        try:
            memory = self._idle.pop()
        except IndexError:
            memory = self._make()
        yield memory
        self._idle.append(memory)


def distances_along(makespans: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """How far each point of a front is from its first, with both objectives scaled to their ranges."""
    return (makespans - makespans[0]) / (np.ptp(makespans) or 1) + (costs[0] - costs) / (np.ptp(costs) or 1)

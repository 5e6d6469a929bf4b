"""One run of a solver: the task that it is given, and the front that it has found so far.

`solve` makes a `SolverRun` and passes it to the solver's `search`. Afterwards it builds the result from the run.
"""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, Generic, TypeVar

import numpy as np

from upmsp.machine import available_cores
from upmsp.options import check_integer
from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.result import Snapshot
from upmsp.pareto.timing.plans import checked_plans
from upmsp.pareto.timing.timer import Timer, grid_deadline
from upmsp.problem.instance import Instance
from upmsp.problem.replanning.replan import Replan
from upmsp.problem.schedule import Sequences
from upmsp.search.budget import Budget

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Workspace = TypeVar("Workspace")

MAX_THREADS = 1024
_POOL_THREAD = "upmsp-pool"
_SNAPSHOT_CORNERS = 64  # The most points in a snapshot's outline.
_FIRST_SNAPSHOT_SECONDS = 0.01
_SNAPSHOT_SPACING = 1.2  # Each snapshot is at least this many times as late as the one before.


class SolverRun:
    """The task of one search, and the place where the solver hands in what it finds.

    Solutions: `offer` takes sequences and checks them, `add` takes plans, and `merge` takes an archive. The run times
    them exactly and keeps those that hold a part of the front, so poor or repeated solutions do no harm. Hand them
    in from one thread at a time, and hand in a first one even if the budget is already exhausted.

    Evaluations and stopping: count with `budget.spend`, which the run never calls for you, and return once
    `budget.exhausted`. A solver with nothing left to try may return sooner.

    Seeds: draw only from `rng`, on the solver's own thread. Give each parallel task or kernel a `new_seed()`, drawn
    before the tasks start, so that the front does not depend on the number of threads.

    Threads: `map` spreads tasks over them. That is faster only for kernels, which release the interpreter lock. Tasks
    return what they find, and the solver's thread hands it in and counts it.

    Attributes:
        instance: The instance to solve, in the user's names and units.
        shop: Its packed integers, for kernels. Their unit of time is the grid step.
        budget: The limits on time and evaluations.
        threads: The number of threads that the solver may keep busy, and the size of the executor `pool`.
        seed: The seed of the NumPy generator `rng`.
        focus: The end of the front that the user wants, "makespan" or "twet", or None for all of it.
        limit: The user's maximum makespan in grid steps, which may lie between two of them, or None.
        replan: The previous plan and what must be kept of it, or None.
        timer: Times plans under all the instance's rules.
        archive: The solutions that hold the front so far. It is replaced and never changed, so any thread may read it.
        attempt: Until a plan keeps the hard limits, the solver leaves the closest here, for the error to describe.
        trace: Snapshots of the front as it improved.
        details: Whatever the solver wants stored with the result, as values that JSON can hold.

    This is a whole solver, which tries random sequences:

    >>> def search(run, parameters):
    ...     while not (len(run.archive) and run.budget.exhausted):
    ...         sequences = [[] for _ in run.instance.machines]
    ...         for job in run.rng.permutation(run.instance.n_jobs).tolist():
    ...             sequences[run.rng.choice(np.flatnonzero(run.instance.eligible[:, job]))].append(job)
    ...         run.offer([sequences])
    ...         run.budget.spend(1)
    >>> from upmsp import generate
    >>> run = SolverRun(generate(5, 2), Budget(evaluations=20))
    >>> search(run, None)
    >>> run.budget.spent, len(run.archive) > 0
    (20, True)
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
        self.instance = instance
        self.shop = instance.shop
        self.budget = budget
        self.threads = threads
        self.seed = seed
        self.focus = focus
        self.replan = replan
        self.limit = None if max_makespan is None else grid_deadline(instance, max_makespan)
        self.rng = np.random.default_rng(seed)
        self.pool = ThreadPoolExecutor(threads, thread_name_prefix=_POOL_THREAD)
        self.timer = Timer(instance)
        self.archive = PlanArchive.empty(self.shop, keeps_ties=replan is not None)
        self.attempt = np.empty(0, np.int32)
        self.trace: list[Snapshot] = []
        self.details: dict[str, Any] = {}
        self._next_snapshot = 0.0

    @property
    def deadline(self) -> int | None:
        """The last whole grid step within `limit`, or None without a limit.

        Sequences that can end by `limit` can also end by this step, though perhaps at a higher cost.
        """
        return None if self.limit is None else math.floor(self.limit)

    @property
    def latest(self) -> Fraction | int:
        """The latest makespan of interest, in grid steps: `limit`, or without one the shop's horizon."""
        return self.shop.horizon if self.limit is None else self.limit

    @property
    def least_cost(self) -> int:
        """The lowest cost on the front so far, in grid steps times weight steps. The archive must not be empty."""
        return int(self.archive.lines["intercept"][-1])

    @contextmanager
    def part(self, instance: Instance, budget: Budget) -> Iterator["SolverRun"]:
        """Yield a sub-run with its own instance, budget and front, for a solver that calls another.

        The two share one halt flag, and the sub-run's evaluations are charged to this run at the end. It has the same
        focus, but no limit or replan. Its solutions stay in its own archive until the caller hands them in here.
        """
        part = SolverRun(instance, budget, threads=self.threads, seed=self.new_seed(), focus=self.focus)
        budget.halt = self.budget.halt
        with part.pool:
            yield part
        self.budget.spend(min(budget.spent, self.budget.evaluations_left))

    def offer(self, solutions: Sequence[Sequences]) -> None:
        """Check solutions and add their curves to the front. The caller counts the evaluations.

        A solution has one list of job indices for each machine, in the order of processing. One that does not have each
        job once, on an eligible machine, raises an InputError. One that breaks a hard limit adds nothing.
        """
        self.add(checked_plans(self.instance, solutions))

    def add(self, plans: np.ndarray) -> None:
        """Add the curves of plans, one a row, to the front. The caller counts the evaluations.

        Nothing is checked: each plan must have each job once, on an eligible machine.
        """
        self.archive = self.archive.with_plans(self.timer, plans)
        self.observe()

    def merge(self, archive: PlanArchive) -> None:
        """Add the solutions of another archive of the same instance to the front, without timing them again."""
        self.archive = self.archive.union(archive)
        self.observe()

    def map(self, function: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        """Return the function's value for each item, in order, computed on the run's threads."""
        # A task that waited for tasks of its own could wait for ever, since it holds one of the pool's threads.
        is_serial = self.threads == 1 or threading.current_thread().name.startswith(_POOL_THREAD)
        return list(map(function, items) if is_serial else self.pool.map(function, items))

    def new_seed(self) -> int:
        """Draw a seed from `rng`, for the random stream of one task or kernel."""
        return int(self.rng.integers(2**63))

    def observe(self, in_progress: PlanArchive | None = None) -> None:
        """Add a snapshot of the front to `trace`, if one is due. Handing in solutions does this by itself.

        A solver that works for long on an archive of its own passes that as `in_progress`, so that the trace shows what
        stopping now would return. Snapshots fall due at times that grow geometrically.
        """
        if self.budget.seconds >= self._next_snapshot:
            archive = self.archive if in_progress is None else self.archive.union(in_progress)
            if len(archive):
                self.trace.append(self.snapshot(archive))
                self._next_snapshot = max(_FIRST_SNAPSHOT_SECONDS, _SNAPSHOT_SPACING * self.budget.seconds)

    def snapshot(self, archive: PlanArchive) -> Snapshot:
        """Return the time, the evaluations so far, and a thinned outline of an archive's front in the user's units."""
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


def checked_threads_and_seed(threads: int | None, seed: int) -> tuple[int, int]:
    """Return both as plain integers, with all available cores for None, or raise an InputError if one is invalid."""
    threads = available_cores() if threads is None else threads
    check_integer("threads", threads, 1, MAX_THREADS)
    check_integer("the seed", seed, 0, 2**63 - 1)
    return int(threads), int(seed)


class WorkspacePool(Generic[Workspace]):
    """Working memory that the tasks of a run hand on to one another.

    It calls `make` for a new workspace only while all are in use, so there is at most one for each thread.
    """

    def __init__(self, make: Callable[[], Workspace]) -> None:
        self._make = make
        self._idle = deque[Workspace]()

    @contextmanager
    def borrowed(self) -> Iterator[Workspace]:
        """Yield a workspace that no other task is using, with whatever its last user left in it."""
        try:
            workspace = self._idle.pop()
        except IndexError:
            workspace = self._make()
        yield workspace
        self._idle.append(workspace)


def distances_along(makespans: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Return how far each point of a front is from its first, as the sum over both objectives scaled to range 1."""
    return (makespans - makespans[0]) / (np.ptp(makespans) or 1) + (costs[0] - costs) / (np.ptp(costs) or 1)

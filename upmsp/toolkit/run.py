"""`Run`: the budget, seeds, threads and front of one search, as users' algorithms and the paper's see them."""

import threading
import time
from collections import UserDict
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from upmsp.errors import InputError
from upmsp.options import AN_INSTANCE, check_integer, check_kind
from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.result import RESERVED_DETAILS
from upmsp.problem.instance import Instance
from upmsp.search.budget import DEFAULT_TIME_LIMIT, Budget
from upmsp.search.local_search import LocalSearch
from upmsp.search.run import SolverRun, WorkspacePool, checked_threads_and_seed
from upmsp.toolkit.archive import Archive, packed_in
from upmsp.toolkit.compile_pause import compile_pause
from upmsp.toolkit.in_numba.arguments import LARGEST_WHOLE_NUMBER
from upmsp.toolkit.in_numba.run import Counters, RunType, run_type
from upmsp.toolkit.population import complete_plans_in

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Listener = Callable[[bool, bool], None]
"""Is told, under the run's lock, whether solutions that were handed in gained, and whether they came in time."""

_LONGEST_SLEEP = 1.0  # Seconds. The thread that keeps a run's time ends this soon after the run does.


class Run:
    """One search: its instance, budget, random numbers and threads, and the front that it has found so far.

    `upmsp.solve`, the command and studies give one to a function whose first parameter is named `run`. Make your own
    only to try things out or to debug. Its arguments are those of `solve`, and its clock starts at once.

    The clock stands still while numba compiles, and other threads wait when they next look at the run. A function under
    `numba.njit` can take the run as an argument, and use `exhausted`, `fraction` and `spend`.

    >>> import upmsp
    >>> from upmsp.toolkit import construct
    >>> run = Run(upmsp.generate(10, 2), evaluations=500, seed=7)
    >>> construct(run, 1)
    Population of 1
    >>> while not run.exhausted:
    ...     gained = run.add(run.archive.best_by().with_random_insertion(run.rng))
    >>> run.spent, run.fraction
    (500, 1.0)
    """

    def __init__(
        self,
        instance: Instance,
        *,
        time_limit: float | None = None,
        evaluations: int | None = None,
        threads: int | None = None,
        seed: int = 1,
    ) -> None:
        check_kind("the instance", instance, Instance, AN_INSTANCE)
        threads, seed = checked_threads_and_seed(threads, seed)
        time_limit = DEFAULT_TIME_LIMIT if time_limit is None and evaluations is None else time_limit
        budget = Budget(time_limit, evaluations, compile_pause().seconds)
        self._begin(SolverRun(instance, budget, threads=threads, seed=seed), _do_nothing)
        if time_limit is not None:
            threading.Thread(target=_stop_in_time, args=(budget,), daemon=True).start()

    def _begin(self, run: SolverRun, listener: Listener) -> None:
        """Become the public side of a solver's run."""
        self._run, self._listener = run, listener
        allowed = run.budget.spent + run.budget.evaluations_left
        self._counters = Counters(run.budget.halt, compile_pause().flag, run.budget.counts, allowed)
        self._local_searches = WorkspacePool(lambda: LocalSearch(run))
        self._details = _Details()
        self._details.data = run.details
        self._lock = threading.RLock()
        self._archive = _RunArchive(self)  # There is one view, so that its front is built only after a change.

    def __reduce__(self) -> Any:
        raise TypeError("a Run cannot be copied or sent to another process: use its threads, by run.map")

    def __repr__(self) -> str:
        return f"Run({self.instance!r}, {self.seconds:.2f} s, {self.spent:,} evaluations)"

    @property
    def instance(self) -> Instance:
        """The instance to solve."""
        return self._run.instance

    @property
    def seed(self) -> int:
        """The run's seed, for a library that draws random numbers of its own."""
        return self._run.seed

    @property
    def rng(self) -> np.random.Generator:
        """The random numbers of the run's seed. Give tasks on other threads their own, from `rng.spawn(count)`."""
        return self._run.rng

    @property
    def threads(self) -> int:
        """The number of threads that `map`, `construct` and `local_search` use."""
        return self._run.threads

    @property
    def seconds(self) -> float:
        """The time on the run's clock."""
        return self._run.budget.seconds

    @property
    def spent(self) -> int:
        """The evaluations counted so far. `add` and the parts that take the run count their own."""
        return self._run.budget.spent

    @property
    def evaluations_left(self) -> int:
        """The evaluations that the budget still allows, or a huge number if it is a time limit alone."""
        return self._run.budget.evaluations_left

    @property
    def fraction(self) -> float:
        """The share of the budget that is used, from 0 to 1, whether that is time or evaluations.

        In numba, reading it takes the interpreter lock, so do that only every few hundred moves.
        """
        return self._run.budget.fraction

    @property
    def exhausted(self) -> bool:
        """Whether the search must end: the budget is used up, `stop` was called, or `solve` has caught Ctrl-C."""
        return self._run.budget.exhausted

    @property
    def archive(self) -> Archive:
        """The run's own archive, which becomes the result. Adding to it is the same as `add`."""
        return self._archive

    @property
    def details(self) -> UserDict[str, Any]:
        """Whatever you want kept in the result's `details`. Reports show `iterations` and `local_searches`."""
        return self._details

    def add(self, solutions: Any) -> bool:
        """Hand in complete solutions, and return whether the front gained. Each counts as one evaluation.

        Those of an `Archive` are timed already, and do not count. One that breaks a hard limit adds nothing.
        """
        return self._add(solutions, is_counted=True)

    def _add(self, solutions: Any, *, is_counted: bool) -> bool:
        """Hand in a user's solutions, as evaluations or not, and return whether the front gained."""
        is_in_time = not self.exhausted
        if isinstance(solutions, Archive):
            return self._hand_in(packed_in(self.instance, "the archive", solutions), is_in_time=is_in_time)
        plans = complete_plans_in(self.instance, solutions)
        if len(plans) and not len(self._run.archive):
            self._run.attempt = plans[-1]
        self._run.budget.spend(len(plans) if is_counted else 0)
        return self._hand_in(plans, is_in_time=is_in_time)

    def spend(self, evaluations: int) -> None:
        """Count evaluations of your own, such as calls of `Solution.twet_at`. A budget in evaluations needs this."""
        _check_count("the evaluations", evaluations)
        self._run.budget.spend(evaluations)

    def stop(self) -> None:
        """Exhaust the run now, so that the work on all its threads ends."""
        self._run.budget.stop()

    def map(self, function: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        """Return a function's value for each item, in order, computed on the run's threads.

        That is faster for the toolkit's parts and for functions under `numba.njit(nogil=True)`, not for Python code.
        Under a budget in evaluations the calls are made in turn, so that the count is exact and a seed repeats.
        """
        check_kind("the function", function, Callable, "a function")
        if not np.iterable(items):
            raise InputError(f"the items must be a list, not {items!r:.40}")
        if self._run.budget.evaluations is not None:
            return list(map(function, items))

        def task(item: Item) -> Outcome:
            compile_pause().wait()
            return function(item)

        return self._run.map(task, items)

    @property
    def _numba_type_(self) -> RunType:
        """The type that numba gives to this object."""
        return run_type()

    def _hand_in(self, found: PlanArchive | np.ndarray, *, is_in_time: bool) -> bool:
        """Add an archive or a table of plans to the front, and return whether it gained.

        They are in time if the call that found them began before the run was exhausted.
        """
        run = self._run
        with self._lock:
            before = run.archive
            if isinstance(found, PlanArchive):
                run.merge(found)
            else:
                run.add(found)
            self._listener(has_gained := run.archive is not before, is_in_time)
        return has_gained


class _RunArchive(Archive):
    """A view of a run's archive, through which changes reach the run."""

    def __init__(self, run: Run) -> None:
        self._public, self._instance, self._front = run, run.instance, None

    @property
    def _packed(self) -> PlanArchive:  # type: ignore[override]
        return self._public._run.archive

    def add(self, solutions: Any) -> bool:
        """Hand in solutions, as `Run.add` does."""
        return self._public.add(solutions)

    def _update(self, before: PlanArchive, after: PlanArchive) -> None:
        if after is not before:
            with self._public._lock:
                is_unchanged = self._packed is before
                self._public._hand_in(after, is_in_time=True)
                if is_unchanged:  # Handing in keeps the old marks of which solutions were visited.
                    self._public._run.archive = after


def _do_nothing(*_: object) -> None:
    pass


def public_run(run: SolverRun, listener: Listener = _do_nothing) -> Run:
    """Return the `Run` through which an algorithm works on a solver's run. The caller stops its budget in time."""
    public = object.__new__(Run)
    public._begin(run, listener)
    return public


def plain_run(run: Run, part: str) -> SolverRun:
    """Return the solver's run behind a user's argument, or raise an InputError if this `part` cannot take its rules."""
    check_run(run)
    run.instance.refuse_features(part)
    return run._run


def check_run(run: Any) -> None:
    """Raise an InputError unless an argument is a `Run`."""
    check_kind("the run", run, Run, "a Run, which a function gets if its first parameter is named run")


def _check_count(name: str, value: Any) -> None:
    """Raise an InputError unless a value is a whole number of at least 0. A plain int skips the slower, full check."""
    if not (type(value) is int and 0 <= value <= LARGEST_WHOLE_NUMBER):
        check_integer(name, value, 0, LARGEST_WHOLE_NUMBER)


class _Details(UserDict[str, Any]):
    """A run's details. It refuses at once what would spoil the result, so that no search is lost over it."""

    def __setitem__(self, key: str, value: Any) -> None:
        check_kind("the name of a detail", key, str, "text")
        if key in RESERVED_DETAILS:
            raise InputError(f"upmsp itself sets the detail {key!r}: choose another name")
        if key in ("iterations", "local_searches"):
            _check_count(f"the detail {key!r}", value)
        self.data[key] = value

    def __ior__(self, other: Any) -> "_Details":  # type: ignore[override, misc]
        self.update(other)
        return self


def _stop_in_time(budget: Budget) -> None:
    """Wait until a budget is exhausted, and then set its halt flag, which is all that kernels see of the time."""
    while not budget.exhausted:
        time.sleep(min(budget.seconds_left, _LONGEST_SLEEP))
    budget.stop()

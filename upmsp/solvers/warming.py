"""Compiling a solver's kernels, or loading them from the cache, before its clock starts."""

import gc
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from numba.core import event

from upmsp.problem.generator import generate
from upmsp.problem.time.hours import Hours
from upmsp.search.budget import Budget
from upmsp.search.local_search import warm_up_local_search
from upmsp.search.run import SolverRun
from upmsp.solvers.registry import check_parameters, load_solver
from upmsp.solvers.results import evaluate

_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_warm: dict[str, bool] = {}
"""The solvers that this process has warmed up, and for each whether that included the kernels for rules."""


def warm_up(
    algorithm: str, notify: Callable[[str], None] | None = None, title: str | None = None, *, rules: bool = False
) -> None:
    """Compile an algorithm's kernels, or load them from the cache; with `rules`, also those for hours and limits.

    This is done once in a process. If they must be compiled, `notify` gets a message that calls the algorithm `title`.
    """
    if _warm.get(algorithm) in (True, rules):
        return
    solver = load_solver(algorithm)
    solver.check_library(algorithm)
    with preparing(), _rare_garbage_collection(), compile_notice(title or algorithm, notify):
        run = SolverRun(generate(6, 2), Budget(evaluations=200))
        run.offer([[[0, 1, 2], [3, 4, 5]]])
        run.merge(run.archive)
        if solver.warm_up:
            solver.warm_up()
        else:
            solver.search(run, check_parameters(algorithm, None, run.instance))
            warm_up_local_search()
        if rules:
            solver.warm_up_rules()
        run.pool.shutdown()
    _warm[algorithm] = rules


def warm_up_timing(*, rules: bool = False, schedules: bool = True) -> None:
    """Compile or load the kernels that time curves and, with `schedules`, jobs; with `rules`, those under hours."""
    shop = generate(2, 1)
    result = evaluate(shop.replace(hours=Hours(closed=[(1, 2)])) if rules else shop, [[[0, 1]]])
    if schedules:
        result.schedule()


@contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """Collect garbage less often within a block. At Python's usual pace that takes an eighth of a first compilation."""
    youngest, *older = gc.get_threshold()
    if not 0 < youngest < _OBJECTS_BETWEEN_COLLECTIONS:  # The user, or another thread, has seen to it.
        yield
        return
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *older)
    try:
        yield
    finally:
        gc.set_threshold(youngest, *older)


def preparing() -> AbstractContextManager[object]:
    """Mark work that comes before a solver's clock starts. It is then off the clock of a user's function too."""
    return event.trigger_event("upmsp:preparing")


def compile_notice(algorithm: str, notify: Callable[[str], None] | None) -> AbstractContextManager[object]:
    """Return a context in which the first compilation of a kernel makes `notify` tell the user to wait."""
    return event.install_listener("numba:compile", _CompileNotice(algorithm, notify))


class _CompileNotice(event.Listener):
    """A listener to numba that says, once, that compiling has begun."""

    def __init__(self, algorithm: str, notify: Callable[[str], None] | None) -> None:
        self.algorithm, self._say = algorithm, notify

    def on_start(self, _: event.Event) -> None:
        if self._say:
            self._say(f"Compiling the kernels of {self.algorithm}. This takes up to a minute, once per installation.")
            self._say = None

    def on_end(self, _: event.Event) -> None:
        """Do nothing: the end of compiling needs no message."""

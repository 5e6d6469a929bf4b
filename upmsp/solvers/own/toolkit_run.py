"""Calling a user's function with a toolkit `Run`, in the host. It is watched there as a built-in solver is by `solve`.

Such a function hands its solutions to the run, which checks and times them at once. So the inbox gets the run's whole
state, again and again, and the latest one counts even if the function has to be ended.

A function that returns has given a final answer, and all of it counts, within the usual tolerance for overruns. Of one
that has to be ended, only its first call after the budget counts, which is the step that was under way.
"""

import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import orjson

from upmsp.problem.instance import Instance
from upmsp.search.budget import Budget
from upmsp.search.run import SolverRun
from upmsp.search.watch import watch
from upmsp.solvers.own.contract import tolerated_evaluations
from upmsp.solvers.own.inbox import Inbox, RunState, storable
from upmsp.solvers.own.stopwatch import Stopwatch, pause_for_compiling
from upmsp.toolkit.compile_pause import compile_pause
from upmsp.toolkit.run import public_run

# Storing the state may take this share of the run's time, and so many seconds more.
_STORING_SHARE, _STORING_SECONDS = 0.01, 0.002


class HostedRun:
    """The run of a user's function, on the clock of an inbox that keeps its state."""

    def __init__(self, instance: Instance, steering: Mapping[str, Any], inbox: Inbox) -> None:
        self._inbox, settings = inbox, inbox.settings
        budget = Budget(settings.time_limit, settings.evaluations, self._seconds)
        self._run = SolverRun(instance, budget, threads=settings.threads, seed=settings.seed, **steering)
        self._public = public_run(self._run, self._after_hand_in)
        self._counted = self._run.archive  # What counts if the function has to be ended.
        self._counted_at = self._storing_seconds = 0.0
        self._is_closed = False  # Whether a call has come after the budget, so that `_counted` changes no more.
        self._has_seen_the_end = False

    def call(self, function: Callable[..., Any], stopwatch: Stopwatch) -> None:
        """Start the clock, call a function with the run, and store all that it found when it ends."""
        pause_for_compiling(stopwatch.paused)
        stopwatch.start()
        watch(self._run, lambda: self._search(function), self._check, on_interrupt=self._store_all)
        stopwatch.stop()
        self._store_all()

    def _store_all(self) -> None:
        """Store all that the run has found, whenever it came."""
        with self._public._lock:
            self._counted, self._inbox.status.evaluations = self._run.archive, self._run.budget.spent
            self._is_closed = False
            self._store()

    def _seconds(self) -> float:
        """Return the time on the run's clock, once any other thread has finished compiling."""
        compile_pause().wait()
        return self._inbox.seconds

    def _search(self, function: Callable[..., Any]) -> None:
        """Call the function, and hand in whatever it yields or returns. A returned answer costs no evaluations."""
        returned = function(self._public)
        try:
            while isinstance(returned, Iterator):
                self._public.add(next(returned))
        except StopIteration as end:
            returned = end.value
        if returned is not None:
            self._public._add(returned, is_counted=False)

    def _after_hand_in(self, has_gained: bool, is_in_time: bool) -> None:
        """Note what counts in any case, and store the state unless that would take too much of the time."""
        if not self._is_closed and (has_gained or not is_in_time):
            self._counted, self._is_closed = self._run.archive, not is_in_time and len(self._run.archive) > 0
            self._counted_at, self._inbox.status.evaluations = self._inbox.seconds, self._run.budget.spent
            if self._may_store():
                self._store()

    def _check(self, _: float, spent: int) -> None:
        """Keep the trace and the stored state up to date, and have a function that goes on past its budget ended."""
        run, status, allowed = self._run, self._inbox.status, self._run.budget.evaluations or spent
        with self._public._lock:
            if not (self._is_closed or self._has_seen_the_end):
                self._has_seen_the_end = run.budget.exhausted
                status.evaluations = max(status.evaluations, min(spent, allowed))
                if run.trace and run.trace[-1].seconds < self._counted_at:  # A gain came when no snapshot was due.
                    run.observe()
            if status.kept and (self._is_closed or spent > tolerated_evaluations(allowed)):
                status.closes = min(status.closes, self._inbox.seconds)
            if self._may_store():
                self._store()

    def _may_store(self) -> bool:
        """Return whether there is time to store the state. Once the run is exhausted, time no longer matters."""
        budget = self._run.budget
        return budget.exhausted or self._storing_seconds < _STORING_SHARE * budget.seconds + _STORING_SECONDS

    def _store(self) -> None:
        """Put the run's state in the inbox."""
        run, began = self._run, time.perf_counter()
        details = orjson.dumps(storable(run.details), option=orjson.OPT_SERIALIZE_NUMPY)
        trace = [snapshot for snapshot in run.trace if not self._is_closed or snapshot.seconds <= self._counted_at]
        self._inbox.put_state(RunState(self._counted, run.attempt, trace, details), self._counted_at)
        late = {*map(bytes, run.archive.plans)} - {*map(bytes, self._counted.plans)} if self._is_closed else ()
        self._inbox.status.dropped = len(late)
        self._storing_seconds += time.perf_counter() - began

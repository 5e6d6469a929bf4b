"""The clock of a user's function, in the process that calls it. It stands still while the package loads.

Built-in solvers import their modules and load their kernels before their clock starts. A function may ask for the
same at any time, so its clock is paused then. Its own imports and its own numba code are not the package's. But a
function that takes a toolkit run has no chance to call its numba code beforehand, so the clock is paused for that too.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import FrameType, ModuleType
from typing import Any

import psutil

from upmsp.solvers.own.inbox import Inbox
from upmsp.solvers.own.supervisor import cpu_seconds_of

Pause = Callable[[], AbstractContextManager[None]]
_IMPORT_MACHINERY = ("importlib", "_frozen_importlib", "_frozen_importlib_external", "contextlib", "numba", __name__)


class Stopwatch:
    """The keeper of a run's wall time and CPU time, which it writes to the status of the inbox."""

    def __init__(self, inbox: Inbox) -> None:
        self._inbox, self._status = inbox, inbox.status
        self._pid, self._supervisor = os.getpid(), psutil.Process(os.getppid())
        self._lock, self._pauses = threading.RLock(), 0

    def start(self) -> None:
        """Start the run's clock, and note the CPU time so far, which does not count."""
        self._status.cpu_before, self._status.cpu_after = self._others_cpu() + _own_cpu(), 0
        self._inbox.start()

    def stop(self) -> None:
        """Note the wall time and the CPU time at which the function ended."""
        with self._lock:
            self._status.ended = self._inbox.seconds
            self._status.cpu_after = self._status.cpu_after or _own_cpu() + self._others_cpu()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock within a block. Pauses may nest and overlap between threads; a forked worker's do nothing."""
        is_host = os.getpid() == self._pid
        if is_host:
            self._pause()
        try:
            yield
        finally:
            if is_host and os.getpid() == self._pid:
                self._resume()

    def _pause(self) -> None:
        """Begin a pause, which stops the clock if it is the only one."""
        with self._lock:
            self._pauses += 1
            if self._pauses == 1:
                self._status.paused = time.monotonic()
                if self._status.started and not self._status.ended:
                    self._status.cpu_after = _own_cpu() + self._others_cpu()

    def _resume(self) -> None:
        """End a pause. If it was the last, add its wall time and CPU time to what is off the clock."""
        status = self._status
        with self._lock:
            if self._pauses == 1:
                if status.cpu_after and not status.ended:
                    status.cpu_before += self._others_cpu() + _own_cpu() - status.cpu_after
                    status.cpu_after = 0
                status.loading += time.monotonic() - status.paused
                status.paused = 0
            self._pauses -= 1

    def _others_cpu(self) -> float:
        """Return the CPU time of the run's workers. Finding them takes time, which callers keep out of their sums."""
        while True:
            ended_orphans = sum(self._supervisor.cpu_times()[2:4])
            living = cpu_seconds_of(each for each in self._supervisor.children(recursive=True) if each.pid != self._pid)
            if ended_orphans == sum(self._supervisor.cpu_times()[2:4]):  # One that ended meanwhile may be in neither.
                return float(ended_orphans + living)


def _own_cpu() -> float:
    """Return the CPU seconds of this process and of the ended children that it has waited for."""
    return time.process_time() + sum(os.times()[2:4])


def pause_for_loading(pause: Pause) -> None:
    """From now on, use a `pause` for the package's imports, its kernels' loading and its solvers' preparations."""
    sys.meta_path.insert(0, _PausingFinder(pause))


def pause_for_compiling(pause: Pause) -> None:
    """From now on, use a `pause` for all that numba compiles or loads, also for the user's own functions."""
    _listen_to_numba(pause, lambda: True)


class _PausingFinder:
    """An import hook that runs the package's modules, and those that the package imports, in a pause."""

    def __init__(self, pause: Pause) -> None:
        self._pause = pause

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        """Find a module by the other finders, and wrap its loader so that it runs in a pause."""
        if not (name.startswith("upmsp.") or _is_called_by_package()):
            return None
        others = (finder for finder in sys.meta_path if finder is not self and hasattr(finder, "find_spec"))
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec and isinstance(loader := spec.loader, SourceFileLoader):

            def exec_module(module: ModuleType) -> None:
                vars(loader).pop("exec_module", None)
                with self._pause():
                    loader.exec_module(module)
                if name == "upmsp.compiled.jit":
                    _listen_to_numba(self._pause, _is_called_by_package)

            vars(loader)["exec_module"] = exec_module
        return spec


def _listen_to_numba(pause: Pause, applies: Callable[[], bool]) -> None:
    """Pause whenever numba loads or compiles a function, or a solver is being prepared, if `applies` says so then."""
    from numba.core import event  # Only now, so that a function without kernels starts without it.

    class Pausing(event.Listener):
        """A listener that holds a pause for as long as an event lasts."""

        def __init__(self) -> None:
            self._begun: dict[int, list[ExitStack]] = {}

        def on_start(self, _: Any) -> None:
            self._begun.setdefault(threading.get_ident(), []).append(stack := ExitStack())
            if applies():
                stack.enter_context(pause())

        def on_end(self, _: Any) -> None:
            if begun := self._begun.get(threading.get_ident()):
                begun.pop().close()

    for kind in ("numba:compiler_lock", "upmsp:preparing"):
        event.register(kind, Pausing())


def _is_called_by_package() -> bool:
    """Return whether the nearest caller, apart from the machinery of importing and compiling, is the package.

    The modules that run a user's function do not count, since what they import is the user's.
    """
    frame: FrameType | None = sys._getframe()
    while frame:
        module = f"{frame.f_globals.get('__name__')}."
        if not module.startswith(tuple(f"{name}." for name in _IMPORT_MACHINERY)):
            return module.startswith("upmsp.") and not module.startswith("upmsp.solvers.own.")
        frame = frame.f_back
    return False

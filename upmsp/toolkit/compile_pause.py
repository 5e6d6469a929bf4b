"""The pause in a user's run while numba compiles or loads a function, on any thread.

A run's clock stands still then. So that no thread searches on for free, any other that reads the clock waits too.
"""

import functools
import threading
import time
from typing import Any

import numpy as np
from numba.core import event


class CompilePause(event.Listener):
    """A listener to numba's compiler. Its `flag` is an array of one integer, which is 1 during a pause."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, np.int64)
        self._compiling: list[int] = []  # A thread, once for each compilation that it has begun or is waiting to.
        self._began = self._paused_seconds = 0.0
        self._changed = threading.Condition()

    def on_start(self, _: Any) -> None:
        """Begin a pause, unless there is one."""
        with self._changed:
            if not self._compiling:
                self._began, self.flag[0] = time.perf_counter(), 1
            self._compiling.append(threading.get_ident())

    def on_end(self, _: Any) -> None:
        """End the pause if this was the last compilation."""
        with self._changed:
            if threading.get_ident() in self._compiling:  # It may have begun before this listener was there.
                self._compiling.remove(threading.get_ident())
                if not self._compiling:
                    self._paused_seconds += time.perf_counter() - self._began
                    self.flag[0] = 0
                    self._changed.notify_all()

    def wait(self) -> None:
        """Return once no other thread is compiling, or at once on a thread that is compiling itself."""
        if self._compiling:
            with self._changed:
                self._changed.wait_for(lambda: not self._compiling or threading.get_ident() in self._compiling)

    def seconds(self) -> float:
        """Wait for the end of any pause, and return the time on a clock that leaves the pauses out."""
        self.wait()
        return (self._began if self._compiling else time.perf_counter()) - self._paused_seconds


@functools.cache
def compile_pause() -> CompilePause:
    """Return the process's one listener, which begins to listen at the first call."""
    event.register("numba:compiler_lock", pause := CompilePause())
    return pause

"""A model in a process of its own, seen from the solver."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable
from typing import IO, Any

import numpy as np
import psutil

from upmsp.search.budget import Budget
from upmsp.solvers.peers.sweep.query import Query

_POLL_SECONDS = 0.01


class StoppedError(Exception):
    """The search cannot go on. The message is "time", "memory" or what went wrong in the library."""


class Worker:
    """A process that has imported the module `model`, and answers queries with its `answer(query, found)`."""

    def __init__(self, model: str) -> None:
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "upmsp.solvers.peers.sweep.child", model],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
        )
        self._end = weakref.finalize(self, _end, self._child)
        self._process = psutil.Process(self._child.pid)
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(self._child.stdout, self._messages), daemon=True).start()
        kind, content = self._messages.get()
        if kind != "ready":
            raise RuntimeError(f"{model} could not be loaded: {content}")
        self._cpu_at_start = self._cpu_seconds()
        self._unanswered = 0  # The process still answers a query that was given up on, before the next.

    def ask(self, query: Query, found: Callable[[np.ndarray], None], budget: Budget, memory_mb: int) -> int | None:
        """Return the least value of a query's goal, or None if unproven, and pass each solution's arcs to `found`.

        Raises `StoppedError` as soon as the budget or the memory is used up, or the library fails.
        """
        assert self._child.stdin
        with contextlib.suppress(OSError):  # If the process has died, the listener says so.
            pickle.dump(query, self._child.stdin)
            self._child.stdin.flush()
        self._unanswered += 1
        while not budget.exhausted:
            with contextlib.suppress(psutil.Error):
                if self._process.memory_info().rss > memory_mb * 2**20:
                    raise StoppedError("memory")
            try:
                kind, content = self._messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if kind == "failure":
                raise StoppedError(content)
            self._unanswered -= kind == "answer"
            if not self._unanswered:
                return content
            if kind == "found" and self._unanswered == 1:
                found(content)
        raise StoppedError("time")

    def close(self) -> float:
        """End the process, and return the CPU seconds that it spent on queries."""
        seconds = max(0.0, self._cpu_seconds() - self._cpu_at_start)
        self._end()
        return seconds

    def _cpu_seconds(self) -> float:
        """Return the process's CPU time so far, or 0 if it has gone."""
        try:
            times = self._process.cpu_times()
        except psutil.Error:
            return 0.0
        return float(times.user + times.system)


def _end(child: subprocess.Popen) -> None:
    """Kill a worker's process, and close the pipe to it."""
    child.kill()
    child.wait()
    with contextlib.suppress(OSError):
        assert child.stdin
        child.stdin.close()


def _listen(pipe: IO[bytes], messages: queue.SimpleQueue) -> None:
    """Queue the messages from a worker's process, and a failure when they end."""
    with pipe, contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(pipe))
    messages.put(("failure", "the library's process ended"))

"""How much a run may search, and the flag that stops it."""

import math
import time

import numpy as np

from upmsp.options import check_integer, check_seconds

_UNLIMITED = 2**62


class HaltedError(Exception):
    """The time is up, or the user pressed Ctrl-C."""


def check_halt(halt: np.ndarray) -> None:
    if halt[0]:
        raise HaltedError


class Budget:
    """A limit in seconds, in evaluations, or both. The clock starts when the budget is made.

    Kernels poll `halt[0]`, which the thread that watches the run sets at the time limit or on Ctrl-C.
    """

    def __init__(self, time_limit: float | None = None, evaluations: int | None = None) -> None:
        if time_limit is not None:
            check_seconds("the time limit", time_limit)
        if evaluations is not None:
            check_integer("the number of evaluations", evaluations, 1, 10**18)
        self.time_limit, self.evaluations = time_limit, evaluations
        self.spent = 0
        self.child_cpu_seconds = 0.0  # of processes that the solver started
        self.halt = np.zeros(1, np.int64)
        self._started, self._cpu_started = time.perf_counter(), time.process_time()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def cpu_seconds(self) -> float:
        return time.process_time() - self._cpu_started + self.child_cpu_seconds

    @property
    def seconds_left(self) -> float:
        """Infinite without a time limit."""
        return math.inf if self.time_limit is None else max(0.0, self.time_limit - self.seconds)

    @property
    def evaluations_left(self) -> int:
        return _UNLIMITED if self.evaluations is None else max(0, int(self.evaluations) - self.spent)

    @property
    def fraction(self) -> float:
        """The share used so far, of whichever limit is nearer."""
        return min(1.0, max(self.seconds / (self.time_limit or math.inf), self.spent / (self.evaluations or math.inf)))

    @property
    def exhausted(self) -> bool:
        return bool(self.halt[0]) or self.evaluations_left == 0 or self.seconds_left == 0

    def spend(self, evaluations: int) -> None:
        """Count evaluations. Only the solver's own thread calls this."""
        self.spent += int(evaluations)

    def stop(self) -> None:
        self.halt[0] = 1

"""How much a run may search, and the flag that stops it.

`solve` makes the `Budget`, and a solver finds it in `run.budget`.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from upmsp.options import check_integer, check_seconds

DEFAULT_TIME_LIMIT = 10.0
_UNLIMITED = 2**62
IN_PYTHON, IN_KERNELS = range(2)  # The entries of `Budget.counts`.


class Budget:
    """A limit in seconds, in evaluations, in both or in neither. Its seconds count from when it is made.

    A solver loops `while not budget.exhausted`, and calls `spend` for the solutions whose cost it has worked out or
    bounded: each is one evaluation. Nothing else counts them, and nothing ends a solver that does not look. Before a
    batch, cut it to `evaluations_left`. Without a time limit, let no decision depend on the clock, so that a seed
    always gives the same front.

    A kernel cannot read the clock. Give it `halt`, and have it return once `is_set(halt)`. The thread that watches the
    run sets that flag at the time limit and on Ctrl-C, but not when the evaluations are used up.

    Attributes:
        time_limit: The seconds allowed, or None.
        evaluations: The evaluations allowed, or None.
        counts: The evaluations that Python code has counted, and those that users' compiled code has.
        halt: The halt flag: an array of one integer, which is 1 once the run must stop.
        child_cpu_seconds: The processor time of any processes that the solver started, which it adds here itself.
    """

    def __init__(
        self,
        time_limit: float | None = None,
        evaluations: int | None = None,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        if time_limit is not None:
            check_seconds("the time limit", time_limit)
        if evaluations is not None:
            check_integer("the number of evaluations", evaluations, 1, 10**18)
        self.time_limit = time_limit
        self.evaluations = evaluations
        self.counts = np.zeros(2, np.int64)
        self._counts = self.counts.data  # Python reads single numbers from this several times as fast.
        self.child_cpu_seconds = 0.0
        self.halt = np.zeros(1, np.int64)
        self._clock = clock
        self._started = clock()
        self._cpu_started = time.process_time()

    @property
    def spent(self) -> int:
        """The evaluations counted so far."""
        return self._counts[IN_PYTHON] + self._counts[IN_KERNELS]

    @property
    def seconds(self) -> float:
        """The wall-clock seconds since the budget was made."""
        return self._clock() - self._started

    @property
    def cpu_seconds(self) -> float:
        """The processor seconds since the budget was made, of all threads and of the solver's child processes."""
        return time.process_time() - self._cpu_started + self.child_cpu_seconds

    @property
    def seconds_left(self) -> float:
        """The seconds until the time limit: never negative, and infinite if there is no limit."""
        return math.inf if self.time_limit is None else max(0.0, self.time_limit - self.seconds)

    @property
    def evaluations_left(self) -> int:
        """The evaluations that may still be spent: never negative, and a huge integer if there is no limit."""
        return _UNLIMITED if self.evaluations is None else max(0, int(self.evaluations) - self.spent)

    @property
    def fraction(self) -> float:
        """The share of the budget used so far, from 0 to 1, by whichever limit is nearer."""
        return min(1.0, max(self.seconds / (self.time_limit or math.inf), self.spent / (self.evaluations or math.inf)))

    @property
    def exhausted(self) -> bool:
        """Whether the solver must stop: a limit is reached, or `stop` was called."""
        return bool(self.halt[0]) or self.evaluations_left == 0 or self.seconds_left == 0

    def spend(self, evaluations: int) -> None:
        """Count so many more evaluations."""
        count = int(evaluations)
        self._counts[IN_PYTHON] += count  # With no call in this line, Python cannot change threads in the middle of it.

    def stop(self) -> None:
        """Set the halt flag, which exhausts the budget and makes running kernels return. Any thread may call this."""
        self.halt[0] = 1


class HaltedError(Exception):
    """The signal by which deeply nested work gives up once the halt flag is set. The solver must catch it."""


def check_halt(halt: np.ndarray) -> None:
    """Raise a HaltedError if a budget's halt flag is set."""
    if halt[0]:
        raise HaltedError

"""What a user's algorithm is given, how far it may overrun its budget, and how it can fail.

The commands import this at their start, so it imports nothing heavy.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from upmsp.phrases import counted

ALLOWED_SHARE = 0.1  # A run may pass its budget by this share.
ALLOWED_SECONDS = 0.5  # These are for starting a program and writing its answer.
GRACE_SECONDS = 10  # A program that is still running this long after that is ended.
UNTIMED_TIMEOUT = 3600
IMPORT_SECONDS = 120  # A function's imports are ended after its timeout and this much more.
LOADING_SECONDS = 1800  # For loading the package's kernels once, which may mean compiling them on a busy machine.


Function = str | Callable[..., Any]
"""A user's algorithm, or where to find it: `path/to/file.py:function` or `package.module:function`."""


class RunFailed(Exception):
    """A run gave no usable result. `conflicts` are the hard limits that a solution broke, if that is why."""

    def __init__(
        self,
        kind: Literal["crashed", "overran", "invalid", "refused"],
        message: str,
        output: str = "",
        conflicts: Sequence[str] = (),
    ) -> None:
        super().__init__(message)
        self.kind, self.output, self.conflicts = kind, output, conflicts


@dataclass(frozen=True)
class RunSettings:
    """What a run is given besides its instance and parameters: its seed, threads and budget."""

    seed: int
    threads: int
    time_limit: float | None
    evaluations: int | None


def tolerated_seconds(time_limit: float) -> float:
    """Return the longest that a run with this time limit may take and still count."""
    return (1 + ALLOWED_SHARE) * time_limit + ALLOWED_SECONDS


def tolerated_evaluations(evaluations: float) -> float:
    """Return the most evaluations that a run with this budget may make and still count."""
    return (1 + ALLOWED_SHARE) * evaluations


def default_timeout(time_limit: float | None) -> float:
    """Return the seconds on its clock after which a program is ended, and its run has failed."""
    return UNTIMED_TIMEOUT if time_limit is None else (1 + ALLOWED_SHARE) * time_limit + GRACE_SECONDS


def excess_in_words(seconds: float, spent: int, time_limit: float | None, evaluations: int | None) -> str | None:
    """Return a phrase on how far a run went over its budget, or None if that is within what is tolerated."""
    if time_limit is not None and seconds > tolerated_seconds(time_limit):
        return f"took {seconds:.1f} s of a {time_limit:g} s budget"
    if evaluations is not None and spent > tolerated_evaluations(evaluations):
        return f"made {spent:,} evaluations on a budget of {evaluations:,}"
    return None


def late_in_words(details: Mapping[str, Any]) -> str | None:
    """Return a sentence on the solutions that a result's details say came too late, or None if there were none."""
    late = details.get("late_solutions")
    return f"Dropped {counted(late, 'solution')} that came after the budget." if late else None


def is_function(algorithm: Any) -> bool:
    """Return whether an algorithm is a user's function, or a reference to one, and not a built-in solver's name."""
    return callable(algorithm) or (isinstance(algorithm, str) and ":" in algorithm)


def name_of(algorithm: Function) -> str:
    """Return the name under which a user's function appears in results and messages."""
    if isinstance(algorithm, str):
        return algorithm
    function = getattr(algorithm, "func", algorithm)  # A `functools.partial` has no name of its own.
    return str(getattr(function, "__name__", type(function).__name__))

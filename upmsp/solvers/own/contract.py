"""What a user's algorithm is given, how far it may overrun that, and how it can fail."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from upmsp.phrases import counted

ALLOWED_SHARE = 0.1
ALLOWED_SECONDS = 0.5  # for starting a program and writing its answer
GRACE_SECONDS = 10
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
class Terms:
    """What a run is given besides its instance and parameters."""

    seed: int
    threads: int
    time_limit: float | None
    evaluations: int | None


def tolerated_seconds(time_limit: float) -> float:
    return (1 + ALLOWED_SHARE) * time_limit + ALLOWED_SECONDS


def tolerated_evaluations(evaluations: float) -> float:
    return (1 + ALLOWED_SHARE) * evaluations


def default_timeout(time_limit: float | None) -> float:
    """Seconds on its clock after which a program is ended, and its run has failed."""
    return UNTIMED_TIMEOUT if time_limit is None else (1 + ALLOWED_SHARE) * time_limit + GRACE_SECONDS


def excess_in_words(seconds: float, spent: int, time_limit: float | None, evaluations: int | None) -> str | None:
    """How a run went over its budget, if that is by more than is tolerated."""
    if time_limit is not None and seconds > tolerated_seconds(time_limit):
        return f"took {seconds:.1f} s of a {time_limit:g} s budget"
    if evaluations is not None and spent > tolerated_evaluations(evaluations):
        return f"made {spent:,} evaluations on a budget of {evaluations:,}"
    return None


def late_in_words(details: Mapping[str, Any]) -> str | None:
    late = details.get("late_solutions")
    return f"Dropped {counted(late, 'solution')} that came after the budget." if late else None


def is_function(algorithm: Any) -> bool:
    return callable(algorithm) or (isinstance(algorithm, str) and ":" in algorithm)


def name_of(algorithm: Function) -> str:
    if isinstance(algorithm, str):
        return algorithm
    function = getattr(algorithm, "func", algorithm)  # of a partial
    return str(getattr(function, "__name__", type(function).__name__))

"""Checks of the single arguments, options and parameters that users give.

Each `check_` function raises an `InputError` that begins with the `name` given to it. This module needs no numpy, so
that the commands start quickly. The numbers of an instance are checked in `problem/inputs/values.py`.
"""

import importlib.util
import math
import numbers
import os
from typing import Any

from upmsp.errors import InputError

LEAST_SECONDS, MOST_SECONDS = 1e-3, 1e9
"""The range of a time limit."""
LARGEST_NUMBER = 1e300
"""Any larger number counts as infinite."""

# These tell `check_kind` how to describe the kinds that many functions take.
AN_INSTANCE = "an Instance, such as upmsp.read returns"
A_RESULT = "a Result, such as upmsp.solve returns"
A_SCHEDULE = "a Schedule, such as result.schedule() returns"


def check_kind(name: str, value: Any, kind: Any, expected: str) -> None:
    """Refuse a value that is not of a type, or of a union of types, which `expected` puts in words.

    >>> check_kind("the name", 7, str | None, "text")
    Traceback (most recent call last):
    upmsp.errors.InputError: the name must be text, not int
    """
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {expected}, not {'None' if value is None else type(value).__name__}")


def check_path(name: str, value: Any) -> None:
    """Refuse anything but the name of a file."""
    check_kind(name, value, str | os.PathLike, "the name of a file")
    if not isinstance(text := os.fspath(value), str) or not text or "\0" in text:
        raise InputError(f"{name} must be the name of a file, not {text!r:.40}")


def check_number(name: str, value: Any, low: float, high: float = math.inf) -> None:
    """Refuse anything but a finite number from `low` to `high`."""
    if not is_number_within(value, low, high):
        raise InputError(f"{name} must be a number {_range(low, high)}, not {value!r:.40}")


def check_integer(name: str, value: Any, low: int, high: float = math.inf) -> None:
    """Refuse anything but a whole number from `low` to `high`."""
    if not isinstance(value, numbers.Integral) or not is_number_within(value, low, high):
        raise InputError(f"{name} must be a whole number {_range(low, high)}, not {value!r:.40}")


def check_seconds(name: str, value: float) -> None:
    """Refuse anything but a time limit from `LEAST_SECONDS` to `MOST_SECONDS`."""
    check_number(name, value, LEAST_SECONDS, MOST_SECONDS)


def check_library(name: str, library: str) -> None:
    """Refuse to go on if an optional library that `name` needs is not installed."""
    if importlib.util.find_spec(library) is None:
        raise InputError(
            f'{name} needs {library}, which is not installed: run pip install ".[peers]" in a clone of upmsp'
        )


def is_number_within(value: Any, low: float, high: float) -> bool:
    """Say whether a value is a finite number from `low` to `high`.

    Truth values and numpy's timedeltas do not count, although Python takes both for whole numbers.
    """
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or is_numpy_timedelta(value):
        return False
    # In a narrow type of numpy's, the limits themselves would overflow.
    number: Any = value if isinstance(value, numbers.Rational) else float(value)
    return bool(low <= number <= min(high, LARGEST_NUMBER))


def is_numpy_timedelta(value: Any) -> bool:
    """Say whether a value is a `numpy.timedelta64`. It is told by its type's name, which spares importing numpy."""
    return type(value).__name__ == "timedelta64"


def _range(low: float, high: float) -> str:
    """Return the words for a range in a message: "from 1 to 5", or "of at least 1" if it has no upper end."""
    return f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"

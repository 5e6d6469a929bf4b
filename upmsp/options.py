"""Checks of single options and parameters."""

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
    check_number(name, value, LEAST_SECONDS, MOST_SECONDS)


def is_number_within(value: Any, low: float, high: float) -> bool:
    """A truth value is no number, and nor is numpy's timedelta, although both pass for whole ones."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or is_numpy_timedelta(value):
        return False
    # In a narrow type of numpy's, the limits themselves would overflow.
    number: Any = value if isinstance(value, numbers.Rational) else float(value)
    return bool(low <= number <= min(high, LARGEST_NUMBER))


def is_numpy_timedelta(value: Any) -> bool:
    """Told by name, which spares the commands numpy's import."""
    return type(value).__name__ == "timedelta64"


def _range(low: float, high: float) -> str:
    return f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"

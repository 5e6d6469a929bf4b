"""Checks of single options and parameters."""

import math
import numbers
from typing import Any

from upmsp.errors import InputError

LEAST_SECONDS, MOST_SECONDS = 1e-3, 1e9


def check_number(name: str, value: Any, low: float, high: float = math.inf) -> None:
    """Refuse anything but a finite number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not _within(value, low, high):
        raise InputError(f"{name} must be a number {_range(low, high)}, not {value!r:.40}")


def check_integer(name: str, value: Any, low: int, high: float = math.inf) -> None:
    """Refuse anything but a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not _within(value, low, high):
        raise InputError(f"{name} must be a whole number {_range(low, high)}, not {value!r:.40}")


def _within(value: Any, low: float, high: float) -> bool:
    return bool(low <= value <= min(high, 1e300))


def _range(low: float, high: float) -> str:
    return f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"


def check_seconds(name: str, value: float) -> None:
    check_number(name, value, LEAST_SECONDS, MOST_SECONDS)

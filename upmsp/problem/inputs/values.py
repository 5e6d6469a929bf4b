"""Checks of the names, numbers and arrays that an instance is built from.

A `checked_` function returns its value in the form that is stored, and a `check_` function returns nothing. Both raise
an `InputError`, in which `what` names the value.
"""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.options import is_number_within
from upmsp.problem.limits import MAX_VALUE
from upmsp.problem.time.calendar import moment_in, plain_timedelta

_NUMPY_TIMES = frozenset((np.timedelta64, np.datetime64))  # They would pass for counts of their own units.


def check_name(what: str, name: object) -> None:
    """Refuse anything but text that is not blank. `what` names it in the message."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{what} must be text that is not blank, not {name!r:.40}")


def checked_value(what: str, value: Any, least: float = 0) -> float:
    """Return a time or a weight as an `int` if it is whole, and otherwise as a `float`.

    Anything but a number from `least` to `MAX_VALUE` is refused, under the name `what`.
    """
    if not is_number_within(value, least, MAX_VALUE):
        raise InputError(f"{what} {_range_text(least)}, not {value!r:.40}")
    return int(float(value)) if float(value).is_integer() else float(value)


def checked_time_or_date(what: str, value: Any, least: float = 0) -> Any:
    """Return any kind of date or timedelta as Python's own, or a number from `least` up. Refuse the rest as `what`."""
    if type(value) in (int, float):
        return checked_value(what, value, least)
    if isinstance(value := plain_timedelta(value), timedelta):
        return value
    return moment_in(value, what) or checked_value(what, value, least)


def is_dated(value: Any) -> bool:
    """Say whether a checked time is a datetime or a timedelta, which only a calendar can turn into a number."""
    return isinstance(value, datetime | timedelta)


def checked_array(what: str, values: Any, shape: tuple[int, ...]) -> np.ndarray:
    """Return the values as an array of numbers, with NaN for None, and refuse any other shape than the one given."""
    expected = f"{what} must be a table of {' x '.join(map(str, shape))} numbers"
    array = numbers_in(values, expected)
    if array.shape != shape:
        raise InputError(f"{expected}, not {shape_text(array)}")
    return array


def numbers_in(values: Any, refusal: str) -> np.ndarray:
    """Return the values as an array of numbers of any shape, with NaN for None. `refusal` is the message otherwise."""
    try:
        array = np.asarray(values)
        if array.dtype == object and _NUMPY_TIMES.isdisjoint(map(type, array.flat)):
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(refusal) from None
    if array.dtype.kind not in "iuf":
        hint = ", in the instance's unit: not timedeltas or dates" if array.dtype.kind in "OmM" else ""
        raise InputError(refusal + hint)
    return array


def check_range(array: np.ndarray, place: Callable[..., str]) -> None:
    """Refuse an array with an entry that is NaN, negative or above `MAX_VALUE`. `place` names it from its indices."""
    if not (array.min() >= 0 and float(array.max()) <= MAX_VALUE):
        index = np.unravel_index(np.argmin((array >= 0) & (array <= MAX_VALUE)), array.shape)
        raise InputError(f"{place(*index)} {_range_text()}, not {array[index]:g}")


def shape_text(array: np.ndarray) -> str:
    """Return an array's shape for a message, such as "3 x 20"."""
    return " x ".join(map(str, array.shape)) or "one number"


def has_nan(array: np.ndarray | None) -> bool:
    """Say whether there is an array and it holds a NaN, without making another array of its size."""
    return array is not None and array.dtype.kind == "f" and bool(np.isnan(array.min()))


def forbidden_as_zero(setups: np.ndarray) -> np.ndarray:
    """Return the setups with forbidden (NaN) entries set to 0."""
    return np.where(np.isnan(setups), 0, setups) if has_nan(setups) else setups


def read_only(array: np.ndarray) -> np.ndarray:
    """Make an array read-only and return a view of it, which cannot be made writeable again as the array could."""
    array.flags.writeable = False
    return array.view()


def _range_text(least: float = 0) -> str:
    return f"must be a number between {least:g} and {MAX_VALUE:g}"

"""Checks of the tables of numbers that an instance is built from."""

from collections.abc import Callable
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.problem.inputs.values import range_text
from upmsp.problem.limits import MAX_VALUE

_TIMES = frozenset((np.timedelta64, np.datetime64))  # They would pass for counts of their own units.


def checked_array(what: str, values: Any, shape: tuple[int, ...]) -> np.ndarray:
    expected = f"{what} must be a table of {' x '.join(map(str, shape))} numbers"
    array = numbers_in(values, expected)
    if array.shape != shape:
        raise InputError(f"{expected}, not {shape_text(array)}")
    return array


def numbers_in(values: Any, refusal: str) -> np.ndarray:
    """An array of any shape, with NaN for None."""
    try:
        array = np.asarray(values)
        if array.dtype == object and _TIMES.isdisjoint(map(type, array.flat)):
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(refusal) from None
    if array.dtype.kind not in "iuf":
        raise InputError(
            refusal + (", in the instance's unit: not timedeltas or dates" if array.dtype.kind in "OmM" else "")
        )
    return array


def shape_text(array: np.ndarray) -> str:
    return " x ".join(map(str, array.shape)) or "one number"


def check_range(array: np.ndarray, place: Callable[..., str]) -> None:
    if not (array.min() >= 0 and float(array.max()) <= MAX_VALUE):
        index = np.unravel_index(np.argmin((array >= 0) & (array <= MAX_VALUE)), array.shape)
        raise InputError(f"{place(*index)} {range_text()}, not {array[index]:g}")


def has_nan(array: np.ndarray | None) -> bool:
    return array is not None and array.dtype.kind == "f" and bool(np.isnan(array.min()))


def allowed(setups: np.ndarray) -> np.ndarray:
    """With 0 for the forbidden ones."""
    return np.where(np.isnan(setups), 0, setups) if has_nan(setups) else setups


def frozen(array: np.ndarray) -> np.ndarray:
    """A view, since the owner of the data could be made writeable again."""
    array.flags.writeable = False
    return array.view()

"""Checks of single arguments, each with one version for Python and one for compiled code."""

import math
from typing import Any

import numpy as np
from numba import extending, types
from numba.core.errors import TypingError

from upmsp.compiled.native import int64
from upmsp.errors import InputError
from upmsp.options import check_integer, check_kind, check_number

LARGEST_WHOLE_NUMBER = 10**18


def whole_number(name: str, value: Any) -> int:
    """Return an argument as a 64-bit integer, or refuse it. Compiled code refuses another type as it compiles."""
    if type(value) is not int or abs(value) > LARGEST_WHOLE_NUMBER:
        check_integer(name, value, 0, LARGEST_WHOLE_NUMBER)
    return int(value)


@extending.overload(whole_number, strict=False)
def _whole_number(name: Any, value: Any) -> Any:
    if not isinstance(value, types.Integer):
        raise TypingError(f"jobs, machines, positions and counts must be whole numbers, not {value}")
    return lambda name, value: int64(value)


def time_or_infinity(makespan: Any) -> float:
    """Return a makespan as a float, or refuse it if it is not a number from 0 to infinity."""
    if not (isinstance(makespan, float) and makespan >= 0):
        check_number("the makespan", makespan, 0)
    return float(makespan)


@extending.overload(time_or_infinity, strict=False, jit_options={"fastmath": False})
def _time_or_infinity(makespan: Any) -> Any:
    def checked(makespan: Any) -> float:
        if math.isnan(makespan) or makespan < 0:
            raise InputError("the makespan must be a number of at least 0")
        return float(makespan)

    return checked if isinstance(makespan, types.Integer | types.Float | types.Omitted | float) else None


def random_share(rng: Any) -> float:
    """Draw a number in [0, 1) from an argument, or refuse it if it is not a NumPy generator."""
    check_kind("rng", rng, np.random.Generator, "a numpy.random.Generator, such as run.rng")
    return rng.random()


@extending.overload(random_share, strict=False)
def _random_share(rng: Any) -> Any:
    return (lambda rng: rng.random()) if isinstance(rng, types.NumPyRandomGeneratorType) else None

"""The integer grids on which times and weights are computed.

A scale is the number of grid steps per unit. It is the least common denominator of the values, so decimals and
fractions such as a third are exact. Values without a usable common denominator are rounded to a power of ten.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from upmsp.errors import InputError

FINEST_SCALE = 10**9
# Horizon x total weight bounds every cost. The factor of 64 left below 2**63 is for sums and overrun penalties.
MAX_COST = 2**57
MAX_STEPS = 2**52
# Rounding must leave the shortest processing time, and the largest weight, this many steps.
FEWEST_STEPS = 10**4
_DECIMAL_SCALES = [10**digits for digits in range(1, 7)]
_LARGEST_DENOMINATOR = 100_000  # Of a value that is no short decimal.


class Grid(NamedTuple):
    """A scale, and whether every value lies on it."""

    scale: int
    exact: bool


def grid_of(arrays: Iterable[np.ndarray], *, of_sums: bool = False) -> Grid:
    """The coarsest grid that holds all values, ignoring floating-point noise such as 0.30000000000000004.

    With `of_sums`, a value may also be a simple fraction of the steps so far, as a pinned job's completion is.
    Instances of the first format do without, since their checksums depend on their grids.
    """
    scale = 1
    for array in arrays:
        if array.dtype.kind != "f":
            continue
        values = np.asarray(array, dtype=float).ravel()
        while len(values := values[np.abs(values - np.rint(values * scale) / scale) > _noise(values)]):
            finer = math.lcm(scale, _denominator(float(values[0])))
            if of_sums and not scale < finer < FINEST_SCALE:
                finer = scale * _denominator(float(values[0]) * scale)
            if finer == scale or finer > FINEST_SCALE:
                return Grid(FINEST_SCALE, False)
            scale = finer
    return Grid(scale, True)


def _noise(values: np.ndarray | float) -> np.ndarray | float:
    return 1e-13 + 1e-14 * np.abs(values)


def _denominator(value: float) -> int:
    for scale in _DECIMAL_SCALES:
        if abs(value - round(value * scale) / scale) <= _noise(value):
            return Fraction(round(value * scale), scale).denominator
    fraction = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    return fraction.denominator if abs(value - fraction) <= _noise(value) else FINEST_SCALE


def fit(
    time: Grid, weight: Grid, *, horizon: float, shortest: float, total_weight: float, heaviest: float
) -> tuple[Grid, Grid]:
    """Coarsen the grids, the finer first, until no cost can overflow 64 bits."""
    while True:
        steps, weight_steps = horizon * time.scale, max(total_weight * weight.scale, 1)
        if steps <= MAX_STEPS and weight_steps <= MAX_STEPS and steps * weight_steps <= MAX_COST:
            return time, weight
        time_left = shortest * _coarser(time).scale if time.scale > 1 else 0
        weight_left = heaviest * _coarser(weight).scale if weight.scale > 1 and steps <= MAX_STEPS else 0
        if max(time_left, weight_left) < FEWEST_STEPS:
            raise InputError(
                f"the values are too large to compute with exactly: a horizon of {horizon:.6g} in steps of "
                f"{1 / time.scale:.3g}, with weights adding up to {total_weight:.6g} in steps of "
                f"{1 / weight.scale:.3g}. Counted in steps, the limit is {_power(MAX_COST)} for their product and "
                f"{_power(MAX_STEPS)} for each. Use fewer decimals, or larger units of time or cost"
            )
        if time_left >= weight_left:
            time = _coarser(time)
        else:
            weight = _coarser(weight)


def _power(limit: int) -> str:
    return f"2^{limit.bit_length() - 1}"


def _coarser(grid: Grid) -> Grid:
    """That of the next lower power of ten."""
    return Grid(10 ** (len(str(grid.scale - 1)) - 1), False)


def on_grid(values: np.ndarray, scale: int) -> np.ndarray:
    """The values in grid steps."""
    if values.dtype.kind == "f":
        return np.rint(values.astype(float) * scale).astype(np.int64)
    return values.astype(np.int64) * scale

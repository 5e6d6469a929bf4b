"""The integer grids on which times and weights are computed.

A *scale* is the number of grid steps per unit. It is the least common denominator of the values, so decimals and
fractions such as a third are exact.

Without a usable common denominator, each value is rounded in the direction that favours a schedule: work down, and a
deadline up. Every true schedule is then also one of the rounded shop, at no higher cost. So what fits before a closing
still fits, and a lower bound for the rounded shop holds for the true one.

A value is *cut* if a spreadsheet seems to have saved only its first digits, as in 2.666666667. It is rounded from the
number that it stands for, so that three such jobs fit in 8 hours.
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
_FEWEST_STEPS = 10**4
_DECIMAL_SCALES = [10**digits for digits in range(1, 7)]
_LARGEST_DENOMINATOR = 100_000  # Of a value that is no short decimal.
# Scales for rounded times. The first holds six decimals, sevenths, and the seconds of an hour or of a day.
DIVISIBLE_SCALES = [756 * 10**digits for digits in range(6, -1, -1)]

# A spreadsheet saves 8/3 as 2.666666667: it cuts a number to ten digits, unless it is too small to show them.
_SMALLEST_SAVED = 1e-4
_POWERS_OF_TEN = 10.0 ** np.arange(1, 10)
_SAVED_SCALES = 10.0 ** np.arange(9, -1, -1)  # Those of the tenth digit, below each of the powers and past the last.
_SIMPLE_PARTS = 2520  # A simple fraction is a whole number of these parts: every denominator up to 10 divides it.
_NEAR_FRACTION = 2.5e-8  # The share by which 1/60, saved as 0.016666667, may miss its fraction.
_ROUND_DECIMAL_SCALE, _ROUND_BINARY_SCALE = 10**4, 2**10  # No value on one of these is taken to be cut.
_LEAST_CUT_SCALE = 5**5  # A cut value has five decimals or more, so no coarser grid holds one.
_ABSOLUTE_NOISE, _RELATIVE_NOISE = 1e-13, 1e-14
_SECONDS_A_DAY = 86_400  # Counted in days, whole seconds can have seven decimals and still be exact.


class Grid(NamedTuple):
    """A number of steps per unit, and whether every value lies on a step. If so, none needs to be rounded."""

    scale: int
    exact: bool

    def down(self, values: np.ndarray) -> np.ndarray:
        """Return the values in steps, rounded down. One that a spreadsheet cut short counts as the least it may mean.

        >>> Grid(30, exact=False).down(np.array([0.1, 0.19, 2.666666667])).tolist()
        [3, 5, 80]
        """
        if self.exact or values.dtype.kind != "f":
            return on_grid(values, self.scale)
        return self._floor(_least_meant(values.astype(float)))

    def up(self, values: np.ndarray) -> np.ndarray:
        """Return the values in steps, rounded up. One that a spreadsheet cut short counts as the most it may mean."""
        return -self.down(-values)

    def repeated_down(self, values: np.ndarray, period: float, cycles: np.ndarray) -> np.ndarray:
        """Return in steps, rounded down, a row of the values for each of the `cycles`, that many periods later.

        The period's rounding error does not add up over the cycles.
        """
        whole = self.down(np.array([period], float))
        if self.exact:
            return cycles[:, None] * whole + self.down(values)
        rest = _least_meant(np.array([period], float)) - whole / self.scale
        rest = np.where(rest > _noise(period), rest, 0.0)
        return cycles[:, None] * whole + self._floor(cycles[:, None] * rest + _least_meant(values))

    def error(self, arrays: Iterable[np.ndarray]) -> float:
        """Return the most by which rounding moves any of these values, in either direction and in their own unit."""
        return 0.0 if self.exact else 1 / self.scale + self.doubt(arrays)

    def doubt(self, arrays: Iterable[np.ndarray]) -> float:
        """Return the most by which a spreadsheet's cutting of digits may have changed a value, or 0 if `exact`."""
        cut = [] if self.exact else [_cut_values(array) for array in arrays]
        signed = np.concatenate([[0], *cut, *(-values for values in cut)])
        return float((signed - _least_meant(signed)).max())

    def _floor(self, values: np.ndarray) -> np.ndarray:
        """Return the values in steps, rounded down unless they miss the next step by floating-point noise alone."""
        nearest = np.rint(values * self.scale)
        return (nearest - (nearest / self.scale > values + _noise(values))).astype(np.int64)


def on_grid(values: np.ndarray, scale: int) -> np.ndarray:
    """Return the grid steps that are nearest to the values."""
    if values.dtype.kind == "f":
        return np.rint(values.astype(float) * scale).astype(np.int64)
    return values.astype(np.int64) * scale


def grid_of(arrays: Iterable[np.ndarray], *, of_sums: bool = False) -> Grid:
    """Return the coarsest grid that holds all values, or else the finest one, which is then not exact.

    Floating-point noise, as in 0.30000000000000004, is ignored. With `of_sums`, a value may also be a simple fraction
    of the steps so far, as a pinned job's completion is. Instances of the first format do without, since their
    checksums depend on their grids.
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
                return Grid(FINEST_SCALE, exact=False)
            scale = finer
    return Grid(scale, exact=True)


def coarsened_to_fit(
    time: Grid, weight: Grid, *, horizon: float, shortest: float, total_weight: float, heaviest: float
) -> tuple[Grid, Grid]:
    """Return the grids of time and of weight, coarsened until no cost can overflow 64 bits.

    Each round coarsens the grid that then leaves more steps to the `shortest` processing time or to the `heaviest`
    weight. It raises an InputError if neither would have enough left.
    """
    while True:
        steps = horizon * time.scale
        if _fits(steps, total_weight * weight.scale):
            return time, weight
        time_left = shortest * _coarser(time).scale if time.scale > 1 else 0
        weight_left = heaviest * _coarser(weight).scale if weight.scale > 1 and steps <= MAX_STEPS else 0
        if max(time_left, weight_left) < _FEWEST_STEPS:
            raise InputError(
                f"the values are too large to compute with exactly: a horizon of {horizon:.6g} in steps of "
                f"{1 / time.scale:.3g}, with weights adding up to {total_weight:.6g} in steps of "
                f"{1 / weight.scale:.3g}. Counted in steps, the limit is {_as_power_of_two(MAX_COST)} for their "
                f"product and {_as_power_of_two(MAX_STEPS)} for each. Use fewer decimals, or larger units of time or "
                "cost"
            )
        if time_left >= weight_left:
            time = _coarser(time)
        else:
            weight = _coarser(weight)


def divisible_grid(time: Grid, *, horizon: float, weight_steps: float) -> Grid:
    """Return the finest grid for rounded times that holds everyday fractions, and on which no cost can overflow.

    `weight_steps` is the total weight in steps. Failing that, it has the scale of `time`. It is never marked as exact.
    """
    fitting = (scale for scale in DIVISIBLE_SCALES if _fits(horizon * scale, weight_steps))
    return Grid(next(fitting, time.scale), exact=False)


def holds_cut_values(grid: Grid, arrays: Iterable[np.ndarray], *, has_features: bool) -> bool:
    """Return whether the exact grid of these values is so fine only because a spreadsheet has cut one of them short.

    Six decimals are taken at their word, unless the instance `has_features`, so that a closing or a deadline may hang
    on the last one.
    """
    if grid.scale < _LEAST_CUT_SCALE or _SECONDS_A_DAY % grid.scale == 0:
        return False
    cut = np.concatenate([_cut_values(array) for array in arrays])
    return bool(cut.size) if has_features else not _is_decimal(cut, _DECIMAL_SCALES[-1]).all()


def _noise(values: np.ndarray | float) -> np.ndarray | float:
    """Return how far floating-point arithmetic alone may have moved each value."""
    return _ABSOLUTE_NOISE + _RELATIVE_NOISE * np.abs(values)


def _denominator(value: float) -> int:
    """Return the denominator of the short decimal or simple fraction that a value is, or else `FINEST_SCALE`."""
    for scale in _DECIMAL_SCALES:
        if abs(value - round(value * scale) / scale) <= _noise(value):
            return Fraction(round(value * scale), scale).denominator
    fraction = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    return fraction.denominator if abs(value - fraction) <= _noise(value) else FINEST_SCALE


def _fits(steps: float, weight_steps: float) -> bool:
    """Return whether a horizon and a total weight, both in steps, are small enough to compute with exactly."""
    return steps <= MAX_STEPS and weight_steps <= MAX_STEPS and steps * max(weight_steps, 1) <= MAX_COST


def _as_power_of_two(limit: int) -> str:
    return f"2^{limit.bit_length() - 1}"


def _coarser(grid: Grid) -> Grid:
    """Return the inexact grid whose scale is the next lower power of ten."""
    return Grid(10 ** (len(str(grid.scale - 1)) - 1), exact=False)


def _cut_values(array: np.ndarray) -> np.ndarray:
    """Return those values of an array that may stand for a smaller number, since a spreadsheet has cut them short."""
    values = array.astype(float).ravel() if array.dtype.kind == "f" else np.empty(0)
    return values[_least_meant(values) < values]


def _least_meant(values: np.ndarray) -> np.ndarray:
    """Return the least number that each value may stand for, which is itself unless a spreadsheet has cut it short.

    A cut value just above a simple fraction stands for that fraction. Any other may be half its last digit too
    high.

    >>> _least_meant(np.array([2.666666667, 2666.666667, 2.666667, 2.67])).tolist() == [8 / 3, 8000 / 3, 2.666667, 2.67]
    True
    """
    size = np.abs(values)
    short_scale = _DECIMAL_SCALES[-1]
    # Most tables hold only short decimals or only numbers of full precision, which this first test passes over.
    # A change of unit may have added two digits to the saved ones.
    scales = _SAVED_SCALES[np.searchsorted(_POWERS_OF_TEN, size, side="right")]
    is_short = _is_decimal(values, short_scale)
    suspect = np.where(is_short, scales <= short_scale, _is_decimal(values, 100 * scales)) & (size >= _SMALLEST_SAVED)
    least = values.astype(float)
    values, size, scales, is_short = (each[suspect] for each in (values, size, scales, is_short))

    fraction = np.rint(values * _SIMPLE_PARTS) / _SIMPLE_PARTS
    half_digit = 0.5 / scales
    miss = np.abs(values - fraction)
    is_near = miss <= np.where(is_short, half_digit, np.maximum(half_digit, _NEAR_FRACTION * size))
    is_round = _is_decimal(values, _ROUND_DECIMAL_SCALE) | _is_decimal(values, _ROUND_BINARY_SCALE)
    is_cut = ~is_round & (is_near | ~_is_decimal(values, scales / 100))  # Nine digits are enough.
    half_digit = np.where(_is_decimal(values, scales / 10), 10 * half_digit, half_digit)
    meant = np.where(is_near & (fraction < values), fraction, values - half_digit)
    least[suspect] = np.where(is_cut & (miss > _noise(values)), meant, values)
    return least


def _is_decimal(values: np.ndarray, scales: np.ndarray | int) -> np.ndarray:
    """Return whether each value is a whole number of steps at its scale, but for its last bit."""
    return np.abs(np.rint(values * scales) / scales - values) <= np.finfo(float).eps * np.abs(values)

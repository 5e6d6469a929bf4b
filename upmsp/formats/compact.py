"""Numbers in the smallest form that holds them exactly."""

import numpy as np


def int_if_whole(number: float) -> float:
    """A number that is shown without `.0` if it is whole."""
    return int(number) if abs(number) < 2**53 and number == int(number) else float(number)


def narrowest(values: np.ndarray) -> np.ndarray:
    """The same numbers in the smallest integer type that holds them, if there is one."""
    if values.size and values.min() >= 0 and values.max() < 2**32:
        whole = values.astype(np.min_scalar_type(int(values.max())))
        if values.dtype.kind != "f" or np.array_equal(whole, values):
            return whole
    return values.astype(np.float64)


def narrowest_with_nan(values: np.ndarray) -> np.ndarray:
    """As `narrowest`, but numbers among which is a NaN take single precision if that is exact."""
    if not np.isnan(values).any():
        return narrowest(values)
    single = values.astype(np.float32)
    return single if np.array_equal(single, values, equal_nan=True) else values

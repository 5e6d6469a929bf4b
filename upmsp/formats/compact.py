"""Numbers in the smallest form that holds them exactly, so that files are short and large tables fit in memory."""

import numpy as np

_LARGEST_EXACT = 2**53
"""Below this, a float holds every whole number."""
_UINT32_END = 2**32


def int_if_whole(number: float) -> float:
    """Return a whole number as an int, so that it is written without `.0`, and any other as a float."""
    return int(number) if abs(number) < _LARGEST_EXACT and number == int(number) else float(number)


def narrowest(values: np.ndarray) -> np.ndarray:
    """Return an array in the smallest unsigned type, of up to 32 bits, that holds it exactly, or else as float64."""
    if values.size and values.min() >= 0 and values.max() < _UINT32_END:
        whole = values.astype(np.min_scalar_type(int(values.max())))
        if values.dtype.kind != "f" or np.array_equal(whole, values):
            return whole
    return values.astype(np.float64)


def narrowest_with_nan(values: np.ndarray) -> np.ndarray:
    """Return an array as `narrowest` does or, if it holds a NaN, in single precision where that is exact."""
    if not np.isnan(values).any():
        return narrowest(values)
    single = values.astype(np.float32)
    return single if np.array_equal(single, values, equal_nan=True) else values

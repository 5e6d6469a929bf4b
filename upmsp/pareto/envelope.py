"""The lower envelope of trade-off curves, in exact arithmetic.

An envelope gives the least TWET for each limit on the makespan. It is an array of lines `intercept - slope * T`, each
in force from its start to the next line's. Curves end in a flat line, so gaps in a front are flat stretches here.
Starts are fractions, since curves cross between integers, and are compared in 128 bits.

Where curves coincide, the lowest `owner` holds the stretch. That makes the envelope of a set of curves independent of
the order in which they are merged, which is what lets threads share out a neighbourhood freely.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, kernel, routine
from upmsp.compiled.native import compare_products, record, unchecked

LINE = record("numerator", "denominator", "intercept", "slope", "owner")


class Lines(NamedTuple):
    """An envelope inside a kernel, where passing the array itself would count references on every call."""

    lines: Any
    size: int


@inline
def _order(numerator: int, denominator: int, line: Any) -> int:
    """The sign of a makespan minus a line's start."""
    return compare_products(numerator, line.denominator, line.numerator, denominator)


@inline
def _height_order(first: Any, second: Any, numerator: int, denominator: int) -> int:
    """The sign of one line minus another, at a makespan."""
    return compare_products(first.intercept - second.intercept, denominator, first.slope - second.slope, numerator)


@inline
def _emit(out: Any, size: int, line: Any, numerator: int, denominator: int) -> int:
    if size > 0:
        last = out[size - 1]
        if last.owner == line.owner and last.slope == line.slope and last.intercept == line.intercept:
            return size
    out[size] = line
    out[size].numerator, out[size].denominator = numerator, denominator
    return size + 1


@routine
def _merge(first: Any, n_first: int, second: Any, n_second: int, out: Any) -> int:
    size, i, j = 0, -1, -1
    while i + 1 < n_first or j + 1 < n_second:
        if i + 1 == n_first or j + 1 == n_second:
            order = 1 if i + 1 == n_first else -1
        else:
            order = _order(first[i + 1].numerator, first[i + 1].denominator, second[j + 1])
        i, j = i + (order <= 0), j + (order >= 0)
        begun = first[i] if order <= 0 else second[j]
        numerator, denominator = begun.numerator, begun.denominator
        if i < 0 or j < 0:
            size = _emit(out, size, begun, numerator, denominator)
            continue
        low, high = first[i], second[j]
        height = _height_order(low, high, numerator, denominator)
        if height == 0:
            height = high.slope - low.slope if high.slope != low.slope else low.owner - high.owner
        if height > 0:
            low, high = high, low
        size = _emit(out, size, low, numerator, denominator)
        if high.slope > low.slope:
            numerator, denominator = high.intercept - low.intercept, high.slope - low.slope
            if (i + 1 == n_first or _order(numerator, denominator, first[i + 1]) < 0) and (
                j + 1 == n_second or _order(numerator, denominator, second[j + 1]) < 0
            ):
                size = _emit(out, size, high, numerator, denominator)
    return size


@inline
def _merge_arrays(first: np.ndarray, second: np.ndarray, out: np.ndarray) -> int:
    return _merge(unchecked(first), len(first), unchecked(second), len(second), unchecked(out))


@kernel
def lower_envelope(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The envelope of two envelopes, in time linear in their lines."""
    out = np.empty(2 * (len(first) + len(second)), LINE)
    return out[: _merge_arrays(first, second, out)]


@inline
def _line_at(lines: Any, size: int, makespan: int) -> int:
    """The index of the line in force at an integer makespan; -1 before the first."""
    low, high = -1, size - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if _order(makespan, 1, lines[middle]) >= 0:
            low = middle
        else:
            high = middle - 1
    return low


@routine
def undercuts(curve: Any, n_curve: int, envelope: Lines) -> bool:
    """Whether a curve lies strictly below an envelope anywhere."""
    lines, n_lines = envelope
    j = _line_at(lines, n_lines, curve[0].numerator)
    if j < 0:
        return True
    i, numerator, denominator = 0, curve[0].numerator, 1
    # The envelope only ever jumps down, so the curve is furthest below it at the start or just before a breakpoint.
    while _height_order(curve[i], lines[j], numerator, denominator) >= 0:
        if i + 1 < n_curve and (j + 1 == n_lines or _order(curve[i + 1].numerator, 1, lines[j + 1]) < 0):
            i += 1
            numerator, denominator = curve[i].numerator, 1
        elif j + 1 < n_lines:
            numerator, denominator = lines[j + 1].numerator, lines[j + 1].denominator
            if _height_order(curve[i], lines[j], numerator, denominator) < 0:
                return True
            j += 1
        else:
            return False
    return True


@kernel
def renumbered(lines: np.ndarray, first_owner: int) -> np.ndarray:
    """The same envelope with its owners counted from `first_owner`."""
    lines = lines.copy()
    for line in lines:
        line.owner += first_owner
    return lines


@kernel
def pruned_envelope(lines: np.ndarray, keeps_ties: bool) -> tuple[np.ndarray, np.ndarray]:
    """Drop owners that only match a TWET already reached at a shorter makespan, and number the rest from 0.

    With `keeps_ties`, one that matches it at the very makespan where another gets down to it keeps that point.
    Returns the new envelope, with its fractions in lowest terms, and, for each new number, the old one.
    """
    out, size = np.empty(len(lines), LINE), 0
    for line in lines:
        out[size] = line
        if size > 0 and line.slope == 0 and _height_order(out[size - 1], line, line.numerator, line.denominator) == 0:
            if out[size - 1].slope == 0:
                continue
            if not keeps_ties:
                out[size].owner = out[size - 1].owner
        if line.denominator > 1:
            divisor = math.gcd(line.numerator, line.denominator)
            out[size].numerator, out[size].denominator = line.numerator // divisor, line.denominator // divisor
        size += 1
    owners, count = np.empty(size, np.int64), 0
    for index in range(size):
        number = count - 1
        while number >= 0 and owners[number] != out[index].owner:
            number -= 1
        if number < 0:
            number, count = count, count + 1
            owners[number] = out[index].owner
        out[index].owner = number
    return out[:size].copy(), owners[:count]

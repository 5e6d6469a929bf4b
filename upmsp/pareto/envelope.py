"""The lower envelope of trade-off curves, in exact arithmetic.

An *envelope* gives the least TWET of a schedule that ends by T, for each T from the least makespan on. It is an array
of `LINE` records, sorted by start. A *line* has the value `intercept - slope * T`, and is in force from its start,
`numerator / denominator`, to the next line's. Its `owner` is the number of the plan that achieves it. All are integers
in grid steps, and `slope` is never negative. The *curve* of one plan is an envelope with a single owner.

For example, a plan that costs 26 at its least makespan of 8, 20 at 10, and 0 from 20 on has three lines: 50 - 3T from
8, 40 - 2T from 10, and 0 from 20. The last line is always level. An envelope jumps down where a cheaper plan becomes
possible, and a gap in a front is a level line here.

Starts are fractions because curves cross between integers. They are compared by cross-multiplying in 128 bits, so
nothing is ever rounded.

Where curves coincide, the lowest `owner` holds the line. That makes the envelope of a set of curves independent of the
order in which they are merged, which lets threads share out a neighbourhood freely.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, kernel, routine
from upmsp.compiled.native import compare_products, record, unchecked

LINE = record("numerator", "denominator", "intercept", "slope", "owner")


class Lines(NamedTuple):
    """An envelope inside a kernel: its `unchecked` lines, and their number.

    Passing the array itself would count references on every call.
    """

    lines: Any
    size: int


@kernel
def lower_envelope(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the envelope that follows the lower of two at each makespan, in time linear in their lines."""
    out = np.empty(2 * (len(first) + len(second)), LINE)
    return out[: _merge_arrays(first, second, out)]


@routine
def undercuts(curve: Any, n_curve: int, envelope: Lines) -> bool:
    """Return whether `curve[:n_curve]` starts before an envelope, or lies strictly below it anywhere.

    This is the test of whether a plan improves a front. The curve must be that of a shop without rules: it has no
    jumps, and its lines start on whole steps.
    """
    lines, n_lines = envelope
    j = _line_at(lines, n_lines, curve[0].numerator)
    if j < 0:
        return True
    i, numerator, denominator = 0, curve[0].numerator, 1
    # The envelope only ever jumps down, so the curve is furthest below it at the start or just before a breakpoint.
    while compare_heights(curve[i], lines[j], numerator, denominator) >= 0:
        if i + 1 < n_curve and (j + 1 == n_lines or _compare_with_start(curve[i + 1].numerator, 1, lines[j + 1]) < 0):
            i += 1
            numerator, denominator = curve[i].numerator, 1
        elif j + 1 < n_lines:
            numerator, denominator = lines[j + 1].numerator, lines[j + 1].denominator
            if compare_heights(curve[i], lines[j], numerator, denominator) < 0:
                return True
            j += 1
        else:
            return False
    return True


@routine
def cost_by(lines: np.ndarray, deadline: float) -> float:
    """Return an envelope's value at a finite deadline, whole or not, or infinity if that is before its start."""
    for index in range(len(lines) - 1, -1, -1):
        line, whole = lines[index], int(deadline)
        if line.numerator <= deadline * line.denominator:
            return line.intercept - line.slope * whole - line.slope * (deadline - whole)
    return math.inf


@inline
def jumps_at(lines: Any, index: int) -> bool:
    """Return whether an envelope drops at the start of a line, which must not be its first."""
    line = lines[index]
    return compare_heights(lines[index - 1], line, line.numerator, line.denominator) != 0


@kernel
def has_owner_from(lines: np.ndarray, first_owner: int) -> bool:
    """Return whether any line of an envelope has the owner `first_owner` or a higher one."""
    highest = -1
    for line in lines:
        highest = max(highest, line.owner)
    return highest >= first_owner


@kernel
def renumbered(lines: np.ndarray, first_owner: int) -> np.ndarray:
    """Return a copy of an envelope with `first_owner` added to every owner."""
    lines = lines.copy()
    for line in lines:
        line.owner += first_owner
    return lines


@kernel
def pruned_envelope(lines: np.ndarray, keeps_ties: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return an envelope without the owners that add nothing, and for each new owner number the old one.

    An owner adds nothing if it only matches a TWET that another has already reached. With `keeps_ties`, one that
    matches it at the very makespan where the other gets down to it is kept. The owners left are numbered from 0 in
    order of makespan, and the starts are in lowest terms.
    """
    out, size = np.empty(len(lines), LINE), 0
    for line in lines:
        out[size] = line
        if size > 0 and line.slope == 0 and compare_heights(out[size - 1], line, line.numerator, line.denominator) == 0:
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


@inline
def _merge_arrays(first: np.ndarray, second: np.ndarray, out: np.ndarray) -> int:
    """Write the lower envelope of two arrays of lines to `out`, and return its number of lines."""
    return _merge(unchecked(first), len(first), unchecked(second), len(second), unchecked(out))


@routine
def _merge(first: Any, n_first: int, second: Any, n_second: int, out: Any) -> int:
    """Write the lower envelope of `first[:n_first]` and `second[:n_second]` to `out`, and return its number of lines.

    It visits the starts of both in order, with `first[i]` and `second[j]` in force, or -1 before an envelope begins.
    Each start can be followed by one crossing, so `out` needs room for twice the lines of both.
    """
    size, i, j = 0, -1, -1
    while i + 1 < n_first or j + 1 < n_second:
        if i + 1 == n_first or j + 1 == n_second:
            order = 1 if i + 1 == n_first else -1
        else:
            order = _compare_with_start(first[i + 1].numerator, first[i + 1].denominator, second[j + 1])
        i, j = i + (order <= 0), j + (order >= 0)
        begun = first[i] if order <= 0 else second[j]
        numerator, denominator = begun.numerator, begun.denominator
        if i < 0 or j < 0:
            size = _append_line(out, size, begun, numerator, denominator)
            continue
        # Both envelopes are now straight until the next start. A tie goes to the steeper line, then the lower owner.
        low, high = first[i], second[j]
        height = compare_heights(low, high, numerator, denominator)
        if height == 0:
            height = high.slope - low.slope if high.slope != low.slope else low.owner - high.owner
        if height > 0:
            low, high = high, low
        size = _append_line(out, size, low, numerator, denominator)
        if high.slope > low.slope:  # The higher line falls faster, and takes over if they cross before the next start.
            numerator, denominator = high.intercept - low.intercept, high.slope - low.slope
            if (i + 1 == n_first or _compare_with_start(numerator, denominator, first[i + 1]) < 0) and (
                j + 1 == n_second or _compare_with_start(numerator, denominator, second[j + 1]) < 0
            ):
                size = _append_line(out, size, high, numerator, denominator)
    return size


@inline
def _append_line(out: Any, size: int, line: Any, numerator: int, denominator: int) -> int:
    """Append `line` to `out[:size]` with the given start, unless it continues the last one. Return the new size."""
    if size > 0:
        last = out[size - 1]
        if last.owner == line.owner and last.slope == line.slope and last.intercept == line.intercept:
            return size
    out[size] = line
    out[size].numerator, out[size].denominator = numerator, denominator
    return size + 1


@inline
def _line_at(lines: Any, size: int, makespan: int) -> int:
    """Return the index of the line in force at a whole makespan, or -1 before the first line."""
    low, high = -1, size - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if _compare_with_start(makespan, 1, lines[middle]) >= 0:
            low = middle
        else:
            high = middle - 1
    return low


@inline
def _compare_with_start(numerator: int, denominator: int, line: Any) -> int:
    """Return the sign of the makespan `numerator / denominator` minus a line's start."""
    return compare_products(numerator, line.denominator, line.numerator, denominator)


@inline
def compare_heights(first: Any, second: Any, numerator: int, denominator: int) -> int:
    """Return the sign of the first line's value minus the second's, at the makespan `numerator / denominator`."""
    return compare_products(first.intercept - second.intercept, denominator, first.slope - second.slope, numerator)

"""The exact trade-off curve between makespan and TWET of one solution, in the paper's model (its section 3).

Let f_k(T) be the least cost of machine k's sequence when it must end by T, which `kinks` gives. The curve is the sum of
the f_k, from the first T that every machine can meet. So its kinks are those of all machines, moved from idle time to
makespans and merged. No schedule is shifted step by step, as it is in the paper. The curve is written as the lines of
an envelope (see `pareto.envelope`).
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from upmsp.compiled.jit import inline, kernel, routine
from upmsp.compiled.native import int64, unchecked
from upmsp.pareto.envelope import LINE, Lines, lower_envelope, undercuts
from upmsp.pareto.timing.kinks import KINK, Timing, kink_buffer_size, shortest_length, time_jobs
from upmsp.problem.packed.shop import Shop


class CurveSpace(NamedTuple):
    """Working memory for one curve: one machine's `kinks`, those of all `merged`, and the curve's `lines`."""

    kinks: np.ndarray
    merged: np.ndarray
    lines: np.ndarray


@register_jitable
def curve_space(shop: Shop) -> CurveSpace:
    """Return working memory that is large enough for the curve of any plan of the shop."""
    size = kink_buffer_size(shop.n_jobs)
    return CurveSpace(np.empty(size, KINK), np.empty(size, KINK), np.empty(size, LINE))


@kernel
def add_curves(shop: Shop, lines: np.ndarray, plans: np.ndarray, first_owner: int) -> np.ndarray:
    """Return the lower envelope of `lines` and the curves of `plans`.

    The plans become the owners from `first_owner` up, which must be above all owners in `lines`.
    """
    space = curve_space(shop)
    for index in range(len(plans)):
        size = trace_curve(unchecked(shop), unchecked(plans)[index], first_owner + index, unchecked(space))
        if undercuts(unchecked(space).lines, size, Lines(unchecked(lines), len(lines))):
            lines = lower_envelope(lines, space.lines[:size])
    return lines


@routine
def trace_curve(shop: Shop, plan: Any, owner: int, space: CurveSpace) -> int:
    """Write a plan's curve to `space.lines`, with this owner, and return its number of lines."""
    size = length = cost = 0
    for machine in range(shop.n_machines):
        timing = time_jobs(shop, machine, plan, int64(plan[machine]), int64(plan[machine + 1]), space.kinks)
        length, cost = max(length, shortest_length(timing)), cost + timing.cost
        size = add_kinks(space.merged, size, space.kinks, timing, length)
    return to_lines(space.merged, size, length, cost, owner, space.lines)


@inline
def add_kinks(merged: Any, size: int, kinks: Any, timing: Timing, above: int) -> int:
    """Merge a timed machine's kinks into `merged[:size]`, and return the new size.

    Positions in `merged` are makespans, highest first. Kinks at or below the makespan `above` are left out.
    """
    end = timing.end
    while end > timing.top and kinks[end - 1].position + timing.work <= above:
        end -= 1
    total = size + end - timing.top
    for index in range(total - 1, -1, -1):
        if end == timing.top:
            break
        position = kinks[end - 1].position + timing.work
        if size > 0 and merged[size - 1].position < position:
            size -= 1
            merged[index] = merged[size]
        else:
            end -= 1
            merged[index].position, merged[index].weight = position, kinks[end].weight
    return total


@routine
def to_lines(merged: Any, size: int, length: int, cost: int, owner: int, lines: Any) -> int:
    """Write the curve with the kinks `merged[:size]` to `lines`, and return its number of lines.

    The curve starts at the makespan `length`, and ends level at `cost`. The kinks are at makespans, highest first.
    """
    while size > 0 and merged[size - 1].position <= length:
        size -= 1
    slope, intercept = 0, cost
    for index in range(size):
        slope += merged[index].weight
        intercept += merged[index].weight * merged[index].position
    count, start = 0, length
    while True:
        line = lines[count]
        line.numerator, line.denominator, line.intercept, line.slope, line.owner = start, 1, intercept, slope, owner
        count += 1
        if size == 0:
            return count
        start = merged[size - 1].position
        while size > 0 and merged[size - 1].position == start:
            size -= 1
            slope -= merged[size].weight
            intercept -= merged[size].weight * start

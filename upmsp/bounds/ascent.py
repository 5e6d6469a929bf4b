"""Shor's r-algorithm: a subgradient method that shrinks space along each change of subgradient.

It maximises a concave function of the prices, and copes with prices of very different scales, such as those of heavy
jobs beside jobs of zero weight. The caller works out the subgradient at `ascent.prices`, calls `advance`, and repeats.
Not every step gains, so the caller keeps the best prices.
"""

import math
from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import kernel

_DILATION = 3.0  # Space shrinks by this factor along each change of subgradient.
_VANISHED = 1e-24  # A subgradient of a smaller squared length counts as 0.
# The step shrinks after a line search of one step, and grows with each step of one that is no longer short.
_SHRINK, _GROW, _SHORT_LINE = 0.95, 1.3, 2
_STATE = np.dtype([(name, float) for name in ("step", "steps")], align=True)


class Ascent(NamedTuple):
    """The state of one ascent, which `advance` changes in place."""

    prices: np.ndarray  # The next prices to try.
    space: np.ndarray  # The matrix that maps the shrunken space to prices.
    direction: np.ndarray  # The present line search's direction, in prices.
    slope: np.ndarray  # The subgradient where that line began, in the shrunken space.
    change: np.ndarray  # Scratch for the change of subgradient.
    state: np.ndarray  # Entry 0 has the length of a `step`, and the `steps` taken along this line.


def new_ascent(prices: np.ndarray, scales: np.ndarray, *, keep_sum: bool = False) -> Ascent:
    """Return an ascent that starts at a copy of `prices`, where `scales` say how far each may be from its best.

    With `keep_sum`, no step changes the sum of the prices. A bound on length needs that, since it scales with them.
    """
    state = np.array([(1.0, 0)], _STATE)
    space = np.diag(scales.astype(np.float32))
    if keep_sum:
        space -= np.outer(scales / scales.sum(), scales).astype(np.float32)
    direction, slope, change = np.zeros((3, len(prices)), np.float32)
    return Ascent(prices.astype(float), space, direction, slope, change, state)


@kernel
def advance(ascent: Ascent, gradient: np.ndarray) -> bool:
    """Move `ascent.prices` one step, given the subgradient there. Return False if it shows that none are better.

    Steps follow one line while the subgradient says that it still rises.
    """
    prices, direction, state, gain = ascent.prices, ascent.direction, ascent.state[0], 0.0
    for job in range(len(prices)):
        gain += direction[job] * gradient[job]
    if gain <= 0 or state.steps == 0:
        state.step *= _SHRINK if state.steps == 1 else 1.0
        if not _start_line(ascent, gradient):
            return False
        state.steps = 0
    state.steps += 1
    for job in range(len(prices)):
        prices[job] += state.step * direction[job]
    state.step *= _GROW if state.steps > _SHORT_LINE else 1.0
    return True


@kernel
def _start_line(ascent: Ascent, gradient: np.ndarray) -> bool:
    """Shrink space along the change of subgradient, and set a new direction. Return False if the subgradient is 0."""
    _, space, direction, slope, change, states = ascent
    size = len(slope)
    for column in range(size):
        change[column], slope[column] = -slope[column], 0
    for row in range(size):
        weight = np.float32(gradient[row])
        for column in range(size):
            slope[column] += weight * space[row, column]
    squared, along = 0.0, 0.0
    for column in range(size):
        change[column] += slope[column]
        squared += np.float64(change[column]) ** 2
        along += np.float64(change[column]) * slope[column]
    factor = (1 / _DILATION - 1) / squared if states[0].steps and squared else 0.0
    squared = 0.0
    for column in range(size):
        slope[column] += factor * along * change[column]
        squared += np.float64(slope[column]) ** 2
    if squared < _VANISHED:
        return False
    for row in range(size):
        overlap, total = np.float32(0), np.float32(0)
        for column in range(size):
            overlap += space[row, column] * change[column]
        overlap = np.float32(overlap * factor)
        for column in range(size):
            space[row, column] += overlap * change[column]
            total += space[row, column] * slope[column]
        direction[row] = total / math.sqrt(squared)
    return True

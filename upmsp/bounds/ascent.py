"""Shor's r-algorithm: a subgradient method that shrinks space along each change of subgradient.

That copes with prices of very different scales, such as those of heavy jobs beside jobs of zero weight.
"""

import math
from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import kernel

_DILATION, _VANISHED = 3.0, 1e-24
_SHRINK, _GROW, _SHORT_LINE = 0.95, 1.3, 2  # The step shrinks after a line of one, and grows on a long line.
_STATE = np.dtype([(name, float) for name in ("step", "steps")], align=True)


class Ascent(NamedTuple):
    """Give `advance` the subgradient at `prices`, again and again."""

    prices: np.ndarray
    space: np.ndarray
    direction: np.ndarray
    slope: np.ndarray  # The subgradient where the present line began, in the shrunken space.
    change: np.ndarray
    state: np.ndarray


def new_ascent(prices: np.ndarray, scales: np.ndarray, *, keep_sum: bool = False) -> Ascent:
    """`scales` say how far each price may be from its best."""
    state = np.array([(1.0, 0)], _STATE)
    space = np.diag(scales.astype(np.float32))
    if keep_sum:
        space -= np.outer(scales / scales.sum(), scales).astype(np.float32)
    direction, slope, change = np.zeros((3, len(prices)), np.float32)
    return Ascent(prices.astype(float), space, direction, slope, change, state)


@kernel
def advance(ascent: Ascent, gradient: np.ndarray) -> bool:
    """Move to the next prices to try. False if the subgradient shows that there are no better ones."""
    prices, direction, state, gain = ascent.prices, ascent.direction, ascent.state[0], 0.0
    for job in range(len(prices)):
        gain += direction[job] * gradient[job]
    if gain <= 0 or state.steps == 0:
        state.step *= _SHRINK if state.steps == 1 else 1.0
        if not _turn(ascent, gradient):
            return False
        state.steps = 0
    state.steps += 1
    for job in range(len(prices)):
        prices[job] += state.step * direction[job]
    state.step *= _GROW if state.steps > _SHORT_LINE else 1.0
    return True


@kernel
def _turn(ascent: Ascent, gradient: np.ndarray) -> bool:
    """Shrink space along the change of subgradient, and start a new line. False if the subgradient vanishes."""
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

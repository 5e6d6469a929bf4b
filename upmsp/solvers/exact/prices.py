"""The search for the prices that give the highest Lagrangian bound."""

from collections.abc import Callable

import numpy as np

# From prices to (a lower bound, how often each job is taken).
Oracle = Callable[[np.ndarray], tuple[float, np.ndarray]]

_DILATION = 3.0
_WORTHWHILE = 0.02  # of the gap to the target: a smaller gain is no progress


def raise_bound(oracle: Oracle, prices: np.ndarray, target: float, calls: int) -> tuple[float, np.ndarray]:
    """The best bound and prices of Shor's r-algorithm, which stops at `target` or when it no longer gains.

    It is a subgradient method that shrinks space along each change of subgradient. That copes with prices of very
    different scales, such as those of heavy jobs beside jobs of zero weight.
    """
    value, taken = oracle(prices)
    best, best_prices, gradient = value, prices, 1.0 - taken
    space = np.eye(len(prices))
    step = 0.5 * (target - best) / np.sqrt(len(prices))
    milestone, patience = best, 4 * len(prices)
    while calls > 0 and patience > 0 and best < target and (slope := np.linalg.norm(gradient @ space)) > 1e-12:
        direction = space @ (gradient @ space) / slope
        previous, steps = gradient, 0
        while calls > 0 and best < target and (steps == 0 or direction @ gradient > 0):
            prices = prices + step * direction
            value, taken = oracle(prices)
            gradient, steps, calls = 1.0 - taken, steps + 1, calls - 1
            if value > best:
                best, best_prices = value, prices
            step *= 1.3 if steps > 2 else 1.0
        step *= 0.95 if steps == 1 else 1.0
        change = (gradient - previous) @ space
        if (size := change @ change) > 0:
            space += (1 / _DILATION - 1) / size * np.outer(space @ change, change)
        patience -= 1
        if best > milestone + _WORTHWHILE * (target - best):
            milestone, patience = best, 2 * len(prices)
    return best, best_prices

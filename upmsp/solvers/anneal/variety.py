"""Random factors, by which no two tasks have quite the same settings."""

import numpy as np


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def about(rng: np.random.Generator, middle: float, factor: float) -> float:
    """Up to `factor` times more or less than `middle`."""
    return log_uniform(rng, middle / factor, middle * factor)

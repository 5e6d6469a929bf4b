"""Random streams for kernels: SplitMix64 (Steele, Lea and Flood, 2014), whose state is one word in an array.

Python makes a stream with `new_stream(run.new_seed())`, and kernels draw from it. Each task owns a stream, so what it
draws does not depend on the thread that runs it. Every draw advances the stream by one step.
"""

import math
from typing import Any

import numpy as np

from upmsp.compiled.jit import inline
from upmsp.compiled.native import int64

# The golden ratio less 1. Steps of this share around a circle cover it evenly, however many are taken.
GOLDEN = (5**0.5 - 1) / 2


def new_stream(seed: int) -> np.ndarray:
    """Return a random stream. Its state is entry 0, and the rest keeps other threads' data off that cache line."""
    return np.full(16, seed, np.uint64)


@inline
def uniform(stream: Any) -> float:
    """Draw a uniform number in [0, 1)."""
    return _random_bits(stream) * 2.0**-53


@inline
def below(stream: Any, bound: int) -> int:
    """Draw a uniform integer in [0, bound), for a bound under 2**31."""
    return ((_random_bits(stream) >> 21) * bound) >> 32


@inline
def factor_within(stream: Any, most: float) -> float:
    """Draw a number between 1 / `most` and `most`, whose logarithm is uniform."""
    return math.pow(most, 2 * uniform(stream) - 1)


@inline
def _random_bits(stream: Any) -> int:
    """Advance the stream, and return an integer of 53 random bits."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))

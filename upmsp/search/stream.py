"""Random streams for kernels: SplitMix64 (Steele, Lea and Flood, 2014), whose state is one word in an array.

Each task owns a stream, so what it draws does not depend on the thread that runs it.
"""

import math
from typing import Any

import numpy as np

from upmsp.compiled.jit import inline
from upmsp.compiled.native import int64

# Steps of this share around a circle cover it evenly, however many are taken.
GOLDEN = (5**0.5 - 1) / 2


def new_stream(seed: int) -> np.ndarray:
    """The state is `stream[0]`; the rest keeps other threads' data off its cache line."""
    return np.full(16, seed, np.uint64)


@inline
def _random_bits(stream: Any) -> int:
    """53 random bits."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))


@inline
def uniform(stream: Any) -> float:
    """A number in [0, 1)."""
    return _random_bits(stream) * 2.0**-53


@inline
def below(stream: Any, bound: int) -> int:
    """An integer in [0, bound), for a bound under 2**31."""
    return ((_random_bits(stream) >> 21) * bound) >> 32


@inline
def factor_within(stream: Any, most: float) -> float:
    """A number between 1 / `most` and `most`, with a uniform logarithm."""
    return math.pow(most, 2 * uniform(stream) - 1)

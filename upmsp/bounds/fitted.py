"""The prices of finished fits, from which those at nearby deadlines start."""

import numpy as np

from upmsp.bounds.fit import FIRST_DOUBT, LATER_DOUBT


class FittedPrices:
    """By the bucket in the middle of their stretch. They serve up to `reach` buckets away, and any thread may read."""

    def __init__(self, reach: float) -> None:
        self._reach, self._prices = reach, dict[int, np.ndarray]()

    def add(self, bucket: int, prices: np.ndarray) -> None:
        self._prices[bucket] = prices

    def buckets(self) -> list[int]:
        return sorted(self._prices.copy())

    def near(self, bucket: int) -> tuple[np.ndarray, float] | None:
        """Prices between those on either side, or else those on one, and how doubtful they are."""
        near = [each for each in self.buckets() if abs(each - bucket) <= self._reach]
        before, after = [each for each in near if each <= bucket], [each for each in near if each > bucket]
        if before and after:
            share = (bucket - before[-1]) / (after[0] - before[-1])
            return (1 - share) * self._prices[before[-1]] + share * self._prices[after[0]], LATER_DOUBT
        return (self._prices[before[-1] if before else after[0]], FIRST_DOUBT) if near else None

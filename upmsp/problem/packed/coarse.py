"""A shop in the coarsest time step that divides all its times.

Every curve has its breakpoints on these steps, so multiplying all times by 1,000 changes nothing for a proof.
"""

import math

import numpy as np

from upmsp.problem.packed.shop import TIME_FIELDS, Shop

_LARGEST_SCANNED_TABLE = 10**7


class CoarseShop:
    """`step` is in the shop's grid steps. All other times count steps, and costs count steps times weight steps."""

    def __init__(self, shop: Shop) -> None:
        self.shop, setups = shop, shop.setups.table()
        times = (shop.processing, *(shop.jobs[field] for field in TIME_FIELDS))
        self.step = math.gcd(*(int(np.gcd.reduce(array, axis=None)) for array in times))
        if self.step > 1:
            is_small = setups.size <= _LARGEST_SCANNED_TABLE
            self.step = math.gcd(self.step, int(np.gcd.reduce(setups, axis=None))) if is_small else 1
        self.jobs = shop.jobs.copy()
        for field in TIME_FIELDS:
            self.jobs[field] //= self.step
        self.processing = shop.processing // self.step
        self.horizon = -(-shop.horizon // self.step)

    def durations(self, machine: np.ndarray | int, previous: np.ndarray, job: np.ndarray | int) -> np.ndarray:
        """Setup plus processing, where a `previous` of n is the start of the machine. The arguments broadcast."""
        setups = self.shop.setups.between(machine, previous, job)
        return setups.astype(np.int64) // self.step + self.processing[machine, job]

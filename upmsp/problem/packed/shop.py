"""An instance as the kernels see it: checked arrays of integers."""

import math
from typing import NamedTuple

import numpy as np

from upmsp.problem.packed.setups import Setups

TIME_FIELDS = ("due_earliest", "due_latest", "release")
WEIGHT_FIELDS = ("earliness_weight", "tardiness_weight")
JOB = np.dtype([(field, np.int64) for field in TIME_FIELDS + WEIGHT_FIELDS], align=True)
_SAMPLED_JOBS = 512  # A mean setup is taken over at most so many, which keeps it quick.


class Shop(NamedTuple):
    """Times and weights in grid steps. `processing[machine, job]` is 0 where the machine is not eligible.

    No schedule on a trade-off curve ends after `horizon`, and no curve is steeper than `total_weight`.
    """

    n_jobs: int
    n_machines: int
    jobs: np.ndarray
    processing: np.ndarray
    setups: Setups
    horizon: int
    total_weight: int


def mean_durations(shop: Shop) -> np.ndarray:
    """[machine, job]: the processing time plus the mean setup into the job; 0 where not eligible."""
    eligible = shop.processing > 0
    durations = shop.processing.astype(float)
    setups = shop.setups
    if setups.between_jobs:
        for machine, table in enumerate(setups.table()):
            sources = np.flatnonzero(eligible[machine])
            sources = sources[:: len(sources) // _SAMPLED_JOBS + 1]
            others = len(sources) - np.isin(np.arange(shop.n_jobs), sources)
            incoming = setups.by_job(table[setups.rows(sources)].sum(axis=0, dtype=float))
            incoming[sources] -= setups.between(machine, sources, sources)
            durations[machine] += incoming / np.maximum(others, 1)
    return durations * eligible


_KEY_ROWS = 4  # The rows of setups by which machines are told apart before they are compared in full.
_ROWS_AT_A_TIME = 256


def machine_groups(shop: Shop, *, from_start: bool = False) -> np.ndarray:
    """For each machine, the first that has the same processing times and the same setups between jobs.

    With `from_start`, the initial setups must be the same too.
    """
    tables, groups = shop.setups.table()[:, : None if from_start else -1], np.arange(shop.n_machines)
    leaders: dict[bytes, list[int]] = {}
    for machine in range(shop.n_machines):
        rows = tables[machine, :: tables.shape[1] // _KEY_ROWS + 1]
        alike = leaders.setdefault(shop.processing[machine].tobytes() + rows.tobytes(), [])
        groups[machine] = next((other for other in alike if _equal(tables[machine], tables[other])), machine)
        if groups[machine] == machine:
            alike.append(machine)
    return groups


def _equal(a: np.ndarray, b: np.ndarray) -> bool:
    parts = (slice(first, first + _ROWS_AT_A_TIME) for first in range(0, len(a), _ROWS_AT_A_TIME))
    return all(np.array_equal(a[part], b[part]) for part in parts)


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

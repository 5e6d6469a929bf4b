"""The shop: an instance's jobs, processing times and setups as checked arrays of integers, which kernels take.

The rest of the module is what several solvers work out from a shop alone: its coarsest time step, its mean durations,
and which of its machines are alike.
"""

import math
from typing import NamedTuple

import numpy as np

from upmsp.problem.packed.setups import Setups

TIME_FIELDS = ("due_earliest", "due_latest", "release")
WEIGHT_FIELDS = ("earliness_weight", "tardiness_weight")
JOB = np.dtype([(field, np.int64) for field in TIME_FIELDS + WEIGHT_FIELDS], align=True)
_SAMPLED_JOBS = 512  # A mean setup is taken over at most so many, which keeps it quick.
_KEY_ROWS = 4  # Machines are told apart by so many rows of setups before they are compared in full.
_ROWS_AT_A_TIME = 256
_LARGEST_SCANNED_TABLE = 10**7  # With more setups than this, no coarser step is looked for.


class Shop(NamedTuple):
    """An instance's numbers in grid steps, without its names, working hours or hard limits.

    `jobs` has a `JOB` record for each job. `processing[machine, job]` is 0 where the machine is not eligible. No
    schedule on a trade-off curve ends after `horizon`, and no curve is steeper than `total_weight`.
    """

    n_jobs: int
    n_machines: int
    jobs: np.ndarray
    processing: np.ndarray
    setups: Setups
    horizon: int
    total_weight: int


class CoarseShop:
    """A shop's times counted in the coarsest `step` that divides them all, for bounds and proofs.

    Every curve has its corners on these steps, so multiplying all times by 1,000 changes nothing for a proof. `step` is
    in the grid steps of `shop`. `jobs`, `processing` and `horizon` count coarse steps, and costs count those times
    weight steps.
    """

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        setups = shop.setups.table()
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
        """Return setup plus processing in coarse steps. The arguments broadcast; a `previous` of n means no job."""
        setups = self.shop.setups.between(machine, previous, job)
        return setups.astype(np.int64) // self.step + self.processing[machine, job]


def mean_durations(shop: Shop) -> np.ndarray:
    """Return by [machine, job] the processing time plus the mean setup into the job, or 0 where it is not eligible."""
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


def machine_groups(shop: Shop, *, from_start: bool = False) -> np.ndarray:
    """Return for each machine the first one that has the same processing times and the same setups between jobs.

    With `from_start`, the initial setups must be the same too.
    """
    tables = shop.setups.table() if from_start else shop.setups.table()[:, :-1]
    groups = np.arange(shop.n_machines)
    leaders: dict[bytes, list[int]] = {}
    for machine in range(shop.n_machines):
        rows = tables[machine, :: tables.shape[1] // _KEY_ROWS + 1]
        alike = leaders.setdefault(shop.processing[machine].tobytes() + rows.tobytes(), [])
        groups[machine] = next((other for other in alike if _are_equal(tables[machine], tables[other])), machine)
        if groups[machine] == machine:
            alike.append(machine)
    return groups


def _are_equal(a: np.ndarray, b: np.ndarray) -> bool:
    """Return whether two large tables are equal, comparing a few rows at a time so as to stop at a difference."""
    parts = (slice(first, first + _ROWS_AT_A_TIME) for first in range(0, len(a), _ROWS_AT_A_TIME))
    return all(np.array_equal(a[part], b[part]) for part in parts)

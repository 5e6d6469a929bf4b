"""An instance as the kernels see it: checked arrays of integers."""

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

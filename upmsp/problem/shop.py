"""An instance as the kernels see it: checked arrays of integers."""

from typing import NamedTuple

import numpy as np

from upmsp.problem.scaling import on_grid

TIME_FIELDS = ("due_earliest", "due_latest", "release")
WEIGHT_FIELDS = ("earliness_weight", "tardiness_weight")
JOB = np.dtype([(field, np.int64) for field in TIME_FIELDS + WEIGHT_FIELDS], align=True)


class Setups(NamedTuple):
    """Setup times as a [machine, row, job] table of the narrowest unsigned integers, so that it stays in cache.

    Job number n stands for "no job": its row holds the initial setups and its column is zero. An instance without
    setups between jobs stores only the last two rows, and every job reads the first of them, which is zero.
    Entries are read as eight little-endian bytes and masked, so one compiled kernel serves every width.
    """

    data: np.ndarray
    width: int
    mask: int
    first_row: int
    row_bytes: int
    machine_bytes: int

    def table(self) -> np.ndarray:
        """The table as an array, without a copy."""
        shape = (-1, self.machine_bytes // self.row_bytes, self.row_bytes // self.width)
        return self.data[:-8].view(f"<u{self.width}").reshape(shape)

    def between(self, machine: np.ndarray | int, previous: np.ndarray | int, job: np.ndarray | int) -> np.ndarray:
        """Entries of the table. The arguments broadcast."""
        return self.table()[machine, np.maximum(previous - self.first_row, 0), job]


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


def blank_setups(n_machines: int, n_jobs: int, largest: int, *, between_jobs: bool) -> Setups:
    width, rows = np.min_scalar_type(largest).itemsize, n_jobs + 1 if between_jobs else 2
    row_bytes = (n_jobs + 1) * width
    data = np.zeros(n_machines * rows * row_bytes + 8, np.uint8)
    return Setups(data, width, min(256**width, 2**63) - 1, n_jobs + 1 - rows, row_bytes, rows * row_bytes)


def pack_setups(setup: np.ndarray | None, initial: np.ndarray, scale: int, *, forbids: bool = False) -> Setups:
    """Scale and pack the setup times, a few rows at a time. If it `forbids` any, those are NaN and become the mask."""
    n_machines, n_jobs = initial.shape
    largest = max(np.fmax.reduce(each, axis=None, initial=0) for each in (initial, setup) if each is not None)
    setups = blank_setups(n_machines, n_jobs, round(float(largest) * scale) + forbids, between_jobs=setup is not None)
    table = setups.table()

    def packed(values: np.ndarray) -> np.ndarray:
        if not forbids:
            return on_grid(values, scale)
        return np.where(np.isnan(values), setups.mask, on_grid(np.nan_to_num(values), scale))

    table[:, -1, :-1] = packed(initial)
    if setup is not None:
        for source, target in zip(setup, table[:, :-1, :-1], strict=True):
            for first in range(0, n_jobs, 256):
                target[first : first + 256] = packed(source[first : first + 256])
    return setups


def mean_durations(shop: Shop) -> np.ndarray:
    """[machine, job]: the processing time plus the mean setup into the job; 0 where not eligible."""
    eligible = shop.processing > 0
    durations = shop.processing.astype(float)
    if shop.setups.first_row == 0:
        for machine, table in enumerate(shop.setups.table()[:, :-1, :-1]):
            sources = np.flatnonzero(eligible[machine])
            sources = sources[:: len(sources) // 512 + 1]  # A sample keeps this quick on thousands of jobs.
            others = len(sources) - np.isin(np.arange(shop.n_jobs), sources)
            incoming = table[sources].sum(axis=0, dtype=float)
            incoming[sources] -= table[sources, sources]
            durations[machine] += incoming / np.maximum(others, 1)
    return durations * eligible

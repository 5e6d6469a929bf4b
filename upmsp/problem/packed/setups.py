"""Setup times as the kernels see them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from upmsp.problem.families import FamilySetups
from upmsp.problem.limits import check_setups
from upmsp.problem.packed.scaling import Grid

PLACE = np.dtype([("row", np.int64), ("column", np.int64)], align=True)
WORD_BYTES = 8
_ROWS_AT_A_TIME = 256


class Setups(NamedTuple):
    """A [machine, row, column] table of the narrowest unsigned integers, so that it stays in cache.

    `places[job]` has the offsets in bytes of the row out of a job and of the column into it. The jobs of a family share
    a row, and a column too unless their initial setups differ. Job number n stands for "no job": its row, the last,
    holds the initial setups, and its column, the last, is zero. Without setups `between_jobs`, all jobs share a row of
    zeros. Entries are read as eight little-endian bytes and masked, so one compiled kernel serves every width.
    """

    data: np.ndarray
    places: np.ndarray
    width: int
    mask: int
    row_bytes: int
    machine_bytes: int
    between_jobs: bool

    def table(self) -> np.ndarray:
        """The table as an array, without a copy."""
        shape = (-1, self.machine_bytes // self.row_bytes, self.row_bytes // self.width)
        return self.data[:-WORD_BYTES].view(f"<u{self.width}").reshape(shape)

    def rows(self, jobs: np.ndarray | int | slice = slice(None)) -> np.ndarray:
        return self.places["row"][jobs] // self.row_bytes

    def columns(self, jobs: np.ndarray | int | slice = slice(None)) -> np.ndarray:
        return self.places["column"][jobs] // self.width

    def between(self, machine: np.ndarray | int, previous: np.ndarray | int, job: np.ndarray | int) -> np.ndarray:
        """The arguments broadcast. What it gives from a job to itself means nothing."""
        return self.table()[machine, self.rows(previous), self.columns(job)]

    def by_job(self, by_column: np.ndarray) -> np.ndarray:
        """An array whose last axis runs over the columns, with that axis over the jobs instead."""
        return by_column[..., self.columns()[:-1]]

    def blank(self, largest: int) -> "Setups":
        """Zeros in the same rows and columns, with room for this number."""
        return _blank(len(self.table()), self.rows(), self.columns(), largest, between_jobs=self.between_jobs)

    def written_out(self) -> Iterator[np.ndarray]:
        """The bytes of the table in which every job has its own row and column, a few at a time."""
        rows, columns = self.rows(), self.columns()
        if not self.between_jobs or rows[-1] == len(rows) - 1:
            yield self.data
            return
        is_shared = np.bincount(rows)[rows] > 1
        for table in self.table():
            for first in range(0, len(rows), _ROWS_AT_A_TIME):
                part = slice(first, first + _ROWS_AT_A_TIME)
                distinct, repeats = np.unique(rows[part], return_inverse=True)
                block = table[distinct].take(columns, axis=1)[repeats]
                shared = np.flatnonzero(is_shared[part])
                block[shared, first + shared] = 0
                yield block.view(np.uint8)
        yield self.data[-WORD_BYTES:]


def pack_setups(setup: FamilySetups | None, initial: np.ndarray, grid: Grid, *, forbids: bool = False) -> Setups:
    """Scale and pack the setup times, a few rows at a time. If it `forbids` any, those are NaN and become the mask."""
    n_machines, n_jobs = initial.shape
    arrays = [initial] if setup is None else [initial, setup.times]
    longest = float(max(np.fmax.reduce(each, axis=None, initial=0) for each in arrays))
    largest = round(longest * grid.scale) + forbids
    rows = np.zeros(n_jobs, np.int64) if setup is None else setup.families
    leaders = columns = np.arange(n_jobs)
    if setup is not None and not setup.is_by_job:
        keys = np.vstack((rows, np.nan_to_num(initial, nan=-1)))
        _, leaders, columns = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    rows, columns = (np.append(each, each.max() + 1) for each in (rows, columns))
    setups = _blank(n_machines, rows, columns, largest, between_jobs=setup is not None)
    table = setups.table()

    def packed(values: np.ndarray) -> np.ndarray:
        if not forbids:
            return grid.down(values)
        return np.where(np.isnan(values), setups.mask, grid.down(np.nan_to_num(values)))

    table[:, -1, :-1] = packed(initial[:, leaders])
    if setup is not None:
        targets = table[None, :, :-1, :-1] if len(setup.times) == 1 else table[:, None, :-1, :-1]
        sources = slice(None) if setup.is_by_job else rows[leaders]
        for source, target in zip(setup.times, targets, strict=True):
            for first in range(0, len(source), _ROWS_AT_A_TIME):
                part = slice(first, first + _ROWS_AT_A_TIME)
                target[:, part] = packed(source[part, sources])
    return setups


def _blank(n_machines: int, rows: np.ndarray, columns: np.ndarray, largest: int, *, between_jobs: bool) -> Setups:
    n_rows, n_columns, width = int(rows[-1]) + 1, int(columns[-1]) + 1, np.min_scalar_type(largest).itemsize
    check_setups(n_machines, n_rows - 1, n_columns - 1)
    row_bytes, places = n_columns * width, np.zeros(len(rows), PLACE)
    places["row"], places["column"] = rows * row_bytes, columns * width
    data = np.zeros(n_machines * n_rows * row_bytes + WORD_BYTES, np.uint8)
    return Setups(data, places, width, min(256**width, 2**63) - 1, row_bytes, n_rows * row_bytes, between_jobs)

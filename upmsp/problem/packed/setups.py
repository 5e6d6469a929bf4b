"""Setup times as the kernels see them: one compact table, which is by far the largest part of a shop.

Python code looks a setup up with `Setups.between`, and kernels with `pareto.timing.kinks.setup_time`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from upmsp.problem.families import FamilySetups
from upmsp.problem.limits import check_setups
from upmsp.problem.packed.scaling import Grid

_PLACE = np.dtype([("row", np.int64), ("column", np.int64)], align=True)
_WORD_BYTES = 8  # The table is padded by so many, since its last entry is read as a whole word too.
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
        """Return the setups as a [machine, row, column] array, which is a view of `data`."""
        shape = (-1, self.machine_bytes // self.row_bytes, self.row_bytes // self.width)
        return self.data[:-_WORD_BYTES].view(f"<u{self.width}").reshape(shape)

    def rows(self, jobs: np.ndarray | int | slice = slice(None)) -> np.ndarray:
        """Return the table's row out of each of these jobs: by default of all, and then of "no job"."""
        return self.places["row"][jobs] // self.row_bytes

    def columns(self, jobs: np.ndarray | int | slice = slice(None)) -> np.ndarray:
        """Return the table's column into each of these jobs: by default of all, and then of "no job"."""
        return self.places["column"][jobs] // self.width

    def between(self, machine: np.ndarray | int, previous: np.ndarray | int, job: np.ndarray | int) -> np.ndarray:
        """Return the setup in grid steps from `previous` to `job`, where a `previous` of n gives the initial setup.

        The arguments broadcast. The value from a job to itself means nothing.
        """
        return self.table()[machine, self.rows(previous), self.columns(job)]

    def by_job(self, by_column: np.ndarray) -> np.ndarray:
        """Return an array whose last axis runs over the table's columns with that axis over the jobs instead."""
        return by_column[..., self.columns()[:-1]]

    def blank(self, largest: int) -> "Setups":
        """Return a table of zeros with the same rows and columns, whose entries can hold `largest`."""
        return _blank(len(self.table()), self.rows(), self.columns(), largest, between_jobs=self.between_jobs)

    def written_out(self) -> Iterator[np.ndarray]:
        """Yield, a few at a time, the bytes of the table in which every job has its own row and column.

        An instance's checksum is taken of these, so that it does not depend on whether its setups came by family.
        """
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
        yield self.data[-_WORD_BYTES:]


def pack_setups(setup: FamilySetups | None, initial: np.ndarray, grid: Grid, *, forbids: bool = False) -> Setups:
    """Return the setups between jobs, if any, and the `initial[machine, job]` ones as one table in grid steps.

    With `forbids`, NaN marks a forbidden changeover, and is stored as the table's `mask`. It converts a few rows at a
    time, to save memory.
    """
    n_machines, n_jobs = initial.shape
    arrays = [initial] if setup is None else [initial, setup.times]
    longest = float(max(np.fmax.reduce(array, axis=None, initial=0) for array in arrays))
    largest = round(longest * grid.scale) + int(forbids)  # The mask must stay above every real setup.
    rows = np.zeros(n_jobs, np.int64) if setup is None else setup.families
    leaders = columns = np.arange(n_jobs)  # A column's leader is the first job that has it.
    if setup is not None and not setup.is_by_job:
        keys = np.vstack((rows, np.nan_to_num(initial, nan=-1)))
        _, leaders, columns = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    rows, columns = (np.append(indices, indices.max() + 1) for indices in (rows, columns))
    setups = _blank(n_machines, rows, columns, largest, between_jobs=setup is not None)
    table = setups.table()

    def packed(values: np.ndarray) -> np.ndarray:
        """Return setups in grid steps, rounded down, with the table's `mask` for a forbidden one."""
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
    """Return zeros for jobs with these rows and columns, in the narrowest type that holds `largest`."""
    n_rows, n_columns = int(rows[-1]) + 1, int(columns[-1]) + 1
    width = np.min_scalar_type(largest).itemsize
    check_setups(n_machines, n_rows - 1, n_columns - 1)
    row_bytes = n_columns * width
    places = np.zeros(len(rows), _PLACE)
    places["row"], places["column"] = rows * row_bytes, columns * width
    data = np.zeros(n_machines * n_rows * row_bytes + _WORD_BYTES, np.uint8)
    return Setups(data, places, width, min(256**width, 2**63) - 1, row_bytes, n_rows * row_bytes, between_jobs)

"""Groups the rows of a table into jobs.

A job has one row or, beside a column of machines, one for each machine that can do it.
"""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from upmsp.formats.account import column_flag, tell
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.jobs.columns import ColumnLayout
from upmsp.formats.tables.jobs.headings import GIVEN
from upmsp.formats.tables.jobs.vocabulary import BY_MACHINE
from upmsp.formats.tables.table import Table, name_in
from upmsp.phrases import shown
from upmsp.problem.limits import check_size

T = TypeVar("T")


class JobRows:
    """The rows of a table grouped into jobs.

    Attributes:
        names: Each job's name.
        firsts: Each job's first row.
        job_of: Each row's job.
        repeats: The rows that are not the first of their job.
    """

    def __init__(self, table: Table, layout: ColumnLayout) -> None:
        self.table = table
        self.layout = layout
        if column := layout.columns.get("job"):
            labels = table.try_read(column.at, name_in, "")
        else:
            tell("there is no column of jobs, so each is named by the number of its row", is_default=True)
            labels = [f"row {number}" for number in table.row_numbers]
        numbers: dict[str | int, int] = {}
        self.job_of = [numbers.setdefault(label or row, len(numbers)) for row, label in enumerate(labels)]
        self.firsts: list[int] = np.unique(self.job_of, return_index=True)[1].tolist()
        self.names = [labels[row] for row in self.firsts]
        self.repeats = [row for row, job in enumerate(self.job_of) if self.firsts[job] != row]
        if "machine" not in layout.columns:
            for row in self.repeats:
                self._report_duplicate(row, self._first(row))
        elif self.repeats:
            tell("the rows of a job are alternatives: it runs on one of their machines, and not on each in turn")
            self._fill_blanks()

    def by_job(self, role: str, values: Sequence[T]) -> list[T]:
        """Return a value for each job, from a role's values by row. Rows of one job that differ are faults."""
        column = self.layout.columns.get(role)
        if column and "machine" in self.layout.columns:
            for row in self.repeats:
                first = self._first(row)
                if values[row] != values[first]:
                    here, other = (shown(self.table.columns[column.at][at]) for at in (row, first))
                    cause = f"{self._name(row)} has {here} here, and {other} in row {self.table.row_numbers[first]}"
                    self.table.fault(row, column.at, f"{cause}: the rows of one job must agree")
        return [values[row] for row in self.firsts]

    def processing(self, times: np.ndarray, machines: list[list[int]], n_machines: int) -> np.ndarray:
        """Return the processing times as [machine, job], from each row's time and machines, with NaN elsewhere.

        Two rows for one job on one machine are a fault.
        """
        check_size(len(self.names), n_machines)
        processing = np.full((n_machines, len(self.names)), np.nan)
        rows_of: dict[int, int] = {}  # This has the first row of each pair of a job and a machine.
        for row, (job, time, of_row) in enumerate(zip(self.job_of, times.tolist(), machines, strict=True)):
            for machine in of_row:
                if (earlier := rows_of.setdefault(job * n_machines + machine, row)) != row:
                    self._report_duplicate(row, earlier, " on this machine")
            for machine in of_row or [0]:  # A faulty cell names no machine.
                processing[machine, job] = time
        return processing

    def _first(self, row: int) -> int:
        return self.firsts[self.job_of[row]]

    def _name(self, row: int) -> str:
        return shown(self.names[self.job_of[row]])

    def _report_duplicate(self, row: int, first: int, where: str = "") -> None:
        """Keep the fault of a row that gives a job, or a job on one machine, which the row `first` gave already."""
        table = self.table
        column = self.layout.columns.get("job")
        joined = next(filter(table.is_joined, (used.at for used in self.layout.used())), None)
        if joined is not None and table.row_numbers[row] == table.row_numbers[first]:
            table.fault(row, joined, f"this disagrees with {table.place(first, joined)} about {self._name(row)}{where}")
        elif column:
            cause = f"duplicate job: {self._name(row)} is already in row {table.row_numbers[first]}{where}"
            if column.heading not in ("job", "") and column.rank != GIVEN and row == self.repeats[0]:
                cause += f"; if each row is a job of its own, give {column_flag(IGNORE, column.heading)}"
            table.fault(row, column.at, cause)

    def _fill_blanks(self) -> None:
        """Fill each blank from another row of its job, since what holds for a job may be written only once."""
        for role, column in self.layout.columns.items():
            cells = self.table.columns[column.at]
            if role not in BY_MACHINE and "" in cells:
                known = {job: cell for job, cell in zip(self.job_of[::-1], cells[::-1], strict=True) if cell != ""}
                cells[:] = [
                    known.get(job, "") if cell == "" else cell for job, cell in zip(self.job_of, cells, strict=True)
                ]

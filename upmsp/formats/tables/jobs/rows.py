"""Which rows belong to which job: one each or, with a column of machines, one for each machine that can do it."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import column_flag, tell
from upmsp.formats.tables.header import name_in
from upmsp.formats.tables.jobs.headings import FIRST_USUAL, GIVEN, TIME_ROLES, Column, words_of
from upmsp.formats.tables.jobs.layout import Layout
from upmsp.formats.tables.table import Table
from upmsp.phrases import shown
from upmsp.problem.limits import check_size

_MAY_DIFFER = ("job", "machine", "setup", *TIME_ROLES)
_OF_STEPS = frozenset(("operation", "op", "step", "stage", "seq", "sequence", "predecessor", "predecessors", "task"))


T = TypeVar("T")


class JobRows:
    """`names` and `firsts`, their first rows, are by job. `job_of` is by row."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self.table, self.layout = table, layout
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
                self._duplicate(row, self._first(row))
        elif self.repeats:
            self._check_alternatives(layout.columns["machine"])
            self._fill_blanks()

    def pick(self, role: str, values: Sequence[T]) -> list[T]:
        """By job, from the values by row. Rows of one job must agree."""
        column = self.layout.columns.get(role)
        if column and "machine" in self.layout.columns:
            for row in self.repeats:
                if values[row] != values[first := self._first(row)]:
                    own, other = (shown(self.table.columns[column.at][at]) for at in (row, first))
                    cause = f"{self._name(row)} has {own} here, and {other} in row {self.table.row_numbers[first]}"
                    self.table.fault(row, column.at, f"{cause}: the rows of one job must agree")
        return [values[row] for row in self.firsts]

    def processing(self, times: np.ndarray, machines: list[list[int]], n_machines: int) -> np.ndarray:
        """By machine and job, from each row's time and machines."""
        check_size(len(self.names), n_machines)
        processing, rows_of = np.full((n_machines, len(self.names)), np.nan), dict[int, int]()
        for row, (job, time, own) in enumerate(zip(self.job_of, times.tolist(), machines, strict=True)):
            for machine in own:
                if (earlier := rows_of.setdefault(job * n_machines + machine, row)) != row:
                    self._duplicate(row, earlier, " on this machine")
            for machine in own or [0]:  # a faulty cell has none
                processing[machine, job] = time
        return processing

    def _first(self, row: int) -> int:
        return self.firsts[self.job_of[row]]

    def _name(self, row: int) -> str:
        return shown(self.names[self.job_of[row]])

    def _duplicate(self, row: int, first: int, where: str = "") -> None:
        column = self.layout.columns["job"]
        cause = f"duplicate job: {self._name(row)} is already in row {self.table.row_numbers[first]}{where}"
        if column.heading not in ("job", "") and column.rank != GIVEN and row == self.repeats[0]:
            cause += f"; if each row is a job of its own, give {column_flag('ignore', column.heading)}"
        self.table.fault(row, column.at, cause)

    def _check_alternatives(self, machine: Column) -> None:
        """The steps of a job shop come in such rows too, and so do the lines of an order."""
        table, job = self.table, self.layout.columns["job"]
        passed = self.layout.ignored | {column.at for column in self.layout.used()}
        steps = {column.at for column in self.layout.spare if column.role == "operation"}
        steps |= {at for at, heading in enumerate(table.headings) if _OF_STEPS.intersection(words_of(heading))}
        own_jobs = f"to plan each row as a job of its own, give {column_flag('ignore', job.heading)}"
        for at in sorted(steps - passed):
            cells = table.columns[at]
            if rows := [row for row in self.repeats if cells[row] != cells[self._first(row)]]:
                raise InputError(
                    f"{table.place(rows[0], at)}: {self._name(rows[0])} has several operations, but a job is one "
                    f"operation on one machine; {own_jobs}; if its rows are alternatives, give "
                    f"{column_flag('ignore', table.headings[at])}"
                )
        if machine.rank > FIRST_USUAL and all(str(cell).isdigit() for cell in set(table.columns[machine.at])):
            raise InputError(
                f"{table.place(None, machine.at)}: these may be machines, or the lines of an order: for machines, "
                f"give {column_flag('machine', machine.heading)}"
            )
        tell(
            "the rows of a job are alternatives: it runs on one of their machines, and not on each in turn",
            is_default=machine.rank != GIVEN,
        )

    def _fill_blanks(self) -> None:
        """What holds for a job may be written in only one of its rows."""
        for role, column in self.layout.columns.items():
            cells = self.table.columns[column.at]
            if role not in _MAY_DIFFER and "" in cells:
                known = {job: cell for job, cell in zip(self.job_of[::-1], cells[::-1], strict=True) if cell != ""}
                cells[:] = [
                    known.get(job, "") if cell == "" else cell for job, cell in zip(self.job_of, cells, strict=True)
                ]

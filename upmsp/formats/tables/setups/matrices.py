"""Setups as a matrix."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from upmsp.errors import located
from upmsp.formats.account import note
from upmsp.formats.cells import Cell
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.header import key_of, name_in
from upmsp.formats.tables.jobs.read import Jobs
from upmsp.formats.tables.lengths import note_lost_formats
from upmsp.formats.tables.setups.entries import BLANK, Entries, SetupsTable, or_blank
from upmsp.formats.tables.setups.find import Matrix
from upmsp.formats.tables.setups.names import ABSENT, Ends
from upmsp.formats.tables.setups.words import has_to_in_rows, role_of

T = TypeVar("T")


class SetupMatrix(SetupsTable):
    """A row for each job or family that comes first, and a column for each that follows, unless it says otherwise."""

    is_complete = True

    def __init__(self, matrix: Matrix, titles: list[str], options: ReadOptions, shop: Jobs) -> None:
        super().__init__(matrix.header, titles, matrix.remarks, options, shop)
        self._side, headings = matrix.side, self.table.headings
        corner, beside = headings[self._side], {cell for cells in self.table.columns[: self._side] for cell in cells}
        self._is_turned = has_to_in_rows(corner, beside, [title for title in matrix.titles if title not in headings])
        self.says_its_way = {"from", "to"} <= set(re.findall(r"[a-z]+", " ".join([*titles, *map(str, beside)]).lower()))
        self.description = f"a matrix that runs from {'columns to rows' if self._is_turned else 'rows to columns'}"
        self._tops = {at: cell for at, cell in enumerate(matrix.header.cells) if at > matrix.side and cell != ""}
        self.machine_column = next((at for at in range(self._side) if self._holds_machines(at)), None)
        self.table.note_unused([*range(self._side + 1), *self._tops], ())
        self.table.settle_decimal(self._tops, companion=shop.table)
        headings[self._side] = headings[self._side] or ("to" if self._is_turned else "from")

    def written(self) -> Iterator[str]:
        yield from filter(None, self._names(self._side))
        yield from (self._at_top(column, name_in) for column in self._tops)

    def entries(self, ends: Ends) -> Iterator[Entries]:
        table, turned = self.table, self._is_turned
        tops = {column: self._at_top(column, partial(ends.number, may_be_start=turned)) for column in self._tops}
        sides = np.array(table.read(self._side, partial(ends.number, may_be_start=not turned)), np.int32)
        self._keep(sides != ABSENT)
        sides, machines = sides[sides != ABSENT], self._machines()
        if turned:
            note(f"{table.place()}: as its headings say, the matrix runs from its columns to its rows")
        note_lost_formats(table, tops)
        read = partial(or_blank, self._reader("the matrix of setups"))
        for column, top in tops.items():
            if top != ABSENT:
                times = self._column(column, sides == top, read)
                rows, others = np.flatnonzero(times != BLANK), np.full(len(times), top, np.int32)
                before, after = (others, sides) if turned else (sides, others)
                yield Entries(table, column, rows, machines[rows], before[rows], after[rows], times[rows])

    def _column(self, column: int, is_diagonal: np.ndarray, read: Callable[[Cell], float]) -> np.ndarray:
        cells = self.table.columns[column]
        for row in np.flatnonzero(is_diagonal):
            if key_of(cells[row]) in ("x", "na"):  # crossed out
                cells[row] = ""
        return np.array(self.table.read(column, read), float)

    def _at_top(self, column: int, convert: Callable[[Cell], T]) -> T:
        with located(self.table.place(None, column)):
            return convert(self._tops[column])

    def _holds_machines(self, column: int) -> bool:
        cells = self.table.columns[column]
        if role_of(self.table.headings[column]) != "machine" and not any(cell in self.machines for cell in cells):
            return False
        for row in range(1, len(cells)):  # a machine is often named in its first row only
            cells[row] = cells[row - 1] if cells[row] == "" else cells[row]
        return True

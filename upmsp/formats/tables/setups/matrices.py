"""Setups as a matrix."""

import re

import numpy as np

from upmsp.errors import located
from upmsp.formats.cells import DASHES
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.header import key_of, name_in
from upmsp.formats.tables.jobs.read import Jobs
from upmsp.formats.tables.setups.entries import BLANK_SETUPS, SetupsTable
from upmsp.formats.tables.setups.find import SetupsSheet
from upmsp.formats.tables.setups.names import Ends
from upmsp.formats.tables.setups.words import NEVER, has_to_in_rows, role_of
from upmsp.problem.values import loosely

MIRRORED = "mirrored"
_FOR_BLANKS = {"0": "or another time", NEVER: "to forbid them", MIRRORED: "if they take as long as the way back"}
_MAY_NAME_UNIT = re.compile(r"(?i)[(\[](?!row|col)[^(\[]*\w\W*[)\]]$")


class SetupMatrix(SetupsTable):
    """A row for each job or family that comes first, and a column for each that follows, unless it says otherwise."""

    has_blanks = True

    def __init__(self, found: SetupsSheet, options: ReadOptions, shop: Jobs) -> None:
        super().__init__(found, options, shop)
        table, side, headings = self.table, found.side or 0, self.table.headings
        beside = {str(cell) for cells in table.columns[:side] for cell in cells}
        over = [title for title in found.titles if title not in (*headings, found.header.sheet.name)]
        is_turned = has_to_in_rows(headings[side], beside, over)
        self.description = f"a matrix that runs from {'columns to rows' if is_turned else 'rows to columns'}"
        label = headings[side] if _MAY_NAME_UNIT.search(headings[side]) else "matrix of setups"
        self.times = {at: label for at, cell in enumerate(found.header.cells) if at > side and cell != ""}
        self.machine_column = next((at for at in range(side) if self._holds_machines(at)), None)
        table.settle_decimal(self.times, companion=shop.table)
        headings[side] = headings[side] or ("to" if is_turned else "from")
        tops = np.array([[self._top(column)] for column in self.times], object)
        sides = self._names(side)
        self.before, self.after = (tops, sides) if is_turned else (sides, tops)
        self._tops = dict(zip(map(loosely, tops[:, 0]), self.times, strict=True))
        self._sides = list(zip(np.broadcast_to(self.machine_cells, len(table)), map(loosely, sides), strict=True))
        for row, (_, name) in enumerate(self._sides):
            if name in self._tops and key_of(table.columns[self._tops[name]][row]) in ("x", "na"):  # crossed out
                table.columns[self._tops[name]][row] = ""
        self._check_unread([self.machine_column, side, *self.times])

    def fill_blanks(self, ends: Ends) -> None:
        """Fill the blank cells that a plan or a replan may need with what `--means` says of them, or ask."""
        columns, meaning = self.table.columns, self.options.meaning(BLANK_SETUPS)
        before, after = (np.frompyfunc(ends.numbers.get, 1, 1)(names) for names in (self.before, self.after))
        is_needed = (before != after) & (before != ends.start) & ~np.isin(after, [ends.start, *ends.absent.values()])
        rows = {side: row for row, side in enumerate(self._sides)}
        tops = {column: top for top, column in self._tops.items()}
        for column, needed in zip(self.times, is_needed, strict=True):
            for row in (row for row in np.flatnonzero(needed).tolist() if columns[column][row] in DASHES):
                if meaning is None and not ends.is_named[ends.any]:
                    self.options.choice(BLANK_SETUPS, f"{self.table.place(row, column)}: this is blank", _FOR_BLANKS)
                    meaning = "0"
                machine, name = self._sides[row]
                if loosely(meaning or "") != MIRRORED:
                    columns[column][row] = meaning or ""
                elif name in self._tops and (machine, tops[column]) in rows:
                    columns[column][row] = columns[self._tops[name]][rows[machine, tops[column]]]

    def _top(self, column: int) -> str:
        with located(place := self.table.place(None, column)):
            self.written.setdefault(name := name_in(self.table.header.cells[column]), place)
        return name

    def _holds_machines(self, column: int) -> bool:
        cells, role = self.table.columns[column], role_of(self.table.headings[column], self.options)
        if role != "machine" and not any(cell in self.machines for cell in cells):
            return False
        for row in range(1, len(cells)):  # a machine is often named in its first row only
            cells[row] = cells[row - 1] if cells[row] == "" else cells[row]
        self.machine_cells = np.array(cells, object)
        return True

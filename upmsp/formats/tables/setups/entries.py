"""The entries of one list or matrix of setups: `machine, from, to, setup`, as numbers."""

import copy
import math
import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import note
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.file_limits import MAX_ROWS
from upmsp.formats.names import name_of_file
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.header import Header, key_of, name_in
from upmsp.formats.tables.jobs.read import Jobs
from upmsp.formats.tables.lengths import is_clock
from upmsp.formats.tables.lookup import Names
from upmsp.formats.tables.setups.words import FORBIDDING, NEVER, without_setup_words
from upmsp.formats.tables.table import Table
from upmsp.formats.values.units import UNIT_OF_WORD, unit_in, unit_named_in
from upmsp.phrases import shown
from upmsp.problem.standing_setups import ANY

EVERY_MACHINE = ANY
BLANK = -1.0


class Entries(NamedTuple):
    """Those of one column of a table, with their `rows`. A time of NaN forbids."""

    table: Table
    column: int | None
    rows: np.ndarray
    machine: np.ndarray
    before: np.ndarray
    after: np.ndarray
    times: np.ndarray


class SetupsTable:
    """What lists and matrices share. `titles` may name machines or a unit, and `remarks` a unit."""

    def __init__(self, header: Header, titles: list[str], remarks: list[str], options: ReadOptions, shop: Jobs) -> None:
        self.table, self.shop = Table(header, options, MAX_ROWS), shop
        self.titles, self.remarks = titles, remarks
        self.machines = Names.of_machines(shop.machines)
        self.machine_column: int | None = None
        self.skipped = 0

    def unread(self) -> Self:
        """Return a copy that can be read apart from this one, since reading drops the rows that it skips."""
        twin = copy.copy(self)
        twin.table = copy.copy(self.table)
        return twin

    def _names(self, column: int) -> list[str]:
        return self.table.read(column, lambda cell: "" if cell in DASHES else name_in(cell))

    def _keep(self, is_present: np.ndarray) -> None:
        self.skipped = int((~is_present).sum())
        if self.skipped:
            self.table.keep(np.flatnonzero(is_present).tolist())

    def _machines(self) -> np.ndarray:
        if self.machine_column is None:
            return np.full(len(self.table), EVERY_MACHINE, np.int32)
        numbers = self.table.read(self.machine_column, self.machines.number)
        return np.array([EVERY_MACHINE if number is None else number for number in numbers], np.int32)

    def _reader(self, heading: str) -> Callable[[Cell], float]:
        return partial(_time, self.shop.units.reader(self.table, *self._source_of_unit(heading)))

    def _source_of_unit(self, heading: str) -> tuple[str, str]:
        """The heading or title that names the unit, and the text that gives it. Failing one, the heading."""
        if unit_in(heading):
            return heading, heading
        if (rest := without_setup_words(heading).lower()) in UNIT_OF_WORD:  # as in SETUPMIN
            return heading, f"({rest})"
        for title in (*self.titles, *self.remarks):
            if unit := unit_named_in(title):
                return title, f"({unit})"
        self._note_unused_units(heading)
        return heading, heading

    def _note_unused_units(self, heading: str) -> None:
        file = self.table.options.setups
        word = "" if file is None else unit_named_in(name_of_file(file))
        if word and UNIT_OF_WORD.get(word) != self.shop.units.unit:
            note(f"the file's name says {word}, which converts nothing: name the unit in a heading or the corner")
        if re.search(r"[(\[].*\w.*[)\]]$", heading) and heading not in self.machines:
            note(f"{shown(heading)} has a remark that names no known unit, so its numbers were taken as they are")


def or_blank(read: Callable[[Cell], float], cell: Cell) -> float:
    return BLANK if cell in DASHES else read(cell)


def _time(read: Callable[[Cell], float], cell: Cell) -> float:
    if key_of(cell) in FORBIDDING:
        return math.nan
    try:
        return read(cell)
    except InputError as error:
        text = str(cell)
        if text and not is_clock(cell) and (text[0] in "-\u2212" or not any(map(str.isdigit, text))):
            cause = f"{shown(cell)} is not a number" if text.isalpha() else error
            raise InputError(f"{cause}; to forbid a changeover, write {NEVER}") from None
        raise

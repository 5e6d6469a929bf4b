"""The entries of one list or matrix of setups: `machine, from, to, setup`, as numbers."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.file_limits import MAX_ROWS
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.cells import Cell
from upmsp.formats.tables.header import DASHES, Header, key_of, name_in
from upmsp.formats.tables.jobs import Jobs
from upmsp.formats.tables.lengths import is_clock
from upmsp.formats.tables.lookup import Names
from upmsp.formats.tables.setup_words import FORBIDDING, NEVER
from upmsp.formats.tables.table import Table
from upmsp.formats.tables.units import unit_in
from upmsp.phrases import shown

EVERY_MACHINE = -1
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
    """What lists and matrices share. `titles` may name a unit, or the one machine that the table is for."""

    def __init__(self, header: Header, titles: list[str], options: ReadOptions, shop: Jobs) -> None:
        self.table, self.titles, self.shop = Table(header, options, MAX_ROWS), titles, shop
        self.machines = Names.of_machines(shop.machines)
        self.machine_column: int | None = None
        self.skipped = 0

    def _names(self, column: int) -> list[str]:
        return self.table.read(column, lambda cell: "" if cell in DASHES else name_in(cell))

    def _keep(self, is_present: np.ndarray) -> None:
        self.skipped = int((~is_present).sum())
        if self.skipped:
            self.table.keep(np.flatnonzero(is_present).tolist())

    def _machines(self, default: int) -> np.ndarray:
        if self.machine_column is None:
            return np.full(len(self.table), default, np.int32)
        numbers = self.table.read(self.machine_column, self.machines.number)
        return np.array([default if number is None else number for number in numbers], np.int32)

    def _reader(self, *labels: str) -> Callable[[Cell], float]:
        label = next((each for each in (*labels, *self.titles) if unit_in(each)), labels[0])
        return partial(_time, self.shop.units.reader(self.table, label))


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

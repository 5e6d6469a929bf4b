"""The entries of one list or matrix of setups: `machine, from, to, setup`, as numbers."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.file_limits import MAX_ROWS
from upmsp.formats.messages import note
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.account import tell
from upmsp.formats.tables.cells import Cell
from upmsp.formats.tables.header import DASHES, Header, Table, key_of, name_in
from upmsp.formats.tables.jobs import Jobs
from upmsp.formats.tables.lengths import is_clock, note_lost_formats
from upmsp.formats.tables.lookup import Names
from upmsp.formats.tables.matrices import Matrix
from upmsp.formats.tables.setup_ends import ABSENT, Ends
from upmsp.formats.tables.setup_words import FORBIDDING, HEADINGS, NEVER, role_of, speaks_of_setups, without_setup_words
from upmsp.formats.tables.units import unit_in
from upmsp.phrases import counted, listed, shown

EVERY_MACHINE = -1
_BLANK = -1.0

T = TypeVar("T")


class Entries(NamedTuple):
    """Those of one column of a table, with their `rows`. A time of NaN forbids."""

    table: Table
    column: int | None
    rows: np.ndarray
    machine: np.ndarray
    before: np.ndarray
    after: np.ndarray
    times: np.ndarray


class _Setups:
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


class SetupList(_Setups):
    """A row for each changeover, with one column of times or one for each machine."""

    is_complete = False

    def __init__(self, header: Header, titles: list[str], options: ReadOptions, shop: Jobs) -> None:
        super().__init__(header, titles, options, shop)
        self.machine_column, self._before = self._find("machine"), self._find("from")
        self._after = self._find("to", *["subject"] * (self._before is None))
        self._times = self._time_columns()
        for heading, found in (("to", self._after is not None), ("setup", self._times)):
            if not found:
                self.table.require(heading)
        used = [self.machine_column, self._before, self._after, *self._times]
        self._check_unused(used)
        self.table.note_unused(used, HEADINGS)
        self.table.settle_decimal(self._times, companion=shop.table)

    def written(self) -> Iterator[str]:
        for column in (self._before, self._after):
            yield from () if column is None else filter(None, dict.fromkeys(self._names(column)))

    def entries(self, ends: Ends, machine: int) -> Iterator[Entries]:
        table = self.table
        before, after = self._ends(ends, self._before, True), self._ends(ends, self._after, False)
        self._keep(is_present := (before != ABSENT) & (after != ABSENT))
        before, after, machines = before[is_present], after[is_present], self._machines(machine)
        note_lost_formats(table, self._times)
        for column, own in self._times.items():
            read = self._reader(table.headings[column])
            times = np.array(table.read(column, read if own is None else partial(_or_blank, read)), float)
            rows = np.flatnonzero(times != _BLANK)
            on = machines[rows] if own is None else np.full(len(rows), own, np.int32)
            entries = Entries(table, None if own is None else column, rows, on, before[rows], after[rows], times[rows])
            yield entries
            if self._before is None:
                tell("took each setup to be due after any other family, and before a machine's first job")
                yield entries._replace(before=np.full(len(rows), ends.start, np.int32))

    def _ends(self, ends: Ends, column: int | None, may_be_start: bool) -> np.ndarray:
        if column is None:
            return np.full(len(self.table), ends.any, np.int32)
        return np.array(self.table.read(column, partial(ends.number, may_be_start=may_be_start)), np.int32)

    def _find(self, *roles: str) -> int | None:
        """The column of the first role that has one. A role's own name beats other words for it."""
        for role in roles:
            if (column := self.table.find(role)) is not None:
                return column
            found = [at for at, heading in enumerate(self.table.headings) if role_of(heading) == role]
            if len(found) > 1:
                headings = listed(self.table.headings[at] for at in found)
                raise InputError(f"{self.table.place()}: any of {headings} could be meant: call one of them {role!r}")
            if found:
                return found[0]
        return None

    def _time_columns(self) -> dict[int, int | None]:
        """With the machine of each, if it is not the only one."""
        if (column := self._find("setup", "time")) is not None:
            return {column: None}
        columns: dict[int, int | None] = {}
        for at, heading in enumerate(self.table.headings):
            if (name := without_setup_words(heading)) in self.machines and self.machine_column is None:
                columns[at] = self.machines.number(name)
        if columns:
            return columns
        found = [at for at, heading in enumerate(self.table.headings) if speaks_of_setups(heading)]
        return dict.fromkeys(found) if len(found) == 1 else {}

    def _check_unused(self, used: list[int | None]) -> None:
        """Left out, a column of machines or of `from` under another heading would spread each row over all."""
        for column in set(range(len(self.table.headings))) - set(used):
            cells = {cell for cell in self.table.columns[column] if isinstance(cell, str) and cell}
            if self.machine_column is None and cells and all(cell in self.machines for cell in cells):
                self.table.require("machine")
            if self._before is None and cells & {*self.shop.families, *(job.id for job in self.shop.jobs)}:
                self.table.require("from")


class SetupMatrix(_Setups):
    """A row for each job or family that comes first, and a column for each that follows, unless it says otherwise."""

    is_complete = True

    def __init__(self, matrix: Matrix, titles: list[str], options: ReadOptions, shop: Jobs) -> None:
        super().__init__(matrix.header, titles, options, shop)
        self._side, self._is_turned, headings = matrix.side, matrix.has_to_in_rows, self.table.headings
        self._tops = {at: cell for at, cell in enumerate(matrix.header.cells) if at > matrix.side and cell != ""}
        self.machine_column = next((at for at in range(self._side) if self._holds_machines(at)), None)
        self.table.note_unused([*range(self._side + 1), *self._tops], ())
        self.table.settle_decimal(self._tops, companion=shop.table)
        headings[self._side] = headings[self._side] or ("to" if self._is_turned else "from")

    def written(self) -> Iterator[str]:
        yield from filter(None, self._names(self._side))
        yield from (self._at_top(column, name_in) for column in self._tops)

    def entries(self, ends: Ends, machine: int) -> Iterator[Entries]:
        table, turned = self.table, self._is_turned
        tops = {column: self._at_top(column, partial(ends.number, may_be_start=turned)) for column in self._tops}
        sides = np.array(table.read(self._side, partial(ends.number, may_be_start=not turned)), np.int32)
        self._keep(sides != ABSENT)
        sides, machines, blanks = sides[sides != ABSENT], self._machines(machine), 0
        if turned:
            note(f"{table.place()}: as its headings say, the matrix runs from its columns to its rows")
        else:
            tell("read the matrix of setups from its rows to its columns")
        note_lost_formats(table, tops)
        read = partial(_or_blank, self._reader("the matrix of setups"))
        for column, top in tops.items():
            if top != ABSENT:
                times = self._column(column, sides == top, read)
                rows, others = np.flatnonzero(times != _BLANK), np.full(len(times), top, np.int32)
                blanks += int(((times == _BLANK) & (sides != top) & (sides != ends.start)).sum())
                before, after = (others, sides) if turned else (sides, others)
                yield Entries(table, column, rows, machines[rows], before[rows], after[rows], times[rows])
        if blanks:
            note(f"{table.place()}: {counted(blanks, 'changeover')} left blank in the matrix, and so without a time")

    def _column(self, column: int, is_diagonal: np.ndarray, read: Callable[[Cell], float]) -> np.ndarray:
        cells = self.table.columns[column]
        for row in np.flatnonzero(is_diagonal):
            if key_of(cells[row]) in ("x", "na"):  # crossed out
                cells[row] = ""
        return np.array(self.table.read(column, read), float)

    def _at_top(self, column: int, convert: Callable[[Cell], T]) -> T:
        try:
            return convert(self._tops[column])
        except InputError as error:
            raise InputError(f"{self.table.place(None, column)}: {error}") from None

    def _holds_machines(self, column: int) -> bool:
        cells = self.table.columns[column]
        if role_of(self.table.headings[column]) != "machine" and not any(cell in self.machines for cell in cells):
            return False
        for row in range(1, len(cells)):  # a machine is often named in its first row only
            cells[row] = cells[row - 1] if cells[row] == "" else cells[row]
        return True


def _or_blank(read: Callable[[Cell], float], cell: Cell) -> float:
    return _BLANK if cell in DASHES else read(cell)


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

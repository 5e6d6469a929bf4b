"""What the readers of all kinds of workbook share: merged cells, the limit on cells, and reading on demand."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.formats.account import note
from upmsp.formats.cells import ROWS_ABOVE_HEADER, Cell, Row, Sheet, letters
from upmsp.formats.file_limits import MAX_WORKBOOK_CELLS
from upmsp.phrases import shown

_ROW_NUMBERS_END = 2**31


class Span(NamedTuple):
    """A merged range, from the row in which it begins. Columns count from 0."""

    column: int
    width: int
    height: int


class Line(NamedTuple):
    """A row as its file holds it."""

    number: int
    cells: list[Cell]
    spans: Sequence[Span] = ()


class Grid(NamedTuple):
    """A sheet with its rows from the top. `least_rows` are known to be filled."""

    name: str
    lines: Iterator[Line]
    least_rows: int = 0


class Budget:
    """What is left of the limit on a workbook's cells."""

    def __init__(self) -> None:
        self.left = MAX_WORKBOOK_CELLS

    def spend(self, cells: int) -> None:
        self.left -= cells
        if self.left < 0:
            raise InputError(f"the workbook has more cells than the limit of {MAX_WORKBOOK_CELLS:,}")


class _OnDemand:
    """Rows that are read once, and only as far as they are asked for."""

    def __init__(self, rows: Iterator[Row]) -> None:
        self._rest = rows
        self._rows: list[Row] = []
        self._error: InputError | None = None

    def __iter__(self) -> Iterator[Row]:
        index = 0
        while index < len(self._rows) or self.reach(index + 1):
            yield self._rows[index]
            index += 1

    def reach(self, count: int) -> bool:
        """Whether there are so many. An error comes again, so that what follows it is never taken to be missing."""
        if self._error:
            raise self._error
        try:
            self._rows.extend(itertools.islice(self._rest, max(0, count - len(self._rows))))
        except InputError as error:
            self._error = error
            raise
        return len(self._rows) >= count


class Formulas:
    """A watch for the zeros that some programs save in place of every formula's value."""

    def __init__(self, sheet: str, is_stale: bool = False) -> None:
        self._sheet, self._is_stale = sheet, is_stale
        self._first_zero = ""
        self._has_other_values = False

    def add(self, row: int, column: int, saved: str | None) -> None:
        if saved not in ("0", "0.0"):
            self._has_other_values |= bool(saved)
        elif not self._first_zero:
            self._first_zero = f"{letters(column)}{row}"

    def report(self) -> None:
        if self._first_zero and (self._is_stale or not self._has_other_values):
            note(
                f"sheet {shown(self._sheet)}: formulas, first in cell {self._first_zero}, were saved with the value 0, "
                "and may never have been calculated: open the workbook, recalculate it and save it again"
            )


def put(cells: list[Cell], column: int, value: Cell, count: int = 1) -> None:
    """Set `count` cells of a row, which grows as needed."""
    if column < 0:
        raise ValueError(f"there is no column {column + 1}")
    Budget().spend(column + count)  # before so long a row is made
    cells.extend([""] * (column - len(cells)))
    cells[column : column + count] = [value] * count


def spans_by_row(ranges: Iterable[Sequence[int]]) -> dict[int, list[Span]]:
    """Of ranges given as top, bottom, left and right, counted from 0 with both ends included."""
    spans = defaultdict(list)
    for top, bottom, left, right in ranges:
        spans[top + 1].append(Span(left, right - left + 1, bottom - top + 1))
    return spans


def sheets_of(grids: Iterator[Grid], kind: str) -> list[Sheet]:
    """The sheets that hold anything. Only their first rows are read until the others are needed."""
    budget, sheets = Budget(), []
    with readable(kind):
        for name, lines, least_rows in grids:
            rows = _OnDemand(_rows(lines, budget, kind))
            rows.reach(ROWS_ABOVE_HEADER)  # A fault among these must not make a sheet seem to have no header.
            if rows.reach(1):
                sheets.append(Sheet(rows.__iter__, name=name, least_rows=least_rows))
    return sheets


@contextmanager
def readable(kind: str) -> Iterator[None]:
    """Refuse the file for whatever its zip, XML or number parser raises."""
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":  # Rust's has no module
            raise
        raise InputError(f"this is not a readable {kind}: {shown(str(error))}") from None


def _rows(lines: Iterator[Line], budget: Budget, kind: str) -> Iterator[Row]:
    """The filled rows. Every cell of a merged range has its value: left blank, they would mean something else."""
    merged: list[tuple[int, Span, Cell]] = []
    last = 0
    with readable(kind):
        for number, cells, spans in lines:
            budget.spend(len(cells) + 1)
            if cells.count("") == len(cells):
                continue
            if not last < number < _ROW_NUMBERS_END:
                raise ValueError(f"row {number} comes after row {last}")
            last = number
            merged = [entry for entry in merged if entry[0] > number]
            merged += [(number + span.height, span, cells[span.column]) for span in spans if span.column < len(cells)]
            for _, span, value in merged:
                budget.spend(max(span.width, span.column + span.width - len(cells), 1))
                put(cells, span.column, value, max(span.width, 1))
            yield number, cells

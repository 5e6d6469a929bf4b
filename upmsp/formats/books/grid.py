"""From the cells that any kind of workbook stores to its rows: merged cells, formulas and the limit on cells."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import time, timedelta
from functools import cache, partial
from typing import Literal, NamedTuple

from upmsp.errors import InputError
from upmsp.formats.books.values import Value, cell_of
from upmsp.formats.cells import ROWS_ABOVE_HEADER, UNCALCULATED, Cell, Row, Sheet
from upmsp.formats.file_limits import MAX_WORKBOOK_CELLS
from upmsp.phrases import shown

Calculation = Literal["done", "unknown", "pending"]
"""Whether a file bears the mark of a spreadsheet that calculated it, bears none, or asks to be calculated."""

HAS_PASSWORD = "this workbook is protected by a password: save a copy without one"

_PLACEHOLDERS = (0, "", time(), timedelta())
"""What programs that cannot calculate save as the value of every formula."""
_MOST_ROWS = 2**31 - 1


class Entry(NamedTuple):
    """A stored cell, whose row and column count from 0. A merged one has a height and a width."""

    row: int
    column: int
    value: Value | None
    number_format: str = ""
    is_formula: bool = False
    height: int = 1
    width: int = 1


class Grid(NamedTuple):
    """A stored sheet, with its entries row by row. `least_rows` are known to be filled."""

    name: str
    entries: Callable[[], Iterator[Entry]]
    calculation: Calculation = "done"
    from_1904: bool = False
    least_rows: int = 0


def check_cells(count: int) -> None:
    """Refuse a workbook that has so many cells, if they are too many."""
    if count > MAX_WORKBOOK_CELLS:
        raise InputError(f"the workbook has more cells than the limit of {MAX_WORKBOOK_CELLS:,}")


def sheets_of(grids: Iterator[Grid], kind: str) -> list[Sheet]:
    """Return the sheets that hold anything. A fault in the first rows is raised now, lest it hide a header."""
    with readable(kind):
        sheets = [Sheet(partial(_rows, grid, kind), grid.name, least_rows=grid.least_rows) for grid in grids]
    return [sheet for sheet in sheets if list(itertools.islice(sheet.rows(), ROWS_ABOVE_HEADER))]


@contextmanager
def readable(kind: str) -> Iterator[None]:
    """Refuse the file for whatever a library raises."""
    try:
        yield
    except (InputError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine is no Exception.
        if str(error) == "Workbook is encrypted":  # as xlrd says it
            raise InputError(HAS_PASSWORD) from None
        raise InputError(f"this is not a readable {kind}: {shown(str(error))}") from None


def _rows(grid: Grid, kind: str) -> Iterator[Row]:
    """Yield the filled rows. Every cell of a merged range has its value: left blank, it would mean something else."""
    merged: list[tuple[Entry, Cell]] = []
    last = count = 0
    with readable(kind):
        for row, group in itertools.groupby(_filled(grid), lambda pair: pair[0].row):
            if not last <= row < _MOST_ROWS:
                raise ValueError(f"row {row + 1} comes after row {last}")
            last, filled = row + 1, [*group, *(pair for pair in merged if pair[0].row + pair[0].height > row)]
            merged = [pair for pair in filled if pair[0].height > 1 or pair[0].width > 1]
            width = max(entry.column + entry.width for entry, _ in filled)
            check_cells(count := count + max(width, sum(entry.width for entry, _ in merged)))
            cells: list[Cell] = [""] * width
            for entry, cell in filled + merged:
                cells[entry.column : entry.column + entry.width] = [cell] * entry.width
            yield last, cells


def _filled(grid: Grid) -> Iterator[tuple[Entry, Cell]]:
    """Yield each entry that is not blank with its cell. A formula whose value is no result is `UNCALCULATED`."""

    @cache
    def is_calculated() -> bool:
        if grid.calculation != "unknown":
            return grid.calculation == "done"
        entries = itertools.islice(grid.entries(), MAX_WORKBOOK_CELLS)
        return any(entry.is_formula and entry.value not in (None, *_PLACEHOLDERS) for entry in entries)

    for entry in grid.entries():
        if entry.column < 0 or entry.width < 1:
            raise ValueError(f"a cell of row {entry.row + 1} has no column")
        if entry.is_formula and (entry.value is None or (entry.value in _PLACEHOLDERS and not is_calculated())):
            yield entry, UNCALCULATED
        elif entry.value is not None and (cell := cell_of(entry.value, entry.number_format, grid.from_1904)) != "":
            yield entry, cell

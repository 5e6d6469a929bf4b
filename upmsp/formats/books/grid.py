"""From the cells that any kind of workbook stores to the rows that a user sees.

A grid is a sheet as it is stored, and an entry is one of its cells. This module applies number formats, fills merged
ranges, marks formulas that were never calculated, and keeps the limit on cells.
"""

import itertools
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache, partial
from typing import Literal, NamedTuple

from openpyxl.styles.numbers import BUILTIN_FORMATS, STRIP_RE, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, to_excel
from openpyxl.utils.escape import unescape

from upmsp.errors import InputError
from upmsp.formats.cells import (
    ROWS_ABOVE_HEADER,
    UNCALCULATED,
    Cell,
    Day,
    Row,
    Sheet,
    cell_text,
    tidy,
    truth_text,
    whole,
)
from upmsp.formats.file_limits import MAX_WORKBOOK_CELLS
from upmsp.formats.values.units import UNIT_OF_WORD
from upmsp.phrases import shown

Value = str | float | date | time | timedelta
"""A value as a workbook stores it, before its number format is applied."""

Calculation = Literal["done", "unknown", "pending"]
"""Whether a file bears the mark of a spreadsheet that calculated it, bears none, or asks to be calculated."""

HAS_PASSWORD = "this workbook is protected by a password: save a copy without one"

_PLACEHOLDERS = (0, "", time(), timedelta())
"""What programs that cannot calculate save as the value of every formula."""
_MOST_ROWS = 2**31 - 1

DATE, CLOCK, DATE_AND_CLOCK, ELAPSED = "yyyy-mm-dd", "h:mm", "yyyy-mm-dd h:mm", "[h]:mm"
BUILT_IN = {
    **BUILTIN_FORMATS,
    **dict.fromkeys((*range(27, 37), *range(50, 59), *range(71, 75), 81), DATE),  # These are East Asian and Thai.
    **dict.fromkeys((32, 33, 75, 76, 78, 80), CLOCK),
    77: DATE_AND_CLOCK,
    79: ELAPSED,
}
"""The number formats that a workbook names by their number alone."""

_FORMAT_OF_KIND = {date: DATE, time: CLOCK, datetime: DATE_AND_CLOCK, timedelta: ELAPSED}
_UNITS = {*UNIT_OF_WORD, "kg", "g", "t", "lb", "lbs", "l", "pc", "pcs"}
_WITH_UNIT = re.compile(
    r"(?i)(?:general|[0#?,./ ]*[0#?])\.?(?P<thousands>,*)\s*(?P<unit>(?:\w+/)?(?P<word>[^\W\d]+))\.?\s*"
)
_DECORATION = re.compile(r'\[[^\]]*\]|[_*].|["\\]')
_MOST_DAYS_ON_A_CLOCK = 3660
"""A number that is shown as a time of day is a length of time up to this, and a date with its time beyond it."""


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
    """A sheet as a workbook stores it.

    Each call of `entries` yields its cells row by row. `from_1904` says that dates count from 1904 instead of 1900.
    `least_rows` is a number of rows that are known to be filled without reading them.
    """

    name: str
    entries: Callable[[], Iterator[Entry]]
    calculation: Calculation = "done"
    from_1904: bool = False
    least_rows: int = 0


def sheets_of(grids: Iterator[Grid], kind: str) -> list[Sheet]:
    """Return a sheet for each grid that holds anything. `kind` is what messages call the file.

    A fault in the first rows is raised now, lest it hide a header.
    """
    with readable(kind):
        sheets = [Sheet(partial(_rows, grid, kind), grid.name, least_rows=grid.least_rows) for grid in grids]
    return [sheet for sheet in sheets if list(itertools.islice(sheet.rows(), ROWS_ABOVE_HEADER))]


@contextmanager
def readable(kind: str) -> Iterator[None]:
    """Turn whatever a library raises within the block into a refusal of the file, which messages call a `kind`."""
    try:
        yield
    except (InputError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine is no Exception.
        if str(error) == "Workbook is encrypted":  # These are xlrd's words.
            raise InputError(HAS_PASSWORD) from None
        raise InputError(f"this is not a readable {kind}: {shown(str(error))}") from None


def check_cells(count: int) -> None:
    """Refuse the workbook if this count of its cells is over the limit."""
    if count > MAX_WORKBOOK_CELLS:
        raise InputError(f"the workbook has more cells than the limit of {MAX_WORKBOOK_CELLS:,}")


def cell_of(value: Value, number_format: str, from_1904: bool) -> Cell:
    """Return the cell that a spreadsheet shows for a stored value in a number format."""
    if isinstance(value, str):  # An escaped character may be half of a pair.
        return tidy(unescape(value).encode("utf-16", "surrogatepass").decode("utf-16", "replace"))
    if isinstance(value, bool):
        return truth_text(value)
    epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH
    if isinstance(value, int | float):
        return _cell_maker(number_format, epoch)(value)
    number_format = number_format if is_date_format(number_format) else _FORMAT_OF_KIND[type(value)]
    return _cell_maker(number_format, epoch)(to_excel(value, epoch))


def _rows(grid: Grid, kind: str) -> Iterator[Row]:
    """Yield the number and the cells of each filled row, or refuse a damaged or huge file, which it calls a `kind`.

    Every cell of a merged range has its value: left blank, it would mean something else.
    """
    merged: list[tuple[Entry, Cell]] = []
    last = count = 0
    with readable(kind):
        for row, group in itertools.groupby(_filled_entries(grid), lambda pair: pair[0].row):
            if not last <= row < _MOST_ROWS:
                raise ValueError(f"row {row + 1} comes after row {last}")
            last = row + 1
            filled = [*group, *(pair for pair in merged if pair[0].row + pair[0].height > row)]
            merged = [pair for pair in filled if pair[0].height > 1 or pair[0].width > 1]
            width = max(entry.column + entry.width for entry, _ in filled)
            check_cells(count := count + max(width, sum(entry.width for entry, _ in merged)))
            cells: list[Cell] = [""] * width
            for entry, cell in filled + merged:
                cells[entry.column : entry.column + entry.width] = [cell] * entry.width
            yield last, cells


def _filled_entries(grid: Grid) -> Iterator[tuple[Entry, Cell]]:
    """Yield each entry that is not blank, with its cell. A formula that was not calculated has `UNCALCULATED`."""

    @cache
    def is_calculated() -> bool:
        """Return whether the formulas were calculated: as the file says, or else if any has a real value."""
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


@lru_cache(maxsize=2**10)
def _cell_maker(number_format: str, epoch: datetime) -> Callable[[float], Cell]:
    """Return the function that makes the cell of a number in this format."""
    code = number_format.partition(";")[0]
    if is_date_format(code.lower()):
        symbols = set(re.sub(r"[\\_*].", "", STRIP_RE.sub("", code.lower())))
        return partial(
            _date_or_time, epoch, is_timedelta_format(code), bool(symbols & {"h", "s"}), bool(symbols & {"d", "y"})
        )
    if (shown := _WITH_UNIT.fullmatch(_DECORATION.sub("", code))) and shown["word"].lower() in _UNITS:
        return lambda number: f"{cell_text(whole(number / 1000 ** len(shown['thousands'])))} {shown['unit']}"
    if re.fullmatch("00+", code):  # 7 formatted as 000 is the name 007.
        return lambda number: f"{int(number):0{len(code)}}" if number >= 0 and number % 1 == 0 else whole(number)
    return whole


def _date_or_time(epoch: datetime, is_elapsed: bool, shows_clock: bool, shows_date: bool, days: float) -> Cell:
    """Return the date, time of day or length of time for a spreadsheet's count of days, or `#VALUE!` if out of range.

    The flags describe its format: whether that is for elapsed time, as `[h]:mm` is, and which parts it shows.
    """
    is_past_clock = shows_clock and not shows_date and not 0 <= round(days, 8) < 1 and days < _MOST_DAYS_ON_A_CLOCK
    try:
        moment = from_excel(days, epoch, timedelta=is_elapsed or is_past_clock)
    except (OverflowError, ValueError):
        return "#VALUE!"
    is_day = isinstance(moment, datetime) and not shows_clock and moment.time() == time()
    return Day.combine(moment, time()) if is_day else moment

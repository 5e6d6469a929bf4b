"""Columns that complete another: the unit of each row's length of time, and the time of day of its date."""

from collections.abc import Iterable
from datetime import datetime, time, timedelta

from upmsp.errors import InputError
from upmsp.formats.account import tell
from upmsp.formats.cells import Cell
from upmsp.formats.tables.header import key_of
from upmsp.formats.tables.table import Table
from upmsp.formats.values import dates
from upmsp.formats.values.clock import parse_clock
from upmsp.formats.values.numerals import is_number
from upmsp.formats.values.spans import DAY
from upmsp.formats.values.units import UNIT_OF_WORD, unit_in
from upmsp.phrases import shown
from upmsp.problem.zones import wall_clock

_OF_UNITS = ("unit", "units", "uom", "timeunit", "einheit", "zeiteinheit")


def join_units(table: Table, lengths: Iterable[int], unused: Iterable[int]) -> int | None:
    """The column, if there is one, that gives a unit of time to every number under headings that name none."""
    lengths = [at for at in lengths if not unit_in(table.headings[at])]
    for column in (at for at in unused if lengths and key_of(table.headings[at]) in _OF_UNITS):
        words = [str(cell).lower().rstrip(".") for cell in table.columns[column]]
        rows = [row for row in range(len(table)) if any(is_number(table.columns[at][row]) for at in lengths)]
        # Among quantities, `m` is metres.
        if rows and all(words[row] in UNIT_OF_WORD and words[row] != "m" for row in rows):
            for cells in (table.columns[at] for at in lengths):
                for row in (row for row in rows if is_number(cells[row])):
                    cells[row] = f"{_typed(cells[row], table)} {words[row]}"
            tell(f"{shown(table.headings[column])} gives the unit of each row's time")
            return column
    return None


def join_clock(table: Table, of_dates: int, of_clocks: int) -> bool:
    """Whether one column has dates alone and the other times of day, which then join them."""
    joined = list(table.columns[of_dates])
    for row, (day, cell) in enumerate(zip(table.columns[of_dates], table.columns[of_clocks], strict=True)):
        if cell != "":
            if (moment := _at(day, cell, table.options.time_zone)) is None:
                return False
            joined[row] = moment
    if joined == table.columns[of_dates]:
        return False
    table.columns[of_dates] = joined
    tell(f"{shown(table.headings[of_clocks])} gives the time of day of {shown(table.headings[of_dates])}")
    return True


def _at(day: Cell, cell: Cell, zone: str | None) -> Cell | None:
    try:
        clock = None if is_number(cell) or not dates.is_date(day) else parse_clock(cell, None)
    except InputError:
        return None
    if not isinstance(clock, timedelta) or clock >= DAY:
        return None
    if isinstance(day, datetime):
        return wall_clock(day, zone) + clock if day.time() == time() else None
    return None if dates.shows_time(day) else f"{day} {(datetime.min + clock).time()}"


def _typed(number: Cell, table: Table) -> str:
    if isinstance(number, str):
        return number
    return f"{number:.9f}".replace(".", "," if table.decimal == "comma" else ".")

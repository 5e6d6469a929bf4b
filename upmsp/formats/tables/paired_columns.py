"""Merges a column into the one that it completes: units into numbers, and times of day into dates.

Afterwards the cells read as if they had been typed as `2 min` or `2026-03-02 17:00`.
"""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from upmsp.errors import InputError
from upmsp.formats.account import tell
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.tables.table import Table
from upmsp.formats.values import dates
from upmsp.formats.values.amounts import measure_of
from upmsp.formats.values.clock import parse_clock
from upmsp.formats.values.numerals import is_number, values_of
from upmsp.formats.values.units import UNIT_OF_WORD, per_unit_in, unit_in
from upmsp.phrases import shown
from upmsp.problem.inputs.spelling import key_of
from upmsp.problem.time.intervals import DAY

_UNITS_HEADING = re.compile("unit(?!s)|unid|uom|einheit|^(units|me|um)$")


def kind_of_units(table: Table, at: int) -> str | None:
    """Return `time` for a column of units of time or of rates, `amount` for units of quantities, or else None."""
    words = {_plain_unit(cell).lower() for cell in table.sample(at)}
    heading = key_of(table.headings[at])
    if not any(word[:1].isalpha() for word in words) or not _UNITS_HEADING.search(heading):
        return None
    if any((word in UNIT_OF_WORD and word != "m") or per_unit_in(word) for word in words):  # `m` may be metres.
        return "time"
    return "amount" if any(map(measure_of, words)) or re.search("uom|ofmeas", heading) else None


def merge_time_units(table: Table, columns: Iterable[int]) -> int | None:
    """Put each row's unit of time behind its numbers in those `columns` whose headings name none.

    Return the index of the column that gave the units, or None if there is none or it is not needed.
    """
    columns = [at for at in columns if not unit_in(table.headings[at])]
    if not columns:
        return None
    column = next((at for at in range(len(table.headings)) if kind_of_units(table, at) == "time"), None)
    if column is not None:
        add_units(table, columns, column)
    return column


def add_units(table: Table, columns: Sequence[int], units_at: int, ending: str = "") -> None:
    """Put each row's unit behind its numbers in some columns, as in `2 min`, and then any `ending`.

    A number other than 0 that has no unit is a fault.
    """
    for cells in (table.columns[at] for at in columns):
        for row, (cell, unit) in enumerate(zip(cells, table.columns[units_at], strict=True)):
            if is_number(cell) and unit not in DASHES:
                cells[row] = f"{_number_text(cell, table)} {_plain_unit(unit)}{ending}"
            elif is_number(cell) and table.number(cell, signed=True):
                table.fault(row, units_at, "the unit is missing")
    tell(f"{shown(table.headings[units_at])} gives the unit of {shown(table.headings[columns[0]])} in each row")


def holds_clock_times(table: Table, at: int) -> bool:
    """Return whether a column begins with nothing but times of day."""
    return all(not is_number(cell) and _time_of_day(cell) is not None for cell in table.sample(at))


def add_times_of_day(table: Table, dates_at: int, times_at: int) -> None:
    """Give the dates of one column the times of day in another. A date whose time is blank stays alone."""
    days = table.columns[dates_at]
    for row, (day, cell) in enumerate(zip(days, table.columns[times_at], strict=True)):
        if not dates.is_date(day):
            continue
        alone = dates.date_alone(day)
        if cell in DASHES:
            days[row] = alone or day
        elif (clock := _time_of_day(cell)) is None:
            table.fault(row, times_at, f"{shown(cell)} is not a time of day such as 17:00")
        elif alone is None:
            table.fault(row, times_at, f"{shown(day)} has a time of day already")
        else:
            days[row] = alone if clock == DAY else f"{alone} {(datetime.min + clock).time()}"
    tell(f"{shown(table.headings[times_at])} gives the time of day of {shown(table.headings[dates_at])}")


def _time_of_day(cell: Cell) -> timedelta | None:
    """Return the time since midnight that a cell holds, or None if it holds anything else."""
    try:
        clock = parse_clock(cell, None)
    except InputError:
        return None
    return clock if isinstance(clock, timedelta) else None


def _plain_unit(cell: Cell) -> str:
    """Return the unit in a cell without a final `(s)` or full stop."""
    return str(cell).removesuffix("(s)").rstrip(".")


def _number_text(number: Cell, table: Table) -> str:
    """Return a number as it would be typed in this table: with its decimal mark, and no exponent."""
    digits = f"{values_of(number, table.decimal)[0]:.12f}"
    digits = re.sub(r"\.0+$|(?<=\.\d{4})0+$", "", digits)
    return digits.replace(".", ",") if table.decimal == "comma" else digits

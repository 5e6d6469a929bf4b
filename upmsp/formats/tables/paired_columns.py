"""Columns that complete another: the unit of each row's number, and the time of day of its date."""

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


def holds_units(table: Table, at: int) -> str | None:
    """Return `time` or `amount` if a column gives units of time or of a rate, or of quantities."""
    words, heading = {_plain_unit(cell).lower() for cell in table.sample(at)}, key_of(table.headings[at])
    if not any(word[:1].isalpha() for word in words) or not re.search(
        "unit(?!s)|unid|uom|einheit|^(units|me|um)$", heading
    ):
        return None
    if any((word in UNIT_OF_WORD and word != "m") or per_unit_in(word) for word in words):  # `m` may be metres.
        return "time"
    return "amount" if any(map(measure_of, words)) or re.search("uom|ofmeas", heading) else None


def join_units(table: Table, lengths: Iterable[int], unused: Iterable[int]) -> int | None:
    """Give the numbers under headings that name no unit that of the first column of units, and return that column."""
    lengths = [at for at in lengths if not unit_in(table.headings[at])]
    column = next((at for at in unused if lengths and holds_units(table, at) == "time"), None)
    if column is not None:
        add_units(table, lengths, column)
    return column


def add_units(table: Table, columns: Sequence[int], of_units: int, ending: str = "") -> None:
    """Put each row's unit behind its numbers, as in `2 min`, and then any `ending`. A missing unit is a fault."""
    for cells in (table.columns[at] for at in columns):
        for row, (cell, unit) in enumerate(zip(cells, table.columns[of_units], strict=True)):
            if is_number(cell) and unit not in DASHES:
                cells[row] = f"{_typed(cell, table)} {_plain_unit(unit)}{ending}"
            elif is_number(cell) and table.number(cell, signed=True):
                table.fault(row, of_units, "the unit is missing")
    tell(f"{shown(table.headings[of_units])} gives the unit of {shown(table.headings[columns[0]])} in each row")


def holds_clock_times(table: Table, at: int) -> bool:
    """Whether a column begins with nothing but times of day."""
    return all(not is_number(cell) and _clock(cell) is not None for cell in table.sample(at))


def join_clock(table: Table, of_dates: int, of_clocks: int) -> None:
    """Give the dates of one column the times of day in another. A date whose time is blank stays alone."""
    days = table.columns[of_dates]
    for row, (day, cell) in enumerate(zip(days, table.columns[of_clocks], strict=True)):
        if not dates.is_date(day):
            continue
        alone = dates.date_alone(day)
        if cell in DASHES:
            days[row] = alone or day
        elif (clock := _clock(cell)) is None:
            table.fault(row, of_clocks, f"{shown(cell)} is not a time of day such as 17:00")
        elif alone is None:
            table.fault(row, of_clocks, f"{shown(day)} has a time of day already")
        else:
            days[row] = alone if clock == DAY else f"{alone} {(datetime.min + clock).time()}"
    tell(f"{shown(table.headings[of_clocks])} gives the time of day of {shown(table.headings[of_dates])}")


def _clock(cell: Cell) -> timedelta | None:
    try:
        clock = parse_clock(cell, None)
    except InputError:
        return None
    return clock if isinstance(clock, timedelta) else None


def _plain_unit(cell: Cell) -> str:
    return str(cell).removesuffix("(s)").rstrip(".")


def _typed(number: Cell, table: Table) -> str:
    values = values_of(number, table.decimal)
    return re.sub(r"\.0+$|(?<=\.\d{4})0+$", "", f"{values[0]:.12f}").replace(
        ".", "," if table.decimal == "comma" else "."
    )

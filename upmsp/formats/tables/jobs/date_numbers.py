"""Dates that would pass for numbers: 20260303, 13.03, and the counts that spreadsheets and programs keep."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta

from upmsp.errors import InputError
from upmsp.formats.account import column_flag, note, tell
from upmsp.formats.cells import DASHES, Cell, cell_text
from upmsp.formats.tables.jobs.headings import Column
from upmsp.formats.tables.table import Table
from upmsp.formats.values import dates, numerals
from upmsp.formats.values.units import unit_in
from upmsp.phrases import shown
from upmsp.problem.calendar import UNITS, Calendar

_COMPACT = re.compile(r"(20\d\d|199\d)(\d\d)(\d\d)(?:[T ]?(\d\d):?(\d\d)(?::?(\d\d))?)?", re.ASCII)
_DAY_MONTH = re.compile(r"(\d\d?)\.(\d\d|\d(?=\.))(\.?)", re.ASCII)
_SPREADSHEET_DAY_0, _UNIX_DAY_0 = date(1899, 12, 30), date(1970, 1, 1)
_YEAR = 366
_FAR = 10 * _YEAR
_NEAR = range(-62, 184)
"""The days from the start in which a date without a year is likely."""
_DAY_COUNTS = range(40_000, 55_000)
"""The years 2009 to 2050."""


def expand_compact_dates(table: Table, column: Column, calendar: Calendar | None) -> None:
    """Rewrite 20260303 as a date, if all the numbers of the column are such."""
    moments: dict[Cell, Cell] = {}
    for cell in _numbers(table, column):
        if (moment := _compact(cell) or _compact(_value(table, cell))) is None:
            return
        moments[cell] = moment
    if moments and calendar is None:
        note(f"{shown(column.heading)} was read as numbers; if {shown(next(iter(moments)))} is a date, give --start")
    elif moments:
        tell(f"{shown(column.heading)} has dates as year, month and day, as in {shown(next(iter(moments)))}")
        table.columns[column.at] = [moments.get(cell, cell) for cell in table.columns[column.at]]


def check_numbers(table: Table, column: Column, calendar: Calendar | None) -> None:
    """Refuse a column whose numbers are all dates in disguise, or warn where they may be true times."""
    cells = _numbers(table, column)
    if not cells or unit_in(column.measure):
        return
    place, first = table.place(table.columns[column.at].index(cells[0]), column.at), shown(cells[0])
    values = [_value(table, cell) for cell in cells]
    if calendar is None:
        is_date = "date" in column.heading.lower() and all(int(value) in _DAY_COUNTS for value in values)
        if is_date or _lack_years(cells, None):
            note(f"{place}: {first} looks like a date, but was read as a number")
        return
    start = calendar.start.date()
    if _lack_years(cells, start):
        flag = column_flag(f"{column.role} ({calendar.unit})", column.heading)
        raise InputError(f"{place}: {first} looks like a date without its year: add that or, for numbers, give {flag}")
    disguises = {
        "a spreadsheet's day count for a date": [value - (start - _SPREADSHEET_DAY_0).days for value in values],
        "a date as seconds since 1970": [value / UNITS["days"] - (start - _UNIX_DAY_0).days for value in values],
        "a date of six digits": [_days_to_short_date(value, start) for value in values],
    }
    for what, days in disguises.items():
        if all(-_YEAR <= each <= 2 * _YEAR for each in days):
            if calendar.unit in ("hours", "days"):  # as a time, it would be years away
                raise InputError(f"{place}: {first} looks like {what}: format the column as dates")
            note(f"{place}: {first} looks like {what}, but was read as {calendar.unit} from --start")
            return
    if max(values) * UNITS[calendar.unit] > _FAR * UNITS["days"]:
        far = cells[values.index(max(values))]
        place = table.place(table.columns[column.at].index(far), column.at)
        note(f"{place}: {shown(far)} was read as {calendar.unit} from --start, which is over ten years; is it a date?")


def _numbers(table: Table, column: Column) -> list[Cell]:
    cells = dict.fromkeys(table.columns[column.at])
    return [cell for cell in cells if cell not in (*DASHES, 0, "0") and not dates.is_date(cell)]


def _value(table: Table, cell: Cell) -> float:
    with suppress(InputError):
        return table.number(cell) if not isinstance(cell, str) or numerals.readings(cell) else 0
    return 0


def _compact(cell: Cell) -> str | None:
    if match := _COMPACT.fullmatch(cell_text(cell)):
        with suppress(ValueError):
            moment = datetime(*(int(part or 0) for part in match.groups()))  # type: ignore[arg-type]
            return str(moment if match[4] else moment.date())
    return None


def _lack_years(cells: list[Cell], start: date | None) -> bool:
    """As 03.03 and 13.03. do by their shape, and 13.03 if all such lie near the start."""
    matches = [_DAY_MONTH.fullmatch(f"{cell:.2f}" if _has_cents(cell) else str(cell)) for cell in cells]
    pairs = [(int(match[1]), int(match[2])) for match in matches if match]
    if len(pairs) < len(cells) or not all(1 <= day <= 31 and 1 <= month <= 12 for day, month in pairs):
        return False
    if any(match and (match[3] or match[1].startswith("0")) for match in matches):
        return True
    if start is None or not date.min.year < start.year < date.max.year:
        return False
    near = (start + timedelta(days) for days in _NEAR)
    return set(pairs) <= {(day.day, day.month) for day in near}


def _has_cents(cell: Cell) -> bool:
    return isinstance(cell, float) and round(cell, 2) == cell


def _days_to_short_date(value: float, start: date) -> float:
    """By the nearer of year-month-day and day-month-year."""
    days = [float("inf")]
    for form in ("%y%m%d", "%d%m%y") if value == int(value) and 100_000 <= value <= 999_999 else ():
        with suppress(ValueError):
            days.append((datetime.strptime(str(int(value)), form).date() - start).days)
    return min(days, key=abs)

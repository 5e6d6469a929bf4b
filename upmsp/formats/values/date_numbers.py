"""Dates that would pass for numbers: 20260303, 13.03, and the counts that spreadsheets and programs keep."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta

from upmsp.formats.cells import Cell, cell_text
from upmsp.problem.time.calendar import UNITS

_COMPACT = re.compile(r"(20\d\d|199\d|9999)(\d\d)(\d\d)(?:\.0+|[T ]?(\d\d):?(\d\d)(?::?(\d\d))?)?", re.ASCII)
_DAY_MONTH = re.compile(r"(\d\d?)\.(\d\d|\d(?=\.))(\.?)", re.ASCII)
_SPREADSHEET_DAY_0, _UNIX_DAY_0 = date(1899, 12, 30), date(1970, 1, 1)
_YEAR = 366
_NEAR = range(-62, 184)
"""The days from the start in which a date without a year is likely."""
_DAY_COUNTS = range(40_000, 55_000)
"""The years 2009 to 2050."""


def compact_date(cell: Cell) -> str | None:
    """Return 20260303 or 202603031400 in the usual form, and None for any other cell."""
    if match := _COMPACT.fullmatch(re.sub(r"(?<=\d)[,.' ](?=\d{3}(?!\d))", "", cell_text(cell))):
        with suppress(ValueError):
            moment = datetime(*(int(part or 0) for part in match.groups()))  # type: ignore[arg-type]
            return str(moment if match[4] else moment.date())
    return None


def disguise_of(numbers: Mapping[Cell, float], heading: str, start: date | None) -> str:
    """Return what kind of date all the numbers of a column look like, or the empty text if they look like none."""
    if _lack_years(list(numbers), start):
        return "looks like a date without its year"
    values, day_count = numbers.values(), "looks like a spreadsheet's day count for a date"
    if start is None:
        return day_count * ("date" in heading.lower() and all(int(value) in _DAY_COUNTS for value in values))
    disguises = {
        day_count: (value - (start - _SPREADSHEET_DAY_0).days for value in values),
        "looks like seconds since 1970": (value / UNITS["days"] - (start - _UNIX_DAY_0).days for value in values),
        "looks like a date of six digits": (_days_to_short_date(value, start) for value in values),
    }
    return next((what for what, days in disguises.items() if all(-_YEAR <= each <= 2 * _YEAR for each in days)), "")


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

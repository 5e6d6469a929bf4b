"""The columns of a table of jobs that hold points in time, as numbers or dates."""

from datetime import date

from upmsp.errors import InputError
from upmsp.formats.messages import note
from upmsp.formats.tables import dates, numerals
from upmsp.formats.tables.cells import Cell
from upmsp.formats.tables.header import DASHES, Table
from upmsp.phrases import shown
from upmsp.problem.calendar import Calendar

_SPREADSHEET_DAY_0 = date(1899, 12, 30)


def read_limits(table: Table, column: int | None, field: str, order: str | None) -> dict[int, float]:
    """By row, the times in a column that may be missing, and in which a blank means no limit."""
    if column is None:
        return {}
    times = read_moments(table, column, field, order)
    return {row: time for row, time in enumerate(times) if table.columns[column][row] not in DASHES}


def read_moments(table: Table, column: int, field: str, order: str | None) -> list[float]:
    """Only a `due` time may be negative, and any other may be blank, which gives 0."""
    calendar = table.options.calendar()
    has_dates = any(map(dates.is_date, table.columns[column]))

    def convert(cell: Cell) -> float:
        if field != "due" and cell in DASHES:
            return 0
        if dates.is_date(cell):
            return table.number(dates.job_time(cell, field, order, calendar), signed=True)
        if calendar and isinstance(cell, str) and cell and not numerals.readings(cell):
            raise InputError(f"{shown(cell)} is not a number, nor a date such as 2026-03-02 06:00")
        value = table.number(cell, signed=field != "release")
        if value < 0 and field != "due":
            raise dates.before_start(cell, field, calendar)
        if has_dates and value and calendar:
            note(f"column {shown(table.headings[column])} has dates and numbers, read as {calendar.unit} from --start")
        return value

    times = table.read(column, convert)
    if calendar and not has_dates:
        _check_not_day_counts(table, column, times, calendar)
    return times


def _check_not_day_counts(table: Table, column: int, times: list[float], calendar: Calendar) -> None:
    """A date that loses its format is saved as its count of days from 1900, which would pass for a time."""
    first_day = (calendar.start.date() - _SPREADSHEET_DAY_0).days
    rows = [row for row, time in enumerate(times) if time]
    if rows and all(first_day - 366 <= times[row] <= first_day + 2 * 366 for row in rows):
        doubt = f"{shown(table.columns[column][rows[0]])} looks like a spreadsheet's day count for a date"
        if calendar.unit in ("hours", "days"):  # as a time, it would be years away
            raise InputError(f"{table.place(rows[0], column)}: {doubt}: format the column as dates")
        note(f"{table.place(rows[0], column)}: {doubt}, but was read as {calendar.unit} from --start")

"""Reads the points in time of a table of jobs: due dates, releases, hard deadlines and fixed starts.

A cell holds a date, or a number counted from the start. `settle_dates` prepares the columns before the unit of time is
known, and `MomentReader` then turns each cell into a time from the start.
"""

import dataclasses
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime, time, timedelta

from upmsp.errors import InputError
from upmsp.formats.account import ask, means_flag, tell
from upmsp.formats.cells import DASHES, Cell, Day
from upmsp.formats.tables.durations import UnitConverter, is_duration
from upmsp.formats.tables.jobs.columns import ColumnLayout
from upmsp.formats.tables.jobs.headings import Column
from upmsp.formats.tables.jobs.vocabulary import DUES, MOMENTS, WINDOW
from upmsp.formats.tables.table import Table
from upmsp.formats.values import dates, numerals
from upmsp.formats.values.dates import compact_date, date_lookalike
from upmsp.formats.values.units import names_clock, spelled_unit_in, unit_in, vague_unit_in
from upmsp.phrases import shown
from upmsp.problem.time.calendar import DATE_EXAMPLE, UNITS
from upmsp.problem.time.zones import wall_clock

_MOST_YEARS = 10  # A date that is further from the start is a typing error, or a number formatted as a date.
_MOST_SECONDS = _MOST_YEARS * 366 * UNITS["days"]
_NO_DATE = re.compile(r"(?i)(?:0000.?00.?00|00.00.0000)(?: 00:00:00)?|n/?a|none|null|nat")
_YEARS = range(1754, 9999)  # Business systems write the first or the last year that they know for "no date".


def settle_dates(table: Table, layout: ColumnLayout) -> str | None:
    """Turn the words for "no date" into blanks and 20260303 into a date, and return the order of day and month.

    If there are dates and no `--start`, ask for it, and go on with the earliest date.
    """
    for column in (layout.columns[role] for role in MOMENTS if role in layout.columns):
        cells = {cell: _meant_cell(table, cell) for cell in dict.fromkeys(table.columns[column.at])}
        numbers = [] if _counts_numbers(table, column) else _possible_numbers(cells.values())
        if numbers and all(map(compact_date, numbers)):
            tell(f"{shown(column.heading)} has dates as year, month and day, as in {shown(numbers[0])}")
            cells = {cell: _meant_cell(table, compact_date(value) or value) for cell, value in cells.items()}
        table.columns[column.at] = [cells[cell] for cell in table.columns[column.at]]
    columns = layout.indexes(*MOMENTS)
    order = table.date_order(columns)
    dated = [cell for at in columns for cell in table.sample(at) if dates.is_date(cell)]
    if dated and table.options.start is None:
        start = datetime.now()
        with suppress(InputError):
            start = min((dates.parse_moment(cell, order) for cell in dated), key=datetime.date)
        answer = {f'--start "{start.date()} 00:00"': "or whenever that is"}
        ask(f"{table.place_of(dated[0], columns)}: {shown(dated[0])} is a date, so say when the plan begins", answer)
        table.options = dataclasses.replace(table.options, start=datetime.combine(start, time(), start.tzinfo))
    return order


class MomentReader:
    """A reader of columns as times from the start, by row. `order` is that of day and month.

    A blank or faulty cell gives None, and a fault waits for `Table.check`.
    """

    def __init__(self, table: Table, layout: ColumnLayout, converter: UnitConverter, order: str | None) -> None:
        self.table = table
        self.layout = layout
        self.converter = converter
        self.calendar = table.options.calendar()
        self.order = order

    def due_window(self) -> tuple[list[float | None], list[float | None]]:
        """Return the earliest and the latest due times. A date alone under `due` is a window that lasts all day."""
        if "due" not in self.layout.columns:
            return self.read(WINDOW[0]), self.read(WINDOW[1])
        column = self.layout.columns["due"]
        whole_days = self._ends_of_days(column)
        latest = self._read_column(column, whole_days)
        earliest = self._read_column(column, {}) if whole_days else latest
        return earliest, latest

    def read(self, role: str) -> list[float | None]:
        """Return the times of a role's column, all None if the table lacks it. Only due times may be negative."""
        if (column := self.layout.columns.get(role)) is None:
            return [None] * len(self.table)
        return self._read_column(column, self._ends_of_days(column) if role in ("due_latest", "hard_deadline") else {})

    def _read_column(self, column: Column, whole_days: dict[Cell, datetime]) -> list[float | None]:
        """Return a column's times by row. `whole_days` has the day's end for each cell that means a whole day."""
        field = "due" if column.role in DUES else column.role
        cells = self.table.columns[column.at]
        dated = set(filter(dates.is_date, set(cells)))
        self._ask_about_numbers(column, [cell for cell in cells if cell not in dated], bool(dated))
        number = self._number_reader(column, field)

        def convert(cell: Cell) -> float | None:
            """Return a cell's time from the start, or None for a blank. Refuse a date that is too far away."""
            if cell not in dated:
                return None if cell in DASHES else number(cell)
            elapsed = dates.job_time(whole_days.get(cell, cell), "due", self.order, self.calendar)
            assert self.calendar is not None
            if abs(elapsed) * UNITS[self.calendar.unit] > _MOST_SECONDS and not self.table.options.meaning(
                _means_key(cell)
            ):
                raise InputError(
                    f"{shown(cell)} is over {_MOST_YEARS} years from the start: correct it, or give "
                    f"{means_flag(_means_key(cell), 'none')} if it stands for no date"
                )
            if elapsed < 0:
                elapsed = dates.job_time(cell, field, self.order, self.calendar)
            return self.table.number(elapsed, signed=True)

        return self.table.try_read(column.at, convert, None)

    def _number_reader(self, column: Column, field: str) -> Callable[[Cell], float]:
        """Return a function that reads a column's numbers and lengths of time as times from the start.

        `field` is the column's role, or `due` for any due time. Only those may be negative.
        """
        table, calendar = self.table, self.calendar
        scale = self.converter.number_scaler(column.heading, column.unit_text)
        length = self.converter.duration_reader(table, column.heading, column.unit_text)
        vague = vague_unit_in(column.unit_text) if calendar else None

        def convert(cell: Cell) -> float:
            """Return the time from the start that a number or a length of time stands for."""
            is_amount = isinstance(cell, str) and ":" not in cell
            if is_duration(cell) and (is_amount or isinstance(cell, timedelta) or names_clock(column.unit_text)):
                return length(cell)
            if calendar and isinstance(cell, str) and not numerals.readings(cell):
                hint = f"; give {means_flag(cell, 'none')} if it stands for no date" if cell[0].isalpha() else ""
                raise InputError(f"{shown(cell)} is not a number, nor a date such as {DATE_EXAMPLE}{hint}")
            if vague:
                raise InputError(f"a count of {vague}s names no certain moment: give dates")
            value = table.number(cell, signed=field != "release")
            if value < 0 and field != "due":
                raise dates.before_start(cell, field, calendar)
            return table.number(scale(value), signed=True)

        return convert

    def _ask_about_numbers(self, column: Column, others: list[Cell], has_dates: bool) -> None:
        """Ask about numbers that may be dates in disguise, or that stand among dates under a usual heading.

        `others` are the column's cells that are no dates.
        """
        table, calendar = self.table, self.calendar
        cells = [] if _counts_numbers(table, column) else _possible_numbers(others)
        values = {cell: value for cell in cells for value in numerals.values_of(cell, table.decimal)[:1]}
        if not values:
            return
        cell = next(iter(values))
        doubt = date_lookalike(values, column.heading, calendar.start.date() if calendar else None)
        if not doubt and calendar and max(values.values()) * UNITS[calendar.unit] > _MOST_SECONDS:
            cell = max(values, key=values.__getitem__)
            doubt = f"would be over {_MOST_YEARS} years from the start"
        if not doubt and calendar and column.heading != column.role:
            if has_dates:
                doubt = "stands among dates"
            elif "week" in column.heading.lower():
                doubt = "may be a calendar week"
        if doubt:
            counted = f"{calendar.unit} from the start" if calendar else "times"
            answer = {
                means_flag(column.heading, "numbers"): f"if these are {counted}, and otherwise write them as dates"
            }
            ask(f"{table.place_of(cell, [column.at])}: {shown(cell)} {doubt}", answer)

    def _ends_of_days(self, column: Column) -> dict[Cell, datetime]:
        """Return, for each of a column's dates that has no time of day, the moment at which its day ends.

        Workbooks and programs write 00:00 for no time, but then in every row. Under a usual heading, that is asked
        about.
        """
        if self.calendar is None:
            return {}
        options = self.table.options
        dated = list(filter(dates.is_date, dict.fromkeys(self.table.columns[column.at])))
        moments: dict[Cell, datetime] = {}
        for cell in filter(dates.may_be_midnight, dated):
            with suppress(InputError):
                moments[cell] = dates.parse_moment(cell, self.order)
        days = {cell: moment for cell, moment in moments.items() if moment.time() == time()}
        shown_as_times = [cell for cell in days if dates.shows_time(cell)]
        if len(days) < len(dated):
            days = {
                cell: day for cell, day in days.items() if isinstance(cell, Day | str) and not dates.shows_time(cell)
            }
        elif shown_as_times and options.end_of_day is None:
            if len(shown_as_times) == len(days) and column.heading != column.role:
                answers = {
                    "--end-of-day 24:00": "if each lasts all day",
                    "--end-of-day 00:00": "if it ends as it begins",
                }
                ask(f"{self.table.place(None, column.at)}: every date has the time 00:00", answers)
            days = {cell: day for cell, day in days.items() if not dates.shows_time(cell)}
        if days:
            tell(f"a date alone under {shown(column.heading)} lasts until {options.end_of_day or '24:00'}")
        return {cell: wall_clock(day, options.time_zone) + options.day_end() for cell, day in days.items()}


def _meant_cell(table: Table, cell: Cell) -> Cell:
    """Return what a cell stands for: its meaning by `--means`, and a blank for any way of writing "no date"."""
    if table.options.means and not numerals.is_number(cell):
        cell = table.options.meaning(_means_key(cell)) or cell
    year = dates.year_of(cell)
    return "" if _NO_DATE.fullmatch(str(cell)) or (year is not None and year not in _YEARS) else cell


def _means_key(cell: Cell) -> str:
    """Return the text by which `--means` knows a cell. A date goes without its time."""
    return str(cell.date() if isinstance(cell, datetime) else cell)


def _counts_numbers(table: Table, column: Column) -> bool:
    """Return whether a column's heading, or an option, says that its numbers are no dates."""
    is_week = column.unit_text == column.heading and spelled_unit_in(column.unit_text) in ("week", "wk")
    return bool((unit_in(column.unit_text) and not is_week) or table.options.meaning(column.heading))


def _possible_numbers(cells: Iterable[Cell]) -> list[Cell]:
    """Return the distinct cells that are neither blank, 0 nor a date."""
    return [cell for cell in dict.fromkeys(cells) if cell not in (*DASHES, 0, "0") and not dates.is_date(cell)]

"""The columns of a table of jobs that hold points in time, as numbers or dates."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, time, timedelta

from upmsp.errors import InputError
from upmsp.formats.account import note, tell
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.tables.jobs.date_numbers import check_numbers, expand_compact_dates
from upmsp.formats.tables.jobs.headings import Column
from upmsp.formats.tables.jobs.layout import DUES, WINDOW, Layout
from upmsp.formats.tables.lengths import Units, is_clock
from upmsp.formats.tables.table import Table
from upmsp.formats.values import dates, numerals
from upmsp.formats.values.units import names_clock, unit_in
from upmsp.phrases import shown
from upmsp.problem.moments import DATE_EXAMPLE
from upmsp.problem.zones import wall_clock

MOMENTS = (*DUES, "release", "hard_deadline", "fixed_start")

_ROWS_FOR_AN_EXAMPLE = 200


def check_calendar(table: Table, layout: Layout, unit: str | None) -> None:
    """Refuse dates without a start, naming the options to add."""
    if table.options.start is not None:
        return
    columns = layout.at(*MOMENTS)
    cells = [(row, at) for row in range(min(len(table), _ROWS_FOR_AN_EXAMPLE)) for at in columns]
    if not (dated := [(row, at) for row, at in cells if dates.is_date(table.columns[at][row])]):
        return
    order, days, open_order = _order(table, layout), [], ""
    for row, at in dated:
        try:
            days.append(dates.parse_moment(table.columns[at][row], order).date())
        except InputError as error:
            open_order = " --date-order dmy (or mdy)" if "--date-order" in str(error) else open_order
    row, at = dated[0]
    flags = f'--start "{min(days, default="2026-03-02")} 00:00"{"" if unit else " --time-unit hours"}{open_order}'
    raise InputError(
        f"{table.place(row, at)}: {shown(table.columns[at][row])} is a date: say when the plan begins"
        f"{'' if unit else ' and what the other times count'}, as in {flags}"
    )


class Moments:
    """Reads times from the start, by row. A faulty cell gives None, and is kept for the table's `check`."""

    def __init__(self, table: Table, layout: Layout, shop: Units) -> None:
        self.table, self.layout, self.shop, self.calendar = table, layout, shop, table.options.calendar()
        for column in (layout.columns[role] for role in MOMENTS if role in layout.columns):
            if unit_in(column.measure) is None:
                expand_compact_dates(table, column, self.calendar)
            check_numbers(table, column, self.calendar)
        self.order = _order(table, layout)

    def window(self) -> tuple[list[float | None], list[float | None]]:
        """The earliest and latest due times. With `end_of_day`, a date alone in `due` is the day up to then."""
        if "due" not in self.layout.columns:
            earliest, latest = (self.read(role, 0) for role in WINDOW)
            return earliest, latest
        latest = self.read("due")
        return latest if self.table.options.end_of_day is None else self.read("due", ends_day=False), latest

    def read(self, role: str, blank: float | None = None, ends_day: bool = True) -> list[float | None]:
        """Only a due time may be negative, and any other may be `blank`, as all are if there is no such column."""
        if (column := self.layout.columns.get(role)) is None:
            return [blank] * len(self.table)
        field, cells = "due" if role.startswith("due") else role, dict.fromkeys(self.table.columns[column.at])
        dated = dict.fromkeys(filter(dates.is_date, cells))
        ends_day = ends_day and role in ("due", "due_latest", "hard_deadline") and self.calendar is not None
        whole_days = self._whole_days(column, list(dated)) if ends_day else {}
        number = self._number_reader(column, field, bool(dated))

        def convert(cell: Cell) -> float | None:
            if field != "due" and cell in DASHES:
                return blank
            if cell not in dated:
                return number(cell)
            elapsed = dates.job_time(whole_days.get(cell, cell), field, self.order, self.calendar)
            return self.table.number(elapsed, signed=True)

        return self.table.try_read(column.at, convert, None)

    def _number_reader(self, column: Column, field: str, has_dates: bool) -> Callable[[Cell], float]:
        table, calendar, own = self.table, self.calendar, unit_in(column.measure)
        scale = self.shop.scale(column.heading, column.measure)
        length = self.shop.reader(table, column.heading, column.measure)

        def convert(cell: Cell) -> float:
            is_amount = isinstance(cell, str) and ":" not in cell
            if is_clock(cell) and (is_amount or names_clock(column.measure)):
                return length(cell)
            if calendar and isinstance(cell, str) and cell and not numerals.readings(cell):
                raise InputError(f"{shown(cell)} is not a number, nor a date such as {DATE_EXAMPLE}")
            value = table.number(cell, signed=field != "release")
            if value < 0 and field != "due":
                raise dates.before_start(cell, field, calendar)
            if value and has_dates and calendar:
                note(
                    f"column {shown(column.heading)} has dates and numbers, read as {own or calendar.unit} from --start"
                )
            elif value and own is None:
                self.shop.note_bare(column.heading)
            return table.number(scale(value), signed=True)

        return convert

    def _whole_days(self, column: Column, cells: list[Cell]) -> dict[Cell, datetime]:
        """The ends of the days of the dates that have no time. Programs write 00:00 for that, but then in every row."""
        moments = {}
        for cell in filter(dates.may_be_midnight, cells):
            with suppress(InputError):
                moments[cell] = dates.parse_moment(cell, self.order)
        midnights = {cell: moment for cell, moment in moments.items() if moment.time() == time()}
        if len(midnights) < len(cells) or len(cells) == 1:
            midnights = {cell: moment for cell, moment in midnights.items() if not dates.shows_time(cell)}
        if not midnights:
            return {}
        if (end := self.table.options.day_end()) is None:
            note(
                f"{shown(column.heading)} has dates without a time, which mean 00:00, as the day begins; "
                "for the whole day, give --end-of-day 24:00, or the time at which work ends"
            )
            return {}
        tell(f"a date alone under {shown(column.heading)} lasts until {self.table.options.end_of_day}")
        last, zone = datetime.max - timedelta(days=1), self.table.options.time_zone
        return {
            cell: wall_clock(day, zone) + end for cell, day in midnights.items() if day.replace(tzinfo=None) <= last
        }


def _order(table: Table, layout: Layout) -> str | None:
    cells = {cell for at in layout.at(*MOMENTS) for cell in table.columns[at]}
    return table.options.date_order or dates.order_shown_by(cells)

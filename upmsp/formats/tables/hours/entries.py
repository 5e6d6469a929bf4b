"""The table of hours: rows of `machine, days, from, to, state`, each read as the times that it opens or closes."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, time, timedelta
from functools import partial
from typing import Any

from upmsp.errors import InputError
from upmsp.formats.account import note
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.file_limits import MAX_YEARS_OF_HOURS
from upmsp.formats.tables.header import key_of
from upmsp.formats.tables.hours.header import IS_OPEN, find_columns, is_days
from upmsp.formats.tables.hours.shifts import Entry
from upmsp.formats.tables.lookup import Names
from upmsp.formats.tables.other_rows import drop_margins
from upmsp.formats.tables.table import FEW_FAULTS, Table
from upmsp.formats.values import dates
from upmsp.formats.values.clock import parse_clock
from upmsp.formats.values.days import ranges_in, weekdays_in
from upmsp.formats.values.spans import DAY, ZERO, Span, within_week
from upmsp.phrases import shown, suggestion
from upmsp.problem.calendar import Calendar
from upmsp.problem.intervals import merged
from upmsp.problem.limits import MAX_STRETCHES
from upmsp.problem.zones import wall_clock

Clock = timedelta | datetime | None
Range = tuple[datetime, datetime]

_EVERY_MACHINE = ("all", "all machines", "*")
_ONE_STRETCH = "for one stretch, leave 'days' blank and give dates with times under 'from' and 'to'"


def read_entries(table: Table, machines: Sequence[str], calendar: Calendar | None) -> list[Entry]:
    """Read and check every cell, so that an error names a row and a column."""
    if calendar is None:
        raise InputError(f"{table.place()}: working hours need a calendar: {dates.CALENDAR_HINT}")
    names = Names.of_machines(machines, "the shop")
    drop_margins(table, lambda cell: cell in names or is_days(cell))
    rows = _Rows(table, names, calendar)
    if not len(table):
        note(f"{table.place()}: there are no hours below the header, so the machines work around the clock")
    entries = []
    for row in range(len(table)):
        try:
            entries.append(rows.entry(row))
        except _RowError as error:
            table.fault(row, *error.args)
    table.check()
    return entries


class _RowError(Exception):
    """A column, if the table has it, and a cause."""


class _Rows:
    def __init__(self, table: Table, names: Names, calendar: Calendar) -> None:
        self.table, self.names, self.calendar = table, names, calendar
        self.start = calendar.start.replace(tzinfo=None)
        self.columns = find_columns(table, names)
        self.days_left = MAX_STRETCHES
        self.order = table.options.date_order or self._order_shown()
        self.machines, self.days = self._read("machine", self._machines), self._read("days", self._days)
        self.begins, self.ends = (self._read(name, self._clock) for name in ("from", "to"))
        self.states = self._read("state", _is_open)
        table.check()

    def entry(self, row: int) -> Entry:
        (weekdays, ranges), begin, end = self.days[row], self.begins[row], self.ends[row]
        entry = partial(Entry, self.table.place(row), self.machines[row], self.states[row])
        if isinstance(begin, datetime) or isinstance(end, datetime):
            ranges, begin, end = [self._stretch(row)], None, None
        elif not weekdays and not ranges:
            raise self._error("days", "the days are missing: give some such as Mon-Fri, daily or 2026-04-03")
        elif any(_has_time(moment) for pair in ranges for moment in pair):
            if begin is not None or end is not None or any(first == last for first, last in ranges):
                raise self._error("days", "give the date alone, and its times under 'from' and 'to'")
        else:
            begin, end = self._shift(row, begin, end)
            is_whole = (begin, end) == (ZERO, DAY)
            if weekdays:
                monday = _midnight(self.start) - self.start - self.start.weekday() * DAY
                weekly = (span for day in weekdays for span in within_week(monday + day * DAY + begin, end - begin))
                return entry(merged(weekly), is_weekly=True, is_whole_days=is_whole)
            ranges = self._on_each_day(row, ranges, begin, end)
        is_whole = not any(_has_time(moment) for pair in ranges for moment in pair)
        return entry(merged(self._span(*pair) for pair in ranges), is_weekly=False, is_whole_days=is_whole)

    def _shift(self, row: int, begin: timedelta | None, end: timedelta | None) -> Span:
        """From the midnight that begins its day."""
        begin, end = begin or ZERO, DAY if end is None else end
        if ZERO < end < begin <= DAY / 2 and re.fullmatch(r"[1-9](:\d\d)?", str(typed := self._cell(row, "to"))):
            note(f"{self._place(row, 'to')}: took {shown(typed)} for the next morning; if it is not, add PM")
        return begin, end if end > begin else end + DAY

    def _on_each_day(self, row: int, ranges: list[Range], begin: timedelta, end: timedelta) -> list[Range]:
        if (begin, end) == (ZERO, DAY):
            return [(first, last + DAY) for first, last in ranges]
        if not self.states[row] and any(first != last for first, last in ranges):
            note(f"{self.table.place(row)}: took these times for each of the days; {_ONE_STRETCH}")
        self.days_left -= sum((last - first).days + 1 for first, last in ranges)
        if self.days_left < 0:
            cause = f"the rows name more dates than the limit of {MAX_STRETCHES:,}"
            raise InputError(f"{self._place(row, 'days')}: {cause}")
        days = (first + step * DAY for first, last in ranges for step in range((last - first).days + 1))
        return [(day + begin, day + end) for day in days]

    def _stretch(self, row: int) -> Range:
        """Of a row with a date under `from` or `to`. Without a beginning it is a ready time."""
        (weekdays, ranges), begin, end = self.days[row], self.begins[row], self.ends[row]
        day = ranges[0][0] if ranges else None
        if weekdays or ranges not in ([], [(day, day)]) or (isinstance(begin, datetime) and _differ(day, begin)):
            raise self._error("days", "leave this blank, since 'from' or 'to' has a date of its own")
        if not isinstance(begin, datetime):
            if day is None and begin is not None:
                raise self._error("from", "this needs a date, as 'to' has one")
            begin = None if day is None else day + (begin or ZERO)
        if end is None:
            raise self._error("to", "the end is missing: give a date and time, or a guess at one")
        if isinstance(end, timedelta):
            assert begin is not None
            end = _midnight(begin) + self._shift(row, begin - _midnight(begin), end)[1]
        elif not _has_time(end) and not dates.shows_time(self._cell(row, "to")):
            note(f"{self._place(row, 'to')}: this ends as {end.date()} begins; for whole days, give a range in 'days'")
        if begin is None:
            return min(self.calendar.start, end, key=self.calendar.elapsed), end
        if self.calendar.elapsed(end) <= self.calendar.elapsed(begin):
            raise self._error("to", f"the end, {end}, is not after the beginning, {begin}")
        return begin, end

    def _span(self, first: datetime, last: datetime) -> Span:
        return self.calendar.elapsed(first), self.calendar.elapsed(last)

    def _days(self, cell: Cell) -> tuple[list[int], list[Range]]:
        if cell in DASHES:
            return [], []
        if weekdays := weekdays_in(cell):
            return weekdays, []
        if (pairs := ranges_in(cell)) is None:
            raise InputError(
                f"{shown(cell)} is not days such as Mon-Fri or Sat, nor dates such as 2026-12-24 to 2026-12-31"
            )
        ranges = [(self._date(first), self._date(last)) for first, last in pairs]
        if any(self.calendar.elapsed(last) < self.calendar.elapsed(first) for first, last in ranges):
            raise InputError(f"{shown(cell)} ends before it begins")
        for (first, last), (_, end) in zip(pairs, ranges, strict=True):
            if first != last and not _has_time(end) and (dates.shows_time(first) or dates.shows_time(last)):
                raise InputError(f"it is not clear if {end.date()} is included: give dates alone or, {_ONE_STRETCH}")
        return [], ranges

    def _clock(self, cell: Cell) -> Clock:
        clock = parse_clock(cell, self.order)
        return self._checked(clock) if isinstance(clock, datetime) else clock

    def _date(self, cell: Cell) -> datetime:
        return self._checked(dates.parse_moment(cell, self.order))

    def _checked(self, moment: datetime) -> datetime:
        if moment.tzinfo and not self.calendar.start.tzinfo:
            raise InputError(f"{moment} has a UTC offset, and the start has none: give --time-zone")
        if abs(moment.year - self.start.year) > MAX_YEARS_OF_HOURS:
            raise InputError(f"{moment.date()} is further from the start than the limit of {MAX_YEARS_OF_HOURS} years")
        return wall_clock(moment, self.calendar.zone)

    def _machines(self, cell: Cell) -> frozenset[int]:
        """Empty for all."""
        if cell not in self.names and str(cell).lower() in _EVERY_MACHINE:
            return frozenset()
        parts: list[Any] = [cell] if cell in self.names or not isinstance(cell, str) else re.split("[,;]", cell)
        numbers = (self.names.number(part.strip() if isinstance(part, str) else part) for part in parts)
        return frozenset(number for number in numbers if number is not None)

    def _order_shown(self) -> str | None:
        cells = {self._cell(row, heading) for heading in ("days", "from", "to") for row in range(len(self.table))}
        return dates.order_shown_by(end for cell in cells for pair in ranges_in(cell) or () for end in pair)

    def _read(self, heading: str, convert: Callable[[Cell], Any]) -> list[Any]:
        column = self.columns.get(heading)
        if column is None:
            return [convert("")] * len(self.table)
        return self.table.try_read(column, convert, None, FEW_FAULTS)

    def _cell(self, row: int, heading: str) -> Cell:
        return self.table.columns[self.columns[heading]][row] if heading in self.columns else ""

    def _place(self, row: int, heading: str) -> str:
        return self.table.place(row, self.columns.get(heading))

    def _error(self, heading: str, cause: str) -> _RowError:
        return _RowError(self.columns.get(heading), cause)


def _is_open(cell: Cell) -> bool:
    if cell in DASHES:
        return True
    if key_of(cell) not in IS_OPEN:
        raise InputError(f"{shown(cell)} is neither open nor closed{suggestion(key_of(cell), IS_OPEN)}")
    return IS_OPEN[key_of(cell)]


def _has_time(moment: datetime) -> bool:
    return moment.time() != time()


def _midnight(moment: datetime) -> datetime:
    return datetime.combine(moment, time(), moment.tzinfo)


def _differ(day: datetime | None, moment: datetime) -> bool:
    return day is not None and day.date() != moment.date()

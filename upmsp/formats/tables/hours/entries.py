"""The rows of a table of hours, each read as the times that it opens or closes."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime, time, timedelta
from functools import cache, partial
from typing import TypeVar, cast

from upmsp.errors import InputError
from upmsp.formats.account import ask, means_flag
from upmsp.formats.cells import DASHES, Cell, Day
from upmsp.formats.file_limits import MAX_YEARS_OF_HOURS
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.hours.find import CLOSED, OPEN, state_said_by
from upmsp.formats.tables.hours.layout import Layout, Row
from upmsp.formats.tables.hours.shifts import ALWAYS, Entry
from upmsp.formats.values import dates
from upmsp.formats.values.clock import date_ranges_in, needs_point, parse_clock, time_ranges_in, weekdays_in
from upmsp.phrases import shown
from upmsp.problem.limits import MAX_STRETCHES
from upmsp.problem.time.calendar import Calendar
from upmsp.problem.time.intervals import DAY, ZERO, ElapsedSpan, merged, monday_before, within_week
from upmsp.problem.time.zones import wall_clock

Clock = timedelta | datetime | None
Range = tuple[datetime, datetime]
T = TypeVar("T")

_NOON, _HOUR, _MINUTE = DAY / 2, timedelta(hours=1), timedelta(minutes=1)
_EARLIEST_USUAL_START = 5 * _HOUR
_FOR_EVER = 3653 * DAY
"""A date of validity that is further from the start, such as 9999-12-31, sets no limit."""
_MAY_LACK_PM = re.compile(r"[1-9]\d?([:.,]\d\d?)*")
_PAST_NOON = re.compile(r"(?<![\d:.,])(1[3-9]|2[0-4])")
_ONE_STRETCH = "for one stretch, leave 'days' blank and give dates with times under 'from' and 'to'"
_POINT = {"minutes": "if 6.30 is 06:30", "decimal": "if it is 06:18"}
_NO_TIMES = {OPEN: "if machines work all day", CLOSED: "if they do not work"}
_SEVERAL_DAYS = {"daily": "if the times hold on each day", "once": "for one stretch from the first to the last"}
_LAST_DAY = {"included": "if an end without a time lasts all that day", "excluded": "if it is at 00:00"}


class EntryReader:
    """Reads one `row` at a time. A fault belongs to the cell with the `role`. `owners` are the title's machines."""

    def __init__(self, layout: Layout, owners: list[int], calendar: Calendar) -> None:
        self.layout, self.owners, self.calendar, self.table = layout, owners, calendar, (table := layout.table)
        self.start, self.days_left = calendar.start.replace(tzinfo=None), MAX_STRETCHES
        self.row, self.role = Row(0, {}), ""
        self._machines, self._days = cache(self._machines_in), cache(self._days_in)
        for at in (used := [*layout.grid, *layout.columns.values()]):
            table.read(at, str)  # refuses a formula that has no value
        self.order = table.options.date_order or dates.order_shown_by(table.header.cells)
        self.order = self.order or table.date_order(used, lambda cell: sum(date_ranges_in(cell) or (), ()))
        self.has_24_hours = any(_PAST_NOON.search(str(cell)) for at in layout.timed for cell in set(table.columns[at]))

    def entries(self) -> list[Entry]:
        """Return the table's entries. One error lists all its faulty rows."""
        entries = []
        for number in range(len(self.table)):
            for row in self.layout.rows(number):
                self.row = row
                try:
                    entries.append(self._entry())
                except InputError as error:
                    self.table.fault(number, self._column(self.role), str(error))
        self.table.check()
        return [entry for entry in entries if entry and self.layout.kind]

    def _entry(self) -> Entry | None:
        machines, (weekdays, ranges) = self._read("machine", self._machines), self._read("days", self._days)
        is_off = any(state_said_by(str(self._cell(role))) == CLOSED for role in ("times", "from"))
        if not is_off and (cell := self._read("times", str)) not in DASHES:
            raise InputError(f"{shown(cell)} is no range of times: give one, as in {means_flag(cell, '06:00-14:00')}")
        begin, end = (None if is_off else self._read(role, self._clock) for role in ("from", "to"))
        self.role = "state"
        state = CLOSED if is_off else self.layout.state_of(self.row.number)
        if self.layout.timed and not (state or begin or end or self.layout.is_own):
            state = self._choice("no times", "this day has no times", _NO_TIMES) or IGNORE
            is_off = state == CLOSED
        if machines is None or state == IGNORE:
            return None
        entry = partial(Entry, self.table.place(self.row.number), frozenset(machines), state != CLOSED, is_off=is_off)
        first, last = (self._read(role, self._limit) for role in ("valid_from", "valid_to"))
        self.role = "days"
        if isinstance(begin, datetime) or isinstance(end, datetime):
            ranges = [self._stretch(weekdays, ranges, begin, end)]
            return entry(self._spans(ranges), self._whole_days(ranges))
        if not weekdays and not ranges and first:
            ranges = [(first, last or first)]
        if not ranges:
            weekdays, shift = weekdays or self._usual_days(), self._shift(begin, end)
            spans, days = self._weekly(weekdays, shift), self._weekly(weekdays, (ZERO, DAY))
            return entry(spans, days, is_weekly=True, valid=self._validity(first, last, shift[1]))
        if not any(_has_time(moment) for pair in ranges for moment in pair):
            days = self._spans((since, until + DAY) for since, until in ranges)
            return entry(self._spans(self._on_each_day(ranges, self._shift(begin, end), state)), days)
        if begin is not None or end is not None or any(since == until for since, until in ranges):
            raise InputError("give the date alone, and its times under 'from' and 'to'")
        return entry(self._spans(ranges), self._whole_days(ranges))

    def _usual_days(self) -> list[int]:
        """Return the days of a table that has none at all, which are asked about."""
        if "days" in self.row.cells:
            raise InputError("the days are missing: give some such as Mon-Fri, daily or 2026-04-03")
        if not (days := weekdays_in(self.table.options.meaning("no days") or "")):
            answers = {means_flag("no days", "Mon-Fri"): "or any other days", means_flag("no days", "daily"): ""}
            ask(f"{self.table.place()}: nothing says on which days these times hold", answers)
        return days or [0]

    def _weekly(self, weekdays: list[int], times: ElapsedSpan) -> list[ElapsedSpan]:
        begin, length = monday_before(self.start) + times[0], times[1] - times[0]
        return merged(span for day in weekdays for span in within_week(begin + day * DAY, length))

    def _whole_days(self, ranges: list[Range]) -> list[ElapsedSpan]:
        return self._spans((_midnight(since), _midnight(until - _MINUTE) + DAY) for since, until in ranges)

    def _shift(self, begin: timedelta | None, end: timedelta | None) -> ElapsedSpan:
        """Return a row's times, counted from the midnight that begins its day."""
        begin, end = self._with_pm(begin, end) if begin and end else (begin or ZERO, end or DAY)
        return begin, _rounded_up(end) + (DAY if end <= begin else ZERO)

    def _with_pm(self, begin: timedelta, end: timedelta) -> ElapsedSpan:
        """Return the times that are meant by 9 to 5 or 1 to 5, which are asked about. Others stay as they are."""
        cells = self._cell("from"), self._cell("to")
        begin_may, end_may = (isinstance(cell, time) or _MAY_LACK_PM.fullmatch(str(cell)) for cell in cells)
        ends_earlier = end < begin or (end == begin and not isinstance(cells[1], time))
        is_early = begin < _EARLIEST_USUAL_START or begin + _NOON < end < DAY
        if end_may and ends_earlier and begin < min(_NOON + _HOUR, end + _NOON):
            other = begin, end + _NOON
        elif begin_may and is_early and begin < end % _NOON and not self.has_24_hours:
            other = begin + _NOON, end % _NOON + _NOON
        else:
            return begin, end
        typed = "-".join(f"{cell:%H:%M}" if isinstance(cell, time) else str(cell) for cell in cells)
        if meant := time_ranges_in(self.table.options.meaning(typed) or ""):
            return cast(ElapsedSpan, tuple(map(self._clock, meant[0])))
        readings = ("-".join(f"{datetime.min + at:%H:%M}" for at in pair) for pair in (other, (begin, end)))
        self._choice(typed, f"{typed} may lack a PM", dict.fromkeys(readings, ""), "to")
        return other

    def _on_each_day(self, ranges: list[Range], shift: ElapsedSpan, state: str | None) -> list[Range]:
        begin, end = shift
        is_unclear = state == CLOSED and not self.layout.is_own and any(first != last for first, last in ranges)
        question = "these times go with several days"
        if shift == (ZERO, DAY) or (is_unclear and self._choice("several days", question, _SEVERAL_DAYS) == "once"):
            return [(first + begin, last + end - DAY * (end > DAY and first != last)) for first, last in ranges]
        self.days_left -= sum((last - first).days + 1 for first, last in ranges)
        if self.days_left < 0:
            raise InputError(f"the rows name more dates than the limit of {MAX_STRETCHES:,}")
        days = (first + step * DAY for first, last in ranges for step in range((last - first).days + 1))
        return [(day + begin, day + end) for day in days]

    def _stretch(self, weekdays: list[int], ranges: list[Range], begin: Clock, end: Clock) -> Range:
        """Return the times of a row with a date under `from` or `to`. Without a beginning it is a ready time."""
        day = ranges[0][0] if ranges else None
        differs = day and isinstance(begin, datetime) and day.date() != begin.date()
        if weekdays or ranges not in ([], [(day, day)]) or differs:
            raise InputError("leave this blank, since 'from' or 'to' has a date of its own")
        if not isinstance(begin, datetime):
            if day is None and begin is not None:
                self.role = "from"
                raise InputError("this needs a date, as 'to' has one")
            begin = None if day is None else day + (begin or ZERO)
        self.role, cell = "to", self._cell("to")
        if not isinstance(end, datetime):
            if begin is None or end is None:
                raise InputError("the end is missing: give a date and time, or a guess at one")
            end = _midnight(begin) + self._shift(begin - _midnight(begin), end)[1]
        elif _has_time(end) or dates.shows_time(cell):
            end = _midnight(end) + _rounded_up(end - _midnight(end))
        elif isinstance(cell, str | Day) or not (begin and _has_time(begin)):
            is_one_day, question = begin and begin.date() == end.date(), f"it is not clear if {end.date()} is included"
            end += DAY if is_one_day or self._choice("last day", question, _LAST_DAY, "to") != "excluded" else ZERO
        if begin is None:
            return min(self.calendar.start, end, key=self.calendar.elapsed), end
        if self.calendar.elapsed(end) <= self.calendar.elapsed(begin):
            raise InputError(f"the end, {end}, is not after the beginning, {begin}")
        return begin, end

    def _validity(self, first: datetime | None, last: datetime | None, end: timedelta) -> ElapsedSpan:
        """Return when a weekly row holds. A night shift belongs to the day on which it begins."""
        if first and last and last < first:
            raise InputError(f"the row is valid until {last.date()}, which is before {first.date()}")
        overhang = max(end - DAY, ZERO)
        begin = self.calendar.elapsed(_midnight(first) + overhang) if first else ALWAYS[0]
        return begin, self.calendar.elapsed(_midnight(last) + DAY + overhang) if last else ALWAYS[1]

    def _limit(self, cell: Cell) -> datetime | None:
        moment = None if cell in DASHES else dates.parse_moment(cell, self.order)
        return self._checked(moment) if moment and abs(moment.replace(tzinfo=None) - self.start) < _FOR_EVER else None

    def _days_in(self, cell: Cell) -> tuple[list[int], list[Range]]:
        if cell in DASHES:
            return [], []
        if weekdays := weekdays_in(cell):
            return weekdays, []
        if (pairs := date_ranges_in(cell)) is None:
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

    def _machines_in(self, cell: Cell) -> list[int] | None:
        machines = self.layout.machines.of_cell(cell, self.table.place(self.row.number, self._column("machine")))
        return self.owners if machines == [] else machines

    def _clock(self, cell: Cell) -> Clock:
        point = self.table.options.meaning("times with a point")
        if needs_point(cell):
            point = self._choice("times with a point", f"{shown(cell)} is ambiguous", _POINT, self.role) or "minutes"
        clock = parse_clock(cell, self.order, point)
        return self._checked(clock) if isinstance(clock, datetime) else clock

    def _date(self, cell: Cell) -> datetime:
        return self._checked(dates.parse_moment(cell, self.order))

    def _checked(self, moment: datetime) -> datetime:
        if moment.tzinfo and not self.calendar.start.tzinfo:
            raise InputError(f"{moment} has a UTC offset, and the start has none: give --time-zone")
        if abs(moment.year - self.start.year) > MAX_YEARS_OF_HOURS:
            raise InputError(f"{moment.date()} is further from the start than the limit of {MAX_YEARS_OF_HOURS} years")
        return wall_clock(moment, self.calendar.zone)

    def _spans(self, ranges: Iterable[Range]) -> list[ElapsedSpan]:
        return merged((self.calendar.elapsed(first), self.calendar.elapsed(last)) for first, last in ranges)

    def _choice(self, text: str, question: str, meanings: dict[str, str], role: str = "") -> str | None:
        return self.layout.choice(text, question, meanings, self.row.number, self._column(role))

    def _cell(self, role: str) -> Cell:
        return self.row.cells.get(role, "")

    def _column(self, role: str) -> int | None:
        return self.layout.columns.get(role, self.row.column)

    def _read(self, role: str, convert: Callable[[Cell], T]) -> T:
        self.role = role
        return convert(self._cell(role))


def _rounded_up(end: timedelta) -> timedelta:
    """Return an end with 13:59 as 14:00, and 13:29:59 as 13:30."""
    return end + (-end % _HOUR if -end % _HOUR <= _MINUTE else timedelta(seconds=end.seconds % 60 == 59))


def _has_time(moment: datetime) -> bool:
    return moment.time() != time()


def _midnight(moment: datetime) -> datetime:
    return datetime.combine(moment, time(), moment.tzinfo)

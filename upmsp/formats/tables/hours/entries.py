"""Reads each row of a table of hours as an entry: the spans of time that it opens or closes.

Cells are by the local clock. An entry's spans are times elapsed since the start.
"""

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
from upmsp.formats.tables.hours.layout import HoursLayout, RangeRow
from upmsp.formats.tables.hours.shifts import ALWAYS, HoursEntry
from upmsp.formats.values import dates
from upmsp.formats.values.clock import date_ranges_in, needs_point, parse_clock, time_ranges_in, weekdays_in
from upmsp.phrases import shown
from upmsp.problem.limits import MAX_STRETCHES
from upmsp.problem.time.calendar import Calendar
from upmsp.problem.time.intervals import DAY, ZERO, ElapsedSpan, merged, monday_before, within_week
from upmsp.problem.time.zones import wall_clock

_Clock = timedelta | datetime | None
"""What a cell under `from` or `to` holds: a time since midnight, a date with its time, or nothing."""
_Range = tuple[datetime, datetime]
"""The first and the last of some dates, or a beginning and an end, by the local clock."""
T = TypeVar("T")

_NOON = DAY / 2
_HOUR = timedelta(hours=1)
_MINUTE = timedelta(minutes=1)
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
    """A reader of one table's rows. `owners` are the machines that the table's title names.

    It keeps the `row` that it is reading and the `role` of the cell, so that a fault is reported at that cell.
    """

    def __init__(self, layout: HoursLayout, owners: list[int], calendar: Calendar) -> None:
        self.layout = layout
        self.table = table = layout.table
        self.owners = owners
        self.calendar = calendar
        self.start = calendar.start.replace(tzinfo=None)
        self.days_left = MAX_STRETCHES
        self.row = RangeRow(0, {})
        self.role = ""
        self._machines = cache(self._machines_in)
        self._days = cache(self._days_in)
        used = [*layout.grid, *layout.columns.values()]
        for at in used:
            table.read(at, str)  # This refuses a formula that has no value.
        self.order = table.options.date_order or dates.order_shown_by(table.header.cells)
        self.order = self.order or table.date_order(used, lambda cell: sum(date_ranges_in(cell) or (), ()))
        self.has_24_hours = any(_PAST_NOON.search(str(cell)) for at in layout.timed for cell in set(table.columns[at]))

    def entries(self) -> list[HoursEntry]:
        """Return the table's entries, or none while its kind is asked about. One error lists all its faulty rows."""
        entries = []
        for number in range(len(self.table)):
            for row in self.layout.rows(number):
                self.row = row
                try:
                    entries.append(self._read_entry())
                except InputError as error:
                    self.table.fault(number, self._column(self.role), str(error))
        self.table.check()
        return [entry for entry in entries if entry] if self.layout.kind else []

    def _read_entry(self) -> HoursEntry | None:
        """Return the entry of the current row, which is weekly or has dates, or None if the row is left out."""
        machines = self._read_cell("machine", self._machines)
        weekdays, ranges = self._read_cell("days", self._days)
        is_off = any(state_said_by(str(self._cell(role))) == CLOSED for role in ("times", "from"))
        if not is_off and (cell := self._read_cell("times", str)) not in DASHES:
            raise InputError(f"{shown(cell)} is no range of times: give one, as in {means_flag(cell, '06:00-14:00')}")
        begin, end = (None if is_off else self._read_cell(role, self._read_clock) for role in ("from", "to"))
        self.role = "state"
        state = CLOSED if is_off else self.layout.state_of(self.row.number)
        if self.layout.timed and not (state or begin or end or self.layout.is_own):
            state = self._choice("no times", "this day has no times", _NO_TIMES) or IGNORE
            is_off = state == CLOSED
        if machines is None or state == IGNORE:
            return None
        entry = partial(
            HoursEntry, self.table.place(self.row.number), frozenset(machines), state != CLOSED, is_off=is_off
        )
        first, last = (self._read_cell(role, self._validity_date) for role in ("valid_from", "valid_to"))
        self.role = "days"
        if isinstance(begin, datetime) or isinstance(end, datetime):
            ranges = [self._dated_range(weekdays, ranges, begin, end)]
            return entry(self._elapsed_spans(ranges), self._whole_days(ranges))
        if not weekdays and not ranges and first:
            ranges = [(first, last or first)]
        if not ranges:
            weekdays = weekdays or self._default_weekdays()
            shift = self._shift_times(begin, end)
            spans, days = self._weekly_spans(weekdays, shift), self._weekly_spans(weekdays, (ZERO, DAY))
            return entry(spans, days, is_weekly=True, valid=self._validity(first, last, shift[1]))
        if not any(_has_time(moment) for pair in ranges for moment in pair):
            days = self._elapsed_spans((since, until + DAY) for since, until in ranges)
            return entry(self._elapsed_spans(self._on_each_day(ranges, self._shift_times(begin, end), state)), days)
        if begin is not None or end is not None or any(since == until for since, until in ranges):
            raise InputError("give the date alone, and its times under 'from' and 'to'")
        return entry(self._elapsed_spans(ranges), self._whole_days(ranges))

    def _default_weekdays(self) -> list[int]:
        """Return the days of the week that `--means` gives a table without a column of days, or ask for them."""
        if "days" in self.row.cells:
            raise InputError("the days are missing: give some such as Mon-Fri, daily or 2026-04-03")
        if not (days := weekdays_in(self.table.options.meaning("no days") or "")):
            answers = {means_flag("no days", "Mon-Fri"): "or any other days", means_flag("no days", "daily"): ""}
            ask(f"{self.table.place()}: nothing says on which days these times hold", answers)
        return days or [0]

    def _weekly_spans(self, weekdays: list[int], times: ElapsedSpan) -> list[ElapsedSpan]:
        """Return some times of day on some days of the week, as spans within the week that begins at the start."""
        begin = monday_before(self.start) + times[0]
        length = times[1] - times[0]
        return merged(span for day in weekdays for span in within_week(begin + day * DAY, length))

    def _whole_days(self, ranges: list[_Range]) -> list[ElapsedSpan]:
        """Return the spans of all the days that some ranges touch."""
        return self._elapsed_spans((_midnight(since), _midnight(until - _MINUTE) + DAY) for since, until in ranges)

    def _shift_times(self, begin: timedelta | None, end: timedelta | None) -> ElapsedSpan:
        """Return a row's beginning and end, from the midnight that begins its day. A night shift ends past 24:00."""
        begin, end = self._with_pm(begin, end) if begin and end else (begin or ZERO, end or DAY)
        return begin, _rounded_up(end) + (DAY if end <= begin else ZERO)

    def _with_pm(self, begin: timedelta, end: timedelta) -> ElapsedSpan:
        """Return a shift's beginning and end, with 12 hours added where a time seems to lack a PM, as in 9 to 5.

        Such a shift is asked about, unless `--means` gives its times, which are then returned.
        """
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
            return cast(ElapsedSpan, tuple(map(self._read_clock, meant[0])))
        readings = ("-".join(f"{datetime.min + at:%H:%M}" for at in pair) for pair in (other, (begin, end)))
        self._choice(typed, f"{typed} may lack a PM", dict.fromkeys(readings, ""), "to")
        return other

    def _on_each_day(self, ranges: list[_Range], shift: ElapsedSpan, state: str | None) -> list[_Range]:
        """Return the beginning and end of a shift on each day of some ranges of dates, or of one stretch a range.

        Whole days make one stretch. For closed time over several days under usual headings, ask which is meant.
        """
        begin, end = shift
        is_unclear = state == CLOSED and not self.layout.is_own and any(first != last for first, last in ranges)
        question = "these times go with several days"
        if shift == (ZERO, DAY) or (is_unclear and self._choice("several days", question, _SEVERAL_DAYS) == "once"):
            # One stretch ends on its last day, even if its end is the earlier time of day.
            last_end = end - DAY if end > DAY else end
            return [(first + begin, last + (end if first == last else last_end)) for first, last in ranges]
        self.days_left -= sum((last - first).days + 1 for first, last in ranges)
        if self.days_left < 0:
            raise InputError(f"the rows name more dates than the limit of {MAX_STRETCHES:,}")
        days = (first + step * DAY for first, last in ranges for step in range((last - first).days + 1))
        return [(day + begin, day + end) for day in days]

    def _dated_range(self, weekdays: list[int], ranges: list[_Range], begin: _Clock, end: _Clock) -> _Range:
        """Return the beginning and end of a row with a date under `from` or `to`, and refuse cells that do not agree.

        `weekdays` and `ranges` are what stands under `days`. A row without a beginning lasts from the start, as when a
        machine is not ready until some time. Ask if it is not clear whether the last day is included.
        """
        day = ranges[0][0] if ranges else None
        differs = day and isinstance(begin, datetime) and day.date() != begin.date()
        if weekdays or ranges not in ([], [(day, day)]) or differs:
            raise InputError("leave this blank, since 'from' or 'to' has a date of its own")
        if not isinstance(begin, datetime):
            if day is None and begin is not None:
                self.role = "from"
                raise InputError("this needs a date, as 'to' has one")
            begin = None if day is None else day + (begin or ZERO)
        self.role = "to"
        cell = self._cell("to")
        if not isinstance(end, datetime):
            if begin is None or end is None:
                raise InputError("the end is missing: give a date and time, or a guess at one")
            end = _midnight(begin) + self._shift_times(begin - _midnight(begin), end)[1]
        elif _has_time(end) or dates.shows_time(cell):
            end = _midnight(end) + _rounded_up(end - _midnight(end))
        elif isinstance(cell, str | Day) or not (begin and _has_time(begin)):
            is_one_day = begin is not None and begin.date() == end.date()
            question = f"it is not clear if {end.date()} is included"
            if is_one_day or self._choice("last day", question, _LAST_DAY, "to") != "excluded":
                end += DAY
        if begin is None:
            return min(self.calendar.start, end, key=self.calendar.elapsed), end
        if self.calendar.elapsed(end) <= self.calendar.elapsed(begin):
            raise InputError(f"the end, {end}, is not after the beginning, {begin}")
        return begin, end

    def _validity(self, first: datetime | None, last: datetime | None, end: timedelta) -> ElapsedSpan:
        """Return the span in which a weekly row holds, from the date `first` to `last`. None sets no limit.

        `end` is when its shift ends, since midnight: a night shift belongs to the day on which it begins.
        """
        if first and last and last < first:
            raise InputError(f"the row is valid until {last.date()}, which is before {first.date()}")
        overhang = max(end - DAY, ZERO)
        begin = self.calendar.elapsed(_midnight(first) + overhang) if first else ALWAYS[0]
        return begin, self.calendar.elapsed(_midnight(last) + DAY + overhang) if last else ALWAYS[1]

    def _validity_date(self, cell: Cell) -> datetime | None:
        """Return a date of validity, or None if the cell is blank or so far away as to set no limit."""
        moment = None if cell in DASHES else dates.parse_moment(cell, self.order)
        return (
            self._local_time(moment) if moment and abs(moment.replace(tzinfo=None) - self.start) < _FOR_EVER else None
        )

    def _days_in(self, cell: Cell) -> tuple[list[int], list[_Range]]:
        """Return the days of the week, from 0 for Monday, and the ranges of dates in a cell. At most one has any."""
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
        """Return the machines that a cell names, or else the `owners`. Return None if its row is left out."""
        machines = self.layout.machines.of_cell(cell, self.table.place(self.row.number, self._column("machine")))
        return self.owners if machines == [] else machines

    def _read_clock(self, cell: Cell) -> _Clock:
        """Return what a cell under `from` or `to` holds, and ask about a time such as 6.30."""
        point = self.table.options.meaning("times with a point")
        if needs_point(cell):
            point = self._choice("times with a point", f"{shown(cell)} is ambiguous", _POINT, self.role) or "minutes"
        clock = parse_clock(cell, self.order, point)
        return self._local_time(clock) if isinstance(clock, datetime) else clock

    def _date(self, cell: Cell) -> datetime:
        """Return the date in a cell as a moment by the instance's local clock."""
        return self._local_time(dates.parse_moment(cell, self.order))

    def _local_time(self, moment: datetime) -> datetime:
        """Return a moment by the instance's local clock. Refuse one that is too far away, or has a stray UTC offset."""
        if moment.tzinfo and not self.calendar.start.tzinfo:
            raise InputError(f"{moment} has a UTC offset, and the start has none: give --time-zone")
        if abs(moment.year - self.start.year) > MAX_YEARS_OF_HOURS:
            raise InputError(f"{moment.date()} is further from the start than the limit of {MAX_YEARS_OF_HOURS} years")
        return wall_clock(moment, self.calendar.zone)

    def _elapsed_spans(self, ranges: Iterable[_Range]) -> list[ElapsedSpan]:
        """Return some ranges by the local clock as merged spans of time since the start."""
        return merged((self.calendar.elapsed(first), self.calendar.elapsed(last)) for first, last in ranges)

    def _choice(self, text: str, question: str, meanings: dict[str, str], role: str = "") -> str | None:
        """Return which of the `meanings` `--means` gives a text, or ask at the row's cell of `role` and return None."""
        return self.layout.choice(text, question, meanings, self.row.number, self._column(role))

    def _cell(self, role: str) -> Cell:
        return self.row.cells.get(role, "")

    def _column(self, role: str) -> int | None:
        """Return the column of a role or, failing one, the current row's column in a grid, or None."""
        return self.layout.columns.get(role, self.row.column)

    def _read_cell(self, role: str, convert: Callable[[Cell], T]) -> T:
        """Return the current row's converted cell with some role, to which any fault from now on belongs."""
        self.role = role
        return convert(self._cell(role))


def _rounded_up(end: timedelta) -> timedelta:
    """Return the end of a shift, rounded up if it stops just short: 13:59 is 14:00, and 13:29:59 is 13:30."""
    to_next_hour = -end % _HOUR
    if to_next_hour <= _MINUTE:
        return end + to_next_hour
    return end + timedelta(seconds=1) if end.seconds % 60 == 59 else end


def _has_time(moment: datetime) -> bool:
    return moment.time() != time()


def _midnight(moment: datetime) -> datetime:
    return datetime.combine(moment, time(), moment.tzinfo)

"""`Calendar`, and the conversions between an instance's times, dates and their text in messages.

A time is a number of the instance's units since time 0. A moment is a date with a time of day. Most functions here also
take None for the calendar, since an instance need not have one.
"""

import math
import numbers
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

from upmsp.errors import InputError
from upmsp.options import LARGEST_NUMBER, check_kind, check_number, is_numpy_timedelta
from upmsp.phrases import Rounding, date_text, figure, whole_number
from upmsp.problem.time.zones import (
    instant_of,
    is_skipped_or_repeated,
    local_time,
    with_fixed_offset,
    zone_name,
    zone_named,
)

if TYPE_CHECKING:
    from upmsp.display.axes import Dating

Time = float | date | str | timedelta
"""A number in the instance's unit or, with a calendar, a date or the time since its start."""

UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
"""The units of time that a calendar may count, each in seconds."""

DATE_EXAMPLE = "2026-03-02 06:00"


@dataclass(frozen=True)
class Calendar:
    """The date of time 0 and the unit of time. An `Instance` that has one takes and shows times as dates.

    - `start`: the moment of time 0, as a datetime, date, pandas Timestamp, numpy datetime64 or ISO text.
    - `unit`: "seconds", "minutes", "hours" or "days".
    - `zone`: a time zone's IANA name, such as "Europe/Berlin". The default is the named zone of `start`, if it has one.

    With a zone, dates are local, and times count the time that really passes, also when the clocks change. The dates,
    `start` too, then carry a fixed UTC offset, because Python would add to a date in a `ZoneInfo` by the wall clock.

    >>> Calendar("2026-03-02 06:00", "hours").time("2026-03-03 08:00")
    26.0
    >>> Calendar(datetime(2026, 3, 28, 22), "hours", "Europe/Berlin").moment(7).isoformat()
    '2026-03-29T06:00:00+02:00'
    """

    start: datetime
    unit: str
    zone: str | None = None

    def __post_init__(self) -> None:
        start = _checked_moment(self.start, "the start")
        object.__setattr__(self, "start", with_fixed_offset(start) if start.tzinfo else start)
        if self.zone is None or isinstance(self.zone, tzinfo):
            object.__setattr__(self, "zone", zone_name(self.zone or start.tzinfo) or self.zone)
        if not isinstance(self.unit, str) or self.unit not in UNITS:
            raise InputError(f"the time unit must be one of {', '.join(UNITS)}, not {self.unit!r:.40}")
        if self.zone is not None:
            zone = zone_named(self.zone)
            try:
                object.__setattr__(self, "start", local_time(instant_of(self.start, zone), zone))
            except OverflowError:
                raise InputError(f"the start, {self.start}, is outside the years 1 to 9999 in UTC") from None

    def __repr__(self) -> str:
        return f"Calendar({str(self.start)!r}, {self.unit!r}{f', {self.zone!r}' if self.zone else ''})"

    def _repr_html_(self) -> str:
        """Return the sentence that a notebook shows."""
        from upmsp.display.frames import summary_html

        zone = f" Dates are in {zone_of(self)}." if self.start.tzinfo else ""
        return summary_html("Calendar", [f"Times count {self.unit} from {time_text(self, 0)}.{zone}"])

    def moment(self, time: float) -> datetime:
        """Return the date and time that lies so many of the calendar's units after its start, to the millisecond."""
        if type(time) is not float or math.isnan(time):
            check_number("the time", time, -LARGEST_NUMBER)
            time = float(time)
        try:
            moment = self.start + timedelta(seconds=round(time * UNITS[self.unit], 3))
            return moment if self.zone is None else local_time(moment, ZoneInfo(self.zone))
        except OverflowError:
            raise InputError(f"{time:g} {self.unit} after {self.start} is past the year 9999") from None

    def time(self, moment: date | str) -> float:
        """Return the number of the calendar's units from its start to a date, which may be ISO text."""
        return self.length(self.elapsed(moment))

    def elapsed(self, moment: date | str) -> timedelta:
        """Return the timedelta from the start to a date, which may be ISO text. One without a UTC offset is local.

        A local time that the clocks skip is the moment at which they jump, and one that comes twice is the first.
        """
        moment = _checked_moment(moment, "the moment")
        if self.zone is not None:
            return instant_of(moment, ZoneInfo(self.zone)) - self.start
        if moment.tzinfo and not self.start.tzinfo:
            raise InputError(f"{moment} has a time zone, and the calendar has none")
        return moment.replace(tzinfo=moment.tzinfo or self.start.tzinfo) - self.start

    def length(self, span: timedelta) -> float:
        """Return a timedelta as a number of the calendar's units."""
        check_kind("the span", span, timedelta, "a timedelta")
        return span.total_seconds() / UNITS[self.unit]


def time_in(calendar: Calendar | None, value: Any, what: str) -> float:
    """Return a user's number, date or timedelta as a time. `what` names it in messages.

    A number is returned as it is, so the caller must check its range.

    >>> time_in(Calendar(datetime(2026, 3, 2, 6), "hours"), "2026-03-03 08:00", "the makespan")
    26.0
    """
    value = plain_timedelta(value)
    if isinstance(value, numbers.Real):
        return value  # type: ignore[return-value]
    if isinstance(value, timedelta):
        if calendar is None:
            raise InputError(f"{what} is a timedelta, but the instance has no calendar to give its unit of time")
        return calendar.length(value)
    if (moment := moment_in(value, what)) is None:
        raise InputError(f"{what} must be a number or, with a calendar, a date like {DATE_EXAMPLE}, not {value!r:.40}")
    if calendar is None:
        raise InputError(f"{what} is a date, but the instance has no calendar")
    if moment.tzinfo and not calendar.start.tzinfo:
        raise InputError(f"{what} has a time zone, and the instance's calendar has none")
    return calendar.time(moment)


def checked_time(calendar: Calendar | None, value: Any, what: str) -> float:
    """Return a user's number, date or timedelta as a time that may be infinite. Refuse NaN and truth values."""
    time = value if type(value) is float else time_in(calendar, value, what)
    if isinstance(time, bool) or time != time:
        raise InputError(f"{what} must be a number, not {time}")
    if abs(time) < LARGEST_NUMBER:
        return time
    return math.inf if time > 0 else -math.inf


def moment_in(value: Any, what: str) -> datetime | None:
    """Return a datetime, date, pandas Timestamp, numpy datetime64 or ISO text as a datetime, and None for the rest.

    A date alone is the midnight with which that day begins. A missing date (NaT) is refused, under the name `what`.

    >>> moment_in("2026-03-02", "the start"), moment_in(26, "the start")
    (datetime.datetime(2026, 3, 2, 0, 0), None)
    """
    if isinstance(value, str):
        with suppress(ValueError):
            return None if value.strip().isdecimal() else datetime.fromisoformat(value.strip())
        return None
    if type(value).__name__ == "datetime64":
        value = value.astype("datetime64[us]").item()
        if not isinstance(value, datetime):
            raise InputError(f"{what} is a missing date (NaT), or is outside the years 1 to 9999")
    if not isinstance(value, date):
        return None
    if value != value:  # Only pandas' NaT differs from itself.
        raise InputError(f"{what} is a missing date (NaT)")
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.timetz())
    return datetime.combine(value, time())


def plain_timedelta(value: Any) -> Any:
    """Return numpy's timedelta as Python's, or as None if it is missing. Return anything else as it is."""
    return value.astype("timedelta64[us]").item() if is_numpy_timedelta(value) else value


def has_date(calendar: Calendar, time: float) -> bool:
    """Say whether a time falls within the years 1 to 9999, so that `Calendar.moment` can give its date."""
    try:
        calendar.moment(time)
    except InputError:
        return False
    return True


def zone_of(calendar: Calendar | None) -> tzinfo | None:
    """Return the zone or the fixed offset in which a calendar's dates are given, or None if there is neither."""
    if calendar is None:
        return None
    return ZoneInfo(calendar.zone) if calendar.zone else calendar.start.tzinfo


def dating_of(calendar: Calendar | None, until: float) -> "Dating | None":
    """Return what a plot needs to show dates, or None if there is no calendar or the time `until` has no date."""
    from upmsp.display.axes import Dating

    if calendar is None or not has_date(calendar, until):
        return None
    return Dating(calendar.start, timedelta(seconds=UNITS[calendar.unit]), zone_of(calendar))


def to_the_second(calendar: Calendar, time: float, rounding: Rounding = round) -> datetime:
    """Return the date of a time, rounded to a whole second for people to read."""
    unit = UNITS[calendar.unit]
    past_second = calendar.start.microsecond / 1e6
    moment = calendar.moment(time)
    rounded = (whole_number(time * unit + past_second, rounding) - past_second) / unit
    return calendar.moment(rounded) if has_date(calendar, rounded) else moment


def time_text(calendar: Calendar | None, time: float, rounding: Rounding = round) -> str:
    """Return a time for a message: its date if it has one, and otherwise its number."""
    if calendar is None or not has_date(calendar, time):
        return figure(time, rounding)
    moment = to_the_second(calendar, time, rounding)
    return date_text(moment, with_offset=needs_offset(calendar, moment))


def time_and_date(calendar: Calendar | None, time: float, rounding: Rounding = math.ceil) -> str:
    """Return a makespan for a message, with its date in brackets if it has one.

    By default both are rounded up, so that asking for either finds the schedule.
    """
    number = figure(time, rounding)
    return f"{number} ({time_text(calendar, time, rounding)})" if calendar and has_date(calendar, time) else number


def length_text(calendar: Calendar | None, length: float) -> str:
    """Return a length of time for a message, with its unit if there is one."""
    if calendar is None:
        return figure(length)
    return f"{figure(length)} {calendar.unit.removesuffix('s') if length == 1 else calendar.unit}"


def needs_offset(calendar: Calendar, moment: datetime) -> bool:
    """Say whether a date must be shown with any UTC offset that it has, since the calendar's zone does not imply it."""
    return calendar.zone is None or is_skipped_or_repeated(moment, ZoneInfo(calendar.zone))


def _checked_moment(value: Any, what: str) -> datetime:
    """Return any kind of date as a datetime, and refuse anything else."""
    if (moment := moment_in(value, what)) is None:
        raise InputError(f"{what} must be a date and time, such as {DATE_EXAMPLE}, not {value!r:.40}")
    return moment

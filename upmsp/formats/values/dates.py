"""Dates and times as people type them. Day and month are never told apart by a guess."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from numbers import Real

from upmsp.errors import InputError, located
from upmsp.formats.account import tell
from upmsp.formats.cells import Cell, cell_text
from upmsp.phrases import shown
from upmsp.problem.time.calendar import DATE_EXAMPLE, UNITS, Calendar

CALENDAR_HINT = (
    'say when the plan begins and what the other times count, as in --start "2026-03-02 06:00" --time-unit hours'
)

_MONTHS = "january february march april may june july august september october november december"
_GERMAN_MONTHS = "januar februar märz april mai juni juli august september oktober november dezember"
_MONTH_NUMBERS = {
    name[:size]: at % 12 + 1 for at, name in enumerate(f"{_MONTHS} {_GERMAN_MONTHS}".split()) for size in (3, 4, 9)
}
_LENGTHS = range(6, 61)  # In characters.
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_CLOCK = (
    r"(?:(?:t|,? )(?P<hour>\d{1,2})(?=:| ?[ap]\.?m)(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|[+-]\d\d(?::?\d\d)?)?)?"
)
_YEAR = r"(?P<year>\d{4}|\d\d)"
_PATTERNS = [
    re.compile(_WEEKDAY + day + _CLOCK, re.ASCII)
    for day in (
        r"(?P<year>\d{4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})",
        r"(?P<first>\d{1,2})(?P<mark>[-/.]) ?(?P<other>\d{1,2})(?P=mark) ?" + _YEAR,
        r"(?P<day>\d{1,2})(?:st|nd|rd|th|\.)?[- /](?P<name>[a-zä]{3,9})\.?,?[- /]" + _YEAR,
        r"(?P<name>[a-z]{3,9})\.? (?P<day>\d{1,2})(?:st|nd|rd|th)?,? " + _YEAR,
    )
]


def is_date(cell: object) -> bool:
    """Whether a value is a date, or text in the shape of one."""
    return isinstance(cell, datetime) or _fields(cell) is not None


def shows_time(cell: object) -> bool:
    """Whether a date is text with a time of day, be it midnight."""
    return "hour" in (_fields(cell) or {})


def date_alone(cell: object) -> str | None:
    """Return a date as text without the 00:00 behind it, or None if it has another time of day."""
    if isinstance(cell, datetime):
        return str(cell.date()) if cell.time() == time() else None
    alone = re.sub(r"(?i)[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)$", "", str(cell))
    return None if shows_time(alone) else alone


def year_of(cell: object) -> int | None:
    """Return the year of a date, if it is written in full."""
    year = str(cell.year).zfill(4) if isinstance(cell, datetime) else (_fields(cell) or {}).get("year", "")
    return int(year) if len(year) == 4 else None


def may_be_midnight(cell: object) -> bool:
    """A quick test that every date at 00:00 passes."""
    return (_fields(cell) or {}).get("hour", "0") in ("0", "00", "12")


def order_shown_by(cells: Iterable[object]) -> str | None:
    """`dmy` or `mdy` if some of the dates can be read in that order only; `mixed` if both occur."""
    orders = set()
    for fields in map(_fields, cells):
        if fields and "first" in fields:
            first, other = int(fields["first"]), int(fields["other"])
            if (first > 12) != (other > 12):
                orders.add("dmy" if first > 12 else "mdy")
    if len(orders) > 1:
        return "mixed"
    return orders.pop() if orders else None


def needs_order(cell: object) -> bool:
    """Whether a date could have its day and month either way round. No country writes month.day.year."""
    fields = _fields(cell) or {}
    first, other = int(fields.get("first", 0)), int(fields.get("other", 0))
    return first != other and max(first, other) <= 12 and fields["mark"] != "."


def parse_moment(cell: object, order: str | None) -> datetime:
    """The moment that a cell names. A date alone means the midnight with which that day begins."""
    if isinstance(cell, datetime):
        return cell
    fields = _fields(cell)
    if fields is None:
        raise InputError(f"{shown(cell)} is not a date and time, such as {DATE_EXAMPLE}")
    day, month = _day_and_month(cell, fields, order)
    year = int(fields["year"]) + (2000 if len(fields["year"]) == 2 else 0)
    try:
        return datetime.fromisoformat(f"{year:04}-{month:02}-{day:02}T{_clock(fields)}")
    except ValueError as error:
        raise InputError(f"{shown(cell)} is not a real date and time: {error}") from None


def parse_start(start: object, order: str | None, place: str) -> datetime:
    """The moment that time 0 stands for."""
    with located(place):
        return parse_moment(_with_time(start), order)


def job_time(cell: object, field: str, order: str | None, calendar: Calendar | None) -> float:
    """The time from the calendar's start to one of a job's dates. Only a due date can be negative."""
    elapsed = _time_of_date(cell, order, calendar)
    if elapsed >= 0 or field.startswith("due"):
        return elapsed
    if field != "release":
        raise before_start(cell, field, calendar)
    tell("jobs released before the start can begin at the start")
    return 0


def before_start(cell: object, field: str, calendar: Calendar | None) -> InputError:
    """The error for a hard deadline or a fixed start that lies in the past."""
    advice = (
        "no job can start then" if field == "fixed_start" else "it cannot be met. Give an overdue job only a due date"
    )
    return InputError(f"{shown(cell)} is before the start, {calendar.start if calendar else 'time 0'}: {advice}")


def time_of(value: object, calendar: Calendar | None, date_order: str | None, place: str) -> float:
    """The instance time that an option's value stands for: a number or a date, as such or as text.

    >>> time_of("2026-03-03 08:00", Calendar(datetime(2026, 3, 2, 6), "hours"), None, "--makespan")
    26.0
    """
    with located(place):
        if isinstance(value, date) or is_date(value):
            return _time_of_date(_with_time(value), date_order, calendar)
        if isinstance(value, str | Real) and not isinstance(value, bool):
            with suppress(ValueError, OverflowError):
                if not math.isnan(number := float(value)):
                    return number
        raise InputError(f"{shown(value)} is not a number, nor a date such as {DATE_EXAMPLE}")


def _time_of_date(cell: object, order: str | None, calendar: Calendar | None) -> float:
    if calendar is None:
        raise InputError(f"{shown(cell)} is a date: {CALENDAR_HINT}")
    moment = parse_moment(cell, order)
    if calendar.zone is None and (moment.tzinfo is None) != (calendar.start.tzinfo is None):
        raise InputError(f"only one of {shown(cell)} and the start has a time zone: give one to both, or to neither")
    return calendar.time(moment)


def _with_time(value: object) -> object:
    return datetime.combine(value, time()) if isinstance(value, date) and not isinstance(value, datetime) else value


def _fields(cell: object) -> dict[str, str] | None:
    return _fields_of(cell) if isinstance(cell, str) and len(cell) in _LENGTHS else None


@lru_cache(maxsize=2**16)  # a table's dates are looked at several times
def _fields_of(cell: str) -> dict[str, str] | None:
    text = " ".join(cell.lower().split())
    for pattern in _PATTERNS:
        if match := pattern.fullmatch(text):
            return {key: value for key, value in match.groupdict().items() if value}
    return None


def _day_and_month(cell: object, fields: dict[str, str], order: str | None) -> tuple[int, int]:
    if "month" in fields:
        return int(fields["day"]), int(fields["month"])
    if "name" in fields:
        if fields["name"] not in _MONTH_NUMBERS:
            raise InputError(f"{shown(cell)} has no English or German month name: write it as year-month-day")
        return int(fields["day"]), _MONTH_NUMBERS[fields["name"]]
    first, other = int(fields["first"]), int(fields["other"])
    if order in ("dmy", "mdy"):
        return (first, other) if order == "dmy" else (other, first)
    if first == other or max(first, other) > 12:
        return max(first, other), min(first, other)
    if fields["mark"] == "." and order is None:  # no country writes month.day.year
        return first, other
    raise InputError(
        f"{shown(cell)} is ambiguous, since day and month could be either way round: "
        "give --date-order dmy or mdy, or write it as year-month-day"
    )


def _clock(fields: dict[str, str]) -> str:
    """The time of day in ISO 8601."""
    hour = int(fields.get("hour", 0))
    if "half" in fields:
        if not 1 <= hour <= 12:
            raise ValueError("with AM or PM the hour must be in 1..12")
        hour = hour % 12 + (12 if fields["half"] == "p" else 0)
    zone = fields.get("zone", "").replace("utc", "z").upper()
    return f"{hour:02}:{fields.get('minute', '00')}:{fields.get('second', '00')}{zone}"


_COMPACT = re.compile(r"(20\d\d|199\d|9999)(\d\d)(\d\d)(?:\.0+|[T ]?(\d\d):?(\d\d)(?::?(\d\d))?)?", re.ASCII)
_DAY_MONTH = re.compile(r"(\d\d?)\.(\d\d|\d(?=\.))(\.?)", re.ASCII)
_SPREADSHEET_DAY_0, _UNIX_DAY_0 = date(1899, 12, 30), date(1970, 1, 1)
_DAYS_IN_YEAR = 366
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


def date_lookalike(numbers: Mapping[Cell, float], heading: str, start: date | None) -> str:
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
    return next(
        (what for what, days in disguises.items() if all(-_DAYS_IN_YEAR <= each <= 2 * _DAYS_IN_YEAR for each in days)),
        "",
    )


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

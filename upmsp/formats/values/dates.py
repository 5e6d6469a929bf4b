"""Dates and times of day as people type them, and dates that would pass for numbers.

Day and month are never told apart by a guess. An `order` is `dmy`, `mdy`, `mixed` for a table that shows both, or None
if it is unknown.
"""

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
_DATE_TEXT_LENGTHS = range(6, 61)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
TIME_OF_DAY = re.compile(
    r"(?P<hour>\d\d(?=\d\d$)|\d\d?(?!\d))(?:[:.,h]?(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.0+)?)?)?"
    r" ?(?:h|uhr|(?P<half>[ap])\.?(?:m\.?)?)?",
    re.ASCII,
)
"""A time of day on its own, in lower case: 06:00, 0600, 6, 6h30, 6 pm or 6 uhr."""
_TIME_IN_DATE = (
    r"(?:(?:t|,? )(?P<hour>\d{1,2})(?=:| ?[ap]\.?m)(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|[+-]\d\d(?::?\d\d)?)?)?"
)
"""A time of day after a date, if any. It needs a colon or AM or PM, and may have fractions of a second and a zone."""
_YEAR = r"(?P<year>\d{4}|\d\d)"
_PATTERNS = [
    re.compile(_WEEKDAY + day + _TIME_IN_DATE, re.ASCII)
    for day in (
        r"(?P<year>\d{4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})",
        r"(?P<first>\d{1,2})(?P<mark>[-/.]) ?(?P<other>\d{1,2})(?P=mark) ?" + _YEAR,
        r"(?P<day>\d{1,2})(?:st|nd|rd|th|\.)?[- /](?P<name>[a-zä]{3,9})\.?,?[- /]" + _YEAR,
        r"(?P<name>[a-z]{3,9})\.? (?P<day>\d{1,2})(?:st|nd|rd|th)?,? " + _YEAR,
    )
]

_COMPACT = re.compile(r"(20\d\d|199\d|9999)(\d\d)(\d\d)(?:\.0+|[T ]?(\d\d):?(\d\d)(?::?(\d\d))?)?", re.ASCII)
_DAY_MONTH = re.compile(r"(\d\d?)\.(\d\d|\d(?=\.))(\.?)", re.ASCII)
_SPREADSHEET_DAY_0, _UNIX_DAY_0 = date(1899, 12, 30), date(1970, 1, 1)
_DAYS_IN_YEAR = 366
_NEAR_DAYS = range(-62, 184)
"""The days from the start in which a date without a year is likely."""
_LIKELY_DAY_COUNTS = range(40_000, 55_000)
"""A spreadsheet's numbers for the days of the years 2009 to 2050."""


def parse_moment(cell: object, order: str | None) -> datetime:
    """Return the date and time that a cell names, or refuse it. A date alone is the midnight that begins that day.

    `order` is `dmy` or `mdy`. Without either, a date such as 03/04/2026 is refused as ambiguous.
    """
    if isinstance(cell, datetime):
        return cell
    fields = _fields(cell)
    if fields is None:
        raise InputError(f"{shown(cell)} is not a date and time, such as {DATE_EXAMPLE}")
    day, month = _day_and_month(cell, fields, order)
    year = int(fields["year"]) + (2000 if len(fields["year"]) == 2 else 0)
    try:
        return datetime.fromisoformat(f"{year:04}-{month:02}-{day:02}T{_iso_time(fields)}")
    except ValueError as error:
        raise InputError(f"{shown(cell)} is not a real date and time: {error}") from None


def parse_start(start: object, order: str | None, place: str) -> datetime:
    """Return the datetime that time 0 stands for, from a date or a text, and refuse anything else.

    `order` is that of day and month, `dmy` or `mdy`, if known. Errors name `place`, which is the option or the key.
    """
    with located(place):
        return parse_moment(_as_datetime(start), order)


def time_of(value: object, calendar: Calendar | None, date_order: str | None, place: str) -> float:
    """Return the instance's time for an option's value: a number or a date, as such or as text.

    Errors name `place`, which is the option.

    >>> time_of("2026-03-03 08:00", Calendar(datetime(2026, 3, 2, 6), "hours"), None, "--makespan")
    26.0
    """
    with located(place):
        if isinstance(value, date) or is_date(value):
            return _time_of_date(_as_datetime(value), date_order, calendar)
        if isinstance(value, str | Real) and not isinstance(value, bool):
            with suppress(ValueError, OverflowError):
                if not math.isnan(number := float(value)):
                    return number
        raise InputError(f"{shown(value)} is not a number, nor a date such as {DATE_EXAMPLE}")


def job_time(cell: object, field: str, order: str | None, calendar: Calendar | None) -> float:
    """Return the instance's time for the date in a job's `field`, such as `release`. `order` is that of day and month.

    Before the start, a due date is negative, a release becomes 0, which the account says, and any other date is
    refused.
    """
    elapsed = _time_of_date(cell, order, calendar)
    if elapsed >= 0 or field.startswith("due"):
        return elapsed
    if field != "release":
        raise before_start(cell, field, calendar)
    tell("jobs released before the start can begin at the start")
    return 0


def before_start(cell: object, field: str, calendar: Calendar | None) -> InputError:
    """Return the error for a hard deadline or a fixed start that lies before the start of the plan."""
    advice = (
        "no job can start then" if field == "fixed_start" else "it cannot be met. Give an overdue job only a due date"
    )
    return InputError(f"{shown(cell)} is before the start, {calendar.start if calendar else 'time 0'}: {advice}")


def time_of_day(text: str) -> timedelta | None:
    """Return the time since midnight that a text in lower case names, or None if it names none.

    The caller checks that it is within a day.

    >>> [str(time_of_day(text)) for text in ("17:30", "5:30 pm", "13 pm")]
    ['17:30:00', '17:30:00', 'None']
    """
    if (match := TIME_OF_DAY.fullmatch(text)) is None:
        return None
    if (hour := _hour_of_day(int(match["hour"]), match["half"])) is None:
        return None
    return timedelta(hours=hour, minutes=int(match["minute"] or 0), seconds=int(match["second"] or 0))


def is_date(cell: object) -> bool:
    """Return whether a value is a date, or text in the shape of one."""
    return isinstance(cell, datetime) or _fields(cell) is not None


def shows_time(cell: object) -> bool:
    """Return whether a cell is the text of a date with a time of day, even if that is midnight."""
    return "hour" in (_fields(cell) or {})


def date_alone(cell: object) -> str | None:
    """Return a date as text without the 00:00 behind it, or None if it has another time of day."""
    if isinstance(cell, datetime):
        return str(cell.date()) if cell.time() == time() else None
    alone = re.sub(r"(?i)[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)$", "", str(cell))
    return None if shows_time(alone) else alone


def year_of(cell: object) -> int | None:
    """Return the year of a date if it is written in full, and otherwise None."""
    year = str(cell.year).zfill(4) if isinstance(cell, datetime) else (_fields(cell) or {}).get("year", "")
    return int(year) if len(year) == 4 else None


def may_be_midnight(cell: object) -> bool:
    """Return False if a date's text shows an hour that cannot be midnight. This is quicker than parsing it."""
    return (_fields(cell) or {}).get("hour", "0") in ("0", "00", "12")


def order_shown_by(cells: Iterable[object]) -> str | None:
    """Return `dmy` or `mdy` if some dates can be read in that order only, `mixed` if both occur, or else None."""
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
    """Return whether a date could have its day and month either way round. No country writes month.day.year."""
    fields = _fields(cell) or {}
    first, other = int(fields.get("first", 0)), int(fields.get("other", 0))
    return first != other and max(first, other) <= 12 and fields["mark"] != "."


def compact_date(cell: Cell) -> str | None:
    """Return a date such as 20260303 or 202603031400 as year-month-day text, and None for any other cell."""
    if match := _COMPACT.fullmatch(re.sub(r"(?<=\d)[,.' ](?=\d{3}(?!\d))", "", cell_text(cell))):
        with suppress(ValueError):
            moment = datetime(*(int(part or 0) for part in match.groups()))  # type: ignore[arg-type]
            return str(moment if match[4] else moment.date())
    return None


def date_lookalike(numbers: Mapping[Cell, float], heading: str, start: date | None) -> str:
    """Return a phrase for the kind of date that all the numbers of a column look like, or else the empty text.

    `numbers` has each cell's value, and `start` is the day on which the plan starts. If that is not known, a
    spreadsheet's count of days is suspected only under a `heading` that says "date".
    """
    if _are_day_and_month(list(numbers), start):
        return "looks like a date without its year"
    values = numbers.values()
    day_count = "looks like a spreadsheet's day count for a date"
    if start is None:
        is_likely = "date" in heading.lower() and all(int(value) in _LIKELY_DAY_COUNTS for value in values)
        return day_count if is_likely else ""
    days_from_start = {
        day_count: (value - (start - _SPREADSHEET_DAY_0).days for value in values),
        "looks like seconds since 1970": (value / UNITS["days"] - (start - _UNIX_DAY_0).days for value in values),
        "looks like a date of six digits": (_days_to_short_date(value, start) for value in values),
    }
    for description, days in days_from_start.items():
        if all(-_DAYS_IN_YEAR <= day <= 2 * _DAYS_IN_YEAR for day in days):
            return description
    return ""


def _hour_of_day(hour: int, half: str | None) -> int | None:
    """Return an hour by the 24-hour clock, or None if there is no such hour. `half` is `a` for AM or `p` for PM."""
    if half is None:
        return hour
    if not 1 <= hour <= 12:
        return None
    return hour % 12 + (12 if half == "p" else 0)


def _time_of_date(cell: object, order: str | None, calendar: Calendar | None) -> float:
    """Return the instance's time for a date whose day and month come in this `order`.

    Refuse it if there is no calendar, or if only one of it and a start without a named zone has a UTC offset.
    """
    if calendar is None:
        raise InputError(f"{shown(cell)} is a date: {CALENDAR_HINT}")
    moment = parse_moment(cell, order)
    if calendar.zone is None and (moment.tzinfo is None) != (calendar.start.tzinfo is None):
        raise InputError(f"only one of {shown(cell)} and the start has a time zone: give one to both, or to neither")
    return calendar.time(moment)


def _as_datetime(value: object) -> object:
    """Return a date as the midnight with which it begins, and any other value as it is."""
    return datetime.combine(value, time()) if isinstance(value, date) and not isinstance(value, datetime) else value


def _fields(cell: object) -> dict[str, str] | None:
    """Return the parts of a date's text by their names in `_PATTERNS`, or None if the cell is no such text.

    Where day and month could be either way round, they are `first` and `other`.
    """
    return _parsed_fields(cell) if isinstance(cell, str) and len(cell) in _DATE_TEXT_LENGTHS else None


@lru_cache(maxsize=2**16)  # A table's dates are looked at several times.
def _parsed_fields(cell: str) -> dict[str, str] | None:
    """Return the groups that are not empty in the first of the `_PATTERNS` that matches a text, or None."""
    text = " ".join(cell.lower().split())
    for pattern in _PATTERNS:
        if match := pattern.fullmatch(text):
            return {key: value for key, value in match.groupdict().items() if value}
    return None


def _day_and_month(cell: object, fields: dict[str, str], order: str | None) -> tuple[int, int]:
    """Return the day and the month among a date's `fields`. Refuse an unknown month, or an order that is in doubt.

    `order` is `dmy` or `mdy` if that is known. Messages quote the `cell`.
    """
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
    if fields["mark"] == "." and order is None:  # No country writes month.day.year.
        return first, other
    raise InputError(
        f"{shown(cell)} is ambiguous, since day and month could be either way round: "
        "give --date-order dmy or mdy, or write it as year-month-day"
    )


def _iso_time(fields: dict[str, str]) -> str:
    """Return the time of day and the zone among a date's fields in ISO 8601. Without a time, it is midnight."""
    if (hour := _hour_of_day(int(fields.get("hour", 0)), fields.get("half"))) is None:
        raise ValueError("with AM or PM the hour must be in 1..12")
    zone = fields.get("zone", "").replace("utc", "z").upper()
    return f"{hour:02}:{fields.get('minute', '00')}:{fields.get('second', '00')}{zone}"


def _are_day_and_month(cells: list[Cell], start: date | None) -> bool:
    """Return whether all the cells look like dates without a year.

    03.03 and 13.03. do so by their shape, but 13.03 only if all the dates would lie near the start.
    """
    matches = [_DAY_MONTH.fullmatch(f"{cell:.2f}" if _has_at_most_two_decimals(cell) else str(cell)) for cell in cells]
    pairs = [(int(match[1]), int(match[2])) for match in matches if match]
    if len(pairs) < len(cells) or not all(1 <= day <= 31 and 1 <= month <= 12 for day, month in pairs):
        return False
    if any(match and (match[3] or match[1].startswith("0")) for match in matches):
        return True
    if start is None or not date.min.year < start.year < date.max.year:
        return False
    near = (start + timedelta(days) for days in _NEAR_DAYS)
    return set(pairs) <= {(day.day, day.month) for day in near}


def _has_at_most_two_decimals(cell: Cell) -> bool:
    """Say whether a cell is a float with at most two decimals."""
    return isinstance(cell, float) and round(cell, 2) == cell


def _days_to_short_date(value: float, start: date) -> float:
    """Return the days from the start to a date of six digits, or infinity if the number is no such date.

    Of year-month-day and day-month-year, the reading nearer to the start counts.
    """
    if value != int(value) or not 100_000 <= value <= 999_999:
        return math.inf
    days = [math.inf]
    for form in ("%y%m%d", "%d%m%y"):
        with suppress(ValueError):
            days.append((datetime.strptime(str(int(value)), form).date() - start).days)
    return min(days, key=abs)

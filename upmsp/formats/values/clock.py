"""The days and times of a table of hours as people type them: weekdays, dates, times of day, and ranges of them."""

import re
from datetime import datetime, time, timedelta

from upmsp.errors import InputError
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.values import dates
from upmsp.phrases import shown
from upmsp.problem.time.intervals import DAY, ZERO

_WEEKDAYS = ("mondays", "tuesdays", "wednesdays", "thursdays", "fridays", "saturdays", "sundays")
_GERMAN_WEEKDAYS = ("montags", "dienstags", "mittwochs", "donnerstags", "freitags", "samstags", "sonntags")
_DAYS_OF_WORD = {
    **{
        name[:size]: [day % 7]
        for day, name in enumerate(_WEEKDAYS + _GERMAN_WEEKDAYS)
        for size in range(2, len(name) + 1)
    },
    "weds": [2],
    **{word: [*range(7)] for word in ("daily", "everyday", "all", "alldays", "täglich")},
    **{word: [*range(5)] for word in ("weekday", "weekdays")},
    **{word: [5, 6] for word in ("weekend", "weekends")},
}
_THROUGH = re.compile(
    r"\s*(?:[-\u2010-\u2015\u2212]+|\.\.+|\u2026|\b(?:to|through|thru|until|bis)\b)\s*", re.IGNORECASE
)
_AND = re.compile(r"\s*(?:[,;&\n]|\b[au]nd\b)\s*", re.IGNORECASE)
_LONGEST_RANGE = 130
_MOST_COMMAS_IN_A_RANGE = 6
_DECIMAL = re.compile(r"(\d\d?)[.,](\d+)(?: ?(?:h|uhr))?", re.ASCII | re.IGNORECASE)
_TIME_OF_WORD = {"midnight": ZERO, "noon": DAY / 2}
_END_OF_DAY = re.compile(r"(?<=[ T])24:00(?::00)?$")
_SPREADSHEET_DAY_1 = datetime(1900, 1, 1)


def weekdays_in(cell: Cell) -> list[int] | None:
    """Return the days of the week that a cell names, with 0 for Monday, or None if it holds anything else.

    >>> weekdays_in("Fri-Mon, Wednesday")
    [0, 2, 4, 5, 6]
    """
    text = _THROUGH.sub("-", re.sub(r"\b(every|all) (?=day)", r"\1", " ".join(str(cell).lower().split())))
    days: set[int] = set()
    for part in filter(None, re.split(r"[ /+]", _AND.sub(" ", text))):
        ends = [_DAYS_OF_WORD.get(word.removesuffix("."), []) for word in part.split("-")]
        match ends:
            case [group] if group:
                days.update(group)
            case [[first], [last]]:
                days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
            case _:
                return None
    return sorted(days) or None


def date_ranges_in(cell: Cell) -> list[tuple[Cell, Cell]] | None:
    """Return the first and last date of each range or lone date in a cell, or None if it holds anything else."""
    if isinstance(cell, datetime):
        return [(cell, cell)]
    parts = _AND.split(" ".join(str(cell).replace("\n", ";").split()))
    ranges = []
    while parts:
        # A date may itself hold commas, as "Friday, April 3, 2026" does.
        for size in range(min(len(parts), _MOST_COMMAS_IN_A_RANGE + 1), 0, -1):
            if found := _date_range(", ".join(parts[:size])):
                ranges.append(found)
                del parts[:size]
                break
        else:
            return None
    return ranges


def is_days(cell: Cell) -> bool:
    """Return whether a cell holds days of the week or dates."""
    return bool(weekdays_in(cell) or date_ranges_in(cell))


def parse_clock(cell: Cell, order: str | None, point: str | None = None) -> timedelta | datetime | None:
    """Return a cell's time since midnight, or a datetime if it has a date, or None if it is blank. Refuse the rest.

    `order` is that of day and month, `dmy` or `mdy`. `point` says what follows the point in 6.30: `minutes` or a
    `decimal`.
    """
    if cell in DASHES:
        return None
    # pandas turns a spreadsheet's 24:00 into a date at the start of 1900.
    if isinstance(cell, datetime) and not cell.tzinfo and cell < _SPREADSHEET_DAY_1 + DAY:
        return _since_midnight(cell.time()) or (DAY if cell == _SPREADSHEET_DAY_1 else ZERO)
    if dates.is_date(cell):
        if isinstance(cell, str) and _END_OF_DAY.search(cell):
            day = dates.parse_moment(_END_OF_DAY.sub("00:00", cell), order)
            return min(day, datetime.max - DAY) + DAY  # Some programs write the year 9999 for no end.
        return dates.parse_moment(cell, order)
    clock = _since_midnight(cell) if isinstance(cell, time) else _typed_time(cell, point)
    if clock is None or not ZERO <= clock <= DAY:
        raise InputError(f"{shown(cell)} is not a time of day such as 06:00, 24:00 or 6 PM, nor a date and time")
    return clock


def needs_point(cell: Cell) -> bool:
    """Return whether a time could be hours and minutes or a decimal, as 6.30 could. 16.5 and 6.75 are decimals."""
    match = _DECIMAL.fullmatch(str(cell))
    return match is not None and match[2] != "5" and len(match[2]) <= 2 and 0 < int(match[2].ljust(2, "0")) < 60


def mentions_clock(cell: Cell) -> bool:
    """Return whether a cell has a time such as 12:30 anywhere in it."""
    return re.search(r"\d:\d\d", str(cell)) is not None


def time_ranges_in(cell: Cell) -> list[tuple[str, str]]:
    """Return the two ends of each range of times in a cell, or nothing if it holds anything else.

    >>> time_ranges_in("06:00-12:00 / 1 pm to 5 pm")
    [('06:00', '12:00'), ('1 pm', '5 pm')]
    """
    text = re.sub(r"[/+|]|,(?=\d+[:-])|, |(?<=\d) (?=\d)", ";", _THROUGH.sub("-", str(cell).lower()))
    parts = [part.partition("-")[::2] for part in filter(None, _AND.split(re.sub(r"(?<=\d),", ".", text)))]
    is_range = all(
        dates.TIME_OF_DAY.fullmatch(end) or _DECIMAL.fullmatch(end) or end in _TIME_OF_WORD
        for part in parts
        for end in part
    )
    return parts if is_range else []


def _date_range(text: str) -> tuple[Cell, Cell] | None:
    """Return the two ends of a range of dates, a lone date twice, or None for any other text."""
    if dates.is_date(text):
        return text, text
    if len(text) > _LONGEST_RANGE:
        return None
    for mark in _THROUGH.finditer(text):
        if dates.is_date(first := text[: mark.start()]) and dates.is_date(last := text[mark.end() :]):
            return first, last
    return None


def _since_midnight(clock: time) -> timedelta:
    """Return a time of day as a length, rounded to the second, since a spreadsheet stores a fraction of a day."""
    return timedelta(seconds=round((datetime.combine(datetime.min, clock, None) - datetime.min).total_seconds()))


def _typed_time(cell: Cell, point: str | None) -> timedelta | None:
    """Return the time since midnight in a text or a number of hours, or None if it holds none.

    `point` says what follows the point in 6.30: `minutes` or a `decimal`. Without it, such a time is refused.
    """
    if isinstance(cell, timedelta):
        return cell
    text = " ".join(str(cell).lower().split())
    if match := _DECIMAL.fullmatch(text):
        hours = float(f"{match[1]}.{match[2]}")
        # A number below 1 could also be a share of a day.
        if point != "minutes" and (0 < hours < 1 or (point is None and needs_point(text))):
            raise InputError(f"{shown(cell)} is ambiguous, being a decimal or hours and minutes: write it as in 06:30")
        if point != "minutes":
            return timedelta(minutes=round(hours * 60))
        text = f"{match[1]}:{match[2].ljust(2, '0')}"
    return _TIME_OF_WORD[text] if text in _TIME_OF_WORD else dates.time_of_day(text)

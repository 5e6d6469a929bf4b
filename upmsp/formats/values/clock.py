"""The `from` and `to` of a table of hours: times of day as people type them, or dates with a time."""

import re
from datetime import datetime, time, timedelta

from upmsp.errors import InputError
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.values import dates
from upmsp.formats.values.spans import DAY, ZERO
from upmsp.phrases import shown

_CLOCK = re.compile(
    r"(?P<hour>\d\d(?=\d\d$)|\d\d?(?!\d))(?:(?P<mark>[:.,h]?)(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.0+)?)?|[.,]0)?"
    r" ?(?:h|(?P<half>[ap])\.?(?:m\.?)?)?",
    re.ASCII,
)
_WORDS = {"midnight": ZERO, "noon": DAY / 2}
_END_OF_DAY = re.compile(r"(?<=[ T])24:00(?::00)?$")
_SPREADSHEET_DAY_1 = datetime(1900, 1, 1)


def parse_clock(cell: Cell, order: str | None) -> timedelta | datetime | None:
    """The time since midnight, or a moment if the cell has a date. None if it is blank."""
    if cell in DASHES:
        return None
    # What a spreadsheet makes of 24:00.
    if isinstance(cell, datetime) and not cell.tzinfo and cell < _SPREADSHEET_DAY_1 + DAY:
        return _since_midnight(cell.time()) or (DAY if cell == _SPREADSHEET_DAY_1 else ZERO)
    if dates.is_date(cell):
        if isinstance(cell, str) and _END_OF_DAY.search(cell):
            day = dates.parse_moment(_END_OF_DAY.sub("00:00", cell), order)
            return min(day, datetime.max - DAY) + DAY  # some programs write the year 9999 for no end
        return dates.parse_moment(cell, order)
    clock = _since_midnight(cell) if isinstance(cell, time) else cell if isinstance(cell, timedelta) else _typed(cell)
    if clock is None or not ZERO <= clock <= DAY:
        raise InputError(f"{shown(cell)} is not a time of day such as 06:00, 24:00 or 6 PM, nor a date and time")
    return clock


def _since_midnight(clock: time) -> timedelta:
    """To the second, since a spreadsheet stores a fraction of a day."""
    return timedelta(seconds=round((datetime.combine(datetime.min, clock, None) - datetime.min).total_seconds()))


def _typed(cell: Cell) -> timedelta | None:
    text = " ".join(str(cell).lower().split())
    if (match := _CLOCK.fullmatch(text)) is None:
        return _WORDS.get(text)
    hour, minute, second = (int(match[name] or 0) for name in ("hour", "minute", "second"))
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    elif match["mark"] in (".", ",") and minute:
        raise InputError(f"{shown(cell)} is ambiguous, being a decimal or hours and minutes: write it as in 06:30")
    return timedelta(hours=hour, minutes=minute, seconds=second)

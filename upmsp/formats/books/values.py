"""From the numbers, dates and texts that a workbook stores to the cells that it shows."""

import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from functools import lru_cache, partial

from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, to_excel

from upmsp.formats.cells import Cell, tidy, whole

Style = Callable[[float], Cell]
"""What a number format makes of a number."""

ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
"""By their codes in binary workbooks."""

_EAST_ASIAN_DATES, _THAI_DATES = (*range(27, 37), *range(50, 59)), range(71, 82)
_BUILT_IN = {  # Each stands for all formats of its kind; the others are plain numbers.
    **dict.fromkeys((*range(14, 23), 45, 47, *_EAST_ASIAN_DATES, *_THAI_DATES), "yyyy-mm-dd hh:mm"),
    **dict.fromkeys((46, 79), "[h]:mm:ss"),
}
_LENGTH = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


@lru_cache(maxsize=2**10)
def style_of(code: str | None, built_in: int = 0, from_1904: bool = False) -> Style:
    """The style of a number format's code or, if the workbook gives none, of its number."""
    code = code or _BUILT_IN.get(built_in, "")
    if is_date_format(code):
        return partial(_moment, MAC_EPOCH if from_1904 else WINDOWS_EPOCH, is_timedelta_format(code))
    return partial(padded, len(code)) if re.fullmatch("00+", code) else whole


def padded(digits: int, value: float) -> Cell:
    """As shown: 7 formatted as 000 is the name 007."""
    value = whole(value)
    return str(value).zfill(digits) if isinstance(value, int) and value >= 0 else value


def number_in(text: str) -> float:
    """Exact, if it is a long whole number such as an order's."""
    return int(text) if text.isdigit() and len(text) < 100 else float(text)


def text_in(text: str) -> str:
    """Return the cell for a text, with the characters that a workbook writes as `_x000D_` or the like."""
    if "_x" in text:
        text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return tidy(text)


def moment_in(text: str, style: Style = whole) -> Cell:
    """A date, time or length of time written as ISO 8601, to the millisecond."""
    if length := _LENGTH.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in length.groups()[1:])
        return timedelta(days, round(seconds, 3), minutes=minutes, hours=hours) * (-1 if length[1] else 1)
    moment = datetime.fromisoformat(f"1899-12-31T{text}" if text[2:3] == ":" else text).replace(tzinfo=None)
    moment = moment.replace(microsecond=0) + timedelta(milliseconds=round(moment.microsecond / 1000))
    is_clock = moment.date().isoformat() in ("1899-12-30", "1899-12-31")  # the day before a workbook's first
    value: datetime | time = moment.time() if is_clock else moment
    return style(to_excel(value)) if isinstance(style(1), timedelta) else value


def _moment(epoch: datetime, is_length: bool, value: float) -> Cell:
    try:
        return from_excel(value, epoch, is_length)
    except (OverflowError, ValueError):
        return "#VALUE!"

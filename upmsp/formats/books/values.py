"""From the values and number formats that a workbook stores to the cells that it shows."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import lru_cache, partial

from openpyxl.styles.numbers import BUILTIN_FORMATS, STRIP_RE, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, to_excel
from openpyxl.utils.escape import unescape

from upmsp.formats.cells import Cell, Day, cell_text, tidy, truth, whole
from upmsp.formats.values.units import UNIT_OF_WORD

Value = str | float | date | time | timedelta

DATE, CLOCK, DATE_AND_CLOCK, ELAPSED = "yyyy-mm-dd", "h:mm", "yyyy-mm-dd h:mm", "[h]:mm"
BUILT_IN = {
    **BUILTIN_FORMATS,
    **dict.fromkeys((*range(27, 37), *range(50, 59), *range(71, 75), 81), DATE),  # East Asian and Thai
    **dict.fromkeys((32, 33, 75, 76, 78, 80), CLOCK),
    77: DATE_AND_CLOCK,
    79: ELAPSED,
}
"""The number formats that a workbook names by their number alone."""

_FORMAT_OF_KIND = {date: DATE, time: CLOCK, datetime: DATE_AND_CLOCK, timedelta: ELAPSED}
_UNITS = {*UNIT_OF_WORD, "kg", "g", "t", "lb", "lbs", "l", "pc", "pcs"}
_WITH_UNIT = re.compile(
    r"(?i)(?:general|[0#?,./ ]*[0#?])\.?(?P<thousands>,*)\s*(?P<unit>(?:\w+/)?(?P<word>[^\W\d]+))\.?\s*"
)
_DECORATION = re.compile(r'\[[^\]]*\]|[_*].|["\\]')
_MOST_DAYS_ON_A_CLOCK = 3660
"""A number that is shown as a time of day is a length of time up to this, and a date with its time beyond it."""


def cell_of(value: Value, number_format: str, from_1904: bool) -> Cell:
    """Return the cell for a stored value."""
    if isinstance(value, str):  # An escaped character may be half of a pair.
        return tidy(unescape(value).encode("utf-16", "surrogatepass").decode("utf-16", "replace"))
    if isinstance(value, bool):
        return truth(value)
    epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH
    if isinstance(value, int | float):
        return _style(number_format, epoch)(value)
    number_format = number_format if is_date_format(number_format) else _FORMAT_OF_KIND[type(value)]
    return _style(number_format, epoch)(to_excel(value, epoch))


@lru_cache(maxsize=2**10)
def _style(number_format: str, epoch: datetime) -> Callable[[float], Cell]:
    """Return the function that makes the cell of a number in this format."""
    code = number_format.partition(";")[0]
    if is_date_format(code.lower()):
        symbols = set(re.sub(r"[\\_*].", "", STRIP_RE.sub("", code.lower())))
        return partial(
            _moment, epoch, is_timedelta_format(code), bool(symbols & {"h", "s"}), bool(symbols & {"d", "y"})
        )
    if (shown := _WITH_UNIT.fullmatch(_DECORATION.sub("", code))) and shown["word"].lower() in _UNITS:
        return lambda number: f"{cell_text(whole(number / 1000 ** len(shown['thousands'])))} {shown['unit']}"
    if re.fullmatch("00+", code):  # 7 formatted as 000 is the name 007.
        return lambda number: f"{int(number):0{len(code)}}" if number >= 0 and number % 1 == 0 else whole(number)
    return whole


def _moment(epoch: datetime, is_elapsed: bool, shows_clock: bool, shows_date: bool, days: float) -> Cell:
    is_past_clock = shows_clock and not shows_date and not 0 <= round(days, 8) < 1 and days < _MOST_DAYS_ON_A_CLOCK
    try:
        moment = from_excel(days, epoch, timedelta=is_elapsed or is_past_clock)
    except (OverflowError, ValueError):
        return "#VALUE!"
    is_day = isinstance(moment, datetime) and not shows_clock and moment.time() == time()
    return Day.combine(moment, time()) if is_day else moment

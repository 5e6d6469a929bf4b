"""Numbers, dates and users' own values as text, for messages and summaries.

Makespans and certified shares are rounded to the safe side, so that what is printed stays true.
"""

import difflib
import math
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime, timedelta

Rounding = Callable[[float], int]
"""How to round: `round`, `math.ceil` for a makespan that a schedule meets, or `math.floor` for one out of reach."""

_SHOWN_DIGITS, _LEAST_DIGITS, _LEAST_DECIMALS, _MOST_DECIMALS = 6, 4, 2, 4
_NOISE = 1e-14  # The share of a value that floating-point arithmetic may have added or lost.
_UNSEEN = 0.02  # The share of the last shown digit, or of a second, that `almost_floor` overlooks.
_HUNDREDTHS = 10_000  # The hundredths of a per cent in a whole.
_LONGEST_SHOWN, _MOST_LISTED, _LONGEST_COMPARED = 60, 8, 100


def all_digits(value: float) -> str:
    """Return a number with every digit that counts, for programs and for quoting a user's input."""
    return f"{value:.15g}"


def figure(value: float, rounding: Rounding = round) -> str:
    """Return a time or a cost as text for people: six digits, with two to four decimals.

    A short decimal stays as it is. A small value keeps four digits, however many decimals that takes.

    >>> figure(82.318055563), figure(82.318055563, math.floor), figure(1234567.891234), figure(1234.5625)
    ('82.3181', '82.318', '1234567.89', '1234.5625')
    """
    if math.isfinite(value) and not math.isclose(value, round(value, _MOST_DECIMALS), rel_tol=_NOISE):
        before_point = math.floor(math.log10(abs(value))) + 1
        decimals = max(min(_SHOWN_DIGITS - before_point, _MOST_DECIMALS), _LEAST_DIGITS - before_point, _LEAST_DECIMALS)
        scale = 10 ** min(decimals, sys.float_info.max_10_exp)
        value = whole_number(value * scale, rounding) / scale
    return all_digits(value)


def whole_number(value: float, rounding: Rounding) -> int:
    """Return a value rounded by `rounding`, or the whole number that it misses by floating-point noise alone."""
    return round(value) if math.isclose(value, round(value), rel_tol=_NOISE) else rounding(value)


def almost_floor(value: float) -> int:
    """Round down, unless the value is within `_UNSEEN` of the next whole number.

    This is the `Rounding` for the earliest end of some work, which the rounding of that work may leave just short.

    >>> figure(7.999999996, almost_floor), figure(7.99999, almost_floor)
    ('8', '7.9999')
    """
    return math.floor(value + _UNSEEN)


def offset_text(moment: datetime) -> str:
    """Return a date's offset from UTC, such as `+01:00`, or the empty text if it has none."""
    return moment.isoformat().removeprefix(moment.replace(tzinfo=None).isoformat())


def date_text(moment: datetime, with_offset: bool) -> str:
    """Return a date as text with its weekday, to the nearest second. Seconds are shown only if there are any.

    >>> date_text(datetime.fromisoformat("2026-03-30 11:00+01:00"), with_offset=True)
    'Mon 2026-03-30 11:00+01:00'
    """
    moment = moment if with_offset else moment.replace(tzinfo=None)
    with suppress(OverflowError):  # The year 9999 has no second after its last.
        moment += timedelta(seconds=0.5)
    return f"{moment:%a} {moment.isoformat(' ', 'seconds' if moment.second else 'minutes')}"


def share_text(share: float) -> str:
    """Return a certified share as a percentage, rounded down. It is never 100%, which only a proof can claim.

    >>> share_text(0.98769), share_text(1), gap_text(0.01231), gap_text(0)
    ('98.76%', '99.99%', '1.24%', '0.01%')
    """
    return f"{min(math.floor(round(share * _HUNDREDTHS, 6)), _HUNDREDTHS - 1) / _HUNDREDTHS:.2%}"


def gap_text(gap: float) -> str:
    """Return the gap to a bound as a percentage, rounded up. It is never 0%, which only a proof can claim."""
    return f"{max(math.ceil(round(gap * _HUNDREDTHS, 6)), 1) / _HUNDREDTHS:.2%}"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, which gets an "s" unless the count is 1: "1 job", "1,200 jobs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(text: str, longest: int) -> str:
    """Return a text cut to at most `longest` characters, ending in "..." if it was cut."""
    return text if len(text) <= longest else f"{text[: longest - 3]}..."


def shown(value: object) -> str:
    """Return a user's value for a message: shortened, and quoted and escaped if it is text."""
    return shortened(repr(value) if isinstance(value, str) else str(value), _LONGEST_SHOWN)


def listed(values: Iterable[object], most: int = _MOST_LISTED) -> str:
    """Return the first few of a user's values for a message, and say how many more there are."""
    texts = [shown(value) for value in values]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def suggestion(word: str, known: Iterable[str], *, form: Callable[[str], str] = str, cutoff: float = 0.75) -> str:
    """Return " (did you mean ...?)" if `word` looks like a misspelling of a known one, or else the empty text.

    The words are compared after `form` is applied to each. `cutoff` is the least likeness, from 0 to 1.

    >>> suggestion("STEAL", ["Steel", "Brass"]), suggestion("STEAL", ["Steel", "Brass"], form=str.casefold)
    ('', " (did you mean 'Steel'?)")
    """
    spellings = {form(name): name for name in known}
    match = closest_match(form(word)[:_LONGEST_COMPARED], spellings, cutoff)
    return "" if match is None else f" (did you mean {shown(spellings[match])}?)"


def closest_match(word: str, known: Iterable[str], cutoff: float) -> str | None:
    """Return the known word that is spelt most like `word`, or None if under `cutoff` of their letters agree."""
    return next(iter(difflib.get_close_matches(word, known, n=1, cutoff=cutoff)), None)

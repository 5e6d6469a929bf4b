"""Numbers and users' values in sentences."""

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
    """Return a time or a cost for people: six digits, with two to four decimals. A short decimal stays as it is.

    A small value keeps four digits, however many decimals that takes.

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
    """Round a value, unless it misses a whole number by floating-point noise alone."""
    return round(value) if math.isclose(value, round(value), rel_tol=_NOISE) else rounding(value)


def almost_floor(value: float) -> int:
    """Round down the earliest end of some work, unless it is as close to the next number as rounded work leaves it.

    >>> figure(7.999999996, almost_floor), figure(7.99999, almost_floor)
    ('8', '7.9999')
    """
    return math.floor(value + _UNSEEN)


def offset_text(moment: datetime) -> str:
    """Such as `+01:00`; empty if it has no offset from UTC."""
    return moment.isoformat().removeprefix(moment.replace(tzinfo=None).isoformat())


def date_text(moment: datetime, with_offset: bool) -> str:
    """With its weekday, to the nearest second, and with seconds only if it has any.

    >>> date_text(datetime.fromisoformat("2026-03-30 11:00+01:00"), with_offset=True)
    'Mon 2026-03-30 11:00+01:00'
    """
    moment = moment if with_offset else moment.replace(tzinfo=None)
    with suppress(OverflowError):  # The year 9999 has no second after its last.
        moment += timedelta(seconds=0.5)
    return f"{moment:%a} {moment.isoformat(' ', 'seconds' if moment.second else 'minutes')}"


def share_text(share: float) -> str:
    """A certified share as a percentage. Only a proof can say that nothing at all is missing.

    >>> share_text(0.98769), share_text(1), gap_text(0.01231), gap_text(0)
    ('98.76%', '99.99%', '1.24%', '0.01%')
    """
    return f"{min(math.floor(round(share * _HUNDREDTHS, 6)), _HUNDREDTHS - 1) / _HUNDREDTHS:.2%}"


def gap_text(gap: float) -> str:
    return f"{max(math.ceil(round(gap * _HUNDREDTHS, 6)), 1) / _HUNDREDTHS:.2%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else f"{text[: longest - 3]}..."


def shown(value: object) -> str:
    """A user's value, short and on one line."""
    return shortened(repr(value) if isinstance(value, str) else str(value), _LONGEST_SHOWN)


def listed(values: Iterable[object], most: int = _MOST_LISTED) -> str:
    """The first few of a user's values."""
    texts = [shown(value) for value in values]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def suggestion(word: str, known: Iterable[str], *, form: Callable[[str], str] = str, cutoff: float = 0.75) -> str:
    """A question to append to a message, if `word` looks like a misspelling when all are put in one `form`.

    >>> suggestion("STEAL", ["Steel", "Brass"]), suggestion("STEAL", ["Steel", "Brass"], form=str.casefold)
    ('', " (did you mean 'Steel'?)")
    """
    spellings = {form(name): name for name in known}
    match = closest_match(form(word)[:_LONGEST_COMPARED], spellings, cutoff)
    return "" if match is None else f" (did you mean {shown(spellings[match])}?)"


def closest_match(word: str, known: Iterable[str], cutoff: float) -> str | None:
    """Return the known word that is spelt most like `word`, or None if under `cutoff` of their letters agree."""
    return next(iter(difflib.get_close_matches(word, known, n=1, cutoff=cutoff)), None)

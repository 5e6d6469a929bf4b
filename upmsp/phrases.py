"""Numbers and users' values in sentences."""

import difflib
import math
from collections.abc import Iterable
from datetime import datetime

_HUNDREDTHS = 10_000  # Of a per cent.


def figure(value: float) -> str:
    """A makespan or cost as it can be typed into another command."""
    return f"{value:.15g}"


def offset_text(moment: datetime) -> str:
    """Such as `+01:00`; empty if it has no offset from UTC."""
    return moment.isoformat().removeprefix(moment.replace(tzinfo=None).isoformat())


def date_text(moment: datetime, with_offset: bool) -> str:
    """With its weekday, and with seconds only if it has any.

    >>> date_text(datetime.fromisoformat("2026-03-30 11:00+01:00"), with_offset=True)
    'Mon 2026-03-30 11:00+01:00'
    """
    moment = moment if with_offset else moment.replace(tzinfo=None)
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


def shown(value: object) -> str:
    """A user's value, short and on one line."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def listed(values: Iterable[object]) -> str:
    """The first few of a user's values."""
    texts = [shown(value) for value in values]
    return ", ".join(texts[:8]) + (f" and {len(texts) - 8} more" if len(texts) > 8 else "")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A question to append to a message, if `word` looks like a misspelling."""
    matches = difflib.get_close_matches(word[:100], list(known), n=1, cutoff=0.75)
    return f" (did you mean {shown(matches[0])}?)" if matches else ""

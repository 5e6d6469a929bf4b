"""Numbers and users' values in sentences."""

import difflib
import math
from collections.abc import Callable, Iterable
from datetime import datetime

_HUNDREDTHS = 10_000  # Of a per cent.
_LONGEST_SHOWN, _MOST_LISTED, _LONGEST_COMPARED = 60, 8, 100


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
    matches = difflib.get_close_matches(form(word)[:_LONGEST_COMPARED], spellings, n=1, cutoff=cutoff)
    return f" (did you mean {shown(spellings[matches[0]])}?)" if matches else ""

"""Numbers and users' values in sentences."""

import difflib
from collections.abc import Iterable


def figure(value: float) -> str:
    """A makespan or cost as it can be typed into another command."""
    return f"{value:.15g}"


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

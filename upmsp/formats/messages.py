"""Errors and warnings that name the file they are about."""

import difflib
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from upmsp.errors import InputError, InputWarning

FilePath = str | os.PathLike[str]

_notes: ContextVar[list[str]] = ContextVar("notes")


@contextmanager
def about(path: FilePath) -> Iterator[None]:
    """Put the file's name before the block's error or, if it has none, before each of its notes."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    finally:
        _notes.reset(token)
    for text in dict.fromkeys(notes):
        warnings.warn(f"{path}: {text}", InputWarning, stacklevel=3)


def note(text: str) -> None:
    """Warn about the file of the enclosing `about`, once it has been read without error."""
    _notes.get().append(text)


def shown(value: object) -> str:
    """A value from a file, short and on one line."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def listed(values: Iterable[object]) -> str:
    """The first few of some values from a file."""
    texts = [shown(value) for value in values]
    return ", ".join(texts[:8]) + (f" and {len(texts) - 8} more" if len(texts) > 8 else "")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A question to append to a message, if `word` looks like a misspelling."""
    matches = difflib.get_close_matches(word[:100], list(known), n=1, cutoff=0.75)
    return f" (did you mean {shown(matches[0])}?)" if matches else ""

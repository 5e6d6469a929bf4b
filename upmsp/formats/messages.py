"""Errors and warnings that name the file they are about."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from upmsp.errors import located, warn
from upmsp.formats.origin import FilePath as FilePath
from upmsp.formats.origin import Source, label_of

_notes: ContextVar[list[str]] = ContextVar("notes")


@contextmanager
def about(source: Source) -> Iterator[None]:
    """Put the file's name before the block's error or, if it has none, before each of its notes."""
    label = label_of(source)
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        with located(label):
            yield
    finally:
        _notes.reset(token)
    for text in dict.fromkeys(notes):
        warn(f"{label}: {text}")


def note(text: str) -> None:
    """Warn about the file of the enclosing `about`, once it has been read without error."""
    _notes.get().append(text)

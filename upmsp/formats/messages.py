"""Errors and warnings that name the file they are about."""

import os
import warnings
from collections.abc import Iterator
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

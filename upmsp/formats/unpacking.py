"""The bytes of a path or an open file, unpacked if gzipped."""

import codecs
import gzip
import io
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from upmsp.errors import InputError
from upmsp.formats.origin import Source, holds_frames, label_of

CHUNK_BYTES = 2**20

_GZIP_MAGIC = b"\x1f\x8b"


class Copy(io.BytesIO):
    """A file's bytes in memory, which are read from their start each time."""

    name: str


def unpacked(source: Source) -> Iterator[bytes]:
    """The bytes, in chunks that are full but for the last."""
    label_of(source)  # refuses what is no source
    if holds_frames(source):
        raise InputError("a file is needed here, not a DataFrame")
    try:
        with _opened(source) as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP_MAGIC) else file
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error})") from None
    except UnicodeDecodeError as error:
        raise InputError(f"the file was opened as {error.encoding} text, which it is not: open it with 'rb'") from None
    except io.UnsupportedOperation:
        raise InputError("cannot read: the file is not open for reading") from None
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot read: {getattr(error, 'strerror', None) or error}") from None


def _opened(source: Source) -> io.BufferedReader:
    if isinstance(source, str | os.PathLike):
        return Path(source).open("rb")
    if isinstance(source, Copy):
        source.seek(0)
    return io.BufferedReader(_Bytes(source), CHUNK_BYTES)


class _Bytes(io.RawIOBase):
    """Someone else's open file as bytes. Closing this leaves it open. Text comes as UTF-8, and marked as such."""

    def __init__(self, file: Any) -> None:
        self._file = file
        first = file.read(CHUNK_BYTES)
        if not first and getattr(file, "seekable", bool)():
            file.seek(0)
            first = file.read(CHUNK_BYTES)
        self._left = codecs.BOM_UTF8 + first.removeprefix("\ufeff").encode() if isinstance(first, str) else first

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while len(self._left) < len(buffer) and (more := self._file.read(CHUNK_BYTES)):
            self._left += more.encode() if isinstance(more, str) else more
        size = min(len(buffer), len(self._left))
        buffer[:size], self._left = self._left[:size], self._left[size:]
        return size

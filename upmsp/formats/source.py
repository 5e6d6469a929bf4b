"""The one place where input files are opened, unpacked and decoded.

Readers take a file as the chunks of `read_chunks`, in which text is always UTF-8, whatever its encoding on disk. Most
then call `join_chunks` and `decode`.
"""

import codecs
import gzip
import io
import itertools
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import chardet

from upmsp.errors import InputError
from upmsp.formats.account import tell
from upmsp.formats.file_limits import MAX_FILE_BYTES
from upmsp.formats.origin import Source, holds_frames, label_of

TOO_LARGE = f"the file unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MiB"
SAVE_AS_TABLE = "save its table as .xlsx or CSV"

ZIP_MAGIC, _GZIP_MAGIC = b"PK\x03\x04", b"\x1f\x8b"
_XLS_MAGIC = ("d0cf11e0", "09000400", "09020600", "09040600", "09080800", "09081000")
WORKBOOK_MAGIC = (ZIP_MAGIC, *map(bytes.fromhex, _XLS_MAGIC))
"""The bytes with which a workbook can begin: a zip archive, or any version of .xls."""

_CHUNK_BYTES = 2**22
"""How much is read at a time. A text's encoding is detected in its first chunk."""
_MARKED = ("utf-8-sig", "utf-16", "utf-32")
"""The encodings that a byte-order mark names. They outrank `--encoding`, which serves several files at once."""
_UNICODE = ("ascii", "utf-8", "utf-16-le", "utf-16-be", *_MARKED)
_CODE_PAGES = ("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp932")
"""The code pages that are detected unasked. With any more, chardet takes some German words for Chinese."""
_NAMES_ITS_ENCODING = re.compile(rb"(?s)\s*<.{0,4096}?(charset|encoding)\s*=")


def read_chunks(source: Source, encoding: str | None = None) -> Iterator[bytes]:
    """Return a file in chunks: a workbook's bytes as they are, and text as UTF-8. Refuse an empty or other file.

    A gzipped file is unpacked. The encoding of text is that of its byte-order mark, or else `encoding`, or else is
    detected, and a detected code page goes into the account. An open file is read from where it stands, or from its
    start if it stands at its end, and is left open.
    """
    rest = unpacked(source)
    if (head := next(rest, b"")) in (b"", codecs.BOM_UTF8):
        raise InputError("the file is empty")
    chunks = itertools.chain([head], rest)
    if head.startswith(WORKBOOK_MAGIC):
        return chunks
    candidates = None if _NAMES_ITS_ENCODING.match(head) else (*_UNICODE, *_CODE_PAGES)
    guess = chardet.detect(
        head, max_bytes=len(head), include_encodings=candidates, prefer_superset=not candidates, compat_names=False
    )
    found = guess["encoding"]
    if encoding and found not in _MARKED:
        return _as_utf8(chunks, encoding)
    if found is None:
        raise InputError(f"this is neither text nor a workbook, but of the type {guess['mime_type']}: {SAVE_AS_TABLE}")
    if found not in _UNICODE:
        tell(f"{label_of(source)} is read as text in {found}; if its letters look wrong, give --encoding")
    return _as_utf8(chunks, "utf-8" if found == "ascii" else found)


def rereadable(source: Source) -> Source:
    """Return the source or, for an open file or a pipe, a copy that can be read again and again."""
    if holds_frames(source) or (isinstance(source, str | os.PathLike) and Path(source).is_file()):
        return source
    copy = io.BytesIO(join_chunks(unpacked(source)))
    copy.name = label_of(source)
    return copy


def join_chunks(chunks: Iterable[bytes]) -> bytes:
    """Return all the bytes, within the limit on a file's size."""
    data = bytearray()
    for chunk in chunks:
        data += chunk
        if len(data) > MAX_FILE_BYTES:
            raise InputError(TOO_LARGE)
    return bytes(data)


def decode(data: bytes | bytearray, keep_line_ends: bool = False) -> str:
    """Return the text in the joined chunks of a file, by default with plain line ends. Refuse a workbook."""
    if data.startswith(WORKBOOK_MAGIC):
        raise InputError("this is a workbook, where a text file is needed")
    text = data.decode().removesuffix("\x1a")
    return text if keep_line_ends else text.replace("\r\n", "\n").replace("\r", "\n")


def _as_utf8(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    """Yield the chunks of a text in UTF-8, and refuse the text, naming the line, where it is not in this encoding."""
    line = 1
    try:
        for text in codecs.iterdecode(chunks, encoding):
            line += text.count("\n")
            yield text.encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].count(b"\n")
        raise InputError(f"line {line}: the text is not valid {encoding}: name its encoding with --encoding") from None


def unpacked(source: Source) -> Iterator[bytes]:
    """Yield a file's bytes, unpacked if it is gzipped, in chunks that are full but for the last."""
    if holds_frames(source):
        raise InputError("a file is needed here, not a DataFrame")
    try:
        raw = io.FileIO(source) if isinstance(source, str | os.PathLike) else _BorrowedFile(source)
        with io.BufferedReader(raw) as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP_MAGIC) else file
            while chunk := stream.read(_CHUNK_BYTES):
                yield chunk
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error})") from None
    except UnicodeDecodeError as error:
        raise InputError(f"the file was opened as {error.encoding} text, which it is not: open it with 'rb'") from None
    except io.UnsupportedOperation:
        raise InputError("cannot read: the file is not open for reading") from None
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot read: {getattr(error, 'strerror', None) or error}") from None


class _BorrowedFile(io.RawIOBase):
    """A caller's open file as a stream of bytes, which leaves that file open when it is closed.

    Text comes as UTF-8 with a byte-order mark, so that its encoding is not guessed again.
    """

    def __init__(self, file: Any) -> None:
        self._file = file
        first = file.read(_CHUNK_BYTES)
        if not first and hasattr(file, "seekable") and file.seekable():
            file.seek(0)
            first = file.read(_CHUNK_BYTES)
        self._unread = bytearray(first.removeprefix("\ufeff").encode("utf-8-sig") if isinstance(first, str) else first)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        """Fill a buffer as far as the file goes, and return the number of bytes put into it."""
        while len(self._unread) < len(buffer) and (more := self._file.read(_CHUNK_BYTES)):
            self._unread += more.encode() if isinstance(more, str) else more
        size = min(len(buffer), len(self._unread))
        buffer[:size] = self._unread[:size]
        del self._unread[:size]
        return size

"""The one place where files are read and decoded."""

import codecs
import itertools
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import chardet

from upmsp.errors import InputError
from upmsp.formats.account import tell
from upmsp.formats.file_limits import MAX_FILE_BYTES
from upmsp.formats.kinds import WORKBOOK_MAGIC, refuse_by_start
from upmsp.formats.origin import Source, holds_frames, label_of
from upmsp.formats.unpacking import CHUNK_BYTES, Copy, unpacked

TOO_LARGE = f"the file unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MiB"

_SAMPLE_CHUNKS = 16
_MARKED = ("utf-8-sig", "utf-16", "utf-32")
"""The encodings that a byte-order mark names. They outrank `--encoding`, which serves several files at once."""
_UNICODE = ("ascii", "utf-8", "utf-16-le", "utf-16-be", *_MARKED)
_CODE_PAGES = (*(f"cp{page}" for page in (932, 949, *range(1250, 1258))), "gb18030")
"""Those in which spreadsheets save text. Given every encoding to choose from, chardet errs more often."""


def read_chunks(source: Source, encoding: str | None = None) -> Iterator[bytes]:
    """Return a workbook's bytes, or a text as UTF-8. A gzipped file is unpacked.

    An open file is read from where it stands, or from its start if that is at its end, and is left open.
    """
    rest = unpacked(source)
    sample = b"".join(itertools.islice(rest, _SAMPLE_CHUNKS))
    if not sample[-1:].isascii():  # The first accent must not be cut in two.
        sample += next(rest, b"")
    if sample in (b"", codecs.BOM_UTF8):
        raise InputError("the file is empty")
    refuse_by_start(sample)
    chunks = itertools.chain((sample[at : at + CHUNK_BYTES] for at in range(0, len(sample), CHUNK_BYTES)), rest)
    if sample.startswith(WORKBOOK_MAGIC):
        return chunks
    is_declared = sample.lstrip().startswith(b"<") and any(word in sample for word in (b"charset=", b"encoding="))
    choice = None if is_declared else (*_UNICODE, *_CODE_PAGES)
    found = chardet.detect(
        sample, max_bytes=len(sample), include_encodings=choice, prefer_superset=is_declared, compat_names=False
    )["encoding"]
    if encoding and found not in _MARKED:
        return _as_utf8(chunks, encoding)
    if found is None:
        raise InputError("this is neither text nor a workbook; if it is text, name its encoding with --encoding")
    if found not in _UNICODE:
        tell(f"{label_of(source)} is read as text in {found}; if its letters look wrong, give --encoding")
    return _as_utf8(chunks, "utf-8" if found == "ascii" else found)


def rereadable(source: Source) -> Source:
    """Return the source or, for an open file or a pipe, a copy that can be read again and again."""
    if holds_frames(source) or (isinstance(source, str | os.PathLike) and Path(source).is_file()):
        return source
    copy = Copy(join_chunks(unpacked(source)))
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
    """Return the text that `read_chunks` gave, with plain line ends."""
    text = data.decode().removesuffix("\x1a")
    return text if keep_line_ends else text.replace("\r\n", "\n").replace("\r", "\n")


def _as_utf8(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    line = 1
    try:
        for text in codecs.iterdecode(chunks, encoding):
            line += text.count("\n")
            yield text.encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].count(b"\n")
        raise InputError(f"line {line}: the text is not valid {encoding}: name its encoding with --encoding") from None

"""The one place where files are read and decoded."""

import codecs
import itertools
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from upmsp.errors import InputError
from upmsp.formats.account import note
from upmsp.formats.file_limits import MAX_FILE_BYTES
from upmsp.formats.kinds import WORKBOOK_MAGIC, refuse_by_start
from upmsp.formats.origin import Source, holds_frames, label_of
from upmsp.formats.unpacking import Copy, unpacked
from upmsp.phrases import shown

TOO_LARGE = f"the file unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MiB"

_BYTE_ORDER_MARKS = {  # UTF-32's first, since it begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED_ENCODING = re.compile(rb"""(?is)\s*<.{0,2000}?\b(?:charset|encoding)\s*=\s*["']?([\w-]+)""")
_SAMPLE_BYTES = 400
_CODE_PAGES = ("cp1250", "cp1251", "cp1252", "cp932", "gbk", "cp949")
_UTF8_LETTER = rb"[\xc2-\xd1][\x80-\xbf]|[\xe2-\xe3][\x80-\xbf]{2}"
_RUN_OF_HIGH_BYTES = rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xfc]){2}"
_SYMBOL_INSIDE_A_WORD = rb"[\x9f\xa3\xa5\xaf\xb3\xb9\xbc\xbe][A-Za-z\xc0-\xff]"
_UNASSIGNED = rb"[\x81\x8d\x8f\x90\x9d]"
_NOT_WESTERN = re.compile(b"|".join((_UTF8_LETTER, _RUN_OF_HIGH_BYTES, _SYMBOL_INSIDE_A_WORD, _UNASSIGNED)))


def read_chunks(source: Source, encoding: str | None = None) -> Iterator[bytes]:
    """A file's bytes, unpacked if gzipped. Text whose encoding is marked or given comes as UTF-8.

    An open file is read from where it stands, or from its start if that is at its end, and is left open.
    """
    chunks = unpacked(source)
    head = next(chunks, b"")
    if head in (b"", codecs.BOM_UTF8):
        raise InputError("the file is empty")
    refuse_by_start(head)
    if head.startswith((*WORKBOOK_MAGIC, codecs.BOM_UTF8)):
        return itertools.chain([head.removeprefix(codecs.BOM_UTF8)], chunks)
    encoding = _marked_encoding(head) or encoding or _declared_encoding(head)
    chunks = itertools.chain([head], chunks)
    return _as_utf8(chunks, encoding) if encoding else chunks


def rereadable(source: Source) -> Source:
    """The source or, for an open file or a pipe, a copy that can be read again and again."""
    if holds_frames(source) or (isinstance(source, str | os.PathLike) and Path(source).is_file()):
        return source
    copy = Copy(join_chunks(unpacked(source)))
    copy.name = label_of(source)
    return copy


def join_chunks(chunks: Iterable[bytes]) -> bytes:
    """All the bytes, within the limit on a file's size."""
    parts, size = [], 0
    for chunk in chunks:
        parts.append(chunk)
        size += len(chunk)
        if size > MAX_FILE_BYTES:
            raise InputError(TOO_LARGE)
    return b"".join(parts)


def decode(data: bytes | bytearray, keep_line_ends: bool = False) -> str:
    """Text with plain line ends, from UTF-8 or else Windows-1252. Other code pages cannot be told apart."""
    try:
        text = data.decode()
    except UnicodeDecodeError as error:
        text = _decode_western(bytes(data), error.start)
    text = text.removesuffix("\x1a")
    return text if keep_line_ends else text.replace("\r\n", "\n").replace("\r", "\n")


def _declared_encoding(head: bytes) -> str | None:
    """The code page that a web page or XML names, unless the text is plainly in UTF-8, as it often is all the same."""
    declared = _DECLARED_ENCODING.match(head)
    if declared is None or (not head.isascii() and "\ufffd" not in head.decode(errors="replace")[:-1]):
        return None
    with suppress(LookupError, ValueError):
        if b"<a".decode(name := codecs.lookup(declared[1].decode()).name) == "<a" and name != "utf-8":
            return "cp1252" if name in ("ascii", "iso8859-1") else name  # as browsers take them
    return None


def _marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark gives or, failing that, the zero bytes of UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = (head[first:_SAMPLE_BYTES:2].count(0) for first in (0, 1))
    if abs(even - odd) > min(len(head), _SAMPLE_BYTES) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _as_utf8(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    line = 1
    try:
        for text in codecs.iterdecode(chunks, encoding):
            line += text.count("\n")
            yield text.encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].count(b"\n")
        raise InputError(f"line {line}: the text is not valid {encoding}") from None


def _decode_western(data: bytes, first_bad: int) -> str:
    if b"\0\0" in data[:1000]:
        raise InputError("this is neither text nor a workbook")
    foreign = _NOT_WESTERN.search(data)
    position = max(first_bad, foreign.start()) if foreign else first_bad
    line = data.count(b"\n", 0, position) + 1
    word = _word_at(data, position)
    if foreign:
        readings = ", ".join(f"{page} gives {shown(word.decode(page, 'replace'))}" for page in _CODE_PAGES)
        raise InputError(
            f"line {line}: the text is not all UTF-8, and its encoding is unclear ({readings}): "
            "save it as UTF-8, or name its code page with --encoding"
        )
    note(
        f"line {line}: read {shown(word.decode('cp1252'))} as Windows-1252, since the text is not UTF-8; "
        "if that is wrong, name the code page with --encoding"
    )
    return data.decode("cp1252")


def _word_at(data: bytes, position: int) -> bytes:
    separators = rb'[\s,;"]'
    before = re.split(separators, data[max(0, position - 16) : position])[-1]
    return before + re.split(separators, data[position : position + 16])[0]

"""The one place where files are opened, unpacked and decoded."""

import codecs
import gzip
import itertools
import re
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from upmsp.errors import InputError
from upmsp.formats.file_limits import MAX_FILE_BYTES
from upmsp.formats.messages import FilePath, note
from upmsp.phrases import shown

CHUNK_BYTES = 2**20
ZIP_MAGIC = b"PK\x03\x04"
TOO_LARGE = f"the file unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MiB"

_GZIP_MAGIC = b"\x1f\x8b"
_OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
_BYTE_ORDER_MARKS = {  # UTF-32's first, since it begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1250", "cp1251", "cp1252", "cp932", "gbk", "cp949")
_UTF8_LETTER = rb"[\xc2-\xd1][\x80-\xbf]|[\xe2-\xe3][\x80-\xbf]{2}"
_RUN_OF_HIGH_BYTES = rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xfc]){2}"
_SYMBOL_INSIDE_A_WORD = rb"[\x9f\xa3\xa5\xaf\xb3\xb9\xbc\xbe][A-Za-z\xc0-\xff]"
_UNASSIGNED = rb"[\x81\x8d\x8f\x90\x9d]"
_NOT_WESTERN = re.compile(b"|".join((_UTF8_LETTER, _RUN_OF_HIGH_BYTES, _SYMBOL_INSIDE_A_WORD, _UNASSIGNED)))


def read_chunks(path: FilePath, encoding: str | None = None) -> Iterator[bytes]:
    """A file's bytes, unpacked if gzipped. Text whose encoding is marked or given comes as UTF-8."""
    chunks = _unpacked(path)
    head = next(chunks, b"")
    if not head:
        raise InputError("the file is empty")
    if head.startswith(_OLD_OFFICE_MAGIC):
        raise InputError("this is an old .xls workbook, or one with a password: save it as plain .xlsx or CSV")
    if head.startswith((ZIP_MAGIC, codecs.BOM_UTF8)):
        return itertools.chain([head.removeprefix(codecs.BOM_UTF8)], chunks)
    encoding = _marked_encoding(head) or encoding
    chunks = itertools.chain([head], chunks)
    return _as_utf8(chunks, encoding) if encoding else chunks


def join_chunks(chunks: Iterable[bytes]) -> bytes:
    """All the bytes, within the limit on a file's size."""
    parts, size = [], 0
    for chunk in chunks:
        parts.append(chunk)
        size += len(chunk)
        if size > MAX_FILE_BYTES:
            raise InputError(TOO_LARGE)
    return b"".join(parts)


def decode(data: bytes | bytearray) -> str:
    """Text with plain line ends, from UTF-8 or else Windows-1252. Other code pages cannot be told apart."""
    try:
        text = data.decode()
    except UnicodeDecodeError as error:
        text = _decode_western(bytes(data), error.start)
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _unpacked(path: FilePath) -> Iterator[bytes]:
    try:
        with Path(path).open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP_MAGIC) else file
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error})") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read: {getattr(error, 'strerror', None) or error}") from None


def _marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark gives or, failing that, the zero bytes of UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2].count(0), head[1:400:2].count(0)
    if abs(even - odd) > min(len(head), 400) / 4:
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
        raise InputError("this is neither text nor an .xlsx workbook")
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

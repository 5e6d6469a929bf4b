"""Reading an instance file whose `setup` table is too large to hold as text or as Python lists.

The table is cut out of the JSON as it streams past, a row at a time. What is left goes to an ordinary parser.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson

from upmsp.errors import InputError
from upmsp.formats.compact import narrowest
from upmsp.formats.file_limits import MAX_BYTES_PER_SETUP, MAX_FILE_BYTES, MAX_JSON_TOKENS, MAX_NESTING
from upmsp.formats.json.documents import parse_json
from upmsp.formats.json.shapes import expect, finite
from upmsp.formats.source import TOO_LARGE, decode
from upmsp.phrases import shown
from upmsp.problem.limits import MAX_JOBS, check_size

# A text with the colon and space after it, a bracket, or the quote of a text that the buffer cuts short.
_TOKEN = re.compile(rb'("(?:[^"\\]++|\\.)*+")\s*+(:\s*+)?|[\[\]{}"]', re.DOTALL)
_NOT_SPACE = re.compile(rb"[^ \t\r\n]")
_MAX_PIECE_BYTES = MAX_JOBS * MAX_BYTES_PER_SETUP + 2**22


def parse_with_setup(chunks: Iterator[bytes]) -> dict[str, Any]:
    """Return the JSON object in a file's chunks. Its `setup`, if a list, is an array of the narrowest type.

    A null in that table becomes NaN.
    """
    stream = _Stream(chunks)
    setup, cut, lines_cut = None, 0, 0
    while stream.find_setup():
        before = bytes(stream.buffer[: stream.position])
        del stream.buffer[: stream.position]
        stream.position = 0
        setup, lines_cut = _read_table(stream)
        stream.buffer[: stream.position] = before + b"null"
        stream.position = cut = len(before)
    rest = parse_json(decode(stream.buffer), lambda position: lines_cut if position > cut else 0)
    return expect(rest, dict, "the file") | ({} if setup is None else {"setup": setup})


class _Stream:
    """A buffer of a file's bytes that is filled on demand, and a position in it. It enforces the limits on files."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self.chunks = chunks
        self.buffer = bytearray()
        self.position = 0
        self.bytes_allowed = MAX_FILE_BYTES
        self.depth = 0
        self.tokens = 0

    def fill(self) -> bool:
        """Append the next chunk to the buffer, and say whether there was one."""
        if len(self.buffer) - self.position > _MAX_PIECE_BYTES:
            start = self.buffer[self.position : self.position + 20].decode(errors="replace")
            raise InputError(f"the text or row that starts {shown(start)} is longer than any limit allows")
        chunk = next(self.chunks, None)
        if chunk is None:
            return False
        self.bytes_allowed -= len(chunk)
        if self.bytes_allowed < 0 or len(self.buffer) > MAX_FILE_BYTES:
            raise InputError(TOO_LARGE)
        self.buffer += chunk
        return True

    def find_setup(self) -> bool:
        """Move to the bracket that opens the top object's `setup`, or else to the end. Say if it was found."""
        while True:
            token = _TOKEN.search(self.buffer, self.position)
            if token is None or token[0] == b'"' or token.end() == len(self.buffer):
                self.position = token.start() if token else self.position
                if self.fill():
                    continue
                return False
            self.position = token.end()
            self._count(token[0])
            opens_list = self.buffer[self.position] == ord("[")
            if self.depth == 1 and token[2] and opens_list and _is_setup_key(token[1]):
                return True

    def _count(self, token: bytes) -> None:
        """Track the depth and the number of tokens, and refuse a file in which either passes its limit."""
        self.depth += (token in (b"[", b"{")) - (token in (b"]", b"}"))
        self.tokens += 1
        if self.depth > MAX_NESTING:
            raise InputError(f"the JSON is nested deeper than the limit of {MAX_NESTING} levels")
        if self.tokens > MAX_JSON_TOKENS:
            raise InputError(f"the JSON has more than the limit of {MAX_JSON_TOKENS:,} texts and brackets")

    def skip(self, character: bytes) -> bool:
        """Pass over white space and the character if that comes next, and say whether it did."""
        while not (found := _NOT_SPACE.search(self.buffer, self.position)) and self.fill():
            pass
        if found and found[0] == character:
            self.position = found.end()
            return True
        return False

    def entries(self, place: str) -> Iterator[int]:
        """Yield the index of each entry of the list that comes next. The caller must read the entry each time."""
        self.require(b"[", "a list", place)
        index = 0
        while not self.skip(b"]"):
            if index:
                self.require(b",", "',' or ']'", place)
            yield index
            index += 1

    def require(self, character: bytes, meaning: str, place: str) -> None:
        """Pass over a character, or refuse the file with a message that `meaning` was expected."""
        if not self.skip(character):
            found = self.buffer[self.position :].lstrip()[:20].decode(errors="replace")
            raise InputError(f"{place}: expected {meaning}, found {shown(found) if found else 'the end of the file'}")

    def row(self, place: str) -> bytes:
        """Return the text of the flat list that comes next, with its brackets, and pass over it."""
        self.require(b"[", "a list of setups, as in setup[machine][from][to]", place)
        while (end := self.buffer.find(b"]", self.position)) < 0:
            if not self.fill():
                raise InputError(f"{place}: the file ends before this row does")
        start, self.position = self.position - 1, end + 1
        return bytes(self.buffer[start : self.position])

    def forget(self) -> int:
        """Drop what has been read, and return its number of line ends."""
        lines = self.buffer.count(b"\n", 0, self.position)
        del self.buffer[: self.position]
        self.position = 0
        return lines


def _is_setup_key(text: bytes) -> bool:
    """Say whether a quoted JSON text spells "setup", with escapes or without."""
    try:
        return orjson.loads(text) == "setup"
    except orjson.JSONDecodeError:
        return False


def _read_table(stream: _Stream) -> tuple[np.ndarray, int]:
    """Return the table at the stream's position by [machine, from, to], and the number of line ends in its text."""
    cells = bytearray()
    dtype = np.dtype(np.uint8)
    n_machines = n_jobs = lines = 0
    for machine in stream.entries("setup"):
        n_machines, n_rows = machine + 1, 0
        for job in stream.entries(f"setup[{machine}]"):
            place = f"setup[{machine}][{job}]"
            row = _parse_row(stream.row(place), place)
            n_rows, n_jobs = job + 1, n_jobs or len(row)
            if len(row) != n_jobs or not n_jobs:
                raise InputError(f"{place}: expected one entry for each job, found {len(row)} after rows of {n_jobs}")
            if job == 0:
                check_size(n_jobs, n_machines, has_setups=True)
            if n_rows > n_jobs:
                raise InputError(f"setup[{machine}]: there are more rows than the {n_jobs} entries in each row")
            if (wider := np.promote_types(dtype, row.dtype)) != dtype:
                cells, dtype = bytearray(np.frombuffer(cells, dtype).astype(wider).data), wider
            cells += row.astype(dtype, copy=False).data
            stream.bytes_allowed += n_jobs * MAX_BYTES_PER_SETUP
            lines += stream.forget()
        if n_rows != n_jobs or not n_rows:
            raise InputError(f"setup[{machine}]: expected one row for each job, found {n_rows} rows of {n_jobs}")
    lines += stream.forget()
    return np.frombuffer(cells, dtype).reshape(n_machines, n_jobs, n_jobs), lines


def _parse_row(text: bytes, place: str) -> np.ndarray:
    """Return a row's JSON text as an array of the narrowest type, with NaN for null. Refuse any other non-number."""
    try:
        values = orjson.loads(text)
        if b"t" not in text and b"f" not in text:  # Otherwise true and false would pass for numbers.
            try:
                return np.frombuffer(bytes(values), np.uint8)  # This is the usual case, and much the fastest.
            except (TypeError, ValueError):
                if b'"' not in text:  # So would texts of digits.
                    return narrowest(np.array(values, float))
    except (orjson.JSONDecodeError, TypeError):
        pass
    for index, entry in enumerate(text[1:-1].split(b",")):
        try:
            value = orjson.loads(entry)
        except orjson.JSONDecodeError:
            found = shown(entry.strip().decode(errors="replace"))
            raise InputError(f"{place}[{index}]: expected a finite number, found {found}") from None
        if value is not None:
            finite(value, f"{place}[{index}]")
    raise InputError(f"{place}: expected a list of numbers")

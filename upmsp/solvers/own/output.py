"""Reading what a user's program prints: its solutions go to the inbox, and all else to this process's log.

Output is taken as fast as it comes and sorted later, so that a timed program never waits for its reader.
"""

import codecs
import json
import math
import os
import re
import select
import struct
import sys
import tempfile
import threading
import time
import tty
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import IO, Any

import orjson

from upmsp.solvers.own.inbox import Inbox, disk_full_error, is_set_of_solutions, submission_of

KEPT_OUTPUT = 4000
"""Bytes, from the end of what the program printed."""

_CHUNK_BYTES, _LONGEST_LINE = 2**16, 2**20
_RELAYED_START, _RELAYED_END = 16 * 10**6, 10**6  # Bytes of a flood that reach a log.
_POLL_SECONDS, _LINGER_SECONDS = 0.05, 1.0
_SMALL_CHUNK, _GATHER_SECONDS = 1024, 0.0002  # Waking for each line of a flood would cost more than printing it.
_SORTING_SHARE = 0.05  # Of one core, while the program runs against a time limit,
_MOST_WAITING_BYTES = 2**28  # unless this much is unsorted.
_HEADER = struct.Struct("dI")  # A chunk's time and length.


_COLOUR = re.compile(rb"\x1b\[[\d;]*m")
_STRING = re.compile(rb'"(?:[^"\\]|\\.)*"')
_BETWEEN_STRINGS = re.compile(rb"(?:[\s\d{}\[\]:,.+\-eE]+|true|false|null|NaN|Infinity)*+")
_MEANT_AS_SOLUTION = re.compile(rb"""\s*\{.*["'](?:sequences|solutions)["']\s*:\s*\[""", re.DOTALL)


class _Backlog:
    """A queue on disk, of chunks of output and their times."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._position = file, 0
        self.size = 0

    def push(self, chunk: bytes, seconds: float) -> None:
        """Append a chunk that came at this time."""
        self.size += self._file.write(_HEADER.pack(seconds, len(chunk)) + chunk)

    def pop(self) -> tuple[bytes, float]:
        """Remove and return the oldest chunk and its time."""
        self._file.flush()
        seconds, length = _HEADER.unpack(self._take(_HEADER.size))
        chunk = self._take(length)
        if not self.size and self._position > _LONGEST_LINE:
            self._position = self._file.truncate(self._file.seek(0))
        return chunk, seconds

    def _take(self, length: int) -> bytes:
        """Remove and return the oldest `length` bytes."""
        self._position, self.size = self._position + length, self.size - length
        return os.pread(self._file.fileno(), length, self._position - length)


class Terminal:
    """A command's standard output, whose solutions go to the inbox and whose other lines go to `log`.

    It is a terminal, because most languages hold back lines that go to a pipe.
    """

    def __init__(self, inbox: Inbox, log: IO[bytes], *, takes_lists: bool) -> None:
        self._inbox, self.printed = inbox, SolutionFilter(inbox, log.write, takes_lists=takes_lists)
        self._tail = b""
        self.has_failed = False

    @property
    def tail(self) -> str:
        """The last few thousand bytes that the command printed, as text."""
        return self._tail.decode(errors="replace")

    @contextmanager
    def opened(self) -> Iterator[int]:
        """Yield the descriptor for the program to write to. All its output is sorted when the block is left."""
        try:
            ours, theirs = os.openpty()
            tty.setraw(theirs)
        except OSError:  # Some containers have no terminals.
            ours, theirs = os.pipe()
        try:
            with _in_background(lambda done: self._read(ours, done)):
                try:
                    yield theirs
                finally:
                    os.close(theirs)
        finally:
            os.close(ours)

    def _read(self, source: int, done: threading.Event) -> None:
        """Read and sort all the output. This runs on a thread of its own."""
        try:
            with tempfile.TemporaryFile() as file:
                self._read_to_end(source, backlog := _Backlog(file), done)
                while backlog.size:
                    self.printed.feed(*backlog.pop())
            self.printed.finish()
        except Exception as error:
            self.has_failed = True
            raise (disk_full_error(error) if isinstance(error, OSError) else error) from None

    def _read_to_end(self, source: int, backlog: _Backlog, done: threading.Event) -> None:
        """Move output to the backlog until it ends, and meanwhile sort as much as a small share of a core allows."""
        poller, next_sorting, give_up = select.poll(), 0.0, math.inf
        poller.register(source, select.POLLIN)
        # Only sorting shows that the evaluations are used up, and waiting for it spends none of them.
        share = _SORTING_SHARE if self._inbox.settings.time_limit else math.inf
        while (now := time.monotonic()) < give_up:
            if done.is_set():  # A child that has escaped may keep its end open.
                give_up = min(give_up, now + _LINGER_SECONDS)
            if backlog.size > _MOST_WAITING_BYTES or (backlog.size and now >= next_sorting):
                before = time.thread_time()
                self.printed.feed(*backlog.pop())
                next_sorting = now + (time.thread_time() - before) / share
            wait = min(max(next_sorting - now, 0), _POLL_SECONDS) if backlog.size else _POLL_SECONDS
            if poller.poll(1000 * wait) and not self._read_one(source, backlog):
                return

    def _read_one(self, source: int, backlog: _Backlog) -> bool:
        """Move one chunk of output to the backlog, and return False if the output has ended."""
        try:
            chunk = os.read(source, _CHUNK_BYTES)
        except OSError:  # How a terminal says that its other end is closed.
            return False
        if chunk:
            backlog.push(chunk, self._inbox.seconds)
            self._tail = (self._tail + chunk)[-KEPT_OUTPUT:]
        if len(chunk) < _SMALL_CHUNK:
            time.sleep(_GATHER_SECONDS)
        return bool(chunk)


class SolutionFilter:
    """A filter that puts each JSON object with `sequences` or `solutions` in an inbox, and passes on all other text.

    An object begins a line, and may run over several. With `takes_lists`, a line of bare sequences is a solution too.
    `garbled` counts what looks like a solution but is not JSON, apart from an unfinished last line.
    """

    def __init__(self, inbox: Inbox, pass_on: Callable[[bytes], object], *, takes_lists: bool) -> None:
        self._inbox, self._pass_on, self._takes_lists = inbox, pass_on, takes_lists
        self._unfinished: list[bytes] = []
        self._object: list[tuple[bytes, float]] = []
        self._depth, self._last_mark, self._seconds = 0, b"", 0.0
        self.garbled, self.has_empty_list = 0, False

    def feed(self, chunk: bytes, seconds: float) -> None:
        """Take the next bytes, which came at that time."""
        self._seconds, end = seconds, max(chunk.rfind(b"\n"), chunk.rfind(b"\r")) + 1
        if end:
            lines, self._unfinished = b"".join([*self._unfinished, chunk[:end]]), []
            for line in lines.splitlines(keepends=True):
                self._take_line(line)
        self._unfinished.append(chunk[end:])

    def finish(self) -> None:
        """Take what is left when the output has ended."""
        garbled, last = self.garbled, b"".join(self._unfinished)
        if last:
            self._take_line(last + b"\n")
        self._give_up_object()
        if last:
            self.garbled = garbled

    def _take_line(self, line: bytes) -> None:
        """Take one whole line: as part of an object of several lines, or by itself."""
        if self._object and self._joins_object(line):
            return
        self._give_up_object()
        value = _parsed(line)
        if value is not None or not (_plain(line).startswith(b"{") and self._joins_object(line)):
            self._take(line, value, self._seconds)

    def _joins_object(self, line: bytes) -> bool:
        """Add the line to an object of several lines and return True, unless JSON cannot go on like that."""
        marks = _STRING.sub(b"0", _plain(line))
        if not _BETWEEN_STRINGS.fullmatch(marks) or (marks[:1] == b"{" and self._last_mark not in b"[,:"):
            return False
        self._object.append((line, self._seconds))
        self._depth += marks.count(b"{") - marks.count(b"}")
        self._last_mark = marks[-1:] or self._last_mark
        if self._depth <= 0:
            text = b"".join(line for line, _ in self._object)
            self._object, self._depth, self._last_mark = [], 0, b""
            self._take(text, _parsed(text), self._seconds)
        return True

    def _give_up_object(self) -> None:
        """Take the lines of an unfinished object one by one, since they turned out not to be JSON together."""
        if self._object:
            lines, self._object, self._depth, self._last_mark = self._object, [], 0, b""
            for line, seconds in lines:
                self._take(line, _parsed(line), seconds)

    def _take(self, text: bytes, value: Any, seconds: float) -> None:
        """Put text in the inbox if its parsed `value` holds solutions, and otherwise pass it on."""
        if self._is_solution(value):
            self._inbox.put(submission_of(value), seconds)
        else:
            self.garbled += value is None and bool(_MEANT_AS_SOLUTION.match(text))
            self._pass_on(text)

    def _is_solution(self, value: Any) -> bool:
        """Return whether a JSON value has the shape of a solution, or of a list of them."""
        if type(value) is not dict:
            return self._takes_lists and type(value) is list and set(map(type, value)) == {list}
        solutions = value.get("solutions")
        self.has_empty_list |= solutions == []
        return type(value.get("sequences")) is list or is_set_of_solutions(solutions)


@contextmanager
def relayed_file() -> Iterator[IO[bytes]]:
    """Open a file whose lines appear on this process's standard error. A slow reader holds up only the relay."""
    with tempfile.TemporaryFile("a+b", buffering=0) as file, _in_background(lambda done: _relay(file, done)):
        yield file


def tail(file: IO[bytes]) -> str:
    """Return the last few thousand bytes of a file as text."""
    start = max(0, os.fstat(file.fileno()).st_size - KEPT_OUTPUT)
    return os.pread(file.fileno(), KEPT_OUTPUT, start).decode(errors="replace")


def _relay(file: IO[bytes], done: threading.Event) -> None:
    """Copy a growing file to standard error until `done`. Of a flood, only the start and the end are copied."""
    position = 0
    while not done.wait(_POLL_SECONDS):
        position = _pass_on(file, position, _RELAYED_START)
    position, size = _pass_on(file, position, _RELAYED_START), os.fstat(file.fileno()).st_size
    if size > _RELAYED_START + _RELAYED_END:
        _say(f"upmsp: {size - _RELAYED_END - position:,} bytes of output are left out here\n")
        position = size - _RELAYED_END
    position = _pass_on(file, position, size)
    if position < size:
        _say(os.pread(file.fileno(), size - position, position).decode(errors="replace") + "\n")


def _pass_on(file: IO[bytes], position: int, limit: int) -> int:
    """Copy a file's whole lines between two offsets to standard error, and return the offset reached.

    A line that is too long is broken.
    """
    while text := os.pread(file.fileno(), min(_LONGEST_LINE, limit - position), position):
        end = max(text.rfind(b"\n"), text.rfind(b"\r")) + 1
        if not end and len(text) < _LONGEST_LINE:
            break
        position += end or len(text)
        _say((text[:end] or text + b"\n").decode(errors="replace"))
    return position


def _say(text: str) -> None:
    """Write text to standard error, if that is open."""
    with suppress(OSError, ValueError, AttributeError):  # Standard error may be closed, or missing.
        sys.stderr.write(text)


@contextmanager
def _in_background(work: Callable[[threading.Event], None]) -> Iterator[None]:
    """Do work on another thread, which is told when the block ends and is then waited for."""
    done = threading.Event()
    with ThreadPoolExecutor(1, thread_name_prefix="upmsp-output") as pool:
        future = pool.submit(work, done)
        try:
            yield
        finally:
            done.set()
        future.result()


def _plain(text: bytes) -> bytes:
    """Return text without a byte-order mark, outer spaces, or the colours that programs such as jq print."""
    return (_COLOUR.sub(b"", text) if b"\x1b" in text else text).removeprefix(codecs.BOM_UTF8).strip()


def _parsed(text: bytes) -> Any:
    """Return the JSON object or list that the text is, or None."""
    text = _plain(text)
    if text[:1] + text[-1:] not in (b"{}", b"[]"):
        return None
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        try:  # More forgiving: of NaN, and of text that is not UTF-8.
            return json.loads(text.decode(errors="replace"))
        except (ValueError, RecursionError):
            return None

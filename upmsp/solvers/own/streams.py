"""Taking what a program prints as fast as it comes, so that a timed program never waits for its reader."""

import math
import os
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
from typing import IO

from upmsp.solvers.own.inbox import Inbox, no_room
from upmsp.solvers.own.printed import Printed

KEPT_OUTPUT = 4000
"""Bytes, from the end of what the program printed."""

_CHUNK_BYTES, _LONGEST_LINE = 2**16, 2**20
_RELAYED_START, _RELAYED_END = 16 * 10**6, 10**6  # Bytes of a flood that reach a log.
_POLL_SECONDS, _LINGER_SECONDS = 0.05, 1.0
_SMALL_CHUNK, _GATHER_SECONDS = 1024, 0.0002  # Waking for each line of a flood would cost more than printing it.
_SORTING_SHARE = 0.05  # Of one core, while the program runs against a time limit,
_MOST_WAITING_BYTES = 2**28  # unless this much is unsorted.
_HEADER = struct.Struct("dI")  # A chunk's time and length.


@contextmanager
def relayed_file() -> Iterator[IO[bytes]]:
    """A file whose lines appear on this process's standard error. A slow reader of that holds up only the relay."""
    with tempfile.TemporaryFile("a+b", buffering=0) as file, _in_background(lambda done: _relay(file, done)):
        yield file


def tail(file: IO[bytes]) -> str:
    start = max(0, os.fstat(file.fileno()).st_size - KEPT_OUTPUT)
    return os.pread(file.fileno(), KEPT_OUTPUT, start).decode(errors="replace")


def _relay(file: IO[bytes], done: threading.Event) -> None:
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
    """Relay the whole lines between two offsets, and return the offset reached. One that is too long is broken."""
    while text := os.pread(file.fileno(), min(_LONGEST_LINE, limit - position), position):
        end = max(text.rfind(b"\n"), text.rfind(b"\r")) + 1
        if not end and len(text) < _LONGEST_LINE:
            break
        position += end or len(text)
        _say((text[:end] or text + b"\n").decode(errors="replace"))
    return position


def _say(text: str) -> None:
    with suppress(OSError, ValueError, AttributeError):  # Standard error may be closed, or missing.
        sys.stderr.write(text)


class _Backlog:
    """A queue on disk, of chunks of output and their times."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._position = file, 0
        self.size = 0

    def push(self, chunk: bytes, seconds: float) -> None:
        self.size += self._file.write(_HEADER.pack(seconds, len(chunk)) + chunk)

    def pop(self) -> tuple[bytes, float]:
        self._file.flush()
        seconds, length = _HEADER.unpack(self._take(_HEADER.size))
        chunk = self._take(length)
        if not self.size and self._position > _LONGEST_LINE:
            self._position = self._file.truncate(self._file.seek(0))
        return chunk, seconds

    def _take(self, length: int) -> bytes:
        self._position, self.size = self._position + length, self.size - length
        return os.pread(self._file.fileno(), length, self._position - length)


class Terminal:
    """A command's standard output. It is a terminal, because most languages hold back lines that go to a pipe."""

    def __init__(self, inbox: Inbox, log: IO[bytes], *, takes_lists: bool) -> None:
        self._inbox, self.printed = inbox, Printed(inbox, log.write, takes_lists=takes_lists)
        self._tail = b""
        self.has_failed = False

    @property
    def tail(self) -> str:
        return self._tail.decode(errors="replace")

    @contextmanager
    def opened(self) -> Iterator[int]:
        """The end for the program to write to. All that it wrote has been sorted when the block is left."""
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
        try:
            with tempfile.TemporaryFile() as file:
                self._read_to_end(source, backlog := _Backlog(file), done)
                while backlog.size:
                    self.printed.feed(*backlog.pop())
            self.printed.finish()
        except Exception as error:
            self.has_failed = True
            raise (no_room(error) if isinstance(error, OSError) else error) from None

    def _read_to_end(self, source: int, backlog: _Backlog, done: threading.Event) -> None:
        poller, next_sorting, give_up = select.poll(), 0.0, math.inf
        poller.register(source, select.POLLIN)
        # Only sorting shows that the evaluations are used up, and waiting for it spends none of them.
        share = _SORTING_SHARE if self._inbox.terms.time_limit else math.inf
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

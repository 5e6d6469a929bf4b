"""Where solutions wait, stamped and unchecked, until their program has ended; and which of them count.

What comes within the budget counts. So does a final answer within the tolerance for overruns. If nothing came in time,
what comes within that tolerance is the program's one answer, and the run is judged by how late that was.
"""

import ctypes
import math
import mmap
import os
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import orjson

from upmsp.errors import InputError
from upmsp.solvers.own.contract import ALLOWED_SECONDS, Terms, tolerated_evaluations, tolerated_seconds

LONGEST_COMPLAINT = 1000
_REMEMBERED_BYTES = 2**22  # Of recent solutions, so that one that is handed over again and again is stored once.


class Handed(NamedTuple):
    """Unchecked solutions, the count of evaluations that came with them or 0, and whether they came as a set."""

    solutions: list[Any]
    evaluations: int
    is_set: bool


def unpacked(value: Any, *, final: bool = False) -> Handed:
    """What was yielded or printed, or with `final` returned. Lazy iterables do their work here, so stamp afterwards.

    >>> unpacked([[0], [1]])
    Handed(solutions=[[[0], [1]]], evaluations=0, is_set=False)
    >>> unpacked({"solutions": [{"sequences": [[0], [1]]}], "evaluations": 7})
    Handed(solutions=[[[0], [1]]], evaluations=7, is_set=True)
    """
    claim = None
    if isinstance(value, Mapping):
        claim = value.get("evaluations")
        is_set = "solutions" in value and ("sequences" not in value or is_set_of_solutions(value["solutions"]))
        value = value["solutions"] if is_set else _sequences(value)
    elif hasattr(value, "solutions"):
        claim, is_set, value = getattr(value, "evaluations", None), True, value.solutions
    else:
        value = _drawn(value)
        is_set = final or is_set_of_solutions(value)
    count = int(claim) if claim is not None and _is_count(claim) else 0
    if not is_set:
        return Handed([_drawn(value)], count, False)
    if not hasattr(value, "__iter__") or isinstance(value, str):
        raise InputError(f"expected a list of solutions, not {value!r:.60}")
    return Handed([_drawn(_sequences(each) if isinstance(each, Mapping) else each) for each in value], count, True)


def is_set_of_solutions(value: Any) -> bool:
    """By the shape of its first item, as opposed to one solution or the points of a front."""
    if not _is_list(value) or not len(value):
        return False
    if isinstance(first := value[0], dict):
        return "sequences" in first
    return _is_list(first) and len(first) > 0 and _is_list(first[0])


class Status(ctypes.Structure):
    """Shared by the process that fills an inbox and the one that watches. It outlasts a kill of the former."""

    _fields_ = (
        ("paused", ctypes.c_double),  # Since when the package is loading, on the system's monotonic clock, or 0.
        ("loading", ctypes.c_double),  # How long it has been loading before that.
        ("started", ctypes.c_double),  # A `reading` of the clock, or 0. The times below count from this.
        ("closes", ctypes.c_double),  # When the program has had its turn. Infinite until it has handed over something.
        ("latest", ctypes.c_double),  # When the last solution that counts came.
        ("ended", ctypes.c_double),  # When a function returned, failed or was stopped, or 0.
        ("tidying", ctypes.c_double),  # When all that a function gave had been stored, or 0.
        ("cpu_before", ctypes.c_double),  # CPU seconds that were spent off the clock.
        ("cpu_after", ctypes.c_double),  # All the CPU seconds until the clock stopped, or 0 while it runs.
        ("evaluations", ctypes.c_int64),
        ("kept", ctypes.c_int64),
        ("dropped", ctypes.c_int64),
        ("is_stream", ctypes.c_bool),  # Whether what is kept is more than one whole answer.
        ("is_in_time", ctypes.c_bool),  # Whether anything came within the budget.
        ("is_steered", ctypes.c_bool),  # Whether a function takes the focus and maximum makespan that it was offered.
        ("complaint", ctypes.c_char * LONGEST_COMPLAINT),
    )


class Entry(NamedTuple):
    """A solution as JSON, with the run's state when it came. Solutions are numbered from 1."""

    seconds: float
    evaluations: int
    number: int
    text: bytes


class Inbox:
    """Two open files, of the entries and of the status. One thread of one process fills it."""

    def __init__(self, descriptors: tuple[int, int], terms: Terms) -> None:
        self.descriptors, self.terms = descriptors, terms
        self.status = Status.from_buffer(mmap.mmap(descriptors[1], ctypes.sizeof(Status)))
        self._seconds, self._evaluations = terms.time_limit or math.inf, terms.evaluations or math.inf
        self._tolerated = tolerated_seconds(self._seconds), tolerated_evaluations(self._evaluations)
        self._limits = self._seconds, self._evaluations
        self._reported = self._seen = 0  # Evaluations. Dropped solutions raise them too, so that a late run stays late.
        self._recent: set[bytes] = set()
        self._recent_bytes = 0

    def start(self) -> None:
        self.status.started = self.reading(time.monotonic())

    def reading(self, moment: float) -> float:
        """Convert a recent moment of the monotonic clock to a clock that stands still while the package loads."""
        # Read in the opposite order to that in which a pause is ended, so that the clock is never ahead.
        return min(moment, self.status.paused or moment) - self.status.loading

    @property
    def seconds(self) -> float:
        """The time on the run's clock."""
        return self.seconds_at(time.monotonic()) if self.status.started else 0.0

    def seconds_at(self, moment: float) -> float:
        return self.reading(moment) - self.status.started

    def put(self, handed: Handed, seconds: float, *, final: bool = False) -> bool:
        """Copy the solutions, if they count. Returns whether the budget has room for more."""
        status = self.status
        texts = [_text(sequences, number) for number, sequences in enumerate(handed.solutions, status.kept + 1)]
        self._reported = max(self._reported, handed.evaluations)
        is_answer = final or (handed.is_set and not status.kept)
        # An answer is not held to its own size. Should more follow, it was the start of a stream, and has its cost.
        seen_before = self._seen
        if texts and not final:
            self._seen += max(1, len(set(texts) - self._recent)) if handed.is_set else 1
        evaluations = max(self._reported, seen_before if is_answer else self._seen)
        seconds = max(status.latest, seconds)
        if not status.kept and texts:
            self._open(seconds, evaluations)
        most_seconds, most_evaluations = map(max, self._limits, self._tolerated) if final else self._limits
        if seconds > most_seconds or evaluations > most_evaluations:
            status.dropped += len(texts)
            has_room = not status.kept
        else:
            for text in texts:
                self._store(text, seconds, evaluations)
            status.is_stream |= bool(texts) and not is_answer
            status.evaluations, status.latest = evaluations, seconds
            has_room = is_answer or self._seen < self._evaluations
        if not has_room:
            status.closes = min(status.closes, seconds)
        return has_room

    def entries(self) -> Iterator[Entry]:
        """In the order in which they came, once the program has ended."""
        with os.fdopen(self.descriptors[0], "rb", closefd=False) as file:
            file.seek(0)
            for line in file:
                if line.endswith(b"\n"):  # A kill may have cut the last one short.
                    seconds, evaluations, number, text = line.split(b" ", 3)
                    yield Entry(float(seconds), int(evaluations), int(number), text)

    def _open(self, seconds: float, evaluations: int) -> None:
        """The first solution decides whether the budget holds, or there is only a late answer to judge."""
        self.status.is_in_time = seconds <= self._seconds and evaluations <= self._evaluations
        if not self.status.is_in_time:
            most_seconds, most_evaluations = self._tolerated
            most_seconds = most_seconds if seconds <= most_seconds else seconds + ALLOWED_SECONDS
            self._limits = most_seconds, max(most_evaluations, evaluations)
        self.status.closes = self._limits[0]

    def _store(self, text: bytes, seconds: float, evaluations: int) -> None:
        number = self.status.kept + 1
        if text not in self._recent:
            if self._recent_bytes > _REMEMBERED_BYTES:
                self._recent, self._recent_bytes = set(), 0
            self._recent.add(text)
            self._recent_bytes += len(text)
            self._write(b"%.6f %d %d %b" % (seconds, evaluations, number, text))
        self.status.kept = number

    def _write(self, line: bytes) -> None:
        try:
            while line:
                line = line[os.write(self.descriptors[0], line) :]
        except OSError as error:
            raise no_room(error) from None


@contextmanager
def new_inbox(terms: Terms) -> Iterator[Inbox]:
    """Its files have no names, so that nothing is left behind if this process is killed."""
    with tempfile.TemporaryFile() as entries, tempfile.TemporaryFile(buffering=0) as status:
        status.write(Status(closes=math.inf))
        yield Inbox((entries.fileno(), status.fileno()), terms)


def no_room(error: OSError) -> InputError:
    return InputError(f"cannot keep its solutions in {tempfile.gettempdir()}: {error.strerror}")


def _text(sequences: Any, number: int) -> bytes:
    try:
        # Joined, since orjson's own bytes take kilobytes however short they are.
        return orjson.dumps(sequences, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY) + b"\n"
    except TypeError:
        raise InputError(f"solution {number}: expected lists of job indices, not {sequences!r:.60}") from None


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else list(value)


def _is_list(value: Any) -> bool:
    return isinstance(value, (list, tuple, range)) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _drawn(value: Any) -> Any:
    return list(value) if type(value) is not list and isinstance(value, Iterator) else value


def _sequences(solution: Mapping[Any, Any]) -> Any:
    if "sequences" not in solution:
        raise InputError(f'"sequences" is missing from the solution {solution!r:.60}')
    return solution["sequences"]


def _is_count(value: Any) -> bool:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    return is_whole and not isinstance(value, bool) and 0 <= value < 2**63

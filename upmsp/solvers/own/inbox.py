"""The inbox, where a program's solutions wait, stamped with their time and unchecked, until it has ended.

The inbox also decides which of them count. What comes within the budget counts. So does a final answer within the
tolerance for overruns. If nothing came in time, what comes within that tolerance is the program's one answer, and the
run is judged by how late that was.

A function that takes a toolkit run leaves the state of that run here, in place of single solutions.
"""

import ctypes
import math
import mmap
import os
import pickle
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import orjson

from upmsp.errors import InputError
from upmsp.solvers.own.contract import ALLOWED_SECONDS, RunSettings, tolerated_evaluations, tolerated_seconds

LONGEST_ERROR = 1000
_REMEMBERED_BYTES = 2**22  # Of recent solutions, so that one that is handed over again and again is stored once.


class Submission(NamedTuple):
    """What a program hands over at one time: unchecked solutions, and its count of evaluations or 0.

    `is_set` says that they came as a list of solutions, and not as a single one.
    """

    solutions: list[Any]
    evaluations: int
    is_set: bool


def submission_of(value: Any, *, final: bool = False) -> Submission:
    """Return the solutions and the count of evaluations in a value that a program yielded, printed or returned.

    With `final`, for a returned value, a bare list is always read as a list of solutions. A value of the wrong shape
    may raise an InputError. Lazy iterables do their work here, so the time is to be read afterwards.

    >>> submission_of([[0], [1]])
    Submission(solutions=[[[0], [1]]], evaluations=0, is_set=False)
    >>> submission_of({"solutions": [{"sequences": [[0], [1]]}], "evaluations": 7})
    Submission(solutions=[[[0], [1]]], evaluations=7, is_set=True)
    """
    claim, value = None, _plain(value)
    if isinstance(value, Mapping):
        claim = value.get("evaluations")
        is_set = "solutions" in value and ("sequences" not in value or is_set_of_solutions(value["solutions"]))
        value = value["solutions"] if is_set else _sequences(value)
    elif hasattr(value, "solutions"):
        claim, is_set, value = getattr(value, "evaluations", None), True, value.solutions
    else:
        value = _listed(value)
        is_set = final or is_set_of_solutions(value)
    count = int(claim) if claim is not None and _is_count(claim) else 0
    if not is_set:
        return Submission([_listed(value)], count, False)
    if not hasattr(value, "__iter__") or isinstance(value, str):
        raise InputError(f"expected a list of solutions, not {value!r:.60}")
    return Submission(
        [_listed(_sequences(each) if isinstance(each, Mapping) else _plain(each)) for each in value], count, True
    )


def is_set_of_solutions(value: Any) -> bool:
    """Return whether a value is a list of solutions, and not one solution or a front's points, by its first item."""
    if not _is_list(value) or not len(value):
        return False
    if isinstance(first := _plain(value[0]), dict):
        return "sequences" in first
    return _is_list(first) and len(first) > 0 and _is_list(first[0])


class InboxStatus(ctypes.Structure):
    """The state of a run, in memory that its two processes share. It outlasts a kill of the one that writes it."""

    _fields_ = (
        ("paused", ctypes.c_double),  # Since when the package is loading, on the system's monotonic clock, or 0.
        ("loading", ctypes.c_double),  # How long it has been loading before that.
        ("started", ctypes.c_double),  # A `reading` of the clock, or 0. The times below count from this.
        ("closes", ctypes.c_double),  # When the program has had its turn. Infinite until it has handed over something.
        ("latest", ctypes.c_double),  # When the last solution that counts came.
        ("ended", ctypes.c_double),  # When a function returned, failed or was stopped, or 0.
        ("stored", ctypes.c_double),  # When all that a function gave had been stored, or 0.
        ("cpu_before", ctypes.c_double),  # CPU seconds that were spent off the clock.
        ("cpu_after", ctypes.c_double),  # All the CPU seconds until the clock stopped, or 0 while it runs.
        ("evaluations", ctypes.c_int64),
        ("kept", ctypes.c_int64),
        ("dropped", ctypes.c_int64),
        ("state_at", ctypes.c_int64),  # Where the file of solutions has the latest `RunState`, or -1.
        ("is_stream", ctypes.c_bool),  # Whether what is kept is more than one whole answer.
        ("is_in_time", ctypes.c_bool),  # Whether anything came within the budget.
        ("is_steered", ctypes.c_bool),  # Whether a function takes the focus and maximum makespan that it was offered.
        ("error", ctypes.c_char * LONGEST_ERROR),
    )


class StampedSolution(NamedTuple):
    """A solution as JSON, with the time and the evaluations at which it came. Solutions are numbered from 1."""

    seconds: float
    evaluations: int
    number: int
    text: bytes


class RunState(NamedTuple):
    """What a toolkit run has found, as the attributes of a `SolverRun`. Its `details` are JSON."""

    archive: Any
    attempt: np.ndarray
    trace: list[Any]
    details: bytes


class Inbox:
    """A run's solutions and status, in two open files. One thread of one process fills it."""

    def __init__(self, descriptors: tuple[int, int], settings: RunSettings) -> None:
        self.descriptors, self.settings = descriptors, settings
        self.status = InboxStatus.from_buffer(mmap.mmap(descriptors[1], ctypes.sizeof(InboxStatus)))
        self._seconds, self._evaluations = settings.time_limit or math.inf, settings.evaluations or math.inf
        self._tolerated = tolerated_seconds(self._seconds), tolerated_evaluations(self._evaluations)
        self._limits = self._seconds, self._evaluations
        self._reported = self._seen = 0  # Evaluations. Dropped solutions raise them too, so that a late run stays late.
        self._recent: set[bytes] = set()
        self._recent_bytes = 0
        self._state_end = 0

    def start(self) -> None:
        """Start the run's clock."""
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
        """Return the time on the run's clock at a recent moment of the monotonic clock."""
        return self.reading(moment) - self.status.started

    def put(self, submission: Submission, seconds: float, *, final: bool = False) -> bool:
        """Store solutions that came at this time, or count them as late. Return whether the budget has room for more.

        A `final` answer is kept even past the budget, within the tolerance for overruns.
        """
        status = self.status
        texts = [
            _json_line(sequences, number) for number, sequences in enumerate(submission.solutions, status.kept + 1)
        ]
        self._reported = max(self._reported, submission.evaluations)
        is_answer = final or (submission.is_set and not status.kept)
        # An answer is not held to its own size. Should more follow, it was the start of a stream, and has its cost.
        seen_before = self._seen
        if texts and not final:
            self._seen += max(1, len(set(texts) - self._recent)) if submission.is_set else 1
        evaluations = max(self._reported, seen_before if is_answer else self._seen)
        seconds = max(status.latest, seconds)
        if not status.kept and texts:
            self._set_limits(seconds, evaluations)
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

    def put_state(self, state: RunState, seconds: float) -> None:
        """Store the state of a toolkit run, whose front dates from this time, in place of the one before.

        That one is not overwritten, so it still holds if this process is killed meanwhile.
        """
        status, content = self.status, pickle.dumps(state, pickle.HIGHEST_PROTOCOL)
        place = os.lseek(self.descriptors[0], 0 if len(content) <= status.state_at else self._state_end, os.SEEK_SET)
        self._write(content)
        status.state_at, self._state_end = place, place + len(content)
        if not status.kept and len(state.archive):
            self._set_limits(seconds, status.evaluations)
        status.kept, status.latest = len(state.archive), seconds

    def state(self) -> RunState | None:
        """Return the latest state of a toolkit run, or None if the program had none. It must have ended."""
        if self.status.state_at < 0:
            return None
        with os.fdopen(self.descriptors[0], "rb", closefd=False) as file:
            file.seek(self.status.state_at)
            return pickle.load(file)

    def entries(self) -> Iterator[StampedSolution]:
        """Yield the stored solutions in the order in which they came. The program must have ended."""
        with os.fdopen(self.descriptors[0], "rb", closefd=False) as file:
            file.seek(0)
            for line in file:
                if line.endswith(b"\n"):  # A kill may have cut the last one short.
                    seconds, evaluations, number, text = line.split(b" ", 3)
                    yield StampedSolution(float(seconds), int(evaluations), int(number), text)

    def _set_limits(self, seconds: float, evaluations: int) -> None:
        """Set how late solutions may come, from the first one's time and evaluations.

        The limit is the budget if the first came within it. Otherwise it is the tolerance for overruns, or just past
        the first solution if that is later.
        """
        self.status.is_in_time = seconds <= self._seconds and evaluations <= self._evaluations
        if not self.status.is_in_time:
            most_seconds, most_evaluations = self._tolerated
            most_seconds = most_seconds if seconds <= most_seconds else seconds + ALLOWED_SECONDS
            self._limits = most_seconds, max(most_evaluations, evaluations)
        self.status.closes = self._limits[0]

    def _store(self, text: bytes, seconds: float, evaluations: int) -> None:
        """Count a solution as kept, and write it unless the same one was written recently."""
        number = self.status.kept + 1
        if text not in self._recent:
            if self._recent_bytes > _REMEMBERED_BYTES:
                self._recent, self._recent_bytes = set(), 0
            self._recent.add(text)
            self._recent_bytes += len(text)
            self._write(b"%.6f %d %d %b" % (seconds, evaluations, number, text))
        self.status.kept = number

    def _write(self, line: bytes) -> None:
        """Write to the file of solutions, at its present position."""
        try:
            while line:
                line = line[os.write(self.descriptors[0], line) :]
        except OSError as error:
            raise disk_full_error(error) from None


@contextmanager
def new_inbox(settings: RunSettings) -> Iterator[Inbox]:
    """Open an empty inbox. Its files have no names, so that nothing is left behind if this process is killed."""
    with tempfile.TemporaryFile() as entries, tempfile.TemporaryFile(buffering=0) as status:
        status.write(InboxStatus(closes=math.inf, state_at=-1))
        yield Inbox((entries.fileno(), status.fileno()), settings)


def disk_full_error(error: OSError) -> InputError:
    """Return the error to raise when a temporary file cannot take a program's solutions."""
    return InputError(f"cannot keep its solutions in {tempfile.gettempdir()}: {error.strerror}")


def storable(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return parameters or details as a result file can hold them: a value that JSON cannot hold becomes its `repr`."""
    stored = dict(values)
    for name, value in stored.items():
        try:
            orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)
        except TypeError:
            stored[name] = repr(value)
    return stored


def _json_line(sequences: Any, number: int) -> bytes:
    """Return a solution as a line of JSON, or raise an InputError that gives its number."""
    try:
        # Joined, since orjson's own bytes take kilobytes however short they are.
        return orjson.dumps(sequences, default=_as_list, option=orjson.OPT_SERIALIZE_NUMPY) + b"\n"
    except TypeError:
        raise InputError(f"solution {number}: expected lists of job indices, not {sequences!r:.60}") from None


def _as_list(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else list(value)


def _is_list(value: Any) -> bool:
    return isinstance(value, (list, tuple, range)) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _plain(value: Any) -> Any:
    """Return the toolkit's `Solution`, `Population` or `Archive` as lists, and any other value as it is."""
    if type(value) is list or not type(value).__module__.startswith("upmsp.toolkit."):
        return value
    return value.sequences if hasattr(value, "sequences") else list(map(_plain, value))


def _listed(value: Any) -> Any:
    """Return an iterator's items as a list, and any other value as it is."""
    return list(value) if type(value) is not list and isinstance(value, Iterator) else value


def _sequences(solution: Mapping[Any, Any]) -> Any:
    """Return a solution's "sequences", or raise an InputError if it has none."""
    if "sequences" not in solution:
        raise InputError(f'"sequences" is missing from the solution {solution!r:.60}')
    return _plain(solution["sequences"])


def _is_count(value: Any) -> bool:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    return is_whole and not isinstance(value, bool) and 0 <= value < 2**63

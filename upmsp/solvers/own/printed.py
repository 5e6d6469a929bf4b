"""Telling solutions from other text in what a command prints."""

import codecs
import json
import re
from collections.abc import Callable
from typing import Any

import orjson

from upmsp.solvers.own.handed import is_set_of_solutions, unpacked
from upmsp.solvers.own.inbox import Inbox

_COLOUR = re.compile(rb"\x1b\[[\d;]*m")
_STRING = re.compile(rb'"(?:[^"\\]|\\.)*"')
_BETWEEN_STRINGS = re.compile(rb"(?:[\s\d{}\[\]:,.+\-eE]+|true|false|null|NaN|Infinity)*+")
_MEANT_AS_SOLUTION = re.compile(rb"""\s*\{.*["'](?:sequences|solutions)["']\s*:\s*\[""", re.DOTALL)


class Printed:
    """Puts each JSON object with a list of `sequences` or `solutions` in an inbox, and passes on all other text.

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
        garbled, last = self.garbled, b"".join(self._unfinished)
        if last:
            self._take_line(last + b"\n")
        self._give_up_object()
        if last:
            self.garbled = garbled

    def _take_line(self, line: bytes) -> None:
        if self._object and self._joins_object(line):
            return
        self._give_up_object()
        value = _parsed(line)
        if value is not None or not (_plain(line).startswith(b"{") and self._joins_object(line)):
            self._take(line, value, self._seconds)

    def _joins_object(self, line: bytes) -> bool:
        """Add the line to an object of several lines, unless JSON cannot go on like that."""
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
        if self._object:
            lines, self._object, self._depth, self._last_mark = self._object, [], 0, b""
            for line, seconds in lines:
                self._take(line, _parsed(line), seconds)

    def _take(self, text: bytes, value: Any, seconds: float) -> None:
        if self._is_solution(value):
            self._inbox.put(unpacked(value), seconds)
        else:
            self.garbled += value is None and bool(_MEANT_AS_SOLUTION.match(text))
            self._pass_on(text)

    def _is_solution(self, value: Any) -> bool:
        if type(value) is not dict:
            return self._takes_lists and type(value) is list and set(map(type, value)) == {list}
        solutions = value.get("solutions")
        self.has_empty_list |= solutions == []
        return type(value.get("sequences")) is list or is_set_of_solutions(solutions)


def _plain(text: bytes) -> bytes:
    """Programs such as jq colour what they print to a terminal."""
    return (_COLOUR.sub(b"", text) if b"\x1b" in text else text).removeprefix(codecs.BOM_UTF8).strip()


def _parsed(text: bytes) -> Any:
    """The object or list, or None."""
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

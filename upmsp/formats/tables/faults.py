"""The faults of a table, gathered so that one message can name them all."""

import re
from collections import Counter
from typing import NamedTuple

from upmsp.errors import InputError, error_listing
from upmsp.phrases import counted

MOST_FAULTS = 50_000

_MOST_LISTED = 25
_VALUES = re.compile(r"'[^']*'|[0-9]+")


class _Fault(NamedTuple):
    row: int
    column: int
    place: str
    cause: str


class Faults:
    """`is_complete` is whether every cell has been looked at."""

    def __init__(self) -> None:
        self._found: set[_Fault] = set()
        self.is_complete = True

    def __bool__(self) -> bool:
        return bool(self._found)

    def has_room(self) -> bool:
        """If not, the faults are no longer complete."""
        if len(self._found) >= MOST_FAULTS:
            self.is_complete = False
        return len(self._found) < MOST_FAULTS

    def add(self, row: int, column: int | None, place: str, cause: str) -> None:
        self._found.add(_Fault(row, -1 if column is None else column, place, cause))

    def count(self, column: int) -> int:
        return sum(fault.column == column for fault in self._found)

    def error(self, hints: list[str]) -> InputError:
        """In the order of the rows. Faults that one option would mend are listed once, with their number."""
        kinds: dict[tuple[object, ...], _Fault] = {}
        counts: Counter[object] = Counter()
        for fault in sorted(self._found):
            kind: tuple[object, ...] = (fault.column, _VALUES.sub("", fault.cause)) if " --" in fault.cause else fault
            kinds.setdefault(kind, fault)
            counts[kind] += 1
        texts, left = [], counts.total()
        for kind, fault in list(kinds.items())[:_MOST_LISTED]:
            alike = f" (likewise in {counted(counts[kind] - 1, 'more row')})" if counts[kind] > 1 else ""
            texts.append(f"{fault.place}: {fault.cause}{alike}")
            left -= counts[kind]
        if left:
            texts.append(f"and {'' if self.is_complete else 'at least '}{counted(left, 'more fault')}")
        elif not self.is_complete:
            texts.append("and perhaps more")
        return error_listing(texts + hints)

"""CSV, TSV and workbook sheets alike, as rows of cells."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import lru_cache, partial

from upmsp.errors import InputError
from upmsp.formats.limits import MAX_EMPTY_ROWS, MAX_ROWS

Cell = str | int | float | datetime | time | timedelta
"""A blank cell is the empty text."""

Row = tuple[int, Sequence[Cell]]
"""The number that a spreadsheet shows beside a row, and its cells."""

_SEPARATORS = (",", ";", "\t", "|")
_MAX_LINE_LENGTH = 2**20
_INVISIBLE = "\0\ufeff\u200b\u200e\u200f"


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, which has a name, or a text as split at one separator."""

    rows: Callable[[], Iterable[Row]]
    name: str | None = None
    separator: str | None = None


def sheets_in(content: str | bytes) -> list[Sheet]:
    """The sheets of a workbook, or a reading of a text for each separator; its header shows which is right."""
    if isinstance(content, bytes):
        from upmsp.formats.workbook import read_workbook

        return read_workbook(content)
    if content.count("\n") > MAX_ROWS:
        raise InputError(f"there are more rows than the limit of {MAX_ROWS:,}")
    return [Sheet(partial(_rows, content, separator), separator=separator) for separator in _SEPARATORS]


@lru_cache(maxsize=2**16)  # also makes the many equal cells of a long table share one string
def tidy(text: str) -> str:
    """Text without the space around it, and with accents stored in one way."""
    return unicodedata.normalize("NFC", text.strip().strip(_INVISIBLE).strip())


def _rows(text: str, separator: str) -> Iterator[Row]:
    lines: list[str] = []
    reader = csv.reader(_lines(text, lines), delimiter=separator, skipinitialspace=True)
    number = last_filled = 0
    try:
        for cells in reader:
            if len(lines) > 1:  # a cell with line breaks, or a stray quote that would swallow the rows below it
                list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
            lines.clear()
            number += 1
            if any(cells) and any(cells := [*map(tidy, cells)]):
                last_filled = number
                yield number, cells
            elif number - last_filled > MAX_EMPTY_ROWS:
                raise InputError(f"after row {last_filled}, more rows are empty than the limit of {MAX_EMPTY_ROWS:,}")
    except csv.Error:
        raise InputError(f"row {number + 1}: a quotation mark is not closed, or the row is far too long") from None


def _lines(text: str, seen: list[str]) -> Iterator[str]:
    for line in re.finditer(r".+\n?|\n", text):
        if line.end() - line.start() > _MAX_LINE_LENGTH:
            raise csv.Error
        seen.append(line[0])
        yield line[0]

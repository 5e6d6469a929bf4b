"""The sheets of a CSV or TSV file or of a workbook."""

import csv
import re
from collections.abc import Iterator
from functools import partial

from upmsp.errors import InputError
from upmsp.formats.file_limits import MAX_EMPTY_ROWS, MAX_ROWS
from upmsp.formats.messages import FilePath
from upmsp.formats.source import ZIP_MAGIC, decode, join_chunks, read_chunks
from upmsp.formats.tables.cells import Row, Sheet, tidy

_SEPARATORS = (",", ";", "\t", "|")
_MAX_LINE_LENGTH = 2**20


def read_sheets(path: FilePath, encoding: str | None = None) -> list[Sheet]:
    """The sheets of a file that is known to hold tables."""
    data = join_chunks(read_chunks(path, encoding))
    return sheets_in(data if data.startswith(ZIP_MAGIC) else decode(data))


def sheets_in(content: str | bytes) -> list[Sheet]:
    """The sheets of a workbook, or a reading of a text for each separator; its header shows which is right."""
    if isinstance(content, bytes):
        from upmsp.formats.tables.workbook import read_workbook

        return read_workbook(content)
    if content.count("\n") > MAX_ROWS:
        raise InputError(f"there are more rows than the limit of {MAX_ROWS:,}")
    return [Sheet(partial(_rows, content, separator), separator=separator) for separator in _SEPARATORS]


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

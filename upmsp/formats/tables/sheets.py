"""The sheets of a CSV or TSV file, a workbook or DataFrames."""

import csv
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.formats.cells import ROWS_ABOVE_HEADER, Cell, Row, Sheet, tidy
from upmsp.formats.file_limits import MAX_EMPTY_ROWS, MAX_ROWS, MAX_TABLE_CELLS
from upmsp.formats.origin import Source, holds_frames
from upmsp.formats.source import WORKBOOK_MAGIC, decode, join_chunks, read_chunks

_SEPARATORS = (",", ";", "\t", "|")
_NAMED_SEPARATOR = re.compile(r'(?i)"?sep=([^\w "\r\n])"?[\r\n]')
_FIRST_TAGS = r"html|head|body|meta|style|link|script|title|table|div|span|center|font|form|p|br|h\d|(\w+:)?workbook"
_MARKUP = re.compile(rf"(?i)MIME-Version:|\s*+<([?!]|({_FIRST_TAGS})[\s>/])")
_EMPTY_ROWS = re.compile(r'(?:\n(?:[,;\t| ]++|"")*+(?=\n))++')
_MAX_LINE_LENGTH = 2**20


def read_sheets(source: Source, encoding: str | None = None, verbatim: bool = False) -> list[Sheet]:
    """Return the sheets of a source that holds tables. If `verbatim`, `as_written` gives each text exactly."""
    if holds_frames(source):
        from upmsp.formats.tables.frames import sheets_of_frames

        return sheets_of_frames(source)
    data = join_chunks(read_chunks(source, encoding))
    return sheets_in(data if data.startswith(WORKBOOK_MAGIC) else decode(data, keep_line_ends=verbatim))


def sheets_in(content: str | bytes) -> list[Sheet]:
    """Return the sheets of a workbook, or a reading of a text for each separator; its header shows which is right."""
    if isinstance(content, bytes) or _MARKUP.match(content):
        from upmsp.formats.books.workbook import read_markup, read_workbook

        return read_workbook(content) if isinstance(content, bytes) else read_markup(content)
    if content.count("\n") + (not content.endswith("\n")) > MAX_ROWS:
        raise InputError(f"there are more rows than the limit of {MAX_ROWS:,}")
    content = _without_empty_end(content)
    named = _NAMED_SEPARATOR.match(content)
    separators = dict.fromkeys([named[1], *_SEPARATORS] if named else _SEPARATORS)
    absent = [separator for separator in separators if separator not in content]
    separators = {separator: None for separator in separators if separator not in absent[1:]}  # They read alike.
    if len(content) > MAX_TABLE_CELLS:  # Counting separators is far quicker than splitting at them.
        filled = _EMPTY_ROWS.sub("", content)
        if max(map(filled.count, separators)) + filled.count("\n") > MAX_TABLE_CELLS:
            raise InputError(f"there are more cells than the limit of {MAX_TABLE_CELLS:,}")
    return [Sheet(partial(_rows, content, separator), separator=separator) for separator in separators]


def turned(sheet: Sheet, most_rows: int) -> Sheet | None:
    """Return a sheet with its rows and columns exchanged, or None if it has more rows than so many."""
    rows = dict(itertools.islice(sheet.rows(), most_rows + 1))
    if not rows or max(rows) > most_rows:
        return None
    columns = itertools.zip_longest(*(rows.get(number, ()) for number in range(1, max(rows) + 1)), fillvalue="")
    filled = [(number, cells) for number, cells in enumerate(columns, 1) if cells.count("") < len(cells)]
    return Sheet(filled.__iter__, sheet.name, sheet.separator, is_turned=True)


def _without_empty_end(text: str) -> str:
    """Return a text without its last empty rows, which every search for a header would go through again."""
    for run in _EMPTY_ROWS.finditer(f"\n{text}"):
        if run[0].count("\n") > MAX_EMPTY_ROWS:
            after = f"after row {last}, " if (last := text.count("\n", 0, run.start())) else ""
            raise InputError(f"{after}more rows are empty than the limit of {MAX_EMPTY_ROWS:,}")
        if run.end() == len(text):
            return text[: run.start()]
    return text


def _rows(text: str, separator: str) -> Iterator[Row]:
    lines: list[str] = []
    reader = csv.reader(_lines(text, lines), delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for cells in reader:
            if len(lines) > 1:  # a cell with line breaks, or a stray quote that would swallow the rows below it
                list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
            lines.clear()
            number += 1
            if any(cells) and any(cells := [*map(tidy, cells)]):
                yield number, cells
    except csv.Error:
        raise InputError(f"row {number + 1}: a quotation mark is not closed, or the row is far too long") from None


def _lines(text: str, seen: list[str]) -> Iterator[str]:
    for line in re.finditer(r"[^\r\n]*+(?:\r\n?|\n)|[^\r\n]+", text):
        if line.end() - line.start() > _MAX_LINE_LENGTH:
            raise csv.Error
        seen.append(line[0])
        yield line[0]


class Header(NamedTuple):
    """The row of a sheet that names most of a table's columns."""

    n_known: int
    sheet: Sheet
    row: int
    cells: Sequence[Cell]

    def titles(self) -> list[str]:
        """What stands above it. A merged cell counts once."""
        above = itertools.takewhile(lambda row: row[0] < self.row, self.sheet.rows())
        return [str(cell) for _, cells in above for cell in dict.fromkeys(cells) if cell != ""]


def top_rows(sheet: Sheet) -> list[Row]:
    """Return the rows among which a header is sought."""
    rows: list[Row] = []
    with suppress(InputError):  # with the wrong separator it means nothing; with the right one it comes again
        rows.extend(itertools.islice(sheet.rows(), ROWS_ABOVE_HEADER))
    return rows


def find_headers(sheets: list[Sheet], is_known: Callable[[Cell], bool]) -> list[Header]:
    """For each sheet that has one, the early row with most known headings; the best first."""
    headers: list[Header] = []
    for sheet in sheets:
        candidates = (Header(sum(map(is_known, set(cells))), sheet, row, cells) for row, cells in top_rows(sheet))
        best = max(candidates, key=lambda header: header.n_known, default=None)
        if best and best.n_known >= 2:
            headers.append(best)
    return sorted(headers, key=lambda header: -header.n_known)

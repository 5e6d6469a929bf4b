"""Turns a CSV or TSV file, a workbook or DataFrames into sheets, and looks for a header near the top of a sheet.

A text gives one nameless sheet for each separator that it may have. The readers find out which is right by where they
find a header. `formats.read` imports this module at its start, so workbooks and pandas are imported only when needed.
"""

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
# The groups are atomic, since in Python 3.11.2 a possessive repeat keeps what its last, failed round has matched.
_EMPTY_ROWS = re.compile(r'(?>\n(?>[,;\t| ]++|"")*+(?=\n))++')
_MAX_LINE_LENGTH = 2**20


class Header(NamedTuple):
    """The row of a sheet that names a table's columns. `n_known` counts the known headings among its `cells`."""

    n_known: int
    sheet: Sheet
    row: int
    cells: Sequence[Cell]

    def titles(self) -> list[str]:
        """Return the texts that stand above the header, from the top down."""
        above = itertools.takewhile(lambda row: row[0] < self.row, self.sheet.rows())
        return [text for _, cells in above for text in texts_in(cells)]


def read_sheets(source: Source, encoding: str | None = None, verbatim: bool = False) -> list[Sheet]:
    """Return the sheets of a file or of DataFrames. If `verbatim`, the line ends within a text's cells are kept."""
    if holds_frames(source):
        from upmsp.formats.tables.frames import sheets_of_frames

        return sheets_of_frames(source)
    data = join_chunks(read_chunks(source, encoding))
    return sheets_in(data if data.startswith(WORKBOOK_MAGIC) else decode(data, keep_line_ends=verbatim))


def sheets_in(content: str | bytes) -> list[Sheet]:
    """Return the sheets of a workbook's bytes or of markup, or for any other text a sheet for each likely separator."""
    if isinstance(content, bytes) or _MARKUP.match(content):
        from upmsp.formats.books.workbook import read_markup, read_workbook

        return read_workbook(content) if isinstance(content, bytes) else read_markup(content)
    if content.count("\n") + (not content.endswith("\n")) > MAX_ROWS:
        raise InputError(f"there are more rows than the limit of {MAX_ROWS:,}")
    content = _without_empty_end(content)
    named = _NAMED_SEPARATOR.match(content)
    candidates = dict.fromkeys([named[1], *_SEPARATORS] if named else _SEPARATORS)
    absent = [separator for separator in candidates if separator not in content]
    separators = [separator for separator in candidates if separator not in absent[1:]]  # All absent ones read alike.
    if len(content) > MAX_TABLE_CELLS:  # Counting separators is far quicker than splitting at them.
        filled = _EMPTY_ROWS.sub("", content)
        if max(map(filled.count, separators)) + filled.count("\n") > MAX_TABLE_CELLS:
            raise InputError(f"there are more cells than the limit of {MAX_TABLE_CELLS:,}")
    return [Sheet(partial(_split_rows, content, separator), separator=separator) for separator in separators]


def transposed(sheet: Sheet, most_rows: int) -> Sheet | None:
    """Return a sheet with its rows and columns exchanged, or None if it is empty or has more than `most_rows` rows."""
    rows = dict(itertools.islice(sheet.rows(), most_rows + 1))
    if not rows or max(rows) > most_rows:
        return None
    columns = itertools.zip_longest(*(rows.get(number, ()) for number in range(1, max(rows) + 1)), fillvalue="")
    filled = [(number, cells) for number, cells in enumerate(columns, 1) if cells.count("") < len(cells)]
    return Sheet(filled.__iter__, sheet.name, sheet.separator, is_turned=True)


def top_rows(sheet: Sheet) -> list[Row]:
    """Return the first rows of a sheet, among which a header is sought."""
    rows: list[Row] = []
    with suppress(InputError):  # With a wrong separator it means nothing; with the right one it comes again.
        rows.extend(itertools.islice(sheet.rows(), ROWS_ABOVE_HEADER))
    return rows


def find_headers(sheets: list[Sheet], is_known: Callable[[Cell], bool]) -> list[Header]:
    """Return each sheet's early row with most known headings, if it has at least two. The best header comes first."""
    headers: list[Header] = []
    for sheet in sheets:
        candidates = (Header(sum(map(is_known, set(cells))), sheet, row, cells) for row, cells in top_rows(sheet))
        best = max(candidates, key=lambda header: header.n_known, default=None)
        if best and best.n_known >= 2:
            headers.append(best)
    return sorted(headers, key=lambda header: -header.n_known)


def texts_in(cells: Sequence[Cell]) -> list[str]:
    """Return the texts of a row's filled cells. A merged cell, which repeats its text, counts once."""
    return [str(cell) for cell in dict.fromkeys(cells) if cell != ""]


def _without_empty_end(text: str) -> str:
    """Return a text without its last empty rows, which would slow each search for a header. Refuse a very long run."""
    for run in _EMPTY_ROWS.finditer(f"\n{text}"):
        if run[0].count("\n") > MAX_EMPTY_ROWS:
            last = text.count("\n", 0, run.start())
            after = f"after row {last}, " if last else ""
            raise InputError(f"{after}more rows are empty than the limit of {MAX_EMPTY_ROWS:,}")
        if run.end() == len(text):
            return text[: run.start()]
    return text


def _split_rows(text: str, separator: str) -> Iterator[Row]:
    """Yield the number and the tidied cells of each row of a text that is not empty."""
    lines: list[str] = []
    reader = csv.reader(_lines(text, lines), delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for cells in reader:
            if len(lines) > 1:  # A cell has line breaks, or a stray quote would swallow the rows below it.
                list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
            lines.clear()
            number += 1
            if any(cells):
                cells = list(map(tidy, cells))
                if any(cells):
                    yield number, cells
    except csv.Error:
        raise InputError(f"row {number + 1}: a quotation mark is not closed, or the row is far too long") from None


def _lines(text: str, seen: list[str]) -> Iterator[str]:
    """Yield a text's lines, and append each to `seen`. Raise `csv.Error` at one that is far too long."""
    for line in re.finditer(r"[^\r\n]*+(?:\r\n?|\n)|[^\r\n]+", text):
        if line.end() - line.start() > _MAX_LINE_LENGTH:
            raise csv.Error
        seen.append(line[0])
        yield line[0]

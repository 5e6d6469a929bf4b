"""Finding a header within a sheet, and what headings and names are."""

import itertools
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.formats.cells import ROWS_ABOVE_HEADER, Cell, Row, Sheet, cell_text
from upmsp.formats.file_limits import checked_name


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


def name_in(cell: Cell) -> str:
    """The name of a job, family or machine."""
    if isinstance(cell, datetime | time | timedelta):
        raise InputError(f"the spreadsheet has turned this name into the date or time {cell}: format it as text")
    if re.fullmatch(r"#(N/A|REF!|NAME\?|VALUE!|DIV/0!|NUM!|NULL!)", str(cell)):
        raise InputError(f"{cell} is a spreadsheet's error, not a name")
    return checked_name(cell_text(cell))

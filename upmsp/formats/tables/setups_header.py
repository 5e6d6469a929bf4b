"""Which sheets hold setups."""

from upmsp.errors import InputError
from upmsp.formats.origin import Source
from upmsp.formats.tables.cells import Cell, Sheet
from upmsp.formats.tables.header import Header, find_headers, key_of
from upmsp.formats.tables.hours_header import hours_headers
from upmsp.formats.tables.sheets import read_sheets
from upmsp.phrases import listed, shown

HEADINGS = ("machine", "from", "to", "setup")

_HEADER = "machine, from, to and setup"


def holds_setups(sheets: list[Sheet]) -> bool:
    """Whether a file that has no jobs looks like a table of setups."""
    return bool(find_headers(sheets, _is_setups_heading))


def sheets_of_setups(sheets: list[Sheet]) -> list[Header]:
    of_hours = {header.sheet.name for header in hours_headers(sheets)}  # they too have machine, from and to
    sheets = [sheet for sheet in sheets if sheet.name not in of_hours]
    headers = find_headers(sheets, _is_setups_heading)
    if len(rivals := [header.sheet.name for header in headers if header.sheet.name and header.n_known > 2]) > 1:
        raise InputError(f"the sheets {listed(rivals)} all hold setups: keep one, or give a file with --setups")
    if headers:
        return headers[:1]
    for sheet in sheets:
        if key_of(sheet.name or "").startswith("setup"):
            raise InputError(f"sheet {shown(sheet.name)}: found no header row with the columns {_HEADER}")
    return []


def headers_of_setups_file(path: Source, encoding: str | None) -> list[Header]:
    headers = sheets_of_setups(read_sheets(path, encoding))
    if not headers:
        raise InputError(f"found no header row with the columns {_HEADER}")
    return headers


def _is_setups_heading(cell: Cell) -> bool:
    return key_of(cell) in (*HEADINGS, "setuptime")

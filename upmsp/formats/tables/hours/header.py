"""The columns of a table of hours, and telling such a sheet from the others of a workbook."""

import itertools
import re

from upmsp.errors import InputError
from upmsp.formats.cells import Cell, Sheet
from upmsp.formats.tables.header import Header, find_headers, key_of
from upmsp.formats.tables.lookup import Names
from upmsp.formats.tables.table import Table
from upmsp.formats.values.days import ranges_in, weekdays_in
from upmsp.phrases import shown

HEADINGS = {
    "machine": ("machines", "resource"),
    "days": ("day", "weekday", "weekdays", "date", "dates"),
    "from": ("start", "starttime", "begin"),
    "to": ("end", "endtime", "until"),
    "state": ("status",),
}
IS_OPEN = {"open": True, "closed": False}

_MEANINGS = {key: heading for heading, aliases in HEADINGS.items() for key in (heading, *aliases)}
_OF_OTHER_TABLES = frozenset(("setup", "setuptime", "job"))
_SHEET_NAME = re.compile(r"hours|shift|calendar")
_ROWS_LOOKED_AT = 100


def is_hours_heading(cell: Cell) -> bool:
    """Whether a table of hours can have this heading."""
    return key_of(cell) in _MEANINGS


def hours_headers(sheets: list[Sheet]) -> list[Header]:
    """Of the sheets that are beyond doubt tables of hours: a list of staff leave has `from`, `to` and `days` too."""
    return [header for header in find_headers(sheets, is_hours_heading) if _holds_hours(header)]


def find_columns(table: Table, machines: Names) -> dict[str, int]:
    """By heading, the columns that the table has."""
    columns: dict[str, int] = {}
    for column, text in enumerate(table.headings):
        if (heading := _MEANINGS.get(key_of(text))) and columns.setdefault(heading, column) != column:
            other = shown(table.headings[columns[heading]])
            raise InputError(f"{table.place(None, column)}: this and {other} both stand for {heading!r}: keep one")
    others = [cells for column, cells in enumerate(table.columns) if column not in columns.values()]
    unread = {cell for cells in others for cell in cells}
    needed = {  # Without its column, each of these would take its default in every row.
        "machine": any(cell in machines for cell in unread),
        "state": any(key_of(cell) == "closed" for cell in unread),
        **dict.fromkeys(("from", "to"), bool(columns.keys() & {"from", "to"}) or bool(others)),
        "days": "from" not in columns,
    }
    for heading, is_needed in needed.items():
        if is_needed and heading not in columns:
            table.require(heading)
    table.note_unused(columns.values(), HEADINGS)
    return columns


def _holds_hours(header: Header) -> bool:
    keys = [key_of(cell) for cell in header.cells]
    if _OF_OTHER_TABLES.intersection(keys):
        return False
    meanings = [_MEANINGS.get(key) for key in keys]
    is_named = _SHEET_NAME.search(key_of(header.sheet.name or "")) and {"machine", "state"}.intersection(meanings)
    found = set(meanings if is_named else keys)
    if not ({"from", "to"} <= found or {"days", "state"} <= found):
        return False
    below = (cells for number, cells in header.sheet.rows() if number > header.row)
    rows = [dict(zip(meanings, cells, strict=False)) for cells in itertools.islice(below, _ROWS_LOOKED_AT)]
    if "days" in found and (is_named or not rows or any(is_days(row.get("days", "")) for row in rows)):
        return True
    return {"machine", "state"} <= found and any(key_of(row.get("state", "")) in IS_OPEN for row in rows)


def is_days(cell: Cell) -> bool:
    return bool(weekdays_in(cell) or ranges_in(cell))

"""The sheets of an .xls workbook, by xlrd. A pass over the file's records adds which cells hold formulas."""

import io
import struct
from collections.abc import Iterator
from functools import partial

import xlrd

from upmsp.formats.books.grid import BUILT_IN, Calculation, Entry, Grid

# The kinds of record, as [MS-XLS] numbers them. Only a program that calculates writes the last.
_FORMULA, _END, _UNCALCULATED, _CALCULATOR = 0x06, 0x0A, 0x5E, 0x1C1
_RECORD = struct.Struct("<4H")  # A record's kind and size and, if it is a cell, its row and column.


def grids(data: bytes) -> Iterator[Grid]:
    """Yield a grid for each worksheet of an .xls file."""
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )
    codes = BUILT_IN | {number: own.format_str for number, own in book.format_map.items() if own.format_str}
    formats = {index: codes.get(style.format_key, "") for index, style in enumerate(book.xf_list)}
    records = book.mem or b""  # xlrd keeps none of the oldest versions.
    calculation: Calculation = "done" if _CALCULATOR in _scan_records(records, book.base)[0] else "unknown"
    for index, name in enumerate(book.sheet_names()):
        kinds, formulas = _scan_records(records, book._sh_abs_posn[index] if records else 0)
        entries = partial(_entries, book.sheet_by_index(index), formats, formulas)
        yield Grid(name, entries, "pending" if _UNCALCULATED in kinds else calculation, bool(book.datemode))


def _scan_records(records: bytes, position: int) -> tuple[set[int], set[tuple[int, int]]]:
    """Return the kinds of record and the places of formulas in the sheet at a position."""
    kinds: set[int] = set()
    formulas = set()
    while _END not in kinds and position + _RECORD.size <= len(records):
        kind, size, row, column = _RECORD.unpack_from(records, position)
        position += size + 4
        kinds.add(kind)
        if kind == _FORMULA:
            formulas.add((row, column))
    return kinds, formulas


def _entries(sheet: xlrd.sheet.Sheet, formats: dict[int, str], formulas: set[tuple[int, int]]) -> Iterator[Entry]:
    """Yield a sheet's cells. `formats` are by style, and `formulas` has the row and column of each formula."""
    sizes = {(top, left): (below - top, beyond - left) for top, below, left, beyond in sheet.merged_cells}
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
            if cell.ctype == xlrd.XL_CELL_ERROR:
                value = xlrd.error_text_from_code.get(value, "#N/A")
            place = row, column
            yield Entry(*place, value, formats.get(cell.xf_index, ""), place in formulas, *sizes.get(place, (1, 1)))

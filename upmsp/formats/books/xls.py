"""The sheets of an .xls workbook, by xlrd, which keeps the errors and number formats that calamine drops."""

import io
import struct
from collections.abc import Iterator
from typing import Any

import xlrd

from upmsp.errors import InputError
from upmsp.formats.books.grid import Budget, Grid, Line, spans_by_row
from upmsp.formats.books.values import ERRORS, Style, style_of, text_in
from upmsp.formats.cells import Cell, truth, whole
from upmsp.formats.kinds import HAS_PASSWORD

_RECORD = struct.Struct("<4H")  # its kind and size and, if it is a cell, its row and column
_ONE_CELL = frozenset((0x06, 0xD6, 0xFD, 0x201, 0x203, 0x204, 0x205, 0x27E))
_RUN_OF_CELLS = frozenset((0xBD, 0xBE))  # these end with their last column
_END_OF_SHEET = 0x0A
_MOST_ROWS = 2**16


def grids(data: bytes) -> Iterator[Grid]:
    """The worksheets. Formulas give the values that were saved with them."""
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise InputError(HAS_PASSWORD) from None
        raise
    if book.mem is not None:  # the oldest versions have been read whole by now
        _count_cells(book.mem, book.base, book.base + book.stream_len)
    codes = {number: entry.format_str for number, entry in book.format_map.items()}
    styles = {
        index: style_of(codes.get(entry.format_key), entry.format_key, bool(book.datemode))
        for index, entry in enumerate(book.xf_list)
    }
    for index, name in enumerate(book.sheet_names()):
        yield Grid(name, _lines(book.sheet_by_index(index), styles))


def _count_cells(records: bytes, position: int, end: int) -> None:
    """Refuse too many in a fraction of the time that xlrd would take to load them."""
    budget, widths = Budget(), [0] * _MOST_ROWS
    while position + _RECORD.size <= min(end, len(records)):
        kind, size, row, column = _RECORD.unpack_from(records, position)
        position += size + 4
        if kind in _ONE_CELL:
            widths[row] = column + 1
        elif kind in _RUN_OF_CELLS:
            widths[row] = int.from_bytes(records[position - 2 : position], "little") + 1
        elif kind == _END_OF_SHEET:
            budget.spend(sum(widths))
            widths = [0] * _MOST_ROWS
    budget.spend(sum(widths))


def _lines(sheet: Any, styles: dict[int, Style]) -> Iterator[Line]:
    spans = spans_by_row((top, below - 1, left, beyond - 1) for top, below, left, beyond in sheet.merged_cells)
    for row in range(sheet.nrows):
        yield Line(row + 1, [_value(cell, styles) for cell in sheet.row(row)], spans.get(row + 1, ()))


def _value(cell: Any, styles: dict[int, Style]) -> Cell:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return styles.get(cell.xf_index, whole)(cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return ERRORS.get(cell.value, "#N/A")
    return truth(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else text_in(cell.value)

"""The sheets of an .xlsb workbook, by calamine.

A pass over the records adds what calamine drops: errors, formulas, merged ranges and number formats. It also measures
each sheet, since calamine allocates the whole rectangle around its cells, and aborts the process if it cannot.
"""

import io
import struct
from collections.abc import Iterator

from python_calamine import CalamineWorkbook
from xlrd import error_text_from_code

from upmsp.errors import InputError
from upmsp.formats.books.grid import BUILT_IN, Calculation, Entry, Grid, check_cells
from upmsp.formats.books.package import Package

# The kinds of record, as [MS-XLSB] numbers them.
_ROW, _FORMAT, _STYLE, _SETTINGS, _SHEET, _CALCULATION, _MERGED, _CELL_STYLES = 0, 44, 47, 153, 156, 157, 176, 617
_FILLED_CELLS, _ERROR_CELLS, _FORMULA_CELLS, _SHORT_CELLS = range(2, 12), (3, 11), range(8, 12), range(13, 19)
_CALCULATION_FLAGS = 24
"""The byte of a `_CALCULATION` record whose lowest bit asks for the workbook to be calculated when it is opened."""
_LINK_OF_SHEET = 8
"""The byte of a `_SHEET` record at which the id of its link begins. The sheet's name follows that."""
_TEXT_HEAD = 4
"""The bytes that hold a text's length. Two follow for each character."""


def grids(data: bytes, package: Package, main: str) -> Iterator[Grid]:
    """Yield the worksheets of the workbook whose part is `main`."""
    links = package.links(main)
    book = list(_records(package.read(main)))
    from_1904 = any(body[0] & 1 for kind, body in book if kind == _SETTINGS)
    flags = [body[_CALCULATION_FLAGS] for kind, body in book if kind == _CALCULATION]
    calculation: Calculation = "unknown"
    if flags:
        calculation = "pending" if flags[0] & 1 else "done"
    formats = _formats(package.read(dict(links.values()).get("styles", "")))
    n_cells = 0
    library = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for body in (body for kind, body in book if kind == _SHEET):
        if links.get(link := _text(body, _LINK_OF_SHEET), ("",))[0] == "worksheet":
            name = _text(body, _LINK_OF_SHEET + _TEXT_HEAD + 2 * len(link))
            entries, area = _scan_records(package.read(links[link][1]), formats)
            check_cells(n_cells := n_cells + area)
            rows = library.get_sheet_by_name(name).to_python(skip_empty_area=False)
            entries = [
                entry if entry.value else entry._replace(value=rows[entry.row][entry.column]) for entry in entries
            ]
            yield Grid(name, entries.__iter__, calculation, from_1904)


def _scan_records(records: bytes, formats: dict[int, str]) -> tuple[list[Entry], int]:
    """Return a sheet's entries, without values other than errors, and the area of the rectangle around them."""
    cells = []
    sizes = {}
    row = height = width = 0
    for kind, body in _records(records):
        if kind in _FILLED_CELLS:
            column, style = struct.unpack_from("<IH", body)
            height, width = max(height, row + 1), max(width, column + 1)
            check_cells(height * width)
            error = error_text_from_code.get(body[8], "#N/A") if kind in _ERROR_CELLS else None
            cells.append((row, column, error, formats.get(style, ""), kind in _FORMULA_CELLS))
        elif kind == _ROW:
            row = int.from_bytes(body[:4], "little")
        elif kind in _SHORT_CELLS:  # calamine would leave these blank.
            raise InputError("this .xlsb workbook holds cells in a short form that is not read: save it as .xlsx")
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            sizes[top, left] = bottom - top + 1, right - left + 1
    return [Entry(*cell, *sizes.get(cell[:2], (1, 1))) for cell in cells], height * width


def _formats(styles: bytes) -> dict[int, str]:
    """Return the number format of each style."""
    codes = dict(BUILT_IN)
    numbers: list[int] = []
    for kind, body in _records(styles):
        if kind == _FORMAT:
            codes[int.from_bytes(body[:2], "little")] = _text(body, 2)
        elif kind == _CELL_STYLES:
            numbers.clear()  # Those so far were of named styles.
        elif kind == _STYLE:
            numbers.append(int.from_bytes(body[2:4], "little"))
    return {index: codes.get(number, "") for index, number in enumerate(numbers)}


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and the body of each record."""
    stream = io.BytesIO(data)
    while stream.tell() < len(data):
        yield _number(stream), stream.read(_number(stream))


def _number(stream: io.BytesIO) -> int:
    """Read a number that has seven bits in each byte. The eighth says that another byte follows."""
    [byte] = stream.read(1)
    return byte if byte < 0x80 else byte - 0x80 + (_number(stream) << 7)


def _text(body: bytes, position: int) -> str:
    """Return the text that begins at a position in a record's body."""
    [length] = struct.unpack_from("<I", body, position)
    start = position + _TEXT_HEAD
    return body[start : start + 2 * length].decode("utf-16-le", "replace")

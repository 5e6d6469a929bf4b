"""The sheets of an .xlsb workbook, by calamine.

A pass over each sheet's records adds what calamine drops: errors, merged ranges and number formats. It also measures
the sheet, since calamine allocates the whole rectangle around its cells, and aborts the process if it cannot.
"""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from python_calamine import CalamineWorkbook

from upmsp.errors import InputError
from upmsp.formats.books.grid import Budget, Grid, Line, put, spans_by_row
from upmsp.formats.books.package import Package
from upmsp.formats.books.values import ERRORS, Style, style_of, text_in
from upmsp.formats.cells import Cell, as_cell, whole

# The kinds of record, as [MS-XLSB] numbers them.
_ROW, _FORMAT, _STYLE, _SETTINGS, _SHEET, _MERGED, _CELL_STYLES = 0, 44, 47, 153, 156, 176, 617
_FILLED_CELLS, _ERROR_CELLS, _SHORT_CELLS = range(2, 12), (3, 11), range(13, 19)

_WORD, _CELL, _RANGE = struct.Struct("<I"), struct.Struct("<IH"), struct.Struct("<4I")


@dataclass
class _Marks:
    """By row and column from 0, what calamine does not tell of a sheet."""

    errors: dict[int, dict[int, str]] = field(default_factory=dict)
    styles: dict[tuple[int, int], Style] = field(default_factory=dict)
    merged: list[tuple[int, ...]] = field(default_factory=list)


def grids(data: bytes, package: Package, main: str) -> Iterator[Grid]:
    """The worksheets. Formulas give the values that were saved with them."""
    links, sheets, from_1904 = package.links(main), [], False
    for kind, body in _records(package.read(main)):
        if kind == _SETTINGS:
            from_1904 = bool(body[0] & 1)
        elif kind == _SHEET and links.get(link := _text(body, 8), ("",))[0] == "worksheet":
            sheets.append((_text(body, 12 + 2 * len(link)), links[link][1]))
    part = dict(links.values()).get("styles")
    styles, budget = _styles(package.read(part), from_1904) if part else {}, Budget()
    marks = [_survey(package.read(part), styles, budget) for _, part in sheets]
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for (name, _), found in zip(sheets, marks, strict=True):
        yield Grid(name, _lines(book.get_sheet_by_name(name), found))


def _lines(sheet: Any, marks: _Marks) -> Iterator[Line]:
    spans, rows = spans_by_row(marks.merged), sheet.to_python(skip_empty_area=False)
    for row in sorted({*range(len(rows)), *marks.errors}):
        values = rows[row] if row < len(rows) else []
        cells = [_value(value, marks.styles.get((row, column), whole)) for column, value in enumerate(values)]
        for column, error in marks.errors.get(row, {}).items():
            put(cells, column, error)
        yield Line(row + 1, cells, spans.get(row + 1, ()))


def _value(value: Any, style: Style) -> Cell:
    if type(value) in (int, float):
        return style(value)
    return text_in(value) if isinstance(value, str) else as_cell(value)


def _survey(records: bytes, styles: dict[int, Style], budget: Budget) -> _Marks:
    marks, row, height, width = _Marks(), 0, 0, 0
    for kind, body in _records(records):
        if kind in _FILLED_CELLS:
            column, style = _CELL.unpack_from(body)
            if row >= height or column >= width:
                area, height, width = height * width, max(height, row + 1), max(width, column + 1)
                budget.spend(height * width - area)
            if kind in _ERROR_CELLS:
                marks.errors.setdefault(row, {})[column] = ERRORS.get(body[8], "#N/A")
            elif style in styles:
                marks.styles[row, column] = styles[style]
        elif kind == _ROW:
            [row] = _WORD.unpack_from(body)
        elif kind in _SHORT_CELLS:  # which calamine would leave blank
            raise InputError("this .xlsb workbook holds cells in a short form that is not read: save it as .xlsx")
        elif kind == _MERGED:
            marks.merged.append(_RANGE.unpack_from(body))
    return marks


def _styles(records: bytes, from_1904: bool) -> dict[int, Style]:
    """Those that change a number."""
    codes: dict[int, str] = {}
    numbers: list[int] = []
    for kind, body in _records(records):
        if kind == _FORMAT:
            codes[int.from_bytes(body[:2], "little")] = _text(body, 2)
        elif kind == _CELL_STYLES:
            numbers.clear()  # those so far were of named styles
        elif kind == _STYLE:
            numbers.append(int.from_bytes(body[2:4], "little"))
    styles = (style_of(codes.get(number), number, from_1904) for number in numbers)
    return {index: style for index, style in enumerate(styles) if style is not whole}


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    position, end = 0, len(data)
    while position < end:
        kind, size, start = data[position], data[position + 1], position + 2
        if (kind | size) & 0x80:
            kind, start = _varying(data, position)
            size, start = _varying(data, start)
        position = start + size
        if position > end:
            raise ValueError("a record is cut short")
        yield kind, data[start:position]


def _varying(data: bytes, position: int) -> tuple[int, int]:
    """A number of up to four bytes with seven bits each, and the position after it."""
    value = 0
    for index in range(4):
        value |= (data[position + index] & 0x7F) << 7 * index
        if data[position + index] < 0x80:
            break
    return value, position + index + 1


def _text(body: bytes, position: int) -> str:
    [length] = _WORD.unpack_from(body, position)
    return body[position + 4 : position + 4 + 2 * length].decode("utf-16-le", "replace")

"""The sheets of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from datetime import date, datetime, time
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from upmsp.errors import InputError
from upmsp.formats.file_limits import MAX_FILE_BYTES, MAX_WORKBOOK_CELLS
from upmsp.formats.source import TOO_LARGE
from upmsp.formats.tables.cells import UNCALCULATED, Cell, Row, Sheet, tidy
from upmsp.phrases import shown

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED_RANGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')


def read_workbook(data: bytes) -> list[Sheet]:
    """The sheets that hold anything. Formulas give the values that were saved with them."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(TOO_LARGE)
            if "content.xml" in archive.namelist():
                raise InputError("this is an OpenDocument file: save it as .xlsx or CSV")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            return _Workbook(data).sheets()
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever the zip, XML and number parsers raise
        raise InputError(f"this is not a readable .xlsx workbook: {shown(str(error))}") from None


class _Workbook:
    def __init__(self, data: bytes) -> None:
        self.values, self.formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
            for data_only in (True, False)
        )
        self.cells_left = MAX_WORKBOOK_CELLS

    def sheets(self) -> list[Sheet]:
        return [
            Sheet(rows.__iter__, name=sheet.title) for sheet in self.values.worksheets if (rows := self._rows(sheet))
        ]

    def _rows(self, sheet: Any) -> list[Row]:
        with sheet._get_source() as source:  # openpyxl's streaming mode has no other way to merged cells
            markup = source.read()
        formulas = self._formula_cells(sheet.title) if _FORMULA.search(markup) else set()
        sheet.reset_dimensions()  # some programs record them wrongly
        rows = {}
        for number, cells in enumerate(sheet.iter_rows(), 1):
            self._spend(len(cells) + 1)
            values = [_value(cell, (number, column) in formulas) for column, cell in enumerate(cells)]
            if any(value != "" for value in values):
                rows[number] = values
        for reference in _MERGED_RANGE.findall(markup):
            self._spread(rows, reference.decode())
        return list(rows.items())

    def _formula_cells(self, title: str) -> set[tuple[int, int]]:
        sheet = self.formulas[title]
        sheet.reset_dimensions()
        found, cells_left = set(), self.cells_left
        for number, cells in enumerate(sheet.iter_rows(), 1):
            self._spend(len(cells) + 1)
            found |= {(number, column) for column, cell in enumerate(cells) if cell.data_type == "f"}
        self.cells_left = cells_left
        return found

    def _spread(self, rows: dict[int, list[Cell]], reference: str) -> None:
        """Give every cell of a merged range its value: left blank, they would mean something else."""
        left, top, right, bottom = range_boundaries(reference)
        if len(rows.get(top, ())) < left:
            return
        value = rows[top][left - 1]
        self._spend(right * max(1, bottom - top + 1))
        for number in range(top, bottom + 1):
            if cells := rows.get(number):
                cells.extend([""] * (right - len(cells)))
                cells[left - 1 : right] = [value] * (right - left + 1)

    def _spend(self, cells: int) -> None:
        self.cells_left -= cells
        if self.cells_left < 0:
            raise InputError(f"the workbook has more cells than the limit of {MAX_WORKBOOK_CELLS:,}")


def _value(cell: Any, has_formula: bool) -> Cell:
    value = cell.value
    if value is None:
        return UNCALCULATED if has_formula and cell.data_type == "n" else ""
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) and value >= 0 and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # as shown: 7 formatted as 000 is the name 007
    if isinstance(value, date) and not isinstance(value, datetime):
        return datetime.combine(value, time())
    return value

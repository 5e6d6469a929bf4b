"""Tables as the sheets of an .xlsx workbook, laid out to be read and printed."""

import math
import re
from datetime import datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from upmsp.display.frames import Table
from upmsp.files import atomic_path
from upmsp.formats.account import about
from upmsp.formats.export.sheets import LATE_ORDERS, SCHEDULE, SUMMARY
from upmsp.formats.file_limits import checked_name
from upmsp.formats.origin import FilePath
from upmsp.phrases import figure, offset_text
from upmsp.problem.plan_columns import FOR_REPLANS

_GENERAL, _DATE, _FIRST_YEAR = "General", "yyyy-mm-dd hh:mm:ss", 1900
_SHARES = {"utilisation": "0.0%", "gap": "0.00%", "done": "0.0%"}
_WIDEST, _PADDING, _NUMBER_WIDTH = 60, 4, 10
# These are written by their codes, as `_x000D_`: a carriage return, which XML loses, and what looks like such a code.
_NEEDS_ESCAPE = re.compile(r"\r|_(?=x[0-9A-Fa-f]{4}[_\r])")
_MOST_DECIMALS = 6
_LINE_HEIGHT = 15  # In points.
_BOLD = Font("Calibri", 11, bold=True)
_OVER_NUMBERS = Alignment(horizontal="right", indent=1)  # Clear of the filter's button.
_HEADING_FILL, _LATE_FILL = PatternFill("solid", "DDE2E8"), PatternFill(bgColor="FBDCC4")
_PROSE = Alignment(horizontal="left", vertical="top", wrap_text=True)


def write_workbook(sheets: dict[str, Table], path: FilePath) -> None:
    with about(path):  # First, since a workbook that is given up half way leaves files open.
        for table in sheets.values():
            names = set(table.columns) - {*FOR_REPLANS, *table.texts}
            for text in {row[column] for row in table.rows for column in names}:
                if isinstance(text, str) and text:
                    checked_name(text)
    has_late_orders = LATE_ORDERS in sheets and bool(sheets[LATE_ORDERS].rows)
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        workbook = Workbook(write_only=True)
        for title, table in sheets.items():
            _lay_out(sheet := workbook.create_sheet(title), table, has_late_orders)
            sheet.append([_heading(sheet, table, column) for column in table.columns])
            for row in table.rows:
                sheet.append([_cell(sheet, column, row[column]) for column in table.columns])
        workbook.save(file)


def _lay_out(sheet: Any, table: Table, has_late_orders: bool) -> None:
    letters = {column: get_column_letter(number) for number, column in enumerate(table.columns, 1)}
    for column, letter in letters.items():
        widest = max([len(column), *map(_width, {row[column] for row in table.rows})])
        sheet.column_dimensions[letter].width = min(widest + _PADDING, _WIDEST)
        sheet.column_dimensions[letter].hidden = sheet.title == SCHEDULE and column in FOR_REPLANS
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    corner = f"{get_column_letter(len(letters))}{len(table.rows) + 1}"
    if sheet.title == SUMMARY:
        for number, row in enumerate(table.rows, 2):
            lines = math.ceil(max(map(_width, row.values())) / (_WIDEST - _PADDING))
            sheet.row_dimensions[number].height = lines * _LINE_HEIGHT
    else:
        sheet.auto_filter.ref = f"A1:{corner}"
    if has_late_orders and {"earliness", "tardiness"} <= letters.keys():
        rule = FormulaRule([f"${letters['tardiness']}2>0"], fill=_LATE_FILL)
        sheet.conditional_formatting.add(f"A2:{corner}", rule)


def _width(value: Any) -> int:
    if isinstance(value, datetime):
        return len(_DATE + offset_text(value))
    if isinstance(value, float):
        return max(len(f"{value:.0f}"), min(len(f"{value:.15g}"), _NUMBER_WIDTH))
    return len(str(value))


def _heading(sheet: Any, table: Table, column: str) -> Any:
    cell = _cell(sheet, column, column)
    cell.font, cell.fill = _BOLD, _HEADING_FILL
    if sheet.title != SUMMARY and not any(isinstance(row[column], str) for row in table.rows[:1]):
        cell.alignment = _OVER_NUMBERS
    return cell


def _cell(sheet: Any, column: str, value: Any) -> Any:
    if value is None or value == "":
        return None
    value, number_format = _stored(column, value)
    if number_format == _GENERAL and sheet.title != SUMMARY:
        return value
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = number_format
    if isinstance(value, str):
        cell.data_type = "s"  # openpyxl takes a leading = for a formula
    if sheet.title == SUMMARY:
        cell.alignment = _PROSE
    return cell


def _number_format(value: Any) -> str:
    """Return a format that shows a long number as `figure` does. The cell keeps all its digits."""
    if not isinstance(value, float) or (shown := float(figure(value))) == value:
        return _GENERAL
    decimals = f"{shown:.{_MOST_DECIMALS}f}".rstrip("0").partition(".")[2]
    return f"0.{'0' * len(decimals)}".rstrip(".")


def _stored(column: str, value: Any) -> tuple[Any, str]:
    """A value as a cell holds it, and its format. A cell has no UTC offset, but its format can show one."""
    if isinstance(value, str):
        return _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value), "@"
    if not isinstance(value, datetime):
        return value, _SHARES.get(column) or _number_format(value)
    if value.year < _FIRST_YEAR:
        return value.isoformat(" "), "@"
    return value.replace(tzinfo=None), _DATE + (f'"{offset_text(value)}"' if value.tzinfo else "")

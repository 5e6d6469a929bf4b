"""Writing tables as the sheets of an .xlsx workbook, laid out to be read and printed."""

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

_GENERAL, _DATE = "General", "yyyy-mm-dd hh:mm:ss"
_FIRST_YEAR = 1900  # A spreadsheet has no earlier dates.
_PERCENT_FORMATS = {"utilisation": "0.0%", "gap": "0.00%", "done": "0.0%"}
_WIDEST, _PADDING, _NUMBER_WIDTH = 60, 4, 10  # In characters.
# These are written by their codes, as `_x000D_`: a carriage return, which XML loses, and what looks like such a code.
_NEEDS_ESCAPE = re.compile(r"\r|_(?=x[0-9A-Fa-f]{4}[_\r])")
_MOST_DECIMALS = 6
_LINE_HEIGHT = 15  # In points.
_BOLD = Font("Calibri", 11, bold=True)
_OVER_NUMBERS = Alignment(horizontal="right", indent=1)  # The indent clears the filter's button.
_HEADING_FILL, _LATE_FILL = PatternFill("solid", "DDE2E8"), PatternFill(bgColor="FBDCC4")
_PROSE = Alignment(horizontal="left", vertical="top", wrap_text=True)


def write_workbook(sheets: dict[str, Table], path: FilePath) -> None:
    """Write a workbook with a sheet for each table, by its title. A failure leaves any earlier file as it was."""
    with about(path):  # This comes first, since a workbook that is given up half way leaves files open.
        for table in sheets.values():
            _check_names(table)
    has_late_orders = LATE_ORDERS in sheets and bool(sheets[LATE_ORDERS].rows)
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        workbook = Workbook(write_only=True)
        for title, table in sheets.items():
            sheet = workbook.create_sheet(title)
            _lay_out(sheet, table)
            if title == SCHEDULE and has_late_orders:
                _shade_late_jobs(sheet, table)
            sheet.append([_heading(sheet, table, column) for column in table.columns])
            for row in table.rows:
                sheet.append([_cell(sheet, column, row[column]) for column in table.columns])
        workbook.save(file)


def _check_names(table: Table) -> None:
    """Refuse a name that a cell cannot hold. Columns of free text and of JSON are not names."""
    columns = set(table.columns) - {*FOR_REPLANS, *table.texts}
    for text in {row[column] for row in table.rows for column in columns}:
        if isinstance(text, str) and text:
            checked_name(text)


def _lay_out(sheet: Any, table: Table) -> None:
    """Set a sheet's column widths, frozen headings, filter and print layout, which must precede its rows."""
    for number, column in enumerate(table.columns, 1):
        letter = get_column_letter(number)
        widest = max([len(column), *map(_width, {row[column] for row in table.rows})])
        sheet.column_dimensions[letter].width = min(widest + _PADDING, _WIDEST)
        sheet.column_dimensions[letter].hidden = sheet.title == SCHEDULE and column in FOR_REPLANS
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    if sheet.title == SUMMARY:
        for number, row in enumerate(table.rows, 2):
            lines = math.ceil(max(map(_width, row.values())) / (_WIDEST - _PADDING))
            sheet.row_dimensions[number].height = lines * _LINE_HEIGHT
    else:
        sheet.auto_filter.ref = f"A1:{_last_cell(table)}"


def _shade_late_jobs(sheet: Any, table: Table) -> None:
    """Shade the rows of a schedule that show any tardiness. One rule for the sheet spares a style for each cell.

    `punctuality` decides what is late, and this only shows it: a job without a due date has no tardiness, and a shop
    without weights has no late orders, so that its schedule is not shaded at all.
    """
    tardiness = get_column_letter(list(table.columns).index("tardiness") + 1)
    sheet.conditional_formatting.add(f"A2:{_last_cell(table)}", FormulaRule([f"${tardiness}2>0"], fill=_LATE_FILL))


def _last_cell(table: Table) -> str:
    """Return the address of a table's bottom right cell, such as `K21`."""
    return f"{get_column_letter(len(table.columns))}{len(table.rows) + 1}"


def _width(value: Any) -> int:
    """Return about how many characters a value takes in its cell."""
    if isinstance(value, datetime):
        return len(_DATE + offset_text(value))
    if isinstance(value, float):
        return max(len(f"{value:.0f}"), min(len(f"{value:.15g}"), _NUMBER_WIDTH))
    return len(str(value))


def _heading(sheet: Any, table: Table, column: str) -> Any:
    """Return the cell that heads a column, aligned to the right above numbers and dates."""
    cell = _cell(sheet, column, column)
    cell.font, cell.fill = _BOLD, _HEADING_FILL
    if sheet.title != SUMMARY and not any(isinstance(row[column], str) for row in table.rows[:1]):
        cell.alignment = _OVER_NUMBERS
    return cell


def _cell(sheet: Any, column: str, value: Any) -> Any:
    """Return what to append to a row for a value: a formatted cell or, which is quicker, the bare value."""
    if value is None or value == "":
        return None
    value, number_format = _value_and_format(column, value)
    if number_format == _GENERAL and sheet.title != SUMMARY:
        return value
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = number_format
    if isinstance(value, str):
        cell.data_type = "s"  # Otherwise openpyxl takes a leading = for a formula.
    if sheet.title == SUMMARY:
        cell.alignment = _PROSE
    return cell


def _number_format(value: Any) -> str:
    """Return a format that shows a long number rounded as in messages, or `General` for any other value."""
    if not isinstance(value, float) or (shown := float(figure(value))) == value:
        return _GENERAL
    decimals = f"{shown:.{_MOST_DECIMALS}f}".rstrip("0").partition(".")[2]
    return f"0.{'0' * len(decimals)}".rstrip(".")


def _value_and_format(column: str, value: Any) -> tuple[Any, str]:
    """Return a value as a cell holds it, and its number format. A cell has no UTC offset, but a format can show one."""
    if isinstance(value, str):
        return _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value), "@"
    if not isinstance(value, datetime):
        return value, _PERCENT_FORMATS.get(column) or _number_format(value)
    if value.year < _FIRST_YEAR:
        return value.isoformat(" "), "@"
    return value.replace(tzinfo=None), _DATE + (f'"{offset_text(value)}"' if value.tzinfo else "")

"""Schedules as CSV, TSV or xlsx, in which names stay text."""

import csv
import io
from datetime import datetime
from pathlib import Path
from typing import Any

from upmsp.errors import InputError
from upmsp.files import atomic_path, write_text
from upmsp.formats.messages import FilePath, about
from upmsp.formats.names import checked_name
from upmsp.problem.schedule import Schedule

_SEPARATORS = {".csv": ",", ".tsv": "\t"}
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_schedule(schedule: Schedule, path: FilePath) -> None:
    """Write a row for each job, in the format that the name ends in: `.csv`, `.tsv` or `.xlsx`."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        _write_workbook(schedule, path)
    elif suffix in _SEPARATORS:
        write_text(path, schedule_text(schedule, _SEPARATORS[suffix]))
    else:
        raise InputError(f"{path}: the name of a schedule must end in .csv, .tsv or .xlsx")


def schedule_text(schedule: Schedule, separator: str = ",") -> str:
    """The schedule as delimited text. A name that a spreadsheet would run as a formula gets a leading apostrophe."""
    rows, text = schedule.rows(), io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(rows[0])
    writer.writerows(map(as_text, row.values()) for row in rows)
    return text.getvalue()


def as_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(FORMULA_STARTS) else value
    if isinstance(value, datetime):
        return value.isoformat(" ", "milliseconds" if value.microsecond else "seconds")
    return str(int(value)) if value == int(value) else f"{value:.15g}"


def _write_workbook(schedule: Schedule, path: FilePath) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    rows, workbook = schedule.rows(), Workbook()
    sheet = workbook.active
    sheet.title, sheet.freeze_panes = "Schedule", "A2"
    with about(path):
        for column, heading in enumerate(rows[0], 1):
            head = sheet.cell(1, column, heading)
            head.font = Font(bold=True)
            widest = max(len(heading), *(len(as_text(row[heading])) for row in rows))
            sheet.column_dimensions[head.column_letter].width = min(widest + 4, 50)
            for number, row in enumerate(rows, 2):
                _fill(sheet.cell(number, column), row[heading])
    sheet.auto_filter.ref = sheet.dimensions
    with atomic_path(path) as temporary:
        workbook.save(temporary)


def _fill(cell: Any, value: Any) -> None:
    if value in ("", None):
        return
    if isinstance(value, str):
        cell.value = checked_name(value)
        cell.data_type, cell.number_format = "s", "@"  # openpyxl takes a leading = for a formula
    elif isinstance(value, datetime):
        cell.value, cell.number_format = value.replace(tzinfo=None), "yyyy-mm-dd hh:mm:ss"  # xlsx has no time zones
    else:
        cell.value = value

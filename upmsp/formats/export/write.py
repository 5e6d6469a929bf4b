"""`upmsp.write_plan`, `write_schedule` and `write_front`, which write CSV, TSV or xlsx in which names stay text."""

import csv
import io
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from upmsp.display.frames import Table
from upmsp.errors import InputError
from upmsp.formats.compact import int_if_whole
from upmsp.formats.export.sheets import front_sheets, plan_sheets
from upmsp.formats.json.documents import write_chunks
from upmsp.formats.origin import FilePath, suffix_of_file
from upmsp.options import A_RESULT, A_SCHEDULE, check_kind, check_path
from upmsp.pareto.front import Front, corner_table
from upmsp.pareto.result import Result, front_table, kept_schedule
from upmsp.problem.inputs.spelling import guarded
from upmsp.problem.plan_columns import with_job_columns
from upmsp.problem.schedule import Schedule, job_table
from upmsp.problem.time.calendar import Time

_SEPARATORS = {".csv": ",", ".tsv": "\t"}
CSV_ENCODING = "utf-8-sig"
"""UTF-8 with a byte-order mark, without which Excel takes a file to be in the computer's old code page."""


def write_plan(result: Result, path: FilePath, makespan: Time | None = None) -> None:
    """Write one schedule of a result as an Excel workbook, to be printed or handed out.

    The sheets hold the schedule with a row for each job, the late orders, the machines' loads, any closures, the
    result's front and a summary. `read_previous` can read the file for the next replan.

    Args:
        result: What `upmsp.solve` returned, or `read_result` when it was given the instance.
        path: The file to write or replace, whose name must end in `.xlsx`.
        makespan: The time by which all jobs must end, or a date if the instance has a calendar. The cheapest schedule
            that does so is written. By default it is the run's `max_makespan`, or no limit. If the run missed its own
            limit, the default is its shortest schedule.

    Raises:
        InputError: If no schedule of the result ends by `makespan`, or the file cannot be written.
    """
    check_kind("the result to write", result, Result, A_RESULT)
    check_path("the path", path)
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"{path}: a plan has several sheets, so its name must end in .xlsx")
    schedule = kept_schedule(result) if makespan is None else result.schedule(makespan)
    write_chosen_plan(result, schedule, path)


def write_chosen_plan(result: Result, schedule: Schedule, path: FilePath) -> None:
    """Write the workbook of `write_plan` for a schedule that has already been taken from the result."""
    _write_workbook(plan_sheets(schedule, result), path)


def write_schedule(schedule: Schedule, path: FilePath) -> None:
    """Write a schedule as a table with a row for each job: its machine, setup, start, completion and penalty.

    `read_previous` can read the file for the next replan.

    Args:
        schedule: A schedule, such as `result.schedule()` returns.
        path: The file to write or replace, whose suffix gives the format: `.csv`, `.tsv` or `.xlsx`. A workbook also
            has the late orders, the machines' loads and a summary. For one with the front too, use `write_plan`.

    Raises:
        InputError: If the suffix is none of those, or the file cannot be written.
    """
    check_kind("the schedule to write", schedule, Schedule, A_SCHEDULE)
    if separator := separator_of(path, "a schedule"):
        write_chunks(path, [schedule_text(schedule, separator).encode(CSV_ENCODING)])
    else:
        _write_workbook(plan_sheets(schedule), path)


def write_front(result: Result | Front, path: FilePath) -> None:
    """Write a front as a table with a row for each corner: a makespan, and the least TWET found for it.

    TWET is total weighted earliness and tardiness. The rows are those of `to_frame()`. They list no jobs: for those,
    use `write_plan` or `write_schedule`.

    Args:
        result: What `upmsp.solve` or `read_result` returned, or a `Front`.
        path: The file to write or replace, whose suffix gives the format: `.csv`, `.tsv` or `.xlsx`.

    Raises:
        InputError: If the suffix is none of those, or the file cannot be written.
    """
    check_kind("the front to write", result, Result | Front, f"{A_RESULT}, or a Front")
    front = result if isinstance(result, Front) else result.front
    table = corner_table(result) if isinstance(result, Front) else front_table(result)
    if separator := separator_of(path, "a table"):
        write_chunks(path, [_delimited(table, separator, _exact_text).encode(CSV_ENCODING)])
    else:
        _write_workbook(front_sheets(table, front.calendar), path)


def schedule_text(schedule: Schedule, separator: str = ",") -> str:
    """Return a schedule as CSV or TSV text. Its names are guarded, so that no spreadsheet runs one as a formula."""
    return _delimited(with_job_columns(job_table(schedule), schedule.instance), separator, _as_text)


def front_text(result: Result) -> str:
    """Return a result's front as CSV text, with a row for each corner."""
    return _delimited(front_table(result), ",", _exact_text)


def separator_of(path: FilePath, what: str) -> str | None:
    """Return the separator for a .csv or .tsv file, or None for .xlsx. Refuse any other, calling the file `what`."""
    check_path("the path", path)
    if suffix_of_file(path) not in _SEPARATORS and Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the name of {what} must end in .csv, .tsv or .xlsx")
    return _SEPARATORS.get(suffix_of_file(path))


def _delimited(table: Table, separator: str, convert: Callable[[Any], str]) -> str:
    """Return a table as CSV or TSV text, in which `convert` gives the text of each value."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(map(guarded, table.columns))
    writer.writerows([convert(row[column]) for column in table.columns] for row in table.rows)
    return text.getvalue()


def _as_text(value: Any) -> str:
    """Return a value's text for CSV: a name guarded against formulas, an ISO date, or a number to 15 digits."""
    if value is None:
        return ""
    if isinstance(value, str):
        return guarded(value)
    if isinstance(value, datetime):
        return value.isoformat(" ", "milliseconds" if value.microsecond else "seconds")
    return str(int(value)) if value == int(value) else f"{value:.15g}"


def _exact_text(value: Any) -> str:
    """Return a value's text with all of a number's digits, so that the table has its front's hypervolume."""
    return str(int_if_whole(value)) if isinstance(value, float) else _as_text(value)


def _write_workbook(sheets: dict[str, Table], path: FilePath) -> None:
    """Write sheets as a workbook. Only now is openpyxl imported, which is slow and which CSV does not need."""
    from upmsp.formats.export.workbook import write_workbook

    write_workbook(sheets, path)

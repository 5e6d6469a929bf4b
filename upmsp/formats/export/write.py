"""Schedules and fronts as CSV, TSV or xlsx, in which names stay text."""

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


def write_schedule(schedule: Schedule, path: FilePath) -> None:
    """Write a row for each job, in the format that the name ends in: `.csv`, `.tsv` or `.xlsx`.

    A workbook also has sheets of the late orders and of the machines' loads.
    """
    check_kind("the schedule to write", schedule, Schedule, A_SCHEDULE)
    if separator := separator_of(path, "a schedule"):
        write_chunks(path, [schedule_text(schedule, separator).encode(CSV_ENCODING)])
    else:
        _write_workbook(plan_sheets(schedule), path)


def write_front(result: Result | Front, path: FilePath) -> None:
    """Write the rows of a result's or a front's `to_frame`, as `.csv`, `.tsv` or `.xlsx`."""
    check_kind("the front to write", result, Result | Front, f"{A_RESULT}, or a Front")
    front, table = (result, corner_table(result)) if isinstance(result, Front) else (result.front, front_table(result))
    if separator := separator_of(path, "a table"):
        write_chunks(path, [_delimited(table, separator, _exact_text).encode(CSV_ENCODING)])
    else:
        _write_workbook(front_sheets(table, front.calendar), path)


def write_plan(result: Result, path: FilePath, makespan: Time | None = None) -> None:
    """Write a workbook with the cheapest schedule that ends by `makespan`, its late orders and loads, and the front.

    By default that is the run's `max_makespan`, or no limit. If the run missed its own limit, it is the shortest.
    """
    check_kind("the result to write", result, Result, A_RESULT)
    check_path("the path", path)
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"{path}: a plan has several sheets, so its name must end in .xlsx")
    schedule = kept_schedule(result) if makespan is None else result.schedule(makespan)
    write_chosen_plan(result, schedule, path)


def write_chosen_plan(result: Result, schedule: Schedule, path: FilePath) -> None:
    _write_workbook(plan_sheets(schedule, result), path)


def separator_of(path: FilePath, what: str) -> str | None:
    """The separator that a file's name asks for, or None for a workbook."""
    check_path("the path", path)
    if suffix_of_file(path) not in _SEPARATORS and Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the name of {what} must end in .csv, .tsv or .xlsx")
    return _SEPARATORS.get(suffix_of_file(path))


def schedule_text(schedule: Schedule, separator: str = ",") -> str:
    """The schedule as delimited text. Its names are guarded, so that no spreadsheet runs one as a formula."""
    return _delimited(with_job_columns(job_table(schedule), schedule.instance), separator, _as_text)


def front_text(result: Result) -> str:
    return _delimited(front_table(result), ",", _exact_text)


def _delimited(table: Table, separator: str, convert: Callable[[Any], str]) -> str:
    writer = csv.writer(text := io.StringIO(), delimiter=separator)
    writer.writerow(map(guarded, table.columns))
    writer.writerows([convert(row[column]) for column in table.columns] for row in table.rows)
    return text.getvalue()


def _as_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return guarded(value)
    if isinstance(value, datetime):
        return value.isoformat(" ", "milliseconds" if value.microsecond else "seconds")
    return str(int(value)) if value == int(value) else f"{value:.15g}"


def _exact_text(value: Any) -> str:
    """With all the digits, so that the table has the same hypervolume as its front."""
    return str(int_if_whole(value)) if isinstance(value, float) else _as_text(value)


def _write_workbook(sheets: dict[str, Table], path: FilePath) -> None:
    from upmsp.formats.export.workbook import write_workbook

    write_workbook(sheets, path)

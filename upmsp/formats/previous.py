"""`upmsp.read_previous`, which reads the schedule that a replan starts from, out of a written plan or a result file.

The plan may have been edited and saved again by a spreadsheet, so its numbers and dates can be in any local form.
"""

import re
from collections.abc import Callable
from datetime import datetime, tzinfo
from typing import TypeVar

from upmsp.errors import InputError
from upmsp.formats.account import about
from upmsp.formats.cells import Cell, Sheet, as_written
from upmsp.formats.export.sheets import SUMMARY, TIME_ZONE
from upmsp.formats.json.documents import check_format, parse_json, read_document
from upmsp.formats.json.replan import bookings_in, parse_states, states_in
from upmsp.formats.json.result import FORMATS, read_result
from upmsp.formats.json.shapes import spans
from upmsp.formats.origin import Source, holds_frames
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.source import join_chunks, read_chunks, rereadable
from upmsp.formats.tables.sheets import find_headers, read_sheets
from upmsp.formats.tables.table import Table, name_in
from upmsp.formats.values import dates, numerals
from upmsp.options import AN_INSTANCE, check_kind
from upmsp.pareto.result import kept_schedule
from upmsp.phrases import shown
from upmsp.problem.inputs.spelling import key_of, unguarded
from upmsp.problem.instance import Instance
from upmsp.problem.limits import MAX_JOBS
from upmsp.problem.plan_columns import CLOSED, MACHINE_STATES
from upmsp.problem.replanning.previous import Booking, Previous
from upmsp.problem.replanning.replan import MachineState
from upmsp.problem.time.zones import is_skipped_or_repeated, with_fixed_offset, zone_named

_NAME_COLUMNS = ("job", "machine")
_TIME_COLUMNS = ("start", "completion")
_DATE_COLUMNS = ("start_date", "completion_date")
_OTHER_NUMBER_COLUMNS = ("setup", "done", "processing")
_HEADER_KEYS = frozenset(map(key_of, _NAME_COLUMNS + _TIME_COLUMNS + _DATE_COLUMNS))
T = TypeVar("T")


def read_previous(
    path: Source, instance: Instance | None = None, *, date_order: str | None = None, encoding: str | None = None
) -> Previous:
    """Read an earlier schedule, so that `upmsp.solve(instance, previous=...)` can start from it and stay near it.

    Args:
        path: A path, an open file or a DataFrame. It holds either a table with the columns `job`, `machine`, `start`
            and `completion`, as `write_plan` and `write_schedule` write it, or a result file, of which the default
            schedule is taken.
        instance: The instance that a result file was solved for. It is needed only if the file lists no schedule, as
            a study's runs do not.
        date_order: `dmy` or `mdy`, for dates such as 03/04/2026 in a table.
        encoding: The encoding of a table in a text file, if the one that is detected is wrong.

    Returns:
        Each job's machine and times. Jobs and machines go by name, so today's instance may have other jobs.

    Raises:
        InputError: If the file cannot be read or holds no valid schedule.
    """
    check_kind("the instance", instance, Instance | None, AN_INSTANCE)
    options = ReadOptions(date_order=date_order, encoding=encoding)
    with about(path):
        path = rereadable(path)
        if holds_frames(path) or not re.match(rb"\s*\{", join_chunks(read_chunks(path, encoding))):
            return _checked(_from_table(path, options))
        document = read_document(path)
        check_format(document.get("format"), *FORMATS)
        if document.get("schedule") is not None:
            return _checked(Previous(bookings_in(document), states_in(document)))
        if instance is None or document.get("instance_checksum") != instance.checksum:
            raise InputError(
                "this result does not name its jobs: write its schedule with `upmsp schedule`, and give that file"
            )
    return Previous.of(kept_schedule(read_result(path, instance)))


def _from_table(path: Source, options: ReadOptions) -> Previous:
    """Return the schedule in the first table of a source that has a plan's headings."""
    sheets = read_sheets(path, options.encoding, verbatim=True)
    headers = find_headers(sheets, lambda cell: key_of(cell) in _HEADER_KEYS)
    if not headers:
        is_front = find_headers(sheets, lambda cell: key_of(cell) in ("makespan", "twet"))
        advice = ". This is a front: give the plan's workbook or the result file" if is_front else ""
        raise InputError(
            f"found no header row with the columns job, machine, start and completion of a schedule{advice}"
        )
    table = Table(headers[0], options, MAX_JOBS)
    jobs, machines = (_names_in(table, table.require(key)) for key in _NAME_COLUMNS)
    columns = [table.require(key) for key in _TIME_COLUMNS]
    _settle_decimal(table, columns)
    setups, processing_times = (_optional_column(table, key, table.number) for key in ("setup", "processing"))
    shares = _optional_column(table, "done", lambda cell: _share_in(table, cell))
    starts, ends = (table.read(column, table.number) for column in columns)
    family = table.find("family")
    families = [None] * len(table) if family is None else [_text_in(table, cell) for cell in table.columns[family]]
    closed = [
        closed_spans or ()
        for closed_spans in _optional_column(table, CLOSED, lambda cell: spans(parse_json(str(cell)), CLOSED))
    ]
    times = starts, ends, [setup or 0 for setup in setups], shares, _dates_in(table, sheets)
    return Previous(list(map(Booking, jobs, machines, *times, families, processing_times, closed)), _states_in(table))


def _settle_decimal(table: Table, times: list[int]) -> None:
    """Set a table's decimal mark from its own numbers, since `--decimal` is for the table of jobs.

    `times` are the columns of starts and completions. Where no number shows the mark, jobs must end after they start.
    If they do so either way, 1.125 has decimals, since a plan is written without separators of thousands. But it has no
    zeros after its decimals either, so 1.250 is refused as ambiguous.
    """
    columns = [*times, *(column for column in map(table.find, _OTHER_NUMBER_COLUMNS) if column is not None)]
    values = {cell: numerals.readings(str(cell)) for at in columns for cell in table.columns[at]}
    doubtful = [cell for cell, own in values.items() if isinstance(cell, str) and len(set(own.values())) > 1]
    pairs = [(values[start], values[end]) for start, end in zip(*(table.columns[at] for at in times), strict=True)]
    fitting = {mark for mark in ("point", "comma") if all(one.get(mark, 0) < end.get(mark, 0) for one, end in pairs)}
    is_by_commas = table.header.sheet.separator == "," and not any("," in cell for cell in doubtful)
    if len(marks := numerals.marks_shown_by(values) or ({"point"} if is_by_commas else fitting)) == 1:
        table.decimal = marks.pop()
    elif cell := next((cell for cell in doubtful if cell.endswith("0")), None):
        advice = "give the plan as it was written, or save it with the number format General"
        raise InputError(f"{table.place_of(cell, columns)}: {shown(cell)} is ambiguous: {advice}")
    elif doubtful:
        table.decimal = "comma" if "," in doubtful[0] else "point"


def _optional_column(table: Table, heading: str, convert: Callable[[Cell], T]) -> list[T | None]:
    """Return a column's values, with None for a blank cell or if there is no such column."""
    if (column := table.find(heading)) is None:
        return [None] * len(table)
    return table.read(column, lambda cell: None if cell == "" else convert(cell))


def _share_in(table: Table, cell: Cell) -> float:
    """Return a share. A workbook shows it as a percentage, which is what a spreadsheet then saves in a CSV file."""
    if isinstance(cell, str) and cell.endswith("%"):
        return table.number(cell.removesuffix("%").strip()) / 100
    return table.number(cell)


def _states_in(table: Table) -> dict[str, MachineState]:
    """Return, by machine, what it was set up for at time 0, which the plan of a replan records in a column."""
    rows = _optional_column(table, MACHINE_STATES, lambda cell: parse_states(parse_json(_text_in(table, cell))))
    return {machine: state for states in filter(None, rows) for machine, state in states.items()}


def _dates_in(table: Table, sheets: list[Sheet]) -> list[tuple[datetime, datetime] | None]:
    """Return each row's dates of start and completion, or None for each if the table has no dates."""
    if all(table.find(key) is None for key in _DATE_COLUMNS):
        return [None] * len(table)
    columns = [table.require(key) for key in _DATE_COLUMNS]
    order, zone = table.date_order(columns), _zone_in(sheets)
    starts, ends = (table.read(column, lambda cell: dates.parse_moment(cell, order)) for column in columns)
    return [_in_zone(pair, zone) for pair in zip(starts, ends, strict=True)]


def _zone_in(sheets: list[Sheet]) -> tzinfo | None:
    """Return the zone or fixed offset in which a plan's workbook says that its dates are, if it says so."""
    rows = (cells for sheet in sheets if sheet.name == SUMMARY for _, cells in sheet.rows())
    name = next((str(cells[1]) for cells in rows if len(cells) > 1 and cells[0] == TIME_ZONE), "")
    if re.fullmatch(r"UTC[-+]([01]\d|2[0-3])(:[0-5]\d){1,2}", name):
        return datetime.strptime(name, "UTC%z").tzinfo
    return zone_named(name) if name else None


def _in_zone(pair: tuple[datetime, datetime], zone: tzinfo | None) -> tuple[datetime, datetime]:
    """Return a job's start and completion with the UTC offsets that a zone, if there is one, gives them.

    They stay as they are if one has an offset already, or is a time that the clocks repeat or skip. The schedule's
    numbers then tell which is meant.
    """
    if zone is None or any(moment.tzinfo or is_skipped_or_repeated(moment, zone) for moment in pair):
        return pair
    start, completion = (with_fixed_offset(moment.replace(tzinfo=zone)) for moment in pair)
    return start, completion


def _names_in(table: Table, column: int) -> list[str]:
    """Return a column's names exactly as they were written, without the tidying that tables of jobs get."""
    table.read(column, _check_name)
    return [_text_in(table, cell) for cell in table.columns[column]]


def _text_in(table: Table, cell: Cell) -> str:
    """Return a cell's text as it was written, without the guard against formulas that CSV files get."""
    return as_written(cell) if table.header.sheet.separator is None else unguarded(as_written(cell))


def _check_name(cell: Cell) -> None:
    """Refuse a blank cell or a date. Any other text may be a name, even `#N/A`."""
    if not isinstance(cell, str) or not as_written(cell).strip():
        name_in(cell)


def _checked(previous: Previous) -> Previous:
    """Return a schedule, or refuse it if it is empty, lists a job twice, or has impossible times or shares done."""
    if not previous.bookings:
        raise InputError("the schedule has no jobs")
    seen = set()
    for job, _, start, completion, _, done, moments, *_ in previous.bookings:
        if job in seen:
            raise InputError(f"job {shown(job)} is there twice")
        if moments and (moments[0].tzinfo is None) != (moments[1].tzinfo is None):
            raise InputError(f"job {shown(job)}: only one of its dates has a time zone")
        if not 0 <= (done or 0) <= 1:
            raise InputError(f"job {shown(job)}: `done` must be a share from 0 to 1, not {done:g}")
        if completion <= start:
            raise InputError(f"job {shown(job)} does not complete after it starts")
        seen.add(job)
    return previous

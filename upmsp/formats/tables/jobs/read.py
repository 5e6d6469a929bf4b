"""Reads the jobs from their table, once its header is found and other tables are joined to it.

`read_jobs` calls the other modules of this package in turn. A new optional column is read in `_job_fields`.
"""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import column_flag, current_account, tell
from upmsp.formats.cells import DASHES, UNCALCULATED, Cell, cell_text, column_letters
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.durations import UnitConverter
from upmsp.formats.tables.jobs.choose_columns import choose_layout
from upmsp.formats.tables.jobs.column_units import ask_if_per_piece, merge_unit_columns, settle_units
from upmsp.formats.tables.jobs.columns import ColumnLayout
from upmsp.formats.tables.jobs.due_dates import MomentReader, settle_dates
from upmsp.formats.tables.jobs.given_columns import listed_headings
from upmsp.formats.tables.jobs.grouping import JobRows
from upmsp.formats.tables.jobs.headings import FIRST_USUAL, GIVEN
from upmsp.formats.tables.jobs.processing import on_machines, row_times
from upmsp.formats.tables.jobs.questions import ask_about_unread
from upmsp.formats.tables.jobs.rows import TOO_MANY_JOBS, settle_rows
from upmsp.formats.tables.jobs.vocabulary import NOT_SAVED, TEXT_ROLES, WINDOW
from upmsp.formats.tables.jobs.weights import read_weights, strip_currencies
from upmsp.formats.tables.lookup import NameLookup
from upmsp.formats.tables.paired_columns import add_times_of_day
from upmsp.formats.tables.table import FEW_FAULTS, Table, name_in
from upmsp.phrases import counted, listed, shown
from upmsp.problem.job import Job
from upmsp.problem.limits import MAX_JOBS, check_size
from upmsp.problem.time.calendar import time_text

_YES = ("yes", "y", "true", "1", "1.0", "x", "\u2713", "\u2714", "ja", "wahr", "oui", "vrai")
_NO = ("no", "n", "false", "0", "0.0", "nein", "falsch", "non", "faux")

T = TypeVar("T")


@dataclass(frozen=True)
class ParsedJobs:
    """What a table of jobs holds, from which the readers of setups and hours go on.

    Attributes:
        families: Each job's family, or the empty text if it has none.
        processing: The times as [machine, job], with NaN where a job is not eligible.
        table: The table itself. Its options have the `time_unit` that its headings name.
        fixed_starts: By job, a time and the place of its cell. To apply them to `jobs` takes the working hours.
        converter: The converter to the instance's unit of time.
        attributes: By heading and job, the texts that go along into the plan. Setups may name their values.
        family_heading: The heading of the column that `families` come from.
        is_family_given: Whether an option or the own heading `family` names that column.
        unnamed_setup: The heading of a column of setups that was added to the times although no option names it.
    """

    machines: list[str]
    jobs: list[Job]
    families: list[str]
    processing: np.ndarray
    table: Table
    fixed_starts: dict[int, tuple[float, str]]
    converter: UnitConverter
    attributes: dict[str, list[str]]
    family_heading: str | None
    is_family_given: bool
    unnamed_setup: str | None


def read_jobs(table: Table, elsewhere: set[str]) -> ParsedJobs:
    """Return the jobs and machines of a table. Every cell is checked, so that one error names each fault.

    `elsewhere` are the headings of the instance's other tables.
    """
    layout = choose_layout(table, elsewhere)
    check_size(1, len(layout.machines) or 1)
    settle_rows(table, layout)
    if not len(table):
        raise InputError(f"{table.place()}: there are no jobs below the header")
    signs = strip_currencies(table, layout)
    table.settle_decimal([column.at for column in layout.used() if column.role not in TEXT_ROLES])
    order = settle_dates(table, layout)
    converter = _settle_columns(table, layout)
    rows = JobRows(table, layout)
    if len(rows.names) > MAX_JOBS:
        raise InputError(f"{table.place(rows.firsts[MAX_JOBS])}: {TOO_MANY_JOBS}")
    machines, processing = _read_processing(table, layout, converter, rows)
    moments = MomentReader(table, layout, converter, order)
    fields = _job_fields(table, layout, moments, rows, read_weights(table, layout, converter, signs))
    starts = rows.by_job("fixed_start", moments.read("fixed_start"))
    families = rows.by_job("family", _read_optional(table, layout, "family", name_in, blank=""))
    table.check(_advice_by_column(layout))
    # The arguments go by position, which is quicker for a large table than a dict for each job.
    jobs = list(map(Job, rows.names, *(fields[field.name] for field in dataclasses.fields(Job)[1:])))
    fixed_starts = {
        job: (start, table.place(rows.firsts[job], layout.columns["fixed_start"].at))
        for job, start in enumerate(starts)
        if start is not None
    }
    _tell_summary(table, machines, jobs, converter.unit)
    family = layout.columns.get("family")
    setup = layout.columns.get("setup")
    return ParsedJobs(
        machines=machines,
        jobs=jobs,
        families=families,
        processing=processing,
        table=table,
        fixed_starts=fixed_starts,
        converter=converter,
        attributes=_carried_columns(table, layout, rows),
        family_heading=family.heading if family else None,
        is_family_given=family is not None and family.rank < FIRST_USUAL,
        unnamed_setup=setup.heading if setup and setup.rank != GIVEN else None,
    )


def _settle_columns(table: Table, layout: ColumnLayout) -> UnitConverter:
    """Merge the columns that complete others, ask about those in doubt, and return the converter of times.

    Beside times for whole jobs, quantities are set aside. Rates or times per piece without them are refused.
    """
    merge_unit_columns(table, layout)
    for role, clock in layout.clocks.items():
        if dated := layout.columns.get(role):
            add_times_of_day(table, dated.at, clock.at)
    converter = settle_units(table, layout)
    ask_if_per_piece(table, layout)
    per_piece = [column for column in layout.times() if column.role != "time"]
    if not per_piece:  # Times for whole jobs need neither quantities nor pack sizes.
        if quantity := layout.columns.pop("quantity", None):
            layout.spare.append(quantity)
        layout.spare += layout.packs
        layout.packs = []
    _tell_columns(table, layout)
    ask_about_unread(table, layout)
    if per_piece and not layout.has("quantity"):
        raise InputError(
            f"{table.place(None, per_piece[0].at)}: this needs a column of quantities: name it with "
            f"--column quantity=HEADING; the header has {listed_headings(table.headings)}"
        )
    return converter


def _carried_columns(table: Table, layout: ColumnLayout, rows: JobRows) -> dict[str, list[str]]:
    """Return by heading and job the texts that go along into the plan: unread columns, families and quantities."""
    read = {column.at for column in layout.used() if column.role not in ("family", "quantity")} | layout.ignored
    attributes: dict[str, list[str]] = {}
    for at in table.unread(read):
        heading = table.headings[at] or f"column {column_letters(at)}"
        if heading in attributes:
            heading += f" (column {column_letters(at)})"
        attributes[heading] = [_carried_text(table.columns[at][row]) for row in rows.firsts]
    used = {column.heading for column in layout.used()}
    if unread := [heading for heading in attributes if heading not in used]:
        tell(f"carried into the plan as text: {listed(unread)}")
    return attributes


def _carried_text(cell: Cell) -> str:
    """Return a cell as text for the plan: a date without 00:00, and nothing for a dash or an uncalculated formula."""
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell in (*DASHES, UNCALCULATED) else cell_text(cell)


def _read_processing(
    table: Table, layout: ColumnLayout, converter: UnitConverter, rows: JobRows
) -> tuple[list[str], np.ndarray]:
    """Return the machines and the processing times as [machine, job], with NaN where a job is not eligible.

    A job with a fixed machine is eligible there only.
    """
    times = row_times(table, layout, converter)
    machines, found = on_machines(table, layout, times)
    if isinstance(found, np.ndarray):
        processing = found[:, rows.firsts]
    else:
        processing = rows.processing(times[0], found, len(machines))
    if quantity := layout.columns.get("quantity"):
        rows.by_job("quantity", table.columns[quantity.at])  # This only checks that the rows of a job agree.
    for job in np.flatnonzero(np.isnan(processing).all(axis=0)).tolist():
        name = shown(rows.names[job])
        table.fault(rows.firsts[job], None, f"{name} has no eligible machine: all its times are blank")
    if layout.has("fixed_machine"):
        at = layout.columns["fixed_machine"].at
        known = NameLookup.of_machines(machines)
        fixed = rows.by_job("fixed_machine", table.try_read(at, known.number, None, FEW_FAULTS))
        for job, machine in enumerate(fixed):
            if machine is not None:
                if np.isnan(processing[machine, job]):
                    table.fault(rows.firsts[job], at, f"the job has no time on {shown(machines[machine])}")
                processing[np.arange(len(machines)) != machine, job] = math.nan
    return machines, np.ascontiguousarray(processing)


def _job_fields(
    table: Table, layout: ColumnLayout, moments: MomentReader, rows: JobRows, weights: tuple[list[float], list[float]]
) -> dict[str, list[Any]]:
    """Return the values by job of every field of `Job` but its `id`.

    On a side without a due date, a job costs nothing.
    """
    opening, closing = moments.due_window()
    earliness, tardiness = (
        [0.0 if due is None else weight for due, weight in zip(dues, side, strict=True)]
        for dues, side in zip((opening, closing), weights, strict=True)
    )
    earliest, latest = _due_windows(table, layout, rows, opening, closing)
    late = layout.lateness_column()
    return {
        "due_earliest": rows.by_job("due_earliest", earliest),
        "due_latest": rows.by_job("due_latest" if layout.has(*WINDOW) else "due", latest),
        "earliness_weight": rows.by_job("earliness_weight", earliness),
        "tardiness_weight": rows.by_job(late.role if late else "", tardiness),
        "release": rows.by_job("release", [release or 0 for release in moments.read("release")]),
        "deadline": rows.by_job("hard_deadline", moments.read("hard_deadline")),
        "pausable": rows.by_job("pausable", _read_pausable(table, layout)),
    }


def _due_windows(
    table: Table, layout: ColumnLayout, rows: JobRows, opening: list[float | None], closing: list[float | None]
) -> tuple[list[float], list[float]]:
    """Return by row the earliest and the latest due time, with blank ends filled in. A reversed window is a fault."""
    window = layout.indexes(*WINDOW)
    earliest, latest = list[float](), list[float]()
    for row, (opens, closes) in enumerate(zip(opening, closing, strict=True)):
        latest.append((opens or 0) if closes is None else closes)
        earliest.append(min(0, latest[row]) if opens is None else opens)
        if window and earliest[row] > latest[row]:
            first, last = (shown(table.columns[at][row]) for at in window)
            name = shown(rows.names[rows.job_of[row]])
            cause = f"the due window of {name} is reversed: due_latest {last} is before due_earliest {first}"
            table.fault(row, window[1], cause)
    return earliest, latest


def _read_optional(table: Table, layout: ColumnLayout, role: str, convert: Callable[[Cell], T], blank: T) -> list[T]:
    """Return by row the values of an optional column, with `blank` where a cell, or the whole column, is left out."""
    if (column := layout.columns.get(role)) is None:
        return [blank] * len(table)
    return table.try_read(column.at, lambda cell: blank if cell in DASHES else convert(cell), blank)


def _read_pausable(table: Table, layout: ColumnLayout) -> list[bool]:
    """Return by row whether the job may pause, and tell how many cannot."""
    answers = _read_optional(table, layout, "pausable", _yes_or_no, blank=True)
    if column := layout.columns.get("pausable"):
        tell(f"{counted(answers.count(False), 'job')} cannot pause; a blank under {shown(column.heading)} means yes")
    return answers


def _yes_or_no(cell: Cell) -> bool:
    """Return True for a word for yes and False for one for no, and refuse any other cell."""
    word = str(cell).casefold()
    if word not in (*_YES, *_NO):
        raise InputError(f"{shown(cell)} is neither yes nor no")
    return word in _YES


def _tell_columns(table: Table, layout: ColumnLayout) -> None:
    """Tell which column is read as what, and keep the usual headings in the account for a mapping."""
    taken = []
    to_save = {}
    for _, heading, _, role, rank in sorted(layout.columns.values()):
        taken.append(role if heading == role else f"{shown(heading)} as {role}")
        if rank >= FIRST_USUAL and heading and role not in NOT_SAVED and table.headings.count(heading) == 1:
            to_save[role] = heading
    current_account().columns = to_save
    if taken:
        tell(f"columns: {', '.join(taken)}")
    if layout.machines:
        tell(f"a job runs on one machine, with its time from {listed(column.heading for column in layout.times())}")


def _tell_summary(table: Table, machines: list[str], jobs: list[Job], unit: str | None) -> None:
    """Tell how many jobs and machines there are, the unit of time, and the range of the due dates."""
    sheet = "" if table.header.sheet.name is None else f" in the sheet {shown(table.header.sheet.name)}"
    size = f"{counted(len(jobs), 'job')}{sheet}, on {counted(len(machines), 'machine')}"
    current_account().title = f"{size} ({listed(machines)})"
    calendar = table.options.calendar()
    text = f"times are in {unit}" if unit else "the processing times name no unit, so all times count in the same"
    tell(f"{text}, from {time_text(calendar, 0)}" if calendar else text)
    if due := [job for job in jobs if job.has_due_date]:
        ends = min(job.due_earliest for job in due), max(job.due_latest for job in due)
        counts = {"overdue at the start": sum(job.due_latest < 0 for job in due), "without one": len(jobs) - len(due)}
        others = "".join(f"; {counted(count, 'job')} {what}" for what, count in counts.items() if count)
        tell(f"due dates from {time_text(calendar, ends[0])} to {time_text(calendar, ends[1])}{others}")


def _advice_by_column(layout: ColumnLayout) -> dict[int, str]:
    """Return by column what to say if it was taken by a usual heading and none of its cells can be read."""
    usual = (column for column in layout.used() if column.rank >= FIRST_USUAL and column.heading)
    advice = {}
    for column in usual:
        ignoring = column_flag(IGNORE, column.heading)
        advice[column.at] = f"{shown(column.heading)} was taken as {column.role}; if it is not, give {ignoring}"
    return advice

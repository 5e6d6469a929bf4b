"""The table of jobs, in any of its layouts."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import column_flag, current_account, tell
from upmsp.formats.cells import DASHES, UNCALCULATED, Cell, cell_text, column_letters
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.durations import UnitConverter
from upmsp.formats.tables.jobs.choose_columns import layout_of
from upmsp.formats.tables.jobs.column_units import add_units_of_rows, ask_if_per_piece, settle_units
from upmsp.formats.tables.jobs.columns import Layout
from upmsp.formats.tables.jobs.due_dates import Moments, settle_dates
from upmsp.formats.tables.jobs.given_columns import listed_headings
from upmsp.formats.tables.jobs.headings import FIRST_USUAL, GIVEN
from upmsp.formats.tables.jobs.processing import on_machines, row_times
from upmsp.formats.tables.jobs.questions import ask_about_unread
from upmsp.formats.tables.jobs.rows import TOO_MANY_JOBS, JobRows, settle_rows
from upmsp.formats.tables.jobs.vocabulary import WINDOW
from upmsp.formats.tables.jobs.weights import read_weights, strip_currencies
from upmsp.formats.tables.lookup import NameLookup
from upmsp.formats.tables.paired_columns import add_times_of_day
from upmsp.formats.tables.table import FEW_FAULTS, Table, name_in
from upmsp.phrases import counted, listed, shown
from upmsp.problem.job import Job
from upmsp.problem.limits import MAX_JOBS, check_size
from upmsp.problem.time.calendar import time_text

_NOT_SAVED = ("family", "priority", "setup", "status")
"""A mapping leaves these roles out, since naming their columns would answer questions that were never asked."""
_YES = ("yes", "y", "true", "1", "1.0", "x", "\u2713", "\u2714", "ja", "wahr", "oui", "vrai")
_NO = ("no", "n", "false", "0", "0.0", "nein", "falsch", "non", "faux")
_NOT_NUMBERS = ("job", "family", "machine", "fixed_machine", "pausable", "status", "unit")


@dataclass(frozen=True)
class Jobs:
    """What a table of jobs holds. A job with no family has the empty text.

    `fixed_starts` has, by job, a time and its cell. They are not yet part of `jobs`, as that takes the working hours.
    The options of `table` have the `time_unit` that its headings name.
    """

    machines: list[str]
    jobs: list[Job]
    families: list[str]
    processing: np.ndarray
    table: Table
    fixed_starts: dict[int, tuple[float, str]]
    units: UnitConverter
    attributes: dict[str, list[str]]
    """By heading and by job, the texts of the columns that go along into the plan. Setups may name their values."""
    family_heading: str | None
    """The heading of the column that `families` come from."""
    is_family_given: bool
    """Whether an option or the table's own heading `family` names that column."""
    unnamed_setup: str | None
    """The heading of a column of setups that was added to the times although no option names it."""


def read_jobs(table: Table, elsewhere: set[str]) -> Jobs:
    """Read and check every cell, so that one error names the row and column of each fault.

    `elsewhere` are the headings of the shop's other tables.
    """
    layout = layout_of(table, elsewhere)
    check_size(1, len(layout.machines) or 1)
    settle_rows(table, layout)
    if not len(table):
        raise InputError(f"{table.place()}: there are no jobs below the header")
    signs = strip_currencies(table, layout)
    table.settle_decimal([column.at for column in layout.used() if column.role not in _NOT_NUMBERS])
    order = settle_dates(table, layout)
    units = _settle_columns(table, layout)
    rows = JobRows(table, layout)
    if len(rows.names) > MAX_JOBS:
        raise InputError(f"{table.place(rows.firsts[MAX_JOBS])}: {TOO_MANY_JOBS}")
    machines, processing = _processing(table, layout, units, rows)
    moments = Moments(table, layout, units, order)
    fields = _fields(table, layout, moments, rows, read_weights(table, layout, units, signs))
    starts = rows.pick("fixed_start", moments.read("fixed_start"))
    family, setup = layout.columns.get("family"), layout.columns.get("setup")
    families = rows.pick("family", table.try_read(family.at, _family, "") if family else [""] * len(table))
    table.check(_doubts(layout))
    jobs = [Job(*values) for values in zip(rows.names, *fields, strict=True)]
    places = ((job, start, rows.firsts[job]) for job, start in enumerate(starts) if start is not None)
    fixed_starts = {job: (start, table.place(row, *layout.at("fixed_start"))) for job, start, row in places}
    _tell_shop(table, machines, jobs, units.unit)
    found = machines, jobs, families, processing, table, fixed_starts, units, _attributes(table, layout, rows)
    heading, is_given = (family.heading, family.rank < FIRST_USUAL) if family else (None, False)
    return Jobs(*found, heading, is_given, setup.heading if setup and setup.rank != GIVEN else None)


def _settle_columns(table: Table, layout: Layout) -> UnitConverter:
    """Join the columns that complete others, ask about those that are in doubt, and return the shop's unit."""
    add_units_of_rows(table, layout)
    for role, clock in layout.clocks.items():
        for at in layout.at(role):
            add_times_of_day(table, at, clock.at)
    units = settle_units(table, layout)
    ask_if_per_piece(table, layout)
    if not (per_piece := [column for column in layout.times() if column.role != "time"]):
        layout.spare += [*filter(None, [layout.columns.pop("quantity", None)]), *layout.packs]
        layout.packs = []
    _tell_columns(table, layout)
    ask_about_unread(table, layout)
    if per_piece and not layout.at("quantity"):
        raise InputError(
            f"{table.place(None, per_piece[0].at)}: this needs a column of quantities: name it with "
            f"--column quantity=HEADING; the header has {listed_headings(table.headings)}"
        )
    return units


def _attributes(table: Table, layout: Layout, rows: JobRows) -> dict[str, list[str]]:
    read = {column.at for column in layout.used() if column.role not in ("family", "quantity")} | layout.ignored
    attributes: dict[str, list[str]] = {}
    for at in table.unread(read):
        heading = table.headings[at] or f"column {column_letters(at)}"
        heading += f" (column {column_letters(at)})" * (heading in attributes)
        attributes[heading] = [_text(table.columns[at][row]) for row in rows.firsts]
    used = {column.heading for column in layout.used()}
    if unread := [heading for heading in attributes if heading not in used]:
        tell(f"carried into the plan as text: {listed(unread)}")
    return attributes


def _text(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell in (*DASHES, UNCALCULATED) else cell_text(cell)


def _processing(table: Table, layout: Layout, units: UnitConverter, rows: JobRows) -> tuple[list[str], np.ndarray]:
    times = row_times(table, layout, units)
    machines, found = on_machines(table, layout, times)
    processing = (
        found[:, rows.firsts] if isinstance(found, np.ndarray) else rows.processing(times[0], found, len(machines))
    )
    for at in layout.at("quantity"):
        rows.pick("quantity", table.columns[at])
    for job in np.flatnonzero(np.isnan(processing).all(axis=0)).tolist():
        name = shown(rows.names[job])
        table.fault(rows.firsts[job], None, f"{name} has no eligible machine: all its times are blank")
    for at in layout.at("fixed_machine"):
        fixed = rows.pick(
            "fixed_machine", table.try_read(at, NameLookup.of_machines(machines).number, None, FEW_FAULTS)
        )
        for job, machine in enumerate(fixed):
            if machine is not None:
                if np.isnan(processing[machine, job]):
                    table.fault(rows.firsts[job], at, f"the job has no time on {shown(machines[machine])}")
                processing[np.arange(len(machines)) != machine, job] = math.nan
    return machines, np.ascontiguousarray(processing)


def _fields(
    table: Table, layout: Layout, moments: Moments, rows: JobRows, weights: tuple[list[float], list[float]]
) -> list[list[Any]]:
    """Return by job the arguments of `Job` after its name. On a side without a due date, a job costs nothing."""
    opening, closing = moments.window()
    earliness, tardiness = (
        [0.0 if due is None else weight for due, weight in zip(dues, own, strict=True)]
        for dues, own in zip((opening, closing), weights, strict=True)
    )
    window, earliest, latest = layout.at(*WINDOW), list[float](), list[float]()
    for row, (opens, closes) in enumerate(zip(opening, closing, strict=True)):
        latest.append(opens or 0 if closes is None else closes)
        earliest.append(min(0, latest[row]) if opens is None else opens)
        if window and earliest[row] > latest[row]:
            first, last = (shown(table.columns[at][row]) for at in window)
            name = shown(rows.names[rows.job_of[row]])
            cause = f"the due window of {name} is reversed: due_latest {last} is before due_earliest {first}"
            table.fault(row, window[1], cause)
    late = layout.lateness()
    return [
        rows.pick("due_earliest", earliest),
        rows.pick("due_latest" if window else "due", latest),
        rows.pick("earliness_weight", earliness),
        rows.pick(late.role if late else "", tardiness),
        rows.pick("release", [release or 0 for release in moments.read("release")]),
        rows.pick("hard_deadline", moments.read("hard_deadline")),
        rows.pick("pausable", _read_pausable(table, layout)),
    ]


def _read_pausable(table: Table, layout: Layout) -> list[bool]:
    if (column := layout.columns.get("pausable")) is None:
        return [True] * len(table)
    answers = table.try_read(column.at, _is_pausable, True)
    tell(f"{counted(answers.count(False), 'job')} cannot pause; a blank under {shown(column.heading)} means yes")
    return answers


def _is_pausable(cell: Cell) -> bool:
    word = str(cell).casefold()
    if word not in (*DASHES, *_YES, *_NO):
        raise InputError(f"{shown(cell)} is neither yes nor no")
    return word not in _NO


def _family(cell: Cell) -> str:
    return "" if cell in DASHES else name_in(cell)


def _tell_columns(table: Table, layout: Layout) -> None:
    """Say which column became what, and keep the usual headings for a mapping."""
    columns = sorted(layout.columns.values())
    taken = (f"{shown(each.heading)} as {each.role}" if each.heading != each.role else each.role for each in columns)
    if columns:
        tell(f"columns: {', '.join(taken)}")
    if layout.machines:
        tell(f"a job runs on one machine, with its time from {listed(each.heading for each in layout.times())}")
    usual = (each for each in columns if each.rank >= FIRST_USUAL and each.heading and each.role not in _NOT_SAVED)
    current_account().columns = {each.role: each.heading for each in usual if table.headings.count(each.heading) == 1}


def _tell_shop(table: Table, machines: list[str], jobs: list[Job], unit: str | None) -> None:
    """Say how large the shop is, its unit and the range of its due dates."""
    sheet = "" if table.header.sheet.name is None else f" in the sheet {shown(table.header.sheet.name)}"
    size = f"{counted(len(jobs), 'job')}{sheet}, on {counted(len(machines), 'machine')}"
    current_account().title, calendar = f"{size} ({listed(machines)})", table.options.calendar()
    text = f"times are in {unit}" if unit else "the processing times name no unit, so all times count in the same"
    tell(f"{text}, from {time_text(calendar, 0)}" if calendar else text)
    if due := [job for job in jobs if job.has_due_date]:
        ends = min(job.due_earliest for job in due), max(job.due_latest for job in due)
        counts = {"overdue at the start": sum(job.due_latest < 0 for job in due), "without one": len(jobs) - len(due)}
        others = "".join(f"; {counted(count, 'job')} {what}" for what, count in counts.items() if count)
        tell(f"due dates from {time_text(calendar, ends[0])} to {time_text(calendar, ends[1])}{others}")


def _doubts(layout: Layout) -> dict[int, str]:
    """Return by column what to say if it was taken by a usual heading and none of its cells can be read."""
    usual = (column for column in layout.used() if column.rank >= FIRST_USUAL and column.heading)
    return {
        at: f"{shown(heading)} was taken as {role}; if it is not, give {column_flag(IGNORE, heading)}"
        for at, heading, _, role, _ in usual
    }

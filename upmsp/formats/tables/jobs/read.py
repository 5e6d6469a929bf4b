"""The table of jobs, in any of its layouts."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import note, tell
from upmsp.formats.cells import DASHES, Cell, cell_text
from upmsp.formats.tables.header import name_in
from upmsp.formats.tables.jobs.choice import layout_of
from upmsp.formats.tables.jobs.headings import FIRST_USUAL
from upmsp.formats.tables.jobs.layout import Layout
from upmsp.formats.tables.jobs.moments import MOMENTS, Moments, check_calendar
from upmsp.formats.tables.jobs.processing import on_machines, row_times, unit_of
from upmsp.formats.tables.jobs.rows import JobRows
from upmsp.formats.tables.jobs.understood import doubts, tell_columns, tell_shop
from upmsp.formats.tables.jobs.weights import read_weights, strip_currencies
from upmsp.formats.tables.joining import join_clock, join_units
from upmsp.formats.tables.lengths import Units, unit_of_cells
from upmsp.formats.tables.lookup import Names
from upmsp.formats.tables.other_rows import drop_other_rows, note_other_unit
from upmsp.formats.tables.table import FEW_FAULTS, Table
from upmsp.formats.values.units import unit_in
from upmsp.phrases import shown
from upmsp.problem.instance import Job
from upmsp.problem.limits import MAX_JOBS, check_size

TOO_MANY_JOBS = f"there are more jobs than the limit of {MAX_JOBS:,}"

_YES = ("yes", "y", "true", "1", "1.0", "x", "\u2713", "\u2714", "ja", "wahr", "oui", "vrai")
_NO = ("no", "n", "false", "0", "0.0", "nein", "falsch", "non", "faux")
_NOT_NUMBERS = ("job", "family", "machine", "fixed_machine", "pausable")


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
    units: Units
    attributes: dict[str, list[str]]
    """By heading and by job, the texts of the family's column and of each column that is not read, such as a colour."""
    family_heading: str | None
    """The heading of the column that `families` come from."""
    is_family_given: bool
    """Whether an option or the table's own heading `family` names that column."""


def read_jobs(table: Table) -> Jobs:
    """Read and check every cell, so that one error names the row and column of each fault."""
    layout, units = _prepared(table)
    rows = JobRows(table, layout)
    if len(rows.names) > MAX_JOBS:
        raise InputError(f"{table.place(rows.firsts[MAX_JOBS])}: {TOO_MANY_JOBS}")
    machines, processing = _processing(table, layout, units, rows)
    moments = Moments(table, layout, units)
    fields = _fields(table, layout, units, moments, rows)
    starts = rows.pick("fixed_start", moments.read("fixed_start"))
    families = [""] * len(table)
    for at in layout.at("family"):
        families = table.try_read(at, _family, "")
    families = rows.pick("family", families)
    table.check(doubts(layout))
    jobs = [Job(*values) for values in zip(rows.names, *fields, strict=True)]
    places = ((job, start, rows.firsts[job]) for job, start in enumerate(starts) if start is not None)
    fixed_starts = {job: (start, table.place(row, *layout.at("fixed_start"))) for job, start, row in places}
    tell_shop(table, layout, machines, jobs, units.unit)
    family = layout.columns.get("family")
    others = table.unread(column.at for column in layout.used() if column != family)
    attributes = {table.headings[at]: [_text(table.columns[at][row]) for row in rows.firsts] for at in others}
    heading, is_given = (family.heading, family.rank < FIRST_USUAL) if family else (None, False)
    return Jobs(machines, jobs, families, processing, table, fixed_starts, units, attributes, heading, is_given)


def _text(cell: Cell) -> str:
    return "" if cell in DASHES else cell_text(cell)


def _prepared(table: Table) -> tuple[Layout, Units]:
    """Leave only the rows of jobs, and settle how their numbers are read."""
    layout = layout_of(table)
    check_size(1, len(layout.machines) or 1)
    strip_currencies(table, layout)
    table.settle_decimal([column.at for column in layout.used() if column.role not in _NOT_NUMBERS])
    _join_columns(table, layout)
    tell_columns(table, layout)
    footnotes = drop_other_rows(table, layout)
    if not len(table):
        raise InputError(f"{table.place()}: there are no jobs below the header")
    units = _units(table, layout)
    if not all(map(unit_of, layout.times())):
        note_other_unit(table, footnotes, units.unit)
    return layout, units


def _join_columns(table: Table, layout: Layout) -> None:
    """`Due time` beside `Due date`, and `Unit` beside the times. The table's own headings need no others."""
    if layout.is_complete:
        return
    for spare in list(layout.spare):
        if spare.role in MOMENTS and any(join_clock(table, at, spare.at) for at in layout.at(spare.role)):
            layout.spare.remove(spare)
            layout.ignored.add(spare.at)
    unused = set(range(len(table.headings))) - {column.at for column in layout.used()} - layout.ignored
    lengths = [column.at for column in layout.times() if column.role == "time" and not unit_of(column)]
    if (at := join_units(table, lengths, sorted(unused))) is not None:
        layout.spare = [column for column in layout.spare if column.at != at]
        layout.ignored.add(at)


def _units(table: Table, layout: Layout) -> Units:
    """The shop's unit is that of the options or, failing that, of the processing times."""
    options, times = table.options, layout.times()
    unit = options.time_unit or next(filter(None, map(unit_of, times)), None)
    if unit is None and (unit := unit_of_cells(cell for column in times for cell in set(table.columns[column.at]))):
        tell(f"the processing times carry their own units, and other times are taken to be in {unit}", is_default=True)
    check_calendar(table, layout, unit)
    if options.start is not None:
        if unit is None:
            raise InputError(
                f"{table.place(None, times[0].at)}: the heading names no unit of time, which --start needs: "
                "give --time-unit seconds, minutes, hours or days"
            )
        unit = "days" if unit == "weeks" else unit
    if unit != "weeks":
        table.options = dataclasses.replace(options, time_unit=unit)
    others = (unit_in(layout.columns[role].measure) for role in (*MOMENTS, "setup") if role in layout.columns)
    return Units(unit, [*map(unit_of, times), *others], is_usual=not layout.is_complete)


def _processing(table: Table, layout: Layout, units: Units, rows: JobRows) -> tuple[list[str], np.ndarray]:
    times = row_times(table, layout, units)
    machines, found = on_machines(table, layout, times)
    processing = (
        found[:, rows.firsts] if isinstance(found, np.ndarray) else rows.processing(times[0], found, len(machines))
    )
    for at in layout.at("quantity"):
        rows.pick("quantity", table.try_read(at, table.number, 0.0))
    for job in np.flatnonzero(np.isnan(processing).all(axis=0)).tolist():
        name = shown(rows.names[job])
        table.fault(rows.firsts[job], None, f"{name} has no eligible machine: all its times are blank")
    for at in layout.at("fixed_machine"):
        fixed = rows.pick("fixed_machine", table.try_read(at, Names.of_machines(machines).number, None, FEW_FAULTS))
        for job, machine in enumerate(fixed):
            if machine is not None:
                if np.isnan(processing[machine, job]):
                    table.fault(rows.firsts[job], at, f"the job has no time on {shown(machines[machine])}")
                processing[np.arange(len(machines)) != machine, job] = math.nan
    return machines, np.ascontiguousarray(processing)


def _fields(table: Table, layout: Layout, units: Units, moments: Moments, rows: JobRows) -> list[list[Any]]:
    """By job, the arguments of `Job` after its name."""
    earliest, latest = moments.window()
    window = layout.at("due_earliest", "due_latest")
    for row, (opens, closes) in enumerate(zip(earliest, latest, strict=True) if window else ()):
        if opens is not None and closes is not None and opens > closes:
            first, last = (shown(table.columns[at][row]) for at in window)
            name = shown(rows.names[rows.job_of[row]])
            cause = f"the due window of {name} is reversed: due_latest {last} is before due_earliest {first}"
            table.fault(row, window[1], cause)
    earliness, tardiness = read_weights(table, layout, units)
    late = layout.lateness()
    return [
        rows.pick("due_earliest", earliest),
        rows.pick("due_latest" if window else "due", latest),
        rows.pick("earliness_weight", earliness),
        rows.pick(late.role if late else "", tardiness),
        rows.pick("release", moments.read("release", 0)),
        rows.pick("hard_deadline", moments.read("hard_deadline")),
        rows.pick("pausable", _read_pausable(table, layout)),
    ]


def _read_pausable(table: Table, layout: Layout) -> list[bool]:
    if (column := layout.columns.get("pausable")) is None:
        return [True] * len(table)
    answers = table.try_read(column.at, _is_pausable, True)
    if all(answers) and len({cell in DASHES for cell in table.columns[column.at]}) > 1:
        note(f"{table.place(None, column.at)}: a blank means yes, so every job may pause; write no where one may not")
    return answers


def _is_pausable(cell: Cell) -> bool:
    word = str(cell).casefold()
    if word not in (*DASHES, *_YES, *_NO):
        raise InputError(f"{shown(cell)} is neither yes nor no")
    return word not in _NO


def _family(cell: Cell) -> str:
    return "" if cell in DASHES else name_in(cell)

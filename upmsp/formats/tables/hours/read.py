"""Reads each machine's working hours from the sheets and files that hold them.

With a time zone, weekly shifts must follow clock changes. They are corrected for as long as a schedule can last, which
a `Workload` bounds.
"""

import dataclasses
from collections.abc import Sequence
from datetime import timedelta
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import about, ask, means_flag, tell
from upmsp.formats.file_limits import MAX_ROWS_OF_HOURS, MAX_YEARS_OF_HOURS
from upmsp.formats.origin import Source, label_of
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.hours.entries import EntryReader
from upmsp.formats.tables.hours.find import CLOSED, HOURS, TOPIC, HoursSheet, sheets_of_hours_file
from upmsp.formats.tables.hours.layout import HoursLayout
from upmsp.formats.tables.hours.shifts import HoursEntry, shifts_of
from upmsp.formats.tables.lookup import MachineLookup
from upmsp.formats.tables.table import Table
from upmsp.formats.values.dates import CALENDAR_HINT
from upmsp.phrases import shown
from upmsp.problem.families import FamilySetups
from upmsp.problem.job import Job
from upmsp.problem.packed.rules import latest_end
from upmsp.problem.time.calendar import Calendar
from upmsp.problem.time.hours import Hours, Pattern
from upmsp.problem.time.intervals import DAY, WEEK, ElapsedSpan, merged, without

_FURTHEST = MAX_YEARS_OF_HOURS * 365 * DAY
_MARGIN_SHARE = 0.05
"""The share by which a schedule may end later: clocks go forward once a year, which may cost a whole week's work."""
_MARGIN = 2 * WEEK


class Workload(NamedTuple):
    """What decides how late a schedule can end. `own_hours` are those that an instance file has already."""

    machines: Sequence[str]
    jobs: Sequence[Job]
    processing: np.ndarray
    setup: FamilySetups | None
    initial_setup: np.ndarray | None
    last_fixed_start: float = 0
    own_hours: Sequence[Hours | None] | None = None


def read_hours(
    found: list[HoursSheet], path: Source, options: ReadOptions, calendar: Calendar | None, load: Workload
) -> list[Hours | None] | None:
    """Return each machine's hours, or None if there is no table of them. A machine that is always open has None.

    The tables are the sheets `found` in the file at `path`, and the files `options.hours` and `options.closed`.
    """
    tables = [(path, table_of_hours) for table_of_hours in found]
    for source, kind in ((options.hours, None), (options.closed, CLOSED)):
        if source is not None:
            with about(source):
                tables += [(source, table_of_hours) for table_of_hours in sheets_of_hours_file(source, kind, options)]
    machines = MachineLookup(load.machines, options, TOPIC)
    entries: list[HoursEntry] = []
    is_own = True
    weeks: dict[tuple[int, ...], str] = {}
    for source, (sheet, header, kind) in tables:
        if header is None:
            continue
        with about(source):
            table = Table(header, options, MAX_ROWS_OF_HOURS)
            if calendar is None:
                raise InputError(f"{table.place()}: working hours need a calendar: {CALENDAR_HINT}")
            layout = HoursLayout(table, machines, sheet.name or PurePath(label_of(source)).name, kind)
            added = _entries_of(layout, calendar, weeks)
            entries += added
            if not layout.is_own and any(entry.is_open for entry in added):
                is_own = False
    if calendar is None or not tables:
        return None
    with about(path if options.hours is None else options.hours):
        shifts = shifts_of(entries, load.machines, calendar, options, is_own)
    hours = {of_machine: of_machine.hours() for of_machine in set(shifts)}
    if calendar.zone and any(working and working.open for working in hours.values()):
        window = _reach_of_schedules([Pattern.of(hours[of_machine]) for of_machine in shifts], load, calendar)
        hours = {of_machine: of_machine.hours(window) for of_machine in hours}
    with about(path):
        own_hours = load.own_hours or [None] * len(shifts)
        return [_with_closures(own, hours[of_machine]) for own, of_machine in zip(own_hours, shifts, strict=True)]


def _entries_of(layout: HoursLayout, calendar: Calendar, weeks: dict[tuple[int, ...], str]) -> list[HoursEntry]:
    """Return a table's entries, and ask if it is unclear which machines it is for, or if it rivals another.

    `weeks` has the sheets of weekly shifts so far, by the machines of their titles, and gains this one.
    """
    table = layout.table
    options = table.options
    name = table.header.sheet.name or ""
    titles = [*table.header.titles(), name]
    if IGNORE in map(options.meaning, titles):
        return []
    owners = layout.machines.of_titles(titles, table.notes)
    if not owners and "machine" not in layout.columns and layout.kind:
        layout.machines.ask_if_limited(table.place(), titles, table.notes)
    if name and layout.is_weekly and layout.kind == HOURS and len(table):
        other = weeks.setdefault(tuple(owners), name)
        if other != name and not options.meaning(name):
            answers = {means_flag(sheet, IGNORE): "to leave it out" for sheet in (other, name)}
            question = f"the sheets {shown(other)} and {shown(name)} both hold hours"
            ask(question, answers | {means_flag(name, HOURS): "to add them up"})
    return EntryReader(layout, owners, calendar).entries()


def _with_closures(own: Hours | None, closures: Hours | None) -> Hours | None:
    """Return a machine's `own` hours less the closed time of `closures`, which is refused if it repeats weekly.

    None stands for always open.
    """
    if own is None or closures is None:
        return own or closures
    if closures.period:
        raise InputError("the file has hours of its own, to which only closed time with dates can be added")
    extra = without(merged(own.extra), merged(closures.closed))
    cancelled = merged([*own.cancelled, *without(merged(own.extra), extra)])
    return dataclasses.replace(own, closed=merged([*own.closed, *closures.closed]), extra=extra, cancelled=cancelled)


def _reach_of_schedules(patterns: list[Pattern], load: Workload, calendar: Calendar) -> ElapsedSpan:
    """Return the span from when a job running at time 0 may have begun, to the latest end of a useful schedule."""
    longest = np.zeros_like(load.processing) if load.initial_setup is None else np.nan_to_num(load.initial_setup)
    if load.setup is not None:
        longest = np.fmax(longest, load.setup.longest_into())
    durations = np.nan_to_num(load.processing + longest)
    waiting = max(load.last_fixed_start, *(max(job.release, job.due_latest) for job in load.jobs))
    weekly = [pattern._replace(closed=pattern.closed[:0], extra=pattern.extra[:0]) for pattern in patterns]
    back = max(pattern.latest_end(0, row.max(), 0) for pattern, row in zip(weekly, durations, strict=True))
    ahead = latest_end(patterns, load.jobs, waiting, durations) * (1 + _MARGIN_SHARE)
    furthest = calendar.length(_FURTHEST)
    if ahead > furthest:
        tell(f"shifts follow clock changes for the first {MAX_YEARS_OF_HOURS} years only")
    before, after = (timedelta(**{calendar.unit: min(time, furthest)}) // WEEK * WEEK for time in (back, ahead))
    return -before - _MARGIN, after + _MARGIN

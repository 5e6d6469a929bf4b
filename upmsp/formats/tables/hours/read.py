"""The `hours` of a shop: which sheets and files hold them, and how far its shifts must follow clock changes."""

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
from upmsp.formats.tables.hours.layout import Layout
from upmsp.formats.tables.hours.shifts import Entry, shifts_of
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
_MARGIN_SHARE, _MARGIN = 0.05, 2 * WEEK
"""Clocks go forward once a year, which may cost a machine the whole of that week's work."""


class Workload(NamedTuple):
    """What decides how late a schedule can end. `own_hours` are those of an instance file."""

    machines: Sequence[str]
    jobs: Sequence[Job]
    processing: np.ndarray
    setup: FamilySetups | None
    initial_setup: np.ndarray | None
    last_fixed_start: float = 0
    own_hours: Sequence[Hours | None] | None = None


def _entries_of(layout: Layout, calendar: Calendar, weeks: dict[tuple[int, ...], str]) -> list[Entry]:
    """Return a table's entries. `weeks` has the sheets of weekly shifts so far, by the machines of their titles."""
    table, name, options = layout.table, layout.table.header.sheet.name or "", layout.table.options
    titles = [*table.header.titles(), name]
    if IGNORE in map(options.meaning, titles):
        return []
    owners = layout.machines.of_titles(titles, table.notes)
    if not owners and "machine" not in layout.columns and layout.kind:
        layout.machines.ask_if_limited(table.place(), titles, table.notes)
    if name and layout.is_weekly and layout.kind == HOURS and len(table):
        other = weeks.setdefault(tuple(owners), name)
        if other != name and not options.meaning(name):
            answers = {means_flag(each, IGNORE): "to leave it out" for each in (other, name)}
            question = f"the sheets {shown(other)} and {shown(name)} both hold hours"
            ask(question, answers | {means_flag(name, HOURS): "to add them up"})
    return EntryReader(layout, owners, calendar).entries()


def read_hours(
    found: list[HoursSheet], path: Source, options: ReadOptions, calendar: Calendar | None, load: Workload
) -> list[Hours | None] | None:
    """Return each machine's hours, from the sheets found in the file at `path` and the files in `options`."""
    tables = [(path, each) for each in found]
    for source, kind in ((options.hours, None), (options.closed, CLOSED)):
        if source is not None:
            with about(source):
                tables += [(source, each) for each in sheets_of_hours_file(source, kind, options)]
    machines, entries, is_own = MachineLookup(load.machines, options, TOPIC), list[Entry](), True
    weeks: dict[tuple[int, ...], str] = {}
    for source, (sheet, header, kind) in tables:
        if header is not None:
            with about(source):
                table, name = Table(header, options, MAX_ROWS_OF_HOURS), sheet.name or PurePath(label_of(source)).name
                if calendar is None:
                    raise InputError(f"{table.place()}: working hours need a calendar: {CALENDAR_HINT}")
                layout = Layout(table, machines, name, kind)
                entries += (own := _entries_of(layout, calendar, weeks))
                is_own &= layout.is_own or not any(entry.is_open for entry in own)
    if calendar is None or not tables:
        return None
    with about(path if options.hours is None else options.hours):
        shifts = shifts_of(entries, load.machines, calendar, options, is_own)
    hours = {each: each.hours() for each in set(shifts)}
    if calendar.zone and any(each and each.open for each in hours.values()):
        window = _reach([Pattern.of(hours[each]) for each in shifts], load, calendar)
        hours = {each: each.hours(window) for each in hours}
    with about(path):
        return list(map(_joined, load.own_hours or [None] * len(shifts), (hours[each] for each in shifts)))


def _joined(own: Hours | None, closures: Hours | None) -> Hours | None:
    """Return the hours of an instance file, less some closed time."""
    if own is None or closures is None:
        return own or closures
    if closures.period:
        raise InputError("the file has hours of its own, to which only closed time with dates can be added")
    extra = without(merged(own.extra), merged(closures.closed))
    cancelled = merged([*own.cancelled, *without(merged(own.extra), extra)])
    return dataclasses.replace(own, closed=merged([*own.closed, *closures.closed]), extra=extra, cancelled=cancelled)


def _reach(patterns: list[Pattern], load: Workload, calendar: Calendar) -> ElapsedSpan:
    """From when a job that is running at time 0 may have begun, until the latest end of a useful schedule."""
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

"""The `hours` of a shop: which sheets and files hold them, and how far its shifts must follow clock changes."""

import dataclasses
import re
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import about, tell
from upmsp.formats.cells import Sheet
from upmsp.formats.file_limits import MAX_ROWS_OF_HOURS, MAX_YEARS_OF_HOURS
from upmsp.formats.origin import Source, label_of
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.header import Header, key_of, top_rows
from upmsp.formats.tables.hours.entries import EntryReader
from upmsp.formats.tables.hours.header import CLOSED, HOURS, KINDS, header_of, hours_headers, likelihood, state_said_by
from upmsp.formats.tables.hours.layout import Layout
from upmsp.formats.tables.hours.shifts import Entry, shifts_of
from upmsp.formats.tables.hours.states import States
from upmsp.formats.tables.lookup import Names
from upmsp.formats.tables.sheets import read_sheets
from upmsp.formats.tables.table import Table
from upmsp.formats.values.dates import CALENDAR_HINT
from upmsp.formats.values.days import ranges_in, weekdays_in
from upmsp.formats.values.spans import DAY, WEEK, Span
from upmsp.phrases import listed, shown
from upmsp.problem.calendar import Calendar
from upmsp.problem.families import FamilySetups
from upmsp.problem.hours import Hours, Pattern
from upmsp.problem.intervals import merged, without
from upmsp.problem.job import Job
from upmsp.problem.rules import latest_end

_OWN_HEADINGS = ({"days", "from", "to"}, {"days", "state"}, {"machine", "from", "to", "state"})
_OF_OTHER_THINGS = re.compile(r"(?i)order|job|staff|employee|person|worker|crew|customer|supplier|deliver|office")
_NO_HEADER = "found no header row with days and times: name the columns, as in --column days=HEADING"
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


class HoursSheet(NamedTuple):
    """It has no `header` while it is asked about. `kind` is `HOURS` or `CLOSED` if an option says which."""

    sheet: Sheet
    header: Header | None
    kind: str | None


def sheets_of_hours(sheets: list[Sheet], options: ReadOptions) -> list[HoursSheet]:
    """Return those of a workbook's other sheets that hold hours or closed time. `--hours` replaces the former."""
    found, weekly = [], []
    for sheet in sheets:
        name, cells = sheet.name or "", {cell for _, row in top_rows(sheet) for cell in row}
        kind, said = options.meaning(name), state_said_by(name.lower().replace("calendar", "hours"))
        header = (header_of(sheet, options) or [None])[0]
        keys, is_shaped = set(map(key_of, header.cells if header else ())), bool(hours_headers([sheet], options))
        has_words = said or ("date" in keys and "order" not in keys and CLOSED in map(state_said_by, map(str, cells)))
        if kind not in (HOURS, CLOSED) and (kind or not (is_shaped or (has_words and any(map(ranges_in, cells))))):
            continue
        is_closed = CLOSED in (kind, state_said_by(name))
        is_own = any(own <= keys for own in _OWN_HEADINGS) and ("state" in keys or "name" not in keys)
        is_named = said and not _OF_OTHER_THINGS.search(f"{name} {keys}") and (is_closed or "name" not in keys)
        if not kind and not (header and (is_own or is_named) and (is_shaped or is_closed)):
            options.choice(name, f"sheet {shown(name)} may hold working hours or closed time", KINDS)
            header = None
        elif header is None:
            raise InputError(f"sheet {shown(name)}: {_NO_HEADER}")
        elif options.hours is not None and not is_closed:
            tell(f"{options.label('hours')} takes the place of the sheet {shown(name)}")
            header = None
        elif not is_closed and any(map(weekdays_in, cells - {"all", "All"})):
            weekly.append(name)
        found.append(HoursSheet(sheet, header, kind))
    for name in weekly if len(weekly) > 1 else ():
        meanings = {HOURS: f"to add {shown(name)} to the others", IGNORE: "to leave it out"}
        options.choice(name, f"the sheets {listed(weekly)} all hold hours", meanings)
    return found


def _sheets_of_file(path: Source, kind: str | None, options: ReadOptions) -> list[HoursSheet]:
    """Return the tables in a file that is known to hold hours or, if `kind` says so, closed time."""
    sheets = read_sheets(path, options.encoding)
    headers = [found[0] for sheet in sheets if (found := header_of(sheet, options))]
    is_workbook = len(headers) > 1 and sheets[0].name is not None
    if is_workbook and (tables := sheets_of_hours(sheets, dataclasses.replace(options, hours=None))):
        return [table._replace(kind=table.kind or kind) for table in tables]
    if not headers:
        raise InputError(_NO_HEADER)
    header = max(headers, key=likelihood)
    if "setup" in map(key_of, header.cells):
        raise InputError("this is a table of setups: give it with --setups")
    return [HoursSheet(header.sheet, header, kind)]


def read_hours(
    found: list[HoursSheet], path: Source, options: ReadOptions, calendar: Calendar | None, load: Workload
) -> list[Hours | None] | None:
    """Return each machine's hours, from the sheets found in the file at `path` and the files in `options`."""
    tables = [(path, each) for each in found]
    for source, kind in ((options.hours, None), (options.closed, CLOSED)):
        if source is not None:
            with about(source):
                tables += [(source, each) for each in _sheets_of_file(source, kind, options)]
    names, entries, is_own = Names.of_machines(load.machines, "the shop"), list[Entry](), True
    for source, (_, header, kind) in tables:
        if header is not None:
            with about(source):
                table = Table(header, options, MAX_ROWS_OF_HOURS)
                if calendar is None:
                    raise InputError(f"{table.place()}: working hours need a calendar: {CALENDAR_HINT}")
                states = States(layout := Layout(table, names), label_of(source), kind)
                entries += (own := EntryReader(layout, states, calendar).entries())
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


def _reach(patterns: list[Pattern], load: Workload, calendar: Calendar) -> Span:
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

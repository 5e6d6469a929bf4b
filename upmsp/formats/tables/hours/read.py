"""The `hours` of a shop from a table of hours, with shifts that follow clock changes as far as its jobs can reach."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import about, note
from upmsp.formats.cells import Sheet
from upmsp.formats.file_limits import MAX_ROWS_OF_HOURS, MAX_YEARS_OF_HOURS
from upmsp.formats.origin import Source
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.header import Header, find_headers, key_of
from upmsp.formats.tables.hours.entries import read_entries
from upmsp.formats.tables.hours.header import hours_headers, is_hours_heading
from upmsp.formats.tables.hours.shifts import shifts_of
from upmsp.formats.tables.sheets import read_sheets
from upmsp.formats.tables.table import Table
from upmsp.formats.values.spans import DAY, WEEK, Span
from upmsp.phrases import listed
from upmsp.problem.calendar import Calendar
from upmsp.problem.families import FamilySetups
from upmsp.problem.hours import Hours, Pattern
from upmsp.problem.job import Job
from upmsp.problem.rules import latest_end

_FURTHEST = MAX_YEARS_OF_HOURS * 365 * DAY
_MARGIN_SHARE, _MARGIN = 0.05, 2 * WEEK
"""Clocks go forward once a year, which may cost a machine the whole of that week's work."""


class Workload(NamedTuple):
    """What decides how late a schedule can end."""

    machines: Sequence[str]
    jobs: Sequence[Job]
    processing: np.ndarray
    setup: FamilySetups | None
    initial_setup: np.ndarray | None
    last_fixed_start: float = 0
    own_hours: Sequence[Hours | None] | None = None


class HoursSheet(NamedTuple):
    """A sheet that holds hours, and its header."""

    sheet: Sheet
    header: Header


def sheets_of_hours(sheets: list[Sheet], options: ReadOptions) -> list[HoursSheet]:
    """Return those of a workbook's other sheets that hold hours or closed time."""
    header = sheet_of_hours(sheets) if options.hours is None else None
    return [HoursSheet(header.sheet, header)] if header else []


def read_hours(
    found: list[HoursSheet], path: Source, options: ReadOptions, calendar: Calendar | None, load: Workload
) -> list[Hours | None] | None:
    """Return each machine's hours, from the sheets found in the file at `path` and the files in `options`."""
    if options.hours is not None:
        with about(options.hours):
            return _hours_in(header_of_hours_file(options.hours, options.encoding), options, calendar, load)
    with about(path):
        return _hours_in(found[0].header, options, calendar, load) if found else None


def sheet_of_hours(sheets: list[Sheet]) -> Header | None:
    """The header of the table of hours among a workbook's sheets."""
    headers = hours_headers(sheets)
    if len(rivals := [header.sheet.name for header in headers if header.sheet.name]) > 1:
        raise InputError(f"the sheets {listed(rivals)} all hold hours: keep one, or give a file with --hours")
    return headers[0] if headers else None


def header_of_hours_file(path: Source, encoding: str | None) -> Header:
    """The header in a file that is known to hold hours."""
    sheets = read_sheets(path, encoding)
    header = sheet_of_hours(sheets) or next(iter(find_headers(sheets, is_hours_heading)), None)
    if header is None:
        raise InputError("found no header row with the columns machine, days, from, to and state")
    if "setup" in map(key_of, header.cells):
        raise InputError("this is a table of setups: give it with --setups")
    if unused := [sheet.name for sheet in sheets if sheet.name != header.sheet.name]:
        note(f"took the hours from the sheet {header.sheet.name!r}, and none from {listed(unused)}")
    return header


def _hours_in(header: Header, options: ReadOptions, calendar: Calendar | None, load: Workload) -> list[Hours | None]:
    """By machine."""
    entries = read_entries(Table(header, options, MAX_ROWS_OF_HOURS), load.machines, calendar)
    assert calendar is not None
    shifts = shifts_of(entries, load.machines, calendar)
    hours = {each: each.hours() for each in set(shifts)}
    if calendar.zone and any(each and each.open for each in hours.values()):
        window = _reach([Pattern.of(hours[each]) for each in shifts], load, calendar)
        hours = {each: each.hours(window) for each in hours}
    return [hours[each] for each in shifts]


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
        note(f"shifts follow clock changes for the first {MAX_YEARS_OF_HOURS} years only")
    before, after = (timedelta(**{calendar.unit: min(time, furthest)}) // WEEK * WEEK for time in (back, ahead))
    return -before - _MARGIN, after + _MARGIN

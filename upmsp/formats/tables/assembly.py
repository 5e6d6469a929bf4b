"""A shop from its tables: which sheet or file holds the jobs, the setups and the hours."""

from dataclasses import dataclass

from upmsp.errors import InputError
from upmsp.formats.messages import about, note
from upmsp.formats.names import name_of_file
from upmsp.formats.origin import Source, label_of
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.cells import Sheet
from upmsp.formats.tables.header import Header, Table, find_headers
from upmsp.formats.tables.hours_header import hours_headers
from upmsp.formats.tables.jobs import Jobs, is_jobs_heading, read_jobs
from upmsp.formats.tables.pins import with_fixed_starts
from upmsp.formats.tables.setups import read_setups
from upmsp.formats.tables.setups_header import SetupsSheet, headers_of_setups_file, holds_setups, sheets_of_setups
from upmsp.formats.tables.working_hours import Workload, header_of_hours_file, read_hours, sheet_of_hours
from upmsp.phrases import listed, shown
from upmsp.problem.instance import Instance
from upmsp.problem.limits import MAX_JOBS

_JOBS_HEADER = "job, due (or due_earliest and due_latest), earliness_weight, tardiness_weight and time_<machine>"


@dataclass(frozen=True)
class JobsFile:
    """The jobs of a file and, if it is a workbook with sheets of them, where its setups and hours are."""

    jobs: Jobs
    setups: list[SetupsSheet]
    hours: Header | None


def parse_jobs(sheets: list[Sheet], options: ReadOptions) -> JobsFile:
    """Read the table of jobs among a file's sheets."""
    header = _jobs_header(sheets, options.sheet)
    jobs = read_jobs(Table(header, options, MAX_JOBS + 1))  # one more, for a row of totals
    others = [sheet for sheet in sheets if sheet.name != header.sheet.name]
    setups = sheets_of_setups(others) if options.setups is None else []
    hours = sheet_of_hours(others) if options.hours is None else None
    used = [found.sheet for found in (*setups, hours) if found]
    if unused := [sheet.name for sheet in others if sheet not in used]:
        note(f"ignored the sheet{'s' if len(unused) > 1 else ''} {listed(unused)}")
    return JobsFile(jobs, setups, hours)


def instance_of_tables(file: JobsFile, path: Source, options: ReadOptions) -> Instance:
    """The instance of a file's jobs, with the setups and hours of its own sheets or of the files in `options`."""
    shop, setup, initial_setup, hours = file.jobs, None, None, None
    with about(path if options.setups is None else options.setups):
        headers = file.setups if options.setups is None else headers_of_setups_file(options.setups, options.encoding)
        if headers:
            setup, initial_setup = read_setups(headers, options, shop)
    with about(path if options.hours is None else options.hours):
        header = file.hours if options.hours is None else header_of_hours_file(options.hours, options.encoding)
        if header is not None:
            last_start = max((start for start, _ in shop.fixed_starts.values()), default=0)
            load = Workload(shop.machines, shop.jobs, shop.processing, setup, initial_setup, last_start)
            hours = read_hours(header, options, options.calendar(), load)
    with about(path):
        jobs, processing = with_fixed_starts(shop, hours)
        return Instance(
            name=name_of_file(path),
            machines=shop.machines,
            jobs=jobs,
            processing=processing,
            setup=setup,
            initial_setup=initial_setup,
            calendar=options.calendar(),
            hours=hours,
        )


def with_hours(instance: Instance, path: Source, options: ReadOptions) -> Instance:
    """The instance of an instance file, with the table `options.hours` if there is one."""
    if options.hours is None:
        return instance
    if instance.hours:
        raise InputError(f"{label_of(path)}: the file has working hours of its own: leave out --hours")
    with about(options.hours):
        load = Workload(
            instance.machines, instance.jobs, instance.processing, instance.family_setups, instance.initial_setup
        )
        hours = read_hours(header_of_hours_file(options.hours, options.encoding), options, instance.calendar, load)
    with about(path):
        return instance.replace(hours=hours)


def _jobs_header(sheets: list[Sheet], chosen: str | None) -> Header:
    if chosen is not None:
        names = [sheet.name for sheet in sheets if sheet.name is not None]
        sheets = [sheet for sheet in sheets if sheet.name is not None and sheet.name.casefold() == chosen.casefold()]
        if not sheets:
            raise InputError(f"--sheet: there is no sheet {shown(chosen)}; the file has {listed(names) or 'none'}")
    headers = find_headers(sheets, is_jobs_heading)
    if not headers:
        if hours_headers(sheets):
            raise InputError("this is a table of hours: give the table of jobs, and this file with --hours")
        if holds_setups(sheets):
            raise InputError("this is a table of setups: give the table of jobs, and this file with --setups")
        raise InputError(
            f"found no header row with the columns {_JOBS_HEADER}; if this is not a table, name its format with --from"
        )
    whole = [header for header in headers if header.n_known >= min(5, headers[0].n_known)]
    if len(rivals := [header.sheet.name for header in whole if header.sheet.name is not None]) > 1:
        raise InputError(f"the sheets {listed(rivals)} all hold jobs: choose one with --sheet")
    return headers[0]

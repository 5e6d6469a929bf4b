"""A shop from its tables: which sheet or file holds the jobs, the setups and the hours."""

from dataclasses import dataclass

from upmsp.errors import InputError
from upmsp.formats.file_limits import MAX_ROWS
from upmsp.formats.messages import FilePath, about, note
from upmsp.formats.names import name_of_file
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.cells import Sheet
from upmsp.formats.tables.header import Header, Table, find_headers, key_of
from upmsp.formats.tables.hours_header import hours_headers
from upmsp.formats.tables.jobs import Jobs, is_jobs_heading, read_jobs
from upmsp.formats.tables.pins import with_fixed_starts
from upmsp.formats.tables.setups import is_setups_heading, read_setups
from upmsp.formats.tables.sheets import read_sheets
from upmsp.formats.tables.working_hours import Workload, header_of_hours_file, read_hours, sheet_of_hours
from upmsp.phrases import listed, shown
from upmsp.problem.instance import Instance
from upmsp.problem.limits import MAX_JOBS

_JOBS_HEADER = "job, due (or due_earliest and due_latest), earliness_weight, tardiness_weight and time_<machine>"
_SETUPS_HEADER = "machine, from, to and setup"


@dataclass(frozen=True)
class JobsFile:
    """The jobs of a file and, if it is a workbook with sheets of them, where its setups and hours are."""

    jobs: Jobs
    setups: Header | None
    hours: Header | None


def parse_jobs(sheets: list[Sheet], options: ReadOptions) -> JobsFile:
    """Read the table of jobs among a file's sheets."""
    header = _jobs_header(sheets, options.sheet)
    jobs = read_jobs(Table(header, options, MAX_JOBS + 1))  # one more, for a row of totals
    others = [sheet for sheet in sheets if sheet.name != header.sheet.name]
    setups = _setups_header(others) if options.setups is None else None
    hours = sheet_of_hours(others) if options.hours is None else None
    used = [found.sheet for found in (setups, hours) if found]
    if unused := [sheet.name for sheet in others if sheet not in used]:
        note(f"ignored the sheet{'s' if len(unused) > 1 else ''} {listed(unused)}")
    return JobsFile(jobs, setups, hours)


def instance_of_tables(file: JobsFile, path: FilePath, options: ReadOptions) -> Instance:
    """The instance of a file's jobs, with the setups and hours of its own sheets or of the files in `options`."""
    shop, setup, initial_setup, hours = file.jobs, None, None, None
    with about(options.setups or path):
        header = file.setups if options.setups is None else _header_of_setups_file(options.setups, options.encoding)
        if header is not None:
            setup, initial_setup = read_setups(Table(header, options, MAX_ROWS), shop)
    with about(options.hours or path):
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


def with_hours(instance: Instance, path: FilePath, options: ReadOptions) -> Instance:
    """The instance of an instance file, with the table `options.hours` if there is one."""
    if options.hours is None:
        return instance
    if instance.hours:
        raise InputError(f"{path}: the file has working hours of its own: leave out --hours")
    with about(options.hours):
        load = Workload(instance.machines, instance.jobs, instance.processing, instance.setup, instance.initial_setup)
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
        if find_headers(sheets, is_setups_heading):
            raise InputError("this is a table of setups: give the table of jobs, and this file with --setups")
        raise InputError(
            f"found no header row with the columns {_JOBS_HEADER}; if this is not a table, name its format with --from"
        )
    whole = [header for header in headers if header.n_known >= min(5, headers[0].n_known)]
    if len(rivals := [header.sheet.name for header in whole if header.sheet.name is not None]) > 1:
        raise InputError(f"the sheets {listed(rivals)} all hold jobs: choose one with --sheet")
    return headers[0]


def _setups_header(sheets: list[Sheet]) -> Header | None:
    of_hours = {header.sheet.name for header in hours_headers(sheets)}  # they too have machine, from and to
    sheets = [sheet for sheet in sheets if sheet.name not in of_hours]
    headers = find_headers(sheets, is_setups_heading)
    if len(rivals := [header.sheet.name for header in headers if header.sheet.name and header.n_known > 2]) > 1:
        raise InputError(f"the sheets {listed(rivals)} all hold setups: keep one, or give a file with --setups")
    if headers:
        return headers[0]
    for sheet in sheets:
        if key_of(sheet.name or "").startswith("setup"):
            raise InputError(f"sheet {shown(sheet.name)}: found no header row with the columns {_SETUPS_HEADER}")
    return None


def _header_of_setups_file(path: FilePath, encoding: str | None) -> Header:
    header = _setups_header(read_sheets(path, encoding))
    if header is None:
        raise InputError(f"found no header row with the columns {_SETUPS_HEADER}")
    return header

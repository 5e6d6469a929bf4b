"""A shop from its tables: which sheet or file holds the jobs, and which the setups."""

from dataclasses import dataclass

from upmsp.errors import InputError
from upmsp.formats.file_limits import MAX_ROWS
from upmsp.formats.messages import FilePath, about, note
from upmsp.formats.names import name_of_file
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.cells import Sheet
from upmsp.formats.tables.header import Header, Table, find_headers, key_of
from upmsp.formats.tables.jobs import Jobs, is_jobs_heading, read_jobs
from upmsp.formats.tables.setups import is_setups_heading, read_setups
from upmsp.formats.tables.sheets import read_sheets
from upmsp.phrases import listed, shown
from upmsp.problem.instance import Instance
from upmsp.problem.limits import MAX_JOBS

_JOBS_HEADER = "job, due (or due_earliest and due_latest), earliness_weight, tardiness_weight and time_<machine>"
_SETUPS_HEADER = "machine, from, to and setup"


@dataclass(frozen=True)
class JobsFile:
    """The jobs of a file and, if it is a workbook with a sheet of them, where its setups are."""

    jobs: Jobs
    setups: Header | None


def parse_jobs(sheets: list[Sheet], options: ReadOptions) -> JobsFile:
    """Read the table of jobs among a file's sheets."""
    header = _jobs_header(sheets, options.sheet)
    jobs = read_jobs(Table(header, options, MAX_JOBS + 1))  # one more, for a row of totals
    others = [sheet for sheet in sheets if sheet.name != header.sheet.name]
    setups = _setups_header(others) if options.setups is None else None
    if unused := [sheet.name for sheet in others if setups is None or sheet is not setups.sheet]:
        note(f"ignored the sheet{'s' if len(unused) > 1 else ''} {listed(unused)}")
    return JobsFile(jobs, setups)


def instance_of_tables(file: JobsFile, path: FilePath, options: ReadOptions) -> Instance:
    """The instance of a file's jobs, with the setups of its own sheet or of `options.setups`."""
    setup = initial_setup = None
    with about(options.setups or path):
        header = file.setups if options.setups is None else _header_of_setups_file(options.setups, options.encoding)
        if header is not None:
            setup, initial_setup = read_setups(Table(header, options, MAX_ROWS), file.jobs)
    with about(path):
        return Instance(
            name=name_of_file(path),
            machines=file.jobs.machines,
            jobs=file.jobs.jobs,
            processing=file.jobs.processing,
            setup=setup,
            initial_setup=initial_setup,
            calendar=options.calendar(),
        )


def _jobs_header(sheets: list[Sheet], chosen: str | None) -> Header:
    if chosen is not None:
        names = [sheet.name for sheet in sheets if sheet.name is not None]
        sheets = [sheet for sheet in sheets if sheet.name is not None and sheet.name.casefold() == chosen.casefold()]
        if not sheets:
            raise InputError(f"--sheet: there is no sheet {shown(chosen)}; the file has {listed(names) or 'none'}")
    headers = find_headers(sheets, is_jobs_heading)
    if not headers:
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

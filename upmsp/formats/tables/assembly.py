"""Builds an instance from its tables, by handing each sheet or file to the reader of jobs, setups or hours.

`formats.read` imports this module only when it has a table, since the readers are slow to import.
"""

import dataclasses
from dataclasses import dataclass

from upmsp.errors import InputError
from upmsp.formats.account import about, ask, column_flag, tell
from upmsp.formats.cells import Sheet
from upmsp.formats.origin import Source, label_of, name_of_file
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.hours.find import HoursSheet, sheets_of_hours
from upmsp.formats.tables.hours.read import Workload, read_hours
from upmsp.formats.tables.jobs.find import jobs_header, table_of_jobs
from upmsp.formats.tables.jobs.fixed_starts import with_fixed_starts
from upmsp.formats.tables.jobs.given_columns import roles_in
from upmsp.formats.tables.jobs.joins import join_tables
from upmsp.formats.tables.jobs.read import ParsedJobs, read_jobs
from upmsp.formats.tables.jobs.rows import drop_other_rows
from upmsp.formats.tables.setups.find import SetupsSheet, sheets_of_setups, sheets_of_setups_file
from upmsp.formats.tables.setups.read import read_setups
from upmsp.formats.tables.sheets import read_sheets, top_rows
from upmsp.phrases import listed, shown
from upmsp.problem.inputs.spelling import key_of, loosely
from upmsp.problem.instance import Instance

_NOTES_SHEETS = ("notes", "note", "readme", "info", "hinweise")
"""The names of sheets that may say in which unit the jobs are."""
_PLAN_HEADINGS = (
    {"job", "completion", "penalty"},
    {"jobs", "late_jobs"},
    {"from_date", "to_date", "from"},
    {"makespan", "twet"},
)
"""Each set of headings marks one of the sheets of a plan that upmsp wrote."""


@dataclass(frozen=True)
class _JobsFile:
    """The jobs of a file and, if it is a workbook with sheets of them, where its setups and hours are."""

    jobs: ParsedJobs
    setups: list[SetupsSheet]
    hours: list[HoursSheet]


def instance_of_sheets(sheets: list[Sheet], path: Source, options: ReadOptions) -> Instance:
    """Return the instance of a file's jobs, with the setups and hours of its sheets or of the files in `options`."""
    with about(path):
        file = _read_jobs_file(sheets, options)
    parsed = file.jobs
    setup = initial_setup = standing = None
    options = dataclasses.replace(options, time_unit=parsed.table.options.time_unit, start=parsed.table.options.start)
    with about(path if options.setups is None else options.setups):
        headers = file.setups if options.setups is None else sheets_of_setups_file(options.setups, options)
        if headers:
            setup, initial_setup, standing = read_setups(headers, options, parsed)
    last_start = max((start for start, _ in parsed.fixed_starts.values()), default=0)
    load = Workload(parsed.machines, parsed.jobs, parsed.processing, setup, initial_setup, last_start)
    hours = read_hours(file.hours, path, options, options.calendar(), load)
    with about(path):
        if parsed.unnamed_setup and (setup is not None or initial_setup is not None):
            answers = {"setup": "to add it to each job's time as well", IGNORE: "to use that table alone"}
            question = f"{shown(parsed.unnamed_setup)} stands beside a table of setups"
            ask(question, {column_flag(role, parsed.unnamed_setup): when for role, when in answers.items()})
        jobs, processing = with_fixed_starts(parsed, hours)
        return Instance(
            name=name_of_file(path),
            machines=parsed.machines,
            jobs=jobs,
            processing=processing,
            setup=setup,
            initial_setup=initial_setup,
            calendar=options.calendar(),
            hours=hours,
            standing_setups=standing,
            job_columns={heading: texts for heading, texts in parsed.attributes.items() if key_of(heading) != "family"},
        )


def with_hours(instance: Instance, path: Source, options: ReadOptions) -> Instance:
    """Return an instance with the working hours and closed time of the tables `options.hours` and `options.closed`.

    One that has hours of its own can only gain closed time. `path` is its file, for messages.
    """
    if instance.hours and options.hours is not None:
        raise InputError(f"{label_of(path)}: the file has working hours of its own: leave out {options.label('hours')}")
    setups = instance.family_setups, instance.initial_setup
    load = Workload(instance.machines, instance.jobs, instance.processing, *setups, own_hours=instance.hours)
    hours = read_hours([], path, options, instance.calendar, load)
    with about(path):
        return instance.replace(hours=hours)


def _read_jobs_file(sheets: list[Sheet], options: ReadOptions) -> _JobsFile:
    """Read the jobs among a file's sheets, joined with any tables of rates, and find the sheets of setups and hours."""
    sheets = _without_plans(sheets, options)
    header = jobs_header(sheets, options)
    table = table_of_jobs(header, options)
    drop_other_rows(table, roles_in(table.headings, options))
    others = [sheet for sheet in sheets if sheet.name != header.sheet.name]
    setups = sheets_of_setups(others, options) if options.setups is None else []
    hours = sheets_of_hours(others, options)
    used = {found.sheet.name for found in setups} | {found.sheet.name for found in hours}
    if options.rates is not None:
        with about(options.rates):
            rates = read_sheets(options.rates, options.encoding)
        join_tables(table, rates, label_of(options.rates))
    else:
        used.update(join_tables(table, [sheet for sheet in others if sheet.name not in used]))
    for sheet in others:
        if key_of(sheet.name or "") in _NOTES_SHEETS and sheet.name not in used:
            table.notes += [str(cell) for _, cells in top_rows(sheet) for cell in cells if cell != ""]
    if unused := [sheet.name for sheet in others if sheet.name not in used]:
        tell(f"sheets that are not used: {listed(unused)}")
    jobs = read_jobs(table, _headings_elsewhere(others, options))
    return _JobsFile(jobs, setups, hours)


def _without_plans(sheets: list[Sheet], options: ReadOptions) -> list[Sheet]:
    """Return the sheets without those of a plan that upmsp wrote, which planners keep beside their orders."""

    def is_plan(sheet: Sheet) -> bool:
        headings = {cell for _, cells in top_rows(sheet)[:1] for cell in cells}
        return any(telltale <= headings for telltale in _PLAN_HEADINGS)

    return [sheet for sheet in sheets if sheet.name in (None, options.sheet) or not is_plan(sheet)] or sheets


def _headings_elsewhere(sheets: list[Sheet], options: ReadOptions) -> set[str]:
    """Return the headings that `--column machine=` names and that may be in the tables of setups or hours."""
    named = {loosely(heading) for role, heading in options.named_columns if role == "machine"}
    if any(source is not None for source in (options.setups, options.hours, options.closed)):
        return named
    return named & {loosely(str(cell)) for sheet in sheets for _, cells in top_rows(sheet) for cell in cells}

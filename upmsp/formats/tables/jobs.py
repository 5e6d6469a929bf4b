"""The table of jobs: a row for each job, and a `time_<machine>` column for each machine."""

import math
import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.messages import note
from upmsp.formats.tables import dates
from upmsp.formats.tables.cells import Cell
from upmsp.formats.tables.header import DASHES, Table, key_of, name_in
from upmsp.formats.tables.lengths import Units
from upmsp.formats.tables.lookup import Names
from upmsp.formats.tables.moments import read_limits, read_moments
from upmsp.formats.tables.units import unit_in
from upmsp.phrases import shown
from upmsp.problem.instance import Job
from upmsp.problem.limits import check_size

_LIMITS = ("hard_deadline", "fixed_start", "fixed_machine", "pausable")
HEADINGS = (
    *("job", "due_earliest", "due_latest", "due", "earliness_weight", "tardiness_weight", "release", "family"),
    *_LIMITS,
)

_KEYS = frozenset(map(key_of, HEADINGS))
_TIME_HEADING = re.compile(r"(?i:time)(?:\s*[_:.-]\s*|\s+|(?<=e)(?=[A-Z]))(.+)", re.DOTALL)
_UNIT = re.compile(r"(?i)\s?[(\[](s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?)[)\]]$")
_YES = ("yes", "y", "true", "1", "1.0", "x", "\u2713", "\u2714", "ja", "wahr", "oui", "vrai")
_NO = ("no", "n", "false", "0", "0.0", "nein", "falsch", "non", "faux")
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale")


@dataclass(frozen=True)
class Jobs:
    """What a table of jobs holds. A job with no family has the empty text.

    `fixed_starts` has, by job, a time and its cell. They are not yet part of `jobs`, as that takes the working hours.
    """

    machines: list[str]
    jobs: list[Job]
    families: list[str]
    processing: np.ndarray
    table: Table
    fixed_starts: dict[int, tuple[float, str]]
    units: Units

    @property
    def unit(self) -> str | None:
        """The unit of all these times, if anything names one."""
        return self.units.unit


def is_jobs_heading(cell: Cell) -> bool:
    """Whether a table of jobs can have this heading."""
    return key_of(cell) in _KEYS or _TIME_HEADING.fullmatch(str(cell)) is not None


def read_jobs(table: Table) -> Jobs:
    """Read and check every cell, so that an error names a row and a column."""
    job, family = table.require("job", "job id", "job name", "id"), table.find("family")
    window, release = _window_columns(table), table.find("release", "release date", "release time")
    weights = [table.require("earliness_weight"), table.require("tardiness_weight")]
    machines = _machine_columns(table)
    deadline, fixed_start, fixed_machine, pausable = map(table.find, _LIMITS)
    moments = [column for column in (*window, release, deadline, fixed_start) if column is not None]
    doubtful = _note_doubtful_deadlines(table, window)
    table.note_unused(
        [job, family, fixed_machine, pausable, *doubtful, *moments, *weights, *machines.values()], HEADINGS
    )
    _check_units(table, [*moments, *machines.values()])
    table.settle_decimal([*moments, *weights, *machines.values()])
    _drop_totals(table, job, list(machines.values()))
    if not len(table):
        raise InputError(f"{table.place()}: there are no jobs below the header")
    check_size(len(table), len(machines), False)

    names = _job_names(table, job)
    order = table.options.date_order or dates.order_shown_by(cell for at in moments for cell in table.columns[at])
    earliest, latest = (read_moments(table, column, "due", order) for column in window)
    releases = [0.0] * len(table) if release is None else read_moments(table, release, "release", order)
    earliness, tardiness = (table.read(column, table.number) for column in weights)
    processing = np.array([table.read(column, partial(_processing, table)) for column in machines.values()], float)
    for row, name in enumerate(names):
        if earliest[row] > latest[row]:
            opens, closes = (shown(table.columns[column][row]) for column in window)
            raise InputError(
                f"{table.place(row, window[1])}: the due window of {shown(name)} is reversed: "
                f"due_latest {closes} is before due_earliest {opens}"
            )
        if np.isnan(processing[:, row]).all():
            raise InputError(f"{table.place(row)}: {shown(name)} has no eligible machine: all its times are blank")
    if fixed_machine is not None:
        _fix_machines(table, fixed_machine, list(machines), processing)
    deadlines = map(read_limits(table, deadline, "hard_deadline", order).get, range(len(table)))
    may_pause = [True] * len(table) if pausable is None else _read_pausable(table, pausable)
    columns = names, earliest, latest, earliness, tardiness, releases, deadlines, may_pause
    jobs = [Job(*fields) for fields in zip(*columns, strict=True)]
    starts = read_limits(table, fixed_start, "fixed_start", order)
    fixed_starts = {row: (start, table.place(row, fixed_start)) for row, start in starts.items()}
    families = [""] * len(table) if family is None else table.read(family, _family)
    named = [unit_in(table.headings[column]) for column in machines.values()]
    units = Units(table.options.time_unit or next(filter(None, named), None))
    return Jobs(list(machines), jobs, families, processing, table, fixed_starts, units)


def _window_columns(table: Table) -> list[int]:
    if table.find("due_earliest") is None and table.find("due_latest") is None:
        return [table.require("due", "due date", "deadline")] * 2
    if (due := table.find("due")) is not None:
        raise InputError(f"{table.place(None, due)}: give either 'due', or 'due_earliest' and 'due_latest', not both")
    return [table.require("due_earliest"), table.require("due_latest")]


def _note_doubtful_deadlines(table: Table, window: list[int]) -> list[int]:
    """Beside a due date, a `deadline` may be a hard limit or only another word for it."""
    columns = [at for at, heading in enumerate(table.headings) if key_of(heading) == "deadline" and at not in window]
    for column in columns:
        note(f"ignored the column {shown(table.headings[column])}: if it is a hard limit, call it hard_deadline")
    return columns


def _fix_machines(table: Table, column: int, machines: list[str], processing: np.ndarray) -> None:
    """Leave a job with a fixed machine eligible for no other."""
    for row, machine in enumerate(table.read(column, Names.of_machines(machines).number)):
        if machine is not None:
            if np.isnan(processing[machine, row]):
                raise InputError(f"{table.place(row, column)}: the job has no time on {shown(machines[machine])}")
            processing[np.arange(len(machines)) != machine, row] = math.nan


def _machine_columns(table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, heading in enumerate(table.headings):
        if match := _TIME_HEADING.fullmatch(_UNIT.sub("", heading)):
            try:
                name = name_in(match[1])
            except InputError as error:
                raise InputError(f"{table.place(None, column)}: {error}") from None
            if columns.setdefault(name, column) != column:
                raise InputError(f"{table.place(None, column)}: the machine {shown(name)} has two columns")
    if not columns:
        raise InputError(f"{table.place()}: there is no machine: give each a column time_<machine>, as in time_Lathe")
    return columns


def _check_units(table: Table, columns: list[int]) -> None:
    """Refuse headings such as `due (days)` beside `time_Saw (min)`, since all times are read in one unit."""
    unit = table.options.time_unit
    for column in columns:
        if match := _UNIT.search(table.headings[column]):
            unit = unit or match[1]
            if unit[0].lower() != match[1][0].lower():
                raise InputError(
                    f"{table.place(None, column)}: all times must be in one unit, and others are in {unit}"
                )


def _drop_totals(table: Table, job: int, times: list[int]) -> None:
    """Leave out a last row that is called a total and holds the sums of the processing times."""
    if len(table) < 2 or key_of(table.columns[job][-1]) not in _TOTALS:
        return
    for column in times:
        *parts, total = np.nan_to_num(table.read(column, partial(_summand, table)))
        if total and not math.isclose(sum(parts), total, rel_tol=1e-2):
            return
    note(f"{table.place(len(table) - 1)}: ignored the row of totals")
    table.row_numbers.pop()
    for cells in table.columns:
        cells.pop()


def _summand(table: Table, cell: Cell) -> float:
    return 0 if _is_left_out(cell) else table.duration(cell)


def _job_names(table: Table, column: int) -> list[str]:
    names = table.read(column, name_in)
    first_rows: dict[str, int] = {}
    for row, name in enumerate(names):
        if (first := first_rows.setdefault(name, row)) != row:
            raise InputError(
                f"{table.place(row, column)}: duplicate job: {shown(name)} is already in row {table.row_numbers[first]}"
            )
    return names


def _is_left_out(cell: Cell) -> bool:
    return cell in DASHES or str(cell).lower() in ("n/a", "n.a.")


def _processing(table: Table, cell: Cell) -> float:
    if _is_left_out(cell):
        return math.nan
    if (value := table.duration(cell)) == 0:
        raise InputError(
            "a processing time of 0 is ambiguous: leave the cell blank if the machine cannot do the job, "
            "or give a positive time"
        )
    return value


def _read_pausable(table: Table, column: int) -> list[bool]:
    answers = table.read(column, _is_pausable)
    if all(answers) and len({cell in DASHES for cell in table.columns[column]}) > 1:
        note(f"{table.place(None, column)}: a blank means yes, so every job may pause; write no where one may not")
    return answers


def _is_pausable(cell: Cell) -> bool:
    word = str(cell).casefold()
    if word not in (*DASHES, *_YES, *_NO):
        raise InputError(f"{shown(cell)} is neither yes nor no")
    return word not in _NO


def _family(cell: Cell) -> str:
    return "" if cell in DASHES else name_in(cell)

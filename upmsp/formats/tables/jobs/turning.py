"""Tables that have a row for each machine and a column for each job, turned into the usual layout."""

import dataclasses
import re

from upmsp.formats.cells import ROWS_ABOVE_HEADER, Row, Sheet, cell_text
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.header import top_rows
from upmsp.formats.tables.jobs.given_columns import roles_in
from upmsp.formats.tables.jobs.headings import TIME_ROLES, meaning_of
from upmsp.formats.tables.jobs.machine_headings import split_measure
from upmsp.formats.tables.lengths import is_clock
from upmsp.formats.tables.sheets import turned
from upmsp.formats.values.numerals import is_number
from upmsp.phrases import listed, shown
from upmsp.problem.limits import MAX_MACHINES

_MOST_ROWS = MAX_MACHINES + ROWS_ABOVE_HEADER
_ONE_OF_A_SERIES = re.compile(r".*[0-9].*|\w")
"""A name such as J1, 4101 or A, which no heading has."""


def with_jobs_in_rows(sheet: Sheet, options: ReadOptions, is_sure: bool) -> Sheet | None:
    """Return a turned sheet whose first row has usual headings, or None if its rows are no machines.

    `is_sure` is whether the names along its top are known to be jobs or products.
    """
    other = turned(sheet, _MOST_ROWS) if any(len(cells) > 1 for _, cells in top_rows(sheet)) else None
    if other is None or len(rows := list(other.rows())) < 2:
        return None
    (number, side), *body = rows
    corner, headings = next(at for at, cell in enumerate(body[0][1]) if cell != ""), list(map(cell_text, side))
    names, meaning = headings[corner + 1 :], meaning_of(headings[corner])
    has_times_below = any(is_number(name) or is_clock(name) for name in names)
    heads_machines = meaning and (meaning.role == "machine" or (meaning.role in TIME_ROLES and not has_times_below))
    strays = [row for row in body if not _ONE_OF_A_SERIES.fullmatch(cell_text(row[1][corner]))]
    is_series, prefix = len(strays) < len(body), ""
    if set(roles_in(names, options).values()).isdisjoint(TIME_ROLES):
        has_numbers = all(any(map(is_number, cells[corner + 1 :])) for _, cells in body)
        if not has_numbers or not any(names) or (headings[corner] and not heads_machines):
            return None
        if not (is_sure or (heads_machines and is_series) or _are_machines(names, options)):
            return None
        prefix = "time_"
    unit = split_measure(headings[corner]).measure
    headings[corner + 1 :] = [
        f"{prefix}{name} {unit}".strip() if name and not meaning_of(name) else name for name in names
    ]
    headings[corner] = "job" if heads_machines or meaning is None else headings[corner]
    dropped = [row for row in strays if is_series and not is_sure and not _is_job(row, corner, options)]
    kept: list[Row] = [(number, headings), *(row for row in body if row not in dropped)]
    return dataclasses.replace(other, rows=kept.__iter__)


def _are_machines(names: list[str], options: ReadOptions) -> bool:
    meanings = {"machines": f"if {listed(filter(None, names), 3)} are machines"}
    return options.choice("rows", "no heading is that of a processing time", meanings) is not None


def _is_job(row: Row, corner: int, options: ReadOptions) -> bool:
    """Ask about a name such as `Capacity` among J1, J2 and so on."""
    label = cell_text(row[1][corner])
    return options.choice(label, f"{shown(label)} stands among the jobs", {"job": "", IGNORE: ""}) == "job"

"""Brings unusual tables of jobs into the shape of one row of headings above one row for each job.

`find` tries `stacked_headings` for a header of two rows, such as `Time` above `Saw` and `Mill`. It tries
`with_jobs_in_rows` for a table that has a row for each machine and a column for each job.
"""

import dataclasses
import re
from collections import Counter
from collections.abc import Sequence

from upmsp.formats.cells import ROWS_ABOVE_HEADER, Cell, Row, Sheet, cell_text
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.cleanup import bare_unit, is_unit, is_value
from upmsp.formats.tables.durations import is_duration
from upmsp.formats.tables.jobs.given_columns import roles_in
from upmsp.formats.tables.jobs.headings import is_no_machine, machine_columns, meaning_of, split_name_and_unit
from upmsp.formats.tables.jobs.vocabulary import TIME_ROLES
from upmsp.formats.tables.sheets import top_rows, transposed
from upmsp.formats.values.numerals import is_number
from upmsp.phrases import listed, shown
from upmsp.problem.limits import MAX_MACHINES

_MOST_ROWS = MAX_MACHINES + ROWS_ABOVE_HEADER
_ONE_OF_A_SERIES = re.compile(r".*[0-9].*|\w")
"""A name such as J1, 4101 or A, which no heading has."""


def stacked_headings(upper: Sequence[Cell], lower: Sequence[Cell]) -> list[str] | None:
    """Return the headings of two rows taken together, or None if the upper is a title or the lower holds a job.

    A group's heading is repeated above its columns, as a merged cell is, or stands above the first of them.
    """
    width = max(len(upper), len(lower))
    above, below = ([*map(str, row), *[""] * (width - len(row))] for row in (upper, lower))
    if set(above) - {""} == {above[0]} and _is_heading_of_no_time(below[0]):  # The upper row is a title.
        return None
    groups = _spread_groups(above, below)
    sizes = Counter(groups)
    if any(map(is_value, lower)):  # Numbers under a group may be the names of machines.
        alone = (name for group, name in zip(groups, below, strict=True) if sizes[group] == 1 or not group)
        if not all(name == "" or meaning_of(name) for name in alone) or len(groups) == max(sizes.values()):
            return None
    titles = {group for group, name in zip(above, below, strict=True) if name != group and _is_heading_of_no_time(name)}
    return [
        _joined_heading(group, name, is_group=sizes[group] > 1 and group not in titles)
        for group, name in zip(groups, below, strict=True)
    ]


def with_jobs_in_rows(sheet: Sheet, options: ReadOptions, is_sure: bool) -> Sheet | None:
    """Return a sheet transposed, with known headings in its first row, or None if its rows are no machines.

    `is_sure` is whether the names along its top are known to be jobs or products.
    """
    other = transposed(sheet, _MOST_ROWS) if any(len(cells) > 1 for _, cells in top_rows(sheet)) else None
    rows = list(other.rows()) if other else []
    if other is None or len(rows) < 2:
        return None
    (number, side), *body = rows
    corner = next(at for at, cell in enumerate(body[0][1]) if cell != "")
    headings = list(map(cell_text, side))
    names = headings[corner + 1 :]
    meaning = meaning_of(headings[corner])
    has_times_below = any(is_number(name) or is_duration(name) for name in names)
    role = meaning.role if meaning else None
    heads_machines = role == "machine" or (role in TIME_ROLES and not has_times_below)
    strays = [row for row in body if not _ONE_OF_A_SERIES.fullmatch(cell_text(row[1][corner]))]
    is_series = len(strays) < len(body)
    prefix = ""
    if set(roles_in(names, options).values()).isdisjoint(TIME_ROLES):
        has_numbers = all(any(map(is_number, cells[corner + 1 :])) for _, cells in body)
        if not has_numbers or not any(names) or (headings[corner] and not heads_machines):
            return None
        if not (is_sure or (heads_machines and is_series) or _are_machines(names, options)):
            return None
        prefix = "time_"
    unit = split_name_and_unit(headings[corner]).unit_text
    headings[corner + 1 :] = [
        f"{prefix}{name} {unit}".strip() if name and not meaning_of(name) else name for name in names
    ]
    if heads_machines or meaning is None:
        headings[corner] = "job"
    dropped = [row for row in strays if is_series and not is_sure and not _is_job(row, corner, options)]
    kept: list[Row] = [(number, headings), *(row for row in body if row not in dropped)]
    return dataclasses.replace(other, rows=kept.__iter__)


def _is_heading_of_no_time(name: str) -> bool:
    """Return whether a text is a known heading of anything but processing times."""
    meaning = meaning_of(name) if len(name) > 1 else None
    return meaning is not None and meaning.role not in TIME_ROLES


def _spread_groups(above: list[str], below: list[str]) -> list[str]:
    """Return the upper headings, with each repeated over the blanks to its right that belong to its group."""
    groups = list(above)
    for at in range(1, len(groups)):
        if (
            not groups[at]
            and below[at]
            and below[at - 1]
            and not any(map(_is_heading_of_no_time, below[at - 1 : at + 1]))
        ):
            groups[at] = groups[at - 1]
    return groups


def _joined_heading(group: str, name: str, is_group: bool) -> str:
    """Return one heading for a `name` below a `group`. `is_group` is whether that spans several columns."""
    if not name or not group or name == group:
        return name or group
    if is_unit(name) and not (is_group and len(name) == 1 and name.isupper()):
        return f"{group} ({bare_unit(name)})"
    stem, unit_text = split_name_and_unit(group)
    unit = f" ({bare_unit(unit_text)})" if unit_text and not split_name_and_unit(name).unit_text else ""
    meaning = meaning_of(group)
    if machine_columns([name]):
        return name + unit
    if is_group and meaning and meaning.role in (*TIME_ROLES, "machine") and not is_no_machine(name):
        return f"{'time' if meaning.role == 'machine' else meaning.role}_{name}{unit}"
    for text in (f"{stem} {name}", f"{name} {stem}"):
        if stem and meaning_of(text):
            return text + unit
    return name + (unit if meaning or is_unit(group) else "")


def _are_machines(names: list[str], options: ReadOptions) -> bool:
    """Return whether `--means` says that the names of a sheet's rows are machines, and ask if it does not."""
    meanings = {"machines": f"if {listed(filter(None, names), 3)} are machines"}
    return options.choice("rows", "no heading is that of a processing time", meanings) is not None


def _is_job(row: Row, corner: int, options: ReadOptions) -> bool:
    """Return whether `--means` says that a name such as `Capacity` among J1 and J2 is a job. Ask if it says nothing."""
    label = cell_text(row[1][corner])
    return options.choice(label, f"{shown(label)} stands among the jobs", {"job": "", IGNORE: ""}) == "job"

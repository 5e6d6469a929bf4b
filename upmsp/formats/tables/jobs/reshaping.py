"""Headers of more than one row: groups above the headings, and units below them."""

import dataclasses
import re
from collections import Counter
from collections.abc import Sequence

from upmsp.formats.cells import ROWS_ABOVE_HEADER, Cell, Row, Sheet, cell_text
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.cleanup import bare_unit, is_unit, is_value
from upmsp.formats.tables.durations import is_duration
from upmsp.formats.tables.jobs.given_columns import roles_in
from upmsp.formats.tables.jobs.headings import is_no_machine, machine_columns, meaning_of, split_measure
from upmsp.formats.tables.jobs.vocabulary import TIME_ROLES
from upmsp.formats.tables.sheets import top_rows, transposed
from upmsp.formats.values.numerals import is_number
from upmsp.phrases import listed, shown
from upmsp.problem.limits import MAX_MACHINES


def stacked(upper: Sequence[Cell], lower: Sequence[Cell]) -> list[str] | None:
    """The headings of two rows taken together, or None if the lower holds a job.

    A group's heading is repeated above its columns, as a merged cell is, or stands above the first of them.
    """
    width = max(len(upper), len(lower))
    above, below = ([*map(str, row), *[""] * (width - len(row))] for row in (upper, lower))
    if set(above) - {""} == {above[0]} and _is_other_heading(below[0]):  # a title
        return None
    groups = _spread(above, below)
    sizes = Counter(groups)
    if any(map(is_value, lower)):  # machines may be numbered
        alone = (name for group, name in zip(groups, below, strict=True) if sizes[group] == 1 or not group)
        if not all(name == "" or meaning_of(name) for name in alone) or len(groups) == max(sizes.values()):
            return None
    titles = {group for group, name in zip(above, below, strict=True) if name != group and _is_other_heading(name)}
    return [
        _joined(group, name, is_group=sizes[group] > 1 and group not in titles)
        for group, name in zip(groups, below, strict=True)
    ]


def _is_other_heading(name: str) -> bool:
    return len(name) > 1 and (meaning := meaning_of(name)) is not None and meaning.role not in TIME_ROLES


def _spread(above: list[str], below: list[str]) -> list[str]:
    groups = list(above)
    for at in range(1, len(groups)):
        if not groups[at] and below[at] and below[at - 1] and not any(map(_is_other_heading, below[at - 1 : at + 1])):
            groups[at] = groups[at - 1]
    return groups


def _joined(group: str, name: str, is_group: bool) -> str:
    if not name or not group or name == group:
        return name or group
    if is_unit(name) and not (is_group and len(name) == 1 and name.isupper()):
        return f"{group} ({bare_unit(name)})"
    stem, measure = split_measure(group)
    unit = f" ({bare_unit(measure)})" if measure and not split_measure(name).measure else ""
    meaning = meaning_of(group)
    if machine_columns([name]):
        return name + unit
    is_of_machines = is_group and meaning is not None and meaning.role in (*TIME_ROLES, "machine")
    if meaning and is_of_machines and not is_no_machine(name):
        return f"{'time' if meaning.role == 'machine' else meaning.role}_{name}{unit}"
    for text in (f"{stem} {name}", f"{name} {stem}"):
        if stem and meaning_of(text):
            return text + unit
    return name + (unit if meaning or is_unit(group) else "")


_MOST_ROWS = MAX_MACHINES + ROWS_ABOVE_HEADER
_ONE_OF_A_SERIES = re.compile(r".*[0-9].*|\w")
"""A name such as J1, 4101 or A, which no heading has."""


def with_jobs_in_rows(sheet: Sheet, options: ReadOptions, is_sure: bool) -> Sheet | None:
    """Return a turned sheet whose first row has usual headings, or None if its rows are no machines.

    `is_sure` is whether the names along its top are known to be jobs or products.
    """
    other = transposed(sheet, _MOST_ROWS) if any(len(cells) > 1 for _, cells in top_rows(sheet)) else None
    if other is None or len(rows := list(other.rows())) < 2:
        return None
    (number, side), *body = rows
    corner, headings = next(at for at, cell in enumerate(body[0][1]) if cell != ""), list(map(cell_text, side))
    names, meaning = headings[corner + 1 :], meaning_of(headings[corner])
    has_times_below = any(is_number(name) or is_duration(name) for name in names)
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

"""Headers of more than one row: groups above the headings, and units below them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.tables.jobs.headings import PER_PIECE, TIME_ROLES, meaning_of
from upmsp.formats.tables.jobs.machine_headings import is_no_machine, machine_columns, split_measure
from upmsp.formats.tables.lengths import is_clock
from upmsp.formats.values import dates, numerals, units

_OTHER_UNITS = re.compile(
    rf"(?i)[(\[]?(?:{numerals.CURRENCY}|pcs\.?|pieces|kg|stk\.?|stück|date|[dmy./-]{{8,}}.*)[)\]]?"
)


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
    if any(map(_is_value, lower)):  # machines may be numbered
        alone = (name for group, name in zip(groups, below, strict=True) if sizes[group] == 1 or not group)
        if not all(name == "" or meaning_of(name) for name in alone) or len(groups) == max(sizes.values()):
            return None
    titles = {group for group, name in zip(above, below, strict=True) if name != group and _is_other_heading(name)}
    return [
        _joined(group, name, is_group=sizes[group] > 1 and group not in titles)
        for group, name in zip(groups, below, strict=True)
    ]


def with_units(headings: Sequence[str], row: Sequence[Cell]) -> list[str] | None:
    """The headings with the units that a row gives them, or None if it is not a row of units."""
    cells = [*map(str, row[: len(headings)]), *[""] * (len(headings) - len(row))]
    own = [cell for cell, heading in zip(cells, headings, strict=True) if cell not in (*DASHES, heading)]
    found = [cell for cell in own if is_unit(cell) or _OTHER_UNITS.fullmatch(cell)]
    if not found or any(_is_value(cell) for cell in own) or 2 * len(found) < len(own) - 1:
        return None
    if found == cells[:1] and len(headings) > 1:  # a job called D, whose other cells are missing
        return None
    return [
        f"{heading} ({_as_remark(cell)})" if heading and cell != heading and _counts(cell, heading) else heading
        for heading, cell in zip(headings, cells, strict=True)
    ]


def is_unit(text: str) -> bool:
    """Whether a text is no more than a unit of time, or of something per time."""
    if units.per_unit_in(text) or PER_PIECE.search(text):
        return len(text) <= 25 and not text[0].isdigit()
    return units.unit_in(text) is not None and not units.without_unit(text)


def _counts(cell: str, heading: str) -> bool:
    return is_unit(cell) or (cell.strip("()[]").lower() in ("kg", "t", "g", "lb") and meaning_of(heading) is not None)


def _as_remark(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit).strip("()[] ")
    return unit.lower() if len(unit) == 1 else unit


def _is_value(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(numerals.readings(cell)) or dates.is_date(cell) or is_clock(cell)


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
        return f"{group} ({_as_remark(name)})"
    stem, measure = split_measure(group)
    unit = f" ({_as_remark(measure)})" if measure and not split_measure(name).measure else ""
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

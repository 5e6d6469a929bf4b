"""Which column of a table of jobs is read as what."""

import re
from collections import defaultdict

from upmsp.errors import InputError, located
from upmsp.formats.account import column_flag
from upmsp.formats.cells import DASHES
from upmsp.formats.tables.header import name_in
from upmsp.formats.tables.jobs.given_columns import IGNORE, Given, columns_of_machines, given_columns
from upmsp.formats.tables.jobs.headings import FIRST_USUAL, GIVEN, TIME_ROLES, Column, bare_key, meaning_of
from upmsp.formats.tables.jobs.layout import WEIGHTS, WINDOW, Layout
from upmsp.formats.tables.jobs.machine_headings import machine_columns
from upmsp.formats.tables.jobs.needed_columns import settle_due, settle_times
from upmsp.formats.tables.jobs.vocabulary import ALSO_FAMILIES
from upmsp.formats.tables.table import Table
from upmsp.phrases import shown

_NAMES = ("job", "family")


def is_complete(headings: list[str]) -> bool:
    """Whether the table's own headings give all that is needed. Then no other is read unless an option names it."""
    roles = {meaning.role for meaning in map(meaning_of, headings) if meaning and meaning.rank < FIRST_USUAL}
    if not roles >= {"job", "earliness_weight", "tardiness_weight"} or not ("due" in roles or roles >= set(WINDOW)):
        return False
    return any(column.rank < FIRST_USUAL and column.role == "time" for _, column in machine_columns(headings))


def layout_of(table: Table) -> Layout:
    """Columns named by options come first, then the table's own headings, then usual ones."""
    layout, options = Layout(is_complete(table.headings)), table.options
    given = given_columns(table.headings, options)
    layout.ignored = {column.at for _, column in given if column.role == IGNORE}
    free = _without(table.headings, {column.at for _, column in given})
    machines = [(name, column) for name, column in given if name is not None]
    found = columns_of_machines(free, options) or machine_columns(free, options.time_unit)
    if len(found) == 1 and _is_outdone(found[0][1], free):
        found = []
    if not any(name is None and column.role in TIME_ROLES for name, column in given):
        machines += [(name, column) for name, column in found if not machines or column.rank < FIRST_USUAL]
    _add_machines(table, layout, sorted(machines, key=lambda pair: pair[1].at))

    _choose_all(table, layout, _candidates(table, layout, given, free))
    return layout


def _candidates(table: Table, layout: Layout, given: Given, free: list[str]) -> dict[str, list[Column]]:
    """By role, the columns that could have it. `free` are the headings that no option names."""
    candidates: dict[str, list[Column]] = defaultdict(list)
    for column in (column for name, column in given if name is None and column.role != IGNORE):
        candidates[column.role].append(column)
    has_symbols = any(bare_key(text) in ("p", "pj") for text in free)
    for at, heading in enumerate(_without(free, {column.at for column in layout.machines.values()})):
        if (meaning := meaning_of(heading)) and (has_symbols or len(bare_key(heading)) != 1):  # W may be a width
            column = Column(at, heading, heading, *meaning)
            is_needless = layout.is_complete or all(cell in DASHES for cell in table.columns[at])
            is_spare = column.rank >= FIRST_USUAL and is_needless and len(table)
            (layout.spare if is_spare else candidates[column.role]).append(column)
    if any(column.role == IGNORE and _is_job(column.heading) for _, column in given):
        candidates["job"] = [
            column for column in candidates["job"] if column.rank == GIVEN or _is_unique(table, column)
        ]
    return {role: columns for role, columns in candidates.items() if columns}


def _is_outdone(machine: Column, headings: list[str]) -> bool:
    """Beside `Processing time`, a lone `time_logged` is hardly a machine."""
    if machine.rank == GIVEN or re.match("time_[A-Z]", machine.heading) or is_complete(headings):
        return False
    others = map(meaning_of, _without(headings, {machine.at}))
    return any(meaning and meaning.role in TIME_ROLES for meaning in others)


def _is_job(heading: str) -> bool:
    return (meaning := meaning_of(heading)) is not None and meaning.role == "job"


def _is_unique(table: Table, column: Column) -> bool:
    names = [cell for cell in table.columns[column.at] if cell != ""]
    return len(set(names)) == len(names) >= max(1, len(table) - 1)  # a row of totals may have no name


def _without(headings: list[str], taken: set[int]) -> list[str]:
    return ["" if at in taken else heading for at, heading in enumerate(headings)]


def _add_machines(table: Table, layout: Layout, machines: list[tuple[str, Column]]) -> None:
    for name, column in machines:
        with located(table.place(None, column.at)):
            name = name_in(name)
        if layout.machines.setdefault(name, column) != column:
            raise InputError(f"{table.place(None, column.at)}: the machine {shown(name)} has two columns")


def _choose_all(table: Table, layout: Layout, candidates: dict[str, list[Column]]) -> None:
    """Of roles that exclude each other, the losers are set aside before any tie among their columns can matter."""

    def keep_best(roles: tuple[str, ...], keeps_none: bool = False) -> None:
        present = [role for role in roles if candidates.get(role)]
        given = [role for role in present if min(column.rank for column in candidates[role]) == GIVEN]
        best = [] if keeps_none else (given or present)[:1]
        for role in present:
            if role not in best and role not in given:
                layout.spare += candidates.pop(role)
        if len(given) > len(best):
            raise InputError(f"--column: {given[-1]} cannot go with {best[0] if best else 'a column for each machine'}")

    keep_best(TIME_ROLES, keeps_none=bool(layout.machines))
    keep_best(("machine",), keeps_none=bool(layout.machines))
    keep_best(WEIGHTS)
    layout.spare += candidates.pop("operation", [])
    for role, columns in candidates.items():
        layout.columns[role] = _choose(table, role, columns, layout)
    if "setup" in layout.columns and layout.columns["setup"].rank != GIVEN:
        layout.set_aside("setup")
    settle_times(table, layout)
    settle_due(table, layout)
    if "job" not in layout.columns:
        _find_names(table, layout)


def _choose(table: Table, role: str, columns: list[Column], layout: Layout) -> Column:
    best, *others = sorted(columns, key=lambda column: column.rank)
    if others and others[0].rank == best.rank:
        place = table.place(None, others[0].at)
        if best.rank == GIVEN:
            raise InputError(f"--column: {role} is given twice")
        if best.rank < FIRST_USUAL:
            raise InputError(f"{place}: the column {role!r} is there twice")
        if role not in _NAMES:
            raise InputError(
                f"{place}: this and {shown(best.heading)} could both be {role!r}: "
                f"choose one, as in {column_flag(role, best.heading)}"
            )
    layout.spare += others
    return best


def _find_names(table: Table, layout: Layout) -> None:
    """Without a column of jobs, one of products serves if no two rows share one, or a first that has no heading."""
    families = [column for column in (*layout.columns.values(), *layout.spare) if column.role == "family"]
    columns = [
        column for column in families if column.rank >= FIRST_USUAL and bare_key(column.heading) in ALSO_FAMILIES
    ]
    if not table.headings[0]:
        columns.append(Column(0, "", "", "job", FIRST_USUAL))
    for column in columns:
        if _is_unique(table, column):
            layout.columns["job"] = column._replace(role="job")
            layout.spare = [other for other in layout.spare if other != column]
            if layout.columns.get("family") == column:
                del layout.columns["family"]
            return

"""Which column of a table of jobs is read as what."""

import re
from collections import defaultdict

from upmsp.errors import InputError, located
from upmsp.formats.account import ask, column_flag, quoted
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.durations import is_duration
from upmsp.formats.tables.jobs.columns import Layout
from upmsp.formats.tables.jobs.given_columns import Given, columns_of_machines, given_columns, listed_headings
from upmsp.formats.tables.jobs.headings import (
    FIRST_USUAL,
    GIVEN,
    Column,
    bare_key,
    is_complete,
    machine_columns,
    meaning_of,
    split_measure,
)
from upmsp.formats.tables.jobs.questions import ask_about_read, ask_about_unread, has_dates
from upmsp.formats.tables.jobs.vocabulary import ALSO_FAMILIES, DUES, MOMENTS, TIME_ROLES, WEIGHTS, WINDOW
from upmsp.formats.tables.paired_columns import holds_clock_times
from upmsp.formats.tables.table import Table, name_in
from upmsp.formats.values.amounts import split_unit
from upmsp.formats.values.numerals import is_number
from upmsp.phrases import shown

_NAMES = ("job", "family")
_BESIDE_OWN = ("setup", "status", "efficiency")
"""The roles that usual headings take even where the table's own give all that is needed."""
_MOST_SUGGESTED = 6


def layout_of(table: Table, elsewhere: set[str]) -> Layout:
    """Columns named by options come first, then the table's own headings, then usual ones.

    `elsewhere` are the headings of the shop's other tables, which an option may name as well.
    """
    layout, options = Layout(is_complete(table.headings)), table.options
    given = given_columns(table.headings, options, elsewhere)
    layout.ignored = {column.at for _, column in given if column.role == IGNORE}
    free = _without(table.headings, {column.at for _, column in given})
    machines = [(name, column) for name, column in given if name is not None]
    found = columns_of_machines(free, options) or machine_columns(free)
    if len(found) == 1 and _is_outdone(found[0][1], free):
        found = []
    if not any(name is None and column.role in TIME_ROLES for name, column in given):
        machines += [(name, column) for name, column in found if not machines or column.rank < FIRST_USUAL]
    for name, column in sorted(machines, key=lambda pair: pair[1].at):
        with located(table.place(None, column.at)):
            if layout.machines.setdefault(name_in(name), column) != column:
                raise InputError(f"the machine {shown(name)} has two columns")
    _choose_all(table, layout, _candidates(table, layout, given, free))
    _settle_due(table, layout)
    if "job" not in layout.columns:
        _find_names(table, layout)
    ask_about_read(table, layout)
    _settle_times(table, layout)
    return layout


def _candidates(table: Table, layout: Layout, given: Given, free: list[str]) -> dict[str, list[Column]]:
    """Return by role the columns that could have it. `free` are the headings that no option names."""
    candidates: dict[str, list[Column]] = defaultdict(list)
    for column in (column for name, column in given if name is None and column.role != IGNORE):
        candidates[column.role].append(column)
    has_symbols = any(bare_key(text) in ("p", "pj") for text in free)
    for at, heading in enumerate(_without(free, {column.at for column in layout.machines.values()})):
        if (meaning := meaning_of(heading)) and (has_symbols or len(bare_key(heading)) != 1):  # W may be a width
            column = Column(at, heading, heading, *meaning)
            is_needless = (layout.is_complete and column.role not in _BESIDE_OWN) or not _fits(table, column)
            (layout.spare if column.rank >= FIRST_USUAL and is_needless else candidates[column.role]).append(column)
    if any(column.role == IGNORE and _has_role(column.heading, ("job",)) for _, column in given):
        candidates["job"] = [each for each in candidates["job"] if each.rank == GIVEN or _is_unique(table, each)]
    layout.packs = candidates.pop("pack_size", [])
    layout.spare += candidates.pop("operation", [])
    layout.unit_columns = [column.at for column in candidates.pop("unit", [])]
    return {role: columns for role, columns in candidates.items() if columns}


def _fits(table: Table, column: Column) -> bool:
    """Whether a column holds anything and, where the same heading is in use for names, numbers."""
    if column.role in ("setup", "quantity", "pack_size") and column.heading:
        return _has_amounts(table, column.at)
    return not len(table) or bool(table.sample(column.at))


def _has_amounts(table: Table, at: int) -> bool:
    return any(is_number(split_unit(cell)[0]) or is_duration(cell) for cell in table.sample(at))


def _is_outdone(machine: Column, headings: list[str]) -> bool:
    """Beside `Processing time`, a lone `time_logged` is hardly a machine."""
    if machine.rank == GIVEN or re.match("time_[A-Z]", machine.heading) or is_complete(headings):
        return False
    return any(_has_role(heading, TIME_ROLES) for heading in _without(headings, {machine.at}))


def _has_role(heading: str, roles: tuple[str, ...]) -> bool:
    return (meaning := meaning_of(heading)) is not None and meaning.role in roles


def _is_unique(table: Table, column: Column) -> bool:
    """A join repeats a row for each of its machines, which does not count."""
    names = list(dict(zip(table.row_numbers, table.columns[column.at], strict=True)).values())
    return "" not in names and len(set(names)) == len(names)


def _without(headings: list[str], taken: set[int]) -> list[str]:
    return ["" if at in taken else heading for at, heading in enumerate(headings)]


def _choose_all(table: Table, layout: Layout, candidates: dict[str, list[Column]]) -> None:
    """Of roles that exclude each other, the losers are set aside before any tie among their columns can matter."""
    label = table.options.label("columns")
    for roles in (TIME_ROLES, ("machine",), WEIGHTS):
        present = [role for role in roles if role in candidates]
        given = [role for role in present if min(column.rank for column in candidates[role]) == GIVEN]
        best = [] if layout.machines and roles != WEIGHTS else (given or present)[:1]
        if len(given) > len(best):
            raise InputError(f"{label}: {given[-1]} cannot go with {best[0] if best else 'a column for each machine'}")
        layout.spare += [column for role in present if role not in best for column in candidates.pop(role)]
    per_piece = not {*candidates, *(each.role for each in layout.machines.values())}.isdisjoint(TIME_ROLES[1:])
    for role, columns in candidates.items():
        is_needed = role not in (*_NAMES, "status") and (role != "quantity" or per_piece)
        layout.columns[role] = _choose(table, role, columns, layout, is_needed)


def _choose(table: Table, role: str, columns: list[Column], layout: Layout, is_needed: bool) -> Column:
    """Of equally good names for the jobs, those that tell most rows apart win. `Due time` completes `Due date`."""

    def order(column: Column) -> tuple[bool, int, int]:
        is_deadline = column.rank != GIVEN and bare_key(column.heading) == "deadline"
        return is_deadline, column.rank, -len(set(table.columns[column.at])) if role == "job" and columns[1:] else 0

    columns = sorted(columns, key=order)
    clocks = [column for column in columns if column.rank != GIVEN and holds_clock_times(table, column.at)]
    if role in MOMENTS and len(clocks) == 1 and any(has_dates(table, column.at) for column in columns):
        layout.clocks[role] = columns.pop(columns.index(clocks[0]))
    best, *others = columns
    rivals = [
        each
        for each in others
        if each.rank == best.rank or (role in ("due", "rate") and each.rank > best.rank >= FIRST_USUAL)
    ]
    if rivals and best.rank == GIVEN:
        raise InputError(f"{table.options.label('columns')}: {role} is given twice")
    if rivals and (best.rank < FIRST_USUAL or (is_needed and best.heading == rivals[0].heading)):
        raise InputError(f"{table.place(None, rivals[0].at)}: the column {role!r} is there twice")
    if is_needed and any(table.columns[each.at] != table.columns[best.at] for each in rivals):
        question = f"{table.place(None, rivals[0].at)}: this and {shown(best.heading)} could both be {role!r}"
        ask(question, {column_flag(role, each.heading): "" for each in (best, *rivals)})
    layout.spare += others
    return best


def _find_names(table: Table, layout: Layout) -> None:
    """Without a column of jobs, one of products serves if no two rows share one, or a first that has no heading."""
    families = [column for column in (*layout.columns.values(), *layout.spare) if column.role == "family"]
    columns = [each for each in families if each.rank >= FIRST_USUAL and bare_key(each.heading) in ALSO_FAMILIES]
    if not table.headings[0]:
        columns.append(Column(0, "", "", "job", FIRST_USUAL))
    if column := next((column for column in columns if _is_unique(table, column)), None):
        layout.columns["job"] = column._replace(role="job")
        layout.spare = [other for other in layout.spare if other != column]
        if layout.columns.get("family") == column:
            del layout.columns["family"]


def _settle_times(table: Table, layout: Layout) -> None:
    """Refuse a table without times, naming the columns that could hold them."""
    if layout.times():
        return
    ask_about_unread(table, layout)
    taken = (column.at for column in (*layout.used(), *layout.spare))
    numeric = [table.headings[at] for at in table.unread(taken) if table.headings[at] and _has_amounts(table, at)]
    names = ",".join(split_measure(text).name or text for text in numeric[:_MOST_SUGGESTED])
    several = f", or a column for each machine with --machines {quoted(names)}" if len(numeric) > 1 else ""
    roles = TIME_ROLES if layout.has_quantities else TIME_ROLES[:1]
    flags = " or ".join(column_flag(role, [*numeric, "HEADING"][0]) for role in roles)
    raise InputError(
        f"{table.place()}: there is no machine, as no column holds times: head each machine's time_<machine>, name "
        f"the column with {flags}{several}, or give a table of times with "
        f"--rates FILE; the header has {listed_headings(table.headings)}"
    )


def _settle_due(table: Table, layout: Layout) -> None:
    """Leave one due date, a window or neither. Weights count only beside one."""
    columns = layout.columns
    if "due" in columns and (ends := [columns[role] for role in WINDOW if role in columns]):
        due, end = columns["due"], min(ends, key=lambda column: column.rank)
        if due.rank == end.rank < FIRST_USUAL:
            place = table.place(None, due.at)
            raise InputError(f"{place}: give either 'due', or 'due_earliest' and 'due_latest', not both")
        is_window = end.rank < due.rank or (end.rank == due.rank and len(ends) == len(WINDOW))
        layout.set_aside(table.options, *(("due",) if is_window else WINDOW))
    if "due_latest" in columns and "due_earliest" not in columns:
        columns["due"] = columns.pop("due_latest")._replace(role="due")
    weights = [columns[role] for role in ("earliness_weight", *WEIGHTS) if role in columns]
    if layout.at(*DUES) == layout.at("due_earliest"):
        if layout.at(*DUES) or any(column.rank < FIRST_USUAL for column in weights):
            role = "due_latest" if layout.at(*DUES) else "due"
            dated = [table.headings[at] for at in table.unread(layout.at(*columns)) if has_dates(table, at)]
            raise InputError(
                f"{table.place()}: the column {role!r} is missing: name it with "
                f"{column_flag(role, [*dated, 'HEADING'][0])}; the header has {listed_headings(table.headings)}"
            )
        layout.set_aside(table.options, "earliness_weight", *WEIGHTS)
    if clock := columns.pop("time_of_day", None):
        layout.clocks["due" if "due" in columns else "due_latest"] = clock

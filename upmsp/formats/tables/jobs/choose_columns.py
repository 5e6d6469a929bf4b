"""Chooses which column of a table of jobs is read for each role, where several could be.

The entry point is `choose_layout`. Columns that options name come first, then own headings, then usual ones. A tie that
matters is asked about.
"""

import re
from collections import defaultdict

from upmsp.errors import InputError, located
from upmsp.formats.account import ask, column_flag, quoted
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.durations import is_duration
from upmsp.formats.tables.jobs.columns import ColumnLayout
from upmsp.formats.tables.jobs.given_columns import Given, columns_of_machines, given_columns, listed_headings
from upmsp.formats.tables.jobs.headings import (
    FIRST_USUAL,
    GIVEN,
    Column,
    bare_key,
    machine_columns,
    meaning_of,
    own_headings_suffice,
    split_name_and_unit,
)
from upmsp.formats.tables.jobs.questions import ask_about_read, ask_about_unread, has_dates
from upmsp.formats.tables.jobs.vocabulary import (
    ALSO_FAMILIES,
    MOMENTS,
    READ_BESIDE_OWN,
    TIME_ROLES,
    WEIGHTS,
    WINDOW,
)
from upmsp.formats.tables.paired_columns import holds_clock_times
from upmsp.formats.tables.table import Table, name_in
from upmsp.formats.values.amounts import split_unit
from upmsp.formats.values.numerals import is_number
from upmsp.phrases import shown

_NAME_ROLES = ("job", "family")
_MOST_SUGGESTED = 6


def choose_layout(table: Table, elsewhere: set[str]) -> ColumnLayout:
    """Return what each column is used for. Refuse a table without times, or with half a due window.

    `elsewhere` are the headings of the instance's other tables, which an option may name as well.
    """
    options = table.options
    layout = ColumnLayout(own_headings_suffice(table.headings))
    given = given_columns(table.headings, options, elsewhere)
    layout.ignored = {column.at for _, column in given if column.role == IGNORE}
    free = _blanked(table.headings, {column.at for _, column in given})
    machines = [(name, column) for name, column in given if name is not None]
    found = columns_of_machines(free, options) or machine_columns(free)
    if len(found) == 1 and _is_hardly_a_machine(found[0][1], free):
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
        _find_job_names(table, layout)
    ask_about_read(table, layout)
    _require_times(table, layout)
    return layout


def _candidates(table: Table, layout: ColumnLayout, given: Given, free: list[str]) -> dict[str, list[Column]]:
    """Return by role the columns that could have it, and put those that cannot be needed into `layout`.

    `free` are the headings, with a blank for each that an option names.
    """
    candidates: dict[str, list[Column]] = defaultdict(list)
    for machine, column in given:
        if machine is None and column.role != IGNORE:
            candidates[column.role].append(column)
    # A single letter counts only beside `p`, the literature's symbol for processing times. Otherwise W may be a width.
    has_symbols = any(bare_key(text) in ("p", "pj") for text in free)
    for at, heading in enumerate(_blanked(free, {column.at for column in layout.machines.values()})):
        meaning = meaning_of(heading)
        if meaning is None or (not has_symbols and len(bare_key(heading)) == 1):
            continue
        column = Column(at, heading, heading, *meaning)
        is_needless = (layout.own_headings_suffice and column.role not in READ_BESIDE_OWN) or not _cells_fit_role(
            table, column
        )
        if column.rank >= FIRST_USUAL and is_needless:
            layout.spare.append(column)
        else:
            candidates[column.role].append(column)
    if any(column.role == IGNORE and _has_role(column.heading, ("job",)) for _, column in given):
        candidates["job"] = [job for job in candidates["job"] if job.rank == GIVEN or _names_each_row(table, job)]
    layout.packs = candidates.pop("pack_size", [])
    layout.spare += candidates.pop("operation", [])
    layout.unit_columns = [column.at for column in candidates.pop("unit", [])]
    return {role: columns for role, columns in candidates.items() if columns}


def _cells_fit_role(table: Table, column: Column) -> bool:
    """Return whether a column holds anything and, if it is of setups, quantities or pack sizes, an amount."""
    if column.role in ("setup", "quantity", "pack_size") and column.heading:
        return _has_amounts(table, column.at)
    return not len(table) or bool(table.sample(column.at))


def _has_amounts(table: Table, at: int) -> bool:
    """Return whether any of a column's first cells is a number or a length of time."""
    return any(is_number(split_unit(cell)[0]) or is_duration(cell) for cell in table.sample(at))


def _is_hardly_a_machine(machine: Column, headings: list[str]) -> bool:
    """Return whether a lone column such as `time_logged` stands beside one such as `Processing time`."""
    if machine.rank == GIVEN or re.match("time_[A-Z]", machine.heading) or own_headings_suffice(headings):
        return False
    return any(_has_role(heading, TIME_ROLES) for heading in _blanked(headings, {machine.at}))


def _has_role(heading: str, roles: tuple[str, ...]) -> bool:
    meaning = meaning_of(heading)
    return meaning is not None and meaning.role in roles


def _names_each_row(table: Table, column: Column) -> bool:
    """Return whether a column has a name of its own for each row. Rows that a join has repeated count once."""
    names = list(dict(zip(table.row_numbers, table.columns[column.at], strict=True)).values())
    return "" not in names and len(set(names)) == len(names)


def _blanked(headings: list[str], taken: set[int]) -> list[str]:
    """Return the headings with a blank for each column that is taken."""
    return ["" if at in taken else heading for at, heading in enumerate(headings)]


def _choose_all(table: Table, layout: ColumnLayout, candidates: dict[str, list[Column]]) -> None:
    """Put one column for each role into `layout`, and the other candidates among its spare ones.

    Of roles that exclude each other, such as `time` and `rate`, the losers are set aside before any tie among their
    columns can matter. Options that name such roles together are refused.
    """
    label = table.options.label("columns")
    for roles in (TIME_ROLES, ("machine",), WEIGHTS):
        present = [role for role in roles if role in candidates]
        given = [role for role in present if min(column.rank for column in candidates[role]) == GIVEN]
        best = [] if layout.machines and roles != WEIGHTS else (given or present)[:1]
        if len(given) > len(best):
            raise InputError(f"{label}: {given[-1]} cannot go with {best[0] if best else 'a column for each machine'}")
        for role in present:
            if role not in best:
                layout.spare += candidates.pop(role)
    all_roles = {*candidates, *(column.role for column in layout.machines.values())}
    per_piece = not all_roles.isdisjoint(("time_per_unit", "rate"))
    for role, columns in candidates.items():
        is_needed = role not in (*_NAME_ROLES, "status") and (role != "quantity" or per_piece)
        layout.columns[role] = _choose_column(table, role, columns, layout, is_needed)


def _choose_column(table: Table, role: str, columns: list[Column], layout: ColumnLayout, is_needed: bool) -> Column:
    """Return the best of a role's columns, and add the others to the spare ones of `layout`.

    A tie between options or own headings is refused, and any other is asked about if the role `is_needed`. Of equally
    good names for the jobs, those that tell most rows apart win. `Due time` is kept as the time of day of `Due date`.
    """

    def preference(column: Column) -> tuple[bool, int, int]:
        is_deadline = column.rank != GIVEN and bare_key(column.heading) == "deadline"
        n_distinct = len(set(table.columns[column.at])) if role == "job" and len(columns) > 1 else 0
        return is_deadline, column.rank, -n_distinct

    columns = sorted(columns, key=preference)
    clocks = [column for column in columns if column.rank != GIVEN and holds_clock_times(table, column.at)]
    if role in MOMENTS and len(clocks) == 1 and any(has_dates(table, column.at) for column in columns):
        layout.clocks[role] = columns.pop(columns.index(clocks[0]))
    best, *others = columns
    rivals = [
        other
        for other in others
        if other.rank == best.rank or (role in ("due", "rate") and other.rank > best.rank >= FIRST_USUAL)
    ]
    if rivals and best.rank == GIVEN:
        raise InputError(f"{table.options.label('columns')}: {role} is given twice")
    if rivals and (best.rank < FIRST_USUAL or (is_needed and best.heading == rivals[0].heading)):
        raise InputError(f"{table.place(None, rivals[0].at)}: the column {role!r} is there twice")
    if is_needed and any(table.columns[other.at] != table.columns[best.at] for other in rivals):
        question = f"{table.place(None, rivals[0].at)}: this and {shown(best.heading)} could both be {role!r}"
        ask(question, {column_flag(role, other.heading): "" for other in (best, *rivals)})
    layout.spare += others
    return best


def _find_job_names(table: Table, layout: ColumnLayout) -> None:
    """Let another column name the jobs if no two rows share a cell: one of products, or a first without a heading."""
    families = [column for column in (*layout.columns.values(), *layout.spare) if column.role == "family"]
    columns = [
        family for family in families if family.rank >= FIRST_USUAL and bare_key(family.heading) in ALSO_FAMILIES
    ]
    if not table.headings[0]:
        columns.append(Column(0, "", "", "job", FIRST_USUAL))
    if column := next((column for column in columns if _names_each_row(table, column)), None):
        layout.columns["job"] = column._replace(role="job")
        layout.spare = [other for other in layout.spare if other != column]
        if layout.columns.get("family") == column:
            del layout.columns["family"]


def _require_times(table: Table, layout: ColumnLayout) -> None:
    """Refuse a table without times, naming the columns that could hold them."""
    if layout.times():
        return
    ask_about_unread(table, layout)
    taken = (column.at for column in (*layout.used(), *layout.spare))
    numeric = [table.headings[at] for at in table.unread(taken) if table.headings[at] and _has_amounts(table, at)]
    names = ",".join(split_name_and_unit(text).name or text for text in numeric[:_MOST_SUGGESTED])
    several = f", or a column for each machine with --machines {quoted(names)}" if len(numeric) > 1 else ""
    roles = TIME_ROLES if layout.has_quantities else TIME_ROLES[:1]
    flags = " or ".join(column_flag(role, numeric[0] if numeric else "HEADING") for role in roles)
    raise InputError(
        f"{table.place()}: there is no machine, as no column holds times: head each machine's time_<machine>, name "
        f"the column with {flags}{several}, or give a table of times with "
        f"--rates FILE; the header has {listed_headings(table.headings)}"
    )


def _settle_due(table: Table, layout: ColumnLayout) -> None:
    """Leave one due date, a window or neither in `layout`. Without either, set the weights aside.

    Refuse a window without its end, a due date and a window that both have own headings or options, and such weights
    without either.
    """
    columns = layout.columns
    ends = [columns[role] for role in WINDOW if role in columns]
    if "due" in columns and ends:
        due = columns["due"]
        end = min(ends, key=lambda column: column.rank)
        if due.rank == end.rank < FIRST_USUAL:
            place = table.place(None, due.at)
            raise InputError(f"{place}: give either 'due', or 'due_earliest' and 'due_latest', not both")
        is_window = end.rank < due.rank or (end.rank == due.rank and len(ends) == len(WINDOW))
        layout.set_aside(table.options, *(("due",) if is_window else WINDOW))
    if "due_latest" in columns and "due_earliest" not in columns:
        columns["due"] = columns.pop("due_latest")._replace(role="due")
    weights = [columns[role] for role in ("earliness_weight", *WEIGHTS) if role in columns]
    if not layout.has("due", "due_latest"):
        if layout.has("due_earliest") or any(column.rank < FIRST_USUAL for column in weights):
            role = "due_latest" if layout.has("due_earliest") else "due"
            dated = [table.headings[at] for at in table.unread(layout.indexes(*columns)) if has_dates(table, at)]
            flag = column_flag(role, dated[0] if dated else "HEADING")
            raise InputError(
                f"{table.place()}: the column {role!r} is missing: name it with "
                f"{flag}; the header has {listed_headings(table.headings)}"
            )
        layout.set_aside(table.options, "earliness_weight", *WEIGHTS)
    if clock := columns.pop("time_of_day", None):
        layout.clocks["due" if "due" in columns else "due_latest"] = clock

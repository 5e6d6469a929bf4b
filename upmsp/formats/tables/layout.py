"""Which column of a table of jobs is read as what."""

from collections import defaultdict
from dataclasses import dataclass, field

from upmsp.errors import InputError
from upmsp.formats.tables import dates, numerals
from upmsp.formats.tables.given_columns import (
    IGNORE,
    columns_of_machines,
    flag_for,
    given_columns,
    listed_headings,
    quoted,
)
from upmsp.formats.tables.header import DASHES, Table, name_in
from upmsp.formats.tables.headings import FIRST_USUAL, GIVEN, TIME_ROLES, Column, bare_key, meaning_of
from upmsp.formats.tables.lengths import is_clock
from upmsp.formats.tables.machine_headings import machine_columns, split_measure
from upmsp.formats.tables.vocabulary import ALSO_FAMILIES
from upmsp.phrases import shown

WINDOW = ("due_earliest", "due_latest")
WEIGHTS = ("tardiness_weight", "priority", "rank")
"""The ways to give the cost of being late, the best first."""

_NAMES = ("job", "family")


@dataclass
class Layout:
    """`columns` are by role, and `machines` by name. `spare` columns have a known heading, and are not read."""

    columns: dict[str, Column] = field(default_factory=dict)
    machines: dict[str, Column] = field(default_factory=dict)
    spare: list[Column] = field(default_factory=list)
    ignored: set[int] = field(default_factory=set)

    def at(self, *roles: str) -> list[int]:
        """Where those of the roles are that the table has."""
        return [self.columns[role].at for role in roles if role in self.columns]

    def times(self) -> list[Column]:
        """The columns of processing times or rates."""
        return list(self.machines.values()) or [self.columns[role] for role in TIME_ROLES if role in self.columns]

    def used(self) -> list[Column]:
        return sorted([*self.columns.values(), *self.machines.values()])

    def set_aside(self, *roles: str) -> None:
        for role in roles:
            if column := self.columns.pop(role, None):
                if column.rank == GIVEN:
                    raise InputError(f"{flag_for(role, column.heading)} has no use beside the table's other columns")
                self.spare.append(column)


def is_complete(headings: list[str]) -> bool:
    """Whether the table's own headings give all that is needed. Then no other is read unless an option names it."""
    roles = {meaning.role for meaning in map(meaning_of, headings) if meaning and meaning.rank < FIRST_USUAL}
    if not roles >= {"job", "earliness_weight", "tardiness_weight"} or not ("due" in roles or roles >= set(WINDOW)):
        return False
    return any(column.rank < FIRST_USUAL and column.role == "time" for _, column in machine_columns(headings))


def layout_of(table: Table) -> Layout:
    """Columns named by options come first, then the table's own headings, then usual ones."""
    layout, options = Layout(), table.options
    given = given_columns(table.headings, options)
    layout.ignored = {column.at for _, column in given if column.role == IGNORE}
    free = _without(table.headings, {column.at for _, column in given})
    machines = [(name, column) for name, column in given if name is not None]
    found = columns_of_machines(free, options) or machine_columns(free, options.time_unit)
    if not any(name is None and column.role in TIME_ROLES for name, column in given):
        machines += [(name, column) for name, column in found if not machines or column.rank < FIRST_USUAL]
    _add_machines(table, layout, sorted(machines, key=lambda pair: pair[1].at))

    candidates: dict[str, list[Column]] = defaultdict(list)
    for column in (column for name, column in given if name is None and column.role != IGNORE):
        candidates[column.role].append(column)
    only_own = is_complete(table.headings)
    for at, heading in enumerate(_without(free, {column.at for _, column in machines})):
        if meaning := meaning_of(heading):
            column = Column(at, heading, heading, *meaning)
            is_spare = column.rank >= FIRST_USUAL and (only_own or all(cell in DASHES for cell in table.columns[at]))
            (layout.spare if is_spare and len(table) else candidates[column.role]).append(column)
    _choose_all(table, layout, candidates)
    return layout


def _without(headings: list[str], taken: set[int]) -> list[str]:
    return ["" if at in taken else heading for at, heading in enumerate(headings)]


def _add_machines(table: Table, layout: Layout, machines: list[tuple[str, Column]]) -> None:
    for name, column in machines:
        try:
            name = name_in(name)
        except InputError as error:
            raise InputError(f"{table.place(None, column.at)}: {error}") from None
        if layout.machines.setdefault(name, column) != column:
            raise InputError(f"{table.place(None, column.at)}: the machine {shown(name)} has two columns")


def _choose_all(table: Table, layout: Layout, candidates: dict[str, list[Column]]) -> None:
    """Of roles that exclude each other, the losers are set aside before any tie among their columns can matter."""

    def keep_best(roles: tuple[str, ...], otherwise: bool = False) -> None:
        present = [role for role in roles if candidates.get(role)]
        given = [role for role in present if min(column.rank for column in candidates[role]) == GIVEN]
        best = [] if otherwise else (given or present)[:1]
        for role in present:
            if role not in best and role not in given:
                layout.spare += candidates.pop(role)
        if len(given) > len(best):
            raise InputError(f"--column: {given[-1]} cannot go with {best[0] if best else 'a column for each machine'}")

    keep_best(TIME_ROLES, otherwise=bool(layout.machines))
    keep_best(("machine",), otherwise=bool(layout.machines))
    keep_best(WEIGHTS)
    layout.spare += candidates.pop("operation", [])
    for role, columns in candidates.items():
        layout.columns[role] = _choose(table, role, columns, layout)
    if "setup" in layout.columns and layout.columns["setup"].rank != GIVEN:
        layout.set_aside("setup")
    _settle_times(table, layout)
    _settle_due(table, layout)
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
                f"choose one, as in {flag_for(role, best.heading)}"
            )
    layout.spare += others
    return best


def _settle_times(table: Table, layout: Layout) -> None:
    if not layout.times():
        raise InputError(f"{table.place()}: there is no machine, as no column holds times: {_hint(table, layout)}")
    per_piece = [column for column in layout.times() if column.role != "time"]
    if not per_piece:
        layout.set_aside("quantity")
    elif "quantity" not in layout.columns:
        raise InputError(
            f"{table.place(None, per_piece[0].at)}: this needs a column of quantities: name it with "
            f"--column quantity=HEADING; the header has {listed_headings(table.headings)}"
        )


def _hint(table: Table, layout: Layout) -> str:
    taken = {column.at for column in (*layout.used(), *layout.spare)}
    numeric = [text for at, text in enumerate(table.headings) if text and at not in taken and _has_lengths(table, at)]
    names = ",".join(split_measure(text).name or text for text in numeric[:6])
    several = f", or a column for each machine with --machines {quoted(names)}" if len(numeric) > 1 else ""
    return (
        f"head each machine's time_<machine>, or name the column with {flag_for('time', [*numeric, 'HEADING'][0])}"
        f"{several}; the header has {listed_headings(table.headings)}"
    )


def _has_lengths(table: Table, at: int) -> bool:
    cells = [cell for cell in table.columns[at][:20] if cell not in DASHES]
    return any(isinstance(cell, int | float) or is_clock(cell) or numerals.readings(str(cell)) for cell in cells)


def _settle_due(table: Table, layout: Layout) -> None:
    columns = layout.columns
    if "due" in columns and (ends := [columns[role] for role in WINDOW if role in columns]):
        due, end = columns["due"], min(ends, key=lambda column: column.rank)
        if due.rank == end.rank < FIRST_USUAL:
            raise InputError(
                f"{table.place(None, due.at)}: give either 'due', or 'due_earliest' and 'due_latest', not both"
            )
        is_window = end.rank < due.rank or (end.rank == due.rank and len(ends) == len(WINDOW))
        layout.set_aside(*(("due",) if is_window else WINDOW))
    if "due_earliest" in columns and "due_latest" not in columns:
        raise _missing(table, "due_latest")
    if "due_latest" in columns and "due_earliest" not in columns:
        columns["due"] = columns.pop("due_latest")._replace(role="due")
    if not layout.at("due", *WINDOW):
        weights = [columns[role] for role in ("earliness_weight", *WEIGHTS) if role in columns]
        if any(column.rank < FIRST_USUAL for column in weights):
            raise _missing(table, "due")
        layout.set_aside("earliness_weight", *WEIGHTS)


def _missing(table: Table, role: str) -> InputError:
    dated = [text for at, text in enumerate(table.headings) if text and has_dates(table, at) and not meaning_of(text)]
    return InputError(
        f"{table.place()}: the column {role!r} is missing: name it with {flag_for(role, [*dated, 'HEADING'][0])}; "
        f"the header has {listed_headings(table.headings)}"
    )


def has_dates(table: Table, at: int) -> bool:
    """Whether a column begins with dates."""
    return any(map(dates.is_date, table.columns[at][:20]))


def _find_names(table: Table, layout: Layout) -> None:
    """Without a column of jobs, one of products serves if no two rows share one, or a first that has no heading."""
    families = [column for column in (*layout.columns.values(), *layout.spare) if column.role == "family"]
    columns = [
        column for column in families if column.rank >= FIRST_USUAL and bare_key(column.heading) in ALSO_FAMILIES
    ]
    if not table.headings[0]:
        columns.append(Column(0, "", "", "job", FIRST_USUAL))
    for column in columns:
        names = [cell for cell in table.columns[column.at] if cell != ""]
        if len(set(names)) == len(names) >= max(1, len(table) - 1):  # a row of totals may have no name
            layout.columns["job"] = column._replace(role="job")
            layout.spare = [other for other in layout.spare if other != column]
            if layout.columns.get("family") == column:
                del layout.columns["family"]
            return

"""Other tables that complete the jobs: times, rates or families by product or by machine."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from upmsp.errors import InputError
from upmsp.formats.account import column_flag, tell
from upmsp.formats.cells import DASHES, Cell, Sheet, cell_text
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.header import Header
from upmsp.formats.tables.jobs.header import MAX_ROWS_OF_JOBS, header_beside, roles_in
from upmsp.formats.tables.jobs.headings import TIME_ROLES, bare_key, meaning_of
from upmsp.formats.tables.jobs.other_rows import drop_other_rows
from upmsp.formats.tables.lookup import machines_in
from upmsp.formats.tables.table import FEW_FAULTS, Table
from upmsp.phrases import listed, shown, suggestion
from upmsp.problem.values import loosely

_OF_KEYS = ("job", "family", None)
"""The roles of the columns by which tables are joined, the likeliest first."""
_FACTS_OF_PRODUCTS = frozenset(("family", "pack_size", "efficiency", "unit"))
"""Roles that another sheet gives without a question. An old plan has others, such as machines and due dates."""


def join_tables(jobs: Table, sheets: Sequence[Sheet], label: str | None = None) -> list[Sheet]:
    """Add to the jobs what the other sheets say of them, and return the sheets that were used.

    `label` is the name of their file if that was given as the rates, and then one of them must fit.
    """
    options = jobs.options
    headers = [header for sheet in sheets if (header := header_beside(sheet, jobs))]
    if sheets and all(sheet.name is None for sheet in sheets):  # one text, split at each separator
        headers = sorted(headers, key=lambda header: (header.n_known, len(header.cells)))[-1:]
    used: list[Sheet] = []
    for is_by_machine, header in itertools.product((False, True), headers):  # Products may name the machines.
        meaning = options.meaning(header.sheet.name or "")
        is_open = meaning != IGNORE and header.sheet.name not in [sheet.name for sheet in used]
        if is_open and _Join.of(jobs, header, label).apply(bool(label) or meaning == "rates", is_by_machine):
            used.append(header.sheet)
    if label and not used:
        raise InputError(f"{label}: this shares no column of jobs, products or machines with the table of jobs")
    return used


def _key(cell: Cell) -> str:
    return loosely(cell_text(cell))


@dataclass
class _Join:
    """The jobs and one other table, with the roles of their columns."""

    jobs: Table
    other: Table
    own_roles: dict[int, str]
    other_roles: dict[int, str]

    @classmethod
    def of(cls, jobs: Table, header: Header, label: str | None) -> "_Join":
        other = Table(header, jobs.options, MAX_ROWS_OF_JOBS, file=label)
        roles = roles_in(other.headings, jobs.options)
        if (meaning := meaning_of(header.sheet.name or "")) and meaning.role == "machine":  # it lists them first
            first = next(at for at, heading in enumerate(other.headings) if heading)
            roles |= {} if "machine" in roles.values() else {first: "machine"}
        return cls(jobs, other, roles_in(jobs.headings, jobs.options), roles)

    def apply(self, is_named: bool, is_by_machine: bool) -> bool:
        """Join the tables, and return whether they were. Unless the other `is_named`, ask where that is in doubt."""
        jobs, other, keys = self.jobs, self.other, self._keys()
        if bool(keys) == is_by_machine:
            return False
        machine = _first(self.other_roles, "machine")
        has_times = not set(self.own_roles.values()).isdisjoint(TIME_ROLES)
        added = self._new_columns(keys, has_times, is_by_machine)
        roles = {self.other_roles[at] for at in added if at in self.other_roles} - {"job", IGNORE}
        gives_times = not has_times and not roles.isdisjoint(TIME_ROLES)
        if not keys and (machine is None or not roles or "family" in self.other_roles.values()):
            return False
        own, theirs = (
            [table.headings[at] for at in each if each[at] in TIME_ROLES]
            for table, each in ((jobs, self.own_roles), (other, self.other_roles))
        )
        if is_named and not roles and own and theirs and set(own).isdisjoint(theirs):
            raise InputError(
                f"{other.place()}: the jobs have times too: to use these, give {column_flag(IGNORE, own[0])}"
            )
        matches = self._matches(keys, machine)
        is_plain = sum(map(bool, matches)) >= len(jobs) and roles <= _FACTS_OF_PRODUCTS
        if not (is_named or gives_times or is_plain) and not (roles and self._is_wanted(roles)):
            return False
        if not roles and any(len(rows) > 1 for rows in matches):
            return False
        drop_other_rows(other, self.other_roles)
        other.settle_decimal([at for at in added if self.other_roles.get(at) not in (*_OF_KEYS, "machine")], jobs)
        self._add(keys, machine, added, is_needed=gives_times or bool(roles & {"family", "quantity"}))
        by = listed(other.headings[at] for at in [*keys.values(), machine] if at is not None)
        tell(f"{other.name} gives {listed(other.headings[at] for at in added if at != machine or keys)}, by {by}")
        return True

    def _is_wanted(self, roles: set[str]) -> bool:
        name = self.other.header.sheet.name or ""
        headings = listed(self.other.headings[at] for at, role in self.other_roles.items() if role in roles)
        meanings = {"rates": "to join it to the jobs", IGNORE: "to plan without it"}
        return self.jobs.options.choice(name, f"{self.other.place()}: this sheet has {headings}", meanings) == "rates"

    def _keys(self) -> dict[int, int]:
        """Return the columns of the jobs by which they find their rows, each with its column in the other table."""
        jobs, other = self.jobs, self.other
        ours = {at: set(map(_key, jobs.columns[at])) - {""} for at in _of_keys(jobs, self.own_roles)}
        theirs = {at: set(map(_key, other.columns[at])) - {""} for at in _of_keys(other, self.other_roles)}
        pairs = [(own, at) for own in ours for at in theirs if ours[own] & theirs[at]]
        alike = [(own, at) for own, at in pairs if bare_key(jobs.headings[own]) == bare_key(other.headings[at])]
        if not alike:  # Under other headings, only names count, and small numbers might agree by chance.
            named = [(own, at) for own, at in pairs if 2 * len(ours[own] & theirs[at]) > len(ours[own])]
            alike = [(own, at) for own, at in named if any(len(key) > 3 or not key.isdigit() for key in ours[own])][:1]
        machines = [other.columns[at] for at, role in self.other_roles.items() if role == "machine"][:1]
        for own, at in alike:
            filled = [row for row in zip(other.columns[at], *machines, strict=True) if row[0] != ""]
            if len(set(filled)) == len(filled):
                return {own: at}
        return dict(alike)

    def _new_columns(self, keys: dict[int, int], has_times: bool, is_by_machine: bool) -> list[int]:
        """Return the other table's columns that the jobs lack. A machine's speed may bear on times that they have."""
        taken = {*self.own_roles.values(), *(TIME_ROLES if has_times else ())} - {"family", "pack_size", "unit"}
        taken -= {"rate"} if is_by_machine and "rate" not in self.own_roles.values() else set()
        headings = {"", *map(loosely, self.jobs.headings)}
        others = (at for at, heading in enumerate(self.other.headings) if loosely(heading) not in headings)
        return [
            at for at in others if at not in keys.values() and self.other_roles.get(at) not in taken | {"job", "status"}
        ]

    def _matches(self, keys: dict[int, int], machine: int | None) -> list[list[int]]:
        """Return for each row of jobs the rows of the other table that agree with it."""
        rows, own_machine = defaultdict(list), _first(self.own_roles, "machine")
        for row in range(len(self.other)):
            rows[tuple(_key(self.other.columns[at][row]) for at in keys.values())].append(row)
        wanted = [tuple(_key(self.jobs.columns[at][row]) for at in keys) for row in range(len(self.jobs))]
        matches = [rows.get(key, []) if any(key) or not keys else [] for key in wanted]
        if sum(map(len, matches)) > MAX_ROWS_OF_JOBS:
            raise InputError(f"{self.other.place()}: joined, the tables pass the limit of {MAX_ROWS_OF_JOBS:,} rows")
        if machine is None or own_machine is None:
            return matches
        ours, theirs = (each.read(at, _machines) for each, at in ((self.jobs, own_machine), (self.other, machine)))
        return [
            [row for row in found if not own or not theirs[row] or own.keys() & theirs[row].keys()]
            for found, own in zip(matches, ours, strict=True)
        ]

    def _add(self, keys: dict[int, int], machine: int | None, added: list[int], is_needed: bool) -> None:
        jobs, other, matches = self.jobs, self.other, self._matches(keys, machine)
        own_machine = _first(self.own_roles, "machine")
        for count, row in enumerate(row for row, rows in enumerate(matches) if is_needed and not rows):
            at = next(iter(keys), own_machine or 0)
            names = map(cell_text, other.columns[keys.get(at, machine or 0)]) if count < FEW_FAULTS else ()
            cell, where = jobs.columns[at][row], " on its machine" * (bool(keys) and None not in (machine, own_machine))
            jobs.fault(
                row, at, f"{other.name} has no row for {shown(cell)}{where or suggestion(cell_text(cell), names)}"
            )
        jobs.check()
        pairs = [(row, each) for row, rows in enumerate(matches) for each in rows or [-1]]
        jobs.keep([row for row, _ in pairs])
        rows = [each for _, each in pairs]
        for at in added:
            is_name = self.other_roles.get(at) in (*_OF_KEYS, "machine")
            jobs.add_column(other, at, rows, convert=not is_name)
        if machine is not None and machine in added and meaning_of(other.headings[machine]) is None:
            jobs.headings[len(jobs.headings) - len(added) + added.index(machine)] = "machine"
        for at, heading in enumerate(other.headings):
            own = next((own for own, text in enumerate(jobs.headings) if loosely(text) == loosely(heading)), None)
            if at == machine and own_machine is not None:
                self._narrow_machines(own_machine, at, rows)
            elif own is not None and heading and at not in (*added, *keys.values()):
                self._fill(own, at, rows)

    def _narrow_machines(self, own: int, at: int, rows: list[int]) -> None:
        cells = self.jobs.columns[own]
        for row, each in enumerate(rows):
            if each >= 0 and (theirs := _machines(self.other.columns[at][each])):
                ours = _machines(cells[row]) or theirs
                cells[row] = ",".join(name for key, name in ours.items() if key in theirs)

    def _fill(self, own: int, at: int, rows: list[int]) -> None:
        """Fill the blanks of a column that both tables have. If it is read and they disagree, ask which holds."""
        cells, heading = self.jobs.columns[own], self.jobs.headings[own]
        theirs = self.other.picked(at, rows, convert=self.other_roles.get(at) not in _OF_KEYS)
        for row, (cell, other) in enumerate(zip(cells, theirs, strict=True)):
            if cell in DASHES:
                cells[row] = other
            elif other not in DASHES and own in self.own_roles and _plain(cell) != _plain(other):
                question = f"{self.jobs.place(row, own)} has {shown(cell)}, and {self.other.name} {shown(other)}"
                meanings = {"jobs": "if the jobs' own values hold", "rates": "if the other table's do"}
                if (winner := self.jobs.options.choice(heading, question, meanings)) is None:
                    return
                cells[row] = other if winner == "rates" else cell


def _plain(cell: Cell) -> str:
    return re.sub(r"(?<=\.\d)0+$|\.0+$", "", _key(cell).replace(",", "."))


def _machines(cell: Cell) -> dict[str, str]:
    return {loosely(name): name for name in machines_in(cell)}


def _first(roles: dict[int, str], role: str) -> int | None:
    return min((at for at, own in roles.items() if own == role), default=None)


def _of_keys(table: Table, roles: dict[int, str]) -> list[int]:
    """Return the columns that may hold names of jobs or products, the likeliest first."""
    columns = [at for at in range(len(table.headings)) if roles.get(at) in _OF_KEYS]
    return sorted(columns, key=lambda at: _OF_KEYS.index(roles.get(at)))

"""Other tables that complete the jobs: times, rates or families by product or by machine."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence

from upmsp.errors import InputError
from upmsp.formats.account import ask, column_flag, means_flag, tell
from upmsp.formats.cells import DASHES, Cell, Sheet, cell_text
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.jobs.find import MAX_ROWS_OF_JOBS, header_beside
from upmsp.formats.tables.jobs.given_columns import roles_in
from upmsp.formats.tables.jobs.headings import bare_key, meaning_of
from upmsp.formats.tables.jobs.rows import drop_other_rows
from upmsp.formats.tables.jobs.vocabulary import TIME_ROLES
from upmsp.formats.tables.lookup import machines_in
from upmsp.formats.tables.paired_columns import kind_of_units
from upmsp.formats.tables.sheets import Header
from upmsp.formats.tables.table import FEW_FAULTS, Table
from upmsp.phrases import listed, shown, suggestion
from upmsp.problem.inputs.spelling import loosely

_OF_KEYS = ("job", "family", None)
"""The roles of the columns by which tables are joined, the likeliest first."""
_FACTS_OF_PRODUCTS = frozenset(("family", "pack_size", "efficiency", "unit"))
"""Roles that another sheet gives without a question. An old plan has others, such as machines and due dates."""
_OF_REMARKS = re.compile(r"(?i)descr|bezeichnung|name|note|comment|remark|^id$|^n[or]\.?$")

_Keys = dict[int, int]
"""The columns of the jobs by which they find their rows, each with its column in the other table."""


def join_tables(jobs: Table, sheets: Sequence[Sheet], label: str | None = None) -> list[str | None]:
    """Add to the jobs what other sheets say of them, and return the names of those that were used.

    `label` is the name of their file if that was given as the rates, and then one of them must fit.
    """
    meanings = {sheet.name: "rates" if label else None for sheet in sheets}
    meanings = {name: jobs.options.meaning(name or "") or meaning for name, meaning in meanings.items()}
    headers = [each for sheet in sheets if meanings[sheet.name] != IGNORE and (each := header_beside(sheet, jobs))]
    if all(sheet.name is None for sheet in sheets):  # one text, split at each separator
        headers = sorted(headers, key=lambda header: (header.n_known, len(header.cells)))[-1:]
    joins, used = [_Join(jobs, header, label) for header in headers], list[str | None]()
    # A product may lead to a family, that to machines, and those to their speeds.
    for is_by_machine, join in itertools.product((False, False, True), joins):
        name = join.other.header.sheet.name
        if name not in used and join.apply(meanings[name] == "rates", is_by_machine):
            used.append(name)
    if label and not used:
        raise InputError(f"{label}: this shares no column of jobs, products or machines with the table of jobs")
    return used


class _Join:
    """The jobs and one other table. `ours` and `theirs` have the roles of their columns."""

    def __init__(self, jobs: Table, header: Header, label: str | None) -> None:
        self.jobs, self.header = jobs, header
        self.other = Table(header, jobs.options, MAX_ROWS_OF_JOBS, file=label)
        self.ours, self.theirs = dict[int, str](), roles_in(self.other.headings, jobs.options)
        meaning = meaning_of(header.sheet.name or "")
        if meaning and meaning.role == "machine" and "machine" not in self.theirs.values():  # It lists them first.
            first = next(at for at, heading in enumerate(self.other.headings) if heading)
            self.other.headings[first], self.theirs[first] = "machine", "machine"
        self.machine = next(iter(_with(self.theirs, "machine")), None)

    def apply(self, is_named: bool, is_by_machine: bool) -> bool:
        """Join the tables, and return whether they were. Unless the other `is_named`, ask where that is in doubt."""
        jobs, other = self.jobs, self.other
        self.ours = roles_in(jobs.headings, jobs.options)
        keys, own_times = self._keys(), _with(self.ours, *TIME_ROLES)
        if bool(keys) == is_by_machine or (is_by_machine and (self.machine is None or _with(self.theirs, "family"))):
            return False
        added = self._new_columns(keys)
        roles = {self.theirs[at] for at in added if at in self.theirs} - {IGNORE}
        if is_by_machine and own_times[1:]:  # The jobs have a column for each machine already.
            roles.discard("machine")
        if keys and own_times and self._has_rival_times(own_times[0], is_named):
            return False
        gives_times, matches = not own_times and (is_named or not roles.isdisjoint(TIME_ROLES)), self._matches(keys)
        is_plain = all(matches) and roles <= _FACTS_OF_PRODUCTS
        if not (is_named or gives_times or is_plain or (roles and self._is_wanted(roles))):
            return False
        if not roles and not is_named:  # Such a sheet may still hold what the setups name.
            added = [at for at in added if not kind_of_units(other, at)]
            if not added or not keys or any(rows[1:] for rows in matches):
                return False
        drop_other_rows(other, self.theirs)
        other.settle_decimal([at for at in added if self.theirs.get(at) not in (*_OF_KEYS, "machine")], jobs)
        rows = self._repeat_jobs(keys, is_needed=gives_times or bool(roles & {"family", "quantity"}))
        self._add_columns(keys, added, rows, is_compared=bool(roles) or is_named)
        by = listed(other.headings[at] for at in [*keys.values(), self.machine] if at is not None)
        tell(f"{other.name} gives {listed(other.headings[at] for at in added if keys or at != self.machine)}, by {by}")
        return True

    def _has_rival_times(self, own: int, is_named: bool) -> bool:
        """Ask which times hold if another table gave some already, or if this one was named for its times."""
        source, headings = self.jobs.source_of(own), [self.other.headings[at] for at in _with(self.theirs, *TIME_ROLES)]
        if headings and source is not self.jobs:
            answers = {means_flag(each.header.sheet.name or "", IGNORE): "" for each in (source, self.other)}
            ask(f"{source.name} and {self.other.name} both give times", answers)
            return True
        if headings and is_named and self.jobs.headings[own] not in headings:
            answers = {column_flag(IGNORE, heading): "" for heading in (self.jobs.headings[own], headings[0])}
            ask(f"the jobs have times, and {self.other.name} has too", answers)
        return False

    def _is_wanted(self, roles: set[str]) -> bool:
        headings = listed(self.other.headings[at] for at in _with(self.theirs, *roles))
        question, meanings = f"{self.other.place()}: this sheet has {headings}", {"rates": "to join it", IGNORE: ""}
        return self.jobs.options.choice(self.header.sheet.name or "", question, meanings) == "rates"

    def _keys(self) -> _Keys:
        """Return a pair of columns that tells the other table's rows apart or, failing one, all that they share."""
        jobs, other = self.jobs, self.other
        ours, theirs = _names_by_column(jobs, self.ours), _names_by_column(other, self.theirs)
        pairs = [(own, at) for own in ours for at in theirs if ours[own] & theirs[at]]
        alike = [(own, at) for own, at in pairs if _stem(jobs.headings[own]) == _stem(other.headings[at])]
        for own, at in (pair for pair in pairs if pair not in alike):  # Short ones might agree by chance.
            is_named = any(len(key) > (3 if key.isdigit() else 1) for key in ours[own])
            alike += [(own, at)] * (is_named and 2 * len(ours[own] & theirs[at]) > len(ours[own]))
        unique = {jobs.headings[own]: {own: at} for own, at in reversed(alike) if self._tells_apart(at)}
        if not unique:
            return dict(alike)
        keys, *others = reversed(unique.values())
        rows = self._matches(keys)
        if any(a and b and a != b for each in others for a, b in zip(rows, self._matches(each), strict=True)):
            question = f"{other.name} may be joined to the jobs in several ways"
            return unique.get(jobs.options.choice("join by", question, dict.fromkeys(unique, "")) or "", keys)
        return keys

    def _tells_apart(self, at: int) -> bool:
        columns = (self.other.columns[each] for each in (at, self.machine) if each is not None)
        filled = [row for row in zip(*columns, strict=True) if row[0] != ""]
        return len(set(filled)) == len(filled)

    def _new_columns(self, keys: _Keys) -> list[int]:
        """Return the other table's columns that the jobs lack. A machine's speed may bear on times that they have."""
        taken = {*self.ours.values(), "job", "status"} - {"family", "pack_size", "unit"}
        if _with(self.ours, *TIME_ROLES):
            taken |= set(TIME_ROLES if keys else TIME_ROLES[:2])
        headings, other = {"", *map(loosely, self.jobs.headings)}, self.other
        new = (
            at for at, text in enumerate(other.headings) if loosely(text) not in headings or kind_of_units(other, at)
        )
        return [at for at in new if at not in keys.values() and self.theirs.get(at) not in taken]

    def _matches(self, keys: _Keys) -> list[list[int]]:
        """Return for each row of jobs the rows of the other table that agree with it."""
        rows = defaultdict(list)
        for row in range(len(self.other)):
            rows[tuple(_key(self.other.columns[at][row]) for at in keys.values())].append(row)
        wanted = [tuple(_key(self.jobs.columns[at][row]) for at in keys) for row in range(len(self.jobs))]
        matches = [rows.get(key, []) if any(key) or not keys else [] for key in wanted]
        if sum(map(len, matches)) > MAX_ROWS_OF_JOBS:
            raise InputError(f"{self.other.place()}: joined, the tables pass the limit of {MAX_ROWS_OF_JOBS:,} rows")
        if self.machine is None or not (own := _with(self.ours, "machine")):
            return matches
        ours, theirs = self.jobs.read(own[0], _machines), self.other.read(self.machine, _machines)
        return [
            [row for row in found if not (names and theirs[row]) or names.keys() & theirs[row]]
            for found, names in zip(matches, ours, strict=True)
        ]

    def _repeat_jobs(self, keys: _Keys, is_needed: bool) -> list[int]:
        """Repeat each row of jobs for each row that it matches, and return those, with -1 for none."""
        jobs, other, matches = self.jobs, self.other, self._matches(keys)
        own_machine = _with(self.ours, "machine") if self.machine is not None else []
        at, where = [*keys, *own_machine, 0][0], " on its machine" * bool(keys and own_machine)
        names = list(map(cell_text, other.columns[keys.get(at, self.machine or 0)]))
        for row in (row for row, name in enumerate(names) if is_needed and keys and not name):
            other.fault(row, keys[at], "this is blank: repeat the name in each row")
        other.check()
        for count, row in enumerate(row for row, rows in enumerate(matches) if is_needed and not rows):
            hint = where or suggestion(cell_text(jobs.columns[at][row]), names if count < FEW_FAULTS else ())
            jobs.fault(row, at, f"{other.name} has no row for {shown(jobs.columns[at][row])}{hint}")
        jobs.check()
        pairs = [(row, each) for row, rows in enumerate(matches) for each in rows or [-1]]
        jobs.keep([row for row, _ in pairs])
        return [each for _, each in pairs]

    def _add_columns(self, keys: _Keys, added: list[int], rows: list[int], is_compared: bool) -> None:
        jobs, other = self.jobs, self.other
        shared = {loosely(heading): at for at, heading in enumerate(jobs.headings) if heading and is_compared}
        for at, heading in enumerate(other.headings):
            if at in added:
                jobs.add_column(other, at, rows, convert=self.theirs.get(at) not in (*_OF_KEYS, "machine"))
            elif at == self.machine:
                cells = jobs.columns[_with(self.ours, "machine")[0]]
                for row, theirs in enumerate(map(_machines, other.cells_at(at, rows, convert=False))):
                    ours = _machines(cells[row]) or theirs
                    cells[row] = ",".join(name for key, name in ours.items() if key in (theirs or ours))
            elif loosely(heading) in shared and at not in keys.values() and self.theirs.get(at) != "status":
                self._fill(shared[loosely(heading)], at, rows)

    def _fill(self, own: int, at: int, rows: list[int]) -> None:
        """Fill the blanks of a column that both tables have. If they disagree, ask which holds."""
        cells, heading = self.jobs.columns[own], self.jobs.headings[own]
        matters = self.ours.get(own) != IGNORE and not _OF_REMARKS.search(heading)
        theirs = self.other.cells_at(at, rows, convert=self.theirs.get(at) not in _OF_KEYS)
        for row, (cell, other) in enumerate(zip(cells, theirs, strict=True)):
            if cell in DASHES:
                cells[row] = other
            elif matters and other not in DASHES and _plain(cell) != _plain(other):
                question = f"{self.jobs.place(row, own)} has {shown(cell)}, and {self.other.name} {shown(other)}"
                meanings = {"jobs": "if the jobs' own values hold", "rates": "if the other table's do"}
                if (winner := self.jobs.options.choice(heading, question, meanings)) is None:
                    return
                cells[row] = other if winner == "rates" else cell


def _stem(heading: str) -> str:
    """Return a key that is the same for `Item` and `Item no`."""
    return re.sub("(?<=...)(no|nr|number|code|id)$", "", bare_key(heading))


def _key(cell: Cell) -> str:
    return loosely(cell_text(cell))


def _plain(cell: Cell) -> str:
    """Return a key that is the same for 2,50 and 2.5."""
    return re.sub(r"(?<=\.\d)0+$|\.0+$", "", _key(cell).replace(",", "."))


def _machines(cell: Cell) -> dict[str, str]:
    return {loosely(name): name for name in machines_in(cell)}


def _with(roles: dict[int, str], *wanted: str) -> list[int]:
    return sorted(at for at, role in roles.items() if role in wanted)


def _names_by_column(table: Table, roles: dict[int, str]) -> dict[int, set[str]]:
    """Return the values of the columns that may name jobs or products, the likeliest first."""
    columns = [at for at in range(len(table.headings)) if roles.get(at) in _OF_KEYS and not kind_of_units(table, at)]
    columns.sort(key=lambda at: _OF_KEYS.index(roles.get(at)))
    return {at: set(map(_key, set(table.columns[at]))) - {""} for at in columns}

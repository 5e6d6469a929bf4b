"""Joins other tables to the jobs: times, rates or families, by product or by machine.

The entry point is `join_tables`. A join adds columns to the table of jobs before any is chosen or read. It repeats a
job's row for each machine that the other table has for it.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence

from upmsp.errors import InputError
from upmsp.formats.account import ask, column_flag, means_flag, tell
from upmsp.formats.cells import DASHES, Cell, Sheet, cell_text
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.jobs.find import MAX_ROWS_OF_JOBS, header_of_joinable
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

_KEY_ROLES = ("job", "family", None)
"""The roles of the columns by which tables are joined, the likeliest first."""
_FACTS_OF_PRODUCTS = frozenset(("family", "pack_size", "efficiency", "unit"))
"""Roles that another sheet gives without a question. An old plan has others, such as machines and due dates."""
_REMARKS_HEADING = re.compile(r"(?i)descr|bezeichnung|name|note|comment|remark|^id$|^n[or]\.?$")
_LONGEST_COUNT = 3
"""A number of at most so many digits may be a mere count, and no name."""

_Keys = dict[int, int]
"""The columns of the jobs by which they find their rows, each with its column in the other table."""


def join_tables(jobs: Table, sheets: Sequence[Sheet], label: str | None = None) -> list[str | None]:
    """Add to the jobs what other sheets say of them, and return the names of those that were used.

    `label` is the name of their file if that was given as the rates, and then one of them must fit.
    """
    default = "rates" if label else None
    meanings = {sheet.name: jobs.options.meaning(sheet.name or "") or default for sheet in sheets}
    headers = list(
        filter(None, (header_of_joinable(sheet, jobs) for sheet in sheets if meanings[sheet.name] != IGNORE))
    )
    if all(sheet.name is None for sheet in sheets):  # They are one text, split at each separator.
        headers = sorted(headers, key=lambda header: (header.n_known, len(header.cells)))[-1:]
    joins = [_Join(jobs, header, label) for header in headers]
    used: list[str | None] = []
    # A product may lead to a family, that to machines, and those to their speeds.
    for is_by_machine, join in itertools.product((False, False, True), joins):
        name = join.other.header.sheet.name
        if name not in used and join.apply(meanings[name] == "rates", is_by_machine):
            used.append(name)
    if label and not used:
        raise InputError(f"{label}: this shares no column of jobs, products or machines with the table of jobs")
    return used


class _Join:
    """A possible join of the `jobs` with one `other` table.

    `ours` and `theirs` have the roles of their columns, and `machine` is the other table's column of machines, if any.
    """

    def __init__(self, jobs: Table, header: Header, label: str | None) -> None:
        self.jobs = jobs
        self.header = header
        self.other = Table(header, jobs.options, MAX_ROWS_OF_JOBS, file=label)
        self.ours: dict[int, str] = {}
        self.theirs = roles_in(self.other.headings, jobs.options)
        meaning = meaning_of(header.sheet.name or "")
        if meaning and meaning.role == "machine" and "machine" not in self.theirs.values():  # It lists them first.
            first = next(at for at, heading in enumerate(self.other.headings) if heading)
            self.other.headings[first] = self.theirs[first] = "machine"
        self.machine = next(iter(_columns_with(self.theirs, "machine")), None)

    def apply(self, is_named: bool, is_by_machine: bool) -> bool:
        """Join the tables if they fit, and return whether they did.

        Unless the other table `is_named` as the rates, a doubtful join is asked about. If `is_by_machine`, only a table
        that shares nothing but machines with the jobs is joined, and otherwise only one that shares jobs or products.
        """
        jobs, other = self.jobs, self.other
        self.ours = roles_in(jobs.headings, jobs.options)
        keys = self._keys()
        our_times = _columns_with(self.ours, *TIME_ROLES)
        if bool(keys) == is_by_machine or (
            is_by_machine and (self.machine is None or _columns_with(self.theirs, "family"))
        ):
            return False
        added = self._new_columns(keys)
        roles = {self.theirs[at] for at in added if at in self.theirs} - {IGNORE}
        if is_by_machine and len(our_times) > 1:  # The jobs have a column for each machine already.
            roles.discard("machine")
        if keys and our_times and self._has_rival_times(our_times[0], is_named):
            return False
        gives_times = not our_times and (is_named or not roles.isdisjoint(TIME_ROLES))
        matches = self._matches(keys)
        is_plain = all(matches) and roles <= _FACTS_OF_PRODUCTS
        if not (is_named or gives_times or is_plain or (roles and self._is_wanted(roles))):
            return False
        if not roles and not is_named:  # Such a sheet may still hold what the setups name.
            added = [at for at in added if not kind_of_units(other, at)]
            if not added or not keys or any(len(rows) > 1 for rows in matches):
                return False
        drop_other_rows(other, self.theirs)
        other.settle_decimal([at for at in added if self.theirs.get(at) not in (*_KEY_ROLES, "machine")], jobs)
        rows = self._repeat_jobs(keys, is_needed=gives_times or bool(roles & {"family", "quantity"}))
        self._add_columns(keys, added, rows, is_compared=bool(roles) or is_named)
        by = listed(other.headings[at] for at in [*keys.values(), self.machine] if at is not None)
        tell(f"{other.name} gives {listed(other.headings[at] for at in added if keys or at != self.machine)}, by {by}")
        return True

    def _has_rival_times(self, our_at: int, is_named: bool) -> bool:
        """Return whether an earlier join gave the times that this table has too, and ask which hold.

        Also ask if the jobs have times of their own, and this table was named for its times.
        """
        source = self.jobs.source_of(our_at)
        headings = [self.other.headings[at] for at in _columns_with(self.theirs, *TIME_ROLES)]
        if headings and source is not self.jobs:
            answers = {means_flag(table.header.sheet.name or "", IGNORE): "" for table in (source, self.other)}
            ask(f"{source.name} and {self.other.name} both give times", answers)
            return True
        if headings and is_named and self.jobs.headings[our_at] not in headings:
            answers = {column_flag(IGNORE, heading): "" for heading in (self.jobs.headings[our_at], headings[0])}
            ask(f"the jobs have times, and {self.other.name} has too", answers)
        return False

    def _is_wanted(self, roles: set[str]) -> bool:
        """Return whether `--means` says to join this sheet. If it says nothing, ask, naming its columns of `roles`."""
        headings = listed(self.other.headings[at] for at in _columns_with(self.theirs, *roles))
        question = f"{self.other.place()}: this sheet has {headings}"
        meanings = {"rates": "to join it", IGNORE: ""}
        return self.jobs.options.choice(self.header.sheet.name or "", question, meanings) == "rates"

    def _keys(self) -> _Keys:
        """Return the columns of the jobs to join by, each with the other table's column that has the same names.

        That is one pair that tells the other table's rows apart or, failing one, all such pairs. Ask if several tell
        them apart and match different rows.
        """
        jobs, other = self.jobs, self.other
        ours, theirs = _names_by_column(jobs, self.ours), _names_by_column(other, self.theirs)
        pairs = [(our_at, at) for our_at in ours for at in theirs if ours[our_at] & theirs[at]]
        alike = [
            (our_at, at)
            for our_at, at in pairs
            if _heading_stem(jobs.headings[our_at]) == _heading_stem(other.headings[at])
        ]
        for our_at, at in pairs:  # Under unlike headings, most values must agree. Short ones might do so by chance.
            has_long = any(len(key) > (_LONGEST_COUNT if key.isdigit() else 1) for key in ours[our_at])
            if (our_at, at) not in alike and has_long and 2 * len(ours[our_at] & theirs[at]) > len(ours[our_at]):
                alike.append((our_at, at))
        unique = {jobs.headings[our_at]: {our_at: at} for our_at, at in reversed(alike) if self._tells_apart(at)}
        if not unique:
            return dict(alike)
        keys, *others = reversed(unique.values())
        rows = self._matches(keys)
        if any(a and b and a != b for rival in others for a, b in zip(rows, self._matches(rival), strict=True)):
            question = f"{other.name} may be joined to the jobs in several ways"
            return unique.get(jobs.options.choice("join by", question, dict.fromkeys(unique, "")) or "", keys)
        return keys

    def _tells_apart(self, at: int) -> bool:
        """Return whether a column of the other table, together with its machines, has no value twice."""
        columns = (self.other.columns[column] for column in (at, self.machine) if column is not None)
        filled = [row for row in zip(*columns, strict=True) if row[0] != ""]
        return len(set(filled)) == len(filled)

    def _new_columns(self, keys: _Keys) -> list[int]:
        """Return the other table's columns that the jobs lack. A machine's speed may bear on times that they have."""
        taken = {*self.ours.values(), "job", "status"} - {"family", "pack_size", "unit"}
        if _columns_with(self.ours, *TIME_ROLES):
            taken |= set(TIME_ROLES if keys else TIME_ROLES[:2])
        other = self.other
        known = {"", *map(loosely, self.jobs.headings)}
        new = (at for at, text in enumerate(other.headings) if loosely(text) not in known or kind_of_units(other, at))
        return [at for at in new if at not in keys.values() and self.theirs.get(at) not in taken]

    def _matches(self, keys: _Keys) -> list[list[int]]:
        """Return for each row of jobs the other table's rows that agree with it in the `keys` and in a machine."""
        rows = defaultdict(list)
        for row in range(len(self.other)):
            rows[tuple(_cell_key(self.other.columns[at][row]) for at in keys.values())].append(row)
        wanted = [tuple(_cell_key(self.jobs.columns[at][row]) for at in keys) for row in range(len(self.jobs))]
        matches = [rows.get(key, []) if any(key) or not keys else [] for key in wanted]
        if sum(map(len, matches)) > MAX_ROWS_OF_JOBS:
            raise InputError(f"{self.other.place()}: joined, the tables pass the limit of {MAX_ROWS_OF_JOBS:,} rows")
        our_machine = _columns_with(self.ours, "machine")
        if self.machine is None or not our_machine:
            return matches
        ours, theirs = self.jobs.read(our_machine[0], _machines_by_key), self.other.read(self.machine, _machines_by_key)
        return [
            [row for row in found if not (names and theirs[row]) or names.keys() & theirs[row]]
            for found, names in zip(matches, ours, strict=True)
        ]

    def _repeat_jobs(self, keys: _Keys, is_needed: bool) -> list[int]:
        """Repeat each row of jobs for each row that it matches, and return those rows, with -1 for none.

        If the join `is_needed`, a job without a match is refused.
        """
        jobs, other = self.jobs, self.other
        matches = self._matches(keys)
        our_machine = _columns_with(self.ours, "machine") if self.machine is not None else []
        at = next(iter(keys or our_machine), 0)  # Faults are reported in this column of the jobs.
        names = list(map(cell_text, other.columns[keys.get(at, self.machine or 0)]))
        if is_needed and keys:
            for row, name in enumerate(names):
                if not name:
                    other.fault(row, keys[at], "this is blank: repeat the name in each row")
        other.check()
        unmatched = [row for row, rows in enumerate(matches) if is_needed and not rows]
        for count, row in enumerate(unmatched):
            if keys and our_machine:
                hint = " on its machine"
            else:
                hint = suggestion(cell_text(jobs.columns[at][row]), names if count < FEW_FAULTS else ())
            jobs.fault(row, at, f"{other.name} has no row for {shown(jobs.columns[at][row])}{hint}")
        jobs.check()
        pairs = [(row, match) for row, rows in enumerate(matches) for match in rows or [-1]]
        jobs.keep([row for row, _ in pairs])
        return [match for _, match in pairs]

    def _add_columns(self, keys: _Keys, added: list[int], rows: list[int], is_compared: bool) -> None:
        """Add some columns to the jobs from the other table's `rows`, and narrow their machines to those rows'.

        If `is_compared`, the columns that both tables have are merged too.
        """
        jobs, other = self.jobs, self.other
        shared = {loosely(heading): at for at, heading in enumerate(jobs.headings) if heading and is_compared}
        for at, heading in enumerate(other.headings):
            if at in added:
                jobs.add_column(other, at, rows, convert=self.theirs.get(at) not in (*_KEY_ROLES, "machine"))
            elif at == self.machine:
                cells = jobs.columns[_columns_with(self.ours, "machine")[0]]
                for row, theirs in enumerate(map(_machines_by_key, other.cells_at(at, rows, convert=False))):
                    ours = _machines_by_key(cells[row]) or theirs
                    cells[row] = ",".join(name for key, name in ours.items() if key in (theirs or ours))
            elif loosely(heading) in shared and at not in keys.values() and self.theirs.get(at) != "status":
                self._merge_column(shared[loosely(heading)], at, rows)

    def _merge_column(self, our_at: int, at: int, rows: list[int]) -> None:
        """Fill the blanks of a column that both tables have. If they disagree, ask which holds."""
        cells = self.jobs.columns[our_at]
        heading = self.jobs.headings[our_at]
        matters = self.ours.get(our_at) != IGNORE and not _REMARKS_HEADING.search(heading)
        theirs = self.other.cells_at(at, rows, convert=self.theirs.get(at) not in _KEY_ROLES)
        for row, (cell, other) in enumerate(zip(cells, theirs, strict=True)):
            if cell in DASHES:
                cells[row] = other
            elif matters and other not in DASHES and _value_key(cell) != _value_key(other):
                question = f"{self.jobs.place(row, our_at)} has {shown(cell)}, and {self.other.name} {shown(other)}"
                meanings = {"jobs": "if the jobs' own values hold", "rates": "if the other table's do"}
                if (winner := self.jobs.options.choice(heading, question, meanings)) is None:
                    return
                cells[row] = other if winner == "rates" else cell


def _heading_stem(heading: str) -> str:
    """Return a heading's key without a final word for a number, so that `Item no` and `Item` agree."""
    return re.sub("(?<=...)(no|nr|number|code|id)$", "", bare_key(heading))


def _cell_key(cell: Cell) -> str:
    return loosely(cell_text(cell))


def _value_key(cell: Cell) -> str:
    """Return a cell's key without decimal commas and final zeros, so that 2,50 and 2.5 agree."""
    return re.sub(r"(?<=\.\d)0+$|\.0+$", "", _cell_key(cell).replace(",", "."))


def _machines_by_key(cell: Cell) -> dict[str, str]:
    """Return the machines that a cell lists, each under its name without regard to case and spacing."""
    return {loosely(name): name for name in machines_in(cell)}


def _columns_with(roles: dict[int, str], *wanted: str) -> list[int]:
    return sorted(at for at, role in roles.items() if role in wanted)


def _names_by_column(table: Table, roles: dict[int, str]) -> dict[int, set[str]]:
    """Return the cells, without case and spacing, of each column that may name jobs or products, likeliest first."""
    columns = [at for at in range(len(table.headings)) if roles.get(at) in _KEY_ROLES and not kind_of_units(table, at)]
    columns.sort(key=lambda at: _KEY_ROLES.index(roles.get(at)))
    return {at: set(map(_cell_key, set(table.columns[at]))) - {""} for at in columns}

"""Finds the table of jobs among a file's sheets, and its header among a sheet's first rows.

Each early row is a candidate, as are two rows taken together. In each sheet the one with most known headings wins, and
then the sheet that is most like a table of jobs.
"""

import dataclasses
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.formats.account import ask, column_flag, quoted
from upmsp.formats.cells import ROWS_ABOVE_HEADER, Cell, Row, Sheet, cell_text
from upmsp.formats.read_options import IGNORE, TABLE_OPTIONS, ReadOptions
from upmsp.formats.tables.cleanup import headings_with_units
from upmsp.formats.tables.durations import is_duration
from upmsp.formats.tables.hours.find import hours_headers
from upmsp.formats.tables.jobs.given_columns import listed_headings, parse_role, roles_in, wanted_headings
from upmsp.formats.tables.jobs.headings import bare_key, machine_columns, own_headings_suffice
from upmsp.formats.tables.jobs.reshaping import stacked_headings, with_jobs_in_rows
from upmsp.formats.tables.jobs.rows import TOO_MANY_JOBS
from upmsp.formats.tables.jobs.vocabulary import DUES, ROW_LABELS, TIME_ROLES
from upmsp.formats.tables.setups.find import holds_setups
from upmsp.formats.tables.sheets import Header, top_rows
from upmsp.formats.tables.table import Table
from upmsp.formats.values import units
from upmsp.formats.values.numerals import is_number, readings
from upmsp.phrases import listed, shown
from upmsp.problem.inputs.spelling import key_of, loosely
from upmsp.problem.limits import MAX_JOBS, check_size

MAX_ROWS_OF_JOBS = 500_000
"""The limit for a table with a row for each job and machine."""

_SPARE_ROWS = 1000
"""The rows that are allowed beyond the limit, for totals, footnotes and repeated headers."""
_ROLES_OF_JOBS_ONLY = frozenset(("job", *DUES))


class _Candidate(NamedTuple):
    """A possible header, with the roles of its headings. `names_jobs` is whether one of them surely names jobs."""

    header: Header
    roles: frozenset[str]
    own_headings_suffice: bool
    names_jobs: bool

    @property
    def has_times(self) -> bool:
        return not self.roles.isdisjoint(TIME_ROLES)

    @property
    def has_work(self) -> bool:
        """Whether its times need no other table: they are for whole jobs, or stand beside quantities."""
        return "time" in self.roles or (self.has_times and "quantity" in self.roles)

    @property
    def likeness(self) -> tuple[bool, ...]:
        """A key by which, of several sheets, that with the greatest holds the jobs."""
        has_due = not self.roles.isdisjoint(DUES)
        return (
            self.own_headings_suffice,
            self.has_work and has_due and self.names_jobs,
            self.has_work and has_due,
            self.has_work and self.names_jobs,
            has_due,
            "quantity" in self.roles,
            self.names_jobs,
            self.has_times,
        )

    def is_rival_of(self, best: "_Candidate") -> bool:
        """Return whether its sheet could hold the jobs as well as that of the best candidate."""
        is_alike = self.likeness == best.likeness or (self.names_jobs and self.has_work and best.has_work)
        return is_alike and self.own_headings_suffice == best.own_headings_suffice


def jobs_header(sheets: list[Sheet], options: ReadOptions) -> Header:
    """Return the header of the table of jobs. Ask if several sheets hold jobs, and refuse a file in which none does.

    For a header of several rows, its cells are their headings taken together, and its row is the last of them.
    """
    for role, heading in wanted_headings(options):
        parse_role(role, options.column_label(role, heading))
    sheets = _allowed_sheets(sheets, options)
    tops = [(sheet, top_rows(sheet)) for sheet in sheets]
    found = list(filter(None, (_best_candidate(sheet, rows, options) for sheet, rows in tops)))
    is_text = all(sheet.name is None for sheet in sheets)
    best = max(
        found, key=_score if is_text else lambda candidate: (candidate.likeness, _score(candidate)), default=None
    )
    if best is None or not (best.has_times or best.roles & _ROLES_OF_JOBS_ONLY):
        if hours_headers(sheets):
            raise InputError("this is a table of hours: give the table of jobs, and this file with --hours")
        if holds_setups(sheets):
            raise InputError("this is a table of setups: give the table of jobs, and this file with --setups")
    # One known heading among others, as in `Hours,J1,J2`, may be the corner of a table with a column for each job.
    is_corner = best is not None and best.header.n_known == 1 and len(best.header.cells) > 2
    has_times = any(candidate.has_times for candidate in found if candidate is best or not is_text)
    if options.rates is None and (is_corner or not has_times):
        turnable = [sheet for sheet in sheets if best is None or sheet.name == best.header.sheet.name]
        if best_turned := max(
            filter(None, (_transposed_candidate(sheet, options) for sheet in turnable)), key=_score, default=None
        ):
            return best_turned.header
    if best is None:
        raise InputError(_no_header_message(tops))
    rivals = [str(candidate.header.sheet.name) for candidate in found if not is_text and candidate.is_rival_of(best)]
    if len(rivals) > 1:
        ask(f"the sheets {listed(rivals)} all hold jobs", {f"--sheet {quoted(name)}": "" for name in rivals})
    return best.header


def table_of_jobs(header: Header, options: ReadOptions) -> Table:
    """Return the rows below the header, and refuse them as soon as they hold far more jobs than the limit."""
    headings = list(map(str, header.cells))
    roles = roles_in(headings, options)
    names = [at for at, role in roles.items() if role == "job"]
    machines = machine_columns(headings)
    if IGNORE not in roles.values():
        check_size(1, len(machines) or 1)
    if not names or "machine" not in roles.values() or machines:
        return Table(header, options, MAX_JOBS + _SPARE_ROWS, TOO_MANY_JOBS)

    def rows() -> Iterator[Row]:
        """Yield the sheet's rows, and refuse them once every column of names has too many distinct ones."""
        seen: list[set[Cell]] = [set() for _ in names]
        for number, cells in header.sheet.rows():
            for at, distinct in zip(names, seen, strict=True):
                distinct.update(cells[at : at + 1])
            if len(seen[0]) > MAX_JOBS + _SPARE_ROWS and min(map(len, seen)) > MAX_JOBS + _SPARE_ROWS:
                raise InputError(f"row {number}: {TOO_MANY_JOBS}")
            yield number, cells

    return Table(header._replace(sheet=dataclasses.replace(header.sheet, rows=rows)), options, MAX_ROWS_OF_JOBS)


def header_of_joinable(sheet: Sheet, jobs: Table) -> Header | None:
    """Return the header of a table that may be joined to the jobs, or None. It may have products along its top."""
    rows = top_rows(sheet)
    shared = frozenset(map(loosely, filter(None, jobs.headings)))
    names = {loosely(cell_text(cell)) for at in range(len(jobs.headings)) for cell in jobs.sample(at)}
    top = next((cells[1:] for _, cells in rows if len(set(cells)) > 2), ())
    is_along_top = len(names & {loosely(cell_text(cell)) for cell in top if not is_number(cell)}) > 1
    found = _transposed_candidate(sheet, jobs.options, is_sure=True) if is_along_top else None
    if found is None:
        found = _best_candidate(sheet, rows, jobs.options, shared)
    return found.header if found else None


def _transposed_candidate(sheet: Sheet, options: ReadOptions, is_sure: bool = False) -> _Candidate | None:
    """Return the header of a sheet that has a column for each job, once it is transposed, or None if it is not such.

    `is_sure` is whether the names along its top are known to be jobs or products.
    """
    if (other := with_jobs_in_rows(sheet, options, is_sure)) is None:
        return None
    number, headings = next(iter(other.rows()))
    return _candidate(other, number, list(map(str, headings)), options)


def _allowed_sheets(sheets: list[Sheet], options: ReadOptions) -> list[Sheet]:
    """Return the sheet that the options name or, failing one, those to which they give no other meaning."""
    if (name := options.sheet) is None:
        return [sheet for sheet in sheets if options.meaning(sheet.name or "") not in (IGNORE, *TABLE_OPTIONS)]
    if chosen := [sheet for sheet in sheets if sheet.name is not None and sheet.name.casefold() == name.casefold()]:
        return chosen
    names = listed(sheet.name for sheet in sheets if sheet.name is not None)
    raise InputError(f"{options.label('sheet')}: there is no sheet {shown(name)}; the file has {names or 'none'}")


def _best_candidate(
    sheet: Sheet, rows: list[Row], options: ReadOptions, shared: Container[str] = ()
) -> _Candidate | None:
    """Return the likeliest header among a sheet's top `rows`, with any second row and row of units, or None.

    `shared` are further headings that count as known.
    """
    singles = [_candidate(sheet, number, list(map(cell_text, cells)), options, shared) for number, cells in rows]
    for at, (number, cells) in enumerate(rows[:-1]):  # A row with one cell is a title, unless times stand below it.
        below = set(rows[at + 1][1]) - {""}
        if len(set(cells) - {""}) == 1 and not all(is_number(cell) or is_duration(cell) for cell in below):
            singles[at] = _candidate(sheet, number, [], options)
    if not singles:
        return None
    last = at = max(range(len(rows)), key=lambda index: (singles[index].header.n_known, -index))
    best = singles[at]
    for upper in (at - 1, at):
        if 0 <= upper < len(rows) - 1 and rows[upper + 1][0] == rows[upper][0] + 1:
            headings = stacked_headings(rows[upper][1], rows[upper + 1][1])
            if not headings:
                continue
            pair = _candidate(sheet, rows[upper + 1][0], headings, options, shared)
            if _score(pair)[:2] > _score(best)[:2] and (not best.own_headings_suffice or _adds_only_units(pair, best)):
                best, last = pair, upper + 1
    if last + 1 < len(rows) and (headings := headings_with_units(list(map(str, best.header.cells)), rows[last + 1][1])):
        best = _candidate(sheet, rows[last + 1][0], headings, options, shared)
    has_from = any(key_of(cell).startswith("from") for cell in best.header.cells)
    if (
        has_from and not best.roles & _ROLES_OF_JOBS_ONLY
    ):  # These are setups or hours, which have machines and times too.
        return None
    is_named = bool(shared and best.header.n_known) or (best.names_jobs and len(best.header.cells) > 1)
    return best if best.has_times or best.header.n_known >= 2 or is_named else None


def _candidate(
    sheet: Sheet, number: int, headings: list[str], options: ReadOptions, shared: Container[str] = ()
) -> _Candidate:
    """Return a sheet's row `number` as a possible header. A row that is mostly numbers has few or no known headings.

    `shared` are further headings that count as known.
    """
    roles = roles_in(headings, options)
    is_data = 2 * sum(bool(readings(text)) for at, text in enumerate(headings) if at not in roles) > len(roles)
    # In a row of data, a single letter such as D is the name of a job.
    known = {headings[at] for at in roles if not is_data or (len(roles) > 1 and len(headings[at]) > 1)}
    known |= {text for text in headings if shared and loosely(text) in shared}
    names_jobs = any(role == "job" and bare_key(headings[at]) not in ROW_LABELS for at, role in roles.items())
    header = Header(len(known), sheet, number, headings)
    found = frozenset(roles.values() if known else ())
    return _Candidate(header, found, own_headings_suffice(headings), names_jobs and "job" in found)


def _score(candidate: _Candidate) -> tuple[int, ...]:
    """Return a candidate's counts of known headings, of headings with a unit, and of all cells."""
    cells = candidate.header.cells
    with_unit = sum(bool(units.unit_in(cell) or units.per_unit_in(cell)) for cell in cells)
    return candidate.header.n_known, with_unit, len(cells)


def _adds_only_units(pair: _Candidate, single: _Candidate) -> bool:
    """Return whether a header of two rows has as many known headings as one of a single row, and more with a unit."""
    return pair.header.n_known == single.header.n_known and _score(pair)[1] > _score(single)[1]


def _no_header_message(tops: list[tuple[Sheet, list[Row]]]) -> str:
    """Return the refusal of a file without a known header. It shows the first of the rows with most words."""

    def words(cells: Sequence[Cell]) -> list[str]:
        return list(dict.fromkeys(cell for cell in cells if isinstance(cell, str) and cell and not readings(cell)))

    rows = [(sheet, number, words(cells)) for sheet, top in tops for number, cells in top]
    sheet, number, seen = max(rows, key=lambda row: len(row[2]), default=(None, 0, []))
    if sheet is None or len(seen) < 2:
        return (
            f"found no header row with columns such as job, due and time_<machine> in the first {ROWS_ABOVE_HEADER} "
            "rows; if this is not a table, name its format with --from"
        )
    where = f"row {number}" if sheet.name is None else f"row {number} of the sheet {shown(sheet.name)}"
    return (
        f"found no header row that is known; {where} has {listed_headings(seen)}. Say which of them are which, as in "
        f"{column_flag('job', seen[0])} --column due=HEADING --column time=HEADING, or with --machines for a column of "
        "times for each machine"
    )

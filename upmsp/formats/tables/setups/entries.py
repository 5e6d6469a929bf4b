"""Reads a list or a matrix of setups into entries: records of a machine, `from`, `to` and a time.

A table is built first, which settles its columns and gathers its names. Once `ends.Ends` has numbered the names of all
tables, each table's `entries` reads its cells.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial

import numpy as np

from upmsp.errors import InputError, located
from upmsp.formats.account import ask, column_flag, means_flag, note, tell
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.file_limits import MAX_ROWS
from upmsp.formats.origin import name_of_file
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.cleanup import ask_about_unread_column, drop_margins, fill_from_above
from upmsp.formats.tables.jobs.read import ParsedJobs
from upmsp.formats.tables.lookup import MachineLookup
from upmsp.formats.tables.paired_columns import merge_time_units
from upmsp.formats.tables.setups.ends import Ends
from upmsp.formats.tables.setups.find import (
    FORBIDDING,
    NEVER,
    SETUP_WORD,
    Evidence,
    SetupsSheet,
    has_to_in_rows,
    role_of,
    speaks_of_costs,
    speaks_of_setups,
    without_setup_words,
)
from upmsp.formats.tables.table import FEW_FAULTS, Table, name_in
from upmsp.formats.values.units import UNIT_OF_WORD, unit_in, unit_named_in, vague_unit_in
from upmsp.phrases import listed, shown
from upmsp.problem.inputs.spelling import key_of, loosely
from upmsp.problem.replanning.standing_setups import ANY, ENTRY

BLANK = -1.0
"""The time of an entry whose cell gives none. NaN is that of a forbidden changeover."""
_BLANK_SETUPS = "blank setups"
"""What `--means` calls the cells of setups that hold nothing."""

_PLACED_ENTRY = np.dtype(
    [*ENTRY.descr, ("table", np.int16), ("row", np.int32), ("column", np.int32), ("breadth", "i1")]
)
"""An entry with its cell. `breadth` counts how many of its machine, from and to are lists or patterns."""
_ROLE_OF_OPTION = {"setup": "changeover", "time": "changeover", "subject": "to"}
_MIRRORED = "mirrored"
_FOR_BLANKS = {"0": "or another time", NEVER: "to forbid them", _MIRRORED: "if they take as long as the way back"}
_LONE_LETTER = re.compile(r"(?<![^\W_])\w(?![^\W_])")  # In a file's name, `s` or `h` is no unit.
_MAY_NAME_UNIT = re.compile(r"(?i)[(\[](?!row|col)[^(\[]*\w\W*[)\]]$")


class SetupsTable:
    """What a list and a matrix of setups have in common.

    Attributes:
        times: The heading of each column of times.
        before: The names under `from`, which broadcast to the cells of times as [column, row].
        after: The names under `to`, which broadcast in that way too.
        machine_cells: The cells that name machines, which broadcast in that way too.
        own_machines: The machines that its title limits it to, if any.
        written: The place where each name first stands.
        remarks: Texts around the table, which may name a unit.
        has_blanks: Whether a cell of times may be blank.
    """

    before: np.ndarray
    after: np.ndarray
    times: dict[int, str]
    description = "a list"
    has_blanks = False

    def __init__(self, found: SetupsSheet, options: ReadOptions, parsed: ParsedJobs) -> None:
        self.found = found
        self.options = options
        self.parsed = parsed
        self.table = Table(found.header, options, MAX_ROWS)
        self.remarks = found.remarks
        self.machines = MachineLookup(parsed.machines, options, SETUP_WORD)
        self.machine_column: int | None = None
        self.machine_cells = np.array([""], object)
        self.own_machines: list[int] = []
        self.written: dict[str, str] = {}

    def entries(self, ends: Ends) -> np.ndarray:
        """Return an entry for each cell and each machine that it is for. Those that lead to no job are `BLANK`."""
        table = self.table
        entries = np.zeros((len(self.times), len(table)), _PLACED_ENTRY)
        entries["row"] = np.arange(len(table))
        entries["column"] = np.c_[list(self.times)]
        entries["from"] = ends.numbers_of(self.before)
        entries["to"] = ends.numbers_of(self.after)
        # Until the last line, an entry's machine is a number for its cell of machines.
        groups: dict[Cell, int] = {}
        entries["machine"] = np.frompyfunc(lambda cell: groups.setdefault(cell, len(groups)), 1, 1)(self.machine_cells)
        is_needed = ~np.isin(entries["to"], [ends.start, *ends.absent.values()])
        headings = dict.fromkeys(self.times.values())
        readers = {
            heading: self.parsed.converter.duration_reader(table, *self._source_of_unit(heading))
            for heading in headings
        }
        for (column, heading), of_column, needed in zip(self.times.items(), entries, is_needed, strict=True):
            table.columns[column] = np.where(needed, np.array(table.columns[column], object), NEVER).tolist()
            times = table.try_read(column, partial(self._read_time, readers[heading]), BLANK, FEW_FAULTS)
            of_column["setup"] = np.where(needed, times, BLANK)
        table.check()
        return expand_entries(entries.ravel(), "machine", {at: self._machines_in(cell) for cell, at in groups.items()})

    def _read_names(self, column: int) -> np.ndarray:
        """Return the names in a column, with the empty text for a blank, and add their places to `written`."""
        names = self.table.read(column, lambda cell: "" if cell in DASHES else name_in(cell))
        for row, name in enumerate(names):
            if name and name not in self.written:
                self.written[name] = self.table.place(row, column)
        return np.array(names, object)

    def _machines_in(self, cell: Cell) -> list[int]:
        """Return the machines that a cell of machines is for: none if its row is left out, and `ANY` for all."""
        place = "" if self.machine_column is None else self.table.place_of(cell, [self.machine_column])
        machines = self.machines.of_cell(cell, place)
        if machines is None:
            return []
        return machines or self.own_machines or [ANY]

    def _source_of_unit(self, heading: str) -> tuple[str, str]:
        """Return a column's label and the text of its unit, from its heading, a title or the file's name."""
        role = self.options.role_of(heading) or ""  # It may have a unit, as `changeover (min)` does.
        if unit_text := next(filter(unit_in, (role if role.startswith("changeover") else "", heading)), None):
            return heading, unit_text
        if (rest := without_setup_words(heading).lower()) in UNIT_OF_WORD:  # It is a heading such as SETUPMIN.
            return heading, f"({rest})"
        file = [] if self.options.setups is None else [name_of_file(self.options.setups)]
        for title in (*self.found.titles, *self.remarks, *map(partial(_LONE_LETTER.sub, " "), file)):
            if title not in self.machines and (unit := unit_named_in(title)):
                return title, f"({unit})"
        label = next(filter(vague_unit_in, self.found.titles), heading)
        return label, "" if label in self.machines else label

    def _read_time(self, read: Callable[[Cell], float], cell: Cell) -> float:
        """Return the time in a cell: NaN if it forbids the changeover, and `BLANK` if it is blank and may be."""
        if cell in DASHES and self.has_blanks:
            return BLANK
        text = _BLANK_SETUPS if cell in DASHES else str(cell)
        is_word = not any(map(str.isdigit, text))
        meant = (self.options.meaning(text) or cell) if is_word else cell
        try:
            return math.nan if key_of(meant) in FORBIDDING else read(meant)
        except InputError as error:
            hint = f", or give {means_flag(text, NEVER)}; {means_flag(text, '0')} gives it a time" if is_word else ""
            cause = f"{shown(meant)} is not a number" if str(meant).isalpha() else error
            if is_word or text[0] in "-\u2212":
                raise InputError(f"{cause}; to forbid a changeover, write {NEVER}{hint}") from None
            raise

    def _ask_about_unread(self, used: Iterable[int | None]) -> None:
        """Ask about each column that is not `used` and may bear on the plan. One of costs does not."""
        table = self.table
        names = {*self.parsed.families, *(job.id for job in self.parsed.jobs)}
        of_jobs = {key_of(heading): texts for heading, texts in self.parsed.attributes.items()}
        for column in table.unread(used):
            heading = table.headings[column]
            cells = table.sample(column)
            is_machine = [isinstance(cell, str) and bool(self.machines.named_in(cell)) for cell in cells]
            roles = ["machine"] if self.machine_column is None and 2 * sum(is_machine) > len(cells) else []
            if self.before.tolist() == ["*"] and not names.isdisjoint(cells):
                roles.append("from")
            if roles and not heading:
                table.require(roles[0])
            elif speaks_of_costs(heading) or not heading:
                note(f"{table.place(None, column)}: ignored the column {shown(heading)}, which holds no setup time")
            else:
                names_columns = len(of_jobs.keys() & map(key_of, cells)) > 1  # A column `Attribute` does so.
                is_condition = not set(of_jobs.get(key_of(heading), ())).isdisjoint(cells)
                ask_about_unread_column(table, column, roles, "setups", is_suspect=names_columns or is_condition)


class SetupList(SetupsTable):
    """A table with a row for each changeover, and one column of times or one for each machine."""

    def __init__(self, found: SetupsSheet, options: ReadOptions, parsed: ParsedJobs) -> None:
        super().__init__(found, options, parsed)
        table = self.table
        self._used: list[int | None] = []
        self.remarks = drop_margins(table)
        table.check_widths()
        self.machine_column = self._find_column("machine")
        self._from = self._find_column("from")
        for role, at, otherwise in (("machine", self.machine_column, "all"), ("from", self._from, "start")):
            if at is not None and (found.evidence != Evidence.OWN_HEADINGS or key_of(table.headings[at]) != role):
                fill_from_above(table, at, role, otherwise)
        to = self._find_column("to", "subject") if self._from is None else self._find_column("to")
        self.before = np.array(["*"], object) if self._from is None else self._read_names(self._from)
        self.after = self._read_names(table.require("to") if to is None else to)
        if "" in self.after:
            place = table.place(self.after.tolist().index(""), to)
            raise InputError(f"{place}: the job or family is missing: only 'machine' and 'from' may be blank")
        if self.machine_column is not None:
            self.machine_cells = np.array(table.columns[self.machine_column], object)
        self.times = {at: table.headings[at] for at in self._time_columns()}
        table.settle_decimal(self.times, companion=parsed.table)
        self._ask_about_unread([*self._used, *self.times, merge_time_units(table, self.times)])

    def entries(self, ends: Ends) -> np.ndarray:
        """Return the list's entries. Without a column `from`, each holds after any other family and at the start."""
        entries = super().entries(ends)
        if self._from is not None:
            return entries
        tell("took each setup to be due after any other family, and before a machine's first job")
        return expand_entries(entries, "from", {ends.any: [ends.any, ends.start]})

    def _find_column(self, *roles: str) -> int | None:
        """Return the column of the first of some roles that has one, or None. Ask if several could have it.

        An option beats the role's own name as a heading, and that beats other words for it.
        """
        headings = self.table.headings
        for role in roles:
            found = [at for at, heading in enumerate(headings) if role_of(heading, self.options) == role]
            given = [at for at in found if self.options.role_of(headings[at])]
            best = given or [at for at in found if key_of(headings[at]) == role] or found
            rivals = [headings[at] for at in best]
            if len(rivals) > len(set(rivals)) or len(given) > 1:
                raise InputError(f"{self.table.place(None, best[1])}: the column {role!r} is there twice")
            if len(best) > 1:
                answers = {column_flag(_ROLE_OF_OPTION.get(role, role), heading): "" for heading in rivals}
                ask(f"{self.table.place()}: any of {listed(rivals)} could be the column {role!r}", answers)
            if best:
                self._used += found if given else best
                return best[0]
        return None

    def _time_columns(self) -> list[int]:
        """Return the one column of times, or else that of each machine, whose name then joins `machine_cells`."""
        if (column := self._find_column("setup", "time")) is not None:
            return [column]
        headings = {at: self.table.headings[at] for at in self.table.unread(self._used)}
        names = {at: without_setup_words(heading) for at, heading in headings.items()}
        machines = {at: name for at, name in names.items() if name in self.machines}
        if machines and self.machine_column is None:
            self.machine_cells = np.array([[name] for name in machines.values()], object)
            self.has_blanks = True
            return list(machines)
        found = [at for at, heading in headings.items() if speaks_of_setups(heading)]
        return found if len(found) == 1 else [self.table.require("setup")]


class SetupMatrix(SetupsTable):
    """A table with a row for each job or family that comes first, and a column for each that follows.

    Its corner or a title may say that it runs the other way.
    """

    has_blanks = True

    def __init__(self, found: SetupsSheet, options: ReadOptions, parsed: ParsedJobs) -> None:
        super().__init__(found, options, parsed)
        table = self.table
        headings = table.headings
        side = found.side or 0
        beside = {str(cell) for cells in table.columns[:side] for cell in cells}
        over = [title for title in found.titles if title not in (*headings, found.header.sheet.name)]
        is_turned = has_to_in_rows(headings[side], beside, over)
        self.description = f"a matrix that runs from {'columns to rows' if is_turned else 'rows to columns'}"
        label = headings[side] if _MAY_NAME_UNIT.search(headings[side]) else "matrix of setups"
        self.times = {at: label for at, cell in enumerate(found.header.cells) if at > side and cell != ""}
        self.machine_column = next((at for at in range(side) if self._holds_machines(at)), None)
        if self.machine_column is not None:
            table.fill_down(self.machine_column)  # A machine is often named in its first row only.
            self.machine_cells = np.array(table.columns[self.machine_column], object)
        table.settle_decimal(self.times, companion=parsed.table)
        headings[side] = headings[side] or ("to" if is_turned else "from")
        tops = np.array([[self._read_top_name(column)] for column in self.times], object)
        sides = self._read_names(side)
        self.before, self.after = (tops, sides) if is_turned else (sides, tops)
        self._tops = dict(zip(map(loosely, tops[:, 0]), self.times, strict=True))
        self._sides = list(zip(np.broadcast_to(self.machine_cells, len(table)), map(loosely, sides), strict=True))
        for row, (_, name) in enumerate(self._sides):
            if name in self._tops and key_of(table.columns[self._tops[name]][row]) in ("x", "na"):  # It is crossed out.
                table.columns[self._tops[name]][row] = ""
        self._ask_about_unread([self.machine_column, side, *self.times])

    def fill_blanks(self, ends: Ends) -> None:
        """Fill the blank cells that a plan or a replan may need with what `--means` says of them, or ask."""
        columns = self.table.columns
        meaning = self.options.meaning(_BLANK_SETUPS)
        before, after = ends.numbers_of(self.before), ends.numbers_of(self.after)
        is_needed = (before != after) & (before != ends.start) & ~np.isin(after, [ends.start, *ends.absent.values()])
        rows = {side: row for row, side in enumerate(self._sides)}
        tops = {column: top for top, column in self._tops.items()}
        for column, needed in zip(self.times, is_needed, strict=True):
            for row in np.flatnonzero(needed).tolist():
                if columns[column][row] not in DASHES:
                    continue
                if meaning is None and not ends.is_named[ends.any]:
                    self.options.choice(_BLANK_SETUPS, f"{self.table.place(row, column)}: this is blank", _FOR_BLANKS)
                    meaning = "0"
                machine, name = self._sides[row]
                if loosely(meaning or "") != _MIRRORED:
                    columns[column][row] = meaning or ""
                elif name in self._tops and (machine, tops[column]) in rows:
                    columns[column][row] = columns[self._tops[name]][rows[machine, tops[column]]]

    def _read_top_name(self, column: int) -> str:
        """Return the name above a column, and add its place to `written`."""
        place = self.table.place(None, column)
        with located(place):
            name = name_in(self.table.header.cells[column])
        self.written.setdefault(name, place)
        return name

    def _holds_machines(self, column: int) -> bool:
        role = role_of(self.table.headings[column], self.options)
        return role == "machine" or any(cell in self.machines for cell in self.table.columns[column])


def expand_entries(entries: np.ndarray, field: str, values: Mapping[int, list[int]]) -> np.ndarray:
    """Return the entries, each copied once for every value that `values` lists for its `field`, with that value in it.

    One whose field is no key of `values` stays as it is. One that becomes several gains 1 in `breadth`, and so is less
    specific.
    """
    keys, key_of_entry = np.unique(entries[field], return_inverse=True)
    lists = [values.get(key, [key]) for key in keys.tolist()]
    sizes = np.array([len(replacements) for replacements in lists], int)
    counts = sizes[key_of_entry]
    firsts = (np.cumsum(sizes) - sizes)[key_of_entry]  # This is where each entry's values begin, among all values.
    if counts.sum() > max(len(entries), MAX_ROWS):
        raise InputError(f"the setups stand for more entries than the limit of {MAX_ROWS:,}")
    copies = entries.repeat(counts)
    places = np.arange(len(copies)) + (firsts + counts - np.cumsum(counts)).repeat(counts)
    copies[field] = np.concatenate([[], *lists])[places]
    copies["breadth"] += counts.repeat(counts) > 1
    return copies

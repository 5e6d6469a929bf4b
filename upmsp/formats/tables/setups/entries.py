"""What lists and matrices of setups share: their cells become entries of `machine, from, to, setup`."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import means_flag, note
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.file_limits import MAX_ROWS
from upmsp.formats.names import name_of_file
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.header import key_of, name_in
from upmsp.formats.tables.jobs.read import Jobs
from upmsp.formats.tables.scope import Machines, check_unread
from upmsp.formats.tables.setups.find import SetupsSheet
from upmsp.formats.tables.setups.names import Ends
from upmsp.formats.tables.setups.words import FORBIDDING, NEVER, SETUP_WORD, speaks_of_money, without_setup_words
from upmsp.formats.tables.table import FEW_FAULTS, Table
from upmsp.formats.values.units import UNIT_OF_WORD, unit_in, unit_named_in, vague_unit_in
from upmsp.phrases import shown
from upmsp.problem.standing_setups import ANY, ENTRY

BLANK = -1.0
BLANK_SETUPS = "blank setups"
"""What `--means` calls the cells of setups that hold nothing."""

PLACED_ENTRY = np.dtype([*ENTRY.descr, ("table", np.int16), ("row", np.int32), ("column", np.int32), ("breadth", "i1")])
"""An entry with its cell. `breadth` counts how many of its machine, from and to are lists or patterns."""


class SetupsTable:
    """A list or a matrix. Its `remarks` may name a unit.

    `times` has the heading of each column of times. `before`, `after` and `machine_cells` say what each of their cells
    is for: they broadcast to [column, row]. `written` has each name's place, and `own_machines` are its title's.
    """

    before: np.ndarray
    after: np.ndarray
    times: dict[int, str]
    description, has_blanks = "a list", False

    def __init__(self, found: SetupsSheet, options: ReadOptions, shop: Jobs) -> None:
        self.table, self.shop, self.options = Table(found.header, options, MAX_ROWS), shop, options
        self.found, self.remarks, self.machines = found, found.remarks, Machines(shop.machines, options, SETUP_WORD)
        self.machine_column: int | None = None
        self.machine_cells, self.own_machines, self.written = np.array([""], object), list[int](), dict[str, str]()

    def entries(self, ends: Ends) -> np.ndarray:
        """Return an entry for each cell and each machine that it is for. Those that lead to no job are `BLANK`."""
        entries, groups = np.zeros((len(self.times), len(self.table)), PLACED_ENTRY), dict[Cell, int]()
        entries["row"], entries["column"] = np.arange(len(self.table)), np.c_[list(self.times)]
        entries["from"], entries["to"] = map(np.frompyfunc(ends.numbers.get, 1, 1), (self.before, self.after))
        entries["machine"] = np.frompyfunc(lambda cell: groups.setdefault(cell, len(groups)), 1, 1)(self.machine_cells)
        is_needed = ~np.isin(entries["to"], [ends.start, *ends.absent.values()])
        table, headings = self.table, dict.fromkeys(self.times.values())
        readers = {heading: self.shop.units.reader(table, *self._source_of_unit(heading)) for heading in headings}
        for (column, heading), own, needed in zip(self.times.items(), entries, is_needed, strict=True):
            table.columns[column] = np.where(needed, np.array(table.columns[column], object), NEVER).tolist()
            times = table.try_read(column, partial(self._time, readers[heading]), BLANK, FEW_FAULTS)
            own["setup"] = np.where(needed, times, BLANK)
        table.check()
        return spread(entries.ravel(), "machine", {at: self._machines_in(cell) for cell, at in groups.items()})

    def _names(self, column: int) -> np.ndarray:
        names = self.table.read(column, lambda cell: "" if cell in DASHES else name_in(cell))
        for row, name in enumerate(names):
            if name and name not in self.written:
                self.written[name] = self.table.place(row, column)
        return np.array(names, object)

    def _machines_in(self, cell: Cell) -> list[int]:
        is_listed = self.machine_column is not None
        machines = self.machines.of_cell(
            cell, self.table.place_of(cell, [self.machine_column or 0]) if is_listed else ""
        )
        return [] if machines is None else machines or self.own_machines or [ANY]

    def _source_of_unit(self, heading: str) -> tuple[str, str]:
        """Return the heading or title that names the unit, and the text that gives it. Failing one, the heading."""
        role = self.options.role_of(heading) or ""  # It may have a unit, as `changeover (min)` does.
        if measure := next(filter(unit_in, (role if role.startswith("changeover") else "", heading)), None):
            return heading, measure
        if (rest := without_setup_words(heading).lower()) in UNIT_OF_WORD:  # as in SETUPMIN
            return heading, f"({rest})"
        file = [] if self.options.setups is None else [name_of_file(self.options.setups)]
        for title in (*self.found.titles, *self.remarks, *file):
            if unit := unit_named_in(title):
                return title, f"({unit})"
        label = next(filter(vague_unit_in, self.found.titles), heading)
        return label, "" if label in self.machines else label

    def _time(self, read: Callable[[Cell], float], cell: Cell) -> float:
        if cell in DASHES and self.has_blanks:
            return BLANK
        text = BLANK_SETUPS if cell in DASHES else str(cell)
        is_word = not any(map(str.isdigit, text))
        meant = (is_word and self.options.meaning(text)) or cell
        try:
            return math.nan if key_of(meant) in FORBIDDING else read(meant)
        except InputError as error:
            hint = f", or give {means_flag(text, NEVER)}; {means_flag(text, '0')} gives it a time" * is_word
            cause = f"{shown(meant)} is not a number" if str(meant).isalpha() else error
            if is_word or text[0] in "-\u2212":
                raise InputError(f"{cause}; to forbid a changeover, write {NEVER}{hint}") from None
            raise

    def _check_unread(self, used: Iterable[int | None]) -> None:
        """Ask about each other column that may bear on the plan. One of costs does not."""
        table, names = self.table, {*self.shop.families, *(job.id for job in self.shop.jobs)}
        for column in table.unread(used):
            heading, cells = table.headings[column], table.sample(column)
            is_machine = [isinstance(cell, str) and bool(self.machines.named_in(cell)) for cell in cells]
            roles = ["machine"] if self.machine_column is None and 2 * sum(is_machine) > len(cells) else []
            roles += ["from"] if self.before.tolist() == ["*"] and not names.isdisjoint(cells) else []
            if roles and not heading:
                table.require(roles[0])
            elif speaks_of_money(heading) or not heading:
                note(f"{table.place(None, column)}: ignored the column {shown(heading)}, which holds no setup time")
            else:
                check_unread(table, column, roles, "setups")


def spread(entries: np.ndarray, field: str, values: Mapping[int, list[int]]) -> np.ndarray:
    """Return the entries with a copy for each of the `values` that replace that of a field. Others stay as they are."""
    keys, key_of_entry = np.unique(entries[field], return_inverse=True)
    lists = [values.get(key, [key]) for key in keys.tolist()]
    sizes = np.array([len(each) for each in lists], int)
    counts, firsts = sizes[key_of_entry], (np.cumsum(sizes) - sizes)[key_of_entry]
    if counts.sum() > max(len(entries), MAX_ROWS):
        raise InputError(f"the setups stand for more entries than the limit of {MAX_ROWS:,}")
    copies = entries.repeat(counts)
    places = np.arange(len(copies)) + (firsts + counts - np.cumsum(counts)).repeat(counts)
    copies[field] = np.concatenate([[], *lists])[places]
    copies["breadth"] += counts.repeat(counts) > 1
    return copies

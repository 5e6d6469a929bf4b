"""Setups as a list."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import tell
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.header import Header
from upmsp.formats.tables.jobs.read import Jobs
from upmsp.formats.tables.joining import join_units
from upmsp.formats.tables.lengths import note_lost_formats
from upmsp.formats.tables.other_rows import drop_margins
from upmsp.formats.tables.setups.entries import BLANK, Entries, SetupsTable, or_blank
from upmsp.formats.tables.setups.names import ABSENT, Ends
from upmsp.formats.tables.setups.words import HEADINGS, role_of, speaks_of_setups, without_setup_words
from upmsp.formats.values.units import spelled_unit_in
from upmsp.phrases import listed


class SetupList(SetupsTable):
    """A row for each changeover, with one column of times or one for each machine."""

    is_complete, description = False, "a list"

    def __init__(self, header: Header, titles: list[str], options: ReadOptions, shop: Jobs) -> None:
        super().__init__(header, titles, [], options, shop)
        self._take_machine_headings()
        self.remarks = drop_margins(self.table)
        self.machine_column, self._before = self._find("machine"), self._find("from")
        self._after = self._find("to", *["subject"] * (self._before is None))
        self._times = self._time_columns()
        for heading, found in (("to", self._after is not None), ("setup", self._times)):
            if not found:
                self.table.require(heading)
        used = [self.machine_column, self._before, self._after, *self._times]
        self.table.settle_decimal(self._times, companion=shop.table)
        used.append(join_units(self.table, self._times, range(len(self.table.headings))))
        self._check_unused(used)
        self.table.note_unused(used, HEADINGS)

    def written(self) -> Iterator[str]:
        for column in (self._before, self._after):
            yield from () if column is None else filter(None, dict.fromkeys(self._names(column)))

    def entries(self, ends: Ends) -> Iterator[Entries]:
        table = self.table
        before, after = self._ends(ends, self._before, True), self._ends(ends, self._after, False)
        self._keep(is_present := (before != ABSENT) & (after != ABSENT))
        before, after, machines = before[is_present], after[is_present], self._machines()
        note_lost_formats(table, self._times)
        for column, own in self._times.items():
            read = self._reader(table.headings[column])
            times = np.array(table.read(column, read if own is None else partial(or_blank, read)), float)
            rows = np.flatnonzero(times != BLANK)
            on = machines[rows] if own is None else np.full(len(rows), own, np.int32)
            entries = Entries(table, None if own is None else column, rows, on, before[rows], after[rows], times[rows])
            yield entries
            if self._before is None:
                tell("took each setup to be due after any other family, and before a machine's first job")
                yield entries._replace(before=np.full(len(rows), ends.start, np.int32))

    def _take_machine_headings(self) -> None:
        """A second row of the header may name a machine for each column of times."""
        table, group = self.table, ""
        pairs = [(heading, cells[0]) for heading, cells in zip(table.headings, table.columns, strict=True) if cells]
        own = [cell for heading, cell in pairs if cell not in ("", heading)]
        is_entry = any(cell in own for heading, cell in pairs if role_of(heading) == "to")
        if len(own) > 1 and not is_entry and all(cell in self.machines for cell in own):
            for at, (heading, cell) in enumerate(pairs):
                group = heading or group
                if cell in own:
                    table.headings[at] = f"{cell} ({unit})" if (unit := spelled_unit_in(group)) else str(cell)
            table.keep(range(1, len(table)))

    def _ends(self, ends: Ends, column: int | None, may_be_start: bool) -> np.ndarray:
        if column is None:
            return np.full(len(self.table), ends.any, np.int32)
        return np.array(self.table.read(column, partial(ends.number, may_be_start=may_be_start)), np.int32)

    def _find(self, *roles: str) -> int | None:
        """The column of the first role that has one. A role's own name beats other words for it."""
        for role in roles:
            if (column := self.table.find(role)) is not None:
                return column
            found = [at for at, heading in enumerate(self.table.headings) if role_of(heading) == role]
            if len(found) > 1:
                headings = listed(self.table.headings[at] for at in found)
                raise InputError(f"{self.table.place()}: any of {headings} could be meant: call one of them {role!r}")
            if found:
                return found[0]
        return None

    def _time_columns(self) -> dict[int, int | None]:
        """With the machine of each, if it is not the only one."""
        if (column := self._find("setup", "time")) is not None:
            return {column: None}
        columns: dict[int, int | None] = {}
        for at, heading in enumerate(self.table.headings):
            if (name := without_setup_words(heading)) in self.machines and self.machine_column is None:
                columns[at] = self.machines.number(name)
        if columns:
            return columns
        found = [at for at, heading in enumerate(self.table.headings) if speaks_of_setups(heading)]
        return dict.fromkeys(found) if len(found) == 1 else {}

    def _check_unused(self, used: list[int | None]) -> None:
        """Left out, a column of machines or of `from` under another heading would spread each row over all."""
        for column in set(range(len(self.table.headings))) - set(used):
            cells = {cell for cell in self.table.columns[column] if isinstance(cell, str) and cell}
            if self.machine_column is None and cells and all(cell in self.machines for cell in cells):
                self.table.require("machine")
            if self._before is None and cells & {*self.shop.families, *(job.id for job in self.shop.jobs)}:
                self.table.require("from")

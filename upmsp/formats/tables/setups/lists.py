"""Setups as a list."""

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import ask, column_flag, tell
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.header import key_of
from upmsp.formats.tables.jobs.read import Jobs
from upmsp.formats.tables.joining import join_units
from upmsp.formats.tables.other_rows import drop_margins
from upmsp.formats.tables.scope import fill_from_above
from upmsp.formats.tables.setups.entries import SetupsTable, spread
from upmsp.formats.tables.setups.find import OWN_LAYOUT, SetupsSheet
from upmsp.formats.tables.setups.names import Ends
from upmsp.formats.tables.setups.words import role_of, speaks_of_setups, without_setup_words
from upmsp.phrases import listed

_ROLE_OF_OPTION = {"setup": "changeover", "time": "changeover", "subject": "to"}


class SetupList(SetupsTable):
    """A row for each changeover, with one column of times or one for each machine."""

    def __init__(self, found: SetupsSheet, options: ReadOptions, shop: Jobs) -> None:
        super().__init__(found, options, shop)
        table, self._used = self.table, list[int | None]()
        self.remarks = drop_margins(table)
        table.check_widths()
        self.machine_column, self._from = self._find("machine"), self._find("from")
        for role, at, otherwise in (("machine", self.machine_column, "all"), ("from", self._from, "start")):
            if at is not None and (found.certainty != OWN_LAYOUT or key_of(table.headings[at]) != role):
                fill_from_above(table, at, role, otherwise)
        to = self._find("to", *["subject"] * (self._from is None))
        self.before = np.array(["*"], object) if self._from is None else self._names(self._from)
        self.after = self._names(table.require("to") if to is None else to)
        if "" in self.after:
            place = table.place(self.after.tolist().index(""), to)
            raise InputError(f"{place}: the job or family is missing: only 'machine' and 'from' may be blank")
        if self.machine_column is not None:
            self.machine_cells = np.array(table.columns[self.machine_column], object)
        self.times = {at: table.headings[at] for at in self._time_columns()}
        table.settle_decimal(self.times, companion=shop.table)
        self._check_unread([*self._used, *self.times, join_units(table, self.times, range(len(table.headings)))])

    def entries(self, ends: Ends) -> np.ndarray:
        entries = super().entries(ends)
        if self._from is None:
            tell("took each setup to be due after any other family, and before a machine's first job")
        return entries if self._from is not None else spread(entries, "from", {ends.any: [ends.any, ends.start]})

    def _find(self, *roles: str) -> int | None:
        """Return the column of the first role that has one. An option beats a role's own name, and that other words."""
        headings = self.table.headings
        for role in roles:
            found = [at for at, heading in enumerate(headings) if role_of(heading, self.options) == role]
            given = [at for at in found if self.options.role_of(headings[at])]
            best = given or [at for at in found if key_of(headings[at]) == role] or found
            if len(rivals := [headings[at] for at in best]) > len(set(rivals)) or len(given) > 1:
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
        if (column := self._find("setup", "time")) is not None:
            return [column]
        headings = {at: self.table.headings[at] for at in self.table.unread(self._used)}
        machines = {at: name for at, text in headings.items() if (name := without_setup_words(text)) in self.machines}
        if machines and self.machine_column is None:
            self.machine_cells, self.has_blanks = np.array([[name] for name in machines.values()], object), True
            return list(machines)
        found = [at for at, heading in headings.items() if speaks_of_setups(heading)]
        return found if len(found) == 1 else [self.table.require("setup")]

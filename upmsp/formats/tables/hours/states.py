"""Whether the rows of a table of hours open or close their times."""

import re
from pathlib import PurePath

from upmsp.errors import InputError
from upmsp.formats.account import column_flag, tell
from upmsp.formats.cells import DASHES, cell_text
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.header import key_of
from upmsp.formats.tables.hours.header import CLOSED, HOURS, KINDS, OPEN, STATES, UNCLEAR, state_said_by
from upmsp.formats.tables.hours.layout import Layout
from upmsp.formats.values.days import weekdays_in
from upmsp.phrases import shown, suggestion

_MOST_WORDS, _REMARKS = 3, re.compile("(?i)note|comment|remark|bemerkung")
"""In a longer description, or under such a heading, a word such as `break` may be a remark on a shift."""


class States:
    """`kind` is one of `KINDS`, or None while that is an open question."""

    def __init__(self, layout: Layout, file: str, kind: str | None) -> None:
        self.layout, self.table, self.at = layout, layout.table, layout.shared.get("state")
        days = self.table.columns[layout.shared["days"]] if "days" in layout.shared else []
        self.is_weekly = any(map(weekdays_in, {*days, *layout.groups}))
        sheet, file = self.table.header.sheet.name or "", PurePath(file).name
        kind = kind or self.table.options.meaning(sheet or file)
        self.kind = kind if kind in KINDS else self._kind_said(sheet, file)

    def of(self, row: int, is_dated: bool) -> str | None:
        """Return `OPEN`, `CLOSED` or `IGNORE` if the row or its table says which, and otherwise None."""
        if self.at is not None and (state := self._stated(row, self.at)):
            return state
        if self.kind != HOURS:
            return IGNORE if self.kind == IGNORE else CLOSED
        text, said = self.described(row)
        if said == UNCLEAR or (text and not said and is_dated and self.is_weekly and self.at is None):
            return self.layout.choice(text, f"it is not clear what {shown(text)} is", STATES, row, None) or IGNORE
        if said == CLOSED:
            tell(f"rows of hours that say {shown(text)} are closed time")
        return said

    def described(self, row: int) -> tuple[str, str | None]:
        """Return the description of a row that says most about its state, and what it says."""
        found = []
        for at in (at for at in self.layout.texts if self.table.columns[at][row] != ""):
            if (meant := self.table.options.meaning(text := cell_text(self.table.columns[at][row]))) in STATES:
                return text, meant
            is_remark = len(text.split()) > _MOST_WORDS or _REMARKS.match(self.table.headings[at])
            has_times = any(self.table.columns[at][row] != "" for at in self.layout.timed)
            said = state_said_by(text)
            found.append((text, UNCLEAR if said == CLOSED and is_remark and has_times and self.is_weekly else said))
        return min(found, key=lambda each: (CLOSED, UNCLEAR, OPEN, None).index(each[1]), default=("", None))

    def _stated(self, row: int, at: int) -> str | None:
        if (word := cell_text(self.table.columns[at][row])) in DASHES:
            return None
        if (state := self.table.options.meaning(word) or state_said_by(word)) not in STATES:
            question = f"{shown(word)} is neither open nor closed{suggestion(word, STATES)}"
            return self.layout.choice(word, question, STATES | {IGNORE: "to leave such rows out"}, row, at) or IGNORE
        if state == OPEN and self.kind == CLOSED:
            ignoring = column_flag(IGNORE, self.table.headings[at])
            raise InputError(f"this table is of closed time: move the row to the hours, or give {ignoring}")
        return state

    def _kind_said(self, sheet: str, file: str) -> str | None:
        """Return the kind that the table's words show, or ask. Dates alone may as well be stops as shifts."""
        table, layout = self.table, self.layout
        if state_said_by(sheet) == CLOSED and "state" not in map(key_of, table.headings):
            return CLOSED
        headings = [text for at, text in enumerate(table.headings) if at not in layout.timed and not self.is_weekly]
        title = state_said_by(" ".join([sheet, *table.header.titles(), *headings]))
        rows = {self.described(row)[1] for row in range(len(table))}
        is_stated = self.at is not None
        if (is_stated and (layout.is_own or self.is_weekly)) or not len(table) or (rows == {CLOSED} and not is_stated):
            return HOURS
        if title == CLOSED and not self.is_weekly:
            return CLOSED
        has_reasons = any("reason" in table.headings[at].lower() for at in layout.texts)
        is_roster = title == OPEN or any(layout.groups) or (layout.is_own and not layout.texts)
        is_roster = rows <= {OPEN, None} and (is_stated or (is_roster and bool(layout.groups)))
        if (self.is_weekly or is_roster) and not has_reasons and CLOSED not in (title, state_said_by(file)):
            return HOURS
        question = f"{table.place()}: nothing says if these are working hours, or closed time as --closed takes it"
        return table.options.choice(sheet or file, question, KINDS)

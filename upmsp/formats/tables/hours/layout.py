"""Presents any table of hours as rows with one range of times each, and says whether those open or close it.

A table has columns `from` and `to`, or it has a grid: columns whose cells are ranges such as `06:00-14:00`, under
headings that may be days, machines or shifts.
"""

import re
from collections.abc import Iterator
from datetime import time
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.formats.account import column_flag, tell
from upmsp.formats.cells import DASHES, Cell, cell_text
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.cleanup import FLAGS, ask_about_unread_column, drop_margins, fill_from_above
from upmsp.formats.tables.hours.find import CLOSED, HOURS, KINDS, OPEN, ROLES, UNCLEAR, state_said_by, usual_role
from upmsp.formats.tables.lookup import MachineLookup
from upmsp.formats.tables.table import Table
from upmsp.formats.values.clock import date_ranges_in, is_days, mentions_clock, time_ranges_in, weekdays_in
from upmsp.phrases import shown, suggestion
from upmsp.problem.inputs.spelling import key_of

_STATES = {OPEN: "if machines work then", CLOSED: "if they stand still", IGNORE: "to leave such rows out"}
_STRONGEST_FIRST = (IGNORE, CLOSED, UNCLEAR, OPEN, None)
_ONLY_TIMES = ("", "time", "times", "zeit", "am", "pm")
_ALL_DAY = (OPEN, "allday", "24h", "24hours")
_MOST_WORDS = 3
"""In a longer description, a word such as `break` may be a remark on a shift."""
_REMARKS = re.compile("(?i)note|comment|remark|bemerkung")
"""The headings under which a word such as `break` may be a remark on a shift."""
_CODE = re.compile(r"[^\W\d]+\W?\d+")
"""What may be another name for a machine, such as L1."""


class RangeRow(NamedTuple):
    """One range of times in the table's row `number`, as cells by role. In a grid, it stands in some `column`."""

    number: int
    cells: dict[str, Cell]
    column: int | None = None


class HoursLayout:
    """A table of hours, with the roles of its columns. `name` is that of its sheet or file.

    Attributes:
        columns: The column of each role.
        grid: The columns whose cells are ranges of times.
        timed: All columns of times: those of the grid, `from` and `to`.
        texts: The columns of descriptions, which may say whether a row is open or closed.
        is_list: Whether it has at most one column of ranges, whose heading names neither days nor a machine.
        is_own: Whether it has the documented headings, so that the manual settles what it leaves unsaid.
        is_weekly: Whether it names days of the week, or no dates at all.
        kind: One of `KINDS`, as an option or the table's words say, or None while it is asked about.
    """

    def __init__(self, table: Table, machines: MachineLookup, name: str, kind: str | None) -> None:
        drop_margins(table, lambda cell: cell in machines or is_days(cell) or _is_timed_remark(str(cell)))
        table.check_widths()
        self.table = table
        self.machines = machines
        self.columns: dict[str, int] = {}
        self.grid: list[int] = []
        self._answers: dict[str, str | None] = {}
        self._find_columns()
        self.timed = [*self.grid, *(at for role, at in self.columns.items() if role in ("from", "to"))]
        self.is_list = len(self.grid) <= 1 and not any(
            self._cells_of_heading(table.header.cells[at]) for at in self.grid
        )
        self.texts = [at for at in table.unread([*self.grid, *self.columns.values()]) if self._is_text(at)]
        keys = {role: key_of(table.headings[at]) for role, at in self.columns.items()}
        has_own_times = not self.grid and keys.get("from", "from") == "from" and keys.get("to", "to") == "to"
        self.is_own = has_own_times and (keys.get("days") == "days" or keys.get("state") == "state")
        if "machine" in self.columns and not self.is_own:
            fill_from_above(table, self.columns["machine"], "machine", "all")
        when = {cell for role, at in self.columns.items() if role in ("days", "from") for cell in table.columns[at]}
        when.update(table.header.cells[at] for at in self.grid)
        self.is_weekly = any(map(weekdays_in, when)) or not any(map(date_ranges_in, when))
        self.kind = kind or self._kind_said(name)
        since = self.columns.get("valid_from")
        if since is not None and "valid_to" not in self.columns and len(set(table.columns[since])) > 1:
            question = f"{table.place(None, since)}: if later rows replace earlier ones, add a column 'valid to'"
            table.options.choice("later rows", question, {"added": "if the earlier ones go on holding"})

    def rows(self, number: int) -> Iterator[RangeRow]:
        """Yield a row for each range of times in the table's row `number`.

        A row without any is yielded as it is, except in a grid of days or machines, where it must be described as
        closed.
        """
        cells = {role: self.table.columns[at][number] for role, at in self.columns.items()}
        filled = [at for at in self.grid if self.table.columns[at][number] not in DASHES]
        if not filled and (self.is_list or self._description_of(number)[1] == CLOSED):
            yield RangeRow(number, cells)
        for at in filled:
            cell = self.table.options.meaning(self.table.columns[at][number]) or self.table.columns[at][number]
            labelled = cells | self._cells_of_heading(self.table.header.cells[at])
            ranges = [("00:00", "24:00")] if key_of(cell) in _ALL_DAY else time_ranges_in(cell)
            yield from (RangeRow(number, labelled | {"from": begin, "to": end}, at) for begin, end in ranges)
            if not ranges:
                yield RangeRow(number, labelled | {"times": cell}, at)

    def state_of(self, row: int) -> str | None:
        """Return `OPEN`, `CLOSED` or `IGNORE` for a row, or None if nothing says which. Ask about a word that may."""
        at = self.columns.get("state")
        if at is not None and (word := cell_text(self.table.columns[at][row])) not in DASHES:
            state = self.table.options.meaning(word) or state_said_by(word)
            if state not in _STATES:
                return self._ask_for_state(word, row, at)
            if state == OPEN and self.kind == CLOSED:
                ignoring = column_flag(IGNORE, self.table.headings[at])
                raise InputError(f"this table is of closed time: move the row to the hours, or give {ignoring}")
            return state
        if self.kind != HOURS:
            return IGNORE if self.kind == IGNORE else CLOSED
        column, said = self._description_of(row)
        if column is not None:
            text = cell_text(self.table.columns[column][row])
            if said == UNCLEAR or (said is None and at is None):
                return self._ask_for_state(text, row, column)
            if said == CLOSED:
                tell(f"rows of hours that say {shown(text)} are closed time")
        return said

    def choice(self, text: str, question: str, meanings: dict[str, str], row: int, at: int | None) -> str | None:
        """Return which of the `meanings` `--means` gives a text, or None. Ask once, at the first cell that needs it."""
        if text not in self._answers:
            self._answers[text] = self.table.options.choice(text, f"{self.table.place(row, at)}: {question}", meanings)
        return self._answers[text]

    def _find_columns(self) -> None:
        """Fill `columns` and `grid` by the options and the headings, and refuse columns that do not go together."""
        table, columns = self.table, self.columns
        given = [table.options.role_of(heading) for heading in table.headings]
        for at, named in enumerate(given):
            role = named if named in (*ROLES, IGNORE) else self._guess_role(at)
            if role == "times":
                self.grid.append(at)
            elif role and role not in ("text", IGNORE) and (role == named or role not in given):
                if role in columns:
                    cause = f"this and {shown(table.headings[columns[role]])} both stand for {role!r}"
                    raise InputError(f"{table.place(None, at)}: {cause}: set one aside with --column ignore=HEADING")
                columns[role] = at
        if not self.grid and columns.keys().isdisjoint(("days", "from")) and {"valid_from", "valid_to"} <= set(columns):
            columns["from"], columns["to"] = columns.pop("valid_from"), columns.pop("valid_to")
        missing = list({"from", "to"} - columns.keys())
        if len(missing) == 1:
            cause = f"the column {missing[0]!r} is missing: name it with --column {missing[0]}=HEADING"
            raise InputError(f"{table.place()}: {cause}")
        for at in self.grid:
            if "from" in columns or state_said_by(table.headings[at]) in (CLOSED, UNCLEAR):
                advice = f"give each shift or break a row with its days, or {column_flag(IGNORE, table.headings[at])}"
                raise InputError(f"{table.place(None, at)}: this column cannot be read: {advice}")

    def _guess_role(self, at: int) -> str | None:
        """Return the role of a column by its heading and its first cells. Those of a grid have the role `times`."""
        heading = self.table.header.cells[at]
        cells = self.table.sample(at)
        role = usual_role(heading)
        keys = set(map(key_of, self.table.headings))
        if any(map(time_ranges_in, cells)) or (role not in ROLES and (heading in self.machines or is_days(heading))):
            return "times"
        if role != "state" and cells and FLAGS.issuperset(map(key_of, cells)):
            return "state" if keys.isdisjoint(("state", "status")) and "state" not in self.columns else None
        if heading == "" and any(cell in self.machines or is_days(cell) for cell in cells):
            return "machine" if any(cell in self.machines for cell in cells) else "days"
        is_weekday_of_date = role == "days" and "date" in keys and key_of(heading) in ("day", "weekday")
        return None if is_weekday_of_date else role

    def _cells_of_heading(self, heading: Cell) -> dict[str, Cell]:
        """Return the machine or the days that a heading of a grid adds to its rows. The name of a shift adds none."""
        if heading in self.machines:
            return {"machine": heading}
        if state_said_by(str(heading)) == OPEN or key_of(heading) in _ONLY_TIMES:
            return {}
        return {"days" if is_days(heading) else "machine": heading}

    def _is_text(self, at: int) -> bool:
        """Return whether a column without a role counts as descriptions. If it may bear on the hours, ask instead."""
        heading = self.table.headings[at]
        cells = self.table.sample(at)
        if not heading or _names_shifts(heading):
            return True
        is_text = usual_role(heading) == "text"
        has_codes = not is_text and all(_CODE.fullmatch(str(cell)) for cell in cells)
        has_dates = all(map(date_ranges_in, cells))
        has_times = all(isinstance(cell, time) or time_ranges_in(f"{cell}-24") for cell in cells)
        fits = {
            "machine": has_codes or any(self.machines.named_in(str(cell)) for cell in cells),
            "days": all(map(is_days, cells)),
            "valid_from": has_dates,
            "valid_to": has_dates,
            "from": has_times,
            "to": has_times,
        }
        roles = [role for role, fit in fits.items() if fit and role not in self.columns]
        return (is_text and not roles) or not ask_about_unread_column(self.table, at, roles, "hours")

    def _description_of(self, row: int) -> tuple[int | None, str | None]:
        """Return the column of the description that says most about a row's state, and that state, or two Nones."""
        has_times = self.is_weekly and any(self.table.columns[at][row] != "" for at in self.timed)
        found: dict[str | None, int] = {}
        for at in self.texts:
            text = cell_text(self.table.columns[at][row])
            if text not in DASHES and not weekdays_in(text):
                found[self._state_of_text(text, self.table.headings[at], has_times)] = at
        return next(((found[said], said) for said in _STRONGEST_FIRST if said in found), (None, None))

    def _state_of_text(self, text: str, heading: str, has_times: bool) -> str | None:
        """Return the state that a description gives its row, or None. `has_times` is whether it is a weekly shift."""
        if (meant := self.table.options.meaning(text)) in _STATES:
            return meant
        said = state_said_by(text)
        is_remark = len(text.split()) > _MOST_WORDS or _REMARKS.match(heading)
        if said == CLOSED and has_times and is_remark:
            return UNCLEAR
        return said or (OPEN if _names_shifts(heading) else None)

    def _ask_for_state(self, word: str, row: int, at: int) -> str:
        """Return the state that `--means` gives a word, or ask for it and return `IGNORE`."""
        question = f"{shown(word)} is neither open nor closed{suggestion(word, [OPEN, CLOSED])}"
        if heading := self.table.headings[at]:
            question += f", and {column_flag(IGNORE, heading)} would set the whole column aside"
        states = {state: when for state, when in _STATES.items() if (state, self.kind) != (OPEN, CLOSED)}
        return self.choice(word, question, states, row, at) or IGNORE

    def _kind_said(self, name: str) -> str | None:
        """Return `HOURS` or `CLOSED`, as the table's words and its `name` show, or else what `--means` says of it.

        If that says nothing, ask and return None: dates alone may as well be stops as shifts.
        """
        table = self.table
        has_state = "state" in self.columns
        if not len(table) or (self.is_own and has_state):
            return HOURS
        sheet = table.header.sheet.name or ""
        labels = " ".join([sheet, *table.header.titles(), *(table.headings[at] for at in self.texts)])
        said = state_said_by(labels)
        rows = {self._description_of(row)[1] for row in range(len(table))}
        says_closed = said == CLOSED or (rows == {CLOSED} and not has_state)
        if not self.timed and OPEN not in {said, *rows} and not has_state:  # It has whole days, such as holidays.
            says_closed |= CLOSED in set(map(state_said_by, (name, *table.headings)))
        # A calendar has every date, and names only its holidays.
        says_closed &= not any("" in table.columns[at] and state_said_by(table.headings[at]) for at in self.texts)
        if state_said_by(sheet) == CLOSED or (says_closed and not self.is_weekly):
            return CLOSED
        may_be_stops = CLOSED in (said, state_said_by(name)) or "reason" in labels.lower()
        is_roster = self.timed and (said == OPEN or (self.is_own and not self.texts)) and rows <= {OPEN, None}
        if (self.is_weekly or self.grid or is_roster) and not may_be_stops:
            return HOURS
        question = f"{table.place()}: nothing says if these are working hours, or closed time as --closed takes it"
        return table.options.choice(name, question, KINDS)


def _is_timed_remark(text: str) -> bool:
    """Return whether a text has a word for open or closed and a time of day, as `Lunch 12:00-12:30` does."""
    return state_said_by(text) is not None and mentions_clock(text)


def _names_shifts(heading: str) -> bool:
    return key_of(heading).startswith(("shift", "schicht"))

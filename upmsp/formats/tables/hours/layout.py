"""Any table of hours as a list of rows with one range of times each.

A list has one group of columns for its times. A grid has several, whose labels add a machine, days or a state.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import time

from upmsp.errors import InputError
from upmsp.formats.account import ask, column_flag
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.header import key_of
from upmsp.formats.tables.hours.header import CLOSED, OPEN, ROLES, label_in, state_said_by, usual_role
from upmsp.formats.tables.lookup import Names
from upmsp.formats.tables.other_rows import drop_margins
from upmsp.formats.tables.table import Table
from upmsp.formats.values.clock import times_in
from upmsp.formats.values.days import is_days, ranges_in
from upmsp.formats.values.numerals import is_number
from upmsp.phrases import shown

_ALL_DAY = (OPEN, "allday", "24h", "24hours")
_FLAGS = frozenset((OPEN, CLOSED, "yes", "no", "y", "n", "true", "false", "x", "ja", "nein"))
_TICKS = dict.fromkeys(("x", "yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_TWICE = "set one aside with --column ignore=HEADING, or tell times apart as in Start 2 or Saw start"
_SHIFT = re.compile(r"(shift)?(early|late|night|day|morning|afternoon|evening|overtime|\d(st|nd|rd)?|[a-d])(shift)?")

Row = dict[str, tuple[Cell, int | None]]
"""By role, a cell and its column. A break in a column of its own has the role `break`, with its shift's beginning."""
BLANK: tuple[Cell, None] = "", None


class Layout:
    """`shared` has the columns that hold for a whole row, `groups` those of times by label, and `texts` descriptions.

    A table `is_own` if it has our headings, so that the manual settles what it leaves unsaid.
    """

    def __init__(self, table: Table, machines: Names) -> None:
        drop_margins(table, lambda cell: cell in machines or is_days(cell))
        table.check_widths()
        self.table, self.machines, self.shared = table, machines, dict[str, int]()
        self.groups: dict[Cell, dict[str, int]] = defaultdict(dict)
        self._answers: dict[str, str | None] = {}
        given = [table.options.role_of(heading) for heading in table.headings]
        for at, own in enumerate(given):
            role, label = (own, "") if own in ROLES else self._role(at)
            if own != IGNORE and role not in ("", "text") and (role == own or label or role not in given):
                columns = self.groups[label] if role in ("from", "to", "times") else self.shared
                if (other := columns.setdefault(role, at)) != at:
                    cause = f"this and {shown(table.headings[other])} both stand for {role!r}"
                    raise InputError(f"{table.place(None, at)}: {cause}: {_TWICE}")
        self._complete_groups()
        self.timed = [at for group in self.groups.values() for at in group.values()]
        self.texts = [at for at in table.unread([*self.timed, *self.shared.values()]) if self._is_text(at)]
        keys = {key_of(table.headings[at]) for at in self.timed}
        self.is_own = bool({"days", "state"}.intersection(map(key_of, table.headings))) and keys <= {"from", "to"}
        self._fill_machines()
        titles = " ".join([table.header.sheet.name or "", *table.header.titles()])
        named = (name for name in machines.numbers if re.search(rf"(?i)\b{re.escape(name)}\b", titles))
        self.owners = ", ".join(name for name in named if len(name) > 1 and not name.isdigit())

    def rows(self, number: int, is_closed: bool) -> Iterator[Row]:
        """Yield a row for each range of times in a row of the table. A grid's blank has none, unless it is closed."""
        shared = {"machine": (self.owners, None)} | self._cells(number, self.shared)
        groups = {label: self._cells(number, group) for label, group in self.groups.items()}
        filled = {label: row for label, row in groups.items() if not label or not _is_blank(row)}
        ticks = {day: _TICKS.get(key_of(row.get("times", BLANK)[0])) for day, row in filled.items() if is_days(day)}
        if "" in groups and "days" not in shared and any(map(is_days, groups)) and None not in ticks.values():
            shared["days"] = ", ".join(str(day) for day in ticks if ticks[day]), None
            filled = {label: row for label, row in filled.items() if label not in ticks and any(ticks.values())}
        if not groups or (is_closed and not filled and "days" in self.shared):
            yield shared
        for label, row in filled.items():
            heading = label, min(self.groups[label].values())
            if label not in self.machines and state_said_by(str(label)) == CLOSED:
                row["break"] = next(self._ranges(groups.get("", {}))).get("from", BLANK)
            elif label in self.machines or (label and not _SHIFT.fullmatch(key_of(label))):
                row["days" if is_days(label) and label not in self.machines else "machine"] = heading
            yield from self._ranges(shared | row)

    def choice(self, text: str, question: str, meanings: dict[str, str], row: int, at: int | None) -> str | None:
        """Return the meaning that `--means` gives a text, or ask for it at the first place that needs it."""
        if text not in self._answers:
            self._answers[text] = self.table.options.choice(text, f"{self.table.place(row, at)}: {question}", meanings)
        return self._answers[text]

    def _cells(self, number: int, columns: dict[str, int]) -> Row:
        return {role: (self.table.columns[at][number], at) for role, at in columns.items()}

    def _ranges(self, row: Row) -> Iterator[Row]:
        cell, at = row.get("times", BLANK)
        cell = self.table.options.meaning(cell) or cell
        ends = [("00:00", "24:00")] if key_of(cell) in _ALL_DAY else times_in(cell)
        if not ends:
            yield row | {"times": (cell, at)}
        for begin, end in ends:
            yield row | {"times": BLANK, "from": (begin, at), "to": (end, at)}

    def _role(self, at: int) -> tuple[str, Cell]:
        heading, cells = self.table.header.cells[at], self.table.sample(at)
        role, label = usual_role(heading)
        if heading in self.machines and role not in ROLES:
            return "times", heading
        if any(map(times_in, cells)) or (role != "days" and is_days(heading)):
            return "times", label_in(heading)
        others = [self.table.sample(other) for other, text in enumerate(self.table.headings) if key_of(text) == "date"]
        if role == "days" and any(cells != dates and all(map(ranges_in, dates)) for dates in others):
            return "", ""  # The weekday of each date.
        if heading == "" and any(cell in self.machines or is_days(cell) for cell in cells):
            return "machine" if any(cell in self.machines for cell in cells) else "days", ""
        is_count = key_of(heading) == "days" and any(map(is_number, cells)) and len(self.groups.get("", ())) == 2
        is_flag = role == "from" and _FLAGS.intersection(map(key_of, cells)) - {CLOSED}
        return ("", "") if is_count or is_flag else (role, label)

    def _complete_groups(self) -> None:
        """Take a start date without times for a beginning, and drop or refuse half a pair of times."""
        shared, roles = self.shared, self.shared.keys() & {"days", "valid_from", "valid_to", "duration"}
        if not self.groups and "days" not in roles and roles > {"valid_from"}:
            self.groups[""] = {end: shared.pop(f"valid_{end}") for end in ("from", "to") if f"valid_{end}" in shared}
        if list(self.groups.get("", ())) != ["from"]:
            shared.pop("duration", None)
        for label, group in list(self.groups.items()):
            if list(group) in (["from"], ["to"]) and (label or "duration" not in shared):
                missing = "from" if "to" in self.groups.pop(label) else "to"
                if not label:
                    cause = f"the column {missing!r} is missing: name it with --column {missing}=HEADING"
                    raise InputError(f"{self.table.place()}: {cause}")

    def _fill_machines(self) -> None:
        """Ask about blanks below a machine's name, which may be what is left of a merged cell."""
        cells: list[Cell] = self.table.columns[at] if (at := self.shared.get("machine")) is not None else [""]
        meanings = {"all": "if it is for all machines", "above": "if it is for the one above"}
        for row in (row for row, cell in enumerate(cells) if cell == "" and cells[0] in self.machines):
            if not self.is_own and self.choice("blank machine", "this has no machine", meanings, row, at) == "above":
                cells[row] = cells[row - 1]

    def _is_text(self, at: int) -> bool:
        """Return whether a column that has no role holds descriptions. Ask about any other."""
        heading, cells = self.table.headings[at], set(self.table.columns[at]).difference(DASHES)
        is_value = usual_role(heading)[0] != "text"  # Shifts may be numbered.
        has_clocks = is_value and all(isinstance(cell, time) or times_in(f"{cell}-24") for cell in cells)
        fits = {
            "machine": any(cell in self.machines for cell in cells) and not key_of(heading).startswith("shift"),
            "state": _FLAGS.issuperset(map(key_of, cells)),
            "days": "days" not in self.shared and all(map(is_days, cells)),
            **dict.fromkeys(("valid_from", "valid_to"), all(map(ranges_in, cells))),
            **dict.fromkeys(("from", "to"), has_clocks),
        }
        n_values = sum(not isinstance(cell, str) or cell[0].isdigit() for cell in cells)
        if not heading or not (any(fits.values()) or (is_value and 2 * n_values > len(cells))):
            return True
        free = (role for role, fit in fits.items() if fit and role not in (*self.shared, *self.groups.get("", ())))
        answers = {column_flag(role, heading): "" for role in free}
        answers[column_flag(IGNORE, heading)] = "if it has no bearing on the hours"
        ask(f"{self.table.place(None, at)}: it is not clear what this column says about the hours", answers)
        return False


def _is_blank(row: Row) -> bool:
    return all(cell in DASHES for cell, _ in row.values())

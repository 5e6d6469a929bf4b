"""Rows among the jobs that are not planned: totals, repeated headers, footnotes, and orders that are done."""

import math
import re
from collections.abc import Mapping, Sequence

from upmsp.formats.account import ask, column_flag, means_flag, note, tell
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.jobs.headings import TIME_ROLES
from upmsp.formats.tables.jobs.layout import DUES
from upmsp.formats.tables.other_rows import TOTAL, amount_or_zero, filled_cells, is_note, take_notes
from upmsp.formats.tables.table import Table
from upmsp.phrases import counted, listed, shown
from upmsp.problem.inputs.spelling import key_of

_WORD = re.compile(r"[^\W_]")
_MOST_CELLS_OF_A_NOTE = 3
_ROUNDED = 0.01  # The share by which a total may differ from its sum.
_STATUSES = {
    "open": "open new created planned firm firmed firmplanned released rel confirmed scheduled unscheduled notstarted "
    "todo ready pending queued active late overdue offen frei freigegeben geplant",
    "done": "done finished complete completed closed shipped delivered cancelled canceled void teco "
    "obsolete inactive discontinued fertig erledigt abgeschlossen storniert",
}
_STATUS_OF_WORD = {word: status for status, words in _STATUSES.items() for word in words.split()}

Roles = Mapping[int, str]
"""By column, what its heading stands for."""


def drop_other_rows(table: Table, roles: Roles) -> None:
    """Leave only the rows of jobs, and put the footnotes among the table's `notes`."""
    rules = (row for row, cell in enumerate(table.columns[max(roles, default=0)]) if not _WORD.search(str(cell)))
    _drop(table, [row for row in rules if not _WORD.search("".join(map(str, filled_cells(table, row))))], "")
    _drop_footnotes(table, roles)
    _drop(table, _repeated_headers(table, roles), "the repeated header")
    _drop(table, _totals(table, roles), "the row of totals")
    _drop_footnotes(table, roles)
    table.check_widths()
    statuses = _at(roles, "status")
    for column in [at for at in statuses if table.options.role_of(table.headings[at])] or statuses:
        _drop_finished(table, column)


def _drop_finished(table: Table, column: int) -> None:
    """Leave out the rows whose status says that they are done or cancelled. An unknown status is asked about."""
    statuses = {cell: _status(table, column, cell) for cell in dict.fromkeys(table.columns[column])}
    if done := [cell for cell, status in statuses.items() if status == "done"]:
        rows = [row for row, cell in enumerate(table.columns[column]) if statuses[cell] != "done"]
        tell(f"left out {counted(len(table) - len(rows), 'row')} with the status {listed(done)}")
        table.keep(rows)


def drop_idle(table: Table, rows: Sequence[int], names: Sequence[str]) -> None:
    """Leave out rows that have no work, with a warning that names their jobs."""
    if rows:
        note(f"left out {counted(len(rows), 'row')} with a time or a quantity of 0: {listed(dict.fromkeys(names))}")
        _drop(table, rows, "")


def _status(table: Table, column: int, cell: Cell) -> str | None:
    if cell in DASHES:
        return "open"
    if known := _STATUS_OF_WORD.get(key_of(table.options.meaning(cell) or cell)):
        return known
    answers = {
        means_flag(str(cell), "open"): "to plan such jobs in full",
        means_flag(str(cell), "done"): "to leave them out",
    }
    answers[column_flag(IGNORE, table.headings[column])] = "to plan all"
    ask(f"{table.place_of(cell, [column])}: the status {shown(cell)} is not known", answers)
    return None


def _at(roles: Roles, *wanted: str) -> list[int]:
    return [at for at, role in roles.items() if role in wanted]


def _drop(table: Table, rows: Sequence[int], what: str) -> None:
    if rows and what:
        others = f", and so in row {listed(table.row_numbers[row] for row in rows[1:])}" if rows[1:] else ""
        tell(f"{table.place(rows[0])}: passed over {what}{others}")
    if dropped := set(rows):
        table.keep([row for row in range(len(table)) if row not in dropped])


def _drop_footnotes(table: Table, roles: Roles) -> None:
    """Drop the last rows if they have no amounts. A lone word counts only below an empty row: it may be a job."""
    amounts, first = _at(roles, *TIME_ROLES, "quantity"), len(table)
    while first > 1 and len(filled_cells(table, first - 1)) <= (_MOST_CELLS_OF_A_NOTE if amounts else 1):
        cells, label = [table.columns[at][first - 1] for at in amounts], str([*filled_cells(table, first - 1), ""][0])
        if any(amount_or_zero(table, cell) or (cell not in ("", label) and not label.endswith(":")) for cell in cells):
            break
        first -= 1
    is_apart, start = False, len(table)
    for row in range(first, len(table)):
        is_apart = is_apart or table.row_numbers[row] > table.row_numbers[row - 1] + 1
        start = min(start, row) if is_note(filled_cells(table, row), is_apart) else len(table)
    take_notes(table, start)


def _repeated_headers(table: Table, roles: Roles) -> list[int]:
    rows: Sequence[int] = range(len(table)) if len(roles) > 1 else ()
    for at in roles:
        rows = [row for row in rows if table.columns[at][row] == table.headings[at]]
    return list(rows)


def _totals(table: Table, roles: Roles) -> list[int]:
    """Return the rows that are called a total, and a nameless last one, if they hold the sums of those above."""
    labels = sorted({0, *_at(roles, "job", "family", "machine", *DUES)})
    words = {
        cell for at in labels for cell in set(table.columns[at]) if isinstance(cell, str) and TOTAL.fullmatch(cell)
    }
    called = {row: cell for at in labels for row, cell in enumerate(table.columns[at]) if row and cell in words}
    naming, last = _at(roles, "job") or _at(roles, "family", "machine", *DUES) or [0], len(table) - 1
    nameless = {last} if last > 1 and all(table.columns[at][last] == "" for at in naming) else set()
    summed = _at(roles, "quantity") or _at(roles, *TIME_ROLES) if called or nameless else []
    amounts = [[amount_or_zero(table, cell) for cell in table.columns[at]] for at in summed]
    found: list[int] = []
    for row in sorted({*called, *nameless}):
        has_no_due = all(table.columns[at][row] in (*DASHES, *words) for at in _at(roles, *DUES))
        is_total = (has_no_due or (row == last and bool(amounts))) and _sums(amounts, row, found)
        if has_no_due and not is_total and row in called:
            question = f"{table.place(row)} is called {shown(called[row])}, but does not hold the sums of those above"
            is_total = table.options.choice(str(called[row]), question, {"ignore": "", "job": "to plan it"}) != "job"
        if is_total:
            found.append(row)
            for column in amounts:
                column[row] = 0
    return found


def _sums(amounts: list[list[float]], row: int, earlier: list[int]) -> bool:
    """Whether a row holds the sums of all rows above, or of those since the last subtotal."""
    return any(
        all(not own[row] or math.isclose(sum(own[first:row]), own[row], rel_tol=_ROUNDED) for own in amounts)
        for first in {0, *earlier[-1:]}
    )

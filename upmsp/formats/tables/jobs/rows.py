"""Decides which rows of a table are jobs.

`drop_other_rows` runs first, on the headings alone, and drops totals, repeated headers, footnotes and finished orders.
Once the columns are chosen, `settle_rows` drops rows that repeat others or have no work. `grouping` takes what is left.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from upmsp.formats.account import ask, column_flag, means_flag, note, tell
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.cleanup import TOTAL, amount_or_zero, filled_cells, is_note, take_notes
from upmsp.formats.tables.jobs.columns import ColumnLayout
from upmsp.formats.tables.jobs.headings import FIRST_USUAL, bare_key, words_of
from upmsp.formats.tables.jobs.vocabulary import DUES, ROW_LABELS, STEP_WORDS, TIME_ROLES
from upmsp.formats.tables.table import Table
from upmsp.formats.values.numerals import is_number
from upmsp.phrases import counted, listed, shown
from upmsp.problem.inputs.spelling import key_of, loosely
from upmsp.problem.limits import MAX_JOBS

_RANK_OF_ORDERS = FIRST_USUAL + 1
"""The rank of `Order`. Under a heading of a higher rank, such as `Batch`, equal rows may be two jobs."""

_WORD = re.compile(r"[^\W_]")
_MOST_CELLS_OF_A_NOTE = 3
_ROUNDING_SHARE = 0.01  # The share by which a total may differ from its sum.
_STATUSES = {
    "open": "open new created planned firm firmed firmplanned released rel confirmed scheduled unscheduled notstarted "
    "todo ready pending queued active late overdue offen frei freigegeben geplant",
    "done": "done finished complete completed closed shipped delivered cancelled canceled void teco "
    "obsolete inactive discontinued fertig erledigt abgeschlossen storniert",
}
_STATUS_OF_WORD = {word: status for status, words in _STATUSES.items() for word in words.split()}

Roles = Mapping[int, str]
"""By column, what its heading stands for."""

TOO_MANY_JOBS = f"there are more jobs than the limit of {MAX_JOBS:,}"


def drop_other_rows(table: Table, roles: Roles) -> None:
    """Drop ruled lines, repeated headers, totals and finished orders, and move footnotes to the table's `notes`."""
    # A ruled line, such as ---- or ====, has neither letters nor digits.
    suspects = (row for row, cell in enumerate(table.columns[max(roles, default=0)]) if not _WORD.search(str(cell)))
    _drop(table, [row for row in suspects if not _WORD.search("".join(map(str, filled_cells(table, row))))])
    _drop_footnotes(table, roles)
    _pass_over(table, _repeated_headers(table, roles), "the repeated header")
    _pass_over(table, _rows_of_totals(table, roles), "the row of totals")
    _drop_footnotes(table, roles)
    table.check_widths()
    statuses = _columns_with(roles, "status")
    for column in [at for at in statuses if table.options.role_of(table.headings[at])] or statuses:
        _drop_finished(table, column)


def settle_rows(table: Table, layout: ColumnLayout) -> None:
    """Drop the rows that add nothing to a job or have no work, and ask what several rows of one job stand for."""
    used = [column.at for column in layout.used()]
    blank = (row for row, cell in enumerate(table.columns[used[0]]) if cell == "")
    dropped = {row for row in blank if all(table.columns[at][row] == "" for at in used)}
    if (job := layout.columns.get("job")) and len(set(table.columns[job.at])) < len(table):
        _ask_about_steps(table, layout)
        if "job" in layout.columns and job.rank <= _RANK_OF_ORDERS:  # A question sets the column aside.
            dropped |= _repeated_rows(table, layout)
    if dropped:
        tell(f"passed over {counted(len(dropped), 'row')} with nothing new in the columns that are read")
        _drop(table, dropped)
    _drop_jobs_without_work(table, layout)


def _drop_finished(table: Table, column: int) -> None:
    """Leave out the rows whose status says that they are done or cancelled. An unknown status is asked about."""
    statuses = {cell: _status(table, column, cell) for cell in dict.fromkeys(table.columns[column])}
    if done := [cell for cell, status in statuses.items() if status == "done"]:
        rows = [row for row, cell in enumerate(table.columns[column]) if statuses[cell] != "done"]
        tell(f"left out {counted(len(table) - len(rows), 'row')} with the status {listed(done)}")
        table.keep(rows)


def _status(table: Table, column: int, cell: Cell) -> str | None:
    """Return `open` or `done` for a cell of a column of statuses, or ask about it and return None."""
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


def _drop_footnotes(table: Table, roles: Roles) -> None:
    """Move the last rows to the notes if they have no amounts and read as remarks.

    A lone word counts only below an empty row, since it may be a job.
    """
    amounts = _columns_with(roles, *TIME_ROLES, "quantity")
    first = len(table)
    while first > 1 and len(filled := filled_cells(table, first - 1)) <= (_MOST_CELLS_OF_A_NOTE if amounts else 1):
        cells = [table.columns[at][first - 1] for at in amounts]
        label = str(filled[0]) if filled else ""
        if any(amount_or_zero(table, cell) or (cell not in ("", label) and not label.endswith(":")) for cell in cells):
            break
        first -= 1
    is_apart = False
    start = len(table)
    for row in range(first, len(table)):
        is_apart = is_apart or table.row_numbers[row] > table.row_numbers[row - 1] + 1
        start = min(start, row) if is_note(filled_cells(table, row), is_apart) else len(table)
    take_notes(table, start)


def _repeated_headers(table: Table, roles: Roles) -> list[int]:
    """Return the rows that repeat all the known headings, as the pages of a printed report do."""
    if len(roles) < 2:
        return []
    rows: Sequence[int] = range(len(table))
    for at in roles:
        rows = [row for row in rows if table.columns[at][row] == table.headings[at]]
    return list(rows)


def _rows_of_totals(table: Table, roles: Roles) -> list[int]:
    """Return the rows that are called a total, and a nameless last one, if they hold the sums of those above.

    One that is called so and has neither the sums nor a due date is asked about, and counts unless it is said to be a
    job.
    """
    labels = sorted({0, *_columns_with(roles, "job", "family", "machine", *DUES)})
    words = {
        cell for at in labels for cell in set(table.columns[at]) if isinstance(cell, str) and TOTAL.fullmatch(cell)
    }
    called = {row: cell for at in labels for row, cell in enumerate(table.columns[at]) if row and cell in words}
    naming = _columns_with(roles, "job") or _columns_with(roles, "family", "machine", *DUES) or [0]
    last = len(table) - 1
    nameless = {last} if last > 1 and all(table.columns[at][last] == "" for at in naming) else set()
    if not called and not nameless:
        return []
    summed = _columns_with(roles, "quantity") or _columns_with(roles, *TIME_ROLES)
    amounts = [[amount_or_zero(table, cell) for cell in table.columns[at]] for at in summed]
    found: list[int] = []
    for row in sorted({*called, *nameless}):
        has_no_due = all(table.columns[at][row] in (*DASHES, *words) for at in _columns_with(roles, *DUES))
        is_total = (has_no_due or (row == last and bool(amounts))) and _holds_sums(amounts, row, found)
        if has_no_due and not is_total and row in called:
            question = f"{table.place(row)} is called {shown(called[row])}, but does not hold the sums of those above"
            is_total = table.options.choice(str(called[row]), question, {"ignore": "", "job": "to plan it"}) != "job"
        if is_total:
            found.append(row)
            for column in amounts:
                column[row] = 0
    return found


def _holds_sums(amounts: list[list[float]], row: int, earlier: list[int]) -> bool:
    """Return whether a row holds the sums of all rows above, or of those since the last of the `earlier` totals."""
    return any(
        all(
            not column[row] or math.isclose(sum(column[first:row]), column[row], rel_tol=_ROUNDING_SHARE)
            for column in amounts
        )
        for first in {0, *earlier[-1:]}
    )


def _ask_about_steps(table: Table, layout: ColumnLayout) -> None:
    """Ask about a job whose rows may be separate work, and then stop reading the column of jobs.

    The steps of a job shop come in rows of one job too, and so do the lines of an order.
    """
    job = layout.columns["job"]
    if not (telling := _columns_showing_steps(table, layout)):
        return
    at, row = next(iter(telling.items()))
    answers = {}
    if not table.is_joined(at):
        answers[column_flag(IGNORE, job.heading)] = "to plan each row as a job of its own, in any order"
    if len(set(table.columns[at])) == len(table):
        answers[column_flag("job", table.headings[at])] = "if that names the jobs"
    answers[" ".join(column_flag(IGNORE, table.headings[column]) for column in telling)] = "if its rows are one job"
    name = shown(table.columns[job.at][row])
    ask(f"{table.place(row, at)}: {name} has several operations or lines, but a job is one", answers)
    layout.ignored.add(layout.columns.pop("job").at)


def _columns_showing_steps(table: Table, layout: ColumnLayout) -> dict[int, int]:
    """Return the columns that suggest that the rows of a job are separate work, each with the first such row.

    Unless its heading says so, a column must have other words for other machines. Components differ on one machine,
    and the costs of alternatives are numbers.
    """
    job = layout.columns["job"]
    firsts: dict[Cell, int] = {}
    telling = {}
    repeats = [(row, firsts.setdefault(name, row)) for row, name in enumerate(table.columns[job.at]) if name != ""]
    roles = {column.at: column.role for column in (*layout.spare, *layout.used()) if column.rank >= FIRST_USUAL}
    machines = _machine_keys(table, layout)
    for at in table.unread(column.at for column in layout.used() if roles.get(column.at) != "family"):
        cells = table.columns[at]
        key = bare_key(table.headings[at])
        words = words_of(table.headings[at])
        says_so = roles.get(at) in ("operation", "job", "family") or key == "description" or STEP_WORDS & set(words)
        may_be_steps = job.heading != "job" and not table.is_joined(at)
        for row, first in repeats:
            if cells[row] in ("", cells[first]):
                continue
            is_step = may_be_steps and machines[row] != machines[first] and not is_number(cells[row])
            if is_step or (says_so and key not in ROW_LABELS):
                telling[at] = row
                break
    return telling


def _machine_keys(table: Table, layout: ColumnLayout) -> list[str]:
    """Return each row's cell of machines without regard to case and spacing, or blanks if there is no such column."""
    cells = next((table.columns[at] for at in layout.indexes("machine")), [""] * len(table))
    keys = {cell: loosely(str(cell)) for cell in set(cells)}
    return [keys[cell] for cell in cells]


def _repeated_rows(table: Table, layout: ColumnLayout) -> set[int]:
    """Return the rows that agree with an earlier one of their job in every cell that is filled and read."""
    names = table.columns[layout.columns["job"].at]
    used = [table.columns[column.at] for column in layout.used() if column.role != "machine"]
    machines = _machine_keys(table, layout)
    firsts: dict[tuple[Cell, Cell], int] = {}
    repeats = set()
    for row, (name, machine) in enumerate(zip(names, machines, strict=True)):
        firsts.setdefault((name, ""), row)
        first = firsts.setdefault((name, machine), row)
        if name != "" and first != row and all(cells[row] in ("", cells[first]) for cells in used):
            repeats.add(row)
    return repeats


def _drop_jobs_without_work(table: Table, layout: ColumnLayout) -> None:
    """Drop the jobs whose time or quantity is 0 in all their rows, with a warning that names them.

    Where a job has a time for each machine, 0 might mean that a machine cannot do it, and is refused later.
    """
    columns = [at for at in layout.indexes("quantity", "time", "time_per_unit") if not table.is_joined(at)]
    zeros = {cell for at in columns for cell in set(table.columns[at]) if _is_zero(cell)}
    has_other_times = layout.has("time") and any(column.role in TIME_ROLES for column in layout.spare)
    if not zeros or has_other_times:
        return
    job = layout.columns.get("job")
    names = table.columns[job.at] if job else [f"row {number}" for number in table.row_numbers]
    is_idle = [any(table.columns[at][row] in zeros for at in columns) for row in range(len(table))]
    if layout.has("time") and layout.has("setup"):  # A setup is work too.
        setups = table.columns[layout.columns["setup"].at]
        is_idle = [idle and (cell in DASHES or _is_zero(cell)) for idle, cell in zip(is_idle, setups, strict=True)]
    busy = {name for name, idle in zip(names, is_idle, strict=True) if not idle}
    if rows := [row for row, name in enumerate(names) if name not in busy]:
        left_out = listed(dict.fromkeys(str(names[row]) for row in rows))
        note(f"left out {counted(len(rows), 'row')} with a time or a quantity of 0: {left_out}")
        _drop(table, rows)


def _is_zero(cell: Cell) -> bool:
    return str(cell).startswith("0") and not re.search("[1-9]", str(cell))


def _columns_with(roles: Roles, *wanted: str) -> list[int]:
    return [at for at, role in roles.items() if role in wanted]


def _pass_over(table: Table, rows: Sequence[int], what: str) -> None:
    """Drop some rows, and tell that they were `what`."""
    if rows:
        others = f", and so in row {listed(table.row_numbers[row] for row in rows[1:])}" if len(rows) > 1 else ""
        tell(f"{table.place(rows[0])}: passed over {what}{others}")
        _drop(table, rows)


def _drop(table: Table, rows: Iterable[int]) -> None:
    if dropped := set(rows):
        table.keep([row for row in range(len(table)) if row not in dropped])

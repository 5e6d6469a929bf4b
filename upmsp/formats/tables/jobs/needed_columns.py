"""The columns that a table of jobs must have together, and what to say if it has not."""

from upmsp.errors import InputError
from upmsp.formats.account import column_flag, quoted
from upmsp.formats.cells import DASHES
from upmsp.formats.tables.jobs.given_columns import listed_headings
from upmsp.formats.tables.jobs.headings import FIRST_USUAL, meaning_of
from upmsp.formats.tables.jobs.layout import DUES, WEIGHTS, WINDOW, Layout
from upmsp.formats.tables.jobs.machine_headings import split_measure
from upmsp.formats.tables.lengths import is_clock
from upmsp.formats.tables.table import Table
from upmsp.formats.values import dates, numerals

_MOST_SUGGESTED = 6


def settle_times(table: Table, layout: Layout) -> None:
    """There must be times, and a quantity counts only beside those per piece."""
    if not layout.times():
        raise InputError(f"{table.place()}: there is no machine, as no column holds times: {_hint(table, layout)}")
    per_piece = [column for column in layout.times() if column.role != "time"]
    if not per_piece:
        layout.set_aside("quantity")
    elif "quantity" not in layout.columns:
        raise InputError(
            f"{table.place(None, per_piece[0].at)}: this needs a column of quantities: name it with "
            f"--column quantity=HEADING; the header has {listed_headings(table.headings)}"
        )


def _hint(table: Table, layout: Layout) -> str:
    taken = {column.at for column in (*layout.used(), *layout.spare)}
    numeric = [text for at, text in enumerate(table.headings) if text and at not in taken and _has_lengths(table, at)]
    names = ",".join(split_measure(text).name or text for text in numeric[:_MOST_SUGGESTED])
    several = f", or a column for each machine with --machines {quoted(names)}" if len(numeric) > 1 else ""
    return (
        f"head each machine's time_<machine>, or name the column with {column_flag('time', [*numeric, 'HEADING'][0])}"
        f"{several}; the header has {listed_headings(table.headings)}"
    )


def _has_lengths(table: Table, at: int) -> bool:
    cells = [cell for cell in table.sample(at) if cell not in DASHES]
    return any(numerals.is_number(cell) or is_clock(cell) for cell in cells)


def settle_due(table: Table, layout: Layout) -> None:
    """Leave one due date, a window or neither. Weights count only beside one."""
    columns = layout.columns
    if "due" in columns and (ends := [columns[role] for role in WINDOW if role in columns]):
        due, end = columns["due"], min(ends, key=lambda column: column.rank)
        if due.rank == end.rank < FIRST_USUAL:
            raise InputError(
                f"{table.place(None, due.at)}: give either 'due', or 'due_earliest' and 'due_latest', not both"
            )
        is_window = end.rank < due.rank or (end.rank == due.rank and len(ends) == len(WINDOW))
        layout.set_aside(*(("due",) if is_window else WINDOW))
    if "due_earliest" in columns and "due_latest" not in columns:
        raise _missing(table, "due_latest")
    if "due_latest" in columns and "due_earliest" not in columns:
        columns["due"] = columns.pop("due_latest")._replace(role="due")
    if not layout.at(*DUES):
        weights = [columns[role] for role in ("earliness_weight", *WEIGHTS) if role in columns]
        if any(column.rank < FIRST_USUAL for column in weights):
            raise _missing(table, "due")
        layout.set_aside("earliness_weight", *WEIGHTS)


def _missing(table: Table, role: str) -> InputError:
    dated = [text for at, text in enumerate(table.headings) if text and has_dates(table, at) and not meaning_of(text)]
    return InputError(
        f"{table.place()}: the column {role!r} is missing: name it with {column_flag(role, [*dated, 'HEADING'][0])}; "
        f"the header has {listed_headings(table.headings)}"
    )


def has_dates(table: Table, at: int) -> bool:
    """Whether a column begins with dates."""
    return any(map(dates.is_date, table.sample(at)))

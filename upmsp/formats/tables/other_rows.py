"""What stands around the entries of any table: a row of units, totals and footnotes."""

import re
from collections.abc import Callable
from contextlib import suppress

from upmsp.errors import InputError
from upmsp.formats.account import tell
from upmsp.formats.cells import Cell
from upmsp.formats.tables.jobs.stacked import is_unit, with_units
from upmsp.formats.tables.lengths import amount_in, is_clock
from upmsp.formats.tables.table import Table
from upmsp.formats.values import dates
from upmsp.formats.values.amounts import split_unit
from upmsp.phrases import listed

TOTAL = re.compile(
    r"(?i)\W*(?:(?:grand|sub)[ -]?)?(?:totals?|sum|summe|zwischensumme|gesamt(?:summe)?|totaal|totale|average)\b.{0,40}"
    r"|.{1,40} (?:sub)?total\W*"
)
_REMARK = re.compile(
    r"(?i)[*#\u2020(].*|.*:|(?:notes?|source|remarks?|hinweis|quelle|stand)\b.*|(?:\S+\s+){2,}\S+", re.S
)


def drop_margins(table: Table, is_entry: Callable[[Cell], bool] = lambda _: False) -> list[str]:
    """Join a row of units to the headings, and take off and return the notes and totals at the end.

    `is_entry` is whether a cell makes a row of the table all by itself.
    """
    if len(table) > 1:
        first = [cells[0] for cells in table.columns]
        own = [str(cell) for cell, heading in zip(first, table.headings, strict=True) if cell not in ("", heading)]
        if own and all(map(is_unit, own)) and not any(map(is_entry, own)):
            table.headings = with_units(table.headings, first) or table.headings
            table.keep(range(1, len(table)))
    end = len(table)
    while end > 1 and _is_margin(table, end - 1, is_entry):
        end -= 1
    return take_notes(table, end)


def take_notes(table: Table, first: int) -> list[str]:
    """Move the rows from `first` on to the table's `notes`, and return their texts."""
    if texts := [" ".join(map(str, filled_cells(table, row))) for row in range(first, len(table))]:
        tell(f"{table.place(first)}: below the table stands {listed(texts)}")
        table.keep(range(first))
    table.notes += texts
    return texts


def _is_margin(table: Table, row: int, is_entry: Callable[[Cell], bool]) -> bool:
    first, *others = filled_cells(table, row) or [""]
    if not isinstance(first, str) or is_entry(first):
        return False
    if others:
        has_gap = any(cells[row] == "" != cells[row - 1] for cells in table.columns)  # A family may be called Total.
        return has_gap and TOTAL.fullmatch(first) is not None and all(amount_or_zero(table, cell) for cell in others)
    return is_note([first], is_apart=table.row_numbers[row] > table.row_numbers[row - 1] + 1)


def filled_cells(table: Table, row: int) -> list[Cell]:
    """Return the distinct cells of a row that are not blank."""
    return list(dict.fromkeys(cells[row] for cells in table.columns if cells[row] != ""))


def is_note(cells: list[Cell], is_apart: bool) -> bool:
    """Whether a row's filled cells read as a remark. `is_apart` is whether an empty row stands above it."""
    if len(cells) <= 1:
        return is_apart or not cells or _REMARK.fullmatch(str(cells[0])) is not None
    is_prose = all(isinstance(cell, str) and re.search(r"[^\W\d]", cell) and not dates.is_date(cell) for cell in cells)
    return str(cells[0]).endswith(":") or (is_prose and _REMARK.fullmatch(str(cells[0])) is not None)


def amount_or_zero(table: Table, cell: Cell) -> float:
    """Return the number or the length of time in a cell, or 0 if it holds anything else."""
    with suppress(InputError):
        return amount_in(table, cell if is_clock(cell) else split_unit(cell)[0])
    return 0

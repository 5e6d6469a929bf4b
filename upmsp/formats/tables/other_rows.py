"""Rows among the jobs that are none: totals, repeated headers and footnotes."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from upmsp.errors import InputError
from upmsp.formats.account import note
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.tables.jobs.layout import DUES, Layout
from upmsp.formats.tables.jobs.stacked import is_unit, with_units
from upmsp.formats.tables.lengths import amount_in
from upmsp.formats.tables.table import Table
from upmsp.formats.values import dates, units
from upmsp.phrases import listed, shown

_TOTAL = re.compile(
    r"(?i)\W*(?:(?:grand|sub)[ -]?)?(?:totals?|sum|summe|zwischensumme|gesamt(?:summe)?|totaal|totale|average)\b.{0,40}"
    r"|.{1,40} (?:sub)?total\W*"
)
_REMARK = re.compile(
    r"(?i)[*#\u2020(].*|.*:|(?:notes?|source|remarks?|hinweis|quelle|stand)\b.*|(?:\S+\s+){2,}\S+", re.S
)
_TIMES_IN = re.compile(r"(?i)\b(?:times?|durations?|values|zeiten|angaben)\b.{0,30}?(\bin \w+|[(\[]\w+\.?[)\]])")
_WORD = re.compile(r"[^\W_]")
_MOST_CELLS_OF_A_NOTE = 3
_ROUNDED = 0.01  # The share by which a total may differ from its sum.


def drop_other_rows(table: Table, layout: Layout) -> list[str]:
    """Leave them out, each with a warning. Gives the text of the footnotes."""
    _drop(table, _rules(table, layout), "the row of dashes or other marks")
    notes = _drop_footnotes(table, layout)
    _drop(table, _repeated_headers(table, layout), "the repeated header")
    _drop(table, _totals(table, layout), "the row of totals")
    return notes + _drop_footnotes(table, layout)


def drop_margins(table: Table, is_entry: Callable[[Cell], bool] = lambda _: False) -> list[str]:
    """The same for setups and hours: a row of units joins the headings, and notes and totals at the end are left out.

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
    if texts := _texts_from(table, end):
        note(f"{table.place(end)}: ignored what stands below the table: {listed(texts)}")
        table.keep(range(end))
    return texts


def _is_margin(table: Table, row: int, is_entry: Callable[[Cell], bool]) -> bool:
    first, *others = _filled(table, row) or [""]
    if not isinstance(first, str) or is_entry(first):
        return False
    if others:
        has_gap = any(cells[row] == "" != cells[row - 1] for cells in table.columns)  # A family may be called Total.
        return has_gap and _TOTAL.fullmatch(first) is not None and all(_amount(table, cell) for cell in others)
    return _is_note([first], is_apart=table.row_numbers[row] > table.row_numbers[row - 1] + 1)


def note_other_unit(table: Table, footnotes: list[str], unit: str | None) -> None:
    """Warn of a title or footnote such as `All times in minutes`, if they were read otherwise."""
    for text in [*table.header.titles(), *footnotes]:
        if (match := _TIMES_IN.search(text)) and unit and (own := units.unit_in(match[1])) not in (None, unit):
            note(f"the table says {shown(text)}, but times without a unit were read in {unit}: give --time-unit {own}")


def _drop(table: Table, rows: Sequence[int], what: str) -> None:
    if rows:
        others = f", and so in row {listed(table.row_numbers[row] for row in rows[1:])}" if rows[1:] else ""
        note(f"{table.place(rows[0])}: ignored {what}{others}")
        dropped = set(rows)
        table.keep([row for row in range(len(table)) if row not in dropped])


def _drop_footnotes(table: Table, layout: Layout) -> list[str]:
    """The last rows, if they have no times. A lone word counts only below an empty row: it may be an unfinished job."""
    times, first = [column.at for column in layout.times()], len(table)
    while first > 1 and len(_filled(table, first - 1)) <= _MOST_CELLS_OF_A_NOTE:
        if any(_amount(table, table.columns[at][first - 1]) for at in times):
            break
        first -= 1
    is_apart, start = False, len(table)
    for row in range(first, len(table)):
        is_apart = is_apart or table.row_numbers[row] > table.row_numbers[row - 1] + 1
        start = min(start, row) if _is_note(_filled(table, row), is_apart) else len(table)
    if texts := _texts_from(table, start):
        note(f"{table.place(start)}: ignored the note{'s' * (len(texts) > 1)} below the table: {listed(texts)}")
        table.keep(range(start))
    return texts


def _texts_from(table: Table, first: int) -> list[str]:
    return [" ".join(map(str, _filled(table, row))) for row in range(first, len(table))]


def _filled(table: Table, row: int) -> list[Cell]:
    return list(dict.fromkeys(cells[row] for cells in table.columns if cells[row] != ""))


def _is_note(cells: list[Cell], is_apart: bool) -> bool:
    if len(cells) <= 1:
        return is_apart or not cells or _REMARK.fullmatch(str(cells[0])) is not None
    is_prose = all(isinstance(cell, str) and re.search(r"[^\W\d]", cell) and not dates.is_date(cell) for cell in cells)
    return str(cells[0]).endswith(":") or (is_prose and _REMARK.fullmatch(str(cells[0])) is not None)


def _rules(table: Table, layout: Layout) -> list[int]:
    """Rows with no letter or digit."""
    cells = table.columns[layout.times()[0].at]
    marks = {cell for cell in set(cells) if not _WORD.search(str(cell))}
    rows = (row for row, cell in enumerate(cells) if cell in marks)
    return [row for row in rows if not any(_WORD.search(str(column[row])) for column in table.columns)]


def _repeated_headers(table: Table, layout: Layout) -> list[int]:
    first, *others = used = layout.used()
    rows = [row for row, cell in enumerate(table.columns[first.at]) if cell == first.heading] if len(used) > 1 else []
    return [row for row in rows if all(table.columns[column.at][row] == column.heading for column in others)]


def _totals(table: Table, layout: Layout) -> list[int]:
    """Rows called a total that have no due date or hold the sums above them, and a nameless last row of sums."""
    labels = sorted({0, *layout.at("job", "family", "machine", *DUES)})
    words = {
        cell for at in labels for cell in set(table.columns[at]) if isinstance(cell, str) and _TOTAL.fullmatch(cell)
    }
    called = sorted({row for at in labels for row, cell in enumerate(table.columns[at]) if cell in words} - {0})
    naming, last = layout.at("job", *DUES) or [0], len(table) - 1
    nameless = [last] if last > 1 and last not in called and all(table.columns[at][last] == "" for at in naming) else []
    if not called and not nameless:
        return []
    summed = layout.at("quantity") or [column.at for column in layout.times()]
    amounts = [[_amount(table, cell) for cell in table.columns[at]] for at in summed]
    dues, found = layout.at(*DUES), list[int]()
    for row in (*called, *nameless):
        has_no_due = bool(dues) and all(table.columns[at][row] in (*DASHES, *words) for at in dues)
        if (has_no_due and row in called) or ((row == last or not dues) and _sums(amounts, row, found)):
            found.append(row)
            for column in amounts:
                column[row] = 0
        elif row == last and row in called and not dues:
            note(f"{table.place(row)}: took this row for a job, as it does not hold the sums of those above it")
    return found


def _sums(amounts: list[list[float]], row: int, earlier: list[int]) -> bool:
    """Of all rows above, or of those since the last subtotal."""
    return any(
        all(
            not column[row] or math.isclose(sum(column[first:row]), column[row], rel_tol=_ROUNDED) for column in amounts
        )
        for first in {0, *earlier[-1:]}
    )


def _amount(table: Table, cell: Cell) -> float:
    with suppress(InputError):
        return amount_in(table, cell)
    return 0

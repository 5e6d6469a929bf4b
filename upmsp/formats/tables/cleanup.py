"""Clears away what stands around the entries of any table: a row of units, totals, footnotes and unread columns.

The readers of setups and hours call `drop_margins`, `fill_from_above` and `ask_about_unread_column`. The reader of jobs
has stricter rules of its own, in `jobs.rows` and `jobs.questions`, and shares the tests for notes and units.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress

from upmsp.errors import InputError
from upmsp.formats.account import ask, column_flag, tell
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.durations import amount_in, is_duration
from upmsp.formats.tables.jobs.headings import PER_PIECE, meaning_of
from upmsp.formats.tables.table import Table
from upmsp.formats.values import dates, numerals, units
from upmsp.formats.values.amounts import split_unit
from upmsp.phrases import listed
from upmsp.problem.inputs.spelling import key_of

TOTAL = re.compile(
    r"(?i)\W*(?:(?:grand|sub)[ -]?)?(?:totals?|sum|summe|zwischensumme|gesamt(?:summe)?|totaal|totale|average)\b.{0,40}"
    r"|.{1,40} (?:sub)?total\W*"
)
"""The pattern of the label of a row of totals."""
_REMARK = re.compile(
    r"(?i)[*#\u2020(].*|.*:|(?:notes?|source|remarks?|hinweis|quelle|stand)\b.*|(?:\S+\s+){2,}\S+", re.S
)

FLAGS = frozenset(("yes", "no", "y", "n", "x", "true", "false", "ja", "nein", "active", "inactive", "obsolete"))
"""The words by which a column switches its rows on or off."""
_LONGEST_UNIT = 25
_STATE_HEADING = re.compile("stat(?:e|us)|active|allowed|units?|uom")

_OTHER_UNITS = re.compile(
    rf"(?i)[(\[]?(?:{numerals.CURRENCY}|pcs\.?|pieces|kg|stk\.?|stück|date|[dmy./-]{{8,}}.*)[)\]]?"
)


def drop_margins(table: Table, is_entry: Callable[[Cell], bool] = lambda _: False) -> list[str]:
    """Move a first row of units into the headings, and take off and return the notes and totals at the table's end.

    `is_entry` says whether a cell makes a row of the table all by itself.
    """
    if len(table) > 1:
        first = [cells[0] for cells in table.columns]
        texts = [str(cell) for cell, heading in zip(first, table.headings, strict=True) if cell not in ("", heading)]
        if texts and all(map(is_unit, texts)) and not any(map(is_entry, texts)):
            table.headings = headings_with_units(table.headings, first) or table.headings
            table.keep(range(1, len(table)))
    end = len(table)
    while end > 1 and _is_note_or_total(table, end - 1, is_entry):
        end -= 1
    return take_notes(table, end)


def take_notes(table: Table, first: int) -> list[str]:
    """Move the rows from `first` on to the table's `notes`, and return their texts."""
    if texts := [" ".join(map(str, filled_cells(table, row))) for row in range(first, len(table))]:
        tell(f"{table.place(first)}: below the table stands {listed(texts)}")
        table.keep(range(first))
    table.notes += texts
    return texts


def filled_cells(table: Table, row: int) -> list[Cell]:
    """Return the distinct cells of a row that are not blank."""
    return list(dict.fromkeys(cells[row] for cells in table.columns if cells[row] != ""))


def is_note(cells: list[Cell], is_apart: bool) -> bool:
    """Return whether a row's filled cells read as a remark. `is_apart` is whether an empty row stands above it."""
    if len(cells) <= 1:
        return is_apart or not cells or _REMARK.fullmatch(str(cells[0])) is not None
    is_prose = all(isinstance(cell, str) and re.search(r"[^\W\d]", cell) and not dates.is_date(cell) for cell in cells)
    return str(cells[0]).endswith(":") or (is_prose and _REMARK.fullmatch(str(cells[0])) is not None)


def amount_or_zero(table: Table, cell: Cell) -> float:
    """Return the number in a cell, or its length of time in hours, or 0 if it holds anything else."""
    with suppress(InputError):
        return amount_in(table, cell if is_duration(cell) else split_unit(cell)[0])
    return 0


def headings_with_units(headings: Sequence[str], row: Sequence[Cell]) -> list[str] | None:
    """Return the headings with the units that a row gives them, or None if it is not a row of units."""
    cells = [*map(str, row[: len(headings)]), *[""] * (len(headings) - len(row))]
    texts = [cell for cell, heading in zip(cells, headings, strict=True) if cell not in (*DASHES, heading)]
    found = [cell for cell in texts if is_unit(cell) or _OTHER_UNITS.fullmatch(cell)]
    if not found or any(is_value(cell) for cell in texts) or 2 * len(found) < len(texts) - 1:
        return None
    if found == cells[:1] and len(headings) > 1:  # This is a job called D, whose other cells are missing.
        return None
    return [
        f"{heading} ({bare_unit(cell)})" if heading and cell != heading and _is_unit_for(cell, heading) else heading
        for heading, cell in zip(headings, cells, strict=True)
    ]


def is_unit(text: str) -> bool:
    """Return whether a text is no more than a unit of time, or of something per time or per piece."""
    if units.per_unit_in(text) or PER_PIECE.search(text):
        return len(text) <= _LONGEST_UNIT and not text[0].isdigit()
    return units.unit_in(text) is not None and not units.without_unit(text)


def bare_unit(unit: str) -> str:
    """Return a unit without brackets, and in lower case if it is one letter."""
    unit = unicodedata.normalize("NFKC", unit).strip("()[] ")
    return unit.lower() if len(unit) == 1 else unit


def is_value(cell: Cell) -> bool:
    """Return whether a cell is a number, a date or a length of time, and so no heading."""
    return not isinstance(cell, str) or bool(numerals.readings(cell)) or dates.is_date(cell) or is_duration(cell)


def fill_from_above(table: Table, column: int, role: str, otherwise: str) -> None:
    """Ask about blanks below a name, which may be what is left of a merged cell, and fill them if they are.

    `role` is the column's, as in `--means "blank machine=above"`. `otherwise` is the answer by which they stay blank.
    """
    cells = table.columns[column]
    if "" in cells and cells[0] != "":
        meanings = {otherwise: "if it is meant to be blank", "above": "to repeat that above"}
        question = f"{table.place(cells.index(''), column)}: this is blank"
        if table.options.choice(f"blank {role}", question, meanings) != otherwise:
            table.fill_down(column)


def ask_about_unread_column(
    table: Table, column: int, roles: Sequence[str], subject: str, is_suspect: bool = False
) -> bool:
    """Ask about an unread column that may bear on the `subject`, and return whether it was asked about.

    It may if it could have one of some `roles`, if it `is_suspect`, or if it holds numbers, dates or a state.
    """
    heading = table.headings[column]
    cells = set(table.columns[column]).difference(DASHES)
    has_values = any(numerals.is_number(cell) or dates.is_date(cell) or is_duration(cell) for cell in cells)
    has_state = _STATE_HEADING.fullmatch(key_of(heading)) or not FLAGS.isdisjoint(map(key_of, cells))
    if is_doubtful := bool(is_suspect or roles or has_values or has_state):
        answers = {column_flag(role, heading): f"if it is the column {role!r}" for role in roles}
        answers[column_flag(IGNORE, heading)] = "if every row holds whatever this column says"
        ask(f"{table.place(None, column)}: this column may bear on the {subject}", answers)
    return is_doubtful


def _is_note_or_total(table: Table, row: int, is_entry: Callable[[Cell], bool]) -> bool:
    """Return whether a row at the end of a table is a footnote or a row of totals."""
    first, *others = filled_cells(table, row) or [""]
    if not isinstance(first, str) or is_entry(first):
        return False
    if others:
        # A family may be called Total, so a row of totals must also leave out a cell that the row above fills.
        has_gap = any(cells[row] == "" and cells[row - 1] != "" for cells in table.columns)
        return has_gap and TOTAL.fullmatch(first) is not None and all(amount_or_zero(table, cell) for cell in others)
    return is_note([first], is_apart=table.row_numbers[row] > table.row_numbers[row - 1] + 1)


def _is_unit_for(cell: str, heading: str) -> bool:
    """Return whether a cell is a unit that belongs into a heading. A mass does so only for a known heading."""
    return is_unit(cell) or (cell.strip("()[]").lower() in ("kg", "t", "g", "lb") and meaning_of(heading) is not None)

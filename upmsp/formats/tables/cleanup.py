"""What stands around the entries of any table: a row of units, totals and footnotes."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress

from upmsp.errors import InputError
from upmsp.formats.account import ask, column_flag, tell
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.durations import amount_in, is_clock
from upmsp.formats.tables.jobs.headings import PER_PIECE, meaning_of
from upmsp.formats.tables.table import Table
from upmsp.formats.values import dates, numerals, units
from upmsp.formats.values.amounts import split_unit
from upmsp.formats.values.dates import is_date
from upmsp.formats.values.numerals import is_number
from upmsp.phrases import listed
from upmsp.problem.inputs.spelling import key_of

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


FLAGS = frozenset(("yes", "no", "y", "n", "x", "true", "false", "ja", "nein", "active", "inactive", "obsolete"))

_OF_STATE = re.compile("stat(?:e|us)|active|allowed|units?|uom")


def fill_from_above(table: Table, column: int, role: str, otherwise: str) -> None:
    """Ask about blanks below a name, which may be what is left of a merged cell, and fill them if they are."""
    cells, meanings = table.columns[column], {otherwise: "if it is meant to be blank", "above": "to repeat that above"}
    if "" in cells and cells[0] != "":
        question = f"{table.place(cells.index(''), column)}: this is blank"
        if table.options.choice(f"blank {role}", question, meanings) != otherwise:
            table.fill_down(column)


def check_unread(table: Table, column: int, roles: Sequence[str], subject: str, is_suspect: bool = False) -> bool:
    """Ask about an unread column that may have one of some roles, or has numbers, dates or a state. Return if so."""
    heading, cells = table.headings[column], set(table.columns[column]).difference(DASHES)
    has_values = any(is_number(cell) or is_date(cell) or is_clock(cell) for cell in cells)
    has_state = _OF_STATE.fullmatch(key_of(heading)) or not FLAGS.isdisjoint(map(key_of, cells))
    if is_doubtful := bool(is_suspect or roles or has_values or has_state):
        answers = {column_flag(role, heading): f"if it is the column {role!r}" for role in roles}
        answers[column_flag(IGNORE, heading)] = "if every row holds whatever this column says"
        ask(f"{table.place(None, column)}: this column may bear on the {subject}", answers)
    return is_doubtful


_OTHER_UNITS = re.compile(
    rf"(?i)[(\[]?(?:{numerals.CURRENCY}|pcs\.?|pieces|kg|stk\.?|stück|date|[dmy./-]{{8,}}.*)[)\]]?"
)


def with_units(headings: Sequence[str], row: Sequence[Cell]) -> list[str] | None:
    """The headings with the units that a row gives them, or None if it is not a row of units."""
    cells = [*map(str, row[: len(headings)]), *[""] * (len(headings) - len(row))]
    own = [cell for cell, heading in zip(cells, headings, strict=True) if cell not in (*DASHES, heading)]
    found = [cell for cell in own if is_unit(cell) or _OTHER_UNITS.fullmatch(cell)]
    if not found or any(is_value(cell) for cell in own) or 2 * len(found) < len(own) - 1:
        return None
    if found == cells[:1] and len(headings) > 1:  # a job called D, whose other cells are missing
        return None
    return [
        f"{heading} ({bare_unit(cell)})" if heading and cell != heading and _counts(cell, heading) else heading
        for heading, cell in zip(headings, cells, strict=True)
    ]


def is_unit(text: str) -> bool:
    """Whether a text is no more than a unit of time, or of something per time."""
    if units.per_unit_in(text) or PER_PIECE.search(text):
        return len(text) <= 25 and not text[0].isdigit()
    return units.unit_in(text) is not None and not units.without_unit(text)


def _counts(cell: str, heading: str) -> bool:
    return is_unit(cell) or (cell.strip("()[]").lower() in ("kg", "t", "g", "lb") and meaning_of(heading) is not None)


def bare_unit(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit).strip("()[] ")
    return unit.lower() if len(unit) == 1 else unit


def is_value(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(numerals.readings(cell)) or dates.is_date(cell) or is_clock(cell)

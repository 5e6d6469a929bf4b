"""Cells, rows and sheets, whether they come from text or from a workbook."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from upmsp.phrases import all_digits
from upmsp.problem.inputs.spelling import tidied

Cell = str | int | float | datetime | time | timedelta
"""A blank cell is the empty text."""

Row = tuple[int, Sequence[Cell]]
"""The number that a spreadsheet shows beside a row, and its cells."""

DASHES = ("", "-", "--", "\u2013", "\u2014", "\u2212")
"""Ways to leave a number out."""

ROWS_ABOVE_HEADER = 50

UNCALCULATED = "\0formula"
"""Stands for a formula that was saved without its value."""

_LARGEST_EXACT = 1e15


class Day(datetime):
    """A date that a workbook or a DataFrame holds without a time of day."""


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, which has a name, a text as split at one separator, or a DataFrame."""

    rows: Callable[[], Iterable[Row]]
    name: str | None = None
    separator: str | None = None
    row_label: Callable[[int], str] | None = None
    """What messages call the row with a number, where there is no spreadsheet to show that number."""
    least_rows: int = 0
    """How many rows are known to be filled without reading them, so that far too many are refused at once."""
    is_turned: bool = False
    """Whether its rows are the columns of the sheet that the user sees."""


class _Tidied(str):
    """A cell's text that tidying has changed, which remembers how it was written."""

    __slots__ = ("written",)
    written: str


@lru_cache(maxsize=2**16)  # also makes the many equal cells of a long table share one string
def tidy(text: str) -> str:
    """Return the cell for a text, in which stray spaces and the like make no difference."""
    if (changed := tidied(text)) == text:
        return text
    cell = _Tidied(changed)
    cell.written = text
    return cell


def as_written(cell: Cell) -> str:
    """Return a cell's text as it was before `tidy`."""
    return cell.written if isinstance(cell, _Tidied) else cell_text(cell)


def whole(number: float) -> float:
    """As an int if it is one, since 1001.0 may be the name 1001."""
    return int(number) if type(number) is float and number.is_integer() and abs(number) < _LARGEST_EXACT else number


def cell_text(cell: Cell) -> str:
    """A number has the digits that a spreadsheet shows."""
    return all_digits(cell) if isinstance(cell, float) else str(cell)


def truth_text(value: object) -> str:
    """As a spreadsheet shows it: a number would pass for a time or a weight."""
    return "TRUE" if value else "FALSE"


def as_cell(value: object) -> Cell:
    """A library's value that is not a number."""
    if isinstance(value, bool):
        return truth_text(value)
    if isinstance(value, datetime | time | timedelta):
        return value
    return Day.combine(value, time()) if isinstance(value, date) else tidied(str(value))


def column_letters(column: int) -> str:
    """A, B, ..., Z, AA, ... for columns counted from 0."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)

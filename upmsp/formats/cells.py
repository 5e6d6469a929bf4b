"""Cells, rows and sheets: the one form in which the table readers see CSV text, workbooks and DataFrames."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from upmsp.phrases import all_digits
from upmsp.problem.inputs.spelling import tidied

Cell = str | int | float | datetime | time | timedelta
"""The value of a cell. A blank cell is the empty text."""

Row = tuple[int, Sequence[Cell]]
"""The number that a spreadsheet shows beside a row, and its cells."""

DASHES = ("", "-", "--", "\u2013", "\u2014", "\u2212")
"""Ways to leave a number out."""

ROWS_ABOVE_HEADER = 50
"""How many rows at the top of a sheet are searched for a header."""

UNCALCULATED = "\0formula"
"""The cell that stands for a formula that was saved without its value."""

_LARGEST_EXACT = 1e15
"""A spreadsheet keeps all the digits of a whole number below this."""


class Day(datetime):
    """A date that a workbook or a DataFrame holds without a time of day."""


@dataclass(frozen=True)
class Sheet:
    """A source of rows: a sheet of a workbook, a text as split at one separator, or a DataFrame.

    Each call of `rows` starts at the top again. Only a workbook's sheets, and DataFrames in a dict, have a `name`. Only
    a text has a `separator`.
    """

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


@lru_cache(maxsize=2**16)  # This also makes the many equal cells of a long table share one string.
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
    """Return a stored number as a cell holds it: as an int if it is whole, since 1001.0 may be the name 1001."""
    return int(number) if type(number) is float and number.is_integer() and abs(number) < _LARGEST_EXACT else number


def cell_text(cell: Cell) -> str:
    """Return a cell as text. A number has the digits that a spreadsheet shows."""
    return all_digits(cell) if isinstance(cell, float) else str(cell)


def truth_text(value: object) -> str:
    """Return `TRUE` or `FALSE`, as a spreadsheet shows a truth value. A number would pass for a time or a weight."""
    return "TRUE" if value else "FALSE"


def as_cell(value: object) -> Cell:
    """Return the cell for a Python value that is not a number, such as a DataFrame holds."""
    if isinstance(value, bool):
        return truth_text(value)
    if isinstance(value, datetime | time | timedelta):
        return value
    return Day.combine(value, time()) if isinstance(value, date) else tidied(str(value))


def column_letters(column: int) -> str:
    """Return a spreadsheet's name for a column that is counted from 0: A, B, ..., Z, AA and so on."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)

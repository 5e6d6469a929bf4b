"""`Table`: the cells below a header, which every reader of tables works on.

A reader converts a column at a time. A cell that cannot be converted is a fault. Faults are gathered, so that one error
can name them all, each by its place as a spreadsheet shows it.
"""

import itertools
import math
import re
from array import array
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import datetime, time, timedelta
from typing import NamedTuple, TypeVar, cast

from upmsp.errors import InputError, error_listing
from upmsp.formats.account import ask
from upmsp.formats.cells import (
    DASHES,
    UNCALCULATED,
    Cell,
    cell_text,
    column_letters,
)
from upmsp.formats.compact import int_if_whole
from upmsp.formats.file_limits import MAX_TABLE_CELLS, checked_name
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.sheets import Header
from upmsp.formats.values import dates, numerals
from upmsp.phrases import counted, listed, shown
from upmsp.problem.inputs.spelling import key_of
from upmsp.problem.limits import MAX_VALUE

FEW_FAULTS = 40
"""A column is given up after so many distinct faulty cells, where each may cost a search for a likely spelling."""

_MOST_FAULTS = 50_000
_MOST_LISTED = 25
_NAMES_AND_NUMBERS = re.compile(r"'[^']*'|[0-9]+")
_SAMPLE_ROWS = 20

T = TypeVar("T")


class Table:
    """The rows below a header, kept by column, which readers change in place as they settle what the cells mean.

    Attributes:
        headings: The text of each column's heading.
        columns: The cells, as [column][row].
        row_numbers: For each row, the number that a spreadsheet shows beside it.
        decimal: The decimal mark, `point` or `comma`, or None while nothing shows it.
        name: What messages call the whole table.
        notes: The texts that stood below the table or to its right.
    """

    def __init__(
        self, header: Header, options: ReadOptions, max_rows: int, too_many: str | None = None, file: str | None = None
    ) -> None:
        """Read the rows below `header`, and refuse more than `max_rows` of them.

        `too_many` is what to say then, if `max_rows` is not itself the limit to name. `file` is the name of the table's
        file, if messages begin with that of another.
        """
        self.header = header
        self.options = options
        self.headings = [str(cell) for cell in header.cells]
        self.row_numbers = array("l")
        self.columns: list[list[Cell]] = [[] for _ in self.headings]
        self.decimal = options.decimal
        self._widths: dict[int, int] = {}  # By row number, for the rows of a text that are not as wide as its header.
        self._prefix = "" if header.sheet.name is None else f"sheet {shown(header.sheet.name)}, "
        if file:
            self._prefix = f"{file}, {self._prefix}"
        self.name = file or f"the sheet {shown(header.sheet.name)}"
        self.notes: list[str] = []
        self._sources: dict[int, _JoinedColumn] = {}
        self._faults = _Faults()
        too_many = too_many or f"there are more rows than the limit of {max_rows:,}"
        if max_rows > MAX_TABLE_CELLS // len(self.headings):
            max_rows = MAX_TABLE_CELLS // len(self.headings)
            too_many = f"the table has more cells than the limit of {MAX_TABLE_CELLS:,}"
        if header.sheet.least_rows - header.row > max_rows:
            raise InputError(f"{self._prefix}{header.sheet.least_rows:,} rows hold numbers: {too_many}")
        for number, cells in header.sheet.rows():
            if number > header.row:
                if len(self.row_numbers) == max_rows:
                    raise InputError(f"{self._prefix}row {number}: {too_many}")
                self.row_numbers.append(number)
                if len(cells) != len(self.columns):
                    cells = self._fit_to_header(number, cells)
                for column, cell in zip(self.columns, cells, strict=True):
                    column.append(cell)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def place(self, row: int | None = None, column: int | None = None) -> str:
        """Return where a row or a cell is, as a spreadsheet shows it. Without a row, return where the header is."""
        source = None if column is None else self._sources.get(column)
        if source and (row is None or source.rows[row] >= 0):
            return source.table.place(None if row is None else source.rows[row], source.column)
        number = self.header.row if row is None else self.row_numbers[row]
        if label := self.header.sheet.row_label:
            return self._prefix + label(number) + ("" if column is None else f", column {shown(self.headings[column])}")
        if self.header.sheet.is_turned and column is not None:
            cell = f"{column_letters(number - 1)}{column + 1}"
            return (
                f"{self._prefix}column {column_letters(number - 1)}, row {shown(self.headings[column])} (cell {cell})"
            )
        if self.header.sheet.is_turned:
            return f"{self._prefix}column {column_letters(number - 1)}"
        if column is None:
            return f"{self._prefix}row {number}"
        return (
            f"{self._prefix}row {number}, column {shown(self.headings[column])} (cell {column_letters(column)}{number})"
        )

    def sample(self, column: int) -> list[Cell]:
        """Return the first filled cells of a column, which show what kind of column it is."""
        return list(itertools.islice((cell for cell in self.columns[column] if cell not in DASHES), _SAMPLE_ROWS))

    def cells_at(self, column: int, rows: Sequence[int], convert: bool) -> list[Cell]:
        """Return a column's cells in some rows, with a blank for the row -1.

        If `convert`, texts of decimal numbers become numbers by this table's mark, which another table may not share.
        """
        cells = [*self.columns[column], ""]
        if convert and self.header.sheet.separator is not None:
            values = (() if str(cell).isdigit() else numerals.values_of(cell, self.decimal) for cell in cells)
            cells = [numbers[0] if numbers else cell for cell, numbers in zip(cells, values, strict=True)]
        return [cells[row] for row in rows]

    def add_column(self, other: "Table", column: int, rows: Sequence[int], convert: bool) -> None:
        """Append a column of another table, as `other.cells_at` gives it. Messages name its places in that table."""
        self._sources[len(self.columns)] = _JoinedColumn(other, column, list(rows))
        self.headings.append(other.headings[column])
        self.columns.append(other.cells_at(column, rows, convert))

    def source_of(self, column: int) -> "Table":
        """Return the table in which a column was written."""
        return self._sources[column].table if self.is_joined(column) else self

    def is_joined(self, column: int) -> bool:
        """Return whether a column was added from another table."""
        return column in self._sources

    def find(self, heading: str) -> int | None:
        """Return the column with a heading, regardless of case and spacing, or None. Refuse a table that has two."""
        found = [column for column, text in enumerate(self.headings) if key_of(text) == key_of(heading)]
        if len(found) > 1:
            raise InputError(f"{self.place(None, found[1])}: the column {heading!r} is there twice")
        return found[0] if found else None

    def require(self, heading: str) -> int:
        """Return the column with a heading, regardless of case and spacing, and refuse a table that lacks it."""
        column = self.find(heading)
        if column is None:
            found = listed(filter(None, self.headings))
            raise InputError(f"{self.place()}: the column {heading!r} is missing; the header has {found}")
        return column

    def unread(self, used: Iterable[int | None]) -> list[int]:
        """Return the columns that hold anything, and are neither used nor set aside with `--column ignore=`."""
        others = sorted(set(range(len(self.headings))) - set(used))
        others = [at for at in others if self.options.role_of(self.headings[at]) != IGNORE]
        return [at for at in others if any(cell not in DASHES for cell in self.columns[at])]

    def read(self, column: int, convert: Callable[[Cell], T]) -> list[T]:
        """Return a column's converted cells, or raise one error that names every faulty cell so far."""
        values = self.try_read(column, convert, None, FEW_FAULTS)
        self.check()
        return cast(list[T], values)

    def try_read(self, column: int, convert: Callable[[Cell], T], otherwise: T, most: int = _MOST_FAULTS) -> list[T]:
        """Return a column's converted cells, with `otherwise` for each that fails. Its fault waits for `check`.

        Each distinct cell is converted once, and the column is given up after `most` of them have failed.
        """
        cells = self.columns[column]
        values = dict.fromkeys(cells, otherwise)
        causes: dict[Cell, str] = {}
        for cell in values:
            if len(causes) >= most or not self._faults.has_room():
                self._faults.is_complete = False
                break
            try:
                if cell == UNCALCULATED:
                    raise InputError("the formula may never have been calculated: recalculate the workbook and save it")
                values[cell] = convert(cell)
            except InputError as error:
                causes[cell] = str(error)
        if causes:
            for row, cell in enumerate(cells):
                if cell in causes:
                    self.fault(row, column, causes[cell])
        return [values[cell] for cell in cells]

    def fault(self, row: int, column: int | None, cause: str) -> None:
        """Keep the fault of a cell, or without a column that of a row, for `check` to raise."""
        if self._faults.has_room():
            self._faults.add(self.row_numbers[row], column, self.place(row, column), cause)

    def check(self, advice: Mapping[int, str] | None = None) -> None:
        """Raise one error for all the faults so far, with any `advice` for a column whose every cell has one."""
        if self._faults:
            filled = {at: len(self) - self.columns[at].count("") for at in advice or ()}
            hints = [text for at, text in (advice or {}).items() if self._faults.count(at) >= filled[at] > 0]
            faults, self._faults = self._faults, _Faults()
            raise faults.error(hints)

    def fill_down(self, column: int) -> None:
        """Give each blank cell of a column the value above it."""
        cells = self.columns[column]
        for row in range(1, len(cells)):
            if cells[row] == "":
                cells[row] = cells[row - 1]

    def keep(self, rows: Sequence[int]) -> None:
        """Keep only these rows, in this order and as often as they are given."""
        self._sources = {
            at: source._replace(rows=[source.rows[row] for row in rows]) for at, source in self._sources.items()
        }
        self.row_numbers = array("l", (self.row_numbers[row] for row in rows))
        self.columns = [[cells[row] for row in rows] for cells in self.columns]

    def settle_decimal(self, columns: Collection[int], companion: "Table | None" = None) -> None:
        """Set `decimal` from the numbers in these columns or, if none shows the mark, from how the file was saved.

        A `companion` table that was saved alike lends its mark. A number that is still ambiguous is asked about.
        """
        if self.decimal is not None:
            return
        cells = {cell for column in columns for cell in self.columns[column] if isinstance(cell, str)}
        marks = numerals.marks_shown_by(cells)
        if len(marks) == 1:
            self.decimal = marks.pop()
        elif not marks and companion and companion.header.sheet.separator == self.header.sheet.separator != ",":
            self.decimal = companion.decimal
        if self.decimal is None and not marks:
            is_by_commas = self.header.sheet.separator == ","
            doubtful = (cell for cell in cells if len(set(numerals.readings(cell).values())) > 1)
            if cell := min((cell for cell in doubtful if "," in cell or not is_by_commas), default=None):
                answers = {f"--decimal {mark}": f"for {value:.10g}" for mark, value in numerals.readings(cell).items()}
                ask(f"{self.place_of(cell, columns)}: {shown(cell)} is ambiguous", answers)
            self.decimal = "point" if cell or is_by_commas else None

    def date_order(
        self, columns: Sequence[int], dates_in: Callable[[Cell], Iterable[Cell]] = lambda cell: [cell]
    ) -> str | None:
        """Return `dmy` or `mdy` for the dates in some columns, or None if no date needs an order.

        If neither an option nor a date shows it, ask and return `dmy`. `dates_in` gives the dates of a cell that may
        hold several.
        """
        if self.options.date_order:
            return self.options.date_order
        cells = dict.fromkeys(cell for column in columns for cell in self.columns[column])
        if order := dates.order_shown_by(date for cell in cells for date in dates_in(cell)):
            return order
        for cell in cells:
            if any(map(dates.needs_order, dates_in(cell))):
                question = f"{shown(cell)} is ambiguous, since day and month could be either way round"
                answers = {"--date-order dmy": "if the day comes first", "--date-order mdy": "if the month does"}
                ask(f"{self.place_of(cell, columns)}: {question}", answers)
                return "dmy"
        return None

    def place_of(self, cell: Cell, columns: Iterable[int]) -> str:
        """Return where a cell first stands in some columns."""
        column = next(column for column in columns if cell in self.columns[column])
        return self.place(self.columns[column].index(cell), column)

    def check_widths(self) -> None:
        """Ask about a row of a text that has too few or too many cells, if they may have slipped sideways.

        Call this once titles, totals and footnotes have been dropped.
        """
        width = len(self.columns)
        kinds: dict[int, set[str]] = {}  # By column, the kinds of value that it holds.
        widths = [(row, self._widths[number]) for row, number in enumerate(self.row_numbers) if number in self._widths]
        for row, n_cells in widths:
            if n_cells > width:
                may_slip = len(widths) < len(self) or n_cells != widths[0][1]  # A separator may end every row.
            else:
                if n_cells not in kinds:
                    kinds[n_cells] = set(map(_kind_of_value, set(self.columns[n_cells]))) - {"blank"} or {"number"}
                may_slip = (
                    any(self.headings[n_cells:]) and _kind_of_value(self.columns[n_cells - 1][row]) in kinds[n_cells]
                )
            if may_slip:
                question = f"{self.place(row)} has {n_cells} cells under {width} headings, so some may have slipped"
                self.options.choice("uneven rows", question, {"aligned": "if each stands under its heading"})
                return

    def number(self, cell: Cell, signed: bool = False) -> float:
        """Return the number in a cell, by this table's decimal mark. Refuse a negative one unless it is `signed`."""
        is_plain = isinstance(cell, str) and self.decimal != "comma" and numerals.PLAIN.fullmatch(cell)
        if is_plain and (value := float(str(cell))) <= MAX_VALUE:
            return int(value) if value.is_integer() else value
        if cell == "":
            raise InputError("the value is missing")
        if isinstance(cell, datetime | time | timedelta) or dates.is_date(cell):
            raise InputError(f"{shown(cell)} is a date or a time of day, where a number is needed")
        value = numerals.parse_number(cell, self.decimal) if isinstance(cell, str) else cell
        if value < 0 and not signed:
            raise InputError(f"{shown(cell)} is negative")
        if abs(value) > MAX_VALUE or math.isnan(value):
            raise InputError(f"{shown(cell)} is too large: the limit is {MAX_VALUE:g}")
        return int_if_whole(value)

    def _fit_to_header(self, number: int, cells: Sequence[Cell]) -> list[Cell]:
        """Return a row cut or padded to the header's width, and remember it for `check_widths` if it is from a text.

        In a workbook, the cells beyond the header become notes. In a text they are refused.
        """
        width = len(self.columns)
        beyond = [cell for cell in cells[width:] if cell != ""]
        self.notes += map(str, beyond[: _SAMPLE_ROWS - len(self.notes)])
        if self.header.sheet.separator is not None:
            if beyond:
                raise InputError(
                    f"row {number}: there are {len(cells)} cells under {width} headings: "
                    f"put quotation marks around a name or number that holds {self.header.sheet.separator!r}"
                )
            self._widths[number] = len(cells)
        return [*cells[:width], *[""] * (width - len(cells))]


def name_in(cell: Cell) -> str:
    """Return the name of a job, family or machine in a cell. Refuse a date, or a spreadsheet's error such as #N/A."""
    if isinstance(cell, datetime | time | timedelta):
        raise InputError(f"the spreadsheet has turned this name into the date or time {cell}: format it as text")
    if re.fullmatch(r"#(N/A|REF!|NAME\?|VALUE!|DIV/0!|NUM!|NULL!)", str(cell)):
        raise InputError(f"{cell} is a spreadsheet's error, not a name")
    return checked_name(cell_text(cell))


class _JoinedColumn(NamedTuple):
    """The table and column that a joined column comes from, with the row there for each row here, or -1."""

    table: "Table"
    column: int
    rows: list[int]


def _kind_of_value(cell: Cell) -> str:
    """Return `number`, `blank`, `date` or `text`."""
    if numerals.is_number(cell):
        return "number"
    if cell == "":
        return "blank"
    return "date" if dates.is_date(cell) else "text"


class _Fault(NamedTuple):
    """A faulty cell, or with the column -1 a faulty row. Faults sort in the order of the sheet."""

    row: int
    column: int
    place: str
    cause: str


class _Faults:
    """The faults of a table so far. `is_complete` is whether every cell has been looked at."""

    def __init__(self) -> None:
        self._found: set[_Fault] = set()
        self.is_complete = True

    def __bool__(self) -> bool:
        return bool(self._found)

    def has_room(self) -> bool:
        """Return whether another fault can be kept. If it cannot, clear `is_complete`."""
        if len(self._found) >= _MOST_FAULTS:
            self.is_complete = False
        return len(self._found) < _MOST_FAULTS

    def add(self, row: int, column: int | None, place: str, cause: str) -> None:
        self._found.add(_Fault(row, -1 if column is None else column, place, cause))

    def count(self, column: int) -> int:
        return sum(fault.column == column for fault in self._found)

    def error(self, hints: list[str]) -> InputError:
        """Return an error that lists the faults in the order of the rows, and then the hints.

        Faults that one option would mend are listed once, with their number.
        """
        kinds: dict[tuple[object, ...], _Fault] = {}
        counts: Counter[object] = Counter()
        for fault in sorted(self._found):
            kind: tuple[object, ...] = (
                (fault.column, _NAMES_AND_NUMBERS.sub("", fault.cause)) if " --" in fault.cause else fault
            )
            kinds.setdefault(kind, fault)
            counts[kind] += 1
        texts = []
        left = counts.total()
        for kind, fault in list(kinds.items())[:_MOST_LISTED]:
            alike = f" (likewise in {counted(counts[kind] - 1, 'more row')})" if counts[kind] > 1 else ""
            texts.append(f"{fault.place}: {fault.cause}{alike}")
            left -= counts[kind]
        if left:
            texts.append(f"and {'' if self.is_complete else 'at least '}{counted(left, 'more fault')}")
        elif not self.is_complete:
            texts.append("and perhaps more")
        return error_listing(texts + hints)

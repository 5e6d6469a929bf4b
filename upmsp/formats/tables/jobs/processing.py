"""The machines of a table of jobs, and the processing times that its rows give on them."""

import math
import re
from collections.abc import Callable

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import column_flag, note, tell
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.tables.jobs.headings import FIRST_USUAL, GIVEN, Column, pieces_in, words_of
from upmsp.formats.tables.jobs.layout import Layout
from upmsp.formats.tables.lengths import Units, note_lost_formats
from upmsp.formats.tables.lookup import Names, machines_in
from upmsp.formats.tables.table import FEW_FAULTS, Table
from upmsp.formats.values.units import UNIT_OF_WORD, per_unit_in, unit_in
from upmsp.phrases import counted, listed, shown
from upmsp.problem.limits import MAX_VALUE, check_size
from upmsp.problem.values import loosely

_LEFT_OUT = frozenset((*DASHES, "n/a", "N/A", "n/A", "N/a", "n.a.", "N.A.", "N.a.", "n.A."))
_REMARKS = re.compile(r"[(\[]([^(\[]*)[)\]]")
_OF_PIECES = frozenset(("pcs", "pc", "piece", "pieces", "unit", "units", "ea", "each", "per", "in", "stk", "mm", "ss"))
_SCALES = re.compile(r"\d|\b(?:k|thousands?|tsd|dozens?|batch(?:es)?|lots?|pallets?)\b")
_FAULTY = 1.0
"""Stands for a cell with a fault, so that its job is not also said to have no machine."""


def row_times(table: Table, layout: Layout, shop: Units) -> np.ndarray:
    """By column of times and by row. NaN where the cell is left out."""
    columns = layout.times()
    note_lost_formats(table, [column.at for column in columns])
    times = np.array([_read(table, column, shop) for column in columns], float)
    if quantity := layout.columns.get("quantity"):
        amounts = np.array(table.try_read(quantity.at, lambda cell: _quantity(table, cell), _FAULTY), float)
        for line, column in zip(times, columns, strict=True):
            if column.role != "time":
                with np.errstate(over="ignore"):  # refused below
                    line[:] = amounts / line if column.role == "rate" else amounts * line / pieces_in(column.measure)
                _note_scales(quantity, column)
        _tell_product(quantity, next(column for column in columns if column.role != "time"), len(columns), shop)
    if setup := layout.columns.get("setup"):
        convert = shop.reader(table, setup.heading, setup.measure)
        times += table.try_read(setup.at, lambda cell: 0 if cell in DASHES else convert(cell), 0.0)
        tell(f"{shown(setup.heading)} is added to each processing time")
    for row in np.flatnonzero((times > MAX_VALUE).any(axis=0)).tolist():
        table.fault(row, None, f"the processing time is too large: the limit is {MAX_VALUE:g}")
    return times


def on_machines(table: Table, layout: Layout, times: np.ndarray) -> tuple[list[str], np.ndarray | list[list[int]]]:
    """The machines, with the times by machine and row or, if a column names machines, with those of each row."""
    wanted = table.options.machine_list()
    if column := layout.columns.get("machine"):
        return _named_in(table, column, wanted)
    names = list(layout.machines)
    if wanted is None or (isinstance(wanted, tuple) and set(map(loosely, wanted)) == set(map(loosely, names))):
        if not names:
            tell("one column of times gives one machine; for several alike, give --machines N", is_default=True)
        return names or _numbered(1), times
    if isinstance(wanted, tuple) and any(column.rank == GIVEN for column in layout.machines.values()):
        missing = [name for name in wanted if name not in names]
        raise InputError(f"--machines: the table has columns for {listed(names)}, but none for {listed(missing)}")
    if len(names) > 1:
        if wanted == len(names):
            return names, times
        raise InputError(f"--machines is for one column of times, and the table has one each for {listed(names)}")
    names = _numbered(wanted) if isinstance(wanted, int) else list(wanted)
    return names, np.repeat(times, len(names), axis=0)


def _numbered(count: int) -> list[str]:
    return [f"M{number}" for number in range(1, count + 1)]


def unit_of(column: Column) -> str | None:
    """The unit of time of a column of times or rates."""
    return per_unit_in(column.measure) if column.role == "rate" else unit_in(column.measure)


def _read(table: Table, column: Column, shop: Units) -> list[float]:
    convert = _reader(table, column, shop)
    plain = None if column.role == "rate" else shop.plain_numbers(table, column.at, column.measure)
    return plain or table.try_read(column.at, convert, _FAULTY)


def _reader(table: Table, column: Column, shop: Units) -> Callable[[Cell], float]:
    is_rate = column.role == "rate"
    read = _rate_reader(table, column, shop) if is_rate else shop.reader(table, column.heading, column.measure)

    def convert(cell: Cell) -> float:
        if cell in _LEFT_OUT:
            return math.nan
        if (value := read(cell)) == 0:
            raise InputError(
                f"a {'rate' if is_rate else 'processing time'} of 0 is ambiguous: leave the cell blank "
                "if the machine cannot do the job, or give a positive number"
            )
        return value

    return convert


def _rate_reader(table: Table, column: Column, shop: Units) -> Callable[[Cell], float]:
    scale = shop.rate_scale(column.heading, column.measure)
    if unit_of(column) is None:
        shop.note_bare(column.heading)
    return lambda cell: scale(table.number(cell))


def _note_scales(quantity: Column, column: Column) -> None:
    """Only units of time are converted: not tonnes to kilograms, thousands to pieces, or pieces to batches."""
    own, other = (set(words_of(" ".join(_REMARKS.findall(each.heading)))) - _OF_PIECES for each in (quantity, column))
    other = {
        word for word in other if word not in UNIT_OF_WORD and not (word.isdigit() and pieces_in(column.measure) > 1)
    }
    if own != other and ((own and other) or _SCALES.search(" ".join(own | other))):
        note(
            f"took {shown(quantity.heading)} and {shown(column.heading)} to count the same thing, and converted neither"
        )


def _quantity(table: Table, cell: Cell) -> float:
    if (value := table.number(cell)) == 0:
        raise InputError("the quantity is 0: remove the row if there is nothing to make")
    return value


def _tell_product(quantity: Column, column: Column, n_columns: int, shop: Units) -> None:
    sign, pieces = "divided by" if column.role == "rate" else "times", pieces_in(column.measure)
    text = f"a processing time is {shown(quantity.heading)} {sign} {shown(column.heading)}"
    text += (f" over {pieces:,}" if pieces > 1 else "") + (", and so on" if n_columns > 1 else "")
    if is_bare := column.role == "rate" and unit_of(column) is None and column.rank != GIVEN:
        text += f", taken as pieces per {shop.unit[:-1] if shop.unit else 'unit of time'}"
        text += f"; for time per piece, give {column_flag('time_per_unit', column.heading)}" * (n_columns == 1)
    tell(text, is_default=is_bare or column.rank >= FIRST_USUAL)


def _named_in(table: Table, column: Column, wanted: int | tuple[str, ...] | None) -> tuple[list[str], list[list[int]]]:
    """A cell names a machine or lists several. A blank one means any."""
    lists = table.try_read(column.at, machines_in, list[str]())
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(name for names in lists for name in names):
        spellings.setdefault(loosely(name), name)
    names = list(wanted) if isinstance(wanted, tuple) else list(spellings.values()) or _numbered(wanted or 1)
    if isinstance(wanted, int) and wanted != len(names):
        raise InputError(
            f"--machines {wanted}: the column {shown(column.heading)} names {counted(len(names), 'machine')}; "
            f"to let any machine do any job, add {column_flag('ignore', column.heading)}"
        )
    check_size(1, len(names))
    known, every = Names.of_machines(names, "--machines"), list(range(len(names)))
    if not all(lists):
        tell(f"a job with no {shown(column.heading)} can run on any machine", is_default=True)

    return names, table.try_read(column.at, lambda cell: known.several(cell) or every, [], FEW_FAULTS)

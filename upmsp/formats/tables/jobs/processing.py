"""Reads the machines of a table of jobs, and the processing times on them.

`row_times` works out each row's times: as they stand, or from its quantity and a rate or a time per piece.
`on_machines` then says which machines those are for. A `Measure` is what is counted, such as kilograms or cases.
"""

import functools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import ask, column_flag, means_flag, tell
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.durations import UnitConverter, period_in
from upmsp.formats.tables.jobs.columns import ColumnLayout
from upmsp.formats.tables.jobs.headings import GIVEN, Column, counted_in, meaning_of, pack_in, time_unit_of
from upmsp.formats.tables.lookup import NameLookup, machines_in
from upmsp.formats.tables.table import FEW_FAULTS, Table
from upmsp.formats.values import units
from upmsp.formats.values.amounts import PIECES, Measure, measure_of, split_unit
from upmsp.phrases import counted, listed, shown
from upmsp.problem.inputs.spelling import loosely
from upmsp.problem.limits import MAX_VALUE, check_size

_LEFT_OUT = frozenset((*DASHES, "n/a", "N/A", "n/A", "N/a", "n.a.", "N.A.", "N.a.", "n.A."))
_UNDECIDED = ("n/a", "tbd", "tbc", "tba", "?", "unassigned")
_FAULTY = 1.0
"""Stands for a cell with a fault, so that its job is not also said to have no machine."""
_LARGEST_FACTOR = 3  # A larger efficiency may be a percentage.

_SELDOM_MEANT = ("batch", "lot", "pallet", "ton")
"""A quantity that names no unit is not taken to count these, nor tonnes."""
_Link = tuple[Measure, Measure, np.ndarray | float]
"""One of the first unit holds so many of the second, by row."""


def row_times(table: Table, layout: ColumnLayout, converter: UnitConverter) -> np.ndarray:
    """Return the processing times as [column of times, row], with NaN where a cell is left out.

    Rates and times per piece are applied to the row's quantity. The times are divided by any efficiency, and include
    any setup that the row gives. One that is 0 or too large is a fault.
    """
    columns = layout.times()
    quantities = _Quantities(table, layout) if layout.has("quantity") else None
    times = np.empty((len(columns), len(table)))
    for line, column in zip(times, columns, strict=True):
        if column.role == "time":
            may_be_zero = not layout.machines and layout.has("setup")
            line[:] = converter.plain_numbers(table, column.at, column.unit_text) or _read_times(
                table, column, converter, may_be_zero
            )
        elif quantities:
            line[:] = _times_of_quantities(table, column, converter, quantities)
    if quantities:
        first = next(column for column in columns if column.role != "time")
        sign = "divided by" if first.role == "rate" else "times"
        more = ", and so on" if len(columns) > 1 else ""
        tell(f"a processing time is {shown(quantities.column.heading)} {sign} {shown(first.heading)}{more}")
    if efficiency := layout.columns.get("efficiency"):
        times /= _efficiencies(table, efficiency)
    if setup := layout.columns.get("setup"):
        convert = converter.duration_reader(table, setup.heading, setup.unit_text)
        times += table.try_read(setup.at, lambda cell: 0 if cell in DASHES else convert(cell), 0.0)
        tell(f"{shown(setup.heading)} is added to each processing time", is_default=setup.rank != GIVEN)
    for row in np.flatnonzero((times == 0).any(axis=0)).tolist():
        table.fault(
            row, None, "a processing time of 0 is ambiguous: leave out the row if the machine cannot do the job"
        )
    for row in np.flatnonzero((times > MAX_VALUE).any(axis=0)).tolist():
        table.fault(row, None, f"the processing time is too large: the limit is {MAX_VALUE:g}")
    return times


def on_machines(
    table: Table, layout: ColumnLayout, times: np.ndarray
) -> tuple[list[str], np.ndarray | list[list[int]]]:
    """Return the names of the machines, and their times as [machine, row], from the `times` of each column.

    `--machines` may repeat one column for several machines, and is refused if it does not fit the table. If a column
    names the machines, the second part is instead the list of each row's machines.
    """
    wanted = table.options.machine_list()
    label = table.options.label("machines")
    if column := layout.columns.get("machine"):
        return _machines_of_rows(table, column, wanted)
    names = list(layout.machines)
    if wanted is None or (isinstance(wanted, tuple) and set(map(loosely, wanted)) == set(map(loosely, names))):
        if not names:
            tell("one column of times gives one machine; for several alike, give --machines N", is_default=True)
        return names or _numbered_machines(1), times
    if isinstance(wanted, tuple) and any(column.rank == GIVEN for column in layout.machines.values()):
        missing = [name for name in wanted if name not in names]
        raise InputError(f"{label}: the table has columns for {listed(names)}, but none for {listed(missing)}")
    if len(names) > 1:
        if wanted == len(names):
            return names, times
        raise InputError(f"{label} is for one column of times, and the table has one each for {listed(names)}")
    names = _numbered_machines(wanted) if isinstance(wanted, int) else list(wanted)
    return names, np.repeat(times, len(names), axis=0)


def _read_times(table: Table, column: Column, converter: UnitConverter, may_be_zero: bool = False) -> list[float]:
    """Return by row the times or rates of a column in the instance's unit, with NaN where a cell is left out."""
    read = (
        _rate_reader(table, column, converter)
        if column.role == "rate"
        else converter.duration_reader(table, column.heading, column.unit_text)
    )

    def convert(cell: Cell) -> float:
        """Return a cell's time or rate, or NaN if it is left out. Refuse a 0, which is ambiguous."""
        if cell in _LEFT_OUT:
            return math.nan
        if (value := read(cell)) == 0 and not may_be_zero:
            raise InputError(
                f"a {'rate' if column.role == 'rate' else 'processing time'} of 0 is ambiguous: leave the cell blank "
                "if the machine cannot do the job, or give a positive number"
            )
        return value

    return table.try_read(column.at, convert, _FAULTY)


def _rate_unit(cell: Cell) -> str:
    """Return, in brackets, the unit of a rate that a cell names for itself, as `500 kg/h` does, or else no text."""
    unit = split_unit(cell)[1]
    return f"({unit})" if units.per_unit_in(unit) else ""


def _rate_reader(table: Table, column: Column, converter: UnitConverter) -> Callable[[Cell], float]:
    """Return a function that reads a column's rates per the instance's unit of time, and asks if they name none."""
    is_said = time_unit_of(column) or units.vague_unit_in(column.unit_text) or period_in(column.unit_text)
    has_default_unit = (
        column.rank == GIVEN or column.heading.startswith("rate") or converter.options.time_unit == "hours"
    )
    if units.has_unknown_remark(column.unit_text) and counted_in(column.unit_text, "rate") not in (
        None,
        Measure(PIECES),
    ):
        has_default_unit = False

    @functools.cache
    def scale(cell_unit: str) -> Callable[[float], float]:
        """Return the converter for the rates with some unit of their own, or with none."""
        if converter.unit and not (cell_unit or is_said or has_default_unit):
            answers = {means_flag("times", unit): "" for unit in ("per hour", "per minute", "min per piece")}
            ask(f"{table.source_of(column.at).place()}: the rates name no unit of time", answers)
        return converter.rate_scaler(column.heading, cell_unit or column.unit_text)

    def convert(cell: Cell) -> float:
        cell_unit = _rate_unit(cell)
        return scale(cell_unit)(table.number(split_unit(cell)[0] if cell_unit else cell))

    return convert


def _efficiencies(table: Table, column: Column) -> np.ndarray:
    """Return by row the factor by which its times are divided. A blank is 1."""

    def convert(cell: Cell) -> float:
        """Return a cell's efficiency, with a percentage as a share, or NaN for a blank."""
        is_percent = isinstance(cell, str) and cell.endswith("%")
        value = math.nan if cell in DASHES else table.number(str(cell).rstrip("% ") if is_percent else cell)
        if value == 0:
            raise InputError("an efficiency of 0 leaves the job without an end")
        return value / 100 if is_percent else value

    factors = np.array(table.try_read(column.at, convert, 1.0), float)
    if (factors > _LARGEST_FACTOR).any():
        meaning = meaning_of(column.heading)
        is_percent = "%" in column.unit_text or (meaning is not None and meaning.role == "efficiency")
        question = f"{table.place(None, column.at)}: these may be percentages"
        if is_percent or table.options.choice(column.heading, question, {"percent": "", "factor": ""}) == "percent":
            factors = np.where(factors > _LARGEST_FACTOR, factors / 100, factors)
    tell(f"each processing time is divided by {shown(column.heading)}")
    return np.nan_to_num(factors, nan=1)


class _Quantities:
    """Each row's quantity, with the unit that its cell or its heading names."""

    def __init__(self, table: Table, layout: ColumnLayout) -> None:
        self.table = table
        self.layout = layout
        self.column = layout.columns["quantity"]
        meaning = table.options.meaning(self.column.heading)
        self._column_unit = measure_of(meaning, is_unit=True) if meaning else counted_in(self.column.unit_text)
        cells = table.try_read(self.column.at, self._read_cell, (1.0, self._column_unit))
        self.numbers = np.array([number for number, _ in cells], float)
        measures = [measure for _, measure in cells]
        # For each unit that occurs, this marks the rows that count in it.
        self._rows = {unit: np.array([measure == unit for measure in measures]) for unit in dict.fromkeys(measures)}

    def _read_cell(self, cell: Cell) -> tuple[float, Measure | None]:
        """Return a cell's quantity, and the unit that it or else its column names."""
        number, unit = split_unit(cell)
        measure = measure_of(unit, is_unit=True)
        return self.table.number(number if measure else cell), measure or self._column_unit

    def counted_as(self, wanted: Measure | None, column: Column, needed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the quantities in the unit `wanted` that a column of rates counts, as numerators and divisors by row.

        If `wanted` is None and `--means` gives none, they stay as they are. A unit in doubt is asked about. A missing
        pack size is a fault only in the rows that `needed` marks.
        """
        result = self.numbers.copy()
        divisors = np.ones(len(self.numbers))
        label = "the machines' columns" if self.layout.machines else shown(column.heading)
        if wanted is None and (meaning := self.table.options.meaning("rates count")):
            wanted = measure_of(meaning, is_unit=True)
        if wanted is None:
            if len(self._rows) > 1 or any(unit and unit.kind == PIECES and unit.size != 1 for unit in self._rows):
                answers = {means_flag("rates count", _measure_text(unit)): "" for unit in self._rows if unit}
                ask(f"{label}: this does not say in which unit it counts {shown(self.column.heading)}", answers)
            return result, divisors
        for unit, rows in self._rows.items():
            is_packed = self.layout.packs and wanted.kind != PIECES
            if unit is None and (wanted.kind in _SELDOM_MEANT or wanted == measure_of("t") or is_packed):
                answers = {means_flag(self.column.heading, kind): "" for kind in (_measure_text(wanted), "kg", PIECES)}
                ask(
                    f"{shown(self.column.heading)} names no unit, and {_measure_text(wanted)} is that of {label}",
                    answers,
                )
                continue
            unit = unit or Measure(wanted.kind)
            if unit != wanted:
                sizes = np.broadcast_to(self._sizes(unit.kind, wanted.kind, label), rows.shape)
                result[rows] = (self.numbers * sizes * float(unit.size))[rows]
                divisors[rows] = wanted.size
                for row in np.flatnonzero(np.isnan(result) & rows & needed).tolist():
                    self.table.fault(
                        row, self.column.at, f"no pack size turns {_measure_text(unit)} into {_measure_text(wanted)}"
                    )
                tell(f"{shown(self.column.heading)} is converted from {_measure_text(unit)} to {_measure_text(wanted)}")
        return np.nan_to_num(result, nan=1), divisors

    def _sizes(self, kind: str, wanted: str, label: str) -> np.ndarray | float:
        """Return by row how many of the `wanted` kind of unit make one of `kind`, by a chain of pack sizes.

        If there is no chain, ask and return 1. `label` is what the question calls the column that counts in `wanted`.
        """
        sizes: dict[str, np.ndarray | float] = {wanted: 1.0}
        links = [] if kind == wanted else list(self._links({kind, wanted}))
        for outer, inner, count in links * len(links):  # Each pass follows a chain by at least one more link.
            held = count * float(inner.size / outer.size)
            if inner.kind in sizes:
                sizes.setdefault(outer.kind, held * sizes[inner.kind])
            elif outer.kind in sizes:
                sizes[inner.kind] = sizes[outer.kind] / held
        if kind not in sizes:
            pack, content = sorted((kind, wanted), key=lambda name: (name in ("kg", "litre", "metre"), name == PIECES))
            answers = {
                means_flag(pack, f"6 {content}"): f"with the size of one {pack}",
                column_flag(f"pack_size ({content}/{pack})", "HEADING"): "if a column has it",
            }
            ask(f"{shown(self.column.heading)} is counted by the {kind}, and {label} by the {wanted}", answers)
        return sizes.get(kind, 1.0)

    def _links(self, kinds: set[str]) -> Iterator[_Link]:
        """Yield the pack sizes of the columns and of `--means`, as (unit of pack, unit of content, count by row).

        A pack that a heading does not name is whichever of the two `kinds` of unit its content is not.
        """
        for column in self.layout.packs:
            content, pack = pack_in(column.unit_text)
            content = content or Measure(PIECES)
            others = kinds - {content.kind}
            if pack or len(others) == 1:
                counts = np.array(self.table.try_read(column.at, self._pack_size, 1.0), float)
                yield pack or Measure(others.pop()), content, counts
        for word, meaning in (self.table.options.means or {}).items():
            number, unit = split_unit(meaning.strip())
            named = measure_of(word, is_unit=True)
            content = measure_of(unit, is_unit=True)
            if named and content:
                with suppress(InputError):
                    yield named, content, self._pack_size(number)

    def _pack_size(self, cell: Cell) -> float:
        """Return the number in a cell, or NaN for a blank or 0."""
        return np.nan if cell in DASHES else self.table.number(cell) or np.nan


def _measure_text(measure: Measure) -> str:
    return measure.kind if measure.size == 1 else f"{float(measure.size):g} {measure.kind}"


def _times_of_quantities(table: Table, column: Column, converter: UnitConverter, quantities: _Quantities) -> np.ndarray:
    """Return by row the time that its quantity takes, by a column of rates or of times per piece."""
    values = np.array(_read_times(table, column, converter), float)
    cells = table.columns[column.at]
    cell_units = {cell: _rate_unit(cell) or column.unit_text for cell in set(cells)}
    times = values.copy()
    for unit in sorted(set(cell_units.values())):
        measure = counted_in(unit, column.role)
        rows = np.array([cell_units[cell] == unit for cell in cells]) & ~np.isnan(values)
        amounts, divisors = quantities.counted_as(measure, column, rows) if rows.any() else (values, 1)
        with np.errstate(over="ignore"):  # The caller refuses what is too large.
            times[rows] = ((amounts / values if column.role == "rate" else amounts * values) / divisors)[rows]
    return times


def _numbered_machines(count: int) -> list[str]:
    return [f"M{number}" for number in range(1, count + 1)]


def _meant_machines(table: Table, column: Column, cell: Cell) -> Cell:
    """Return what a cell of machines stands for. `TBD` means any, and `M1/M2` is asked about if it may be two."""
    if meaning := table.options.meaning(cell):
        return meaning
    parts = str(cell).split("/")
    if len(parts) > 1 and any(part in table.columns[column.at] for part in parts):
        answers = {means_flag(str(cell), meant): "" for meant in (",".join(parts), str(cell))}
        ask(f"{table.place_of(cell, [column.at])}: {shown(cell)} may be several machines", answers)
    return "" if str(cell).lower() in _UNDECIDED else cell


def _machines_of_rows(
    table: Table, column: Column, wanted: int | tuple[str, ...] | None
) -> tuple[list[str], list[list[int]]]:
    """Return the names of the machines, and by row the numbers of those that a column lists. A blank lists all.

    `wanted` is what `--machines` gives.
    """
    label = table.options.label("machines")
    cells = table.columns[column.at]
    meant = {cell: _meant_machines(table, column, cell) for cell in dict.fromkeys(cells)}
    cells[:] = [meant[cell] for cell in cells]
    lists = table.try_read(column.at, machines_in, list[str]())
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(name for names in lists for name in names):
        spellings.setdefault(loosely(name), name)
    names = list(wanted) if isinstance(wanted, tuple) else list(spellings.values()) or _numbered_machines(wanted or 1)
    if isinstance(wanted, int) and wanted != len(names):
        raise InputError(
            f"{label} gives {wanted}, but the column {shown(column.heading)} names {counted(len(names), 'machine')}; "
            f"to let any machine do any job, add {column_flag(IGNORE, column.heading)}"
        )
    check_size(1, len(names))
    known = NameLookup.of_machines(names, label)
    every = list(range(len(names)))
    if not all(lists):
        tell(f"a job with no {shown(column.heading)} can run on any machine")
    return names, table.try_read(column.at, lambda cell: known.numbers_in(cell) or every, [], FEW_FAULTS)

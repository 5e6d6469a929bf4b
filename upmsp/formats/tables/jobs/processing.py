"""The machines of a table of jobs, and the processing times that its rows give on them."""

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
from upmsp.formats.tables.jobs.columns import Layout
from upmsp.formats.tables.jobs.headings import GIVEN, Column, counted_in, meaning_of, pack_in, unit_of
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


class Quantities:
    """Each row's quantity, with the unit that its cell or its heading names."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self.table, self.layout, self.column = table, layout, layout.columns["quantity"]
        meaning = table.options.meaning(self.column.heading)
        self._own = measure_of(meaning, is_unit=True) if meaning else counted_in(self.column.measure)
        cells = table.try_read(self.column.at, self._read, (1.0, self._own))
        self.numbers, self.measures = np.array([number for number, _ in cells], float), [own for _, own in cells]
        self._rows = {own: np.array([each == own for each in self.measures]) for own in dict.fromkeys(self.measures)}

    def _read(self, cell: Cell) -> tuple[float, Measure | None]:
        number, unit = split_unit(cell)
        measure = measure_of(unit, is_unit=True)
        return self.table.number(number if measure else cell), measure or self._own

    def counted_as(self, wanted: Measure | None, column: Column, needed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the quantities in the unit that a column counts, as fractions. Only `needed` rows may be faulty."""
        result, divisors = self.numbers.copy(), np.ones(len(self.numbers))
        label = "the machines' columns" if self.layout.machines else shown(column.heading)
        if wanted is None and (meaning := self.table.options.meaning("rates count")):
            wanted = measure_of(meaning, is_unit=True)
        if wanted is None:
            if len(self._rows) > 1 or any(own and own.kind == PIECES and own.size != 1 for own in self._rows):
                answers = {means_flag("rates count", _name(own)): "" for own in self._rows if own}
                ask(f"{label}: this does not say in which unit it counts {shown(self.column.heading)}", answers)
            return result, divisors
        for own, rows in self._rows.items():
            is_packed = self.layout.packs and wanted.kind != PIECES
            if own is None and (wanted.kind in _SELDOM_MEANT or wanted == measure_of("t") or is_packed):
                answers = {means_flag(self.column.heading, kind): "" for kind in (_name(wanted), "kg", PIECES)}
                ask(f"{shown(self.column.heading)} names no unit, and {_name(wanted)} is that of {label}", answers)
            elif (own := own or Measure(wanted.kind)) != wanted:
                sizes = np.broadcast_to(self._sizes(own.kind, wanted.kind, label), rows.shape)
                result[rows] = (self.numbers * sizes * float(own.size))[rows]
                divisors[rows] = wanted.size
                for row in np.flatnonzero(np.isnan(result) & rows & needed).tolist():
                    self.table.fault(row, self.column.at, f"no pack size turns {_name(own)} into {_name(wanted)}")
                tell(f"{shown(self.column.heading)} is converted from {_name(own)} to {_name(wanted)}")
        return np.nan_to_num(result, nan=1), divisors

    def _sizes(self, kind: str, wanted: str, label: str) -> np.ndarray | float:
        """Return how many of the `wanted` kind make one of another, by any chain of pack sizes."""
        sizes: dict[str, np.ndarray | float] = {wanted: 1.0}
        links = [] if kind == wanted else list(self._links({kind, wanted}))
        for outer, inner, count in links * len(links):
            held = count * float(inner.size / outer.size)
            if inner.kind in sizes:
                sizes.setdefault(outer.kind, held * sizes[inner.kind])
            elif outer.kind in sizes:
                sizes[inner.kind] = sizes[outer.kind] / held
        if kind not in sizes:
            pack, content = sorted((kind, wanted), key=lambda each: (each in ("kg", "litre", "metre"), each == PIECES))
            answers = {
                means_flag(pack, f"6 {content}"): f"with the size of one {pack}",
                column_flag(f"pack_size ({content}/{pack})", "HEADING"): "if a column has it",
            }
            ask(f"{shown(self.column.heading)} is counted by the {kind}, and {label} by the {wanted}", answers)
        return sizes.get(kind, 1.0)

    def _links(self, kinds: set[str]) -> Iterator[_Link]:
        for column in self.layout.packs:
            content, pack = pack_in(column.measure)
            others = kinds - {(content := content or Measure(PIECES)).kind}
            if pack or len(others) == 1:
                counts = np.array(self.table.try_read(column.at, self._pack_size, 1.0), float)
                yield pack or Measure(others.pop()), content, counts
        for word, meaning in (self.table.options.means or {}).items():
            number, unit = split_unit(meaning.strip())
            if (named := measure_of(word, is_unit=True)) and (content := measure_of(unit, is_unit=True)):
                with suppress(InputError):
                    yield named, content, self._pack_size(number)

    def _pack_size(self, cell: Cell) -> float:
        return np.nan if cell in DASHES else self.table.number(cell) or np.nan


def row_times(table: Table, layout: Layout, shop: UnitConverter) -> np.ndarray:
    """Return the processing times by column of times and by row, with NaN where a cell is left out."""
    columns = layout.times()
    quantities = Quantities(table, layout) if layout.at("quantity") else None
    times = np.empty((len(columns), len(table)))
    for line, column in zip(times, columns, strict=True):
        if column.role == "time":
            may_be_zero = not layout.machines and bool(layout.at("setup"))
            line[:] = shop.plain_numbers(table, column.at, column.measure) or _read(table, column, shop, may_be_zero)
        elif quantities:
            line[:] = _of_quantities(table, column, shop, quantities)
    if quantities:
        first = next(column for column in columns if column.role != "time")
        sign, more = "divided by" if first.role == "rate" else "times", ", and so on" * (len(columns) > 1)
        tell(f"a processing time is {shown(quantities.column.heading)} {sign} {shown(first.heading)}{more}")
    if efficiency := layout.columns.get("efficiency"):
        times /= _efficiencies(table, efficiency)
    if setup := layout.columns.get("setup"):
        convert = shop.duration_reader(table, setup.heading, setup.measure)
        times += table.try_read(setup.at, lambda cell: 0 if cell in DASHES else convert(cell), 0.0)
        tell(f"{shown(setup.heading)} is added to each processing time", is_default=setup.rank != GIVEN)
    for row in np.flatnonzero((times == 0).any(axis=0)).tolist():
        table.fault(
            row, None, "a processing time of 0 is ambiguous: leave out the row if the machine cannot do the job"
        )
    for row in np.flatnonzero((times > MAX_VALUE).any(axis=0)).tolist():
        table.fault(row, None, f"the processing time is too large: the limit is {MAX_VALUE:g}")
    return times


def _read(table: Table, column: Column, shop: UnitConverter, may_be_zero: bool = False) -> list[float]:
    read = (
        _rate_reader(table, column, shop)
        if column.role == "rate"
        else shop.duration_reader(table, column.heading, column.measure)
    )

    def convert(cell: Cell) -> float:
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
    """Return the unit of a rate that a cell names for itself, as `500 kg/h` does, in brackets."""
    return f"({unit})" if units.per_unit_in(unit := split_unit(cell)[1]) else ""


def _rate_reader(table: Table, column: Column, shop: UnitConverter) -> Callable[[Cell], float]:
    is_said = unit_of(column) or units.vague_unit_in(column.measure) or period_in(column.measure)
    has_default_unit = column.rank == GIVEN or column.heading.startswith("rate") or shop.options.time_unit == "hours"
    if units.has_unknown_remark(column.measure) and counted_in(column.measure, "rate") not in (None, Measure(PIECES)):
        has_default_unit = False

    @functools.cache
    def scale(own: str) -> Callable[[float], float]:
        if shop.unit and not (own or is_said or has_default_unit):
            answers = {means_flag("times", each): "" for each in ("per hour", "per minute", "min per piece")}
            ask(f"{table.source_of(column.at).place()}: the rates name no unit of time", answers)
        return shop.rate_scaler(column.heading, own or column.measure)

    def convert(cell: Cell) -> float:
        own = _rate_unit(cell)
        return scale(own)(table.number(split_unit(cell)[0] if own else cell))

    return convert


def _of_quantities(table: Table, column: Column, shop: UnitConverter, quantities: Quantities) -> np.ndarray:
    values, cells = np.array(_read(table, column, shop), float), table.columns[column.at]
    own_units = {cell: _rate_unit(cell) or column.measure for cell in set(cells)}
    times = values.copy()
    for unit in sorted(set(own_units.values())):
        measure = counted_in(unit, column.role)
        rows = np.array([own_units[cell] == unit for cell in cells]) & ~np.isnan(values)
        amounts, divisors = quantities.counted_as(measure, column, rows) if rows.any() else (values, 1)
        with np.errstate(over="ignore"):  # The caller refuses what is too large.
            times[rows] = ((amounts / values if column.role == "rate" else amounts * values) / divisors)[rows]
    return times


def _efficiencies(table: Table, column: Column) -> np.ndarray:
    """Return by row the factor by which its times are divided. A blank is 1."""

    def convert(cell: Cell) -> float:
        is_percent = isinstance(cell, str) and cell.endswith("%")
        value = math.nan if cell in DASHES else table.number(str(cell).rstrip("% ") if is_percent else cell)
        if value == 0:
            raise InputError("an efficiency of 0 leaves the job without an end")
        return value / 100 if is_percent else value

    factors = np.array(table.try_read(column.at, convert, 1.0), float)
    if (factors > _LARGEST_FACTOR).any():
        is_percent = "%" in column.measure or ((meaning := meaning_of(column.heading)) and meaning.role == "efficiency")
        question = f"{table.place(None, column.at)}: these may be percentages"
        if is_percent or table.options.choice(column.heading, question, {"percent": "", "factor": ""}) == "percent":
            factors = np.where(factors > _LARGEST_FACTOR, factors / 100, factors)
    tell(f"each processing time is divided by {shown(column.heading)}")
    return np.nan_to_num(factors, nan=1)


def on_machines(table: Table, layout: Layout, times: np.ndarray) -> tuple[list[str], np.ndarray | list[list[int]]]:
    """The machines, with the times by machine and row or, if a column names machines, with those of each row."""
    wanted, label = table.options.machine_list(), table.options.label("machines")
    if column := layout.columns.get("machine"):
        return _named_in(table, column, wanted)
    names = list(layout.machines)
    if wanted is None or (isinstance(wanted, tuple) and set(map(loosely, wanted)) == set(map(loosely, names))):
        if not names:
            tell("one column of times gives one machine; for several alike, give --machines N", is_default=True)
        return names or _numbered(1), times
    if isinstance(wanted, tuple) and any(column.rank == GIVEN for column in layout.machines.values()):
        missing = [name for name in wanted if name not in names]
        raise InputError(f"{label}: the table has columns for {listed(names)}, but none for {listed(missing)}")
    if len(names) > 1:
        if wanted == len(names):
            return names, times
        raise InputError(f"{label} is for one column of times, and the table has one each for {listed(names)}")
    names = _numbered(wanted) if isinstance(wanted, int) else list(wanted)
    return names, np.repeat(times, len(names), axis=0)


def _numbered(count: int) -> list[str]:
    return [f"M{number}" for number in range(1, count + 1)]


def _meant_machines(table: Table, column: Column, cell: Cell) -> Cell:
    """Return what a cell stands for. `TBD` means any machine, and `M1/M2` may be one or two."""
    if meaning := table.options.meaning(cell):
        return meaning
    parts = str(cell).split("/")
    if parts[1:] and any(part in table.columns[column.at] for part in parts):
        answers = {means_flag(str(cell), each): "" for each in (",".join(parts), str(cell))}
        ask(f"{table.place_of(cell, [column.at])}: {shown(cell)} may be several machines", answers)
    return "" if str(cell).lower() in _UNDECIDED else cell


def _named_in(table: Table, column: Column, wanted: int | tuple[str, ...] | None) -> tuple[list[str], list[list[int]]]:
    """A cell names a machine or lists several. A blank one means any."""
    label, cells = table.options.label("machines"), table.columns[column.at]
    meant = {cell: _meant_machines(table, column, cell) for cell in dict.fromkeys(cells)}
    cells[:] = [meant[cell] for cell in cells]
    lists = table.try_read(column.at, machines_in, list[str]())
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(name for names in lists for name in names):
        spellings.setdefault(loosely(name), name)
    names = list(wanted) if isinstance(wanted, tuple) else list(spellings.values()) or _numbered(wanted or 1)
    if isinstance(wanted, int) and wanted != len(names):
        raise InputError(
            f"{label} gives {wanted}, but the column {shown(column.heading)} names {counted(len(names), 'machine')}; "
            f"to let any machine do any job, add {column_flag(IGNORE, column.heading)}"
        )
    check_size(1, len(names))
    known, every = NameLookup.of_machines(names, label), list(range(len(names)))
    if not all(lists):
        tell(f"a job with no {shown(column.heading)} can run on any machine")

    return names, table.try_read(column.at, lambda cell: known.numbers_in(cell) or every, [], FEW_FAULTS)


def _name(measure: Measure) -> str:
    return measure.kind if measure.size == 1 else f"{float(measure.size):g} {measure.kind}"

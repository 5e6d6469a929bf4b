"""The quantities of jobs, converted to what a rate counts: tonnes to kilograms, or by a pack size to cases."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import ask, column_flag, means_flag, tell
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.tables.jobs.headings import Column, counted_in, pack_in
from upmsp.formats.tables.jobs.layout import Layout
from upmsp.formats.tables.table import Table
from upmsp.formats.values.amounts import PIECES, Measure, measure_of, split_unit
from upmsp.phrases import shown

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


def _name(measure: Measure) -> str:
    return measure.kind if measure.size == 1 else f"{float(measure.size):g} {measure.kind}"

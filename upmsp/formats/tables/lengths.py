"""Lengths of time and weights in the shop's unit, from columns that may name units of their own."""

import re
from collections.abc import Callable, Iterable
from datetime import time, timedelta
from typing import cast

from upmsp.errors import InputError
from upmsp.formats.account import note, tell
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.tables.table import Table
from upmsp.formats.values import units
from upmsp.formats.values.numerals import PLAIN
from upmsp.phrases import shown
from upmsp.problem.limits import MAX_VALUE

_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,6})?))?")
_PLAIN_LINES = re.compile(rf"(?:(?:{PLAIN.pattern})?\n)*+")
_PER_SEVERAL = re.compile(r"(?i)(?:/|\bper\b)\s*(?P<count>[0-9]{1,4})\s*(?P<unit>[a-z]+)")
_AMOUNT = re.compile(r"([0-9][0-9.,]*) ?([^\W\d_]+)\.? ?")
_AMOUNTS = re.compile(f"(?:{_AMOUNT.pattern}){{1,4}}")
_LONGEST_AMOUNTS = 40


class Units:
    """The shop's `unit` of time, or None if nothing names one. A column that names no unit is in it.

    `named` are the units that the headings of the table of jobs name, and `is_usual` is whether any are not its own.
    """

    def __init__(self, unit: str | None, named: Iterable[str | None] = (), is_usual: bool = False) -> None:
        self.unit, self._named, self._is_usual = unit, set(filter(None, named)), is_usual
        self._assumed: str | None = None

    def reader(self, table: Table, label: str, measure: str | None = None) -> Callable[[Cell], float]:
        """What converts the cells that stand under a heading or title: `90`, `1:30:00` or `1 h 30 min`.

        `measure` is the text that gives their unit, if the label does not.
        """
        measure = label if measure is None else measure
        own = units.unit_in(measure)
        first_unit = own if own == "hours" or units.names_clock(measure) else None
        scale, is_bare = self.scale(label, measure), own is None

        def convert(cell: Cell) -> float:
            nonlocal is_bare
            is_plain = isinstance(cell, str) and cell[-1:].isdigit() and ":" not in cell
            seconds = None if is_plain else _seconds(table, cell, first_unit)
            if seconds is None:
                if is_bare and (value := table.number(cell)):
                    is_bare = False
                    self.note_bare(label)
                    return value
                return scale(table.number(cell))
            if (unit := self.unit or own) is None:
                raise InputError(f"{shown(cell)} has a unit, and the processing times have none: give --time-unit")
            return table.number(units.converted(seconds, "seconds", unit))

        return convert

    def plain_numbers(self, table: Table, column: int, measure: str) -> list[float] | None:
        """At once, a column of nothing but blanks (NaN) and positive numbers that need no conversion."""
        cells, own = cast(list[str], table.columns[column]), units.unit_in(measure)
        if own not in (None, self.unit) or table.decimal == "comma" or set(map(type, cells)) != {str}:
            return None
        if not _PLAIN_LINES.fullmatch(text := "\n".join(cells) + "\n") or text.count("\n") != len(cells):
            return None
        values = [float(cell or "nan") for cell in cells]
        if 0 in values or any(value > MAX_VALUE for value in values):
            return None
        if own is None and any(cells):
            self.note_bare(table.headings[column])
        return values

    def scale(self, label: str, measure: str | None = None) -> Callable[[float], float]:
        """What converts plain numbers under a heading."""
        measure = label if measure is None else measure
        own = units.unit_in(measure)
        unit = self._unit_for(label, measure, own)
        if own is None or own == unit:
            return lambda value: value
        tell(f"{shown(label)} is converted from {own} to {unit}")
        return lambda value: units.converted(value, own, unit)

    def rate_scale(self, label: str, measure: str) -> Callable[[float], float]:
        """The same for weights and other amounts per time, such as `$/day`."""
        if several := _PER_SEVERAL.search(measure):
            count, word = int(several["count"]), several["unit"].lower()
            if count and word in units.UNIT_OF_WORD:
                scale = self.rate_scale(label, f"per {word}")
                return lambda value: scale(value) / count
        own = units.per_unit_in(measure) or units.unit_in(measure)
        unit = self._unit_for(label, measure, own)
        if own is None or own == unit:
            return lambda value: value
        tell(f"{shown(label)} is converted from per {own[:-1]} to per {unit[:-1]}")
        return lambda value: units.converted(value, unit, own)

    def note_bare(self, label: str) -> None:
        """Say how plain numbers under a heading without a unit were read; as a warning if several units are in use."""
        if self.unit and (others := sorted(self._named - {self.unit})):
            note(
                f"{shown(label)} names no unit, so it was read in {self.unit}, although other columns are in "
                f"{' and '.join(others)}; to be sure, end its heading with the unit in brackets"
            )
        elif self.unit and self._named:
            tell(f"columns that name no unit are in {self.unit} too", is_default=self._is_usual)

    def _unit_for(self, label: str, measure: str, own: str | None) -> str:
        if own is None:
            vague = units.vague_unit_in(label)
            if self.unit and vague and (len(vague) > 1 or measure == label):  # a letter may be part of a machine's name
                note(f"{shown(label)} was read in {self.unit}, as {shown(vague)} names no certain length of time")
            elif self.unit and (stray := units.stray_unit_in(label)) not in (None, self.unit):
                note(f"{shown(label)} was read in {self.unit}; if it is in {stray}, end it with ({stray})")
            return self.unit or ""
        if self.unit:
            return self.unit
        if self._assumed not in (None, own):
            raise InputError(
                f"{shown(label)} counts {own} and another column {self._assumed}, but the processing times name no "
                "unit: give theirs with --time-unit"
            )
        if self._assumed is None:
            note(f"took the processing times to be in {own}, as {shown(label)} counts them; if not, give --time-unit")
        self._assumed = own
        return own


def is_clock(cell: Cell) -> bool:
    """Whether a cell is a length of time that carries its own unit."""
    if isinstance(cell, str):
        return _CLOCK.fullmatch(cell) is not None or bool(_amounts(cell))
    return isinstance(cell, time | timedelta)


def unit_of_cells(cells: Iterable[Cell]) -> str | None:
    """If all of them carry a unit: the one that they all name, or else hours."""
    named: set[str] = set()
    for cell in cells:
        if cell not in DASHES and str(cell).lower() != "n/a":
            if not is_clock(cell):
                return None
            named.update([unit for _, unit in _amounts(str(cell))] or ["hours"])
    return named.pop() if len(named) == 1 else "hours" if named else None


def amount_in(table: Table, cell: Cell) -> float:
    """A number, or a length of time in hours: enough to check a sum."""
    seconds = _seconds(table, cell, "hours")
    return table.number(cell) if seconds is None else units.converted(seconds, "seconds", "hours")


def note_lost_formats(table: Table, columns: Iterable[int]) -> None:
    """A workbook's 5:30 is 0.229 days, and shows as that number once the cell has lost its format."""
    if table.header.sheet.separator is not None:
        return
    kinds = {column: set(map(type, table.columns[column])) for column in columns}
    timed = {at for at in kinds if kinds[at] & {time, timedelta} or units.names_clock(table.headings[at])}
    for column in kinds if timed else ():
        cells, most = table.columns[column], float("inf") if kinds[column] & {time, timedelta} else 1
        if rows := [row for row, cell in enumerate(cells) if isinstance(cell, int | float) and 0 < cell < most]:
            others = f", like {len(rows) - 1:,} more in the column" if len(rows) > 1 else ""
            note(
                f"{table.place(rows[0], column)}: {cells[rows[0]]:.4g} was read as a plain number{others}, although "
                "other cells are formatted as times; if it is one that has lost its format, it counts days"
            )


def _seconds(table: Table, cell: Cell, first_unit: str | None) -> float | None:
    """None for a plain number. `first_unit` is that of the 2 in 2:30."""
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if not isinstance(cell, str):
        return None
    if (match := _CLOCK.fullmatch(cell)) is None:
        amounts = _amounts(cell)
        return sum(units.converted(table.number(n), unit, "seconds") for n, unit in amounts) if amounts else None
    if match[3] is not None:
        return int(match[1]) * units.SECONDS["hours"] + int(match[2]) * units.SECONDS["minutes"] + float(match[3])
    if first_unit is None:
        raise InputError(f"{shown(cell)} is ambiguous, being h:mm or m:ss: end the heading with (h:mm) or (mm:ss)")
    return (int(match[1]) * 60 + int(match[2])) * units.SECONDS[first_unit] // 60


def _amounts(text: str) -> list[tuple[str, str]]:
    """The numbers and units of `1 h 30 min`."""
    if text[-1:].isdigit() or len(text) > _LONGEST_AMOUNTS or not _AMOUNTS.fullmatch(text):
        return []
    amounts = [(number, units.UNIT_OF_WORD.get(word.lower(), "")) for number, word in _AMOUNT.findall(text)]
    return amounts if all(unit for _, unit in amounts) else []

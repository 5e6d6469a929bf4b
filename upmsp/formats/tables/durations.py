"""Lengths of time and amounts per time in the shop's unit, from columns that may name units of their own."""

import re
from collections.abc import Callable, Iterable
from datetime import time, timedelta
from fractions import Fraction
from typing import cast

from upmsp.errors import InputError
from upmsp.formats.account import ask, means_flag, tell
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.table import Table
from upmsp.formats.values import units
from upmsp.formats.values.amounts import split_unit
from upmsp.formats.values.numerals import PLAIN, parse_number
from upmsp.phrases import shown
from upmsp.problem.limits import MAX_VALUE

UNIT_ANSWERS = {"--time-unit hours": "", "--time-unit minutes": "(or seconds or days)"}
"""The answers to a question about the shop's unit of time."""

_CLOCK = re.compile(r"(?:(?P<days>[0-9]{1,4}) days?,? )?([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,6})?))?")
_PLAIN_LINES = re.compile(rf"(?:(?:{PLAIN.pattern})?\n)*+")
_PER_SEVERAL = re.compile(r"(?i)(?:/|\bper\b)\s*([1-9][0-9]{0,3}\s*[a-z]+)")
_AMOUNT = re.compile(r"([0-9][0-9.,]*) ?([^\W\d_]+)\.? ?")
_AMOUNTS = re.compile(f"(?:{_AMOUNT.pattern}){{1,4}}")
_ISO_8601 = re.compile(r"P(?=.*\d)((?:\d+[WD]){0,2})(?:T((?:\d+(?:\.\d+)?[HMS]){1,3}))?")
_LONGEST_AMOUNTS = 40


class Units:
    """The shop's `unit` of time, or None if nothing names one. A column that names no unit is in it.

    `rivals` are other units that the table of jobs uses so prominently that such a column has to be asked about.
    """

    def __init__(self, options: ReadOptions, unit: str | None, rivals: Iterable[str] = ()) -> None:
        self.options, self.unit, self._rivals = options, unit, sorted(rivals)
        self._mixed: set[str] = set()  # The labels under which numbers were found among times.

    def reader(self, table: Table, label: str, measure: str | None = None) -> Callable[[Cell], float]:
        """Return what converts the cells under a heading or title: `90`, `1:30:00`, `1 h 30 min` or `PT1H30M`.

        `measure` is the text that gives their unit, if the label does not.
        """
        measure = label if measure is None else measure
        own = units.unit_in(measure)
        first_unit = own if own == "hours" or units.names_clock(measure) else None
        scale, first_of_kind = self.scale(label, measure), dict[str, Cell]()

        def convert(cell: Cell) -> float:
            if not isinstance(cell, str) and cell:
                first_of_kind.setdefault("time" if isinstance(cell, time | timedelta) else "number", cell)
                if len(first_of_kind) > 1 or (units.names_clock(measure) and isinstance(cell, float) and cell < 1):
                    self._ask_about_format(table, label, first_of_kind["number"])
            if (
                isinstance(cell, str)
                and cell[-1:].isalpha()
                and (vague := units.vague_unit_in(f"({split_unit(cell)[1]})"))
            ):
                return self.scale(label, f"({vague})")(table.number(split_unit(cell)[0]))
            is_plain = isinstance(cell, str) and cell[-1:].isdigit() and ":" not in cell and "h" not in cell
            if is_plain or (seconds := _seconds(table, cell, first_unit)) is None:
                return scale(table.number(cell))
            if self.unit is None:
                self._ask_for_unit(f"{shown(label)} has times with a unit")
            return table.number(units.convert_time(seconds, "seconds", self.unit or "hours"))

        return convert

    def plain_numbers(self, table: Table, column: int, measure: str) -> list[float] | None:
        """Return at once a column of nothing but blanks (NaN) and positive numbers that need no conversion."""
        cells = cast(list[str], table.columns[column])
        if table.decimal == "comma" or set(map(type, cells)) != {str}:
            return None
        if not _PLAIN_LINES.fullmatch(text := "\n".join(cells) + "\n") or text.count("\n") != len(cells):
            return None
        values = [float(cell or "nan") for cell in cells]
        if 0 in values or any(value > MAX_VALUE for value in values):
            return None
        return values if not any(cells) or self.scale(table.headings[column], measure)(1) == 1 else None

    def scale(self, label: str, measure: str) -> Callable[[float], float]:
        """Return what converts the plain numbers under a heading. Their unit is settled when the first one comes."""
        ratios: list[Fraction] = []

        def convert(value: float) -> float:
            if value and not ratios:
                ratios.append(self._ratio(label, measure, units.unit_in(measure), ""))
            return units.scaled(value, ratios[0]) if value else value

        return convert

    def rate_scale(self, label: str, measure: str) -> Callable[[float], float]:
        """Return what converts weights and other amounts per time, such as `$/day`."""
        own = period_in(measure) or units.per_unit_in(measure) or units.unit_in(measure)
        is_plain = own is None and units.vague_unit_in(measure) is None
        ratio = Fraction(1) if is_plain else self._ratio(label, measure, own, "per ")
        return lambda value: units.scaled(value, 1 / ratio)

    def _ratio(self, label: str, measure: str, own: str | None, per: str) -> Fraction:
        """Return how many of the shop's units make the unit of a column, which is `own` if its measure names one."""
        vague = units.vague_unit_in(measure)
        if (own := own or self.options.meaning(label)) is None and vague:
            own = self.options.meaning(vague)
        if own is None:
            self._ask_about_unit(label, measure, vague)
            return Fraction(1)
        if own == "numbers":
            return Fraction(1)
        if not (seconds := seconds_in(own)):
            raise InputError(f'{self.options.label("means")}: {shown(own)} is no length of time, such as "8 h"')
        if self.unit is None:
            self._ask_for_unit(f"{shown(label)} counts {own}")
        elif seconds != units.SECONDS[self.unit]:
            own, unit = (each.removesuffix("s") if per else each for each in (own, self.unit))
            tell(f"{shown(label)} is converted from {per}{own} to {per}{unit}")
        return seconds / units.SECONDS[self.unit or "hours"]

    def _ask_about_unit(self, label: str, measure: str, vague: str | None) -> None:
        if self.unit is None:
            return
        if vague:
            question = f"{shown(label)} counts in a unit that has no fixed length"
            ask(question, {means_flag(vague, "8 h"): f"with the working time of one {vague}"})
        elif (stray := units.stray_unit_in(label)) not in (None, self.unit) or self._rivals:
            others = [stray] if stray and stray != self.unit else self._rivals
            ask(
                f"the unit of {shown(label)} is not clear",
                {means_flag(label, each): "" for each in (self.unit, *others)},
            )
        elif units.has_unknown_remark(measure):
            answers = {means_flag(label, self.unit): "", means_flag(label, "30 min"): "with the length of its unit"}
            ask(f"{shown(label)} has a remark that names no known unit", answers)

    def _ask_for_unit(self, reason: str) -> None:
        ask(f"{reason}, but the processing times name no unit", UNIT_ANSWERS)

    def _ask_about_format(self, table: Table, label: str, cell: Cell) -> None:
        """A workbook's 5:30 is 0.229 days, and shows as that number once the cell has lost its format."""
        if label not in self._mixed and self.options.meaning(label) is None:
            self._mixed.add(label)
            columns = sorted(range(len(table.headings)), key=lambda at: table.headings[at] != label)
            ask(
                f"{table.place_of(cell, columns)}: {cell:.4g} is a plain number among cells formatted as times",
                {means_flag(label, "numbers"): "if that is meant, and otherwise format the cell as a time"},
            )


def seconds_in(text: str) -> Fraction | None:
    """Return the length of a unit such as `minutes`, or of a time such as `7 h 30 min`."""
    amounts = [("1", unit)] if (unit := units.UNIT_OF_WORD.get(text.lower())) else _amounts(text)
    return sum(Fraction(repr(parse_number(count, None))) * units.SECONDS[unit] for count, unit in amounts) or None


def period_in(measure: str) -> str | None:
    """Return the `8 h` of `pieces/8 h`."""
    return match[1] if (match := _PER_SEVERAL.search(measure)) and seconds_in(match[1]) else None


def is_clock(cell: Cell) -> bool:
    """Whether a cell is a length of time that carries its own unit."""
    if isinstance(cell, str):
        return _CLOCK.fullmatch(cell) is not None or bool(_amounts(cell))
    return isinstance(cell, time | timedelta)


def unit_of_cells(cells: Iterable[Cell]) -> str | None:
    """If all of them carry a unit, return the one that they all name, or else hours."""
    named: set[str] = set()
    for cell in cells:
        if cell not in DASHES and str(cell).lower() != "n/a":
            if not is_clock(cell):
                return None
            named.update([unit for _, unit in _amounts(str(cell))] or ["hours"])
    return named.pop() if len(named) == 1 else "hours" if named else None


def amount_in(table: Table, cell: Cell) -> float:
    """Return a number, or a length of time in hours, which is enough to check a sum."""
    seconds = _seconds(table, cell, "hours")
    return table.number(cell) if seconds is None else units.convert_time(seconds, "seconds", "hours")


def _seconds(table: Table, cell: Cell, first_unit: str | None) -> float | None:
    """Return None for a plain number. `first_unit` is that of the 2 in 2:30."""
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if not isinstance(cell, str):
        return None
    if (match := _CLOCK.fullmatch(cell)) is None:
        amounts, number = _amounts(cell), float if cell.startswith("P") else table.number
        return sum(units.convert_time(number(n), unit, "seconds") for n, unit in amounts) if amounts else None
    days, first, second, third = (float(part or 0) for part in match.groups())
    if match[4] is not None or match["days"]:
        return timedelta(days, third, minutes=second, hours=first).total_seconds()
    if first_unit is None:
        raise InputError(f"{shown(cell)} is ambiguous, being h:mm or m:ss: end the heading with (h:mm) or (mm:ss)")
    return (first * 60 + second) * units.SECONDS[first_unit] // 60


def _amounts(text: str) -> list[tuple[str, str]]:
    """Return the numbers and units of `1 h 30 min` or `PT1H30M`."""
    text += "min" * bool(text[-1:].isdigit() and "h" in text and re.fullmatch(r"[0-9]+ ?h ?[0-5][0-9]", text))
    if text[-1:].isdigit() or len(text) > _LONGEST_AMOUNTS:
        return []
    if iso := _ISO_8601.fullmatch(text):
        text = iso[1].replace("W", "wk") + (iso[2] or "")
    if not _AMOUNTS.fullmatch(text):
        return []
    amounts = [(number, units.UNIT_OF_WORD.get(word.lower(), "")) for number, word in _AMOUNT.findall(text)]
    return amounts if all(unit for _, unit in amounts) else []

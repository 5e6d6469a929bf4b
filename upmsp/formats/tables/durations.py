"""Converts lengths of time, and amounts per time, to the instance's unit of time.

A cell may carry its own unit, as `1 h 30 min` does, or be a plain number in the unit of its column. A column's `label`
is the heading or title by which messages and `--means` know it. Its `unit_text` is the text that names its unit, which
as a rule is that heading. A vague unit, such as a shift, has no fixed length until `--means` gives it one.
"""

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


class UnitConverter:
    """A converter to the instance's `unit` of time, which is None if nothing names one.

    A column's `label` is what messages and `--means` call it, and its `unit_text` is the text that names its unit. A
    column that names none is in `unit`, unless there are `rivals`: other units that the table of jobs uses so
    prominently that such a column has to be asked about.
    """

    def __init__(self, options: ReadOptions, unit: str | None, rivals: Iterable[str] = ()) -> None:
        self.options = options
        self.unit = unit
        self._rivals = sorted(rivals)
        self._mixed: set[str] = set()  # These are the labels under which numbers were found among times.

    def duration_reader(self, table: Table, label: str, unit_text: str) -> Callable[[Cell], float]:
        """Return a function that reads a column's cells in `unit`: `90`, `1:30:00`, `1 h 30 min` or `PT1H30M`."""
        column_unit = units.unit_in(unit_text)
        first_unit = column_unit if column_unit == "hours" or units.names_clock(unit_text) else None
        scale = self.number_scaler(label, unit_text)
        first_of_kind: dict[str, Cell] = {}

        def convert(cell: Cell) -> float:
            """Return a cell's length of time, and ask about a number among times."""
            if not isinstance(cell, str) and cell:
                first_of_kind.setdefault("time" if isinstance(cell, time | timedelta) else "number", cell)
                if len(first_of_kind) > 1 or (units.names_clock(unit_text) and isinstance(cell, float) and cell < 1):
                    self._ask_about_format(table, label, first_of_kind["number"])
            if isinstance(cell, str) and cell[-1:].isalpha():
                number, suffix = split_unit(cell)
                if vague := units.vague_unit_in(f"({suffix})"):
                    return self.number_scaler(label, f"({vague})")(table.number(number))
            is_plain = isinstance(cell, str) and cell[-1:].isdigit() and ":" not in cell and "h" not in cell
            seconds = None if is_plain else _duration_seconds(table, cell, first_unit)
            if seconds is None:
                return scale(table.number(cell))
            if self.unit is None:
                self._ask_for_instance_unit(f"{shown(label)} has times with a unit")
            return table.number(units.convert_time(seconds, "seconds", self.unit or "hours"))

        return convert

    def plain_numbers(self, table: Table, column: int, unit_text: str) -> list[float] | None:
        """Return a whole column at once if it has only blanks (NaN) and positive numbers in `unit`, or else None.

        This is the quick way through a large table.
        """
        cells = cast(list[str], table.columns[column])
        if table.decimal == "comma" or set(map(type, cells)) != {str}:
            return None
        text = "\n".join(cells) + "\n"
        if not _PLAIN_LINES.fullmatch(text) or text.count("\n") != len(cells):
            return None
        values = [float(cell or "nan") for cell in cells]
        if 0 in values or any(value > MAX_VALUE for value in values):
            return None
        return values if not any(cells) or self.number_scaler(table.headings[column], unit_text)(1) == 1 else None

    def number_scaler(self, label: str, unit_text: str) -> Callable[[float], float]:
        """Return a function that converts a column's plain numbers to `unit`.

        The column's unit is settled, and perhaps asked about, only when the first number other than 0 comes.
        """
        ratios: list[Fraction] = []

        def convert(value: float) -> float:
            if value and not ratios:
                ratios.append(self._unit_ratio(label, unit_text, units.unit_in(unit_text), ""))
            return units.scaled(value, ratios[0]) if value else value

        return convert

    def rate_scaler(self, label: str, unit_text: str) -> Callable[[float], float]:
        """Return a function that converts a column's amounts per time, such as `$/day`, to amounts per `unit`."""
        period = period_in(unit_text) or units.per_unit_in(unit_text) or units.unit_in(unit_text)
        is_plain = period is None and units.vague_unit_in(unit_text) is None
        ratio = Fraction(1) if is_plain else self._unit_ratio(label, unit_text, period, "per ")
        return lambda value: units.scaled(value, 1 / ratio)

    def _unit_ratio(self, label: str, unit_text: str, column_unit: str | None, per: str) -> Fraction:
        """Return how many of the instance's units make one of a column's, and tell of any conversion.

        `column_unit` is None if `unit_text` names none. `per` is the word that messages put before the unit of a rate.
        """
        vague = units.vague_unit_in(unit_text)
        column_unit = column_unit or self.options.meaning(label)
        if column_unit is None and vague:
            column_unit = self.options.meaning(vague)
        if column_unit is None:
            self._ask_if_unit_is_unclear(label, unit_text, vague)
            return Fraction(1)
        if column_unit == "numbers":
            return Fraction(1)
        if not (seconds := seconds_in(column_unit)):
            raise InputError(f'{self.options.label("means")}: {shown(column_unit)} is no length of time, such as "8 h"')
        if self.unit is None:
            self._ask_for_instance_unit(f"{shown(label)} counts {column_unit}")
        elif seconds != units.SECONDS[self.unit]:
            column_unit, unit = (name.removesuffix("s") if per else name for name in (column_unit, self.unit))
            tell(f"{shown(label)} is converted from {per}{column_unit} to {per}{unit}")
        return seconds / units.SECONDS[self.unit or "hours"]

    def _ask_if_unit_is_unclear(self, label: str, unit_text: str, vague: str | None) -> None:
        """Ask about a column that names no known unit, unless it can safely be taken to be in the instance's.

        `vague` is any unit without a fixed length that it names, such as a shift.
        """
        if self.unit is None:
            return
        if vague:
            question = f"{shown(label)} counts in a unit that has no fixed length"
            ask(question, {means_flag(vague, "8 h"): f"with the working time of one {vague}"})
        elif (stray := units.stray_unit_in(label)) not in (None, self.unit) or self._rivals:
            others = [stray] if stray and stray != self.unit else self._rivals
            answers = {means_flag(label, unit): "" for unit in (self.unit, *others)}
            ask(f"the unit of {shown(label)} is not clear", answers)
        elif units.has_unknown_remark(unit_text):
            answers = {means_flag(label, self.unit): "", means_flag(label, "30 min"): "with the length of its unit"}
            ask(f"{shown(label)} has a remark that names no known unit", answers)

    def _ask_for_instance_unit(self, reason: str) -> None:
        ask(f"{reason}, but the processing times name no unit", UNIT_ANSWERS)

    def _ask_about_format(self, table: Table, label: str, cell: Cell) -> None:
        """Ask once about a plain number among cells that are formatted as times.

        A workbook's 5:30 is 0.229 days, and shows as that number once the cell has lost its format.
        """
        if label not in self._mixed and self.options.meaning(label) is None:
            self._mixed.add(label)
            columns = sorted(range(len(table.headings)), key=lambda at: table.headings[at] != label)
            ask(
                f"{table.place_of(cell, columns)}: {cell:.4g} is a plain number among cells formatted as times",
                {means_flag(label, "numbers"): "if that is meant, and otherwise format the cell as a time"},
            )


def seconds_in(text: str) -> Fraction | None:
    """Return the seconds in a unit such as `minutes` or in a time such as `7 h 30 min`, or None for any other text."""
    lone_unit = units.UNIT_OF_WORD.get(text.lower())
    amounts = [("1", lone_unit)] if lone_unit else _numbers_and_units(text)
    return sum(Fraction(repr(parse_number(count, None))) * units.SECONDS[unit] for count, unit in amounts) or None


def period_in(unit_text: str) -> str | None:
    """Return the period of a rate that counts per several units, such as the `8 h` of `pieces/8 h`, or None."""
    match = _PER_SEVERAL.search(unit_text)
    return match[1] if match and seconds_in(match[1]) else None


def is_duration(cell: Cell) -> bool:
    """Return whether a cell is a length of time that carries its own unit, such as `1:30` or `90 min`."""
    if isinstance(cell, str):
        return _CLOCK.fullmatch(cell) is not None or bool(_numbers_and_units(cell))
    return isinstance(cell, time | timedelta)


def unit_of_cells(cells: Iterable[Cell]) -> str | None:
    """Return the unit that all filled cells name, `hours` if they differ, or None if one has none or all are blank."""
    named: set[str] = set()
    for cell in cells:
        if cell not in DASHES and str(cell).lower() != "n/a":
            if not is_duration(cell):
                return None
            named.update([unit for _, unit in _numbers_and_units(str(cell))] or ["hours"])
    if len(named) == 1:
        return named.pop()
    return "hours" if named else None


def amount_in(table: Table, cell: Cell) -> float:
    """Return a cell's number, or its length of time in hours, which is enough to check a sum."""
    seconds = _duration_seconds(table, cell, "hours")
    return table.number(cell) if seconds is None else units.convert_time(seconds, "seconds", "hours")


def _duration_seconds(table: Table, cell: Cell, first_unit: str | None) -> float | None:
    """Return the seconds of a cell that carries its own unit, or None. `first_unit` is the unit of the 2 in 2:30."""
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if not isinstance(cell, str):
        return None
    if (match := _CLOCK.fullmatch(cell)) is None:
        amounts = _numbers_and_units(cell)
        number = float if cell.startswith("P") else table.number  # ISO 8601 has a point, whatever the table has.
        return sum(units.convert_time(number(n), unit, "seconds") for n, unit in amounts) if amounts else None
    days, first, second, third = (float(part or 0) for part in match.groups())
    if match[4] is not None or match["days"]:
        return timedelta(days, third, minutes=second, hours=first).total_seconds()
    if first_unit is None:
        raise InputError(f"{shown(cell)} is ambiguous, being h:mm or m:ss: end the heading with (h:mm) or (mm:ss)")
    return (first * 60 + second) * units.SECONDS[first_unit] // 60


def _numbers_and_units(text: str) -> list[tuple[str, str]]:
    """Return each number of a text such as `1 h 30 min` or `PT1H30M` with its unit. Any other text has none."""
    if text[-1:].isdigit() and "h" in text and re.fullmatch(r"[0-9]+ ?h ?[0-5][0-9]", text):  # It is like `1h30`.
        text += "min"
    if text[-1:].isdigit() or len(text) > _LONGEST_AMOUNTS:
        return []
    if iso := _ISO_8601.fullmatch(text):
        text = iso[1].replace("W", "wk") + (iso[2] or "")
    if not _AMOUNTS.fullmatch(text):
        return []
    amounts = [(number, units.UNIT_OF_WORD.get(word.lower(), "")) for number, word in _AMOUNT.findall(text)]
    return amounts if all(unit for _, unit in amounts) else []

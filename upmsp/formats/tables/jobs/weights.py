"""The weights of earliness and tardiness, from costs, priorities or ranks, or by default."""

import re
from collections.abc import Callable

from upmsp.errors import InputError
from upmsp.formats.account import column_flag, note, tell
from upmsp.formats.cells import Cell
from upmsp.formats.tables.jobs.headings import GIVEN, Column, words_of
from upmsp.formats.tables.jobs.layout import DUES, Layout
from upmsp.formats.tables.lengths import Units
from upmsp.formats.tables.table import Table
from upmsp.formats.values import numerals, units
from upmsp.phrases import listed, shown

_LEVELS = {
    1: "low l lowest verylow minor niedrig gering basse faible baja",
    2: "medium med m mid normal standard regular moderate mittel moyenne normale media",
    3: "high h important major hoch haute alta",
    4: "urgent veryhigh highest critical rush hot expedite emergency asap dringend eilig sehrhoch urgente",
}
_WEIGHT_OF_WORD = {word: weight for weight, words in _LEVELS.items() for word in words.split()}
_CLASS = re.compile(r"(?i)p(?:rio)? ?(?P<number>[0-9])|(?P<letter>[a-e])")
_MOST_TOLD = 12
_SIGNS = {"USD": "$", "US$": "$", "EUR": "\u20ac", "GBP": "\u00a3"}


def strip_currencies(table: Table, layout: Layout) -> None:
    """Leave bare amounts in the columns of weights, so that they can show the decimal mark."""
    currencies = set()
    for at in layout.at("earliness_weight", "tardiness_weight"):
        split = {cell: numerals.split_currency(cell) for cell in set(table.columns[at]) if isinstance(cell, str)}
        currencies |= {_SIGNS.get(currency, currency) for _, currency in split.values() if currency}
        table.columns[at] = [split[cell][0] if isinstance(cell, str) else cell for cell in table.columns[at]]
    if len(currencies) > 1:
        note(f"the weights are in {listed(sorted(currencies))}, which were taken to be worth the same")


def read_weights(table: Table, layout: Layout, shop: Units) -> tuple[list[float], list[float]]:
    """By row, for earliness and for tardiness. Without due dates both are 0."""
    none, ones = [0.0] * len(table), [1.0] * len(table)
    if not layout.at(*DUES):
        tell("there are no due dates, so only the makespan counts", is_default=True)
        return none, none
    early, late = layout.columns.get("earliness_weight"), layout.lateness()
    if missing := [text for text, column in (("earliness 0", early), ("tardiness 1", late)) if column is None]:
        tell(f"weights by default: {' and '.join(missing)}", is_default=True)
    if early and late:
        _note_one_unit(early, late, shop)
    earliness = none if early is None else _costs(table, early, shop)
    if late is None:
        return earliness, ones
    is_cost = late.role == "tardiness_weight" and not any(map(_level, set(table.columns[late.at])))
    return earliness, _costs(table, late, shop) if is_cost else _priorities(table, late)


def _note_one_unit(early: Column, late: Column, shop: Units) -> None:
    for bare, other in ((early, late), (late, early)):
        if (
            not units.per_unit_in(bare.measure)
            and shop.unit
            and units.per_unit_in(other.measure) not in (None, shop.unit)
        ):
            tell(f"{shown(bare.heading)} names no unit, so it is per {shop.unit[:-1]}", is_default=True)


def _costs(table: Table, column: Column, shop: Units) -> list[float]:
    scale = shop.rate_scale(column.heading, column.measure)
    return table.try_read(column.at, lambda cell: scale(table.number(cell)), 0)


def _priorities(table: Table, column: Column) -> list[float]:
    cells, heading = dict.fromkeys(table.columns[column.at]), shown(column.heading)
    if levels := {cell: level for cell in cells if (level := _level(cell))}:
        _tell_weights(column, levels)
        return table.try_read(column.at, _looking_up(levels, "low, medium, high or urgent"), 0)
    if classes := {cell: rank for cell in cells if (rank := _class(cell)) is not None}:
        weights = {cell: max(classes.values()) + 1 - rank for cell, rank in classes.items()}
        _tell_weights(column, weights)
        return table.try_read(column.at, _looking_up(weights, f"a class such as {shown(next(iter(classes)))}"), 0)
    numbers = table.try_read(column.at, table.number, 0.0)
    if column.role == "rank":
        last = max(numbers)
        text = (
            f"{heading} {min(numbers):g} is the most urgent and weighs {last + 1 - min(numbers):g}; {last:g} weighs 1"
        )
        tell(text, is_default=column.rank != GIVEN)
        return [last + 1 - number for number in numbers]
    advice = f"if 1 is the most urgent, give {column_flag('rank', column.heading)}"
    tell(
        f"{heading} is the tardiness weight, so a higher priority weighs more; {advice}",
        is_default=column.rank != GIVEN,
    )
    return numbers


def _tell_weights(column: Column, weights: dict[Cell, int]) -> None:
    pairs = ", ".join(
        f"{shown(cell)} {weights[cell]}" for cell in sorted(weights, key=weights.__getitem__)[:_MOST_TOLD]
    )
    tell(f"{shown(column.heading)} gives the tardiness weights {pairs}", is_default=True)


def _looking_up(weights: dict[Cell, int], expected: str) -> Callable[[Cell], float]:
    def convert(cell: Cell) -> float:
        if cell not in weights:
            raise InputError("the value is missing" if cell == "" else f"{shown(cell)} is not {expected}")
        return weights[cell]

    return convert


def _level(cell: Cell) -> int | None:
    """Of `High`, or `1 - High`."""
    if not isinstance(cell, str) or cell[-1:].isdigit():
        return None
    return _WEIGHT_OF_WORD.get("".join(word for word in words_of(cell) if not word.isdigit() and word != "priority"))


def _class(cell: Cell) -> int | None:
    """Of `A` or `P1`, which come first."""
    if (match := _CLASS.fullmatch(str(cell))) is None:
        return None
    return int(match["number"]) if match["number"] else ord(match["letter"].lower()) - ord("a") + 1

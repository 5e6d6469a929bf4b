"""Reads the weights of earliness and tardiness: from costs, priorities or ranks, or by default.

`strip_currencies` runs before the decimal mark is settled, and `read_weights` afterwards.
"""

import itertools
import re

from upmsp.errors import InputError
from upmsp.formats.account import ask, column_flag, means_flag, tell
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.tables.durations import UnitConverter
from upmsp.formats.tables.jobs.columns import ColumnLayout
from upmsp.formats.tables.jobs.headings import GIVEN, PER_PIECE, Column, words_of
from upmsp.formats.tables.jobs.questions import ask_about_column
from upmsp.formats.tables.jobs.vocabulary import DUES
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
_CLASS = re.compile(r"(?i)p(?:rio)? ?(?P<number>[0-9])(?: ?[-:( ].+)?|(?P<letter>[a-e])(?: ?[-:(].+)?")
_NUMBERED = re.compile(r"([0-9]+) ?[-\u2013:.)=( ] ?[^\W\d].+")
_MOST_TOLD = 12
_SIGNS = {"USD": "$", "US$": "$", "EUR": "\u20ac", "GBP": "\u00a3"}
_CODES = {sign: code for code, sign in reversed(_SIGNS.items())}


def strip_currencies(table: Table, layout: ColumnLayout) -> dict[int, list[str]]:
    """Take the currencies off the cells of weights, and return them by column and row.

    The bare amounts can then show the decimal mark.
    """
    signs = {}
    for at in layout.indexes("earliness_weight", "tardiness_weight"):
        named = re.search(numerals.CURRENCY, table.headings[at])
        split = {cell: numerals.split_currency(cell) for cell in set(table.columns[at]) if isinstance(cell, str)}
        pairs = [split[cell] if isinstance(cell, str) else (cell, "") for cell in table.columns[at]]
        table.columns[at] = [amount for amount, _ in pairs]
        default = named[0] if named else ""
        signs[at] = [_SIGNS.get(sign or default, sign or default) for _, sign in pairs]
    return signs


def read_weights(
    table: Table, layout: ColumnLayout, converter: UnitConverter, signs: dict[int, list[str]]
) -> tuple[list[float], list[float]]:
    """Return by row the weights of earliness and of tardiness: by default 0 and 1, and without due dates both 0.

    `signs` are the currencies of the cells, by column and row. Costs are converted to one currency and unit of time.
    """
    zeros = [0.0] * len(table)
    if not layout.has(*DUES):
        tell("there are no due dates, so only the makespan counts", is_default=True)
        return zeros, zeros
    early = layout.columns.get("earliness_weight")
    late = layout.lateness_column()
    if missing := [text for text, column in (("earliness 0", early), ("tardiness 1", late)) if column is None]:
        tell(f"weights by default: {' and '.join(missing)}", is_default=True)
    if early and late:
        _ask_about_missing_unit(table, early, late, converter)
    worth = _exchange_rates(table, signs)

    def weights(column: Column) -> list[float]:
        """Return by row the weights that one column gives."""
        _settle_blanks(table, layout, column)
        cells = set(table.columns[column.at])
        if column.role in ("priority", "rank") or any(_level(cell) or _number_before(cell) for cell in cells):
            return _priorities(table, column, scale_matters=bool(early))
        scale = converter.rate_scaler(column.heading, column.unit_text)
        values = table.try_read(column.at, lambda cell: 0 if cell in DASHES else scale(table.number(cell)), 0.0)
        if PER_PIECE.search(column.unit_text):
            values = _times_quantities(table, layout, column, values)
        return [value * worth[sign] for value, sign in zip(values, signs[column.at], strict=True)] if worth else values

    earliness = weights(early) if early else zeros
    tardiness = weights(late) if late else [1.0] * len(table)
    return earliness, tardiness


def _settle_blanks(table: Table, layout: ColumnLayout, column: Column) -> None:
    """Fill the blank weights of a column as `--means` says. Any that is left beside a due date is a fault."""
    cells = table.columns[column.at]
    blank = f"blank {column.heading}"
    if meaning := table.options.meaning(blank):
        cells[:] = [meaning if cell in DASHES else cell for cell in cells]
    hint = ""
    if column.role != column.heading:
        example = next(iter(table.sample(column.at)), 1)
        hint = f"; for all such cells, give a value as in {means_flag(blank, str(example))}"
    for row, cell in enumerate(cells):
        if cell in DASHES and any(table.columns[at][row] not in DASHES for at in layout.indexes(*DUES)):
            table.fault(row, column.at, f"the value is missing{hint}")


def _times_quantities(table: Table, layout: ColumnLayout, column: Column, values: list[float]) -> list[float]:
    """Return the weights of whole jobs from those per piece."""
    quantity = next((other for other in (*layout.used(), *layout.spare) if other.role == "quantity"), None)
    if quantity is None:
        raise InputError(f"{table.place(None, column.at)}: this needs quantities: give --column quantity=HEADING")
    tell(f"{shown(column.heading)} is multiplied by {shown(quantity.heading)}")
    return [value * count for value, count in zip(values, table.try_read(quantity.at, table.number, 0.0), strict=True)]


def _exchange_rates(table: Table, signs: dict[int, list[str]]) -> dict[str, float]:
    """Return the worth of each currency in the first, or nothing if there is only one. Ask for a missing rate."""
    first, *others = [sign for sign in dict.fromkeys(itertools.chain(*signs.values())) if sign] or [""]
    worth = dict.fromkeys(("", first, *others), 1.0) if others else {}
    for sign in others:
        amount, currency = numerals.split_currency(table.options.meaning(_CODES.get(sign, sign)) or "")
        if _SIGNS.get(currency, currency) == first:
            worth[sign] = numerals.parse_number(amount, "point")
        else:
            answer = means_flag(_CODES.get(sign, sign), f"1.1 {_CODES.get(first, first)}")
            ask(f"{table.place()}: the weights are in {listed([first, sign])}", {answer: "with the rate of exchange"})
    return worth


def _ask_about_missing_unit(table: Table, early: Column, late: Column, converter: UnitConverter) -> None:
    """Ask about a weight that names no unit of time, if the other weight is per another unit than the instance's."""
    for bare, other in ((early, late), (late, early)):
        bare_unit, named = (units.per_unit_in(column.unit_text) for column in (bare, other))
        is_in_doubt = not bare_unit and bare.role.endswith("weight") and bare.heading != bare.role
        if is_in_doubt and converter.unit and named and named != converter.unit:
            answers = {
                column_flag(f"{bare.role} (per {unit[:-1]})", bare.heading): "" for unit in (named, converter.unit)
            }
            ask(f"{table.place(None, bare.at)}: this names no unit of time, and {shown(other.heading)} does", answers)


def _priorities(table: Table, column: Column, scale_matters: bool) -> list[float]:
    """Return by row the weights that a column of priorities gives: words, classes such as P1, or numbers.

    Words and classes say which is the most urgent. Numbers do not, and are asked about if they differ or
    `scale_matters`, as it does beside weights of earliness. Ranks are reversed, so that the last weighs 1.
    """
    cells = [cell for cell in dict.fromkeys(table.columns[column.at]) if cell not in DASHES]
    levels = {}
    classes = {}
    for cell in cells:
        if level := _level(table.options.meaning(cell) or cell):
            levels[cell] = level
        if (rank := _class_rank(cell)) is not None:
            classes[cell] = rank
    if levels and (len(levels) == len(cells) or not all(_number_before(cell) or _class_rank(cell) for cell in cells)):
        return _read_levels(table, column, levels, "low, medium, high or urgent")
    if classes:
        weights = {cell: max(classes.values()) + 1 - rank for cell, rank in classes.items()}
        return _read_levels(table, column, weights, f"a class such as {shown(next(iter(classes)))}")
    numbers = table.try_read(
        column.at, lambda value: 0 if value in DASHES else table.number(_number_before(value) or value), 0.0
    )
    if column.role == "priority" and column.rank != GIVEN and (scale_matters or len(cells) > 1):
        ask_about_column(table, column.at, "these numbers may run either way", ("rank", "tardiness_weight"))
    elif column.role != "rank" and (column.rank == GIVEN or column.role == "tardiness_weight" or any(numbers)):
        tell(f"under {shown(column.heading)}, a higher number is more urgent")
        return numbers
    last = max(numbers)
    tell(f"under {shown(column.heading)}, {last:g} weighs 1, and each step before it 1 more")
    return [last + 1 - number for number in numbers]


def _read_levels(table: Table, column: Column, weights: dict[Cell, int], expected: str) -> list[float]:
    """Return by row the weight of each cell, and tell the `weights`. Any other cell is a fault, as not `expected`."""

    def convert(cell: Cell) -> float:
        """Return a cell's weight, or 0 for a blank."""
        if cell not in weights and cell not in DASHES:
            hint = f"; say which it is, as in {means_flag(str(cell), 'high')}" if "high" in expected else ""
            raise InputError(f"{shown(cell)} is not {expected}{hint}")
        return weights.get(cell, 0)

    told = sorted(weights, key=weights.__getitem__)[:_MOST_TOLD]
    tell(f"{shown(column.heading)} gives the weights {', '.join(f'{shown(cell)} {weights[cell]}' for cell in told)}")
    return table.try_read(column.at, convert, 0)


def _number_before(cell: Cell) -> str | None:
    """Return the number before a priority's words, such as the 3 of `3-When possible`, or None."""
    match = _NUMBERED.fullmatch(cell) if isinstance(cell, str) else None
    return match[1] if match else None


def _level(cell: Cell) -> int | None:
    """Return the weight, from 1 to 4, of a priority such as `High` or `1 - High`, or None."""
    if not isinstance(cell, str) or cell[-1:].isdigit():
        return None
    return _WEIGHT_OF_WORD.get("".join(word for word in words_of(cell) if not word.isdigit() and word != "priority"))


def _class_rank(cell: Cell) -> int | None:
    """Return the rank of a class such as `A` or `P1`, in which the lowest is the most urgent, or None."""
    if (match := _CLASS.fullmatch(str(cell))) is None:
        return None
    return int(match["number"]) if match["number"] else ord(match["letter"].lower()) - ord("a") + 1

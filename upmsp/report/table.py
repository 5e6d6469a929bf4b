"""A table as people read it, which a page shows and `latex` typesets, and the forms of its numbers."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from upmsp.phrases import Rounding, figure

MISSING = "\N{EN DASH}"


@dataclass(frozen=True)
class Cell:
    text: str
    best: bool = False
    link: str | None = None
    colour: str | None = None


@dataclass
class Table:
    """`text` numbers the columns of words. `groups` are (heading, width) over the columns. `totals` number rows.

    The first `keys` columns name a row.
    """

    columns: list[str]
    text: Sequence[int] = (0,)
    groups: Sequence[tuple[str, int]] = ()
    keys: int = 1
    rows: list[list[Cell]] = field(default_factory=list)
    totals: list[int] = field(default_factory=list)

    def add(self, *cells: object, total: bool = False) -> None:
        if total:
            self.totals.append(len(self.rows))
        self.rows.append([cell if isinstance(cell, Cell) else Cell(str(cell)) for cell in cells])


def fixed(value: float | None, decimals: int) -> str:
    return MISSING if value is None or math.isnan(value) else f"{value:z,.{decimals}f}"


def number(value: float, rounding: Rounding = round) -> str:
    """Return the digits that `figure` shows, with thousands separated."""
    rounded = float(figure(value, rounding))
    return f"{rounded:,.0f}" if rounded.is_integer() else f"{rounded:,}"


def brief(value: float) -> str:
    """Six significant digits, but all those before the point."""
    return f"{value:,.0f}" if value >= 1e5 else number(float(f"{value:.6g}"))


def p_value(p: float | None) -> str:
    return "< 0.0001" if p is not None and p < 1e-4 else fixed(p, 4)


def spread(values: Sequence[float]) -> str:
    """The median, and the range if there is one."""
    if not len(values):
        return MISSING
    low, middle, high = map(number, np.percentile(values, [0, 50, 100]))
    return middle if low == high else f"{middle} ({low} to {high})"


def setting(value: object) -> str:
    """A parameter's value, or its values where it depends on the instance."""
    if isinstance(value, list):
        return ", ".join(map(setting, value))
    return MISSING if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)


def settings(parameters: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={setting(value)}" for name, value in parameters.items())


def ranked(values: Iterable[float | None], decimals: int, *, higher_is_better: bool) -> list[Cell]:
    """Cells for values that compete, with the best marked unless all are alike."""
    rounded = [math.nan if value is None else round(value, decimals) for value in values]
    present = {value for value in rounded if not math.isnan(value)}
    best = (max if higher_is_better else min)(present) if len(present) > 1 else None
    return [Cell(fixed(value, decimals), best=value == best) for value in rounded]

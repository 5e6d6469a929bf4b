"""A table as people read it, which a page shows and `latex` typesets, and the forms of its numbers."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from upmsp.errors import InputError
from upmsp.phrases import Rounding, date_text, figure, offset_text
from upmsp.problem.time.calendar import Calendar, needs_offset, to_the_second

MISSING = "\N{EN DASH}"
_SIX_DIGITS = 1e5  # From here on, a number has six digits before the point.
_LEAST_P_SHOWN = 0.0001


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


def cells_with_best(values: Iterable[float | None], decimals: int, *, higher_is_better: bool) -> list[Cell]:
    """Cells for values that compete, with the best marked unless all are alike."""
    rounded = [math.nan if value is None else round(value, decimals) for value in values]
    present = {value for value in rounded if not math.isnan(value)}
    best = (max if higher_is_better else min)(present) if len(present) > 1 else None
    return [Cell(fixed_text(value, decimals), best=value == best) for value in rounded]


def fixed_text(value: float | None, decimals: int) -> str:
    return MISSING if value is None or math.isnan(value) else f"{value:z,.{decimals}f}"


def number_text(value: float, rounding: Rounding = round) -> str:
    """Return the digits that `figure` shows, with thousands separated."""
    rounded = float(figure(value, rounding))
    return f"{rounded:,.0f}" if rounded.is_integer() else f"{rounded:,}"


def brief_text(value: float) -> str:
    """Six significant digits, but all those before the point."""
    return f"{value:,.0f}" if value >= _SIX_DIGITS else number_text(float(f"{value:.6g}"))


def p_value_text(p: float | None) -> str:
    return f"< {_LEAST_P_SHOWN}" if p is not None and p < _LEAST_P_SHOWN else fixed_text(p, 4)


def spread_text(values: Sequence[float]) -> str:
    """The median, and the range if there is one."""
    if not len(values):
        return MISSING
    low, middle, high = map(number_text, np.percentile(values, [0, 50, 100]))
    return middle if low == high else f"{middle} ({low} to {high})"


def parameter_text(value: object) -> str:
    """A parameter's value, or its values where it depends on the instance."""
    if isinstance(value, list):
        return ", ".join(map(parameter_text, value))
    if value is None:
        return MISSING
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def parameters_text(parameters: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={parameter_text(value)}" for name, value in parameters.items())


def zone_label(calendar: Calendar) -> str:
    """Whose clocks the dates are by: a zone, an offset from UTC, or nothing if the calendar does not say."""
    return calendar.zone or _utc_offset(calendar.start)


def time_label(time: float, calendar: Calendar | None, rounding: Rounding = math.ceil) -> str:
    """A makespan as pages show it, by default rounded up. In a zone, only a date that comes twice needs its offset.

    >>> time_label(1.5, Calendar(datetime.fromisoformat("2026-03-02 06:00+01:00"), "hours")), time_label(1500, None)
    ('Mon 2026-03-02 07:30 UTC+01:00', '1,500')
    """
    if calendar is None:
        return number_text(time, rounding)
    try:
        moment = to_the_second(calendar, time, rounding)
    except InputError:
        return f"{number_text(time, rounding)} {calendar.unit}"
    text = date_text(moment, with_offset=False)
    return f"{text} {_utc_offset(moment)}".rstrip() if needs_offset(calendar, moment) else text


def _utc_offset(moment: datetime) -> str:
    return f"UTC{offset_text(moment)}" if moment.tzinfo else ""

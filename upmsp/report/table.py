"""A table as people read it, and the text of the numbers and times in it.

Its cells are finished text. templates/parts.html shows a `Table` on a page, and `latex` typesets it.
"""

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
    """A cell's text, whether it is the best of its rivals, and any link or algorithm's colour that it has."""

    text: str
    best: bool = False
    link: str | None = None
    colour: str | None = None


@dataclass
class Table:
    """Rows of cells under the headings in `columns`.

    `text` has the indices of the columns that hold words, which are aligned left. `groups` are (heading, number of
    columns) above the headings. The first `keys` columns name a row, and `totals` has the indices of the rows that sum
    up.
    """

    columns: list[str]
    text: Sequence[int] = (0,)
    groups: Sequence[tuple[str, int]] = ()
    keys: int = 1
    rows: list[list[Cell]] = field(default_factory=list)
    totals: list[int] = field(default_factory=list)

    def add(self, *cells: object, total: bool = False) -> None:
        """Add a row, which sums up the others if it is a `total`. A value that is not a `Cell` is shown as by `str`."""
        if total:
            self.totals.append(len(self.rows))
        self.rows.append([cell if isinstance(cell, Cell) else Cell(str(cell)) for cell in cells])


def cells_with_best(values: Iterable[float | None], decimals: int, *, higher_is_better: bool) -> list[Cell]:
    """Return cells for values that compete, with the best marked unless all are alike once rounded."""
    rounded = [math.nan if value is None else round(value, decimals) for value in values]
    present = {value for value in rounded if not math.isnan(value)}
    best = (max if higher_is_better else min)(present) if len(present) > 1 else None
    return [Cell(fixed_text(value, decimals), best=value == best) for value in rounded]


def fixed_text(value: float | None, decimals: int) -> str:
    """Return a value to so many decimals with thousands separated, or a dash if it is None or NaN."""
    return MISSING if value is None or math.isnan(value) else f"{value:z,.{decimals}f}"


def number_text(value: float, rounding: Rounding = round) -> str:
    """Return a time or a cost to about six digits, with thousands separated. Whole numbers keep all of theirs."""
    rounded = float(figure(value, rounding))
    return f"{rounded:,.0f}" if rounded.is_integer() else f"{rounded:,}"


def brief_text(value: float) -> str:
    """Return a value to six significant digits, but with all those before the point."""
    return f"{value:,.0f}" if value >= _SIX_DIGITS else number_text(float(f"{value:.6g}"))


def p_value_text(p: float | None) -> str:
    """Return a p-value to four decimals, or "< 0.0001", or a dash if there is none."""
    return f"< {_LEAST_P_SHOWN}" if p is not None and p < _LEAST_P_SHOWN else fixed_text(p, 4)


def spread_text(values: Sequence[float]) -> str:
    """Return the median of some values with their range, as in "5 (3 to 9)", or alone if they are all alike."""
    if not len(values):
        return MISSING
    low, middle, high = map(number_text, np.percentile(values, [0, 50, 100]))
    return middle if low == high else f"{middle} ({low} to {high})"


def parameter_text(value: object) -> str:
    """Return a parameter's value as text, or its values where it depends on the instance."""
    if isinstance(value, list):
        return ", ".join(map(parameter_text, value))
    if value is None:
        return MISSING
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def parameters_text(parameters: Mapping[str, object]) -> str:
    """Return parameters as text, as in "population=20, gprob=0.5"."""
    return ", ".join(f"{name}={parameter_text(value)}" for name, value in parameters.items())


def zone_label(calendar: Calendar) -> str:
    """Return whose clocks a calendar's dates are by: a zone, an offset from UTC, or "" if it does not say."""
    return calendar.zone or _utc_offset(calendar.start)


def time_label(time: float, calendar: Calendar | None, rounding: Rounding = math.ceil) -> str:
    """Return a time as pages show it, by default rounded up: as a date if the calendar has one, or else as a number.

    In a zone, only a date that comes twice has its offset. Templates have this as the filter `when`.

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
    """Return a date's offset as in "UTC+01:00", or "" if it has none."""
    return f"UTC{offset_text(moment)}" if moment.tzinfo else ""

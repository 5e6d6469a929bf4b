"""When a machine works."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from upmsp.errors import InputError
from upmsp.problem.intervals import merged_rows
from upmsp.problem.limits import MAX_STRETCHES, MAX_VALUE
from upmsp.problem.scaling import on_grid
from upmsp.problem.values import checked_number, checked_time_or_date, is_dated

LISTS = ("open", "closed", "extra")


@dataclass(frozen=True, kw_only=True)
class Hours:
    """A machine works during `open`, repeated every `period` from time 0, except during `closed`, and during `extra`.

    Each is a list of (from, to) times. Without a period it works whenever it is not closed.
    Those of `closed` and `extra` may be dates, if the instance has a calendar.

    >>> Hours(period=24, open=[(6, 22)], closed=[(0, 8)])
    Hours(period=24, open=((6, 22),), closed=((0, 8),), extra=())
    """

    period: float | None = None
    open: Sequence[tuple[float, float]] = ()
    closed: Sequence[tuple[float, float]] = ()
    extra: Sequence[tuple[float, float]] = ()

    def __post_init__(self) -> None:
        for name in LISTS:
            object.__setattr__(self, name, _checked_pairs(name, getattr(self, name)))
        if self.period is None:
            if self.open:
                raise InputError("open needs a period, after which it repeats")
            return
        object.__setattr__(self, "period", period := checked_number("period", self.period))
        if not period:
            raise InputError("period must be above 0")
        for index, (begin, end) in enumerate(self.open):
            if begin < 0 or end > period:
                raise InputError(
                    f"open[{index}] runs from {begin} to {end}, outside the period from 0 to {period}: "
                    "give a shift that crosses the period's end as two"
                )


class Pattern(NamedTuple):
    """Hours as tables of sorted [from, to] rows that do not touch. A period of 0 means none."""

    period: Any
    open: np.ndarray
    closed: np.ndarray
    extra: np.ndarray

    @classmethod
    def of(cls, hours: Hours | None) -> "Pattern":
        hours = hours or Hours()
        usual, closed, extra = (merged_rows(np.array(getattr(hours, name), float).reshape(-1, 2)) for name in LISTS)
        if hours.period is None or usual.tolist() == [[0, hours.period]]:
            return cls(0, usual[:0], closed, extra if len(closed) else extra[:0])
        return cls(hours.period, usual, closed, extra)

    @property
    def ever_closes(self) -> bool:
        return bool(self.period or len(self.closed))

    def values(self) -> np.ndarray:
        return np.concatenate([[self.period], *(table.ravel() for table in self[1:])])

    def scaled(self, scale: int) -> "Pattern":
        """In grid steps."""
        period = int(on_grid(np.array(self.period, float), scale))
        if self.period and not period:
            raise InputError(f"the period of the working hours is too small: {self.period:g}")
        return Pattern(period, *(merged_rows(on_grid(table, scale)) for table in (self.open, self.closed, self.extra)))

    def latest_end(self, start: float, work: float, unbroken: int) -> float:
        """A time by which any jobs with so much work are done, if they can be, when none has to wait past `start`.

        Each of the `unbroken` jobs that cannot pause may lose a period before it starts, and one after it ends.
        """
        start = max(start, self.closed.max(initial=0).item(), self.extra.max(initial=0).item())
        if not self.period:
            return start + work
        each = np.diff(self.open).sum().item()
        return start + (self.period * (math.ceil(work / each) + 2 * (unbroken + 1)) if each else 0)

    def stretches(self, horizon: int) -> np.ndarray:
        """The [from, to] times at which the machine works, up to a horizon. The pattern must be in grid steps."""
        edges = [np.array([0, horizon]), self.closed.ravel(), self.extra.ravel()]
        if self.open.size:
            cycles = (
                np.concatenate([[0], self.closed.ravel(), [horizon]]).clip(0, horizon).reshape(-1, 2) // self.period
            )
            if (count := int((np.diff(cycles) + 1).sum()) * len(self.open)) > MAX_STRETCHES:
                raise InputError(
                    f"the working hours have {count:,} open stretches before the latest time at which a schedule "
                    f"might end; the limit is {MAX_STRETCHES:,}"
                )
            starts = np.concatenate([np.arange(first, last + 1) for first, last in cycles]) * self.period
            edges.append((starts[:, None] + self.open.ravel()).ravel())
        times = np.unique(np.concatenate(edges).clip(0, horizon))
        works = _within(self.open, times % self.period) if self.period else np.ones(len(times), bool)
        works = (works & ~_within(self.closed, times) | _within(self.extra, times)) & (times < horizon)
        return times[np.diff(works, prepend=False)].reshape(-1, 2)


ALWAYS = Pattern(0, *np.empty((3, 0, 2), np.int64))


def _checked_pairs(name: str, pairs: Any) -> tuple[tuple[float, float], ...]:
    if not isinstance(pairs, list | tuple | np.ndarray):
        raise InputError(f"{name} must be a list of (from, to) times, not {pairs!r:.40}")
    checked = []
    for index, pair in enumerate(pairs):
        if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
            raise InputError(f"{name}[{index}] must be a pair of times, from and to, not {pair!r:.40}")
        convert = checked_number if name == "open" else checked_time_or_date
        begin, end = (convert(f"a time in {name}[{index}]", time, -MAX_VALUE) for time in pair)
        if not (is_dated(begin) or is_dated(end)) and end < begin:
            raise InputError(f"{name}[{index}] ends at {end}, before it begins at {begin}")
        checked.append((begin, end))
    return tuple(checked)


def _within(table: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.searchsorted(table.ravel(), times, side="right") % 2 == 1

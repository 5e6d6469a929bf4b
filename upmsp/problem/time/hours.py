"""When a machine works: `Hours` as the user gives them, and a `Pattern` of arrays for computing.

`packed/rules.py` has a pattern lay out its stretches, which are the unbroken intervals in which the machine is open.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from upmsp.errors import InputError
from upmsp.phrases import shown, suggestion
from upmsp.problem.inputs.values import checked_time_or_date, checked_value, is_dated
from upmsp.problem.limits import MAX_STRETCHES, MAX_VALUE
from upmsp.problem.packed.scaling import Grid, on_grid
from upmsp.problem.time.calendar import Calendar, time_in
from upmsp.problem.time.intervals import merged_rows

SPAN_FIELDS = ("open", "closed", "extra", "cancelled")
"""The fields of `Hours` that list (from, to) times."""


@dataclass(frozen=True, kw_only=True)
class Hours:
    """The times at which a machine works, to give to `Instance` as its `hours`.

    - `period`: the time after which the shifts repeat, counted from time 0, such as 24 or 168 hours. Without it the
      machine works whenever it is not closed.
    - `open`: the shifts within one period. Give a shift that crosses the period's end as two.
    - `closed`: one-off closures, such as a breakdown or a holiday. They override the shifts.
    - `extra`: one-off openings, such as overtime. They override both shifts and closures.
    - `cancelled`: closed times that were to be overtime. They change no schedule, but a machine's load counts them as
      lost.

    All but `period` are lists of (from, to) times in the instance's unit. If it has a `Calendar`, all but those of
    `open` may be dates. Setups and jobs pause while the machine is closed, except for a `Job` that is not `pausable`.

    >>> Hours(period=24, open=[(6, 22)], closed=[(0, 8)])
    Hours(period=24, open=((6, 22),), closed=((0, 8),), extra=())
    """

    period: float | None = None
    open: Sequence[tuple[float, float]] = ()
    closed: Sequence[tuple[float, float]] = ()
    extra: Sequence[tuple[float, float]] = ()
    cancelled: Sequence[tuple[float, float]] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        for name in SPAN_FIELDS:
            object.__setattr__(self, name, _checked_pairs(name, getattr(self, name)))
        if self.period is None:
            if self.open:
                raise InputError("open needs a period, after which it repeats")
            return
        object.__setattr__(self, "period", period := checked_value("period", self.period))
        if not period:
            raise InputError("period must be above 0")
        for index, (begin, end) in enumerate(self.open):
            if begin < 0 or end > period:
                raise InputError(
                    f"open[{index}] runs from {begin} to {end}, outside the period from 0 to {period}: "
                    "give a shift that crosses the period's end as two"
                )


class Pattern(NamedTuple):
    """A machine's `Hours` as arrays of sorted [from, to] rows that do not touch, from time 0 on.

    A `period` of 0 means that there are no shifts. The numbers are in the user's unit, or in grid steps after `scaled`.
    """

    period: Any
    open: np.ndarray
    closed: np.ndarray
    extra: np.ndarray

    @classmethod
    def of(cls, hours: Hours | None) -> "Pattern":
        """Return the pattern of some hours, where None is always open. Shifts that fill the period are dropped."""
        hours = hours or Hours()
        usual, closed, extra = (
            merged_rows(np.array(pairs, float).reshape(-1, 2)) for pairs in (hours.open, hours.closed, hours.extra)
        )
        if hours.period is None or usual.tolist() == [[0, hours.period]]:
            return cls(0, usual[:0], closed, extra if len(closed) else extra[:0])
        return cls(hours.period, usual, closed, extra)

    @property
    def ever_closes(self) -> bool:
        """Whether the machine is closed at any time from 0 on."""
        return bool(self.period or len(self.closed))

    def values(self) -> np.ndarray:
        """Return the period and all the times in one flat array."""
        return np.concatenate([[self.period], *(table.ravel() for table in self[1:])])

    def scaled(self, scale: int) -> "Pattern":
        """Return the pattern in the nearest steps of a grid with `scale` steps to a unit."""
        period = int(on_grid(np.array(self.period, float), scale))
        if self.period and not period:
            raise InputError(f"the period of the working hours is too small: {self.period:g}")
        return Pattern(period, *(merged_rows(on_grid(table, scale)) for table in (self.open, self.closed, self.extra)))

    def latest_end(self, start: float, work: float, unbroken: int) -> float:
        """Return a time by which any jobs with so much work are done, if they can be, when none must wait past `start`.

        `unbroken` is the number of jobs that cannot pause. Each may lose a period before it starts, and one after it
        ends.
        """
        start = max(start, self.closed.max(initial=0).item(), self.extra.max(initial=0).item())
        if not self.period:
            return start + work
        open_per_period = np.diff(self.open).sum().item()
        return start + (
            self.period * (math.ceil(work / open_per_period) + 2 * (unbroken + 1)) if open_per_period else 0
        )

    def stretches(self, grid: Grid, horizon: int) -> np.ndarray:
        """Return the [from, to] steps in which the machine works, up to a horizon in steps.

        On a grid that is not exact, openings are rounded down and closings up.
        """
        closed = merged_rows(np.column_stack([grid.up(self.closed[:, 0]), grid.down(self.closed[:, 1])]))
        extra = np.column_stack([grid.down(self.extra[:, 0]), grid.up(self.extra[:, 1])])
        unclosed = np.concatenate([[0], closed.ravel(), [horizon]]).clip(0, horizon).reshape(-1, 2)
        usual = self._shifts(grid, unclosed) if self.period else unclosed
        times = np.unique(np.concatenate([unclosed.ravel(), usual.ravel()]).clip(0, horizon))
        works = _within(usual, times) & _within(unclosed, times)
        stretches = times[np.diff(works, prepend=False)].reshape(-1, 2)
        # Where a closure covers a shift from end to end, rounding must not leave a moment open at either end.
        drift = grid.doubt([np.array([self.period], float)]) / (self.period or 1) * stretches[:, 1]
        stretches = stretches[np.diff(stretches)[:, 0] > 2 * grid.error([self.values()]) * grid.scale + drift]
        return merged_rows(np.concatenate([stretches, extra]).clip(0, horizon))

    def _shifts(self, grid: Grid, spans: np.ndarray) -> np.ndarray:
        """Return the shifts, as [from, to] steps, of the periods around the spans. Refuse more than `MAX_STRETCHES`."""
        if not self.open.size:
            return spans[:0]
        ranges = (spans // (self.period * grid.scale)).astype(np.int64)
        if (count := int((np.diff(ranges) + 1).sum()) * len(self.open)) > MAX_STRETCHES:
            raise InputError(
                f"the working hours have {count:,} open stretches before the latest time at which a schedule "
                f"might end; the limit is {MAX_STRETCHES:,}"
            )
        cycles = np.concatenate([np.arange(first - 1, last + 2) for first, last in ranges])
        begins = grid.repeated_down(self.open[:, 0], self.period, cycles)
        ends = -grid.repeated_down(-self.open[:, 1], -self.period, cycles)
        return merged_rows(np.column_stack([begins.ravel(), ends.ravel()]))


ALWAYS = Pattern(0, *np.empty((3, 0, 2), np.int64))
"""The pattern, in grid steps, of a machine that never closes."""


def checked_hours(hours: Any, machines: Sequence[str], calendar: Calendar | None) -> tuple[Hours | None, ...] | None:
    """Return an instance's `hours` argument by machine and without dates, or None if no machine is ever closed."""
    if isinstance(hours, Hours) or hours is None:
        hours = [hours] * len(machines)
    if isinstance(hours, Mapping):
        if unknown := [name for name in hours if name not in machines]:
            raise InputError(f"hours: there is no machine {shown(unknown[0])}{suggestion(str(unknown[0]), machines)}")
        hours = list(map(hours.get, machines))
    if not isinstance(hours, list | tuple) or len(hours) != len(machines):
        raise InputError(f"hours must be an Hours object, or a list with one for each of the {len(machines)} machines")
    for machine, given in zip(machines, hours, strict=True):
        if not isinstance(given, Hours | None):
            raise InputError(f"the hours of machine {machine!r} must be an Hours object or None, not {given!r:.40}")
    hours = [_timed_hours(given, calendar) for given in hours]
    # A closing before the start tells a replan how much of a running job is done.
    was_closed = any(begin < min(end, 0) for given in hours if given for begin, end in given.closed)
    return tuple(hours) if was_closed or any(Pattern.of(given).ever_closes for given in hours) else None


def _timed_hours(hours: Hours | None, calendar: Calendar | None) -> Hours | None:
    """Return the hours with any dates turned into the calendar's times."""
    if hours is None or not any(
        is_dated(time) for name in SPAN_FIELDS for pair in getattr(hours, name) for time in pair
    ):
        return hours
    lists = {
        name: [
            (time_in(calendar, begin, f"a time in {name}"), time_in(calendar, end, f"a time in {name}"))
            for begin, end in getattr(hours, name)
        ]
        for name in SPAN_FIELDS
    }
    return Hours(period=hours.period, **lists)


def _checked_pairs(name: str, pairs: Any) -> tuple[tuple[float, float], ...]:
    """Return the (from, to) times of the field `name` of `Hours` as tuples. Only those of `open` cannot be dates."""
    if not isinstance(pairs, list | tuple | np.ndarray):
        raise InputError(f"{name} must be a list of (from, to) times, not {pairs!r:.40}")
    checked = []
    for index, pair in enumerate(pairs):
        if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
            raise InputError(f"{name}[{index}] must be a pair of times, from and to, not {pair!r:.40}")
        convert = checked_value if name == "open" else checked_time_or_date
        begin, end = (convert(f"a time in {name}[{index}]", time, -MAX_VALUE) for time in pair)
        if not (is_dated(begin) or is_dated(end)) and end < begin:
            raise InputError(f"{name}[{index}] ends at {end}, before it begins at {begin}")
        checked.append((begin, end))
    return tuple(checked)


def _within(table: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Say for each time whether it lies in one of a table's sorted [from, to] rows, of which `to` is excluded."""
    return np.searchsorted(table.ravel(), times, side="right") % 2 == 1

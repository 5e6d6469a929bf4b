"""Dates on a figure's axis of time. What is plotted stays in the instance's own times."""

from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, num2date
from matplotlib.ticker import Formatter, Locator, MaxNLocator

from upmsp.errors import InputError
from upmsp.problem.time.calendar import Calendar, comes_twice
from upmsp.report.table import place_of, when

_SHORT = timedelta(hours=6)  # Up to this, ticks are even in real time, and so go through an hour that comes twice.
_FEWEST_TICKS, _MOST_TICKS = 2, 7


def show_dates(ax: Axes, calendar: Calendar, title: str) -> None:
    """Tick the horizontal axis at round local times, and say in its title whose clocks those are."""
    ax.xaxis.set_major_locator(_RoundDates(calendar))
    ax.xaxis.set_major_formatter(_DateLabels(calendar))
    place = place_of(calendar)
    ax.set_xlabel(f"{title} ({place})" if place else title)


class _RoundDates(Locator):
    def __init__(self, calendar: Calendar) -> None:
        self.calendar = calendar

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        try:
            first, last = self.calendar.moment(vmin), self.calendar.moment(vmax)
        except InputError:
            return MaxNLocator(_FEWEST_TICKS).tick_values(vmin, vmax)
        offset = first.tzinfo if last - first <= _SHORT else None
        # Readings of the clock pass for UTC, which matplotlib steps through without clock changes.
        ends = (each.replace(tzinfo=UTC) for each in (first, last.astimezone(offset) if offset else last))
        readings = num2date(AutoDateLocator(UTC, _FEWEST_TICKS, _MOST_TICKS).tick_values(*ends), UTC)  # type: ignore[arg-type]
        return sorted({self.calendar.time(each.replace(tzinfo=offset)) for each in readings})


class _DateLabels(Formatter):
    def __init__(self, calendar: Calendar) -> None:
        self.calendar = calendar

    def __call__(self, x: float, pos: int | None = None) -> str:
        return when(x, self.calendar)

    def format_ticks(self, values: list[float]) -> list[str]:
        try:
            moments = [self.calendar.moment(value) for value in values]
        except InputError:
            return [self(value) for value in values]
        if all(moment.time() == time() for moment in moments):
            return [f"{moment:%a}\n{moment:%Y-%m-%d}" for moment in moments]
        return [f"{self._clock(moment)}\n{moment:%Y-%m-%d}" for moment in moments]

    def _clock(self, moment: datetime) -> str:
        text = moment.time().isoformat("milliseconds").removesuffix(".000").removesuffix(":00")
        zone = self.calendar.zone
        return f"{text}{moment:%z}" if zone and comes_twice(moment, ZoneInfo(zone)) else text

"""The axes of a plot, and the one axis of dates that notebooks and a study's figures share.

A notebook's plots are drawn at `positions`, which are matplotlib's own dates, and labelled by `label_time_axis`. A
study's figures are drawn in the instance's times, and labelled by `show_times_as_dates`.
"""

from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from typing import Any, NamedTuple

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator

from upmsp.options import check_kind
from upmsp.phrases import date_text, offset_text

INK, FAINT = "#1d2733", "#5b6775"  # These are the colours of text, and of what should not draw the eye.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""The keywords for text with users' names, in which `$` and `_` are only characters."""

_INCHES_A_TICK = 0.85
_INCHES_A_LETTER = 0.08
_FEWEST_TICKS = 3
_LEAST_TICK_LIMIT = 8  # Under a lower limit, matplotlib finds no step for some spans.
_SPARE_TICKS = 2  # Round steps seldom use the whole limit.
_DAY = timedelta(days=1)
_HALF_A_MILLISECOND = timedelta(microseconds=500)
_EVENLY_TICKED = timedelta(hours=6)  # Up to this span, ticks are even in real time, so none skips a repeated hour.


class Dating(NamedTuple):
    """What a plot needs of a calendar: the date of time 0, the length of one unit, and the zone of the clocks."""

    start: datetime
    unit: timedelta
    zone: tzinfo | None


def axes_for(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """Return the given axes, or else those of a new pyplot figure of this size in inches."""
    check_kind("ax", ax, Axes | None, "matplotlib Axes or None")
    if ax is not None:
        return ax
    from matplotlib import pyplot as plt

    ax = plt.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def positions(times: Any, dating: Dating | None) -> np.ndarray:
    """Return where times lie on the horizontal axis: at matplotlib's day numbers with a `dating`, or else unchanged."""
    times = np.asarray(times, float)
    return times if dating is None else dates.date2num(dating.start) + times * (dating.unit / _DAY)


def label_time_axis(ax: Axes, label: str, dating: Dating | None) -> None:
    """Label a horizontal axis on which `positions` are plotted, and tick it with dates if there is a `dating`.

    An axis of dates is matplotlib's own, so that `ax.axvline` and `ax.set_xlim` take dates.
    """
    if dating is None:
        ax.set_xlabel(label, **LITERAL)
        return
    ax.xaxis_date(dating.zone or UTC)
    _tick_with_dates(ax, label, _DateScale(0.0, 1.0, dating.zone))


def show_times_as_dates(ax: Axes, label: str, dating: Dating) -> None:
    """Label a horizontal axis on which an instance's own times are plotted, and tick it with their dates."""
    _tick_with_dates(ax, label, _DateScale(dates.date2num(dating.start), dating.unit / _DAY, dating.zone))


class _DateScale(NamedTuple):
    """What the places on an axis mean: matplotlib's day number at place 0, the days in one unit, and the zone."""

    origin: float
    days_a_unit: float
    zone: tzinfo | None

    def moment(self, place: float) -> datetime:
        """Return the local date at a place on the axis, to the nearest millisecond."""
        moment = dates.num2date(self.origin + place * self.days_a_unit, UTC) + _HALF_A_MILLISECOND
        return moment.replace(microsecond=moment.microsecond // 1000 * 1000).astimezone(self.zone or UTC)


def _tick_with_dates(ax: Axes, label: str, scale: _DateScale) -> None:
    """Tick the horizontal axis at round local times, and say in its label whose clocks those are."""
    ax.set_xlabel(f"{label} ({scale.zone})" if scale.zone else label, **LITERAL)
    most_ticks = max(int(ax.bbox.width / ax.figure.dpi / _INCHES_A_TICK) + _SPARE_TICKS, _LEAST_TICK_LIMIT)
    ax.xaxis.set_major_locator(_RoundDates(scale, most_ticks))
    ax.xaxis.set_major_formatter(_DateLabels(scale))


class _RoundDates(Locator):
    """Ticks at round readings of the local clocks."""

    def __init__(self, scale: _DateScale, most_ticks: int) -> None:
        self._scale = scale
        self._most_ticks = most_ticks

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*sorted(self.axis.get_view_interval()))

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        """Return the places of the ticks between two places on the axis."""
        scale = self._scale
        first, last = scale.moment(vmin), scale.moment(vmax)
        zone = scale.zone or UTC
        if (vmax - vmin) * scale.days_a_unit <= _EVENLY_TICKED / _DAY:
            zone = timezone(first.utcoffset() or timedelta())
        locator = dates.AutoDateLocator(zone, _FEWEST_TICKS, self._most_ticks)
        days = locator.tick_values(first.astimezone(zone), last.astimezone(zone))  # type: ignore[arg-type]
        return ((np.unique(days) - scale.origin) / scale.days_a_unit).tolist()


class _DateLabels(Formatter):
    """Tick labels of two lines: times of day over their day, days over their month, or months over their year.

    The lower line is there only where it changes. A time of day that comes twice also has its UTC offset.
    """

    def __init__(self, scale: _DateScale) -> None:
        self._scale = scale

    def __call__(self, x: float, pos: int | None = None) -> str:
        return date_text(self._scale.moment(x), with_offset=False)

    def format_ticks(self, values: list[float]) -> list[str]:
        """Return the labels of the ticks at these places, all in the one form that tells them apart."""
        assert isinstance(self.axis, Axis)
        moments = [self._scale.moment(value) for value in values]
        texts, periods = _label_lines(moments)
        left, right = sorted(self.axis.get_view_interval())
        ax = self.axis.axes
        inches_a_unit = ax.bbox.width / ax.figure.dpi / (right - left)
        labels = []
        period_shown = None
        for index, (value, moment, period) in enumerate(zip(values, moments, periods, strict=True)):
            lines = [texts[index]]
            if moment.replace(fold=1 - moment.fold).utcoffset() != moment.utcoffset():
                lines.append(offset_text(moment))
            # A period that has only its last tick in view gives way to the next one, if the two would overlap.
            is_last = period_shown is None and index + 1 < len(values) and periods[index + 1] != period
            is_crowded = is_last and (values[index + 1] - value) * inches_a_unit < len(period) * _INCHES_A_LETTER
            if period != period_shown and not is_crowded:
                lines.append(period)
            labels.append("\n".join(lines))
            period_shown = period if left <= value <= right else None
        return labels


def _label_lines(moments: list[datetime]) -> tuple[list[str], list[str]]:
    """Return two lists: the text that tells each tick from the next, and the longer period in which each lies."""
    if any(moment.time() != time() for moment in moments):
        finest = "seconds" if any(moment.second for moment in moments) else "minutes"
        if any(moment.microsecond for moment in moments):
            finest = "milliseconds"
        return [moment.time().isoformat(finest) for moment in moments], [f"{moment:%a %d %b}" for moment in moments]
    if all(moment.day == 1 for moment in moments):
        return [f"{moment:%b}" for moment in moments], [f"{moment:%Y}" for moment in moments]
    return [f"{moment:%a %d}" for moment in moments], [f"{moment:%b %Y}" for moment in moments]

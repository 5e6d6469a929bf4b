"""The axes of a plot, and a horizontal axis of times or dates."""

from datetime import UTC, datetime, time, timedelta, tzinfo
from typing import Any, NamedTuple

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import Formatter

from upmsp.options import check_kind
from upmsp.phrases import date_text

INK, FAINT = "#1d2733", "#5b6775"
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For text with users' names, in which `$` and `_` are only characters."""

_INCHES_A_TICK = 0.85
_HALF_A_SECOND = timedelta(milliseconds=500)


class Dating(NamedTuple):
    """The date of time 0, the length of one unit of time, and the zone whose clocks are shown."""

    start: datetime
    unit: timedelta
    zone: tzinfo | None


def axes_for(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """The given axes, or those of a new figure of so many inches."""
    check_kind("ax", ax, Axes | None, "matplotlib Axes or None")
    if ax is not None:
        return ax
    from matplotlib import pyplot as plt

    ax = plt.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def positions(times: Any, dating: Dating | None) -> np.ndarray:
    """Where times lie on the horizontal axis."""
    times = np.asarray(times, float)
    return times if dating is None else dates.date2num(dating.start) + times * (dating.unit / timedelta(days=1))


def label_time_axis(ax: Axes, label: str, dating: Dating | None) -> None:
    """An axis of dates is matplotlib's own, so that `ax.axvline` and `ax.set_xlim` take dates."""
    ax.set_xlabel(f"{label} ({dating.zone})" if dating and dating.zone else label, **LITERAL)
    if dating is None:
        return
    ax.xaxis_date(dating.zone or UTC)
    most = max(int(ax.bbox.width / ax.figure.dpi / _INCHES_A_TICK), 6)
    ax.xaxis.set_major_locator(dates.AutoDateLocator(dating.zone or UTC, minticks=3, maxticks=most + 2))
    ax.xaxis.set_major_formatter(_DateLabels(dating.zone))


class _DateLabels(Formatter):
    """Times of day over their day, or days over their month. The lower line is there only where it changes."""

    def __init__(self, zone: tzinfo | None) -> None:
        self._zone = zone

    def __call__(self, x: float, pos: int | None = None) -> str:
        return date_text(self._moment(x), with_offset=False)

    def format_ticks(self, values: list[float]) -> list[str]:
        moments = [self._moment(value) for value in values]
        upper, lower = "%a %d", "%b %Y"
        if any(moment.time() != time() for moment in moments):
            upper, lower = "%H:%M:%S" if any(moment.second for moment in moments) else "%H:%M", "%a %d %b"
        elif all(moment.day == 1 for moment in moments):
            upper, lower = "%b", "%Y"
        left, right = sorted(self.axis.get_view_interval()) if self.axis else (-np.inf, np.inf)
        labels, last = [], None
        for value, moment in zip(values, moments, strict=True):
            below = f"\n{moment:{lower}}"
            labels.append(f"{moment:{upper}}{below * (below != last)}")
            last = below if left <= value <= right else None
        return labels

    def _moment(self, position: float) -> datetime:
        return (dates.num2date(position, self._zone or UTC) + _HALF_A_SECOND).replace(microsecond=0)

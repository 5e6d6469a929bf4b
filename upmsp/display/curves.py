"""Plots of fronts and bounds."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from upmsp.display.axes import FAINT, LITERAL, Dating, axes_for, label_time_axis, positions

Points = Sequence[tuple[float, float]]

_SIZE = (7.5, 4.2)
_MOST_DOTS = 60  # With more corners than this, only lone points get a dot.
_BREAK = (np.nan, np.nan)
_AROUND_ONE_POINT = 0.05  # Of its makespan.


def plot_front(ax: Axes | None, segments: Sequence[Points], dating: Dating | None, label: str | None) -> Axes:
    """Lines where every point is a schedule, and dotted steps where a later end saves nothing."""
    ax = axes_for(ax, _SIZE)
    corners, dots, steps = [], [], []
    has_few = sum(map(len, segments)) <= _MOST_DOTS
    for index, segment in enumerate(segments):
        if index:
            corners.append(_BREAK)
            steps += [last := segments[index - 1][-1], (segment[0][0], last[1]), segment[0], _BREAK]
        dots += [has_few or len(segment) == 1] * len(segment) + [False] * (index + 1 < len(segments))
        corners += segment
    [line] = ax.plot(*_columns(corners, dating), marker="o", markersize=3.5, markevery=dots or None, label=label)
    ax.plot(*_columns(steps, dating), color=line.get_color(), linestyle=":", linewidth=1)
    return _finished(ax, corners, dating)


def plot_bound(ax: Axes | None, outline: Points, dating: Dating | None) -> Axes:
    ax = axes_for(ax, _SIZE)
    marker = "_" if len(outline) == 1 else None
    ax.plot(*_columns(outline, dating), "--", color=FAINT, linewidth=1.2, marker=marker, label="Lower bound")
    return _finished(ax, outline, dating)


def _columns(points: Points, dating: Dating | None) -> tuple[np.ndarray, np.ndarray]:
    makespans, costs = np.array(points, float).reshape(-1, 2).T
    return positions(makespans, dating), costs


def _finished(ax: Axes, corners: Points, dating: Dating | None) -> Axes:
    label_time_axis(ax, "Makespan", dating)
    if len(corners) == 1:  # Around a single date, matplotlib would show four years.
        makespan, twet = corners[0]
        ax.update_datalim([(x, twet) for x in positions(makespan * (1 + _AROUND_ONE_POINT * np.r_[-1, 1]), dating)])
        ax.autoscale_view()
    ax.set_ylabel("Weighted earliness and tardiness")
    ax.grid(True, alpha=0.25)
    if ax.get_legend_handles_labels()[0]:
        for text in ax.legend(frameon=False, loc="upper right").get_texts():
            text.set(**LITERAL)
    return ax

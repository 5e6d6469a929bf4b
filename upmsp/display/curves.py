"""Plots of TWET against makespan, for `Front.plot`, `Bound.plot` and a study's figures.

A front comes as its segments. Each is the list of (makespan, TWET) corners of one unbroken part of it.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from upmsp.display.axes import FAINT, LITERAL, Dating, axes_for, label_time_axis, positions

Points = Sequence[tuple[float, float]]

_SIZE = (7.5, 4.2)  # In inches.
_MOST_DOTS = 60  # With more corners than this, only lone points get a dot.
_BREAK = (np.nan, np.nan)  # Matplotlib draws no line through this point.
_AROUND_ONE_POINT = 0.05  # A lone point's axis reaches this share of its makespan to either side.


def plot_front(ax: Axes | None, segments: Sequence[Points], dating: Dating | None, label: str | None) -> Axes:
    """Plot a front on the given axes or on new ones, and return those.

    Dotted steps cross its gaps, where a later end saves nothing. A `label` names it in a legend.
    """
    ax = axes_for(ax, _SIZE)
    corners = [corner for segment in segments for corner in segment]
    line = draw_front(ax, segments, dating, dot_corners=len(corners) <= _MOST_DOTS, markersize=3.5, label=label)
    steps = []
    for before, after in pairwise(segments):
        steps += [before[-1], (after[0][0], before[-1][1]), after[0], _BREAK]
    ax.plot(*_columns(steps, dating), color=line.get_color(), linestyle=":", linewidth=1)
    return _with_labels(ax, corners, dating)


def draw_front(
    ax: Axes, segments: Sequence[Points], dating: Dating | None, *, dot_corners: bool, **style: Any
) -> Line2D:
    """Draw a front as one line in a matplotlib `style`, broken at its gaps, and return that line.

    Every point on the line is a schedule. A lone point is always a dot, and with `dot_corners` so is every corner.
    """
    corners: list[tuple[float, float]] = []
    has_dot: list[bool] = []
    for segment in segments:
        if corners:
            corners.append(_BREAK)
            has_dot.append(False)
        corners += segment
        has_dot += [dot_corners or len(segment) == 1 for _ in segment]
    [line] = ax.plot(*_columns(corners, dating), marker="o", markevery=has_dot or None, **style)
    return line


def plot_bound(ax: Axes | None, outline: Points, dating: Dating | None) -> Axes:
    """Plot the outline of a lower bound as a dashed line, on the given axes or on new ones, and return those."""
    ax = axes_for(ax, _SIZE)
    marker = "_" if len(outline) == 1 else None
    ax.plot(*_columns(outline, dating), "--", color=FAINT, linewidth=1.2, marker=marker, label="Lower bound")
    return _with_labels(ax, outline, dating)


def _columns(points: Points, dating: Dating | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the horizontal and the vertical coordinates of these points."""
    makespans, costs = np.array(points, float).reshape(-1, 2).T
    return positions(makespans, dating), costs


def _with_labels(ax: Axes, corners: Points, dating: Dating | None) -> Axes:
    """Label the axes, add a grid and any legend, make room around a lone corner, and return the axes."""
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

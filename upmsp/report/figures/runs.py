"""Plots of the hypervolumes of one instance's runs."""

from collections.abc import Mapping, Sequence
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes

from upmsp.display.axes import INK
from upmsp.report.figures.canvas import GRID_POINTS, NO_AREA, Colours, axes, band, finish, marked, say, short
from upmsp.study.analysis.traces import Trace

_EARLIEST = 1e-4  # Seconds. A log scale cannot show 0.


def plot_hypervolumes(
    runs: Mapping[str, Sequence[Trace]], whole: float, colours: Colours, ax: Axes | None = None
) -> Axes:
    """Final hypervolume over `whole`: a dot for each run, and a bar at the mean."""
    ax = axes(ax)
    if not whole:
        return say(ax, NO_AREA)
    for row, (name, traces) in enumerate(runs.items()):
        shares = [trace.hypervolumes[-1] / whole for trace in traces]
        ax.plot(shares, [row] * len(shares), "o", color=colours[name], alpha=0.6, markersize=8, markeredgewidth=0)
        ax.plot([fmean(shares)] * 2, [row - 0.3, row + 0.3], color=INK)
    ax.set_yticks(range(len(runs)), map(short, runs))
    ax.set(xlabel="Normalised hypervolume", ylim=(len(runs) - 0.5, -0.5))
    ax.locator_params(axis="x", nbins=5)
    return ax


def plot_anytime(runs: Mapping[str, Sequence[Trace]], whole: float, colours: Colours, ax: Axes | None = None) -> Axes:
    """Hypervolume over `whole` against search time: the median run, in a band from the worst to the best.

    Runs that each gave one answer have no course to show, and are points.
    """
    ax = axes(ax)
    if not whole:
        return say(ax, NO_AREA)
    for name, traces in runs.items():
        if all(trace.is_flat for trace in traces):
            points = [(max(trace.seconds[0], _EARLIEST), trace.hypervolumes[-1] / whole) for trace in traces]
            ax.plot(*zip(*points, strict=True), linestyle="none", **marked(name, colours))
        else:
            times = np.unique(np.concatenate([trace.seconds for trace in traces]).clip(_EARLIEST))
            times = times[np.unique(np.linspace(0, len(times) - 1, GRID_POINTS).astype(int))]
            areas = [np.append(0, each.hypervolumes)[np.searchsorted(each.seconds, times, "right")] for each in traces]
            band(ax, times, np.percentile(areas, [0, 50, 100], axis=0) / whole, name, colours)
    ax.set_xscale("log")
    return finish(ax, list(runs), colours, "Search time (s)", "Normalised hypervolume")

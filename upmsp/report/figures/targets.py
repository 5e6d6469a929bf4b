"""Plots of time to target over all instances."""

import numpy as np
from matplotlib.axes import Axes

from upmsp.report.figures.canvas import GRID_POINTS, Colours, axes, finish, marked, say
from upmsp.study.analysis.targets import TARGETS, Targets

_NOTHING = "No instance has targets that every algorithm has tried"
_LEAST_SHARE = 1e-7  # Of a budget. A log scale cannot show 0.
_LEAD_IN = 0.5  # The curves begin at this share of the first time at which any rises.
_NEVER = 0.95  # The height, as a share of the plot's, of the targets that no run reached.


def plot_distribution(targets: Targets, colours: Colours, ax: Axes | None = None) -> Axes:
    """The ECDF of time to target over runs, instances and targets. A curve stays below 1 by what is never reached."""
    ax = axes(ax)
    if targets.pooled.empty:
        return say(ax, _NOTHING)
    scale, unit = _time_axis(targets)
    spent = targets.pooled["share_of_budget"].clip(_LEAST_SHARE)
    grid = np.geomspace(_LEAD_IN * min(spent.min(), 1), max(spent.max(), 1), 2 * GRID_POINTS)
    for name in targets.algorithms:
        rises = targets.distribution(name)
        shares = np.append(0, rises)[rises.index.searchsorted(grid, "right")]
        ax.step(scale * grid, shares, where="post", markevery=[-1], **marked(name, colours))
    ax.set(xscale="log", ylim=(-0.02, 1.02))
    return finish(ax, targets.algorithms, colours, unit.capitalize(), "Share of targets reached")


def plot_time_to_target(targets: Targets, colours: Colours, ax: Axes | None = None) -> Axes:
    """The expected running time to each target. One that no run reached is an open marker along the top."""
    ax = axes(ax)
    if targets.pooled.empty:
        return say(ax, _NOTHING)
    (scale, unit), places = _time_axis(targets), np.arange(len(TARGETS))
    expected = targets.expected.pivot(index="target", columns="algorithm", values="expected_share_of_budget")
    times = scale * expected.clip(_LEAST_SHARE)
    shifts = np.linspace(-0.45, 0.45, len(targets.algorithms) + 2)[1:-1]
    top = ax.get_xaxis_transform()
    for name, shift in zip(targets.algorithms, shifts, strict=True):
        ax.plot(places, times[name], **marked(name, colours))
        missed = places[times[name].isna()] + shift
        ax.plot(
            missed, [_NEVER] * len(missed), transform=top, linestyle="none", fillstyle="none", **marked(name, colours)
        )
    low, high = np.nanmin([*times.min(), scale]) / 2, np.nanmax([*times.max(), scale]) * 2
    ax.set(yscale="log", xlim=(-0.5, len(TARGETS) - 0.5), ylim=(low, high))
    if times.isna().any(axis=None):
        _make_room_for_never(ax, low, high)
    finish(ax, targets.algorithms, colours, "Target: % of the pooled front's hypervolume", f"Expected {unit}")
    ax.set_xticks(places, [f"{100 * target:g}" for target in TARGETS])
    return ax


def _make_room_for_never(ax: Axes, low: float, high: float) -> None:
    ticks = [tick for tick in ax.get_yticks() if low <= tick <= high]
    ax.set(yticks=ticks, ylim=(low, low * (high / low) ** (1 / (2 * _NEVER - 1))))
    ax.text(-0.01, _NEVER, "never", ha="right", va="center", transform=ax.transAxes)


def _time_axis(targets: Targets) -> tuple[float, str]:
    """What a whole budget comes to on the axis, and the unit."""
    return targets.allowance or (1.0, "time / budget")

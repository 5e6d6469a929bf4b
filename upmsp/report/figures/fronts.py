"""Plots of TWET against makespan."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from upmsp.pareto.bound import Bound
from upmsp.pareto.front import Front
from upmsp.report.figures.canvas import GAP, GRID_POINTS, Colours, axes, band, finish, marked
from upmsp.study.analysis.indicators import attainment


def plot_fronts(
    fronts: Mapping[str, Front], colours: Colours, ax: Axes | None = None, bound: Bound | None = None
) -> Axes:
    """Segments are lines, lone points are dots, and gaps stay empty. A front's two ends carry its marker."""
    ax = axes(ax)
    for place, (name, front) in enumerate(fronts.items()):
        # Earlier fronts are wider and lie below, so that equal fronts all stay visible.
        width = 1.2 + min(0.9, 2 / len(fronts)) * (len(fronts) - 1 - place)
        ends = [end for piece in front if piece.start != piece.end for end in (piece.start, piece.end, (np.nan,) * 2)]
        lone = [piece.start for piece in front if piece.start == piece.end]
        ax.plot(*np.reshape(ends, (-1, 2)).T, color=colours[name], linewidth=width, solid_capstyle="round")
        ax.plot(*np.reshape(lone, (-1, 2)).T, "o", color=colours[name], markersize=2 + width, markeredgewidth=0)
        ax.plot(*zip(front[0].start, front[-1].end, strict=True), linestyle="none", **marked(name, colours, 4 + width))
    if bound and fronts:
        _shade_gap(ax, Front.pooled(list(fronts.values())), bound)
    return finish(ax, list(fronts), colours, "Makespan", "TWET")


def _shade_gap(ax: Axes, front: Front, bound: Bound) -> None:
    """The region that the bound leaves open and the front has not reached, as far as the axes go."""
    (_, right), (_, top) = ax.get_xlim(), ax.get_ylim()
    floor = [(makespan, twet) for makespan, twet in bound.outline if makespan < right]
    upper = [(front.ideal[0], top), *front.outline(), (right, front.ideal[1])]
    corners = [(bound.least_makespan, max(top, floor[0][1])), *floor, (right, bound.twet_at(right)), *reversed(upper)]
    ax.fill(*zip(*corners, strict=True), color=GAP, linewidth=0, zorder=1)
    ax.set(xlim=(None, right), ylim=(None, top))


def plot_attainment(runs: Mapping[str, Sequence[Front]], colours: Colours, ax: Axes | None = None) -> Axes:
    """For each algorithm, what half its runs attain, in a band from what any attains to what all do."""
    ax = axes(ax)
    if every := [front for own in runs.values() for front in own]:
        starts, longest = [front.ideal[0] for front in every], max(front.nadir[0] for front in every)
        end = longest + 0.03 * (longest - min(starts) or longest)
        makespans = np.union1d(np.linspace(min(starts), end, GRID_POINTS), starts)
        ceiling = max(front.nadir[1] for front in every)
        for name, fronts in runs.items():
            best, median, worst = attainment(fronts, makespans)
            band(ax, makespans, (best, median, np.nan_to_num(worst, nan=ceiling)), name, colours)
    return finish(ax, list(runs), colours, "Makespan", "TWET")

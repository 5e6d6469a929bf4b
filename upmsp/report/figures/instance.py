"""Writes the figures of one instance."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes

from upmsp.display.axes import INK
from upmsp.pareto.bound import Bound
from upmsp.pareto.front import Front
from upmsp.report.colours import colours_of
from upmsp.report.figures.canvas import (
    GAP,
    GRID_POINTS,
    HEIGHT,
    NO_AREA,
    Colours,
    axes,
    band,
    finish,
    marked,
    saved,
    say,
    short,
)
from upmsp.report.figures.date_axis import show_dates
from upmsp.study.analysis.indicators import Trace, attainment, trace_of
from upmsp.study.analysis.measures import Measures, Scores, read_measures
from upmsp.study.analysis.scope import Runs, Scope

_ROW_INCHES = 0.22


def write_instance_figures(scope: Scope) -> None:
    runs, colours = scope.runs(), colours_of(scope.algorithms)
    measures = read_measures(scope.outputs.measures(scope.key))

    def stem(name: str) -> Path:
        return scope.outputs.instance_figure(scope.key, name)

    with saved(stem("fronts")) as ax:
        date_makespans(plot_fronts(runs.pooled(scope.algorithms), colours, ax, measures.bound), measures)
    with saved(stem("attainment")) as ax:
        date_makespans(plot_attainment({name: runs.fronts([name]) for name in runs.finished}, colours, ax), measures)
    for comparison in scope.comparisons:
        traces, whole = _traces(runs, comparison.algorithms, measures.comparisons.get(comparison.name))
        with saved(stem(f"hypervolume-{comparison.key}"), max(HEIGHT, _ROW_INCHES * len(traces))) as ax:
            plot_hypervolumes(traces, whole, colours, ax)
        with saved(stem(f"anytime-{comparison.key}")) as ax:
            plot_anytime(traces, whole, colours, ax)


def date_makespans(ax: Axes, measures: Measures) -> None:
    if measures.calendar:
        show_dates(ax, measures.calendar, "Makespan: when all is done")


def _traces(runs: Runs, algorithms: list[str], scores: Scores | None) -> tuple[dict[str, list[Trace]], float]:
    """Of one comparison, by algorithm, and the hypervolume of its pooled front."""
    if scores is None:
        return {}, 0.0
    point, finished = scores.reference.point, runs.finished
    traces = {name: [trace_of(name, run, point) for run in finished[name]] for name in algorithms if name in finished}
    return traces, Front.pooled(runs.fronts(algorithms)).hypervolume(point)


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

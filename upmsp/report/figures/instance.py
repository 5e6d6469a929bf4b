"""The figures of one instance: its fronts, their attainment, and hypervolume over runs and against time.

The rule `front_plots` runs this for every instance, so it imports neither pandas nor seaborn.
"""

from collections.abc import Mapping, Sequence
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes

from upmsp.display.axes import INK, show_times_as_dates
from upmsp.display.curves import draw_front
from upmsp.pareto.bound import Bound
from upmsp.pareto.front import Front, segments
from upmsp.problem.time.calendar import Calendar, dating_of, has_date
from upmsp.report.colours import colours_of
from upmsp.report.figures.canvas import (
    CURVE_POINTS,
    GAP,
    HEIGHT,
    Colours,
    add_legend_and_labels,
    draw_band,
    saved_axes,
    short_name,
    show_message,
    style_of,
)
from upmsp.study.analysis.indicators import Trace, attainment, trace_of
from upmsp.study.analysis.measures import Scores, read_measures
from upmsp.study.analysis.outputs import instance_figures
from upmsp.study.analysis.scope import Runs, Scope

_ROW_INCHES = 0.22
_THINNEST, _LARGEST_WIDTH_STEP, _WIDTH_RANGE = 1.2, 0.9, 2  # These set the widths of the fronts' lines, in points.
_PAST_THE_NADIR = 0.03  # Attainment bands go on for this share of their range.
_NO_AREA = "No run has any hypervolume"


_EARLIEST_SECONDS = 1e-4  # A log scale cannot show 0.


def write_instance_figures(scope: Scope) -> None:
    """Draw each figure that `outputs.FIGURES` lists for an instance, and write it as SVG and PDF."""
    runs = scope.runs()
    colours = colours_of(scope.algorithms)
    measures = read_measures(scope.outputs.measures(scope.key))
    by_comparison = {
        comparison.key: _traces(runs, comparison.algorithms, measures.comparisons.get(comparison.name))
        for comparison in scope.comparisons
    }
    for figure in instance_figures(scope.study.config):
        stem = scope.outputs.instance_figure(scope.key, figure.stem)
        match figure.kind.name:
            case "fronts":
                with saved_axes(stem) as ax:
                    plot_fronts(ax, runs.pooled(scope.algorithms), colours, measures.bound)
                    show_makespans_as_dates(ax, measures.calendar)
            case "attainment":
                with saved_axes(stem) as ax:
                    _plot_attainment(ax, {name: runs.fronts([name]) for name in runs.finished}, colours)
                    show_makespans_as_dates(ax, measures.calendar)
            case "hypervolume":
                traces, pooled_area = by_comparison[figure.key]
                with saved_axes(stem, max(HEIGHT, _ROW_INCHES * len(traces))) as ax:
                    _plot_hypervolumes(ax, traces, pooled_area, colours)
            case "anytime":
                with saved_axes(stem) as ax:
                    plot_anytime(ax, *by_comparison[figure.key], colours)
            case name:
                raise NotImplementedError(f"nothing draws the figure {name}")


def _traces(runs: Runs, algorithms: list[str], scores: Scores | None) -> tuple[dict[str, list[Trace]], float]:
    """Return the traces of one comparison's runs by algorithm, and the hypervolume of its pooled front."""
    if scores is None:
        return {}, 0.0
    point = scores.reference.point
    finished = runs.finished
    traces = {name: [trace_of(name, run, point) for run in finished[name]] for name in algorithms if name in finished}
    return traces, Front.pooled(runs.fronts(algorithms)).hypervolume(point)


def plot_fronts(ax: Axes, fronts: Mapping[str, Front], colours: Colours, bound: Bound | None = None) -> None:
    """Plot each algorithm's front, and shade the gap to a lower bound if there is one.

    Segments are lines, lone points are dots, and gaps stay empty. A front's two ends carry its marker.
    """
    for place, (name, front) in enumerate(fronts.items()):
        # Earlier fronts are wider and lie below, so that equal fronts all stay visible.
        width = _THINNEST + min(_LARGEST_WIDTH_STEP, _WIDTH_RANGE / len(fronts)) * (len(fronts) - 1 - place)
        style = {"color": colours[name], "linewidth": width, "markersize": 2 + width, "markeredgewidth": 0}
        lines = [corners for _, corners in segments(front)]
        draw_front(ax, lines, None, dot_corners=False, solid_capstyle="round", **style)
        ax.plot(
            *zip(front[0].start, front[-1].end, strict=True), linestyle="none", **style_of(name, colours, 4 + width)
        )
    if bound and fronts:
        _shade_gap(ax, Front.pooled(list(fronts.values())), bound)
    add_legend_and_labels(ax, list(fronts), colours, "Makespan", "TWET")


def _shade_gap(ax: Axes, front: Front, bound: Bound) -> None:
    """Shade the region that the bound leaves open and the front has not reached, as far as the axes go."""
    (_, right), (_, top) = ax.get_xlim(), ax.get_ylim()
    lower = [(makespan, twet) for makespan, twet in bound.outline if makespan < right]
    upper = [(front.ideal[0], top), *front.outline(), (right, front.ideal[1])]
    corners = [(bound.least_makespan, max(top, lower[0][1])), *lower, (right, bound.twet_at(right)), *reversed(upper)]
    ax.fill(*zip(*corners, strict=True), color=GAP, linewidth=0, zorder=1)
    ax.set(xlim=(None, right), ylim=(None, top))


def show_makespans_as_dates(ax: Axes, calendar: Calendar | None) -> None:
    """Tick a plot of fronts with dates, if there is a calendar and it has a date for every makespan in view."""
    left, right = ax.get_xlim()
    if calendar and has_date(calendar, left) and (dating := dating_of(calendar, right)):
        show_times_as_dates(ax, "Makespan: when all is done", dating)


def _plot_attainment(ax: Axes, runs: Mapping[str, Sequence[Front]], colours: Colours) -> None:
    """Plot for each algorithm what half its runs attain, in a band from what any attains to what all do."""
    if all_fronts := [front for own in runs.values() for front in own]:
        starts = [front.ideal[0] for front in all_fronts]
        longest = max(front.nadir[0] for front in all_fronts)
        end = longest + _PAST_THE_NADIR * (longest - min(starts) or longest)
        makespans = np.union1d(np.linspace(min(starts), end, CURVE_POINTS), starts)
        ceiling = max(front.nadir[1] for front in all_fronts)
        for name, fronts in runs.items():
            best, median, worst = attainment(fronts, makespans)
            draw_band(ax, makespans, (best, median, np.nan_to_num(worst, nan=ceiling)), name, colours)
    add_legend_and_labels(ax, list(runs), colours, "Makespan", "TWET")


def _plot_hypervolumes(ax: Axes, runs: Mapping[str, Sequence[Trace]], pooled_area: float, colours: Colours) -> None:
    """Plot each run's final share of `pooled_area` as a dot, in a row for its algorithm with a bar at the mean."""
    if not pooled_area:
        show_message(ax, _NO_AREA)
        return
    for row, (name, traces) in enumerate(runs.items()):
        shares = [trace.hypervolumes[-1] / pooled_area for trace in traces]
        ax.plot(shares, [row] * len(shares), "o", color=colours[name], alpha=0.6, markersize=8, markeredgewidth=0)
        ax.plot([fmean(shares)] * 2, [row - 0.3, row + 0.3], color=INK)
    ax.set_yticks(range(len(runs)), map(short_name, runs))
    ax.set(xlabel="Normalised hypervolume", ylim=(len(runs) - 0.5, -0.5))
    ax.locator_params(axis="x", nbins=5)


def plot_anytime(ax: Axes, runs: Mapping[str, Sequence[Trace]], pooled_area: float, colours: Colours) -> None:
    """Plot the share of `pooled_area` against search time: the median run, in a band from the worst to the best.

    Runs that each gave one answer have no course to show, and are points.
    """
    if not pooled_area:
        show_message(ax, _NO_AREA)
        return
    for name, traces in runs.items():
        if all(trace.is_flat for trace in traces):
            points = [
                (max(trace.seconds[0], _EARLIEST_SECONDS), trace.hypervolumes[-1] / pooled_area) for trace in traces
            ]
            ax.plot(*zip(*points, strict=True), linestyle="none", **style_of(name, colours))
        else:
            times = np.unique(np.concatenate([trace.seconds for trace in traces]).clip(_EARLIEST_SECONDS))
            times = times[np.unique(np.linspace(0, len(times) - 1, CURVE_POINTS).astype(int))]
            areas = [np.append(0, each.hypervolumes)[np.searchsorted(each.seconds, times, "right")] for each in traces]
            draw_band(ax, times, np.percentile(areas, [0, 50, 100], axis=0) / pooled_area, name, colours)
    ax.set_xscale("log")
    add_legend_and_labels(ax, list(runs), colours, "Search time (s)", "Normalised hypervolume")

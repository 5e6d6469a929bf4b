"""The seaborn figures. Each takes `ax=None` and returns the axes that it drew on."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from upmsp.files import atomic_path
from upmsp.pareto.bound import Bound
from upmsp.pareto.front import Front, Point
from upmsp.pareto.result import Result
from upmsp.report.colours import colours_of
from upmsp.study.analysis.indicators import attainment
from upmsp.study.analysis.statistics import Friedman, indistinct_groups
from upmsp.study.layout import TuningOutcome

SIZE = (6.0, 3.9)
GAP_COLOUR = "#dfe4ea"
GRID_POINTS = 400
STYLE = {
    "text.parse_math": False,  # A name with dollar signs stays text.
    "svg.hashsalt": "upmsp",
    "pdf.fonttype": 42,
    "grid.color": "#e6e9ed",
    "axes.formatter.useoffset": False,
}
Colours = Mapping[str, str]


@contextmanager
def saved(stem: Path, height: float = SIZE[1]) -> Iterator[Axes]:
    """Axes in the house style, written to `stem`.svg and `stem`.pdf when the block ends."""
    with sns.axes_style("whitegrid"), sns.plotting_context("paper", font_scale=1.1), mpl.rc_context(STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(SIZE[0], height), layout="constrained")
        yield figure.subplots()
        for suffix, date in ((".svg", "Date"), (".pdf", "CreationDate")):
            with atomic_path(f"{stem}{suffix}") as path:
                figure.savefig(path, metadata={date: None})


def plot_fronts(
    fronts: Mapping[str, Front], colours: Colours, ax: Axes | None = None, bound: Bound | None = None
) -> Axes:
    """The paper's Figure 1. Segments are lines, lone points are dots, and gaps stay empty."""
    ax = _axes(ax)
    for place, (name, front) in enumerate(fronts.items()):
        # Earlier fronts are wider and lie below, so that equal fronts all stay visible.
        width = 1.2 + min(0.9, 3 / len(fronts)) * (len(fronts) - 1 - place)
        ends = [end for piece in front if piece.start != piece.end for end in (piece.start, piece.end, (np.nan,) * 2)]
        lone = [piece.start for piece in front if piece.start == piece.end]
        ax.plot(*np.reshape(ends, (-1, 2)).T, color=colours[name], linewidth=width, solid_capstyle="round")
        ax.plot(*np.reshape(lone, (-1, 2)).T, "o", color=colours[name], markersize=2 + width, markeredgewidth=0)
    if bound and fronts:
        _shade_gap(ax, Front.pooled(list(fronts.values())), bound)
    return _finish(ax, list(fronts), colours, "Makespan", "TWET")


def _shade_gap(ax: Axes, front: Front, bound: Bound) -> None:
    """The region that the bound leaves open and the front has not reached, as far as the axes go."""
    (_, right), (_, top) = ax.get_xlim(), ax.get_ylim()
    floor = [(makespan, twet) for makespan, twet in bound.outline if makespan < right]
    upper = [(front.ideal[0], top), *front.outline(), (right, front.ideal[1])]
    corners = [(bound.least_makespan, max(top, floor[0][1])), *floor, (right, bound.twet_at(right)), *reversed(upper)]
    ax.fill(*zip(*corners, strict=True), color=GAP_COLOUR, linewidth=0, zorder=1)
    ax.set(xlim=(None, right), ylim=(None, top))


def plot_attainment(runs: Mapping[str, Sequence[Front]], colours: Colours, ax: Axes | None = None) -> Axes:
    """For each algorithm, what half its runs attain, in a band from what any attains to what all do."""
    ax = _axes(ax)
    every = [front for own in runs.values() for front in own]
    if every:
        starts, longest = [front.ideal[0] for front in every], max(front.nadir[0] for front in every)
        end = longest + 0.03 * (longest - min(starts) or longest)
        makespans = np.union1d(np.linspace(min(starts), end, GRID_POINTS), starts)
        ceiling = max(front.nadir[1] for front in every)
        for name, fronts in runs.items():
            best, median, worst = attainment(fronts, makespans)
            _band(ax, makespans, (best, median, np.nan_to_num(worst, nan=ceiling)), colours[name])
    return _finish(ax, list(runs), colours, "Makespan", "TWET")


def plot_hypervolumes(scores: pd.DataFrame, colours: Colours, ax: Axes | None = None) -> Axes:
    """A dot for each run, and a bar at the mean. `scores` has `algorithm` and `normalised_hypervolume`."""
    ax = _axes(ax)
    scores = scores.dropna(subset="normalised_hypervolume")
    if scores.empty:
        return _say(ax, "No run has any hypervolume")
    layers = {"x": "normalised_hypervolume", "y": "algorithm", "ax": ax}
    sns.stripplot(
        scores, **layers, hue="algorithm", palette=dict(colours), jitter=False, alpha=0.6, size=8, legend=False
    )
    sns.pointplot(scores, **layers, errorbar=None, color="black", marker="|", markersize=20, linestyle="none")
    names = scores["algorithm"].unique()
    ax.set_yticks(range(len(names)), map(_short, names))
    ax.set(xlabel="Normalised hypervolume", ylabel="")
    return ax


def plot_anytime(
    runs: Mapping[str, Sequence[Result]], reference: Point, whole: float, colours: Colours, ax: Axes | None = None
) -> Axes:
    """Hypervolume over `whole` against search time: the median run, in a band from the worst to the best."""
    ax = _axes(ax)
    if not whole:
        return _say(ax, "No run has any hypervolume")
    for name, results in runs.items():
        traces = [_trace(result, reference) for result in results]
        times = np.unique(np.concatenate([trace[:, 0] for trace in traces]))
        times = times[np.unique(np.linspace(0, len(times) - 1, GRID_POINTS).astype(int))]
        areas = [np.append(0, trace[:, 1])[np.searchsorted(trace[:, 0], times, side="right")] for trace in traces]
        low, median, high = np.percentile(areas, [0, 50, 100], axis=0) / whole
        _band(ax, times, (low, median, high), colours[name])
        ax.plot(times[-1], median[-1], "o", color=colours[name])
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter("{x:g}" if np.ptp(np.log10(ax.get_xlim())) < 1 else "")
    return _finish(ax, list(runs), colours, "Search time (s)", "Normalised hypervolume")


def plot_critical_difference(test: Friedman, colours: Colours, ax: Axes | None = None) -> Axes:
    """Demšar's diagram: algorithms hang from their mean ranks, and bars join those that the test cannot tell apart."""
    ax = _axes(ax)
    count = len(test.mean_ranks)
    if count < 2:
        return _say(ax, "Ranks take two algorithms with results on the same instance")
    groups = indistinct_groups(test)
    for level, group in enumerate(groups, 1):
        ax.plot(group, [-0.35 * level] * 2, color="black", linewidth=3.5, solid_capstyle="projecting", zorder=3)
    top, margin, half = -0.35 * len(groups) - 0.8, 0.55 * (count - 1), (count + 1) // 2
    for place, (name, rank) in enumerate(test.mean_ranks.items()):
        side, y, edge = (
            ("left", top - place, 1 - margin) if place < half else ("right", top - (count - 1 - place), count + margin)
        )
        ax.plot([rank, rank, edge], [0, y, y], color=colours[name], marker="o", markevery=[0], clip_on=False)
        ax.text(edge, y + 0.08, f"{_short(name)} ({rank:.2f})", ha=side, va="bottom")
    bottom = top - half + 0.6
    if test.critical_difference:
        bottom -= 0.9
        ax.plot([1, 1 + test.critical_difference], [bottom + 0.2] * 2, color="black", marker="|", markeredgewidth=1.2)
        ax.text(1, bottom + 0.4, f"Critical difference {test.critical_difference:.2f}")
    ax.set(xlim=(1 - margin, count + margin), ylim=(bottom, 0), xticks=range(1, count + 1), yticks=[])
    ax.set_title("Mean rank (1 is best)" + ("" if test.critical_difference else "; not tested"))
    sns.despine(ax=ax, top=False, left=True, bottom=True)
    ax.spines["top"].set_bounds(1, count)
    ax.xaxis.tick_top()
    ax.grid(visible=False)
    return ax


def plot_scaling(scaling: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Speed-up against threads: the mean over instances with its range, and dashed, a gain in proportion."""
    ax = _axes(ax)
    scaling = scaling.dropna(subset="speed_up")
    if scaling.empty:
        return _say(ax, "These variants count no evaluations")
    colours = colours_of(scaling["family"].unique())
    for (family, rows), marker in zip(scaling.groupby("family", sort=False), cycle("osD^v"), strict=False):
        threads = np.unique(rows["threads"])
        ax.plot(threads, threads / threads[0], "--", color="grey", linewidth=1)
        sns.lineplot(rows, x="threads", y="speed_up", errorbar=("pi", 100), color=colours[family], marker=marker, ax=ax)
    ax.set(xticks=np.unique(scaling["threads"]), ylim=(0, None))
    return _finish(ax, list(colours), colours, "Threads", "Speed-up in evaluations a second")


def plot_tuning(outcome: TuningOutcome, ax: Axes | None = None) -> Axes:
    """Each candidate's score in training, and the best so far, against the published settings."""
    ax = _axes(ax)
    if not outcome.trials:
        return _say(ax, "No trial finished")
    numbers, scores = [trial.number for trial in outcome.trials], [trial.score for trial in outcome.trials]
    colours = colours_of(["candidates, and the best so far", "published settings"])
    candidate, baseline = colours.values()
    ax.axhline(1, color=baseline)
    ax.step(numbers, np.maximum.accumulate(scores), where="post", color=candidate)
    sns.scatterplot(x=numbers, y=scores, color=candidate, s=30, ax=ax, zorder=3)
    ax.locator_params(axis="x", integer=True)
    return _finish(ax, list(colours), colours, "Trial", "Relative hypervolume in training")


def _trace(result: Result, reference: Point) -> NDArray[np.float64]:
    """Rows of seconds and hypervolume, ending with the final front. No time is 0, which a log scale cannot show."""
    earlier = [(shot.seconds, shot.hypervolume(reference)) for shot in result.trace if shot.seconds < result.seconds]
    return np.maximum([*earlier, (result.seconds, result.front.hypervolume(reference))], (1e-4, 0))


def _band(ax: Axes, x: NDArray[np.float64], levels: Sequence[NDArray[np.float64]], colour: str) -> None:
    low, middle, high = levels
    ax.fill_between(x, low, high, step="post", color=colour, alpha=0.2, linewidth=0)
    ax.step(x, middle, where="post", color=colour, linewidth=1.4)


def _short(name: str) -> str:
    """Both ends of a long name, since variants often differ only in the last letters."""
    return name if len(name) <= 31 else f"{name[:15]}…{name[-15:]}"


def _axes(ax: Axes | None) -> Axes:
    return Figure(figsize=SIZE, layout="constrained").subplots() if ax is None else ax


def _say(ax: Axes, text: str) -> Axes:
    ax.text(0.5, 0.5, text, ha="center", va="center", transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def _finish(ax: Axes, names: list[str], colours: Colours, xlabel: str, ylabel: str) -> Axes:
    if not names:
        return _say(ax, "No run finished")
    handles = [Line2D([], [], color=colours[name], linewidth=2.5) for name in names]
    labels = [_short(name) for name in names]
    columns = 70 // (8 + max(map(len, labels)))
    ax.legend(handles, labels, loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, borderaxespad=0.2)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.yaxis.set_major_formatter("{x:,.12g}")
    if ax.get_xscale() == "linear":
        ax.xaxis.set_major_formatter("{x:,.12g}")
    return ax

"""The figures of a whole study: time to target, the paper's Figure 1, ranks, tuning and thread scaling.

Importing seaborn takes longer than drawing an instance's figures, so only this module does.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from upmsp.display.axes import FAINT, INK
from upmsp.phrases import counted
from upmsp.report.colours import colours_of
from upmsp.report.figures.canvas import (
    CURVE_POINTS,
    HEIGHT,
    WIDTH,
    Colours,
    add_legend_and_labels,
    saved_axes,
    saved_figure,
    short_name,
    show_message,
    style_of,
)
from upmsp.report.figures.instance import plot_fronts, show_makespans_as_dates
from upmsp.study.analysis.measures import Measures
from upmsp.study.analysis.outputs import study_figures
from upmsp.study.analysis.scope import scopes
from upmsp.study.analysis.statistics import Friedman, indistinct_groups
from upmsp.study.analysis.summary import Summary
from upmsp.study.analysis.targets import TARGETS, Targets
from upmsp.study.config.schema import key_of
from upmsp.study.layout import TuningOutcome
from upmsp.study.published import PAPER_ALGORITHMS

_LETTERS_ALONG_RANKS = 32  # About this many letters of a label are as long as the axis of ranks.
_BAR_SPACING = 0.35  # It is a share of the distance between two labels.


_NO_TARGETS = "No instance has targets that every algorithm has tried"
_LEAST_SHARE = 1e-7  # It is a share of a budget. A log scale cannot show 0.
_LEAD_IN = 0.5  # The curves begin at this share of the first time at which any rises.
_NEVER_HEIGHT = 0.95  # The targets that no run reached are drawn at this share of the plot's height.


_PANEL_WIDTH = 0.8 * WIDTH
_RANKS_INCHES, _INCHES_A_RANK, _TUNING_INCHES = 1.3, 0.25, 2.8  # These set the heights of figures.


def write_study_figures(summary: Summary) -> None:
    """Draw each figure that `outputs.FIGURES` lists for a whole study, and write it as SVG and PDF.

    A tuning that has not finished gets none.
    """
    colours = colours_of(summary.algorithms)
    standings = {key_of(standing.name): standing for standing in summary.standings}
    tunings = {key_of(outcome.algorithm): outcome for outcome in summary.study.tunings()}
    for figure in study_figures(summary.config):
        stem = summary.outputs.figure(figure.stem)
        match figure.kind.name:
            case "time-to-target":
                with saved_axes(stem) as ax:
                    plot_time_to_target(ax, summary.targets, colours)
            case "target-distribution":
                with saved_axes(stem) as ax:
                    plot_distribution(ax, summary.targets, colours)
            case "figure1":
                _write_figure1(stem, summary, colours)
            case "ranks":
                standing = standings[figure.key]
                with saved_axes(stem, _RANKS_INCHES + _INCHES_A_RANK * len(standing.algorithms)) as ax:
                    plot_critical_difference(ax, standing.friedman, colours)
            case "tuning":
                if figure.key in tunings:
                    with saved_axes(stem, _TUNING_INCHES) as ax:
                        _plot_tuning(ax, tunings[figure.key], colours)
            case "scaling":
                with saved_axes(stem) as ax:
                    _plot_scaling(ax, summary.scaling)
            case name:
                raise NotImplementedError(f"nothing draws the figure {name}")


def figure1_instances(summary: Summary) -> list[Measures]:
    """Return the smallest and the largest instance that both of the paper's algorithms solved.

    They are of the paper's design if the study has two such.
    """
    solved = [each for each in summary.measures if each.sketch and set(PAPER_ALGORITHMS) <= set(each.sketch.fronts)]
    papers = [each for each in solved if summary.paper_deviations(each.instance)]
    by_size = sorted(papers if len(papers) > 1 else solved, key=lambda each: (each.jobs, each.machines))
    return by_size[:1] + by_size[1:][-1:]


def _write_figure1(stem: Path, summary: Summary, colours: Colours) -> None:
    """Write the paper's Figure 1: the fronts of its two algorithms, on a small instance and on a large one."""
    shown = figure1_instances(summary)
    by_key = scopes(summary.study)
    with saved_figure(stem, max(WIDTH, _PANEL_WIDTH * len(shown)), HEIGHT) as figure:
        for place, each in enumerate(shown, 1):
            fronts = by_key[key_of(each.instance)].runs().pooled(PAPER_ALGORITHMS)
            ax = figure.add_subplot(1, len(shown), place)
            plot_fronts(ax, fronts, colours)
            show_makespans_as_dates(ax, each.calendar)
            title = f"{short_name(each.instance)}\n{counted(each.jobs, 'job')}, {counted(each.machines, 'machine')}"
            ax.text(0.97, 0.96, title, ha="right", va="top", transform=ax.transAxes)
        if not shown:
            plot_fronts(figure.subplots(), {}, colours)


def plot_time_to_target(ax: Axes, targets: Targets, colours: Colours) -> None:
    """Plot the expected running time to each target. One that no run reached is an open marker along the top."""
    if targets.comparable_times.empty:
        show_message(ax, _NO_TARGETS)
        return
    scale, unit = _time_axis(targets)
    places = np.arange(len(TARGETS))
    expected = targets.expected.pivot(index="target", columns="algorithm", values="expected_share_of_budget")
    times = scale * expected.clip(_LEAST_SHARE)
    shifts = np.linspace(-0.45, 0.45, len(targets.algorithms) + 2)[1:-1]
    top = ax.get_xaxis_transform()
    for name, shift in zip(targets.algorithms, shifts, strict=True):
        ax.plot(places, times[name], **style_of(name, colours))
        missed = places[times[name].isna()] + shift
        ax.plot(
            missed,
            [_NEVER_HEIGHT] * len(missed),
            transform=top,
            linestyle="none",
            fillstyle="none",
            **style_of(name, colours),
        )
    low, high = np.nanmin([*times.min(), scale]) / 2, np.nanmax([*times.max(), scale]) * 2
    ax.set(yscale="log", xlim=(-0.5, len(TARGETS) - 0.5), ylim=(low, high))
    if times.isna().any(axis=None):
        _make_room_for_never(ax, low, high)
    add_legend_and_labels(
        ax, targets.algorithms, colours, "Target: % of the pooled front's hypervolume", f"Expected {unit}"
    )
    ax.set_xticks(places, [f"{100 * target:g}" for target in TARGETS])


def _make_room_for_never(ax: Axes, low: float, high: float) -> None:
    """Extend the vertical axis above the times from `low` to `high`, and label that band "never"."""
    ticks = [tick for tick in ax.get_yticks() if low <= tick <= high]
    ax.set(yticks=ticks, ylim=(low, low * (high / low) ** (1 / (2 * _NEVER_HEIGHT - 1))))
    ax.text(-0.01, _NEVER_HEIGHT, "never", ha="right", va="center", transform=ax.transAxes)


def plot_distribution(ax: Axes, targets: Targets, colours: Colours) -> None:
    """Plot the share of targets reached against time (an ECDF), over all runs and instances.

    A curve stays below 1 by what is never reached.
    """
    if targets.comparable_times.empty:
        show_message(ax, _NO_TARGETS)
        return
    scale, unit = _time_axis(targets)
    spent = targets.comparable_times["share_of_budget"].clip(_LEAST_SHARE)
    grid = np.geomspace(_LEAD_IN * min(spent.min(), 1), max(spent.max(), 1), 2 * CURVE_POINTS)
    for name in targets.algorithms:
        rises = targets.distribution(name)
        shares = np.append(0, rises)[rises.index.searchsorted(grid, "right")]
        ax.step(scale * grid, shares, where="post", markevery=[-1], **style_of(name, colours))
    ax.set(xscale="log", ylim=(-0.02, 1.02))
    add_legend_and_labels(ax, targets.algorithms, colours, unit.capitalize(), "Share of targets reached")


def _time_axis(targets: Targets) -> tuple[float, str]:
    """Return what a whole budget comes to on the axis of time, and that axis's unit."""
    return targets.common_budget or (1.0, "time / budget")


def plot_critical_difference(ax: Axes, test: Friedman, colours: Colours) -> None:
    """Plot Demšar's diagram: algorithms hang from their mean ranks, and bars join those that are not told apart."""
    count = len(test.mean_ranks)
    if count < 2:
        show_message(ax, "Ranks take two algorithms with results on the same instance")
        return
    groups = indistinct_groups(test)
    for level, group in enumerate(groups, 1):
        ax.plot(group, [-_BAR_SPACING * level] * 2, color=INK, linewidth=3.5, solid_capstyle="projecting", zorder=3)
    labels = {name: f"{short_name(name)} ({rank:.2f})" for name, rank in test.mean_ranks.items()}
    margin = (count - 1) * max(0.55, max(map(len, labels.values())) / _LETTERS_ALONG_RANKS)
    top = -_BAR_SPACING * len(groups) - 0.8
    half = (count + 1) // 2
    for place, (name, rank) in enumerate(test.mean_ranks.items()):
        if place < half:
            side, y, edge = "left", top - place, 1 - margin
        else:
            side, y, edge = "right", top - (count - 1 - place), count + margin
        ax.plot([rank, rank, edge], [0, y, y], color=colours[name], marker="o", markevery=[0], clip_on=False)
        ax.text(edge, y + 0.08, labels[name], ha=side, va="bottom", size="small")
    bottom = top - half + 0.6
    if test.critical_difference:
        bottom -= 0.9
        ax.plot([1, 1 + test.critical_difference], [bottom + 0.2] * 2, color=INK, marker="|", markeredgewidth=1.2)
        ax.text(1, bottom + 0.4, f"Critical difference {test.critical_difference:.2f}")
    ax.set(xlim=(1 - margin, count + margin), ylim=(bottom, 0), xticks=range(1, count + 1, 1 + count // 9), yticks=[])
    caveat = "; not tested" if test.p is None else "" if test.critical_difference else "; no verdict"
    ax.set_title(f"Mean rank (1 is best){caveat}")
    sns.despine(ax=ax, top=False, left=True, bottom=True)
    ax.spines["top"].set_bounds(1, count)
    ax.xaxis.tick_top()
    ax.grid(visible=False)


def _plot_scaling(ax: Axes, scaling: pd.DataFrame) -> None:
    """Plot speed-up against threads: the mean over instances with its range, and dashed, a gain in proportion."""
    scaling = scaling.dropna(subset="speed_up")
    if scaling.empty:
        show_message(ax, "These variants count no evaluations")
        return
    colours = colours_of(scaling["family"].unique())
    for family, rows in scaling.groupby("family", sort=False):
        threads = np.unique(rows["threads"])
        ax.plot(threads, threads / threads[0], "--", color=FAINT, linewidth=1)
        sns.lineplot(rows, x="threads", y="speed_up", errorbar=("pi", 100), ax=ax, **style_of(family, colours))
    ax.set(xticks=np.unique(scaling["threads"]), ylim=(0, None))
    add_legend_and_labels(ax, list(colours), colours, "Threads", "Speed-up in evaluations a second")


def _plot_tuning(ax: Axes, outcome: TuningOutcome, colours: Colours) -> None:
    """Plot each candidate's score in training, and the best so far, against the published settings."""
    if not outcome.trials:
        show_message(ax, "No trial finished")
        return
    numbers, scores = [trial.number for trial in outcome.trials], [trial.score for trial in outcome.trials]
    candidate = colours[outcome.algorithm]
    legend = {"candidates, best so far": candidate, "published settings": FAINT}
    ax.axhline(1, color=FAINT)
    ax.step(numbers, np.maximum.accumulate(scores), where="post", color=candidate)
    sns.scatterplot(x=numbers, y=scores, color=candidate, s=30, ax=ax, zorder=3)
    for trial in outcome.trials:
        if trial.failure:
            ax.annotate(
                trial.failure,
                (trial.number, trial.score),
                (0, 6),
                textcoords="offset points",
                rotation=90,
                ha="center",
                size="small",
            )
    ax.locator_params(axis="x", integer=True)
    add_legend_and_labels(ax, list(legend), legend, "Trial", "Relative hypervolume in training")

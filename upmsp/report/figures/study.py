"""Plots of a whole study's ranks, thread scaling and tuning.

Importing seaborn takes longer than drawing an instance's figures, so only this module does.
"""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from upmsp.display.axes import FAINT, INK
from upmsp.report.colours import colours_of
from upmsp.report.figures.canvas import Colours, axes, finish, marked, say, short
from upmsp.study.analysis.statistics import Friedman, indistinct_groups
from upmsp.study.layout import TuningOutcome

_LETTERS_ALONG_RANKS = 32


def plot_critical_difference(test: Friedman, colours: Colours, ax: Axes | None = None) -> Axes:
    """Demšar's diagram: algorithms hang from their mean ranks, and bars join those that the test cannot tell apart."""
    ax = axes(ax)
    count = len(test.mean_ranks)
    if count < 2:
        return say(ax, "Ranks take two algorithms with results on the same instance")
    groups = indistinct_groups(test)
    for level, group in enumerate(groups, 1):
        ax.plot(group, [-0.35 * level] * 2, color=INK, linewidth=3.5, solid_capstyle="projecting", zorder=3)
    labels = {name: f"{short(name)} ({rank:.2f})" for name, rank in test.mean_ranks.items()}
    margin = (count - 1) * max(0.55, max(map(len, labels.values())) / _LETTERS_ALONG_RANKS)
    top, half = -0.35 * len(groups) - 0.8, (count + 1) // 2
    for place, (name, rank) in enumerate(test.mean_ranks.items()):
        side, y, edge = (
            ("left", top - place, 1 - margin) if place < half else ("right", top - (count - 1 - place), count + margin)
        )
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
    return ax


def plot_scaling(scaling: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Speed-up against threads: the mean over instances with its range, and dashed, a gain in proportion."""
    ax = axes(ax)
    scaling = scaling.dropna(subset="speed_up")
    if scaling.empty:
        return say(ax, "These variants count no evaluations")
    colours = colours_of(scaling["family"].unique())
    for family, rows in scaling.groupby("family", sort=False):
        threads = np.unique(rows["threads"])
        ax.plot(threads, threads / threads[0], "--", color=FAINT, linewidth=1)
        sns.lineplot(rows, x="threads", y="speed_up", errorbar=("pi", 100), ax=ax, **marked(family, colours))
    ax.set(xticks=np.unique(scaling["threads"]), ylim=(0, None))
    return finish(ax, list(colours), colours, "Threads", "Speed-up in evaluations a second")


def plot_tuning(outcome: TuningOutcome, colours: Colours, ax: Axes | None = None) -> Axes:
    """Each candidate's score in training, and the best so far, against the published settings."""
    ax = axes(ax)
    if not outcome.trials:
        return say(ax, "No trial finished")
    numbers, scores = [trial.number for trial in outcome.trials], [trial.score for trial in outcome.trials]
    candidate = colours[outcome.algorithm]
    looks = {"candidates, best so far": candidate, "published settings": FAINT}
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
    return finish(ax, list(looks), looks, "Trial", "Relative hypervolume in training")

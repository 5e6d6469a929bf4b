"""Writes the figures of a whole study."""

from upmsp.phrases import counted
from upmsp.report.colours import colours_of
from upmsp.report.figures.canvas import HEIGHT, WIDTH, Colours, saved, saved_figure, short
from upmsp.report.figures.fronts import plot_fronts
from upmsp.report.figures.study import plot_critical_difference, plot_scaling, plot_tuning
from upmsp.report.figures.targets import plot_distribution, plot_time_to_target
from upmsp.report.instance_figures import date_makespans
from upmsp.study.analysis.measures import Measures
from upmsp.study.analysis.outputs import has_paper_algorithms, thread_variants
from upmsp.study.analysis.scope import scopes
from upmsp.study.analysis.summary import Summary
from upmsp.study.config.schema import key_of
from upmsp.study.published import PAPER_ALGORITHMS

_PANEL_WIDTH = 0.8 * WIDTH


def write_study_figures(summary: Summary) -> None:
    stem, colours = summary.outputs.figure, colours_of(summary.algorithms)
    with saved(stem("target-distribution")) as ax:
        plot_distribution(summary.targets, colours, ax)
    with saved(stem("time-to-target")) as ax:
        plot_time_to_target(summary.targets, colours, ax)
    for standing in summary.standings:
        with saved(stem(f"ranks-{key_of(standing.name)}"), height=1.3 + 0.25 * len(standing.algorithms)) as ax:
            plot_critical_difference(standing.friedman, colours, ax)
    for outcome in summary.study.tunings():
        with saved(stem(f"tuning-{key_of(outcome.algorithm)}"), height=2.8) as ax:
            plot_tuning(outcome, colours, ax)
    if thread_variants(summary.config):
        with saved(stem("scaling")) as ax:
            plot_scaling(summary.scaling, ax)
    if has_paper_algorithms(summary.config):
        _write_figure1(summary, colours)


def figure1_instances(summary: Summary) -> list[Measures]:
    """The smallest and the largest that both of the paper's algorithms solved, of its design if there are two."""
    solved = [each for each in summary.measures if each.sketch and set(PAPER_ALGORITHMS) <= set(each.sketch.fronts)]
    papers = [each for each in solved if summary.paper_deviations(each.instance)]
    by_size = sorted(papers if len(papers) > 1 else solved, key=lambda each: (each.jobs, each.machines))
    return by_size[:1] + by_size[1:][-1:]


def _write_figure1(summary: Summary, colours: Colours) -> None:
    """The paper's Figure 1: the fronts of its two algorithms, on a small instance and on a large one."""
    shown, by_key = figure1_instances(summary), scopes(summary.study)
    with saved_figure(summary.outputs.figure("figure1"), max(WIDTH, _PANEL_WIDTH * len(shown)), HEIGHT) as figure:
        for place, each in enumerate(shown, 1):
            fronts = by_key[key_of(each.instance)].runs().pooled(PAPER_ALGORITHMS)
            date_makespans(ax := plot_fronts(fronts, colours, figure.add_subplot(1, len(shown), place)), each)
            title = f"{short(each.instance)}\n{counted(each.jobs, 'job')}, {counted(each.machines, 'machine')}"
            ax.text(0.97, 0.96, title, ha="right", va="top", transform=ax.transAxes)
        if not shown:
            plot_fronts({}, colours, figure.subplots())

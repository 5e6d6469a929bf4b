"""Writes the figures of one instance."""

from pathlib import Path

from matplotlib.axes import Axes

from upmsp.pareto.front import Front
from upmsp.report.colours import colours_of
from upmsp.report.figures.canvas import HEIGHT, saved
from upmsp.report.figures.date_axis import show_dates
from upmsp.report.figures.fronts import plot_attainment, plot_fronts
from upmsp.report.figures.runs import plot_anytime, plot_hypervolumes
from upmsp.study.analysis.measures import Measures, Scores, read_measures
from upmsp.study.analysis.scope import Runs, Scope
from upmsp.study.analysis.traces import Trace, trace_of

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

"""Writes the figures of one instance."""

from pathlib import Path

from matplotlib.axes import Axes

from upmsp.pareto.front import Front
from upmsp.report import figures
from upmsp.report.colours import colours_of
from upmsp.report.date_axis import show_dates
from upmsp.study.analysis.comparison import Standing
from upmsp.study.analysis.measures import read_measures
from upmsp.study.analysis.references import compared_fronts
from upmsp.study.analysis.scope import Scope


def write_instance_figures(scope: Scope) -> None:
    runs, colours = scope.runs(), colours_of(scope.algorithms)
    measures = read_measures(scope.outputs.measures(scope.key))
    fronts = {name: [result.front for result in results] for name, results in runs.finished.items()}
    calendar = scope.study.instance(scope.key).calendar

    def stem(name: str) -> Path:
        return scope.outputs.instance_figure(scope.key, name)

    def date(ax: Axes) -> None:
        if calendar and fronts:
            show_dates(ax, calendar, "Makespan: when all is done")

    with figures.saved(stem("fronts")) as ax:
        pooled = {name: Front.pooled(own) for name, own in fronts.items()}
        figures.plot_fronts(pooled, colours, ax, measures.bound)
        date(ax)
    with figures.saved(stem("attainment")) as ax:
        figures.plot_attainment(fronts, colours, ax)
        date(ax)
    for comparison in scope.comparisons:
        with figures.saved(stem(f"hypervolume-{comparison.key}")) as ax:
            figures.plot_hypervolumes(Standing.of(comparison.name, comparison.algorithms, [measures]).runs, colours, ax)
        point, whole = (0.0, 0.0), 0.0
        if comparison.name in measures.comparisons:
            point = measures.comparisons[comparison.name].reference.point
            whole = Front.pooled(compared_fronts(runs, comparison)).hypervolume(point)
        compared = {name: results for name, results in runs.finished.items() if name in comparison.algorithms}
        with figures.saved(stem(f"anytime-{comparison.key}")) as ax:
            figures.plot_anytime(compared, point, whole, colours, ax)

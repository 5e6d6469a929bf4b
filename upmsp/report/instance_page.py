"""The page of one instance in a study."""

from upmsp.files import write_text
from upmsp.report import provenance, tables
from upmsp.report.colours import colours_of
from upmsp.report.html import render
from upmsp.report.viewer.data import viewer_data
from upmsp.study.analysis.comparison import Standing
from upmsp.study.analysis.measures import read_measures
from upmsp.study.analysis.scope import Scope


def write_instance_page(scope: Scope) -> None:
    runs = scope.runs()
    measures = read_measures(scope.outputs.measures(scope.key))
    widest_first = sorted(scope.comparisons, key=lambda each: -len(each.algorithms))
    standings = {each.key: Standing.of(each.name, each.algorithms, [measures]) for each in widest_first}
    standings = {key: standing for key, standing in standings.items() if standing.scores}
    known = measures.best_known
    best_known = known and Standing("best known", scope.algorithms, {scope.instance: known}, [measures])
    viewer = None
    if measures.overall:
        overall = Standing("all algorithms", scope.algorithms, {scope.instance: measures.overall}, [measures])
        leader = overall.averages.index[0]
        instance, colours = scope.shop, colours_of(scope.algorithms)
        viewer = viewer_data(instance, runs.finished, colours, leader, measures.bound)
    context = {"scope": scope, "runs": runs, "measures": measures, "standings": standings, "best_known": best_known}
    page = render("instance.html", tables=tables, provenance=provenance, viewer=viewer, **context)
    write_text(scope.outputs.page(scope.key), page)

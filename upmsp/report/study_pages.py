"""The pages of a study: its index, and one for each instance.

Snakemake's rules call `write_instance_page` and `write_index` as separate jobs. `upmsp report` calls
`write_study_report`, which takes all the steps after solving in one process. The figures are imported only where they
are drawn, so that the job of an instance's page loads no matplotlib.
"""

from contextlib import suppress

import yaml

from upmsp.files import write_text
from upmsp.report import comparison_tables, overview, provenance
from upmsp.report.answer import answer
from upmsp.report.colours import colours_of
from upmsp.report.html import assets, render
from upmsp.report.table_files import write_tables
from upmsp.report.viewer.data import viewer_data
from upmsp.study.analysis.comparison import Standing
from upmsp.study.analysis.measures import read_measures, write_measures
from upmsp.study.analysis.outputs import CSV_FILES
from upmsp.study.analysis.references import write_references
from upmsp.study.analysis.scope import Scope, scopes
from upmsp.study.analysis.summary import Summary
from upmsp.study.config.schema import key_of
from upmsp.study.store.entries import bytes_in
from upmsp.study.store.records import forget_record
from upmsp.study.store.study import Study


def write_study_report(study: Study) -> Summary:
    """Measure the runs that exist, write the whole report from them, and return the study's summary."""
    from upmsp.report.figures.instance import write_instance_figures

    for scope in scopes(study).values():
        before = bytes_in(measures := scope.outputs.measures(scope.key))
        write_references(scope)
        write_measures(scope)
        if measures.read_bytes() != before:
            # Snakemake must not take these for the ones that it made.
            forget_record(scope.outputs.references(scope.key))
        write_instance_figures(scope)
        write_instance_page(scope)
    summary = Summary(study)
    write_tables(summary)
    write_index(summary)
    return summary


def write_instance_page(scope: Scope) -> None:
    """Write an instance's page from its runs and measures: fronts, schedules, indicators and tests."""
    runs = scope.runs()
    measures = read_measures(scope.outputs.measures(scope.key))
    widest_first = sorted(scope.comparisons, key=lambda each: -len(each.algorithms))
    standings = {each.key: Standing.of(each.name, each.algorithms, [measures]) for each in widest_first}
    standings = {key: standing for key, standing in standings.items() if standing.scores}
    known = measures.best_known
    best_known = Standing("best known", scope.algorithms, {scope.instance: known}, [measures]) if known else None
    viewer = None
    if measures.overall:
        overall = Standing("all algorithms", scope.algorithms, {scope.instance: measures.overall}, [measures])
        leader = overall.averages.index[0]
        viewer = viewer_data(scope.loaded_instance, runs.finished, colours_of(scope.algorithms), leader, measures.bound)
    context = {"scope": scope, "runs": runs, "measures": measures, "standings": standings, "best_known": best_known}
    page = render("instance.html", comparison_tables=comparison_tables, provenance=provenance, viewer=viewer, **context)
    write_text(scope.outputs.page(scope.key), page)


def write_index(summary: Summary) -> None:
    """Write the study's front page with its figures, the assets of all pages, and the answer for the console.

    It also deletes the pages, figures and tables of what is no longer in the study.
    """
    from upmsp.report.figures.study import figure1_instances, write_study_figures

    write_study_figures(summary)
    for name, text in assets().items():
        write_text(summary.outputs.asset(name), text)
    widest_first = sorted(summary.standings, key=lambda standing: -len(standing.algorithms))
    settings = summary.config.model_dump(mode="json", exclude_none=True)
    sentences = answer(summary)
    page = render(
        "index.html",
        overview=overview,
        provenance=provenance,
        comparison_tables=comparison_tables,
        summary=summary,
        answer=sentences,
        standings={key_of(standing.name): standing for standing in widest_first},
        tunings={key_of(outcome.algorithm): outcome for outcome in summary.study.tunings()},
        figure1=figure1_instances(summary),
        csv_files=CSV_FILES,
        config=yaml.safe_dump(settings, sort_keys=False, allow_unicode=True),
    )
    write_text(summary.study.layout.index, page)
    write_text(summary.study.layout.answer, "\n".join(sentences) + "\n")
    for path in summary.outputs.stale_files(summary.config):
        path.unlink()
        with suppress(OSError):
            path.parent.rmdir()

"""The front page of a study, with its figures and the assets that all its pages share."""

from contextlib import suppress

import yaml

from upmsp.files import write_text
from upmsp.report import figures, provenance, tables
from upmsp.report.answer import answer
from upmsp.report.colours import colours_of
from upmsp.report.html import assets, render
from upmsp.study.analysis.outputs import CSV_FILES, thread_variants
from upmsp.study.analysis.summary import Summary
from upmsp.study.config.schema import key_of


def write_index(summary: Summary) -> None:
    """Also deletes the pages, figures and tables of what is no longer in the study."""
    outputs, colours = summary.outputs, colours_of(summary.algorithms)
    standings = {key_of(standing.name): standing for standing in summary.standings}
    tunings = {key_of(outcome.algorithm): outcome for outcome in summary.study.tunings()}
    for key, standing in standings.items():
        with figures.saved(outputs.figure(f"ranks-{key}"), height=1.3 + 0.25 * len(standing.algorithms)) as ax:
            figures.plot_critical_difference(standing.friedman, colours, ax)
    for key, outcome in tunings.items():
        with figures.saved(outputs.figure(f"tuning-{key}"), height=3) as ax:
            figures.plot_tuning(outcome, ax)
    if thread_variants(summary.config):
        with figures.saved(outputs.figure("scaling")) as ax:
            figures.plot_scaling(summary.scaling, ax)
    for name, text in assets().items():
        write_text(outputs.asset(name), text)
    config = yaml.safe_dump(
        summary.config.model_dump(mode="json", exclude_none=True), sort_keys=False, allow_unicode=True
    )
    context = {
        "summary": summary,
        "standings": standings,
        "tunings": tunings,
        "answer": answer(summary),
        "config": config,
    }
    write_text(
        summary.study.layout.index,
        render("index.html", tables=tables, provenance=provenance, csv_files=CSV_FILES, **context),
    )
    for path in outputs.strays(summary.config):
        path.unlink()
        with suppress(OSError):
            path.parent.rmdir()

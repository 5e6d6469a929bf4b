"""The front page of a study, with its figures and the assets that all its pages share."""

from contextlib import suppress

import yaml

from upmsp.files import write_text
from upmsp.report import overview, paper_tables, provenance, tables
from upmsp.report.answer import answer
from upmsp.report.html import assets, render
from upmsp.report.study_figures import figure1_instances, write_study_figures
from upmsp.study.analysis.outputs import CSV_FILES
from upmsp.study.analysis.summary import Summary
from upmsp.study.config.schema import key_of


def write_index(summary: Summary) -> None:
    """Also deletes the pages, figures and tables of what is no longer in the study."""
    write_study_figures(summary)
    for name, text in assets().items():
        write_text(summary.outputs.asset(name), text)
    widest_first = sorted(summary.standings, key=lambda standing: -len(standing.algorithms))
    settings = summary.config.model_dump(mode="json", exclude_none=True)
    sentences = answer(summary)
    page = render(
        "index.html",
        overview=overview,
        paper_tables=paper_tables,
        provenance=provenance,
        tables=tables,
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
    for path in summary.outputs.strays(summary.config):
        path.unlink()
        with suppress(OSError):
            path.parent.rmdir()

"""Writes a study's tables as CSV and LaTeX."""

from upmsp.files import write_text
from upmsp.report import overview, paper_tables, tables
from upmsp.report.latex import latex
from upmsp.report.tidy import write_csv
from upmsp.study.analysis.summary import Summary
from upmsp.study.config.schema import key_of


def write_tables(summary: Summary) -> None:
    for name, frame in summary.tidy().items():
        write_csv(frame, summary.outputs.table(f"{name}.csv"))
    typeset = {"algorithms": overview.algorithms(summary), "table1": paper_tables.table1(summary)}
    for standing in summary.standings:
        key = key_of(standing.name)
        typeset[f"ranks-{key}"] = tables.ranks(standing)
        typeset[f"tests-{key}"] = tables.pair_tests(standing.pairs)
        typeset[f"hypervolumes-{key}"] = tables.hypervolumes(standing, summary.calendars)
    for name, table in typeset.items():
        write_text(summary.outputs.table(f"{name}.tex"), latex(table))

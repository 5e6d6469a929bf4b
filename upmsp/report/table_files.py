"""Writing a study's tables into its report's tables/ folder, as CSV files for programs and as LaTeX for papers."""

from pathlib import Path

import pandas as pd

from upmsp.files import write_bytes, write_text
from upmsp.formats.export.write import CSV_ENCODING
from upmsp.problem.inputs.spelling import guarded
from upmsp.report import comparison_tables, overview
from upmsp.report.latex import latex
from upmsp.study.analysis.summary import Summary
from upmsp.study.config.schema import key_of


def write_tables(summary: Summary) -> None:
    """Write every tidy table as CSV, and the main tables of the index page as LaTeX."""
    for name, frame in summary.tidy_tables().items():
        write_csv(frame, summary.outputs.table(f"{name}.csv"))
    typeset = {"algorithms": overview.algorithms(summary), "table1": comparison_tables.table1(summary)}
    for standing in summary.standings:
        key = key_of(standing.name)
        typeset[f"ranks-{key}"] = comparison_tables.ranks(standing)
        typeset[f"tests-{key}"] = comparison_tables.pair_tests(standing.pairs)
        typeset[f"hypervolumes-{key}"] = comparison_tables.hypervolumes(standing, summary.calendars)
    for name, table in typeset.items():
        write_text(summary.outputs.table(f"{name}.tex"), latex(table))


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a frame as a CSV file for spreadsheets, with any text guarded that one could run as a formula."""
    texts = {value for column in frame for value in (column, *frame[column].unique()) if isinstance(value, str)}
    guards = {text: guarded(text) for text in texts if guarded(text) != text}
    safe = frame.replace(guards).rename(columns=guards)
    write_bytes(path, safe.to_csv(index=False, float_format="%.12g", lineterminator="\r\n").encode(CSV_ENCODING))

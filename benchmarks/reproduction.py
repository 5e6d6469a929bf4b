"""The tables of docs/results.md from a finished study, and the files beside that page."""

import shutil

import pandas as pd

from benchmarks.common import TABLES, print_header, print_row
from upmsp.phrases import share_text
from upmsp.report import comparison_tables
from upmsp.report.table import Table
from upmsp.study.analysis.outputs import Outputs
from upmsp.study.analysis.summary import Summary
from upmsp.study.published import PAPER_ALGORITHMS
from upmsp.study.store.study import Study


def report(study: Study) -> None:
    """Print the tables of docs/results.md."""
    summary = Summary(study)
    jobs = pd.Series({each.instance: each.jobs for each in summary.measures})
    runs = summary.tidy_tables()["summary"].assign(jobs=lambda table: table["instance"].map(jobs))
    for table in (comparison_tables.table1(summary), comparison_tables.claims(summary)):
        _print_table(table)
    for standing in summary.standings:
        _print_table(comparison_tables.pair_tests(standing.pairs))
    _print_counts(runs)
    _print_shares(runs, summary.algorithms)
    efforts, failed = summary.all_efforts, sum(len(each.failures) for each in summary.measures)
    late, starved = efforts["over_budget"].count(), efforts["starved"].sum()
    print(f"Runs: {len(efforts)} finished, {failed} failed, {late} over budget, {starved} starved")
    for outcome in study.tunings():
        print(f"{outcome.algorithm}: {outcome.parameters}. {outcome.verdict}")


def keep_files(study: Study) -> None:
    """Copy the study's tables and Figure 1 to docs/results/."""
    outputs = Outputs(study.layout)
    for file in (outputs.table("summary.csv"), outputs.table("instances.csv"), f"{outputs.figure('figure1')}.svg"):
        print(shutil.copy(file, TABLES))


def _print_table(table: Table) -> None:
    """Print a table of the report in Markdown."""
    groups = [heading for heading, width in table.groups for _ in range(width)] or [""] * len(table.columns)
    print_header(*(f"{group} {column}".strip() for group, column in zip(groups, table.columns, strict=True)))
    for row in table.rows:
        print_row(cell.text for cell in row)
    print()


def _print_counts(runs: pd.DataFrame) -> None:
    """Print the median iterations, local searches and evaluations of the paper's two algorithms."""
    print_header("Instance", "Outer iterations finished", "Local searches finished", "Neighbours, millions")
    counts = runs.assign(millions=runs["evaluations"] / 1e6).set_index(["instance", "algorithm"])
    forms = {"iterations": ",.0f", "local_searches": ",.0f", "millions": ",.1f"}
    for instance in runs["instance"].unique():
        pair = counts.loc[instance].loc[list(PAPER_ALGORITHMS)]
        print_row([instance, *(" / ".join(format(value, form) for value in pair[key]) for key, form in forms.items())])
    print()


def _print_shares(runs: pd.DataFrame, algorithms: list[str]) -> None:
    """Print the mean shares of the best known front and of the bound by size. A certified share is rounded down."""
    for column, text in (("share_of_best_known", "{:.2%}".format), ("certified_share", share_text)):
        if runs[column].notna().all():
            means = runs.pivot_table(column, index="algorithm", columns="jobs", margins=True)
            print_header(column, *map(str, means.columns))
            for algorithm in algorithms:
                print_row([f"`{algorithm}`", *map(text, means.loc[algorithm])])
            print()
        else:
            print(f"No table of {column}: {runs[column].isna().sum()} of {len(runs)} values are missing\n")

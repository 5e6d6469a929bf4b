"""The paper's Table 1 and its claims, as this study finds them."""

import pandas as pd

from upmsp.report.table import Cell, Table, ranked
from upmsp.report.tables import fairly_ranked, figures_of, linked
from upmsp.study import published
from upmsp.study.analysis.statistics import verdict
from upmsp.study.analysis.summary import Summary


def table1(summary: Summary) -> Table:
    """The paper's layout: a numbered row per generated instance, the average, and then the user's own instances."""
    ours = summary.deviations
    quoted = ours.index if summary.repeats_paper else []
    papers = pd.DataFrame([summary.paper_deviations(name) for name in quoted], index=quoted).reindex(ours.index)
    groups = [("", 4), ("% deviation in hypervolume", ours.shape[1])]
    if not papers.empty:
        groups.append(("The paper, on other instances", papers.shape[1]))
    table = Table(["No.", "Jobs", "Machines", "Instance", *ours, *papers], text=(3,), groups=groups, keys=4)

    def means_of(instances: list[str]) -> list[Cell]:
        means, published_means = (side.loc[instances].mean() for side in (ours, papers))
        cells = fairly_ranked(summary.standings[0], means, 2, higher_is_better=False, instances=instances)
        return cells + ranked(published_means, 2, higher_is_better=False)

    def add_rows(own: bool) -> None:
        rows = [each for each in summary.measures if (each.instance in summary.own) == own]
        for place, each in enumerate(rows, 1):
            cells = means_of([each.instance])
            table.add("own" if own else place, each.jobs, each.machines, linked(each.instance), *cells)

    add_rows(own=False)
    if summary.averaged:
        table.add("", "", "", "Average", *means_of(summary.averaged), total=True)
    add_rows(own=True)
    return table


def claims(summary: Summary) -> Table:
    first, second = published.PAPER_ALGORITHMS
    columns = ["Jobs", "The paper finds", "Instances", "Effect", "p", "p (Holm)", "This study finds"]
    table = Table(columns, text=(0, 1, 6))
    for claim, test in summary.claims:
        finding = f"{claim.leader} ahead" if claim.leader else f"{first} and {second} level"
        sizes = f"{claim.fewest_jobs} to {claim.most_jobs}"
        table.add(sizes, finding, *figures_of(test), verdict(test))
    return table

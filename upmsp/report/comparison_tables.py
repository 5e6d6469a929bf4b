"""The tables that compare a study's algorithms with each other, and with the paper's Table 1 and claims.

The templates call these functions, and `table_files` typesets some of them. They only lay out what a `Standing` or a
`Summary` has worked out.
"""

import math
from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from upmsp.phrases import almost_floor, counted
from upmsp.problem.time.calendar import Calendar
from upmsp.report.table import (
    MISSING,
    Cell,
    Table,
    brief_text,
    cells_with_best,
    fixed_text,
    number_text,
    p_value_text,
    time_label,
)
from upmsp.study import published
from upmsp.study.analysis.comparison import Standing
from upmsp.study.analysis.indicators import INDICATORS
from upmsp.study.analysis.statistics import NEUTRAL_A12, PairTest, verdict
from upmsp.study.analysis.summary import Summary
from upmsp.study.config.schema import key_of

_DECIMALS = 4  # Shares of a hypervolume are shown to this many places.


def ranks(standing: Standing) -> Table:
    """Return a row for each algorithm, with its mean rank and its mean indicators over the instances."""
    mean_ranks = standing.friedman.mean_ranks
    indicators = indicator_columns(standing, standing.averages.loc[list(mean_ranks)])
    table = Table(["Algorithm", "Mean rank", *indicators])
    columns = [
        cells_with_sure_best(standing, pd.Series(mean_ranks, dtype=float), 2, higher_is_better=False),
        *indicators.values(),
    ]
    for row in zip(mean_ranks, *columns, strict=True):
        table.add(*row)
    return table


def indicators_on_one_instance(standing: Standing) -> Table:
    """Return a row for each algorithm, with its means over runs, from a standing that has a single instance."""
    means = standing.means.set_index("algorithm")
    indicators = indicator_columns(standing, means, headings={"normalised_hypervolume": "Normalised"})
    table = Table(["Algorithm", "Runs", "Hypervolume", "% deviation", *indicators])
    areas = map(brief_text, means["hypervolume"])
    deviations = cells_with_sure_best(standing, means["deviation"], 2, higher_is_better=False)
    for row in zip(means.index, means["runs"], areas, deviations, *indicators.values(), strict=True):
        table.add(*row)
    return table


def hypervolumes(standing: Standing, calendars: Mapping[str, Calendar]) -> Table:
    """Return a row for each instance, with the mean normalised hypervolumes and their reference point."""
    means = standing.by_instance("normalised_hypervolume")
    rules = {scores.reference.rule for scores in standing.scores.values()}
    has_one_rule = len(rules) == 1
    title = f"Reference point: {rules.pop()}" if has_one_rule else "Reference point"
    point_columns = ["Makespan", "TWET"] if has_one_rule else ["Makespan", "TWET", "Rule"]
    groups = [("", 1), ("Mean normalised hypervolume", means.shape[1]), (title, len(point_columns))]
    table = Table(["Instance", *means, *point_columns], text=(0, means.shape[1] + 3), groups=groups)
    for instance, row in means.iterrows():
        reference = standing.scores[instance].reference
        point = time_label(reference.point[0], calendars.get(instance)), number_text(reference.point[1])
        cells = cells_with_sure_best(standing, row, _DECIMALS, higher_is_better=True, instances=[instance])
        rule = [] if has_one_rule else [reference.rule]
        table.add(instance_link(instance), *cells, *point, *rule)
    if len(means.dropna()) > 1:
        averages = cells_with_sure_best(standing, means.dropna().mean(), _DECIMALS, higher_is_better=True)
        table.add(_average_label(means), *averages, *("" for _ in point_columns), total=True)
    return table


def certified_shares(summary: Summary) -> Table:
    """Return a row for each instance with a lower bound: each algorithm's mean certified share, and the bound."""
    means = summary.overall.by_instance("certified_share").dropna(how="all")
    bounds = {each.instance: each.bound for each in summary.measures if each.bound}
    groups = [("", 1), ("Mean certified share", means.shape[1]), ("Lower bound", 2)]
    table = Table(["Instance", *means, "Makespan", "TWET"], groups=groups)
    for instance, row in means.iterrows():
        bound = bounds[instance]
        twet = number_text(bound.outline[-1][1], math.floor)
        if bound.weak:
            twet += " (weak)"
        makespan = time_label(bound.least_makespan, summary.calendars.get(instance), almost_floor)
        table.add(instance_link(instance), *certified_cells(summary.overall, row, [instance]), makespan, twet)
    if len(means.dropna()) > 1:
        table.add(_average_label(means), *certified_cells(summary.overall, means.dropna().mean()), "", "", total=True)
    return table


def pair_tests(tests: Sequence[PairTest], *, over_runs: bool = False) -> Table:
    """Return a row for each test of two algorithms. The tests are over instances, or else `over_runs`."""
    count, effect, neutral = ("Runs", "A12", NEUTRAL_A12) if over_runs else ("Instances", "Effect", 0.0)
    table = Table(["First", "Second", count, effect, "p", "p (Holm)", "Outcome"], text=(0, 1, 6), keys=2)
    for test in tests:
        table.add(test.first, test.second, *_test_figures(test), verdict(test, neutral))
    return table


def scaling(summary: Summary) -> Table:
    """Return a row for each variant that differs from others in its threads alone, with its speed-up."""
    table = Table(["Variant", "Threads", "Speed-up", "Over instances", "Normalised hypervolume"])
    for (algorithm, threads), rows in summary.scaling.groupby(["algorithm", "threads"], sort=False):
        gains = rows["speed_up"].dropna()
        span = f"{gains.min():.2f} to {gains.max():.2f}" if len(gains) else MISSING
        table.add(
            algorithm, threads, fixed_text(gains.mean(), 2), span, fixed_text(rows["normalised_hypervolume"].mean(), 4)
        )
    return table


def table1(summary: Summary) -> Table:
    """Return the paper's Table 1 for this study: each algorithm's deviation from the best mean hypervolume.

    It has the paper's layout: a numbered row for each generated instance, and the average. The user's own instances
    follow.
    """
    ours = summary.deviations
    quoted = ours.index if summary.repeats_paper else []
    papers = pd.DataFrame([summary.paper_deviations(name) for name in quoted], index=quoted).reindex(ours.index)
    groups = [("", 4), ("% deviation in hypervolume", ours.shape[1])]
    if not papers.empty:
        groups.append(("The paper, on other instances", papers.shape[1]))
    table = Table(["No.", "Jobs", "Machines", "Instance", *ours, *papers], text=(3,), groups=groups, keys=4)

    def means_of(instances: list[str]) -> list[Cell]:
        """Return the cells of one row: this study's mean deviations over these instances, and then the paper's."""
        means, published_means = (side.loc[instances].mean() for side in (ours, papers))
        cells = cells_with_sure_best(summary.standings[0], means, 2, higher_is_better=False, instances=instances)
        return cells + cells_with_best(published_means, 2, higher_is_better=False)

    def add_rows(*, own: bool) -> None:
        """Add a row for each of the user's own instances, or else for each generated one."""
        rows = [each for each in summary.measures if (each.instance in summary.own_instances) == own]
        for place, each in enumerate(rows, 1):
            cells = means_of([each.instance])
            table.add("own" if own else place, each.jobs, each.machines, instance_link(each.instance), *cells)

    add_rows(own=False)
    if summary.averaged_instances:
        table.add("", "", "", "Average", *means_of(summary.averaged_instances), total=True)
    add_rows(own=True)
    return table


def claims(summary: Summary) -> Table:
    """Return a row for each of the paper's claims, beside what this study's test finds."""
    first, second = published.PAPER_ALGORITHMS
    columns = ["Jobs", "The paper finds", "Instances", "Effect", "p", "p (Holm)", "This study finds"]
    table = Table(columns, text=(0, 1, 6))
    for claim, test in summary.claims:
        finding = f"{claim.leader} ahead" if claim.leader else f"{first} and {second} level"
        sizes = f"{claim.fewest_jobs} to {claim.most_jobs}"
        table.add(sizes, finding, *_test_figures(test), verdict(test))
    return table


def indicator_columns(
    standing: Standing, means: pd.DataFrame, *, first: Sequence[str] = (), headings: Mapping[str, str] | None = None
) -> dict[str, list[Cell]]:
    """Return, by heading, a column of cells for each of the `INDICATORS`, from `means` with a row for each algorithm.

    A sure best is marked, and the certified share is left out if no instance has one.
    The indicators named in `first` lead, and `headings` replaces the usual ones by name. The heading of a mean over
    fewer instances than the rest says so, since a table may be quoted alone.
    """
    by_name = {indicator.name: indicator for indicator in INDICATORS}
    total = len(standing.rank_scores.dropna())
    columns = {}
    for name in dict.fromkeys([*first, *by_name]):
        indicator = by_name[name]
        heading = (headings or {}).get(name, indicator.heading)
        count = standing.instances_with(name)
        if 0 < count < total:
            heading = f"{heading} ({count} of {counted(total, 'instance')})"
        if name != "certified_share":
            columns[heading] = cells_with_sure_best(
                standing, means[name], indicator.decimals, higher_is_better=indicator.higher_is_better
            )
        elif count:
            columns[heading] = certified_cells(standing, means[name], decimals=indicator.decimals)
    return columns


def cells_with_sure_best(
    standing: Standing,
    values: pd.Series,
    decimals: int,
    *,
    higher_is_better: bool,
    instances: Collection[str] | None = None,
) -> list[Cell]:
    """Return cells for these values by algorithm, with the best marked unless runs on unequal terms put it in doubt.

    The values are from these `instances`, or else from those on which all have a result.
    """
    instances = standing.rank_scores.dropna().index if instances is None else instances
    cells = cells_with_best(values, decimals, higher_is_better=higher_is_better)
    is_doubted = any(
        cell.best and standing.could_be_overtaken(name, instances)
        for name, cell in zip(values.index, cells, strict=True)
    )
    return [Cell(cell.text) for cell in cells] if is_doubted else cells


def certified_cells(
    standing: Standing, values: pd.Series, instances: Collection[str] | None = None, decimals: int = _DECIMALS
) -> list[Cell]:
    """Return cells for certified shares by algorithm. As promises, they are rounded down and stay below 1."""
    steps = 10**decimals
    rounded = ((values * steps).round(6) // 1).clip(upper=steps - 1) / steps
    return cells_with_sure_best(standing, rounded, decimals, higher_is_better=True, instances=instances)


def instance_link(instance: str) -> Cell:
    """Return a cell with an instance's name, which links from the index to its page."""
    return Cell(instance, link=f"instances/{key_of(instance)}.html")


def _average_label(means: pd.DataFrame) -> str:
    """Return the name of the row of averages, which counts the rows that it covers if some have gaps."""
    complete = len(means.dropna())
    return "Average" if complete == len(means) else f"Average of the {complete} full rows"


def _test_figures(test: PairTest) -> list[str]:
    """Return a test's sample size, effect, p-value and corrected p-value as text."""
    return [str(test.n), fixed_text(test.effect, 2), p_value_text(test.p), p_value_text(test.p_holm)]

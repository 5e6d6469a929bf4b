"""The tables that compare algorithms, and writing them as CSV and LaTeX."""

from collections.abc import Callable, Sequence

import pandas as pd

from upmsp.files import write_text
from upmsp.report.table import MISSING, Cell, Table, fixed, number, p_value, ranked
from upmsp.report.tidy import write_csv
from upmsp.study import published
from upmsp.study.analysis.comparison import Standing
from upmsp.study.analysis.statistics import PairTest, verdict
from upmsp.study.analysis.summary import Summary
from upmsp.study.config.schema import key_of

SHARE_DECIMALS = 4


def linked(instance: str) -> Cell:
    return Cell(instance, link=f"instances/{key_of(instance)}.html")


def table1(summary: Summary) -> Table:
    """The paper's layout: a numbered row per generated instance, the average, and then the user's own instances."""
    ours = summary.deviations
    papers = pd.DataFrame([summary.paper_deviations(name) for name in ours.index], index=ours.index)
    groups = [("", 4), ("% deviation in hypervolume", ours.shape[1])]
    if not papers.empty:
        groups.append(("The paper, on other instances", papers.shape[1]))
    table = Table(["No.", "Jobs", "Machines", "Instance", *ours, *papers], text=(3,), groups=groups)

    def figures(pick: Callable[[pd.DataFrame], pd.Series]) -> list[Cell]:
        return [cell for side in (ours, papers) for cell in ranked(pick(side), 2, higher_is_better=False)]

    def add_rows(own: bool) -> None:
        rows = [each for each in summary.measures if (each.instance in summary.own) == own]
        for place, each in enumerate(rows, 1):
            cells = figures(lambda side: side.loc[each.instance])  # noqa: B023
            table.add("own" if own else place, each.jobs, each.machines, linked(each.instance), *cells)

    add_rows(own=False)
    if summary.averaged:
        table.add("", "", "", "Average", *figures(lambda side: side.loc[summary.averaged].mean()), total=True)
    add_rows(own=True)
    return table


def claims(summary: Summary) -> Table:
    first, second = published.PAPER_ALGORITHMS
    columns = ["Jobs", "The paper finds", "Instances", "Effect", "p", "p (Holm)", "This study finds"]
    table = Table(columns, text=(0, 1, 6))
    for claim, test in summary.claims:
        finding = f"{claim.leader} ahead" if claim.leader else f"{first} and {second} level"
        sizes = f"{claim.fewest_jobs} to {claim.most_jobs}"
        table.add(sizes, finding, *_test_figures(test), verdict(test))
    return table


def ranks(standing: Standing) -> Table:
    mean_ranks = standing.friedman.mean_ranks
    indicators = _indicator_columns(standing.overall.loc[list(mean_ranks)], "Normalised hypervolume")
    table = Table(["Algorithm", "Mean rank", *indicators])
    columns = [ranked(mean_ranks.values(), 2, higher_is_better=False), *indicators.values()]
    for row in zip(mean_ranks, *columns, strict=True):
        table.add(*row)
    return table


def indicators_on_one_instance(standing: Standing) -> Table:
    means = standing.means
    indicators = _indicator_columns(means, "Normalised")
    table = Table(["Algorithm", "Runs", "Hypervolume", "% deviation", *indicators])
    areas = [f"{area:,.0f}" if area >= 1e5 else number(float(f"{area:.6g}")) for area in means["hypervolume"]]
    deviations = ranked(means["deviation"], 2, higher_is_better=False)
    for row in zip(means["algorithm"], means["runs"], areas, deviations, *indicators.values(), strict=True):
        table.add(*row)
    return table


def _indicator_columns(means: pd.DataFrame, normalised: str) -> dict[str, list[Cell]]:
    columns = {
        normalised: ranked(means["normalised_hypervolume"], 4, higher_is_better=True),
        "IGD+": ranked(means["igd_plus"], 4, higher_is_better=False),
        "Additive epsilon": ranked(means["epsilon"], 4, higher_is_better=False),
    }
    if means["certified_share"].notna().any():
        columns["Certified share"] = _shares(means["certified_share"])
    return columns


def _shares(shares: pd.Series) -> list[Cell]:
    """Rounded down, since a certified share is a promise."""
    return ranked(
        (shares * 10**SHARE_DECIMALS).round(6) // 1 / 10**SHARE_DECIMALS, SHARE_DECIMALS, higher_is_better=True
    )


def certified_shares(summary: Summary) -> Table:
    """By instance and algorithm, in the widest comparison."""
    means = summary.widest.by_instance("certified_share").dropna(how="all")
    bounds = {each.instance: each.bound for each in summary.measures if each.bound}
    groups = [("", 1), ("Mean certified share", means.shape[1]), ("Lower bound", 2)]
    table = Table(["Instance", *means, "Makespan", "TWET"], groups=groups)
    for instance, row in means.iterrows():
        bound = bounds[instance]
        twet = number(bound.outline[-1][1]) + " (weak)" * bound.weak
        table.add(linked(instance), *_shares(row), number(bound.least_makespan), twet)
    if len(means.dropna()) > 1:
        table.add("Average", *_shares(means.dropna().mean()), "", "", total=True)
    return table


def pair_tests(tests: Sequence[PairTest], *, over_runs: bool = False) -> Table:
    count, effect, neutral = ("Runs", "A12", 0.5) if over_runs else ("Instances", "Effect", 0.0)
    table = Table(["First", "Second", count, effect, "p", "p (Holm)", "Outcome"], text=(0, 1, 6))
    for test in tests:
        table.add(test.first, test.second, *_test_figures(test), verdict(test, neutral))
    return table


def _test_figures(test: PairTest) -> list[str]:
    return [str(test.n), fixed(test.effect, 2), p_value(test.p), p_value(test.p_holm)]


def hypervolumes(standing: Standing) -> Table:
    """Mean normalised hypervolume by instance, beside the reference point that it is measured against."""
    means = standing.by_instance("normalised_hypervolume")
    groups = [("", 1), ("Mean normalised hypervolume", means.shape[1]), ("Reference point", 3)]
    table = Table(["Instance", *means, "Makespan", "TWET", "Rule"], text=(0, means.shape[1] + 3), groups=groups)
    for instance, row in means.iterrows():
        reference = standing.scores[instance].reference
        table.add(
            linked(instance), *ranked(row, 4, higher_is_better=True), *map(number, reference.point), reference.rule
        )
    if len(means.dropna()) > 1:
        table.add("Average", *ranked(means.dropna().mean(), 4, higher_is_better=True), "", "", "", total=True)
    return table


def scaling(summary: Summary) -> Table:
    table = Table(["Variant", "Threads", "Speed-up", "Over instances", "Normalised hypervolume"])
    for (algorithm, threads), rows in summary.scaling.groupby(["algorithm", "threads"], sort=False):
        gains = rows["speed_up"].dropna()
        span = f"{gains.min():.2f} to {gains.max():.2f}" if len(gains) else MISSING
        table.add(algorithm, threads, fixed(gains.mean(), 2), span, fixed(rows["normalised_hypervolume"].mean(), 4))
    return table


def write_tables(summary: Summary) -> None:
    for name, frame in summary.tidy().items():
        write_csv(frame, summary.outputs.table(f"{name}.csv"))
    typeset = {"table1": table1(summary)}
    for standing in summary.standings:
        key = key_of(standing.name)
        typeset[f"ranks-{key}"] = ranks(standing)
        typeset[f"tests-{key}"] = pair_tests(standing.pairs)
        typeset[f"hypervolumes-{key}"] = hypervolumes(standing)
    for name, table in typeset.items():
        write_text(summary.outputs.table(f"{name}.tex"), table.latex())

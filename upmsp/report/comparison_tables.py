"""The tables that compare algorithms."""

import math
from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from upmsp.phrases import almost_floor, counted
from upmsp.problem.time.calendar import Calendar
from upmsp.report.table import MISSING, Cell, Table, brief, fixed, number, p_value, ranked, when
from upmsp.study import published
from upmsp.study.analysis.comparison import Standing
from upmsp.study.analysis.statistics import PairTest, verdict
from upmsp.study.analysis.summary import Summary
from upmsp.study.config.schema import key_of

_DECIMALS = 4
_HEADINGS = {
    "normalised_hypervolume": "Normalised hypervolume",
    "igd_plus": "IGD+",
    "epsilon": "Additive epsilon",
    "certified_share": "Certified share",
}


def linked(instance: str) -> Cell:
    return Cell(instance, link=f"instances/{key_of(instance)}.html")


def fairly_ranked(
    standing: Standing,
    values: pd.Series,
    decimals: int,
    *,
    higher_is_better: bool,
    instances: Collection[str] | None = None,
) -> list[Cell]:
    """Return cells for these values by algorithm. The best is marked unless a fair repeat could let a rival gain on it.

    The values are from these `instances`, or else from those on which all have a result.
    """
    instances = standing.tested.dropna().index if instances is None else instances
    cells = ranked(values, decimals, higher_is_better=higher_is_better)
    is_doubted = any(
        cell.best and standing.could_be_overtaken(name, instances)
        for name, cell in zip(values.index, cells, strict=True)
    )
    return [Cell(cell.text) for cell in cells] if is_doubted else cells


def ranks(standing: Standing) -> Table:
    mean_ranks = standing.friedman.mean_ranks
    indicators = indicator_columns(standing, standing.averages.loc[list(mean_ranks)], _HEADINGS)
    table = Table(["Algorithm", "Mean rank", *indicators])
    columns = [
        fairly_ranked(standing, pd.Series(mean_ranks, dtype=float), 2, higher_is_better=False),
        *indicators.values(),
    ]
    for row in zip(mean_ranks, *columns, strict=True):
        table.add(*row)
    return table


def indicators_on_one_instance(standing: Standing) -> Table:
    means = standing.means.set_index("algorithm")
    indicators = indicator_columns(standing, means, _HEADINGS | {"normalised_hypervolume": "Normalised"})
    table = Table(["Algorithm", "Runs", "Hypervolume", "% deviation", *indicators])
    areas = map(brief, means["hypervolume"])
    deviations = fairly_ranked(standing, means["deviation"], 2, higher_is_better=False)
    for row in zip(means.index, means["runs"], areas, deviations, *indicators.values(), strict=True):
        table.add(*row)
    return table


def indicator_columns(standing: Standing, means: pd.DataFrame, headings: Mapping[str, str]) -> dict[str, list[Cell]]:
    """By heading. That of a mean over fewer instances than the rest says so, since a table may be quoted alone."""
    columns, total = {}, len(standing.tested.dropna())
    for indicator, heading in headings.items():
        count = standing.instances_with(indicator)
        title = f"{heading} ({count} of {counted(total, 'instance')})" if 0 < count < total else heading
        if indicator != "certified_share":
            is_area = indicator == "normalised_hypervolume"
            columns[title] = fairly_ranked(standing, means[indicator], _DECIMALS, higher_is_better=is_area)
        elif count:
            columns[title] = shares(standing, means[indicator])
    return columns


def shares(standing: Standing, values: pd.Series, instances: Collection[str] | None = None) -> list[Cell]:
    """Rounded down and below 1, as in `share_text`, since a certified share is a promise."""
    steps = 10**_DECIMALS
    rounded = ((values * steps).round(6) // 1).clip(upper=steps - 1) / steps
    return fairly_ranked(standing, rounded, _DECIMALS, higher_is_better=True, instances=instances)


def certified_shares(summary: Summary) -> Table:
    """By instance and algorithm."""
    means = summary.overall.by_instance("certified_share").dropna(how="all")
    bounds = {each.instance: each.bound for each in summary.measures if each.bound}
    groups = [("", 1), ("Mean certified share", means.shape[1]), ("Lower bound", 2)]
    table = Table(["Instance", *means, "Makespan", "TWET"], groups=groups)
    for instance, row in means.iterrows():
        bound = bounds[instance]
        twet = number(bound.outline[-1][1], math.floor) + " (weak)" * bound.weak
        makespan = when(bound.least_makespan, summary.calendars.get(instance), almost_floor)
        table.add(linked(instance), *shares(summary.overall, row, [instance]), makespan, twet)
    if len(means.dropna()) > 1:
        table.add(_average_of(means), *shares(summary.overall, means.dropna().mean()), "", "", total=True)
    return table


def _average_of(means: pd.DataFrame) -> str:
    complete = len(means.dropna())
    return "Average" if complete == len(means) else f"Average of the {complete} full rows"


def pair_tests(tests: Sequence[PairTest], *, over_runs: bool = False) -> Table:
    count, effect, neutral = ("Runs", "A12", 0.5) if over_runs else ("Instances", "Effect", 0.0)
    table = Table(["First", "Second", count, effect, "p", "p (Holm)", "Outcome"], text=(0, 1, 6), keys=2)
    for test in tests:
        table.add(test.first, test.second, *figures_of(test), verdict(test, neutral))
    return table


def figures_of(test: PairTest) -> list[str]:
    return [str(test.n), fixed(test.effect, 2), p_value(test.p), p_value(test.p_holm)]


def hypervolumes(standing: Standing, calendars: Mapping[str, Calendar]) -> Table:
    """Mean normalised hypervolume by instance, beside the reference point that it is measured against."""
    means = standing.by_instance("normalised_hypervolume")
    rules = {scores.reference.rule for scores in standing.scores.values()}
    title, extra = (f"Reference point: {rules.pop()}", []) if len(rules) == 1 else ("Reference point", ["Rule"])
    groups = [("", 1), ("Mean normalised hypervolume", means.shape[1]), (title, 2 + len(extra))]
    table = Table(["Instance", *means, "Makespan", "TWET", *extra], text=(0, means.shape[1] + 3), groups=groups)
    for instance, row in means.iterrows():
        reference = standing.scores[instance].reference
        point = when(reference.point[0], calendars.get(instance)), number(reference.point[1])
        cells = fairly_ranked(standing, row, _DECIMALS, higher_is_better=True, instances=[instance])
        table.add(linked(instance), *cells, *point, *[reference.rule] * len(extra))
    if len(means.dropna()) > 1:
        averages = fairly_ranked(standing, means.dropna().mean(), _DECIMALS, higher_is_better=True)
        table.add(_average_of(means), *averages, *[""] * (2 + len(extra)), total=True)
    return table


def scaling(summary: Summary) -> Table:
    table = Table(["Variant", "Threads", "Speed-up", "Over instances", "Normalised hypervolume"])
    for (algorithm, threads), rows in summary.scaling.groupby(["algorithm", "threads"], sort=False):
        gains = rows["speed_up"].dropna()
        span = f"{gains.min():.2f} to {gains.max():.2f}" if len(gains) else MISSING
        table.add(algorithm, threads, fixed(gains.mean(), 2), span, fixed(rows["normalised_hypervolume"].mean(), 4))
    return table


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

"""Time to target: how soon runs reach given shares of the pooled front's hypervolume, over all instances.

Time is a share of the instance's budget, so that instances with unlike budgets can be pooled. An instance's budget is
the longest that any algorithm has on it, in seconds if any has a time limit. A run that never reaches a target is
censored: it stays in every denominator. So does one that failed or overran its budget.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from upmsp.study.analysis.indicators import Trace
from upmsp.study.analysis.measures import Measures
from upmsp.study.analysis.statistics import DECIMALS
from upmsp.study.config.instances import InstanceSpec
from upmsp.study.config.schema import BudgetSpec
from upmsp.study.config.settings import Config

TARGETS = (0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.998, 0.999)
_RUN_COLUMNS = ["instance", "algorithm", "seed"]
_TIME_COLUMNS = [
    *_RUN_COLUMNS,
    "target",
    "outcome",
    "seconds",
    "evaluations",
    "share_of_budget",
    "budget",
    "budget_unit",
]
_TIME_TYPES = {"seconds": float, "evaluations": "Int64", "share_of_budget": float}
_TRACE_COLUMNS = [*_RUN_COLUMNS, "seconds", "evaluations", "hypervolume", "normalised_hypervolume"]


class BudgetAmount(NamedTuple):
    """A budget as one number, with "seconds" or "evaluations" as its unit."""

    amount: float
    unit: str

    @classmethod
    def of(cls, budget: BudgetSpec, n_jobs: int) -> "BudgetAmount":
        """Return a budget's time limit on an instance of this size, or its evaluations if it has none."""
        limit = budget.time_limit(n_jobs)
        return cls(limit, "seconds") if limit else cls(budget.evaluations or 0, "evaluations")


class Targets:
    """The times at which a study's runs reached each of the `TARGETS`, and the statistics of those times.

    `times` has a row for each run and target: what had been spent on reaching it, or else by the end of the run. An
    instance on which no front has any hypervolume has no targets.
    """

    def __init__(self, config: Config, measures: Sequence[Measures]) -> None:
        rows = [
            row
            for spec, each in zip(config.instances, measures, strict=True)
            if each.pooled_hypervolume
            for row in _time_rows(config, spec, each)
        ]
        self.times = pd.DataFrame(rows, columns=_TIME_COLUMNS).astype(_TIME_TYPES)
        ran = set(self.times["algorithm"])
        self.algorithms = [algorithm.name for algorithm in config.algorithms if algorithm.name in ran]

    @cached_property
    def comparable_times(self) -> pd.DataFrame:
        """The rows of `times` for the instances that every algorithm has tried, weighted so that those count alike."""
        tried = self.times.groupby("instance")["algorithm"].transform("nunique") == len(self.algorithms)
        rows = self.times[tried]
        runs = rows.groupby(["instance", "algorithm", "target"])["seed"].transform("size")
        return rows.assign(reached=rows["outcome"] == "reached", weight=1 / (runs * rows["instance"].nunique()))

    @property
    def common_budget(self) -> BudgetAmount | None:
        """The budget of the comparable instances if they all have the same one, or else None."""
        distinct = self.comparable_times[["budget", "budget_unit"]].drop_duplicates()
        return BudgetAmount(*distinct.iloc[0]) if len(distinct) == 1 else None

    def distribution(self, algorithm: str) -> pd.Series:
        """Return the share of its targets that an algorithm's runs have reached, by the share of the budget spent.

        The index has only the shares of the budget at which it rises.
        """
        hits = self.comparable_times[
            (self.comparable_times["algorithm"] == algorithm) & self.comparable_times["reached"]
        ]
        return hits.groupby("share_of_budget")["weight"].sum().cumsum() / len(TARGETS)

    @cached_property
    def expected(self) -> pd.DataFrame:
        """The expected running time by algorithm and target: all that the runs spent, over those that reached it.

        It is what restarting until the target is reached would take, and NaN where no run did. It has a `unit` only if
        all instances have the same budget.
        """
        rows = self.comparable_times
        weighted = rows.assign(spent=rows["weight"] * rows["share_of_budget"], rate=rows["weight"] * rows["reached"])
        groups = weighted.groupby(["algorithm", "target"], sort=False)
        table = groups.agg(runs=("seed", "size"), reached=("reached", "sum"), success_rate=("rate", "sum"))
        table["expected_share_of_budget"] = groups["spent"].sum() / table["success_rate"].where(table["reached"] > 0)
        amount, unit = self.common_budget or (math.nan, None)
        return table.assign(expected_time=amount * table["expected_share_of_budget"], unit=unit).reset_index()


def trace_table(measures: Sequence[Measures]) -> pd.DataFrame:
    """Return a row for each snapshot of each counted run, with what it had spent and its hypervolume by then."""
    rows = []
    for each in measures:
        pooled_area = each.pooled_hypervolume or math.nan
        for run in each.traces:
            for seconds, count, area in zip(run.seconds, run.evaluations, run.hypervolumes, strict=True):
                evaluations = count if run.evaluations[-1] else None
                rows.append((each.instance, run.algorithm, run.seed, seconds, evaluations, area, area / pooled_area))
    return pd.DataFrame(rows, columns=_TRACE_COLUMNS).astype({"evaluations": "Int64"})


def _time_rows(config: Config, spec: InstanceSpec, measures: Measures) -> Iterator[tuple[Any, ...]]:
    """Yield a row for each run on one instance and each target: whether the run reached it, and what it had spent.

    The columns are `_TIME_COLUMNS`. A run that does not show what it spent is charged its algorithm's budget, or the
    whole of the instance's if the two have different units.
    """
    budgets = {each.name: BudgetAmount.of(config.budget_of(spec, each), measures.jobs) for each in config.algorithms}
    longest = max(budgets.values(), key=lambda each: (each.unit == "seconds", each.amount))
    charges = {name: each.amount / longest.amount if each.unit == longest.unit else 1 for name, each in budgets.items()}
    for trace in measures.traces:
        shares = [round(area / measures.pooled_hypervolume, DECIMALS) for area in trace.hypervolumes]
        for target in TARGETS:
            snapshot = bisect_left(shares, target)
            outcome = "reached" if snapshot < len(shares) else "not reached"
            spent = _spent_by(trace, min(snapshot, len(shares) - 1), longest, charges[trace.algorithm])
            yield measures.instance, trace.algorithm, trace.seed, target, outcome, *spent, *longest
    lost = [(run.algorithm, run.seed, "failed") for run in measures.failures]
    lost += [(run.algorithm, run.seed, "over budget") for run in measures.efforts if run.over_budget]
    for algorithm, seed, outcome in lost:
        for target in TARGETS:
            yield measures.instance, algorithm, seed, target, outcome, None, None, charges[algorithm], *longest


def _spent_by(trace: Trace, snapshot: int, budget: BudgetAmount, charge: float) -> tuple[float, int | None, float]:
    """Return the seconds, the evaluations and the share of the budget that a run had spent by a snapshot.

    A snapshot without a count of evaluations takes the next one given, or else None. With None and a budget in
    evaluations, the share is `charge`.
    """
    seconds = trace.seconds[snapshot]
    count = next(filter(None, trace.evaluations[snapshot:]), None)
    spent = seconds if budget.unit == "seconds" else count
    return seconds, count, charge if spent is None else spent / budget.amount

"""The standing of a set of algorithms over instances: means, deviations, ranks and tests."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import pandas as pd

from upmsp.study import published
from upmsp.study.analysis import statistics
from upmsp.study.analysis.measures import Measures, Score, Scores

INDICATORS = ["hypervolume", "normalised_hypervolume", "igd_plus", "epsilon", "certified_share"]


class Standing:
    """The scores of `algorithms` on instances, given by instance name."""

    def __init__(self, name: str, algorithms: Sequence[str], scores: Mapping[str, Scores]) -> None:
        self.name, self.algorithms, self.scores = name, list(algorithms), scores
        rows = [{"instance": instance, **run.model_dump()} for instance, own in scores.items() for run in own.runs]
        self.runs = pd.DataFrame(rows, columns=["instance", *Score.model_fields]).astype(
            dict.fromkeys(INDICATORS, float)
        )

    @classmethod
    def of(cls, name: str, algorithms: Sequence[str], measures: Sequence[Measures]) -> "Standing":
        return cls(name, algorithms, {m.instance: m.comparisons[name] for m in measures if name in m.comparisons})

    @cached_property
    def means(self) -> pd.DataFrame:
        """A row for each instance and algorithm with a finished run.

        `deviation` is 100 x (best mean hypervolume - this mean) / best mean, and NaN where the best mean is zero.
        """
        groups = self.runs.groupby(["instance", "algorithm"], sort=False)
        means = groups[INDICATORS].mean()
        means.insert(0, "runs", groups.size())
        best = means["hypervolume"].groupby(level="instance").transform("max")
        means["deviation"] = 100 * (best - means["hypervolume"]) / best.where(best > 0)
        return means.reset_index()

    def by_instance(self, column: str) -> pd.DataFrame:
        """One column of `means` as instances by algorithms, without the algorithms that finished no run at all."""
        table = self.means.pivot(index="instance", columns="algorithm", values=column)
        return table.reindex(index=list(self.scores), columns=[name for name in self.algorithms if name in table])

    @cached_property
    def tested(self) -> pd.DataFrame:
        """What ranks and tests use: mean normalised hypervolume, counted as 0 where no front has any area."""
        return self.by_instance("normalised_hypervolume").mask(self.by_instance("hypervolume") == 0, 0.0)

    @cached_property
    def shared(self) -> pd.DataFrame:
        """The rows of `means` for the instances on which all have a result."""
        return self.means[self.means["instance"].isin(self.tested.dropna().index)]

    def instances_with(self, indicator: str) -> int:
        """How many of those define it, and so are in its average."""
        return int(self.shared.dropna(subset=indicator)["instance"].nunique())

    @cached_property
    def averages(self) -> pd.DataFrame:
        """Each algorithm's mean over the instances on which all have a result, best normalised hypervolume first."""
        means = self.shared.groupby("algorithm", sort=False)[INDICATORS[1:]].mean()
        return means.sort_values("normalised_hypervolume", ascending=False, kind="stable")

    @cached_property
    def best(self) -> pd.DataFrame:
        """Whether each algorithm is best or joint best, by instance. None is where no front has any area."""
        scores = self.tested.round(statistics.DECIMALS)
        return scores.eq(scores.max(axis=1), axis=0) & (scores > 0)

    @cached_property
    def wins(self) -> pd.Series:
        """How often each is, over the instances on which all have a result."""
        instances = self.shared["instance"].unique()
        return self.best.loc[instances].sum() if len(instances) else pd.Series(dtype=int)

    @cached_property
    def friedman(self) -> statistics.Friedman:
        return statistics.friedman(self.tested)

    @cached_property
    def pairs(self) -> list[statistics.PairTest]:
        return statistics.compare_over_instances(self.tested)

    def pairs_with(self, algorithm: str) -> dict[str, statistics.PairTest]:
        """Its tests by rival, each turned so that it is the first of the pair."""
        own = [test for test in self.pairs if algorithm in (test.first, test.second)]
        turned = [test if test.first == algorithm else statistics.reversed_pair(test) for test in own]
        return {test.second: test for test in turned}

    def pairs_on(self, instance: str) -> list[statistics.PairTest]:
        runs: dict[str, list[float]] = {}
        for run in self.scores[instance].runs:
            runs.setdefault(run.algorithm, []).append(run.normalised_hypervolume or 0.0)
        return statistics.compare_over_runs(runs)

    def claims(self, jobs: Mapping[str, int]) -> list[tuple[published.Claim, statistics.PairTest]]:
        """The paper's two algorithms tested in each of its size ranges, on the instances whose size is given."""
        if not set(published.PAPER_ALGORITHMS) <= set(self.tested):
            return []
        sizes = self.tested.index.map(lambda name: jobs.get(name, 0))
        ranges = {
            claim: self.tested[(claim.fewest_jobs <= sizes) & (sizes <= claim.most_jobs)] for claim in published.CLAIMS
        }
        tests = {
            claim: statistics.signed_rank(rows, *published.PAPER_ALGORITHMS)
            for claim, rows in ranges.items()
            if len(rows)
        }
        return list(zip(tests, statistics.holm(list(tests.values())), strict=True))

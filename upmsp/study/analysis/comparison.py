"""How a set of algorithms stand against each other over instances: means, deviations, ranks and tests.

An instance is *complete* if every algorithm that has any result has one there. A *fair repeat* is what the runs would
give if none were starved of CPU and all had the same processor. No verdict is given that one could overturn.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import pandas as pd

from upmsp.study import published
from upmsp.study.analysis import statistics
from upmsp.study.analysis.indicators import INDICATORS
from upmsp.study.analysis.measures import Measures, Scores

_AVERAGED_COLUMNS = [indicator.name for indicator in INDICATORS]
_SCORE_COLUMNS = ["hypervolume", *_AVERAGED_COLUMNS]
_WORST_LEAD = -1.0  # A normalised hypervolume lies between 0 and 1.


class Standing:
    """The scores of some algorithms over instances, and the means, ranks and tests that follow from them.

    `scores` are by instance name, and `measures` say how their runs were made. `runs` has a row for each run, with its
    indicators. A test always keeps its figures, but gets a note in place of a verdict that a fair repeat could
    overturn.
    """

    def __init__(
        self, name: str, algorithms: Sequence[str], scores: Mapping[str, Scores], measures: Sequence[Measures]
    ) -> None:
        self.name = name
        self.algorithms = list(algorithms)
        self.scores = scores
        self.doubts = FairnessDoubts(measures)
        rows = [{"instance": instance, **run.model_dump()} for instance, own in scores.items() for run in own.runs]
        runs = pd.DataFrame(rows, columns=["instance", "algorithm", "seed", *_SCORE_COLUMNS])
        self.runs = runs.astype(dict.fromkeys(_SCORE_COLUMNS, float))

    @classmethod
    def of(cls, name: str, algorithms: Sequence[str], measures: Sequence[Measures]) -> "Standing":
        """Return the standing in the config's comparison of this name, over the instances that have scores in it."""
        scores = {each.instance: each.comparisons[name] for each in measures if name in each.comparisons}
        return cls(name, algorithms, scores, measures)

    @cached_property
    def means(self) -> pd.DataFrame:
        """The mean indicators, in a row for each instance and algorithm with a finished run.

        `deviation` is 100 x (best mean hypervolume - this mean) / best mean, and NaN where the best mean is zero.
        """
        groups = self.runs.groupby(["instance", "algorithm"], sort=False)
        means = groups[_SCORE_COLUMNS].mean()
        means.insert(0, "runs", groups.size())
        best = means["hypervolume"].groupby(level="instance").transform("max")
        means["deviation"] = 100 * (best - means["hypervolume"]) / best.where(best > 0)
        return means.reset_index()

    def by_instance(self, column: str) -> pd.DataFrame:
        """Return one column of `means` as instances by algorithms, without the algorithms that finished no run."""
        table = self.means.pivot(index="instance", columns="algorithm", values=column)
        return table.reindex(index=list(self.scores), columns=[name for name in self.algorithms if name in table])

    @cached_property
    def rank_scores(self) -> pd.DataFrame:
        """What ranks and tests use: the mean normalised hypervolumes by instance, with 0 for a front of no area."""
        return self.by_instance("normalised_hypervolume").mask(self.by_instance("hypervolume") == 0, 0.0)

    @cached_property
    def _complete_means(self) -> pd.DataFrame:
        """The rows of `means` for the complete instances."""
        return self.means[self.means["instance"].isin(self.rank_scores.dropna().index)]

    def instances_with(self, indicator: str) -> int:
        """Return how many complete instances have a value of this indicator, and so are in its average."""
        return int(self._complete_means.dropna(subset=indicator)["instance"].nunique())

    @cached_property
    def averages(self) -> pd.DataFrame:
        """Each algorithm's mean indicators over the complete instances, the best normalised hypervolume first."""
        means = self._complete_means.groupby("algorithm", sort=False)[_AVERAGED_COLUMNS].mean()
        return means.sort_values("normalised_hypervolume", ascending=False, kind="stable")

    @cached_property
    def is_best(self) -> pd.DataFrame:
        """Whether each algorithm is best or joint best, by instance. Where no front has any area, no algorithm is."""
        scores = self.rank_scores.round(statistics.DECIMALS)
        return scores.eq(scores.max(axis=1), axis=0) & (scores > 0)

    @cached_property
    def wins(self) -> pd.Series:
        """The number of complete instances on which each algorithm is surely best or joint best."""
        instances = self._complete_means["instance"].unique()
        names = self.is_best.columns if len(instances) else ()
        return pd.Series(
            {name: sum(self.is_surely_best(name, each) for each in instances) for name in names}, dtype=int
        )

    def is_surely_best(self, algorithm: str, instance: str) -> bool:
        """Return whether an algorithm is best or joint best on an instance, and would be in a fair repeat."""
        return bool(self.is_best.loc[instance, algorithm]) and not self.could_be_overtaken(algorithm, [instance])

    def could_be_overtaken(self, algorithm: str, instances: Iterable[str]) -> bool:
        """Return whether a fair repeat could let a rival gain on an algorithm, on any of these instances."""
        return any(
            self.doubts.could_gain(instance, rival, algorithm)
            for instance in instances
            for rival in {run.algorithm for run in self.scores[instance].runs} - {algorithm}
        )

    def least_leads(self, scores: pd.DataFrame, first: str, second: str) -> pd.Series:
        """Return by instance the score of `first` less that of `second`, in these rows of `rank_scores`.

        Where a fair repeat could let `second` gain, the lead is taken to be the worst possible, -1.
        """
        leads = (scores[first] - scores[second]).dropna()
        return leads.mask([self.doubts.could_gain(instance, second, first) for instance in leads.index], _WORST_LEAD)

    @cached_property
    def friedman(self) -> statistics.Friedman:
        """The mean ranks and Friedman's test, without a verdict if any complete instance is in doubt."""
        test = statistics.friedman(self.rank_scores)
        complete = self.rank_scores.dropna()
        if test.p is not None and (cause := self.doubts.cause(complete.index, complete.columns)):
            return replace(test, critical_difference=None, note=_no_verdict_note(cause))
        return test

    @cached_property
    def pairs(self) -> list[statistics.PairTest]:
        """The signed-rank test over instances of each pair of algorithms, with Holm's correction."""
        tests = statistics.compare_over_instances(self.rank_scores)
        return [self._with_doubts(test, self.rank_scores, len(tests)) for test in tests]

    def pairs_with(self, algorithm: str) -> dict[str, statistics.PairTest]:
        """Return an algorithm's tests by rival, each turned so that the algorithm is the first of the pair."""
        own = [test for test in self.pairs if algorithm in (test.first, test.second)]
        turned = [test if test.first == algorithm else statistics.reversed_pair(test) for test in own]
        return {test.second: test for test in turned}

    def pairs_on(self, instance: str) -> list[statistics.PairTest]:
        """Return the rank-sum test of each pair of algorithms over their runs on one instance."""
        runs: dict[str, list[float]] = {}
        for run in self.scores[instance].runs:
            runs.setdefault(run.algorithm, []).append(run.normalised_hypervolume or 0.0)

        def with_doubts(test: statistics.PairTest) -> statistics.PairTest:
            """Withhold a test's verdict if its runs are in doubt, unless the doubt can only favour its winner."""
            cause = self.doubts.cause([instance], (test.first, test.second))
            if not cause or test.p is None:
                return test
            order = statistics.significant_order(test, neutral=statistics.NEUTRAL_A12)
            holds = order and not self.doubts.could_gain(instance, order[1], order[0])
            return test if holds else replace(test, note=_no_verdict_note(cause))

        return list(map(with_doubts, statistics.compare_over_runs(runs)))

    def claims(self, jobs: Mapping[str, int]) -> list[tuple[published.Claim, statistics.PairTest]]:
        """Return each of the paper's claims with a test of its two algorithms over that range of sizes.

        `jobs` gives the number of jobs of each instance to use. A claim with no instance in its range is left out.
        """
        if not set(published.PAPER_ALGORITHMS) <= set(self.rank_scores):
            return []
        sizes = self.rank_scores.index.map(lambda name: jobs.get(name, 0))
        ranges = {
            claim: self.rank_scores[(claim.fewest_jobs <= sizes) & (sizes <= claim.most_jobs)]
            for claim in published.CLAIMS
        }
        tests = {
            claim: statistics.signed_rank(rows, *published.PAPER_ALGORITHMS)
            for claim, rows in ranges.items()
            if len(rows)
        }
        corrected = zip(tests, statistics.holm(list(tests.values())), strict=True)
        return [(claim, self._with_doubts(test, ranges[claim], len(tests))) for claim, test in corrected]

    def _with_doubts(self, test: statistics.PairTest, scores: pd.DataFrame, n_tests: int) -> statistics.PairTest:
        """Return a test over the instances in `scores`, with its verdict withheld if a fair repeat could overturn it.

        The verdict stays if its winner wins even in the worst case. That case is corrected for `n_tests` tests by
        Bonferroni's rule, which holds whatever the others then come to.
        """
        pair = [test.first, test.second]
        instances = scores[pair].dropna().index
        if test.p is None or not (cause := self.doubts.cause(instances, pair)):
            return test
        if order := statistics.significant_order(test):
            winner, loser = order
            if not any(self.doubts.could_gain(instance, loser, winner) for instance in instances):
                return test
            worst = pd.DataFrame({winner: self.least_leads(scores, winner, loser), loser: 0.0})
            worst_test = statistics.signed_rank(worst, winner, loser)
            if (
                worst_test.p is not None
                and statistics.significant_order(replace(worst_test, p_holm=n_tests * worst_test.p)) == order
            ):
                return test
        return replace(test, note=_no_verdict_note(cause))


def _no_verdict_note(cause: str) -> str:
    return f"no verdict: {cause} could overturn it"


class FairnessDoubts:
    """Where runs against the clock did not meet on equal terms, so that a fair repeat could change their order.

    It knows which algorithms had starved runs on which instances, and which processors they ran on.
    """

    def __init__(self, measures: Iterable[Measures]) -> None:
        self._starved: set[tuple[str, str]] = set()
        self._processors: dict[tuple[str, str], set[str]] = defaultdict(set)
        for each in measures:
            for run in each.efforts:
                if run.is_counted and run.time_limit is not None:
                    self._processors[each.instance, run.algorithm].add(run.cpu_model)
                    if run.starved:
                        self._starved.add((each.instance, run.algorithm))

    def could_gain(self, instance: str, algorithm: str, rival: str) -> bool:
        """Return whether a fair repeat could let an algorithm do better against its rival on an instance.

        Starving only ever understates an algorithm. Of two unlike processors, either may be the faster.
        """
        return (instance, algorithm) in self._starved or self._processors_differ(instance, (algorithm, rival))

    def cause(self, instances: Collection[str], algorithms: Collection[str]) -> str:
        """Name what puts a comparison of these algorithms on these instances in doubt, or return an empty text."""
        causes = {
            "starved runs": any((instance, name) in self._starved for instance in instances for name in algorithms),
            "runs on unlike processors": any(self._processors_differ(instance, algorithms) for instance in instances),
        }
        return " and ".join(cause for cause, applies in causes.items() if applies)

    def _processors_differ(self, instance: str, algorithms: Collection[str]) -> bool:
        """Return whether these algorithms' runs on an instance were made on more than one kind of processor."""
        return len({model for name in algorithms for model in self._processors.get((instance, name), ())}) > 1

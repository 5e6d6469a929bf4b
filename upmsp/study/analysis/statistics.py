"""Tests of significance on normalised hypervolumes. A test that cannot be made gives its reason, not a p-value.

`scores` is always a table with a row per instance and a column per algorithm, higher being better, and NaN where an
algorithm finished no run.

The p-values of Wilcoxon's two tests come from their exact distributions given the ties. scipy falls back on the normal
approximation when there are ties, and runs that all reach the optimum tie often enough to make that call a difference
significant which is not.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import scipy  # It loads `stats` on first use, which takes a second that an instance's page can do without.

if TYPE_CHECKING:
    import pandas as pd

ALPHA = 0.05  # The level of significance.
NEUTRAL_A12 = 0.5  # The effect of a rank-sum test that favours neither algorithm.
DECIMALS = 9  # Equal fronts, cut into other pieces, differ in area by rounding alone.
_FEWEST_FRIEDMAN_INSTANCES = 5
_FEWEST_DIFFERENCES = 6  # With five, the smallest two-sided p-value of the signed-rank test is 0.0625.
_NO_AREA = "no test: every hypervolume is zero"
_ALL_TIED = "no test: all tied"


MOST_COUNTED_RUNS = 120
_MOST_COUNTED_PAIRS = 500
_SAMPLED_PERMUTATIONS = 99_999
_PERMUTATIONS_AT_ONCE = 10_000
Values = Sequence[float] | np.ndarray


@dataclass(frozen=True)
class Friedman:
    """The mean ranks over some `instances`, best first, and Friedman's test of whether they differ.

    Two ranks differ significantly if they are more than the `critical_difference` apart. `note` says why there is no
    test, or no verdict.
    """

    instances: int
    mean_ranks: dict[str, float]
    statistic: float | None = None
    p: float | None = None
    kendall_w: float | None = None
    critical_difference: float | None = None
    note: str = ""


@dataclass(frozen=True)
class PairTest:
    """Two algorithms compared on `n` instances or runs. A large effect favours the first.

    `note` says why there is no p-value, or why no verdict is drawn from it.
    """

    first: str
    second: str
    n: int
    effect: float | None = None
    p: float | None = None
    p_holm: float | None = None
    note: str = ""


def friedman(scores: "pd.DataFrame") -> Friedman:
    """Return the mean ranks (1 is best), Friedman's test and Nemenyi's critical difference.

    Only the instances on which every algorithm has a score are used.
    """
    complete = scores.dropna().round(DECIMALS)
    n, k = complete.shape
    ranks = complete.rank(axis=1, ascending=False).mean().sort_values(kind="stable")
    ranked = Friedman(n, {str(name): float(rank) for name, rank in ranks.items()} if n else {})
    if n and not complete.to_numpy().any():
        return replace(ranked, note=_NO_AREA)
    if k < 3:
        return replace(ranked, note=f"no test: it takes three algorithms, and there are results of {k}")
    if n < _FEWEST_FRIEDMAN_INSTANCES:
        return replace(ranked, note=f"no test: too few instances ({n}; it takes {_FEWEST_FRIEDMAN_INSTANCES})")
    if (complete.nunique(axis=1) == 1).all():
        return replace(ranked, note=_ALL_TIED)
    statistic, p = map(float, scipy.stats.friedmanchisquare(*complete.to_numpy().T))
    q = float(scipy.stats.studentized_range.ppf(1 - ALPHA, k, np.inf)) / math.sqrt(2)
    difference = q * math.sqrt(k * (k + 1) / (6 * n))
    return replace(
        ranked, statistic=statistic, p=p, kendall_w=statistic / (n * (k - 1)), critical_difference=difference
    )


def indistinct_groups(test: Friedman) -> list[tuple[float, float]]:
    """Return the widest (first, last) ranges of mean ranks that lie within the critical difference.

    Unless Friedman's test rejects, all are one group. Without a test or a verdict there is none.
    """
    if test.p is None or test.critical_difference is None:
        return []
    ranks = sorted(test.mean_ranks.values())
    reach = test.critical_difference if test.p < ALPHA else math.inf
    groups = []
    covered = 0
    for first, rank in enumerate(ranks):
        last = max(index for index, other in enumerate(ranks) if other - rank <= reach)
        if last > max(first, covered):
            groups.append((rank, ranks[last]))
            covered = last
    return groups


def compare_over_instances(scores: "pd.DataFrame") -> list[PairTest]:
    """Return the signed-rank test of each pair of algorithms, with Holm's correction."""
    return holm([signed_rank(scores, first, second) for first, second in combinations(scores.columns, 2)])


def compare_over_runs(runs: Mapping[str, Sequence[float]]) -> list[PairTest]:
    """Return the rank-sum test of each pair of algorithms on their runs' scores, with Holm's correction."""
    return holm([rank_sum(runs, first, second) for first, second in combinations(runs, 2)])


def signed_rank(scores: "pd.DataFrame", first: str, second: str) -> PairTest:
    """Return Wilcoxon's two-sided signed-rank test of two algorithms over instances.

    The effect is the rank-biserial correlation, from -1 to 1.
    """
    pairs = scores[[first, second]].dropna().to_numpy()
    differences = np.round(pairs[:, 0] - pairs[:, 1], DECIMALS)
    differences = differences[differences != 0]
    test = PairTest(first, second, len(pairs))
    if not len(pairs):
        return replace(test, note="no test: no instance has results of both")
    if not len(differences):
        return replace(test, note=_ALL_TIED if pairs.any() else _NO_AREA)
    ranks = scipy.stats.rankdata(abs(differences))
    test = replace(test, effect=float(ranks @ np.sign(differences) / ranks.sum()))
    if len(differences) < _FEWEST_DIFFERENCES:
        return replace(
            test, note=f"no test: too few instances differ ({len(differences)}; it takes {_FEWEST_DIFFERENCES})"
        )
    return replace(test, p=signed_rank_p(differences))


def reversed_pair(test: PairTest) -> PairTest:
    """Return a signed-rank test with its two algorithms in the other order."""
    return replace(test, first=test.second, second=test.first, effect=-test.effect if test.effect else test.effect)


def rank_sum(runs: Mapping[str, Sequence[float]], first: str, second: str) -> PairTest:
    """Return Wilcoxon's two-sided rank-sum test of two algorithms over their runs on one instance.

    The effect is Vargha and Delaney's A12: the chance that a run of the first beats a run of the second.
    """
    ours, theirs = np.round(runs[first], DECIMALS), np.round(runs[second], DECIMALS)
    both = np.concatenate([ours, theirs])
    test = PairTest(first, second, min(len(ours), len(theirs)))
    if (both == both[0]).all():
        return replace(test, note=_ALL_TIED if both.any() else _NO_AREA)
    test = replace(test, effect=float(np.sign(np.subtract.outer(ours, theirs)).mean() + 1) / 2)
    if 2 / math.comb(len(both), len(ours)) >= ALPHA:
        return replace(test, note=f"no test: too few runs ({len(ours)} and {len(theirs)}; four each are enough)")
    return replace(test, p=rank_sum_p(ours, theirs))


def holm(tests: Sequence[PairTest]) -> list[PairTest]:
    """Return the tests with `p_holm` set, by Holm's step-down correction over those that have a p-value."""
    tested = sorted((test.p, index) for index, test in enumerate(tests) if test.p is not None)
    corrected = list(tests)
    adjusted = 0.0
    for place, (p, index) in enumerate(tested):
        adjusted = min(1.0, max(adjusted, (len(tested) - place) * p))
        corrected[index] = replace(tests[index], p_holm=adjusted)
    return corrected


def significant_order(test: PairTest, neutral: float = 0.0) -> tuple[str, str] | None:
    """Return a test's winner and loser, or None without a significant verdict. The effect `neutral` favours neither."""
    if test.note or test.p_holm is None or test.effect is None or test.p_holm >= ALPHA:
        return None
    return (test.first, test.second) if test.effect > neutral else (test.second, test.first)


def verdict(test: PairTest, neutral: float = 0.0) -> str:
    """Return a test's outcome in words. `neutral` is the effect size that favours neither algorithm."""
    if test.note or test.p_holm is None or test.effect is None:
        return test.note
    leader = test.first if test.effect > neutral else test.second
    if test.p_holm < ALPHA:
        return f"{leader} is better"
    if abs(test.effect - neutral) == 1 - neutral:
        return f"{leader} is never behind, but the sample is too small to be significant"
    return "no significant difference"


def rank_sum_p(ours: Values, theirs: Values) -> float:
    """Return the two-sided p-value of the rank-sum test on two samples.

    It is exact for up to `MOST_COUNTED_RUNS` values in all, and past that comes from seeded random permutations.

    >>> round(rank_sum_p([1.0] * 10, [1.0] * 6 + [0.6, 0.7, 0.8, 0.9]), 3)
    0.087
    """
    ranks = _doubled_ranks(np.concatenate([ours, theirs]))
    size = len(ours)
    if len(ranks) > MOST_COUNTED_RUNS:
        test = scipy.stats.permutation_test(
            (ranks[:size], ranks[size:]),
            lambda first, _, axis: first.sum(axis=axis),
            n_resamples=_SAMPLED_PERMUTATIONS,
            batch=_PERMUTATIONS_AT_ONCE,
            rng=0,
        )
        return float(test.pvalue)
    ways = np.zeros((size + 1, ranks.sum() + 1))  # It counts by the runs drawn and the sum of their ranks.
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] = ways[1:, rank:] + ways[:-1, :-rank]
    return min(1.0, 2 * min(_tail_probabilities(ways[size], ranks[:size].sum())))


def signed_rank_p(differences: Values, *, one_sided: bool = False) -> float:
    """Return the p-value of the signed-rank test on differences, none of which may be zero.

    `one_sided` asks whether they are positive. The value is exact for up to `_MOST_COUNTED_PAIRS` differences. Past
    that the normal approximation is close, ties or not.
    """
    if len(differences) > _MOST_COUNTED_PAIRS:
        return float(scipy.stats.wilcoxon(differences, alternative="greater" if one_sided else "two-sided").pvalue)
    ranks = _doubled_ranks(np.abs(differences))
    ways = np.zeros(ranks.sum() + 1)  # It counts by the sum of the positive differences' ranks.
    ways[0] = 1
    for rank in ranks:
        ways[rank:] = ways[rank:] + ways[:-rank]
    lower, upper = _tail_probabilities(ways, ranks[np.asarray(differences) > 0].sum())
    return upper if one_sided else min(1.0, 2 * min(lower, upper))


def _doubled_ranks(values: np.ndarray) -> np.ndarray:
    """Return twice the rank of each value, so that the mean rank that tied values share is a whole number."""
    ordered = np.sort(values)
    return ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1


def _tail_probabilities(ways: np.ndarray, observed: int) -> tuple[float, float]:
    """Return the chances of a sum of at most, and of at least, the observed one. `ways` counts each sum's cases."""
    return float(ways[: observed + 1].sum() / ways.sum()), float(ways[observed:].sum() / ways.sum())

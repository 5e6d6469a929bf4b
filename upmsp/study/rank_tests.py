"""The p-values of Wilcoxon's two tests, from their distributions given the ties.

scipy falls back on the normal approximation when there are ties, and runs that all reach the optimum tie often enough
to make that call a difference significant which is not. Ranks are doubled here, so that tied ones are whole.
"""

from collections.abc import Sequence

import numpy as np
import scipy

MOST_COUNTED_RUNS = 120
MOST_COUNTED_PAIRS = 500
SAMPLED_PERMUTATIONS = 99_999
Values = Sequence[float] | np.ndarray


def rank_sum_p(ours: Values, theirs: Values) -> float:
    """Two-sided. Exact for up to MOST_COUNTED_RUNS in all, and past that from seeded random permutations.

    >>> round(rank_sum_p([1.0] * 10, [1.0] * 6 + [0.6, 0.7, 0.8, 0.9]), 3)
    0.087
    """
    ranks, size = _doubled_ranks(np.concatenate([ours, theirs])), len(ours)
    if len(ranks) > MOST_COUNTED_RUNS:
        test = scipy.stats.permutation_test(
            (ranks[:size], ranks[size:]),
            lambda first, _, axis: first.sum(axis=axis),
            n_resamples=SAMPLED_PERMUTATIONS,
            batch=10_000,
            rng=0,
        )
        return float(test.pvalue)
    ways = np.zeros((size + 1, ranks.sum() + 1))  # [runs drawn, sum of their ranks]
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] = ways[1:, rank:] + ways[:-1, :-rank]
    return min(1.0, 2 * min(_tails(ways[size], ranks[:size].sum())))


def signed_rank_p(differences: Values, *, one_sided: bool = False) -> float:
    """Of differences that are not zero; `one_sided` asks whether they are positive.

    Exact for up to MOST_COUNTED_PAIRS. Past that the normal approximation is close, ties or not.
    """
    if len(differences) > MOST_COUNTED_PAIRS:
        return float(scipy.stats.wilcoxon(differences, alternative="greater" if one_sided else "two-sided").pvalue)
    ranks = _doubled_ranks(np.abs(differences))
    ways = np.zeros(ranks.sum() + 1)  # [sum of the ranks of the positive ones]
    ways[0] = 1
    for rank in ranks:
        ways[rank:] = ways[rank:] + ways[:-rank]
    lower, upper = _tails(ways, ranks[np.asarray(differences) > 0].sum())
    return upper if one_sided else min(1.0, 2 * min(lower, upper))


def _doubled_ranks(values: np.ndarray) -> np.ndarray:
    ordered = np.sort(values)
    return ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1


def _tails(ways: np.ndarray, observed: int) -> tuple[float, float]:
    return float(ways[: observed + 1].sum() / ways.sum()), float(ways[observed:].sum() / ways.sum())

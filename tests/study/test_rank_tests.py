import math

import numpy as np
import pytest
from scipy import stats

from upmsp.study.rank_tests import MOST_COUNTED_RUNS, rank_sum_p, signed_rank_p

EVERY_PERMUTATION = stats.PermutationMethod(n_resamples=np.inf)


@pytest.mark.parametrize("seed", range(12))
def test_both_tests_agree_with_listing_every_permutation_of_tied_values(seed):
    rng = np.random.default_rng(seed)
    ours, theirs, differences = (
        rng.integers(4, size=4 + seed % 3),
        rng.integers(1, 5, 6),
        rng.choice([-2, -1, 1, 2, 3], 9),
    )
    assert rank_sum_p(ours, theirs) == pytest.approx(stats.mannwhitneyu(ours, theirs, method=EVERY_PERMUTATION).pvalue)
    for alternative in ("two-sided", "greater"):
        expected = stats.wilcoxon(differences, alternative=alternative, method=EVERY_PERMUTATION).pvalue
        assert signed_rank_p(differences, one_sided=alternative == "greater") == pytest.approx(expected)


@pytest.mark.parametrize(("runs", "tolerance"), [(10, 1e-9), (50, 1e-9), (MOST_COUNTED_RUNS, 0.05)])
def test_four_misses_among_runs_that_tie_are_not_significant(runs, tolerance):
    expected = 2 * math.comb(runs, 4) / math.comb(2 * runs, 4)
    assert rank_sum_p([1] * runs, [1] * (runs - 4) + [0.6, 0.7, 0.8, 0.9]) == pytest.approx(expected, rel=tolerance)


def test_equal_differences_make_the_signed_rank_test_a_sign_test():
    assert signed_rank_p([1] * 13 + [-1] * 4) == pytest.approx(stats.binomtest(13, 17).pvalue)

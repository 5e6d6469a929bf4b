import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from upmsp.study.analysis.statistics import (
    MOST_COUNTED_RUNS,
    Friedman,
    PairTest,
    compare_over_instances,
    friedman,
    holm,
    indistinct_groups,
    rank_sum,
    rank_sum_p,
    signed_rank,
    signed_rank_p,
    verdict,
)


def ordered(instances):
    """a beats b beats c on every instance, by margins that all differ."""
    margins = np.arange(1, instances + 1) / 100
    return pd.DataFrame({"c": 0.9 - 2 * margins, "a": 0.9, "b": 0.9 - margins})


def test_friedman_on_a_unanimous_order():
    test = friedman(ordered(10))
    assert list(test.mean_ranks.items()) == [("a", 1), ("b", 2), ("c", 3)]
    assert (test.statistic, test.p, test.kendall_w) == pytest.approx((20, np.exp(-10), 1))
    assert test.critical_difference == pytest.approx(2.343 * np.sqrt(12 / 60), rel=1e-3)  # q from Demšar's Table 5


def test_friedman_leaves_out_instances_that_an_algorithm_missed():
    scores = ordered(7)
    scores.loc[0, "a"] = np.nan
    assert (friedman(scores).instances, friedman(scores).mean_ranks["a"]) == (6, 1)


@pytest.mark.parametrize(
    ("scores", "reason"),
    [
        (ordered(4), "too few instances"),
        (ordered(9)[["a", "b"]], "three algorithms"),
        (ordered(9) * 0, "zero"),
        (ordered(9) * 1e-13 + 0.5, "all tied"),
        (pd.DataFrame(), "three algorithms"),
    ],
)
def test_friedman_says_why_it_has_no_p_value(scores, reason):
    test = friedman(scores)
    assert (test.p, test.critical_difference) == (None, None)
    assert reason in test.note


def test_signed_rank_is_exact_and_corrected_for_the_three_pairs():
    first = compare_over_instances(ordered(8))[0]
    assert (first.first, first.second, first.effect) == ("c", "a", -1)
    assert (first.p, first.p_holm) == pytest.approx((2 / 256, 6 / 256))
    assert verdict(first) == "a is better"


def test_a_p_value_that_the_correction_lifts_over_the_level_is_not_significant():
    first = compare_over_instances(ordered(6))[0]
    assert first.p < 0.05
    assert verdict(first) == "a is never behind, but the sample is too small to be significant"


def test_rank_biserial_correlation_weighs_differences_by_rank():
    scores = pd.DataFrame({"a": [0.6, 0.7, 0.2, 0.9, 0.5], "b": 0.5})
    assert signed_rank(scores, "a", "b").effect == pytest.approx((1 + 2 - 3 + 4) / 10)


@pytest.mark.parametrize(
    ("scores", "reason"),
    [
        (ordered(5), "too few"),
        (ordered(9) * 0, "zero"),
        (ordered(9) * 1e-13 + 0.5, "all tied"),
        (ordered(9).assign(a=np.nan), "no instance"),
    ],
)
def test_signed_rank_says_why_it_has_no_p_value(scores, reason):
    test = signed_rank(scores, "a", "b")
    assert test.p is None
    assert reason in verdict(test)


def test_rank_sum_is_exact_and_gives_a12():
    test = rank_sum({"a": [5, 6, 7, 8], "b": [1, 2, 3, 4]}, "a", "b")
    assert (test.p, test.effect) == pytest.approx((2 / 70, 1))
    assert rank_sum({"a": [1, 2], "b": [2, 3]}, "a", "b").effect == 0.125
    assert rank_sum({"a": [1] * 10, "b": [1] * 6 + [0.6, 0.7, 0.8, 0.9]}, "a", "b").p == pytest.approx(0.0867, abs=1e-4)


@pytest.mark.parametrize(
    ("a", "b", "reason"), [([4, 5, 6], [1, 2, 3], "too few runs"), ([1] * 9, [1] * 9, "tied"), ([0], [0], "zero")]
)
def test_rank_sum_says_why_it_has_no_p_value(a, b, reason):
    test = rank_sum({"a": a, "b": b}, "a", "b")
    assert test.p is None
    assert reason in test.note


def test_holm_steps_down_and_skips_what_was_not_tested():
    tests = [PairTest("a", "b", 9, p=p) for p in (0.04, None, 0.01, 0.03, 0.9)]
    assert [test.p_holm for test in holm(tests)] == pytest.approx([0.09, None, 0.04, 0.09, 0.9])


def test_groups_are_the_widest_within_the_critical_difference():
    ranks = {"a": 1, "b": 1.5, "c": 1.9, "d": 2.8, "e": 5}
    assert indistinct_groups(Friedman(9, ranks, p=0.01, critical_difference=1)) == [(1, 1.9), (1.9, 2.8)]
    assert indistinct_groups(Friedman(9, ranks, p=0.06, critical_difference=1)) == [(1, 5)]


@pytest.mark.parametrize(
    ("effect", "neutral", "start"),
    [(1, 0, "a is never behind"), (-1, 0, "b is never"), (0, 0.5, "b is never"), (0.9, 0, "no sig"), (0, 0, "no sig")],
)
def test_a_clean_sweep_that_is_not_significant_is_told_apart_from_a_draw(effect, neutral, start):
    assert verdict(PairTest("a", "b", 6, effect, 0.03, 0.06), neutral).startswith(start)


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

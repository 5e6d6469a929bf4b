import math

import numpy as np
import pytest

from tests.instances import random_instance
from tests.report.studies import sampled
from upmsp.pareto.bound import certified_share
from upmsp.pareto.outlines import height_at, is_refuted, proven_outline, thinned, upper_envelope


def falling(rng, count):
    makespans = np.sort(rng.choice(3 * count, count, replace=False))
    return makespans, np.sort(rng.integers(0, 5 * count, count) ** 2)[::-1]


def test_the_envelope_of_two_outlines_is_the_higher_everywhere():
    for seed in range(300):
        rng = np.random.default_rng(seed)
        first, second = (list(zip(*falling(rng, rng.integers(1, 8)), strict=True)) for _ in range(2))
        both = upper_envelope(first, second)
        assert (np.diff([makespan for makespan, _ in both]) > 0).all()
        for at in np.arange(0, 25, 0.125):
            assert height_at(both, at) == pytest.approx(max(height_at(first, at), height_at(second, at))), seed


@pytest.mark.parametrize("count", [1, 2, 3, 50, 3000])
def test_a_thinned_outline_is_just_below_and_has_the_same_ends(count):
    for seed in range(20):
        makespans, heights = falling(np.random.default_rng(seed), count)
        outline = thinned(makespans, heights)
        loss = heights - np.interp(makespans, *zip(*outline, strict=True))
        assert (outline[0], outline[-1][1]) == ((makespans[0], heights[0]), heights[-1])
        assert loss.min() > -1e-6
        assert (loss <= 1 + 2.001e-4 * heights).all()


def test_a_smooth_outline_is_thinned_to_few_corners():
    makespans = np.arange(5000)
    assert len(thinned(makespans, 10**6 + (5000 - makespans) ** 2)) < 400


def test_a_proven_stretch_of_a_front_bounds_all_that_is_shorter_and_nothing_longer():
    for seed in range(60):
        front = sampled(random_instance(seed, 6, 2), 30, seed).front
        assert certified_share(proven_outline(front, 0, None), front) == 1
        first, last = sorted(np.random.default_rng(seed).integers(front.ideal[0], front.nadir[0] + 2, 2).tolist())
        outline = proven_outline(front, first, last)
        assert not is_refuted(outline, front)
        for at in np.arange(0, front.nadir[0] + 3, 0.25):
            assert height_at(outline, at) == pytest.approx(front.twet_at(max(at, first)) if at <= last else 0), seed
        assert height_at(proven_outline(front, 0, last), front.ideal[0] - 0.5) == math.inf

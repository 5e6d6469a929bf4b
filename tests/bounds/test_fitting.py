"""The bounds from fitted prices, against the front of all solutions."""

import itertools
import math

import numpy as np
import pytest

from tests.bounds.networks import NO_HALT, network_of
from tests.brute_force import all_solutions
from tests.instances import random_instance
from tests.sweeps import sampled
from upmsp import evaluate
from upmsp.bounds.fitting import Aim, PriceFit
from upmsp.bounds.sweep import Sweeper
from upmsp.problem.packed.shop import CoarseShop

NETWORKS = list(itertools.product([1, 2, 5, 13], [100, 1, 0]))
"""The width of a bucket, and the most arcs into a job."""


@pytest.mark.parametrize("shape", sampled(NETWORKS, (1, 100), (13, 1), (13, 0)), ids=str)
def test_no_curve_is_above_the_front_however_coarse_or_short_the_network(shape):
    (width, most_arcs), tight = shape, 0
    for seed in range(25):
        instance = random_instance(seed, *[(5, 1), (4, 2), (3, 3)][seed % 3])
        front, step = evaluate(instance, list(all_solutions(instance))).front, CoarseShop(instance.shop).step
        buckets = int(front.nadir[0] * [0.6, 1.5][seed % 2]) // (width * step) + 1
        network, sweeper = network_of(instance, buckets, width, most_arcs), Sweeper(instance.n_jobs, buckets, NO_HALT)
        least = np.array([front.twet_at(((bucket + 1) * width - 1) * step) / step for bucket in range(buckets)])
        for aim, first in itertools.product(Aim, (buckets // 2, buckets - 1)):
            fit = PriceFit(
                network,
                aim,
                range(buckets - 1 if aim is Aim.COST_AT_ANY_TIME else first, buckets),
                np.full(instance.n_jobs, 20.0),
                1,
            )
            for curve in fit.rounds(sweeper, buckets - 1, np.full(buckets, 1e4), 1e-4):
                if aim is Aim.LENGTH:
                    assert (least[curve.by_deadline > 0] == math.inf).all(), seed
                else:
                    assert (curve.by_deadline <= least).all(), seed
                    assert curve.at_any_time <= front.ideal[1] / step, seed
                    tight += ((curve.by_deadline > least - 1) & (least > 0)).any()
    assert tight

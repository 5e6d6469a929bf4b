"""The paths within a core, against a sweep of the whole network."""

import functools
import itertools

import numpy as np
import pytest

from tests.bounds.networks import NO_HALT, least_costs, network_of, whole_prices
from tests.instances import random_instance
from upmsp import generate
from upmsp.bounds.core import core_of, find_paths, new_paths
from upmsp.bounds.sweep import Sweeper


@pytest.mark.parametrize("most_arcs", [100, 1])
def test_a_core_of_all_nodes_agrees_with_the_sweep_and_its_paths_give_a_subgradient(most_arcs):
    for seed in range(40):
        rng, instance, buckets = np.random.default_rng(seed), random_instance(seed, 7, 2), 75
        network = network_of(instance if seed % 2 else generate(7, 2, seed), buckets, 1 + 3 * (1 - seed % 2), most_arcs)
        deadlines, sweeper = np.array([20, 47, buckets - 1]), Sweeper(7, buckets, NO_HALT)
        paths = new_paths(core_of(network, np.ones((2, 7, 5), bool), 100), network.terms, deadlines)
        swept = functools.partial(least_costs, network, sweeper, deadlines)
        paths.prices[:] = whole_prices(rng, 7, 150 if seed % 2 else 30_000)
        find_paths(paths)
        assert paths.costs == pytest.approx(swept(paths.prices), abs=0.1)
        for job, change in itertools.product(range(7), (-3, 3)):
            other = paths.prices.copy()
            other[job] += change
            assert (swept(other) <= paths.costs - change * paths.taken[:, job] + 0.1).all(), seed

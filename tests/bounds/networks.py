"""Small networks and prices for the tests of the relaxation."""

import numpy as np

from upmsp.bounds.network import Network
from upmsp.problem.packed.shop import CoarseShop

NO_HALT = np.zeros(1, np.int64)


def network_of(instance, buckets, width=1, most_arcs=100):
    return Network(CoarseShop(instance.shop), np.arange(instance.n_machines), width, buckets, most_arcs, NO_HALT)


def whole_prices(rng, n_jobs, highest):
    return np.pad(rng.integers(-5, highest, n_jobs), (0, 2)).astype(np.float32)


def least_costs(network, sweeper, deadlines, prices):
    curves = [sweeper.forwards(each, network.terms, prices, network.buckets - 1) for each in network.machines]
    return sum(curves)[deadlines]

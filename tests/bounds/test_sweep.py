"""Sweeps of the network, against a plain recursion."""

import functools

import numpy as np
import pytest

from tests.bounds.networks import NO_HALT, least_costs, network_of, whole_prices
from tests.instances import random_instance
from tests.sweeps import sampled
from upmsp import generate
from upmsp.bounds.sweep import Sweeper
from upmsp.problem.packed.shop import CoarseShop


def plain_onward(coarse, machine, prices, deadline):
    """The least net cost of what may follow a job that completes at some time, after another."""
    jobs = coarse.jobs

    @functools.cache
    def onward(before, last, time):
        least = onward(before, last, time + 1) if time < deadline else 0
        for job in np.flatnonzero(coarse.processing[machine]).tolist():
            end = time + int(coarse.durations(machine, np.array(last), job))
            if job not in (before, last) and jobs["release"][job] + coarse.processing[machine, job] <= end <= deadline:
                cost = jobs["earliness_weight"][job] * max(0, jobs["due_earliest"][job] - end)
                cost += jobs["tardiness_weight"][job] * max(0, end - jobs["due_latest"][job])
                least = min(least, cost - prices[job] + onward(last, job, end))
        return least

    return onward


@pytest.mark.parametrize("seed", sampled(range(30), 0, 1, 2, 3, 4, 5, 6, 8, 13))
def test_both_directions_give_the_cheapest_paths_without_returns(seed):
    rng, instance, buckets = np.random.default_rng(seed), random_instance(seed, 2 + seed % 5, 2), 70
    if seed % 2:  # Steps longer than a block of lanes take another route through the kernel.
        instance = generate(2 + seed % 12, 2, seed)
        buckets = 280
    coarse, network = CoarseShop(instance.shop), network_of(instance, buckets)
    prices, sweeper = (
        whole_prices(rng, instance.n_jobs, 30_000 if seed % 2 else 150),
        Sweeper(instance.n_jobs, buckets, NO_HALT),
    )
    for number, machine in enumerate(network.machines):
        least = sweeper.forwards(machine, network.terms, prices, buckets - 1)
        for deadline in (buckets - 1, int(rng.integers(buckets))):
            onward = plain_onward(coarse, number, prices, deadline)
            assert least[deadline] == onward(-1, instance.n_jobs, 0)
            completions = sweeper.completions(machine, network.terms, prices, deadline)
            for job in machine.forwards.jobs.tolist():
                times = range(machine.forwards.length[job], deadline + 1)
                assert completions[job, times].tolist() == [onward(-1, job, time) for time in times]


@pytest.mark.parametrize("long_setup", [16, 40])
def test_skipping_hopeless_nodes_never_raises_a_cost(long_setup):
    for seed in range(10):
        network, prices = network_of(generate(25, 2, seed), 1200), whole_prices(np.random.default_rng(seed), 25, 60_000)
        exact, skipped = (
            least_costs(network, Sweeper(25, 1200, NO_HALT, *each), np.arange(1200), prices)
            for each in ([], [long_setup])
        )
        assert (skipped <= exact).all()
        assert skipped[-1] == pytest.approx(exact[-1], rel=0.05)

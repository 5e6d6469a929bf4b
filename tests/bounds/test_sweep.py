"""The relaxation's kernels against a plain recursion, and against real sequences."""

import functools
import itertools
import math

import numpy as np
import pytest

from tests.brute_force import all_solutions
from tests.instances import random_instance
from tests.sweeps import sampled
from upmsp import evaluate, generate
from upmsp.bounds.core import core_of, find_paths, new_paths
from upmsp.bounds.fitting import Aim, PriceFit
from upmsp.bounds.network import Network
from upmsp.bounds.sweep import Sweeper
from upmsp.problem.packed.shop import CoarseShop

NO_HALT = np.zeros(1, np.int64)
NETWORKS = list(itertools.product([1, 2, 5, 13], [100, 1, 0]))
"""The width of a bucket, and the most arcs into a job."""


def network_of(instance, buckets, width=1, most_arcs=100):
    return Network(CoarseShop(instance.shop), np.arange(instance.n_machines), width, buckets, most_arcs, NO_HALT)


def whole_prices(rng, n_jobs, highest):
    return np.pad(rng.integers(-5, highest, n_jobs), (0, 2)).astype(np.float32)


def least_costs(network, sweeper, deadlines, prices):
    curves = [sweeper.forwards(each, network.terms, prices, network.buckets - 1) for each in network.machines]
    return sum(curves)[deadlines]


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

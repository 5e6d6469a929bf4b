"""Laying eggs in one kernel call, with its cache of rejections, against laying them an iteration at a time."""

import numpy as np
import pytest

from tests.instances import random_instance, random_sequences
from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.timing.plans import to_plans, to_sequences
from upmsp.pareto.timing.timer import Timer
from upmsp.problem.check import check_sequences
from upmsp.search.moves import INSERTION, SWAP
from upmsp.toolkit import Archive, Cuckoos, Run
from upmsp.toolkit.cuckoos import lay_eggs, new_egg_batch
from upmsp.toolkit.packed_archives import pack

EGGS, GOING, BOTH = 3, np.zeros(1, np.int64), SWAP | INSERTION


def settled(archive):
    """With nothing left to search, so that only a gain ends the kernel's loop."""
    return PlanArchive(archive.plans, archive.lines, np.full(len(archive), SWAP | INSERTION, np.uint8))


def nests_of(instance, count, seed):
    rng, shop = np.random.default_rng(seed), instance.shop
    return [
        settled(PlanArchive.of(Timer(instance), to_plans(shop, [random_sequences(instance, rng)])))
        for _ in range(count)
    ]


@pytest.mark.parametrize(("seed", "count"), [(1, 1), (2, 3), (3, 3), (4, 8), (5, 70)])
def test_the_skipped_iterations_are_those_in_which_the_nest_gains_nothing(seed, count):
    instance = random_instance(seed, 5, 2)
    shop, nests, left, gains = instance.shop, nests_of(instance, count, seed), 2500, 0
    quick, plain = new_egg_batch(shop, EGGS, seed), new_egg_batch(shop, EGGS, seed)
    while left:
        nest, laid, fruitless = lay_eggs(shop, pack(nests, BOTH), quick, left * EGGS, GOING)
        packed, gained = pack(nests, BOTH), []
        for _ in range(fruitless + 1):
            # The eggs of one iteration come from the random stream alone, whatever the cache holds.
            target, *counts = lay_eggs(shop, packed, plain, EGGS, GOING)
            with_eggs = nests[target].with_plans(Timer(instance), plain.eggs)
            gained.append(not with_eggs.visited.all())
            assert counts == [EGGS, 0]
        left -= fruitless + 1
        assert (nest, laid, quick.eggs.tolist()) == (target, EGGS, plain.eggs.tolist())
        assert not any(gained[:-1])
        assert gained[-1] or not left
        nests[nest], gains = settled(with_eggs), gains + gained[-1]
    assert 0 < gains < 1250


def test_an_egg_is_a_feasible_solution_at_most_one_insertion_from_its_cuckoo():
    instance = random_instance(7, 7, 3)
    nests, batch = nests_of(instance, 1, 0), new_egg_batch(instance.shop, 200, 1)
    lay_eggs(instance.shop, pack(nests, BOTH), batch, 200, GOING)
    cuckoo, eggs = to_sequences(nests[0].plans[0]), list(map(to_sequences, batch.eggs))

    def without(job, sequences):
        return [[other for other in sequence if other != job] for sequence in sequences]

    for egg in eggs:
        check_sequences(instance, egg)
        assert any(without(job, egg) == without(job, cuckoo) for job in range(7))
    assert len(set(map(str, eggs))) > 10


def test_it_stops_at_the_budget_at_a_nest_with_something_to_search_and_when_halted():
    instance = random_instance(1, 1, 1)
    shop, (nest,) = instance.shop, nests_of(instance, 1, 0)
    unsearched = PlanArchive(nest.plans, nest.lines, np.zeros(1, np.uint8))
    assert lay_eggs(shop, pack([nest], BOTH), new_egg_batch(shop, EGGS, 1), 32, GOING) == (0, 2, 10)
    assert lay_eggs(shop, pack([unsearched], BOTH), new_egg_batch(shop, EGGS, 1), 32, GOING) == (0, EGGS, 0)
    assert lay_eggs(shop, pack([nest], BOTH), new_egg_batch(shop, EGGS, 1), 32, GOING + 1) == (0, EGGS, 0)


@pytest.mark.parametrize(("jobs", "count"), [(6, 1), (30, 4)])
def test_without_a_local_search_the_kernel_keeps_eggs_as_single_iterations_would(jobs, count):
    instance, iterations = random_instance(8, jobs, 2), 1500
    run, expected = Run(instance, evaluations=iterations * EGGS), nests_of(instance, count, 1)
    batch = new_egg_batch(instance.shop, EGGS, int(np.random.default_rng(1).integers(2**63)))
    nests = [Archive(instance, to_sequences(nest.plans[0])) for nest in expected]
    cuckoos, calls = Cuckoos(run, nests, EGGS, "none"), 0
    while not run.exhausted:
        run.add(cuckoos.lay_eggs())
        calls += 1
    for _ in range(iterations):
        nest, _, _ = lay_eggs(instance.shop, pack(expected, 0), batch, EGGS, GOING)
        expected[nest] = expected[nest].with_plans(Timer(instance), batch.eggs)
    assert [nest.front for nest in nests] == [nest.front(instance) for nest in expected]
    assert [[each.sequences for each in nest] for nest in nests] == [
        list(map(to_sequences, nest.plans)) for nest in expected
    ]
    assert not any(run.archive.add(nest) for nest in nests)
    assert (cuckoos.iterations, run.spent) == (iterations - 1, iterations * EGGS)
    assert calls < 50

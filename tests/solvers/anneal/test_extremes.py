"""Shops with a few huge numbers, or with very many jobs."""

from dataclasses import replace

import numpy as np
import pytest

from tests.instances import random_instance
from upmsp import Instance, Job, evaluate, generate, solve
from upmsp.pareto.timing.plans import to_sequences
from upmsp.problem.check import check_sequences
from upmsp.problem.packed import shop as packed_shop
from upmsp.solvers.anneal.shop_statistics import measure_shop
from upmsp.solvers.anneal.starts import by_due_date, other_starts


def with_musts(instance, weight):
    jobs = [
        replace(job, tardiness_weight=weight) if index % 6 == 0 and job.due_latest > 400 else job
        for index, job in enumerate(instance.jobs)
    ]
    return instance.replace(jobs=jobs)


def test_a_decisive_weight_may_grow_without_changing_the_result():
    instance = generate(60, 3, families=5, setup_severity=0.6, load=0.9, earliness=0.1)
    heavy, heavier = (
        solve(with_musts(instance, weight), evaluations=60_000, focus="twet") for weight in (10**8, 10**12)
    )
    assert heavy.solutions[-1] == heavier.solutions[-1]
    assert heavy.front.ideal[1] == heavier.front.ideal[1] < 10**6


@pytest.mark.parametrize("seed", range(3))
def test_huge_weights_leave_the_least_twet_within_reach(seed):
    instance = with_musts(generate(13, 2, seed, due_tightness=0.1), 10**6)
    proven = solve(instance, "exact", time_limit=600, focus="twet")
    assert solve(instance, evaluations=60_000).front.ideal[1] == proven.front.ideal[1]


def test_setups_meant_as_never_are_avoided_and_set_no_scale():
    """Only a round of the families, in one direction, is allowed. Each machine does best with two whole ones."""
    family = np.arange(32) % 4
    step = (family - family[:, None]) % 4
    setup = np.select([step == 0, step == 1], [0, 20], 999_999)
    jobs = [Job(f"J{number}", 0, 0, 0, 0) for number in range(32)]
    instance = Instance(machines=["A", "B"], jobs=jobs, processing=np.full((2, 32), 10), setup=[setup, setup])
    assert measure_shop(instance.shop, np.random.default_rng(1)).duration < 30
    assert solve(instance, evaluations=20_000).front.ideal[0] == 180


@pytest.mark.parametrize("share", [0.01, 0.5, 0.95, 0.9999])
def test_no_share_of_forbidden_setups_sets_a_scale(share):
    instance = generate(150, 2)
    forbidden = np.random.default_rng(1).random(instance.setup.shape) < share
    found = measure_shop(
        instance.replace(setup=np.where(forbidden, 999_999, instance.setup.astype(int))).shop, np.random.default_rng(1)
    )
    assert 70 < found.duration < 120
    assert found.work_spread < 50


def test_long_changeovers_between_quick_jobs_are_not_taken_for_forbidden():
    instance = generate(150, 2, families=6, setup_severity=25)
    assert measure_shop(instance.shop, np.random.default_rng(1)).duration > 1000


def test_machines_that_differ_only_in_setups_are_not_compared_in_pairs(monkeypatch):
    instance, compared = generate(30, 40), []
    setup = instance.setup.copy()
    setup[7] = setup[3]
    monkeypatch.setattr(packed_shop, "_are_equal", lambda a, b: compared.append(a) or np.array_equal(a, b))
    shop = instance.replace(processing=np.tile(instance.processing[0], (40, 1)), setup=setup).shop
    assert measure_shop(shop, np.random.default_rng(1)).hints.groups.tolist() == [*range(7), 3, *range(8, 40)]
    assert len(compared) == 1


def test_every_first_solution_is_feasible():
    for seed in range(100):
        instance = random_instance(seed, jobs=1 + seed)
        for plan in other_starts(instance.shop, measure_shop(instance.shop, np.random.default_rng(seed))):
            check_sequences(instance, to_sequences(plan))


def test_a_shop_too_large_for_one_window_beats_the_simple_rules_at_both_ends():
    instance = generate(3000, 3, families=12, setup_severity=0.8, machine_kind="identical", load=0.95, earliness=0.1)
    by_family = np.argsort(instance.setup[0].argmin(axis=0), kind="stable")
    rules = [
        to_sequences(by_due_date(instance.shop, thrifty=False)),
        [part.tolist() for part in np.array_split(by_family, 3)],
    ]
    simple = evaluate(instance, rules).front.ideal
    started, searched = (solve(instance, evaluations=count).front.ideal for count in (12, 100_000))
    assert searched[0] <= started[0] < simple[0]
    assert searched[1] < 0.9 * started[1] < 0.1 * simple[1]


def test_machines_are_priced_by_their_speed():
    processing = np.outer([1, 2, 4], np.random.default_rng(1).integers(50, 150, 300))
    instance = generate(300, 3, setup_severity=0).replace(
        processing=processing + np.random.default_rng(2).integers(9, size=(3, 300))
    )
    prices = measure_shop(instance.shop, np.random.default_rng(1)).hints.prices
    assert prices / prices[0] == pytest.approx([1, 0.5, 0.25], rel=0.06)

import numpy as np
import pytest

from tests.instances import random_instance, random_sequences, rescaled
from tests.solvers.anneal.harness import annealed, value_of
from tests.sweeps import sweep
from upmsp import evaluate, generate
from upmsp.problem.check import check_sequences
from upmsp.solvers.anneal.moves.kinds import KINDS
from upmsp.solvers.anneal.state import PRESENT, Stage


def awkward(seed, jobs, machines=None):
    """Every third has setups that do not fit a byte, and every fifth has identical machines."""
    instance = random_instance(seed, jobs, machines)
    if seed % 5 == 0:
        first = np.nan_to_num(instance.processing[0], nan=3)
        setup = None if instance.setup is None else np.tile(instance.setup[0], (instance.n_machines, 1, 1))
        instance = instance.replace(processing=np.tile(first, (instance.n_machines, 1)), setup=setup)
    if seed % 3 == 0 and instance.setup is not None:
        instance = rescaled(instance, times=100)
        instance = instance.replace(
            setup=instance.setup + np.random.default_rng(seed).integers(9, size=instance.setup.shape)
        )
    return instance


def test_after_many_moves_the_solution_is_feasible_and_its_value_exact():
    accepted = 0
    for seed in range(150):
        instance = awkward(seed, 2 + seed % 23)
        shop, start = instance.shop, random_sequences(instance, np.random.default_rng(seed))
        deadline, scale = shop.horizon // (1 + seed % 7), shop.horizon / shop.n_jobs
        stage = Stage(
            deadline,
            1 + seed % 9,
            scale,
            3,
            0.3,
            0,
            10**6,
            overrun=seed % 4 - 1,
            price=seed % 2,
            n_machines=shop.n_machines,
            n_jobs=shop.n_jobs,
        )
        sequences, state = annealed(instance, start, stage, seed)
        check_sequences(instance, sequences)
        machines, penalty = state.window.machines, int(state.window.scalars["penalty"])
        prices = state.window.boundaries["price"][machines["tail"]]
        assert machines["value"].sum() == value_of(instance, sequences, deadline, penalty, prices), seed
        accepted += state.moves.tally["accepted"]
    assert accepted.all(), KINDS["name"][accepted == 0]


@sweep(12, 120)
def test_a_window_that_keeps_its_best_orders_never_makes_the_solution_worse(seeds):
    gains = 0
    for seed in seeds:
        instance = awkward(seed, 60, 1 + seed % 6)
        shop, sequences = instance.shop, random_sequences(instance, np.random.default_rng(seed))
        deadline, penalty, machines = shop.horizon // (1 + seed % 7), 1 + seed % 9, max(1, shop.n_machines - seed % 3)
        # Hot enough that whatever the boundaries let pass is tried.
        stage = Stage(
            deadline,
            penalty,
            shop.horizon / 60,
            1,
            0.1,
            0.2,
            300_000,
            n_machines=machines,
            n_jobs=4 + seed % 14,
            effort_per_job=20_000,
            reheat=True,
        )
        value = value_of(instance, sequences, deadline, penalty)
        for turn in range(12):
            sequences, _ = annealed(instance, sequences, stage, 100 * seed + turn)
            check_sequences(instance, sequences)
            before, value = value, value_of(instance, sequences, deadline, penalty)
            assert value <= before, (seed, turn)
            gains += value < before
    assert gains > 5 * len(seeds)


def test_a_sweep_over_some_machines_at_a_time_shortens_the_schedule():
    instance = generate(700, 70, setup_severity=0, earliness=0)
    start = random_sequences(instance, np.random.default_rng(1))
    stage = Stage(
        PRESENT,
        10**6,
        10**5,
        3,
        0.3,
        0.1,
        3 * 10**8,
        price=10**5,
        makespan_step=1,
        n_machines=20,
        n_jobs=300,
        effort_per_job=5000,
    )
    sequences, _ = annealed(instance, start, stage)
    check_sequences(instance, sequences)
    assert evaluate(instance, [sequences]).front.ideal[0] < 1.15 * instance.processing.min(axis=0).sum() / 70


@pytest.mark.parametrize("shape", [{}, {"earliness": 0, "machine_kind": "identical", "setup_severity": 0}])
def test_most_moves_that_the_estimates_let_through_are_accepted(shape):
    instance = generate(120, 6, **shape)
    start = random_sequences(instance, np.random.default_rng(1))
    stage = Stage(instance.shop.horizon, 100, 500, 2, 0.5, 0, 3 * 10**7, n_machines=6, n_jobs=120)
    filtered, unfiltered = (
        annealed(instance, start, stage, 1, share, filter_slack=0)[1].moves.tally for share in (0, 1)
    )
    assert filtered["accepted"].sum() > 0.6 * filtered["timed"].sum()
    rates = [tally["accepted"].sum() / tally["proposed"].sum() for tally in (filtered, unfiltered)]
    assert rates[0] > 0.6 * rates[1]


@pytest.mark.parametrize("penalty", [300, 10_000])
def test_the_penalty_adapts_until_the_deadline_is_met(penalty):
    instance = generate(60, 4)
    deadline = round(1.2 * (instance.processing.min(axis=0).sum() / 4 + 15 * 8))
    stage = Stage(deadline, penalty, 600, 3, 0.4, 0.1, 5 * 10**7, per_pressure=2, overrun=20, n_machines=4, n_jobs=60)
    sequences, state = annealed(instance, random_sequences(instance, np.random.default_rng(1)), stage, unfiltered=0)
    assert evaluate(instance, [sequences]).front.ideal[0] <= deadline
    assert 300 < state.window.scalars["penalty"] < 10_000

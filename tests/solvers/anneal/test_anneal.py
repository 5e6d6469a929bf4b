from dataclasses import replace

import numpy as np
import pytest

import upmsp
from tests.instances import random_instance, random_sequences, rescaled
from tests.proven import NAMES, on_grid, proven_case
from upmsp import InputError, generate, solve
from upmsp.pareto.curve import curve_space
from upmsp.pareto.envelope import LINE
from upmsp.pareto.plans import to_plans, to_sequences
from upmsp.problem.check import check_sequences
from upmsp.search.stream import new_stream
from upmsp.solvers.anneal.cooling import Stage, anneal
from upmsp.solvers.anneal.harvest import new_harvest
from upmsp.solvers.anneal.scales import measure
from upmsp.solvers.anneal.state import Goal, new_chain


@pytest.mark.parametrize("name", NAMES)
def test_proven_fronts_are_found(name):
    instance, least = proven_case(name)
    assert on_grid(solve(instance, evaluations=1_000_000).front, len(least)) == least


def annealed(instance, goal, eager, seed):
    rng, shop = np.random.default_rng(seed), instance.shop
    scales, chain = measure(shop, rng), new_chain(shop, new_stream(seed))
    plan = to_plans(shop, [random_sequences(instance, rng)])[0]
    harvest = new_harvest(plan, np.empty(0, LINE), curve_space(shop))
    stage = Stage(30.0, 1.0, 0.0, 1500, 10**9, scales.menu, eager, False, 1)
    anneal(shop, goal, stage, scales.likes, chain, harvest, np.zeros(1, np.int64))
    return to_sequences(harvest.plans[0]), int(chain.machines["value"].sum())


def value_of(instance, goal, sequences):
    """A goal's value, from each machine's own trade-off curve."""
    total = 0
    for machine, jobs in enumerate(sequences):
        if jobs:
            alone = upmsp.Instance(
                machines=["alone"],
                jobs=[instance.jobs[job] for job in jobs],
                processing=instance.processing[None, machine, jobs],
                setup=None if instance.setup is None else instance.setup[machine][np.ix_(jobs, jobs)][None],
                initial_setup=None if instance.initial_setup is None else instance.initial_setup[None, machine, jobs],
            )
            front = upmsp.evaluate(alone, [[list(range(len(jobs)))]]).front
            ends = range(int(front.ideal[0]), instance.shop.horizon + 1)
            total += min(front.twet_at(end) + goal.penalty * max(0, end - goal.deadline) for end in ends)
            total += goal.load_price * front.ideal[0]
    return total


@pytest.mark.parametrize("eager", [False, True])
def test_after_many_moves_the_chain_is_feasible_and_its_value_exact(eager):
    for seed in range(80):
        instance = random_instance(seed, jobs=2 + seed % 17)
        if eager:
            data = {name: getattr(instance, name) for name in ("machines", "processing", "setup", "initial_setup")}
            instance = upmsp.Instance(jobs=[replace(job, earliness_weight=0) for job in instance.jobs], **data)
        goal = Goal(instance.shop.horizon // (1 + seed % 7), 1 + seed % 9, seed % 2)
        sequences, value = annealed(instance, goal, eager, seed)
        check_sequences(instance, sequences)
        assert value == pytest.approx(value_of(instance, goal, sequences)), seed


def test_a_finer_unit_of_time_costs_no_quality():
    instance = generate(30, 3, eligibility=0.75)
    plain, fine = (solve(shop, evaluations=600_000).front for shop in (instance, rescaled(instance, times=1000)))
    point = np.array(plain.nadir) * 1.1
    assert fine.hypervolume(point * 1000) / 1e6 == pytest.approx(plain.hypervolume(point), rel=0.01)


def test_a_focus_improves_its_end():
    instance = generate(120, 8)
    short, cheap = (solve(instance, evaluations=300_000, focus=focus).front.ideal for focus in ("makespan", "twet"))
    whole = solve(instance, evaluations=300_000).front.ideal
    assert short[0] < whole[0] < cheap[0]
    assert cheap[1] < whole[1] < short[1]


@pytest.mark.parametrize("focus", [None, "twet", "makespan"])
def test_a_maximum_makespan_gets_the_proven_schedule(focus):
    instance = generate(9, 3)
    proven = solve(instance, "exact").front
    limit = proven.ideal[0] + (0 if focus == "makespan" else 12.5)
    result = solve(instance, evaluations=200_000, max_makespan=limit, focus=focus)
    assert result.details["max_makespan_met"]
    assert result.schedule().makespan <= limit
    assert result.schedule().twet == pytest.approx(proven.twet_at(limit))


def test_an_impossible_maximum_makespan_is_reported_with_the_shortest_found():
    instance = generate(9, 3)
    result = solve(instance, evaluations=50_000, max_makespan=10)
    assert not result.details["max_makespan_met"]
    with pytest.raises(InputError, match=f"the shortest ends at {solve(instance, 'exact').front.ideal[0]:g}"):
        result.schedule()

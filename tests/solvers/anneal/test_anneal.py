from dataclasses import fields

import numpy as np
import pytest

from tests.instances import rescaled
from tests.proven import NAMES, on_grid, proven_case
from tests.sweeps import sampled
from upmsp import InputError, Instance, Job, generate, solve
from upmsp.solvers.anneal import Parameters


@pytest.mark.parametrize("name", sampled(NAMES, "awkward_J1_M1_s0", "awkward_J9_M3_s4"))
def test_proven_fronts_are_found(name):
    instance, least = proven_case(name)
    assert on_grid(solve(instance, evaluations=1_000_000).front, len(least)) == least


@pytest.mark.slow
def test_a_finer_unit_of_time_costs_no_quality():
    instance = generate(30, 3, eligibility=0.75)
    plain, fine = (solve(shop, evaluations=600_000).front for shop in (instance, rescaled(instance, times=1000)))
    point = np.array(plain.nadir) * 1.1
    assert fine.hypervolume(point * 1000) / 1e6 == pytest.approx(plain.hypervolume(point), rel=0.01)


@pytest.mark.parametrize("evaluations", sampled([50_000, 300_000], 50_000))
def test_a_focus_improves_its_end(evaluations):
    instance = generate(120, 8)
    short, cheap, whole = (
        solve(instance, evaluations=evaluations, focus=focus).front.ideal for focus in ("makespan", "twet", None)
    )
    assert short[0] < whole[0] < cheap[0]
    assert cheap[1] < whole[1] < short[1]


@pytest.mark.parametrize("focus", [None, "twet", "makespan"])
def test_a_maximum_makespan_gets_the_proven_schedule(focus):
    instance = generate(9, 3)
    proven = solve(instance, "exact", time_limit=600).front
    limit = proven.ideal[0] + (0 if focus == "makespan" else 12.5)
    result = solve(instance, evaluations=200_000, max_makespan=limit, focus=focus)
    assert result.details["max_makespan_met"]
    assert result.schedule().makespan <= limit
    assert result.schedule().twet == pytest.approx(proven.twet_at(limit))


def test_an_impossible_maximum_makespan_is_reported_with_the_shortest_found():
    instance = generate(9, 3)
    result = solve(instance, evaluations=50_000, max_makespan=10)
    assert not result.details["max_makespan_met"]
    shortest = solve(instance, "exact", time_limit=600).front.ideal[0]
    with pytest.raises(InputError, match=f"the shortest ends at {shortest:g}"):
        result.schedule()


def test_a_result_lists_heat_and_the_constants_that_were_changed():
    result = solve(
        generate(9, 3),
        evaluations=500,
        parameters={"last_heat": "0.2", "slots": 8, "first_heat": Parameters().first_heat},
    )
    assert result.parameters == {"heat": 1.0, "last_heat": 0.2, "slots": 8}


@pytest.mark.parametrize("evaluations", sampled([300, 3000], 300))
@pytest.mark.parametrize("end", [0, 1])
def test_every_constant_works_at_either_end_of_its_range(end, evaluations):
    shops = [generate(70, 2, families=5, load=1, lead_time=3), generate(30, 14, earliness=0)]
    for index, field in enumerate(fields(Parameters)):
        parameters = {field.name: field.metadata["range"][end]}
        focus = [None, "twet", "makespan"][index % 3]
        result = solve(shops[index % 2], evaluations=evaluations, parameters=parameters, focus=focus)
        assert result.evaluations == evaluations, field.name


@pytest.mark.parametrize("focus", sampled([None, "twet"], "twet"))
def test_a_seed_gives_one_front_on_any_threads_where_windows_are_merged(focus):
    instance = generate(400, 4, families=8, machine_kind="identical", load=0.9, earliness=0.1)
    one, three = (solve(instance, evaluations=250_000, threads=threads, focus=focus) for threads in (1, 3))
    assert one.solutions == three.solutions


@pytest.mark.slow
def test_seeds_agree_on_which_jobs_go_before_a_common_due_date():
    rng = np.random.default_rng(1)
    processing = rng.integers(1, 21, 120)
    due = int(0.8 * processing.sum())
    jobs = [Job(f"J{j}", due, due, int(rng.integers(1, 11)), int(rng.integers(1, 16))) for j in range(120)]
    shop = Instance(machines=["M"], jobs=jobs, processing=[processing])
    least = [solve(shop, evaluations=400_000, focus="twet", seed=seed).front.ideal[1] for seed in range(4)]
    assert max(least) <= 1.0005 * min(least)

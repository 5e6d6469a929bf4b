"""Curves and schedules under working hours and hard limits."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from tests.brute_force import all_solutions
from tests.instances import random_instance, random_sequences
from tests.proven import assert_same_front
from tests.simulation import front_of, in_other_units, least_costs, ruled_instance
from tests.sweeps import sweep
from upmsp import Front, Hours, InputError, Instance, Job, check_schedule, evaluate, read, solve
from upmsp.solvers.registry import ALGORITHMS, load_solver

CASES = Path(__file__).parents[2] / "cases" / "hours"
DAYS = Hours(period=24, open=[(8, 16)])


def lathe(*jobs, times=None, **more):
    return Instance(machines=["Lathe"], jobs=jobs, processing=[times or [6] * len(jobs)], **more)


def cases(seeds):
    for seed in seeds:
        if (instance := ruled_instance(seed)).rules:
            yield seed, instance, random_sequences(instance, np.random.default_rng(seed))


@sweep(600, 6000)
def test_curves_are_those_of_a_simulation_in_thirds_of_a_step(seeds):
    feasible = fractional = 0
    for seed, instance, sequences in cases(seeds):
        front = front_of(instance, [sequences])
        is_fractional = any(piece.start[0] % 1 for piece in front)
        if seed >= len(seeds) / 30 and not is_fractional:
            continue
        expected = least_costs(in_other_units(instance, 3), sequences, 1200) / 3
        assert [front.twet_at(step / 3) for step in range(1200)] == pytest.approx(expected), seed
        feasible += bool(front)
        fractional += is_fractional
    assert 0.4 < (feasible - fractional) / (len(seeds) / 30) < 0.95
    assert fractional > len(seeds) / 300


@pytest.mark.parametrize("units", [(1, 1), (0.037, 0.25), (10**7 + 19, 997), (math.pi, 1)])
@sweep(30, 150)
def test_every_point_of_a_curve_has_a_schedule_that_passes_the_check(seeds, units):
    for seed, instance, sequences in cases(seeds):
        if not (whole := front_of(instance, [sequences])):
            continue
        if units[0] == math.pi and not all(job.pausable and job.deadline is None for job in instance.jobs):
            continue  # Rounding decides whether a job just fits.
        result = evaluate(in_other_units(instance, *units), [sequences])
        if units[0] != math.pi:
            assert result.front.ideal == pytest.approx((whole.ideal[0] * units[0], whole.ideal[1] * math.prod(units)))
        for piece in result.front:
            for makespan in (piece.start[0], (2 * piece.start[0] + piece.end[0]) / 3, piece.end[0]):
                end, twet = check_schedule(result.schedule(makespan))
                assert end <= makespan * (1 + 1e-13), seed
                assert twet == pytest.approx(result.front.twet_at(makespan), rel=1e-12, abs=1e-5), seed


def test_a_limit_that_binds_nothing_leaves_the_curve_as_it_was():
    for seed in range(100):
        instance = random_instance(seed)
        solutions = [random_sequences(instance, np.random.default_rng([seed, each])) for each in range(3)]
        ruled = instance.replace(hours=Hours(closed=[(10**6, 10**6 + 1)]))
        assert_same_front(evaluate(ruled, solutions).front, evaluate(instance, solutions).front, seed)


@pytest.mark.parametrize("path", sorted(CASES.glob("hours_J[2-6]_*[0-9].json")), ids=lambda path: path.stem)
def test_all_solutions_together_give_the_proven_front(path):
    instance, least = read(path), json.loads(path.with_suffix(".reference.json").read_text())["least_twet"]
    front = front_of(instance, list(all_solutions(instance)))
    expected = [math.inf if twet is None else twet for twet in least]
    assert [front.twet_at(makespan) for makespan in range(len(least))] == pytest.approx(expected)


def test_work_pauses_overnight_and_may_be_finished_off_in_the_morning():
    result = evaluate(lathe(Job("A", 0, 0, 0, 0), Job("B", 0, 0, 0, 1), hours=DAYS), [[[0, 1]]])
    assert [(each.start, each.completion) for each in result.schedule().operations] == [(8, 14), (14, 36)]
    result = evaluate(lathe(Job("A", 31, 31, 1, 5), hours=DAYS), [[[0]]])
    assert result.front.outline() == [(14, 17), (16, 15), (32, 15), (32, 5)]
    assert [(each.start, each.completion) for each in result.schedule().operations] == [(10, 32)]


def test_a_night_shift_across_the_end_of_the_period_is_one_stretch():
    nights = Hours(period=24, open=[(0, 3), (21, 24)])
    assert evaluate(lathe(Job("A", 0, 0, 0, 1, pausable=False), hours=nights), [[[0]]]).front.ideal == (27, 27)


def test_the_size_of_a_step_costs_nothing():
    sizes = set()
    for scale in (1, 10**8):
        instance = in_other_units(lathe(Job("A", 240, 240, 1, 1), Job("B", 240, 240, 1, 1), hours=DAYS), scale)
        sizes.add((len(instance.rules.stretches), len(evaluate(instance, [[[0, 1]]]).front)))
    assert len(sizes) == 1


def test_a_machine_that_is_down_for_good_takes_no_memory():
    instance = lathe(Job("A", 0, 0, 0, 1), hours=Hours(period=24, open=[(8, 16)], closed=[(48, 1e12)]))
    assert len(instance.rules.stretches) < 10
    assert evaluate(instance, [[[0]]]).front.ideal == (14, 14)


A, B = Job("A", 0, 0, 0, 1), Job("B", 0, 0, 0, 1)


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (lathe(A, Job("B", 0, 0, 0, 1, deadline=35.5), hours=DAYS), "'B' .* before 36, and its deadline is 35.5"),
        (lathe(A, B, setup=[[[0, None], [255, 0]]]), "job 'B' on machine 'Lathe' must not follow 'A'"),
        (lathe(A, B, initial_setup=[[None, 0]]), "job 'A' on machine 'Lathe' must not come first"),
        (lathe(A, Job("B", 0, 0, 0, 1, pausable=False), times=[1, 9], hours=DAYS), "'B' .* hours without a pause"),
        (lathe(A, B, hours=Hours(period=24, extra=[(0, 11)])), "'B' .* does not fit in the machine's working hours$"),
        (lathe(A, B, hours=Hours(period=24)), "'A' .* does not fit"),
    ],
)
def test_a_solution_that_breaks_a_limit_is_refused_with_the_cause(instance, message):
    assert front_of(instance, [[[0, 1]]]) == Front([])
    with pytest.raises(InputError, match=f"solution 0: .*{message}"):
        evaluate(instance, [[[0, 1]]])


def test_the_longest_setup_of_its_type_is_not_taken_for_a_forbidden_one():
    assert evaluate(lathe(A, B, setup=[[[0, None], [255, 0]]]), [[[1, 0]]]).front.ideal[0] == 267


@pytest.mark.parametrize(
    ("instance", "feature"),
    [
        (lathe(A, hours=DAYS), "working hours"),
        (lathe(Job("A", 0, 0, 0, 1, deadline=9)), "hard deadlines"),
        (lathe(Job("A", -3, -3, 0, 1)), "due dates before the start"),
        (lathe(A, B, setup=[[[0, 0], [None, 0]]]), "forbidden changeovers"),
    ],
)
def test_what_cannot_follow_a_rule_names_it(instance, feature):
    plain_only = [name for name in ALGORITHMS if not load_solver(name).handles_rules]
    assert {"pamocs-ls", "mopso-ls", "exact", "milp", "nsga2", "cp-sat"} <= set(plain_only)
    for name in plain_only:
        with pytest.raises(InputError, match=f"{name} cannot handle {feature}"):
            solve(instance, name)

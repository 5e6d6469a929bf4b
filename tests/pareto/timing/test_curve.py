"""The compiled timing and curve, against the paper's algorithms as printed and against a linear programme."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from tests.brute_force import probes, value_at
from tests.instances import UNITS, random_instance, random_sequences, rescaled
from tests.pareto.timing.literal import optimal_completions, trade_off_curve
from upmsp import Instance, Job, check_schedule, evaluate, generate
from upmsp.pareto.timing.timer import schedule_of


def cases(count, units=(1, 1)):
    for seed in range(count):
        instance = rescaled(random_instance(seed), *units)
        yield seed, instance, random_sequences(instance, np.random.default_rng(seed))


def kernel_curve(instance, sequences):
    front = evaluate(instance, [sequences]).front
    return [front[0].start, *(piece.end for piece in front if piece.end != piece.start)]


def as_floats(curve):
    return [(float(makespan), float(twet)) for makespan, twet in curve]


def linear_programme(instance, sequences, deadline):
    """The least TWET by a deadline, or None. The variables are C, E and T of each job."""
    n = instance.n_jobs
    completion, earliness, tardiness = np.eye(3 * n).reshape(3, n, 3 * n)
    rows = []
    for machine, sequence in enumerate(sequences):
        for before, index in itertools.pairwise([None, *sequence]):
            job, processing = instance.jobs[index], instance.processing[machine][index]
            if before is None:
                setup = 0 if instance.initial_setup is None else instance.initial_setup[machine][index]
                rows.append((-completion[index], -processing - setup))
            else:
                setup = 0 if instance.setup is None else instance.setup[machine][before][index]
                rows.append((completion[before] - completion[index], -processing - setup))
            rows += [
                (-completion[index], -processing - job.release),
                (completion[index], deadline),
                (-completion[index] - earliness[index], -job.due_earliest),
                (completion[index] - tardiness[index], job.due_latest),
            ]
    cost = [job.earliness_weight for job in instance.jobs] @ earliness
    cost += [job.tardiness_weight for job in instance.jobs] @ tardiness
    return linprog(cost, *zip(*rows, strict=True)).fun


def breaks_triangle_inequality(instance):
    if instance.setup is None:
        return False
    setup, processing = instance.setup[0].astype(int), instance.processing[0]
    triples = itertools.permutations(range(instance.n_jobs), 3)
    return any(setup[i, k] > setup[i, j] + processing[j] + setup[j, k] for i, j, k in triples)


def test_the_literal_algorithms_give_a_curve_worked_on_paper():
    # A ends at 10 and B at 20 for free. B can end at 13 alone (2 a unit), and then at 8 together with A (2 + 1).
    jobs = [Job("A", 10, 12, 1, 4), Job("B", 20, 20, 2, 3, release=5)]
    instance = Instance(machines=["Lathe", "Mill"], jobs=jobs, processing=[[4, 3], [None, 3]])
    assert trade_off_curve(instance, [[0, 1], []]) == [(8, 29), (13, 14), (20, 0)]


def test_the_cases_hold_what_is_awkward():
    instances, solutions = zip(*[case[1:] for case in cases(80)], strict=True)
    assert any([] in sequences for sequences in solutions)
    assert any(instance.n_jobs == 1 for instance in instances)
    for weight in ("earliness_weight", "tardiness_weight"):
        assert any(instance.n_jobs > 3 and not instance.shop.jobs[weight].any() for instance in instances)
    assert any(instance.shop.jobs["release"].any() and instance.initial_setup is not None for instance in instances)
    assert any(map(breaks_triangle_inequality, instances))


@pytest.mark.parametrize("units", UNITS.values(), ids=UNITS)
def test_the_kernel_has_the_breakpoints_of_the_literal_algorithms(units):
    for seed, instance, sequences in cases(250, units):
        assert kernel_curve(instance, sequences) == as_floats(trade_off_curve(instance, sequences)), seed


@pytest.mark.parametrize("seed", range(3))
def test_long_sequences_have_the_breakpoints_of_the_literal_algorithms(seed):
    for instance in (random_instance(seed, 60, 1 + seed), generate(60, 2 + seed, seed, due_tightness=0.1, due_range=1)):
        sequences = [
            sorted(sequence, key=lambda job: instance.jobs[job].due_earliest)
            for sequence in random_sequences(instance, np.random.default_rng(seed))
        ]
        assert kernel_curve(instance, sequences) == as_floats(trade_off_curve(instance, sequences))


@pytest.mark.parametrize("units", UNITS.values(), ids=UNITS)
def test_the_schedule_without_a_deadline_is_the_earliest_optimal_one(units):
    for seed, instance, sequences in cases(100, units):
        completions = [operation.completion for operation in schedule_of(instance, sequences).operations]
        assert completions == list(map(float, itertools.chain(*optimal_completions(instance, sequences)))), seed


@pytest.mark.parametrize("units", UNITS.values(), ids=UNITS)
def test_every_point_of_a_curve_has_a_feasible_schedule_of_that_cost(units):
    for seed, instance, sequences in cases(80, units):
        curve = trade_off_curve(instance, sequences)
        for deadline in probes([makespan for makespan, _ in curve])[1:]:
            point = check_schedule(schedule_of(instance, sequences, float(deadline)))
            expected = min(deadline, curve[-1][0]), value_at(curve, deadline)
            assert point == pytest.approx(expected, rel=1e-9, abs=1e-9 * units[0] * units[1]), seed


@pytest.mark.parametrize("units", [UNITS["whole"], UNITS["decimal"]], ids=["whole", "decimal"])
def test_the_kernel_and_the_literal_algorithms_agree_with_a_linear_programme(units):
    for seed, instance, sequences in cases(80, units):
        curve, front = trade_off_curve(instance, sequences), evaluate(instance, [sequences]).front
        shortest, cheapest = curve[0][0], curve[-1][0]
        assert linear_programme(instance, sequences, float(shortest) - 1e-3) is None, seed
        for deadline in (shortest, shortest + (cheapest - shortest) * Fraction(3, 7), 2 * cheapest):
            least = pytest.approx(linear_programme(instance, sequences, float(deadline)), abs=1e-6)
            assert (front.twet_at(float(deadline)), float(value_at(curve, deadline))) == (least, least), seed

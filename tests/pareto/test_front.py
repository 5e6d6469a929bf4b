"""Fronts, pooled fronts and their hypervolume, against brute force in exact fractions."""

import functools
import itertools
from fractions import Fraction

import numpy as np
import pytest

from tests.brute_force import curves_of, events, hypervolume, least_at, probes
from tests.instances import UNITS, random_instance, random_sequences, rescaled
from tests.sweeps import sweep
from upmsp import Front, evaluate

SEEDS = range(60)


@functools.cache
def case(seed, units):
    """Solutions close enough to cross, tie and repeat: mostly the best of many, and some twice."""
    instance = random_instance(seed)
    rng = np.random.default_rng(seed)
    drawn = [random_sequences(instance, rng) for _ in range(40)]
    solutions = evaluate(instance, drawn).solutions[:5] + evaluate(instance, drawn[:10]).solutions[:2] + drawn[:2]
    solutions = [solutions[index] for index in rng.integers(len(solutions), size=9)]
    instance = rescaled(instance, *units)
    return instance, solutions, curves_of(instance, solutions)


def assert_is_front_of(front, curves, owner_curves, seed):
    """`owner_curves[piece.solution]` holds the curves of which the piece may be a part."""
    close = functools.partial(pytest.approx, rel=1e-12, abs=1e-12 * float(max(curve[0][1] for curve in curves)))
    for makespan in probes(events(curves)):
        assert front.twet_at(float(makespan)) == close(float(least_at(curves, makespan))), seed
    for piece in front:
        middle = (Fraction(piece.start[0]) + Fraction(piece.end[0])) / 2 * (1 + Fraction(1, 10**15))
        assert float(least_at(owner_curves[piece.solution], middle)) == close(front.twet_at(float(middle))), seed
        assert piece.start == piece.end or (piece.start[0] < piece.end[0] and piece.start[1] > piece.end[1]), seed
    for before, piece in itertools.pairwise(front):
        assert before.end[0] <= piece.start[0], seed
        assert piece.end[1] != close(before.end[1]), f"{seed}: a piece adds nothing"


def test_the_cases_hold_crossings_gaps_lone_points_and_equal_curves():
    cases = [case(seed, (1, 1)) for seed in SEEDS]
    fronts = [evaluate(instance, solutions).front for instance, solutions, _ in cases]
    joints = [pair for front in fronts for pair in itertools.pairwise(front)]
    assert any(before.end == piece.start and piece.start[0] % 1 for before, piece in joints)
    assert any(before.end[0] < piece.start[0] for before, piece in joints)
    assert any(before.end[0] == piece.start[0] and before.end != piece.start for before, piece in joints)
    assert any(piece.start == piece.end for _, piece in joints)
    assert any(len(curves) < len(set(map(str, solutions))) for _, solutions, curves in cases)


@pytest.mark.parametrize("units", UNITS.values(), ids=UNITS)
@sweep(20, len(SEEDS))
def test_the_front_is_the_envelope_of_its_curves(seeds, units):
    for seed in seeds:
        instance, solutions, curves = case(seed, units)
        result = evaluate(instance, solutions)
        assert_is_front_of(result.front, curves, [curves_of(instance, [each]) for each in result.solutions], seed)
        assert {piece.solution for piece in result.front} == set(range(len(result.solutions))), seed


@pytest.mark.parametrize("units", UNITS.values(), ids=UNITS)
@sweep(20, len(SEEDS))
def test_pooled_fronts_are_the_envelope_of_all_their_curves(seeds, units):
    for seed in seeds:
        instance, solutions, curves = case(seed, units)
        groups = [solutions[:3], solutions[2:5], solutions[5:6], solutions[6:], solutions[:3]]
        pooled = Front.pooled([evaluate(instance, group).front for group in groups])
        assert_is_front_of(pooled, curves, [curves_of(instance, group) for group in groups], seed)
        assert all(piece.solution != 4 for piece in pooled), f"{seed}: a tie goes to the earlier front"


@pytest.mark.parametrize("units", UNITS.values(), ids=UNITS)
@sweep(20, len(SEEDS))
def test_the_hypervolume_is_the_exact_area(seeds, units):
    for seed in seeds:
        instance, solutions, curves = case(seed, units)
        front = evaluate(instance, solutions).front
        (left, low), (right, high) = front.ideal, front.nadir
        for share in (-0.1, 0.6, 1.1):  # outside the front, cutting it, and past its nadir
            reference = left + share * (right - left + units[0]), low + share * (high - low + units[0] * units[1])
            expected = float(hypervolume(curves, tuple(map(Fraction, reference))))
            assert front.hypervolume(reference) == pytest.approx(expected, rel=1e-10), seed

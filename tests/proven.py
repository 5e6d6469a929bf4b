"""The small instances whose fronts are proven, and checks of a result against what is known."""

import itertools
import json
import math
from pathlib import Path

import pytest

from upmsp import check_schedule, evaluate
from upmsp.formats.read import read

FOLDER = Path(__file__).parent / "cases" / "exact"
NAMES = sorted(path.name.removesuffix(".reference.json") for path in FOLDER.glob("*.reference.json"))


def proven_case(name):
    """The instance, and its least TWET by whole makespan from 0 to well past the end of the front."""
    least = json.loads((FOLDER / f"{name}.reference.json").read_text())["least_twet"]
    return read(FOLDER / f"{name}.json"), [math.inf if twet is None else twet for twet in least + least[-1:] * 50]


def on_grid(front, length):
    return pytest.approx([front.twet_at(makespan) for makespan in range(length)])


def assert_same_front(front, expected, seed=None):
    """At every corner of either, and halfway between corners: at fractional makespans too."""
    corners = sorted({makespan for each in (front, expected) for makespan, _ in each.outline()})
    makespans = corners + [(left + right) / 2 for left, right in itertools.pairwise(corners)]
    assert [front.twet_at(at) for at in makespans] == pytest.approx(list(map(expected.twet_at, makespans)), 1e-11), seed


def assert_feasible(result):
    """Both ends pass the independent check, and the front is that of the result's own solutions."""
    for makespan, twet in (result.front[0].start, result.front[-1].end):
        assert check_schedule(result.schedule(makespan)) == pytest.approx((makespan, twet))
    assert_same_front(result.front, evaluate(result.instance, result.solutions).front)


def assert_claims_hold(result, least):
    """Whatever the result calls proven is the known optimum."""
    for first, last in result.details["proven_ranges"]:
        end = max(len(least), math.ceil(first) + 1)  # Past the table, the least TWET is its last.
        makespans = range(math.ceil(first), end if last is None else min(int(last) + 1, end))
        expected = [least[min(at, len(least) - 1)] for at in makespans]
        assert [result.front.twet_at(at) for at in makespans] == pytest.approx(expected)
    for makespan, twet in result.details["proven_points"]:
        assert makespan % 1 or twet == least[int(makespan)]

"""Seeded small shops, and what a solver claims of them held against all their solutions.

`python -m tests.solvers.claims ALGORITHM FIRST LAST` checks that range of seeds. The tests check a sample.
"""

import contextlib
import functools
import itertools
import math
import sys
from collections import Counter
from fractions import Fraction
from unittest import mock

import numpy as np

from tests.brute_force import all_solutions, curves_of, least_at
from tests.instances import random_instance, rescaled
from upmsp import Instance, Job, solve
from upmsp.solvers.peers.sweep import deadlines

SIZES = [(2, 1), (3, 1), (4, 1), (5, 1), (2, 2), (3, 2), (4, 2), (3, 3), (4, 3)]
UNITS = {"whole": (1, 1), "decimal": (0.37, 0.25), "coarse steps": (10, 1)}
KINDS = ["whole", "near ties", "decimal", "near ties", "coarse steps"]


def near_ties(rng, n, m):
    """Large times that differ in their last digit, under light or heavy weights."""
    size, heaviest = 10 ** int(rng.integers(3, 8)), int(rng.choice([10, 10, 100, 10_000]))
    due = rng.integers(0, size * n // m + size // 2, n)
    columns = due, due + rng.integers(0, size, n) * rng.integers(2), *rng.integers(1, heaviest, (2, n))
    return Instance(
        machines=[f"M{k}" for k in range(m)],
        jobs=[Job(f"J{j}", *row) for j, row in enumerate(np.column_stack(columns).tolist())],
        processing=size + rng.integers(0, 10, (m, n)),
        setup=rng.integers(0, 10, (m, n, n)) * rng.integers(2),
    )


def envelope_of(curves):
    """Return the least TWET as a function of the makespan. It skips curves that lie wholly above another's start."""
    kept, lowest = [], math.inf
    for curve in sorted(curves):
        if curve[-1][1] < lowest:
            kept.append(curve)
            lowest = min(lowest, curve[0][1])
    return functools.cache(functools.partial(least_at, kept))


@functools.cache
def case(seed):
    """A shop, the curves of all its solutions, and options for `solve`."""
    rng = np.random.default_rng([seed, 1])
    size, kind = SIZES[rng.integers(len(SIZES))], KINDS[seed % len(KINDS)]
    instance = rescaled(random_instance(seed, *size), *UNITS[kind]) if kind in UNITS else near_ties(rng, *size)
    curves = curves_of(instance, all_solutions(instance))
    options = {"focus": [None, "makespan", "twet"][seed % 3]}
    if rng.random() < 0.6:
        # Near a corner of the front, where being a fraction out matters most.
        true_at = envelope_of(curves)
        corners = [at for curve in curves for at, twet in curve if twet == true_at(at)]
        offset = rng.choice([-1.25, -0.75, -0.25, -0.001, 0, 0.125, 0.5, 0.75, 3.5]) / instance.time_scale
        options["max_makespan"] = max(0.0, round(float(corners[rng.integers(len(corners))]) + offset, 9))
    return instance, curves, options


def exactly(value):
    return Fraction(repr(float(value)))


def check(result, curves):
    """Fails on any claim in the result that is not true. Both fronts are piecewise linear and the result's is the
    higher, so they are compared at its corners, just before those, and at the corners of the true curves.
    """
    details, front, step = result.details, result.front, Fraction(1, result.instance.time_scale)
    limit = exactly(details["max_makespan"]) if "max_makespan" in details else 2 * max(c[-1][0] for c in curves)
    shortest, ours = min(curve[0][0] for curve in curves), curves_of(result.instance, result.solutions)
    corners = {at for curve in curves for at, _ in curve} | {exactly(at) for at, _ in front.outline()} | {limit}
    probes = sorted(corners | {at - step / 10**6 for at in corners})
    true_at, ours_at = envelope_of(curves), envelope_of(ours)

    def assert_optimal(first, last):
        for at in [first, last, *(at for at in probes if first <= at <= last)]:
            assert ours_at(at) == true_at(at), f"not optimal at {float(at)}"

    def assert_undominated(at):
        assert_optimal(at, at)
        assert true_at(at - step / 10**6) > true_at(at), f"a shorter schedule equals that at {at}"

    for first, last in details.get("proven_ranges", []):
        assert_optimal(exactly(first), max(probes[-1], exactly(first)) if last is None else exactly(last))
    for at, twet in details.get("proven_points", []):
        assert_undominated(exactly(at))
        assert math.isclose(twet, true_at(exactly(at)), rel_tol=1e-9, abs_tol=1e-6)
    if "max_makespan" in details:
        assert details["max_makespan_met"] == (ours[0][0][0] <= limit)
    if details.get("proven"):
        assert details.get("max_makespan_met", True) == (shortest <= limit)
        if shortest > limit:
            return
        if details.get("focus") == "makespan":
            assert_optimal(0, shortest)
        elif details.get("focus") == "twet":
            least = true_at(limit)
            assert_optimal(min(at for at in probes if true_at(at) == least), limit)
        else:
            assert_optimal(0, limit)


@contextlib.contextmanager
def shared_processes():
    """Gives a stand-in for `Worker` with one process for each library, which saves loading it for each run."""
    workers, start = {}, deadlines.Worker

    def kept(model):
        if model not in workers:
            workers[model] = start(model)
            workers[model].close = float
        return workers[model]

    yield kept
    for worker in workers.values():
        type(worker).close(worker)


def outcome(algorithm, seed):
    instance, curves, options = case(seed)
    result = solve(instance, algorithm, time_limit=60, threads=1, seed=seed, **options)
    try:
        check(result, curves)
    except AssertionError as error:
        return f"FALSE CLAIM at seed {seed}: {error}"
    return "proven" if result.details["proven"] else "not wholly proven"


if __name__ == "__main__":
    with shared_processes() as kept, mock.patch.object(deadlines, "Worker", kept):
        counts = Counter(map(outcome, itertools.repeat(sys.argv[1]), range(int(sys.argv[2]), int(sys.argv[3]) + 1)))
    print(*(f"{count:5} {what}" for what, count in counts.items()), sep="\n")
    sys.exit(any(what.startswith("FALSE") for what in counts))

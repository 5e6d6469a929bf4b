"""Fronts in exact fractions, by methods too plain to be wrong. A curve is a list of (makespan, TWET) breakpoints."""

import itertools
import math
from fractions import Fraction

from tests.pareto.timing.literal import trade_off_curve


def value_at(curve, makespan):
    if makespan < curve[0][0]:
        return math.inf
    for (left, high), (right, low) in itertools.pairwise(curve):
        if makespan <= right:
            return high + (low - high) * (makespan - left) / (right - left)
    return curve[-1][1]


def least_at(curves, makespan):
    return min(value_at(curve, makespan) for curve in curves)


def events(curves):
    """Every breakpoint, and every crossing of two curves: the envelope is linear between neighbouring ones."""
    found = {makespan for curve in curves for makespan, _ in curve}
    for pair in itertools.combinations(curves, 2):
        start = max(curve[0][0] for curve in pair)
        cuts = sorted({makespan for curve in pair for makespan, _ in curve if makespan >= start})
        gaps = [(cut, value_at(pair[0], cut) - value_at(pair[1], cut)) for cut in cuts]
        for (left, before), (right, after) in itertools.pairwise(gaps):
            if before * after < 0:
                found.add(left + (right - left) * before / (before - after))
    return sorted(found)


def probes(cuts):
    """The cuts, two points between each pair of them, and one past either end. They fix a piecewise linear function."""
    inside = [left + (right - left) * Fraction(k, 3) for left, right in itertools.pairwise(cuts) for k in (1, 2)]
    return [cuts[0] / 2, *cuts, *inside, cuts[-1] * 2]


def hypervolume(curves, reference):
    wall, ceiling = reference
    cuts = [cut for cut in events([*curves, [(Fraction(0), ceiling)]]) if cut < wall] + [wall]
    heights = [ceiling - least_at(curves, (left + right) / 2) for left, right in itertools.pairwise(cuts)]
    return sum(
        (right - left) * max(height, 0) for (left, right), height in zip(itertools.pairwise(cuts), heights, strict=True)
    )


def all_solutions(instance):
    for machines in itertools.product(*(column.nonzero()[0] for column in instance.eligible.T)):
        shares = [[job for job, chosen in enumerate(machines) if chosen == k] for k in range(instance.n_machines)]
        for orders in itertools.product(*map(itertools.permutations, shares)):
            yield [list(order) for order in orders]


def curves_of(instance, solutions):
    """The distinct curves of these solutions, by the literal algorithms."""
    return sorted({tuple(trade_off_curve(instance, sequences)) for sequences in solutions})

"""Where the reference point of a hypervolume lies."""

from collections.abc import Sequence

from upmsp.pareto.front import Front, Point

MARGIN = 0.1
"""The usual share of a front's range by which the point lies past its nadir."""


def spans(low: Point, high: Point) -> Point:
    """The range of each objective. One that does not vary takes its own value, or 1 if that is 0."""
    return high[0] - low[0] or high[0] or 1.0, high[1] - low[1] or high[1] or 1.0


def reference_beyond(fronts: Sequence[Front], margin: float = MARGIN) -> Point:
    """The worst makespan and TWET on any of the fronts, each plus `margin` times its range.

    Given the pooled front alone, this is its nadir plus the margin.
    """
    best = min(front.ideal[0] for front in fronts), min(front.ideal[1] for front in fronts)
    worst = max(front.nadir[0] for front in fronts), max(front.nadir[1] for front in fronts)
    width, height = spans(best, worst)
    return worst[0] + margin * width, worst[1] + margin * height

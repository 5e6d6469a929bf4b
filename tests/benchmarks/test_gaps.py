import pytest

from benchmarks.gaps import lead
from upmsp import Front
from upmsp.pareto.front import Piece


def through(*points):
    return Front(Piece(0, point, point) for point in points)


def test_a_worse_front_can_lead_by_its_own_worst_point():
    """The second front's last point is worse than the first's, which moves its reference point out."""
    better, worse = [through((0, 10), (5, 5), (10, 0))], [through((0, 10), (5, 5), (20, 0))]
    assert lead(better, worse, "Shared: the worst point") == pytest.approx(100 * (75 - 125) / 125)
    assert lead(better, worse, "Each algorithm's worst point") == pytest.approx(100 * (75 - 25) / 75)

import moocore
import numpy as np
import pytest

from upmsp.pareto.front import Front, Piece
from upmsp.pareto.hypervolume import objective_ranges
from upmsp.problem.generator import generate
from upmsp.solvers.results import evaluate
from upmsp.study.analysis.indicators import SPACING, Yardstick, attainment, sample
from upmsp.study.analysis.references import place
from upmsp.study.config.settings import Reference


def points(*corners):
    return Front(Piece(0, corner, corner) for corner in corners)


def segment(start, end):
    return Front([Piece(0, start, end)])


@pytest.mark.parametrize("seed", range(5))
def test_hypervolume_agrees_with_moocore_on_real_fronts(seed):
    rng = np.random.default_rng(seed)
    solutions = [rng.permutation(8).reshape(2, 4).tolist() for _ in range(300)]
    front = evaluate(generate(8, 2, seed, due_tightness=0.05), solutions).front
    reference = place(Reference(), "any", [front]).point
    dense = np.vstack([np.linspace(piece.start, piece.end, 20_000) for piece in front])
    assert any(piece.start != piece.end for piece in front)
    assert front.hypervolume(reference) == pytest.approx(moocore.hypervolume(dense, ref=reference), rel=1e-4)


def test_hypervolume_of_lone_points_equals_moocore():
    corners = [(1, 9), (3, 4), (7, 2), (12, 0)]
    assert points(*corners).hypervolume((10, 8)) == moocore.hypervolume(corners, ref=(10, 8))


@pytest.mark.parametrize(
    ("reference", "expected"),
    [
        (Reference(), (21, 105)),
        (Reference(margin=0.5), (25, 125)),
        (Reference(rule="worst"), (32, 215)),
        (Reference(rule="fixed", points={"shop": (7, 8)}), (7, 8)),
        (Reference(points={"shop": (7, 8)}), (7, 8)),
        (Reference(points={"another": (7, 8)}), (21, 105)),
    ],
)
def test_reference_rules(reference, expected):
    fronts = [segment((10, 100), (20, 50)), points((30, 200))]
    assert place(reference, "shop", fronts).point == pytest.approx(expected)


@pytest.mark.parametrize("corner", [(10, 40), (10, 0), (0.001, 0)])
def test_a_front_of_one_point_has_an_area(corner):
    front = points(corner)
    score = Yardstick(front, place(Reference(), "shop", [front]).point).score(front)
    assert score["hypervolume"] > 0
    assert (score["normalised_hypervolume"], score["igd_plus"], score["epsilon"]) == (1, 0, 0)


def test_samples_cover_segments_and_leave_gaps_empty():
    front = Front([Piece(0, (0, 10), (2, 8)), Piece(1, (6, 8), (10, 0))])
    sampled = sample(front, objective_ranges(front.ideal, front.nadir))
    first = np.sort(sampled[sampled[:, 0] <= 2], axis=0)
    assert np.hypot(*np.diff(first / 10, axis=0).T).max() <= SPACING
    assert not ((sampled[:, 0] > 2) & (sampled[:, 0] <= 6)).any()
    assert sampled[:, 1] == pytest.approx([front.twet_at(makespan) for makespan in sampled[:, 0]])


def test_the_ends_of_a_segment_do_not_stand_for_it():
    """From the segment x + y = 1, the region behind its ends lies min(x, 1 - x) away: 1/4 on average, 1/2 at most."""
    score = Yardstick(segment((100, 5000), (200, 0)), (200, 5000)).score(points((100, 5000), (200, 0)))
    assert (score["hypervolume"], score["normalised_hypervolume"]) == (0, 0)
    assert (score["igd_plus"], score["epsilon"]) == pytest.approx((0.25, 0.5), abs=SPACING)


def test_no_normalised_hypervolume_where_the_reference_front_has_no_area():
    front = points((10, 10))
    assert Yardstick(front, (5, 5)).score(front)["normalised_hypervolume"] is None


def test_attainment_is_the_best_median_and_worst_run():
    runs = [points((1, 9), (5, 1)), points((2, 7)), segment((3, 8), (7, 4))]
    nan = np.nan
    expected = [[nan, 9, 7, 7, 1, 1], [nan, nan, 9, 8, 6, 4], [nan, nan, nan, 9, 7, 7]]
    np.testing.assert_allclose(attainment(runs, np.array([0, 1, 2, 3, 5, 8])), expected, atol=0.02)


def test_attainment_of_one_run_is_its_front():
    assert attainment([points((1, 9), (5, 1))], np.array([2, 6])).tolist() == [[9, 1]] * 3

import contextlib

import moocore
import numpy as np
import pytest

from tests.report.studies import at_point, commands, measured, small
from upmsp.pareto.front import Front, Piece
from upmsp.pareto.hypervolume import objective_ranges
from upmsp.problem.generator import generate
from upmsp.report import comparison_tables, overview
from upmsp.solvers.results import evaluate
from upmsp.study.analysis.comparison import Standing
from upmsp.study.analysis.indicators import INDICATORS, SPACING, ReferenceFront, attainment, sample
from upmsp.study.analysis.measures import Score, Scores
from upmsp.study.analysis.references import ReferencePoint, reference_point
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
    reference = reference_point(Reference(), "any", [front]).point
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
    assert reference_point(reference, "shop", fronts).point == pytest.approx(expected)


@pytest.mark.parametrize("corner", [(10, 40), (10, 0), (0.001, 0)])
def test_a_front_of_one_point_has_an_area(corner):
    front = points(corner)
    score = ReferenceFront(front, reference_point(Reference(), "shop", [front]).point).score(front)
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
    score = ReferenceFront(segment((100, 5000), (200, 0)), (200, 5000)).score(points((100, 5000), (200, 0)))
    assert (score["hypervolume"], score["normalised_hypervolume"]) == (0, 0)
    assert (score["igd_plus"], score["epsilon"]) == pytest.approx((0.25, 0.5), abs=SPACING)


def test_no_normalised_hypervolume_where_the_reference_front_has_no_area():
    front = points((10, 10))
    assert ReferenceFront(front, (5, 5)).score(front)["normalised_hypervolume"] is None


def test_attainment_is_the_best_median_and_worst_run():
    runs = [points((1, 9), (5, 1)), points((2, 7)), segment((3, 8), (7, 4))]
    nan = np.nan
    expected = [[nan, 9, 7, 7, 1, 1], [nan, nan, 9, 8, 6, 4], [nan, nan, nan, 9, 7, 7]]
    np.testing.assert_allclose(attainment(runs, np.array([0, 1, 2, 3, 5, 8])), expected, atol=0.02)


def test_attainment_of_one_run_is_its_front():
    assert attainment([points((1, 9), (5, 1))], np.array([2, 6])).tolist() == [[9, 1]] * 3


def test_every_indicator_reaches_the_csv_files_and_the_tables(tmp_path):
    with contextlib.chdir(tmp_path):
        summary = measured({"instances": small("x"), "algorithms": commands("a")}, lambda *_: at_point(1, 2))
    tidy = summary.tidy_tables()
    for name in ("indicators", "means", "algorithms", "best_known"):
        assert {indicator.name for indicator in INDICATORS} <= set(tidy[name])
    headings = [indicator.heading for indicator in INDICATORS if indicator.name != "certified_share"]
    assert comparison_tables.ranks(summary.overall).columns[2:] == headings
    assert len(overview.algorithms(summary).columns) == len(["Algorithm", *headings, "Runs"])


@pytest.mark.parametrize("stored", [{}, {"withdrawn": 3.0}], ids=["fewer", "more"])
def test_scores_that_were_stored_with_other_indicators_can_be_read(stored):
    score = Score.model_validate({"algorithm": "a", "seed": 1, "hypervolume": 2.0, **stored})
    scores = {"x": Scores(reference=ReferencePoint(point=(1, 1), rule=""), runs=[score])}
    runs = Standing("all", ["a"], scores, []).runs
    assert "withdrawn" not in runs
    assert runs["igd_plus"].isna().all()

from itertools import pairwise

from upmsp.pareto.front import Front, Piece
from upmsp.study.analysis.measures import SKETCH_STEPS, sketch_of


def test_fronts_share_their_axes_and_keep_their_gaps():
    front = Front([Piece(0, (0, 200), (0, 200)), Piece(1, (50, 100), (100, 50))])
    sketch = sketch_of({"a": front, "b": Front([Piece(0, (200, 0), (200, 0))])})
    assert sketch.fronts == {"a": [[(0, 200)], [(50, 100), (100, 50)]], "b": [[(200, 0)]]}


def test_a_front_of_many_pieces_stays_small_and_keeps_its_shape():
    corners = [(x, (10_000 - x) ** 2) for x in range(10_001)]
    (spots,) = sketch_of({"a": Front(Piece(0, *ends) for ends in pairwise(corners))}).fronts["a"]
    assert (spots[0], spots[-1]) == ((0, SKETCH_STEPS), (SKETCH_STEPS, 0))
    assert SKETCH_STEPS / 4 < len(spots) < SKETCH_STEPS
    assert all(abs(y - (SKETCH_STEPS - x) ** 2 / SKETCH_STEPS) < 2 for x, y in spots)


def test_a_lone_point_lies_in_the_middle():
    assert sketch_of({"a": Front([Piece(0, (5, 0), (5, 0))])}).fronts == {
        "a": [[(SKETCH_STEPS // 2, SKETCH_STEPS // 2)]]
    }

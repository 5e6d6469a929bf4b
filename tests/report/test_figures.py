from dataclasses import replace

import numpy as np

from tests.report.studies import HOSTILE, at_point
from upmsp.pareto.front import Front, Piece
from upmsp.pareto.result import Snapshot
from upmsp.report import figures
from upmsp.study.analysis.statistics import Friedman

FRONT = Front([Piece(0, (1, 9), (1, 9)), Piece(1, (2, 8), (3, 6)), Piece(2, (5, 4), (6, 1))])
COLOURS = dict.fromkeys(["a", "b", "c", HOSTILE], "black")


def test_a_front_is_not_joined_across_its_gaps():
    segments, points = figures.plot_fronts({"a": FRONT}, COLOURS).lines
    np.testing.assert_array_equal(segments.get_xdata(), [2, 3, np.nan, 5, 6, np.nan])
    assert points.get_xydata().tolist() == [[1, 9]]


def test_the_anytime_curve_is_the_median_of_what_each_run_had_by_then():
    runs = [replace(at_point(1, 2), seconds=4.0, trace=[Snapshot(found, 0, [(1, 6)])]) for found in (1.0, 2.0, 3.0)]
    median = figures.plot_anytime({"a": runs}, (2, 10), 8, COLOURS).lines[0]
    assert median.get_xydata().tolist() == [[1, 0], [2, 0.5], [3, 0.5], [4, 1]]


def test_a_bar_joins_ranks_only_after_a_test():
    def bars(test):
        lines = figures.plot_critical_difference(test, COLOURS).lines
        return [list(line.get_xdata()) for line in lines if line.get_linewidth() > 3]

    ranks = {"a": 1.2, "b": 1.9, "c": 2.9}
    assert bars(Friedman(20, ranks, p=0.01, critical_difference=0.74)) == [[1.2, 1.9]]
    assert bars(Friedman(2, ranks)) == []


def test_figures_are_saved_in_both_formats_and_repeat_byte_for_byte(tmp_path):
    for stem in ("first.v1", "second"):
        with figures.saved(tmp_path / stem) as ax:
            figures.plot_fronts({HOSTILE: FRONT}, COLOURS, ax)
    for suffix, start in ((".svg", b"<?xml"), (".pdf", b"%PDF")):
        content = (tmp_path / f"first.v1{suffix}").read_bytes()
        assert content.startswith(start)
        assert content == (tmp_path / f"second{suffix}").read_bytes()

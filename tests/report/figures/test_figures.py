from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.report.static.test_dates import AUTUMN, FIXED, NAIVE, SPRING
from tests.report.studies import HOSTILE, at_point, drawn
from upmsp.pareto.front import Front, Piece
from upmsp.pareto.result import Snapshot
from upmsp.report.figures.canvas import HEIGHT, WIDTH, saved_axes
from upmsp.report.figures.instance import plot_anytime, plot_fronts, show_makespans_as_dates
from upmsp.report.figures.study import plot_critical_difference
from upmsp.study.analysis.indicators import trace_of
from upmsp.study.analysis.statistics import Friedman

FRONT = Front([Piece(0, (1, 9), (1, 9)), Piece(1, (2, 8), (3, 6)), Piece(2, (5, 4), (6, 1))])
COLOURS = dict.fromkeys(["a", "b", "c", HOSTILE], "black")


def test_a_front_is_not_joined_across_its_gaps():
    line, ends = drawn(plot_fronts, {"a": FRONT}, COLOURS).lines
    np.testing.assert_array_equal(line.get_xdata(), [1, np.nan, 2, 3, np.nan, 5, 6])
    assert line.get_xydata()[line.get_markevery()].tolist() == [[1, 9]]
    assert ends.get_xydata().tolist() == [[1, 9], [6, 1]]


def test_the_anytime_curve_is_the_median_of_what_each_run_had_by_then():
    runs = [replace(at_point(1, 2), seconds=4.0, trace=[Snapshot(found, 0, [(1, 6)])]) for found in (1.0, 2.0, 3.0)]
    median = drawn(plot_anytime, {"a": [trace_of("a", run, (2, 10)) for run in runs]}, 8, COLOURS).lines[0]
    assert median.get_xydata().tolist() == [[1, 0], [2, 0.5], [3, 0.5], [4, 1]]


@pytest.mark.parametrize("end", [0, 4.0], ids=["at its end", "long before its end"])
def test_runs_with_one_answer_each_are_points(end):
    def run(found, twet):
        thinned = [(1, twet + 0.1)]
        trace = [Snapshot(moment, 0, thinned) for moment in sorted({found, end or found})]
        return trace_of("a", replace(at_point(1, twet), seconds=end or found, trace=trace), (2, 10))

    ax = drawn(plot_anytime, {"a": [run(1.0, 6), run(2.0, 4), run(3.0, 2)]}, 8, COLOURS)
    (points,) = ax.lines
    assert points.get_xydata().tolist() == [[1, 0.5], [2, 0.75], [3, 1]]
    assert (points.get_linestyle(), len(ax.collections)) == ("None", 0)


def test_a_bar_joins_ranks_only_after_a_test():
    def bars(test):
        lines = drawn(plot_critical_difference, test, COLOURS).lines
        return [list(line.get_xdata()) for line in lines if line.get_linewidth() > 3]

    ranks = {"a": 1.2, "b": 1.9, "c": 2.9}
    assert bars(Friedman(20, ranks, p=0.01, critical_difference=0.74)) == [[1.2, 1.9]]
    assert bars(Friedman(2, ranks)) == []


def test_figures_are_saved_in_both_formats_and_repeat_byte_for_byte(tmp_path):
    for stem in ("first.v1", "second"):
        with saved_axes(tmp_path / stem) as ax:
            plot_fronts(ax, {HOSTILE: FRONT}, COLOURS)
    for suffix, start in ((".svg", b"<?xml"), (".pdf", b"%PDF")):
        content = (tmp_path / f"first.v1{suffix}").read_bytes()
        assert content.startswith(start)
        assert content == (tmp_path / f"second{suffix}").read_bytes()


def dated_axes(calendar, view):
    ax = Figure((WIDTH, HEIGHT)).subplots()
    ax.set_xlim(view)
    show_makespans_as_dates(ax, calendar)
    return ax


@pytest.mark.parametrize(
    ("calendar", "view", "some"),
    [
        (NAIVE, (0, 30), {18: "00:00\nTue 03 Mar"}),
        (FIXED, (1, 5), {2: "00:00\nSun 29 Mar"}),
        (SPRING, (0, 100), {2: "Sun 29\nMar 2026", 25: "Mon 30"}),
        (AUTUMN, (2.5, 6.5), {4: "02:00\n+02:00", 5: "02:00\n+01:00"}),
        (replace(NAIVE, unit="seconds"), (0.4, 1.6), {1: "06:00:01.000"}),
    ],
)
def test_a_figure_has_ticks_at_round_local_times(calendar, view, some):
    labels = dated_axes(calendar, view).get_xticklabels()
    assert {round(label.get_position()[0], 5): label.get_text() for label in labels}.items() >= some.items()


@pytest.mark.parametrize("view", [(0, 1e12), (-1e12, 0)])
def test_makespans_beyond_the_calendar_stay_numbers(view):
    assert not any(":" in label.get_text() for label in dated_axes(NAIVE, view).get_xticklabels())


@pytest.mark.parametrize("view", [(1.7, 3.5), (4.3, 5.9), (0.8, 7.5), (120, 320)])
def test_the_labels_of_dates_keep_apart(view):
    ax = dated_axes(AUTUMN, view)
    ax.figure.draw_without_rendering()
    shown = [label for label in ax.get_xticklabels() if view[0] <= label.get_position()[0] <= view[1]]
    with_periods = [
        label.get_window_extent() for label in shown if label.get_text()[-1].isalpha() or "2026" in label.get_text()
    ]
    assert with_periods
    assert all(one.x1 < other.x0 for one, other in pairwise(with_periods))

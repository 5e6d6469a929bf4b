from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from matplotlib import dates
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

import upmsp
from tests.shops import NAMES, dated_result
from upmsp.pareto.front import Piece

START = dates.date2num(datetime(2026, 3, 2, 6))


def drawn(thing, size=(12, 4), **options):
    ax = Figure(size).subplots()
    assert thing.plot(ax, **options) is ax
    ax.figure.draw_without_rendering()
    return ax


def bars(ax):
    """By kind: the lane, and the hours from and to."""
    return {
        each.get_label(): [
            (round(box.y0 / 2 + box.y1 / 2), *(round((x - START) * 24, 6) for x in box.intervalx))
            for box in (path.get_extents() for path in each.get_paths())
        ]
        for each in ax.collections
    }


def test_a_gantt_chart_draws_work_only_in_open_hours_and_marks_late_jobs():
    assert bars(drawn(dated_result().schedule(30))) == {
        "On time": [(0, 0, 7)],
        "Early": [(1, 28, 30)],
        "Late": [(0, 25, 28)],
        "Setup": [(0, 7, 8), (0, 24, 25)],
        "Closed": [(0, 8, 24)],
    }


def test_a_job_that_pauses_is_drawn_in_parts_and_named_once():
    shop = dated_result().instance.replace(processing=[[12, 3, None], [None, None, 2], [None, None, 50]])
    ax = drawn(upmsp.evaluate(shop, [[[0, 1], [2], []]]).schedule())
    assert (bars(ax)["Late"][:2], bars(ax)["_paused"][0]) == ([(0, 0, 8), (0, 24, 28)], (0, 0, 28))
    assert [text.get_text() for text in ax.texts].count(NAMES[0]) == 1


def test_names_are_not_taken_for_formulas_and_appear_only_where_they_fit():
    schedule = dated_result().schedule(30)
    ax = drawn(schedule)
    assert sorted(text.get_text() for text in ax.texts) == sorted(NAMES)
    assert [text.get_text() for text in ax.get_yticklabels()] == ["Lathe", "$Mill_$", "Saw"]
    assert NAMES[1] not in [text.get_text() for text in drawn(schedule, (3, 4)).texts]
    assert drawn(dated_result().front, label="$a_$").get_legend().get_texts()[0].get_text() == "$a_$"


def test_an_axis_shows_local_time_across_a_clock_change():
    ax = drawn(dated_result(upmsp.Calendar("2026-03-28 06:00", "hours", "Europe/Berlin")).schedule())
    hours = {text.get_text(): round((text.get_position()[0] - ax.get_xlim()[0]) * 24) for text in ax.get_xticklabels()}
    assert (hours["08:00\nSat 28 Mar"], hours["00:00\nSun 29 Mar"], hours["08:00"]) == (2, 18, 25)
    assert ax.format_xdata(ax.get_xlim()[0] + 1) == "Sun 2026-03-29 07:00"
    assert ax.get_xlabel() == "Time (Europe/Berlin)"


def test_a_front_has_lines_only_along_its_segments():
    front = upmsp.Front([Piece(0, (8, 26), (10, 20)), Piece(0, (10, 20), (12, 18)), Piece(1, (15, 5), (15, 5))])
    solid, steps = drawn(front).lines
    np.testing.assert_equal(solid.get_xydata(), [(8, 26), (10, 20), (12, 18), (np.nan, np.nan), (15, 5)])
    assert steps.get_xydata()[:3].tolist() == [[12, 18], [15, 18], [15, 5]]


def test_a_result_is_drawn_with_its_bound_on_dates():
    result = replace(dated_result(), bound=upmsp.Bound([(20, 30), (60, 10)], 0.5))
    front, _, bound = drawn(result).lines
    assert (front.get_xdata() - START) * 24 == pytest.approx([28, 40])
    assert ((bound.get_xdata() - START) * 24, list(bound.get_ydata())) == (pytest.approx([20, 40]), [30, 20])
    assert list(drawn(result.bound).lines[0].get_ydata()) == [30, 10]


def test_a_single_point_is_not_lost_on_an_axis_of_years():
    left, right = drawn(upmsp.Front([Piece(0, (20, 1), (20, 1))], dated_result().front.calendar)).get_xlim()
    assert 0 < right - left < 1


def test_a_large_schedule_needs_few_artists():
    jobs = [upmsp.Job(f"J{number}", number, number, 1, 1) for number in range(20_000)]
    shop = upmsp.Instance(machines=["A", "B"], jobs=jobs, processing=np.full((2, len(jobs)), 2))
    ax = upmsp.evaluate(shop, [[list(range(first, len(jobs), 2)) for first in (0, 1)]]).schedule().plot()
    plt.close(ax.figure)
    assert sum(len(each.get_paths()) for each in ax.collections) == len(jobs)
    assert len(ax.get_children()) < 20


def test_a_job_without_a_due_date_is_not_drawn_as_on_time():
    shop = upmsp.Instance(
        machines=["M"],
        jobs=[upmsp.Job("A", 0, 9, 0, 1), upmsp.Job("B", 0, 0, 0, 0)],
        processing=[[2, 3]],
        calendar=upmsp.Calendar("2026-03-02 06:00", "hours"),
    )
    found = bars(drawn(upmsp.evaluate(shop, [[[0, 1]]]).schedule()))
    assert found == {"On time": [(0, 0, 2)], "No due date": [(0, 2, 5)]}

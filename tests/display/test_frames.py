from dataclasses import replace
from datetime import datetime

import pandas as pd

import upmsp
from tests.shops import NAMES, dated_result
from upmsp.pareto.front import Piece


def test_a_front_has_a_row_for_each_corner_and_numbers_its_segments():
    pieces = [Piece(0, (8, 26), (10, 20)), Piece(0, (10, 20), (12, 18)), Piece(0, (15, 5), (15, 5))]
    frame = upmsp.Front(pieces).to_frame()
    assert list(frame) == list(upmsp.Front([]).to_frame()) == ["makespan", "twet", "solution", "segment"]
    assert frame.to_numpy().tolist() == [[8, 26, 0, 0], [10, 20, 0, 0], [12, 18, 0, 0], [15, 5, 0, 1]]


def test_a_result_adds_its_dates_and_gaps():
    frame = replace(dated_result(), bound=upmsp.Bound([(20, 30), (60, 10)], 0.5)).to_frame()
    assert frame["makespan_date"].tolist() == [datetime(2026, 3, 3, 10), datetime(2026, 3, 3, 22)]
    assert frame[["lower_bound", "gap"]].round(4).to_numpy().tolist() == [[26, 0.4583], [20, 0.4444]]


def test_late_jobs_say_by_how_much():
    [row] = dated_result().schedule().late_jobs().to_numpy().tolist()
    assert row == [NAMES[1], "Lathe", 18, 36, 10, 28, datetime(2026, 3, 2, 16), datetime(2026, 3, 3, 10)]


def test_loads_count_only_the_time_that_a_machine_is_open():
    frame = dated_result().schedule().machine_loads().set_index("machine")
    assert frame.loc[:, "jobs":"utilisation"].to_numpy().tolist() == [
        [2, 1, 10, 2, 4, 0.75],
        [1, 0, 2, 0, 38, 0.05],
        [0, 0, 0, 0, 40, 0],
    ]
    assert frame["end_date"].tolist() == [datetime(2026, 3, 3, 10), datetime(2026, 3, 3, 22), pd.NaT]


def test_dates_on_both_sides_of_a_clock_change_share_a_column_of_dates():
    schedule = dated_result(upmsp.Calendar("2026-03-28 06:00", "hours", "Europe/Berlin")).schedule()
    dates = schedule.to_frame()["completion_date"]
    assert dates.dt.strftime("%d %H:%M%z").tolist() == ["28 13:00+0100", "29 11:00+0200", "29 23:00+0200"]


RESULT = replace(dated_result(), bound=upmsp.Bound([(20, 30), (60, 10)], 0.5))


def test_reprs_are_one_short_line():
    assert repr(RESULT) == (
        "Result('<i>shop</i>', 'evaluate', Front(1 piece, (28, 48) to (40, 36)), Bound(least makespan 20, share 0.5))"
    )
    assert repr(RESULT.schedule()) == "Schedule(3 jobs, makespan 40, TWET 36, 1 late)"
    assert eval(repr(calendar := RESULT.front.calendar), {"Calendar": upmsp.Calendar}) == calendar


def test_html_has_dates_and_keeps_names_as_text():
    schedule, result = RESULT.schedule()._repr_html_(), RESULT._repr_html_()
    assert "<td>=A &lt;b&gt;</td>" in schedule
    assert "<i>" not in schedule + result
    assert "<td>Tue 2026-03-03 10:00</td>" in schedule
    assert "<th>gap</th>" in result
    assert "Cheapest: makespan 40 (Tue 2026-03-03 22:00), TWET 36." in RESULT.front._repr_html_()
    assert "No schedule can end before 20 (Tue 2026-03-03 02:00)." in RESULT.bound._repr_html_()
    assert "Times count hours from Mon 2026-03-02 06:00." in RESULT.front.calendar._repr_html_()


def test_html_does_not_grow_with_the_shop():
    jobs = [upmsp.Job(f"{number:x>900}", 0, 0, 1, 1) for number in range(500)]
    shop = upmsp.Instance(machines=["A"], jobs=jobs, processing=[[1] * len(jobs)])
    html = upmsp.evaluate(shop, [[list(range(len(jobs)))]]).schedule()._repr_html_()
    assert len(html) < 5000
    assert "480 more rows" in html

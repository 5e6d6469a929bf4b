"""Dates on axes, in controls and in figures. The browser is in another zone than any of these shops."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from tests.report.driving import click_front, downloaded_rows, open_viewer, type_date
from tests.report.studies import instance_page
from upmsp import Hours, Instance, Job, evaluate, generate
from upmsp.problem.time.calendar import Calendar
from upmsp.report.table import time_label

NAIVE = Calendar(datetime(2026, 3, 2, 6), "hours")
FIXED = Calendar(datetime.fromisoformat("2026-03-28 22:00+05:30"), "hours")
SPRING = Calendar(datetime(2026, 3, 28, 22), "hours", "Europe/Berlin")
AUTUMN = Calendar(datetime(2026, 10, 24, 22), "hours", "Europe/Berlin")
NO_MIDNIGHT = Calendar(datetime(2026, 9, 4, 12), "hours", "America/Santiago")
TICKS = """([low, high, count]) => viewer.shop.times.ticks(new Scale([low, high], [0, count]), 1)
    .map(({ time, label }) => [time, label.join(" ")])"""


def one_job(calendar, due=30_000):
    """Its front runs from a makespan of 1 to `due`."""
    shop = Instance(machines=["M"], jobs=[Job("A", due, due, 1, 1)], processing=[[1]], calendar=calendar)
    return evaluate(shop, [[[0]]])


@pytest.mark.parametrize(
    ("calendar", "view", "ticks"),
    [
        (NAIVE, (0, 0.6, 3), {0: "06:00 Mon 2 Mar", 0.25: "06:15", 0.5: "06:30"}),
        (NAIVE, (0, 32, 3), {6: "12:00 Mon 2 Mar", 18: "00:00 Tue 3 Mar", 30: "12:00"}),
        (NAIVE, (400, 900, 3), {498: "Mon 23 Mar 2026", 666: "Mon 30", 834: "Mon 6 Apr 2026"}),
        (NAIVE, (6000, 8100, 3), {6570: "Dec 2026", 7314: "Jan 2027", 8058: "Feb"}),
        (NAIVE, (0, 20_000, 3), {7314: "2027 ", 16074: "2028"}),
        (FIXED, (1, 3, 2), {1: "23:00 Sat 28 Mar", 2: "00:00 Sun 29 Mar", 3: "01:00"}),
        (SPRING, (3, 5, 2), {3: "01:00 Sun 29 Mar", 4: "03:00", 5: "04:00"}),
        (SPRING, (2, 7, 3), {2: "00:00 Sun 29 Mar", 5: "04:00", 7: "06:00"}),
        (SPRING, (0, 50, 3), {2: "Sun 29 Mar 2026", 25: "Mon 30", 49: "Tue 31"}),
        (AUTUMN, (3, 6, 3), {3: "01:00 Sun 25 Oct", 4: "02:00 UTC+02:00", 5: "02:00 UTC+01:00", 6: "03:00"}),
        (NO_MIDNIGHT, (0, 60, 3), {12: "Sat 5 Sep 2026", 36: "Sun 6", 59: "Mon 7"}),
    ],
)
def test_ticks_are_at_round_local_times(page, show, calendar, view, ticks):
    show(one_job(calendar))
    assert dict(page.evaluate(TICKS, list(view))) == ticks


@pytest.mark.parametrize(
    ("calendar", "place", "at_four", "at_five"),
    [
        (NAIVE, "", "Mon 2026-03-02 10:00", "Mon 2026-03-02 11:00"),
        (FIXED, " (UTC+05:30)", "Sun 2026-03-29 02:00 UTC+05:30", "Sun 2026-03-29 03:00 UTC+05:30"),
        (SPRING, " (Europe/Berlin)", "Sun 2026-03-29 03:00", "Sun 2026-03-29 04:00"),
        (AUTUMN, " (Europe/Berlin)", "Sun 2026-10-25 02:00 UTC+02:00", "Sun 2026-10-25 02:00 UTC+01:00"),
    ],
)
def test_a_date_says_whose_clocks_it_is_by(page, show, calendar, place, at_four, at_five):
    show(one_job(calendar, 5))
    assert (time_label(4, calendar), time_label(5, calendar)) == (at_four, at_five)
    assert page.inner_text("#done") == at_five
    page.hover("#gantt .job")
    assert f"Runs {at_four} to {at_five}\nAfter idle time 4 h and setup 0 h" in page.inner_text(".tooltip:visible")
    for chart, title in (("#gantt", "Date and time"), ("#front", "Makespan: when all is done")):
        assert f"{title}{place}" in page.locator(f"{chart} .title").all_text_contents()
        assert all(":" in tick for tick in page.locator(f"{chart} .tick").all_text_contents())


@pytest.mark.parametrize("calendar", [NAIVE, FIXED, SPRING, AUTUMN])
def test_a_typed_date_is_read_as_the_package_reads_it(page, show, calendar):
    """In Berlin the second of these is skipped in spring and comes twice in autumn."""
    result = show(one_job(calendar))
    for hours in (3.25, 4.5, 6, 5000):
        date = calendar.start.replace(tzinfo=None) + timedelta(hours=hours)
        makespan, _ = type_date(page, f"{date:%Y-%m-%dT%H:%M}")
        assert makespan == result.schedule(date).makespan == float(page.input_value("#deadline"))


def test_a_click_chooses_a_round_date_and_shows_it_in_the_field(page, show):
    show(one_job(NAIVE, 12))
    assert click_front(page, (7.34, 4.66))[0] == pytest.approx(7 + 1 / 3)
    assert page.input_value("#deadline-date") == "2026-03-02T13:20"
    type_date(page, "2026-03-02T06:30")
    assert "ends by Mon 2026-03-02 06:30" in page.inner_text("#notice")


def test_times_past_the_last_year_are_lengths(page, show):
    show(one_job(replace(NAIVE, unit="days"), 10**9))
    assert page.inner_text("#done") == "1,000,000,000 d"
    assert page.locator("#gantt .tick").first.text_content() == "0 d"


def test_a_studys_page_and_figures_have_dates(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    open_viewer(page, instance_page(generate(6, 2, name="x").replace(calendar=replace(FIXED, unit="minutes"))))
    text = page.inner_text("body")
    assert "minutes, to Sun 2026-03-29" in text
    assert page.locator("table").last.inner_text().count("UTC+05:30") == 4
    for name in ("fronts", "attainment"):
        (figure,) = tmp_path.rglob(f"{name}.svg")
        assert "Sun 29 Mar" in figure.read_text()
        assert "(UTC+05:30)" in figure.read_text()


@pytest.mark.slow
def test_a_makespan_is_shown_with_few_digits_and_can_be_typed_back(page, show):
    job = Job("A", 0, 0, 0, 1)
    show(evaluate(Instance(machines=["Saw"], jobs=[job], processing=[[2.0001 + 1 / 7]], calendar=NAIVE), [[[0]]]))
    assert page.inner_text("#makespan") == "2.143 h, to Mon 2026-03-02 08:08:35"
    assert (page.input_value("#deadline"), page.input_value("#deadline-date")) == ("2.143", "2026-03-02T08:08:35")


@pytest.mark.slow
def test_work_that_fills_a_shift_ends_with_it_on_the_page(page, show):
    jobs = [Job(f"J{number}", 0, 0, 0, 1) for number in range(19)]
    hours = Hours(period=168, open=[(0, 8)])
    shop = Instance(machines=["Saw"], jobs=jobs, processing=[[0.421052632] * 19], hours=hours, calendar=NAIVE)
    show(evaluate(shop, [[list(range(19))]]))
    assert page.inner_text("#makespan") == "8 h, to Mon 2026-03-02 14:00"
    assert downloaded_rows(page)[-1]["completion_date"] == "2026-03-02 14:00:00"

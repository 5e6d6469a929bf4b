from datetime import date, datetime

import pytest

import upmsp
from tests.formats.answers import account_of, answered
from tests.formats.samples import HEADER, MONDAY, read_noting, refusal, saved
from upmsp.formats.values.dates import time_of
from upmsp.problem.time.calendar import Calendar


def shop(folder, *dues):
    return saved(folder, "\n".join([HEADER, *(f'J{number},"{due}",1,1,1' for number, due in enumerate(dues))]))


def dues_in(path, **options):
    return [job.due_latest for job in read_noting(path, **MONDAY | options)[0].jobs]


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-13 18:30",
        "2026-03-13T18:30:00.000",
        "2026/3/13 18:30",
        "13.03.2026 18:30",
        "13/03/26 18:30:00",
        "3/13/2026 6:30\u202fPM",
        "13-Mar-26 18:30",
        "13. März 2026 18:30",
        "Friday, March 13th, 2026 6:30 p.m.",
    ],
)
def test_a_moment_reads_the_same_however_it_is_written(tmp_path, text):
    assert dues_in(shop(tmp_path, text)) == [11 * 24 + 12.5]


@pytest.mark.parametrize(
    ("unit", "time", "day"),
    [("seconds", 64_800, 86_400), ("minutes", 1080, 1440), ("hours", 18, 24), ("days", 0.75, 1)],
)
def test_a_date_alone_ends_a_day_after_the_midnight_that_begins_it(tmp_path, unit, time, day):
    assert dues_in(shop(tmp_path, "2026-03-03", "3/3/2026 12:00 AM"), time_unit=unit) == [time + day, time]


def test_day_and_month_are_never_guessed(tmp_path):
    path = shop(tmp_path, "03/04/2026 06:00")
    assert "(cell B2): '03/04/2026 06:00' is ambiguous, since day and month" in refusal(path, **MONDAY)
    assert dues_in(path, date_order="mdy") == [2 * 24]
    assert dues_in(path, date_order="dmy") == [32 * 24]


@pytest.mark.parametrize(("witness", "days"), [("13/03/2026", 32), ("03/13/2026", 2)])
def test_another_date_in_the_table_can_show_the_order(tmp_path, witness, days):
    assert dues_in(shop(tmp_path, "03/04/2026 06:00", witness))[0] == days * 24


def test_dates_in_both_orders_show_nothing(tmp_path):
    assert "(cell B2)" in refusal(shop(tmp_path, "03/04/2026", "13/03/2026", "03/13/2026"), **MONDAY)


def test_time_zones_are_converted(tmp_path):
    assert dues_in(shop(tmp_path, "2026-03-02T06:00Z"), start="2026-03-02 06:00+01:00") == [1]


def test_a_release_before_the_start_is_a_release_at_the_start(tmp_path):
    instance, notes = read_noting(path := saved(tmp_path, f"{HEADER},release\nA,9,1,1,1,2026-02-27\n"), **MONDAY)
    assert (instance.jobs[0].release, notes) == (0, "")
    assert "released before the start" in account_of(path, **MONDAY)


def test_a_day_count_may_be_a_true_number_of_minutes(tmp_path):
    instance = answered("--means due=numbers", shop(tmp_path, "46085"), **MONDAY | {"time_unit": "minutes"})
    assert instance.jobs[0].due_latest == 46085


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("2026-03-04", {}, "is a date, so say when the plan begins"),
        ("2026-02-30", MONDAY, "is not a real date"),
        ("2026-03-04 13:00 PM", MONDAY, "is not a real date"),
        ("03/13/2026", MONDAY | {"date_order": "dmy"}, "is not a real date"),
        ("4 janv 2026", MONDAY, "no English or German month name"),
        ("2026-03-04T10:00Z", MONDAY, "time zone"),
        ("46085.5", MONDAY, "looks like a spreadsheet's day count"),
        ("Friday", MONDAY, "is not a number, nor a date"),
    ],
)
def test_a_doubtful_date_is_refused_with_its_cell(tmp_path, text, options, message):
    refused = refusal(shop(tmp_path, text), **options)
    assert "(cell B2)" in refused
    assert message in refused


def test_with_a_zone_dates_are_local_and_clock_changes_count(tmp_path):
    path = shop(tmp_path, "2026-03-30 06:00", "2026-03-30 06:00Z")
    assert dues_in(path, time_zone="Europe/Berlin") == [28 * 24 - 1, 28 * 24 + 1]


def test_a_zone_needs_a_start(tmp_path):
    with pytest.raises(upmsp.InputError, match="--time-zone needs --start"):
        upmsp.read(shop(tmp_path, "9"), time_zone="Europe/Berlin")


@pytest.mark.parametrize("value", [18, 18.0, " 1.8e1", "03/03/2026", datetime(2026, 3, 3), date(2026, 3, 3)])
def test_an_option_takes_a_time_or_a_date(value):
    assert time_of(value, Calendar(datetime(2026, 3, 2, 6), "hours"), None, "--makespan") == 18


@pytest.mark.parametrize(
    ("value", "message"),
    [("2026-03-03", "is a date: say when"), *((each, "not a number") for each in ("x", "nan", True))],
)
def test_an_option_that_is_no_time_is_refused_by_name(value, message):
    with pytest.raises(upmsp.InputError, match=f"^--makespan: .*{message}"):
        time_of(value, None, None, "--makespan")

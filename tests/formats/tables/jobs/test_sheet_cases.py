"""The tables of jobs in tests/cases/sheets, each with its right reading."""

from datetime import datetime

import pytest

import upmsp
from tests.formats.answers import account_of, answered
from tests.formats.samples import MONDAY, TABLES, facts, read_noting, refusal

SHEETS = TABLES.parent / "sheets"
JOBS = [("A", 8, 8, 4, 60, 0), ("B", 26, 26, 6, 40, 4), ("C", 274, 274, 1, 15, 0), ("D", 54, 54, 3, 25, 0)]
LATHE, MILL = [5.5, -1, 2, 8.5], [7, 6, 2.5, 3.25]


def path_of(case):
    (path,) = (SHEETS / case).iterdir()
    return path


def read(case, **options):
    instance, notes = read_noting(path_of(case), **MONDAY | options)
    return facts(instance), notes


def field(shop, at):
    return [job[at] for job in shop["jobs"]]


@pytest.mark.parametrize(
    ("case", "line"),
    [
        *((case, "4 jobs") for case in ("currency-csv", "hmm-csv", "two-row-header", "units-row")),
        ("footnote", "row 7: below the table stands 'Last updated on 27 Feb'"),
        ("long-format", "the rows of a job are alternatives"),
        ("unit-min-dot", "'time_Mill (min.)' is converted from minutes to hours"),
    ],
)
def test_the_four_jobs_on_lathe_and_mill(case, line):
    shop, notes = read(case)
    assert (shop["machines"], shop["jobs"], shop["processing"], notes) == (["Lathe", "Mill"], JOBS, [LATHE, MILL], "")
    assert line in account_of(path_of(case), **MONDAY)


def test_a_column_of_setups_is_no_machine():
    shop, notes = read("phantom-machine")
    assert (shop["machines"], shop["processing"]) == (["Lathe", "Mill"], [[6.5, -1, 2.5, 9], [8, 7, 3, 3.75]])
    assert "'Time setup' is added to each processing time" in notes


def test_a_weight_per_day_becomes_one_per_hour():
    shop, _ = read("weight-per-day")
    assert (field(shop, 3), field(shop, 4)) == ([4, 6, 1, 3], [2.5, 5 / 3, 0.625, 25 / 24])


def test_a_letter_in_brackets_can_be_part_of_a_machine():
    shop, notes = read("machine-d")
    assert (shop["machines"], shop["processing"], notes) == (["Press (C)", "Press (D)"], [LATHE, MILL], "")


def test_quantity_times_rate():
    assert read("quantity-times-rate")[0]["processing"] == [[20, 12]]


@pytest.mark.parametrize(("case", "first"), [("date-alone", 18), ("yyyymmdd", 18), ("due-today", -6)])
def test_a_date_alone_lasts_until_its_day_ends(case, first):
    shop, notes = read(case)
    assert (field(shop, 1), field(shop, 2), notes) == ([first, 18, 258, 42], [first + 24, 42, 282, 66], "")
    assert field(read(case, end_of_day="00:00")[0], 2) == field(shop, 1)


def test_a_date_without_its_year_is_refused():
    assert "(cell D2): '03.03' looks like a date without its year" in refusal(path_of("ddmm"), **MONDAY)
    assert field(read("ddmm", columns={"due (hours)": "due"})[0], 2) == [3.03, 4.03, 13.03, 5.03]


def test_dates_across_a_clock_change_keep_their_instants():
    instance = upmsp.read(path_of("dst"), start="2026-03-28 06:00+01:00", time_unit="hours")
    assert [job.due_latest for job in instance.jobs] == [6, 53]
    assert instance.calendar.moment(53) == datetime.fromisoformat("2026-03-30 12:00+02:00")


def test_a_time_that_lost_its_format_is_named():
    assert "(cell G2): 0.2292 is a plain number among" in refusal(path_of("duration-mixed"), **MONDAY)


def test_usual_headings_are_read_once_it_is_said_how_priorities_run():
    shop = facts(answered("--column tardiness_weight=Priority", path_of("synonyms"), **MONDAY))
    assert shop["jobs"] == [(name, due, due, 0, weight, 0) for name, due, _, _, weight, _ in JOBS]
    assert shop["processing"] == [MILL]
    assert "--column rank=Priority if 1 is the most urgent" in refusal(path_of("synonyms"), **MONDAY)


def test_without_weights_only_tardiness_counts():
    shop, notes = read("no-weights")
    assert (field(shop, 3), field(shop, 4)) == ([0] * 4, [1] * 4)
    assert notes.endswith("jobs.csv: weights by default: earliness 0 and tardiness 1")


def test_without_due_dates_only_the_makespan_counts():
    instance, notes = read_noting(path_of("makespan-only"))
    assert upmsp.evaluate(instance, [[[0, 2], [1, 3]]]).front.ideal == (5, 0)
    assert "only the makespan counts" in notes


def test_one_column_of_times_serves_as_many_machines_as_are_given():
    shop, notes = read("one-time-column")
    assert shop["processing"] == [MILL]
    assert "--machines N" in notes
    shop, notes = read("one-time-column", machines=2)
    assert (shop["machines"], shop["processing"]) == (["M1", "M2"], [MILL, MILL])
    assert "--machines" not in notes


def test_an_overdue_job_is_late_from_its_due_date():
    assert field(read("overdue")[0], 2) == [-64, -94, 274, 54]

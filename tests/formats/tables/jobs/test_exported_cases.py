"""The tables of jobs in tests/cases/exports, guesses, books and floor, each with its right reading."""

import numpy as np
import pytest

import upmsp
from tests.formats.answers import account_of, answered, refused
from tests.formats.samples import TABLES, facts, read_noting

CASES = TABLES.parent
WEEK_10, WEEK_11 = {"start": "2026-03-02 06:00"}, {"start": "2026-03-09 06:00"}
HOURS = {"time_unit": "hours"}


def read(case, **options):
    return read_noting(CASES / case, **options)[0]


@pytest.mark.parametrize(
    ("case", "options", "times"),
    [
        ("exports/component-rows/jobs.csv", {}, [[3, 2]]),
        ("exports/families-in-own-table/shop.xlsx", {}, [[5, 7, 4]]),
        ("exports/machines-in-rows/times.csv", {}, [[4, 6, 3, 5], [8, 2, 7, 4]]),
        ("exports/operation-name-as-job/jobs.csv", {}, [[120, -1], [-1, 45]]),
        ("exports/rates-in-own-table/shop.xlsx", {"columns": {"quantity": "Area"}}, [[6, 4, 10], [3, 2, 5]]),
        ("exports/time-factors/jobs.csv", {}, [[10], [20]]),
        ("exports/zero-time-rows/jobs.csv", {}, [[4, 2, -1], [-1, -1, 3]]),
        ("guesses/note-says-minutes/above.csv", WEEK_11 | HOURS, [[1.5, 0.5]]),
        ("guesses/note-says-minutes/below.csv", WEEK_11 | HOURS, [[1.5, 0.5]]),
        ("guesses/setup-column/orders.csv", WEEK_11, [[3, 3]]),
        ("guesses/tonnes-and-kg/orders.csv", WEEK_11, [[4, 3]]),
        ("guesses/uph-in-minutes/jobs.csv", WEEK_10 | {"time_unit": "minutes"}, [[180, 120]]),
    ],
)
def test_what_the_file_says_is_used(case, options, times):
    assert facts(read(case, **options))["processing"] == times


@pytest.mark.parametrize(
    ("case", "options", "flags", "times"),
    [
        ("exports/data-row-as-header/jobs.csv", {}, '--column time="Tempo da fase"', [2.5, 1, 4, 3]),
        ("exports/week-number-as-time/jobs.csv", WEEK_10 | HOURS, "--column time=Carga", [3.5, 1.25, 6]),
        ("exports/unit-in-each-row/jobs.csv", {"time_unit": "minutes"}, '--column time_per_unit="Run Time"', [60, 120]),
        ("guesses/shifts-as-hours/shifts.csv", WEEK_11 | HOURS, '--means shift="8 h"', [16, 8]),
        ("guesses/shifts-as-hours/working-days.csv", WEEK_11 | HOURS, '--means "working day"="8 h"', [16, 8]),
    ],
)
def test_what_it_does_not_say_is_asked(case, options, flags, times):
    assert answered(flags, CASES / case, **options).processing.tolist() == [times]


def test_a_job_with_a_blank_due_date_costs_nothing():
    instance = read("exports/blank-due/jobs.csv", **WEEK_10)
    assert facts(instance)["jobs"] == [("81", 6, 6, 0, 1, 0), ("82", 0, 0, 0, 0, 0), ("83", 10, 10, 0, 1, 0)]
    assert upmsp.evaluate(instance, [[[0, 2, 1]]]).front.ideal == (12, 0)


def test_families_come_from_their_own_sheet():
    assert upmsp.evaluate(read("exports/families-in-own-table/shop.xlsx"), [[[0, 2, 1]]]).front.ideal[0] == 19


def test_a_setup_may_be_an_iso_duration():
    instance = read("exports/iso-durations/jobs.csv", setups=CASES / "exports/iso-durations/setups.csv")
    assert upmsp.evaluate(instance, [[[0, 1, 2]]]).front.ideal[0] == 9


def test_an_order_that_is_left_out_is_named():
    assert "a time or a quantity of 0: '92'" in read_noting(CASES / "exports/zero-time-rows/jobs.csv")[1]


@pytest.mark.parametrize(
    ("case", "flag", "weights"),
    [
        ("exports/numbered-priorities/jobs.csv", "--column rank=Priority", [1, 3, 2]),
        ("guesses/priority-one/orders.csv", "--column rank=Priority", [3, 2, 1]),
        ("guesses/priority-one/orders.csv", "--column tardiness_weight=Priority", [1, 2, 3]),
    ],
)
def test_priorities_run_as_the_planner_says(case, flag, weights):
    assert [job.tardiness_weight for job in answered(flag, CASES / case, **WEEK_10).jobs] == weights


def test_an_order_that_ends_on_its_due_date_is_not_late():
    assert upmsp.evaluate(read("guesses/date-without-time/orders.csv", **WEEK_11), [[[1, 0]]]).front.ideal == (4, 0)


@pytest.mark.parametrize(("role", "deadlines"), [("hard_deadline", [4, 12]), ("ignore", [None, None])])
def test_a_deadline_beside_a_due_date_is_asked_about(role, deadlines):
    instance = answered(f"--column {role}=Deadline", CASES / "guesses/deadline-beside-due/orders.csv", **WEEK_11)
    assert [job.deadline for job in instance.jobs] == deadlines


def test_the_last_day_of_9999_is_no_date_and_a_mistyped_year_is_refused():
    assert [job.has_due_date for job in read("books/year-typo/far.csv", **WEEK_10, **HOURS).jobs] == [True, False]
    assert "(cell B3): '2206-03-03 10:00' is over 10 years" in refused(
        CASES / "books/year-typo/typo.csv", **WEEK_10, **HOURS
    )


def test_a_week_as_it_is_kept_is_the_same_shop_as_its_flat_copy_but_for_whole_cases():
    week = CASES / "floor/packing-week"
    flags = '--column time_of_day="Collection time" --column release="Bulk ready" --column rank=Priority'
    kept = read_noting(week / "as-kept.xlsx", mapping=week / "as-kept.yaml", **WEEK_11)[0]
    flat = read_noting(week / "monday.xlsx", mapping=week / "mapping.yaml", **WEEK_11)[0]
    assert answered(flags, week / "as-kept.xlsx", **WEEK_11).checksum == kept.checksum
    assert (kept.machines, kept.jobs, kept.hours) == (flat.machines, flat.jobs, flat.hours)
    np.testing.assert_array_equal(kept.setup, flat.setup)
    np.testing.assert_allclose(kept.processing, flat.processing, rtol=0, atol=1 / 200)  # No line is slower.
    assert kept.processing[0, 1] == pytest.approx(3100 / 6 / 275)
    assert kept.job_columns["Customer"][:2] == ("Vantry Export", "Oakfen Co-op")


def test_the_account_says_where_the_rates_come_from():
    account = account_of(CASES / "exports/rates-in-own-table/shop.xlsx", columns={"quantity": "Area"})
    assert "the sheet 'Machines' gives 'Speed', by 'Machine'" in account

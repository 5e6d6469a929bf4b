"""Workbooks and web pages whose cells are easily misread give the right shop."""

from datetime import datetime

import pytest

from tests.formats.books.builders import rows_of
from tests.formats.samples import MONDAY, TABLES, facts, read_noting, refusal

BOOKS = TABLES.parent / "books"


def read(file, **options):
    return read_noting(BOOKS / file, **MONDAY, **options)[0]


@pytest.mark.parametrize(
    ("file", "hours"),
    [
        ("upper-H/shop.xlsx", [[6, 36]]),
        ("unit-in-format/shop.xlsx", [[2, 3], [1.5, 0.75]]),
        ("xml2003-1904/jobs.xls", [[2.5, 26]]),
        ("xml2003-column-style/jobs.xls", [[2.5, 26]]),
        ("xml2003-column-style/numbers.xls", [[3, 6]]),
        ("html-hidden/jobs.xls", [[5, 3]]),
    ],
)
def test_processing_times(file, hours):
    assert read(file).processing.tolist() == hours


def test_a_clock_past_24_hours_is_a_length_of_time():
    assert [job.due_latest for job in read("clock-past-24h/due.xlsx").jobs] == [8, 26]
    assert [job.release for job in read("clock-past-24h/release.xlsx").jobs] == [8, 26]


def test_a_shift_may_end_at_24_whichever_year_dates_count_from():
    assert facts(read("hours-2400/shop1904.xlsx")) == facts(read("hours-2400/shop1900.xlsx"))


@pytest.mark.parametrize("file", ["caption.xls", "row.xls"])
def test_a_caption_is_a_title(file):
    assert read("html-caption/jobs.csv", setups=BOOKS / "html-caption" / file).setup.tolist() == [[[0, 1.5], [1, 0]]]


@pytest.mark.parametrize("file", ["jobs.xls", "release.xls"])
def test_text_that_overflows_leaves_the_next_cell_blank(file):
    assert rows_of((BOOKS / "html-overflow" / file).read_bytes())["table 1"][2] == ["0412 Drive shaft", "", "2"]


@pytest.mark.parametrize(
    ("charset", "name"), [("gb2312", "喆-1"), ("ks_c_5601-1987", "똠1"), ("shift_jis", "部品①"), ("windows-874", "งาน")]
)
def test_a_web_page_has_the_letters_that_a_browser_shows(charset, name):
    assert read(f"html-charset/{charset}.xls").jobs[0].id == name


def test_a_small_number_formatted_as_a_date_is_refused_as_a_due_date():
    assert rows_of((BOOKS / "zero-date/y1900.xlsx").read_bytes())["Jobs"][3][2] == datetime(1900, 2, 17)
    assert "(cell C3): 1900-02-17 00:00:00 is over 10 years" in refusal(BOOKS / "zero-date/y1900.xlsx", **MONDAY)

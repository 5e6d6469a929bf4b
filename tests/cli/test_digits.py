"""People read few digits, rounded so that a makespan can be asked for and a bound stays true."""

import json
import math
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import upmsp
from upmsp.phrases import figure
from upmsp.problem.time.calendar import time_text
from upmsp.report.table import time_label

LONG_NUMBER = re.compile(r"\d\.\d{5}")
FRIDAY = upmsp.Calendar("2026-03-06 06:00", "hours")
WORK = 80 + math.e - 0.40024  # 82.31804..., which the nearest four decimals would put too early.


@pytest.fixture
def result(upmsp_says):
    """With a bound that meets its front. Its files are shop.json and given.json."""
    job = upmsp.Job("A", 0, 0, 0, 1)
    shop = upmsp.Instance(machines=["Saw"], jobs=[job], processing=[[WORK]], calendar=FRIDAY)
    found = upmsp.evaluate(shop, [[[0]]])
    found = replace(found, bound=upmsp.Bound([found.front.ideal], 1.0))
    upmsp.write_instance(shop, "shop.json")
    upmsp.write_result(found, "given.json")
    return found


@pytest.mark.parametrize(
    ("value", "texts"),
    [
        (82.318055563, ("82.318", "82.3181", "82.3181")),
        (7.999999998, ("7.9999", "8", "8")),
        (0.1 + 0.2, ("0.3", "0.3", "0.3")),
        (1e6 / 3, ("333333.33", "333333.33", "333333.34")),
        (1 / 1440, ("0.0006944", "0.0006944", "0.0006945")),
        (math.inf, ("inf", "inf", "inf")),
    ],
)
def test_a_figure_is_rounded_in_the_direction_asked_for(value, texts):
    assert tuple(figure(value, rounding) for rounding in (math.floor, round, math.ceil)) == texts


def test_a_date_that_rounding_left_a_moment_short_is_not_cut_to_the_second_before():
    assert time_text(FRIDAY, 8 - 1e-6) == time_label(8 - 1e-6, FRIDAY) == "Fri 2026-03-06 14:00"
    assert time_text(FRIDAY, 8 - 1e-6, math.floor) == "Fri 2026-03-06 13:59:59"


def test_the_makespan_and_the_date_on_the_console_can_be_typed_back(upmsp_says, result):
    said = upmsp_says("evaluate shop.json given.json -o out.json").err
    makespan, _, _, day, clock = said.splitlines()[2].split()
    assert (makespan, clock) == ("82.3181", "16:19:05")
    for typed in (makespan, f"{day}T{clock}"):
        status, _, again = upmsp_says(f"schedule shop.json out.json --makespan {typed}")
        assert (status, LONG_NUMBER.search(said + again)) == (0, None)
    refusal = upmsp_says("schedule shop.json out.json --makespan 82.318").err
    assert "ends by 82.318 (Mon 2026-03-09 16:19:04): the shortest ends at 82.3181 (Mon 2026-03-09 16:19:05)" in refusal
    assert json.loads(Path("out.json").read_text())["front"][0]["start"][0] == pytest.approx(WORK, abs=1e-8)


def test_a_notebook_shows_few_digits_and_a_true_bound(result):
    for each in (result, result.front, result.bound, result.schedule(), result.instance):
        assert not LONG_NUMBER.search(repr(each) + each._repr_html_())
    assert "No schedule can end before 82.318 (Mon 2026-03-09 16:19:04)" in result._repr_html_()


def test_a_plan_workbook_shows_few_digits_and_its_schedule_keeps_all(result):
    upmsp.write_plan(result, "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    summary, front = dict(book["Summary"].values), dict(zip(*book["Front"].values, strict=True))
    assert summary["Makespan"] == front["makespan"] == 82.3181
    assert summary["Last order ends"] == front["makespan_date"] == datetime(2026, 3, 9, 16, 19, 5)
    assert front["lower_bound"] == 82.318
    [completion] = [cell for heading, cell in book["Schedule"].columns if heading.value == "completion"]
    assert (completion.value, completion.number_format) == (pytest.approx(WORK, abs=1e-8), "0.000")


def test_the_text_of_a_page_shows_few_digits(result):
    upmsp.write_report(result, "page.html")
    text = re.sub(r"<(script|style|svg).*?</\1>|<[^>]*>", " ", Path("page.html").read_text("utf-8"), flags=re.DOTALL)
    assert "No schedule can end before 82.318 " in text
    assert not LONG_NUMBER.search(text)

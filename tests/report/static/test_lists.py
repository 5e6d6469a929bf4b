"""Large schedules on a screen and on paper."""

import re

import pytest

from tests.report.driving import table_rows
from upmsp import Instance, Job, evaluate

COUNT_WHEN_PRINTED = """() => addEventListener("beforeprint", () => {
    window.printed = [...document.querySelectorAll(".list")].map((list) => list.querySelectorAll("tbody tr").length);
})"""


def in_turn(n_jobs, n_machines):
    """Jobs of length 1 that are all due at 5, dealt out to the machines."""
    jobs = [Job(f"J{number}", 5, 5, 0, 1) for number in range(n_jobs)]
    machines = [f"M{number}" for number in range(n_machines)]
    shop = Instance(machines=machines, jobs=jobs, processing=[[1] * n_jobs] * n_machines)
    return evaluate(shop, [[list(range(first, n_jobs, n_machines)) for first in range(n_machines)]])


def pages_of(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))


def test_lists_are_cut_until_all_is_asked_for(page, show):
    show(in_turn(25 * 14, 25))
    for holder, first, whole in (("#late", 10, 25 * 9), ("#loads", 20, 25), (".list:first-child", 12, 14)):
        assert len(table_rows(page, holder)) == first
        page.click(f"{holder} > .more:has-text('Show all {whole} ')")
        assert len(table_rows(page, holder)) == whole
    assert page.locator(".list").count() == 12
    page.click("#lists > .more")
    assert page.locator(".list").count() == 25


def test_paper_has_every_row_and_no_controls(page, show):
    show(in_turn(14 * 13, 14))
    page.emulate_media(media="print")
    page.wait_for_function("paper.inUse")
    assert (len(table_rows(page, "#lists")), len(table_rows(page, "#late"))) == (14 * 13, 14 * 8)
    assert page.locator(":is(button, input, select, a):visible").count() == 0
    assert page.locator(".list thead h3").all_inner_texts() == [f"M{number}" for number in range(14)]
    page.emulate_media(media="screen")
    page.wait_for_function("!paper.inUse")
    assert len(table_rows(page, "#lists")) == 12 * 12


@pytest.mark.parametrize(("button", "lists"), [("#print", 14), (".list:first-child .title button", 1)])
def test_a_print_button_gives_each_of_its_machines_a_page_and_nothing_else(page, show, button, lists):
    show(in_turn(14 * 13, 14))
    page.evaluate(COUNT_WHEN_PRINTED)
    page.evaluate("() => { window.print = () => {}; }")
    page.click(button)
    assert pages_of(page) == lists
    assert page.evaluate("printed") == [13] * lists
    assert pages_of(page) > 14 + 1


def test_thousands_of_jobs_are_few_shapes_and_each_can_be_reached(page, show):
    show(in_turn(8000, 4))
    assert page.locator("*").count() < 2000
    assert "8,000 jobs are in view" in page.inner_text("#gantt-note")
    page.locator("#gantt .late .crowd").last.hover()
    assert re.match(r"J\d{4} on M3\n", page.inner_text(".tooltip:visible"))
    for _ in range(7):
        page.click("[aria-label='Zoom in']")
    assert page.inner_text("#gantt-note") == ""
    assert "J4080" in page.locator("#gantt .operation text").all_text_contents()
    page.click("[aria-label='Later']")
    assert "J4080" not in page.locator("#gantt .operation text").all_text_contents()
    page.click("#gantt-reset")
    page.select_option("#rows", "job")
    assert page.locator("#gantt .job").count() == 400
    assert "first 400 of 8,000" in page.inner_text("#gantt-note")

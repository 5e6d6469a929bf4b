"""Choosing a schedule with real key presses and clicks, and finding it again after a reload."""

import pytest

from tests.report.driving import click_front, downloaded_rows, open_viewer, shown_after, type_deadline
from tests.report.static.test_dates import NAIVE, one_job
from tests.report.studies import instance_page
from upmsp import Instance, Job, evaluate, generate, write_report


def shown(page):
    gantt = page.wait_for_selector("#gantt[data-makespan]")
    return [gantt.get_attribute(f"data-{name}") for name in ("makespan", "twet", "algorithm")]


@pytest.mark.parametrize("delay", [0, 40])
@pytest.mark.parametrize(
    ("keys", "date", "makespan"),
    [("030320261130A", "2026-03-03 11:30", 29.5), ("030220261015P", "2026-03-02 22:15", 16.25)],
)
def test_a_date_that_is_typed_key_by_key_gives_its_schedule(page, show, keys, date, makespan, delay):
    show(one_job(NAIVE, 34))
    page.click("#deadline-date", position={"x": 16, "y": 12})
    for key in keys:
        page.keyboard.press(key, delay=delay)
    assert page.input_value("#deadline-date") == date.replace(" ", "T")
    assert downloaded_rows(page)[0]["completion_date"] == f"{date}:00"
    assert float(page.input_value("#deadline")) == makespan


def test_a_field_keeps_what_is_typed_until_it_is_left(page, show):
    show(one_job(NAIVE, 34))
    page.click("#deadline", click_count=3)
    page.keyboard.type("0.50")
    assert (page.input_value("#deadline"), shown(page)[0]) == ("0.50", "1")
    page.keyboard.press("Enter")
    assert page.input_value("#deadline") == "1"
    page.fill("#deadline-date", "2027-01-01T00:00")
    assert (page.input_value("#deadline-date"), shown(page)[0]) == ("2027-01-01T00:00", "34")
    page.click("h1")
    assert page.input_value("#deadline-date") == "2026-03-03T16:00"


@pytest.mark.parametrize("button", ["#print", ".list button:text-is('Print')"])
def test_the_first_click_after_typing_prints_the_typed_schedule(page, show, button):
    """The shorter schedule has a late order, so the page grows above the button."""
    jobs = [Job("A", 12, 12, 1, 1), Job("B", 0, 2, 0, 10)]
    shop = Instance(machines=["M"], jobs=jobs, processing=[[2, 2]], setup=[[[0, 0], [5, 0]]], calendar=NAIVE)
    show(evaluate(shop, [[[0, 1]], [[1, 0]]]))
    page.evaluate("() => { window.printed = []; window.print = () => printed.push(byId('gantt').dataset.makespan) }")
    page.click("#deadline", click_count=3)
    page.keyboard.type("4")
    page.click(button, delay=50)
    assert page.evaluate("printed") == ["4"]


def test_a_reload_keeps_the_chosen_schedule_also_after_a_link_within_the_page(page, show):
    show(one_job(NAIVE, 12))
    click_front(page, (7.34, 4.66))
    chosen = shown(page)
    page.reload()
    assert shown(page) == chosen
    page.click("text='Lists by machine'")
    page.wait_for_function("location.hash.includes('makespan') && scrollY > 0")
    page.reload()
    assert shown(page) == chosen
    assert page.input_value("#deadline-date") == "2026-03-02T13:20"


@pytest.mark.parametrize(("address", "makespan"), [("makespan=5", "5"), ("makespan=x", "12"), ("makespan=", "12")])
def test_an_address_can_be_written_by_hand(page, show, address, makespan):
    show(one_job(NAIVE, 12))
    url = page.url
    page.goto("about:blank")
    page.goto(f"{url}#{address}")
    assert shown(page)[0] == makespan
    assert shown_after(page, lambda: page.goto(f"{url}#makespan=3")) == (3, 9)


def test_a_page_that_was_written_anew_opens_on_its_own_schedule(page, show, tmp_path):
    show(one_job(NAIVE, 12))
    type_deadline(page, 5)
    write_report(one_job(NAIVE, 20), next(tmp_path.iterdir()))
    page.reload()
    assert shown(page)[0] == "20"


@pytest.mark.usefixtures("scratch")
def test_a_studys_page_keeps_the_chosen_algorithm(page):
    open_viewer(page, instance_page(generate(6, 2, name="x")))
    first = shown(page)
    other = next(name for name in page.locator("#algorithm option").all_inner_texts() if name != first[2])
    shown_after(page, lambda: page.select_option("#algorithm", other))
    chosen = shown(page)
    page.reload()
    assert shown(page) == chosen != first

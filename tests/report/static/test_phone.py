"""The pages on a narrow touch screen."""

from dataclasses import replace
from datetime import datetime

import pytest

from tests.report.driving import open_viewer, pixel_of, shown_after
from tests.report.studies import HOSTILE, instance_page, sampled
from upmsp import Instance, Job, evaluate, generate
from upmsp.problem.time.calendar import Calendar

WIDTH = 390
LONG = "W" * 90
OUTSIDE = f"""all => all.filter((each) => {{
    const {{ left, right }} = each.getBoundingClientRect();
    return left < 0 || right > {WIDTH};
}}).map((each) => each.textContent)"""


@pytest.fixture
def device():
    return {"viewport": {"width": WIDTH, "height": 800}, "has_touch": True}


def named(name):
    jobs = [Job(f"{name}{number}", number, number + 1, 1, 1) for number in range(6)]
    calendar = Calendar(datetime.fromisoformat("2026-03-28 20:00+01:00"), "hours")
    machines = [name, f"{name}2"]
    return Instance(name=name, machines=machines, jobs=jobs, processing=[[7.37] * 6] * 2, calendar=calendar)


def assert_fits(page):
    assert page.evaluate("document.documentElement.scrollWidth") == WIDTH
    assert page.eval_on_selector_all(".chart > svg, .axes text, .plan td, .tooltip", OUTSIDE) == []
    assert page.evaluate("[viewer.chart, viewer.gantt].every(({ area }) => area.right - area.left > 280)")


def tap_job(page, number):
    job = page.locator("#gantt .job").nth(number)
    job.scroll_into_view_if_needed()
    box = job.bounding_box()
    page.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    return page.inner_text(".tooltip:visible strong")


@pytest.mark.parametrize("name", [LONG, HOSTILE], ids=["long", "hostile"])
def test_the_page_of_a_run_fits_and_names_stay_text(page, show, name):
    show(replace(evaluate(named(name), [[[0, 1, 2], [3, 4, 5]]]), algorithm=name))
    assert tap_job(page, 5) == f"{name}5 on {name}2"
    assert_fits(page)
    for place in ("#lateness", "#late td.name", "#late td.text", "#loads td.name", ".list h3", ".list td.name"):
        assert name in page.locator(place).first.inner_text()
    page.select_option("#rows", "job")
    assert_fits(page)
    assert (page.locator("img").count(), page.evaluate("window.ran")) == (0, None)


def test_a_studys_page_fits(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    open_viewer(page, instance_page(named(LONG[:60]), (LONG[:60], "b")))
    assert tap_job(page, 0).startswith(LONG[:60])
    assert_fits(page)


def test_a_tap_tells_of_a_job_too_thin_to_hit_until_the_next_touch(page, show):
    jobs = [Job("thin", 0, 0, 0, 1), Job("wide", 0, 0, 0, 1, release=500)]
    show(evaluate(Instance(machines=["M"], jobs=jobs, processing=[[1, 2000]]), [[[0, 1]]]))
    assert tap_job(page, 1) == "wide on M"
    box = page.locator("#gantt .job").first.bounding_box()
    page.touchscreen.tap(box["x"] + 12, box["y"] + 5)
    assert page.inner_text(".tooltip:visible strong") == "thin on M"
    page.tap("h1")
    assert page.locator(".tooltip:visible").count() == 0


def test_a_tap_on_the_front_chooses_that_schedule(page, show):
    front = show(sampled(generate(12, 3), 50, 1)).front
    makespan, _ = shown_after(page, lambda: page.touchscreen.tap(*pixel_of(page, front[0].start)))
    assert makespan == pytest.approx(front.ideal[0], abs=0.02 * (front.nadir[0] - front.ideal[0]))

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from tests.instances import random_instance
from tests.report.driving import NUMBERS, click_front, downloaded_rows, middle, pixel_of, type_deadline
from tests.report.studies import HOSTILE, sampled
from upmsp import solve
from upmsp.pareto.bound import Bound, gap
from upmsp.phrases import gap_text
from upmsp.problem.check import check_schedule
from upmsp.problem.generator import generate
from upmsp.problem.instance import Instance
from upmsp.problem.job import Job
from upmsp.problem.time.calendar import Calendar
from upmsp.report.run_page import write_report
from upmsp.solvers.results import evaluate


def awkward():
    """Decimals, thirds, releases, initial setups, a zero weight, an unused machine and a calendar."""
    rng = np.random.default_rng(5)
    jobs = [Job(f"00{j}", 3.1 * j + 9, 3.1 * j + 9.4, 0.7 * (j % 4), 1.5, release=j / 3) for j in range(7)]
    return Instance(
        machines=["Lathe", "Fräse", "Spare"],
        jobs=jobs,
        processing=np.vstack([rng.integers(5, 40, (2, 7)) / 10, np.full(7, np.nan)]),
        setup=rng.integers(0, 9, (3, 7, 7)) / 10,
        initial_setup=rng.integers(0, 9, (3, 7)) / 10,
        calendar=Calendar(datetime(2027, 3, 27, 6), "hours"),
    )


@pytest.mark.parametrize("instance", [generate(12, 3, due_tightness=0.05), awkward()], ids=["generated", "awkward"])
def test_a_click_on_the_front_shows_the_schedule_that_the_package_gives(page, show, instance):
    result = show(sampled(instance, 400, 1))
    width = result.front.nadir[0] - result.front.ideal[0]
    for piece in result.front.pieces[:: max(1, len(result.front) // 4)]:
        makespan, twet = click_front(page, middle(piece))
        schedule = result.schedule(makespan)
        assert makespan == pytest.approx(middle(piece)[0], abs=0.005 * width)
        assert (makespan, twet) == pytest.approx(check_schedule(schedule), rel=1e-12)
        assert float(page.inner_text("#twet").replace(",", "")) == pytest.approx(twet, abs=1e-3)
        assert page.locator("#gantt .job").count() == instance.n_jobs
        assert page.locator("#gantt .late").count() == sum(one.tardiness > 0 for one in schedule.operations)
        assert page.locator("#gantt .early").count() == sum(one.earliness > 0 for one in schedule.operations)
        assert page.locator("#gantt .setup").count() == sum(one.setup > 0 for one in schedule.operations)


def test_the_download_is_the_schedule_row_for_row(page, show):
    result = show(sampled(awkward(), 400, 1))
    deadline = round(middle(result.front[len(result.front) // 2])[0], 2)
    type_deadline(page, deadline)
    for row, expected in zip(downloaded_rows(page), result.schedule(deadline).rows(), strict=True):
        assert list(row) == list(expected)
        assert (row["job"], row["machine"]) == (expected["job"], expected["machine"])
        assert [float(row[key]) for key in NUMBERS] == pytest.approx([expected[key] for key in NUMBERS], abs=1e-10)
        assert datetime.fromisoformat(row["completion_date"]) == expected["completion_date"]


def test_lone_points_are_dots_and_gaps_are_empty(page, show):
    """A then B is the lone point (4, 30). B then A needs a setup, and runs from (9, 3) to (12, 0)."""
    jobs = [Job("A", 12, 12, 1, 1), Job("B", 0, 2, 0, 10)]
    instance = Instance(machines=["M"], jobs=jobs, processing=[[2, 2]], setup=[[[0, 0], [5, 0]]])
    show(evaluate(instance, [[[0, 1]], [[1, 0]]]))

    def drawn_at(point):
        return page.evaluate("at => document.elementFromPoint(...at).getAttribute('class')", pixel_of(page, point))

    assert [drawn_at(point) for point in [(4, 30), (11, 1), (6.5, 16.5), (6.5, 30)]] == [
        "points",
        "segments",
        None,
        None,
    ]
    assert click_front(page, (4.1, 29)) == (4, 30)
    assert page.locator("#gantt .idle").count() == 0
    assert click_front(page, (11, 1)) == (11, 1)
    assert page.locator("#gantt .idle").count() == 1
    assert type_deadline(page, 8) == (4, 30)


def test_a_deadline_before_the_front_says_so_and_one_after_it_gives_the_cheapest(page, show):
    front = show(sampled(generate(12, 3), 50, 1)).front
    assert type_deadline(page, 1) == front[0].start
    assert "no schedule that ends by 1" in page.inner_text("#notice")
    assert type_deadline(page, 10**7) == front[-1].end
    assert page.inner_text("#notice") == ""


def test_a_run_with_a_maximum_makespan_opens_on_its_answer(page, show):
    result = sampled(generate(12, 3), 50, 1)
    result = show(replace(result, details={"max_makespan": result.front.ideal[0] + 1}))
    assert float(page.get_attribute("#gantt", "data-twet")) == result.schedule().twet


def test_hover_zoom_and_reset(page, show):
    front = show(sampled(generate(12, 3, due_tightness=0.05), 400, 1)).front
    x, y = whole = pixel_of(page, front[-1].end)
    page.mouse.move(x + 5, y)
    assert f"Makespan {front.nadir[0]:,g}" in page.inner_text(".tooltip:visible")
    page.mouse.down()
    page.mouse.move(x - 100, y - 30)
    page.mouse.up()
    assert pixel_of(page, front[0].start)[0] < 0
    page.click("#front-reset")
    assert pixel_of(page, front[-1].end) == whole
    page.select_option("#rows", "job")
    page.locator("#gantt .job").first.hover()
    assert "Due" in page.inner_text(".tooltip:visible")
    assert page.locator("#gantt .window").count() == 12


def test_names_stay_text_on_a_front_of_one_point(page, show):
    instance = Instance(name=HOSTILE, machines=[HOSTILE], jobs=[Job(HOSTILE, 0, 9, 0, 0)], processing=[[4]])
    show(replace(evaluate(instance, [[[0]]]), algorithm=HOSTILE))
    assert click_front(page, (4, 0)) == (4, 0)
    page.hover("#gantt .job", position={"x": 3, "y": 3})
    assert page.inner_text("h1") == page.inner_text("#legend") == HOSTILE
    assert page.inner_text(".tooltip:visible strong") == f"{HOSTILE} on {HOSTILE}"
    assert [(row["job"], row["machine"]) for row in downloaded_rows(page)] == [(f"'{HOSTILE}",) * 2]
    assert page.locator("img").count() == 0


def test_the_page_says_when_the_run_fell_short(tmp_path):
    result = sampled(generate(6, 2), 5, 1)
    result = replace(result, interrupted=True, details={"max_makespan": 12.5, "max_makespan_met": False})
    write_report(result, tmp_path / "run.html")
    text = (tmp_path / "run.html").read_text()
    assert "The run was interrupted" in text
    assert "No schedule was found that ends by 12.5" in text


def test_a_bound_is_shaded_and_gives_the_gap_of_the_chosen_schedule(page, show):
    result = sampled(generate(12, 3), 400, 1)
    (shortest, cheapest), longest = result.front.ideal, result.front.nadir[0]
    bound = Bound([(shortest - 20, 0.9 * cheapest), (longest, 0.7 * cheapest)], share=0.5)
    show(replace(result, bound=bound))
    assert page.locator("#front .bound .gap").bounding_box()["width"] > 500
    for deadline in (shortest, (shortest + longest) // 2, longest):
        makespan, _ = type_deadline(page, deadline)
        assert f"more than {gap_text(gap(bound, result.front, makespan))} cheaper" in page.inner_text("#gap")
    assert "at least 50.00%" in page.inner_text("#verdict")
    show(replace(result, bound=bound, details={"proven_ranges": [[longest, None]]}))
    for deadline in (shortest, longest):
        type_deadline(page, deadline)
        assert ("proven" in page.inner_text("#gap")) == (deadline == longest)


def test_a_page_claims_only_the_part_of_the_front_that_was_proven(tmp_path):
    instance = random_instance(3)
    result = replace(solve(instance, evaluations=100), details={"proven": True, "focus": "makespan"})
    write_report(result, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "The least makespan is proven optimal." in page
    assert "The front is proven" not in page

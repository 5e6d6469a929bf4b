"""What the page of one run tells a planner."""

from dataclasses import replace
from datetime import datetime

import pytest

from tests.report.driving import click_front, middle, shown_after, table_rows, type_deadline
from tests.report.studies import sampled
from tests.report.test_run_page import awkward
from upmsp import Hours, Instance, Job, evaluate, generate
from upmsp.problem.replanning.replan import Floor, Placement, Progress, Replan
from upmsp.problem.time.calendar import Calendar
from upmsp.report.table import time_label

MONDAY = Calendar(datetime(2026, 3, 2, 6), "hours")


def amount(text):
    return 0 if text in ("", "\N{EN DASH}") else float(text.removesuffix(" h").replace(",", ""))


def assert_tables_are(page, schedule):
    instance, operations = schedule.instance, schedule.operations
    due = {job.id: job.due_latest for job in instance.jobs}
    for button in page.locator(".more:visible", has_text="Show all").element_handles():
        button.click()

    def assert_rows(rows, expected, times, lengths):
        assert [row["Order"] for row in rows] == [one.job for one in expected]
        for row, one in zip(rows, expected, strict=True):
            moments = {"Start": one.start, "End": one.completion, "Due": due[one.job]}
            assert [row[key] for key in times] == [time_label(moments[key], instance.calendar) for key in times]
            assert [amount(row[key]) for key in lengths] == pytest.approx(
                [getattr(one, field) for field in lengths.values()], abs=1e-3
            )

    late = sorted((one for one in operations if one.tardiness > 0), key=lambda one: -round(one.tardiness, 9))
    assert_rows(table_rows(page, "#late"), late, ["Due", "End"], {"Late by": "tardiness", "Penalty": "penalty"})
    lengths = {"Late by": "tardiness", "Setup": "setup"}
    assert_rows(table_rows(page, "#lists"), operations, ["Start", "End", "Due"], lengths)
    assert page.inner_text("#done") == time_label(schedule.makespan, instance.calendar)
    assert page.inner_text("#lateness").startswith(f"{len(late)} of {instance.n_jobs} " if late else "No order is late")
    for machine, (name, row) in enumerate(zip(instance.machines, table_rows(page, "#loads"), strict=True)):
        work = instance.processing[machine, schedule.sequences[machine]].sum()
        setup = sum(one.setup for one in operations if one.machine == name)
        assert (row["Machine"], int(row["Orders"])) == (name, len(schedule.sequences[machine]))
        assert [amount(row["Work"]), amount(row["Setup"])] == pytest.approx([work, setup])


@pytest.mark.parametrize(
    "instance",
    [generate(40, 2), awkward(), awkward().replace(hours=Hours(period=10, open=[(0, 6)]))],
    ids=["generated", "dated", "shifts"],
)
def test_the_tables_are_the_packages_schedule_from_the_start_and_after_each_choice(page, show, instance):
    result = show(sampled(instance, 200, 1))
    assert_tables_are(page, result.schedule())
    shown_after(page, lambda: page.click("text='Shortest'"))
    assert_tables_are(page, result.schedule(result.front.ideal[0]))
    deadline = round(middle(result.front[len(result.front) // 2])[0], 1)
    type_deadline(page, deadline)
    assert_tables_are(page, result.schedule(deadline))


def test_the_answer_comes_first_and_the_run_last(page, show):
    jobs = [Job("A", 3, 3, 0, 1), Job("B", -5, -5, 0, 2), Job("C", 90, 90, 0, 1)]
    hours = [Hours(period=24, open=[(0, 8)]), Hours(period=24, open=[(0, 4)])]
    shop = Instance(machines=["M", "N"], jobs=jobs, processing=[[4, 5, 1]] * 2, initial_setup=[[1.5] * 3] * 2)
    show(evaluate(shop.replace(hours=hours, calendar=MONDAY), [[[0, 1], [2]]]))
    order = page.eval_on_selector_all("body > section[id], #gantt", "all => all.map(each => each.id)")
    assert order == ["answer", "late", "loads", "gantt", "choice", "lists", "run"]
    assert page.locator("#answer p").all_inner_texts() == [
        "All is done at Tue 2026-03-03 08:30, 26.5 h after the start.",
        "2 of 3 orders are late. The worst is B, by 31.5 h. 1 order is already overdue at the start.",
        "The penalties (TWET) come to 65.5.",
    ]
    assert [list(row.values())[:6] for row in table_rows(page, "#loads")] == [
        ["M", "2", "9 h", "1.5 h", "10.5 h", "100%"],
        ["N", "1", "1 h", "1.5 h", "6.5 h", "38%"],
    ]
    assert page.locator("#lists small").all_inner_texts()[:2] == ["from 06:00", "overdue at the start"]
    assert page.inner_text("#punctuality") == "1 on time, 2 late"
    assert page.locator(".early").count() == 0


@pytest.mark.parametrize("due", [0, 1])
def test_nothing_is_late_in_a_shop_without_weights(page, show, due):
    jobs = [Job(name, due, due, 0, 0) for name in "AB"]
    show(evaluate(Instance(machines=["M"], jobs=jobs, processing=[[2, 3]]), [[[0, 1]]]))
    assert "nothing counts as late" in page.inner_text("#answer")
    assert page.locator(".late:visible, .window, #late:visible, [data-pick]").count() == 0
    assert list(table_rows(page, "#lists")[0]) == ["#", "Order", "Setup", "Start", "End"]
    page.locator("#gantt .job").last.hover()
    assert page.inner_text(".tooltip:visible") == "B on M\nRuns 2 to 5\nAfter idle time 0 and setup 0"


def test_an_order_without_a_due_date_is_never_late_and_one_without_a_weight_can_be(page, show):
    jobs = [Job("blank", 0, 0, 0, 0), Job("weightless", 1, 1, 0, 0), Job("in time", 9, 9, 0, 1)]
    show(evaluate(Instance(machines=["M"], jobs=jobs, processing=[[2, 2, 2]]), [[[0, 1, 2]]]))
    assert page.inner_text("#lateness") == "1 of 3 orders is late: weightless, by 3."
    assert page.inner_text("#punctuality") == "1 on time, 1 late, 1 without a due date"


def test_a_replan_counts_only_the_work_that_is_left_and_notes_what_changed(page, show):
    shop = Instance(machines=["M"], jobs=[Job(name, 0, 99, 0, 1) for name in "ABC"], processing=[[4] * 3])
    before = {"A": Placement("M", 0, 1), "B": Placement("N", 1, 5)}
    replan = Replan(before, {"A": before["A"]}, Floor({"A": Progress(before["A"].machine, 2, 1, 0.5)}))
    show(replace(evaluate(replan.applied_to(shop), [[[0, 1, 2]]]), replan=replan))
    assert table_rows(page, "#loads")[0]["Work"] == "9"
    assert page.locator("#lists small").all_inner_texts() == ["running", "moved from N", "new"]
    assert "1 moved" in page.inner_text("#answer")


def test_a_run_that_missed_its_maximum_makespan_opens_on_the_shortest(page, show):
    result = show(replace(sampled(generate(12, 3), 50, 1), details={"max_makespan": 1, "max_makespan_met": False}))
    assert float(page.get_attribute("#gantt", "data-makespan")) == result.front.ideal[0]


def test_the_front_stays_under_the_pointer_when_the_tables_above_it_change(page, show):
    jobs = [Job("A", 12, 12, 1, 1), Job("B", 0, 2, 0, 10)]
    shop = Instance(machines=["M"], jobs=jobs, processing=[[2, 2]], setup=[[[0, 0], [5, 0]]])
    show(evaluate(shop, [[[0, 1]], [[1, 0]]]))
    page.add_style_tag(content="* { overflow-anchor: none }")
    click_front(page, (12, 0))
    top = page.locator("#front").bounding_box()["y"]
    assert page.is_hidden("#late")
    click_front(page, (4, 30))
    assert page.is_visible("#late")
    assert page.locator("#front").bounding_box()["y"] == pytest.approx(top, abs=1)

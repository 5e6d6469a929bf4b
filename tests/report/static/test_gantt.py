"""What the Gantt chart draws of working hours, hard limits and a replan."""

import csv
import io
import re
from dataclasses import replace

import pytest

from tests.report.driving import downloaded_rows, open_viewer, type_deadline
from tests.report.studies import HOSTILE, instance_page, sampled
from upmsp import Calendar, FamilySetups, Hours, Instance, Job, evaluate, generate, solve
from upmsp.formats.export.write import schedule_text
from upmsp.problem.replanning.replan import Floor, Placement, Progress, Replan
from upmsp.report.run_page import write_report

DAYS = Hours(period=10, open=[(0, 6)])
OUTLINES = """all => all.map(one => {
    const { x, width } = one.getBBox();
    return one.getAttribute("d") ?? `M${x} 0H${x + width}v`;
})"""


def spans(page, selector):
    """By element, the times from and to of its boxes."""
    shapes = page.eval_on_selector_all(f"#gantt {selector}", OUTLINES)
    zero, one = page.evaluate("[0, 1].map(time => viewer.gantt.x.pixel(time))")
    boxes = (re.findall(r"M(\S+) \S+?H(\S+?)v", shape) for shape in shapes)
    return [[tuple(round((float(x) - zero) / (one - zero), 1) for x in box) for box in own] for own in boxes]


def tooltip(page, number):
    page.locator("#gantt .job").nth(number).hover(position={"x": 1, "y": 10}, force=True)
    return page.inner_text(".tooltip:visible")


@pytest.fixture
def shifts(page, show):
    """A pauses; B's setup pauses; C is finished off at an opening; D waits for a whole stretch; E is overdue."""
    jobs = [Job("A", 12, 12, 9, 9, deadline=14), Job("B", 23, 23, 9, 9), Job("C", 30, 30, 1, 9)]
    jobs += [Job("D", 0, 0, 0, 1, release=33, pausable=False), Job("E", -40, -30, 0, 1)]
    setup = [[[0, 5, 0, 0, 0], *[[0] * 5] * 4]] * 2
    shop = Instance(machines=["M", "N"], jobs=jobs, processing=[[4, 2, 3, 5, 7]] * 2, setup=setup, hours=[DAYS, None])
    show(evaluate(shop, [[[0, 1, 2, 3], [4]]]))
    type_deadline(page, 99)


@pytest.mark.usefixtures("shifts")
@pytest.mark.parametrize(("rows", "count"), [("machine", 1), ("job", 4)])
def test_closed_time_is_shaded_behind_the_rows_of_its_machine(page, rows, count):
    page.select_option("#rows", rows)
    assert spans(page, ".closed") == [[(6, 10), (16, 20), (26, 30), (36, 40)]]
    shade = page.locator("#gantt .closed").bounding_box()
    boxes = [job.bounding_box() for job in page.locator("#gantt .job").all()]
    middles = [round(box["y"] + box["height"] / 2) for box in boxes]
    assert len({y for y in middles if shade["y"] <= y < shade["y"] + shade["height"]}) == count
    assert middles[-1] > shade["y"] + shade["height"]
    assert page.locator(".swatch.closed").is_visible()


@pytest.mark.usefixtures("shifts")
def test_paused_work_is_solid_parts_that_are_joined_and_idle_time_is_open_time(page):
    assert spans(page, ".job") == [[(4, 6), (10, 12)], [(21, 23)], [(23, 26), (29.9, 30)], [(40, 45)], [(0, 7)]]
    assert spans(page, ".job-pause") == [[(4, 12)], [(23, 30)]]
    assert spans(page, ".setup") == [[(12, 16), (20, 21)]]
    assert spans(page, ".setup-pause") == [[(12, 21)]]
    assert spans(page, ".idle") == [[(0, 4)], [(30, 36)]]


@pytest.mark.usefixtures("shifts")
def test_the_tooltip_tells_of_pauses_and_limits(page):
    phrases = ["Pauses once, for 4", "Hard deadline 14", "The setup pauses once, for 4", "until 26, and finished off"]
    phrases += ["Cannot pause", "After idle time 6 ", "Overdue"]
    told = [[place for place, phrase in enumerate(phrases) if phrase in tooltip(page, job)] for job in range(5)]
    assert told == [[0, 1], [2], [0, 3], [4, 5], [6]]


@pytest.mark.usefixtures("shifts")
def test_a_deadline_is_marked_and_an_overdue_job_leaves_the_axis_at_zero(page):
    mark, job = page.locator("#gantt .deadline").bounding_box(), page.locator("#gantt .job").last.bounding_box()
    assert 7 * (mark["x"] + mark["width"] / 2 - job["x"]) / job["width"] == pytest.approx(14, abs=0.2)
    assert page.evaluate("viewer.gantt.x.low") == 0
    assert spans(page, ".window")[-1] == [(0, 0.1)]


def test_very_many_stretches_are_drawn_in_few_shapes_until_zoomed(page, show):
    shop = Instance(machines=["M"], jobs=[Job("A", 0, 0, 0, 1)], processing=[[300_000]], hours=DAYS)
    show(evaluate(shop, [[[0]]]))
    (closed,), (worked,) = spans(page, ".closed"), spans(page, ".job")
    assert max(len(closed), len(worked), page.locator("#gantt *").count()) < 600
    assert sum(to - start for start, to in worked) == pytest.approx(300_000, rel=0.01)
    page.evaluate("viewer.gantt.setZoom([400_003, 400_023])")
    assert spans(page, ".closed") == [[(400_006, 400_010), (400_016, 400_020)]]


def test_a_replan_marks_and_counts_what_changed(page, tmp_path):
    names = ["running", "frozen", "same", "later", "elsewhere", "new"]
    jobs = [Job(name, 0, 99, 0, 1) for name in names]
    shop = Instance(machines=["M"], jobs=jobs, processing=[[4] * 6])
    before = {name: Placement("M", start, start + 4) for name, start in [("frozen", 2), ("same", 6), ("later", 7)]}
    before |= {"running": Placement("M", 0, 2), "elsewhere": Placement(HOSTILE, 1, 5)}
    pinned = {name: before[name] for name in names[:2]}
    floor = Floor({"running": Progress("M", 4, 2, 0.5)})
    replan = Replan(before, pinned, floor, gone=[HOSTILE, "X"], cancelled=["X"], notes=[f"not kept: {HOSTILE}"])
    result = replace(evaluate(replan.applied_to(shop), [[list(range(6))]]), replan=replan)
    write_report(result, tmp_path / "page.html")
    open_viewer(page, tmp_path / "page.html")
    marks = page.locator("#gantt .mark").all()
    assert [mark.get_attribute("class").split()[1] for mark in marks] == ["pinned", "pinned", "moved", "moved", "new"]
    assert len({mark.get_attribute("d") for mark in marks}) == page.locator(".key path").count() == 3
    assert page.text_content("#changes") == (
        f"Since the earlier schedule: 2 moved (1 to another machine), 1 new, 1 finished ({HOSTILE}), "
        f"1 cancelled or finished early (X), 2 frozen or running.\nNote: not kept: {HOSTILE}."
    )
    assert [tooltip(page, job).splitlines()[-1] for job in range(6)] == [
        "Already running at the start",
        "Frozen: keeps its machine and start",
        "On time",
        "Moved: was on M at 7",
        f"Moved: was on {HOSTILE} at 1",
        "New since the earlier schedule",
    ]
    assert [row["moved"] for row in downloaded_rows(page)] == ["", "", "", "start", "machine", "new"]
    assert spans(page, ".job")[0] == [(0, 2)]
    assert page.locator("img").count() == 0


@pytest.mark.filterwarnings("ignore::upmsp.InputWarning")
def test_the_download_of_a_replan_carries_all_that_the_next_one_needs(page, tmp_path):
    def shop(start, names):
        families = {"Done": "x;=1", "Idle": "=Nut", "Long": "Plain", "Next": "=Nut"}
        jobs = [Job(name, 0, 0, 0, 1) for name in names]
        times = [
            [{"Done": 1, "Long": 14, "Next": 9}.get(name) for name in names],
            [1 if n == "Idle" else None for n in names],
        ]
        setups = FamilySetups([families[name] for name in names], {"x;=1": {"Plain": 1}, "Plain": {"=Nut": 0.5}})
        calendar = Calendar(f"2026-03-02 {start}", "hours")
        return Instance(
            machines=["M", "a,=b"], jobs=jobs, processing=times, setup=setups, hours=DAYS, calendar=calendar
        )

    monday = evaluate(shop("00:00", ["Done", "Long", "Next", "Idle"]), [[[0, 1, 2], [3]]])
    result = solve(shop("10:00", ["Long", "Next"]), previous=monday, evaluations=200, threads=1)
    write_report(result, tmp_path / "page.html")
    open_viewer(page, tmp_path / "page.html")
    rows, expected = downloaded_rows(page), list(csv.DictReader(io.StringIO(schedule_text(result.schedule()))))
    assert float(rows[0].pop("done")) == pytest.approx(float(expected[0].pop("done")))
    assert rows == expected
    assert all(row[column] for row in rows for column in ("family", "processing", "closed", "machine_states"))


def test_a_plain_page_has_no_legend_for_what_it_lacks(page, show):
    show(sampled(generate(6, 2), 5, 1))
    assert page.locator(".key, .closed, .paused, .pause, .mark, #changes").count() == 0


def test_a_studys_page_shades_closed_time(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shop = generate(6, 2, name="x").replace(hours=Hours(period=100, open=[(0, 60)]))
    open_viewer(page, instance_page(shop))
    assert [own[0] for own in spans(page, ".closed")] == [(60, 100)] * 2

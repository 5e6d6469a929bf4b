import re
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from matplotlib import pyplot as plt

import upmsp

DOCS = Path(__file__).parents[2] / "docs"
PAGE, NOTEBOOK = ((DOCS / name).read_text(encoding="utf-8") for name in ("your-shop.md", "notebook.md"))
START, FREEZE, BREAKDOWN = (datetime(2026, 3, 3, hour) for hour in (7, 10, 8))


def rows_of(path):
    header, *rows = openpyxl.load_workbook(path).active.values
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def test_the_commands_lead_from_the_tables_to_mondays_plan_and_on_to_tuesdays(upmsp_says):
    lines = re.findall(r"^upmsp (.+)$", PAGE, re.MULTILINE)
    outcomes = [upmsp_says(line.replace("--time-limit 2", "--evaluations 500000")) for line in lines]
    assert [outcome.status for outcome in outcomes] == [0] * 7, outcomes[-1].err
    said = [outcome.err for outcome in outcomes]
    check_mondays_plan(said)
    check_tuesdays_plan(said)


def check_mondays_plan(said):
    shop, rows = upmsp.read("monday.json"), rows_of("plan.xlsx")
    assert upmsp.check_schedule(upmsp.read_result("front.json", shop).schedule(34)) == (34, 0)
    assert sorted(rows) == [job.id for job in shop.jobs]
    assert max(row["completion_date"] for row in rows.values()) == datetime(2026, 3, 3, 16)
    assert sorted(rows_of("week.xlsx")) == sorted(rows)
    assert "warning" not in "".join(said[:3])


def check_tuesdays_plan(said):
    """It keeps what runs or is frozen, and meets the rush order."""
    monday, tuesday = rows_of("plan.xlsx"), rows_of("new-plan.xlsx")
    upmsp.check_schedule(upmsp.read_result("replan.json", upmsp.read("tuesday.json")).schedule())
    rush, kept = tuesday.pop("0433 Rush axle"), 0
    assert (rush["moved"], rush["completion_date"] <= datetime(2026, 3, 3, 17)) == ("new", True)
    for job, now in tuesday.items():
        before = monday[job]
        is_down = before["machine"] == "Lathe 2" and before["completion_date"] > BREAKDOWN
        if before["start_date"] < FREEZE and before["completion_date"] > START and not is_down:
            assert (now["machine"], now["completion_date"]) == (before["machine"], before["completion_date"])
            kept += 1
        assert bool(now["moved"]) == (f"'{job}': from" in said[5])
    assert kept >= 2
    assert "Against the previous schedule" in said[4]


def test_the_python_of_the_notebook_runs(upmsp_says):
    names, code = {}, "\n".join(re.findall(r"```python\n(.*?)```", NOTEBOOK, re.DOTALL))
    with pytest.warns(upmsp.InputWarning):
        exec(code.replace("time_limit=2", "evaluations=200_000"), names)
    names["ax"].figure.draw_without_rendering()
    plt.close("all")
    assert upmsp.check_schedule(names["plan"])[0] <= 34
    assert sorted(rows_of("plan.xlsx")) == sorted(names["jobs"]["job"])
    assert "<html" in Path("front.html").read_text(encoding="utf-8")
    assert names["replan"].replan.pinned

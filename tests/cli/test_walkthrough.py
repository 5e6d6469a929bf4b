import re
from pathlib import Path

import openpyxl
import pytest

import upmsp

PAGE = (Path(__file__).parents[2] / "docs" / "your-shop.md").read_text(encoding="utf-8")


def test_the_commands_of_the_walkthrough_lead_from_the_tables_to_a_feasible_plan(upmsp_says):
    for line in re.findall(r"^upmsp (.+)$", PAGE, re.MULTILINE):
        status, _, err = upmsp_says(line.replace("--time-limit 2", "--evaluations 50000"))
        assert (status, "warning" in err) == (0, False)
    shop = upmsp.read("shop.json")
    header, *rows = openpyxl.load_workbook("plan.xlsx").active.values
    plan = upmsp.read_result("front.json", shop).schedule(24)
    makespan, twet = upmsp.check_schedule(plan)
    assert sorted(row[0] for row in rows) == [job.id for job in shop.jobs]
    assert max(row[header.index("completion")] for row in rows) == makespan <= 24
    assert sum(row[header.index("penalty")] for row in rows) == pytest.approx(twet)

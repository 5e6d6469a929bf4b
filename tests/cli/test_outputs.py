import csv
import json
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import upmsp
from tests.shops import NAMES, dated_result
from upmsp.cli.console import progress_lines

SOLVE = "solve shop.json --evaluations 2000"


@pytest.fixture
def says(upmsp_says):
    result = dated_result()
    upmsp.write_instance(result.instance, "shop.json")
    upmsp.write_result(result, "given.json")
    return upmsp_says


def sheets_of(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_one_command_gives_the_plan_the_front_and_the_result_and_says_which_is_which(says):
    status, out, err = says("evaluate shop.json given.json -o plan.xlsx -o plan.csv -o out.json --report out.html")
    assert (status, out) == (0, "")
    assert "Wrote plan.csv: the front, a row for each corner. It lists no jobs" in err
    assert "Wrote plan.xlsx: the cheapest schedule" in err
    assert Path("plan.csv").read_text("utf-8-sig").splitlines() == [
        "makespan,twet,makespan_date,solution,segment",
        "28,48,2026-03-03 10:00:00,0,0",
        "40,36,2026-03-03 22:00:00,0,0",
    ]
    assert says("front out.json").out.encode("utf-8-sig") == Path("plan.csv").read_bytes()
    sheets = sheets_of("plan.xlsx")
    assert list(sheets) == ["Schedule", "Late orders", "Machines", "Front", "Summary"]
    assert [row[0] for row in sheets["Schedule"]] == ["job", *NAMES]
    assert [row[:3] for row in sheets["Late orders"]] == [
        ("job", "machine", "tardiness (hours)"),
        (NAMES[1], "Lathe", 18),
    ]
    assert sheets["Machines"][1] == ("Lathe", 2, 1, 10, 2, 4, 0.75, 28, datetime(2026, 3, 3, 10))
    assert sheets["Front"][2] == (40, 36, datetime(2026, 3, 3, 22), 0, 0)
    says("schedule shop.json out.json -o again.xlsx")
    assert sheets_of("again.xlsx") == sheets


def test_every_sheet_has_frozen_headings_wide_columns_and_no_formulas(says):
    says(f"{SOLVE} -o plan.xlsx")
    for sheet in openpyxl.load_workbook("plan.xlsx"):
        assert sheet.freeze_panes == "A2"
        assert all(sheet.column_dimensions[head.column_letter].width > len(head.value) for head in sheet[1])
        assert "f" not in {cell.data_type for row in sheet for cell in row}


def test_the_plan_ends_by_the_limit_and_serves_as_the_previous_one(says):
    says(f'{SOLVE} --max-makespan "2026-03-03 12:00" -o plan.xlsx -o out.json -o front.tsv')
    assert dict(sheets_of("plan.xlsx")["Summary"])["Makespan"] == 30
    assert upmsp.read_previous("plan.xlsx") == upmsp.read_previous("out.json")
    assert "This is a front" in says(f"{SOLVE} --previous front.tsv -o new.json").err


def test_a_result_that_missed_its_limit_stands_for_its_shortest_schedule(says):
    _, _, err = says(f"{SOLVE} --max-makespan 5 -o plan.xlsx -o out.json")
    result = upmsp.read_result("out.json", upmsp.read("shop.json"))
    assert "Wrote plan.xlsx: the shortest schedule" in err
    assert "no schedule found ends by 5" in dict(sheets_of("plan.xlsx")["Summary"])["Warning"]
    assert (
        max(row["completion"] for row in json.loads(Path("out.json").read_text())["schedule"]) == result.front.ideal[0]
    )
    before = upmsp.solve(result.instance, evaluations=10, previous=result).replan.before
    assert max(each.completion for each in before.values()) == result.front.ideal[0]


def test_the_front_has_the_gap_of_a_bound(says):
    assert says("bound shop.json given.json --time-limit 0.2 -o given.json -o front.csv").status == 0
    bound = upmsp.read_result("given.json").bound
    rows = list(csv.DictReader(Path("front.csv").read_text("utf-8-sig").splitlines()))
    floors = [bound.twet_at(float(row["makespan"])) for row in rows]
    assert [float(row["lower_bound"]) for row in rows] == pytest.approx(floors)
    assert [(1 - float(row["gap"])) * float(row["twet"]) for row in rows] == pytest.approx(floors)


@pytest.mark.parametrize("lost", ["out.json", "plan.xlsx", "front.csv", "out.html"])
def test_a_file_that_cannot_be_written_does_not_lose_the_others(says, monkeypatch, lost):
    solve = upmsp.solve

    def solve_and_block(*arguments, **options):
        Path(lost).mkdir()
        return solve(*arguments, **options)

    monkeypatch.setattr("upmsp.solvers.solve.solve", solve_and_block)
    status, _, err = says(f"{SOLVE} -o plan.xlsx -o front.csv -o out.json --report out.html")
    assert (status, err.count("Wrote "), f"error: {lost}: cannot write" in err) == (2, 3, True)
    assert all(Path(name).is_file() != (name == lost) for name in ("out.json", "plan.xlsx", "front.csv", "out.html"))


def test_ctrl_c_before_the_bound_begins_does_not_lose_the_search(says, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("upmsp.cli.solve._with_bound", interrupt)
    assert says(f"{SOLVE} --bound 1 -o plan.xlsx").status == 130
    assert len(upmsp.read_previous("plan.xlsx").bookings) == 3


def test_a_previous_plan_is_read_in_the_given_encoding(upmsp_says):
    Path("jobs.csv").write_text("job,due,earliness_weight,tardiness_weight,time_M\nЩит,9,1,1,4\n", "cp1251")
    Path("plan.csv").write_text("job,machine,start,completion\nЩит,M,1,5\n", "cp1251")
    upmsp_says("solve jobs.csv --encoding cp1251 --previous plan.csv --freeze-until 2 --evaluations 10 -o new.json")
    assert upmsp.read_result("new.json").replan.pinned == {"Щит": ("M", 1, 5)}


def lines_of_a_run(seconds, capsys):
    now = 0
    show = progress_lines("anneal", lambda: 1000 + now)
    for tick in range(10 * seconds + 1):
        now = tick / 10
        show(now / seconds, 100 * tick)
    return capsys.readouterr().err.splitlines()


def test_only_a_long_run_prints_progress_lines_and_at_least_one_a_minute(capsys):
    assert lines_of_a_run(2, capsys) == lines_of_a_run(10, capsys) == []
    lines = lines_of_a_run(250, capsys)
    assert lines[0] == "anneal: 2% after 5 s, 5,000 evaluations"
    assert [int(line.split()[3]) for line in lines] == [5, 10, 20, 40, 80, 140, 200]


def test_solve_and_bound_report_their_progress_without_a_terminal(says, monkeypatch):
    ticks = iter(range(0, 10**9, 100))
    monkeypatch.setattr("upmsp.cli.console.monotonic", lambda: next(ticks))

    def watch_twice(run, search, progress):
        progress(0.1, 10), progress(0.5, 50), search()
        return False

    for module in ("solve", "certify"):
        monkeypatch.setattr(f"upmsp.solvers.{module}.watch", watch_twice)
    err = says(f"{SOLVE} --bound 0.1 -o out.json").err
    assert "anneal: 50% after 100 s, 50 evaluations" in err
    assert "bound: 50% after 100 s" in err

import csv
import re
from datetime import datetime

import openpyxl
import pytest

import upmsp
from upmsp.problem.schedule import Operation
from upmsp.problem.time.calendar import Calendar

NAMES = ["=1+1", "@home", "007", "#N/A", 'Fräse, "big"\nold']
COLUMNS = "job machine setup start completion earliness tardiness penalty start_date completion_date processing"


def schedule_with(names):
    jobs = [upmsp.Job(name, 0, 0, 0, 0) for name in names]
    calendar = Calendar(datetime.fromisoformat("2026-03-02 06:00+01:00"), "hours")
    instance = upmsp.Instance(machines=["-A"], jobs=jobs, processing=[[1] * len(jobs)], calendar=calendar)
    operations = [Operation(name, "-A", 0.0, 0.1 + 0.2, 2.0, 0.0, 2.0, 1e15) for name in names]
    return upmsp.Schedule(instance, [list(range(len(jobs)))], operations, 2, 0)


@pytest.mark.parametrize(("name", "separator"), [("plan.csv", ","), ("plan.TSV", "\t")])
def test_text_has_plain_numbers_and_no_formulas(tmp_path, name, separator):
    upmsp.write_schedule(schedule_with(NAMES), tmp_path / name)
    with (tmp_path / name).open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file, delimiter=separator)
    assert header == COLUMNS.split()
    assert [row[0] for row in rows] == ["'=1+1", "'@home", *NAMES[2:]]
    assert rows[0][1:8] == ["'-A", "0", "0.3", "2", "0", "2", "1000000000000000"]
    assert rows[0][8:] == ["2026-03-02 06:18:00+01:00", "2026-03-02 08:00:00+01:00", "1"]


def test_a_workbook_has_names_as_text_and_real_numbers_and_dates(tmp_path):
    upmsp.write_schedule(schedule_with(NAMES), tmp_path / "plan.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx").active
    assert [cell.value for cell in header] == COLUMNS.split()
    assert [(row[0].value, row[0].data_type) for row in rows] == [(name, "s") for name in NAMES]
    assert (rows[0][4].value, rows[0][9].value) == (2, datetime(2026, 3, 2, 8))


@pytest.mark.parametrize(("job", "name", "message"), [("A", "plan.pdf", "must end in"), ("\a", "a.xlsx", "control")])
def test_what_cannot_be_written_leaves_no_file(tmp_path, job, name, message):
    with pytest.raises(upmsp.InputError, match=message):
        upmsp.write_schedule(schedule_with([job]), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_name_that_looks_like_a_workbooks_escape_comes_back_as_it_was(tmp_path):
    shop = upmsp.Instance(machines=["M"], jobs=[upmsp.Job("a_x0041_", 1, 1, 1, 1)], processing=[[1]])
    upmsp.write_schedule(upmsp.evaluate(shop, [[[0]]]).schedule(), tmp_path / "plan.xlsx")
    assert upmsp.read_previous(tmp_path / "plan.xlsx").bookings[0].job == "a_x0041_"


def shaded_jobs(sheet):
    """By the sheet's own rule, which is written for its second row."""
    formulas = [rule.formula[0] for cells in sheet.conditional_formatting for rule in cells.rules]
    functions = {"AND": lambda *terms: all(terms), "OR": lambda *terms: any(terms)}

    def holds(formula, row):
        return eval(
            re.sub(r"\$(\w)2", lambda at: str(sheet[f"{at[1]}{row}"].value), formula).replace("<>", "!="), functions
        )

    return [sheet[f"A{row}"].value for row in range(2, sheet.max_row + 1) if any(holds(each, row) for each in formulas)]


@pytest.mark.parametrize(
    ("dues_and_weights", "late"),
    [([(0, 0), (1, 0)], []), ([(0, 0), (1, 0), (0, 3), (99, 3)], ["J1", "J2"])],
)
def test_the_shaded_jobs_are_the_late_orders(tmp_path, dues_and_weights, late):
    jobs = [upmsp.Job(f"J{number}", due, due, 0, weight) for number, (due, weight) in enumerate(dues_and_weights)]
    shop = upmsp.Instance(machines=["Saw"], jobs=jobs, processing=[[2] * len(jobs)])
    upmsp.write_plan(upmsp.evaluate(shop, [[list(range(len(jobs)))]]), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert shaded_jobs(book["Schedule"]) == sorted(cell.value for cell in book["Late orders"]["A"][1:]) == late

import codecs
import csv
import io
import itertools

import openpyxl
import pandas as pd
import pytest

import upmsp
from tests.formats.awkward_names import NAMES, names_in, solved_with
from upmsp.formats.points import read_front
from upmsp.problem.inputs.spelling import guarded, respellings, unguarded
from upmsp.problem.replanning.pinning import replan_of
from upmsp.report.table_files import write_csv


@pytest.fixture(scope="module")
def result():
    return solved_with(NAMES)


def formulas_in(path):
    """Return the cells that would be run, at whichever separator a spreadsheet splits the file."""
    text = path.read_bytes().decode("utf-8-sig")
    readings = [csv.reader(io.StringIO(text, newline=""), delimiter=separator) for separator in ",;\t"]
    return [cell for row in itertools.chain(*readings) for cell in row if cell.lstrip().startswith(tuple("=+-@\uff1d"))]


@pytest.mark.parametrize("name", ["plan.csv", "plan.tsv", "plan.csv.gz", "plan.xlsx"])
def test_every_name_survives_a_plan(result, tmp_path, name):
    upmsp.write_schedule(result.schedule(), tmp_path / name)
    assert names_in(tmp_path / name) == [(each, each) for each in NAMES]


def test_every_name_survives_a_frame(result):
    assert names_in(result.schedule().to_frame()) == [(each, each) for each in NAMES]


@pytest.mark.parametrize("name", ["plan.csv", "plan.tsv"])
def test_a_plan_is_marked_as_utf8_and_holds_no_formula(result, tmp_path, name):
    upmsp.write_schedule(result.schedule(), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(codecs.BOM_UTF8 + b"job")
    assert formulas_in(tmp_path / name) == []


def test_a_reports_table_is_marked_as_utf8_and_holds_no_formula(tmp_path):
    write_csv(pd.DataFrame({"instance": NAMES, "=mine": NAMES}), path := tmp_path / "table.csv")
    assert path.read_bytes().startswith(codecs.BOM_UTF8 + b"instance")
    assert formulas_in(path) == []
    assert list(map(unguarded, pd.read_csv(path, dtype=str, keep_default_na=False)["instance"])) == NAMES


@pytest.mark.parametrize("name", ["front.csv", "front.tsv"])
def test_a_front_is_marked_as_utf8_and_reads_again(result, tmp_path, name):
    upmsp.write_front(result, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(codecs.BOM_UTF8 + b"makespan")
    assert read_front(tmp_path / name).ideal == result.front.ideal


def test_the_guard_can_always_be_undone():
    for size in range(6):
        names = list(map("".join, itertools.product("a'=; \"\r\n", repeat=size)))
        assert [unguarded(guarded(name)) for name in names] == names


def test_ordinary_names_get_no_guard():
    names = ["A-1", "Bolt, M8", "O'Neil", "'A", "a;b", "a\r\nb", "007", "x@y", "Shaft "]
    assert list(map(guarded, names)) == names


def pinned_by(plan, names):
    later = solved_with(names).instance.replace(calendar=upmsp.Calendar("2026-03-02 08:00", "hours"))
    return {job: place.machine for job, place in replan_of(later, upmsp.read_previous(plan), None).pinned.items()}


@pytest.mark.parametrize(
    ("cells", "names"),
    [
        (["Shaft ", "'=A", "Plain"], ["Shaft ", "'=A", "Plain"]),  # As version 0.1 wrote them.
        (["'=A", " B", "x;'=1", "' C", "'D"], ["=A", " B", "x;'=1", "' C", "'D"]),  # These too.
        (["Shaft ", "Fra\u0308se", '"a\r\nb"'], ["Shaft", "Fr\xe4se", "a\nb"]),  # Changed in an editor.
    ],
)
def test_an_old_or_edited_plan_pins_its_running_jobs(tmp_path, cells, names):
    rows = [f"{cell},{cell},0,5,2026-03-02 06:00:00,2026-03-02 11:00:00\r\n" for cell in cells]
    header = "job,machine,start,completion,start_date,completion_date\r\n"
    (tmp_path / "plan.csv").write_bytes("".join([header, *rows]).encode())
    assert pinned_by(tmp_path / "plan.csv", names) == {name: name for name in names}


def test_a_csv_plan_that_was_saved_as_a_workbook_pins_its_running_jobs(tmp_path):
    names = ["-A", "x;=1", "Shaft "]
    upmsp.write_schedule(solved_with(names).schedule(), tmp_path / "plan.csv")
    book = openpyxl.Workbook()
    for row in csv.reader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()):
        book.active.append(row)
    book.save(tmp_path / "plan.xlsx")
    assert pinned_by(tmp_path / "plan.xlsx", names) == {name: name for name in names}


def test_a_name_is_not_respelt_where_that_is_in_doubt():
    assert respellings(["A ", "A"], ["A"]) == respellings(["A ", " A"], ["A"]) == respellings(["A"], ["A ", " A"]) == {}


def test_a_blank_name_is_refused_with_its_cell(tmp_path):
    (tmp_path / "plan.csv").write_text("job,machine,start,completion\nA,M,0,1\n ,M,1,2\n")
    with pytest.raises(upmsp.InputError, match=r"cell A3.*blank"):
        upmsp.read_previous(tmp_path / "plan.csv")

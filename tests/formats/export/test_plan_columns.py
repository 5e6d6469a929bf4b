"""The planner's own columns, and jobs without a due date, in written plans; and reading such plans again."""

import csv

import openpyxl
import pytest

import upmsp
from tests.formats.samples import saved
from upmsp.problem.inputs.job_columns import LONGEST_TEXT
from upmsp.problem.inputs.spelling import key_of
from upmsp.problem.replanning.previous import Previous

CALENDAR = upmsp.Calendar("2026-03-02 06:00", "hours")
NAMES = ["plan.csv", "plan.tsv", "plan.xlsx"]


def result_with(columns, times=(2, 2, 2), calendar=CALENDAR, **more):
    """C runs first and has no due date, B is on time, and A is late."""
    jobs = [upmsp.Job("A", 1, 1, 0, 1), upmsp.Job("B", 9999, 9999, 0, 1), upmsp.Job("C", 0, 0, 0, 0)]
    shop = upmsp.Instance(
        machines=["Saw"], jobs=jobs, processing=[times], calendar=calendar, job_columns=columns, **more
    )
    return upmsp.evaluate(shop, [[[2, 1, 0]]])


def columns_in(path, sheet="Schedule"):
    if path.suffix == ".xlsx":
        rows = openpyxl.load_workbook(path)[sheet].values
    else:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.reader(file, delimiter="\t" if path.suffix == ".tsv" else ","))
    return {heading: [cell or "" for cell in cells] for heading, *cells in zip(*rows, strict=True)}


@pytest.mark.parametrize("name", NAMES)
def test_job_columns_follow_a_plans_own_as_text(tmp_path, name):
    columns = {"Customer": ["Acme", "", "007"], "order_date": ["soon", "2026-01-02", ""], "idle": ["1", "2", "3"]}
    upmsp.write_schedule(result_with(None).schedule(), tmp_path / name)
    own = columns_in(tmp_path / name)
    upmsp.write_schedule(schedule := result_with(columns).schedule(), tmp_path / name)
    in_order = {heading: texts[::-1] for heading, texts in columns.items()}
    assert list(columns_in(tmp_path / name).items()) == [*own.items(), *in_order.items()]
    assert schedule.to_frame().iloc[:, -3:].to_dict("list") == in_order
    late = {heading: texts[:1] for heading, texts in columns.items()}
    assert schedule.late_jobs().iloc[:, -3:].to_dict("list") == late
    if name.endswith("xlsx"):
        assert list(columns_in(tmp_path / name, "Late orders").items())[-3:] == list(late.items())


@pytest.mark.parametrize("name", NAMES)
def test_a_heading_like_one_of_a_plans_is_kept_and_does_not_mislead_a_replan(tmp_path, name):
    hours = upmsp.Hours(closed=[(3, 4)])
    schedule = result_with(None, hours=hours).schedule()
    own = [*schedule.to_frame().columns, *schedule.late_jobs().columns, "moved", "done", "family", "machine_states"]
    spellings = [str, str.upper, lambda text: text.replace("_", " ").title() + " (h)", lambda text: " ".join(text)]
    headings = [*dict.fromkeys(spell(each) for each in own for spell in spellings), "your start", "\uff53tart"]
    carrying = result_with({heading: [f"under {heading}"] * 3 for heading in headings}, hours=hours).schedule()
    upmsp.write_schedule(carrying, tmp_path / name)
    added = list(columns_in(tmp_path / name).items())[-len(headings) :]
    assert [texts[0].removeprefix("under ") for _, texts in added] == headings
    assert {key_of(heading) for heading, _ in added}.isdisjoint(map(key_of, own))
    for plan in (tmp_path / name, carrying.to_frame()):
        assert upmsp.read_previous(plan).bookings == Previous.of(schedule).bookings


@pytest.mark.parametrize("name", NAMES)
def test_no_text_becomes_a_formula_or_makes_a_plan_unwritable(tmp_path, name):
    texts = {"=Sum": ["=1+1", "a\x00b\x0bc\ud800", 'x;,"\n' * 50_000], "N\x01te": ["#N/A", " ", "_x0041_"]}
    result = result_with(texts)
    upmsp.write_instance(result.instance, tmp_path / "shop.json")
    upmsp.write_schedule(result.schedule(), path := tmp_path / name)
    guard, written = "" if name.endswith("xlsx") else "'", columns_in(path)
    long, *others = written[f"{guard}=Sum"]
    assert others == ["a b c ", f"{guard}=1+1"]
    assert (len(long) >= LONGEST_TEXT, long[-3:], written["N te"][-1]) == (True, "...", "#N/A")
    assert [each.job for each in upmsp.read_previous(path).bookings] == ["C", "B", "A"]
    if not guard:
        assert {cell.data_type for row in openpyxl.load_workbook(path)["Schedule"] for cell in row[-2:]} == {"s"}


def test_a_replan_with_pinned_jobs_has_todays_job_columns():
    monday = result_with({"Customer": ["Acme", "Bolt", "Cole"]})
    today = monday.instance.replace(job_columns={"Customer": ["Acme", "Bolt", "Dyer"]})
    replanned = upmsp.solve(today, previous=monday, freeze_until=3, evaluations=200).schedule()
    assert replanned.replan.pinned
    assert {row["job"]: row["Customer"] for row in replanned.rows()} == {"A": "Acme", "B": "Bolt", "C": "Dyer"}


def test_a_job_without_a_due_date_has_no_tardiness():
    schedule = result_with(None).schedule()
    assert [(row["job"], row["tardiness"]) for row in schedule.rows()] == [("C", 0), ("B", 0), ("A", 5)]
    assert schedule.late_jobs()["job"].tolist() == ["A"]


@pytest.mark.parametrize("times", [(1.125, 1.125, 1.125), (2, 3, 1.375), (1250, 1000, 1125)])
@pytest.mark.parametrize(("separator", "mark"), [(",", "."), ("\t", "."), (";", "."), (";", ","), ("\t", ",")])
def test_a_plan_is_read_again_with_any_separator_and_decimal_mark(tmp_path, times, separator, mark):
    schedule = result_with(None, times, calendar=None).schedule()
    upmsp.write_schedule(schedule, path := tmp_path / "plan.csv")
    text = path.read_text(encoding="utf-8-sig").replace(",", separator).replace(".", mark)
    assert upmsp.read_previous(saved(tmp_path, text)).bookings == Previous.of(schedule).bookings


@pytest.mark.parametrize(
    ("rows", "ends"),
    [
        ("A;M;0;900\nB;M;900;1.250", [900, 1250]),
        ("A;M;0;900\nB;M;900;1,250", [900, 1250]),
        ("A;M;0;1.250\nB;M;1.250;3", [1.25, 3]),
        ("A;M;0,000;1,250", [1.25]),
    ],
)
def test_a_plan_with_other_number_formats_is_read_so_that_jobs_end_after_they_start(tmp_path, rows, ends):
    previous = upmsp.read_previous(saved(tmp_path, f"job;machine;start;completion\n{rows}"))
    assert [each.completion for each in previous.bookings] == ends


def test_a_plan_that_could_be_read_either_way_is_refused(tmp_path):
    with pytest.raises(upmsp.InputError, match=r"cell D2\): '1.250' is ambiguous: .* number format General"):
        upmsp.read_previous(saved(tmp_path, "job;machine;start;completion\nA;M;0;1.250"))

import json
from pathlib import Path

import pytest

import upmsp

JOBS = "job,due,earliness_weight,tardiness_weight,time_M,hard_deadline\n=A,4,1,1,4,\n007,8,1,1,4,{}\n"
SOLVE = "solve jobs.csv --evaluations 3000"
MONDAY = '--start "2026-03-02 06:00" --time-unit hours'


@pytest.fixture
def says(upmsp_says):
    Path("jobs.csv").write_text(JOBS.format(""))
    assert upmsp_says(f"{SOLVE} {MONDAY} -o front.json").status == 0
    return upmsp_says


@pytest.mark.parametrize("previous", ["plan.csv", "plan.tsv", "plan.xlsx", "front.json"])
@pytest.mark.parametrize(("zone", "unit"), [("", "hours"), ("--time-zone Europe/Berlin", "minutes")])
def test_every_kind_of_previous_plan_is_matched_by_name_and_date(says, previous, zone, unit):
    says(f"{SOLVE} {MONDAY} {zone} -o front.json")
    if previous != "front.json":
        says(f"schedule jobs.csv front.json {MONDAY} {zone} -o {previous}")
    today = f'--start "2026-03-02 07:30" --time-unit {unit} {zone}'
    assert says(f'{SOLVE} {today} --previous {previous} --freeze-until "2026-03-02 11:00" -o new.json').status == 0
    pinned = json.loads(Path("new.json").read_text())["replan"]["pinned"]
    assert (pinned["=A"]["start"], pinned["007"]["start"]) == (0, 2.5 if unit == "hours" else 150)
    says(f"schedule jobs.csv new.json {today} -o again{Path(previous).suffix.replace('json', 'csv')}")
    again = "new.json" if previous == "front.json" else f"again{Path(previous).suffix}"
    says(f"{SOLVE} {today} --previous {again} -o newer.json")
    assert says(f"evaluate jobs.csv newer.json {today} -o newest.json").status == 0
    assert upmsp.read_result("newest.json").replan.work_left == upmsp.read_result("new.json").replan.work_left != {}


def test_a_workbook_keeps_the_hour_that_comes_twice(upmsp_says):
    Path("jobs.csv").write_text("job,due,earliness_weight,tardiness_weight,time_M\nA,3.5,1,1,2\nB,4.5,1,1,1\n")
    night = '--start "2026-10-25 00:00" --time-unit hours --time-zone Europe/Berlin'
    upmsp_says(f"{SOLVE} {night} -o front.json")
    upmsp_says(f"schedule jobs.csv front.json {night} -o plan.xlsx")
    upmsp_says(f"{SOLVE} {night} --previous plan.xlsx --freeze-until 9 -o new.json")
    assert upmsp.read_result("new.json").replan.pinned["B"] == ("M", 3.5, 4.5)


def test_a_conflict_names_its_jobs_and_writes_nothing(says):
    Path("jobs.csv").write_text(JOBS.format(7))
    status, _, err = says(f"{SOLVE} {MONDAY} --previous front.json --freeze-until 1 -o new.json --report new.html")
    assert (status, list(Path().glob("new.*"))) == (3, [])
    assert "job '007' on machine 'M' behind '=A' cannot complete before Mon 2026-03-02 14:00" in err


def test_a_result_without_names_serves_only_its_own_instance(upmsp_says):
    assert upmsp_says("solve instance.json --evaluations 500 --previous result.json -o new.json").status == 0
    upmsp.write_instance(upmsp.generate(3, 1), "other.json")
    status, _, err = upmsp_says("solve other.json --evaluations 500 --previous result.json -o new.json")
    assert (status, "does not name its jobs" in err) == (2, True)


@pytest.mark.parametrize(
    ("options", "plan", "message"),
    [
        ("--freeze-until 3", "", "--freeze-until needs --previous"),
        ("--previous plan.csv --freeze-until 2026-03-02", "", "--freeze-until: '2026-03-02' is a date"),
        ("--previous plan.csv", "a,b\n1,2\n", "plan.csv: found no header row"),
        ("--previous plan.csv", "job,machine,start,completion\n", "the schedule has no jobs"),
        ("--previous plan.csv", "job,machine,start,completion\n007,M,0,x\n", "(cell D2): 'x' is not a number"),
        ("--previous plan.csv", "job,machine,start,completion\n007,M,0,4\n007,M,4,8\n", "'007' is there twice"),
        ("--previous plan.csv", "job,machine,start,completion\n007,M,4,4\n", "does not complete after it starts"),
        ("--previous new.json", "", "this would overwrite new.json"),
        ("--previous instance.json", "", "this is an instance file"),
    ],
)
def test_a_previous_plan_that_cannot_be_used_is_refused(says, options, plan, message):
    Path("plan.csv").write_text(plan)
    status, _, err = says(f"{SOLVE} {options} -o new.json")
    assert (status, message in err) == (2, True), err


def test_a_previous_plan_is_read_with_the_mappings_order_of_dates(says):
    header = "job,machine,start,completion,start_date,completion_date"
    Path("plan.csv").write_text(f"{header}\n=A,M,0,4,02/03/2026 06:00,02/03/2026 10:00\n")
    assert says(f"convert jobs.csv -o shop.json {MONDAY} --date-order dmy --save-mapping m.yaml").status == 0
    replan = f'{SOLVE} --mapping m.yaml --start "2026-03-02 07:00" --previous plan.csv -o new.json'
    assert says(replan).status == 0
    assert upmsp.read_result("new.json").replan.work_left == {"=A": 3}

"""What a replan makes of the floor: the work that is left, and the changeover after a finished order."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import upmsp

SEARCH = "--threads 1 --evaluations 2000"
HOURS = "machine,days,from,to,state\n"
WASH = "From,To,Setup (h)\nPeanut,Plain,2\nPlain,Peanut,0.25\n"
ORDERS = "Order,Family,Duration (h),Due\n"
PEANUT, PLAIN = "A,Peanut,2,2026-03-02 08:00\n", "B,Plain,2,2026-03-02 14:00\n"
OLD_COLUMNS = ["job", "machine", "setup", "start", "completion", "start_date", "completion_date"]


@pytest.fixture
def plan(upmsp_says):
    """Solves a day's tables, from any earlier plan. Gives each job's setup, start and end, and keeps what was said."""

    def solve(start, jobs, options="", *, kind="xlsx", convert=False, **tables):
        solve.day += 1
        reading = f'--start "2026-03-{start}" --time-unit hours'
        for name, text in {"jobs": jobs, **tables}.items():
            Path(f"{name}.csv").write_text(text)
        shop = f"jobs.csv {reading} " + " ".join(f"--{name} {name}.csv" for name in tables)
        if convert:
            assert upmsp_says(f"convert {shop} -o shop.json").status == 0
            shop = "shop.json"
        previous = f"--previous {solve.file}" * (solve.day > 1)
        status, _, solve.said = upmsp_says(f"solve {shop} {SEARCH} {previous} {options} -o {solve.day}.json")
        assert status == 0, solve.said
        solve.file = f"{solve.day}.{kind}"
        if kind != "json":
            assert upmsp_says(f"schedule {shop} {solve.day}.json -o {solve.file}").status == 0
        rows = json.loads(Path(f"{solve.day}.json").read_text())["schedule"]
        return {row["job"]: (row["setup"], row["start_date"][8:16], row["completion_date"][8:16]) for row in rows}

    def as_of_an_earlier_release():
        pd.read_csv(solve.file)[OLD_COLUMNS].to_csv(solve.file, index=False)

    solve.day, solve.file, solve.as_of_an_earlier_release = 0, None, as_of_an_earlier_release
    return solve


@pytest.mark.parametrize("is_old", [False, True])
def test_a_breakdown_in_overtime_costs_its_hours(plan, is_old):
    jobs = "job,due,time_M\nLong,2026-03-07 10:00,6\n"
    hours = f"{HOURS},Mon-Fri,06:00,22:00,open\nM,2026-03-07,06:00,18:00,open\n"
    plan("07 06:00", jobs, hours=hours, kind="csv")
    if is_old:
        plan.as_of_an_earlier_release()
    broken = f"{hours}M,,2026-03-07 08:00,2026-03-07 11:00,closed\n"
    assert plan("07 08:00", jobs, hours=broken) == {"Long": (0, "07T11:00", "07T15:00")}


@pytest.mark.parametrize("is_old", [False, True])
def test_cancelled_overtime_moves_its_work_to_the_next_day(plan, is_old):
    jobs, usual = "job,due,time_M\nLong,2026-03-02 10:00,12\n", f"{HOURS},Mon-Fri,06:00,14:00,open\n"
    plan("02 06:00", jobs, hours=f"{usual}M,2026-03-02,14:00,22:00,open\n", kind="csv")
    if is_old:
        plan.as_of_an_earlier_release()
    assert plan("02 13:00", jobs, hours=usual) == {"Long": (0, "02T13:00", "03T10:00")}


@pytest.mark.parametrize("is_old", [False, True])
def test_work_that_is_done_counts_in_the_old_shifts_or_the_plan_says_that_it_cannot_tell(plan, is_old):
    jobs = "job,due,time_M\nLong,2026-03-02 10:00,20\n"
    plan("02 06:00", jobs, hours=f"{HOURS},Mon-Fri,06:00,14:00,open\n", kind="csv")
    if is_old:
        plan.as_of_an_earlier_release()
    rest = plan("03 06:00", jobs, hours=f"{HOURS},Mon-Fri,06:00,22:00,open\n")
    assert rest["Long"][2] == ("04T10:00" if is_old else "03T18:00")  # In doubt, it keeps its planned end.
    assert ("does not say in which hours work was done" in plan.said) == is_old


@pytest.mark.parametrize(("start", "left"), [("08:00", 7), ("11:00", 4)], ids=["running", "due to be finished"])
def test_a_revised_time_counts_from_the_start_of_the_job(plan, start, left):
    jobs = "job,due,time_M\nA,2026-03-02 10:00,{}\nB,2026-03-02 12:00,2\n"
    plan("02 06:00", jobs.format(4))
    later = plan(f"02 {start}", jobs.format(9))
    assert later == {"A": (0, f"02T{start}", "02T15:00"), "B": (0, "02T15:00", "02T17:00")}
    assert f"now takes 9 hours in all, not 4 hours, which leaves {left} hours: 'A'" in plan.said
    assert f"'A' is running on 'M', with {left} hours of its 9 hours left" in plan.said


def test_a_time_below_the_work_done_drops_no_work(plan):
    plan("02 06:00", "job,due,time_M\nA,2026-03-02 10:00,8\n")
    assert plan("02 12:00", "job,due,time_M\nA,2026-03-02 10:00,2\n") == {"A": (0, "02T12:00", "02T14:00")}
    assert "that time was taken for what is left: 'A'" in plan.said


@pytest.mark.parametrize(("kind", "convert"), [("xlsx", False), ("csv", True), ("json", True)])
@pytest.mark.parametrize(("start", "left"), [("08:00", 2), ("09:30", 0.5)])
def test_the_wash_after_a_finished_order_is_kept(plan, kind, convert, start, left):
    plan("02 06:00", ORDERS + PEANUT + PLAIN, setups=WASH, kind=kind, convert=convert)
    assert plan(f"02 {start}", ORDERS + PLAIN, setups=WASH, convert=convert) == {"B": (left, "02T10:00", "02T12:00")}
    assert ("Finished: 'A'" in plan.said, "assumed" in plan.said) == (True, False)
    assert json.loads(Path("2.json").read_text())["format"] == "upmsp-result/2"


@pytest.mark.parametrize("kind", ["xlsx", "csv", "json"])
@pytest.mark.parametrize("meanwhile", ["idle", "absent"])
def test_a_machine_remembers_its_last_order_through_days_without_work(plan, kind, meanwhile):
    head, long = "job,family,due,time_M,time_N\n", "Long,Plain,2026-03-02 06:00,,99\n"
    plan("02 06:00", f"{head}A,Peanut,2026-03-02 08:00,2,\n{long}", setups=WASH, kind=kind)
    only_long = head + long if meanwhile == "idle" else "job,family,due,time_N\nLong,Plain,2026-03-02 06:00,99\n"
    for day in ("03", "04"):
        plan(f"{day} 06:00", only_long, setups=WASH, kind=kind)
    later = plan("05 06:00", f"{head}New,Plain,2026-03-05 06:00,1,\n{long}", setups=WASH)
    assert later["New"] == (2, "05T08:00", "05T09:00")


def test_a_plan_that_is_all_finished_still_says_what_was_made_last(plan):
    plan("02 06:00", ORDERS + PEANUT, setups=WASH)
    assert plan("02 09:00", ORDERS + PLAIN, setups=WASH) == {"B": (2, "02T11:00", "02T13:00")}


@pytest.mark.parametrize("is_old", [False, True])
def test_a_forbidden_changeover_stays_forbidden_after_its_order_is_finished(plan, is_old):
    setups = "from,to,setup\nNut,Plain,never\nNut,Wash,1\nWash,Plain,1\nPlain,Nut,9\nPlain,Wash,1\nWash,Nut,9\n"
    rest = "job,family,due,tardiness_weight,time_M\nW,Wash,2026-03-02 16:00,1,2\nP,Plain,2026-03-02 12:00,5,2\n"
    plan("02 06:00", f"{rest}N,Nut,2026-03-02 10:00,99,4\n", setups=setups, kind="csv")
    if is_old:
        plan.as_of_an_earlier_release()
    assert plan("02 10:00", rest, setups=setups) == {"W": (1, "02T11:00", "02T13:00"), "P": (1, "02T14:00", "02T16:00")}
    assert ("do not say which changeover follows these finished jobs" in plan.said) == is_old


def test_the_mould_that_is_on_the_press_needs_no_setup(plan):
    setups, rest = "to,Changeover (h)\nT1,2\nT2,2\n", "B,T1,4,2026-03-02 16:00\nC,T2,4,2026-03-02 23:00\n"
    plan("02 06:00", f"{ORDERS}A,T1,4,2026-03-02 12:00\n{rest}", setups=setups)
    later = plan("02 12:00", ORDERS + rest, setups=setups)
    assert later == {"B": (0, "02T12:00", "02T16:00"), "C": (2, "02T18:00", "02T22:00")}


def test_an_order_that_was_cancelled_before_it_began_calls_for_no_wash_and_is_named(plan):
    first, last = "Z,Plain,2,2026-03-02 08:00\n", "B,Plain,2,2026-03-02 23:00\n"
    plan("02 06:00", f"{ORDERS}{first}A,Peanut,2,2026-03-02 10:15\n{last}", setups=WASH)
    assert plan("02 08:00", ORDERS + last, setups=WASH)["B"][0] == 0
    assert "taken as cancelled" in plan.said
    assert "Finished: 'Z'\n  Cancelled or finished early: 'A'" in plan.said


def test_a_frozen_job_that_cannot_stay_is_named_in_the_plan_itself(plan, upmsp_says):
    jobs = "job,due,time_M\nA,2026-03-02 08:00,2\nB,2026-03-02 10:00,2\n"
    plan("02 06:00", jobs)
    closed = f"{HOURS}M,,2026-03-02 08:00,2026-03-02 09:00,closed\n"
    plan("02 07:00", jobs, '--freeze-until "2026-03-02 12:00"', hours=closed)
    note = "not kept on 'M', as it is closed then: 'B'"
    assert ("Note on the replan", note) in openpyxl.load_workbook(plan.file)["Summary"].values
    assert upmsp.read_result("2.json").replan.notes == [note]
    reading = '--hours hours.csv --start "2026-03-02 07:00" --time-unit hours'
    assert f"Note: {note}" in upmsp_says(f"schedule jobs.csv 2.json {reading}").err


def test_a_dated_shop_refuses_an_undated_plan_until_that_is_given_its_start(upmsp_says):
    Path("jobs.csv").write_text("job,due,time_M\nA,4,4\n")
    upmsp_says(f"solve jobs.csv {SEARCH} -o undated.json")
    replan = f'solve jobs.csv {SEARCH} --start "2026-03-02 07:00" --time-unit hours -o new.json --previous'
    status, _, err = upmsp_says(f"{replan} undated.json")
    assert (status, "the previous schedule has none" in err, Path("new.json").exists()) == (2, True, False)
    upmsp_says('schedule jobs.csv undated.json --start "2026-03-02 06:00" --time-unit hours -o dated.xlsx')
    assert upmsp_says(f"{replan} dated.xlsx").status == 0
    assert upmsp.read_result("new.json").replan.work_left == {"A": 3}


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("closed", "[[1]]", "expected 2 entries"),
        ("closed", "soon", "not valid JSON"),
        ("machine_states", '"{""M"": {""setup_done"": -1}}"', "is negative"),
        ("processing", "x", "is not a number"),
    ],
)
def test_a_damaged_cell_of_what_a_plan_carries_is_refused_by_its_place(tmp_path, column, cell, message):
    (path := tmp_path / "plan.csv").write_text(f"job,machine,start,completion,{column}\nA,M,0,4,{cell}\n")
    with pytest.raises(upmsp.InputError, match=rf"cell E2.*{message}"):
        upmsp.read_previous(path)

"""Headings and layouts of the table of jobs other than its own. A `/` in a table stands for the end of a row."""

import re
from datetime import datetime, time

import pytest

import upmsp
from tests.formats.answers import account_of, answered
from tests.formats.samples import HEADER, MONDAY, facts, read_noting, refusal, saved, workbook


def table(folder, text):
    return saved(folder, text.replace(" / ", "\n") + "\n")


def read(folder, text, **options):
    instance, notes = read_noting(table(folder, text), **options)
    return facts(instance), notes


@pytest.mark.parametrize(
    "header",
    [
        "Order no.,Run time,Ship by,Penalty,Earliest start",
        "WorkOrder,ProcessingTime,DueDate,TardinessWeight,ReleaseDate",
        "j,p_j,d_j,w_j,r_j",
        "Task,Processing time (P),Due date (D),Weight (W),Arrival",
        "Auftrag,Dauer,Liefertermin,Priorität,Frühester Start",
        "job_id,processing_time_min,due_time_min,priority_weight,release_time_min",
        ",Hours,Delivery date,Late fee (EUR),Ready",
    ],
)
def test_usual_headings(tmp_path, header):
    shop, _ = read(tmp_path, f"{header} / A,3,9,2,1")
    assert (shop["jobs"], shop["processing"]) == ([("A", 9, 9, 0, 2, 1)], [[3]])
    assert " as time" in account_of(tmp_path / "shop.csv")


def test_options_name_columns_and_their_units_and_need_no_warning(tmp_path):
    columns = {"job": "ref", "due (days)": "When", "time_Lathe (min)": "X", "time_Mill": "Y", "ignore": ["Due", "Gone"]}
    columns |= {"weight ($/day)": "Fine", "earliness_weight ($/h)": "E", "setup (min)": "Prep"}
    text = "Ref,When,X,Y (h),Fine,E,Due,Prep / A,2,90,2,48,1,7,30"
    shop, notes = read(tmp_path, text, columns=columns, time_unit="hours")
    assert (shop["jobs"], shop["processing"], notes) == ([("A", 48, 48, 1, 2, 0)], [[2], [2.5]], "")


def test_beside_the_tables_own_headings_no_other_is_read(tmp_path):
    own, _ = read(tmp_path, f"{HEADER} / A,9,1,2,3")
    path = table(tmp_path, f"{HEADER},Priority,Ready,Machine,Qty,Duration,Ship by / A,9,1,2,3,5,5,Drill,5,5,5")
    instance = answered("--column ignore=Ready --column ignore=Machine", path)
    assert facts(instance) == own
    assert list(instance.job_columns) == ["Priority", "Qty", "Duration", "Ship by"]


@pytest.mark.parametrize("heading", ["time_per_unit", "time_total", "time_due", "Time (min)", "time_hours"])
def test_a_kind_of_time_is_no_machine(tmp_path, heading):
    instance = upmsp.read(table(tmp_path, f"{HEADER},{heading} / A,9,1,2,3,4"))
    assert (instance.machines, list(instance.job_columns)) == (("Saw",), [heading])


@pytest.mark.parametrize(
    "heading",
    ["Time zone", "Time stamp", "Time to ship", "time_remaining", "TimeCreated", "Time painting", "Time Drill"],
)
def test_what_may_be_a_kind_of_time_or_a_machine_is_asked_about(tmp_path, heading):
    flag = f'--column ignore="{heading}"' if " " in heading else f"--column ignore={heading}"
    assert answered(flag, table(tmp_path, f"{HEADER},{heading} / A,9,1,2,3,4")).machines == ("Saw",)


@pytest.mark.parametrize("heading", ["Time setup", "time_setup (h)", "time_Setup"])
def test_a_time_of_setup_is_added_and_is_no_machine(tmp_path, heading):
    assert read(tmp_path, f"{HEADER},{heading} / A,9,1,2,3,4", time_unit="hours")[0]["processing"] == [[7]]


def test_a_machine_may_share_its_name_with_a_kind_of_time_in_the_tables_own_spelling(tmp_path):
    shop, _ = read(tmp_path, f"{HEADER},time_Zone,time_Max,time_Sec,time_Setup / A,9,1,2,3,4,5,6,7")
    assert shop["machines"] == ["Saw", "Zone", "Max", "Sec"]


@pytest.mark.parametrize(
    "names",
    [
        *([name] for name in ("M", "m", "H", "D", "Day", "Unit", "Zone")),
        ["Jet", "Perl", "Prod", "Standard", "In-house"],
        ["a", "d", "h"],
        ["Saw_day", "Saw_night"],
        ["Line D", "Line H"],
        ["line_g", "line_h"],
        ["Unit 1", "Finish", "Zone B"],
        ["Day", "Night"],
        ["Oven (S)", "Oven (M)"],
        ["Press (D)", "Saw"],
    ],
)
def test_a_name_is_no_unit(tmp_path, names):
    text = f"job,{','.join(f'time_{name}' for name in names)} / A{',3' * len(names)}"
    shop, _ = read(tmp_path, text, time_unit="minutes")
    assert (shop["machines"], shop["processing"]) == (names, [[3]] * len(names))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("job,Time [min] Lathe,time_Mill (est. hours) / A,90,2", {}),
        ("job,time_LatheMinutes,time_Mill (h)* / A,90,2", {}),
        ("job,time_Lathe/min,time_Mill-hours / A,90,2", {}),
        ("job,time_Lathe_min,time_Mill_h / A,90,2", {}),
        ("job,time_Lathe \uff08min\uff09,Time on Mill (H) / A,90,2", {}),
        ("job,Lathe (min),Mill time [h],Cost / A,90,2,7", {"machines": "Lathe,Mill"}),
        ("job,Duration Lathe (min),Duration Mill (h) / A,90,2", {}),
        ("job,time_Lathe (min),time_Mill (mm:ss) / A,1 h 30 min,120:00", {}),
        ("job,Time (min),,Notes / ,Lathe,Mill, / A,90,120,x", {}),
        (",Processing time (min),, / job,Lathe,Mill,Cost / A,90,120,7", {}),
        ("job,time_Lathe,time_Mill / ,[min],H / A,90,2", {}),
        ("job,qty,rate_Lathe (pcs/h),rate_Mill (pcs/min) / A,60,40,0.5", {"time_unit": "minutes"}),
        ("job,qty,time_Lathe (min/100 pcs),time_Mill (s/pc) / A,600,15,12", {}),
        ("job,machine,Minutes / A,Lathe,90 / A,Mill,120", {}),
        ("job,Qty,Resource,Cycle time (min) / A,30,Lathe,3 / A,,Mill,4", {}),
    ],
)
def test_ninety_minutes_on_the_lathe_and_two_hours_on_the_mill(tmp_path, text, options):
    shop, _ = read(tmp_path, text, **options)
    assert (shop["machines"], shop["processing"]) == (["Lathe", "Mill"], [[90], [120]])


def test_groups_above_windows_weights_and_numbered_machines(tmp_path):
    shop, _ = read(tmp_path, "job,Due,,Weight,,Time, / ,earliest,latest,earliness,tardiness,1,2 / A,5,6,1,2,3,4")
    assert (shop["jobs"], shop["machines"]) == ([("A", 5, 6, 1, 2, 0)], ["1", "2"])


def test_a_cell_lists_machines_and_a_blank_means_any(tmp_path):
    shop, _ = read(tmp_path, 'job,Machines,time / A,"L1, L2",1 / B,l2,2 / C,,3', machines=["L1", "L2", "L3"])
    assert shop["processing"] == [[1, -1, 3], [1, 2, 3], [-1, -1, 3]]


@pytest.mark.parametrize(
    ("text", "options", "names"),
    [
        ("Product,Duration / P,1 / Q,2", {}, ["P", "Q"]),
        ("Product,Duration / P,1 / P,2", {}, ["row 2", "row 3"]),
        ("Order,Task,Duration / 7,T,1 / 7,T,2", {"columns": {"ignore": "Order"}}, ["row 2", "row 3"]),
        ("Order,Work order,Duration / 7,X,1 / 7,Y,2", {}, ["X", "Y"]),
    ],
)
def test_what_names_the_jobs(tmp_path, text, options, names):
    assert [job[0] for job in read(tmp_path, text, **options)[0]["jobs"]] == names


@pytest.mark.parametrize(
    ("heading", "cells", "weights"),
    [
        ("Priority", ["Low", "HIGH", "2 - Normal"], [1, 3, 2]),
        ("Priority", ["C", "A", "B"], [1, 3, 2]),
        ("Priority", ["P0", "P2", "P1"], [3, 1, 2]),
        ("Priority (1 = highest)", ["1", "5", "2"], [5, 1, 4]),
        ("Rank", ["1", "3", "2"], [3, 1, 2]),
        ("Penalty", ["$4.50", '"$1,200.00"', "$ -"], [4.5, 1200, 0]),
        ("Penalty", ['"4,50 €"', "EUR 3", '"1.200,00 €"'], [4.5, 3, 1200]),
        ("Weight (kg)", ["7", "8", "9"], [1, 1, 1]),
        ("W", ["7", "8", "9"], [1, 1, 1]),
    ],
)
def test_the_weights_of_a_column(tmp_path, heading, cells, weights):
    shop, _ = read(tmp_path, f"job,due,time,{heading}" + "".join(f" / J{n},9,1,{c}" for n, c in enumerate(cells)))
    assert [job[4] for job in shop["jobs"]] == weights
    assert repr(heading) in account_of(tmp_path / "shop.csv")


def test_the_headings_give_the_unit_for_a_start(tmp_path):
    shop, _ = read(tmp_path, "job,due,time (min) / A,2026-03-02 08:00,92", start=MONDAY["start"])
    assert (shop["calendar"].unit, shop["jobs"][0][2]) == ("minutes", 120)


def test_a_converted_time_lies_on_the_grid(tmp_path):
    instance, _ = read_noting(table(tmp_path, "job,time (min) / A,92 / B,90"), time_unit="hours")
    assert (instance.processing.tolist(), instance.time_scale) == ([[23 / 15, 1.5]], 30)


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        ("A,9,1 / B,9,2 / Total hours,,3", "row 4: passed over the row of totals"),
        ("A,9,1 / Subtotal,,1 / B,9,2 / Subtotal,,2 / Grand total,,3", "totals, and so in row 5, 6"),
        ("A,9,1 / B,9,2 / ,,3", "row 4: passed over the row of totals"),
        ("A,9,1 / job,due,time / B,9,2", "row 3: passed over the repeated header"),
        ("---,---,--- / A,9,1 / B,9,2", "2 jobs"),
        (
            "A,9,1 / B,9,2 / Total,,3 / * estimated /  / Printed:,2026-03-01,",
            "row 5: below the table stands '* estimated'",
        ),
    ],
)
def test_rows_that_are_no_jobs(tmp_path, rows, line):
    shop, _ = read(tmp_path, f"job,due,time / {rows}")
    assert shop["processing"] == [[1, 2]]
    assert line in account_of(tmp_path / "shop.csv")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "Foo,Bar,Baz / A,1,2",
            {},
            "row 1 has 'Foo', 'Bar', 'Baz'. Say which of them are which, as in --column job=Foo",
        ),
        ("Order,Due,Lathe (min),Mill / A,9,1,2", {}, "--machines Lathe,Mill"),
        ("job,time,Ship by,Delivery date / A,1,2,3", {}, "could both be 'due'"),
        ("job,time / A,1", {"columns": {"due": "tim"}}, "no such column (did you mean 'time'?)"),
        ("job,time / A,1", {"columns": {"dew": "time"}}, "'dew' is not a role"),
        ("job,time_per_unit / A,1", {}, "needs a column of quantities"),
        ("job,time_A,time_B / J,1,2", {"machines": 3}, "--machines is for one column of times"),
        ("job,Lathe,Mil / J,1,2", {"machines": "Lathe,Mill"}, "none for 'Mill'"),
        ("job,machine,time / J,Saw,2", {"machines": 2}, "names 1 machine"),
        ("job,Op,machine,time / A,10,L,1 / A,20,M,1", {}, "'A' has several operations"),
        ("Order,Line,Hours / 7,1,1 / 7,2,1", {}, "or the lines of an order"),
        ("job,due,machine,time / A,1,L,1 / A,2,M,1", {}, "(cell B3): 'A' has '2' here, and '1' in row 2"),
        ("job,machine,time / A,L,1 / A,L,2", {}, "already in row 2 on this machine"),
        ("job,due,time / A,9,1 / B", {}, "row 3: 'B' has no eligible machine"),
        ("job,time,Ready / A,1,yes", {}, "'Ready' was taken as release; if it is not, give --column ignore=Ready"),
        ("job,due,time / A,2026-03-04,1", {}, 'give --start "2026-03-04 00:00"'),
        ("job,due,time / A,20260304,1", {}, 'give --start "2026-03-04 00:00"'),
        ("job,due,time / A,20260303,1 / B,9,1", MONDAY, "over 10 years"),
        ("job,due (days),time / A,9,1", {}, "the processing times name no unit: give --time-unit"),
        ("job,due (working days),time (h) / A,9,1", MONDAY, "a count of working days names no certain moment"),
        ("job,time,Unit / A,90,min / B,2,", MONDAY, "(cell C3): the unit is missing"),
        ("job,time / A,1", {"start": "2026-03-02"}, "give --time-unit"),
        ("job,due,time / A,13.03,1 / B,20.04,1", MONDAY, "without its year"),
        ("job,due,time / A,260313,1", MONDAY, "a date of six digits"),
        ("job,due,time / A,1772500000,1", MONDAY, "seconds since 1970"),
    ],
)
def test_what_cannot_be_told_is_refused_with_the_remedy(tmp_path, text, options, message):
    assert message in refusal(table(tmp_path, text), **options)


def test_all_faulty_rows_are_listed_in_their_order(tmp_path):
    message = refusal(table(tmp_path, f"{HEADER} / A,9,1,1,x / B,soon,1,1,1 / C,9,1,1,1 / A,9,-1,1,x"))
    assert re.findall(r"cell (\w+)", message) == ["E2", "B3", "A5", "C5", "E5"]


def test_past_the_first_faults_the_rest_are_counted(tmp_path):
    message = refusal(table(tmp_path, HEADER + "".join(f" / J{number},9,1,1,x" for number in range(100))))
    assert (message.count("is not a number"), message.rpartition(" | ")[2]) == (25, "and 75 more faults")


def test_all_faulty_rows_of_hours_are_listed(tmp_path):
    hours = saved(tmp_path, "days,from,to\nMonk,06:00,14:00\nTue,06:00,25:00\n", "hours.csv")
    message = refusal(table(tmp_path, f"{HEADER} / A,9,1,1,1"), hours=hours, **MONDAY)
    assert re.findall(r"cell (\w+)", message) == ["A2", "C3"]


@pytest.mark.parametrize("count", [20_001, 30_000])
@pytest.mark.parametrize("header", ["job,family,time", "job,machine,time"])
def test_too_many_jobs_are_refused_with_the_limit(tmp_path, header, count):
    path = saved(tmp_path, header + "".join(f"\nJ{number},X,1" for number in range(count)))
    assert refusal(path).endswith("there are more jobs than the limit of 20,000")


def test_the_sheet_with_due_dates_holds_the_jobs(tmp_path):
    data = workbook(
        Products=[["Product", "Colour", "Hours"], ["P", "Red", 7]], Week=[["Order", "Due", "Hours"], [1, 9, 3]]
    )
    assert read_noting(saved(tmp_path, data, "shop.xlsx"))[0].processing.tolist() == [[3]]


def test_counts_within_a_unit(tmp_path):
    shop, _ = read(tmp_path, "job,due,Penalty ($/24h),Quantity,Time (h/1 000 pcs) / A,9,48,20000,2")
    assert (shop["jobs"][0][4], shop["processing"]) == (2, [[40]])


def test_left_beside_right_is_a_machine(tmp_path):
    assert read(tmp_path, "job,time_left,time_right / A,1,2")[0]["machines"] == ["left", "right"]


def test_a_column_gives_the_time_of_day_of_a_date_and_another_the_unit_of_a_time(tmp_path):
    rows = [["Order", "Due date", "Due time", "Run time", "Unit"], ["A", "13.03.2026", "2 PM", "90", "min"]]
    shop, notes = read(tmp_path, " / ".join(map(",".join, [*rows, ["B", "03.03.2026", "09:30", "2.5", "h"]])), **MONDAY)
    assert ([job[2] for job in shop["jobs"]], shop["processing"]) == ([272, 27.5], [[1.5, 2.5]])
    assert "ignored" not in notes
    cells = [
        rows[0],
        ["A", datetime(2026, 3, 3), time(9, 30), 1.125, "h"],
        ["B", datetime(2026, 3, 3), None, 30, "Min."],
    ]
    instance, _ = read_noting(saved(tmp_path, workbook(Orders=cells), "shop.xlsx"), end_of_day="17:00", **MONDAY)
    assert ([job.due_latest for job in instance.jobs], instance.processing.tolist()) == ([27.5, 35], [[1.125, 0.5]])


def test_the_error_has_a_part_for_each_fault_whatever_its_cells_hold(tmp_path):
    path = saved(tmp_path, f"{HEADER}\nA,9,1,1,x | row 7\nB,soon,1,1,1\n")
    with pytest.raises(upmsp.InputError) as raised:
        upmsp.read(path)
    assert raised.value.faults == [
        f"{path}: row 2, column 'time_Saw' (cell E2): 'x | row 7' is not a number",
        "row 3, column 'due' (cell B3): 'soon' is not a number",
    ]

"""What a table of jobs says, what is asked about it, and what it carries. ` / ` stands for the end of a row."""

import logging
import math
from datetime import date, datetime

import pandas as pd
import pytest

import upmsp
from tests.formats.answers import answered, refused
from tests.formats.samples import HEADER, MONDAY, facts, read_noting, saved, workbook


def table(folder, text):
    return saved(folder, text.replace(" / ", "\n") + "\n")


def times_of(instance):
    return facts(instance)["processing"]


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("All times in minutes / job,time / A,90", [1.5]),
        ("Week 11 plan (min) / job,time / A,90", [1.5]),
        ("job,time / A,90 /  / Note: durations are in minutes", [1.5]),
        ("Zeiten in Minuten / Auftrag,Dauer / A,90", [1.5]),
        ('"Processing times in hours, setups in minutes" / job,time,Setup / A,1,30', [1.5]),
        ("All times in minutes / job,time (h) / A,2", [2]),
        ("Orders due in weeks 10 to 12 / job,time / A,2", [2]),
        ("Valid for 30 days / job,time / A,2", [2]),
        ("job,time / A,PT1H30M / B,P1DT0.5H", [1.5, 24.5]),
        ("job,time,Setup,Setup unit,Time unit / A,1,30,min,h", [1.5]),
        ("job,Duration,Lead time,Lead time unit / A,2,3,days", [2]),
        ("job,Quantity (t),Rate (kg/h) / A,2,500", [4]),
        ("job,Qty kg,Tonnes per hour / A,500,2", [0.25]),
        ("job,Quantity,Rate (1000 pcs/h) / A,5000,2", [2.5]),
        ("job,Qty (000s),Rate (pcs/h) / A,5,2000", [2.5]),
        ("job,Quantity (pcs),Time (min/100 pcs) / A,600,15", [1.5]),
        ("job,Quantity,Time (min/case) / A,30,3", [1.5]),
        ("job,Quantity,Rate (pcs/8h) / A,100,400", [2]),
        ("job,Qty,UoM,Rate (kg/h) / A,2,t,500 / B,250,KG,500 / C,1000,lb,453.59237", [4, 0.5, 1]),
        ("job,Qty,Rate (l/h) / A,2 hl,100 / B,50 l,100", [2, 0.5]),
        ("job,Qty,UoM,kg per case,Rate (cases/h) / A,3,t,6,250 / B,500,cases,,250", [2, 2]),
        ("job,Qty,Unit,Pack size,Rate (pcs/h) / A,10,box,12,60 / B,30,ea,12,60", [2, 0.5]),
        ("job,Qty (pallets),Cases per pallet,Case weight (kg),Rate (t/h) / A,2,50,10,0.5", [2]),
        ("job,Qty (kg),Rate,Rate unit / A,600,5,kg/min / B,600,0.3,t/h", [2, 2]),
        ("job,time,Efficiency (%) / A,4,80 / B,4,", [5, 4]),
        ("job,time,Efficiency / A,4,0.8 / B,6,1.2", [5, 5]),
        ("job,time,Status / A,1,Released / B,2,Done / C,3, / D,4,CANCELLED", [1, 3]),
        ("job,Qty,Cycle time (h) / A,0,1 / B,2,1", [2]),
        ("Order,Hours,Part / 7,1,x / 7,,  / 8,2,y", [1, 2]),
        ("Order,Machine,Hours,Component / 7,Saw,1,x / 7,SAW,1,y", [1]),
        ("Order,Hours,Component / 7,1,x / ,,z / 8,2,y", [1, 2]),
        ("Order,Hours,Order qty,Planned qty / 7,1,11,3", [1]),
        ("Order,Hours,Week,Day / 7,1,11,3", [1]),
        ("Order,Processing time,Unit,Setup time,Setup unit / A,2,H,30,MIN", [2.5]),
        ("Order,Setup time,Unit,Processing time,Unit / A,30,MIN,2,H", [2.5]),
        ("Job,Run hours,Est Setup Hours / A,2,1", [3]),
        ("Order,Duration (h) / A,1h30", [1.5]),
        ("Order,Qty,Sales unit,Rate (kg/h) / A,2,t,500 / B,1.2E+03,kg,600", [4, 2]),
        ("All quantities in tonnes / Order,Qty,Rate (kg/h) / A,2,500", [4]),
        ("Quantities in thousands / Order,Qty,Rate (pcs/h) / A,2,500", [4]),
        ("Order,Qty (m),Speed (m/min) / A,1200,20", [1]),
        ("Order,Cases,Speed (bottles/min),Bottles per case / A,100,20,12", [1]),
        ("order,quantity,rate_units_per_hour / A,100,50", [2]),
        ("Order,Hours,Status,Production status / A,2,Open,Completed / B,3,Open,Open", [3]),
        ("Order,Machine,Hours / A,M1,2 / B,TBD,3", [2, 3]),
        ("order,qty_kg,rate_kg_h / A,2000,500", [4]),
        ("Order,Hours,Time unit / A,2,h", [2]),
        ("Order,Qty,Speed (bpm) / A,240,1", [4]),
        ("Order,Qty (kg),TPH / A,2000,0.5", [4]),
        ("Order,Duration,Time unit / A,30,Minute(s) / B,2,Hour(s)", [0.5, 2]),
        ("Order,Duration,,All times in minutes / A,90,,", [1.5]),
        ("Order,Duration / A,0 days 02:30:00 / B,1 days 00:00:00", [2.5, 24]),
        ("Order,Run time (h),Setup (h) / A,4,0 / B,0,1 / C,0,0", [4, 1]),
        ("Processing time (min),J1,J2 / M1,30,60 / M2,8,2", [0.5, 1]),
        ("Order,Qty,UPH,Payment status,Setup cost,Open value,Release no / A,100,50,Paid,4,12,7", [2]),
        ("job,time,Predecessor,Qty done / A,1,-,0", [1]),
    ],
)
def test_what_the_table_says_gives_the_hours(tmp_path, text, times):
    assert read_noting(table(tmp_path, text), **MONDAY)[0].processing[0].tolist() == pytest.approx(times)


@pytest.mark.parametrize(
    ("text", "flags", "times"),
    [
        ("job,time_min_Saw / A,90", "--means time_min_Saw=minutes", [1.5]),
        ("Machine minutes for March / job,time / A,90", "--means time=minutes", [1.5]),
        ("job,Time (1/100 h) / A,3", '--means "Time (1/100 h)"="30 min"', [1.5]),
        ("job,Duration (min),Setup / A,60,30", "--means Setup=minutes", [1.5]),
        ("Times in hours / job,time / A,90 /  / All times in minutes", "--means time=minutes", [1.5]),
        ("job,Qty,Rate (pcs/shift) / A,10,40", '--means shift="8 h"', [2]),
        ("job,Qty (kg),Rate (cases/h) / A,60,5", '--means case="6 kg"', [2]),
        ("job,Quantity (kg),UPH / A,5,2", '--means piece="6 kg"', [5 / 12]),
        ("job,Qty,Cycle time (h/batch) / A,2,1", "--means Qty=batch", [2]),
        ("job,Qty,UoM,Rate / A,2,t,1000 / B,500,kg,1000", '--means "rates count"=kg', [2, 0.5]),
        ("job,Qty,Run time / A,4,2", '--column time="Run time"', [2]),
        ("job,Qty,Run time / A,4,2", '--column time_per_unit="Run time"', [8]),
        ("job,time,OEE / A,4,80%", "--column efficiency=OEE", [5]),
        ("job,time,Predecessor / A,1, / B,2,A", "--column ignore=Predecessor", [1, 2]),
        ("job,time,Depends on / A,1, / B,2,A", '--column ignore="Depends on"', [1, 2]),
        ("job,time,Cases packed / A,1,40", '--column ignore="Cases packed"', [1]),
        ("job,time,Status / A,1,Open / B,2,On hold", '--means "On hold"=done', [1]),
        ("job,time,Status / A,1,Open / B,2,On hold", '--means "On hold"=open', [1, 2]),
        ("job,time / A,1 / B,1 / Total,5", "--means Total=job", [1, 1, 5]),
        ("job,due,time / A,9,1 / B,9,1 / Total care 5 l,,5", '--means "Total care 5 l"=job', [1, 1, 5]),
        ("job,time / A,1 / B,1 / Total,5", "--means Total=ignore", [1, 1]),
        ('job,time / A,"1,250"', "--decimal comma", [1.25]),
        ("job,time,due / A,1 / B,2,9", '--means "uneven rows"=aligned', [1, 2]),
        ("Order,Pos,Hours / 7,10,1 / 7,20,1", "--column ignore=Order", [1, 1]),
        ("Order,Pos,Hours / 7,10,1 / 7,20,1", "--column ignore=Pos", [1]),
        ("Order,Qty,Run time (min) / A,60,2", '--column time_per_unit="Run time (min)"', [2]),
        ("Order,Qty,Output per shift / A,800,400", '--means shift="8 h"', [16]),
        ("Order,Qty,Cases per hour,Units per case / A,1200,50,12", "--means Qty=piece", [2]),
        ("Job,Setup time (h),Total time (h) / A,1,3", '--column ignore="Setup time (h)"', [3]),
        ("Job,Qty,Rate (pcs/h),Efficiency,Hours / A,100,50,80%,2.5", "--column ignore=Efficiency", [2.5]),
        ("Order,Run time (h),Setup / A,2,30", "--means Setup=minutes", [2.5]),
        ("Job,Run hours,Make-ready (h) / A,2,1", '--column setup="Make-ready (h)"', [3]),
        ("Order,Qty,Qty open,Rate (pcs/h) / A,100,50,50", '--column quantity="Qty open"', [1]),
        ("Order,Qty,Cycle time (h),Parts per cycle / A,4,1,4", '--column ignore="Parts per cycle"', [4]),
        ("Order,State,Hours / A,TX,2", "--column ignore=State", [2]),
        ("Order,Hours,Shop status / A,2,Done / B,3,Open", '--column status="Shop status"', [3]),
        ("Order,Hours,Cancelled / A,2,Yes", "--column ignore=Cancelled", [2]),
        ("Order,Press,Hours / A,W1,2", "--column machine=Press", [2]),
        ("Order,Machine,Hours / A,M1,2 / B,M1/M2,3", '--means "M1/M2"=M1,M2', [2, 3]),
        ("Order,Hours,M1,M2 / A,2,1,1", "--column time=Hours", [2]),
        ("Job,Opr,Resource,Hours / A,10,Saw,2 / A,20,Saw,3", "--column ignore=Job", [2, 3]),
        ("Batch,Hours / White,2 / White,2", "--column ignore=Batch", [2, 2]),
        ("Machine,J1,J2,Capacity / M1,2,3,40", "--means Capacity=ignore", [2, 3]),
        ("Order,Qty,Units per hour,Rate / A,100,50,12", '--column rate="Units per hour"', [2]),
        ("Order,Machine,Hours,Description / 6,Saw,3,Cut / 6,Mill,2,Weld", "--column job=Description", [3, math.nan]),
        ("Order,Hours,Material,Part / 6,3,Core,x / 6,3,Film,y", "--column ignore=Material --column ignore=Part", [3]),
        ("Order,Duration,Time unit / A,30,min / B,2,shift", '--means shift="8 h"', [0.5, 16]),
        ("Order,Line no,Hours / A,10,2 / B,20,3", '--column ignore="Line no"', [2, 3]),
        ("Order,Hours,Eff % / A,2,50%", '--column efficiency="Eff %"', [4]),
        ("Order,Hours,Time unit / A,2,min", '--column ignore="Time unit"', [2]),
        (",A,B / Saw,1,2", "--means rows=machines", [1, 2]),
    ],
)
def test_what_it_leaves_open_is_asked_and_the_answer_gives_the_hours(tmp_path, text, flags, times):
    assert answered(flags, table(tmp_path, text), **MONDAY).processing[0].tolist() == pytest.approx(times, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "flags", "job"),
    [
        ("job,time,KW / A,1,2026-03-03 06:00", "--column due=KW", (24, 24, 0, 1, 0)),
        ("job,time,Deadline,Ship by / A,1,12,9", "--column hard_deadline=Deadline", (9, 9, 0, 1, 0, 12, True)),
        ("job,time,Delivery date,Ship date / A,1,12,9", '--column due="Ship date"', (9, 9, 0, 1, 0)),
        ("job,time,Due,Revised due date / A,1,9,2026-03-03", '--column due="Revised due date"', (18, 42, 0, 1, 0)),
        ("job,time,Due date,Due time / A,1,2026-03-03,1400", '--column time_of_day="Due time"', (32, 32, 0, 1, 0)),
        ("job,time,Due (week) / A,1,11", '--means "Due (week)"=numbers', (1848, 1848, 0, 1, 0)),
        ("job,time,due,Importance / A,1,9,1 / B,1,9,3", "--column rank=Importance", (9, 9, 0, 3, 0)),
        ("job,time,due,Priority / A,1,9, / B,1,9,High", '--means "blank Priority"=High', (9, 9, 0, 3, 0)),
        ("job,time,due,relase / A,1,9,2", "--column release=relase", (9, 9, 0, 1, 2)),
        ("job,time,due,Start date / A,1,9,2026-03-03", '--column release="Start date"', (9, 9, 0, 1, 18)),
        (f"{HEADER},Ready / A,9,1,2,3,5", "--column release=Ready", (9, 9, 1, 2, 5)),
        ("job,time,due,Weight,Steel / A,1,9,250,S235", "--column ignore=Weight", (9, 9, 0, 1, 0)),
        ("job,time,Due / A,1,03/04/2026 06:00", "--date-order mdy", (48, 48, 0, 1, 0)),
        ("job,time,Due / A,1,2026-03-03 00:00:00", "--end-of-day 24:00", (18, 42, 0, 1, 0)),
        ("job,time,Due / A,1,2026-03-03 00:00:00", "--end-of-day 00:00", (18, 18, 0, 1, 0)),
        ("job,time,Due / A,1,46085", "--means Due=numbers", (46085, 46085, 0, 1, 0)),
        ("job,time,Due / A,1,11 / B,1,2026-03-03", "--means Due=numbers", (11, 11, 0, 1, 0)),
        ("job,time,Due / A,1,TBD", "--means TBD=none", (0, 0, 0, 0, 0)),
        ("job,time,Due / A,1,2099-12-31", '--means "2099-12-31"=none', (0, 0, 0, 0, 0)),
        ("job,time,Due,Truck / A,1,2026-03-03,14:00", "--column time_of_day=Truck", (32, 32, 0, 1, 0)),
        ("job,time,due,Holding cost ($),Penalty / A,1,9,1,£10", '--means GBP="1.1 USD"', (9, 9, 1, 11, 0)),
        (
            "job,time,due,Holding cost ($/day),Penalty / A,1,9,24,48",
            '--column "tardiness_weight (per day)"=Penalty',
            (9, 9, 1, 2, 0),
        ),
    ],
)
def test_the_answer_gives_the_due_dates_and_weights(tmp_path, text, flags, job):
    assert facts(answered(flags, table(tmp_path, text), **MONDAY))["jobs"][0][1:] == job


def test_a_rate_without_a_unit_is_asked_about_unless_the_shop_counts_hours(tmp_path):
    path = table(tmp_path, "job,Qty,Speed / A,10,5")
    assert times_of(answered('--means times="per hour"', path, time_unit="minutes")) == [[120]]
    assert times_of(answered('--means times="min per piece"', path, time_unit="minutes")) == [[50]]
    assert times_of(read_noting(path, time_unit="hours")[0]) == times_of(read_noting(path)[0]) == [[2]]


def test_a_cells_format_may_give_the_unit_of_a_rate(tmp_path):
    def format_rate(book):
        book["Jobs"]["C2"].number_format = '0 "pcs/min"'

    path = saved(tmp_path, workbook(format_rate, Jobs=[["Order", "Qty", "Rate"], ["A", 120, 2]]), "shop.xlsx")
    assert times_of(read_noting(path, **MONDAY)[0]) == [[1]]


@pytest.mark.parametrize(("role", "times"), [("setup", [3, 3]), ("ignore", [2, 2])])
def test_a_column_of_setups_beside_a_table_of_them_is_asked_about(tmp_path, role, times):
    setups = saved(tmp_path, "from,to,setup\nA,B,4\n", "setups.csv")
    path = table(tmp_path, "Order,Hours,Setup (h) / A,2,1 / B,2,1")
    instance = answered(f'--column {role}="Setup (h)"', path, setups=setups)
    assert (times_of(instance), instance.setup[0, 0, 1]) == ([times], 4)


def test_the_symbol_d_counts_no_days(tmp_path):
    assert facts(read_noting(table(tmp_path, "job,p,d,w / 1,3,5,2"), time_unit="hours")[0])["jobs"] == [
        ("1", 5, 5, 0, 2, 0)
    ]


def test_classes_of_priority_may_have_labels(tmp_path):
    instance, _ = read_noting(table(tmp_path, "job,time,due,Priority / A,1,9,P2 - High / B,1,9,P1 - Line stopped"))
    assert [job.tardiness_weight for job in instance.jobs] == [1, 2]


def test_a_penalty_for_each_piece_counts_for_all(tmp_path):
    instance, _ = read_noting(table(tmp_path, "Order,Qty,Hours,Due,Penalty ($/unit/day) / A,10,2,9,24"))
    assert instance.jobs[0].tardiness_weight == 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Order,Hours,Due date,Due time / A,1,2026-03-03 09:00,14:00", "'2026-03-03 09:00' has a time of day already"),
        (
            "Order,Qty,UoM,kg per case,Cases per hour / A,1,t,,5 / B,1,t,6,5",
            "(cell B2): no pack size turns 1000 kg into case",
        ),
        ("Order,Hours,Efficiency / A,1,0%", "(cell C2): an efficiency of 0"),
        ("Order,Qty,Rate (pcs/h),Hours / A,100,50,0 / B,200,50,4", "(cell D2): a processing time of 0"),
        ("Order,Customer,Hours / A,x,2 / B,y,3 /  / Rush order 7,Acme Ltd,tbc", "(cell C5): 'tbc' is not a number"),
    ],
)
def test_an_order_that_cannot_be_timed_is_refused_and_not_left_out(tmp_path, text, message):
    assert message in refused(table(tmp_path, text), **MONDAY)


def test_one_refusal_has_the_questions_about_all_tables(tmp_path):
    jobs = "Order,Family,Duration,Due,Priority,Predecessor / A,Nutt,2,03/04/2026,1, / B,Plain,1,05/04/2026,2,A"
    files = {
        "setups": saved(tmp_path, "from,to,setup\nNut,Plain,2\nPlain,Nut,1\n", "setups.csv"),
        "hours": saved(tmp_path, "days,from,to\nMon-Fri,9,5\n", "hours.csv"),
    }
    message = refused(table(tmp_path, jobs), **files)
    wanted = "--date-order", "--start", "--time-unit", "rank=Priority", "ignore=Predecessor", "Nutt=Nut", "hours.csv"
    assert [text for text in wanted if text not in message] == []


def test_questions_come_together_with_faults(tmp_path):
    message = refused(table(tmp_path, "job,due,time,Priority / A,9,x,1 / B,9,1,2"))
    assert "rank=Priority" in message
    assert "(cell C2): 'x' is not a number" in message


@pytest.mark.parametrize(
    ("cells", "latest"),
    [
        (["2026-03-03", "2026-03-04 00:00", "2026-03-04 12:00"], [42, 42, 54]),
        (["2026-03-03 00:00", "2026-03-04 00:00"], [18, 42]),
        ([date(2026, 3, 3), datetime(2026, 3, 4), datetime(2026, 3, 4, 12)], [42, 42, 54]),
        ([datetime(2026, 3, 3), datetime(2026, 3, 4)], [42, 66]),
    ],
)
def test_a_date_alone_lasts_all_day_and_a_midnight_that_is_written_does_not(tmp_path, cells, latest):
    rows = [["job", "due", "time"], *([f"J{number}", cell, 1] for number, cell in enumerate(cells))]
    for source in (saved(tmp_path, workbook(Jobs=rows), "shop.xlsx"), pd.DataFrame(rows[1:], columns=rows[0])):
        assert [job.due_latest for job in read_noting(source, **MONDAY)[0].jobs] == latest


def test_each_end_of_a_window_may_be_blank(tmp_path):
    text = "job,due_earliest,due_latest,earliness_weight,tardiness_weight,time / A,5,,1,2,1 / B,,7,1,2,1 / C,,,,,1"
    jobs = facts(read_noting(table(tmp_path, text))[0])["jobs"]
    assert jobs == [("A", 5, 5, 1, 0, 0), ("B", 0, 7, 0, 2, 0), ("C", 0, 0, 0, 0, 0)]


@pytest.mark.parametrize(
    "text",
    [
        ",A,B / M1,1,2 / M2,3, / due,5,6",
        "Times in hours / Machine \\ Job,A,B / M1,1,2 / M2,3,- / Due date,5,6",
        "Order,A,B / time_M1,1,2 / time_M2,3, / Due,5,6",
    ],
)
def test_machines_in_rows(tmp_path, text):
    shop = facts(read_noting(table(tmp_path, text))[0])
    assert (shop["machines"], shop["processing"]) == (["M1", "M2"], [[1, 2], [3, -1]])
    assert shop["jobs"] == [("A", 5, 5, 0, 1, 0), ("B", 6, 6, 0, 1, 0)]


def test_a_fault_in_a_turned_table_is_named_where_it_stands(tmp_path):
    assert "column C, row 'M2' (cell C3): 'x' is not" in refused(table(tmp_path, ",A,B / M1,1,2 / M2,3,x"))


def test_other_columns_are_carried_without_a_warning_or_a_new_checksum(tmp_path, caplog):
    plain = upmsp.read(table(tmp_path, f"{HEADER} / A,9,1,2,3"))
    text = f"{HEADER},Customer,Order date,Note,Note,,Secret / A,9,1,2,3,Ash,2026-01-05,x,007,y,z"
    with caplog.at_level(logging.INFO, "upmsp"):
        instance, notes = read_noting(table(tmp_path, text), columns={"ignore": "Secret"})
    texts = {"Customer": "Ash", "Order date": "2026-01-05", "Note": "x", "Note (column I)": "007", "column J": "y"}
    assert {heading: cells[0] for heading, cells in instance.job_columns.items()} == texts
    assert (instance.checksum, notes) == (plain.checksum, "")
    assert "carried into the plan as text: 'Customer'" in caplog.text

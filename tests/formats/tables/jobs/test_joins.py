"""Times, rates and families in a second table. ` / ` stands for the end of a row."""

import pandas as pd
import pytest

import upmsp
from tests.formats.answers import answered, refused
from tests.formats.samples import facts, read_noting, saved, workbook

ORDERS = "Order,Product,Qty / A,Nut,60 / B,Bolt,120 / C,Nut,30"
TIMES = [[1, -1, 0.5], [2, 1, 1]]


def files(folder, rates, orders=ORDERS):
    texts = (text.replace(" / ", "\n") for text in (orders, rates))
    return {"path": saved(folder, next(texts)), "rates": saved(folder, next(texts), "rates.csv"), "time_unit": "hours"}


def book(folder, **sheets):
    rows = {name: [row.split(",") for row in text.split(" / ")] for name, text in sheets.items()}
    return {"path": saved(folder, workbook(**rows), "shop.xlsx"), "time_unit": "hours"}


def shop_of(instance):
    return list(instance.machines), facts(instance)["processing"]


@pytest.mark.parametrize(
    "rates",
    [
        "Product,Saw (pcs/h),Mill (pcs/h) / Nut,60,30 / Bolt,,120 / Washer,1,1",
        "Product,rate_Saw,rate_Mill / bolt,,120 / NUT,60,30",
        "Product,Machine,Rate (pcs/h) / Nut,Saw,60 / Nut,Mill,30 / Bolt,Mill,120 / Washer,Drill,1",
        "Item,Work centre,Cycle time (s) / Nut,Saw,60 / Nut,Mill,120 / Bolt,Mill,30",
        "Standard rates / Product,Cycle time (min), / ,Saw,Mill / Nut,1,2 / Bolt,,0.5 /  / Updated in March",
        "Rates (pcs/h) / Machine,Nut,Bolt / Saw,60, / Mill,30,120",
        "Rate (pcs/h),Nut,Bolt / Saw,60, / Mill,30,120",
        "Product,Machine,UPH,Status / Nut,Saw,60,Active / Nut,Mill,30, / Bolt,Saw,9,Obsolete / Bolt,Mill,120,Active",
        "Minutes per piece / Product,time_Saw,time_Mill / Nut,1,2 / Bolt,,0.5",
    ],
)
def test_layouts_of_the_same_rates_as_a_file_and_as_a_sheet(tmp_path, rates):
    for options in (files(tmp_path, rates), book(tmp_path, Standards=rates, Orders=ORDERS)):
        assert shop_of(read_noting(**options)[0]) == (["Saw", "Mill"], TIMES)


def test_each_file_has_its_own_decimal_mark(tmp_path):
    options = files(
        tmp_path, "Product;Cycle time (h) / Nut;0,5 / Bolt;1.000", "Order,Product,Qty / A,Nut,1.5 / B,Bolt,1"
    )
    assert shop_of(read_noting(**options)[0])[1] == [[0.75, 1000]]


def test_a_job_keeps_to_the_machines_that_it_names(tmp_path):
    orders = 'Order,Machine,Qty / A,Saw,60 / B,"Saw,Mill",120 / C,,30'
    options = files(tmp_path, "Machine,Pieces per hour / Saw,60 / Mill,30", orders)
    assert shop_of(read_noting(**options)[0]) == (["Saw", "Mill"], [[1, 2, 0.5], [-1, 4, 1]])


def test_products_and_machines_may_each_have_a_sheet(tmp_path):
    sheets = {"Machines": "Name,Efficiency / Saw,100% / Mill,50%"}
    sheets["Routings"] = "Product,Machine,Minutes per piece / Nut,Saw,1 / Nut,Mill,1 / Bolt,Mill,0.25"
    assert shop_of(read_noting(**book(tmp_path, Orders=ORDERS, **sheets))[0]) == (["Saw", "Mill"], TIMES)


@pytest.mark.parametrize(
    ("orders", "rates", "flags", "times"),
    [
        (ORDERS, "Product,Hours / Nut,1 / Bolt,2", "--column time=Hours", [[1, 2, 1]]),
        (ORDERS, "Product,Hours / Nut,1 / Bolt,2", "--column time_per_unit=Hours", [[60, 240, 30]]),
        (ORDERS, "Product,M1,M2 / Nut,60,30 / Bolt,,120", '--means times="pieces/h"', TIMES),
        (ORDERS, "Product,M1,M2 / Nut,1,2 / Bolt,,0.5", '--means times="min/piece"', TIMES),
        (ORDERS, "Product,M1,M2 / Nut,1,2 / Bolt,,3", '--means times="per job"', [[1, -1, 1], [2, 3, 2]]),
        ("id,Item,Qty / 1,P2,100 / 2,P1,200", "id,SKU,UPH / 1,P1,50 / 2,P2,100", '--means "join by"=Item', [[1, 4]]),
        ("Order,Item,Size,Qty / A,P1,L,100", "Item,Size,UPH / P1,S,50", "--means Size=jobs", [[2]]),
        (ORDERS, "Pieces per hour / Product,Saw,Mill / Nut,60,30 / Bolt,,120", "--machines Saw,Mill", TIMES),
        ("Order,Item,Qty,Hours / A,P,60,9", "Item,UPH / P,30", "--column ignore=Hours", [[2]]),
        ("job,time / A,4", "Machine,Speed / Saw,1 / Mill,2", "--column efficiency=Speed", [[4], [2]]),
        ("Order,Product,Qty,UPH / A,Nut,60,30", "Product,UPH / Nut,60", "--means UPH=rates", [[1]]),
        ("Order,Product,Qty,UPH / A,Nut,60,30 / B,Nut,60,", "Product,UPH / Nut,60", "--means UPH=jobs", [[2, 1]]),
    ],
)
def test_what_two_tables_leave_open_is_asked(tmp_path, orders, rates, flags, times):
    assert shop_of(answered(flags, **files(tmp_path, rates, orders)))[1] == times


@pytest.mark.parametrize(
    ("sheets", "times"),
    [
        ({"Rates": "Family,UPH / F,30 / G,120", "Products": "Product,Family / Nut,F / Bolt,G"}, [2, 1, 1]),
        ({"Stock": "Product,Qty,Unit / Nut,5,kg / Bolt,1,kg", "Rates": "Product,UPH / Nut,30 / Bolt,120"}, [2, 1, 1]),
        ({"Orders": "Order,Product,Qty (t) / A,P1,2", "Rates": "Product,Output per hour,UoM / P1,500,kg"}, [4]),
        ({"Orders": "Order,Item,Cases / A,P,100", "Rates": "Item,UPH,Base UoM,Units per case / P,1200,EA,12"}, [1]),
        ({"Orders": "Order,Item,Qty / A,101,100", "Routing": "Item no,UPH / 102,100 / 101,25"}, [4]),
        ({"Orders": "Order,Duration / A,90", "Notes": "All times are in minutes"}, [1.5]),
    ],
)
def test_what_the_sheets_of_a_workbook_say_together(tmp_path, sheets, times):
    assert shop_of(read_noting(**book(tmp_path, **{"Orders": ORDERS} | sheets))[0])[1] == [times]


@pytest.mark.parametrize(
    ("sheets", "flags", "times"),
    [
        (
            {"Orders": ORDERS, "Old": "Product,UPH / Nut,1 / Bolt,1", "New": "Product,UPM / Nut,1 / Bolt,2"},
            "--means Old=ignore",
            [[1, 1, 0.5]],
        ),
        ({"Orders": "Order,Item,Qty,Rate,Amount / A,P,9,5,45", "R": "Item,UPH / P,3"}, "--column ignore=Rate", [[3]]),
        ({"Open": "Order,Hours / A,2", "PlanArchive": "Order,Hours,Due / B,3,9"}, "--sheet Open", [[2]]),
        (
            {"Orders": "Order,Hours / A,2", "Machines": "Machine,Hall / L1,a / L2,b"},
            "--means Machines=rates",
            [[2], [2]],
        ),
        (
            {"Orders": "Order,Machine,Hours / A,L1,2", "Machines": "Machine,OEE / L1,0.5"},
            "--column efficiency=OEE",
            [[4]],
        ),
    ],
)
def test_what_the_sheets_of_a_workbook_leave_open_is_asked(tmp_path, sheets, flags, times):
    assert shop_of(answered(flags, **book(tmp_path, **sheets)))[1] == times


def test_a_plan_that_is_kept_beside_the_orders_changes_nothing(tmp_path):
    sheets = {
        "Orders": "job,due,time_A,time_B / a,1,3,4",
        "Stops": "machine,days,from,to,state / A,2026-03-02,7,8,closed",
    }
    options = book(tmp_path, **sheets) | {"start": "2026-03-02 06:00"}
    instance = read_noting(**options)[0]
    upmsp.write_plan(upmsp.evaluate(instance, [[[0], []]]), plan := tmp_path / "plan.xlsx")
    both = pd.read_excel(plan, None) | pd.read_excel(options.pop("path"), None)
    assert "Closures" in both
    del both["Stops"]
    assert read_noting(both, **options)[0].checksum == instance.replace(hours=None).checksum


@pytest.mark.parametrize(("meaning", "times"), [("ignore", [[1, 2]]), ("rates", [[1, -1], [-1, 2]])])
def test_a_sheet_that_may_be_an_old_plan_is_asked_about(tmp_path, meaning, times):
    options = book(tmp_path, Orders="Order,Hours / A,1 / B,2", Old="Order,Machine / A,Saw / B,Mill")
    assert shop_of(answered(f"--means Old={meaning}", **options))[1] == times


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        ("Product,UPH / Nut,1 / Bolts,2", "(cell B3): RATES has no row for 'Bolt' (did you mean 'Bolts'?)"),
        ("Product,UPH / Nut,1 / Bolt,x", "RATES, row 3, column 'UPH' (cell B3): 'x' is not a number"),
        ("Product,UPH / Nut,1 / Bolt,2 / Nut,3", "(cell B4): this disagrees with RATES, row 2"),
        ("Product,Machine,UPH / Nut,Saw,1 / ,Mill,2 / Bolt,Saw,1", "(cell A3): this is blank"),
        ("Product,Op,Machine,UPH / Nut,1,Saw,1 / Nut,2,Mill,2 / Bolt,1,Saw,1", "'A' has several operations"),
        ("Colour,UPH / Red,1", "RATES: this shares no column"),
    ],
)
def test_a_fault_is_named_in_the_table_that_has_it(tmp_path, rates, message):
    options = files(tmp_path, rates)
    assert message.replace("RATES", str(options["rates"])) in refused(**options)

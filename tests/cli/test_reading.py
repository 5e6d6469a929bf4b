import shlex
from pathlib import Path

import upmsp

ORDERS = "Order,Out,Duration (min),Notes\nA,2026-03-03 08:00,90,x\nB,2026-03-01 08:00,30,\n"


def test_what_was_understood_of_a_table_is_said_once(upmsp_says):
    Path("orders.csv").write_text(ORDERS)
    said = upmsp_says(
        "convert orders.csv -o a.json --start 2026-03-02 --machines 2 --column due=Out --column ignore=Notes"
    )
    assert said.err.splitlines() == [
        "Read orders.csv: 2 jobs, on 2 machines ('M1', 'M2')",
        "  columns: 'Order' as job, 'Out' as due, 'Duration (min)' as time",
        "  weights by default: earliness 0 and tardiness 1",
        "  times are in minutes, from Mon 2026-03-02 00:00",
        "  due dates from Sun 2026-03-01 08:00 to Tue 2026-03-03 08:00; 1 job overdue at the start",
        "Wrote a.json: 2 jobs on 2 machines, no setups. It has due dates before the start.",
    ]
    assert "Read" not in upmsp_says("convert a.json -o b.json").err


def test_a_saved_mapping_reads_the_next_weeks_table_from_its_own_start(upmsp_says):
    Path("orders.csv").write_text(ORDERS)
    options = "--machines Lathe,Mill --column due=Out --time-unit hours --start 2026-03-02"
    assert "give --start each time" in upmsp_says(f"convert orders.csv -o a.json {options} --save-mapping m.yaml").err
    assert "--start" in upmsp_says("convert orders.csv -o b.json --mapping m.yaml").err
    assert upmsp_says("convert orders.csv -o b.json --mapping m.yaml --start 2026-03-03").status == 0
    first, second = upmsp.read("a.json"), upmsp.read("b.json")
    assert (second.machines, second.processing.tolist()) == (("Lathe", "Mill"), [[1.5, 0.5]] * 2)
    assert (first.jobs[0].due_latest, second.jobs[0].due_latest) == (32, 8)


def test_answers_are_saved_and_are_not_asked_for_again(upmsp_says):
    Path("orders.csv").write_text("Order,Duration (shifts),Due,Priority,After\nA,1,9,1,\nB,2,9,2,A\n")
    asked = upmsp_says("convert orders.csv -o a.json --time-unit hours --save-mapping m.yaml")
    answers = ["--column ignore=After", "--column rank=Priority", '--means shift="8 h"']
    assert (asked.status, [answer in asked.err for answer in answers], Path("m.yaml").exists()) == (
        2,
        [True] * 3,
        False,
    )
    upmsp_says(f"convert orders.csv -o a.json --time-unit hours --save-mapping m.yaml {' '.join(answers)}")
    assert upmsp_says("convert orders.csv -o b.json --mapping m.yaml").status == 0
    assert upmsp.read("b.json").checksum == upmsp.read("a.json").checksum
    assert upmsp.read("b.json").processing.tolist() == [[8, 16]]


def test_a_mapping_overwrites_no_input_and_no_output(upmsp_says):
    Path("orders.csv").write_text(ORDERS)
    assert upmsp_says("convert orders.csv -o a.json --save-mapping orders.csv").status == 2
    assert upmsp_says("convert orders.csv -o m.yaml --save-mapping m.yaml").status == 2
    assert Path("orders.csv").read_text() == ORDERS


def test_an_option_that_a_question_offers_can_be_typed_as_it_is(upmsp_says):
    Path("orders.csv").write_text("job,time,Ann's $ date\nA,1,2026-03-03 08:00\n")
    line = "convert orders.csv -o a.json --start 2026-03-02 --time-unit hours"
    flag = upmsp_says(line).err.splitlines()[0].partition("give ")[2].partition(", or")[0]
    assert shlex.split(flag) == ["--column", "due=Ann's $ date"]
    assert upmsp_says(f"{line} {flag}").status == 0
    assert upmsp.read("a.json").jobs[0].due_latest == 32


def test_a_column_needs_a_role_and_a_heading(upmsp_says):
    assert "is not ROLE=HEADING" in upmsp_says("convert instance.json -o a.json --column due").err
    assert "--column is for table and hours files" in upmsp_says("convert instance.json -o a.json --column due=X").err


def test_columns_of_hours_are_named_like_those_of_jobs_and_saved(upmsp_says):
    Path("orders.csv").write_text("Order,Duration (h)\nA,9\n")
    Path("hours.csv").write_text("Wo,Wann,Ab,Ende der Schicht,Zustand\nM1,Mon-Fri,06:00,14:00,open\n")
    roles = "machine=Wo", "days=Wann", "from=Ab", "'to=Ende der Schicht'", "state=Zustand"
    line = "convert orders.csv --hours hours.csv --start 2026-03-02"
    assert upmsp_says(f"{line} -o a.json --save-mapping m.yaml --column {' --column '.join(roles)}").status == 0
    assert upmsp_says(f"{line} -o b.json --mapping m.yaml").status == 0
    assert upmsp.read("a.json").hours[0].open[:2] == upmsp.read("b.json").hours[0].open[:2] == ((6, 14), (30, 38))

import json
import os
from pathlib import Path

import pytest

import upmsp


def test_evaluate_keeps_the_solutions_that_hold_the_joint_front(upmsp_says):
    solutions = [{"sequences": [[1, 0], []]}, {"sequences": [[0], [1]]}]
    Path("mine.json").write_text(json.dumps({"solutions": solutions}))
    status, _, err = upmsp_says("evaluate instance.json mine.json -o out.json")
    written = json.loads(Path("out.json").read_text())
    assert status == 0
    assert "1 of 2 solutions on the front" in err
    assert written["solutions"] == solutions[1:]
    assert written["front"] == json.loads(Path("result.json").read_text())["front"]


def test_hypervolume_prints_a_number_alone(upmsp_says):
    assert upmsp_says("hypervolume result.json --reference 20 30") == (0, "214\n", "")


def test_hypervolume_is_the_same_for_a_result_and_its_table_and_takes_a_date(upmsp_says):
    upmsp_says("evaluate instance.json result.json -o out.json -o front.csv")
    assert upmsp_says("hypervolume front.csv --reference 20 30") == (0, "214\n", "")
    assert upmsp_says('hypervolume out.json --reference "2026-03-03 02:00" 30') == (0, "214\n", "")


def test_schedule_is_the_cheapest_that_ends_in_time(upmsp_says):
    status, out, err = upmsp_says("schedule instance.json result.json --makespan 15.25")
    assert (status, err) == (0, "Makespan 15.25 (Mon 2026-03-02 21:15), TWET 9.5, with 1 job early and 0 late.\n")
    assert out.splitlines() == [
        "job,machine,setup,start,completion,earliness,tardiness,penalty,start_date,completion_date,processing",
        "A,Lathe,0,6,10,0,0,0,2026-03-02 12:00:00,2026-03-02 16:00:00,4",
        "B,Fräse,0,12.25,15.25,4.75,0,9.5,2026-03-02 18:15:00,2026-03-02 21:15:00,3",
    ]
    upmsp_says("schedule instance.json result.json --makespan 15.25 -o plan.csv")
    assert Path("plan.csv").read_bytes() == out.encode("utf-8-sig")


def test_the_shortest_makespan_can_be_typed_back_as_it_is_printed(upmsp_says):
    shop = upmsp.Instance(machines=["Saw"], jobs=[upmsp.Job("A", 50, 50, 1, 1)], processing=[[31 / 3]])
    upmsp.write_instance(shop, "thirds.json")
    Path("mine.json").write_text('{"solutions": [{"sequences": [[0]]}]}')
    shortest = upmsp_says("evaluate thirds.json mine.json -o out.json").err.splitlines()[2].split()[0]
    assert upmsp_says(f"schedule thirds.json out.json --makespan {shortest}").err.startswith("Makespan 10.3334,")


def test_another_programs_details_and_calendar_do_not_keep_a_plan_from_being_written(upmsp_says):
    for details in (
        {"proven_points": 3},
        {"proven": True, "focus": [], "max_makespan": "x", "max_makespan_met": False},
    ):
        document = json.loads(Path("result.json").read_text()) | {"details": details, "calendar": "Gregorian"}
        Path("other.json").write_text(json.dumps(document))
        status, _, err = upmsp_says("schedule instance.json other.json --makespan 20 -o plan.xlsx")
        assert (status, "calendar" in err) == (0, False)


def test_a_results_faulty_calendar_is_refused(upmsp_says):
    document = json.loads(Path("result.json").read_text()) | {"calendar": {"start": "2026-03-02", "unit": "ours"}}
    Path("other.json").write_text(json.dumps(document))
    status, _, err = upmsp_says("front other.json")
    assert (status, "'ours'" in err) == (2, True)


@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("evaluate instance.json {}", "result.json"),
        ("bound instance.json {} --time-limit 0.1", "result.json"),
        ("bound instance.json {} --time-limit 0.1", "mine.json"),
        ("solve instance.json --previous {} --evaluations 500", "plan.csv"),
    ],
)
def test_a_file_may_come_through_a_pipe(upmsp_says, command, file):
    Path("mine.json").write_text(json.dumps({"solutions": [{"sequences": [[0], [1]]}]}))
    upmsp_says("schedule instance.json result.json -o plan.csv")
    source, sink = os.pipe()
    os.write(sink, Path(file).read_bytes())
    os.close(sink)
    status, _, err = upmsp_says(f"{command.format(f'/dev/fd/{source}')} -o out.json")
    os.close(source)
    assert status == 0, err
    assert upmsp.read_result("out.json").front == upmsp.read_result("result.json").front

import json
import re

import pytest

import upmsp
from tests.formats.samples import VERSION_1, saved
from upmsp.formats.json.result import read_solutions
from upmsp.pareto.front import Front, Piece
from upmsp.pareto.result import Result, Snapshot

INSTANCE = upmsp.read(VERSION_1 / "instance.json")
TEXT = (VERSION_1 / "result.json").read_text()


def test_a_stored_file_of_version_1_opens_whole_and_still_fits_its_instance():
    assert upmsp.read_result(VERSION_1 / "result.json", INSTANCE) == Result(
        instance_name="shop",
        instance_checksum=INSTANCE.checksum,
        algorithm="anneal",
        parameters={"heat": 1},
        seed=7,
        threads=2,
        seconds=10,
        cpu_seconds=19.9,
        evaluations=51_200_000,
        interrupted=True,
        details={"iterations": 31},
        version="0.1.0",
        cpu_model="Example CPU",
        solutions=[[[0], [1]]],
        front=Front([Piece(0, (8, 26), (10, 20)), Piece(0, (10, 20), (20, 0))]),
        trace=[Snapshot(0.5, 1000, [(8, 26), (10, 20), (20, 0)])],
    )


@pytest.mark.parametrize("name", ["copy.json", "copy.json.gz"])
def test_a_result_survives_writing_to_the_last_digit(tmp_path, name):
    result = upmsp.read_result(saved(tmp_path, TEXT.replace("[10,20]", f"[{31 / 3},{59 / 3}]"), "result.json"))
    upmsp.write_result(result, tmp_path / name)
    assert upmsp.read_result(tmp_path / name) == result
    assert result.front[0].end == (31 / 3, 59 / 3)


def test_another_program_may_leave_out_the_record_of_its_run(tmp_path):
    document = {key: json.loads(TEXT)[key] for key in ("format", "solutions", "front")}
    result = upmsp.read_result(saved(tmp_path, json.dumps(document).encode("utf-16"), "r.json"), INSTANCE)
    assert result.front.hypervolume((20, 30)) == 214


def test_a_result_is_refused_for_an_instance_that_differs_in_one_number(tmp_path):
    text = (VERSION_1 / "instance.json").read_text(encoding="utf-8").replace("[[0, 2]", "[[0, 3]")
    other = upmsp.read(saved(tmp_path, text, "other.json"))
    with pytest.raises(upmsp.InputError, match=r"result\.json: this result is for another instance"):
        upmsp.read_result(VERSION_1 / "result.json", other)
    assert read_solutions(VERSION_1 / "result.json", other) == [[[0], [1]]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("result/1", "result/3", "newer than the 'upmsp-result/2'"),
        ("upmsp-result", "upmsp-instance", "this is an instance file"),
        ('"seed": 7', '"seed": "7"', "seed: expected a whole number"),
        ('"solution":0', '"solution":1', "front[0].solution: there is no solution 1"),
        ("[8,26]", "[8,NaN]", "front[0].start: NaN is not a finite number"),
        ("[8,26]", "[8]", "front[0].start: expected [makespan, TWET]"),
        ("[8,26]", "[12,26]", "front[0]: from start to end"),
        ('"start":[10,20]', '"start":[9,20]', "front[1]: the front must be sorted"),
        ("[[0],[1]]", "[[0],[1.0]]", "solutions[0].sequences[1][0]: expected a whole number"),
        ("[[0],[1]]", "[[0],[true]]", "found true"),
        ("[[0],[1]]", "[[1],[0]]", "solutions[0] does not fit the instance 'shop': machine 'Fräse' is not eligible"),
        ("[[0],[1]]", "[[0],[]]", "job 1 ('B') is missing"),
        ('"trace": [', '"trace": [3,', "trace[0]: expected an object"),
        ('"front"', "front", "line 16: not valid JSON"),
        ('{"heat":1.0}', "[" * 100_000, "nested deeper"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, message):
    path = saved(tmp_path, TEXT.replace(old, new, 1), "result.json")
    with pytest.raises(upmsp.InputError) as caught:
        upmsp.read_result(path, INSTANCE)
    assert str(caught.value).startswith(f"{path}: ")
    assert message in str(caught.value)


@pytest.mark.parametrize("old", ["7", "1.0", "31"], ids=["seed", "parameters", "details"])
def test_a_number_that_cannot_be_written_is_refused_and_leaves_no_file(tmp_path, old):
    text = re.sub(rf'(?<=": |.":){re.escape(old)}\b', "9" * 400, TEXT, count=1)
    result = upmsp.read_result(saved(tmp_path, text, "result.json"))
    with pytest.raises(upmsp.InputError, match=r"999.* cannot be written as JSON"):
        upmsp.write_result(result, tmp_path / "copy.json")
    assert not (tmp_path / "copy.json").exists()

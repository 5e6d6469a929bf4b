import gzip
import json
import tracemalloc
from datetime import datetime

import numpy as np
import pytest

import upmsp
from tests.formats.samples import MONDAY, VERSION_1, facts, read_noting, refusal, saved
from upmsp.formats import source
from upmsp.formats.json import setup_stream
from upmsp.problem.time.calendar import Calendar

TEXT = (VERSION_1 / "instance.json").read_text(encoding="utf-8")
FACTS = {
    "machines": ["Lathe", "Fräse"],
    "jobs": [("A", 10, 12, 1, 4, 0), ("B", 20, 20.5, 2, 3, 5)],
    "processing": [[4, 6], [-1, 3]],
    "setup": [[[0, 2], [1, 0]], [[0, 0], [0, 0]]],
    "initial_setup": [[0, 1], [0, 0]],
    "calendar": Calendar(datetime(2026, 3, 2, 6), "hours"),
}
SETUP = "[[[0, 2], [1, 0]], [[0, 0], [0, 0]]]"


def edited(folder, old, new):
    assert old in TEXT
    return saved(folder, TEXT.replace(old, new, 1), "shop.json")


def test_a_stored_file_of_version_1_opens_whole():
    instance, notes = read_noting(VERSION_1 / "instance.json")
    assert (instance.name, facts(instance), notes) == ("shop", FACTS, "")


@pytest.mark.parametrize("name", ["copy.json", "copy.json.gz"])
@pytest.mark.parametrize("longest", [2, 255, 256, 70_000, 2**33, 0.1, 1 / 3])
def test_an_instance_survives_writing_whatever_its_setups_need(tmp_path, name, longest):
    instance = upmsp.read(edited(tmp_path, "[[0, 0], [0, 0]]]", f"[[0, 1], [{longest}, 0]]]"))
    upmsp.write_instance(instance, tmp_path / name)
    setup = [[[0, 2], [1, 0]], [[0, 1], [longest, 0]]]
    assert facts(upmsp.read(tmp_path / name)) == FACTS | {"setup": setup}
    with (gzip.open if name.endswith(".gz") else open)(tmp_path / name, "rb") as file:
        assert json.load(file)["setup"] == setup


def test_the_bytes_depend_on_neither_the_time_nor_the_name_of_the_file(tmp_path):
    for name in ("a.json.gz", "b.json.gz"):
        upmsp.write_instance(upmsp.generate(5, 2), tmp_path / name)
    data = (tmp_path / "a.json.gz").read_bytes()
    assert data == (tmp_path / "b.json.gz").read_bytes()
    assert data[4:8] == bytes(4)


@pytest.mark.parametrize("chunk_bytes", [1, 2, 3, 7, 64])
@pytest.mark.parametrize("indent", [None, 3])
def test_key_order_indentation_and_chunk_boundaries_do_not_matter(tmp_path, monkeypatch, chunk_bytes, indent):
    document = json.loads(TEXT) | {"name": 'a "setup": [[[\\', "about": {"setup": [1]}}
    text = json.dumps(dict(reversed(document.items())), indent=indent).replace('"setup"', '"s\\u0065tup"')
    monkeypatch.setattr(source, "_CHUNK_BYTES", chunk_bytes)
    instance, notes = read_noting(saved(tmp_path, text, "shop.json"))
    assert (instance.name, facts(instance)) == (document["name"], FACTS)
    assert not notes


def test_setups_are_written_and_read_in_a_small_multiple_of_their_table(tmp_path):
    instance, path = upmsp.generate(400, 8), tmp_path / "large.json"
    tracemalloc.start()
    try:
        upmsp.write_instance(instance, path)
        writing = tracemalloc.get_traced_memory()[1]
        with path.open("rb") as file:
            setup = setup_stream.parse_with_setup(iter(lambda: file.read(2**16), b""))["setup"]
        reading = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert setup.dtype == np.uint8
    assert np.array_equal(setup, instance.setup)
    assert writing < setup.nbytes
    assert reading < 2 * setup.nbytes


def test_without_setups_there_is_no_table(tmp_path):
    assert upmsp.read(edited(tmp_path, SETUP, "null")).setup is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends_do_not_matter(tmp_path, encoding, line_end):
    path = saved(tmp_path, TEXT.replace("\n", line_end).encode(encoding), "no extension")
    assert facts(read_noting(path)[0]) == FACTS


def test_a_due_date_may_be_a_date(tmp_path):
    assert facts(upmsp.read(edited(tmp_path, "20.5", '"2026-03-03 02:30"'))) == FACTS


def test_options_may_repeat_the_calendar_but_not_contradict_it():
    path = VERSION_1 / "instance.json"
    assert facts(upmsp.read(path, **MONDAY)) == FACTS
    assert "contradict" in refusal(path, **MONDAY | {"time_unit": "days"})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("release", "relase", "the key 'relase' of a job is not known (did you mean 'release'?)"),
        ('"setup"', '"Setups"', "the key 'Setups' is not known (did you mean 'setup'?)"),
        ('"setup"', '"changeovers"', "the key 'changeovers' is not known: correct it, or rename it '_changeovers'"),
        ('"calendar"', '"calender"', "did you mean 'calendar'"),
        ('"release": 5', '"not_before": "2026-03-02 11:00"', "the key 'not_before' of a job is not known"),
        ('"release": 5', '"predecessors": ["A"]', "the key 'predecessors' of a job is not known"),
        ('"unit"', '"time_zone": "Europe/Berlin", "unit"', "the key 'time_zone' of the calendar is not known"),
        ('"machines"', '"resources": {"crew": 1}, "machines"', "the key 'resources' is not known"),
    ],
)
def test_data_under_an_unknown_key_is_refused(tmp_path, old, new, message):
    assert message in refusal(edited(tmp_path, old, new))


@pytest.mark.parametrize("place", ['"machines"', '"unit"', '"release"'])
@pytest.mark.parametrize(
    "remark",
    ['"comment": "rush"', '"customer": "Acme"', '"_predecessors": [1]', '"created_at": "2026-03-02"', '"lot": null'],
)
def test_a_remark_passes_without_a_warning(tmp_path, place, remark):
    instance, notes = read_noting(edited(tmp_path, place, f"{remark}, {place}"))
    assert (facts(instance), notes) == (FACTS, "")


def test_job_columns_survive_writing_in_the_same_version_and_add_only_their_own_line(tmp_path):
    instance, columns = upmsp.read(VERSION_1 / "instance.json"), {"Customer": ("Müller", ""), "setup": ('"[', "a\nb")}
    upmsp.write_instance(instance, without := tmp_path / "without.json")
    upmsp.write_instance(instance.replace(job_columns=columns), path := tmp_path / "with.json")
    assert (upmsp.read(path).job_columns, upmsp.read(path).checksum) == (columns, instance.checksum)
    others = [line for line in path.read_bytes().splitlines() if not line.startswith(b'"job_columns"')]
    assert others == without.read_bytes().splitlines()


def test_a_syntax_error_after_the_setups_has_its_true_line(tmp_path):
    text = json.dumps(json.loads(TEXT), indent=1).replace('"initial_setup"', "initial_setup")
    line = text[: text.index("initial_setup")].count("\n") + 1
    assert f"line {line}: not valid JSON" in refusal(saved(tmp_path, text, "shop.json"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("instance/1", "instance/3", "'upmsp-instance/3' is newer than the 'upmsp-instance/2'"),
        ('instance/1",', 'instance/3", "setup": [1],', "upgrade upmsp"),
        ("upmsp-instance", "upmsp-result", "this is a result file, where an instance file is needed"),
        ('"format": "upmsp-instance/1",', "", '"format" is missing'),
        ('"processing"', '"procesing"', "'procesing' is not known (did you mean 'processing'?)"),
        ('"due_latest": 12, ', "", "jobs[0] ('A'): \"due_latest\" is missing"),
        ('"due_latest": 12', '"due_latest": 12, "due_latest": 13', "'due_latest' is given twice for the job 'A'"),
        ('"setup":', f'"setup": {SETUP}, "setup":', "'setup' is given twice"),
        ("20.5", "NaN", "jobs[1] ('B').due_latest: NaN is not a finite number"),
        ("20.5", "1e999", "Infinity is not a finite number"),
        ("20.5", "9" * 400, "is too large"),
        ("20.5", "9" * 5000, "thousands of digits"),
        ("20.5", "true", "expected a number, found true"),
        ('"due_earliest": 10', '"due_earliest": -1', "job 'A': a negative due date needs"),
        ("20.5", "19", "is before due_earliest"),
        ('"B"', '"A"', "duplicate job name 'A'"),
        ('"B"', '"\\ud800"', "jobs[1].id: the name '\\ud800' holds the control character"),
        ("[null, 3]", "[NaN, 3]", "processing[1][0]: NaN is not a finite number"),
        ("[null, 3]", '[null, "3"]', "processing[1][1]: expected a number, found the text '3'"),
        ("[null, 3]", "[null]", "processing[1]: expected 2 entries, one for each job, found 1"),
        ("[[0, 1], [0, 0]]", "[[0, null], [0, 0]]", "initial_setup[0][1]: expected a number, found null"),
        ("[1, 0]]", "[true, 0]]", "setup[0][1][0]: expected a number, found true"),
        ("[1, 0]]", "[null, 0]]", "setup[0][1][0]: expected a number, found null"),
        ("[1, 0]]", "[NaN, 0]]", "setup[0][1][0]: expected a finite number, found 'NaN'"),
        ("[1, 0]]", "[-1, 0]]", "the setup from job 'B' to job 'A' on machine 'Lathe' must be"),
        ("[1, 0]]", "[1e13, 0]]", "must be a number between 0 and 1e+12"),
        ("[1, 0]]", "[1]]", "setup[0][1]: expected one entry for each job"),
        ("[1, 0]]", "[1, 0],]", "setup[0][2]: expected a list of setups"),
        (", [1, 0]]", "]", "setup[0]: expected one row for each job"),
        (SETUP, "[[0, 2], [1, 0]]", "setup[machine][from][to]"),
        (SETUP, "[[[0, 2], [1, 0]]]", "setup must be a table of 2 x 2 x 2 numbers, not 1 x 2 x 2"),
        (SETUP, "3", "setup: expected a list, found 3"),
        (SETUP, "[[[" + "0," * 20_000 + "0]]]", "20,000 jobs"),
        ('"shop"', "[" * 40 + "]" * 40, "nested deeper"),
        ('"hours"', '"weeks"', "time unit must be one of"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, message):
    assert message in refusal(edited(tmp_path, old, new))


def test_a_file_cut_short_anywhere_is_refused(tmp_path):
    for length in range(0, len(TEXT) - 1, 3):
        refusal(saved(tmp_path, TEXT[:length], "shop.json"))

"""Reading options as arguments, and kept in a file."""

import pytest

import upmsp
from tests.formats.samples import facts, read_noting, saved
from upmsp.formats.mapping import save_mapping
from upmsp.formats.read import read_with_account
from upmsp.formats.read_options import ReadOptions

ORDERS = "Order,Out,Promised,Work,Prio\nA,2026-03-03,2026-03-04,90,1\nB,2026-03-05,2026-03-06,30,3\n"
MAPPING = """
end_of_day: 17:00
machines: [007, 010]
columns: {job: Order, due: Out, time (min): Work, rank: Prio, ignore: [Promised]}
"""


def read(folder, mapping=MAPPING, **options):
    instance, notes = read_noting(saved(folder, ORDERS), mapping=saved(folder, mapping, "orders.yaml"), **options)
    return facts(instance), notes


def test_a_mapping_is_read_as_it_is_written(tmp_path):
    shop, notes = read(tmp_path, start="2026-03-03")
    assert shop["machines"] == ["007", "010"]
    assert shop["jobs"] == [("A", 0, 17 * 60, 0, 3, 0), ("B", 48 * 60, 65 * 60, 0, 1, 0)]
    assert notes.endswith("shop.csv: weights by default: earliness 0")


@pytest.mark.parametrize("heading", ["Cycle time (s)", "Seconds per piece", "Time (h/100 pcs)"])
def test_a_saved_mapping_keeps_the_unit_of_a_time_per_piece(tmp_path, heading):
    path = saved(tmp_path, f"Order,Qty,{heading}\nA,100,{1 if '100' in heading else 36}\n")
    options = ReadOptions(time_unit="hours")
    save_mapping(tmp_path / "m.yaml", options, read_with_account(path, options)[1].columns)
    assert read_noting(path, mapping=tmp_path / "m.yaml")[0].processing.tolist() == [[1]]


def test_options_beat_a_mapping(tmp_path):
    shop, _ = read(tmp_path, start="2026-03-03", machines=1, columns={"due": "Promised", "weight": "Prio"})
    assert (shop["machines"], shop["jobs"][0]) == (["M1"], ("A", 24 * 60, 41 * 60, 0, 1, 0))


def test_a_start_in_a_mapping_is_pointed_out(tmp_path):
    dated = f"{MAPPING}start: 2026-03-03\n"
    assert f"the plan starts at 2026-03-03, by start in {tmp_path / 'orders.yaml'}" in read(tmp_path, dated)[1]
    assert "the plan starts" not in read(tmp_path, dated, start="2026-03-10")[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("colums: {}", "did you mean 'columns'"),
        ("a,b\n1,2\n", "this is not a mapping"),
        ("columns: [", "this is not valid YAML"),
        ("columns: due", "ROLE: HEADING"),
        ("columns: {dew: Out}", "'dew' is not a role"),
        ("time_unit: years", "'years' is not one of"),
    ],
)
def test_a_faulty_mapping_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(upmsp.InputError, match=f"orders.yaml: .*{message}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("time_unit: years", "time_unit: "),
        ("machines: 0", "machines must"),
        ("end_of_day: evening", "end_of_day: "),
        ("encoding: none", "encoding: "),
        ("time_zone: Mars", "time_zone: "),
        ("sheet: May", "sheet in "),
        ("columns: {due: Ship, time: Work}", "columns: due in "),
        ("columns: {dew: Out}", "columns: 'dew'"),
        ("columns: {time_A: Work}\nmachines: [A, B]\ntime_unit: hours", "machines in "),
    ],
)
def test_an_error_in_a_mapping_names_its_key_and_no_flag(tmp_path, text, key):
    with pytest.raises(upmsp.InputError) as caught:
        read(tmp_path, text, start="2026-03-03")
    assert key in caught.value.faults[-1]
    assert "--" not in caught.value.faults[-1]


@pytest.mark.parametrize(
    "arguments",
    [
        *({name: 5} for name in ("path", "name", "setups", "hours", "sheet", "start", "time_zone", "encoding")),
        *({name: ["x"]} for name in ("format", "time_unit", "decimal", "date_order", "columns", "mapping", "index")),
        *({"machines": value} for value in (0, -1, 2.5, "2.5", True, 501, [], [1], "A,a", "A,,B", {"A": 1})),
        *({"columns": value} for value in ("due=Out", {"due": 1}, {1: "Out"}, {"due": ["A", "B"]}, {"due": ""})),
        *({"end_of_day": value} for value in (17, "25:00", "evening")),
        {"path": None},
    ],
    ids=str,
)
def test_a_wrong_argument_is_an_input_error(tmp_path, arguments):
    with pytest.raises(upmsp.InputError):
        read_noting(**{"path": saved(tmp_path, "job,time (h)\nA,1\n")} | arguments)


@pytest.mark.parametrize("text", ["17:30", "17:30:00", " 5:30 PM"])
def test_the_end_of_the_day_is_typed_like_a_time_in_a_table_of_hours(text):
    assert str(ReadOptions(end_of_day=text).day_end()) == "17:30:00"

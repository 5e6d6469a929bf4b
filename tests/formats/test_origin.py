"""Open files and DataFrames, wherever a path goes."""

import gzip
import io
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import upmsp
from tests.formats.samples import HEADER, MONDAY, TABLES, VERSION_1, facts, read_noting, saved, workbook
from upmsp.formats.cells import Day
from upmsp.formats.tables.sheets import read_sheets

TEXT = f"{HEADER},time_Drill\nÄ,9,1,2,3,\nB,8,1,2,4,5\n"
SETUPS, HOURS = "from,to,setup\nÄ,B,2\n", "days,from,to\nMon-Fri,06:00,14:00\n"


def frame(text=TEXT):
    return pd.read_csv(io.StringIO(text))


def rows(source):
    [sheet] = read_sheets(source)
    return [list(cells) for _, cells in sheet.rows()]


class Trickle:
    """A stream that cannot seek, and gives a byte at a time."""

    def __init__(self, data):
        self.data = io.BytesIO(data)

    def read(self, size=-1):
        return self.data.read(1)


@pytest.mark.parametrize(
    "make",
    [
        io.StringIO,
        lambda text: io.StringIO(f"\ufeff{text}"),
        lambda text: io.BytesIO(text.encode("utf-16")),
        lambda text: Trickle(gzip.compress(text.encode())),
        lambda text: io.BytesIO(workbook(Sheet=[line.split(",") for line in text.splitlines()])),
        frame,
        lambda text: frame(text).convert_dtypes(),
        lambda text: frame(text).astype("category"),
        lambda text: frame(text).set_index(frame(text).columns[0]),
        lambda text: frame(text).set_index(frame(text).columns[0], drop=False),
        lambda text: pd.read_csv(io.StringIO(text), header=None),
    ],
)
def test_every_source_reads_as_its_file_does(tmp_path, make):
    setups, hours = saved(tmp_path, SETUPS, "setups.csv"), saved(tmp_path, HOURS, "hours.csv")
    expected = upmsp.read(saved(tmp_path, TEXT), setups=setups, hours=hours, **MONDAY)
    found = upmsp.read(make(TEXT), setups=make(SETUPS), hours=make(HOURS), **MONDAY)
    assert (facts(found), found.hours, found.name) == (facts(expected), expected.hours, "instance")


def test_a_dict_of_frames_is_a_workbook():
    instance, notes = read_noting({"Notes": frame("a\n1"), "Orders": frame(), "Changes": frame(SETUPS)})
    assert facts(instance)["setup"][0] == [[0, 2], [0, 0]]
    assert notes == ""


@pytest.mark.parametrize("mode", [{"mode": "rb"}, {"encoding": "cp1252"}])
def test_an_open_file_gives_its_name_stays_open_and_can_be_read_again(tmp_path, mode):
    with saved(tmp_path, TEXT.encode("cp1252"), "week.csv").open(**mode) as file:
        for _ in range(2):
            instance = upmsp.read(file, encoding="cp1252")
            assert (instance.name, instance.jobs[0].id, file.closed) == ("week", "Ä", False)


def test_a_file_opened_wrongly_is_refused(tmp_path):
    path = saved(tmp_path, workbook(Jobs=[[1]]), "shop.xlsx")
    with path.open(encoding="utf-8") as file, pytest.raises(upmsp.InputError, match=r"shop\.xlsx: .* with 'rb'"):
        upmsp.read(file)
    with pytest.raises(upmsp.InputError, match="closed file"):
        upmsp.read(file)
    with path.open("ab") as file, pytest.raises(upmsp.InputError, match="not open for reading"):
        upmsp.read(file)


def test_instances_results_and_schedules_come_from_open_files():
    instance = upmsp.read(io.BytesIO((VERSION_1 / "instance.json").read_bytes()))
    data = (VERSION_1 / "result.json").read_bytes()
    assert upmsp.read_result(io.BytesIO(data), instance).instance_checksum == instance.checksum
    assert len(upmsp.read_previous(Trickle(data), instance).bookings) == instance.n_jobs
    schedule = "job,machine,start,completion\nA,Saw,1,4\n"
    for source in (Trickle(schedule.encode()), frame(schedule)):
        assert upmsp.read_previous(source).bookings[0][:4] == ("A", "Saw", 1, 4)


@pytest.mark.parametrize("value", [None, 3, [[1]], b"job", {}, {"job": ["A"]}, pd.Series([1]), np.ones(2)], ids=type)
def test_anything_else_is_refused_with_what_is_accepted(value):
    for read in (upmsp.read, upmsp.read_result, upmsp.read_previous):
        with pytest.raises(upmsp.InputError, match="expected a path, an open file, a pandas DataFrame or a dict"):
            read(value)
    if value is not None:
        with pytest.raises(upmsp.InputError, match="--setups: expected a path"):
            upmsp.read(frame(), setups=value)


def test_a_table_in_place_of_its_path_gets_a_hint():
    with pytest.raises(upmsp.InputError, match=r"put it in io\.StringIO"):
        upmsp.read(TEXT)


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        (pd.Series([1001.0, np.nan]), 1001),
        (pd.Series([0.1, np.nan], dtype="float32"), 0.1),
        (pd.Series([2**60, pd.NA], dtype="Int64"), 2**60),
        (pd.Series([True, None], dtype="boolean"), "TRUE"),
        (pd.Series(["Steel", None], dtype="category"), "Steel"),
        (pd.Series([Decimal("2.5"), None]), 2.5),
        (pd.Series([date(2026, 3, 2), None]), Day(2026, 3, 2)),
        (pd.to_datetime(["2026-03-02", None]), Day(2026, 3, 2)),
        (pd.to_datetime(["2026-03-02", None]).tz_localize("UTC"), datetime(2026, 3, 2, tzinfo=UTC)),
        (pd.to_datetime(["2026-03-02 14:00", None]), datetime(2026, 3, 2, 14)),
        (pd.to_timedelta(["90min", None]), timedelta(minutes=90)),
    ],
)
def test_values_become_plain_cells_and_missing_ones_blank(column, cell):
    [_, [_, first], [_, second]] = rows(pd.DataFrame({"job": ["A", "B"], "value": column}))
    assert (first, type(first), second) == (cell, type(cell), "")


def test_the_hour_that_comes_twice_is_told_apart():
    due = pd.date_range("2026-10-25 00:30", periods=2, freq="h", tz="UTC").tz_convert("Europe/Berlin")
    options = {"start": "2026-10-25 00:00", "time_unit": "hours", "time_zone": "Europe/Berlin"}
    assert [job.due_latest for job in upmsp.read(frame().assign(due=due), **options).jobs] == [2.5, 3.5]


@pytest.mark.parametrize("names", [["A", "B"], [1, 2]])
def test_a_matrix_has_a_corner(names):
    first, second = names
    assert rows(pd.DataFrame([[0, 1.5], [1, 0]], names, names)) == [["", *names], [first, 0, 1.5], [second, 1, 0]]


def test_an_index_without_a_name_names_jobs_unless_it_counts():
    assert rows(pd.DataFrame({"due": [9]}, ["A"])) == [["job", "due"], ["A", 9]]
    assert rows(pd.DataFrame({"due": [9, 8]}, [7, 2])) == [["due"], [9], [8]]


def test_texts_are_tidied():
    assert rows(pd.DataFrame({"job": [" Steel"]}, dtype="category")) == [["job"], ["Steel"]]


def test_columns_that_pandas_has_only_numbered_are_no_header():
    path = TABLES.parent / "exports/machines-in-rows/times.csv"
    assert facts(upmsp.read(pd.read_csv(path, header=None))) == facts(upmsp.read(path))


def test_levels_of_columns_are_rows_of_a_header():
    table = pd.DataFrame({("due", ""): [9], ("time", "Saw"): [3]}, pd.Index(["A"], name="job"))
    assert rows(table) == [["job", "due", "time"], ["", "", "Saw"], ["A", 9, 3]]


@pytest.mark.parametrize(("index", "row"), [([0, 1], ".loc[1]"), ([7, 2], ".loc[2]"), ([5, 5], ".iloc[1]")])
def test_a_message_finds_the_row_in_the_frame(index, row):
    with pytest.raises(upmsp.InputError) as caught:
        upmsp.read(frame().assign(time_Saw=[3, -4]).set_axis(index))
    assert f"row {row}, column 'time_Saw': -4 is negative" in str(caught.value)


def test_files_are_read_without_pandas(tmp_path):
    path = saved(tmp_path, workbook(Jobs=[line.split(",") for line in TEXT.splitlines()]))
    code = "import sys, upmsp; upmsp.read(open(sys.argv[1], 'rb')); print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True).strip() == "False"


def test_a_schedule_of_several_chunks_is_read_whole_from_an_open_file():
    rows = "".join(f"{number:0200},Saw,{number},{number + 1}\n" for number in range(15_000))
    assert len(upmsp.read_previous(io.StringIO(f"job,machine,start,completion\n{rows}")).bookings) == 15_000

import io
import zipfile
from datetime import date, datetime, time, timedelta

import upmsp
from tests.formats.answers import account_of
from tests.formats.samples import HEADER, MONDAY, facts, read_noting, refusal, saved, workbook

JOBS = [HEADER.split(","), ["A", 9, 1, 2, 3], ["B", 9, 1, 2, 3]]
SETUPS = [["machine", "from", "to", "setup"], ["Saw", "A", "B", 4], [None, "B", "A", 5]]


def book(folder, prepare=None, **sheets):
    return saved(folder, workbook(prepare, **sheets), "shop.xlsx")


def with_markup(folder, data, old, new):
    """A workbook with its first sheet's XML edited, to what only other programs write."""
    edited = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(edited, "w") as target:
        assert old in source.read("xl/worksheets/sheet1.xml")
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return saved(folder, edited.getvalue(), "shop.xlsx")


def test_sheets_are_found_by_their_headers_wherever_they_are(tmp_path):
    offset = [["Plan"], [], *([None, *row] for row in JOBS)]
    path = book(tmp_path, Notes=[["Read me"]], Changeovers=SETUPS, Orders=offset, Empty=[])
    assert facts(upmsp.read(path))["setup"] == [[[0, 4], [5, 0]]]
    assert "sheets that are not used: 'Notes'\n" in account_of(path)


def test_two_sheets_of_jobs_need_a_choice(tmp_path):
    path = book(tmp_path, March=JOBS, April=JOBS[:2])
    assert "'March', 'April' all hold jobs: give --sheet March, or --sheet April" in refusal(path)
    assert read_noting(path, sheet="april")[0].n_jobs == 1
    assert "there is no sheet 'May'" in refusal(path, sheet="May")


def test_a_sheet_of_setups_in_another_layout_is_not_passed_over(tmp_path):
    path = book(tmp_path, Jobs=JOBS, Setups=[[0, 4], [5, 0]])
    assert "sheet 'Setups': found no header row" in refusal(path)


def test_a_merged_machine_cell_holds_for_all_its_rows(tmp_path):
    jobs = [[*row, "time_Drill" if row[0] == "job" else 1] for row in JOBS]
    path = book(tmp_path, lambda book: book["Setups"].merge_cells("A2:A3"), Jobs=jobs, Setups=SETUPS)
    assert facts(upmsp.read(path))["setup"] == [[[0, 4], [5, 0]], [[0, 0], [0, 0]]]


def test_numbers_as_names_read_as_they_are_shown(tmp_path):
    def pad(book):
        book["Jobs"]["A2"].number_format = "000"

    path = book(tmp_path, pad, Jobs=[JOBS[0], *([name, 9, 1, 2, 3] for name in (7, 1001, 2.5))])
    assert [job.id for job in upmsp.read(path).jobs] == ["007", "1001", "2.5"]


def test_cells_of_dates_and_lengths_of_time_are_converted(tmp_path):
    rows = [["A", datetime(2026, 3, 2, 14, 20), 1, 1, time(1, 30)], ["B", date(2026, 3, 3), 1, 1, timedelta(hours=26)]]
    instance = upmsp.read(book(tmp_path, Jobs=[JOBS[0], *rows]), **MONDAY)
    assert [job.due_latest for job in instance.jobs] == [25 / 3, 42]
    assert instance.processing.tolist() == [[1.5, 26]]


def test_a_name_that_became_a_date_is_refused(tmp_path):
    path = book(tmp_path, Jobs=[JOBS[0], [date(2026, 3, 1), 9, 1, 2, 3]])
    assert "sheet 'Jobs', row 2, column 'job' (cell A2): the spreadsheet has turned this name" in refusal(path)


def test_a_formula_gives_its_saved_value_and_without_one_is_not_taken_for_blank(tmp_path):
    def as_calculated(book):
        book.calculation.fullCalcOnLoad = False

    data = workbook(as_calculated, Jobs=[[*JOBS[0], "time_Drill"], ["A", 9, 1, 2, 3, "=2*2"]])
    assert "(cell F2): the formula " in refusal(saved(tmp_path, data, "shop.xlsx"))
    assert upmsp.read(with_markup(tmp_path, data, b"</f><v></v>", b"</f><v>4</v>")).processing[1, 0] == 4
    assert not upmsp.read(with_markup(tmp_path, data, b'r="F2"', b'r="F2" t="str"')).eligible[1, 0]


def test_wrongly_recorded_dimensions_lose_no_rows(tmp_path):
    assert upmsp.read(with_markup(tmp_path, workbook(Jobs=JOBS), b'ref="A1:E3"', b'ref="A1:E2"')).n_jobs == 2

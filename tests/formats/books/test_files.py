"""Workbooks as planners get them, files that are none, and workbooks that are too large."""

import struct
import subprocess
import sys

import pytest

import upmsp
from tests.formats.answers import account_of
from tests.formats.books.builders import ods, rows_of, xlsb, xlsx, zipped
from tests.formats.samples import HEADER, MONDAY, TABLES, facts, read_noting, refusal, saved, workbook
from upmsp.formats.books import grid
from upmsp.formats.tables.siblings import sibling_beside

SHEETS = TABLES.parent / "sheets"
OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
ONE = "<row><c><v>1</v></c></row>"


def inline(*rows):
    cells = ("".join(f'<c t="inlineStr"><is><t>{text}</t></is></c>' for text in row.split(",")) for row in rows)
    return "".join(f"<row>{row}</row>" for row in cells)


@pytest.mark.parametrize("file", ["cjk-date-format/shop.xlsx", "strict-xlsx/shop.xlsx", "html-xls/export.xls"])
def test_the_same_shop_in_unusual_files(file):
    instance, notes = read_noting(SHEETS / file, **MONDAY)
    assert [(job.id, job.release, job.due_latest) for job in instance.jobs] == [
        ("A", 0, 8),
        ("B", 4, 26),
        ("C", 0, 274),
        ("D", 0, 54),
    ]
    assert facts(instance)["processing"] == [[5.5, -1, 2, 8.5], [7, 6, 2.5, 3.25]]
    assert "formula" not in notes


def test_an_escaped_line_break_is_one():
    assert read_noting(SHEETS / "x000d/shop.xlsx", **MONDAY)[0].jobs[0].id == "A\nrev 2"


@pytest.mark.parametrize(("first", "separator"), [("", "\t"), ("sep=;\n", ";"), ("sep=^\n", "^")])
def test_text_may_be_called_xls_and_name_its_separator(tmp_path, first, separator):
    path = saved(tmp_path, first + f"{HEADER}\nA,9,1,2,3\n".replace(",", separator), "export.xls")
    assert upmsp.read(path).processing.tolist() == [[3]]


@pytest.mark.parametrize("suffix", ["xls", "xlsb", "ods"])
def test_any_workbook_has_siblings(tmp_path, suffix):
    setups = saved(tmp_path, "", f"shop.setups.{suffix}")
    assert sibling_beside(tmp_path / f"shop.{suffix}", "setups") == setups


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (OLD_OFFICE + "EncryptedPackage".encode("utf-16-le"), "protected by a password"),
        (
            zipped({"mimetype": "opendocument.spreadsheet", "META-INF/manifest.xml": "<encryption-data/>"}),
            "is protected by a password",
        ),
        (OLD_OFFICE + "WordDocument".encode("utf-16-le"), "not a readable .xls workbook"),
        (zipped({"word/document.xml": ""}), "a file of Word"),
        (zipped({"Index/Document.iwa": ""}), "Numbers or such: save its table"),
        (zipped({"mimetype": "opendocument.text", "content.xml": ""}), "this is no workbook"),
        (zipped({"jobs.csv": HEADER}), "no workbook, but a zip archive"),
        (xlsb({0: [(16, 0, 0, bytes(4))]}), "cells in a short form"),
        (b"%PDF-1.7\n", "of the type application/pdf"),
        (b"MIME-Version: 1.0\n", "a web archive"),
        (b"<html><frameset></frameset></html>", "a web page that holds no table"),
        (b"<table><tr><td>job", "ends in the middle of a table"),
        (b'<?xml version="1.0"?><orders/>', "XML, but no spreadsheet"),
        (xlsx('<row r="2"><c><v>1</v></c></row><row r="1"><c><v>1</v></c></row>'), "row 1 comes after row 2"),
        (xlsx(inline(HEADER, "A,9,1,2,3"), ONE + "<row><c></row>"), "not a readable .xlsx workbook"),
        (xlsx(inline(HEADER, *(f"{job},9,1,2,3" for job in range(999))) + "<row>"), "mismatched tag"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_says_what_the_file_is(tmp_path, content, message):
    assert message in refusal(saved(tmp_path, content, "shop.xlsx"))


def test_the_data_of_a_chart_are_no_rows_of_its_sheet():
    row = "<table:table-row><table:table-cell><text:p>{}</text:p>{}</table:table-cell></table:table-row>"
    table = f'<table:table table:name="local-table">{row.format("series", "")}</table:table>'
    chart = f'<draw:object xmlns:draw="urn:oasis:names:tc:opendocument:xmlns:drawing:1.0">{table}</draw:object>'
    assert rows_of(ods(row.format("job", chart) + row.format("A", ""))) == {"S0": {1: ["job"], 2: ["A"]}}


def test_only_the_top_of_an_ignored_sheet_is_read(tmp_path):
    data = xlsx(inline(HEADER, "A,9,1,2,3"), ONE * 500 + "<row><c><v>no number</v></c></row>")
    assert "sheets that are not used: 'S1'" in account_of(saved(tmp_path, data))


def test_shared_texts_are_found_anywhere_in_a_long_list():
    texts = "<si/>" + "".join(f"<si><t>text {position}</t></si>" for position in range(1, 9000))
    positions = [8999, *range(1, 8999, 7)]
    row = "".join(f'<c t="s"><v>{position}</v></c>' for position in positions)
    assert rows_of(xlsx(f"<row>{row}</row>", texts=texts))["S0"][1] == [f"text {position}" for position in positions]


def test_a_lone_cell_far_away_costs_only_its_row():
    rows = rows_of(xlsx(ONE + '<row r="1048576"><c r="XFD1048576"><v>2</v></c></row>'))["S0"]
    assert rows == {1: [1], 1048576: [*[""] * 16383, 2]}


@pytest.mark.parametrize(
    "data",
    [
        xlsx(ONE, ONE * 60 + "".join(f'<row><c r="XFD{row}"><v>1</v></c></row>' for row in range(61, 700))),
        xlsx(ONE * 700, after='<mergeCells><mergeCell ref="A1:XFD700"/></mergeCells>'),
        xlsb({0: [(5, 0, 0, struct.pack("<d", 1))], 2**20 - 1: [(5, 2**14 - 1, 0, struct.pack("<d", 1))]}),
        ods(
            '<table:table-row><table:table-cell table:number-columns-repeated="99999999999">'
            "<text:p>x</text:p></table:table-cell></table:table-row>"
        ),
    ],
    ids=["wide rows", "merged", "xlsb", "ods"],
)
def test_too_many_cells_are_refused(data):
    with pytest.raises(upmsp.InputError, match="more cells than the limit of 10,000,000"):
        rows_of(data)


def test_the_cells_of_an_xls_are_counted(monkeypatch):
    monkeypatch.setattr(grid, "MAX_WORKBOOK_CELLS", 20)
    assert "more cells than the limit of 20" in refusal(TABLES.parent / "books/kinds.xls")


def test_far_too_many_jobs_are_refused_by_their_count_but_empty_texts_do_not_count(tmp_path, monkeypatch):
    monkeypatch.setattr("upmsp.formats.tables.jobs.find.MAX_JOBS", -990)  # Leaves room for ten rows.
    rows = [["job", "time_Saw"], *([f"J{job}", 1] for job in range(30))]
    assert "30 rows hold numbers: there are more jobs" in refusal(saved(tmp_path, workbook(Jobs=rows), "a.xlsx"))
    assert read_noting(saved(tmp_path, workbook(Jobs=[*rows[:4], *[[" ", " "]] * 30]), "b.xlsx"))[0].n_jobs == 3


def test_a_workbook_imports_no_other_kinds_library(tmp_path):
    path = saved(tmp_path, workbook(Jobs=[["job", "due", "time_Saw"], ["A", 9, 3]]), "shop.xlsx")
    program = "import sys, upmsp; upmsp.read(sys.argv[1]); print(*sys.modules)"
    imported = subprocess.run([sys.executable, "-c", program, path], capture_output=True, text=True, check=True).stdout
    assert not {"odfdo", "python_calamine", "selectolax", "xlrd"} & set(imported.split())

import gzip
import io
import zipfile

import pytest

import upmsp
from tests.formats.samples import HEADER, read_noting, refusal, saved, workbook
from upmsp.formats import source
from upmsp.formats.books import grid, package
from upmsp.formats.json import setup_stream
from upmsp.formats.tables import sheets
from upmsp.formats.tables import table as table


@pytest.mark.parametrize(
    ("name", "code_page"), [("Втулка", "cp1251"), ("Łożysko", "cp1250"), ("歯車", "cp932"), ("齿轮", "gbk")]
)
def test_a_code_page_that_is_not_western_is_asked_for_and_then_read(tmp_path, name, code_page):
    path = saved(tmp_path, f"{HEADER}\n{name},1,1,1,1\n".encode(code_page))
    assert f"{code_page} gives '{name}'" in refusal(path)
    assert upmsp.read(path, encoding=code_page).jobs[0].id == name


@pytest.mark.parametrize("name", ["Größe", "Ação", "Cœur 5 m³", "Ø 12 €"])
def test_western_text_is_read_with_a_warning(tmp_path, name):
    instance, notes = read_noting(saved(tmp_path, f"{HEADER}\n{name},1,1,1,1\n".encode("cp1252")))
    assert instance.jobs[0].id == name
    assert "as Windows-1252" in notes


def test_utf8_with_a_stray_byte_is_not_read_as_a_code_page(tmp_path):
    path = saved(tmp_path, f"{HEADER}\nä,1,1,1,1\n".encode() + b"\xf6,1,1,1,1\n")
    assert "line 3: the text is not all UTF-8" in refusal(path)


def test_a_byte_order_mark_outranks_the_encoding_option(tmp_path):
    path = saved(tmp_path, f"{HEADER}\nä,1,1,1,1\n".encode("utf-8-sig"))
    assert upmsp.read(path, encoding="cp1251").jobs[0].id == "ä"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (gzip.compress(HEADER.encode())[:-5], "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "not a readable .xls workbook"),
        (b"PK\x03\x04 and no more", "not a readable .xlsx workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "this is a picture"),
        (b"\xfe\xed\xfa\xce\0\0", "neither text nor a workbook"),
        (HEADER.encode("utf-16") + b"x", "not valid utf-16"),
        (b"Dear all,\nthe plan follows.\n", "found no header row"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_of_the_wrong_kind_is_named_as_such(tmp_path, content, message):
    assert message in refusal(saved(tmp_path, content))


def test_a_missing_file_and_a_folder_cannot_be_read(tmp_path):
    assert "cannot read: No such file" in refusal(tmp_path / "absent.json")
    assert "cannot read" in refusal(tmp_path)


@pytest.mark.parametrize("start", [b'{"name": 1,', b'{"setup": [[[0]', b"job,due"])
def test_reading_stops_at_the_limit_on_unpacked_size(tmp_path, monkeypatch, start):
    for module in (source, setup_stream):
        monkeypatch.setattr(module, "MAX_FILE_BYTES", 2**20)
    damaged_after_the_limit = gzip.compress(start + b" " * 2**22)[:-5]
    assert "unpacks to more than the limit" in refusal(saved(tmp_path, damaged_after_the_limit, "shop.gz"))


def test_empty_rows_up_to_the_limit_are_passed_over_and_more_are_refused_wherever_they_are(tmp_path):
    table, empty = f"{HEADER}\nA,9,1,1,1\n", ",,,,\n" * 2**20
    assert upmsp.read(saved(tmp_path, table + empty)).n_jobs == 1
    message = "more rows are empty than the limit of 1,048,576"
    assert f"after row 2, {message}" in refusal(saved(tmp_path, f"{table}{empty}\n"))
    assert message in refusal(saved(tmp_path, f"\n{empty}{table}"))


def test_a_result_has_its_own_limit_on_nesting():
    with pytest.raises(upmsp.InputError, match="deeper than the limit of about 1,000 levels"):
        upmsp.read_result(io.StringIO("[" * 100_000))


def test_a_workbook_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(package, "MAX_FILE_BYTES", 2**20)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2**21))
    assert "unpacks to more than the limit" in refusal(saved(tmp_path, data.getvalue(), "shop.xlsx"))


@pytest.mark.parametrize(
    ("module", "limit", "content"),
    [
        (sheets, "MAX_ROWS", HEADER + "\n" * 30),
        (sheets, "MAX_EMPTY_ROWS", HEADER + "\n" * 30),
        (sheets, "MAX_TABLE_CELLS", HEADER + "\nA,1,1,1,1" * 5),
        (table, "MAX_TABLE_CELLS", HEADER + "\nA,1,1,1,1" * 5),
        (grid, "MAX_WORKBOOK_CELLS", workbook(Jobs=[[1] * 30])),
        (setup_stream, "MAX_JSON_TOKENS", '{"jobs": [' + "[]," * 30),
    ],
    ids=["rows", "empty rows", "separators", "cells", "workbook", "tokens"],
)
def test_counts_are_limited(tmp_path, monkeypatch, module, limit, content):
    monkeypatch.setattr(module, limit, 20)
    assert "than the limit of" in refusal(saved(tmp_path, content))

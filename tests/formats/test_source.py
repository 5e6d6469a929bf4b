import gzip
import io
import zipfile

import pytest

import upmsp
from tests.formats.samples import HEADER, TABLES, read_noting, refusal, saved, workbook
from upmsp.formats import source
from upmsp.formats.account import keeping_account
from upmsp.formats.books import grid, package
from upmsp.formats.json import setup_stream
from upmsp.formats.tables import sheets
from upmsp.formats.tables import table as table


def told(path):
    with keeping_account() as account:
        source.read_chunks(path)
    return list(account.lines)


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        *((name, "cp1252") for name in ("Größe", "Ação", "Cœur 5 m³", "Ø 12 €")),
        ("Втулка", "cp1251"),
        ("Łożysko", "cp1250"),
        ("歯車の軸受け", "cp932"),
    ],
)
def test_a_code_page_is_found_and_named_in_the_account_without_a_warning(tmp_path, name, code_page):
    path = saved(tmp_path, f"{HEADER}\n{name},1,1,1,1\n".encode(code_page))
    instance, notes = read_noting(path)
    assert (instance.jobs[0].id, notes) == (name, "")
    assert told(path) == [f"{path} is read as text in {code_page}; if its letters look wrong, give --encoding"]


@pytest.mark.parametrize(
    ("file", "names"), [("orders.csv", ["Żurek śląski", "Pączki Łódź"]), ("common.csv", ["Mąka", "Masło"])]
)
def test_polish_names_stay_intact(file, names):
    instance = read_noting(TABLES.parent / "guesses/windows-1250" / file, start="2026-03-09 06:00")[0]
    assert [job.id for job in instance.jobs] == names


@pytest.mark.parametrize("name", ["Gehäuse Größe", "Stößel"])
def test_one_german_name_among_many_rows_stays_german(tmp_path, name):
    rows = "".join(f"J{number},9,3\n" for number in range(200))
    path = saved(tmp_path, f"job,due,time_Saw\n{rows}{name},9,3\n".encode("cp1252"))
    assert upmsp.read(path).jobs[-1].id == name


@pytest.mark.parametrize("start", ["", '<meta charset="windows-1251">'])
@pytest.mark.parametrize("encoding", [None, "cp1251"])
def test_an_open_text_file_is_never_decoded_again(start, encoding):
    text = f"{start}£12 Ã¤ Muñoz\n"
    assert source.join_chunks(source.read_chunks(io.StringIO(text), encoding)).decode() == text


def test_the_encoding_option_overrules_what_is_found(tmp_path):
    path = saved(tmp_path, f"{HEADER}\n齿轮,1,1,1,1\n".encode("gbk"))
    assert upmsp.read(path, encoding="gbk").jobs[0].id == "齿轮"
    assert "line 2: the text is not valid utf-8" in refusal(path, encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_read_without_a_word(tmp_path, encoding):
    path = saved(tmp_path, f"{HEADER}\r\nŁä,1,1,1,1\r\n".replace(",", "\t").encode(encoding))
    assert (upmsp.read(path).jobs[0].id, told(path)) == ("Łä", [])


@pytest.mark.parametrize("before", [2**19, 2**20 - 2, 2**21 - 1, 2**21])
def test_utf8_is_right_wherever_its_first_accent_is(monkeypatch, before):
    monkeypatch.setattr(source, "_CHUNK_BYTES", 2**20)
    data = b"a" * before + "ä\n".encode()
    assert source.join_chunks(source.read_chunks(io.BytesIO(data))) == data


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
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "of the type image/png"),
        (b"\xfe\xed\xfa\xce\0\0", "neither text nor a workbook"),
        (HEADER.encode("utf-16") + b"x", "not valid utf-16"),
        (b"Dear all,\nthe plan follows.\n", "found no header row"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_of_the_wrong_kind_is_named_as_such(tmp_path, content, message):
    assert message in refusal(saved(tmp_path, content))


@pytest.mark.parametrize("format", ["json", "vallada"])
def test_a_workbook_is_not_taken_for_text(tmp_path, format):
    assert "a workbook, where a text file is needed" in refusal(saved(tmp_path, workbook(Jobs=[[1]])), format=format)


def test_a_missing_file_and_a_folder_cannot_be_read(tmp_path):
    assert "cannot read: No such file" in refusal(tmp_path / "absent.json")
    assert "cannot read" in refusal(tmp_path)


@pytest.mark.parametrize("start", [b'{"name": 1,', b'{"setup": [[[0]', b"job,due"])
def test_reading_stops_at_the_limit_on_unpacked_size(tmp_path, monkeypatch, start):
    for module in (source, setup_stream):
        monkeypatch.setattr(module, "MAX_FILE_BYTES", 2**20)
    monkeypatch.setattr(source, "_CHUNK_BYTES", 2**20)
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

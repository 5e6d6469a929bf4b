"""A formula gives its saved value, unless nothing has calculated that value."""

import struct

import pytest

from tests.formats.books.builders import ods, record, rows_of, xlsb, xlsx
from tests.formats.samples import MONDAY, TABLES, read_noting, refusal, saved, workbook
from upmsp.formats.cells import UNCALCULATED

CASES = TABLES.parent


@pytest.mark.parametrize(
    ("file", "cell"),
    [
        ("sheets/formula-str-no-value/shop.xlsx", "G2"),
        ("sheets/formula-zero-cache/shop.xlsx", "F2"),
        ("guesses/formulas-saved-as-zero/orders.xlsx", "E2"),
    ],
)
def test_an_uncalculated_formula_is_refused_by_its_cell(file, cell):
    assert f"(cell {cell}): the formula " in refusal(CASES / file, **MONDAY)


def test_an_uncalculated_formula_does_no_harm_in_a_column_that_is_not_read(tmp_path):
    path = saved(tmp_path, workbook(Jobs=[["job", "time", "Remark"], ["A", 2, "=B2*2"]]), "shop.xlsx")
    assert read_noting(path)[0].processing.tolist() == [[2]]


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods", "fods"])
def test_a_zero_or_a_blank_that_a_spreadsheet_calculated_is_read(suffix):
    assert rows_of((CASES / f"books/calculated-zero.{suffix}").read_bytes())["Sheet"][2] == ["A", 2, 0]


@pytest.mark.parametrize(
    ("values", "settings", "cells"),
    [
        ((0, 0), "", [UNCALCULATED, UNCALCULATED]),
        ((0, 5), "", [0, 5]),
        ((0, 0), '<calcPr calcId="191029"/>', [0, 0]),
        ((0, 5), '<calcPr fullCalcOnLoad="1"/>', [UNCALCULATED, 5]),
    ],
)
def test_zeros_in_an_xlsx(values, settings, cells):
    row = "".join(f"<c><f>B9</f><v>{value}</v></c>" for value in values)
    assert rows_of(xlsx(f"<row>{row}</row>", settings=settings))["S0"][1] == cells


@pytest.mark.parametrize(("flags", "cell"), [(None, UNCALCULATED), (0x6B, UNCALCULATED), (0x6A, 0)])
def test_zeros_in_an_xlsb(flags, cell):
    settings = b"" if flags is None else record(157, bytes(24) + struct.pack("<H", flags))
    assert rows_of(xlsb({0: [(9, 0, 0, bytes(18))]}, settings=settings))["S0"][1] == [cell]


def test_zeros_and_blanks_in_an_xls_that_names_no_calculator():
    calculator, unknown = struct.pack("<2H", 0x1C1, 8), struct.pack("<2H", 0x1C2, 8)
    data = (CASES / "books/calculated-zero.xls").read_bytes().replace(calculator, unknown)
    assert rows_of(data)["Sheet"][2] == ["A", 2, UNCALCULATED, UNCALCULATED]


def test_zeros_in_an_ods_that_no_spreadsheet_saved():
    cell = '<table:table-cell table:formula="of:=1" office:value-type="float" office:value="0"/>'
    assert rows_of(ods(f"<table:table-row>{cell}</table:table-row>"))["S0"][1] == [UNCALCULATED]


@pytest.mark.parametrize(("window", "cell"), [("", UNCALCULATED), ("<WindowHeight>9000</WindowHeight>", 0)])
def test_zeros_in_an_xml_spreadsheet(window, cell):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    text = f"""<Workbook xmlns="{space}" xmlns:ss="{space}"><ExcelWorkbook>{window}</ExcelWorkbook>
    <Worksheet ss:Name="S0"><Table><Row><Cell ss:Formula="=1"><Data ss:Type="Number">0</Data></Cell></Row></Table>
    </Worksheet></Workbook>"""
    assert rows_of(text)["S0"][1] == [cell]

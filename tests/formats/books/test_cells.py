"""Every kind of workbook gives the cells that a spreadsheet shows."""

import struct
from datetime import datetime, time, timedelta

import pytest

import upmsp
from tests.formats.books.builders import ods, rows_of, wide, xlsb, xlsx
from tests.formats.samples import TABLES
from upmsp.formats.cells import UNCALCULATED

KINDS = {
    "padded": "007",
    "error": "#N/A",
    "division": "#DIV/0!",
    "true": "TRUE",
    "moment": datetime(2026, 3, 2, 14, 20),
    "day": datetime(2026, 3, 3),
    "clock": time(1, 30),
    "length": timedelta(hours=26),
    "fraction": 2.5,
    "formula": 4,
    "no text": "",
    "lines": "a\nb  c",
    "share": 0.25,
    "money": 4,
    "midnight": timedelta(days=1),
    "merged": "Saw",
    "below": "Saw",
}


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_each_kind_of_cell_as_libreoffice_saves_it(suffix):
    rows = rows_of((TABLES.parent / "books" / f"kinds.{suffix}").read_bytes())
    expected = (["", name] if value == "" else ["", name, value] for name, value in KINDS.items())
    assert rows == {"Kinds": dict(enumerate(expected, 3))}


@pytest.mark.parametrize("number", [14, 22, *range(27, 37), *range(50, 59), *range(71, 79), 81])
def test_built_in_formats_of_dates_are_dates(number):
    assert rows_of(xlsx("<row><c><v>46083.5</v></c></row>", formats=[number]))["S0"][1] == [datetime(2026, 3, 2, 12)]


def test_dates_may_count_from_1904():
    data = xlsx("<row><c><v>44621.5</v></c></row>", formats=[22], settings='<workbookPr date1904="true"/>')
    assert rows_of(data)["S0"][1] == [datetime(2026, 3, 2, 12)]


@pytest.mark.parametrize(
    ("markup", "cell"),
    [
        ('<c t="d"><v>2026-03-02T13:59:59.99999979</v></c>', datetime(2026, 3, 2, 14)),
        ('<c t="d"><v>2026-03-02</v></c>', datetime(2026, 3, 2)),
        ('<c t="d"><v>01:30:00</v></c>', time(1, 30)),
        ('<c t="d"><v>PT26H</v></c>', timedelta(hours=26)),
        ('<c t="d" s="1"><v>1900-01-01T02:00:00</v></c>', timedelta(hours=26)),
        ('<c s="1"><v>1e300</v></c>', "#VALUE!"),
        ("<c><v>123456789012345678</v></c>", 123456789012345678),
        ('<c t="s"><v>0</v></c>', "Steel"),
        ('<c t="str"><v>a_x000D_b_x005F_x000D_</v></c>', "a\nb_x000D_"),
        ('<c t="e"><f>A9</f><v>#SPILL!</v></c>', "#SPILL!"),
        *((f'<c t="{kind}"><f>A9</f></c>', UNCALCULATED) for kind in ("n", "str", "s", "b", "inlineStr")),
    ],
)
def test_cells_as_other_programs_write_them(markup, cell):
    texts = "<si><r><t>St</t></r><r><rPr/><t>eel</t></r><rPh><t>sound</t></rPh></si>"
    assert rows_of(xlsx(f"<row>{markup}</row>", formats=[0, 46], texts=texts))["S0"][1] == [cell]


def test_an_xlsb_keeps_errors_merged_cells_and_formats():
    def number(column, style, value):
        return 5, column, style, struct.pack("<d", value)

    first = [(6, 1, 0, wide("Saw")), number(2, 1, 7), number(3, 2, 46083), (4, 4, 0, b"\1"), (3, 5, 0, b"\x2a")]
    assert rows_of(xlsb({2: first, 3: [number(2, 0, 2.5)]}, merged=[(2, 3, 1, 1)])) == {
        "S0": {3: ["", "Saw", "007", datetime(2026, 3, 2), "TRUE", "#N/A"], 4: ["", "Saw", 2.5]}
    }


def test_an_ods_repeats_rows_and_cells_and_may_lack_a_formulas_value():
    four = '<table:table-cell table:number-columns-repeated="2" office:value-type="float" office:value="4"/>'
    rows = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
        f'<table:table-row-group><table:table-row table:number-rows-repeated="2">{four}</table:table-row>'
        '</table:table-row-group><table:table-row><table:table-cell table:formula="of:=1"/></table:table-row>'
    )
    assert rows_of(ods(rows)) == {"S0": {1000001: [4, 4], 1000002: [4, 4], 1000003: [UNCALCULATED]}}


def test_an_xml_spreadsheet_of_2003():
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    text = f"""<?xml version="1.0" encoding="windows-1251"?><Workbook xmlns="{space}" xmlns:ss="{space}">
    <Styles><Style ss:ID="a"><NumberFormat ss:Format="000"/></Style>
    <Style ss:ID="b"><NumberFormat ss:Format="Fixed"/></Style>
    <Style ss:ID="c"><NumberFormat ss:Format="[h]:mm:ss"/></Style></Styles>
    <Worksheet ss:Name="A &amp; B"><Table><Row ss:Index="2">
    <Cell ss:MergeAcross="1" ss:MergeDown="1"><Data ss:Type="String">Пила</Data></Cell>
    <Cell ss:StyleID="a"><Data ss:Type="Number">7</Data></Cell>
    <Cell ss:Index="5" ss:StyleID="b"><Data ss:Type="Number">2.5</Data></Cell><Cell ss:Formula="=1"/></Row>
    <Row><Cell ss:Index="3"><Data ss:Type="DateTime">1899-12-31T01:30:00.000</Data></Cell>
    <Cell ss:StyleID="c"><Data ss:Type="DateTime">1900-01-01T02:00:00.000</Data></Cell>
    <Cell><Data ss:Type="Error">#N/A</Data></Cell></Row></Table></Worksheet></Workbook>"""
    assert rows_of(text.encode("cp1251")) == {
        "A & B": {
            2: ["Пила", "Пила", "007", "", 2.5, UNCALCULATED],
            3: ["Пила", "Пила", time(1, 30), timedelta(hours=26), "#N/A"],
        }
    }


def test_the_tables_of_a_web_page():
    text = """<meta charset="windows-1250"><style>td {color: red}</style><table><tr><td>Plan<td>
    <TABLE><tr><th rowspan=2>Łódź<th colspan="2">a &amp;\n <b>b</b><tr><td>&nbsp;<td>x<br>y</TABLE></table>"""
    assert rows_of(text.encode("cp1250")) == {
        "table 1": {1: ["Plan"]},
        "table 2": {1: ["Łódź", "a & b", "a & b"], 2: ["Łódź", "", "x\ny"]},
    }


def test_a_web_page_in_utf8_is_so_whatever_it_declares():
    assert rows_of('<meta charset="iso-8859-1"><table><td>Fräse</table>') == {"table 1": {1: ["Fräse"]}}


@pytest.mark.parametrize(
    ("values", "settings", "warns"),
    [((0, 0), "", True), ((5, 0), '<calcPr fullCalcOnLoad="1"/>', True), ((5, 0), "", False)],
)
def test_zeros_that_may_stand_in_for_formulas_are_pointed_out(recwarn, values, settings, warns):
    rows_of(xlsx("".join(f"<row><c><f>B1</f><v>{value}</v></c></row>" for value in values), settings=settings))
    assert [warning.category for warning in recwarn] == [upmsp.InputWarning] * warns

"""Every kind of workbook gives the cells that a spreadsheet shows."""

import struct
from datetime import datetime, time, timedelta

import pytest

from tests.formats.books.builders import ods, rows_of, wide, xlsb, xlsx
from tests.formats.samples import TABLES
from upmsp.formats.books.grid import cell_of
from upmsp.formats.cells import UNCALCULATED, Day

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
    ("page", "cell"),
    [
        ("<td>5<sup>1</sup><i hidden>2</i><script>3</script>", "5"),
        ("<style>.key { display: none }</style><td><span class=key>0003</span>3", "3"),
        ("<tr style='display:none'><td style='display:none'>3", "3"),
        ("<meta name=ProgId content=Excel.Sheet><td>Drive sh<span style='display:none'>aft</span>", "Drive shaft"),
    ],
)
def test_what_a_web_page_hides_in_a_cell(page, cell):
    assert rows_of(f"<table>{page}</table>") == {"table 1": {1: [cell]}}


@pytest.mark.parametrize(
    ("charset", "code_page"), [("iso-8859-2", "iso8859-2"), ("big5", "big5"), ("latin1", "cp1252")]
)
def test_a_web_page_may_name_any_encoding(charset, code_page):
    name = {"iso8859-2": "Śląsk", "big5": "齒輪", "cp1252": "5 €"}[code_page]
    assert rows_of(f"<meta charset={charset}><table><td>{name}</table>".encode(code_page))["table 1"] == {1: [name]}


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_number_formats_as_libreoffice_saves_them(suffix):
    cells = [
        cell for _, cell in rows_of((TABLES.parent / "books" / f"formats.{suffix}").read_bytes())["Sheet"].values()
    ]
    tonnes = "3.1t" if suffix == "ods" else "3.14 t"
    assert cells[:2] + cells[3:4] == [timedelta(hours=26), timedelta(hours=26), time(6)]
    assert cells[5] == tonnes
    assert cells[6:10] == [datetime(2026, 3, 2)] * 2 + [datetime(2026, 3, 2, 12)] * 2
    assert [type(cell) for cell in cells[6:10]] == [Day, datetime, datetime, datetime]


@pytest.mark.parametrize(
    ("number_format", "cell"),
    [
        ('0 "min"', "90.25 min"),
        ("0.0\\ \\h", "90.25 h"),
        ('General" Std."', "90.25 Std"),
        ('#,##0.00 "kg"_);[Red](#,##0.00 "kg")', "90.25 kg"),
        ('0" pcs"', "90.25 pcs"),
        ('0.0,"t"', "0.09025 t"),
        ('0.00 "EUR"', 90.25),
        ("0.00E+00", 90.25),
        ("[MM]:SS", timedelta(days=90.25)),
    ],
)
def test_a_unit_in_a_number_format_stays_with_the_number(number_format, cell):
    assert cell_of(90.25, number_format, from_1904=False) == cell


@pytest.mark.parametrize(
    ("attributes", "text", "cell"),
    [
        ('office:value-type="time" office:time-value="PT01H29M59.999999997S"', "01:30", time(1, 30)),
        ('office:value-type="time" office:time-value="-PT01H30M00S"', "-01:30", timedelta(hours=-1.5)),
        ('office:value-type="float" office:value="90.25"', "90 min", "90.25 min"),
        ('office:value-type="float" office:value="12"', "#12", 12),
        ('office:value-type="string"', "5 min", "5 min"),
        ("", "untyped", "untyped"),
    ],
)
def test_cells_of_an_ods(attributes, text, cell):
    row = (
        f"<table:table-row><table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell></table:table-row>"
    )
    assert rows_of(ods(row)) == {"S0": {1: [cell]}}

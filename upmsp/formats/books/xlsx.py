"""The sheets of an .xlsx workbook, strict or transitional, by openpyxl's parser of rows.

Its `load_workbook` cannot tell a formula without a value from a blank, and refuses strict files and unusual styles.
"""

import io
import re
from collections.abc import Iterator
from datetime import datetime, time
from functools import partial
from xml.etree.ElementTree import iterparse

from lxml import etree
from openpyxl.worksheet._reader import FORMULA_TAG, ROW_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.xml.constants import SHEET_MAIN_NS

from upmsp.formats.books.grid import BUILT_IN, Calculation, Entry, Grid, check_cells
from upmsp.formats.books.package import Node, Package, xml_tree

_STRICT_NAMESPACE = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
_MERGED_RANGE = re.compile(rb"""mergeCell\s+ref\s*=\s*["']([$\w]+:[$\w]+)""")
_PLAIN_NUMBER = re.compile(rb'<c r="\w+"(?: s="\d+")?(?: t="n")?><v>\d')


def grids(package: Package, main: str) -> Iterator[Grid]:
    """Yield the worksheets of the workbook whose part is `main`."""
    book = xml_tree(package.read(main))
    links = package.links(main)
    shared = dict(links.values())
    texts = _shared_texts(xml_tree(package.read(shared.get("sharedStrings", ""))))
    formats = _formats(xml_tree(package.read(shared.get("styles", ""))))
    settings = {name for name in ("date1904", "fullCalcOnLoad") if book.xpath(f"*/@{name}[. = 1 or . = 'true']")}
    calculation: Calculation = "unknown" if book.find("{*}calcPr") is None else "done"
    if "fullCalcOnLoad" in settings:
        calculation = "pending"
    n_cells = 0
    for link in book.xpath("*[local-name() = 'sheets']/*/@*[local-name() = 'id'][. != '']"):
        kind, part = links[link]
        if kind == "worksheet":
            markup = package.read(part).replace(_STRICT_NAMESPACE, SHEET_MAIN_NS.encode())
            check_cells(n_cells := n_cells + sum(map(markup.count, (b"<c", b":c", b"<row"))))
            ranges = (CellRange(found.decode()) for found in _MERGED_RANGE.findall(markup))
            sizes = {(area.min_row, area.min_col): (area.size["rows"], area.size["columns"]) for area in ranges}
            entries = partial(_entries, markup, texts, formats, sizes)
            rows_with_numbers = sum(_PLAIN_NUMBER.search(row) is not None for row in markup.split(b"</row>"))
            yield Grid(link.getparent().attrib["name"], entries, calculation, "date1904" in settings, rows_with_numbers)


def _shared_texts(table: Node) -> list[str]:
    """Return the workbook's shared texts, to which cells refer by their position."""
    etree.strip_elements(table, "{*}rPh")  # These are guides to pronunciation.
    return ["".join(run.text or "" for run in text.iter("{*}t")) for text in table.iterfind("{*}si")]


def _formats(styles: Node) -> dict[int, str]:
    """Return the number format of each style."""
    codes = BUILT_IN | {int(own.get("numFmtId")): own.get("formatCode") for own in styles.iterfind("{*}numFmts/*")}
    return dict(enumerate(codes.get(int(style.get("numFmtId", 0))) or "" for style in styles.iterfind("{*}cellXfs/*")))


def _entries(
    markup: bytes, texts: list[str], formats: dict[int, str], sizes: dict[tuple[int, int], tuple[int, int]]
) -> Iterator[Entry]:
    """Yield the cells in a sheet's XML.

    `texts` are the shared texts, and `formats` are by style. `sizes` has the height and width of each merged range, by
    its first row and column counted from 1.
    """
    parser = WorkSheetParser(None, texts, data_only=True)
    for row in (element for _, element in iterparse(io.BytesIO(markup)) if element.tag == ROW_TAG):
        number, cells = parser.parse_row(row)
        for element, cell in zip(row, cells, strict=True):
            value, saved = cell["value"], element.findtext(VALUE_TAG)
            if value is None and (saved is not None or cell["data_type"] == "e"):
                value = {"str": "", "s": "", "e": "#N/A"}.get(cell["data_type"])
            elif isinstance(value, datetime | time):  # openpyxl cuts 13:59:59.9999998 short of 14:00.
                value = value.fromisoformat(str(saved).strip()).replace(tzinfo=None)
            number_format = formats.get(cell["style_id"], "")
            is_formula = element.find(FORMULA_TAG) is not None
            size = sizes.get((number, cell["column"]), (1, 1))
            yield Entry(number - 1, cell["column"] - 1, value, number_format, is_formula, *size)
        row.clear()

"""The tables of a web page, which business systems export under the name .xls, by a browser's parser."""

import re
from collections.abc import Iterator

from selectolax.lexbor import LexborHTMLParser, LexborNode

from upmsp.formats.books.grid import Entry, Grid, check_cells

_WIDEST, _HIGHEST = 1000, 65534  # These are HTML's own limits on a cell's span.
_HIDING_CLASS = re.compile(r"(\.[A-Za-z][\w-]*) ?\{[^{}]*display ?: ?none")
_HIDDEN = ("[hidden]", '[style*="display:none" i]', '[style*="display: none" i]')
_SPACES = re.compile(r"(?<=\n) +| (?=[ \n])")


def grids(text: str) -> Iterator[Grid]:
    """Yield a grid for each table, named `table 1` and so on, without footnote marks and hidden text.

    A page that ends in the middle of a table raises a ValueError.
    """
    check_cells(sum(map(text.lower().count, ("<td", "<th"))))
    if text.lower().rfind("<td") > text.lower().rfind("</table"):
        raise ValueError("it ends in the middle of a table")
    page = LexborHTMLParser(re.sub(r"[ \t\r\n]+", " ", text))
    hidden = [*_HIDDEN, *(name for style in page.css("style") for name in _HIDING_CLASS.findall(style.text()))]
    page.strip_tags(["script", "style", "comment", "sup"], recursive=False)
    if "Excel.Sheet" not in text:  # Excel hides the end of a text that is too long for its cell.
        for node in reversed(page.css(f":is(td, th) :is({', '.join(hidden)}):not(table, tbody, tr, td, th)")):
            node.decompose()
    for node in page.css("br, p, div"):
        node.insert_before("\n")
    tables = []
    for table in reversed(page.css("table")):  # A table within a cell is no part of that cell's text.
        tables.append(list(_entries(table)))
        table.decompose()
    for number, entries in enumerate(reversed(tables), 1):
        yield Grid(f"table {number}", entries.__iter__)


def _entries(table: LexborNode) -> Iterator[Entry]:
    """Yield the cells, with a caption as a row above the others."""
    covered_until: dict[int, int] = {}
    count = 0
    for row, node in enumerate(table.css("caption") + table.css("tr")):
        column = 0
        for cell in node.css("caption, td, th"):
            while covered_until.get(column, 0) > row:
                column += 1
            height, width = _span(cell, "rowspan", _HIGHEST), _span(cell, "colspan", _WIDEST)
            covered_until.update(dict.fromkeys(range(column, column + width), row + height))
            style = cell.attributes.get("style") or ""  # Excel's `mso-ignore:colspan` marks overflowing text.
            size = 1 if "rowspan" in style else height, 1 if "colspan" in style else width
            yield Entry(row, column, _SPACES.sub("", cell.text()), "", False, *size)
            column += width
        check_cells(count := count + column)


def _span(cell: LexborNode, attribute: str, most: int) -> int:
    """Return how many rows or columns a cell spans by this attribute, from 1 to `most`."""
    digits = re.match(r"\s*([0-9]{1,9})", cell.attributes.get(attribute) or "")
    return min(max(int(digits[1]), 1), most) if digits else 1

"""The sheets of an OpenDocument spreadsheet, whose cells odfdo reads."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from lxml import etree
from odfdo import Element

from upmsp.formats.books.grid import CLOCK, DATE, DATE_AND_CLOCK, Calculation, Entry, Grid, Value
from upmsp.formats.books.package import Node, xml_tree

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_SAVED_BY_SPREADSHEET = re.compile(rb"(?i)generator>[^<]*(office|gnumeric)")
_PER_DAY = {"D": 1, "H": 24, "M": 24 * 60, "S": 24 * 60 * 60}


def grids(content: bytes, meta: bytes = b"", styles: bytes = b"") -> Iterator[Grid]:
    """Yield a grid for each table, but for copies of other workbooks' cells.

    `content` is a whole flat file, or an archive's content.xml, with which come its `meta` and `styles` parts.
    """
    calculation: Calculation = "done" if _SAVED_BY_SPREADSHEET.search(meta or content) else "unknown"
    is_scaled = any(b"display-factor" in part for part in (content, styles))
    book = xml_tree(content)
    etree.strip_elements(book, "{*}object")  # A chart has a table of its own.
    for table in book.iter(f"{_TABLE}table"):
        if not (name := table.get(f"{_TABLE}name", "'file:")).startswith("'file:"):
            yield Grid(name, partial(_entries, table, is_scaled), calculation)


def _entries(table: Node, is_scaled: bool) -> Iterator[Entry]:
    """Yield a table's cells. `is_scaled` says that some format of the file shows numbers divided by a factor."""
    top = 0
    for row in table.iter(f"{_TABLE}table-row"):
        cells = []
        column = 0
        below = top + _count(row, "rows-repeated")
        for cell in row:
            repeats = _count(cell, "columns-repeated")
            is_formula = f"{_TABLE}formula" in cell.attrib
            value, number_format = _value(Element.from_tag(cell), is_formula, is_scaled)
            if cell.tag == f"{_TABLE}table-cell" and (is_formula or value not in (None, "")):
                size = _count(cell, "rows-spanned"), repeats * _count(cell, "columns-spanned")
                cells.append((column, value, number_format, is_formula, *size))
            column += repeats
        if cells:  # An empty row may be repeated a million times.
            yield from (Entry(number, *cell) for number in range(top, below) for cell in cells)
        top = below


def _count(element: Node, what: str) -> int:
    """Return how many rows or columns an element repeats or spans, by its attribute `number-` and then `what`."""
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _value(cell: Any, is_formula: bool, is_scaled: bool) -> tuple[Value | None, str]:
    """Return a cell's value, and a number format that shows it as the file does.

    If the file `is_scaled`, so that a format may divide numbers by a factor, one with a unit comes as its text.
    """
    if length := cell.get_attribute_string("office:time-value"):  # odfdo misreads fractions of a second.
        days = sum(float(count) / _PER_DAY[unit] for count, unit in re.findall(r"([\d.]+)([DHMS])", length))
        return -days if length.startswith("-") else days, CLOCK
    paragraphs = [child.inner_text for child in cell.children if child.tag == "text:p"]
    text = "\n".join(paragraphs)
    value = cell.value
    if isinstance(value, Decimal):
        value = float(value)
    if value is None or text in ("TRUE", "FALSE") or (is_formula and text.startswith(("#", "Err:"))):
        return text if paragraphs else None, ""
    if isinstance(value, date):
        return value, DATE_AND_CLOCK if ":" in text else DATE
    if unit := re.fullmatch(r"[-\d.,'\s]+([^\W\d]+)\.?\s*", text):  # Kilograms may be shown as tonnes.
        return text if is_scaled else value, f'0 "{unit[1]}"'
    return value, "0" * len(text) if re.fullmatch(r"0\d+", text) else ""

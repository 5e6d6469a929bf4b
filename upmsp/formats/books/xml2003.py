"""The sheets of an XML Spreadsheet 2003, which business systems export under the name .xls."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import partial

from upmsp.formats.books.grid import CLOCK, DATE, DATE_AND_CLOCK, Calculation, Entry, Grid, Value
from upmsp.formats.books.package import Node, xml_tree

_NAMESPACE = "{urn:schemas-microsoft-com:office:spreadsheet}"
_NAMED_FORMATS = {"General Date": DATE_AND_CLOCK, r"\w+ Date": DATE, r"\w+ Time": CLOCK, r"[A-Z][a-z]+([ /]\w+)?": ""}


def grids(markup: bytes) -> Iterator[Grid]:
    """Yield the worksheets. The size of a window shows that a spreadsheet saved, and so calculated, the file."""
    book = xml_tree(markup)
    formats: dict[str, str] = {}
    for style in book.iterfind("{*}Styles/{*}Style"):
        own = style.find("{*}NumberFormat")
        code = formats.get(_attribute(style, "Parent"), "") if own is None else _attribute(own, "Format")
        formats[_attribute(style, "ID")] = next(
            (to for name, to in _NAMED_FORMATS.items() if re.fullmatch(name, code)), code
        )
    calculation: Calculation = "unknown" if book.find("{*}ExcelWorkbook/{*}WindowHeight") is None else "done"
    from_1904 = book.find("{*}ExcelWorkbook/{*}Date1904") is not None
    for table in book.iterfind("{*}Worksheet/{*}Table"):
        yield Grid(_attribute(table.getparent(), "Name"), partial(_entries, table, formats), calculation, from_1904)


def _entries(table: Node, formats: dict[str, str]) -> Iterator[Entry]:
    """Yield the cells. One without a style has that of its row, its column or its table."""
    columns = [
        (range(at, at + count), _attribute(column, "StyleID")) for at, count, column in _positioned(table, "Column")
    ]
    for number, _, row in _positioned(table, "Row"):
        for column, width, cell in _positioned(row, "Cell", "MergeAcross"):
            style = (
                _attribute(cell, "StyleID")
                or _attribute(row, "StyleID")
                or next((s for at, s in columns if column in at), "")
            )
            number_format = formats.get(style or _attribute(table, "StyleID"), "")
            value = next(map(_value, cell.iterchildren("{*}Data")), None)
            height = int(_attribute(cell, "MergeDown") or 0) + 1
            yield Entry(number, column, value, number_format, bool(_attribute(cell, "Formula")), height, width)


def _positioned(parent: Node, tag: str, span: str = "Span") -> Iterator[tuple[int, int, Node]]:
    """Yield, for each child with a tag, its position from 0, the number of positions that it takes, and the child.

    `span` names the attribute that counts its further positions.
    """
    position = 0
    for child in parent.iterchildren(f"{{*}}{tag}"):
        position = int(_attribute(child, "Index") or position + 1) - 1
        count = int(_attribute(child, span) or 0) + 1
        yield position, count, child
        position += count


def _attribute(element: Node, attribute: str) -> str:
    """Return an attribute, with or without the format's namespace, or the empty text."""
    return element.get(_NAMESPACE + attribute) or element.get(attribute, "")


def _value(data: Node) -> Value | None:
    """Return the value of a `Data` element by its type, or None if a number, date or truth value is blank."""
    kind, text = _attribute(data, "Type"), "".join(data.itertext())
    if kind not in ("Number", "DateTime", "Boolean"):
        return text or ("#N/A" if kind == "Error" else "")
    if not (text := text.strip()):
        return None
    if kind == "Number":
        return int(text) if text.isdigit() else float(text)
    return datetime.fromisoformat(text).replace(tzinfo=None) if kind == "DateTime" else text.lower() in ("1", "true")

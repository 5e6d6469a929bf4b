"""The sheets of an OpenDocument spreadsheet. Calamine would lose its errors, merged cells and lengths of time."""

import itertools
import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, fromstring

from upmsp.formats.books.grid import Formulas, Grid, Line, Span, put
from upmsp.formats.books.package import attributes, elements, is_true, local, slices
from upmsp.formats.books.values import moment_in, number_in, padded, text_in
from upmsp.formats.cells import UNCALCULATED, Cell, truth, whole

_ROOT = re.compile(rb"<([\w:]*document(?:-content)?)\s[^>]*>")
_TABLE_PREFIX = re.compile(rb"""xmlns:(\w+)=["']urn:oasis:names:tc:opendocument:xmlns:table:""")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_MOST_SPACES = 2**15


def grids(markup: bytes) -> Iterator[Grid]:
    """The tables of a `content.xml` or a flat file. Each is parsed by itself, so that a long one can be left."""
    root, prefix = _ROOT.search(markup), _TABLE_PREFIX.search(markup)
    if root is None or prefix is None:
        raise ValueError("it holds no tables")
    opening, closing = re.compile(rb"""<%b:table\s(?:[^>"]|"[^"]*")*+>""" % prefix[1]), b"</%b:table>" % prefix[1]
    before, after, end = root[0], b"</%b>" % root[1], 0
    while table := opening.search(markup, end):
        if table[0].endswith(b"/>"):
            end = table.end()
            continue
        end = markup.index(closing, table.end()) + len(closing)
        name = attributes(fromstring(before + table[0] + closing + after)[0]).get("name")
        if name is not None and not name.startswith("'file:"):  # which is a copy of another workbook's cells
            yield Grid(
                name, _lines(itertools.chain([before], slices(markup, table.start(), end), [after]), Formulas(name))
            )


def _lines(pieces: Iterable[bytes], formulas: Formulas) -> Iterator[Line]:
    number = 1
    for row in elements(pieces, "table-row"):
        cells, spans = _cells(row, number, formulas)
        count = max(1, int(attributes(row).get("number-rows-repeated", 1)))
        if cells:
            yield from (Line(number + offset, cells.copy(), spans) for offset in range(count))
        number += count
    formulas.report()


def _cells(row: Element, number: int, formulas: Formulas) -> tuple[list[Cell], list[Span]]:
    cells: list[Cell] = []
    spans, column = [], 0
    for cell in row:
        found = attributes(cell)
        count = max(1, int(found.get("number-columns-repeated", 1)))
        if "formula" in found:
            formulas.add(number, column, found.get("value", found.get("value-type")))
        if local(cell.tag) == "table-cell" and (value := _value(cell, found)) != "":
            put(cells, column, value, count)
            width, height = int(found.get("number-columns-spanned", 1)), int(found.get("number-rows-spanned", 1))
            if width > 1 or height > 1:
                spans += [Span(column + offset, width, height) for offset in range(count)]
        column += count
    return cells, spans


def _value(cell: Element, found: dict[str, str]) -> Cell:
    paragraphs = [_text(child) for child in cell if local(child.tag) == "p"]
    kind, text = found.get("value-type"), "\n".join(paragraphs)
    if "formula" in found and text.startswith(("#", "Err:")):
        return text
    if kind in ("float", "percentage", "currency") and found.get("value"):
        if text in ("TRUE", "FALSE"):
            return text
        number = number_in(found["value"])
        return padded(len(text), number) if re.fullmatch("0[0-9]+", text) else whole(number)
    if kind == "boolean":
        return truth(is_true(found["boolean-value"]))
    if kind in ("date", "time"):
        return _moment(found[f"{kind}-value"])
    if "formula" in found and not paragraphs and "string-value" not in found:
        return UNCALCULATED
    return text_in(found.get("string-value") or text)


def _moment(stored: str) -> Cell:
    """Times of day and lengths of time are stored alike. As in other workbooks, one below a day is the former."""
    value = moment_in(stored)
    return (datetime.min + value).time() if isinstance(value, timedelta) and value.days == 0 else value


def _text(element: Element) -> str:
    parts = [element.text or ""]
    for child in element:
        if space := _SPACES.get(local(child.tag)):
            parts.append(space * min(int(attributes(child).get("c", 1)), _MOST_SPACES))
        elif local(child.tag) != "annotation":
            parts.append(_text(child))
        parts.append(child.tail or "")
    return "".join(parts)

"""The sheets of an XML Spreadsheet 2003, which business systems export under the name .xls."""

import itertools
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from upmsp.formats.books.grid import Budget, Formulas, Grid, Line, Span, put
from upmsp.formats.books.package import attributes, elements, is_true, local, slices
from upmsp.formats.books.values import Style, moment_in, number_in, style_of, text_in
from upmsp.formats.cells import UNCALCULATED, Cell, truth, whole

_ROOT = re.compile(rb"<(\w+:|)Workbook\s[^>]*>")


def grids(markup: bytes) -> Iterator[Grid]:
    """The worksheets. Each is parsed by itself, so that a long one can be left."""
    if (root := _ROOT.search(markup)) is None:
        raise ValueError("it holds no workbook")
    prefix = root[1]
    Budget().spend(markup.count(b"<%bCell" % prefix))
    before, after, closing = root[0], b"</%bWorkbook>" % prefix, b"</%bWorksheet>" % prefix
    sheets = list(re.finditer(rb"""<%bWorksheet\s(?:[^>"]|"[^"]*")*+(?<!/)>""" % prefix, markup))
    styles = _styles(markup[root.start() : sheets[0].start()] + after) if sheets else {}
    for sheet in sheets:
        [name] = (attributes(found)["Name"] for found in elements([before, sheet[0], closing, after], "Worksheet"))
        pieces = slices(markup, sheet.start(), markup.index(closing, sheet.end()))
        yield Grid(name, _lines(itertools.chain([before], pieces, [closing, after]), styles, Formulas(name)))


def _styles(markup: bytes) -> dict[str, Style]:
    styles: dict[str, Style] = {}
    for style in elements(slices(markup), "Style"):
        found = attributes(style)
        codes = [attributes(child).get("Format", "") for child in style if local(child.tag) == "NumberFormat"]
        code = codes[0] if codes else ""
        if re.fullmatch("[A-Z][a-z]+([ /][A-Z][a-z]+)?", code):  # a name, such as Fixed or Short Date
            code = "yyyy-mm-dd" if code.endswith(("Date", "Time")) else ""
        styles[found.get("ID", "")] = style_of(code) if codes else styles.get(found.get("Parent", ""), whole)
    return styles


def _lines(pieces: Iterator[bytes], styles: dict[str, Style], formulas: Formulas) -> Iterator[Line]:
    number = 0
    for row in elements(pieces, "Row"):
        number = int(attributes(row).get("Index", number + 1))
        cells: list[Cell] = []
        spans, column = [], 0
        for cell in row:
            found = attributes(cell)
            column = int(found.get("Index", column + 1)) - 1
            data = next((child for child in cell if local(child.tag) == "Data"), None)
            value = "" if data is None else _value(data, styles.get(found.get("StyleID", ""), whole))
            if "Formula" in found:
                formulas.add(number, column, str(value))
                if data is None or (value == "" and attributes(data).get("Type") != "String"):
                    value = UNCALCULATED
            put(cells, column, value)
            span = Span(column, int(found.get("MergeAcross", 0)) + 1, int(found.get("MergeDown", 0)) + 1)
            if span.width > 1 or span.height > 1:
                spans.append(span)
            column += span.width
        yield Line(number, cells, spans)
        number += int(attributes(row).get("Span", 0))
    formulas.report()


def _value(data: Element, style: Style) -> Cell:
    kind, text = attributes(data).get("Type"), text_in("".join(data.itertext()))
    if text and kind == "Number":
        return style(number_in(text))
    if text and kind == "DateTime":
        return moment_in(text, style)
    return truth(is_true(text)) if text and kind == "Boolean" else text

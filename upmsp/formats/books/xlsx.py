"""The sheets of an .xlsx workbook, strict or transitional.

The XML is read here since no library streams it with all that matters: calamine turns errors and formulas without a
value into blanks, which mean "not eligible", and openpyxl needs a second pass to see formulas.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from xml.etree.ElementTree import Element

from openpyxl.utils import column_index_from_string, range_boundaries

from upmsp.formats.books.grid import Budget, Formulas, Grid, Line, Span, put, spans_by_row
from upmsp.formats.books.package import Package, attributes, elements, is_true, local
from upmsp.formats.books.texts import SharedTexts, text_of
from upmsp.formats.books.values import Style, moment_in, number_in, style_of, text_in
from upmsp.formats.cells import UNCALCULATED, Cell, truth, whole

_DIGITS = "0123456789"
_MERGED_RANGE = re.compile(rb"""mergeCell\s+ref\s*=\s*["']([$A-Za-z]+[$0-9]+:[$A-Za-z]+[$0-9]+)""")
_PLAIN_NUMBER = re.compile(rb'<c r="\w+"(?: s="\d+")?(?: t="n")?><v>\d')
_LETTERS = re.compile(rb"[A-Z]{1,3}(?=[0-9])")


def grids(package: Package, main: str) -> Iterator[Grid]:
    """The worksheets of the workbook whose part is `main`. Formulas give the values that were saved with them."""
    links, sheets, settings = package.links(main), [], {}
    for element in elements(package.pieces(main), "sheet", "workbookPr", "calcPr"):
        found = attributes(element)
        if local(element.tag) != "sheet":
            settings.update(found)
        elif found.get("id") and links[found["id"]][0] == "worksheet":
            sheets.append((found["name"], links[found["id"]][1]))
    budget = Budget()
    surveys = [_survey(package.read(part), budget) for _, part in sheets]
    parts = {kind: part for kind, part in links.values() if part in package.parts}
    book = _Book(package, parts, is_true(settings.get("date1904")))
    for (name, part), (merged, numbered) in zip(sheets, surveys, strict=True):
        yield Grid(name, book.lines(part, merged, Formulas(name, is_true(settings.get("fullCalcOnLoad")))), numbered)


def _survey(markup: bytes, budget: Budget) -> tuple[dict[int, list[Span]], int]:
    """Without parsing a sheet, count its cells. Gives its merged ranges, and how many rows hold a plain number."""
    opening = re.search(rb"<(\w+:|)sheetData", markup)
    prefix = opening[1] if opening else b""
    row_end, start = b"</%brow>" % prefix, 0
    cells = sum(markup.count(b"<%bc%b" % (prefix, after)) for after in (b" ", b">", b"/"))
    budget.spend(cells + markup.count(b"<%brow" % prefix))
    widths = numbered = 0
    while (end := markup.find(row_end, start)) >= 0:
        if (last := markup.rfind(b' r="', start, end)) >= 0 and (column := _LETTERS.match(markup, last + 4)):
            widths += _column(column[0].decode()) + 1
        numbered += _PLAIN_NUMBER.search(markup, start, end) is not None
        start = end + 1
    budget.spend(max(0, widths - cells))
    ranges = (range_boundaries(reference.decode()) for reference in _MERGED_RANGE.findall(markup, start))
    return spans_by_row((top - 1, bottom - 1, left - 1, right - 1) for left, top, right, bottom in ranges), numbered


class _Book:
    def __init__(self, package: Package, parts: dict[str, str], from_1904: bool) -> None:
        self.package = package
        self.styles = _styles(package.pieces(parts["styles"]), from_1904) if "styles" in parts else {}
        self.texts = SharedTexts(package.read(parts["sharedStrings"]) if "sharedStrings" in parts else b"")

    def lines(self, part: str, spans: dict[int, list[Span]], formulas: Formulas) -> Iterator[Line]:
        number = 0
        for row in elements(self.package.pieces(part), "row"):
            number = int(float(row.get("r", number + 1)))
            yield Line(number, self._cells(row, number, formulas), spans.get(number, ()))
        formulas.report()

    def _cells(self, row: Element, number: int, formulas: Formulas) -> list[Cell]:
        namespace = row.tag.removesuffix("row")
        value_tag, formula_tag = f"{namespace}v", f"{namespace}f"
        cells: list[Cell] = []
        column = -1
        for cell in row:
            reference = cell.get("r")
            column = _column(reference.rstrip(_DIGITS)) if reference else column + 1
            if not len(cell):
                continue
            saved = cell.findtext(value_tag)
            value = self._value(cell, saved)
            if (saved is None or len(cell) > 1) and cell.find(formula_tag) is not None:
                formulas.add(number, column, None if cell.get("t") == "b" else saved)
                if value == "" and (saved is None or cell.get("t") not in ("str", "s")):
                    value = UNCALCULATED
            if column == len(cells):
                cells.append(value)
            else:
                put(cells, column, value)
        return cells

    def _value(self, cell: Element, saved: str | None) -> Cell:
        kind = cell.get("t", "n")
        if not saved:
            if kind == "inlineStr":
                return next((text_of(child) for child in cell if local(child.tag) == "is"), "")
            return "#N/A" if kind == "e" else ""
        if kind == "n":
            return self.styles.get(cell.get("s", "0"), whole)(number_in(saved))
        if kind == "s":
            return self.texts[int(saved)]
        if kind == "b":
            return truth(is_true(saved))
        if kind == "d":
            return moment_in(saved.strip(), self.styles.get(cell.get("s", "0"), whole))
        return text_in(saved)


def _styles(pieces: Iterator[bytes], from_1904: bool) -> dict[str, Style]:
    codes, numbers = {}, []
    for group in elements(pieces, "numFmts", "cellXfs"):
        if local(group.tag) == "numFmts":
            codes = {int(entry.attrib["numFmtId"]): entry.get("formatCode") for entry in group}
        else:
            numbers = [int(entry.get("numFmtId", 0)) for entry in group]
    return {str(index): style_of(codes.get(number), number, from_1904) for index, number in enumerate(numbers)}


@lru_cache(maxsize=2**15)
def _column(letters: str) -> int:
    return column_index_from_string(letters.strip("$")) - 1

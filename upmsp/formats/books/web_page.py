"""The tables of a web page, which business systems export under the name .xls. Cells are the text that it shows."""

import re
from collections.abc import Iterator
from html.parser import HTMLParser

from upmsp.formats.books.grid import Budget, Grid, Line, Span, put
from upmsp.formats.cells import tidy

_WIDEST, _HIGHEST = 1000, 65534  # HTML's own limits on a cell's span


def grids(text: str) -> Iterator[Grid]:
    """A sheet for each table: `table 1`, `table 2` and so on."""
    Budget().spend(sum(map(text.count, ("<td", "<TD", "<th", "<TH"))))
    page = _Page()
    page.feed(text)
    page.close()
    if page.open:
        raise ValueError("it ends in the middle of a table")
    for index, table in enumerate(page.tables, 1):
        yield Grid(f"table {index}", iter(table.lines))


class _Table:
    def __init__(self, budget: Budget) -> None:
        self.lines: list[Line] = []
        self.words: list[str] | None = None
        self._budget = budget
        self._spans: list[Span] = []
        self._covered_until: dict[int, int] = {}
        self._column = self._next_column = 0
        self._in_row = False

    def open_row(self) -> None:
        self.close_row()
        self._spans, self._next_column, self._in_row = [], 0, True
        self.lines.append(Line(len(self.lines) + 1, [], self._spans))

    def close_row(self) -> None:
        self.close_cell()
        self._in_row = False

    def open_cell(self, width: int, height: int) -> None:
        self.close_cell()
        if not self._in_row:
            self.open_row()
        column, number = self._next_column, len(self.lines)
        while self._covered_until.get(column, 0) > number:
            column += 1
        self._budget.spend(column + width - self._next_column)
        if width > 1 or height > 1:
            self._spans.append(Span(column, width, height))
            self._covered_until.update(dict.fromkeys(range(column, column + width), number + height))
        self._column, self._next_column, self.words = column, column + width, []

    def close_cell(self) -> None:
        if self.words is not None:
            put(self.lines[-1].cells, self._column, tidy(re.sub(" *\n *", "\n", "".join(self.words))))
        self.words = None


class _Page(HTMLParser):
    """Ends of rows and cells may be left out, and a table may lie in another's cell."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self.open: list[_Table] = []
        self._budget = Budget()
        self._is_unseen = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._is_unseen = tag in ("script", "style", "comment")
        if tag == "table":
            self.tables.append(_Table(self._budget))
            self.open.append(self.tables[-1])
        elif self.open and tag == "tr":
            self.open[-1].open_row()
        elif self.open and tag in ("td", "th"):
            found = dict(attrs)
            self.open[-1].open_cell(_span(found.get("colspan"), _WIDEST), _span(found.get("rowspan"), _HIGHEST))
        elif tag in ("br", "p", "div"):
            self._add("\n")

    def handle_endtag(self, tag: str) -> None:
        self._is_unseen = False
        if self.open and tag in ("td", "th"):
            self.open[-1].close_cell()
        elif self.open and tag == "tr":
            self.open[-1].close_row()
        elif self.open and tag == "table":
            self.open.pop().close_row()

    def handle_data(self, data: str) -> None:
        if not self._is_unseen:
            self._add(re.sub(r"[ \t\n]+", " ", data).replace("\xa0", " "))

    def _add(self, text: str) -> None:
        if self.open and (words := self.open[-1].words) is not None:
            words.append(text)


def _span(text: str | None, most: int) -> int:
    digits = re.match(r"\s*([0-9]{1,9})", text) if text else None
    return min(max(int(digits[1]), 1), most) if digits else 1

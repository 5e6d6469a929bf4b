"""Typesetting a table as LaTeX that fits the page of an `article`, with no package but booktabs.

Long text is wrapped. A table that is still too wide or too long is cut into several tabulars, each with its headings
and the columns that name its rows. Users' text is escaped so that pdfLaTeX prints it, and its width is estimated from
the letters. Lengths are in points.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby

from upmsp.report.table import Table

_PAGE_WIDTH = 345
_MOST_LINES = 48  # Each is 9.5 pt. The page has room for 57, and a caption needs some.
_FONT_SIZE, _LEADING, _PADDING = 8, 9.5, 3
# Text is wrapped at whichever of these widths needs the fewest tabulars.
_TEXT_WIDTHS = (_PAGE_WIDTH, 200, 160, 130, 110, 90, 75, 64, 56)
_NARROWEST_HEADING = 50
_HEADER = "% Needs \\usepackage{booktabs}. Several tabulars may be more than a page: \\input those outside a float.\n"


_MISSING_LETTER_MACRO = r"\providecommand{\upmspchar}[2]{[U+#1]}"
"""A macro that prints the code of a character that LaTeX's fonts lack. A document with a font for it can print #2."""

_SPECIAL = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*`"},  # After \\ or !, these would not stand for themselves.
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "\N{EN DASH}": "{--}", "\N{EM DASH}": "{---}", "…": r"\dots{}"},
    **{"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ø": r"\o{}", "Ø": r"\O{}"},
    **{"ł": r"\l{}", "Ł": r"\L{}", "\N{LATIN SMALL LETTER DOTLESS I}": r"\i{}", "°": r"$^\circ$", "±": r"$\pm$"},
    **{"\N{MULTIPLICATION SIGN}": r"$\times$", "\N{MICRO SIGN}": r"$\mu$", "≤": r"$\le$", "≥": r"$\ge$"},
    **{"\N{LEFT SINGLE QUOTATION MARK}": "{`}", "\N{RIGHT SINGLE QUOTATION MARK}": "{'}", "“": "{``}", "”": "{''}"},
}
_GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi
psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"""
_SPECIAL |= {
    letter: rf"$\{name}$" for letter, name in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True)
}
# The ogonek is set as a cedilla, since the default font encoding has none.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0326\u0328",
        "`'^~=u.\"rHvdccc",
        strict=True,
    )
)
# Widths are in ems of Computer Modern at 8 pt, rounded up. Times, Latin Modern and the EC fonts are no wider.
_EMS = {
    character: ems
    for characters, ems in {
        "il.,:;!'`[]|": 0.3,
        " -fj": 0.36,
        "rstI()": 0.42,
        'acegovxyz0123456789$*/?"\\{}~^\N{EN DASH}': 0.54,
        "bdhknpquJS": 0.6,
        "wABCDEFGHKLNOPQRTUVXYZ_+=<>&@": 0.84,
        "m#%": 0.89,
    }.items()
    for character in characters
}
_WIDEST_EMS, _CODE_EMS, _BOLD_FACTOR = 1.1, 6.0, 1.17


def latex(table: Table) -> str:
    """Return a table as LaTeX, wrapped at the width that fits the page in the fewest tabulars."""
    layouts = [_WrappedTable(table, width) for width in _TEXT_WIDTHS]
    layout = min(
        layouts, key=lambda layout: (not layout.fits_page, sum(len(layout.pages(part)) for part in layout.parts))
    )
    body = "\\par\\vspace{\\bigskipamount}\n".join(text for part in layout.parts for text in layout.tabulars(part))
    style = rf"\fontsize{{{_FONT_SIZE}}}{{{_LEADING}}}\selectfont\setlength{{\tabcolsep}}{{{_PADDING}pt}}"
    letters = _MISSING_LETTER_MACRO if r"\upmspchar" in body else ""
    return f"{_HEADER}\\begingroup{style}{letters}%\n{body}\\endgroup\n"


class _WrappedTable:
    """A table with its text wrapped at one width. Each of its `parts` lists columns that fit side by side."""

    def __init__(self, table: Table, text_width: float) -> None:
        self.table = table
        self.columns = range(len(table.columns))
        limits = [text_width if column in table.text else _PAGE_WIDTH for column in self.columns]
        self.rows = [
            [_wrapped(cell.text, limit) for cell, limit in zip(row, limits, strict=True)] for row in table.rows
        ]
        self.headings: list[list[str]] = []
        self.widths: list[float] = []
        for column, heading in enumerate(table.columns):
            cells = zip(self.rows, table.rows, strict=True)
            width = max((_width(lines[column], bold=row[column].best) for lines, row in cells), default=0)
            self.headings.append(_wrapped(heading, max(width, text_width / 2, _NARROWEST_HEADING)))
            self.widths.append(max(width, _width(self.headings[-1])))
        self.parts = self._parts()

    @property
    def fits_page(self) -> bool:
        """Whether every part is narrow enough for the page, and every row short enough."""
        tallest = max((len(lines) for row in self.rows for lines in row), default=0) + max(map(len, self.headings))
        return tallest < _MOST_LINES and all(self._width_of(part) <= _PAGE_WIDTH for part in self.parts)

    def pages(self, part: list[int]) -> list[list[int]]:
        """Return the numbers of the rows in each of a part's tabulars."""
        room = _MOST_LINES - self._group_headings(part)[1] - max(len(self.headings[column]) for column in part)
        return _packs_within([max(len(row[column]) for column in part) for row in self.rows], room)

    def tabulars(self, part: list[int]) -> Iterator[str]:
        """Yield the LaTeX of each of a part's tabulars."""
        alignment = "".join(map(self._alignment, part))
        groups, _ = self._group_headings(part)
        head = [*groups, _row([_stacked(self.headings[column], self._alignment(column), "b") for column in part])]
        for rows in self.pages(part):
            lines = [rf"\noindent\begin{{tabular}}{{@{{}}{alignment}@{{}}}}", r"\toprule", *head, r"\midrule"]
            for row in rows:
                if row in self.table.totals and row != rows[0]:
                    lines.append(r"\midrule")
                lines.append(_row([self._cell(row, column) for column in part]))
            yield "\n".join([*lines, r"\bottomrule", "\\end{tabular}%\n"])

    def _parts(self) -> list[list[int]]:
        """Split the columns into parts that fit the page's width. Each begins with the columns that name the rows."""
        keys, others = list(self.columns[: self.table.keys]), self.columns[self.table.keys :]
        packs = _packs_within(
            [self.widths[column] + 2 * _PADDING for column in others], _PAGE_WIDTH - self._width_of(keys)
        )
        return [keys + [others[place] for place in pack] for pack in packs]

    def _width_of(self, columns: Sequence[int]) -> float:
        """Return the width of these columns side by side, with the padding between them."""
        return sum(self.widths[column] for column in columns) + 2 * _PADDING * (len(columns) - 1)

    def _alignment(self, column: int) -> str:
        """Return a column's letter in a tabular: "l" for words, and "r" for numbers."""
        return "l" if column in self.table.text else "r"

    def _cell(self, row: int, column: int) -> str:
        """Return a cell's LaTeX, in bold if it is the best."""
        cell = self.table.rows[row][column]
        text = _stacked(self.rows[row][column], self._alignment(column), "t")
        return rf"\textbf{{{text}}}" if cell.best else text

    def _group_headings(self, part: list[int]) -> tuple[list[str], int]:
        """Return a list with the row of headings over several columns, if there is one, and its height in lines."""
        if not self.table.groups:
            return [], 0
        names = [name for name, span in self.table.groups for _ in range(span)]
        cells = []
        height = 0
        for name, members in groupby(part, key=names.__getitem__):
            columns = list(members)
            lines = _wrapped(name, self._width_of(columns))
            left, right = ("@{}" if edge in columns else "" for edge in (part[0], part[-1]))
            form = f"{left}c{right}"
            cells.append(rf"\multicolumn{{{len(columns)}}}{{{form}}}{{{_stacked(lines, 'c', 'b')}}}")
            height = max(height, len(lines))
        return [_row(cells)], height


def _packs_within(sizes: Sequence[float], room: float) -> list[list[int]]:
    """Split the indices of these sizes, in order, into packs that fit the room. One that is too large goes alone."""
    packs: list[list[int]] = [[]]
    used = 0.0
    for place, size in enumerate(sizes):
        if packs[-1] and used + size > room:
            packs.append([])
            used = 0
        packs[-1].append(place)
        used += size
    return packs


def _wrapped(text: str, width: float) -> list[str]:
    """Return text as lines of this width, broken after spaces and punctuation, or within a word that is too wide."""
    if _width([text]) <= width:
        return [text]
    words = re.findall(r"[^ _,;/=-]*[_,;/=-]* ?", _on_one_line(text))
    pieces = [piece for word in words for piece in ([word] if _width([word.rstrip()]) <= width else word)]
    lines = [""]
    for piece in pieces:
        if lines[-1] and _width([(lines[-1] + piece).rstrip()]) > width:
            lines.append("")
        lines[-1] += piece
    return [line.strip() for line in lines]


def _width(lines: Sequence[str], *, bold: bool = False) -> float:
    """Return no less than the width of the widest of these lines."""
    return _FONT_SIZE * max(_width_in_ems(line, bold=bold) for line in lines)


def _stacked(lines: Sequence[str], alignment: str, baseline: str) -> str:
    """Return lines of text as the LaTeX of one cell, which is a small tabular if there are several."""
    text = r"\\".join(map(escaped, lines))
    return rf"\begin{{tabular}}[{baseline}]{{@{{}}{alignment}@{{}}}}{text}\end{{tabular}}" if len(lines) > 1 else text


def _row(cells: Sequence[str]) -> str:
    """Return these cells as one row of a tabular."""
    return " & ".join(cells) + r" \\"


def escaped(text: str) -> str:
    r"""Return text as LaTeX that pdfLaTeX prints without any package.

    >>> print(escaped("50% of Müller_α--b"))
    50\% of M\"{u}ller\_$\alpha$-{}-b
    """  # noqa: RUF002
    parts = [
        _latex_of(character) or rf"\upmspchar{{{ord(character):04X}}}{{{character}}}"
        for character in _on_one_line(text)
    ]
    # Two hyphens in a row would be set as a dash.
    pairs = zip(parts, [*parts[1:], ""], strict=False)
    return "".join("-{}" if part == after == "-" else part for part, after in pairs)


@lru_cache(maxsize=100_000)
def _width_in_ems(text: str, *, bold: bool = False) -> float:
    """Return no less than the width of the text when it is typeset, in ems."""
    bases = (
        unicodedata.normalize("NFD", character)[0] if _latex_of(character) else "" for character in _on_one_line(text)
    )
    return sum(_EMS.get(base, _WIDEST_EMS) if base else _CODE_EMS for base in bases) * (_BOLD_FACTOR if bold else 1)


def _on_one_line(text: str) -> str:
    """Return text with a space for each run of white space or control characters, and accents joined to letters."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", unicodedata.normalize("NFC", text))


def _latex_of(character: str) -> str | None:
    """Return the LaTeX for one character, or None if LaTeX's own fonts lack it."""
    if character in _SPECIAL or character.isascii():
        return _SPECIAL.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    letter = parts[0]
    accent = _ACCENTS.get(parts[1:])
    return f"\\{accent}{{{letter}}}" if accent and letter.isascii() and letter.isalpha() else None

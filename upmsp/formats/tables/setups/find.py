"""Which sheets hold setups, as lists or as matrices."""

import dataclasses
import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.formats.cells import ROWS_ABOVE_HEADER, Cell, Row, Sheet, cell_text
from upmsp.formats.origin import Source
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.header import Header, find_headers, key_of
from upmsp.formats.tables.hours.header import hours_headers
from upmsp.formats.tables.setups.words import (
    FORBIDDING,
    HEADINGS,
    START,
    given_heading,
    role_of,
    says_more,
    speaks_of_money,
    speaks_of_setups,
)
from upmsp.formats.tables.sheets import read_sheets
from upmsp.formats.values.numerals import is_number
from upmsp.formats.values.units import spelled_unit_in
from upmsp.phrases import listed, shown
from upmsp.problem.values import loosely

_WANTED = "the columns from, to and setup, nor a matrix with the same names along its top and its side"
_DOUBTFUL, _LIKELY, SURE = range(3)
_MOST_COLUMNS_BEFORE = 6
_FROM_AND_TO = re.compile(r"(?i)^\W*(?:from\W+to|to\W+from)\b")


class Matrix(NamedTuple):
    """The names of the rows are in column `side`. `titles` are the texts in the corner and just above it.

    `remarks` are those above the sheet's first matrix and below its last, which may be about all of them.
    """

    header: Header
    side: int
    titles: list[str]
    remarks: list[str]


class SetupsSheet(NamedTuple):
    """A list under a `header`, or else matrices."""

    sheet: Sheet
    header: Header | None
    matrices: list[Matrix]
    certainty: int


def holds_setups(sheets: list[Sheet]) -> bool:
    """Whether a file that has no jobs looks like a table of setups."""
    return any(_setups_in(sheet, is_expected=False) for sheet in sheets)


def sheets_of_setups(sheets: list[Sheet], options: ReadOptions) -> list[SetupsSheet]:
    """The likeliest among the other sheets of a workbook. If none holds any, none may be named for setups."""
    of_hours = {header.sheet.name for header in hours_headers(sheets)}  # they too have machine, from and to
    sheets = [_renamed(sheet, options) for sheet in sheets if sheet.name not in of_hours]
    found = [own for sheet in sheets if (own := _setups_in(sheet, is_expected=speaks_of_setups(sheet.name or "")))]
    for sheet in () if found else sheets:
        if key_of(sheet.name or "").startswith("setup") and not speaks_of_money(sheet.name or ""):
            raise InputError(f"sheet {shown(sheet.name)}: {_not_found(sheet)}")
    return [own for own in found if own.certainty > _DOUBTFUL] or found


def headers_of_setups_file(path: Source, options: ReadOptions) -> list[SetupsSheet]:
    """The same in a file that is known to hold setups."""
    sheets = read_sheets(path, options.encoding)
    if found := sheets_of_setups([sheet for sheet in sheets if sheet.name is not None], options):
        return found
    sheets = [_renamed(sheet, options) for sheet in sheets]
    if candidates := [own for sheet in sheets if (own := _setups_in(sheet, is_expected=True))]:
        return [max(candidates, key=lambda own: (own.certainty, own.header.n_known if own.header else 0))]
    raise InputError(_not_found(*sheets))


def _renamed(sheet: Sheet, options: ReadOptions) -> Sheet:
    """With the usual headings in place of those that `--column` names. Their units stay."""
    given = {}
    for role, text in (options.columns or {}).items():
        if name := given_heading(role):
            unit = name == "setup" and (spelled_unit_in(role) or spelled_unit_in(text))
            given[loosely(str(text))] = f"{name} ({unit})" if unit else name

    def rows() -> Iterator[Row]:
        source = iter(sheet.rows())
        for number, cells in itertools.islice(source, ROWS_ABOVE_HEADER):
            if is_header := given.keys() <= {loosely(str(cell)) for cell in cells}:
                cells = [given.get(loosely(str(cell)), cell) for cell in cells]
            yield number, cells
            if is_header:
                break
        yield from source

    return dataclasses.replace(sheet, rows=rows) if given else sheet


def _setups_in(sheet: Sheet, is_expected: bool) -> SetupsSheet | None:
    header = next(iter(find_headers([sheet], lambda cell: role_of(cell) is not None)), None)
    headings = [str(cell) for cell in header.cells] if header else []
    roles, own = set(map(role_of, headings)), set(map(key_of, headings)).intersection(HEADINGS)
    if own >= {"from", "to"} and "setup" in roles:
        return SetupsSheet(sheet, header, [], SURE)
    has_times = bool(roles & {"setup", "time"})
    if roles >= {"from", "to"} and ((is_expected and has_times) or any(map(speaks_of_setups, headings))):
        return SetupsSheet(sheet, header, [], _LIKELY)
    matrices = matrices_in(sheet) if is_expected or not speaks_of_money(sheet.name or "") else []
    if timed := [each for each in matrices if not any(map(_is_of_money, each.titles))]:
        return SetupsSheet(sheet, None, timed, _LIKELY)
    may_lack_from = is_expected and not says_more(sheet.name or "") and ("setup" in roles or not _is_of_cleaning(sheet))
    if (may_lack_from and has_times and roles & {"to", "subject"}) or len(own) >= 2:
        return SetupsSheet(sheet, header, [], _DOUBTFUL)
    return None


def _is_of_cleaning(sheet: Sheet) -> bool:
    return "clean" in (sheet.name or "").lower()


def _is_of_money(title: str) -> bool:
    return speaks_of_money(title) and "time" not in title.lower()


def _not_found(*sheets: Sheet) -> str:
    widest: list[Cell] = []
    for sheet in sheets:
        with suppress(InputError):  # a text that is split at the wrong separator
            for _, cells in itertools.islice(sheet.rows(), 1):
                widest = [cell for cell in cells if cell != ""] if len(cells) > len(widest) else widest
    return (
        f"found no header row with {_WANTED}; the first row has {listed(widest) or 'nothing'}. "
        "For a list, give --column from=HEADING --column to=HEADING --column changeover=HEADING"
    )


def matrices_in(sheet: Sheet) -> list[Matrix]:
    """One below the other, each as a sheet of its own."""
    rows: list[Row] = []
    with suppress(InputError):  # a text that is split at the wrong separator
        rows = list(itertools.islice(sheet.rows(), ROWS_ABOVE_HEADER))
    places = itertools.product(range(len(rows)), range(_MOST_COLUMNS_BEFORE))
    first = next(((at, side) for at, side in places if _is_top(rows[at][1], rows[at + 1 :], side)), None)
    return [] if first is None else list(_blocks(sheet, rows[first[0]], first[1]))


def _is_top(cells: Sequence[Cell], below: list[Row], side: int) -> bool:
    names = _names(cells[side + 1 :])
    if names and _FROM_AND_TO.search(corner := str(cells[side])) and loosely(corner) not in names:
        return any(is_number(cell) for _, row in below[:1] for cell in row[side + 1 :])
    if len(names) < 2 or (is_number(cells[side]) and any(map(is_number, names))):
        return False
    beside = set(_names([row[side] for _, row in below if len(row) > side + 1]))
    shared = len(beside.intersection(names))
    return shared >= 2 and 2 * shared >= min(len(names), len(beside))


def _blocks(sheet: Sheet, top: Row, side: int) -> Iterator[Matrix]:
    names, titles = dict.fromkeys(_names(top[1][side + 1 :])), list[str]()
    blocks: list[tuple[Row, list[str], list[Row]]] = []
    for number, cells in sheet.rows():
        if number == top[0] or (blocks and _repeats(cells, names, side)):
            blocks.append(((number, cells), titles, []))
            titles = []
        elif not blocks or _is_title(cells, names, side):
            titles += [str(cell) for cell in dict.fromkeys(cells) if cell != ""]
        else:
            blocks[-1][2].append((number, cells))
    for (number, cells), above, rows in blocks:
        corner = [str(cell) for cell in dict.fromkeys(cells[: side + 1]) if cell != ""]
        header = Header(0, dataclasses.replace(sheet, rows=rows.__iter__, least_rows=0), number, cells)
        yield Matrix(header, side, [*corner, *reversed(above)], [*blocks[0][1], *titles])


def _repeats(cells: Sequence[Cell], names: dict[str, None], side: int) -> bool:
    if len(cells) <= side + 1 or loosely(str(cells[side])) in names or is_number(cells[side]):
        return False
    own = _names(cells[side + 1 :])
    if any(map(is_number, own)):  # times may happen to be the numbers of jobs
        return own == list(names) and key_of(cells[side]) not in START
    return 2 * len(names.keys() & own) > len(own)


def _is_title(cells: Sequence[Cell], names: dict[str, None], side: int) -> bool:
    """A merged title stands in all its cells."""
    if (len(cells) > side and loosely(str(cells[side])) in names) or FORBIDDING.intersection(map(key_of, cells)):
        return False
    filled = {cell for cell in cells if cell != ""}
    return all(isinstance(cell, str) and not any(map(str.isdigit, cell[:1])) for cell in filled) and len(filled) <= 2


def _names(cells: Sequence[Cell]) -> list[str]:
    return [loosely(cell_text(cell)) for cell in cells if cell != ""]

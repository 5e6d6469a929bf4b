"""Finding changeover matrices: blocks that have the same names along the top as down the side."""

import dataclasses
import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.formats.cells import ROWS_ABOVE_HEADER, Cell, Row, Sheet, cell_text
from upmsp.formats.tables.header import Header, key_of
from upmsp.formats.tables.setups.words import FORBIDDING, START
from upmsp.formats.values.numerals import is_number
from upmsp.problem.values import loosely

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

"""Reading a front for `upmsp hypervolume`: from a result file, or from a list of points in JSON, text or a workbook."""

import itertools
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import moocore

from upmsp.errors import InputError
from upmsp.formats.account import about
from upmsp.formats.cells import Cell, Row
from upmsp.formats.export.sheets import FRONT
from upmsp.formats.json.documents import parse_json
from upmsp.formats.json.result import front_in, in_order, point_in
from upmsp.formats.json.shapes import described, finite
from upmsp.formats.origin import FilePath
from upmsp.formats.source import WORKBOOK_MAGIC, decode, join_chunks, read_chunks
from upmsp.formats.tables.sheets import sheets_in
from upmsp.formats.values import numerals
from upmsp.pareto.front import Front, Piece, Point
from upmsp.phrases import listed, shown
from upmsp.problem.inputs.spelling import key_of

_MAKESPAN_HEADINGS, _TWET_HEADINGS = ("makespan", "cmax"), ("twet", "cost")
_SEGMENT_HEADINGS = ("solution", "segment")


class _Corner(NamedTuple):
    """A point of a front. Neighbours with the same `segment`, other than None, are joined by a line."""

    point: Point
    segment: object = None


def read_front(path: FilePath) -> Front:
    """Return the front in a file, whose points may come in any order and may be dominated.

    Points are joined by lines only in a result file, and in a table with the columns that `write_front` writes.
    """
    with about(path):
        data = join_chunks(read_chunks(path))
        if data.startswith(WORKBOOK_MAGIC):
            sheet = max(sheets_in(data), key=lambda sheet: sheet.name == FRONT, default=None)
            return _front_of(_corners_in(list(sheet.rows()) if sheet else []))
        text = decode(data)
        if re.match(r"\s*\{", text):
            return front_in(parse_json(text))
        if re.match(r"\s*\[", text):
            points = enumerate(parse_json(text), 1)
            return _front_of([_Corner(_point_in_json(point, f"point {index}")) for index, point in points])
        return _front_of(_corners_in(_with_commented_header(_rows_of_text(text), text)))


def _point_in_json(point: Any, place: str) -> Point:
    """Return the point in a JSON pair, or in an object with `makespan` and `twet`. Errors name the `place`."""
    if not isinstance(point, dict):
        return point_in(point, place)
    values = {key_of(key): value for key, value in point.items()}
    if not {"makespan", "twet"} <= values.keys():
        raise InputError(f'{place}: expected "makespan" and "twet" in {described(point)}')
    return finite(values["makespan"], place), finite(values["twet"], place)


def _rows_of_text(text: str) -> list[Row]:
    """Return the rows of a text, without comments, split at the separator that gives most rows several cells.

    Among equals, the order of preference is a tab, a semicolon, a bar, spaces and a comma.
    """
    text = re.sub(r"(?m)^[ \t]*#.*$|^[ \t]*\((.*)\),?[ \t]*$", lambda match: match[1] or "", text)
    rows_by_separator: dict[str | None, list[Row]] = {}
    for sheet in sheets_in(text):
        with suppress(InputError):
            rows_by_separator[sheet.separator] = list(sheet.rows())
    spaced: list[Row] = [(number, line.split()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    # In "8,5 26,5" the commas are decimal marks.
    if all(isinstance(cell, str) and re.fullmatch(r"[-+]?\d+(,\d+)?", cell) for _, row in spaced[1:] for cell in row):
        rows_by_separator[" "] = spaced if len(spaced) > 1 else []
    choices = [rows for separator in "\t;| ," if (rows := rows_by_separator.get(separator))] + [spaced]
    return max(choices, key=lambda rows: sum(len(cells) > 1 for _, cells in rows))


def _with_commented_header(rows: list[Row], text: str) -> list[Row]:
    """Return the rows, with a header on top if a comment in the `text` names their columns, as `numpy.savetxt` does.

    Refuse a comment that is no full header, but suggests that TWET comes before the makespan.
    """
    if not rows or not any(map(_is_number, rows[0][1])):
        return rows
    for number, line in reversed(list(enumerate(text.split("\n")[: rows[0][0] - 1], 1))):
        words = re.findall(r"[^\s,;|#]+", re.sub(r"^[^:]*:|[(\[][^(\[]*[)\]]", "", line))
        makespan, twet = _named_columns(words)
        if makespan is not None and twet is not None and len(words) == len(rows[0][1]):
            return [(number, words), *rows]
        if (twet is not None and twet < (makespan or 0)) or (len(words) == 2 and (makespan == 1 or twet == 0)):
            raise InputError(
                f"line {number}: the comment suggests that TWET comes first: head the columns makespan and twet"
            )
    return rows


def _corners_in(rows: list[Row]) -> list[_Corner]:
    """Return the point in each row of a table, whose first row is a header if it holds no number. Refuse a bad row."""
    header: Sequence[Cell] = ()
    if rows and not any(map(_is_number, rows[0][1])):
        (_, header), *rows = rows
    keys = [key_of(cell) for cell in header]
    columns = _objective_columns(header)
    width = max(len(header), 2)
    mark = _decimal_mark([cell for _, cells in rows for column in columns for cell in cells[column:][:1]])
    corners = []
    for number, cells in rows:
        if len(cells) <= max(columns) or any(cell != "" for cell in cells[width:]):
            advice = "" if header else "; with more columns, head two of them makespan and twet"
            raise InputError(f"row {number}: expected {width} values, found {len(cells)}{advice}")
        makespan, twet = (_number(cells[column], mark, number) for column in columns)
        segment = [cell for key, cell in zip(keys, cells, strict=False) if key in _SEGMENT_HEADINGS and cell != ""]
        corners.append(_Corner((makespan, twet), segment if len(segment) == len(_SEGMENT_HEADINGS) else None))
    return corners


def _named_columns(header: Sequence[Cell]) -> list[int | None]:
    """Return the column that is headed as the makespan and the one that is headed as TWET, each None if missing."""
    keys = [key_of(cell) for cell in header]
    return [
        next((keys.index(key) for key in known if key in keys), None) for known in (_MAKESPAN_HEADINGS, _TWET_HEADINGS)
    ]


def _objective_columns(header: Sequence[Cell]) -> tuple[int, int]:
    """Return the columns of the makespan and of TWET, or refuse a header that does not tell them.

    Of two columns, one heading tells both. Without a header, the makespan comes first.
    """
    makespan, twet = _named_columns(header)
    if makespan is not None and twet is not None:
        return makespan, twet
    if any(cell != "" for cell in header[2:]) or len(header) == 1 or (header and makespan is None and twet is None):
        raise InputError(f"expected the columns makespan and twet; the header has {listed(header)}")
    return (1, 0) if makespan == 1 or twet == 0 else (0, 1)


def _decimal_mark(cells: list[Cell]) -> str:
    """Return the decimal mark that the numbers show, `comma` or `point`.

    If they show none, it is the point, with which programs write 1.250, and a number such as 1,250 is refused.
    """
    marks = numerals.marks_shown_by(cells)
    if not marks and (cell := next((cell for cell in cells if "," in str(cell) and _is_number(cell)), None)):
        raise InputError(f"{shown(cell)} is ambiguous: write it with a decimal point, and with no comma")
    return "comma" if marks == {"comma"} else "point"


def _is_number(cell: Cell) -> bool:
    """Say whether a cell is a number under either decimal mark, or the text `nan` or `inf`."""
    return numerals.is_number(cell) or str(cell).lower() in ("nan", "inf")


def _number(cell: Cell, mark: str, row: int) -> float:
    """Return a cell's value under a decimal mark, and refuse its row unless that is a finite number."""
    value = numerals.readings(cell).get(mark) if isinstance(cell, str) else cell
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f"row {row}: {shown(cell)} is not a finite number")
    return float(value)


def _front_of(corners: list[_Corner]) -> Front:
    """Return the front of some points and of the lines between them, without what is dominated."""
    if not corners:
        raise InputError("there are no points: expected a makespan and a TWET on each row")
    lines = [
        Piece(0, left.point, right.point)
        for left, right in itertools.pairwise(corners)
        if left.segment is not None and left.segment == right.segment and in_order(left.point, right.point)
    ]
    ends = {point for line in lines for point in (line.start, line.end)}
    undominated = itertools.compress(corners, moocore.is_nondominated([point for point, _ in corners]))
    pieces = sorted([*lines, *(Piece(0, point, point) for point, _ in undominated if point not in ends)])
    if all(in_order(left.end, right.start) for left, right in itertools.pairwise(pieces)):
        return Front(pieces)
    return Front.pooled([Front([piece]) for piece in pieces])

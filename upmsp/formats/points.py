"""A front from a result file, or from a plain list of points in JSON, text or a workbook."""

import itertools
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import orjson

from upmsp.errors import InputError
from upmsp.formats.account import about, note
from upmsp.formats.cells import Cell, Row
from upmsp.formats.export.plan import FRONT
from upmsp.formats.json.documents import described, expect_number, parse_document
from upmsp.formats.json.fronts import in_order, point_in
from upmsp.formats.json.result import front_in
from upmsp.formats.kinds import WORKBOOK_MAGIC
from upmsp.formats.origin import FilePath
from upmsp.formats.source import decode, join_chunks, read_chunks
from upmsp.formats.tables.header import key_of
from upmsp.formats.tables.sheets import sheets_in
from upmsp.formats.values import numerals
from upmsp.pareto.front import Front, Piece, Point
from upmsp.phrases import listed, shown

_MAKESPAN, _TWET = ("makespan", "cmax"), ("twet", "cost")
_SEGMENT = ("solution", "segment")


class _Corner(NamedTuple):
    """Neighbours with the same `segment` are joined by a line."""

    point: Point
    segment: object = None


def read_front(path: FilePath) -> Front:
    """Points may come in any order, and may be dominated. Only the segments of a front's own table are lines."""
    with about(path):
        data = join_chunks(read_chunks(path))
        if data.startswith(WORKBOOK_MAGIC):
            return _front_of(_in_table(_rows_of_workbook(data)))
        text = decode(data)
        if re.match(r"\s*\{", text):
            return front_in(parse_document(text))
        if re.match(r"\s*\[", text):
            try:
                points = orjson.loads(text)
            except orjson.JSONDecodeError as error:
                raise InputError(
                    f"line {error.lineno}: not valid JSON, such as [[10, 5], [8, 9]]: {error.msg}"
                ) from None
            return _front_of([_Corner(_in_json(point, f"point {index}")) for index, point in enumerate(points, 1)])
        return _front_of(_in_table(_rows_of_text(text)))


def _in_json(point: Any, place: str) -> Point:
    if not isinstance(point, dict):
        return point_in(point, place)
    values = {key_of(key): value for key, value in point.items()}
    if not {"makespan", "twet"} <= values.keys():
        raise InputError(f'{place}: expected "makespan" and "twet" in {described(point)}')
    return expect_number(values["makespan"], place), expect_number(values["twet"], place)


def _rows_of_workbook(data: bytes) -> list[Row]:
    sheets = sheets_in(data)
    fronts = [sheet for sheet in sheets if sheet.name == FRONT] or sheets
    return list(fronts[0].rows()) if fronts else []


def _rows_of_text(text: str) -> list[Row]:
    """Split at the first of a tab, a semicolon, a bar, spaces and a comma that gives every row several cells."""
    text = re.sub(r"(?m)^[ \t]*#.*$|^[ \t]*\((.*)\),?[ \t]*$", lambda match: match[1] or "", text)
    readings: dict[str | None, list[Row]] = {}
    for sheet in sheets_in(text):
        with suppress(InputError):
            readings[sheet.separator] = list(sheet.rows())
    spaced: list[Row] = [(number, line.split()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    # In "8,5 26,5" the commas are decimal marks.
    if all(isinstance(cell, str) and re.fullmatch(r"[-+]?\d+(,\d+)?", cell) for _, row in spaced[1:] for cell in row):
        readings[" "] = spaced if len(spaced) > 1 else []
    choices = [rows for separator in "\t;| ," if (rows := readings.get(separator))] + [spaced]
    return max(choices, key=lambda rows: sum(len(cells) > 1 for _, cells in rows))


def _in_table(rows: list[Row]) -> list[_Corner]:
    header: Sequence[Cell] = ()
    if rows and not any(map(_is_number, rows[0][1])):
        (_, header), *rows = rows
    keys = [key_of(cell) for cell in header]
    columns, width = _columns(header), max(len(header), 2)
    marks = numerals.marks_shown_by(cell for _, cells in rows for column in columns for cell in cells[column:][:1])
    mark = "comma" if marks == {"comma"} else "point"
    corners = []
    for number, cells in rows:
        if len(cells) <= max(columns) or any(cell != "" for cell in cells[width:]):
            advice = "" if header else "; with more columns, head two of them makespan and twet"
            raise InputError(f"row {number}: expected {width} values, found {len(cells)}{advice}")
        makespan, twet = (_number(cells[column], mark, number) for column in columns)
        segment = [cell for key, cell in zip(keys, cells, strict=False) if key in _SEGMENT and cell != ""]
        corners.append(_Corner((makespan, twet), segment if len(segment) == len(_SEGMENT) else None))
    return corners


def _columns(header: Sequence[Cell]) -> tuple[int, int]:
    """Those of the makespan and of TWET."""
    keys = [key_of(cell) for cell in header]
    makespan, twet = (next((keys.index(key) for key in known if key in keys), None) for known in (_MAKESPAN, _TWET))
    if makespan is not None and twet is not None:
        return makespan, twet
    if any(cell != "" for cell in header[2:]) or len(header) == 1:
        raise InputError(f"expected the columns makespan and twet; the header has {listed(header)}")
    if header and makespan is None and twet is None:
        note(f"took {shown(header[0])} for the makespan and {shown(header[1])} for TWET")
    return (1, 0) if makespan == 1 or twet == 0 else (0, 1)


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(numerals.readings(cell)) or cell.lower() in ("nan", "inf")


def _number(cell: Cell, mark: str, row: int) -> float:
    value = numerals.readings(cell).get(mark) if isinstance(cell, str) else cell
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f"row {row}: {shown(cell)} is not a finite number")
    return float(value)


def _front_of(corners: list[_Corner]) -> Front:
    if not corners:
        raise InputError("there are no points: expected a makespan and a TWET on each row")
    lines = [
        Piece(0, left.point, right.point)
        for left, right in itertools.pairwise(corners)
        if left.segment is not None and left.segment == right.segment and in_order(left.point, right.point)
    ]
    ends = {point for line in lines for point in (line.start, line.end)}
    pieces = sorted([*lines, *_undominated([point for point, _ in corners if point not in ends])])
    if all(in_order(left.end, right.start) for left, right in itertools.pairwise(pieces)):
        return Front(pieces)
    return Front.pooled([Front([piece]) for piece in pieces])


def _undominated(points: list[Point]) -> list[Piece]:
    pieces: list[Piece] = []
    for point in sorted(points):
        if not pieces or point[1] < pieces[-1].end[1]:
            pieces.append(Piece(0, point, point))
    return pieces

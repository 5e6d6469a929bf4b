"""The parts of a result file that are made of (makespan, TWET) points: its `front`, `bound` and `trace`."""

import dataclasses
import itertools
from typing import Any

from upmsp.errors import InputError
from upmsp.formats.account import note
from upmsp.formats.compact import plain
from upmsp.formats.json.documents import parse_calendar
from upmsp.formats.json.shapes import Maybe, described, expect, finite, member
from upmsp.pareto.bound import Bound, certified_share
from upmsp.pareto.front import Front, Piece, Point
from upmsp.pareto.outlines import is_refuted
from upmsp.pareto.result import Snapshot

_MOST_SOLUTIONS = 2**31
_SLACK, _TWET_SLACK = 1e-6, 1e-3  # Other programs write fewer digits.


def front_records(front: Front) -> list[dict[str, Any]]:
    return [
        {"solution": piece.solution, "start": [*map(plain, piece.start)], "end": [*map(plain, piece.end)]}
        for piece in front
    ]


def parse_front(document: dict[str, Any], n_solutions: int = _MOST_SOLUTIONS) -> Front:
    records = member(document, "front", [{"solution": int, "start": point_in, "end": point_in}])
    pieces = [Piece(**record) for record in records]
    for index, (solution, start, end) in enumerate(pieces):
        if not 0 <= solution < n_solutions:
            raise InputError(f"front[{index}].solution: there is no solution {described(solution)}")
        if not in_order(start, end):
            raise InputError(f"front[{index}]: from start to end the makespan must rise and TWET fall")
        if index and not in_order(pieces[index - 1].end, start):
            raise InputError(f"front[{index}]: the front must be sorted by rising makespan and falling TWET")
    calendar = document.get("calendar")  # Another program may have put a remark under that key.
    return Front(pieces, parse_calendar(calendar) if isinstance(calendar, dict) else None)


def in_order(left: Point, right: Point) -> bool:
    """Whether two points can follow one another on a front, allowing for rounded crossings."""
    return right[0] >= left[0] * (1 - _SLACK) - _SLACK and right[1] <= left[1] * (1 + _SLACK) + _TWET_SLACK


def point_in(value: Any, place: str) -> Point:
    if type(value) is not list or len(value) != 2:
        raise InputError(f"{place}: expected [makespan, TWET], found {described(value)}")
    return float(finite(value[0], place)), float(finite(value[1], place))


def bound_record(bound: Bound) -> dict[str, Any]:
    outline = [[*map(plain, point)] for point in bound.outline]
    return {"seconds": bound.seconds, "weak": bound.weak, "interrupted": bound.interrupted, "outline": outline}


def bound_in(document: dict[str, Any], front: Front) -> Bound | None:
    """The document's bound, unless the front shows that it is false."""
    if (bound := stored_bound(document)) is None:
        return None
    if is_refuted(bound.outline, front):
        note("ignored the bound, since the file's own schedules beat it")
        return None
    return dataclasses.replace(bound, share=certified_share(bound.outline, front))


def stored_bound(document: dict[str, Any]) -> Bound | None:
    """Return the document's bound as it is written, with a share of 0."""
    facts = {"seconds": Maybe(finite, 0.0), "weak": Maybe(bool, False), "interrupted": Maybe(bool, False)}
    try:
        record = member(document, "bound", Maybe({"outline": _outline, **facts}))
    except InputError as error:
        raise InputError(f'{error}. Delete the key "bound" from the file to use its schedules without it') from None
    return record and Bound(share=0.0, **record)


def _outline(value: Any, place: str) -> list[Point]:
    outline = expect(value, [point_in], place)
    if not outline or any(left[0] >= right[0] for left, right in itertools.pairwise(outline)):
        raise InputError(f"{place}: expected at least one point, and makespans that rise strictly")
    if any(left[1] < right[1] for left, right in itertools.pairwise(outline)):
        raise InputError(f"{place}: its TWET must not rise with the makespan")
    if outline[0][0] < 0 or outline[-1][1] < 0:
        raise InputError(f"{place}: neither a makespan nor a TWET can be negative")
    return outline


def trace_in(document: dict[str, Any]) -> list[Snapshot]:
    snapshot = {"seconds": finite, "evaluations": int, "outline": [point_in]}
    return [Snapshot(**record) for record in member(document, "trace", Maybe([snapshot], []))]

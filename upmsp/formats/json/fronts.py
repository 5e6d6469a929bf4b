"""The parts of a result file that are made of (makespan, TWET) points: its `front`, `bound` and `trace`."""

import dataclasses
import itertools
from typing import Any

from upmsp.errors import InputError
from upmsp.formats.account import note
from upmsp.formats.compact import plain
from upmsp.formats.json.calendar import parse_calendar
from upmsp.formats.json.documents import described, expect, expect_number, member, optional
from upmsp.pareto.bound import Bound, certified_share
from upmsp.pareto.front import Front, Piece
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
    pieces: list[Piece] = []
    for index, record in enumerate(expect(member(document, "front"), list, "front")):
        place = f"front[{index}]"
        solution = expect(member(expect(record, dict, place), "solution", place), int, f"{place}.solution")
        if not 0 <= solution < n_solutions:
            raise InputError(f"{place}.solution: there is no solution {described(solution)}")
        start, end = (point_in(member(record, key, place), f"{place}.{key}") for key in ("start", "end"))
        if not in_order(start, end):
            raise InputError(f"{place}: from start to end the makespan must rise and TWET fall")
        if pieces and not in_order(pieces[-1].end, start):
            raise InputError(f"{place}: the front must be sorted by rising makespan and falling TWET")
        pieces.append(Piece(solution, start, end))
    calendar = document.get("calendar")  # Another program may have put a remark under that key.
    return Front(pieces, parse_calendar(calendar) if isinstance(calendar, dict) else None)


def in_order(left: tuple[float, float], right: tuple[float, float]) -> bool:
    """Whether two points can follow one another on a front, allowing for rounded crossings."""
    return right[0] >= left[0] * (1 - _SLACK) - _SLACK and right[1] <= left[1] * (1 + _SLACK) + _TWET_SLACK


def point_in(value: Any, place: str) -> tuple[float, float]:
    if type(value) is not list or len(value) != 2:
        raise InputError(f"{place}: expected [makespan, TWET], found {described(value)}")
    return float(expect_number(value[0], place)), float(expect_number(value[1], place))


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
    if document.get("bound") is None:
        return None
    try:
        return _bound(expect(document["bound"], dict, "bound"))
    except InputError as error:
        raise InputError(f'{error}. Delete the key "bound" from the file to use its schedules without it') from None


def _bound(record: dict[str, Any]) -> Bound:
    points = expect(member(record, "outline", "bound"), list, "bound.outline")
    outline = [point_in(point, f"bound.outline[{index}]") for index, point in enumerate(points)]
    if not outline or any(left[0] >= right[0] for left, right in itertools.pairwise(outline)):
        raise InputError("bound.outline: expected at least one point, and makespans that rise strictly")
    if any(left[1] < right[1] for left, right in itertools.pairwise(outline)):
        raise InputError("bound.outline: its TWET must not rise with the makespan")
    if outline[0][0] < 0 or outline[-1][1] < 0:
        raise InputError("bound.outline: neither a makespan nor a TWET can be negative")
    facts = {"seconds": 0.0, "weak": False, "interrupted": False}
    facts = {key: optional(record, key, default, "bound.") for key, default in facts.items()}
    return Bound(outline, 0.0, **facts)  # type: ignore[arg-type]


def trace_in(document: dict[str, Any]) -> list[Snapshot]:
    return [_snapshot(entry, f"trace[{index}]") for index, entry in enumerate(optional(document, "trace", []))]


def _snapshot(record: Any, place: str) -> Snapshot:
    expect(record, dict, place)
    outline = expect(member(record, "outline", place), list, f"{place}.outline")
    return Snapshot(
        seconds=expect_number(member(record, "seconds", place), f"{place}.seconds"),
        evaluations=expect(member(record, "evaluations", place), int, f"{place}.evaluations"),
        outline=[point_in(point, f"{place}.outline") for point in outline],
    )

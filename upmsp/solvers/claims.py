"""What a result may say is proven, given the ranges that its solver proved and the front that it keeps.

A range is `[first, last]`: the makespans between which the front is optimal. `last` is None if it has no end.
"""

import math
from typing import Any

from upmsp.pareto.front import Front
from upmsp.pareto.outlines import is_refuted, proven_outline
from upmsp.pareto.result import proven_ranges_in, without_claims


def claims(ranges: list[list[Any]], front: Front, limit: float | None) -> dict[str, Any]:
    """Return the details `proven_ranges` and `proven_points` of a front that is proven within these ranges.

    Past `limit` the front has lost solutions, so nothing is claimed there. A corner at the very start of a range is
    left out, since a shorter schedule might cost the same.

    >>> from upmsp.pareto.front import Piece
    >>> claims([[8, None]], Front([Piece(0, (8, 26), (10, 20)), Piece(0, (10, 20), (20, 0))]), 12.5)
    {'proven_ranges': [[8, 12.5]], 'proven_points': [[10, 20]]}
    """
    if limit is not None:
        ranges = [[first, limit if last is None else min(last, limit)] for first, last in ranges if first <= limit]
    # A piece that ends where a cheaper one starts is stored closed, but that end is not the front's value there.
    corners = dict(point for piece in front for point in (piece.start, piece.end))
    points, higher = [], math.inf
    for makespan, twet in corners.items():
        if twet < higher and any(first < makespan and (last is None or makespan <= last) for first, last in ranges):
            points.append([makespan, twet])
        higher = twet
    return {"proven_ranges": ranges, "proven_points": points}


def revised_claims(
    details: dict[str, Any], before: Front, ranges: list[list[Any]], front: Front, is_proven: bool
) -> dict[str, Any]:
    """Return a result's details after a bound has proven further ranges and changed its front from `before`.

    `is_proven` says that the bound has proven all that the result was asked for. The earlier claims stay if they name
    their ranges, unless the new front shows that one of those is false.
    """
    earlier = proven_ranges_in(details)
    if not earlier or any(is_refuted(proven_outline(before, *each), front) for each in earlier):
        details, earlier = without_claims(details), []
    merged, limit = _union([*earlier, *ranges]), details.get("max_makespan")
    is_complete = is_proven or details.get("proven") is True or _covers(merged, front, details.get("focus"), limit)
    details = {key: value for key, value in details.items() if key != "stopped_by" or not is_complete}
    return details | {"proven": is_complete} | claims(merged, front, limit)


def _union(ranges: list[list[Any]]) -> list[list[Any]]:
    """Return the ranges in order, with those that touch or overlap joined."""
    merged: list[list[Any]] = []
    for first, last in sorted(ranges, key=lambda each: each[0]):
        if merged and first <= _end(merged[-1][1]):
            merged[-1][1] = max(merged[-1][1], last, key=_end)
        else:
            merged.append([first, last])
    return merged


def _end(last: float | None) -> float:
    """Return the last makespan of a range as a number, with infinity for None."""
    return math.inf if last is None else last


def _covers(ranges: list[list[Any]], front: Front, focus: str | None, limit: float | None) -> bool:
    """Return whether one range holds all of the front that a run with this focus and maximum makespan asks about."""
    if (piece := front.piece_at(_end(limit))) is None:
        return False
    cheapest = min(piece.end[0], _end(limit))
    return any(
        (first == 0 or (focus == "twet" and first < cheapest))
        and _end(last) >= (front.ideal[0] if focus == "makespan" else _end(limit))
        for first, last in ranges
    )

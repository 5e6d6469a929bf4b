"""What a result may say is proven, given the ranges that its solver proved and the front that it keeps."""

import math
from typing import Any

from upmsp.pareto.front import Front


def claims(ranges: list[list[Any]], front: Front, limit: float | None) -> dict[str, Any]:
    """`proven_ranges` and `proven_points`. Past `limit` the front has lost solutions, so nothing is claimed there.

    A corner at the very start of a range is left out: a shorter schedule might cost the same.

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

"""Fronts on a coarse grid, which is all that a small picture of them needs."""

from collections.abc import Callable, Mapping

from pydantic import BaseModel

from upmsp.pareto.front import Front, Point

STEPS = 200
_CLOSEST = 3  # In steps. Points that lie closer cannot be told apart, and nor can a gap between them be seen.
Spot = tuple[int, int]


class Sketch(BaseModel):
    """By algorithm, the unbroken stretches of its front. A spot counts STEPS from `low` to `high` in each objective."""

    low: Point
    high: Point
    fronts: dict[str, list[list[Spot]]]


def sketch_of(fronts: Mapping[str, Front]) -> Sketch:
    makespans, twets = zip(*(end for front in fronts.values() for end in (front.ideal, front.nadir)), strict=True)
    low, high = (min(makespans), min(twets)), (max(makespans), max(twets))

    def spot(point: Point) -> Spot:
        return _step(point[0], low[0], high[0]), _step(point[1], low[1], high[1])

    return Sketch(low=low, high=high, fronts={name: _stretches(front, spot) for name, front in fronts.items()})


def _step(value: float, low: float, high: float) -> int:
    return round(STEPS * (value - low) / (high - low)) if high > low else STEPS // 2


def _stretches(front: Front, spot: Callable[[Point], Spot]) -> list[list[Spot]]:
    stretches: list[list[Spot]] = []
    for piece in front:
        start = spot(piece.start)
        if not stretches or not _is_close(stretches[-1][-1], start):
            stretches.append([start])
        _extend(stretches[-1], start)
        _extend(stretches[-1], spot(piece.end))
    return stretches


def _extend(stretch: list[Spot], spot: Spot) -> None:
    """Both ends of a stretch stay exact."""
    if len(stretch) > 1 and _is_close(stretch[-2], stretch[-1]) and _is_close(stretch[-1], spot):
        stretch.pop()
    if spot != stretch[-1]:
        stretch.append(spot)


def _is_close(one: Spot, other: Spot) -> bool:
    return max(abs(one[0] - other[0]), abs(one[1] - other[1])) < _CLOSEST

"""A Pareto front of line segments and lone points, with makespan and TWET both minimised."""

import bisect
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from upmsp.errors import InputError

Point = tuple[float, float]


class Piece(NamedTuple):
    """A closed stretch of one solution's curve between two (makespan, TWET) points, equal for a lone point."""

    solution: int
    start: Point
    end: Point

    def twet_at(self, makespan: float) -> float:
        """The least TWET on the piece with at most this makespan, which is not before its start."""
        (left, high), (right, low) = self.start, self.end
        return low if makespan >= right else high + (low - high) * (makespan - left) / (right - left)


class Front:
    """Pieces sorted by makespan.

    >>> Front([Piece(0, (8, 26), (10, 20)), Piece(0, (10, 20), (20, 0))]).hypervolume((20, 30))
    214.0
    """

    def __init__(self, pieces: Iterable[Piece]) -> None:
        self.pieces = tuple(pieces)
        self._starts = [piece.start[0] for piece in self.pieces]

    def __len__(self) -> int:
        return len(self.pieces)

    def __iter__(self) -> Iterator[Piece]:
        return iter(self.pieces)

    def __getitem__(self, index: int) -> Piece:
        return self.pieces[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Front) and self.pieces == other.pieces

    def __repr__(self) -> str:
        return f"Front({len(self)} pieces, {self[0].start} to {self[-1].end})" if self.pieces else "Front([])"

    @property
    def ideal(self) -> Point:
        """The least makespan and the least TWET."""
        return self[0].start[0], self[-1].end[1]

    @property
    def nadir(self) -> Point:
        """The largest makespan and the largest TWET on the front."""
        return self[-1].end[0], self[0].start[1]

    def piece_at(self, makespan: float) -> Piece | None:
        """The piece that holds the cheapest schedule ending by `makespan`, if there is one."""
        index = bisect.bisect_right(self._starts, makespan + 1e-14 * abs(makespan))
        return self[index - 1] if index else None

    def twet_at(self, makespan: float) -> float:
        """The least TWET of a schedule that ends by `makespan`; infinite if there is none."""
        piece = self.piece_at(makespan)
        return math.inf if piece is None else piece.twet_at(max(makespan, piece.start[0]))

    def outline(self) -> list[Point]:
        """The corners of the boundary of the dominated region, from the shortest makespan on."""
        corners: list[Point] = []
        for piece in self:
            step = [(piece.start[0], corners[-1][1])] if corners else []
            for corner in (*step, piece.start, piece.end):
                if not corners or corner != corners[-1]:
                    corners.append(corner)
        return corners

    def hypervolume(self, reference: Sequence[float]) -> float:
        """The exact area that the front dominates, bounded by the (makespan, TWET) `reference`. O(pieces)."""
        return area_above(self.outline(), reference)

    @classmethod
    def pooled(cls, fronts: Sequence["Front"]) -> "Front":
        """The non-dominated part of several stored fronts. A piece's `solution` is the index of its front.

        Stored coordinates are rounded, so values that differ by rounding alone tie, and the earlier front wins.
        """
        layers = [[piece._replace(solution=index) for piece in front] for index, front in enumerate(fronts)]
        while len(layers) > 1:
            layers = [_lower(*layers[first : first + 2]) for first in range(0, len(layers), 2)]
        return cls(layers[0] if layers else [])


def area_above(outline: Sequence[Point], reference: Sequence[float]) -> float:
    """The area between a falling polyline, continued level past its end, and a reference point."""
    if len(reference) != 2 or not all(math.isfinite(value) for value in reference):
        raise InputError(f"the reference point must be a finite makespan and TWET, not {tuple(reference)}")
    wall, ceiling = reference
    strips = []
    for index, (left, high) in enumerate(outline):
        right, low = outline[index + 1] if index + 1 < len(outline) else (wall, high)
        if left >= wall or right <= left:
            continue
        if right > wall:
            right, low = wall, high + (low - high) * (wall - left) / (right - left)
        if low >= ceiling:
            continue
        if high > ceiling:
            left, high = left + (right - left) * (high - ceiling) / (high - low), ceiling
        strips.append((right - left) * (ceiling - (high + low) / 2))
    return math.fsum(strips)


def _noise(piece: Piece) -> float:
    """How far rounding of its coordinates can move the piece's TWET."""
    (left, high), (right, low) = piece.start, piece.end
    return 1e-14 * (high + (right * (high - low) / (right - left) if right > left else 0))


def _lower(first: list[Piece], second: Sequence[Piece] = ()) -> list[Piece]:
    """The non-dominated part of two fronts, by a sweep over the intervals on which both are linear."""
    cuts = sorted({point[0] for piece in (*first, *second) for point in (piece.start, piece.end)})
    fronts = Front(first), Front(second)
    out: list[Piece] = []
    source = None
    for left, right in zip(cuts, [*cuts[1:], math.inf], strict=False):
        active = [front[index - 1] for front in fronts if (index := bisect.bisect_right(front._starts, left))]
        noise = sum(map(_noise, active))
        for piece, start, end in _lowest(active, left, right, noise):
            high, low = piece.twet_at(start), piece.twet_at(end)
            if start < piece.end[0]:
                continues = piece is source and out[-1].end[0] == start
                out.append(Piece(piece.solution, out.pop().start if continues else (start, high), (end, low)))
                source = piece
            elif not out or high < out[-1].end[1] - noise:
                out.append(Piece(piece.solution, (start, high), (start, high)))
                source = None
    return out


def _lowest(active: list[Piece], left: float, right: float, noise: float) -> list[tuple[Piece, float, float]]:
    """Which of one or two pieces is lower on which part of an interval."""
    first, second = active[0], active[-1]
    before, after = (first.twet_at(makespan) - second.twet_at(makespan) for makespan in (left, right))
    if before <= noise and after <= noise:
        return [(first, left, right)]
    if before >= -noise and after >= -noise:
        return [(second, left, right)]
    crossing = left + (right - left) * before / (before - after)
    earlier, later = (first, second) if before < 0 else (second, first)
    return [(earlier, left, crossing), (later, crossing, right)]

"""A Pareto front of line segments and lone points, with makespan and TWET both minimised."""

import bisect
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from upmsp.display.frames import Table, summary_html
from upmsp.options import check_kind
from upmsp.pareto.hypervolume import Point, area_above, checked_reference
from upmsp.phrases import counted, figure
from upmsp.problem.time.calendar import Calendar, Time, checked_time, dating_of, time_and_date, to_the_second, zone_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


NOISE = 1e-14
"""The share of a coordinate by which floating-point rounding may have moved it."""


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
    """Pieces sorted by makespan. With a `calendar`, which a result's front has from its instance, times may be dates.

    >>> Front([Piece(0, (8, 26), (10, 20)), Piece(0, (10, 20), (20, 0))]).hypervolume((20, 30))
    214.0
    """

    def __init__(self, pieces: Iterable[Piece], calendar: Calendar | None = None) -> None:
        check_kind("the pieces of a front", pieces, Iterable, "a list")
        check_kind("the calendar", calendar, Calendar | None, "a Calendar or None")
        self.pieces, self.calendar = tuple(pieces), calendar
        for piece in {type(piece): piece for piece in self.pieces}.values():
            check_kind("each piece of a front", piece, Piece, "a Piece, such as another front holds")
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
        if not self.pieces:
            return "Front([])"
        first, last = (f"({figure(at, math.ceil)}, {figure(twet)})" for at, twet in (self[0].start, self[-1].end))
        return f"Front({counted(len(self), 'piece')}, {first} to {last})"

    def _repr_html_(self) -> str:
        return summary_html(
            f"Front of {counted(len(self), 'piece')}",
            ends_in_words(self),
            rounded_for_display(corner_table(self), self.calendar),
        )

    @property
    def ideal(self) -> Point:
        """The least makespan and the least TWET."""
        return self[0].start[0], self[-1].end[1]

    @property
    def nadir(self) -> Point:
        """The largest makespan and the largest TWET on the front."""
        return self[-1].end[0], self[0].start[1]

    def piece_at(self, makespan: Time) -> Piece | None:
        """The piece that holds the cheapest schedule ending by `makespan`, if there is one."""
        makespan = checked_time(self.calendar, makespan, "the makespan")
        index = bisect.bisect_right(self._starts, makespan + NOISE * max(makespan, 0))
        return self[index - 1] if index else None

    def twet_at(self, makespan: Time) -> float:
        """The least TWET of a schedule that ends by `makespan`; infinite if there is none."""
        makespan = checked_time(self.calendar, makespan, "the makespan")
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

    def hypervolume(self, reference: Sequence[Time]) -> float:
        """The exact area that the front dominates, bounded by the (makespan, TWET) `reference`. O(pieces)."""
        return area_above(self.outline(), checked_reference(self.calendar, reference))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each corner: `makespan`, `twet`, with a calendar `makespan_date`, `solution` and `segment`.

        Every point on the line between two rows of one `segment` is a schedule too.
        """
        return corner_table(self).to_frame(zone_of(self.calendar))

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None) -> "Axes":
        """Draw TWET against makespan, on new axes by default. A `label` names the front in a legend."""
        from upmsp.display.curves import plot_front

        check_kind("the label", label, str | None, "text")
        lines = [corners for _, corners in segments(self)]
        return plot_front(ax, lines, dating_of(self.calendar, self.nadir[0] if self.pieces else 0), label)

    @classmethod
    def pooled(cls, fronts: Sequence["Front"]) -> "Front":
        """The non-dominated part of several stored fronts. A piece's `solution` is the index of its front.

        Stored coordinates are rounded, so values that differ by rounding alone tie, and the earlier front wins.
        """
        check_kind("the fronts to pool", fronts, Iterable, "a list of Fronts")
        for front in (fronts := list(fronts)):
            check_kind("each front to pool", front, Front, "a Front, such as result.front")
        calendars = {front.calendar for front in fronts}
        layers = [[piece._replace(solution=index) for piece in front] for index, front in enumerate(fronts)]
        while len(layers) > 1:
            layers = [_lower(*layers[first : first + 2]) for first in range(0, len(layers), 2)]
        return cls(layers[0] if layers else [], calendars.pop() if len(calendars) == 1 else None)


def segments(front: Front) -> list[tuple[int, list[Point]]]:
    """The solution and the corners of each unbroken stretch that one solution holds."""
    found: list[tuple[int, list[Point]]] = []
    for solution, start, end in front:
        if not found or (found[-1][0], found[-1][1][-1]) != (solution, start):
            found.append((solution, [start]))
        found[-1][1].extend([end] * (end != start))
    return found


def corner_table(front: Front) -> Table:
    calendar, rows = front.calendar, []
    for segment, (solution, corners) in enumerate(segments(front)):
        for makespan, twet in corners:
            date = {"makespan_date": calendar.moment(makespan)} if calendar else {}
            rows.append({"makespan": makespan, "twet": twet, **date, "solution": solution, "segment": segment})
    return Table(["makespan", "twet", *["makespan_date"] * bool(calendar), "solution", "segment"], rows)


def rounded_for_display(corners: Table, calendar: Calendar | None) -> Table:
    """Return a table of corners with fewer digits, in which each makespan is still met and each bound still holds."""
    roundings = {"makespan": math.ceil, "lower_bound": math.floor, "gap": math.ceil}
    rows = [dict(row) for row in corners.rows]
    for row in rows:
        if calendar:
            row["makespan_date"] = to_the_second(calendar, row["makespan"], math.ceil)
        row |= {key: float(figure(row[key], rounding)) for key, rounding in roundings.items() if key in row}
    return Table(corners.columns, rows)


def ends_in_words(front: Front) -> list[str]:
    ends = {"Shortest": front[0].start, "Cheapest": front[-1].end} if front.pieces else {}
    return [
        f"{name}: makespan {time_and_date(front.calendar, at)}, TWET {figure(twet)}."
        for name, (at, twet) in ends.items()
    ]


def _noise(piece: Piece) -> float:
    """How far rounding of its coordinates can move the piece's TWET."""
    (left, high), (right, low) = piece.start, piece.end
    return NOISE * (high + (right * (high - low) / (right - left) if right > left else 0))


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

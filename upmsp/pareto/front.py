"""A Pareto front of line segments and lone points, with makespan and TWET both minimised.

This is the front as users and result files see it, in floating point and in the instance's units. Solvers work on its
exact form, a `PlanArchive`. The functions after the class make the tables and sentences that show a front to people.
"""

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
    """A straight part of a front, from `start` to `end`, which are (makespan, TWET) points and may be equal.

    Every point on it is a timing of the solution with index `solution` in the result's `solutions`.
    """

    solution: int
    start: Point
    end: Point

    def twet_at(self, makespan: float) -> float:
        """Return the least TWET on the piece at or before a makespan, which must not be before the piece's start."""
        (left, high), (right, low) = self.start, self.end
        return low if makespan >= right else high + (low - high) * (makespan - left) / (right - left)


class Front:
    """The best trade-offs found between makespan and TWET, the total weighted earliness and tardiness.

    The makespan is the time at which the last job completes. Ending sooner forces jobs to be early, so TWET falls as
    the makespan grows. A front is a sequence of `Piece`s sorted by makespan, each a line segment or a lone point, and
    every point on a piece is a schedule. Between two pieces, a longer makespan gains nothing.

    You get one as `result.front`, and a schedule on it from `result.schedule(makespan)`. If it has a `calendar`, as it
    does when its instance has one, a makespan may also be given as a date.

    >>> front = Front([Piece(0, (8, 26), (10, 20)), Piece(0, (10, 20), (20, 0))])
    >>> front.ideal, front.nadir, front.twet_at(15), front.hypervolume((20, 30))
    ((8, 0), (20, 26), 10.0, 214.0)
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
        corners = rounded_for_display(corner_table(self), self.calendar)
        return summary_html(f"Front of {counted(len(self), 'piece')}", ends_in_words(self), corners)

    @property
    def ideal(self) -> Point:
        """The least makespan and the least TWET on the front, which one schedule seldom has together."""
        return self[0].start[0], self[-1].end[1]

    @property
    def nadir(self) -> Point:
        """The largest makespan and the largest TWET on the front."""
        return self[-1].end[0], self[0].start[1]

    def piece_at(self, makespan: Time) -> Piece | None:
        """Return the piece that holds the cheapest schedule ending by `makespan`, or None if none ends by then."""
        makespan = checked_time(self.calendar, makespan, "the makespan")
        index = bisect.bisect_right(self._starts, makespan + NOISE * max(makespan, 0))
        return self[index - 1] if index else None

    def twet_at(self, makespan: Time) -> float:
        """Return the least TWET of a schedule that ends by `makespan`, or infinity if none ends by then."""
        makespan = checked_time(self.calendar, makespan, "the makespan")
        piece = self.piece_at(makespan)
        return math.inf if piece is None else piece.twet_at(max(makespan, piece.start[0]))

    def outline(self) -> list[Point]:
        """Return the (makespan, TWET) corners of the boundary of the region that the front dominates, left to right.

        The boundary runs level across a gap between two pieces, and then drops. So not every corner is on the front.
        """
        corners: list[Point] = []
        for piece in self:
            step = [(piece.start[0], corners[-1][1])] if corners else []
            for corner in (*step, piece.start, piece.end):
                if not corners or corner != corners[-1]:
                    corners.append(corner)
        return corners

    def hypervolume(self, reference: Sequence[Time]) -> float:
        """Return the exact area that the front dominates, up to a (makespan, TWET) `reference` point. More is better.

        The area holds every point that is no better than some schedule in both objectives, and no worse than the
        reference in either. Compare fronts only under the same reference. The time taken is linear in the pieces.
        """
        return area_above(self.outline(), checked_reference(self.calendar, reference))

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas DataFrame with a row for each corner of the front, in order of makespan.

        The columns are `makespan`, `twet`, with a calendar `makespan_date`, `solution` (an index into the result's
        `solutions`) and `segment`. Every point on the line between two neighbouring rows of one `segment` is a schedule
        too.
        """
        return corner_table(self).to_frame(zone_of(self.calendar))

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None) -> "Axes":
        """Draw TWET against makespan on matplotlib axes, new ones by default, and return those.

        A `label` names the front in a legend.
        """
        from upmsp.display.curves import plot_front

        check_kind("the label", label, str | None, "text")
        lines = [corners for _, corners in segments(self)]
        return plot_front(ax, lines, dating_of(self.calendar, self.nadir[0] if self.pieces else 0), label)

    @classmethod
    def pooled(cls, fronts: Sequence["Front"]) -> "Front":
        """Return the front of several fronts of one instance: those parts of each that no other dominates.

        In the pooled front, a piece's `solution` is the index of the front that it came from. Values that differ by
        floating-point rounding alone tie, and the earlier front wins.

        >>> fronts = [Front([Piece(0, point, point)]) for point in [(8, 26), (9, 30), (12, 5)]]
        >>> [(piece.solution, piece.start) for piece in Front.pooled(fronts)]
        [(0, (8, 26)), (2, (12, 5))]
        """
        check_kind("the fronts to pool", fronts, Iterable, "a list of Fronts")
        for front in (fronts := list(fronts)):
            check_kind("each front to pool", front, Front, "a Front, such as result.front")
        calendars = {front.calendar for front in fronts}
        layers = [[piece._replace(solution=index) for piece in front] for index, front in enumerate(fronts)]
        while len(layers) > 1:
            layers = [_pooled_pair(*layers[first : first + 2]) for first in range(0, len(layers), 2)]
        return cls(layers[0] if layers else [], calendars.pop() if len(calendars) == 1 else None)


def segments(front: Front) -> list[tuple[int, list[Point]]]:
    """Return the solution's index and the corners of each unbroken run of pieces that one solution holds."""
    found: list[tuple[int, list[Point]]] = []
    for solution, start, end in front:
        if not found or (found[-1][0], found[-1][1][-1]) != (solution, start):
            found.append((solution, [start]))
        if end != start:
            found[-1][1].append(end)
    return found


def corner_table(front: Front) -> Table:
    """Return the rows and columns of `Front.to_frame` as a plain table, which needs no pandas."""
    calendar = front.calendar
    rows = []
    for segment, (solution, corners) in enumerate(segments(front)):
        for makespan, twet in corners:
            date = {"makespan_date": calendar.moment(makespan)} if calendar else {}
            rows.append({"makespan": makespan, "twet": twet, **date, "solution": solution, "segment": segment})
    date_column = ["makespan_date"] if calendar else []
    return Table(["makespan", "twet", *date_column, "solution", "segment"], rows)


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
    """Return one sentence on the front's shortest schedule and one on its cheapest, or none for an empty front."""
    ends = {"Shortest": front[0].start, "Cheapest": front[-1].end} if front.pieces else {}
    return [
        f"{name}: makespan {time_and_date(front.calendar, at)}, TWET {figure(twet)}."
        for name, (at, twet) in ends.items()
    ]


def _pooled_pair(first: list[Piece], second: Sequence[Piece] = ()) -> list[Piece]:
    """Return the non-dominated part of two fronts, by a sweep over the intervals on which both are linear."""
    cuts = sorted({point[0] for piece in (*first, *second) for point in (piece.start, piece.end)})
    fronts = Front(first), Front(second)
    out: list[Piece] = []
    source = None  # The piece that `out[-1]` was cut from, so that its next part can extend that.
    for left, right in zip(cuts, [*cuts[1:], math.inf], strict=False):
        active = [front[index - 1] for front in fronts if (index := bisect.bisect_right(front._starts, left))]
        noise = sum(map(_noise, active))
        for piece, start, end in _lowest_parts(active, left, right, noise):
            high, low = piece.twet_at(start), piece.twet_at(end)
            if start < piece.end[0]:
                continues = piece is source and out[-1].end[0] == start
                out.append(Piece(piece.solution, out.pop().start if continues else (start, high), (end, low)))
                source = piece
            elif not out or high < out[-1].end[1] - noise:
                out.append(Piece(piece.solution, (start, high), (start, high)))
                source = None
    return out


def _lowest_parts(active: list[Piece], left: float, right: float, noise: float) -> list[tuple[Piece, float, float]]:
    """Return (piece, from, to) for the lower of one or two pieces on an interval: two such parts if they cross.

    Within `noise` of each other, the first piece wins.
    """
    first, second = active[0], active[-1]
    before, after = (first.twet_at(makespan) - second.twet_at(makespan) for makespan in (left, right))
    if before <= noise and after <= noise:
        return [(first, left, right)]
    if before >= -noise and after >= -noise:
        return [(second, left, right)]
    crossing = left + (right - left) * before / (before - after)
    earlier, later = (first, second) if before < 0 else (second, first)
    return [(earlier, left, crossing), (later, crossing, right)]


def _noise(piece: Piece) -> float:
    """Return how far the rounding of a piece's coordinates can move its TWET."""
    (left, high), (right, low) = piece.start, piece.end
    return NOISE * (high + (right * (high - low) / (right - left) if right > left else 0))

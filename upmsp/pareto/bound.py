"""What no schedule can beat."""

import functools
import math
import numbers
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from upmsp.display.frames import Table, summary_html
from upmsp.errors import InputError, warn
from upmsp.options import check_kind
from upmsp.pareto.front import Front, Point
from upmsp.pareto.hypervolume import area_above, reference_beyond
from upmsp.pareto.outlines import height_at, is_refuted, upper_envelope
from upmsp.phrases import almost_floor, figure, share_text
from upmsp.problem.time.calendar import Calendar, Time, checked_time, dating_of, time_and_date

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DECIMALS = 9  # Of a share or a gap, so that rounding alone does not keep it from 1 or 0.


@dataclass(frozen=True)
class Bound:
    """A lower bound for a whole front.

    No schedule ends before the first point of `outline`. None that ends by a makespan has a TWET below the straight
    line between the points on either side of it, or below the last point's past it. `share` is the certified share: the
    hypervolume of the result's front over the bound's, 10% of that front's range past its nadir. A `weak` bound takes
    no account of jobs that compete for a machine, because the shop was too large for that in the time given.
    """

    outline: list[Point]
    share: float
    seconds: float = 0.0
    weak: bool = False
    interrupted: bool = False
    calendar: Calendar | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        check_kind("a bound's outline", self.outline, list | tuple, "a list of (makespan, TWET) points")
        if not self.outline or not all(isinstance(point, list | tuple) and len(point) == 2 for point in self.outline):
            raise InputError(f"a bound's outline must be a list of (makespan, TWET) points, not {self.outline!r:.40}")
        check_kind("a bound's share", self.share, numbers.Real, "a number")
        check_kind("the calendar", self.calendar, Calendar | None, "a Calendar or None")

    def __repr__(self) -> str:
        least, share = figure(self.least_makespan, almost_floor), figure(self.share, math.floor)
        return f"Bound(least makespan {least}, share {share}{', weak' * self.weak})"

    def _repr_html_(self) -> str:
        columns = ("makespan", "twet")
        lowered = ([float(figure(at, almost_floor)), float(figure(twet, math.floor))] for at, twet in self.outline)
        table = Table(columns, [dict(zip(columns, point, strict=True)) for point in lowered])
        return summary_html("Weak lower bound" if self.weak else "Lower bound", [bound_in_words(self)], table)

    @property
    def least_makespan(self) -> float:
        return self.outline[0][0]

    def twet_at(self, makespan: Time) -> float:
        """No schedule that ends by `makespan` has a lower TWET. Infinite if none can end by then.

        >>> [Bound([(8, 30), (20, 0)], share=1).twet_at(makespan) for makespan in (7, 10, 25)]
        [inf, 25.0, 0.0]
        """
        makespan = checked_time(self.calendar, makespan, "the makespan")
        return height_at(self.outline, max(makespan, -sys.float_info.max))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the outline, on new axes by default."""
        from upmsp.display.curves import plot_bound

        return plot_bound(ax, self.outline, dating_of(self.calendar, self.outline[-1][0]))


def bound_in_words(bound: Bound) -> str:
    return (
        f"The front has at least {share_text(bound.share)} of the optimal one's hypervolume. "
        f"No schedule can end before {time_and_date(bound.calendar, bound.least_makespan, almost_floor)}."
    )


def certified_share(outline: Sequence[Point], front: Front, reference: Point | None = None) -> float:
    """The front's hypervolume over the outline's. It has at least this share of the optimal front's."""
    reference = reference or reference_beyond([front])
    area = area_above(outline, reference)
    return round(front.hypervolume(reference) / area, _DECIMALS) if area else 1.0


def joined_bound(bounds: Sequence[Bound], front: Front) -> Bound:
    """Bounds of one instance as one, with the share of `front`."""
    outline = functools.reduce(upper_envelope, (bound.outline for bound in bounds))
    seconds, weak = sum(bound.seconds for bound in bounds), all(bound.weak for bound in bounds)
    return Bound(outline, certified_share(outline, front), seconds, weak, bounds[-1].interrupted)


def unrefuted_bound(bounds: Sequence[Bound], front: Front, instance_name: str) -> Bound | None:
    """The same for stored bounds, which may have been edited. Any that the front beats is left out, with a warning."""
    true = [bound for bound in bounds if not is_refuted(bound.outline, front)]
    if len(true) < len(bounds):
        warn(f"{instance_name}: ignored a stored bound, since a schedule beats it")
    return joined_bound(true, front) if true else None


def gap(bound: Bound, front: Front, makespan: float) -> float:
    """The largest share of the front's TWET at a makespan that a schedule which ends by then might save."""
    return _saving(front.twet_at(makespan), bound.twet_at(makespan))


def with_gaps(corners: Table, bound: Bound) -> Table:
    """A front's corners with the `lower_bound` on TWET at each makespan, and the `gap` of each corner to it."""
    floors = [min(bound.twet_at(row["makespan"]), row["twet"]) for row in corners.rows]
    rows = [
        row | {"lower_bound": floor, "gap": _saving(row["twet"], floor)}
        for row, floor in zip(corners.rows, floors, strict=True)
    ]
    return Table([*corners.columns, "lower_bound", "gap"], rows)


def _saving(twet: float, floor: float) -> float:
    return max(0.0, round(1 - floor / twet, _DECIMALS)) if twet else 0.0

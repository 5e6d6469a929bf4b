"""A lower bound for a whole front, and how close it shows a front to be to the optimal one.

`upmsp.bound` computes bounds, in `solvers.certify`. This module holds the record, and compares it with a front in two
ways: by the *certified share* of the hypervolume, and by the *gap* in TWET at one makespan.
"""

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
    """A lower bound for a whole front: a line of (makespan, TWET) points that no schedule can beat.

    You get one as `upmsp.bound(result).bound`. The optimal front lies between it and the result's front.

    - `outline` has the points, by rising makespan. No schedule ends before the first. None lies below the straight line
      between two neighbours, or below the last point's TWET.
    - `share`, from 0 to 1, is the hypervolume of the result's front over that of the bound. The front thus has at least
      this share of the optimal front's. The reference point is 10% of the front's range past its `nadir`.
    - `seconds` is the time spent on the bound, and `interrupted` says whether Ctrl-C cut that short.
    - A `weak` bound takes no account of jobs that compete for a machine, because the shop was too large for that in the
      time given.
    - With a `calendar`, which a result's bound has from its instance, a makespan may also be given as a date.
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
        return f"Bound(least makespan {least}, share {share}{', weak' if self.weak else ''})"

    def _repr_html_(self) -> str:
        columns = ("makespan", "twet")
        lowered = ([float(figure(at, almost_floor)), float(figure(twet, math.floor))] for at, twet in self.outline)
        table = Table(columns, [dict(zip(columns, point, strict=True)) for point in lowered])
        return summary_html("Weak lower bound" if self.weak else "Lower bound", [bound_in_words(self)], table)

    @property
    def least_makespan(self) -> float:
        """The time before which no schedule can end."""
        return self.outline[0][0]

    def twet_at(self, makespan: Time) -> float:
        """Return a TWET that no schedule ending by `makespan` can go below, or infinity if none can end by then.

        >>> [Bound([(8, 30), (20, 0)], share=1).twet_at(makespan) for makespan in (7, 10, 25)]
        [inf, 25.0, 0.0]
        """
        makespan = checked_time(self.calendar, makespan, "the makespan")
        return height_at(self.outline, max(makespan, -sys.float_info.max))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the bound's TWET against makespan on matplotlib axes, new ones by default, and return those."""
        from upmsp.display.curves import plot_bound

        return plot_bound(ax, self.outline, dating_of(self.calendar, self.outline[-1][0]))


def bound_in_words(bound: Bound) -> str:
    """Return two sentences that give a bound's share and least makespan, each rounded down so as to claim less."""
    return (
        f"The front has at least {share_text(bound.share)} of the optimal one's hypervolume. "
        f"No schedule can end before {time_and_date(bound.calendar, bound.least_makespan, almost_floor)}."
    )


def certified_share(outline: Sequence[Point], front: Front, reference: Point | None = None) -> float:
    """Return the front's hypervolume over the outline's. The front has at least this share of the optimal front's.

    The `reference` point is by default the usual margin past the front's nadir.
    """
    reference = reference or reference_beyond([front])
    area = area_above(outline, reference)
    return round(front.hypervolume(reference) / area, _DECIMALS) if area else 1.0


def joined_bound(bounds: Sequence[Bound], front: Front) -> Bound:
    """Return the highest of several bounds of one instance at each makespan, as one bound with the share of `front`."""
    outline = functools.reduce(upper_envelope, (bound.outline for bound in bounds))
    seconds, weak = sum(bound.seconds for bound in bounds), all(bound.weak for bound in bounds)
    return Bound(outline, certified_share(outline, front), seconds, weak, bounds[-1].interrupted)


def unrefuted_bound(bounds: Sequence[Bound], front: Front, instance_name: str) -> Bound | None:
    """Return the joined bound of those stored bounds that the front does not beat, or None if there are none.

    A stored bound may have been edited. One that a schedule beats is left out, with a warning.
    """
    unrefuted = [bound for bound in bounds if not is_refuted(bound.outline, front)]
    if len(unrefuted) < len(bounds):
        warn(f"{instance_name}: ignored a stored bound, since a schedule beats it")
    return joined_bound(unrefuted, front) if unrefuted else None


def gap(bound: Bound, front: Front, makespan: float) -> float:
    """Return the largest share of the front's TWET at a makespan that a schedule which ends by then might save."""
    return _saving(front.twet_at(makespan), bound.twet_at(makespan))


def with_gaps(corners: Table, bound: Bound) -> Table:
    """Return a front's table of corners with two more columns: the `lower_bound` on TWET there, and the `gap` to it."""
    lower_bounds = [min(bound.twet_at(row["makespan"]), row["twet"]) for row in corners.rows]
    rows = [
        row | {"lower_bound": lower_bound, "gap": _saving(row["twet"], lower_bound)}
        for row, lower_bound in zip(corners.rows, lower_bounds, strict=True)
    ]
    return Table([*corners.columns, "lower_bound", "gap"], rows)


def _saving(twet: float, lower_bound: float) -> float:
    """Return the share of a TWET that lies above a lower bound, which is 0 for a TWET of 0."""
    return max(0.0, round(1 - lower_bound / twet, _DECIMALS)) if twet else 0.0

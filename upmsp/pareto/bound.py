"""What no schedule can beat."""

import functools
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from upmsp.errors import InputWarning
from upmsp.pareto.front import Front, Point, area_above
from upmsp.pareto.outlines import height_at, higher, is_refuted
from upmsp.pareto.reference import reference_beyond

_DECIMALS = 9  # Of a share or a gap, so that rounding alone does not keep it from 1 or 0.
_NUMBERS, _ENDS = (int, float), (int, float, type(None))


@dataclass(frozen=True)
class Bound:
    """A lower bound for a whole front.

    No schedule ends before the first point of `outline`. None that ends by a makespan has a TWET below the straight
    line between the points on either side of it, or below the last point's past it. `share` is the certified share: the
    hypervolume of the result's front over the bound's, 10% of that front's range past its nadir. A `weak` bound takes
    no account of jobs that compete for a machine, because the shop was too large for that in the time given.
    """

    outline: list[Point] = field(repr=False)
    share: float
    seconds: float = 0.0
    weak: bool = False
    interrupted: bool = False

    @property
    def least_makespan(self) -> float:
        return self.outline[0][0]

    def twet_at(self, makespan: float) -> float:
        """No schedule that ends by `makespan` has a lower TWET. Infinite if none can end by then.

        >>> [Bound([(8, 30), (20, 0)], share=1).twet_at(makespan) for makespan in (7, 10, 25)]
        [inf, 25.0, 0.0]
        """
        return height_at(self.outline, makespan)


def certified_share(outline: Sequence[Point], front: Front, reference: Point | None = None) -> float:
    """The front's hypervolume over the outline's. It has at least this share of the optimal front's."""
    reference = reference or reference_beyond([front])
    area = area_above(outline, reference)
    return round(front.hypervolume(reference) / area, _DECIMALS) if area else 1.0


def joined(bounds: Sequence[Bound], front: Front) -> Bound:
    """Bounds of one instance as one, with the share of `front`."""
    outline = functools.reduce(higher, (bound.outline for bound in bounds))
    seconds, weak = sum(bound.seconds for bound in bounds), all(bound.weak for bound in bounds)
    return Bound(outline, certified_share(outline, front), seconds, weak, bounds[-1].interrupted)


def standing(bounds: Sequence[Bound], front: Front, instance_name: str) -> Bound | None:
    """The same for stored bounds, which may have been edited. Any that the front beats is left out, with a warning."""
    true = [bound for bound in bounds if not is_refuted(bound.outline, front)]
    if len(true) < len(bounds):
        warnings.warn(f"{instance_name}: ignored a stored bound, since a schedule beats it", InputWarning, stacklevel=2)
    return joined(true, front) if true else None


def ranges_in(details: Mapping[str, Any]) -> list[list[Any]]:
    """A result's `proven_ranges`, or none if another program has put something else under that key."""
    ranges = details.get("proven_ranges")
    is_sound = isinstance(ranges, list) and all(
        isinstance(each, list) and len(each) == 2 and type(each[0]) in _NUMBERS and type(each[1]) in _ENDS
        for each in ranges
    )
    return details["proven_ranges"] if is_sound else []


def gap(bound: Bound, front: Front, makespan: float) -> float:
    """The largest share of the front's TWET at a makespan that a schedule which ends by then might save."""
    twet = front.twet_at(makespan)
    return max(0.0, round(1 - bound.twet_at(makespan) / twet, _DECIMALS)) if twet else 0.0

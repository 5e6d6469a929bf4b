"""Quality indicators of a front of segments, against the pooled front of everything it is compared with.

Hypervolume is exact (`Front.hypervolume`). IGD+, additive epsilon and attainment surfaces are defined on points,
so they come from moocore, on points sampled along the segments.
"""

from collections.abc import Sequence
from itertools import accumulate

import moocore
import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from upmsp.pareto.bound import Bound, certified_share
from upmsp.pareto.front import Front, Point
from upmsp.pareto.hypervolume import area_above, objective_ranges
from upmsp.pareto.result import Result

Points = NDArray[np.float64]

SPACING = 0.002
MAX_SAMPLES = 4000


def sample(front: Front, scale: Point) -> Points:
    """Both ends of every piece and evenly spaced points between them, without the dominated ones.

    With the objectives divided by `scale`, neighbours on a segment are at most SPACING apart, unless the front is
    so long that this takes more than MAX_SAMPLES points.
    """
    starts = np.array([piece.start for piece in front], dtype=float)
    ends = np.array([piece.end for piece in front], dtype=float)
    lengths = np.hypot(*((ends - starts) / scale).T)
    steps = np.ceil(lengths / max(SPACING, lengths.sum() / MAX_SAMPLES)).astype(int)
    pieces = np.repeat(np.arange(len(steps)), steps)
    shares = (np.arange(len(pieces)) - (steps.cumsum() - steps)[pieces]) / steps[pieces]
    before_ends = starts[pieces] + shares[:, None] * (ends - starts)[pieces]
    return moocore.filter_dominated(np.vstack([before_ends, ends]))


class Yardstick:
    """A reference front and a reference point, which together score other fronts."""

    def __init__(self, front: Front, point: Point, bound: Bound | None = None) -> None:
        self.point = point
        self.bound = bound if bound and area_above(bound.outline, point) else None  # A share of no area says nothing.
        self.hypervolume = front.hypervolume(point)
        self.scale = objective_ranges(front.ideal, front.nadir)
        self.targets = sample(front, self.scale) / self.scale

    def score(self, front: Front) -> dict[str, float | None]:
        """The indicators of a front. The normalised hypervolume is None where the reference front has no area.

        IGD+ (Ishibuchi et al., 2015) is the mean distance from a point of the reference front to the region that
        `front` dominates. Additive epsilon (Zitzler et al., 2003) is the least shift of both objectives after which
        `front` covers the reference front. Both are in units of the reference front's ranges.

        >>> from upmsp.pareto.front import Piece
        >>> best, later = (Front([Piece(0, (start, 10), (start + 10, 0))]) for start in (10, 12))
        >>> {name: round(value, 2) for name, value in Yardstick(best, (30, 10)).score(later).items()}
        {'hypervolume': 130.0, 'normalised_hypervolume': 0.87, 'igd_plus': 0.14, 'epsilon': 0.2}
        """
        hypervolume = front.hypervolume(self.point)
        points = sample(front, self.scale) / self.scale
        share = certified_share(self.bound.outline, front, self.point) if self.bound else None
        return {
            "hypervolume": hypervolume,
            "normalised_hypervolume": hypervolume / self.hypervolume if self.hypervolume else None,
            "igd_plus": float(moocore.igd_plus(points, self.targets)),
            "epsilon": float(moocore.epsilon_additive(points, self.targets)),
            **({"certified_share": share} if self.bound else {}),
        }


def attainment(fronts: Sequence[Front], makespans: Points) -> Points:
    """Rows best, median, worst: the TWET that one run, half the runs and every run reach by each makespan.

    NaN where too few runs have a schedule that short.
    """
    pooled = Front.pooled(fronts)
    samples = [sample(front, objective_ranges(pooled.ideal, pooled.nadir)) for front in fronts]
    runs = np.repeat(np.arange(len(samples)), [len(points) for points in samples])
    rows = []
    for percentile in (0, 50, 100):
        surface = moocore.eaf(np.vstack(samples), runs, percentiles=[percentile])
        surface = surface[np.argsort(surface[:, 0])]
        reached = np.searchsorted(surface[:, 0], makespans, side="right")
        rows.append(np.concatenate([[np.nan], surface[:, 1]])[reached])
    return np.array(rows)


_ROUNDING = 1e-9  # A snapshot's corners are stored to twelve digits.


class Trace(BaseModel):
    """A value for each snapshot, the last being the end of the run. A count of 0 at the end means that none is kept."""

    algorithm: str
    seed: int
    seconds: list[float]
    evaluations: list[int]
    hypervolumes: list[float]

    @property
    def is_flat(self) -> bool:
        """Whether the run gave all that it found at once."""
        return self.hypervolumes[0] >= (1 - _ROUNDING) * self.hypervolumes[-1]


def trace_of(algorithm: str, result: Result, reference: Point) -> Trace:
    """It never falls, and ends on the exact value.

    A snapshot leaves corners out, which may add area or lose some. So none is credited with more than the final front
    has, and one of the final front itself with just that.
    """
    final = result.front.hypervolume(reference)
    earlier = [shot for shot in result.trace if shot.seconds < result.seconds]
    last = [shot.outline for shot in result.trace[len(earlier) :]]
    areas = accumulate(
        (final if shot.outline in last else min(shot.hypervolume(reference), final) for shot in earlier), max
    )
    return Trace(
        algorithm=algorithm,
        seed=result.seed,
        seconds=[*(shot.seconds for shot in earlier), result.seconds],
        evaluations=[*(shot.evaluations for shot in earlier), result.evaluations],
        hypervolumes=[*areas, final],
    )

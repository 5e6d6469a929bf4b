"""The quality indicators of a run's front, and its hypervolume over time.

To add an indicator, write a function like `_igd_plus` and give it a line in `INDICATORS`. The measures, the CSV files
and the tables all take it from there.

Hypervolume is exact (`Front.hypervolume`). IGD+, additive epsilon and attainment surfaces are defined on points, so
they come from moocore, on points sampled along the segments.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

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
_MOST_SAMPLES = 4000


_SNAPSHOT_ROUNDING = 1e-9  # A snapshot's corners are stored to twelve digits.


class SampledFront(NamedTuple):
    """A run's front, with what several indicators need of it.

    `samples` has a (makespan, TWET) row for each sampled point, in units of the reference front's ranges.
    """

    front: Front
    samples: Points
    hypervolume: float


class ReferenceFront:
    """The front that runs are measured against, with the reference `point` and the lower `bound`, if there is one.

    It is usually the pooled front of a comparison. `scale` is its range in each objective, and its `samples` are in
    those units.
    """

    def __init__(self, front: Front, point: Point, bound: Bound | None = None) -> None:
        self.point = point
        self.bound = bound if bound and area_above(bound.outline, point) else None  # A share of no area says nothing.
        self.hypervolume = front.hypervolume(point)
        self.scale = objective_ranges(front.ideal, front.nadir)
        self.samples = sample(front, self.scale) / self.scale

    def score(self, front: Front) -> dict[str, float | None]:
        """Return a front's hypervolume and each of its `INDICATORS`, by name. One that is not defined is None.

        >>> from upmsp.pareto.front import Piece
        >>> best, later = (Front([Piece(0, (start, 10), (start + 10, 0))]) for start in (10, 12))
        >>> score = ReferenceFront(best, (30, 10)).score(later)
        >>> [round(score[name], 2) for name in ("hypervolume", "normalised_hypervolume", "igd_plus", "epsilon")]
        [130.0, 0.87, 0.14, 0.2]
        """
        run = SampledFront(front, sample(front, self.scale) / self.scale, front.hypervolume(self.point))
        values = {indicator.name: indicator.measure(run, self) for indicator in INDICATORS}
        return {"hypervolume": run.hypervolume, **values}


class Indicator(NamedTuple):
    """A number that says how good one run's front is.

    `name` is its key in the measures and its column in the CSV files. `heading` is its column on pages and in LaTeX,
    where its means are shown to `decimals` places. `measure` returns its value, or None where it has none.
    """

    name: str
    heading: str
    measure: Callable[[SampledFront, ReferenceFront], float | None]
    decimals: int
    higher_is_better: bool


def _normalised_hypervolume(run: SampledFront, reference: ReferenceFront) -> float | None:
    """Return the run's share of the reference front's hypervolume, or None if that is 0."""
    return run.hypervolume / reference.hypervolume if reference.hypervolume else None


def _igd_plus(run: SampledFront, reference: ReferenceFront) -> float:
    """Return the mean distance from the reference front to the region that the run dominates.

    The indicator is that of Ishibuchi et al. (2015).
    """
    return float(moocore.igd_plus(run.samples, reference.samples))


def _additive_epsilon(run: SampledFront, reference: ReferenceFront) -> float:
    """Return the least shift of both objectives after which the run covers the reference front.

    The indicator is that of Zitzler et al. (2003).
    """
    return float(moocore.epsilon_additive(run.samples, reference.samples))


def _certified_share(run: SampledFront, reference: ReferenceFront) -> float | None:
    """Return the share of the optimal hypervolume that the run is proven to have, or None without a lower bound."""
    return certified_share(reference.bound.outline, run.front, reference.point) if reference.bound else None


INDICATORS = (
    Indicator("normalised_hypervolume", "Normalised hypervolume", _normalised_hypervolume, 4, higher_is_better=True),
    Indicator("igd_plus", "IGD+", _igd_plus, 4, higher_is_better=False),
    Indicator("epsilon", "Additive epsilon", _additive_epsilon, 4, higher_is_better=False),
    Indicator("certified_share", "Certified share", _certified_share, 4, higher_is_better=True),
)
"""What is measured of every run and averaged over instances. The plain hypervolume is stored too, but has no mean."""


def sample(front: Front, scale: Point) -> Points:
    """Return both ends of every piece and evenly spaced points between them, without the dominated ones.

    With the objectives divided by `scale`, neighbours on a segment are at most `SPACING` apart, unless the front is so
    long that this takes more than `_MOST_SAMPLES` points.
    """
    starts = np.array([piece.start for piece in front], dtype=float)
    ends = np.array([piece.end for piece in front], dtype=float)
    lengths = np.hypot(*((ends - starts) / scale).T)
    steps = np.ceil(lengths / max(SPACING, lengths.sum() / _MOST_SAMPLES)).astype(int)
    pieces = np.repeat(np.arange(len(steps)), steps)
    shares = (np.arange(len(pieces)) - (steps.cumsum() - steps)[pieces]) / steps[pieces]
    before_ends = starts[pieces] + shares[:, None] * (ends - starts)[pieces]
    return moocore.filter_dominated(np.vstack([before_ends, ends]))


def attainment(fronts: Sequence[Front], makespans: Points) -> Points:
    """Return three rows: the TWET that the best run, half the runs and every run reach by each makespan.

    A value is NaN where too few runs have a schedule that short.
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


class Trace(BaseModel):
    """One run's progress: the seconds, evaluations and hypervolume at each snapshot, and at the run's end.

    If the last count of evaluations is 0, the algorithm keeps no count.
    """

    algorithm: str
    seed: int
    seconds: list[float]
    evaluations: list[int]
    hypervolumes: list[float]

    @property
    def is_flat(self) -> bool:
        """Whether the run gave all that it found at once."""
        return self.hypervolumes[0] >= (1 - _SNAPSHOT_ROUNDING) * self.hypervolumes[-1]


def trace_of(algorithm: str, result: Result, reference: Point) -> Trace:
    """Return a run's trace at a reference point. Its hypervolume never falls, and ends on the exact value.

    A snapshot leaves corners out, which may add area or lose some. So none is credited with more than the final front
    has, and one of the final front itself with just that.
    """
    final_area = result.front.hypervolume(reference)
    earlier = [snapshot for snapshot in result.trace if snapshot.seconds < result.seconds]
    final_outlines = [snapshot.outline for snapshot in result.trace[len(earlier) :]]
    areas = accumulate(
        (
            final_area if snapshot.outline in final_outlines else min(snapshot.hypervolume(reference), final_area)
            for snapshot in earlier
        ),
        max,
    )
    return Trace(
        algorithm=algorithm,
        seed=result.seed,
        seconds=[*(snapshot.seconds for snapshot in earlier), result.seconds],
        evaluations=[*(snapshot.evaluations for snapshot in earlier), result.evaluations],
        hypervolumes=[*areas, final_area],
    )

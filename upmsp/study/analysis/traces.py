"""A run's hypervolume as it grows."""

from itertools import accumulate

from pydantic import BaseModel

from upmsp.pareto.front import Point
from upmsp.pareto.result import Result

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

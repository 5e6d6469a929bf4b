"""The archive: the solutions that each hold a part of their joint Pareto front, with that front in exact numbers.

Every solver collects what it finds in an archive, and a result's `Front` is made from it at the end. Solutions are
plans (see `timing.plans`), and the front is an envelope (see `envelope`), in grid steps.
"""

import bisect
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from upmsp.pareto.envelope import LINE, has_owner_from, lower_envelope, pruned_envelope, renumbered
from upmsp.pareto.front import Front, Piece
from upmsp.pareto.timing.plans import blank_plans
from upmsp.pareto.timing.timer import Timer
from upmsp.problem.instance import Instance
from upmsp.problem.packed.shop import Shop

_SLOPE = 3  # Its place in a line as a tuple.


@dataclass(frozen=True, slots=True)
class PlanArchive:
    """Plans in order of makespan, and the envelope of their curves.

    The `owner` of each of the `lines` is an index into `plans`. `visited` has, for each plan, a bit for each
    neighbourhood in which the local search has tried it.

    The plans and lines never change, so any thread may read them. Where curves tie, the plan that came first stays.
    With `keeps_ties`, which replans set, it also keeps the one point at which another plan's curve falls to its level.
    """

    plans: np.ndarray
    lines: np.ndarray
    visited: np.ndarray
    keeps_ties: bool = False

    @classmethod
    def empty(cls, shop: Shop, *, keeps_ties: bool = False) -> "PlanArchive":
        """Return an archive without plans."""
        return cls(blank_plans(shop, 0), np.empty(0, LINE), np.empty(0, np.uint8), keeps_ties)

    @classmethod
    def of(cls, timer: Timer, plans: np.ndarray, *, keeps_ties: bool = False) -> "PlanArchive":
        """Return the archive of those plans that hold a part of their joint front."""
        return cls.empty(timer.instance.shop, keeps_ties=keeps_ties).with_plans(timer, plans)

    def __len__(self) -> int:
        return len(self.plans)

    def with_plans(self, timer: Timer, plans: np.ndarray) -> "PlanArchive":
        """Return the archive of these solutions and the given ones. A plan that breaks a hard limit adds nothing."""
        lines = timer.with_curves(self.lines, plans, len(self))
        return self._extended(lines, plans, np.zeros(len(plans), np.uint8))

    def union(self, other: "PlanArchive") -> "PlanArchive":
        """Return the archive of the plans of both archives. On ties this one's stay."""
        lines = lower_envelope(self.lines, renumbered(other.lines, len(self)))
        return self._extended(lines, other.plans, other.visited)

    def _extended(self, lines: np.ndarray, plans: np.ndarray, visited: np.ndarray) -> "PlanArchive":
        """Return the archive of the envelope `lines`, without the plans that add nothing to it.

        The lines' owners count this archive's plans and then the given `plans`, which have the bits `visited`. If
        none of those owns a line, the result is this very archive.
        """
        if not has_owner_from(lines, len(self)):
            return self
        lines, kept = pruned_envelope(lines, self.keeps_ties)
        plans, visited = np.concatenate((self.plans, plans)), np.concatenate((self.visited, visited))
        return PlanArchive(plans[kept], lines, visited[kept], self.keeps_ties)

    def starts(self) -> np.ndarray:
        """Return the makespan at which each line starts, in grid steps as floats."""
        return self.lines["numerator"] / self.lines["denominator"]

    def line_at(self, deadline: Fraction | int) -> int:
        """Return the index of the line that is in force at a deadline in grid steps, or -1 if nothing ends by then."""
        numerators, denominators = self.lines["numerator"].item, self.lines["denominator"].item
        indices = range(len(self.lines))
        return bisect.bisect_right(indices, 0, key=lambda index: numerators(index) - deadline * denominators(index)) - 1

    def best_by(self, deadline: Fraction | int) -> tuple[np.ndarray, Fraction | int | None]:
        """Return the cheapest plan that ends by a deadline and its cost, both measured in grid steps.

        If no plan ends by then, return the shortest plan and None.
        """
        index = self.line_at(deadline)
        _, _, intercept, slope, owner = self.lines[max(index, 0)].item()
        return self.plans[owner], intercept - slope * deadline if index >= 0 else None

    def front(self, instance: Instance) -> Front:
        """Return the envelope as a `Front` in the instance's units, with each coordinate rounded only once."""
        pieces: list[Piece] = []
        lines = self.lines.tolist()
        for line, following in zip(lines, [*lines[1:], *lines[-1:]], strict=True):
            piece = _piece(instance, line, following)
            if line[_SLOPE] or not pieces or pieces[-1].end != piece.start or pieces[-1].solution != piece.solution:
                pieces.append(piece)
        return Front(pieces)

    def piece(self, instance: Instance, index: int) -> Piece:
        """Return the piece of `front` that the line of this index gives."""
        lines = self.lines[index : index + 2].tolist()
        return _piece(instance, lines[0], lines[-1])


def _piece(instance: Instance, line: tuple[int, ...], following: tuple[int, ...]) -> Piece:
    """Return a falling line up to the start of the following one, or a level line's first point, in users' units."""
    _, _, intercept, slope, owner = line
    points = []
    for numerator, denominator, *_ in (line, following if slope else line):
        cost, divisor = intercept * denominator - slope * numerator, denominator * instance.time_scale
        points.append((numerator / divisor, cost / (divisor * instance.weight_scale)))
    return Piece(owner, *points)

"""`Archive`: the solutions that hold a part of their joint front, as users see and change it."""

import math
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.options import AN_INSTANCE, check_kind
from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.envelope import LINE, has_owner_from
from upmsp.pareto.front import NOISE, Front, Piece
from upmsp.pareto.hypervolume import area_above, checked_reference
from upmsp.pareto.nearest import nearest_line
from upmsp.pareto.timing.timer import Timer
from upmsp.problem.instance import Instance
from upmsp.toolkit.in_numba.arguments import time_or_infinity
from upmsp.toolkit.population import Population, check_instance, complete_plans_in, plans_in, population_of
from upmsp.toolkit.solution import Solution, solution_of
from upmsp.toolkit.solution_kernels import outline

_UPDATING = threading.Lock()  # It is held only for a moment, so all archives can share it.


class Archive(Sequence[Solution]):
    """A Pareto archive of line segments: the solutions whose curves are the lowest somewhere, in order of makespan.

    It starts with those of `solutions` that do not dominate each other, so `Archive(instance, archive)` is a copy. It
    is a sequence of `Solution`s. Dominance is decided exactly, and where curves tie the earlier solution stays.
    Partial solutions are refused. The archive also remembers which solutions `local_search` has visited.
    Several threads may add to it.

    >>> from upmsp import Instance, Job
    >>> instance = Instance(machines=["Lathe", "Mill"], jobs=[Job("A", 10, 12, 2, 4)], processing=[[4], [6]])
    >>> slow, fast = Solution(instance, [[], [0]]), Solution(instance, [[0], []])
    >>> archive = Archive(instance, slow)
    >>> archive.dominates(fast), archive.add(fast), archive.add(fast)
    (False, True, False)
    >>> archive.nearest(fast)
    Piece(solution=0, start=(4.0, 12.0), end=(6.0, 8.0))
    >>> archive.best_by(5), archive.hypervolume((12, 20))
    (Solution([[0], []]), 124.0)
    """

    __slots__ = ("_front", "_instance", "_packed")

    def __init__(self, instance: Instance, solutions: Any = ()) -> None:
        check_kind("the instance", instance, Instance, AN_INSTANCE)
        self._instance = instance
        self._packed = _with_solutions(instance, PlanArchive.empty(instance.shop), solutions)
        self._front: tuple[PlanArchive, Front] | None = None

    def __repr__(self) -> str:
        return f"Archive of {len(self)}: {self.front}"

    def __len__(self) -> int:
        return len(self._packed)

    def __iter__(self) -> Iterator[Solution]:
        return iter(self.solutions)

    def __getitem__(self, index: Any) -> Any:
        return self.solutions[index]

    def __reduce__(self) -> Any:
        return Archive, (self._instance, self.solutions)

    def __deepcopy__(self, _: Any) -> "Archive":
        return Archive(self._instance, self)

    @property
    def solutions(self) -> Population:
        """Its present solutions. A piece's `solution` is an index into these."""
        return population_of(self._instance, self._packed.plans)

    @property
    def front(self) -> Front:
        """Its present front, as a result has it."""
        packed = self._packed
        if self._front is None or self._front[0] is not packed:
            self._front = packed, Front(packed.front(self._instance), self._instance.calendar)
        return self._front[1]

    def add(self, solutions: Any) -> bool:
        """Add solutions, drop those that no longer hold a part of the front, and return whether the front gained.

        A solution that breaks a hard limit adds nothing. Those of another archive are not timed again.
        """
        before = self._packed
        self._update(before, after := _with_solutions(self._instance, before, solutions))
        return after is not before

    def dominates(self, solution: Solution) -> bool:
        """Return whether the front is at least as good as a solution at every makespan, so that it adds nothing."""
        packed, plans = self._packed, complete_plans_in(self._instance, _checked(solution))
        return not has_owner_from(Timer(self._instance).with_curves(packed.lines, plans, len(packed)), len(packed))

    def nearest(self, solution: Solution) -> Piece:
        """Return the piece of the front that is nearest to a solution's curve, as MOPSO-LS chooses its guides.

        Distances are between segments, with both objectives scaled to the front's range. The first piece wins a tie.
        """
        packed, plans = self._filled(), plans_in(self._instance, _checked(solution))
        curve = Timer(self._instance).with_curves(np.empty(0, LINE), plans, 0)
        if not len(curve):
            raise InputError("the solution breaks a hard limit, so it has no curve to be near")
        return packed.piece(self._instance, nearest_line(packed.lines, curve))

    def best_by(self, makespan: float = math.inf) -> Solution:
        """Return the solution with the least TWET by `makespan`, or the shortest one if none can end by then."""
        packed, steps = self._filled(), time_or_infinity(makespan) * self._instance.time_scale * (1 + NOISE)
        line = max(0, int(packed.starts().searchsorted(steps, "right")) - 1)
        return solution_of(self._instance, packed.plans[packed.lines["owner"][line]])

    def hypervolume(self, reference: Sequence[float]) -> float:
        """Return the exact area that the front dominates, up to a (makespan, TWET) `reference` point."""
        packed, point = self._packed, checked_reference(self._instance.calendar, reference)
        corners = outline(solution_of(self._instance, packed.plans[0]), packed.lines).tolist() if len(packed) else []
        return area_above(corners, point)

    def _update(self, before: PlanArchive, after: PlanArchive) -> None:
        """Take the packed archive that was made from the one `before`, and keep what other threads have added since."""
        with _UPDATING:
            self._packed = after if self._packed is before else self._packed.union(after)

    def _add_plans(self, plans: np.ndarray) -> None:
        """Add plans, which are not checked."""
        self._update(before := self._packed, before.with_plans(Timer(self._instance), plans))

    def _filled(self) -> PlanArchive:
        """Return the packed archive, or raise an InputError if it is empty."""
        if not len(packed := self._packed):
            raise InputError("the archive is empty")
        return packed


def _with_solutions(instance: Instance, packed: PlanArchive, solutions: Any) -> PlanArchive:
    """Return a packed archive with a user's solutions added. It is the same object if they add nothing."""
    if isinstance(solutions, Archive):
        return packed.union(packed_in(instance, "the archive", solutions))
    plans = complete_plans_in(instance, solutions)
    return packed.with_plans(Timer(instance), plans) if len(plans) else packed


def packed_in(instance: Instance, name: str, archive: Archive) -> PlanArchive:
    """Return what an archive holds, or raise an InputError if the argument of this name is none of the instance's."""
    check_kind(name, archive, Archive, "an Archive")
    check_instance(instance, archive._instance)
    return archive._packed


def _checked(solution: Any) -> Any:
    """Return an argument that must be one solution, or raise an InputError."""
    check_kind("the solution", solution, Solution, "a Solution")
    return solution

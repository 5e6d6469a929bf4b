"""What a solver returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from upmsp.errors import InputError
from upmsp.options import check_number
from upmsp.pareto.bound import Bound
from upmsp.pareto.front import Front, Point, area_above
from upmsp.problem.calendar import time_in
from upmsp.problem.instance import Instance
from upmsp.problem.replan import Replan
from upmsp.problem.schedule import Schedule, Sequences
from upmsp.version import __version__


class Snapshot(NamedTuple):
    """The front at one moment of a run, as a polyline through at most 64 of its corners."""

    seconds: float
    evaluations: int
    outline: list[Point]

    def hypervolume(self, reference: Sequence[float]) -> float:
        """The area that the outline dominates: the front's own if no corner was left out, otherwise close to it."""
        return area_above(self.outline, reference)


@dataclass(frozen=True, kw_only=True)
class Result:
    """A front, the solutions that hold it, and the record of the run.

    `seconds` is wall-clock search time, without loading or compiling. `evaluations` counts the candidate solutions
    whose fate was decided. `details` holds what only some algorithms know, such as `iterations` or `proven`.
    `bound` is None until `upmsp.bound` has found one. After a `replan`, `instance` has the jobs that were pinned.
    """

    instance_name: str
    algorithm: str
    solutions: list[Sequences] = field(repr=False)
    front: Front
    seed: int = 0
    threads: int = 1
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    evaluations: int = 0
    parameters: dict[str, Any] = field(default_factory=dict)
    version: str = __version__
    instance_checksum: str = ""
    cpu_model: str = ""
    trace: list[Snapshot] = field(default_factory=list, repr=False)
    details: dict[str, Any] = field(default_factory=dict)
    interrupted: bool = False
    bound: Bound | None = None
    instance: Instance | None = field(default=None, repr=False, compare=False)
    replan: Replan | None = field(default=None, repr=False)

    def schedule(self, makespan: float | datetime | None = None) -> Schedule:
        """The cheapest schedule that ends by `makespan`: by default the run's `max_makespan`, or no limit."""
        from upmsp.pareto.timing import schedule_of

        if self.instance is None:
            raise InputError("this result was read without its instance, which a schedule needs")
        if makespan is None:
            makespan = self.details.get("max_makespan", float("inf"))
        makespan = time_in(self.instance.calendar, makespan, "the makespan")
        if makespan != float("inf"):
            check_number("the makespan", makespan, 0)
        piece = self.front.piece_at(makespan)
        if piece is None:
            raise InputError(
                f"no schedule found ends by {makespan:.15g}: the shortest ends at {self.front.ideal[0]:.15g}"
            )
        if self.replan:  # So that no job stays later than the front's own makespan for this cost.
            makespan = min(makespan, piece.end[0])
        return schedule_of(self.instance, self.solutions[piece.solution], max(makespan, piece.start[0]), self.replan)

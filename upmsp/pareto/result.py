"""What a solver returns."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from upmsp.display.frames import Table, summary_html
from upmsp.errors import InputError
from upmsp.options import AN_INSTANCE, check_kind
from upmsp.pareto.bound import Bound, bound_in_words, with_gaps
from upmsp.pareto.front import Front, Point, corner_table, ends_in_words, rounded_for_display
from upmsp.pareto.hypervolume import area_above, checked_reference
from upmsp.phrases import counted, shown
from upmsp.problem.instance import Instance
from upmsp.problem.replanning.replan import Replan
from upmsp.problem.schedule import Schedule, Sequences
from upmsp.problem.time.calendar import Calendar, Time, checked_time, dating_of, time_and_date, zone_of
from upmsp.version import __version__

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


INTERRUPTED_FRONT = "Interrupted: this is the front found so far."
ROUNDED = "rounded"
_CLAIMS = ("proven", "proven_ranges", "proven_points")
_MOST_DISTORTION = 1e-6  # Past this, the best schedule of the rounded shop may be noticeably worse than the true one's.
_NUMBERS, _ENDS = (int, float), (int, float, type(None))


class Snapshot(NamedTuple):
    """The front at one moment of a run, as a polyline through at most 64 of its corners."""

    seconds: float
    evaluations: int
    outline: list[Point]

    def hypervolume(self, reference: Sequence[float]) -> float:
        """The area that the outline dominates: the front's own if no corner was left out, otherwise close to it."""
        return area_above(self.outline, checked_reference(None, reference))


@dataclass(frozen=True, kw_only=True)
class Result:
    """A front, the solutions that hold it, and the record of the run.

    `seconds` is wall-clock search time, without loading or compiling. `evaluations` counts the candidate solutions
    whose fate was decided. `details` holds what only some algorithms know, such as `iterations` or `proven`.
    `bound` is None until `upmsp.bound` has found one. After a `replan`, `instance` has the jobs that were pinned.
    """

    instance_name: str
    algorithm: str
    solutions: list[Sequences]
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
    trace: list[Snapshot] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    interrupted: bool = False
    bound: Bound | None = None
    instance: Instance | None = field(default=None, compare=False)
    replan: Replan | None = None

    def __post_init__(self) -> None:
        check_kind("a result's front", self.front, Front, "a Front")
        check_kind("a result's bound", self.bound, Bound | None, "a Bound or None")
        check_kind("a result's instance", self.instance, Instance | None, AN_INSTANCE)
        calendar = self.instance.calendar if self.instance else self.front.calendar
        if self.front.calendar is not calendar:
            object.__setattr__(self, "front", Front(self.front, calendar))
        if self.bound and self.bound.calendar is not calendar:
            object.__setattr__(self, "bound", dataclasses.replace(self.bound, calendar=calendar))

    def __repr__(self) -> str:
        parts = [
            shown(self.instance_name),
            shown(self.algorithm),
            repr(self.front),
            *[repr(self.bound)] * bool(self.bound),
        ]
        return f"Result({', '.join(parts + ['interrupted'] * self.interrupted)})"

    def _repr_html_(self) -> str:
        notes = [INTERRUPTED_FRONT * self.interrupted, missed_limit_in_words(self)]
        lines = [verdict(self), *filter(None, notes), *ends_in_words(self.front)]
        return summary_html(run_in_words(self), lines, rounded_for_display(front_table(self), self.front.calendar))

    def schedule(self, makespan: Time | None = None) -> Schedule:
        """The cheapest schedule that ends by `makespan`: by default the run's `max_makespan`, or no limit."""
        from upmsp.pareto.timing.timer import schedule_of

        instance = instance_of(self, "a schedule")
        given = self.details.get("max_makespan", math.inf) if makespan is None else makespan
        limit = checked_time(instance.calendar, given, "the makespan")
        piece = self.front.piece_at(limit)
        if piece is None:
            wanted = time_and_date(instance.calendar, limit, math.floor)
            shortest = time_and_date(instance.calendar, self.front.ideal[0])
            raise InputError(f"no schedule found ends by {wanted}: the shortest ends at {shortest}")
        if self.replan:  # So that no job stays later than the front's own makespan for this cost.
            limit = min(limit, piece.end[0])
        return schedule_of(instance, self.solutions[piece.solution], max(limit, piece.start[0]), self.replan)

    def to_frame(self) -> "pd.DataFrame":
        """The front's frame. A bound adds the `lower_bound` on TWET at each row, and the `gap` to it as a share."""
        return front_table(self).to_frame(zone_of(self.front.calendar))

    def plot(self, ax: "Axes | None" = None, label: str | None = None) -> "Axes":
        """Draw the front and any bound, on new axes by default."""
        from upmsp.display.curves import plot_bound

        ax = self.front.plot(ax, label=self.algorithm if label is None else label)
        if self.bound:
            end = self.front.nadir[0]
            outline = [*(point for point in self.bound.outline if point[0] < end), (end, self.bound.twet_at(end))]
            plot_bound(ax, outline, dating_of(self.front.calendar, end))
        return ax


def instance_of(result: Result, purpose: str) -> Instance:
    if result.instance is None:
        raise InputError(f"this result was read without its instance, which {purpose} needs")
    return result.instance


def kept_schedule(result: Result) -> Schedule:
    """The schedule that a result stands for: its default one or, if it missed its `max_makespan`, the shortest."""
    return result.schedule(result.front.ideal[0] if result.details.get("max_makespan_met") is False else None)


def front_table(result: Result) -> Table:
    corners = corner_table(result.front)
    return with_gaps(corners, result.bound) if result.bound else corners


def run_in_words(result: Result) -> str:
    effort = f"{counted(result.evaluations, 'evaluation')} in {result.seconds:.1f} s"
    # `threads` is what the run was allowed. Some solvers use only one, and others use fewer on a small instance.
    threads = "1 thread" if result.threads == 1 else f"up to {counted(result.threads, 'thread')}"
    return f"{result.instance_name}: {result.algorithm}, {effort} on {threads}."


def verdict(result: Result) -> str:
    """How far a result can be trusted."""
    has_rules = bool(result.instance and result.instance.rules)
    return trust_in_words(result.details, result.bound, result.front.calendar, has_rules)


def missed_limit_in_words(result: Result) -> str | None:
    limit = limit_in_words(result.details, result.front.calendar)
    if limit is None or result.details.get("max_makespan_met") is not False:
        return None
    shortest = time_and_date(result.front.calendar, result.front.ideal[0])
    return f"no schedule found ends by {limit}; kept the shortest, which ends at {shortest}"


def trust_in_words(details: Mapping[str, Any], bound: Bound | None, calendar: Calendar | None, has_rules: bool) -> str:
    """A proof covers what was asked for, which may be only part of the front."""
    if details.get("proven") is True:
        return _proof(details, calendar)
    if bound:
        weak = " The bound is weak: the shop is too large for a better one in this time." * bound.weak
        if has_rules:
            weak += " Under working hours and hard limits the bound is loose, so the front may be far better than that."
        return bound_in_words(bound) + weak
    if isinstance(points := details.get("proven_points"), list) and points:
        return f"The front is not wholly proven; the result's details list {counted(len(points), 'proven point')}."
    return "The front is the best found, not proven optimal."


def limit_in_words(details: Mapping[str, Any], calendar: Calendar | None) -> str | None:
    """The run's `max_makespan`, unless it has none or another program has put something else under that key."""
    limit = details.get("max_makespan")
    return time_and_date(calendar, limit, math.floor) if isinstance(limit, int | float) else None


def _proof(details: Mapping[str, Any], calendar: Calendar | None) -> str:
    limit = limit_in_words(details, calendar)
    if limit and details.get("max_makespan_met") is False:
        return f"It is proven that no schedule can end by {limit}."
    part = {"makespan": "The least makespan", "twet": "The least TWET"}.get(str(details.get("focus")), "The front")
    rounded = ", to within the rounding of the shop's numbers" * (details.get("rounded") is True)
    return f"{part} is proven optimal{f' for makespans up to {limit}' if limit else ''}{rounded}."


def proven_ranges_in(details: Mapping[str, Any]) -> list[list[Any]]:
    """A result's `proven_ranges`, or none if another program has put something else under that key."""
    ranges = details.get("proven_ranges")
    is_sound = isinstance(ranges, list) and all(
        isinstance(each, list) and len(each) == 2 and type(each[0]) in _NUMBERS and type(each[1]) in _ENDS
        for each in ranges
    )
    return details["proven_ranges"] if is_sound else []


def without_claims(details: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in details.items() if key not in _CLAIMS}


def with_rounding(details: dict[str, Any], instance: Instance) -> dict[str, Any]:
    """Return the details of a new result, marked if its shop is rounded, and without the proofs that this spoils.

    A proof that no schedule meets a limit holds however coarse the rounding is.
    """
    if instance.distortion > _MOST_DISTORTION and "proven" in details and details.get("max_makespan_met") is not False:
        details = without_claims(details) | {"proven": False, "proven_ranges": [], "proven_points": []}
    return details | {ROUNDED: True} if instance.distortion else details

"""What a solver returns: a front, its solutions, and the record of the run.

The functions after `Result` read its `details`, and say in words how far it can be trusted. A result read from a file
may have been written by another program, so they do not rely on what `details` holds. Its *claims* are the keys that
say what is proven. Figures in sentences are rounded so as to claim less.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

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
from upmsp.problem.time.calendar import Time, checked_time, dating_of, time_and_date, zone_of
from upmsp.version import __version__

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


INTERRUPTED_FRONT = "Interrupted: this is the front found so far."
ROUNDED = "rounded"  # The key in `details` that marks the result of a rounded shop.
_CLAIMS = ("proven", "proven_ranges", "proven_points")
RESERVED_DETAILS = {
    *_CLAIMS,
    *(ROUNDED, "stopped_by", "focus", "max_makespan", "max_makespan_met"),
    *("solver", "time_limit", "environment", "attempts", "late_solutions", "garbled_lines"),
}
"""The keys of `details` that the package itself sets and acts on, and that a user's algorithm therefore may not."""
_MOST_DISTORTION = 1e-6  # Past this, the best schedule of the rounded shop may be noticeably worse than the true one's.

_Solution = TypeVar("_Solution")


class Snapshot(NamedTuple):
    """The front at one moment of a run, as a polyline through at most 64 of its (makespan, TWET) corners."""

    seconds: float
    evaluations: int
    outline: list[Point]

    def hypervolume(self, reference: Sequence[float]) -> float:
        """Return the area that the outline dominates up to `reference`: the front's own, if no corner was left out."""
        return area_above(self.outline, checked_reference(None, reference))


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of `upmsp.solve`: the best trade-offs found between makespan and TWET, and how they were found.

    TWET is the total weighted earliness and tardiness. Look at the trade-offs with `plot` or `to_frame`, and then ask
    `schedule` for the times of the jobs at the makespan that you choose.

    - `front` is the `Front` of those trade-offs. Each of its pieces names one of the `solutions` by index.
    - `solutions` has, for each solution, a list for each machine of job indices in processing order.
    - `bound` is a `Bound` that no schedule can beat, or None until `upmsp.bound` has found one.
    - `instance` is the shop that was solved, or None if the result was read from a file without it. `instance_name` and
      `instance_checksum` identify it either way.
    - `algorithm`, `parameters`, `seed`, `threads`, `version` and `cpu_model` say how to repeat the run.
    - `seconds` (wall clock) and `cpu_seconds` are search time, without loading or compiling. `evaluations` counts
      the candidate solutions whose fate was decided. `interrupted` says whether Ctrl-C ended the search.
    - `trace` has snapshots of the front over time, each with its `seconds`, `evaluations` and `outline`.
    - `details` holds what only some runs have, such as `iterations`, `proven` or `max_makespan_met`.
    - `replan` is set after `solve(previous=...)`, and says where the jobs were before. Some jobs of `instance` may
      then be pinned.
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
        parts = [shown(self.instance_name), shown(self.algorithm), repr(self.front)]
        if self.bound:
            parts.append(repr(self.bound))
        if self.interrupted:
            parts.append("interrupted")
        return f"Result({', '.join(parts)})"

    def _repr_html_(self) -> str:
        notes = [INTERRUPTED_FRONT if self.interrupted else None, missed_limit_in_words(self)]
        lines = [verdict(self), *filter(None, notes), *ends_in_words(self.front)]
        return summary_html(run_in_words(self), lines, rounded_for_display(front_table(self), self.front.calendar))

    def schedule(self, makespan: Time | None = None) -> Schedule:
        """Return the cheapest `Schedule` found that ends by `makespan`, which is a number or, with a calendar, a date.

        By default the limit is the `max_makespan` that the run was given. Without one, this is the cheapest schedule of
        all. It raises an InputError if no schedule found ends by then, or if the result was read without its instance.
        """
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
        """Return a pandas DataFrame with a row for each corner of the front, in order of makespan.

        The columns are `makespan`, `twet`, with a calendar `makespan_date`, `solution` and `segment`. Every point on
        the line between two neighbouring rows of one `segment` is a schedule too. A bound adds `lower_bound`, a TWET
        that no schedule can go below by that makespan, and `gap`, the share of the row's TWET that lies above that.
        """
        return front_table(self).to_frame(zone_of(self.front.calendar))

    def plot(self, ax: "Axes | None" = None, label: str | None = None) -> "Axes":
        """Draw the front and any bound on matplotlib axes, new ones by default, and return those.

        The front's `label` in a legend is by default the algorithm's name.
        """
        from upmsp.display.curves import plot_bound

        ax = self.front.plot(ax, label=self.algorithm if label is None else label)
        if self.bound:
            end = self.front.nadir[0]
            outline = [*(point for point in self.bound.outline if point[0] < end), (end, self.bound.twet_at(end))]
            plot_bound(ax, outline, dating_of(self.front.calendar, end))
        return ax


def instance_of(result: Result, purpose: str) -> Instance:
    """Return a result's instance, or raise an InputError which says that `purpose`, such as "a schedule", needs it."""
    if result.instance is None:
        raise InputError(f"this result was read without its instance, which {purpose} needs")
    return result.instance


def kept_schedule(result: Result) -> Schedule:
    """Return the schedule that a result stands for: its default one or, if it missed `max_makespan`, the shortest."""
    return result.schedule(result.front.ideal[0] if result.details.get("max_makespan_met") is False else None)


def front_table(result: Result) -> Table:
    """Return the rows and columns of `Result.to_frame` as a plain table, which needs no pandas."""
    corners = corner_table(result.front)
    return with_gaps(corners, result.bound) if result.bound else corners


def solutions_to_retime(result: Result) -> list[Sequences]:
    """Return a result's solutions. A replan's default one is repeated in front, to win ties when timed again."""
    limit = max_makespan_in(result.details)
    default = result.front.piece_at(math.inf if limit is None else limit) if result.replan else None
    return default_first(result.solutions, default.solution) if default else result.solutions


def default_first(solutions: Sequence[_Solution], default: int) -> list[_Solution]:
    """Return a replan's solutions with the one at index `default`, that of its default schedule, repeated in front.

    That solution was chosen among equally cheap ones for moving the fewest jobs. Of solutions that tie, a `PlanArchive`
    keeps the first, so this order lets it survive when the solutions are timed again.
    """
    return [solutions[default], *solutions]


def max_makespan_in(details: Mapping[str, Any]) -> float | None:
    """Return the `max_makespan` in a result's details, or None if there is none or it is no number."""
    limit = details.get("max_makespan")
    return limit if isinstance(limit, int | float) else None


def proven_ranges_in(details: Mapping[str, Any]) -> list[list[Any]]:
    """Return the [first, last] makespans between which a front is proven optimal, where a `last` of None is no end.

    The list is empty if another program has put something else under `proven_ranges`.
    """
    ranges = details.get("proven_ranges")
    return ranges if isinstance(ranges, list) and all(map(_is_range, ranges)) else []


def without_claims(details: Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of a result's details without the keys that say what is proven."""
    return {key: value for key, value in details.items() if key not in _CLAIMS}


def with_rounding(details: dict[str, Any], instance: Instance) -> dict[str, Any]:
    """Return the details of a new result, marked if its shop is rounded, and without the proofs that this spoils.

    Shops are rounded in a schedule's favour, so a proof that no schedule meets a limit holds however coarse the
    rounding is.
    """
    if instance.distortion > _MOST_DISTORTION and "proven" in details and details.get("max_makespan_met") is not False:
        details = without_claims(details) | {"proven": False, "proven_ranges": [], "proven_points": []}
    return details | {ROUNDED: True} if instance.distortion else details


def run_in_words(result: Result) -> str:
    """Return one sentence with a run's instance, algorithm, evaluations, time and threads."""
    effort = f"{counted(result.evaluations, 'evaluation')} in {result.seconds:.1f} s"
    # `threads` is what the run was allowed. Some solvers use only one, and others use fewer on a small instance.
    threads = "1 thread" if result.threads == 1 else f"up to {counted(result.threads, 'thread')}"
    return f"{result.instance_name}: {result.algorithm}, {effort} on {threads}."


def verdict(result: Result) -> str:
    """Return a few sentences on how far a result can be trusted: what is proven, or else what its bound certifies."""
    if result.details.get("proven") is True:
        return _proof_in_words(result)
    if result.bound:
        sentences = [bound_in_words(result.bound)]
        if result.bound.weak:
            sentences.append("The bound is weak: the shop is too large for a better one in this time.")
        if result.instance and result.instance.rules:
            sentences.append(
                "Under working hours and hard limits the bound is loose, so the front may be far better than that."
            )
        return " ".join(sentences)
    if isinstance(points := result.details.get("proven_points"), list) and points:
        return f"The front is not wholly proven; the result's details list {counted(len(points), 'proven point')}."
    return "The front is the best found, not proven optimal."


def missed_limit_in_words(result: Result) -> str | None:
    """Return the message that no schedule found meets the run's `max_makespan`, or None if that is not so."""
    limit = _limit_in_words(result)
    if limit is None or result.details.get("max_makespan_met") is not False:
        return None
    shortest = time_and_date(result.front.calendar, result.front.ideal[0])
    return f"no schedule found ends by {limit}; kept the shortest, which ends at {shortest}"


def _proof_in_words(result: Result) -> str:
    """Return what a proven result has proven. That is what the run asked for, which may be only part of the front."""
    details, limit = result.details, _limit_in_words(result)
    if limit and details.get("max_makespan_met") is False:
        return f"It is proven that no schedule can end by {limit}."
    part = {"makespan": "The least makespan", "twet": "The least TWET"}.get(str(details.get("focus")), "The front")
    up_to = f" for makespans up to {limit}" if limit else ""
    rounded = ", to within the rounding of the shop's numbers" if details.get(ROUNDED) is True else ""
    return f"{part} is proven optimal{up_to}{rounded}."


def _limit_in_words(result: Result) -> str | None:
    """Return the run's `max_makespan` as text, rounded down, or None if it has none."""
    limit = max_makespan_in(result.details)
    return None if limit is None else time_and_date(result.front.calendar, limit, math.floor)


def _is_range(value: Any) -> bool:
    """Return whether a value is a [first, last] pair of makespans, where `last` may be None."""
    if not isinstance(value, list) or len(value) != 2:
        return False
    return type(value[0]) in (int, float) and type(value[1]) in (int, float, type(None))

"""`Job`, with the conversion of its dates and the test of whether it can be pinned to a start.

The keys of a job in an instance file and the columns that a notebook shows follow from the fields of `Job`.
"""

import dataclasses
import enum
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from upmsp.display.frames import Table
from upmsp.errors import InputError
from upmsp.problem.inputs.values import check_name, checked_time_or_date, checked_value, is_dated
from upmsp.problem.limits import MAX_VALUE
from upmsp.problem.packed.shop import TIME_FIELDS, WEIGHT_FIELDS
from upmsp.problem.time.calendar import Calendar, time_in, time_text

DATE_FIELDS = (*TIME_FIELDS, "deadline")
"""The fields of a job that hold a point in time, and so may be given as dates."""
_MAY_BE_PAST = ("due_earliest", "due_latest")
_NOISE = 1e-14  # The share of a time that floating-point arithmetic may have added or lost.


@dataclass(frozen=True)
class Job:
    """A job, with the window in which it should complete and the cost of missing that window.

    - `id`: its name, which no other job of the instance may have.
    - `due_earliest` and `due_latest`: the due window (the paper's de and dt). Give both the same value for one due
      date. A negative time makes the job overdue at the start.
    - `earliness_weight`: the cost for each unit of time by which it completes before the window (alpha).
    - `tardiness_weight`: the cost for each unit of time by which it completes after the window (beta).
    - `release`: the time before which it cannot start.
    - `deadline`: a time by which it must complete, whatever the cost, or None.
    - `pausable`: whether it may pause while its machine is closed. If not, it must fit into one open stretch.

    Times count from 0 in the instance's unit. If the instance has a `Calendar`, they may also be dates, ISO text or
    timedeltas, which `instance.jobs` then has as numbers. Processing times depend on the machine, so they are given to
    the `Instance`. Faulty arguments raise `InputError`.

    >>> Job("A", due_earliest=10, due_latest=12, earliness_weight=1, tardiness_weight=4).has_due_date
    True
    """

    id: str
    due_earliest: float
    due_latest: float
    earliness_weight: float
    tardiness_weight: float
    release: float = 0
    deadline: float | None = None
    pausable: bool = True

    def __post_init__(self) -> None:
        check_name("a job's id", self.id)
        limits = () if self.deadline is None else ("deadline",)
        for field in TIME_FIELDS + WEIGHT_FIELDS + limits:
            least = -MAX_VALUE if field in _MAY_BE_PAST else 0
            checked = checked_time_or_date if field in DATE_FIELDS else checked_value
            object.__setattr__(self, field, checked(f"job {self.id!r}: {field}", getattr(self, field), least))
        if not isinstance(self.pausable, bool | np.bool_):
            raise InputError(f"job {self.id!r}: pausable must be True or False, not {self.pausable!r:.40}")
        object.__setattr__(self, "pausable", bool(self.pausable))
        is_timed = not (is_dated(self.due_earliest) or is_dated(self.due_latest))
        if is_timed and self.due_earliest > self.due_latest + _NOISE * abs(self.due_latest):
            raise InputError(
                f"job {self.id!r}: due_latest ({self.due_latest}) is before due_earliest ({self.due_earliest})"
            )

    @property
    def has_due_date(self) -> bool:
        """Whether the job has a due date. One without is stored as due at time 0, with no tardiness weight."""
        return bool(self.tardiness_weight or self.due_latest)


def timed_job(job: Job, calendar: Calendar | None) -> Job:
    """Return a job with its dates turned into the calendar's times.

    A release before the start becomes 0, and a deadline before it is refused.
    """
    times: dict[str, float] = {
        field: time_in(calendar, value, f"job {job.id!r}: {field}")
        for field in DATE_FIELDS
        if is_dated(value := getattr(job, field))
    }
    if times.get("deadline", 0) < 0:
        raise InputError(f"job {job.id!r}: the deadline, {job.deadline}, is before the start")
    if "release" in times:
        times["release"] = max(times["release"], 0)
    return dataclasses.replace(job, **times) if times else job  # type: ignore[arg-type]


def table_of_jobs(jobs: Sequence[Job], calendar: Calendar | None) -> Table:
    """Return the jobs as a table for a notebook, with dates, and without columns in which all have the default."""
    fields = dataclasses.fields(Job)
    columns = [field.name for field in fields if any(getattr(job, field.name) != field.default for job in jobs)]
    rows = [{column: getattr(job, column) for column in columns} for job in jobs]
    for job, row in zip(jobs, rows, strict=True):
        row |= {key: time_text(calendar, row[key]) for key in DATE_FIELDS if row.get(key) is not None}
        if not job.has_due_date:
            row |= {"due_earliest": "", "due_latest": ""}
    return Table(columns, rows)


class Obstacle(enum.Enum):
    """A reason why a job cannot be pinned to a start."""

    NOT_RELEASED = enum.auto()
    NEVER_DONE = enum.auto()
    MUST_PAUSE = enum.auto()
    PAST_DEADLINE = enum.auto()


def obstacle_to(
    job: Job, start: float, work: float, completion: float, is_later: Callable[[float, float], bool]
) -> Obstacle | None:
    """Return why a job cannot do so much work from `start` until `completion`, or None if it can.

    `completion` allows for the machine's hours, and is infinite if the machine closes for good first. `is_later` says
    whether one time is after another by more than the caller's tolerance.
    """
    if is_later(job.release, start):
        return Obstacle.NOT_RELEASED
    if completion == math.inf:
        return Obstacle.NEVER_DONE
    if not job.pausable and is_later(completion, start + work):
        return Obstacle.MUST_PAUSE
    if job.deadline is not None and is_later(completion, job.deadline):
        return Obstacle.PAST_DEADLINE
    return None

"""What jobs will cost, and how long a study of them will take."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from upmsp.phrases import counted
from upmsp.solvers.registry import check_parameters

START_SECONDS = 2.5
"""What a job takes besides its search."""
COMPILING_SECONDS, OTHER_SECONDS = 20, 3
"""First guesses for a job that compiles, and for one that measures or reports."""
PROCESS_MB = 800
SNAKEMAKE_MB = 2 * 112
"""On a cluster, a job runs inside two Snakemake processes, which count against its memory."""
BYTES_PER_SETUP = 60
"""Reading a table of setups from JSON takes far more memory than searching does."""
TRUST = 0.05
"""A forecast counts as if this share of its kind's work had already borne it out."""


@dataclass(frozen=True)
class Cost:
    """What a job is expected to take, and what a cluster should allow it."""

    seconds: float
    threads: int
    memory_mb: int
    longest_seconds: float

    @property
    def runtime(self) -> int:
        """Minutes, with room for compiling on a node that has not done so."""
        return math.ceil(1.2 * self.longest_seconds / 60) + 10


def job_memory_mb(sizes: Iterable[tuple[int, int]] = ()) -> int:
    """Of a job that reads instances with these numbers of jobs, or of families of them, and machines."""
    return SNAKEMAKE_MB + PROCESS_MB + sum(BYTES_PER_SETUP * machines * jobs**2 for jobs, machines in sizes) // 10**6


def solver_memory_mb(solver: str | None, parameters: Mapping[str, Any]) -> int:
    """What a solver may take on top of that, if it has a cap of its own."""
    return getattr(check_parameters(solver, parameters), "memory_mb", 0) if solver else 0


def expected_time(stages: list[dict[str, Cost]], cores: int | None) -> str:
    """In words. Without a number of cores, it is given in core time."""
    if cores is None:
        work = sum(cost.seconds * cost.threads for stage in stages for cost in stage.values())
        return f"about {duration(work)} divided by the cores that you get, plus queueing"
    seconds = sum(_wall_seconds(list(stage.values()), cores) for stage in stages)
    return f"about {duration(seconds)} on {counted(cores, 'core')}, plus compiling and reporting"


def wall_share(threads: int, cores: int) -> float:
    """The part of a machine that a job takes up, among others like it."""
    return 1 / max(1, cores // threads)


def _wall_seconds(costs: list[Cost], cores: int) -> float:
    """Wall seconds for independent jobs: the cores are kept full, but no job can be split."""
    load = sum(cost.seconds * wall_share(cost.threads, cores) for cost in costs)
    return max([load, *(cost.seconds for cost in costs)])


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:.{1 if seconds < 10 * length else 0}f} {unit}"
    return counted(round(seconds), "second")


@dataclass(frozen=True)
class JobForecast:
    """A job with its forecast. Those of one `kind` are taken to miss their forecasts by the same factor."""

    kind: str
    seconds: float
    threads: int


@dataclass
class _Kind:
    """Sums over the tasks of a kind, in seconds of the whole machine."""

    waiting: float = 0
    forecast: float = 0
    taken: float = 0

    @property
    def factor(self) -> float:
        prior = TRUST * (self.waiting + self.forecast)
        return (self.taken + prior) / (self.forecast + prior) if self.forecast else 1


class Progress:
    """`cores` is None on a cluster, where the pace so far stands in for it.

    >>> now = 0
    >>> progress = Progress({1: JobForecast("solve", 60, 2), 2: JobForecast("solve", 60, 2)}, cores=2, clock=lambda: now)
    >>> progress.start(1)
    >>> now = 120
    >>> progress.end(1)
    >>> str(progress)
    '1 of 2 jobs done, about 1.9 minutes left'
    """

    def __init__(self, tasks: Mapping[int, JobForecast], cores: int | None, clock: Callable[[], float]) -> None:
        self._waiting, self._cores, self._clock = dict(tasks), cores, clock
        self._failed: dict[int, JobForecast] = {}
        self._running: dict[int, tuple[JobForecast, float]] = {}
        self._kinds: dict[str, _Kind] = defaultdict(_Kind)
        self._began, self._jobs, self._done = clock(), len(tasks), 0
        for task in tasks.values():
            self._kinds[task.kind].waiting += task.seconds * self._width(task)

    def start(self, job: int) -> None:
        if task := self._waiting.pop(job, None):
            self._kinds[task.kind].waiting -= task.seconds * self._width(task)
        if task := task or self._failed.pop(job, None):
            self._running[job] = task, self._clock()

    def end(self, job: int, *, failed: bool = False) -> None:
        """A job that failed tells nothing of how long the others take, and may start again."""
        self.start(job)
        task, began = self._running.pop(job, (None, 0))
        if task and failed:
            self._failed[job] = task
        elif task:
            self._done += 1
            self._kinds[task.kind].forecast += task.seconds * self._width(task)
            self._kinds[task.kind].taken += (self._clock() - began) * self._width(task)

    def seconds_left(self) -> float | None:
        """None on a cluster until a job has ended."""
        if self._cores is None:
            return self._left_at_pace()
        now, left = self._clock(), sum(kind.waiting * kind.factor for kind in self._kinds.values())
        for task, began in list(self._running.values()):
            left += max(task.seconds * self._kinds[task.kind].factor - (now - began), 0) * self._width(task)
        return max(left, 0)

    def share(self) -> float:
        """Of the whole time, as it is now foreseen."""
        spent, left = self._clock() - self._began, self.seconds_left()
        return spent / (spent + left) if left is not None and spent else 0

    def _left_at_pace(self) -> float | None:
        done = sum(kind.forecast for kind in self._kinds.values())
        left = sum(kind.waiting for kind in self._kinds.values())
        left += sum(task.seconds * self._width(task) for task, _ in list(self._running.values()))
        return (self._clock() - self._began) * max(left, 0) / done if done else None

    def _width(self, task: JobForecast) -> float:
        return wall_share(task.threads, self._cores) if self._cores else task.threads

    def __str__(self) -> str:
        left = self.seconds_left()
        rest = "" if left is None else f", about {duration(max(left, 1))} left"
        return f"{self._done:,} of {counted(self._jobs, 'job')} done{rest}"

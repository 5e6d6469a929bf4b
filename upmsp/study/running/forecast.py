"""Estimates the time and memory of a study's jobs, and the time that is left while they run.

A plan gives each job a `Cost`, from which a cluster's resources and `expected_time` follow. During the study, the
console keeps a `Progress`, which corrects the estimates by the time that finished jobs really took.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from upmsp.phrases import counted
from upmsp.solvers.registry import check_parameters

START_SECONDS = 0.85
"""What a job takes besides its search. A user's algorithm takes this twice, since it has a process of its own."""
COMPILING_SECONDS = 20
"""A first guess for a job that compiles."""
OTHER_SECONDS = 2
"""What a job that measures or reports takes, on average, besides its time for each run."""
_SECONDS_PER_RUN = 0.002
_SECONDS_PER_SCHEDULED_JOB, _MB_PER_SCHEDULED_JOB = 5e-5, 0.004
"""What such a job takes for each run, and if it reads the runs' files, for each job of the shop in each run."""
_PLANNING_SECONDS, _PLANNING_MB = 0.0015, 0.025
"""What Snakemake takes to plan a job, and the memory that it then holds."""
_STARTING_SECONDS, _STARTING_SECONDS_PER_JOB = 0.01, 2e-6
"""What Snakemake takes to start a job, and what each job of the study adds to that. It starts one at a time."""
_PROCESS_MB = 800
"""The memory of a job before it reads an instance, as a cluster is asked for it."""
_USUAL_PROCESS_MB = 250
"""What it usually takes of that."""
_RUNTIME_MARGIN = 1.2
_COMPILING_MINUTES, _SHARED_COMPILING_MINUTES = 10, 2
_SHORT_RUN_SECONDS = 150
"""A run is short if it can take no longer than this, with all its attempts."""
SNAKEMAKE_MB = 2 * 112
"""On a cluster, a job runs inside two Snakemake processes, which count against its memory."""
_BYTES_PER_SETUP = 60
"""Reading a table of setups from JSON takes far more memory than searching does."""
_PRIOR_SHARE = 0.05
"""A forecast counts as if this share of its kind's work had already borne it out."""


@dataclass(frozen=True)
class Cost:
    """What a job is expected to take, and in `longest_seconds` the most that a cluster should allow it."""

    seconds: float
    threads: int
    memory_mb: int
    longest_seconds: float

    @property
    def runtime(self) -> int:
        """The minutes to ask a cluster for, with room for compiling on a node that has not done so."""
        return math.ceil(_RUNTIME_MARGIN * self.longest_seconds / 60) + _COMPILING_MINUTES

    @property
    def is_short(self) -> bool:
        """Whether a cluster should get several such runs as one job."""
        return self.longest_seconds <= _SHORT_RUN_SECONDS

    @property
    def runtime_in_group(self) -> int:
        """The minutes that it adds to such a job, whose runs share the room for compiling."""
        return self.runtime - _COMPILING_MINUTES + _SHARED_COMPILING_MINUTES


def reporting_job(memory_mb: int, runs: int, n_jobs: int = 0) -> Cost:
    """Return the cost of a job that measures or reports on `runs`. If it reads them, their instance has `n_jobs`."""
    seconds = OTHER_SECONDS + runs * (_SECONDS_PER_RUN + _SECONDS_PER_SCHEDULED_JOB * n_jobs)
    return Cost(seconds, 1, memory_mb + round(_MB_PER_SCHEDULED_JOB * runs * n_jobs), seconds)


def job_memory_mb(sizes: Iterable[tuple[int, int]] = ()) -> int:
    """Return the memory in MB of a job that reads instances, each given as its rows of setups and its machines."""
    return SNAKEMAKE_MB + _PROCESS_MB + sum(_BYTES_PER_SETUP * machines * jobs**2 for jobs, machines in sizes) // 10**6


def solver_memory_mb(solver: str | None, parameters: Mapping[str, Any]) -> int:
    """Return the memory in MB that a built-in solver's parameter `memory_mb` allows its search, or 0 if it has none."""
    return getattr(check_parameters(solver, parameters), "memory_mb", 0) if solver else 0


def expected_time(stages: list[dict[str, Cost]], cores: int | None) -> str:
    """Say how long stages of jobs take, one after the other. Without a number of cores, say it in core time."""
    if cores is None:
        return f"about {duration(core_seconds(stages))} divided by the cores that you get, plus queueing"
    return f"about {duration(wall_seconds(stages, cores))} on {counted(cores, 'core')}, plus any compiling"


def core_seconds(stages: list[dict[str, Cost]]) -> float:
    """Return the sum over all jobs of their seconds times their threads."""
    return sum(cost.seconds * cost.threads for stage in stages for cost in stage.values())


def wall_seconds(stages: list[dict[str, Cost]], cores: int) -> float:
    """Return the wall seconds of stages of jobs on one machine, if its cores are kept full but no job can be split."""
    jobs = sum(map(len, stages))
    seconds = _PLANNING_SECONDS * jobs
    for costs in (stage.values() for stage in stages):
        load = sum(cost.seconds * _machine_share(cost.threads, cores) for cost in costs)
        starting = len(costs) * (_STARTING_SECONDS + _STARTING_SECONDS_PER_JOB * jobs)
        seconds += max(load, starting, *(cost.seconds for cost in costs))
    return seconds


def peak_memory_mb(stages: list[dict[str, Cost]], cores: int) -> int:
    """Return the memory in MB that a machine needs: for Snakemake, and for the largest jobs that can run at once."""
    margin = job_memory_mb() - _USUAL_PROCESS_MB
    peak = 0
    for stage in stages:
        free, held = cores, 0
        for cost in sorted(stage.values(), key=lambda cost: (margin - cost.memory_mb) / cost.threads):
            if cost.threads <= free:
                free, held = free - cost.threads, held + max(cost.memory_mb - margin, _USUAL_PROCESS_MB)
        peak = max(peak, held)
    return round(peak + _USUAL_PROCESS_MB + _PLANNING_MB * sum(map(len, stages)))


def duration(seconds: float) -> str:
    """Return a length of time in words, in the largest unit of which it has at least one and a half.

    >>> duration(80), duration(5400)
    ('80 seconds', '1.5 hours')
    """
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:.{1 if seconds < 10 * length else 0}f} {unit}"
    return counted(round(seconds), "second")


@dataclass(frozen=True)
class JobForecast:
    """The expected seconds and threads of a job. All of one `kind` are taken to miss their forecasts by one factor."""

    kind: str
    seconds: float
    threads: int


class Progress:
    """How far a study is, from the jobs that have started and ended.

    Jobs are known by Snakemake's ids. `cores` is None on a cluster, where the pace so far stands in for it.

    >>> now = 0
    >>> solve = JobForecast("solve", 60, 2)
    >>> progress = Progress({1: solve, 2: solve}, cores=2, clock=lambda: now)
    >>> progress.start(1)
    >>> now = 120
    >>> progress.end(1)
    >>> str(progress)
    '1 of 2 jobs done, about 1.9 minutes left'
    """

    def __init__(self, forecasts: Mapping[int, JobForecast], cores: int | None, clock: Callable[[], float]) -> None:
        self._cores = cores
        self._clock = clock
        self._waiting = dict(forecasts)
        self._failed: dict[int, JobForecast] = {}
        self._running: dict[int, tuple[JobForecast, float]] = {}
        self._kinds: dict[str, _KindTotals] = defaultdict(_KindTotals)
        self._began = clock()
        self._jobs = len(forecasts)
        self._done = 0
        for expected in forecasts.values():
            self._kinds[expected.kind].waiting += expected.seconds * self._share_of_machine(expected)

    def start(self, job: int) -> None:
        """Note that a job has started, or has started again after failing."""
        if expected := self._waiting.pop(job, None):
            self._kinds[expected.kind].waiting -= expected.seconds * self._share_of_machine(expected)
        if expected := expected or self._failed.pop(job, None):
            self._running[job] = expected, self._clock()

    def end(self, job: int, *, failed: bool = False) -> None:
        """Note that a job has ended. One that failed tells nothing of how long the others take, and may start again."""
        self.start(job)
        expected, began = self._running.pop(job, (None, 0))
        if expected and failed:
            self._failed[job] = expected
        elif expected:
            self._done += 1
            self._kinds[expected.kind].forecast += expected.seconds * self._share_of_machine(expected)
            self._kinds[expected.kind].taken += (self._clock() - began) * self._share_of_machine(expected)

    def seconds_left(self) -> float | None:
        """Return the wall seconds that are left. On a cluster this is None until a job has ended."""
        if self._cores is None:
            return self._left_at_pace()
        now = self._clock()
        left = sum(kind.waiting * kind.factor for kind in self._kinds.values())
        for expected, began in list(self._running.values()):
            left += max(
                expected.seconds * self._kinds[expected.kind].factor - (now - began), 0
            ) * self._share_of_machine(expected)
        return max(left, 0)

    def share(self) -> float:
        """Return the share of the whole time, as it is now foreseen, that has passed."""
        spent = self._clock() - self._began
        left = self.seconds_left()
        return spent / (spent + left) if left is not None and spent else 0

    def _left_at_pace(self) -> float | None:
        """Return the seconds that are left if forecast work gets done as fast as so far, or None if none is done."""
        done = sum(kind.forecast for kind in self._kinds.values())
        left = sum(kind.waiting for kind in self._kinds.values())
        left += sum(expected.seconds * self._share_of_machine(expected) for expected, _ in list(self._running.values()))
        return (self._clock() - self._began) * max(left, 0) / done if done else None

    def _share_of_machine(self, expected: JobForecast) -> float:
        """Return the share of the machine that a job takes up, or on a cluster its threads."""
        return _machine_share(expected.threads, self._cores) if self._cores else expected.threads

    def __str__(self) -> str:
        left = self.seconds_left()
        rest = "" if left is None else f", about {duration(max(left, 1))} left"
        return f"{self._done:,} of {counted(self._jobs, 'job')} done{rest}"


def _machine_share(threads: int, cores: int) -> float:
    """Return the share of a machine that a job with these threads takes up, among others like it."""
    return 1 / max(1, cores // threads)


@dataclass
class _KindTotals:
    """Sums over the jobs of one kind, in seconds of the whole machine."""

    waiting: float = 0
    """The forecasts of the jobs that have not started."""
    forecast: float = 0
    """The forecasts of the jobs that are done."""
    taken: float = 0
    """The time that the jobs that are done really took."""

    @property
    def factor(self) -> float:
        """How many times as long as forecast these jobs take. It moves away from 1 as more of them end."""
        prior = _PRIOR_SHARE * (self.waiting + self.forecast)
        return (self.taken + prior) / (self.forecast + prior) if self.forecast else 1

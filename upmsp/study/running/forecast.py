"""What jobs will cost, and how long a study of them will take."""

import math
from collections.abc import Iterable, Mapping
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

"""What jobs will cost, and how long a study of them will take."""

import math
from dataclasses import dataclass

from upmsp.phrases import counted

START_SECONDS = 1.5
"""What a job takes besides its search."""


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


def expected_time(stages: list[dict[str, Cost]], cores: int | None) -> str:
    """In words. Without a number of cores, it is given in core time."""
    if cores is None:
        work = sum(cost.seconds * cost.threads for stage in stages for cost in stage.values())
        return f"about {_duration(work)} divided by the cores that you get, plus queueing"
    cores = max([cores, *(cost.threads for stage in stages for cost in stage.values())])
    seconds = sum(_wall_seconds(list(stage.values()), cores) for stage in stages)
    return f"about {_duration(seconds)} on {counted(cores, 'core')}, plus compiling and reporting"


def _wall_seconds(costs: list[Cost], cores: int) -> float:
    """Wall seconds for independent jobs: the cores are kept full, but no job can be split."""
    load = sum(cost.seconds / (cores // cost.threads) for cost in costs)
    return max([load, *(cost.seconds for cost in costs)])


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:.{1 if seconds < 10 * length else 0}f} {unit}"
    return f"{seconds:.0f} seconds"

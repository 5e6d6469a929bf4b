"""The rules: what the paper's model lacks, as the kernels see it.

Those are working hours, and three hard limits: deadlines, jobs that cannot pause, and forbidden changeovers. They are
apart from the `Shop`, so that kernels for the paper's model do not pay for them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from upmsp.problem.job import Job
from upmsp.problem.packed.scaling import Grid
from upmsp.problem.time.hours import Pattern
from upmsp.problem.time.intervals import merged_rows
from upmsp.problem.time.working_time import WorkingClock, stretch_table

NOTHING_FORBIDDEN = -1


class Rules(NamedTuple):
    """An instance's working hours and hard limits, in grid steps. A stretch is a period in which a machine is open."""

    stretches: np.ndarray  # The `stretch_table` of each distinct set of hours, one after the other.
    spans: np.ndarray  # By machine: the index of its first stretch, and of the one after its last.
    deadlines: np.ndarray  # By job. A job without a deadline has the shop's horizon.
    pausable: np.ndarray  # By job: whether its processing may span a closing.
    forbidden: int  # What the table of setups holds for a forbidden changeover, or `NOTHING_FORBIDDEN`.

    def stretches_of(self, machine: int) -> np.ndarray:
        """Return one machine's open stretches as records of `begin`, `end` and the time `worked` before them."""
        return self.stretches[slice(*self.spans[machine])]

    def clock_of(self, machine: int) -> WorkingClock:
        """Return the clock that runs while one machine is open."""
        return WorkingClock(self.stretches_of(machine))

    def any_machine_clock(self) -> WorkingClock:
        """Return the clock that runs while at least one machine is open."""
        open_times = np.column_stack([self.stretches["begin"], self.stretches["end"]])
        return WorkingClock(stretch_table(merged_rows(open_times)))


def rules_of(patterns: Sequence[Pattern], jobs: Sequence[Job], grid: Grid, horizon: int, forbidden: int) -> Rules:
    """Return the rules for each machine's hours and these jobs, on the grid and up to a horizon in steps.

    `forbidden` is the value that marks a forbidden changeover in the table of setups. Machines with the same hours
    share their stretches.
    """
    keys = [(pattern.period, *(table.tobytes() for table in pattern[1:])) for pattern in patterns]
    tables, spans, size = [], {}, 0
    for key, pattern in dict(zip(keys, patterns, strict=True)).items():
        table = stretch_table(pattern.stretches(grid, horizon))
        tables.append(table)
        spans[key] = size, size + len(table)
        size += len(table)
    given = np.array([np.inf if job.deadline is None else job.deadline for job in jobs], float)
    deadlines = np.where(given * grid.scale < horizon, grid.up(given.clip(max=horizon / grid.scale)), horizon)
    deadlines = deadlines.clip(max=horizon)
    pausable = np.array([job.pausable for job in jobs])
    return Rules(np.concatenate(tables), np.array([spans[key] for key in keys]), deadlines, pausable, forbidden)


def latest_end(patterns: Sequence[Pattern], jobs: Sequence[Job], start: float, durations: np.ndarray) -> float:
    """Return a time after which no useful schedule ends, if no job has to wait past `start`.

    `durations[machine, job]` is the processing with the longest setup, or 0 if the machine is not eligible. It must be
    in the unit of the patterns and of `start`.
    """
    n_unbroken = np.count_nonzero((durations > 0) & [not job.pausable for job in jobs], axis=1).tolist()
    works = durations.sum(axis=1).tolist()
    by_machine = zip(patterns, works, n_unbroken, strict=True)
    return max(pattern.latest_end(start, work, count) for pattern, work, count in by_machine)

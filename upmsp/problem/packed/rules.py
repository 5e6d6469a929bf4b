"""What the paper's model lacks, as the kernels see it: working hours and hard limits."""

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
    """In grid steps. A stretch is a time during which a machine stays open, with the working time before it."""

    stretches: np.ndarray
    spans: np.ndarray  # By machine: its first stretch, and the one after its last.
    deadlines: np.ndarray  # The shop's horizon, for a job without one.
    pausable: np.ndarray
    forbidden: int  # What the table of setups holds for a forbidden changeover.

    def stretches_of(self, machine: int) -> np.ndarray:
        return self.stretches[slice(*self.spans[machine])]

    def any_machine_clock(self) -> WorkingClock:
        """Return the clock that runs while at least one machine is open."""
        return WorkingClock(
            stretch_table(merged_rows(np.column_stack([self.stretches["begin"], self.stretches["end"]])))
        )


def latest_end(patterns: Sequence[Pattern], jobs: Sequence[Job], start: float, durations: np.ndarray) -> float:
    """No useful schedule ends later. `durations[machine, job]` has the longest setup, or is 0 if it is not eligible."""
    unbroken = np.count_nonzero((durations > 0) & [not job.pausable for job in jobs], axis=1).tolist()
    works = durations.sum(axis=1).tolist()
    return max(pattern.latest_end(start, *each) for pattern, *each in zip(patterns, works, unbroken, strict=True))


def rules_of(patterns: Sequence[Pattern], jobs: Sequence[Job], grid: Grid, horizon: int, forbidden: int) -> Rules:
    """Put hours and deadlines on the grid, up to a horizon in steps. Machines with the same hours share stretches."""
    keys = [(pattern.period, *(table.tobytes() for table in pattern[1:])) for pattern in patterns]
    tables, spans, size = [], {}, 0
    for key, pattern in dict(zip(keys, patterns, strict=True)).items():
        tables.append(table := stretch_table(pattern.stretches(grid, horizon)))
        spans[key] = size, (size := size + len(table))
    given = np.array([np.inf if job.deadline is None else job.deadline for job in jobs], float)
    deadlines = np.where(given * grid.scale < horizon, grid.up(given.clip(max=horizon / grid.scale)), horizon)
    deadlines = deadlines.clip(max=horizon)
    pausable = np.array([job.pausable for job in jobs])
    return Rules(np.concatenate(tables), np.array([spans[key] for key in keys]), deadlines, pausable, forbidden)

"""What one round of the proof asks about: an instance, in its coarsest whole units, under one deadline."""

import bisect
from typing import NamedTuple

import numpy as np

from upmsp.solvers.lattice import Lattice

BARRED = -1  # This is the duration of a job that cannot follow that predecessor on that machine.


class Subproblem(NamedTuple):
    """The arrays and the deadline that the dynamic programmes read. Predecessor n is the start of a machine."""

    duration: np.ndarray  # [machine, predecessor, job]: setup plus processing, or BARRED.
    ready: np.ndarray  # [machine, job]: release plus processing.
    due_earliest: np.ndarray
    due_latest: np.ndarray
    earliness_weight: np.ndarray
    tardiness_weight: np.ndarray
    deadline: int

    @classmethod
    def of(cls, lattice: Lattice) -> "Subproblem":
        """Return the subproblem of a whole instance, whose deadline is the horizon."""
        machines, jobs = lattice.processing.shape
        machine, previous, job = np.ogrid[:machines, : jobs + 1, :jobs]
        eligible = np.column_stack((lattice.processing > 0, np.ones(machines, bool)))
        allowed = eligible[machine, previous] & eligible[machine, job] & (previous != job)
        return cls(
            duration=np.where(allowed, lattice.durations(machine, previous, job), BARRED),
            ready=lattice.processing + lattice.jobs["release"],
            due_earliest=lattice.jobs["due_earliest"].copy(),
            due_latest=lattice.jobs["due_latest"].copy(),
            earliness_weight=lattice.jobs["earliness_weight"].copy(),
            tardiness_weight=lattice.jobs["tardiness_weight"].copy(),
            deadline=lattice.horizon,
        )

    @property
    def is_about_length(self) -> bool:
        """Whether all weights are 0, so that the only question is whether the deadline can be met."""
        return not (self.earliness_weight.any() or self.tardiness_weight.any())

    def latest_end(self, cost: int, horizon: int) -> int:
        """Return a makespan, up to `horizon`, that no point of a curve exceeds if it costs at most `cost`.

        Past all due dates and releases a machine is never idle, so a late end makes a whole row of jobs tardy.
        """
        longest, overdue = int(self.duration.max()), int(max(self.due_latest.max(), self.ready.max()))
        weights = sorted(self.tardiness_weight.tolist())

        def least_cost(end: int) -> int:
            return sum(weight * max(0, end - rank * longest - overdue) for rank, weight in enumerate(weights))

        return bisect.bisect_right(range(horizon + 1), cost, key=least_cost) - 1

    def about_length(self) -> "Subproblem":
        """Return the subproblem with all weights set to 0, in which whatever meets the deadline costs nothing."""
        free = np.zeros_like(self.earliness_weight)
        return self._replace(earliness_weight=free, tardiness_weight=free)

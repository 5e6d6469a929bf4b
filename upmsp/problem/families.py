"""Setups that depend only on the families of two jobs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from upmsp.problem.limits import check_size


@dataclass(frozen=True, eq=False)
class FamilySetups:
    """The `setup` of an instance by family, which takes no room for each pair of jobs.

    `families` has each job's family. `times[from][to]` holds on every machine, and `times[machine][from][to]` on one.
    Families are numbers from 0 into `times`, or else its labels, if it is a DataFrame or nested dicts.
    The entry from a family to itself is the setup between two of its jobs. None or NaN forbids a changeover,
    except on the diagonal of a DataFrame.

    An instance keeps them as read-only arrays, with families numbered as they first occur, and with `times` of
    one machine if all share them.

    >>> FamilySetups(families=["Oak", "Ash", "Oak"], times={"Oak": {"Ash": 2}, "Ash": {"Oak": 3}})
    FamilySetups(3 jobs in 2 families)
    """

    families: Any
    times: Any

    def __repr__(self) -> str:
        return f"FamilySetups({len(self.families)} jobs in {len(set(self.families))} families)"

    @property
    def is_by_job(self) -> bool:
        """Whether each job is a family of its own, so that `times` is the full table."""
        return self.times.shape[-1] == len(self.families)

    def between(self, machine: int, previous: int, job: int) -> float:
        return float(self.times[machine % len(self.times), self.families[previous], self.families[job]])

    def longest_into(self) -> np.ndarray:
        """[machine, job], or one row for all machines: the longest setup that is allowed."""
        return np.nan_to_num(np.fmax.reduce(self.times, axis=1))[:, self.families]

    def table(self, n_machines: int) -> np.ndarray:
        """[machine, from job, to job]. Machines that share their setups share the memory."""
        n_jobs = len(self.families)
        times = self.times
        if not self.is_by_job:
            check_size(n_jobs, n_machines, has_setups=True)
            times = times.take(self.families, axis=2).take(self.families, axis=1)
            times[:, np.arange(n_jobs), np.arange(n_jobs)] = 0
        return np.broadcast_to(times, (n_machines, n_jobs, n_jobs))


def compacted(families: np.ndarray, times: np.ndarray) -> FamilySetups:
    """Without what no two jobs can meet: unused families, the setup within a family of one, and repeated machines.

    So it holds the same values as the full table, and gives an instance the same grid and checksum.
    """
    used, firsts, numbers, sizes = np.unique(families, return_index=True, return_inverse=True, return_counts=True)
    order = np.argsort(firsts)
    if all(np.array_equal(times[0], table, equal_nan=True) for table in times[1:]):
        times = times[:1]
    times = times.take(used[order], axis=1).take(used[order], axis=2)
    alone = np.flatnonzero(sizes[order] == 1)
    times[:, alone, alone] = 0
    return FamilySetups(np.argsort(order)[numbers], times)

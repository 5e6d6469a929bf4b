"""`FamilySetups`, the setups that depend only on the families of two jobs.

Users give them in several shapes, which `inputs/setups.py` turns into arrays. An instance also keeps a full table of
setups in this form, with a family for each job.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from upmsp.problem.limits import check_size


@dataclass(frozen=True, eq=False)
class FamilySetups:
    """Setups between families of jobs, such as colours or materials, to give to `Instance` as its `setup`.

    They are shorter to write than a setup for each pair of jobs, and take far less memory.

    - `families`: each job's family, as a list in the order of the jobs, or as a dict or Series by job.
    - `times`: the setups as `times[from][to]` for all machines, or as `times[machine][from][to]`.

    If `times` is a DataFrame or nested dicts, families are its labels, and what a dict leaves out is 0. Otherwise they
    are numbers from 0. The entry from a family to itself is the setup between two of its jobs. None or NaN forbids a
    changeover, except on the diagonal of a DataFrame.

    The instance checks them, and keeps them as `instance.family_setups`. There they are read-only arrays: families are
    numbered as they first occur, and `times` is by [machine, from, to], with one machine if all share it. The methods
    are for that form only.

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
        """Return the setup on a machine from one job to another, all given by number. It is NaN if forbidden."""
        return float(self.times[machine % len(self.times), self.families[previous], self.families[job]])

    def longest_into(self) -> np.ndarray:
        """Return the longest allowed setup before each job, by [machine, job]. It has one row if `times` has."""
        return np.nan_to_num(np.fmax.reduce(self.times, axis=1))[:, self.families]

    def table(self, n_machines: int) -> np.ndarray:
        """Return the setups by [machine, from job, to job]. Machines that share their setups share the memory."""
        n_jobs = len(self.families)
        times = self.times
        if not self.is_by_job:
            check_size(n_jobs, n_machines, has_setups=True)
            times = times.take(self.families, axis=2).take(self.families, axis=1)
            times[:, np.arange(n_jobs), np.arange(n_jobs)] = 0
        return np.broadcast_to(times, (n_machines, n_jobs, n_jobs))


def compacted(families: np.ndarray, times: np.ndarray) -> FamilySetups:
    """Return the setups without unused families, the setup within a family of one job, or repeats of one machine.

    What is left are the values of the full table, so both forms give an instance the same grid and checksum. Families
    are numbered as they first occur.
    """
    used, firsts, numbers, sizes = np.unique(families, return_index=True, return_inverse=True, return_counts=True)
    order = np.argsort(firsts)
    if all(np.array_equal(times[0], table, equal_nan=True) for table in times[1:]):
        times = times[:1]
    times = times.take(used[order], axis=1).take(used[order], axis=2)
    alone = np.flatnonzero(sizes[order] == 1)
    times[:, alone, alone] = 0
    return FamilySetups(np.argsort(order)[numbers], times)

"""Setups by the names of jobs and families, which a replan needs for the changeover after a finished job.

An instance's own table covers only its jobs. A planner's standing table, the one that is kept from day to day, usually
also has rows for products that have no order today, and one of those may be what a machine made last.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property

import numpy as np

from upmsp.problem.inputs.spelling import loosely

ANY = -1
"""In an entry, this stands for every machine, or for any other family."""

JOB_POINTS, FAMILY_POINTS, ANY_POINTS = 1, 0, -1
"""What each end of an entry counts. Naming a machine adds one point, and the entry with most points holds."""

ENTRY = np.dtype([("machine", np.int32), ("from", np.int32), ("to", np.int32), ("setup", np.float64)])
"""One changeover: a machine's number, the places of two names, and its time in the instance's unit."""
_NO_ENTRY = -1


@dataclass(frozen=True, eq=False)
class StandingSetups:
    """The family of each of an instance's jobs, and the entries that lead to those jobs from anything but each other.

    `families` has the empty text for a job without one. In `entries`, `from` and `to` are places in `names` or `ANY`,
    and a setup of NaN forbids the changeover. No changes are made to these after they are built.

    >>> wash = StandingSetups(("Plain", "Nut"), ("Nut", "Plain"), np.array([(ANY, 0, 1, 2.0)], ENTRY))
    >>> wash.after(0, "Order 1", "Nut", ["Order 2", "Order 3"]).tolist()
    [2.0, 0.0]
    """

    families: tuple[str, ...]
    names: tuple[str, ...]
    entries: np.ndarray

    def covers(self, job: str, family: str | None) -> bool:
        """Say whether the entries give the changeovers after a finished job. Its family is None if it is not known."""
        has_default = len(self._by_origin[ANY]) > 0
        if family is None:
            return self._place(job) is not None or (has_default and not any(self.families))
        is_named = any(self._place(name) is not None for name in (job, family))
        return not family or has_default or is_named or bool(self._patterns_for(family))

    def after(self, machine: int, job: str, family: str, jobs: Sequence[str]) -> np.ndarray:
        """Return the setup from a finished job of some family to each of the instance's `jobs`, given by name."""
        return self._after(machine, job, family, *self._targets(jobs))

    def after_each_family(self, machine: int, jobs: Sequence[str]) -> list[np.ndarray]:
        """Return, for each family that is named here, the setups from a finished job of it to each of the `jobs`."""
        targets = self._targets(jobs)
        families = {*self.names, *self.families} - {*jobs}
        return [self._after(machine, "", family, *targets) for family in families]

    def _targets(self, jobs: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """Return the place of each job's name and that of its family. An unknown name is placed after the last."""
        of_jobs, of_families = (
            np.array([self._exact_places.get(name, len(self.names)) for name in names])
            for names in (jobs, self.families)
        )
        return of_jobs, of_families

    def _after(self, machine: int, job: str, family: str, to_jobs: np.ndarray, to_families: np.ndarray) -> np.ndarray:
        """Return the setup from a finished job to each job, by the most specific entry, or 0 where none applies.

        `to_jobs` and `to_families` are what `_targets` returns. Within one family, an entry from or to `ANY` does not
        apply.
        """
        nameless = len(self.names)
        own_job, own_family = (nameless if place is None else place for place in map(self._place, (job, family)))
        origins = {own_job, own_family, ANY, *self._patterns_for(family or job)}
        entries = np.concatenate([self._by_origin[origin] for origin in origins])
        entries = entries[(entries["machine"] == machine) | (entries["machine"] == ANY)]
        points = (entries["machine"] != ANY) + _points(entries["from"], [own_job]) + _points(entries["to"], to_jobs)
        entries = entries[np.lexsort((entries["setup"], points))]  # Of equally specific entries, the longest holds.

        # The last entry is the one that holds. It is kept by whether it is from any family, and by what it leads to.
        last = np.full((2, nameless + 2), _NO_ENTRY)
        np.maximum.at(last, ((entries["from"] == ANY).astype(int), entries["to"]), np.arange(len(entries)))
        by_name, from_any = np.maximum(last.take(to_jobs, axis=1), last.take(to_families, axis=1))
        with_any = np.maximum(np.maximum(by_name, from_any), last[:, ANY].max())
        is_own_family = (to_families == own_family) & (own_family != nameless)
        return np.append(entries["setup"], 0)[np.where(is_own_family, by_name, with_any)]

    def _patterns_for(self, name: str) -> list[int]:
        """Return the places of the patterns, such as `*blue`, that match a name which has no entries of its own."""
        if self._place(name) is not None or any("*" in family for family in self.families):
            return []
        patterns = {
            place: loose_name.replace("[", "[[]")
            for loose_name, place in self._loose_places.items()
            if "*" in loose_name
        }
        return [place for place, pattern in patterns.items() if fnmatchcase(loosely(name), pattern)]

    def _place(self, name: str) -> int | None:
        """Return a name's place in `names`, found exactly or else without regard to case and spacing, or None."""
        return self._exact_places.get(name, self._loose_places.get(loosely(name)))

    @cached_property
    def _by_origin(self) -> dict[int, np.ndarray]:
        """The entries by their `from`: `ANY`, the place of each name, and that of an unknown name."""
        entries = self.entries[np.argsort(self.entries["from"])]
        origins = range(ANY, len(self.names) + 1)
        return dict(zip(origins, np.split(entries, entries["from"].searchsorted(origins[1:])), strict=True))

    @cached_property
    def _exact_places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    @cached_property
    def _loose_places(self) -> dict[str, int]:
        return {loosely(name): place for place, name in enumerate(self.names)}


def _points(ends: np.ndarray, jobs: Sequence[int] | np.ndarray) -> np.ndarray:
    """Return the points for one end of each entry: `ANY`, one of the places of `jobs`, or else a family."""
    return np.select([ends == ANY, np.isin(ends, jobs)], [ANY_POINTS, JOB_POINTS], FAMILY_POINTS)

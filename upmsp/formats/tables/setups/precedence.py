"""Which entry gives each setup: the most specific.

An entry counts a point for naming a machine, and one for each of `from` and `to` that names a job, not a family.
It loses one for each that is `*`, which stands for any other family.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import note
from upmsp.formats.cells import Cell
from upmsp.formats.compact import narrowest, narrowest_with_nan
from upmsp.formats.tables.header import name_in
from upmsp.formats.tables.jobs.read import Jobs
from upmsp.formats.tables.setups.entries import EVERY_MACHINE, Entries
from upmsp.formats.tables.setups.names import ABSENT, Ends
from upmsp.formats.tables.setups.words import NEVER
from upmsp.phrases import counted, shown
from upmsp.problem.families import FamilySetups
from upmsp.problem.limits import check_setups
from upmsp.problem.standing_setups import ANY, ANY_POINTS, ENTRY, FAMILY_POINTS, JOB_POINTS, StandingSetups
from upmsp.problem.values import loosely

_NO_ENTRY, _NO_POINTS = -1, -3
_POINTS = JOB_POINTS, FAMILY_POINTS, ANY_POINTS


class Rules:
    """The entries of all tables of setups."""

    def __init__(self, parts: list[Entries], ends: Ends, shop: Jobs) -> None:
        self._parts, self._ends, self._shop = parts, ends, shop
        self._machine, self._before, self._after = (
            np.concatenate([getattr(part, field) for part in parts]) for field in ("machine", "before", "after")
        )
        self._times = narrowest_with_nan(np.concatenate([*(part.times for part in parts), [0]]))  # _NO_ENTRY finds 0
        self._ranks = narrowest(np.unique(self._times, return_inverse=True)[1])  # NaN is not equal to itself

    def initial_setups(self) -> np.ndarray | None:
        """[machine, job]."""
        start, jobs = np.array([self._ends.start]), np.arange(self._ends.start)
        machines = range(len(self._shop.machines))
        times = np.concatenate([self._times[self._winners(machine, start, jobs)] for machine in machines])
        return times if times.any() else None

    def between_jobs(self, report: Callable[[str], None]) -> FamilySetups | None:
        """A job that an entry names becomes a family of its own. Changeovers that no entry covers are `report`ed."""
        n_machines, n_jobs = self._shop.processing.shape
        if not (is_between := self._before != self._ends.start).any():
            return None
        jobs = np.arange(n_jobs)
        is_named = np.isin(jobs, np.union1d(self._before[is_between], self._after[is_between]))
        kinds, families = np.unique(np.where(is_named, jobs, self._ends.family_of[:-1]), return_inverse=True)
        check_setups(n_machines, len(kinds), len(kinds))
        times = np.zeros((n_machines, len(kinds), len(kinds)), self._times.dtype)
        gaps, example = 0, ""
        for machine in range(n_machines):
            origins, targets = self._examples(machine, families)
            times[machine] = self._times[winners := self._winners(machine, origins, targets)]
            is_gap = (
                (winners == _NO_ENTRY)
                & self._can_happen(machine, origins, targets)
                & ~self._are_alike(origins, targets)
            )
            gaps += int(is_gap.sum())
            if gaps and not example:
                row, column = divmod(int(is_gap.argmax()), len(targets))
                example = self._pair(machine, origins[row], targets[column], self._ends.usual_name)
        if gaps:
            report(f"no setup is given for {counted(gaps, 'changeover')}, such as {example}; they take no time")
        return FamilySetups(families, times)

    def _examples(self, machine: int, families: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Two jobs of each family, which are eligible and distinct as far as can be."""
        eligible = ~np.isnan(self._shop.processing[machine])
        firsts = np.cumsum(sizes := np.bincount(families)) - sizes
        order = np.lexsort((~eligible, families))
        return order[firsts], order[firsts + (np.bincount(families, eligible) > 1)]

    def _winners(self, machine: int, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """For each origin (a job or the start) and each job after it, the entry that gives its setup."""
        winners = np.full((len(origins), len(targets)), _NO_ENTRY, np.int32)
        points_won = np.full(winners.shape, _NO_POINTS, np.int8)
        for points, entries in self._coverings(machine, origins, targets):
            covered = entries != _NO_ENTRY
            if (tied := covered & (points_won == points)).any():
                self._check_ties(machine, origins, targets, tied & self._differ(entries, winners), winners, entries)
            covered &= points_won < points
            np.copyto(winners, entries, where=covered)
            np.copyto(points_won, points, where=covered)
        return winners

    def _coverings(self, machine: int, origins: np.ndarray, targets: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """For each kind of entry, most specific first: its points, and which such entry covers each pair."""
        applies = (self._before == self._ends.start) == (origins[0] == self._ends.start)
        own, shared = (np.flatnonzero(applies & (self._machine == each)) for each in (machine, EVERY_MACHINE))
        kinds = [
            (entries, self._points(self._before[entries]), self._points(self._after[entries]))
            for entries in (shared, own)
        ]
        for named, out_of, into in sorted(itertools.product((1, 0), _POINTS, _POINTS), key=sum, reverse=True):
            entries, from_points, to_points = kinds[named]
            if len(entries := entries[(from_points == out_of) & (to_points == into)]):
                before, slots_before = self._slots(self._before[entries], self._ends_of(origins, out_of))
                after, slots_after = self._slots(self._after[entries], self._ends_of(targets, into))
                lookup = np.full((before.max() + 2, after.max() + 2), _NO_ENTRY, np.int32)
                lookup[before, after] = entries
                for at in np.flatnonzero(self._differ(lookup[before, after], entries))[:1]:
                    raise self._conflict(entries[at], lookup[before[at], after[at]], "the same machine, from and to")
                covering = lookup[slots_before][:, slots_after]
                if ANY_POINTS in (out_of, into):
                    covering[self._are_alike(origins, targets)] = _NO_ENTRY
                yield named + out_of + into, covering

    def _points(self, ends: np.ndarray) -> np.ndarray:
        return (ends <= self._ends.start).astype(np.int8) - (ends == self._ends.any)

    def _ends_of(self, jobs: np.ndarray, points: int) -> np.ndarray:
        if points == ANY_POINTS:
            return np.full(len(jobs), self._ends.any)
        return jobs if points == JOB_POINTS else self._ends.family_of[jobs]

    def _slots(self, named: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Renumber both from 0 by the ends that are named, so that lookups stay small; the others get -1."""
        distinct, slots = np.unique(named, return_inverse=True)
        slot_of = np.full(self._ends.any + 1, -1)
        slot_of[distinct] = np.arange(len(distinct))
        return slots, slot_of[wanted]

    def _check_ties(
        self,
        machine: int,
        origins: np.ndarray,
        targets: np.ndarray,
        differ: np.ndarray,
        winners: np.ndarray,
        entries: np.ndarray,
    ) -> None:
        """Refuse equally specific entries that disagree on a changeover that can happen."""
        if (clashes := differ & self._can_happen(machine, origins, targets)).any():
            row, column = divmod(int(clashes.argmax()), len(targets))
            pair = self._pair(machine, origins[row], targets[column], self._ends.job_names.__getitem__)
            raise self._conflict(winners[row, column], entries[row, column], f"{pair}, and neither is more specific")

    def _can_happen(self, machine: int, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        eligible = np.append(~np.isnan(self._shop.processing[machine]), True)
        return eligible[origins, None] & eligible[targets] & (origins[:, None] != targets)

    def _are_alike(self, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        family, other = self._ends.family_of[origins, None], self._ends.family_of[targets]
        return (family == other) & (other != self._ends.no_family)

    def _pair(self, machine: int, origin: int, target: int, name_of: Callable[[int], str]) -> str:
        first = "the start" if origin == self._ends.start else shown(name_of(origin))
        return f"{first} to {shown(name_of(target))} on {shown(self._shop.machines[machine])}"

    def _conflict(self, one: int, other: int, subject: str) -> InputError:
        first, second = sorted((int(one), int(other)))
        return InputError(
            f"{self._place(second)}: ambiguous: this row and {self._place(first)} give different setups "
            f"({self._shown(second)} and {self._shown(first)}) for {subject}"
        )

    def _place(self, entry: int) -> str:
        firsts = np.cumsum([0, *(len(part.rows) for part in self._parts)])
        part = self._parts[index := int(np.searchsorted(firsts, entry, side="right")) - 1]
        return part.table.place(int(part.rows[entry - firsts[index]]), part.column)

    def _differ(self, entries: np.ndarray, others: np.ndarray) -> np.ndarray:
        return self._ranks[entries] != self._ranks[others]

    def _shown(self, entry: int) -> str:
        return NEVER if np.isnan(self._times[entry]) else f"{self._times[entry]:g}"


class _EndsAfterFinished(Ends):
    """Numbers the names without an order too, where a changeover begins, and skips today's jobs and the start there.

    `names` has the name of each end. Spellings that differ only in case or spacing share a number.
    """

    def __init__(self, ends: Ends) -> None:
        vars(self).update(vars(ends))
        absent = {loosely(name): name for name in self._absent}
        self._absent_numbers = {name: self.any + 1 + place for place, name in enumerate(absent)}
        self.names = [*self.job_names, "", *self._family_numbers, "", "", *absent.values()]

    def number(self, cell: Cell, may_be_start: bool) -> int:
        number = super().number(cell, may_be_start)
        if not may_be_start:
            return number
        if number == ABSENT:
            return self._absent_numbers[loosely(name_in(cell))]
        return number if number > self.start else self._family_numbers.get(self.names[number], ABSENT)


def standing_setups(read: Callable[[Ends], Iterable[Entries]], ends: Ends) -> StandingSetups | None:
    """Return what `read` finds for the changeovers after finished jobs, or None if the tables say nothing of them.

    A fault in a row that only a replan may need does not refuse the shop.
    """
    finished = _EndsAfterFinished(ends)
    try:
        parts = list(read(finished))
    except InputError as error:
        note(f"{error}; until that is mended, a replan cannot look up the changeover after a finished order")
        return StandingSetups(tuple(ends.families), (), np.zeros(0, ENTRY))
    entries = np.zeros(sum(len(part.times) for part in parts), ENTRY)
    for field, source in zip(ENTRY.names or (), ("machine", "before", "after", "times"), strict=True):
        entries[field] = np.concatenate([[], *(getattr(part, source) for part in parts)])
    entries = entries[entries["from"] != ends.start]
    used = [*range(ends.start + 1, len(finished.names)), *np.unique(entries["to"]).tolist()]
    names = tuple(dict.fromkeys(filter(None, (finished.names[end] for end in used))))
    if not names and not len(entries):
        return None
    places = {name: place for place, name in enumerate(names)}
    place_of_end = np.array([places.get(name, ANY) for name in finished.names])
    entries["from"], entries["to"] = place_of_end[entries["from"]], place_of_end[entries["to"]]
    return StandingSetups(tuple(ends.families), names, entries)

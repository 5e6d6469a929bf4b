"""Which entry gives each setup: the most specific.

An entry counts a point for naming a machine, and one for each of `from` and `to` that names a job, not a family.
It loses one for each that is `*`, which stands for any other family. A pattern counts as each name that it matches,
and a list as each of its machines, except where another entry has that name or machine alone.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.compact import narrowest_with_nan
from upmsp.formats.tables.jobs.read import ParsedJobs
from upmsp.formats.tables.setups.ends import Ends
from upmsp.formats.tables.setups.entries import BLANK, spread
from upmsp.formats.tables.setups.find import NEVER
from upmsp.formats.tables.table import Table
from upmsp.phrases import counted, shown
from upmsp.problem.families import FamilySetups
from upmsp.problem.limits import check_setups
from upmsp.problem.replanning.standing_setups import ANY, ANY_POINTS, ENTRY, FAMILY_POINTS, JOB_POINTS, StandingSetups

_NO_ENTRY, _NO_POINTS = -1, -3
_POINTS = JOB_POINTS, FAMILY_POINTS, ANY_POINTS


class Rules:
    """The entries of all `tables` of setups."""

    def __init__(self, entries: np.ndarray, tables: Sequence[Table], ends: Ends, parsed: ParsedJobs) -> None:
        self._tables, self._ends, self._shop = tables, ends, parsed
        self._all = _written_out(entries[entries["setup"] != BLANK], ends)
        self._entries = self._all[self._all["from"] <= ends.any]
        self._machine, self._before, self._after = (self._entries[field].copy() for field in ("machine", "from", "to"))
        self._points = [(own <= ends.start).astype(np.int8) - (own == ends.any) for own in (self._before, self._after)]
        self._times = narrowest_with_nan(np.append(self._entries["setup"], 0))  # _NO_ENTRY finds 0

    def standing_setups(self) -> StandingSetups | None:
        """Return the entries from families and from names without an order, or None if the setups name neither."""
        ends = self._ends
        is_kept = np.array([end > ends.start or name in ends.family_numbers for end, name in enumerate(ends.names)])
        entries = self._all[is_kept[self._all["from"]]][list(ENTRY.names or ())].astype(ENTRY)
        used = [*range(ends.start + 1, len(ends.names)), *np.unique(entries["to"]).tolist()]
        names = tuple(dict.fromkeys(filter(None, (ends.names[end] for end in used))))
        places = {name: place for place, name in enumerate(names)}
        place_of_end = np.array([places.get(name, ANY) for name in ends.names])
        entries["from"], entries["to"] = place_of_end[entries["from"]], place_of_end[entries["to"]]
        return StandingSetups(tuple(ends.families), names, entries) if names or len(entries) else None

    def initial_setups(self) -> np.ndarray | None:
        """Return the setups before a machine's first job, as [machine, job], or None if there are none."""
        start, jobs = np.array([self._ends.start]), np.arange(self._ends.start)
        times = self._times[np.concatenate([self._winners(on, start, jobs) for on in range(len(self._shop.machines))])]
        return times if times.any() else None

    def between_jobs(self, is_expected: np.ndarray) -> tuple[FamilySetups | None, str]:
        """Return the setups between jobs, in which a job that an entry names is a family of its own, and their gaps.

        Those are the changeovers that no entry covers, where `is_expected[machine, job]` holds for both jobs.
        """
        n_machines, jobs = len(self._shop.machines), np.arange(self._ends.start)
        is_between = self._before != self._ends.start
        is_named = np.isin(jobs, np.union1d(self._before[is_between], self._after[is_between]))
        kinds, families = np.unique(np.where(is_named, jobs, self._ends.family_of[:-1]), return_inverse=True)
        check_setups(n_machines, len(kinds), len(kinds))
        times = np.zeros((n_machines, len(kinds), len(kinds)), self._times.dtype)
        gaps, example = 0, ""
        for machine in range(n_machines):
            origins, targets = self._examples(machine, families)
            times[machine] = self._times[winners := self._winners(machine, origins, targets)]
            is_gap = (winners == _NO_ENTRY) & is_expected[machine, origins, None] & is_expected[machine, targets]
            is_gap &= self._can_happen(machine, origins, targets) & ~self._are_alike(origins, targets)
            if not gaps and is_gap.any():
                example = self._first_pair(machine, origins, targets, is_gap)
            gaps += int(is_gap.sum())
        text = f"no setup is given for {counted(gaps, 'changeover')}, such as {example}" if gaps else ""
        return FamilySetups(families, times) if is_between.any() else None, text

    def _examples(self, machine: int, families: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return two jobs of each family, which are eligible and distinct as far as can be."""
        eligible = ~np.isnan(self._shop.processing[machine])
        firsts = np.cumsum(sizes := np.bincount(families)) - sizes
        order = np.lexsort((~eligible, families))
        return order[firsts], order[firsts + (np.bincount(families, eligible) > 1)]

    def _winners(self, machine: int, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Return, for each origin (a job or the start) and each job after it, the entry that gives its setup."""
        winners = np.full((len(origins), len(targets)), _NO_ENTRY, np.int32)
        points_won = np.full(winners.shape, _NO_POINTS, np.int8)
        for points, entries in self._coverings(machine, origins, targets):
            covered = entries != _NO_ENTRY
            if (tied := covered & (points_won == points)).any():
                tied &= self._differ(entries, winners) & self._can_happen(machine, origins, targets)
            if tied.any():
                pair = self._first_pair(machine, origins, targets, tied)
                raise self._conflict(winners[tied][0], entries[tied][0], f"{pair}, and neither is more specific")
            covered &= points_won < points
            np.copyto(winners, entries, where=covered)
            np.copyto(points_won, points, where=covered)
        return winners

    def _coverings(self, machine: int, origins: np.ndarray, targets: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Yield, for each kind of entry from the most specific on, its points and which one covers each pair."""
        applies = (self._before == self._ends.start) == (origins[0] == self._ends.start)
        own, shared = (np.flatnonzero(applies & (self._machine == each)) for each in (machine, ANY))
        for named, out_of, into in sorted(itertools.product((1, 0), _POINTS, _POINTS), key=sum, reverse=True):
            entries = own if named else shared
            if len(entries := entries[(self._points[0][entries] == out_of) & (self._points[1][entries] == into)]):
                before, slots_before = self._slots(self._before[entries], origins, out_of)
                after, slots_after = self._slots(self._after[entries], targets, into)
                lookup = np.full((before.max() + 2, after.max() + 2), _NO_ENTRY, np.int32)
                lookup[before, after] = entries
                for at in np.flatnonzero(self._differ(lookup[before, after], entries))[:1]:
                    raise self._conflict(entries[at], lookup[before[at], after[at]], "the same machine, from and to")
                covering = lookup[slots_before][:, slots_after]
                if ANY_POINTS in (out_of, into):
                    covering[self._are_alike(origins, targets)] = _NO_ENTRY
                yield named + out_of + into, covering

    def _slots(self, named: np.ndarray, jobs: np.ndarray, points: int) -> tuple[np.ndarray, np.ndarray]:
        """Number the named ends from 0, so that lookups stay small, and likewise the jobs' own. Others get -1."""
        own = {JOB_POINTS: jobs, FAMILY_POINTS: self._ends.family_of[jobs], ANY_POINTS: [self._ends.any] * len(jobs)}
        distinct, slots = np.unique(named, return_inverse=True)
        slot_of = np.full(self._ends.any + 1, -1)
        slot_of[distinct] = np.arange(len(distinct))
        return slots, slot_of[own[points]]

    def _can_happen(self, machine: int, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        eligible = np.append(~np.isnan(self._shop.processing[machine]), True)
        return eligible[origins, None] & eligible[targets] & (origins[:, None] != targets)

    def _are_alike(self, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        family, other = self._ends.family_of[origins, None], self._ends.family_of[targets]
        return (family == other) & (other != self._ends.no_family)

    def _first_pair(self, machine: int, origins: np.ndarray, targets: np.ndarray, is_meant: np.ndarray) -> str:
        """Return a changeover in words, by the names under which the setups know its two ends."""
        ends, (row, column) = self._ends, divmod(int(is_meant.argmax()), len(targets))
        jobs = np.array([origins[row], targets[column]])
        usual = np.where(ends.is_named[jobs] | ~ends.is_named[ends.family_of[jobs]], jobs, ends.family_of[jobs])
        before, after = (shown(ends.names[end] or "start") for end in usual)
        return f"{before} to {after} on {shown(self._shop.machines[machine])}"

    def _conflict(self, one: int, other: int, subject: str) -> InputError:
        first, second = self._entries[sorted((one, other))]
        places = [self._tables[each["table"]].place(each["row"], each["column"]) for each in (first, second)]
        times = " and ".join(NEVER if np.isnan(each["setup"]) else f"{each['setup']:g}" for each in (second, first))
        return InputError(f"{places[1]}: ambiguous: this and {places[0]} give different setups ({times}) for {subject}")

    def _differ(self, entries: np.ndarray, others: np.ndarray) -> np.ndarray:
        return ~np.isclose(self._times[entries], self._times[others], rtol=0, atol=0, equal_nan=True)


def _written_out(entries: np.ndarray, ends: Ends) -> np.ndarray:
    """Return the entries that lead to today's jobs, with one for each pair of different names that patterns match."""
    if ends.patterns:
        has_pattern = np.isin(entries["from"], list(ends.patterns)) | np.isin(entries["to"], list(ends.patterns))
        matched = spread(spread(entries[has_pattern], "from", ends.patterns), "to", ends.patterns)
        entries = np.append(entries[~has_pattern], matched[matched["from"] != matched["to"]])
    entries = entries[entries["to"] <= ends.any]
    if not entries["breadth"].any():
        return entries
    keys = np.unique(entries[["machine", "from", "to"]], return_inverse=True)[1]
    least = np.full(len(entries), entries["breadth"].max())
    np.minimum.at(least, keys, entries["breadth"])
    return entries[entries["breadth"] == least[keys]]

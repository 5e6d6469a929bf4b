"""Picks the entry that gives each setup, which is the most specific, and builds the arrays of setups.

An entry counts a point for naming a machine, and one for each of `from` and `to` that names a job, not a family. It
loses one for each that is `*`, which stands for any other family. A pattern counts as each name that it matches, and a
list as each of its machines, except where another entry has that name or machine alone.

Arrays here are indexed by `origins` and `targets`: the jobs, or the start, before a changeover, and the jobs after it.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.compact import narrowest_with_nan
from upmsp.formats.tables.jobs.read import ParsedJobs
from upmsp.formats.tables.setups.ends import Ends
from upmsp.formats.tables.setups.entries import BLANK, expand_entries
from upmsp.formats.tables.setups.find import NEVER
from upmsp.formats.tables.table import Table
from upmsp.phrases import counted, shown
from upmsp.problem.families import FamilySetups
from upmsp.problem.limits import check_setups
from upmsp.problem.replanning.standing_setups import ANY, ANY_POINTS, ENTRY, FAMILY_POINTS, JOB_POINTS, StandingSetups

_NO_ENTRY = -1
_NO_POINTS = -3
"""Fewer points than any entry has."""
_POINTS = JOB_POINTS, FAMILY_POINTS, ANY_POINTS


class RankedEntries:
    """The entries of all `tables` of setups, ranked by points for how specific they are.

    A changeover leads from an origin, which is a job or a machine's start, to a target job. The entry with most points
    gives its time, and a tie between different times is refused.
    """

    def __init__(self, entries: np.ndarray, tables: Sequence[Table], ends: Ends, parsed: ParsedJobs) -> None:
        self._tables = tables
        self._ends = ends
        self._parsed = parsed
        self._all = _without_patterns(entries[entries["setup"] != BLANK], ends)
        self._entries = self._all[self._all["from"] <= ends.any]
        self._machine, self._before, self._after = (self._entries[field].copy() for field in ("machine", "from", "to"))
        self._points = [(end <= ends.start).astype(np.int8) - (end == ends.any) for end in (self._before, self._after)]
        self._times = narrowest_with_nan(np.append(self._entries["setup"], 0))  # `_NO_ENTRY` finds this 0.

    def standing_setups(self) -> StandingSetups | None:
        """Return what a replan needs after a finished job: the entries from families and from names without an order.

        Return None if the setups name neither.
        """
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
        start = np.array([self._ends.start])
        jobs = np.arange(self._ends.start)
        winners = [self._winners(machine, start, jobs) for machine in range(len(self._parsed.machines))]
        times = self._times[np.concatenate(winners)]
        return times if times.any() else None

    def between_jobs(self, is_expected: np.ndarray) -> tuple[FamilySetups | None, str]:
        """Return the setups between jobs, or None if no entry gives any, and a sentence on any gaps in them.

        A job that an entry names is a family of its own. A gap is a changeover that no entry covers, where
        `is_expected[machine, job]` holds for both jobs.
        """
        n_machines = len(self._parsed.machines)
        jobs = np.arange(self._ends.start)
        is_between = self._before != self._ends.start
        is_named = np.isin(jobs, np.union1d(self._before[is_between], self._after[is_between]))
        kinds, families = np.unique(np.where(is_named, jobs, self._ends.family_of[:-1]), return_inverse=True)
        check_setups(n_machines, len(kinds), len(kinds))
        times = np.zeros((n_machines, len(kinds), len(kinds)), self._times.dtype)
        gaps = 0
        example = ""
        for machine in range(n_machines):
            origins, targets = self._representatives(machine, families)
            winners = self._winners(machine, origins, targets)
            times[machine] = self._times[winners]
            is_gap = (winners == _NO_ENTRY) & is_expected[machine, origins, None] & is_expected[machine, targets]
            is_gap &= self._can_happen(machine, origins, targets) & ~self._share_family(origins, targets)
            if not gaps and is_gap.any():
                example = self._describe_first(machine, origins, targets, is_gap)
            gaps += int(is_gap.sum())
        text = f"no setup is given for {counted(gaps, 'changeover')}, such as {example}" if gaps else ""
        return FamilySetups(families, times) if is_between.any() else None, text

    def _representatives(self, machine: int, families: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return an origin and a target among the jobs of each family, as far as can be distinct and eligible."""
        eligible = ~np.isnan(self._parsed.processing[machine])
        sizes = np.bincount(families)
        firsts = np.cumsum(sizes) - sizes
        order = np.lexsort((~eligible, families))
        return order[firsts], order[firsts + (np.bincount(families, eligible) > 1)]

    def _winners(self, machine: int, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Return as [origin, target] the entry that gives each setup on a machine, or `_NO_ENTRY`."""
        winners = np.full((len(origins), len(targets)), _NO_ENTRY, np.int32)
        points_won = np.full(winners.shape, _NO_POINTS, np.int8)
        for points, entries in self._coverings(machine, origins, targets):
            covered = entries != _NO_ENTRY
            tied = covered & (points_won == points)
            if tied.any():
                tied &= self._differ(entries, winners) & self._can_happen(machine, origins, targets)
            if tied.any():
                pair = self._describe_first(machine, origins, targets, tied)
                raise self._conflict(winners[tied][0], entries[tied][0], f"{pair}, and neither is more specific")
            covered &= points_won < points
            np.copyto(winners, entries, where=covered)
            np.copyto(points_won, points, where=covered)
        return winners

    def _coverings(self, machine: int, origins: np.ndarray, targets: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Yield the points of each kind of entry, the most specific first, and its entries as [origin, target]."""
        applies = (self._before == self._ends.start) == (origins[0] == self._ends.start)
        own, shared = (np.flatnonzero(applies & (self._machine == on)) for on in (machine, ANY))
        for named, out_of, into in sorted(itertools.product((1, 0), _POINTS, _POINTS), key=sum, reverse=True):
            entries = own if named else shared
            entries = entries[(self._points[0][entries] == out_of) & (self._points[1][entries] == into)]
            if not len(entries):
                continue
            before, slots_before = self._slots(self._before[entries], origins, out_of)
            after, slots_after = self._slots(self._after[entries], targets, into)
            # The last row and column stay empty, for the slot -1.
            lookup = np.full((before.max() + 2, after.max() + 2), _NO_ENTRY, np.int32)
            lookup[before, after] = entries
            is_overwritten = self._differ(lookup[before, after], entries)
            if is_overwritten.any():
                at = is_overwritten.argmax()
                raise self._conflict(entries[at], lookup[before[at], after[at]], "the same machine, from and to")
            covering = lookup[slots_before][:, slots_after]
            if ANY_POINTS in (out_of, into):
                covering[self._share_family(origins, targets)] = _NO_ENTRY
            yield named + out_of + into, covering

    def _slots(self, named: np.ndarray, jobs: np.ndarray, points: int) -> tuple[np.ndarray, np.ndarray]:
        """Return small numbers from 0 for the `named` jobs or families of some entries, and the same for some `jobs`.

        `points` says what stands for a job: itself, its family, or `*`. If that is not among the named, it gets -1.
        """
        ends_of_jobs = {
            JOB_POINTS: jobs,
            FAMILY_POINTS: self._ends.family_of[jobs],
            ANY_POINTS: [self._ends.any] * len(jobs),
        }
        distinct, slots = np.unique(named, return_inverse=True)
        slot_of = np.full(self._ends.any + 1, -1)
        slot_of[distinct] = np.arange(len(distinct))
        return slots, slot_of[ends_of_jobs[points]]

    def _can_happen(self, machine: int, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Return as [origin, target] whether the two are different jobs, and both eligible on a machine."""
        eligible = np.append(~np.isnan(self._parsed.processing[machine]), True)
        return eligible[origins, None] & eligible[targets] & (origins[:, None] != targets)

    def _share_family(self, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Return as [origin, target] whether the two are of one family."""
        family, other = self._ends.family_of[origins, None], self._ends.family_of[targets]
        return (family == other) & (other != self._ends.no_family)

    def _describe_first(self, machine: int, origins: np.ndarray, targets: np.ndarray, is_meant: np.ndarray) -> str:
        """Return the first changeover that `is_meant` marks in words, by the names under which the setups know it."""
        ends = self._ends
        row, column = divmod(int(is_meant.argmax()), len(targets))
        jobs = np.array([origins[row], targets[column]])
        usual = np.where(ends.is_named[jobs] | ~ends.is_named[ends.family_of[jobs]], jobs, ends.family_of[jobs])
        before, after = (shown(ends.names[end] or "start") for end in usual)
        return f"{before} to {after} on {shown(self._parsed.machines[machine])}"

    def _conflict(self, one: int, other: int, subject: str) -> InputError:
        """Return the error for two entries that give different times for one `subject`."""
        first, second = self._entries[sorted((one, other))]
        places = [self._tables[entry["table"]].place(entry["row"], entry["column"]) for entry in (first, second)]
        times = " and ".join(NEVER if np.isnan(entry["setup"]) else f"{entry['setup']:g}" for entry in (second, first))
        return InputError(f"{places[1]}: ambiguous: this and {places[0]} give different setups ({times}) for {subject}")

    def _differ(self, entries: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Return whether each of some entries has another time than its counterpart. Two that forbid agree."""
        return ~np.isclose(self._times[entries], self._times[others], rtol=0, atol=0, equal_nan=True)


def _without_patterns(entries: np.ndarray, ends: Ends) -> np.ndarray:
    """Return the entries that lead to today's jobs, with one for each pair of different names that patterns match.

    Of those for the same machine, from and to, only those stay that owe least to patterns and lists of machines.
    """
    if ends.patterns:
        has_pattern = np.isin(entries["from"], list(ends.patterns)) | np.isin(entries["to"], list(ends.patterns))
        matched = expand_entries(expand_entries(entries[has_pattern], "from", ends.patterns), "to", ends.patterns)
        entries = np.append(entries[~has_pattern], matched[matched["from"] != matched["to"]])
    entries = entries[entries["to"] <= ends.any]
    if not entries["breadth"].any():
        return entries
    keys = np.unique(entries[["machine", "from", "to"]], return_inverse=True)[1]
    least = np.full(len(entries), entries["breadth"].max())
    np.minimum.at(least, keys, entries["breadth"])
    return entries[entries["breadth"] == least[keys]]

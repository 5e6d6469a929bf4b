"""The table of setups: rows of `machine, from, to, setup`, of which the most specific wins.

A row counts one point for naming a machine, and one for each of `from` and `to` that names a job, not a family.
"""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.compact import narrowest, narrowest_with_nan
from upmsp.formats.file_limits import MAX_ROWS
from upmsp.formats.messages import note
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.cells import Cell
from upmsp.formats.tables.header import DASHES, Header, Table, key_of, name_in
from upmsp.formats.tables.jobs import Jobs
from upmsp.formats.tables.lookup import Names
from upmsp.formats.tables.setups_header import HEADINGS
from upmsp.phrases import counted, listed, shown, suggestion
from upmsp.problem.limits import check_size

_EVERY_MACHINE = -1
_NO_ROW = -1
_MOST_HINTS = 20
_NEVER = "never"


def read_setups(headers: list[Header], options: ReadOptions, shop: Jobs) -> tuple[np.ndarray | None, np.ndarray | None]:
    """`setup[machine][from][to]` and `initial_setup[machine][job]`, each None if no row gives any. NaN forbids."""
    rules = _Rules(Table(headers[0], options, MAX_ROWS), shop)
    n_machines, n_jobs = shop.processing.shape
    between_jobs = bool((rules.before != n_jobs).any())
    check_size(n_jobs, n_machines, between_jobs)
    setup = np.zeros((n_machines, n_jobs, n_jobs), rules.times.dtype) if between_jobs else None
    initial_setup = np.zeros((n_machines, n_jobs), rules.times.dtype)
    origins = np.arange(0 if between_jobs else n_jobs, n_jobs + 1)
    for machine in range(n_machines):
        times = rules.times[rules.winners(machine, origins)]
        initial_setup[machine] = times[-1]
        if setup is not None:
            setup[machine] = times[:-1]
            np.fill_diagonal(setup[machine], 0)
    return setup, initial_setup if initial_setup.any() else None


class _Rules:
    """The rows as arrays. With n jobs, an end is a job (below n), the start (n) or a family (above n)."""

    def __init__(self, table: Table, shop: Jobs) -> None:
        self.table, self.shop, self.start = table, shop, len(shop.jobs)
        families = {name: self.start + 1 + at for at, name in enumerate(dict.fromkeys(filter(None, shop.families)))}
        self.job_numbers = {job.id: number for number, job in enumerate(shop.jobs)}
        self.ends = Names("job or family", families | self.job_numbers)
        self.machines = Names.of_machines(shop.machines)
        self.n_ends = self.start + len(families) + 2  # the last stands for having no family
        self.family_of = np.array([families.get(name, self.n_ends - 1) for name in [*shop.families, ""]])

        machine, before, after = table.find("machine"), table.require("from"), table.require("to")
        setup = table.require("setup", "setup time")
        if machine is None and len(list(filter(None, table.headings))) > 3:  # perhaps under another heading
            table.require("machine")
        table.note_unused([machine, before, after, setup], HEADINGS)
        table.settle_decimal([setup], companion=shop.table)
        self._drop_absent([before, after])
        machines = [_EVERY_MACHINE] * len(table) if machine is None else table.read(machine, self._machine)
        self.machine = np.array(machines, np.int32)
        self.before = np.array(table.read(before, partial(self._end, may_be_start=True)), np.int32)
        self.after = np.array(table.read(after, partial(self._end, may_be_start=False)), np.int32)
        self.times = narrowest_with_nan(np.array([*table.read(setup, self._time), 0], float))  # _NO_ROW finds that 0
        self.ranks = narrowest(np.unique(self.times, return_inverse=True)[1])  # NaN is not equal to itself

    def _drop_absent(self, columns: list[int]) -> None:
        """A standing table also names finished jobs, and families without an order. If all rows do, it is refused."""
        table = self.table
        names = [table.read(column, lambda cell: "" if cell in DASHES else name_in(cell)) for column in columns]
        absent = {name: None for name in dict.fromkeys(itertools.chain(*names)) if name and name not in self.ends}
        if not absent:
            return
        kept = [row for row, ends in enumerate(zip(*names, strict=True)) if absent.keys().isdisjoint(ends)]
        if kept:
            unnamed = self.ends.numbers.keys() - set(itertools.chain(*names))
            hints = ((name, suggestion(name, sorted(unnamed))) for name in itertools.islice(absent, _MOST_HINTS))
            doubts = "".join(f"; {shown(name)}{hint}" for name, hint in hints if hint)
            skipped = counted(len(table) - len(kept), "row")
            note(f"skipped {skipped} of setups, as the table of jobs has no job or family {listed(absent)}{doubts}")
            table.keep(kept)

    def winners(self, machine: int, origins: np.ndarray) -> np.ndarray:
        """For each origin (a job or the start) and each job after it, the row that gives its setup."""
        winners = np.full((len(origins), self.start), _NO_ROW, np.int32)
        points_won = np.full(winners.shape, -1, np.int8)
        for points, rows in self._coverings(machine, origins):
            covered = rows != _NO_ROW
            if (tied := covered & (points_won == points)).any():
                self._check_ties(machine, origins, tied & self._differ(rows, winners), winners, rows)
            covered &= points_won < points
            np.copyto(winners, rows, where=covered)
            np.copyto(points_won, points, where=covered)
        return winners

    def _coverings(self, machine: int, origins: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """For each kind of row, most specific first: its points, and which such row covers each pair."""
        kinds = [(named, from_job, to_job) for named in (1, 0) for from_job in (1, 0) for to_job in (1, 0)]
        own, shared = np.flatnonzero(self.machine == machine), np.flatnonzero(self.machine == _EVERY_MACHINE)
        jobs = np.arange(self.start)
        for named, from_job, to_job in sorted(kinds, key=sum, reverse=True):
            rows = own if named else shared
            rows = rows[((self.before[rows] <= self.start) == from_job) & ((self.after[rows] < self.start) == to_job)]
            if len(rows):
                before, slots_before = self._slots(self.before[rows], origins if from_job else self.family_of[origins])
                after, slots_after = self._slots(self.after[rows], jobs if to_job else self.family_of[jobs])
                lookup = np.full((before.max() + 2, after.max() + 2), _NO_ROW, np.int32)
                lookup[before, after] = rows
                for at in np.flatnonzero(self._differ(lookup[before, after], rows))[:1]:
                    raise self._conflict(rows[at], lookup[before[at], after[at]], "the same machine, from and to")
                yield named + from_job + to_job, lookup[slots_before][:, slots_after]

    def _slots(self, named: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Renumber both from 0 by the ends that are named, so that lookups stay small; the others get -1."""
        distinct, slots = np.unique(named, return_inverse=True)
        slot_of = np.full(self.n_ends, -1)
        slot_of[distinct] = np.arange(len(distinct))
        return slots, slot_of[wanted]

    def _check_ties(
        self, machine: int, origins: np.ndarray, differ: np.ndarray, winners: np.ndarray, rows: np.ndarray
    ) -> None:
        """Refuse equally specific rows that disagree on a changeover that can happen."""
        eligible = np.append(~np.isnan(self.shop.processing[machine]), True)
        possible = eligible[origins, None] & eligible[None, :-1] & (origins[:, None] != np.arange(self.start))
        if (clashes := differ & possible).any():
            at, job = divmod(int(clashes.argmax()), self.start)
            origin = "the start" if origins[at] == self.start else shown(self.shop.jobs[origins[at]].id)
            pair = f"{origin} to {shown(self.shop.jobs[job].id)} on {shown(self.shop.machines[machine])}"
            raise self._conflict(winners[at, job], rows[at, job], f"{pair}, and neither is more specific")

    def _conflict(self, one: int, other: int, subject: str) -> InputError:
        first, second = sorted((int(one), int(other)))
        return InputError(
            f"{self.table.place(second)}: ambiguous: this row and row {self.table.row_numbers[first]} give different "
            f"setups ({self._shown(second)} and {self._shown(first)}) for {subject}"
        )

    def _differ(self, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
        return self.ranks[rows] != self.ranks[others]

    def _shown(self, row: int) -> str:
        return _NEVER if np.isnan(self.times[row]) else f"{self.times[row]:g}"

    def _time(self, cell: Cell) -> float:
        if key_of(cell) == _NEVER:
            return math.nan
        if isinstance(cell, str) and cell.isalpha():
            raise InputError(f"{shown(cell)} is not a number; to forbid a changeover, write {_NEVER}")
        return self.table.duration(cell)

    def _machine(self, cell: Cell) -> int:
        number = self.machines.number(cell)
        return _EVERY_MACHINE if number is None else number

    def _end(self, cell: Cell, may_be_start: bool) -> int:
        if cell in DASHES and cell not in self.ends.numbers:
            if may_be_start:
                return self.start
            raise InputError("the job or family is missing: only 'machine' and 'from' may be blank")
        name = self.ends.match(cell)
        if name in self.job_numbers and name in self.shop.families:
            members = [number for number, family in enumerate(self.shop.families) if family == name]
            if members != [self.job_numbers[name]]:
                raise InputError(f"{shown(name)} is ambiguous, being both a job and a family: rename one of them")
        return self.ends.numbers[name]

"""A run seen in the coarsest time step that divides all its times, for solvers that prove things.

Every curve has its breakpoints on this lattice, so multiplying all times by 1,000 changes nothing for such a solver.
"""

import bisect
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from upmsp.errors import InputError
from upmsp.pareto.plans import to_sequences
from upmsp.pareto.timing import schedule_of
from upmsp.problem.schedule import Sequences
from upmsp.problem.shop import TIME_FIELDS
from upmsp.search.run import Run

_LARGEST_SCANNED_TABLE = 10**7


class Stretch(NamedTuple):
    """The line `intercept - slope * T` at the whole makespans from `first` to `last`."""

    first: int
    last: int
    intercept: int
    slope: int

    def cost_at(self, makespan: int) -> int:
        return self.intercept - self.slope * makespan


class Lattice:
    """The instance and the front found so far. Times and costs are whole numbers of steps.

    The run's `limit` on the makespan may lie between two steps. `deadline` is the step at or before it, by which a
    solution must be able to end, and `reach` the step at or after it, up to which the front must be proven.
    """

    def __init__(self, run: Run) -> None:
        self._run, shop = run, run.shop
        self._setups = shop.setups.table()
        self._step = int(np.gcd.reduce([*shop.processing.flat, *(t for f in TIME_FIELDS for t in shop.jobs[f])]))
        if self._step > 1:
            is_small = self._setups.size <= _LARGEST_SCANNED_TABLE
            self._step = math.gcd(self._step, int(np.gcd.reduce(self._setups, axis=None))) if is_small else 1
        self.jobs = shop.jobs.copy()
        for field in TIME_FIELDS:
            self.jobs[field] //= self._step
        self.processing = shop.processing // self._step
        self.horizon = -(-shop.horizon // self._step)
        self.limit = Fraction(self.horizon) if run.limit is None else Fraction(run.limit) / self._step
        self.deadline, self.reach = math.floor(self.limit), math.ceil(self.limit)

    def durations(self, machine: np.ndarray | int, previous: np.ndarray, job: np.ndarray | int) -> np.ndarray:
        """Setup plus processing, where a `previous` of n is the start of the machine. The arguments broadcast."""
        row = np.maximum(previous - self._run.shop.setups.first_row, 0)
        return self._setups[machine, row, job].astype(np.int64) // self._step + self.processing[machine, job]

    def stretches(self) -> list[Stretch]:
        """The front, from its least makespan to the horizon."""
        lines = self._run.archive.lines.tolist()
        firsts = [-(-numerator // (denominator * self._step)) for numerator, denominator, *_ in lines]
        return [
            Stretch(first, following - 1, intercept // self._step, slope)
            for first, following, (*_, intercept, slope, _) in zip(
                firsts, [*firsts[1:], self.horizon + 1], lines, strict=True
            )
            if first < following
        ]

    def stretch_at(self, makespan: int) -> Stretch | None:
        stretches = self.stretches()
        index = bisect.bisect_right(stretches, makespan, key=lambda stretch: stretch.first)
        return stretches[index - 1] if index else None

    def cost_at(self, makespan: int) -> int | None:
        """The least cost found that ends by `makespan`, if any does."""
        stretch = self.stretch_at(makespan)
        return None if stretch is None else stretch.cost_at(makespan)

    def first_within(self, cost: int) -> int:
        """The least makespan at which the front costs no more than `cost`; past the horizon if there is none."""
        for first, last, intercept, slope in self.stretches():
            if intercept - slope * last <= cost:
                return max(first, -((cost - intercept) // slope)) if slope else first
        return self.horizon + 1

    def before_cheapest(self) -> int:
        """The last step at which the front is higher than at the limit, which some solution must meet.

        A proof from there on shows that the cheapest schedule is also the shortest at its cost.
        """
        _, least = self._run.archive.best_by(self.limit * self._step)
        assert least is not None
        return min(self.deadline, self.first_within(math.floor(Fraction(least) / self._step)) - 1)

    def lines_after(self, makespan: int) -> list[Stretch]:
        """The lines that hold the front strictly between this step and the next, in order."""
        archive, start, end = self._run.archive, makespan * self._step, (makespan + 1) * self._step
        return [
            Stretch(makespan, makespan + 1, intercept // self._step, slope)
            for numerator, denominator, intercept, slope, _ in archive.lines[
                archive.line_at(start) : archive.line_at(end) + 1
            ].tolist()
            if numerator < end * denominator
        ]

    def solution_at(self, makespan: Fraction | int) -> Sequences:
        """The cheapest solution found that ends by `makespan`, or else the shortest."""
        return to_sequences(self._run.archive.best_by(makespan * self._step)[0])

    def completions(self, sequences: Sequences, makespan: int) -> np.ndarray:
        """By job, in the cheapest schedule of these sequences that ends by `makespan`."""
        instance = self._run.instance
        operations = schedule_of(instance, sequences, makespan * self._step / instance.time_scale).operations
        times = np.array([operation.completion for operation in operations]) * instance.time_scale / self._step
        return np.rint(times).astype(np.int64)[np.argsort([job for sequence in sequences for job in sequence])]

    def record_proof(self, ranges: list[tuple[int, int]], *, complete: bool) -> None:
        """Put in the run's details that nothing beats the front at any makespan in these ranges, whole or not."""
        scale = self._run.instance.time_scale
        spans = [
            [first * self._step / scale, last * self._step / scale if last < self.horizon else None]
            for first, last in ranges
        ]
        self._run.details |= {"proven": complete, "proven_ranges": spans}


def require_time_limit(run: Run, algorithm: str) -> None:
    """Refuse a budget in evaluations, which a proof does not count."""
    if run.budget.evaluations is not None:
        raise InputError(f"{algorithm} does not count evaluations: give it a time limit instead")

"""A run seen in the coarsest time step that divides all its times, for solvers that prove things.

The whole multiples of that step are the lattice. A schedule's least cost by a deadline on it is a whole number, so a
proof can argue in integers. `exact`, `upmsp.bound` and the peers that sweep deadlines read the front and record their
proofs here.
"""

import bisect
import itertools
import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from upmsp.pareto.outlines import Outline
from upmsp.pareto.timing.plans import to_sequences
from upmsp.pareto.timing.timer import schedule_of
from upmsp.problem.packed.shop import CoarseShop
from upmsp.problem.schedule import Sequences
from upmsp.search.run import SolverRun

_EXACT_IN_FLOATS = 2**48  # Under this cost, interpolation in double precision errs by far less than a half.


class Stretch(NamedTuple):
    """A straight part of the front: `intercept - slope * T` at the whole makespans T from `first` to `last`."""

    first: int
    last: int
    intercept: int
    slope: int

    def cost_at(self, makespan: int) -> int:
        """Return the line's cost at a makespan, also outside the stretch."""
        return self.intercept - self.slope * makespan


class Lattice(CoarseShop):
    """A run's instance and its present front, with times and costs in whole steps.

    The run's `limit` on the makespan may lie between two steps. `deadline` is the step at or before it, by which a
    solution must be able to end, and `reach` the step at or after it, up to which the front must be proven. Without a
    limit, all three are the horizon.
    """

    def __init__(self, run: SolverRun) -> None:
        super().__init__(run.shop)
        self._run = run
        self.limit = Fraction(self.horizon) if run.limit is None else Fraction(run.limit) / self.step
        self.deadline, self.reach = math.floor(self.limit), math.ceil(self.limit)

    def stretches(self) -> list[Stretch]:
        """Return the front's stretches in order, from its least makespan to the horizon."""
        lines = self._run.archive.lines.tolist()
        firsts = [-(-numerator // (denominator * self.step)) for numerator, denominator, *_ in lines]
        stops = [*firsts[1:], self.horizon + 1]
        return [
            Stretch(first, stop - 1, intercept // self.step, slope)
            for first, stop, (_, _, intercept, slope, _) in zip(firsts, stops, lines, strict=True)
            if first < stop
        ]

    def stretch_at(self, makespan: int) -> Stretch | None:
        """Return the stretch that holds a makespan, or None if no solution found ends by then."""
        stretches = self.stretches()
        index = bisect.bisect_right(stretches, makespan, key=lambda stretch: stretch.first)
        return stretches[index - 1] if index else None

    def cost_at(self, makespan: int) -> int | None:
        """Return the least cost found that ends by `makespan`, or None if no solution does."""
        stretch = self.stretch_at(makespan)
        return None if stretch is None else stretch.cost_at(makespan)

    def first_within(self, cost: int) -> int:
        """Return the least makespan at which the front costs at most `cost`, or the step after the horizon if none."""
        for first, last, intercept, slope in self.stretches():
            if intercept - slope * last <= cost:
                return max(first, -((cost - intercept) // slope)) if slope else first
        return self.horizon + 1

    def before_cheapest(self) -> int:
        """Return the last step at which the front costs more than at the run's maximum makespan, which must be met.

        A proof from there on shows that the cheapest schedule is also the shortest at its cost.
        """
        _, least = self._run.archive.best_by(self.limit * self.step)
        assert least is not None
        return min(self.deadline, self.first_within(math.floor(Fraction(least) / self.step)) - 1)

    def lines_after(self, makespan: int) -> list[Stretch]:
        """Return the lines that hold the front strictly between this step and the next, in order."""
        archive, start, end = self._run.archive, makespan * self.step, (makespan + 1) * self.step
        lines = archive.lines[archive.line_at(start) : archive.line_at(end) + 1].tolist()
        return [
            Stretch(makespan, makespan + 1, intercept // self.step, slope)
            for numerator, denominator, intercept, slope, _ in lines
            if numerator < end * denominator
        ]

    def solution_at(self, makespan: Fraction | int) -> Sequences:
        """Return the cheapest solution found that ends by `makespan`, or else the shortest."""
        return to_sequences(self._run.archive.best_by(makespan * self.step)[0])

    def completions(self, sequences: Sequences, makespan: int) -> np.ndarray:
        """Return each job's completion in the cheapest schedule of these sequences that ends by `makespan`."""
        instance = self._run.instance
        operations = schedule_of(instance, sequences, makespan * self.step / instance.time_scale).operations
        times = np.array([operation.completion for operation in operations]) * instance.time_scale / self.step
        return np.rint(times).astype(np.int64)[np.argsort([job for sequence in sequences for job in sequence])]

    def record_proof(self, ranges: list[tuple[int, int]], *, complete: bool) -> None:
        """Put in the run's details that nothing beats the front at any makespan in these ranges, whole or not.

        `complete` says that this is all that the run was asked to prove.
        """
        self._run.details |= {"proven": complete, "proven_ranges": self.in_units(ranges)}

    def in_units(self, ranges: list[tuple[int, int]]) -> list[list[Any]]:
        """Return ranges of makespans in the user's units. One that reaches the horizon ends in None."""
        scale = self._run.instance.time_scale
        return [
            [first * self.step / scale, last * self.step / scale if last < self.horizon else None]
            for first, last in ranges
        ]

    def ranges_met(self, outline: Outline) -> list[tuple[int, int]]:
        """Return the ranges of makespans in which a lower bound's outline, in steps, meets the front and so proves it.

        Least costs at whole steps are whole, so a bound within a half of the front meets it.
        """
        makespans, bounds = np.array(outline, float).T
        corners = np.union1d(np.floor(makespans), np.ceil(makespans))
        ranges: list[tuple[int, int]] = []
        stretches = self.stretches()
        highest = np.interp([stretch.first for stretch in stretches], makespans, bounds).tolist()
        for stretch, bound in zip(stretches, highest, strict=True):
            # The next stretch's first step counts too, if this line runs straight on to it.
            first, last = stretch.first, min(stretch.last + 1, self.horizon)
            if bound < stretch.cost_at(last) - 1:
                continue
            is_straight = last > stretch.last and self._cost_by(last) == stretch.cost_at(last)
            inner = corners[np.searchsorted(corners, first, side="right") : np.searchsorted(corners, stretch.last)]
            steps = sorted({first, *map(int, inner), stretch.last, last if is_straight else stretch.last})
            costs = np.array([stretch.cost_at(step) for step in steps], float)
            is_met = (np.interp(steps, makespans, bounds) > costs - 0.5) & (costs < _EXACT_IN_FLOATS)
            for met, group in itertools.groupby(zip(is_met, steps, strict=True), key=lambda pair: pair[0]):
                within = [step for _, step in group]
                if met and ranges and ranges[-1][1] == within[0]:
                    ranges[-1] = ranges[-1][0], within[-1]
                elif met:
                    ranges.append((within[0], within[-1]))
        if ranges and ranges[0][0] == stretches[0].first == makespans[0]:
            ranges[0] = 0, ranges[0][1]
        return ranges

    def _cost_by(self, makespan: int) -> Fraction:
        """Return the front's exact cost at a makespan, or 0 if no solution found ends by then."""
        return Fraction(self._run.archive.best_by(makespan * self.step)[1] or 0, self.step)

"""A run seen in the coarsest time step that divides all its times, for solvers that prove things."""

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
from upmsp.search.run import Run

_EXACT_IN_FLOATS = 2**48


class Stretch(NamedTuple):
    """The line `intercept - slope * T` at the whole makespans from `first` to `last`."""

    first: int
    last: int
    intercept: int
    slope: int

    def cost_at(self, makespan: int) -> int:
        return self.intercept - self.slope * makespan


class Lattice(CoarseShop):
    """The instance and the front found so far. Times and costs are whole numbers of steps.

    The run's `limit` on the makespan may lie between two steps. `deadline` is the step at or before it, by which a
    solution must be able to end, and `reach` the step at or after it, up to which the front must be proven.
    """

    def __init__(self, run: Run) -> None:
        super().__init__(run.shop)
        self._run = run
        self.limit = Fraction(self.horizon) if run.limit is None else Fraction(run.limit) / self.step
        self.deadline, self.reach = math.floor(self.limit), math.ceil(self.limit)

    def stretches(self) -> list[Stretch]:
        """The front, from its least makespan to the horizon."""
        lines = self._run.archive.lines.tolist()
        firsts = [-(-numerator // (denominator * self.step)) for numerator, denominator, *_ in lines]
        stops = [*firsts[1:], self.horizon + 1]
        return [
            Stretch(first, stop - 1, intercept // self.step, slope)
            for first, stop, (_, _, intercept, slope, _) in zip(firsts, stops, lines, strict=True)
            if first < stop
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
        _, least = self._run.archive.best_by(self.limit * self.step)
        assert least is not None
        return min(self.deadline, self.first_within(math.floor(Fraction(least) / self.step)) - 1)

    def lines_after(self, makespan: int) -> list[Stretch]:
        """The lines that hold the front strictly between this step and the next, in order."""
        archive, start, end = self._run.archive, makespan * self.step, (makespan + 1) * self.step
        lines = archive.lines[archive.line_at(start) : archive.line_at(end) + 1].tolist()
        return [
            Stretch(makespan, makespan + 1, intercept // self.step, slope)
            for numerator, denominator, intercept, slope, _ in lines
            if numerator < end * denominator
        ]

    def solution_at(self, makespan: Fraction | int) -> Sequences:
        """The cheapest solution found that ends by `makespan`, or else the shortest."""
        return to_sequences(self._run.archive.best_by(makespan * self.step)[0])

    def completions(self, sequences: Sequences, makespan: int) -> np.ndarray:
        """By job, in the cheapest schedule of these sequences that ends by `makespan`."""
        instance = self._run.instance
        operations = schedule_of(instance, sequences, makespan * self.step / instance.time_scale).operations
        times = np.array([operation.completion for operation in operations]) * instance.time_scale / self.step
        return np.rint(times).astype(np.int64)[np.argsort([job for sequence in sequences for job in sequence])]

    def record_proof(self, ranges: list[tuple[int, int]], *, complete: bool) -> None:
        """Put in the run's details that nothing beats the front at any makespan in these ranges, whole or not."""
        self._run.details |= {"proven": complete, "proven_ranges": self.in_units(ranges)}

    def in_units(self, ranges: list[tuple[int, int]]) -> list[list[Any]]:
        """Ranges of makespans in the user's units, where None is without end."""
        scale = self._run.instance.time_scale
        return [
            [first * self.step / scale, last * self.step / scale if last < self.horizon else None]
            for first, last in ranges
        ]

    def ranges_met(self, outline: Outline) -> list[tuple[int, int]]:
        """Where the outline of a lower bound, in steps, proves the front. Least costs at whole steps are whole."""
        makespans, floors = np.array(outline, float).T
        corners, ranges = np.union1d(np.floor(makespans), np.ceil(makespans)), list[tuple[int, int]]()
        stretches = self.stretches()
        highest = np.interp([stretch.first for stretch in stretches], makespans, floors).tolist()
        for stretch, floor in zip(stretches, highest, strict=True):
            # Also the next stretch's first step, if this line runs straight on to it.
            first, last = stretch.first, min(stretch.last + 1, self.horizon)
            if floor < stretch.cost_at(last) - 1:
                continue
            is_straight = last > stretch.last and self._cost_by(last) == stretch.cost_at(last)
            inner = corners[np.searchsorted(corners, first, side="right") : np.searchsorted(corners, stretch.last)]
            steps = sorted({first, *map(int, inner), stretch.last, *[last] * is_straight})
            costs = np.array([stretch.cost_at(step) for step in steps], float)
            is_met = (np.interp(steps, makespans, floors) > costs - 0.5) & (costs < _EXACT_IN_FLOATS)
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
        return Fraction(self._run.archive.best_by(makespan * self.step)[1] or 0, self.step)

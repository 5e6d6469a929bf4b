"""What the answers to queries prove about the front, and which goals are still open.

A goal that was solved on the whole model gives a floor: a line that no schedule lies below. The front is proven
wherever it touches a floor. Makespans are in steps of the lattice.
"""

import itertools
from fractions import Fraction

from upmsp.solvers.lattice import Lattice, Stretch
from upmsp.solvers.peers.sweep.query import Goal


class Proof:
    """The least values of the goals that were solved on the whole model, held against the run's front."""

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self._least: dict[Goal, int] = {}
        self._refuted = False

    def add(self, goal: Goal, least: int) -> None:
        """Record that no schedule has a lower value than `least` for this goal."""
        self._least[goal] = least

    @property
    def shortest_found(self) -> int:
        """The least makespan found so far."""
        return self._lattice.stretches()[0].first

    def shorter(self) -> Goal:
        """Return the goal of finding a makespan below the least so far."""
        return Goal(0, 1, 0, self.shortest_found)

    def best_makespan(self, goal: Goal) -> int:
        """Return the makespan at which the front is best for a goal, which is at an end of one of its stretches."""
        if goal.is_about_makespan:
            return self.shortest_found
        values = [
            (stretch.cost_at(end) + goal.slope * end, end)
            for stretch in self._lattice.stretches()
            for end in (max(stretch.first, goal.first), min(stretch.last, goal.last))
            if stretch.first <= goal.last and goal.first <= stretch.last
        ]
        return min(values)[1]

    def value(self, goal: Goal) -> int:
        """Return the least value of a goal among the solutions found so far."""
        makespan = self.best_makespan(goal)
        if goal.next_weight:
            return min(
                goal.twet_weight * line.cost_at(makespan) + goal.next_weight * line.cost_at(makespan + 1)
                for line in self._lattice.lines_after(makespan)
            )
        return goal.twet_weight * (self._lattice.cost_at(makespan) or 0) + goal.slope * makespan

    def proven_ranges(self) -> list[tuple[int, int]]:
        """Return the (first, last) makespans between which the front is proven, at whole steps and between them.

        There are none once a solution has beaten a value that the library called the least.
        """
        # A library that once called a goal solved, which a later solution then beat, is believed no more.
        self._refuted = self._refuted or any(least > self.value(goal) for goal, least in self._least.items())
        ranges: list[tuple[int, int]] = []
        if self._refuted:
            return ranges
        for first, last in sorted(self._touching()):
            if ranges and (first <= ranges[-1][1] or (first == ranges[-1][1] + 1 and not self._open_after(first - 1))):
                ranges[-1] = ranges[-1][0], max(last, ranges[-1][1])
            else:
                ranges.append((first, last))
        return ranges

    def open_goals(self, focus: str | None) -> list[Goal]:
        """Return the goals that are left to prove the part of the front that the run asks for."""
        lattice, shortest, ranges = self._lattice, self.shortest_found, self.proven_ranges()
        start, end = 0, min(shortest, lattice.deadline)
        if focus != "makespan" and shortest <= lattice.deadline:
            start, end = lattice.before_cheapest() if focus == "twet" else 0, lattice.reach
        goals = [self.shorter()] if start < shortest and not (ranges and ranges[0][0] == 0) else []
        for stretch in lattice.stretches():
            first, last = max(stretch.first, start), min(stretch.last, end)
            if first <= last and not any(low <= first and last <= high for low, high in ranges):
                goals.append(Goal(1, stretch.slope if first < last else 0, first, last))
        for (_, left), (right, _) in itertools.pairwise(ranges):
            if start <= left < end and right == left + 1:
                goals += self._open_after(left)
        return goals

    def _touching(self) -> list[tuple[int, int]]:
        """Return the ranges in which the front touches a floor. Lines that do not coincide can only touch at an end."""
        stretches, floors, touching = self._lattice.stretches(), [Stretch(0, self._lattice.horizon, 0, 0)], []
        for goal, least in self._least.items():
            if goal.is_about_makespan and least == self.shortest_found:
                touching.append((0, least - 1))
            elif not goal.is_about_makespan and not goal.next_weight:
                floors.append(Stretch(goal.first, goal.last, least, goal.slope))
        for floor, stretch in itertools.product(floors, stretches):
            first, last = max(floor.first, stretch.first), min(floor.last, stretch.last)
            ends = [end for end in (first, last) if floor.cost_at(end) == stretch.cost_at(end)]
            if first <= last and ends:
                touching.append((ends[0], ends[-1]))
        return touching

    def _open_after(self, step: int) -> list[Goal]:
        """Return the goals that still have to prove the front between this proven step and the next.

        Every solution is a straight line there. So one that dips below the front does so where two of the front's lines
        cross, or just before the later step, if the front jumps down at that.
        """
        if step < self.shortest_found:
            return []
        lines = self._lattice.lines_after(step)
        shares = [
            Fraction(later.cost_at(step) - earlier.cost_at(step), later.slope - earlier.slope)
            for earlier, later in itertools.pairwise(lines)
        ]
        if lines[-1].cost_at(step + 1) != self._lattice.cost_at(step + 1):
            shares.append(Fraction(1))
        goals = [Goal(share.denominator - share.numerator, 0, step, step, share.numerator) for share in shares]
        return [goal for goal in goals if self._least.get(goal) != self.value(goal)]

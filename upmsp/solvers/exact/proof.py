"""The proof of a whole front, in bands of cost from the cheapest end to the shortest.

A round lists every undominated solution that meets a deadline and costs less than a ceiling. That proves the front
at each makespan up to the deadline at which it is no higher than the ceiling, and the next round starts from there.
Left of the shortest solution known, a round asks instead whether anything meets the deadline at all.
"""

import math

from upmsp.search.run import Run
from upmsp.solvers.exact.band import BandSearch
from upmsp.solvers.exact.question import Question
from upmsp.solvers.lattice import Lattice

_TIGHT = 1.1  # times the least makespan known
_CHEAP_ROUND = 50_000  # labels; below this, a higher ceiling costs less than a new bound would
_BAND = 0.2  # the least that a ceiling exceeds what it must, as a share of the gap to the bound
_MOST_BANDS = 500  # in the front's range of costs, so that fine units of time take no more rounds than coarse ones


class Proof:
    """The front is proven from the makespan `edge` up to `top`."""

    def __init__(self, run: Run, max_labels: int) -> None:
        self._run, self._lattice = run, Lattice(run)
        self._search = BandSearch(run, self._lattice, max_labels)
        self._question = Question.of(self._lattice)
        self._steepest = int(self._question.earliness_weight.sum())
        self._edge = self._top = self._lattice.reach + 1

    def complete(self) -> None:
        """Prove as much of the front as the run asks for, keeping the run's details up to date."""
        lattice = self._lattice
        if lattice.cost_at(lattice.deadline) is None and not self._find_one_by(lattice.deadline):
            self._edge, self._top = 0, lattice.deadline + 1
        elif self._run.focus == "makespan":
            while self._find_one_by(lattice.stretches()[0].first - 1):
                pass
            self._edge = self._top = lattice.stretches()[0].first + 1
            self._extend()
            self._edge = 0
        else:
            latest_end = self._question.latest_end(self._known_cost(lattice.deadline), lattice.horizon)
            self._edge = min(self._edge, latest_end + 1)
        while self._edge > 0 and not self._has_cheapest_end():
            cost = lattice.cost_at(self._edge - 1)
            if cost is None:
                self._edge = self._edge if self._find_one_by(self._edge - 1) else 0
            elif cost == 0:
                self._edge = lattice.first_within(0)
            else:
                self._extend()
            self._record(complete=False)
        self._record(complete=True)

    def _has_cheapest_end(self) -> bool:
        """With the focus on TWET: whether the least TWET, and the least makespan that has it, are proven."""
        return self._run.focus == "twet" and self._edge < self._top and self._edge <= self._lattice.before_cheapest()

    def _record(self, *, complete: bool) -> None:
        ranges = [(self._edge, self._top - 1)] if self._edge < self._top else []
        self._lattice.record_proof(ranges, complete=complete)

    def _find_one_by(self, deadline: int) -> bool:
        """Add a solution that meets a deadline which none known does. False if none exists."""
        if self._search.aim(self._question._replace(deadline=deadline).about_length(), 1) <= 0:
            self._list_below(1)
        return self._lattice.cost_at(deadline) is not None

    def _extend(self) -> None:
        """Move the edge left, unless the round finds a corner that it had not allowed for."""
        last = self._edge - 1
        # The open step from `last` to the edge is proven with its ends if the front runs straight across it. Otherwise
        # it takes a deadline at the edge, or a ceiling raised by the most that a curve can fall in one step.
        deadline, margin = last, 0
        relies_on_straight = self._is_straight_to_edge()
        if not relies_on_straight:
            jumps = self._known_cost(last) - self._known_cost(self._edge) > self._steepest
            deadline, margin = (last, self._steepest) if jumps else (self._edge, 0)
        needed = self._known_cost(last) + margin
        is_tight = deadline <= _TIGHT * self._lattice.stretches()[0].first
        bound = self._search.aim(self._question._replace(deadline=deadline), needed, is_tight=is_tight)

        # Ceilings rise from just above the bound, so that a poor front is repaired before it makes a round large.
        gap, ceiling, density = max(1.0, (needed - bound) / 8), -1, 0.0
        while True:
            planned, band = math.ceil(bound + gap), int(_BAND * max(0, needed - bound))
            goal = needed + max(band, self._cost_range() // _MOST_BANDS)
            ceiling = goal if ceiling < needed and planned > needed - band else planned
            made, gap = self._list_below(ceiling), max(1.0, ceiling - bound)
            # While the labels grow more slowly than the band, a wider band is the cheaper way on.
            is_steep, density = made / gap > density, made / gap
            needed = self._known_cost(last) + margin
            if relies_on_straight and self._edge > last and not self._is_straight_to_edge():
                return
            if ceiling >= needed:
                self._edge = min(last, self._lattice.first_within(ceiling))
                is_costly = ceiling >= goal and made > _CHEAP_ROUND * (1 if is_steep else 10)
                if is_costly or self._run.focus or self._lattice.cost_at(self._edge - 1) is None:
                    return
            gap *= 1.4 if is_steep and made > _CHEAP_ROUND / 10 else 2

    def _is_straight_to_edge(self) -> bool:
        stretch = self._lattice.stretch_at(self._edge - 1)
        if self._edge == self._top or stretch is None:
            return False
        return stretch.cost_at(self._edge) == self._known_cost(self._edge)

    def _cost_range(self) -> int:
        return self._known_cost(self._lattice.stretches()[0].first) - self._known_cost(self._top - 1)

    def _known_cost(self, makespan: int) -> int:
        cost = self._lattice.cost_at(makespan)
        assert cost is not None
        return cost

    def _list_below(self, ceiling: int) -> int:
        """Add the band's solutions to the front. Returns the number of labels that took."""
        self._search.labels_made = 0
        self._run.offer(self._search.solutions_below(ceiling))
        self._run.budget.spend(self._search.labels_made)
        return self._search.labels_made

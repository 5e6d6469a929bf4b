"""The proof of a whole front, in bands of cost from the cheapest end to the shortest.

A round lists every undominated solution that meets a deadline and costs less than a ceiling. That proves the front
at each makespan up to the deadline at which it is no higher than the ceiling, and the next round starts from there.
Left of the shortest solution known, a round asks instead whether anything meets the deadline at all.
"""

import math
from contextlib import suppress

from upmsp.search.budget import HaltedError
from upmsp.search.run import Run
from upmsp.solvers.exact.band import BandSearch, OutOfRoomError
from upmsp.solvers.exact.subproblem import Subproblem
from upmsp.solvers.lattice import Lattice

_TIGHT = 1.1  # times the least makespan known
_CHEAP_ROUND = 50_000  # labels; below this, a higher ceiling costs less than a new bound would
_CHEAP_MARGIN = 10  # That limit is this many times higher while the labels grow slowly, and lower for a cautious step.
_FIRST_GAPS = 8  # The first ceiling is above the bound by the gap to the front over this.
_WIDENING, _CAUTIOUS_WIDENING = 2, 1.4  # of the gap from the bound to the ceiling, at each step
_CLOSEST = 16  # A retreat ends when a ceiling that fits is within the gap over this of one that does not.
_BAND = 0.2  # the least that a ceiling exceeds what it must, as a share of the gap to the bound
# So that fine units of time take no more rounds than coarse ones, a band is at least the cost over the first of these.
# Where the cost is near 0, the front's range of costs over the second stands in for it.
_MOST_BANDS, _FLOOR = 500, 10
_APPROACH = 0.6  # of the makespans that are in doubt, which one round tries to rule out
_FINEST = 500  # A round at the short end gains at least the least makespan over this.
_SLOW_GROWTH, _FAST_GROWTH = 1.5, 3.0  # of the labels from round to round, at which its stride doubles or halves


class Proof:
    """The front is proven from the makespan `edge` up to `top`, and also at every one up to `foot`.

    The run's details always say how far that is, and its front gains what the rounds find. A round that runs out of
    memory ends the proof, unless that `retreats` to lower ceilings, which takes as long as several such rounds.
    """

    def __init__(self, run: Run, memory_mb: float, *, retreats: bool = False) -> None:
        self._run, self._lattice, self._retreats = run, Lattice(run), retreats
        self._search = BandSearch(run, self._lattice, memory_mb)
        self._subproblem = Subproblem.of(self._lattice)
        self._steepest = int(self._subproblem.earliness_weight.sum())
        self._edge = self._top = self._lattice.reach + 1
        self._start = self._top  # Of the edge. The optimal front is flat from here, at a cost that is yet to be proven.
        self._foot = -1

    @property
    def shortest(self) -> int:
        """No schedule ends before this step."""
        return min(self._foot + 1, self._least_found())

    @property
    def is_whole(self) -> bool:
        """Whether the edge has come down to the foot."""
        return self._edge < self._top and self._edge <= max(self._foot, 0)

    def begin_at_short_end(self, shortest: int) -> None:
        """Prove the least makespan, known to be `shortest` or more, and then the tight deadlines, in rising order.

        The relaxation is weakest there, while few sequences are short enough to be listed.
        """
        if self._run.focus == "twet":
            return
        self._foot = shortest - 1
        with suppress(HaltedError, OutOfRoomError):
            while (in_doubt := self._least_found() - self.shortest) > 0 and self._foot < self._lattice.deadline:
                is_close = in_doubt * _FINEST <= self._least_found()
                deadline = self.shortest + (in_doubt - 1 if is_close else int(_APPROACH * in_doubt))
                deadline = min(deadline, self._lattice.deadline)
                if not self._find_one_by(deadline):
                    self._raise_foot(deadline)
            if not self._run.focus:
                self._climb(min(int(_TIGHT * self._least_found()), self._lattice.deadline))

    def _climb(self, last: int) -> None:
        stride = least = max(1, self._least_found() // _FINEST)
        before = 0
        while self._foot < last:
            ceiling = self._known_cost(max(self._foot, self._least_found()))
            deadline = min(self._foot + stride, last)
            made = 0
            if ceiling:
                self._search.aim(self._subproblem._replace(deadline=deadline), ceiling, is_tight=True)
                made = self._list_below(ceiling)
            self._raise_foot(deadline)
            if made < max(_CHEAP_ROUND, _SLOW_GROWTH * before):
                stride *= 2
            elif made > _FAST_GROWTH * before:
                stride = max(least, stride // 2)
            before = made

    def _raise_foot(self, makespan: int) -> None:
        self._foot = makespan
        self._record(complete=False)

    def complete(self) -> None:
        """Prove as much of the front as the run asks for, or until time or memory runs out."""
        try:
            self._descend()
        except HaltedError:
            self._run.details["stopped_by"] = "time"
        except OutOfRoomError:
            self._run.details["stopped_by"] = "memory"

    def _descend(self) -> None:
        lattice = self._lattice
        if lattice.cost_at(lattice.deadline) is None and not self._find_one_by(lattice.deadline):
            self._edge, self._top = 0, lattice.deadline + 1
        elif self._run.focus == "makespan":
            while self._find_one_by(self._least_found() - 1):
                pass
            self._edge = self._start = self._top = self._least_found() + 1
            self._extend()
            self._edge = 0
        else:
            latest_end = self._subproblem.latest_end(self._known_cost(lattice.deadline), lattice.horizon)
            self._start = min(self._start, latest_end + 1)
            self._edge = min(self._edge, self._start)
        while self._edge > max(self._foot, 0) and not self._has_cheapest_end():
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
        ranges = [(self._edge, self._top - 1)] if self._edge < self._start else []
        if self.is_whole:
            ranges = [(0, max(self._foot, self._top - 1))]
        elif self._foot >= 0:
            ranges.insert(0, (0, self._foot))
        self._lattice.record_proof(ranges, complete=complete)

    def _find_one_by(self, deadline: int) -> bool:
        """Add a solution that meets a deadline which none known does. False if none exists."""
        subproblem = self._subproblem._replace(deadline=deadline).about_length()
        if deadline > self._foot and self._search.aim(subproblem, 1) <= 0:
            self._list_below(1)
        return self._lattice.cost_at(deadline) is not None

    def _extend(self) -> None:
        """Move the edge left, unless the round finds a corner that it had not allowed for."""
        last = self._edge - 1
        # The open step from `last` to the edge is proven with its ends if the front runs straight across it. Otherwise
        # it takes a deadline at the edge, or a ceiling raised by the most that a curve can fall in one step.
        deadline, margin = last, 0
        relies_on_straight = self._is_straight_to_edge()
        if not relies_on_straight and self._edge < self._top:
            jumps = self._known_cost(last) - self._known_cost(self._edge) > self._steepest
            deadline, margin = (last, self._steepest) if jumps else (self._edge, 0)
        needed = self._known_cost(last) + margin
        is_tight = deadline <= _TIGHT * self._least_found()
        bound = self._search.aim(self._subproblem._replace(deadline=deadline), needed, is_tight=is_tight)

        # Ceilings rise from just above the bound, so that a poor front is repaired before it makes a round large.
        gap, fitted, too_high, density = max(1.0, (needed - bound) / _FIRST_GAPS), -1, None, 0.0
        while True:
            planned, band = math.ceil(bound + gap), int(_BAND * max(0, needed - bound))
            goal = needed + max(band, (needed + self._cost_range() // _FLOOR) // _MOST_BANDS)
            ceiling = goal if fitted < needed and planned > needed - band else planned
            if too_high is not None:
                ceiling = min(ceiling, _halfway(bound, fitted, too_high))
            try:
                made = self._list_below(ceiling)
            except OutOfRoomError:
                if not self._retreats:
                    raise
                if self._edge <= last:
                    return
                too_high = ceiling
                continue
            fitted, gap = ceiling, max(1.0, ceiling - bound)
            # While the labels grow more slowly than the band, a wider band is the cheaper way on.
            is_steep, density = made / gap > density, made / gap
            needed = self._known_cost(last) + margin
            if relies_on_straight and self._edge > last and not self._is_straight_to_edge():
                return
            if ceiling >= needed:
                self._edge = min(last, self._lattice.first_within(ceiling))
                is_costly = ceiling >= goal and made > _CHEAP_ROUND * (1 if is_steep else _CHEAP_MARGIN)
                is_last = is_costly or too_high is not None or self._run.focus
                if is_last or self._lattice.cost_at(self._edge - 1) is None:
                    return
            gap *= _CAUTIOUS_WIDENING if is_steep and made > _CHEAP_ROUND / _CHEAP_MARGIN else _WIDENING

    def _is_straight_to_edge(self) -> bool:
        stretch = self._lattice.stretch_at(self._edge - 1)
        if self._edge == self._top or stretch is None:
            return False
        return stretch.cost_at(self._edge) == self._known_cost(self._edge)

    def _cost_range(self) -> int:
        return self._known_cost(self._least_found()) - self._known_cost(self._top - 1)

    def _least_found(self) -> int:
        return self._lattice.stretches()[0].first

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


def _halfway(bound: float, fitted: int, too_high: int) -> int:
    """The next ceiling of a retreat, between the highest whose labels fitted and the lowest whose did not."""
    fitted = max(fitted, math.floor(bound))
    if too_high - fitted <= max(1, (too_high - bound) / _CLOSEST):
        raise OutOfRoomError
    return (fitted + too_high) // 2

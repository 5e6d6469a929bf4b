"""The proof of a whole front, in bands of cost from the cheapest end to the shortest.

A round lists every undominated solution that meets a deadline and costs less than a ceiling, and adds them to the
front. That proves the front at each makespan up to the deadline at which it is no higher than the ceiling, since
anything cheaper would have been listed. The next round's deadline is just left of there. Left of the shortest solution
known, a round asks instead whether anything meets the deadline at all.

For example, let the known front cost 100 at makespan 50, 120 at 42 and 123 at 41. A round with deadline 50 and ceiling
120 that finds nothing better proves the front from 42 to 50. The next round has deadline 41, and needs a ceiling of at
least 123.

A round's work grows steeply with the gap from its lower bound to its ceiling, so most of this module chooses ceilings.
"""

import math
from contextlib import suppress

from upmsp.search.budget import HaltedError
from upmsp.search.run import SolverRun
from upmsp.solvers.exact.band import BandSearch, OutOfRoomError
from upmsp.solvers.exact.subproblem import Subproblem
from upmsp.solvers.lattice import Lattice

_TIGHT = 1.1  # A deadline is tight up to this many times the least makespan known.
_CHEAP_ROUND = 50_000  # Below so many labels, a higher ceiling costs less than a new bound would.
_CHEAP_MARGIN = 10  # That limit is this many times higher while the labels grow slowly, and lower for a cautious step.
_FIRST_GAPS = 8  # The first ceiling is above the bound by the gap to the front divided by this.
_WIDENING, _CAUTIOUS_WIDENING = 2, 1.4  # Each step multiplies the gap from the bound to the ceiling by one of these.
_CLOSEST = 16  # A retreat gives up once the ceilings left to try span less than the gap divided by this.
_BAND = 0.2  # A ceiling exceeds the one that is needed by at least this share of the gap to the bound.
# So that fine units of time take no more rounds than coarse ones, a band is at least the cost over the first of these.
# Where the cost is near 0, the front's range of costs over the second stands in for it.
_MOST_BANDS, _RANGE_DIVISOR = 500, 10
_APPROACH = 0.6  # One round tries to rule out this share of the makespans that are in doubt.
_FINEST = 500  # A round at the short end gains at least the least makespan divided by this.
# At the short end, the stride doubles if the labels grow by less than the first factor, and halves past the second.
_SLOW_GROWTH, _FAST_GROWTH = 1.5, 3.0


class Proof:
    """A proof in progress: one range of proven makespans grows from the cheap end, and one from the short end.

    The run's archive must not be empty. It gains what the rounds find, and the run's details always say what is proven.
    Each label made counts as an evaluation. A round that runs out of memory ends the proof, unless the proof
    `retreats`: it then tries lower ceilings, which takes as long as several such rounds.
    """

    def __init__(self, run: SolverRun, memory_mb: float, *, retreats: bool = False) -> None:
        self._run = run
        self._lattice = Lattice(run)
        self._retreats = retreats
        self._search = BandSearch(run, self._lattice, memory_mb)
        self._subproblem = Subproblem.of(self._lattice)
        self._steepest = int(self._subproblem.earliness_weight.sum())  # No curve falls by more in one step.
        # The range that grows from the cheap end starts at the first of these, and stops before the second.
        self._proven_from = self._proven_stop = self._lattice.reach + 1
        # It grows leftwards from here. Further right the optimal front is flat, at a cost that is yet to be proven.
        self._flat_from = self._proven_stop
        self._proven_up_to = -1  # The last makespan of the range that grows from the short end.

    @property
    def shortest(self) -> int:
        """The proven lower bound on the makespan, in steps."""
        return min(self._proven_up_to + 1, self._least_found())

    @property
    def is_whole(self) -> bool:
        """Whether the range from the cheap end has reached that from the short end, or makespan 0."""
        return self._proven_from < self._proven_stop and self._proven_from <= max(self._proven_up_to, 0)

    def begin_at_short_end(self, shortest: int) -> None:
        """Prove the least makespan, known to be `shortest` or more, and then, without a focus, the front just after it.

        The relaxation is weakest there, while few sequences are short enough to be listed. It returns quietly when time
        or memory runs out, and does nothing if the focus is on TWET.
        """
        if self._run.focus == "twet":
            return
        self._proven_up_to = shortest - 1
        with suppress(HaltedError, OutOfRoomError):
            while (in_doubt := self._least_found() - self.shortest) > 0 and self._proven_up_to < self._lattice.deadline:
                is_close = in_doubt * _FINEST <= self._least_found()
                deadline = self.shortest + (in_doubt - 1 if is_close else int(_APPROACH * in_doubt))
                deadline = min(deadline, self._lattice.deadline)
                if not self._find_one_by(deadline):
                    self._record_short_end(deadline)
            if not self._run.focus:
                self._prove_tight_deadlines(min(int(_TIGHT * self._least_found()), self._lattice.deadline))

    def _prove_tight_deadlines(self, last: int) -> None:
        """Extend the range from the short end up to the makespan `last`, in strides that suit the labels' growth."""
        stride = least = max(1, self._least_found() // _FINEST)
        before = 0
        while self._proven_up_to < last:
            ceiling = self._known_cost(max(self._proven_up_to, self._least_found()))
            deadline = min(self._proven_up_to + stride, last)
            made = 0
            if ceiling:
                self._search.set_subproblem(self._subproblem._replace(deadline=deadline), ceiling, is_tight=True)
                made = self._list_below(ceiling)
            self._record_short_end(deadline)
            if made < max(_CHEAP_ROUND, _SLOW_GROWTH * before):
                stride *= 2
            elif made > _FAST_GROWTH * before:
                stride = max(least, stride // 2)
            before = made

    def _record_short_end(self, makespan: int) -> None:
        """Note that the front is proven at every makespan up to this one."""
        self._proven_up_to = makespan
        self._record(complete=False)

    def complete(self) -> None:
        """Prove as much of the front as the run asks for, or set `details["stopped_by"]` to "time" or "memory".

        A later call goes on from where this one stopped.
        """
        try:
            self._prove_from_cheap_end()
        except HaltedError:
            self._run.details["stopped_by"] = "time"
        except OutOfRoomError:
            self._run.details["stopped_by"] = "memory"

    def _prove_from_cheap_end(self) -> None:
        """Extend the range from the cheap end leftwards, until it covers what the run's focus and limit ask for.

        Raises a HaltedError or an OutOfRoomError if it cannot finish.
        """
        lattice = self._lattice
        if lattice.cost_at(lattice.deadline) is None and not self._find_one_by(lattice.deadline):
            self._proven_from, self._proven_stop = 0, lattice.deadline + 1
        elif self._run.focus == "makespan":
            while self._find_one_by(self._least_found() - 1):
                pass
            self._proven_from = self._flat_from = self._proven_stop = self._least_found() + 1
            self._prove_next_band()
            self._proven_from = 0
        else:
            latest_end = self._subproblem.latest_end(self._known_cost(lattice.deadline), lattice.horizon)
            self._flat_from = min(self._flat_from, latest_end + 1)
            self._proven_from = min(self._proven_from, self._flat_from)
        while self._proven_from > max(self._proven_up_to, 0) and not self._has_cheapest_end():
            cost = lattice.cost_at(self._proven_from - 1)
            if cost is None:
                if not self._find_one_by(self._proven_from - 1):
                    self._proven_from = 0
            elif cost == 0:
                self._proven_from = lattice.first_within(0)
            else:
                self._prove_next_band()
            self._record(complete=False)
        self._record(complete=True)

    def _has_cheapest_end(self) -> bool:
        """Return whether the focus is on TWET, and both the least TWET and its least makespan are proven."""
        return (
            self._run.focus == "twet"
            and self._proven_from < self._proven_stop
            and self._proven_from <= self._lattice.before_cheapest()
        )

    def _record(self, *, complete: bool) -> None:
        """Write the proven ranges to the run's details, and whether they are all that was asked for."""
        ranges = [(self._proven_from, self._proven_stop - 1)] if self._proven_from < self._flat_from else []
        if self.is_whole:
            ranges = [(0, max(self._proven_up_to, self._proven_stop - 1))]
        elif self._proven_up_to >= 0:
            ranges.insert(0, (0, self._proven_up_to))
        self._lattice.record_proof(ranges, complete=complete)

    def _find_one_by(self, deadline: int) -> bool:
        """Return whether any solution meets a deadline that no known one meets. If so, one is added to the front."""
        subproblem = self._subproblem._replace(deadline=deadline).about_length()
        if deadline > self._proven_up_to and self._search.set_subproblem(subproblem, 1) <= 0:
            self._list_below(1)
        return self._lattice.cost_at(deadline) is not None

    def _prove_next_band(self) -> None:
        """Run rounds with one deadline and rising ceilings, to extend the range from the cheap end to the left.

        It gains nothing if a round finds a corner in the step next to that range, which the deadline did not allow for.
        The caller then calls again.
        """
        last = self._proven_from - 1
        # The open step after `last` is proven with its ends if the front runs straight across it. Otherwise it takes
        # a deadline at its far end, or a ceiling raised by the most that a curve can fall in one step.
        deadline, margin = last, 0
        relies_on_straight = self._is_straight_into_proven()
        if not relies_on_straight and self._proven_from < self._proven_stop:
            jumps = self._known_cost(last) - self._known_cost(self._proven_from) > self._steepest
            deadline, margin = (last, self._steepest) if jumps else (self._proven_from, 0)
        needed = self._known_cost(last) + margin
        is_tight = deadline <= _TIGHT * self._least_found()
        bound = self._search.set_subproblem(self._subproblem._replace(deadline=deadline), needed, is_tight=is_tight)

        # Ceilings rise from just above the bound, so that a poor front is repaired before it makes a round large.
        # One that reaches `needed` proves the next step, and one that reaches `goal` proves a band worth the work.
        gap = max(1.0, (needed - bound) / _FIRST_GAPS)
        highest_fitting, too_high = -1, None  # These are ceilings whose labels did and did not fit in memory.
        density = 0.0
        while True:
            planned = math.ceil(bound + gap)
            band = int(_BAND * max(0, needed - bound))
            goal = needed + max(band, (needed + self._cost_range() // _RANGE_DIVISOR) // _MOST_BANDS)
            ceiling = goal if highest_fitting < needed and planned > needed - band else planned
            if too_high is not None:
                ceiling = min(ceiling, _retreat_ceiling(bound, highest_fitting, too_high))
            try:
                made = self._list_below(ceiling)
            except OutOfRoomError:
                if not self._retreats:
                    raise
                if self._proven_from <= last:
                    return
                too_high = ceiling
                continue
            highest_fitting = ceiling
            gap = max(1.0, ceiling - bound)
            # While the labels grow more slowly than the band, a wider band is the cheaper way on.
            is_steep = made / gap > density
            density = made / gap
            needed = self._known_cost(last) + margin
            if relies_on_straight and self._proven_from > last and not self._is_straight_into_proven():
                return
            if ceiling >= needed:
                self._proven_from = min(last, self._lattice.first_within(ceiling))
                is_costly = ceiling >= goal and made > _CHEAP_ROUND * (1 if is_steep else _CHEAP_MARGIN)
                is_last = is_costly or too_high is not None or self._run.focus is not None
                if is_last or self._lattice.cost_at(self._proven_from - 1) is None:
                    return
            gap *= _CAUTIOUS_WIDENING if is_steep and made > _CHEAP_ROUND / _CHEAP_MARGIN else _WIDENING

    def _is_straight_into_proven(self) -> bool:
        """Return whether the front runs straight over the step just before the range from the cheap end."""
        stretch = self._lattice.stretch_at(self._proven_from - 1)
        if self._proven_from == self._proven_stop or stretch is None:
            return False
        return stretch.cost_at(self._proven_from) == self._known_cost(self._proven_from)

    def _cost_range(self) -> int:
        """Return how far the known front falls from its least makespan to the last one to be proven."""
        return self._known_cost(self._least_found()) - self._known_cost(self._proven_stop - 1)

    def _least_found(self) -> int:
        """Return the least makespan of any solution found, in steps."""
        return self._lattice.stretches()[0].first

    def _known_cost(self, makespan: int) -> int:
        """Return the front's cost at a makespan that some known solution meets."""
        cost = self._lattice.cost_at(makespan)
        assert cost is not None
        return cost

    def _list_below(self, ceiling: int) -> int:
        """Add to the front the solutions that meet the deadline and cost below `ceiling`. Return the labels made."""
        self._search.labels_made = 0
        self._run.offer(self._search.solutions_below(ceiling))
        self._run.budget.spend(self._search.labels_made)
        return self._search.labels_made


def _retreat_ceiling(bound: float, highest_fitting: int, too_high: int) -> int:
    """Return the ceiling halfway between the highest whose labels fitted in memory and the lowest whose did not.

    The first counts as at least the lower `bound`. Raises an OutOfRoomError if the two are too close for another try to
    be worthwhile.
    """
    highest_fitting = max(highest_fitting, math.floor(bound))
    if too_high - highest_fitting <= max(1, (too_high - bound) / _CLOSEST):
        raise OutOfRoomError
    return (highest_fitting + too_high) // 2

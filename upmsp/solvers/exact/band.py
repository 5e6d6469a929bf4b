"""One round of the proof: every undominated solution that meets a deadline and costs less than a ceiling.

A solution's cost is the sum of the prices plus its sequences' net costs. So under the ceiling, those net costs can
exceed their machines' least by no more than the gap from the Lagrangian bound to the ceiling, in all. Only sequences
within that gap are listed. The prices are then fitted again to the lists, which narrows the gap, before the lists are
combined.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from upmsp.problem.schedule import Sequences
from upmsp.search.budget import check_halt
from upmsp.search.run import SolverRun
from upmsp.solvers.exact.labels import NONE, LabelStore, new_label_store
from upmsp.solvers.exact.partition import Partition
from upmsp.solvers.exact.prices import Oracle, Pricing, raise_bound
from upmsp.solvers.exact.sequences import Columns, columns_of, list_sequences, net_costs, price_tables
from upmsp.solvers.exact.subproblem import Subproblem
from upmsp.solvers.lattice import Lattice

_FIRST_CAPACITY = 2**12
_BYTES_PER_LABEL = 180  # This counts its store, and its share of the lists made from stores.
_LABELS_A_ROW = 4  # The lists may have one sequence for this many labels that fit.
_GROWTH = 4  # A full store grows by this factor, or by 2 if that would not fit.
_OVERSIZED = 16  # After a store that was this many times too large, the next is half its size.
# To raise the bound on the listed sequences, the ascent takes one step for so many of them, up to a limit.
_MOST_CALLS, _ROWS_A_CALL = 400, 10


class OutOfRoomError(Exception):
    """The signal that a round's labels do not fit in the memory allowed."""


class BandSearch:
    """The search for a band's solutions. Call `set_subproblem`, and then `solutions_below` with rising ceilings.

    Both raise a HaltedError once the run is halted. `labels_made` counts the labels since the caller last reset it.
    """

    def __init__(self, run: SolverRun, lattice: Lattice, memory_mb: float) -> None:
        self.labels_made = 0
        self._halt = run.budget.halt
        self._max_labels = int(memory_mb * 2**20) // _BYTES_PER_LABEL
        self._capacity = _FIRST_CAPACITY
        self._pricing = Pricing(run, lattice)

    def set_subproblem(self, subproblem: Subproblem, target: int, *, is_tight: bool = False) -> float:
        """Choose the subproblem to search, fit prices for it, and return their lower bound on its cost.

        The fit stops once the bound reaches `target`. A deadline that `is_tight` is hard to meet at any cost, so prices
        for meeting it at all are fitted too, to prune with.
        """
        self._subproblem = subproblem
        self._cost = self._pricing.relax(subproblem, target)
        self._length = self._pricing.relax(subproblem.about_length(), 1) if is_tight else None
        return self._cost.bound.value

    def solutions_below(self, ceiling: int) -> list[Sequences]:
        """Return solutions whose curves cover all that meet the deadline at a cost below `ceiling`.

        Some dearer ones may be among them. Raises an OutOfRoomError if the labels do not fit.
        """
        lists = self._lists(ceiling)
        if not lists:
            return []
        calls = min(_MOST_CALLS, sum(len(columns.jobs) for columns in lists) // _ROWS_A_CALL)
        oracle = self._polled(partial(_best_of_lists, lists))
        prices = self._cost.bound.prices
        bound = raise_bound(oracle, prices, ceiling, calls, keep_sum=self._subproblem.is_about_length)
        if bound.gap_to(ceiling) < 0:
            return []
        partition = Partition(lists, bound.prices, bound.gap_to(ceiling))
        return partition.solutions(*self._with_room(partition.fill))

    def _lists(self, ceiling: int) -> list[Columns]:
        """Return each machine's sequences that could be part of a solution below `ceiling`, or [] if one has none.

        Raises an OutOfRoomError if they do not fit in memory.
        """
        subproblem, prices = self._subproblem, self._cost.bound.prices
        gap = self._cost.bound.gap_to(ceiling)
        lists: list[Columns] = []
        for machine in range(len(subproblem.duration)):
            cost_test = self._cost.test_for(machine, gap)
            if self._length:
                length_test = self._length.test_for(machine, self._length.bound.gap_to(1))
            else:
                length_test = cost_test._replace(limit=np.inf)
            fill = partial(list_sequences, subproblem, machine, cost_test, length_test)
            columns = columns_of(*self._with_room(fill), len(prices))
            if not len(columns.jobs):
                return []
            lists.append(columns)
            if sum(len(listed.jobs) for listed in lists) > self._max_labels // _LABELS_A_ROW:
                raise OutOfRoomError
            # What this machine's best real sequence costs above its best path is no longer left to the others.
            gap = cost_test.limit - net_costs(columns.jobs, columns.cost, price_tables(prices)).min()
        return lists

    def _with_room(self, fill: Callable[[LabelStore, np.ndarray], int]) -> tuple[LabelStore, int]:
        """Run a dynamic programme, again with a larger store whenever it fills one. Return the store and its count.

        `fill` takes a new store and the halt flag, and returns its count of labels, or NONE if halted or out of room.
        Raises a HaltedError if halted, and an OutOfRoomError if no larger store fits.
        """
        while True:
            store = new_label_store(self._capacity)
            count = fill(store, self._halt)
            if count != NONE:
                self.labels_made += count
                if _OVERSIZED * count < self._capacity:
                    self._capacity = max(_FIRST_CAPACITY, self._capacity // 2)
                return store, count
            check_halt(self._halt)
            if 2 * self._capacity > self._max_labels:
                raise OutOfRoomError
            self._capacity *= _GROWTH if _GROWTH * self._capacity <= self._max_labels else 2

    def _polled(self, oracle: Oracle) -> Oracle:
        """Return `oracle`, a function of prices, wrapped so that it raises a HaltedError once the run is halted."""

        def polled(prices: np.ndarray) -> tuple[float, np.ndarray]:
            check_halt(self._halt)
            return oracle(prices)

        return polled


def _best_of_lists(lists: list[Columns], prices: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the bound from each machine's best listed sequence at these prices, and how often those take each job.

    Listed sequences repeat no job and round no time, so this bound is tighter than the network's.
    """
    tables = price_tables(prices)
    total, taken = prices.sum(), np.zeros(len(prices), np.int64)
    for columns in lists:
        net = net_costs(columns.jobs, columns.cost, tables)
        best = net.argmin()
        total += net[best]
        taken += columns.jobs[best] >> np.arange(len(prices)) & 1
    return float(total), taken

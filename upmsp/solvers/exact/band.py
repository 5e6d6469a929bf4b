"""Every undominated solution that meets a deadline and costs less than a ceiling."""

from collections.abc import Callable
from functools import partial

import numpy as np

from upmsp.problem.schedule import Sequences
from upmsp.search.budget import check_halt
from upmsp.search.run import Run
from upmsp.solvers.exact.labels import NONE, Store, new_store
from upmsp.solvers.exact.partition import Partition
from upmsp.solvers.exact.prices import Oracle, Pricing, raise_bound
from upmsp.solvers.exact.sequences import Columns, columns_of, list_sequences, net_costs, price_tables
from upmsp.solvers.exact.subproblem import Subproblem
from upmsp.solvers.lattice import Lattice

_FIRST_CAPACITY = 2**12
_BYTES_PER_LABEL = 180  # in its store, and its share of the lists made from stores
_LABELS_A_ROW = 4  # The lists may have one sequence for this many labels that fit.
_GROWTH, _OVERSIZED = 4, 16  # A full store grows by this factor, or else by 2. One this much too large is halved.
_MOST_CALLS, _ROWS_A_CALL = 400, 10  # To raise the bound on the listed sequences.


class OutOfRoomError(Exception):
    """The labels do not fit in the memory allowed."""


class BandSearch:
    """Call `aim` for each subproblem, then `solutions_below` with rising ceilings."""

    def __init__(self, run: Run, lattice: Lattice, memory_mb: float) -> None:
        self.labels_made = 0
        self._halt, self._max_labels = run.budget.halt, int(memory_mb * 2**20) // _BYTES_PER_LABEL
        self._capacity = _FIRST_CAPACITY
        self._pricing = Pricing(run, lattice)

    def aim(self, subproblem: Subproblem, target: int, *, is_tight: bool = False) -> float:
        """Returns a lower bound on the cost. No effort is spent on raising it past `target`.

        A deadline that `is_tight` is hard to meet at any cost, which a bound on length then exploits.
        """
        self._subproblem = subproblem
        self._cost = self._pricing.relax(subproblem, target)
        self._fit = self._pricing.relax(subproblem.about_length(), 1) if is_tight else None
        return self._cost.priced.value

    def solutions_below(self, ceiling: int) -> list[Sequences]:
        lists = self._lists(ceiling)
        if not lists:
            return []
        calls = min(_MOST_CALLS, sum(len(columns.jobs) for columns in lists) // _ROWS_A_CALL)
        oracle, prices = self._polled(partial(_best_of_lists, lists)), self._cost.priced.prices
        priced = raise_bound(oracle, prices, ceiling, calls, keep_sum=self._subproblem.is_about_length)
        if priced.gap_to(ceiling) < 0:
            return []
        partition = Partition(lists, priced.prices, priced.gap_to(ceiling))
        return partition.solutions(*self._with_room(partition.fill))

    def _lists(self, ceiling: int) -> list[Columns]:
        """The sequences with hope, for each machine; nothing if some machine has none."""
        subproblem, prices = self._subproblem, self._cost.priced.prices
        gap = self._cost.priced.gap_to(ceiling)
        lists: list[Columns] = []
        for machine in range(len(subproblem.duration)):
            hope = self._cost.hope(machine, gap)
            fit = self._fit.hope(machine, self._fit.priced.gap_to(1)) if self._fit else hope._replace(limit=np.inf)
            columns = columns_of(*self._with_room(partial(list_sequences, subproblem, machine, hope, fit)), len(prices))
            if not len(columns.jobs):
                return []
            lists.append(columns)
            if sum(len(each.jobs) for each in lists) > self._max_labels // _LABELS_A_ROW:
                raise OutOfRoomError
            gap = hope.limit - net_costs(columns.jobs, columns.cost, price_tables(prices)).min()
        return lists

    def _with_room(self, fill: Callable[[Store, np.ndarray], int]) -> tuple[Store, int]:
        """Run a dynamic programme, again with a larger store whenever it fills one."""
        while True:
            store = new_store(self._capacity)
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
        def polled(prices: np.ndarray) -> tuple[float, np.ndarray]:
            check_halt(self._halt)
            return oracle(prices)

        return polled


def _best_of_lists(lists: list[Columns], prices: np.ndarray) -> tuple[float, np.ndarray]:
    """The `Oracle` of listed sequences. They repeat no job and round no time, so its bound is the tighter one."""
    tables = price_tables(prices)
    total, taken = prices.sum(), np.zeros(len(prices), np.int64)
    for columns in lists:
        net = net_costs(columns.jobs, columns.cost, tables)
        best = net.argmin()
        total += net[best]
        taken += columns.jobs[best] >> np.arange(len(prices)) & 1
    return float(total), taken

"""Every undominated solution that meets a deadline and costs less than a ceiling."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from upmsp.problem.schedule import Sequences
from upmsp.solvers.exact.labels import NONE, Store, new_store
from upmsp.solvers.exact.menu import Menu, menu_of, net_costs, price_tables
from upmsp.solvers.exact.partition import Partition
from upmsp.solvers.exact.prices import Oracle, raise_bound
from upmsp.solvers.exact.question import Question
from upmsp.solvers.exact.relaxation import Relaxation
from upmsp.solvers.exact.sequences import Hope, list_sequences

_FIRST_CAPACITY = 2**12
_ROUNDING = 1e-9  # relative error allowed to bounds, which are floats


class HaltedError(Exception):
    """The time is up, or the user pressed Ctrl-C."""


class OutOfRoomError(Exception):
    """The labels do not fit in the memory allowed."""


class _Bound(NamedTuple):
    relaxation: Relaxation
    value: float
    prices: np.ndarray

    def gap_to(self, ceiling: int) -> float:
        """How far above this bound a whole cost below `ceiling` may be."""
        return ceiling - 1 - self.value + _ROUNDING * (ceiling + np.abs(self.prices).sum())

    def hope(self, machine: int, gap: float) -> Hope:
        completions = self.relaxation.completions(machine, self.prices)
        return Hope(self.prices, completions, self.relaxation.width, completions[-1, 0] + gap)


class BandSearch:
    """Call `aim` for each question, then `solutions_below` with rising ceilings."""

    def __init__(self, halt: np.ndarray, max_labels: int) -> None:
        self.labels_made = 0
        self._halt, self._max_labels = halt, max_labels
        self._capacity = _FIRST_CAPACITY
        self._last_prices: dict[int, np.ndarray] = {}  # by toll: where the next such question starts

    def aim(self, question: Question, target: int, *, is_tight: bool = False) -> float:
        """Returns a lower bound on the cost. No effort is spent on raising it past `target`.

        A deadline that `is_tight` is hard to meet at any cost, which a bound on busy time then exploits.
        """
        self._question = question
        self._cost = self._bound(question, target)
        self._fit = self._bound(question.about_length(), question.capacity + 1) if is_tight else None
        return self._cost.value

    def solutions_below(self, ceiling: int) -> list[Sequences]:
        menus = self._menus(ceiling)
        if not menus:
            return []
        calls = min(400, sum(len(menu.jobs) for menu in menus) // 10)
        value, prices = raise_bound(self._polled(partial(_best_of_menus, menus)), self._cost.prices, ceiling, calls)
        gap = self._cost._replace(value=value, prices=prices).gap_to(ceiling)
        if gap < 0:
            return []
        partition = Partition(menus, prices, gap)
        return partition.solutions(*self._with_room(partition.fill))

    def _bound(self, question: Question, target: int) -> _Bound:
        machines, _, jobs = question.duration.shape
        # The labels grow exponentially with the jobs, so a few jobs do not repay a fine bound.
        effort = min(2 ** (jobs // 2), 2**9)
        relaxation = Relaxation(question, min(8 * effort, 2**22 // (machines * jobs)))
        prices = self._last_prices.get(question.toll, np.zeros(jobs))
        value, prices = raise_bound(self._polled(relaxation.bound), prices, target, 2 * effort)
        self._last_prices[question.toll] = prices
        return _Bound(relaxation, value, prices)

    def _menus(self, ceiling: int) -> list[Menu]:
        """The sequences with hope, for each machine; nothing if some machine has none."""
        question, prices = self._question, self._cost.prices
        gap = self._cost.gap_to(ceiling)
        menus: list[Menu] = []
        for machine in range(len(question.duration)):
            hope = self._cost.hope(machine, gap)
            fit = hope._replace(limit=np.inf)
            if self._fit:
                fit = self._fit.hope(machine, self._fit.gap_to(question.capacity + 1))
            menu = menu_of(*self._with_room(partial(list_sequences, question, machine, hope, fit)), len(prices))
            if not len(menu.jobs):
                return []
            menus.append(menu)
            if sum(len(each.jobs) for each in menus) > self._max_labels // 4:
                raise OutOfRoomError
            gap = hope.limit - net_costs(menu.jobs, menu.cost, price_tables(prices)).min()
        return menus

    def _with_room(self, fill: Callable[[Store, np.ndarray], int]) -> tuple[Store, int]:
        """Run a dynamic programme, again with a larger store whenever it fills one."""
        while True:
            store = new_store(self._capacity)
            count = fill(store, self._halt)
            if count != NONE:
                self.labels_made += count
                if 16 * count < self._capacity:
                    self._capacity = max(_FIRST_CAPACITY, self._capacity // 2)
                return store, count
            self._check_halt()
            if 2 * self._capacity > self._max_labels:
                raise OutOfRoomError
            self._capacity *= 4 if 4 * self._capacity <= self._max_labels else 2

    def _polled(self, oracle: Oracle) -> Oracle:
        def polled(prices: np.ndarray) -> tuple[float, np.ndarray]:
            self._check_halt()
            return oracle(prices)

        return polled

    def _check_halt(self) -> None:
        if self._halt[0]:
            raise HaltedError


def _best_of_menus(menus: list[Menu], prices: np.ndarray) -> tuple[float, np.ndarray]:
    """The `Oracle` of listed sequences. They repeat no job and round no time, so its bound is the tighter one."""
    tables = price_tables(prices)
    total, taken = prices.sum(), np.zeros(len(prices), np.int64)
    for menu in menus:
        net = net_costs(menu.jobs, menu.cost, tables)
        best = net.argmin()
        total += net[best]
        taken += menu.jobs[best] >> np.arange(len(prices)) & 1
    return float(total), taken

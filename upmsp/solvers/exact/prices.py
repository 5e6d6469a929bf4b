"""Prices of jobs for one subproblem, and the bounds on partial sequences that they give."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from upmsp.bounds.ascent import advance, new_ascent
from upmsp.bounds.first_prices import cost_prices, length_prices
from upmsp.bounds.fitting import FIRST_UNCERTAINTY, LATER_UNCERTAINTY, Aim, PriceFit
from upmsp.bounds.network import Network
from upmsp.bounds.simple import price_machines
from upmsp.bounds.sweep import Sweeper
from upmsp.problem.packed.shop import machine_groups
from upmsp.search.run import Run
from upmsp.solvers.exact.sequences import Hope
from upmsp.solvers.exact.subproblem import Subproblem
from upmsp.solvers.lattice import Lattice

# From prices to (a lower bound, how often each job is taken).
Oracle = Callable[[np.ndarray], tuple[float, np.ndarray]]

_ROUNDING = 1e-9  # The relative error allowed to sums in double precision.
_FEWEST_BUCKETS, _MOST_BUCKETS = 16, 4096
_TOLERANCE = 0.01
_WORTHWHILE = 0.02  # of the gap to the target: a smaller gain is no progress
_PATIENCE = 4  # Calls without progress, for each job.


class Priced(NamedTuple):
    """`value` is a lower bound. With `rounding`, the other figures may be out as `Network` says."""

    value: float
    prices: np.ndarray
    rounding: float = _ROUNDING

    def gap_to(self, ceiling: int) -> float:
        """How far above this bound a whole cost below `ceiling` may be."""
        return ceiling - 1 - self.value + self.rounding * (ceiling + np.abs(self.prices).sum())


class Relaxed(NamedTuple):
    """The relaxation of one subproblem. By machine, `hopes` have its least net cost as their limit."""

    priced: Priced
    hopes: dict[int, Hope]

    def hope(self, machine: int, gap: float) -> Hope:
        return self.hopes[machine]._replace(limit=self.hopes[machine].limit + gap)


class Pricing:
    """Each subproblem's prices start from those of the last one like it."""

    def __init__(self, run: Run, lattice: Lattice) -> None:
        self._run, self._lattice, self._machine_prices = run, lattice, price_machines(lattice)
        # The labels grow exponentially with the jobs, so a few jobs do not repay a fine bound.
        self._buckets = min(_FEWEST_BUCKETS << run.shop.n_jobs // 2, _MOST_BUCKETS)
        self._sweeper = Sweeper(run.shop.n_jobs, self._buckets, run.budget.halt)
        self._network: Network | None = None
        self._last_prices: dict[Aim, np.ndarray] = {}

    def relax(self, subproblem: Subproblem, target: int) -> Relaxed:
        """No effort is spent on raising the bound past `target`."""
        network = self._network_of(subproblem.deadline // self._buckets + 1)
        aim, last = Aim.LENGTH if subproblem.is_about_length else Aim.COST, subproblem.deadline // network.width
        uncertainty = LATER_UNCERTAINTY if aim in self._last_prices else FIRST_UNCERTAINTY
        fit = PriceFit(
            network, aim, range(last, last + 1), self._first_prices(network, aim, subproblem.deadline), uncertainty
        )
        for _ in fit.rounds(self._sweeper, last, np.full(last + 1, float(target)), _TOLERANCE):
            if fit.best > target - 1:
                break
        self._last_prices[aim], capped = fit.best_prices, fit.capped(fit.best_prices)
        prices, hopes = capped[: network.n_jobs].astype(float), dict[int, Hope]()
        for machine in network.machines:
            least = self._sweeper.forwards(machine, fit.terms, capped, last)[-1]
            completions = self._sweeper.completions(machine, fit.terms, capped, last)
            hopes |= dict.fromkeys(machine.numbers.tolist(), Hope(prices, completions, network.width, least))
        value = network.safe_bound(prices.sum() + sum(hope.limit for hope in hopes.values()), prices)
        return Relaxed(Priced(value, prices, 2 * network.rounding), hopes)

    def _network_of(self, width: int) -> Network:
        if self._network is None or self._network.width != width:
            shop, halt = self._run.shop, self._run.budget.halt
            groups = machine_groups(shop, from_start=True)
            self._network = Network(self._lattice, groups, width, self._buckets, shop.n_jobs, halt)
        return self._network

    def _first_prices(self, network: Network, aim: Aim, deadline: int) -> np.ndarray:
        if aim in self._last_prices:
            return self._last_prices[aim]
        plan = self._run.archive.best_by(deadline * self._lattice.step)[0]
        if aim is Aim.LENGTH:
            return length_prices(self._lattice, self._machine_prices, plan)
        return cost_prices(self._lattice, network, self._machine_prices, plan, deadline)


def raise_bound(oracle: Oracle, prices: np.ndarray, target: float, calls: int, *, keep_sum: bool) -> Priced:
    """The best that an ascent finds before it reaches `target` or no longer gains."""
    value, taken = oracle(prices)
    best, milestone, patience = Priced(value, prices), value, _PATIENCE * len(prices)
    scales = np.full(len(prices), max(target - value, 1) / 2 / np.sqrt(len(prices)))
    ascent = new_ascent(prices, scales, keep_sum=keep_sum)
    while calls > 0 and patience > 0 and best.value < target and advance(ascent, 1.0 - taken):
        value, taken = oracle(ascent.prices)
        calls, patience = calls - 1, patience - 1
        if value > best.value:
            best = Priced(value, ascent.prices.copy())
        if value > milestone + _WORTHWHILE * (target - value):
            milestone, patience = value, _PATIENCE * len(prices)
    return best

"""The jobs' prices, or Lagrange multipliers, for one subproblem, and the bounds that they give.

`Pricing` fits them with `upmsp.bounds`, and turns them into tests that prune partial sequences. `raise_bound` improves
them further once the sequences are listed. `band` calls both.
"""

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
from upmsp.search.run import SolverRun
from upmsp.solvers.exact.sequences import PruningTest
from upmsp.solvers.exact.subproblem import Subproblem
from upmsp.solvers.lattice import Lattice

# An oracle takes prices, and returns their lower bound and how often its cheapest choices take each job.
Oracle = Callable[[np.ndarray], tuple[float, np.ndarray]]

_ROUNDING = 1e-9  # The relative error allowed to sums in double precision.
_FEWEST_BUCKETS, _MOST_BUCKETS = 16, 4096
_TOLERANCE = 0.01  # A round of a fit stalls if it gains less than this share of the gap to the target.
_WORTHWHILE = 0.02  # In `raise_bound`, a gain of less than this share of that gap is no progress.
_PATIENCE = 4  # It gives up after this many calls without progress for each job.


class PricedBound(NamedTuple):
    """A lower bound on a subproblem's cost, and the prices that give it.

    `value` is safe. Net costs at these prices may be out by `rounding`, in the sense that `Network` gives it.
    """

    value: float
    prices: np.ndarray
    rounding: float = _ROUNDING

    def gap_to(self, ceiling: int) -> float:
        """Return how far above this bound a whole cost below `ceiling` may be. If negative, there is no such cost."""
        return ceiling - 1 - self.value + self.rounding * (ceiling + np.abs(self.prices).sum())


class PricedRelaxation(NamedTuple):
    """A subproblem's bound, and each machine's pruning test, whose limit is its least cost net of its jobs' prices."""

    bound: PricedBound
    tests: dict[int, PruningTest]

    def test_for(self, machine: int, gap: float) -> PruningTest:
        """Return the test that keeps a machine's sequences whose net cost is within `gap` of its least."""
        return self.tests[machine]._replace(limit=self.tests[machine].limit + gap)


class Pricing:
    """The fitting of prices for one subproblem after another. Each fit starts from the last one with the same aim."""

    def __init__(self, run: SolverRun, lattice: Lattice) -> None:
        self._run = run
        self._lattice = lattice
        self._machine_prices = price_machines(lattice)
        # The labels grow exponentially with the jobs, so a few jobs do not repay a fine bound.
        self._buckets = min(_FEWEST_BUCKETS << run.shop.n_jobs // 2, _MOST_BUCKETS)
        self._sweeper = Sweeper(run.shop.n_jobs, self._buckets, run.budget.halt)
        self._network: Network | None = None
        self._last_prices: dict[Aim, np.ndarray] = {}

    def relax(self, subproblem: Subproblem, target: int) -> PricedRelaxation:
        """Fit prices for a subproblem, and return their bound and pruning tests. It stops at a bound of `target`."""
        network = self._network_of(subproblem.deadline // self._buckets + 1)
        aim = Aim.LENGTH if subproblem.is_about_length else Aim.COST
        last = subproblem.deadline // network.width
        uncertainty = LATER_UNCERTAINTY if aim in self._last_prices else FIRST_UNCERTAINTY
        fit = PriceFit(
            network, aim, range(last, last + 1), self._first_prices(network, aim, subproblem.deadline), uncertainty
        )
        for _ in fit.rounds(self._sweeper, last, np.full(last + 1, float(target)), _TOLERANCE):
            if fit.best > target - 1:
                break
        self._last_prices[aim] = fit.best_prices
        capped = fit.capped(fit.best_prices)
        prices = capped[: network.n_jobs].astype(float)
        tests: dict[int, PruningTest] = {}
        for machine in network.machines:
            least = self._sweeper.forwards(machine, fit.terms, capped, last)[-1]
            completions = self._sweeper.completions(machine, fit.terms, capped, last)
            tests |= dict.fromkeys(machine.numbers.tolist(), PruningTest(prices, completions, network.width, least))
        value = network.safe_bound(prices.sum() + sum(test.limit for test in tests.values()), prices)
        return PricedRelaxation(PricedBound(value, prices, 2 * network.rounding), tests)

    def _network_of(self, width: int) -> Network:
        """Return the relaxation's network, with time in buckets of `width` steps. Only a new width rebuilds it."""
        if self._network is None or self._network.width != width:
            shop, halt = self._run.shop, self._run.budget.halt
            groups = machine_groups(shop, from_start=True)
            self._network = Network(self._lattice, groups, width, self._buckets, shop.n_jobs, halt)
        return self._network

    def _first_prices(self, network: Network, aim: Aim, deadline: int) -> np.ndarray:
        """Return the last prices fitted for this aim, or else prices read off the best schedule by the deadline."""
        if aim in self._last_prices:
            return self._last_prices[aim]
        plan = self._run.archive.best_by(deadline * self._lattice.step)[0]
        if aim is Aim.LENGTH:
            return length_prices(self._lattice, self._machine_prices, plan)
        return cost_prices(self._lattice, network, self._machine_prices, plan, deadline)


def raise_bound(oracle: Oracle, prices: np.ndarray, target: float, calls: int, *, keep_sum: bool) -> PricedBound:
    """Return the best bound that a subgradient ascent from `prices` finds, in up to `calls` steps.

    `oracle(prices)` gives their bound, and how often its cheapest choices take each job. The ascent stops sooner if it
    reaches `target` or no longer gains. With `keep_sum`, the prices' sum stays as it is.
    """
    value, taken = oracle(prices)
    best = PricedBound(value, prices)
    milestone, patience = value, _PATIENCE * len(prices)
    scales = np.full(len(prices), max(target - value, 1) / 2 / np.sqrt(len(prices)))
    ascent = new_ascent(prices, scales, keep_sum=keep_sum)
    while calls > 0 and patience > 0 and best.value < target and advance(ascent, 1.0 - taken):
        value, taken = oracle(ascent.prices)
        calls, patience = calls - 1, patience - 1
        if value > best.value:
            best = PricedBound(value, ascent.prices.copy())
        if value > milestone + _WORTHWHILE * (target - value):
            milestone, patience = value, _PATIENCE * len(prices)
    return best

"""The fitting of the jobs' prices, so that their bound is high over one stretch of deadlines.

Any prices give a bound at every deadline. A fit raises the bound's mean over its stretch, in rounds. Each round sweeps
the whole network, which turns the prices into a true bound and shows which nodes lie on cheap paths. Those nodes become
a core, on which many quick subgradient steps improve the prices. The core's own bound is only a promise, which the next
round's sweep tests. `front_bound` and `exact` run the fits.
"""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from upmsp.bounds.ascent import Ascent, advance, new_ascent
from upmsp.bounds.core import Paths, core_of, find_paths, new_paths
from upmsp.bounds.network import Network
from upmsp.bounds.sweep import Sweeper
from upmsp.compiled.jit import kernel
from upmsp.compiled.lanes import WIDTH
from upmsp.compiled.native import is_set

# How far first prices may be from the best, as a share: those read off a schedule, and those from a nearby fit.
FIRST_UNCERTAINTY, LATER_UNCERTAINTY = 0.1, 0.02
_DEADLINES = 8  # A core is solved for this many deadlines of the stretch.
# Each job gets as many nodes in the core as this share of the number of jobs, but within these limits.
_NODES_A_JOB, _FEWEST_NODES, _MOST_NODES = 0.3, 40, 160
_MORE_NODES = 3  # It gets this many times more if only length counts, so that any time suits it, or if it has no arcs.
_WITH_TIES, _LARGEST_CORE = 3, 250_000  # Ties add nodes, up to so many times as many, and so many in all.
_NEAREST = 12  # A node keeps this many of its shortest arcs.
_MEMORY = 0.5  # Earlier sweeps have this weight in choosing the nodes.
_SURELY = 0.05  # A node is chosen by the last sweep alone if its excess is within this share of the threshold.
_LEAST_SCALE = 0.3  # A price's scale is its size plus this share of the mean size.
_FAITHFUL = 0.8  # A core kept its promise if the next sweep confirms this share of the gain.
_GROWTH, _TRUST_GROWTH = 2, 4
_PATIENCE, _MOST_ROUNDS = 3, 60  # A fit ends after so many rounds in a row that gain too little, or so many in all.
# An ascent's first step is the larger of these shares: of the way that the last one went, and of that one's first step.
_STRIDE, _FADING = 0.3, 0.1


class Aim(Enum):
    """What a fit's prices are to bound."""

    COST = auto()  # The least cost by each deadline.
    COST_AT_ANY_TIME = auto()  # The least cost of all. The stretch is the last bucket, and jobs may end past it too.
    LENGTH = auto()  # Nothing costs anything, so a positive bound shows that a deadline cannot be met.


class BoundCurve(NamedTuple):
    """True lower bounds on the cost from one set of prices: by the bucket of the deadline, and without a deadline.

    The second is minus infinity unless the sweep reached the network's last bucket.
    """

    by_deadline: np.ndarray
    at_any_time: float


class CoreEffort(NamedTuple):
    """The work that goes into one core. Shops where many jobs cost next to nothing need far more than others."""

    passes: int = 80  # The most subgradient steps.
    trust: float = 0.1  # A price may rise by its job's reduced cost, plus this many times its scale.
    breadth: float = 1  # This multiplies the number of nodes.

    def after(self, promised: float, gained: float, gap: float) -> "CoreEffort":
        """Return the effort for the next core, given the gain that the last one `promised` and what a sweep confirmed.

        A core that kept its promise could have been used for longer. One that doubled the `gap` to the target was too
        small.
        """
        if gained >= _FAITHFUL * promised:
            return self._replace(
                passes=min(_GROWTH * self.passes, _MOST_EFFORT.passes),
                trust=min(_TRUST_GROWTH * self.trust, _MOST_EFFORT.trust),
            )
        return self.broadened() if gained < -gap else self

    def broadened(self) -> "CoreEffort":
        """Return the effort with a core of twice as many nodes, up to a limit."""
        return self._replace(breadth=min(_GROWTH * self.breadth, _MOST_EFFORT.breadth))


FIRST_EFFORT = CoreEffort()
_MOST_EFFORT = CoreEffort(passes=640, trust=3, breadth=8)


class PriceFit:
    """The search for prices whose bound is high over a `stretch` of buckets. Iterate over `rounds` to run it.

    `uncertainty` is how far the first `prices` may be from the best, as a share of their size.

    Attributes:
        best: The highest mean bound over the stretch so far.
        best_prices: The prices that gave it.
        terms: The jobs' costs under this aim, for sweeps.
        paths: The last core, with how often paths visited its nodes, or None before the first.
        effort: The effort for the next core.
    """

    def __init__(
        self,
        network: Network,
        aim: Aim,
        stretch: range,
        prices: np.ndarray,
        uncertainty: float,
        effort: CoreEffort = FIRST_EFFORT,
    ) -> None:
        self.network = network
        self.aim = aim
        self.stretch = stretch
        self.effort = effort
        self.terms = np.zeros_like(network.terms) if aim is Aim.LENGTH else network.terms
        self.best, self.best_prices = -np.inf, prices
        self.paths: Paths | None = None
        self._off_path_cost = network.off_path_cost
        if aim is Aim.LENGTH:
            self._off_path_cost = np.where(network.off_path_cost < np.inf, 0, np.inf)
        self._scales = np.abs(prices) + _LEAST_SCALE * np.abs(prices).mean()
        self._scales = np.where(self._scales > 0, self._scales, 1.0)
        self._uncertainty = uncertainty
        # A job's reduced cost is that of the cheapest path that takes it, over the cheapest of all. A node's excess
        # is what the cheapest path through it costs on top of that, and its score is a running mean of its excesses.
        self._scores = self._excess = self._reduced_costs = np.empty(0)

    def rounds(self, sweeper: Sweeper, reach: int, targets: np.ndarray, tolerance: float) -> Iterator[BoundCurve]:
        """Yield each round's true bound up to bucket `reach`, until the fit meets its targets or stalls.

        `targets` has a value for each bucket, and no effort goes into raising a bound on cost past it. A round stalls
        if it gains less than the share `tolerance` of the gap to them. A halt raises a HaltedError.
        """
        prices = self.best_prices
        stalls = 0
        before = promise = np.nan
        worthwhile = 0.0
        goal = float(targets[self.stretch].mean())
        ceilings = np.full_like(targets, np.inf) if self.aim is Aim.LENGTH else targets
        for _ in range(_MOST_ROUNDS):
            curve = self._sweep_bound(sweeper, self.capped(prices), reach)
            values = curve.at_any_time if self.aim is Aim.COST_AT_ANY_TIME else curve.by_deadline[self.stretch]
            values = np.minimum(values, ceilings[self.stretch])
            value = float(values.mean())
            self.effort = self.effort.after(promise - before, value - before, abs(goal - before))
            before = value
            stalls += 1
            if value > self.best:
                worthwhile = tolerance * np.abs(targets[self.stretch] - values).mean()
                stalls = 0 if value > self.best + worthwhile else stalls
                self.best, self.best_prices = value, prices
            yield curve
            if stalls == _PATIENCE or (values >= targets[self.stretch]).all():
                return
            promise, prices = self._improve(prices, ceilings, sweeper.halt)
            if stalls and promise < self.best + worthwhile:
                return

    def capped(self, prices: np.ndarray) -> np.ndarray:
        """Return prices as sweeps take them: in single precision, with two zeros appended for the source and the hub.

        None is above what its job would cost on no path, or the bound would not hold for a brief job.
        """
        rounded = np.minimum(prices, self._off_path_cost).astype(np.float32)
        return np.pad(np.where(rounded > self._off_path_cost, np.nextafter(rounded, -np.inf), rounded), (0, 2))

    def _sweep_bound(self, sweeper: Sweeper, prices: np.ndarray, reach: int) -> BoundCurve:
        """Sweep every machine both ways, and return the bound up to bucket `reach`, for prices from `capped`.

        This also notes the jobs' reduced costs and the nodes' excesses, from which the next core is chosen.
        """
        network, last = self.network, self.stretch[-1]
        total = np.full(reach + 1, prices.sum(dtype=float))
        through = np.empty((len(network.machines), network.n_jobs, last // WIDTH + 1), np.float32)
        for machine, costs in zip(network.machines, through, strict=True):
            least = sweeper.forwards(machine, self.terms, prices, reach)
            total += len(machine.numbers) * least
            # Each deadline's cheapest path then costs nothing.
            sweeper.backwards(machine, self.terms, prices, -least[np.arange(last + 1).clip(self.stretch[0])])
            sweeper.costs_through(machine, last, costs)
        self._reduced_costs = np.nan_to_num(through.min(axis=(0, 2)), posinf=0)
        self._excess = through - self._reduced_costs[:, None]
        late = (
            np.minimum(network.off_path_or_late_cost - prices[:-2], 0).sum()
            if reach + 1 == network.buckets
            else -np.inf
        )
        return BoundCurve(network.safe_bound(total, prices), network.safe_bound(total[-1] + late, prices))

    def _improve(self, prices: np.ndarray, ceilings: np.ndarray, halt: np.ndarray) -> tuple[float, np.ndarray]:
        """Improve prices by subgradient steps on a new core. Return the core's best mean bound, and its prices.

        The core, a small part of the network, is left in `paths`. No bound counts above its bucket's `ceilings`.
        """
        deadlines = np.unique(np.linspace(self.stretch[0], self.stretch[-1], _DEADLINES).round().astype(np.int64))
        self.paths = new_paths(core_of(self.network, self._choose_nodes(), _NEAREST), self.terms, deadlines)
        limits = self.network.off_path_or_late_cost if self.aim is Aim.COST_AT_ANY_TIME else self._off_path_cost
        limits = np.minimum(limits, prices + self._reduced_costs + self.effort.trust * self._scales)
        best = prices.copy()
        ascent = new_ascent(prices, self._uncertainty * self._scales, keep_sum=self.aim is Aim.LENGTH)
        promise = _ascend(self.paths, ascent, limits, ceilings[deadlines], self.effort.passes, best, halt)
        self._uncertainty = max(
            float(np.linalg.norm((best - prices) / self._scales)) * _STRIDE, _FADING * self._uncertainty
        )
        return promise, best

    def _choose_nodes(self) -> np.ndarray:
        """Update the nodes' scores, and return the mask [machine, job, block] of each job's best nodes, for a core."""
        excess, n_jobs = self._excess, self.network.n_jobs
        is_first = self._scores.shape != excess.shape
        self._scores = excess if is_first else _MEMORY * self._scores + (1 - _MEMORY) * excess
        count = int(np.clip(_NODES_A_JOB * n_jobs, _FEWEST_NODES, _MOST_NODES) * self.effort.breadth)
        count *= _MORE_NODES if self.aim is Aim.LENGTH or not self.network.has_arcs else 1
        most = min(_WITH_TIES * count, _LARGEST_CORE // n_jobs)
        by_job = self._scores.transpose(1, 0, 2).reshape(n_jobs, -1)
        if (count := min(count, most)) >= by_job.shape[1]:
            return excess < np.inf
        threshold = np.partition(by_job, count, axis=1)[:, count, None]
        chosen = ((self._scores <= threshold) | (excess <= _SURELY * threshold)) & (excess < np.inf)
        for job in np.flatnonzero(np.count_nonzero(chosen, axis=(0, 2)) > most):
            nodes = np.random.default_rng(job).permutation(np.argwhere(chosen[:, job]))[most:]
            chosen[nodes[:, 0], job, nodes[:, 1]] = False
        return chosen


@kernel
def _ascend(
    paths: Paths,
    ascent: Ascent,
    limits: np.ndarray,
    ceilings: np.ndarray,
    passes: int,
    best: np.ndarray,
    halt: np.ndarray,
) -> float:
    """Take up to `passes` subgradient steps on a core. Return the highest mean bound, and leave its prices in `best`.

    The bound at each of the core's deadlines counts only up to its entry in `ceilings`. A job whose price is above its
    entry in `limits` is taken once more, at that cost, so raising it further gains nothing.
    """
    prices, gradient, highest = ascent.prices, np.empty(len(best)), -np.inf
    for _ in range(passes):
        paid, value = 0.0, 0.0
        for job in range(len(best)):
            paths.prices[job], gradient[job] = prices[job], 0
            paid += min(paths.prices[job], limits[job])
        find_paths(paths)
        for index in range(len(ceilings)):
            value += min(paid + paths.costs[index], ceilings[index]) / len(ceilings)
            if paid + paths.costs[index] < ceilings[index]:
                for job in range(len(best)):
                    gradient[job] += (prices[job] <= limits[job]) - paths.taken[index, job]
        if value > highest:
            highest = value
            for job in range(len(best)):
                best[job] = prices[job]
        if is_set(halt) or not advance(ascent, gradient):
            break
    return highest

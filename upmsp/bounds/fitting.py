"""The fitting of prices to a stretch of deadlines.

Any prices give a bound at every deadline. These aim at its mean over the stretch. A full sweep turns them into a bound
and finds the nodes that lie on cheap paths; the prices are then improved on that core alone, and so on.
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

FIRST_DOUBT, LATER_DOUBT = 0.1, 0.02  # Of prices from a schedule, and of those from a nearby fit.
_DEADLINES = 8  # Of a stretch, on which the core is solved.
_NODES_A_JOB, _FEWEST_NODES, _MOST_NODES = 0.3, 40, 160  # In the core, for each job: a share of their number.
_MORE_NODES = 3  # Times as many where only length counts, so that any time suits a job, or where they have no arcs.
_WITH_TIES, _LARGEST_CORE = 3, 250_000  # Ties add nodes, up to so many times as many, and so many in all.
_NEAREST = 12  # Arcs into a node.
_MEMORY = 0.5  # The weight of earlier sweeps in choosing the nodes.
_SURELY = 0.05  # A node is chosen by the last sweep alone if it is this far within the threshold.
_LEAST_SCALE = 0.3  # A price's scale is its size plus this share of the mean size.
_FAITHFUL = 0.8  # Of the gain that a core promised.
_GROWTH, _TRUST_GROWTH = 2, 4
_PATIENCE, _MOST_ROUNDS = 3, 60  # Rounds in a row that gain too little, and in all.
_STRIDE, _FADING = 0.3, 0.1  # An ascent's first step: a share of the last one's way, or else of its first step.


class Aim(Enum):
    COST = auto()
    COST_AT_ANY_TIME = auto()  # Its stretch is the last bucket, past which jobs may complete too.
    LENGTH = auto()  # Nothing costs anything, so a positive bound shows that a deadline cannot be met.


class Curve(NamedTuple):
    """True lower bounds on the cost: by the bucket of the deadline, and without any."""

    by_deadline: np.ndarray
    at_any_time: float


class Effort(NamedTuple):
    """What goes into one core. Shops where many jobs cost next to nothing need far more than others."""

    passes: int = 80
    trust: float = 0.1  # In scales: how far a price may rise.
    breadth: float = 1  # Multiplies the number of nodes.

    def after(self, promised: float, gained: float, gap: float) -> "Effort":
        """A core that kept its promise could have been used for longer, and one that doubled the gap was too small."""
        if gained >= _FAITHFUL * promised:
            return self._replace(
                passes=min(_GROWTH * self.passes, _MOST.passes), trust=min(_TRUST_GROWTH * self.trust, _MOST.trust)
            )
        return self.broadened() if gained < -gap else self

    def broadened(self) -> "Effort":
        return self._replace(breadth=min(_GROWTH * self.breadth, _MOST.breadth))


FIRST_EFFORT, _MOST = Effort(), Effort(passes=640, trust=3, breadth=8)


class Fit:
    """`doubt` is how far the first prices may be from the best, as a share. `best` is the highest mean bound so far."""

    def __init__(
        self,
        network: Network,
        aim: Aim,
        stretch: range,
        prices: np.ndarray,
        doubt: float,
        effort: Effort = FIRST_EFFORT,
    ) -> None:
        self.network, self.aim, self.stretch, self.effort = network, aim, stretch, effort
        self.terms = np.zeros_like(network.terms) if aim is Aim.LENGTH else network.terms
        self.best, self.best_prices = -np.inf, prices
        self.paths: Paths | None = None
        self._outside = np.where(network.outside < np.inf, 0, np.inf) if aim is Aim.LENGTH else network.outside
        self._scales = np.abs(prices) + _LEAST_SCALE * np.abs(prices).mean()
        self._scales = np.where(self._scales > 0, self._scales, 1.0)
        self._doubt = doubt
        self._scores = self._excess = self._shortfall = np.empty(0)

    def rounds(self, sweeper: Sweeper, reach: int, targets: np.ndarray, tolerance: float) -> Iterator[Curve]:
        """Curves up to bucket `reach`, until a round gains less than a share `tolerance` of the gap to the targets.

        There is a target for each bucket. No effort goes into raising a bound on cost past it.
        """
        prices, stalls, before, promise, worthwhile = self.best_prices, 0, np.nan, np.nan, 0.0
        goal = float(targets[self.stretch].mean())
        ceilings = np.full_like(targets, np.inf) if self.aim is Aim.LENGTH else targets
        for _ in range(_MOST_ROUNDS):
            curve = self._check(sweeper, self.charged(prices), reach)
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

    def charged(self, prices: np.ndarray) -> np.ndarray:
        """Prices as the sweeps take them, with none above what its job would cost on no path."""
        rounded = np.minimum(prices, self._outside).astype(np.float32)
        return np.pad(np.where(rounded > self._outside, np.nextafter(rounded, -np.inf), rounded), (0, 2))

    def _check(self, sweeper: Sweeper, prices: np.ndarray, reach: int) -> Curve:
        network, last = self.network, self.stretch[-1]
        total = np.full(reach + 1, prices.sum(dtype=float))
        through = np.empty((len(network.machines), network.n_jobs, last // WIDTH + 1), np.float32)
        for machine, costs in zip(network.machines, through, strict=True):
            least = sweeper.forwards(machine, self.terms, prices, reach)
            total += len(machine.numbers) * least
            # Each deadline's cheapest path then costs nothing.
            sweeper.backwards(machine, self.terms, prices, -least[np.arange(last + 1).clip(self.stretch[0])])
            sweeper.through(machine, last, costs)
        self._shortfall = np.nan_to_num(through.min(axis=(0, 2)), posinf=0)
        self._excess = through - self._shortfall[:, None]
        late = np.minimum(network.beyond - prices[:-2], 0).sum() if reach + 1 == network.buckets else -np.inf
        return Curve(network.safe(total, prices), network.safe(total[-1] + late, prices))

    def _improve(self, prices: np.ndarray, ceilings: np.ndarray, halt: np.ndarray) -> tuple[float, np.ndarray]:
        """Better prices on a new core, and the mean bound that they promise."""
        deadlines = np.unique(np.linspace(self.stretch[0], self.stretch[-1], _DEADLINES).round().astype(np.int64))
        self.paths = new_paths(core_of(self.network, self._chosen(), _NEAREST), self.terms, deadlines)
        limits = self.network.beyond if self.aim is Aim.COST_AT_ANY_TIME else self._outside
        limits, best = np.minimum(limits, prices + self._shortfall + self.effort.trust * self._scales), prices.copy()
        ascent = new_ascent(prices, self._doubt * self._scales, keep_sum=self.aim is Aim.LENGTH)
        promise = _climb(self.paths, ascent, limits, ceilings[deadlines], self.effort.passes, best, halt)
        self._doubt = max(float(np.linalg.norm((best - prices) / self._scales)) * _STRIDE, _FADING * self._doubt)
        return promise, best

    def _chosen(self) -> np.ndarray:
        """For each job, the nodes that have been nearest to its cheapest path."""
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
def _climb(
    paths: Paths,
    ascent: Ascent,
    limits: np.ndarray,
    ceilings: np.ndarray,
    passes: int,
    best: np.ndarray,
    halt: np.ndarray,
) -> float:
    """Leaves the best prices in `best`. A job whose price is above its limit is taken once more, at that cost."""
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

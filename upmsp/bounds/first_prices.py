"""The prices from which a fit starts: read off a good schedule, or taken from fits at nearby deadlines."""

import numpy as np

from upmsp.bounds.fitting import FIRST_UNCERTAINTY, LATER_UNCERTAINTY
from upmsp.bounds.network import Network
from upmsp.bounds.simple import earliest_ends, least_work
from upmsp.compiled.jit import kernel
from upmsp.compiled.native import int64, unchecked
from upmsp.pareto.timing.curve import curve_space
from upmsp.pareto.timing.kinks import complete_jobs, setup_time, shortest_length
from upmsp.problem.packed.shop import CoarseShop, Shop
from upmsp.search.gap_prices import price_gaps
from upmsp.search.moves import placements

# A setup counts as at most this many mean processing times. A poor schedule may hold some that are meant as "never".
_LONGEST_SETUP = 2


def cost_prices(
    coarse: CoarseShop, network: Network, machine_prices: np.ndarray, plan: np.ndarray, deadline: int
) -> np.ndarray:
    """Return first prices for a bound on cost, from the optimal timing of a plan under a deadline in steps.

    At each moment, machines' time is charged at the mean gap price of the jobs that then run. A job's price is the
    least, over its completions, of its own cost plus the charge for the time that it takes.
    """
    shop, width = coarse.shop, network.width * coarse.step
    begins, ends, gap_prices = np.zeros((3, len(plan) + 1), np.int64)
    _time_under_deadline(shop, plan, deadline * coarse.step, curve_space(shop).kinks, begins, ends, gap_prices)
    places, size = slice(plan[0], len(plan)), min(int(ends.max()) // width, network.buckets - 1) + 1
    begins, ends = (np.minimum(times[places] // width, size) for times in (begins, ends))
    changes = np.bincount(begins, gap_prices[places], size + 1) - np.bincount(ends, gap_prices[places], size + 1)
    # The rent is the price of a machine's time from 0 up to each bucket.
    rent = np.cumsum(np.append(0, np.cumsum(changes))) * network.width / machine_prices.sum()

    lengths = np.rint(length_prices(coarse, machine_prices, plan) / network.width).astype(int)
    firsts = np.minimum(earliest_ends(coarse) // network.width, size)
    prices = np.empty(network.n_jobs)
    for job, (early_until, earliness, late_from, tardiness) in enumerate(network.terms[:-2].tolist()):
        time = np.arange(firsts[job], size + 1)
        cost = np.maximum(earliness * (early_until - time), tardiness * (time - late_from)).clip(0)
        prices[job] = (cost + rent[time] - rent[(time - lengths[job]).clip(0)]).min()
    return prices


def length_prices(coarse: CoarseShop, machine_prices: np.ndarray, plan: np.ndarray) -> np.ndarray:
    """Return first prices for a bound on length: each job's least priced work, plus the mean setup of a plan."""
    jobs, machines = placements(plan.astype(np.int64))
    previous = np.where(np.diff(machines, prepend=-1) > 0, len(jobs), np.roll(jobs, 1))
    processing = coarse.processing[machines, jobs]
    setups = np.minimum(coarse.durations(machines, previous, jobs) - processing, _LONGEST_SETUP * processing.mean())
    return least_work(coarse, machine_prices) + setups.mean()


class FittedPrices:
    """The prices of finished fits, by the bucket in the middle of their stretch.

    They serve as first prices up to `reach` buckets away. Any thread may add or read.
    """

    def __init__(self, reach: float) -> None:
        self._reach = reach
        self._prices: dict[int, np.ndarray] = {}

    def add(self, bucket: int, prices: np.ndarray) -> None:
        """Keep the prices of a finished fit."""
        self._prices[bucket] = prices

    def buckets(self) -> list[int]:
        """Return the buckets that have fitted prices, in rising order."""
        return sorted(self._prices.copy())

    def near(self, bucket: int) -> tuple[np.ndarray, float] | None:
        """Return first prices for a bucket and their uncertainty, or None if no fit is within reach.

        They are interpolated between the nearest fits on either side, or else are those of the nearest on one side.
        """
        near = [fitted for fitted in self.buckets() if abs(fitted - bucket) <= self._reach]
        before, after = [fitted for fitted in near if fitted <= bucket], [fitted for fitted in near if fitted > bucket]
        if before and after:
            share = (bucket - before[-1]) / (after[0] - before[-1])
            return (1 - share) * self._prices[before[-1]] + share * self._prices[after[0]], LATER_UNCERTAINTY
        return (self._prices[before[-1] if before else after[0]], FIRST_UNCERTAINTY) if near else None


@kernel
def _time_under_deadline(
    shop: Shop,
    plan: np.ndarray,
    deadline: int,
    kinks: np.ndarray,
    begins: np.ndarray,
    ends: np.ndarray,
    gap_prices: np.ndarray,
) -> None:
    """Time a plan optimally, and fill in by slot when each job's setup begins, when it ends, and its gap price.

    All times are in grid steps. A machine that cannot meet the deadline ends as early as it can. `kinks` is scratch.
    """
    bare, jobs = unchecked(shop), unchecked(plan)
    for machine in range(shop.n_machines):
        first, last = int64(plan[machine]), int64(plan[machine + 1])
        timing = complete_jobs(bare, machine, jobs, first, last, unchecked(kinks), unchecked(ends))
        latest = max(deadline, shortest_length(timing))
        for place in range(last - 1, first - 1, -1):
            ends[place] = min(ends[place], latest)
            setup = setup_time(bare, machine, int64(plan[place - 1]) if place > first else shop.n_jobs, plan[place])
            latest = begins[place] = ends[place] - shop.processing[machine, plan[place]] - setup
        price_gaps(bare, machine, jobs, first, last, unchecked(ends), unchecked(gap_prices))

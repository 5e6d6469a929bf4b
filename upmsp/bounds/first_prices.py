"""Prices to start from, read off a good schedule."""

import numpy as np

from upmsp.bounds.fitting import FIRST_DOUBT, LATER_DOUBT
from upmsp.bounds.network import Network
from upmsp.bounds.simple import earliest_ends, least_work
from upmsp.compiled.jit import kernel
from upmsp.compiled.native import int64, unchecked
from upmsp.pareto.timing.curve import curve_space
from upmsp.pareto.timing.kinks import complete_jobs, setup_time, shortest_length
from upmsp.problem.packed.shop import CoarseShop, Shop
from upmsp.search.gap_prices import price_gaps
from upmsp.search.moves import placements

_LONGEST_SETUP = 2  # Times the mean processing time. A poor schedule may hold setups that are meant as "never".


def cost_prices(coarse: CoarseShop, network: Network, worth: np.ndarray, plan: np.ndarray, deadline: int) -> np.ndarray:
    """What each job costs at its best time, if machines' time is priced by the mean pressure in the plan's timing."""
    shop, width = coarse.shop, network.width * coarse.step
    begins, ends, gap_prices = np.zeros((3, len(plan) + 1), np.int64)
    _time_under(shop, plan, deadline * coarse.step, curve_space(shop).kinks, begins, ends, gap_prices)
    places, size = slice(plan[0], len(plan)), min(int(ends.max()) // width, network.buckets - 1) + 1
    begins, ends = (np.minimum(each[places] // width, size) for each in (begins, ends))
    changes = np.bincount(begins, gap_prices[places], size + 1) - np.bincount(ends, gap_prices[places], size + 1)
    rent = np.cumsum(np.append(0, np.cumsum(changes))) * network.width / worth.sum()  # From time 0 to each bucket.

    lengths = np.rint(length_prices(coarse, worth, plan) / network.width).astype(int)
    firsts = np.minimum(earliest_ends(coarse) // network.width, size)
    prices = np.empty(network.n_jobs)
    for job, (early_until, earliness, late_from, tardiness) in enumerate(network.terms[:-2].tolist()):
        time = np.arange(firsts[job], size + 1)
        cost = np.maximum(earliness * (early_until - time), tardiness * (time - late_from)).clip(0)
        prices[job] = (cost + rent[time] - rent[(time - lengths[job]).clip(0)]).min()
    return prices


def length_prices(coarse: CoarseShop, worth: np.ndarray, plan: np.ndarray) -> np.ndarray:
    """Each job's least priced work, with the plan's mean setup."""
    jobs, machines = placements(plan.astype(np.int64))
    previous = np.where(np.diff(machines, prepend=-1) > 0, len(jobs), np.roll(jobs, 1))
    processing = coarse.processing[machines, jobs]
    setups = np.minimum(coarse.durations(machines, previous, jobs) - processing, _LONGEST_SETUP * processing.mean())
    return least_work(coarse, worth) + setups.mean()


class FittedPrices:
    """By the bucket in the middle of their stretch. They serve up to `reach` buckets away, and any thread may read."""

    def __init__(self, reach: float) -> None:
        self._reach, self._prices = reach, dict[int, np.ndarray]()

    def add(self, bucket: int, prices: np.ndarray) -> None:
        self._prices[bucket] = prices

    def buckets(self) -> list[int]:
        return sorted(self._prices.copy())

    def near(self, bucket: int) -> tuple[np.ndarray, float] | None:
        """Prices between those on either side, or else those on one, and how doubtful they are."""
        near = [each for each in self.buckets() if abs(each - bucket) <= self._reach]
        before, after = [each for each in near if each <= bucket], [each for each in near if each > bucket]
        if before and after:
            share = (bucket - before[-1]) / (after[0] - before[-1])
            return (1 - share) * self._prices[before[-1]] + share * self._prices[after[0]], LATER_DOUBT
        return (self._prices[before[-1] if before else after[0]], FIRST_DOUBT) if near else None


@kernel
def _time_under(
    shop: Shop,
    plan: np.ndarray,
    deadline: int,
    kinks: np.ndarray,
    begins: np.ndarray,
    ends: np.ndarray,
    gap_prices: np.ndarray,
) -> None:
    """By place in the plan, under a deadline: when each job's setup begins, when it ends, and the pressure on it."""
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

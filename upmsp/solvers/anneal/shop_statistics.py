"""Measures an instance's scales, so that `anneal` needs no settings for other units or other shapes of shop.

Scales come from medians or from capped means, so that a few huge numbers, meant as "never" or "must", cannot set them.
A job's *loss* on a machine is its duration there at that machine's price, less the least that it has on any machine.
"""

import math
from dataclasses import dataclass

import numpy as np

from upmsp.problem.packed.shop import Shop, machine_groups
from upmsp.search.machine_prices import INELIGIBLE, balancing_prices
from upmsp.solvers.anneal.moves.kinds import MACHINES, SETUPS, TWINS
from upmsp.solvers.anneal.weights import Tier, capped_mean, tiers_of
from upmsp.solvers.anneal.window.layout import FAR, SATURATED, TimeUnits, has_setups
from upmsp.solvers.anneal.window.slots import MachineHints

_SAMPLED_PREDECESSORS = 32  # The jobs from which the mean setup into a job is estimated.
_SAMPLED_SETUPS = 4000  # The random setups from which their sizes are estimated.
_NEVER = 50  # A setup over this many times a typical job plus the next shorter setup is taken to mean "never".
# A value is at most 2**62. This leaves room for a penalty to adapt, and for a machine's price to be above the mean.
_MOST_PENALTIES = 2**56
_MAKESPAN_STEPS_A_JOB = 100  # A typical duration has this many makespan steps, if the times are fine enough.
_FEW_SETUPS = 0.001  # The share of setups that may be shorter than `least_setup`.
_SMALL_SETUP = 0.25  # A setup up to this share of the mean is one within a batch.
_LEAST_WORK_SPREAD = 0.01  # The least work spread, in typical durations.
_BALANCING = 0.1  # The least loss that is counted for a job on its second machine, in typical durations.


@dataclass(frozen=True)
class ShopStatistics:
    """The scales and features of one shop. Times are in grid steps, and costs in grid steps times weight steps."""

    duration: float  # The time of a typical job on a machine that suits it, with a typical setup.
    jobs_per_machine: float  # Machines that can do no job are not counted.
    step: int  # The jobs' least processing times and the sampled setups are all multiples of this.
    makespan_step: int  # The smallest change in makespan that is worth aiming for.
    work_spread: float  # How much a job's work varies with its predecessor and its machine.
    setup_spread: float  # The part of the work spread that comes from setups.
    least_setup: int  # Very few setups are shorter than this.
    tiers: list[Tier]  # The tiers of weights, lightest first. There are none if all weights are 0.
    units: TimeUnits
    most_penalty: int  # The highest penalty that cannot overflow.
    features: int  # The bits SETUPS, MACHINES and TWINS of `moves.kinds`, which say what moves are of use.
    hints: MachineHints

    @property
    def weight(self) -> float:
        """A typical weight of the lightest tier, or 0 if all weights are 0."""
        return self.tiers[0].weight if self.tiers else 0.0


def measure_shop(shop: Shop, rng: np.random.Generator) -> ShopStatistics:
    """Return a shop's statistics. Setups are sampled, so the result depends a little on `rng`."""
    eligible = shop.processing > 0
    processing = np.where(eligible, shop.processing, np.float32(INELIGIBLE)).astype(np.float32)
    fastest = processing.argmin(axis=0)
    setups, longest = _sampled_setups(shop, fastest, float(np.median(processing.min(axis=0))), rng)
    durations = processing + _mean_setups(shop, longest, rng)
    groups = machine_groups(shop)
    prices = balancing_prices(durations)
    prices = (np.bincount(groups, prices) / np.maximum(np.bincount(groups), 1))[groups]
    priced = np.where(eligible, durations * prices[:, None].astype(np.float32), np.float32(FAR))
    duration = capped_mean(durations[priced.argmin(axis=0), np.arange(shop.n_jobs)])
    losses = np.where(eligible, priced - priced.min(axis=0), np.float32(FAR))

    usable = np.append(setups[setups <= longest], (0, 0))  # Even if all that were drawn are to be avoided.
    step = int(np.gcd.reduce(np.append(shop.processing[fastest, np.arange(shop.n_jobs)], usable)))
    with_setups = has_setups(shop)
    flexible = eligible.sum(axis=0).max() > 1
    setup_spread = float(np.abs(np.diff(usable)).mean())
    work_spread = max(setup_spread + _machine_spread(losses, duration), _LEAST_WORK_SPREAD * duration)
    return ShopStatistics(
        duration=duration,
        jobs_per_machine=shop.n_jobs / int(eligible.any(axis=1).sum()),
        step=step,
        makespan_step=max(step, round(duration / _MAKESPAN_STEPS_A_JOB)),
        work_spread=work_spread,
        setup_spread=setup_spread,
        least_setup=int(np.quantile(setups, _FEW_SETUPS)),
        tiers=tiers_of(shop, duration),
        units=TimeUnits(_setup_step(usable), round(duration), int(_SMALL_SETUP * usable.mean())),
        most_penalty=max(1, _MOST_PENALTIES // (shop.horizon * shop.n_machines)),
        features=SETUPS * with_setups | MACHINES * int(flexible) | TWINS * (len(set(groups)) < shop.n_machines),
        hints=MachineHints(groups, prices, np.ascontiguousarray(losses.T), work_spread, with_setups),
    )


def _setup_step(setups: np.ndarray) -> int:
    """Return a unit of time in which all these setups fit a byte: one that divides them all, if that is enough."""
    step = max(int(np.gcd.reduce(setups)), 1)
    return step if setups.max() < SATURATED * step else math.ceil(setups.max() / (SATURATED - 1))


def _sampled_setups(
    shop: Shop, machines: np.ndarray, processing: float, rng: np.random.Generator
) -> tuple[np.ndarray, int]:
    """Return random setups into jobs on their `machines`, and the longest setup that a good plan might use.

    `processing` is a typical processing time.
    """
    jobs = rng.integers(shop.n_jobs, size=_SAMPLED_SETUPS)
    previous = (jobs + rng.integers(1, max(shop.n_jobs, 2), size=len(jobs))) % shop.n_jobs
    setups = shop.setups.between(machines[jobs], previous, jobs).astype(np.int64)
    sizes = np.unique(np.append(setups, 0)).astype(float)
    bounds = _NEVER * (processing + sizes)
    return setups, round(bounds[np.argmax(np.append(sizes[1:], np.inf) > bounds)])


def _mean_setups(shop: Shop, longest: int, rng: np.random.Generator) -> np.ndarray:
    """Return by [machine, job] the mean setup into the job from a sample of others, without any above `longest`."""
    means = np.zeros(shop.processing.shape, np.float32)
    if shop.setups.between_jobs:
        for machine, table in enumerate(shop.setups.table()):
            sources = rng.permutation(np.flatnonzero(shop.processing[machine]))[:_SAMPLED_PREDECESSORS]
            setups = shop.setups.by_job(table[shop.setups.rows(sources)]).astype(np.float32)
            counted = (setups <= longest) & (sources[:, None] != np.arange(shop.n_jobs))
            total = np.where(counted, setups, 0).sum(axis=0)
            # A short sample says little about one job, so each mean leans towards the machine's.
            overall = total.sum() / max(counted.sum(), 1)
            means[machine] = (total + _SAMPLED_PREDECESSORS * overall) / (counted.sum(axis=0) + _SAMPLED_PREDECESSORS)
    return means


def _machine_spread(losses: np.ndarray, duration: float) -> float:
    """Return the mean loss of a job on its second-best machine, counting 0 for a job that has only one.

    Each loss counts as at least a little, because loads have to be balanced too, and at most half a duration.
    """
    if len(losses) == 1:
        return 0.0
    second = np.partition(losses, 1, axis=0)[1]
    return float(np.where(second < FAR, np.clip(second, _BALANCING * duration, duration / 2), 0).mean())

"""What `anneal` reads off an instance, so that it needs no tuning for other units or other shapes of shop."""

from dataclasses import dataclass

import numpy as np

from upmsp.problem.shop import WEIGHT_FIELDS, Shop, mean_durations
from upmsp.solvers.anneal import cooling
from upmsp.solvers.anneal.propose import Preferences


@dataclass(frozen=True)
class Scales:
    """Times are in grid steps, and costs in grid steps times weight steps."""

    duration: float  # Of a typical job on its fastest machine, with a typical setup.
    weight: float  # A typical job's larger weight; 0 if all are.
    depth: float  # Jobs per machine.
    tick: int  # The smallest change in makespan that is worth aiming for.
    leeway: float  # How much a job's work varies with its predecessor and its machine.
    most_penalty: int  # The highest penalty that cannot overflow.
    likes: Preferences
    menu: np.ndarray


def measure(shop: Shop, rng: np.random.Generator) -> Scales:
    eligible = shop.processing > 0
    durations = np.where(eligible, mean_durations(shop), np.inf)
    # Equally fast machines are ranked at random, or every job would prefer the first.
    ranking = np.lexsort((rng.random(durations.shape), durations), axis=0)
    counts = eligible.sum(axis=0)
    likes = Preferences(np.ascontiguousarray(ranking.T, np.int32), counts)
    weights = np.maximum(*(shop.jobs[field] for field in WEIGHT_FIELDS))
    duration = float(durations.min(axis=0).mean())
    has_setups, flexible = shop.setups.first_row == 0, float((counts > 1).mean())
    common_step = np.gcd.reduce(
        np.concatenate((shop.processing, shop.setups.table()[:, 0]), axis=None, dtype=np.int64, casting="unsafe")
    )
    return Scales(
        duration=duration,
        weight=float(weights[weights > 0].mean()) if weights.any() else 0.0,
        depth=shop.n_jobs / int(eligible.any(axis=1).sum()),
        tick=max(int(common_step), round(duration / 100)),
        leeway=_setup_spread(shop, ranking[0], rng) + _machine_spread(durations),
        most_penalty=max(1, 2**60 // (shop.horizon * shop.n_machines)),
        likes=likes,
        menu=_menu(has_setups, flexible, shop.n_machines),
    )


def _setup_spread(shop: Shop, fastest: np.ndarray, rng: np.random.Generator) -> float:
    """The mean difference between the setups into a job from two random others, on its fastest machine."""
    if shop.setups.first_row:
        return 0.0
    jobs = rng.integers(shop.n_jobs, size=2000)
    previous = (jobs + rng.integers(1, max(shop.n_jobs, 2), size=(2, len(jobs)))) % shop.n_jobs
    setups = shop.setups.table()[fastest[jobs], previous, jobs].astype(float)
    # A few prohibitive setups, which no good solution uses, must not set the scale.
    return float(np.minimum(np.abs(setups[0] - setups[1]), np.quantile(setups, 0.75) + shop.processing.max()).mean())


def _machine_spread(durations: np.ndarray) -> float:
    """The mean time that a job loses on its second machine, and at least a little: loads have to be balanced too."""
    if len(durations) == 1:
        return 0.0
    best, second = np.sort(durations, axis=0)[:2]
    return float(np.where(np.isfinite(second), np.clip(second - best, best / 10, best / 2), 0).mean())


def _menu(has_setups: bool, flexible: float, n_machines: int) -> np.ndarray:
    """How often each kind of move is drawn, given the share of jobs that have a choice of machine."""
    between, longer = flexible**0.5, flexible**0.5 * (n_machines > 2)
    shares = {
        cooling.SHIFT_JOB: 10,
        cooling.SHIFT_RUN: 80 - 74 * between if has_setups else 1,
        cooling.SWAP_JOBS: 6 if has_setups else 20,
        cooling.TRADE_RUNS: 4 * between,
        cooling.RELOCATE: 8 * between,
        cooling.EXCHANGE: 35 * between,
        cooling.PATH_OF_3: 8 * longer,
        cooling.CYCLE_OF_3: 20 * longer,
    }
    ends = np.rint(np.cumsum(list(shares.values())) * cooling.MENU_SIZE / sum(shares.values())).astype(int)
    return np.repeat(list(shares), np.diff(ends, prepend=0))

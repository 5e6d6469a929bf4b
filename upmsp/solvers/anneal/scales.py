"""What `anneal` reads off an instance, so that it needs no tuning for other units or other shapes of shop."""

from dataclasses import dataclass

import numpy as np

from upmsp.problem.shop import WEIGHT_FIELDS, Shop, mean_durations
from upmsp.solvers.anneal import cooling
from upmsp.solvers.anneal.propose import Preferences
from upmsp.solvers.anneal.tmp import G


@dataclass(frozen=True)
class Scales:
    """Times are in grid steps, and costs in grid steps times weight steps."""

    duration: float  # Of a typical job on its fastest machine, with a typical setup.
    weight: float  # A typical job's larger weight; 0 if all are.
    depth: float  # Jobs per machine.
    tick: int  # The smallest change in makespan that is worth aiming for.
    has_choices: bool  # Whether sequences or assignments change the total work.
    most_penalty: int  # The highest penalty that cannot overflow.
    likes: Preferences
    menu: np.ndarray


def measure(shop: Shop, rng: np.random.Generator) -> Scales:
    eligible = shop.processing > 0
    durations = np.where(eligible, mean_durations(shop), np.inf)
    # Equally fast machines are ranked at random, or every job would prefer the first.
    ranking = np.lexsort((rng.random(durations.shape), durations), axis=0)
    counts = eligible.sum(axis=0)
    likes = Preferences(np.ascontiguousarray(ranking.T, np.int32), counts, np.array(G["K"]))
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
        has_choices=has_setups or flexible > 0,
        most_penalty=max(1, 2**60 // (shop.horizon * shop.n_machines)),
        likes=likes,
        menu=_menu(has_setups, flexible, shop.n_machines),
    )


def _menu(has_setups: bool, flexible: float, n_machines: int) -> np.ndarray:
    """How often each kind of move is drawn, given the share of jobs that have a choice of machine."""
    between, longer = flexible**0.5, flexible**0.5 * (n_machines > 2)
    M = G["M"]
    shares = {
        cooling.SHIFT_JOB: M[0],
        cooling.SHIFT_RUN: (M[1] if flexible else M[8]) if has_setups else 1,
        cooling.SWAP_JOBS: M[2] if has_setups else M[9],
        cooling.TRADE_RUNS: M[3] * between,
        cooling.RELOCATE: M[4] * between,
        cooling.EXCHANGE: M[5] * between,
        cooling.PATH_OF_3: M[6] * longer,
        cooling.CYCLE_OF_3: M[7] * longer,
    }
    ends = np.rint(np.cumsum(list(shares.values())) * cooling.MENU_SIZE / sum(shares.values())).astype(int)
    return np.repeat(list(shares), np.diff(ends, prepend=0))

"""The worth of each machine's time: the duals of the linear programme that spreads the work evenly.

A fast machine is every job's first choice, but cannot do them all. At these prices it is the cheapest for about its
share of them, so a job's priced durations say where it belongs (Lenstra, Shmoys and Tardos, 1990).
"""

import numpy as np

from upmsp.compiled.jit import kernel

INELIGIBLE = 1e30  # The duration of a job on a machine that cannot do it.
_ROUNDS = 120
_MOST_CELLS = 100_000  # Larger tables are sampled, down to
_FEWEST_A_MACHINE = 8  # this many jobs for each machine.
_FIRST_STEP, _LAST_STEP = 0.1, 0.002
_WIDEST = 50.0  # No price is more than this many times another, as that of a machine with few eligible jobs would be.


def balancing_prices(durations: np.ndarray) -> np.ndarray:
    """Prices with a mean of 1 over all work, from durations[machine, job], which may be INELIGIBLE."""
    n_machines, n_jobs = durations.shape
    every = max(1, min(durations.size // _MOST_CELLS, n_jobs // (_FEWEST_A_MACHINE * n_machines)))
    sample = np.ascontiguousarray(durations[:, ::every])
    eligible = sample < INELIGIBLE
    relative = np.where(eligible, sample / sample.min(axis=0), 0).sum(axis=1) / np.maximum(eligible.sum(axis=1), 1)
    return _balance(sample, 1 / np.maximum(relative, 1))


@kernel
def _balance(durations: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """Raise the prices of the machines that get too much, in ever smaller steps."""
    n_machines, n_jobs = durations.shape
    least, chosen, loads = np.empty(n_jobs, np.float32), np.zeros(n_jobs, np.int32), np.zeros(n_machines)
    for turn in range(_ROUNDS):
        least[:] = np.inf
        for machine in range(n_machines):
            price = np.float32(prices[machine])
            for job in range(n_jobs):
                cheaper = durations[machine, job] * price < least[job]
                least[job] = durations[machine, job] * price if cheaper else least[job]
                chosen[job] = machine if cheaper else chosen[job]
        loads[:] = 0
        for job in range(n_jobs):
            loads[chosen[job]] += durations[chosen[job], job]
        step, total, worth, highest = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** (turn / _ROUNDS), 0.0, 0.0, 0.0
        for machine in range(n_machines):
            total, worth = total + loads[machine], worth + prices[machine] * loads[machine]
            highest = max(highest, prices[machine])
        for machine in range(n_machines):
            surplus = min(loads[machine] * n_machines / total - 1, 1.0)
            prices[machine] = max(prices[machine] * (1 + step * surplus), highest / _WIDEST) * total / worth
    return prices

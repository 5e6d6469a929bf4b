"""A price for each machine's time: about the duals of the linear programme that spreads the work evenly.

A fast machine is every job's first choice, but cannot do them all. At these prices it is the cheapest for about its
share of them, so a job's priced durations say where it belongs (Lenstra, Shmoys and Tardos, 1990). `anneal` steers by
them, and `bounds` weighs work by them.
"""

import numpy as np

from upmsp.compiled.jit import kernel

INELIGIBLE = 1e30  # The duration of a job on a machine that cannot do it.
_ROUNDS = 120
# A table with more cells than this is sampled, but keeps at least this many jobs for each machine.
_MOST_CELLS, _FEWEST_JOBS_A_MACHINE = 100_000, 8
_FIRST_STEP, _LAST_STEP = 0.1, 0.002  # The most that a price changes in the first and in the last round, as a share.
# No price is more than this many times another. That of a machine with few eligible jobs would otherwise fall to 0.
_WIDEST_RATIO = 50.0


def balancing_prices(durations: np.ndarray) -> np.ndarray:
    """Return a positive price for each machine, at which the jobs' cheapest choices load all machines about equally.

    `durations[machine, job]` is in single precision, and may be INELIGIBLE. The prices' mean over all work is about 1.
    """
    n_machines, n_jobs = durations.shape
    stride = max(1, min(durations.size // _MOST_CELLS, n_jobs // (_FEWEST_JOBS_A_MACHINE * n_machines)))
    sample = np.ascontiguousarray(durations[:, ::stride])
    eligible = sample < INELIGIBLE
    relative = np.where(eligible, sample / sample.min(axis=0), 0).sum(axis=1) / np.maximum(eligible.sum(axis=1), 1)
    return _balance(sample, 1 / np.maximum(relative, 1))


@kernel
def _balance(durations: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """Raise the prices of overloaded machines and lower the others, in ever smaller steps, and return `prices`.

    In each round every job goes to the machine on which its priced duration is least. `prices` must start positive, and
    is changed in place.
    """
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
        step, total, priced_total, highest = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** (turn / _ROUNDS), 0.0, 0.0, 0.0
        for machine in range(n_machines):
            total, priced_total = total + loads[machine], priced_total + prices[machine] * loads[machine]
            highest = max(highest, prices[machine])
        for machine in range(n_machines):
            surplus = min(loads[machine] * n_machines / total - 1, 1.0)
            prices[machine] = (
                max(prices[machine] * (1 + step * surplus), highest / _WIDEST_RATIO) * total / priced_total
            )
    return prices

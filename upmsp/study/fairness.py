"""Whether a run had the budget that it was meant to have: no more, and not much less.

A run *overruns* if it spends far more than its budget. It is kept and listed, but no comparison or tuning counts it. A
run is *starved* if it gets far less CPU than it could have used. It is repeated, and if it is still starved it counts,
but no verdict is given that it could overturn.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import median

from upmsp.machine import available_cores
from upmsp.pareto.result import Result
from upmsp.phrases import counted
from upmsp.solvers.own.contract import ALLOWED_SHARE, excess_in_words

MOST_ATTEMPTS = 3  # A starved run is made this often at most.
STARVED_BELOW = 0.6  # It is a share of the cores expected. Two threads on one core get 0.5.
_LONG_RUN_SECONDS = 0.5  # In a shorter run, starting up outweighs what further threads do.
_SHORTEST_JUDGED_SECONDS = 0.1  # The system counts a command's CPU time in hundredths of one.
_ANNEAL_PARALLEL_FROM_JOBS = 20
_NEIGHBOURS_PER_CORE = 5000  # The local search wakes a thread for somewhat fewer than this.


_ALLOWED_CPU_SECONDS = 0.1  # The system counts each process's CPU time in hundredths of a second.


def overrun(result: Result, time_limit: float | None, evaluations: int | None) -> str | None:
    """Return in words how a run went over its budget, or None if it did not.

    A user's algorithm is held to the evaluations that it reports. Under a time limit, the run's threads are part of its
    budget.
    """
    if excess := excess_in_words(result.seconds, result.evaluations, time_limit, evaluations):
        return excess
    allowed = (1 + ALLOWED_SHARE) * result.threads * result.seconds + _ALLOWED_CPU_SECONDS
    if time_limit is not None and result.cpu_seconds > allowed:
        threads = counted(result.threads, "thread")
        return f"used {result.cpu_seconds:.2f} s of CPU time in {result.seconds:.2f} s on {threads}"
    return None


def starved(results: list[Result], n_jobs: int) -> list[bool]:
    """Return for each run of one algorithm on one instance whether it was starved of CPU.

    An algorithm may be serial by design, or have too little to share out. So a run is held to as many of its threads as
    it is known to use, or as the median run shows that it can use.
    """
    typical = median(map(_cores_used, results))
    return [_cores_used(run) < STARVED_BELOW * _cores_expected(run, n_jobs, typical) for run in results]


def is_understated(result: Result, n_jobs: int, peers: Sequence[Result] = ()) -> bool:
    """Return whether a run is starved, beside its algorithm's other runs (`peers`), and has a time limit.

    Under a budget in evaluations the load changes no front.
    """
    return result.details.get("time_limit") is not None and starved([*peers, result], n_jobs)[-1]


def repeated_if_starved(attempt: Callable[[], Result], n_jobs: int, peers: Sequence[Result] = ()) -> Result:
    """Make a run, and repeat it up to twice while it is timed and starved. `peers` are its algorithm's other seeds.

    The attempt that counts is the first that is not starved, or else the one that got the most CPU. Fronts play no
    part in that choice, so repeats give no algorithm the best of three.
    """
    attempts = [result := attempt()]
    # No repeat can give a run more cores than the machine has.
    while is_understated(replace(result, threads=min(result.threads, available_cores())), n_jobs, peers):
        if len(attempts) == MOST_ATTEMPTS:
            result = max(attempts, key=_cores_used)
            break
        print(f"The run got only {_cores_used(result):.2f} cores, so it is repeated.", file=sys.stderr)
        attempts.append(result := attempt())
    return replace(result, details=result.details | {"attempts": len(attempts)}) if len(attempts) > 1 else result


def _cores_used(result: Result) -> float:
    """Return how many cores a run kept busy on average."""
    return result.cpu_seconds / result.seconds if result.seconds > 0 else 0.0


def _cores_by_design(result: Result, n_jobs: int) -> int:
    """Return how many cores a run is known to keep busy on an idle machine, given enough threads."""
    solver = result.details.get("solver")
    timed = result.details.get("time_limit") is not None
    if solver == "anneal" and timed and n_jobs >= _ANNEAL_PARALLEL_FROM_JOBS:
        return result.threads
    if solver in ("pamocs-ls", "mopso-ls"):
        return max(1, n_jobs**2 // _NEIGHBOURS_PER_CORE)
    return 1


def _cores_expected(run: Result, n_jobs: int, typical: float) -> float:
    """Return how many cores a run should have kept busy, if the median run kept `typical` busy.

    A short run is held to one core if it used half its time limit, and so may have been ended by the clock. Any other
    short run is held to none.
    """
    if run.seconds >= _LONG_RUN_SECONDS:
        return min(run.threads, max(typical, _cores_by_design(run, n_jobs)))
    time_limit = run.details.get("time_limit")
    return 1 if time_limit is not None and run.seconds >= max(_SHORTEST_JUDGED_SECONDS, time_limit / 2) else 0

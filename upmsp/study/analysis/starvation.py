"""Which runs got far less CPU than they could have used."""

from statistics import median

from upmsp.pareto.result import Result

STARVED_BELOW = 0.6  # Two threads on one core get 0.5.
SHORTEST_JUDGED = 0.5  # Seconds. In a shorter run, starting up outweighs the search.
ANNEAL_PARALLEL_FROM_JOBS = 20
NEIGHBOURS_PER_CORE = 5000  # The local search wakes a thread for somewhat fewer than this.


def cores_used(result: Result) -> float:
    return result.cpu_seconds / result.seconds if result.seconds > 0 else 0.0


def cores_by_design(result: Result, n_jobs: int) -> int:
    """The cores that a run is known to keep busy on an idle machine, given enough threads."""
    solver, timed = result.details.get("solver"), result.details.get("time_limit") is not None
    if solver == "anneal" and timed and n_jobs >= ANNEAL_PARALLEL_FROM_JOBS:
        return result.threads
    if solver in ("pamocs-ls", "mopso-ls"):
        return max(1, n_jobs**2 // NEIGHBOURS_PER_CORE)
    return 1


def starved(results: list[Result], n_jobs: int) -> list[bool]:
    """Judge the runs of one algorithm on one instance.

    An algorithm may be serial by design, or have too little to share out. So a run is held to as many of its threads
    as it is known to use, or as the median run shows that it can use.
    """
    typical = median(map(cores_used, results))
    return [
        run.seconds >= SHORTEST_JUDGED
        and cores_used(run) < STARVED_BELOW * min(run.threads, max(typical, cores_by_design(run, n_jobs)))
        for run in results
    ]

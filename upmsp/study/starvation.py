"""Which runs got far less CPU than they could have used."""

from statistics import median

from upmsp.pareto.result import Result

STARVED_BELOW = 0.6  # Two threads on one core get 0.5.
SHORTEST_JUDGED = 0.5  # Seconds. In a shorter run, starting up outweighs the search.
PARALLEL_FROM_JOBS = {"anneal": 20, "pamocs-ls": 100, "mopso-ls": 100}
"""The solvers that keep all their threads busy, and the size from which they do."""


def cores_used(result: Result) -> float:
    return result.cpu_seconds / result.seconds if result.seconds > 0 else 0.0


def starved(results: list[Result], n_jobs: int) -> list[bool]:
    """Judge the runs of one algorithm on one instance.

    A parallel solver on a large enough instance is held to its threads. Anything else may be serial by design, and
    is held to one core, or to what its median run shows that it can use.
    """
    typical = max(1.0, median(map(cores_used, results)))

    def promised(result: Result) -> float:
        parallel = n_jobs >= PARALLEL_FROM_JOBS.get(str(result.details.get("solver")), n_jobs + 1)
        return result.threads if parallel else min(typical, result.threads)

    return [run.seconds >= SHORTEST_JUDGED and cores_used(run) < STARVED_BELOW * promised(run) for run in results]

"""Which runs spent far more than their budget. They are kept and listed, and no comparison or tuning counts them."""

from upmsp.pareto.result import Result
from upmsp.phrases import counted
from upmsp.solvers.own.contract import ALLOWED_SHARE, excess_in_words

ALLOWED_CPU_SECONDS = 0.1  # The system counts each process's CPU time in hundredths of a second.


def overrun(result: Result, time_limit: float | None, evaluations: int | None) -> str | None:
    """In words, if the run is over its budget. A user's algorithm is held to the evaluations that it reports.

    Under a time limit, the run's threads are part of its budget.
    """
    if excess := excess_in_words(result.seconds, result.evaluations, time_limit, evaluations):
        return excess
    allowed = (1 + ALLOWED_SHARE) * result.threads * result.seconds + ALLOWED_CPU_SECONDS
    if time_limit is not None and result.cpu_seconds > allowed:
        threads = counted(result.threads, "thread")
        return f"used {result.cpu_seconds:.2f} s of CPU time in {result.seconds:.2f} s on {threads}"
    return None

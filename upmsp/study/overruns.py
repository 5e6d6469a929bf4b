"""Which runs spent far more than their budget. They are kept and listed, and no comparison or tuning counts them."""

from upmsp.pareto.result import Result
from upmsp.solvers.own.terms import excess_in_words


def overrun(result: Result, time_limit: float | None, evaluations: int | None) -> str | None:
    """In words, if the run is over its budget. A user's algorithm is held to the evaluations that it reports."""
    return excess_in_words(result.seconds, result.evaluations, time_limit, evaluations)

"""Which runs spent far more than their budget. They are kept and listed, and no comparison or tuning counts them."""

from upmsp.pareto.result import Result

ALLOWED_SHARE = 0.1
ALLOWED_SECONDS = 0.5  # for starting a program and writing its answer


def overrun(result: Result, time_limit: float | None, evaluations: int | None) -> str | None:
    """In words, if the run is over its budget. A user's algorithm is held to the evaluations that it reports."""
    if time_limit is not None and result.seconds > (1 + ALLOWED_SHARE) * time_limit + ALLOWED_SECONDS:
        return f"took {result.seconds:.1f} s of a {time_limit:g} s budget"
    if evaluations is not None and result.evaluations > (1 + ALLOWED_SHARE) * evaluations:
        return f"made {result.evaluations:,} evaluations on a budget of {evaluations:,}"
    return None

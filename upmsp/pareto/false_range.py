"""Drops the range that `exact` could claim falsely in version 0.1, if the first round of its proof ran out of memory.

That range starts at a makespan past which no useful schedule ends, so it starts after the front's cheapest schedule. A
range that a round has proven reaches back to that schedule.
"""

import dataclasses

from upmsp.pareto.bound import ranges_in
from upmsp.pareto.front import NOISE
from upmsp.pareto.result import Result


def without_false_range(result: Result) -> Result:
    """Return a stored result without that range. Its proven points stay, since none lies in it."""
    details = result.details
    is_by_exact = details.get("solver", result.algorithm) == "exact"  # In a study, `algorithm` is the user's name.
    if not (is_by_exact and result.version.startswith("0.1.") and ranges_in(details)):
        return result
    ranges = [[first, last] for first, last in ranges_in(details) if _holds_from(result, first)]
    return dataclasses.replace(result, details=details | {"proven_ranges": ranges})


def _holds_from(result: Result, makespan: float) -> bool:
    """Return whether a range that starts there was proven by a round, by a TWET of 0, or by a bound added later."""
    cheapest_makespan, least_twet = result.front[-1].end
    floor = result.bound.twet_at(makespan) if result.bound else 0
    return makespan <= cheapest_makespan * (1 + NOISE) or least_twet <= floor * (1 + NOISE)

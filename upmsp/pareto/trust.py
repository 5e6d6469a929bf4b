"""How far a front can be trusted, in words. Figures are rounded to claim less."""

import math
from collections.abc import Mapping
from typing import Any

from upmsp.pareto.bound import Bound, bound_in_words
from upmsp.phrases import counted
from upmsp.problem.time.calendar import Calendar, time_and_date


def trust_in_words(details: Mapping[str, Any], bound: Bound | None, calendar: Calendar | None, has_rules: bool) -> str:
    """A proof covers what was asked for, which may be only part of the front."""
    if details.get("proven") is True:
        return _proof(details, calendar)
    if bound:
        weak = " The bound is weak: the shop is too large for a better one in this time." * bound.weak
        if has_rules:
            weak += " Under working hours and hard limits the bound is loose, so the front may be far better than that."
        return bound_in_words(bound) + weak
    if isinstance(points := details.get("proven_points"), list) and points:
        return f"The front is not wholly proven; the result's details list {counted(len(points), 'proven point')}."
    return "The front is the best found, not proven optimal."


def limit_in_words(details: Mapping[str, Any], calendar: Calendar | None) -> str | None:
    """The run's `max_makespan`, unless it has none or another program has put something else under that key."""
    limit = details.get("max_makespan")
    return time_and_date(calendar, limit, math.floor) if isinstance(limit, int | float) else None


def _proof(details: Mapping[str, Any], calendar: Calendar | None) -> str:
    limit = limit_in_words(details, calendar)
    if limit and details.get("max_makespan_met") is False:
        return f"It is proven that no schedule can end by {limit}."
    part = {"makespan": "The least makespan", "twet": "The least TWET"}.get(str(details.get("focus")), "The front")
    rounded = ", to within the rounding of the shop's numbers" * (details.get("rounded") is True)
    return f"{part} is proven optimal{f' for makespans up to {limit}' if limit else ''}{rounded}."

"""How far a result can be trusted, in one sentence for the terminal and for pages."""

from typing import Any

from upmsp.phrases import counted, figure


def verdict(details: dict[str, Any]) -> str:
    """A proof covers what was asked for, which may be only part of the front."""
    if details.get("proven") is not True:
        if points := details.get("proven_points"):
            return f"The front is not wholly proven; the result's details list {counted(len(points), 'proven point')}."
        return "The front is the best found, not proven optimal."
    if details.get("max_makespan_met") is False:
        return f"It is proven that no schedule can end by {figure(details['max_makespan'])}."
    part = {"makespan": "The least makespan", "twet": "The least TWET"}.get(details.get("focus", ""), "The front")
    limit = f" for makespans up to {figure(details['max_makespan'])}" if "max_makespan" in details else ""
    return f"{part} is proven optimal{limit}."

"""How far a result can be trusted, in words for the terminal and for pages. Figures are rounded to claim less."""

import math
from typing import TYPE_CHECKING, Any

from upmsp.phrases import counted, figure

if TYPE_CHECKING:
    from upmsp.pareto.result import Result

_HUNDREDTHS = 10_000  # Of a per cent.


def verdict(result: "Result") -> str:
    """A proof covers what was asked for, which may be only part of the front."""
    details, bound = result.details, result.bound
    if details.get("proven") is True:
        return _proof(details)
    if bound:
        weak = " The bound is weak: the shop is too large for a better one in this time." * bound.weak
        return (
            f"The front has at least {share_text(bound.share)} of the optimal one's hypervolume. "
            f"No schedule can end before {figure(bound.least_makespan)}.{weak}"
        )
    if points := details.get("proven_points"):
        return f"The front is not wholly proven; the result's details list {counted(len(points), 'proven point')}."
    return "The front is the best found, not proven optimal."


def share_text(share: float) -> str:
    """A certified share as a percentage.

    >>> share_text(0.99999), gap_text(0.00001), gap_text(0)
    ('99.99%', '0.01%', 'proven')
    """
    return f"{math.floor(round(share * _HUNDREDTHS, 6)) / _HUNDREDTHS:.2%}"


def gap_text(gap: float) -> str:
    return f"{math.ceil(round(gap * _HUNDREDTHS, 6)) / _HUNDREDTHS:.2%}" if gap else "proven"


def _proof(details: dict[str, Any]) -> str:
    if details.get("max_makespan_met") is False:
        return f"It is proven that no schedule can end by {figure(details['max_makespan'])}."
    part = {"makespan": "The least makespan", "twet": "The least TWET"}.get(details.get("focus", ""), "The front")
    limit = f" for makespans up to {figure(details['max_makespan'])}" if "max_makespan" in details else ""
    return f"{part} is proven optimal{limit}."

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
        if result.instance and result.instance.rules:
            weak += " Under working hours and hard limits the bound is loose, so the front may be far better than that."
        return (
            f"The front has at least {share_text(bound.share)} of the optimal one's hypervolume. "
            f"No schedule can end before {figure(bound.least_makespan)}.{weak}"
        )
    if points := details.get("proven_points"):
        return f"The front is not wholly proven; the result's details list {counted(len(points), 'proven point')}."
    return "The front is the best found, not proven optimal."


def share_text(share: float) -> str:
    """A certified share as a percentage. Only a proof can say that nothing at all is missing.

    >>> share_text(0.98769), share_text(1), gap_text(0.01231), gap_text(0)
    ('98.76%', '99.99%', '1.24%', '0.01%')
    """
    return f"{min(math.floor(round(share * _HUNDREDTHS, 6)), _HUNDREDTHS - 1) / _HUNDREDTHS:.2%}"


def gap_text(gap: float) -> str:
    return f"{max(math.ceil(round(gap * _HUNDREDTHS, 6)), 1) / _HUNDREDTHS:.2%}"


def _proof(details: dict[str, Any]) -> str:
    if details.get("max_makespan_met") is False:
        return f"It is proven that no schedule can end by {figure(details['max_makespan'])}."
    part = {"makespan": "The least makespan", "twet": "The least TWET"}.get(details.get("focus", ""), "The front")
    limit = f" for makespans up to {figure(details['max_makespan'])}" if "max_makespan" in details else ""
    return f"{part} is proven optimal{limit}."

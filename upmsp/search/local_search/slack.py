"""Upper bounds on a solution's slack, which is the front minus the solution's own curve.

A move adds to the front only where it changes the cost by less than the slack. Each part of the profile gets one
straight line that lies above the slack, for step 2 of screening, and each cell one number, for step 1. Step 3 compares
with the slack itself, through `slack_above_line`.
"""

from typing import Any

import numpy as np

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import compare_products
from upmsp.pareto.envelope import Lines
from upmsp.search.local_search.profile import CELLS, PARTS, ROUNDING, Profile

_NO_SLACK = -1e37  # The slack of a part that holds no makespan. It is finite, since it is interpolated.
_DOUBLE_ROUNDING = 1e-14  # This is well above the relative error of a few operations in double precision.


@routine
def update_slack(profile: Profile, front: Lines) -> None:
    """Fill `profile.slack` with upper bounds on the front minus the solution's curve, over each range of makespans.

    Call it after loading a profile, and when the front changes.
    """
    own, lines, n_lines, slack = profile.own.lines, front.lines, front.size, profile.slack
    slack.known_from[0] = max(lines[0].numerator, profile.edges[0])
    i = j = 0
    for cell in range(CELLS):
        most = -np.inf
        for part in range(cell * PARTS, (cell + 1) * PARTS):
            edge, right = profile.edges[part], profile.edges[part + 1]
            left = max(edge, slack.known_from[0])
            if left >= right:
                slack.left[part] = slack.right[part] = _NO_SLACK
                continue
            i, j = _lines_at(own, i, lines, n_lines, j, left)
            slack.first_lines[part].own, slack.first_lines[part].front = i, j
            level = float(_slack_at(own[i], lines[j], left))
            i, j = _lines_at(own, i, lines, n_lines, j, right - 1)
            rise = (_slack_at(own[i], lines[j], right) - level) / (right - left)
            level += slack_above_line(profile, front, part, left, level, rise)
            level += ROUNDING * (abs(level) + abs(rise) * right)
            slack.left[part], slack.right[part] = level + rise * (edge - left), level + rise * (right - left)
            most = max(most, level, level + rise * (right - left))
        slack.most[cell] = most


@inline
def slack_above_line(profile: Profile, front: Lines, part: int, left: int, level: float, rise: float) -> float:
    """Return an upper bound on how far the slack, the front minus the solution's curve, rises above a line.

    It covers the makespans from `left` to the end of a part of a cell, whose `first_lines` must be set. The line has
    the value `level` at `left`, and the slope `rise`. The bound exceeds the truth only by an allowance for rounding,
    and is exactly 0 where the line and the slack are both 0 throughout.
    """
    own, lines, n_lines, right = profile.own.lines, front.lines, front.size, profile.edges[part + 1]
    first = profile.slack.first_lines[part]
    i, j = _lines_at(own, first.own, lines, n_lines, first.front, left)
    most, start = -np.inf, float(left)
    while True:
        next_own = own[i + 1].numerator
        next_line = lines[j + 1].numerator / lines[j + 1].denominator if j + 1 < n_lines else float(right)
        stop = min(float(next_own), next_line, float(right))
        slack, tilt = _slack_at(own[i], lines[j], left), own[i].slope - lines[j].slope
        rounding = _DOUBLE_ROUNDING * (abs(slack) + abs(level) + (abs(tilt) + abs(rise)) * stop) + profile.margin
        most = max(most, slack - level + max((tilt - rise) * (start - left), (tilt - rise) * (stop - left)) + rounding)
        if j + 1 < n_lines and _compare_start(lines[j + 1], min(next_own, right)) < 0:
            j += 1
        elif next_own < right:
            i += 1
        else:
            return most
        start = stop


@inline
def _lines_at(own: Any, i: int, lines: Any, n_lines: int, j: int, makespan: int) -> tuple[int, int]:
    """Return the indices of the solution's line and the front's at a makespan, searching on from `i` and `j`."""
    while own[i + 1].numerator <= makespan:
        i += 1
    while j + 1 < n_lines and _compare_start(lines[j + 1], makespan) <= 0:
        j += 1
    return i, j


@inline
def _compare_start(line: Any, makespan: int) -> int:
    """Return a number with the exact sign of a line's start minus a makespan."""
    return compare_products(line.numerator, 1, makespan, line.denominator)


@inline
def _slack_at(own: Any, line: Any, makespan: int) -> int:
    """Return the height of one of the front's lines above one of the solution's, at a makespan."""
    return (line.intercept - line.slope * makespan) - (own.intercept - own.slope * makespan)

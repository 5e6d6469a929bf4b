"""The slack of a solution: the front minus its own curve. A move matters only where it changes cost by less.

Each part of the profile gets one straight line that lies above the slack, and each cell one number.
"""

from typing import Any

import numpy as np

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import compare_products
from upmsp.pareto.envelope import Lines
from upmsp.search.local_search.profile import CELLS, PARTS, ROUNDING, Profile

_NO_SLACK = -1e37  # Of a part that holds no makespan. Finite, since it is interpolated.
_DOUBLE_ROUNDING = 1e-14  # Well above the relative error of a few operations in double precision.


@routine
def update_slack(profile: Profile, front: Lines) -> None:
    """Bound the slack against an envelope."""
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
            level += most_above(profile, front, part, left, level, rise)
            level += ROUNDING * (abs(level) + abs(rise) * right)
            slack.left[part], slack.right[part] = level + rise * (edge - left), level + rise * (right - left)
            most = max(most, level, level + rise * (right - left))
        slack.most[cell] = most


@inline
def most_above(profile: Profile, front: Lines, part: int, left: int, level: float, rise: float) -> float:
    """At least the most by which the slack exceeds a line, from `left` to the end of a part.

    The line has the value `level` at `left`. Where it and the slack are both 0 throughout, the result is exactly 0.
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
        if j + 1 < n_lines and _start_order(lines[j + 1], min(next_own, right)) < 0:
            j += 1
        elif next_own < right:
            i += 1
        else:
            return most
        start = stop


@inline
def _lines_at(own: Any, i: int, lines: Any, n_lines: int, j: int, makespan: int) -> tuple[int, int]:
    while own[i + 1].numerator <= makespan:
        i += 1
    while j + 1 < n_lines and _start_order(lines[j + 1], makespan) <= 0:
        j += 1
    return i, j


@inline
def _start_order(line: Any, makespan: int) -> int:
    return compare_products(line.numerator, 1, makespan, line.denominator)


@inline
def _slack_at(own: Any, line: Any, makespan: int) -> int:
    return (line.intercept - line.slope * makespan) - (own.intercept - own.slope * makespan)

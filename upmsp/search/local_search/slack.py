"""The slack of a solution: the front minus its own curve. A move matters only where it changes cost by less.

Each cell and each part of the profile gets one straight line that lies above the slack.
"""

from typing import Any

import numpy as np

from upmsp.jit import inline, routine
from upmsp.native import compare_products
from upmsp.pareto.envelope import Lines
from upmsp.search.local_search.profile import PARTS, Profile


@inline
def _start_order(line: Any, makespan: int) -> int:
    return compare_products(line.numerator, 1, makespan, line.denominator)


@inline
def _lines_at(own: Any, i: int, lines: Any, n_lines: int, j: int, makespan: int) -> tuple[int, int]:
    while own[i + 1].numerator <= makespan:
        i += 1
    while j + 1 < n_lines and _start_order(lines[j + 1], makespan) <= 0:
        j += 1
    return i, j


@inline
def _slack_at(own: Any, line: Any, makespan: int) -> int:
    return (line.intercept - line.slope * makespan) - (own.intercept - own.slope * makespan)


@inline
def most_above(profile: Profile, front: Lines, part: int, left: int, level: float, rise: float) -> float:
    """At least the most by which the slack exceeds a line, from `left` to the end of a part.

    The line has the value `level` at `left`. Where it and the slack are both 0 throughout, the result is exactly 0.
    """
    own, lines, n_lines, right = profile.own.lines, front.lines, front.size, profile.edges[part + 1]
    i, j = _lines_at(own, profile.slack[1][part].own, lines, n_lines, profile.slack[1][part].front, left)
    most, start = -np.inf, float(left)
    while True:
        next_own = own[i + 1].numerator
        next_line = lines[j + 1].numerator / lines[j + 1].denominator if j + 1 < n_lines else float(right)
        stop = min(float(next_own), next_line, float(right))
        slack, tilt = _slack_at(own[i], lines[j], left), own[i].slope - lines[j].slope
        rounding = 1e-14 * (abs(slack) + abs(level) + (abs(tilt) + abs(rise)) * stop) + profile.margin
        most = max(most, slack - level + max((tilt - rise) * (start - left), (tilt - rise) * (stop - left)) + rounding)
        if j + 1 < n_lines and _start_order(lines[j + 1], min(next_own, right)) < 0:
            j += 1
        elif next_own < right:
            i += 1
        else:
            return most
        start = stop


@routine
def update_slack(profile: Profile, front: Lines) -> None:
    """Bound the slack against an envelope."""
    own, lines, n_lines, parts = profile.own.lines, front.lines, front.size, profile.slack[1]
    profile.shortest[0] = max(lines[0].numerator, profile.edges[0])
    i = j = 0
    for part in range(profile.n_cells * PARTS):
        edge, right = profile.edges[part], profile.edges[part + 1]
        left = max(edge, profile.shortest[0])
        parts[part].left = parts[part].right = 0.0
        if left < right:
            i, j = _lines_at(own, i, lines, n_lines, j, left)
            parts[part].own, parts[part].front = i, j
            level, rise = float(_slack_at(own[i], lines[j], left)), float(own[i].slope - lines[j].slope)
            level += most_above(profile, front, part, left, level, rise)
            parts[part].left, parts[part].right = level + rise * (edge - left), level + rise * (right - left)
    for cell in range(profile.n_cells):
        _cover_parts(profile, cell)


@inline
def _cover_parts(profile: Profile, cell: int) -> None:
    parts, first, last = profile.slack[1], cell * PARTS, (cell + 1) * PARTS
    left, right = profile.edges[first], profile.edges[last]
    at_left, at_right = parts[first].left, parts[last - 1].right
    rise, lift, most = (at_right - at_left) / max(right - left, 1), 0.0, -np.inf
    for part in range(first, last):
        if max(profile.edges[part], profile.shortest[0]) < profile.edges[part + 1]:
            lift = max(lift, parts[part].left - at_left - rise * (profile.edges[part] - left))
            lift = max(lift, parts[part].right - at_left - rise * (profile.edges[part + 1] - left))
            most = max(most, parts[part].left, parts[part].right)
    lift += 1e-14 * (abs(at_left) + abs(at_right) + lift)
    profile.slack[0][cell].left, profile.slack[0][cell].right = at_left + lift, at_right + lift
    profile.most_slack[cell] = most

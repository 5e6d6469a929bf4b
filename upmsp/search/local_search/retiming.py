"""Step 3 of screening: the changed machines are timed exactly, and tangents of their f_k meet the slack itself."""

from typing import Any

from upmsp.compiled.jit import routine
from upmsp.compiled.native import int64
from upmsp.pareto.envelope import Lines
from upmsp.pareto.timing.kinks import time_jobs
from upmsp.problem.packed.shop import Shop
from upmsp.search.local_search.profile import ALL_PARTS, Profile, last_tangent, tangent
from upmsp.search.local_search.slack import most_above
from upmsp.search.local_search.tangents import Changed


@routine
def may_improve(
    shop: Shop, profile: Profile, front: Lines, a: Changed, b: Changed, length: int, parts: int, kinks: Any
) -> bool:
    """Whether a neighbour of shortest makespan `length` might lie below the front, in the parts whose bits are set.

    For a move within one machine, `b` is that machine with no jobs.
    """
    timing_a = time_jobs(shop, a.machine, a.jobs, int64(0), a.size, kinks[0])
    timing_b = time_jobs(shop, b.machine, b.jobs, int64(0), b.size, kinks[1])
    cursor_a, cursor_b = last_tangent(timing_a), last_tangent(timing_b)
    costs_a, costs_b, two = profile.costs[a.machine], profile.costs[b.machine], a.machine != b.machine
    for part in range(ALL_PARTS - 1, -1, -1):
        left, right = profile.edges[part], profile.edges[part + 1]
        start = max(left, length)
        if not parts >> part & 1 or right <= start:
            continue
        middle = max((left + right) >> 1, length)
        cursor_a = tangent(kinks[0], timing_a, middle, cursor_a)
        cursor_b = tangent(kinks[1], timing_b, middle, cursor_b)
        intercept, slope = cursor_a.intercept + cursor_b.intercept, cursor_a.slope + cursor_b.slope
        at_left = intercept - slope * left - costs_a[part] - two * costs_b[part]
        at_right = intercept - slope * right - costs_a[part + 1] - two * costs_b[part + 1]
        rise = (at_right - at_left) / (right - left)
        if most_above(profile, front, part, start, at_left + rise * (start - left), rise) > 0:
            return True
    return False

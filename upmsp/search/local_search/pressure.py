"""The dual prices of one machine's optimal timing.

The pressure on the gap before a job is the rate at which cost rises if that gap is made to hold more work. Cost is
convex in the work, so pressure times extra work never overstates the change, and it takes O(1) to apply to a move.
"""

from typing import Any

from upmsp.compiled.jit import inline
from upmsp.problem.packed.shop import Shop


@inline
def find_pressures(shop: Shop, machine: int, jobs: Any, first: int, last: int, completion: Any, pressure: Any) -> None:
    """Fill `pressure[first : last + 1]` for the optimally timed `jobs[first:last]`; entry i is the gap before job i.

    Across a job, pressure falls by a slope of its cost. These are the least non-negative values that allow for that.
    The last one is the price of the deadline.
    """
    level = 0
    for index in range(first, last):
        pressure[index] = level
        job, time = shop.jobs[jobs[index]], completion[index]
        level += job.earliness_weight * (time < job.due_earliest) - job.tardiness_weight * (time >= job.due_latest)
        level = max(level, 0)
    pressure[last] = level
    for index in range(last - 1, first - 1, -1):
        job, time = shop.jobs[jobs[index]], completion[index]
        level += job.tardiness_weight * (time > job.due_latest) - job.earliness_weight * (time <= job.due_earliest)
        if time == job.release + shop.processing[machine][jobs[index]] and job.release > 0:
            level = 0  # The release date takes up the pressure from behind.
        level = max(level, pressure[index])
        pressure[index] = level

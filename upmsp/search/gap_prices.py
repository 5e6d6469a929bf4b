"""The dual prices of one machine's optimal timing.

The price of the gap before a job is the rate at which cost rises if that gap is made to hold more work. It is the
Lagrange multiplier of the rule that the job cannot overlap its predecessor, so a gap with idle time has none. Cost is
convex in the work, so price times extra work never overstates the change, and it takes O(1) to apply to a move. The
local search screens moves with these prices, and `bounds` makes its first prices of jobs from them.
"""

from typing import Any

from upmsp.compiled.jit import inline
from upmsp.problem.packed.shop import Shop


@inline
def price_gaps(shop: Shop, machine: int, jobs: Any, first: int, last: int, completion: Any, prices: Any) -> None:
    """Fill `prices[first : last + 1]` for the sequence `jobs[first:last]`, in weight steps.

    `completion[first:last]` must be an optimal timing, with or without a deadline. Entry i is the price of the gap
    before `jobs[i]`, and entry `last` is that of the deadline. Across a job, the price falls by a slope of that job's
    cost. These are the least non-negative prices that allow for that.
    """
    price = 0
    for index in range(first, last):
        prices[index] = price
        job, time = shop.jobs[jobs[index]], completion[index]
        price += job.earliness_weight * (time < job.due_earliest) - job.tardiness_weight * (time >= job.due_latest)
        price = max(price, 0)
    prices[last] = price
    for index in range(last - 1, first - 1, -1):
        job, time = shop.jobs[jobs[index]], completion[index]
        price += job.tardiness_weight * (time > job.due_latest) - job.earliness_weight * (time <= job.due_earliest)
        if time == job.release + shop.processing[machine][jobs[index]] and job.release > 0:
            price = 0  # The release date holds the job, so more work before it costs nothing.
        price = max(price, prices[index])
        prices[index] = price

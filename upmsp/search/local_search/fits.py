"""The times that one job's moves read from the shop's tables, gathered by target so that screening loads them in lanes.

Setups are looked up only for the moves that exist, in loops of their own: a large table misses the cache, and a short
loop lets those misses overlap.
"""

from typing import Any, NamedTuple

from upmsp.compiled.jit import inline, routine
from upmsp.pareto.timing.kinks import setup_time
from upmsp.problem.packed.shop import Shop
from upmsp.search.moves import is_insertion, plan_size


class Fit(NamedTuple):
    """A job's times between two others: arrays by target, or their values."""

    setup: Any
    processing: Any
    trail: Any  # The setup after it


@inline
def _fit(shop: Shop, machine: int, before: int, job: int, after: int, fits: Fit, target: int) -> None:
    setup, trail = setup_time(shop, machine, before, job), setup_time(shop, machine, job, after)
    fits.setup[target], fits.trail[target] = setup, trail


@routine
def fit_swaps(shop: Shop, links: Any, gap: int, quota: int, arriving: Fit, leaving: Fit, moves: Any) -> int:
    """Look up the times of a job's first `quota` swaps, and count those. `moves` is scratch."""
    machine, before, job, after = links[gap].machine, links[gap].before, links[gap].after, links[gap + 1].after
    count = 0
    for target in range(gap + 1, plan_size(shop) + shop.n_machines):
        is_job = links[target].after < shop.n_jobs
        here = shop.processing[machine][links[target].after * is_job]
        there = shop.processing[links[target].machine][job]
        is_move = is_job & (here > 0) & (there > 0) & (count < quota)
        arriving.processing[target], leaving.processing[target], moves[count] = here, there * is_move, target
        count += is_move
    for index in range(count):
        _fit(shop, machine, before, links[moves[index]].after, after, arriving, moves[index])
    for index in range(count):
        target = moves[index]
        _fit(shop, links[target].machine, links[target].before, job, links[target + 1].after, leaving, target)
    return count


@routine
def fit_insertions(shop: Shop, links: Any, gap: int, quota: int, leaving: Fit, moves: Any) -> int:
    """The same for its insertions."""
    machine, job, count = links[gap].machine, links[gap].after, 0
    for target in range(shop.n_machines + 1, plan_size(shop) + shop.n_machines):
        there = shop.processing[links[target].machine][job]
        is_new = (links[target].machine != machine) | is_insertion(gap - machine, machine, target)
        is_move = is_new & (there > 0) & (count < quota)
        leaving.processing[target], moves[count] = there * is_move, target
        count += is_move
    for index in range(count):
        link = links[moves[index]]
        _fit(shop, link.machine, link.before, job, link.after, leaving, moves[index])
    return count

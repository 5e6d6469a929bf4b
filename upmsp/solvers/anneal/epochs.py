"""The main loop of `anneal` in a plain shop: one without working hours or hard limits.

The search runs in epochs, each several times as long as the last, so that a good front exists early and most of the
budget still goes to long anneals. Small instances reach a length beyond which restarts pay better, and repeat it. An
epoch's length is the effort of each worker.
"""

import math

import numpy as np

from upmsp.search.local_search import LocalSearch
from upmsp.search.moves import INSERTION, SWAP
from upmsp.search.run import SolverRun
from upmsp.solvers.anneal.parameters import Parameters
from upmsp.solvers.anneal.planner import Planner
from upmsp.solvers.anneal.shop_statistics import measure_shop
from upmsp.solvers.anneal.starts import by_due_date, other_starts
from upmsp.solvers.anneal.tasks import PlainTaskPool

_FIRST_EPOCH = 2e4  # The first epoch's effort for each worker and job.
_MOST_FIRST_EPOCH = 5e7  # The cap on the first epoch's effort for each worker.
_GROWTH = 8  # Each epoch is about this many times as long as the one before.
_STARTING = 0.4  # After this share of the budget, no further first solution is built.
_LEAST_LONGEST = 1.5e7  # Even on the smallest shop, epochs grow to this effort before they repeat.
_CUBIC_FROM = 50  # Beyond this many jobs, the longest epoch grows with their cube rather than their square.
_OVERRUN = 1.3  # The last epoch may be this many times as long as the longest.
_EFFORT_A_NEIGHBOUR = 3000  # The polish looks at no more neighbours than an epoch's effort over this.


def search_plain(run: SolverRun, parameters: Parameters) -> None:
    """Add first solutions to the run's front, and then anneal in epochs until the budget is spent.

    It returns at once if the shop has only one solution.
    """
    shop = run.shop
    run.add(by_due_date(shop)[None])
    run.budget.spend(1)
    run.details["restarts"] = 0
    eligible = shop.processing > 0
    is_only_solution = eligible.sum() == shop.n_jobs and eligible.sum(axis=1).max() == 1
    if run.budget.exhausted or is_only_solution:
        return

    stats = measure_shop(shop, run.rng)
    for plan in other_starts(shop, stats):
        run.add(plan[None])
        run.budget.spend(1)
        if run.budget.exhausted or run.budget.fraction > _STARTING:
            break
    pool, planner = PlainTaskPool(run, stats, parameters), Planner(run, stats, parameters)
    local_search = LocalSearch(run)
    longest = max(parameters.longest_epoch * shop.n_jobs**2 * max(1, shop.n_jobs / _CUBIC_FROM), _LEAST_LONGEST)
    length = min(_FIRST_EPOCH * shop.n_jobs, _MOST_FIRST_EPOCH)
    last = False
    while not run.budget.exhausted:
        pool.run_tasks(planner.epoch(length, pool.n_workers, repeated=length == longest, last=last))
        if not run.focus:
            _polish(run, local_search, length * pool.n_workers / _EFFORT_A_NEIGHBOUR)
        length, last = _next_epoch(length, pool.effort_left(), longest)


def _next_epoch(previous: float, left: float, longest: float) -> tuple[float, bool]:
    """Return the next epoch's effort for each worker, and whether it is the last, given what each has `left`.

    Epochs grow from the `previous` one up to about `longest`. Near the end of the budget they are counted back from
    there, so that the last gets the most.
    """
    if left > _OVERRUN * longest:
        return min(_GROWTH * previous, longest), False
    before_last = math.floor(math.log(max(left / (_GROWTH / 2 * previous), 1), _GROWTH))
    return (left / (_GROWTH + 1) / _GROWTH ** (before_last - 1), False) if before_last else (left, True)


def _polish(run: SolverRun, local_search: LocalSearch, neighbours: float) -> None:
    """Add to the front the swaps, then the insertions, of its unvisited plans, unless they exceed about `neighbours`.

    This finds the parts of the front that lie between the deadlines that were annealed.
    """
    for kind in (SWAP, INSERTION):
        unvisited = np.count_nonzero(~run.archive.visited & kind)
        if unvisited * run.shop.n_jobs**2 <= neighbours and not run.budget.exhausted:
            run.archive = local_search.expand(run.archive, kind)

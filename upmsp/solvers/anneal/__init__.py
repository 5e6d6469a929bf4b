"""`anneal`: simulated annealing under deadlines that move along the front.

The search runs in epochs, each four times as long as the last, so that a good front exists early and most of the
budget still goes to long anneals. Small instances reach a length beyond which restarts pay better, and repeat it.
"""

from dataclasses import dataclass

import numpy as np

from upmsp.options import check_number
from upmsp.problem.generator import generate
from upmsp.search.budget import Budget
from upmsp.search.local_search import LocalSearch, warm_up_local_search
from upmsp.search.moves import INSERTION, SWAP
from upmsp.search.run import Run
from upmsp.search.stream import new_stream
from upmsp.solvers.anneal.planner import Planner
from upmsp.solvers.anneal.scales import measure
from upmsp.solvers.anneal.start import greedy_plan, shaken
from upmsp.solvers.anneal.tasks import Crew


@dataclass(frozen=True)
class Parameters:
    """`heat` multiplies every temperature that the solver derives from the instance."""

    heat: float = 1.0

    def __post_init__(self) -> None:
        check_number("heat", self.heat, 1e-3, 1e3)


def search(run: Run, parameters: Parameters) -> None:
    shop = run.shop
    run.add(greedy_plan(shop)[None])
    run.budget.spend(1)
    run.details["restarts"] = 0
    eligible = shop.processing > 0
    if eligible.sum() == shop.n_jobs and eligible.sum(axis=1).max() == 1:
        return  # There is no other solution.

    scales = measure(shop, run.rng)
    crew, planner, local_search = Crew(run, scales.likes), Planner(run, scales, parameters.heat), LocalSearch(run)
    # Beyond this many proposals a lane, another epoch is worth more than a longer one.
    longest = max(1500 * shop.n_jobs**2 * max(1, shop.n_jobs / 50), 50_000)
    length = 50.0 * shop.n_jobs
    while not run.budget.exhausted:
        left = crew.proposals_left()
        last = left < (1.3 if length == longest else 8) * length and left < 1.3 * longest
        size = left if last else length
        crew.work_through(planner.epoch(size, crew.lanes, repeated=length == longest, last=last))
        if not run.focus:
            _polish(run, local_search, 0.1 * size * crew.lanes)
        length = min(4 * length, longest)


def warm_up() -> None:
    """Reach every kernel, including those that only longer runs or a focus need."""
    run = Run(generate(6, 2), Budget(evaluations=300))
    search(run, Parameters())
    shaken(run.shop, run.archive.plans[0], 1, new_stream(0))
    warm_up_local_search()
    run.pool.shutdown()


def _polish(run: Run, local_search: LocalSearch, neighbours: float) -> None:
    """Search the front's neighbourhoods if they are small enough, which finds the stretches between deadlines."""
    for kind in (SWAP, INSERTION):
        unvisited = np.count_nonzero(~run.archive.visited & kind)
        if unvisited * run.shop.n_jobs**2 <= neighbours and not run.budget.exhausted:
            run.archive = local_search.expand(run.archive, kind)

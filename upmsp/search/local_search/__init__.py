"""Pareto local search with visited flags: lines 17 to 25 of Algorithm 3, and 27 to 35 of Algorithm 4.

`LocalSearch` tries every swap or insertion of every unvisited solution in an archive, by the kernels of
`neighbourhood`. Few neighbours add to the front, so most are screened out: a lower bound proves that they cannot, and
their curve is never traced. Screening changes the speed, and never the result.

Let f_k(T) be the least cost of machine k's sequence if it must end by T. A solution's curve is the sum of the f_k, and
a move changes at most two of them. The slack is the front minus that curve, so it is never positive. A move adds to the
front only at a makespan where its change in cost is below the slack. `profile` describes the solution once for all its
moves, `slack` bounds the slack from above, and `candidates` takes each job's moves through three lower bounds on the
change, each dearer and tighter than the last:

1. `price_screen` prices the changed gaps by the solution's Lagrange multipliers, for sixteen moves at once.
2. `timing_screen.bound_change` times the changed machines roughly, with tangents in place of kinks.
3. `timing_screen.may_improve` times them exactly.
"""

import functools

import numpy as np

from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.envelope import lower_envelope
from upmsp.problem.generator import generate
from upmsp.search.budget import Budget
from upmsp.search.local_search.candidates import new_workspace
from upmsp.search.local_search.neighbourhood import Batch, cut_batch, finish_batch, search_batch, search_small_batches
from upmsp.search.moves import INSERTION, SWAP
from upmsp.search.run import SolverRun

# Below about this many neighbours a thread, waking it takes longer than the search.
_NEIGHBOURS_PER_THREAD = 4000


class LocalSearch:
    """The local search on a run's threads and budget. It counts each neighbour as an evaluation, screened or not.

    It refuses an instance with working hours or hard limits. Without `screening`, every neighbour gets its full curve.
    """

    def __init__(self, run: SolverRun, screening: bool = True) -> None:
        self._run = run
        self._screening = screening
        self.neighbours = 0  # Those that it has searched so far.
        self._workspaces = [new_workspace(run.timer.plain_shop("the local search"))]

    def improve(self, archive: PlanArchive, kinds: int = SWAP | INSERTION) -> PlanArchive:
        """Return the archive after a search by swaps until every solution has been visited, and then by insertions.

        Only the `kinds` of move are tried. It stops early if the budget ends. If nothing was searched, the result is
        the same object. The caller merges it into the run.
        """
        for kind in (SWAP, INSERTION):
            while kind & kinds and not self._run.budget.exhausted:
                if (expanded := self.expand(archive, kind, onward=True)) is archive:
                    break
                archive = expanded
                self._run.observe(archive)
        return archive

    def expand(self, archive: PlanArchive, kind: int, onward: bool = False) -> PlanArchive:
        """Return the archive with the SWAP or INSERTION neighbours of all its unvisited solutions added.

        If no solution is unvisited, that is the same object. With `onward`, the neighbours that were added may be
        searched too, while they are so few that a return to Python would cost more than the search.
        """
        shop, budget = self._run.shop, self._run.budget
        sources = (~archive.visited & kind).nonzero()[0]
        if not len(sources):
            return archive
        rows, targets = len(sources) * shop.n_jobs, shop.n_jobs + shop.n_machines
        batch = Batch(kind, archive.plans, sources, rows, targets, self._screening)
        if rows * targets > budget.evaluations_left:
            kept_rows, last_moves = cut_batch(shop, batch, budget.evaluations_left)
            batch = Batch(kind, archive.plans, sources, kept_rows, last_moves, self._screening)

        threads = min(self._run.threads, rows * targets // _NEIGHBOURS_PER_THREAD)
        if threads > 1:
            return self._search_in_parallel(archive, batch, threads)
        largest_batch = 2 * _NEIGHBOURS_PER_THREAD if onward else 0
        left = budget.evaluations_left
        plans, lines, visited, evaluations = search_small_batches(
            shop, batch, archive.lines, archive.visited, largest_batch, left, budget.halt, self._workspaces[0]
        )
        budget.spend(evaluations)
        self.neighbours += evaluations
        return PlanArchive(plans, lines, visited)

    def _search_in_parallel(self, archive: PlanArchive, batch: Batch, threads: int) -> PlanArchive:
        """Return the archive after a batch, which this thread searches together with `threads` - 1 of the pool."""
        shop, budget = self._run.shop, self._run.budget
        claimed = np.zeros(1, np.int64)
        while len(self._workspaces) < threads:
            self._workspaces.append(new_workspace(shop))
        task = functools.partial(search_batch, shop, batch, archive.lines, claimed, threads, budget.halt)
        helpers = [self._run.pool.submit(task, workspace) for workspace in self._workspaces[1:threads]]
        lines, evaluations = task(self._workspaces[0])
        for helper in helpers:
            if not helper.cancel():  # One that has not begun may be queued behind the very task that is waiting here.
                found, count = helper.result()
                lines, evaluations = lower_envelope(lines, found), evaluations + count
        budget.spend(evaluations)
        self.neighbours += evaluations
        return PlanArchive(*finish_batch(shop, batch, lines, archive.visited))


def warm_up_local_search() -> None:
    """Compile or load the kernels for a small batch, for one that threads share, and for one that the budget cuts."""
    for jobs in (4, 100):
        run = SolverRun(generate(jobs, 1, setup_severity=0), Budget(evaluations=20), threads=2)
        run.offer([[list(range(jobs))]])
        LocalSearch(run).expand(run.archive, SWAP)
        run.pool.shutdown()

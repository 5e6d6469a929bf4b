"""Pareto local search with visited flags: lines 17 to 25 of Algorithm 3, and 27 to 35 of Algorithm 4."""

import functools

import numpy as np

from upmsp.pareto.archive import Archive
from upmsp.pareto.envelope import lower_envelope
from upmsp.problem.generator import generate
from upmsp.search.budget import Budget
from upmsp.search.local_search.candidates import new_workspace
from upmsp.search.local_search.neighbourhood import Wave, cut_wave, finish_wave, search_small_waves, search_wave
from upmsp.search.moves import INSERTION, SWAP
from upmsp.search.run import Run

# Below about this many neighbours a thread, waking it takes longer than the search.
_NEIGHBOURS_PER_THREAD = 4000


class LocalSearch:
    """Searches archives on a run's threads and budget. Without `screening`, every neighbour gets its full curve."""

    def __init__(self, run: Run, screening: bool = True) -> None:
        self._run, self._screening = run, screening
        self._workspaces = [new_workspace(run.timer.plain_shop("the local search"))]

    def improve(self, archive: Archive) -> Archive:
        """Search by swaps until every solution has been visited, then by insertions, or until the budget ends."""
        for kind in (SWAP, INSERTION):
            while not self._run.budget.exhausted:
                if (expanded := self.expand(archive, kind, onward=True)) is archive:
                    break
                archive = expanded
                self._run.observe(archive)
        return archive

    def expand(self, archive: Archive, kind: int, onward: bool = False) -> Archive:
        """The archive with the neighbours of all its unvisited solutions added; the same object if there are none.

        With `onward`, it may go on to the neighbours of those.
        """
        shop, budget = self._run.shop, self._run.budget
        sources = (~archive.visited & kind).nonzero()[0]
        if not len(sources):
            return archive
        rows, targets = len(sources) * shop.n_jobs, shop.n_jobs + shop.n_machines
        wave = Wave(kind, archive.plans, sources, rows, targets, self._screening)
        if rows * targets > budget.evaluations_left:
            wave = Wave(kind, archive.plans, sources, *cut_wave(shop, wave, budget.evaluations_left), self._screening)

        threads = min(self._run.threads, rows * targets // _NEIGHBOURS_PER_THREAD)
        if threads > 1:
            return self._share(archive, wave, threads)
        largest_wave, left = 2 * _NEIGHBOURS_PER_THREAD if onward else 0, budget.evaluations_left
        plans, lines, visited, evaluations = search_small_waves(
            shop, wave, archive.lines, archive.visited, largest_wave, left, budget.halt, self._workspaces[0]
        )
        budget.spend(evaluations)
        return Archive(plans, lines, visited)

    def _share(self, archive: Archive, wave: Wave, threads: int) -> Archive:
        shop, budget, claimed = self._run.shop, self._run.budget, np.zeros(1, np.int64)
        while len(self._workspaces) < threads:
            self._workspaces.append(new_workspace(shop))
        task = functools.partial(search_wave, shop, wave, archive.lines, claimed, threads, budget.halt)
        helpers = [self._run.pool.submit(task, workspace) for workspace in self._workspaces[1:threads]]
        lines, evaluations = task(self._workspaces[0])
        for helper in helpers:
            found, count = helper.result()
            lines, evaluations = lower_envelope(lines, found), evaluations + count
        budget.spend(evaluations)
        return Archive(*finish_wave(shop, wave, lines, archive.visited))


def warm_up_local_search() -> None:
    """Reach the kernels of a small wave, of one that threads share, and of one that the budget cuts short."""
    for jobs in (4, 100):
        run = Run(generate(jobs, 1, setup_severity=0), Budget(evaluations=20), threads=2)
        run.offer([[list(range(jobs))]])
        LocalSearch(run).expand(run.archive, SWAP)
        run.pool.shutdown()

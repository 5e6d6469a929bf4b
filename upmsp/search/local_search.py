"""Pareto local search with visited flags: lines 17 to 25 of Algorithm 3, and 27 to 35 of Algorithm 4."""

import functools

import numpy as np

from upmsp.pareto.archive import Archive
from upmsp.pareto.envelope import lower_envelope, settle
from upmsp.search.moves import INSERTION, SWAP
from upmsp.search.neighbourhood import Wave, cut_wave, new_workspace, owners_plans, search_wave
from upmsp.search.run import Run

# Below about this many neighbours a thread, waking it takes longer than the search.
_NEIGHBOURS_PER_THREAD = 4000


class LocalSearch:
    """Searches archives on a run's threads and budget. Without `screening`, every neighbour gets its full curve."""

    def __init__(self, run: Run, screening: bool = True) -> None:
        self._run, self._screening = run, screening
        self._workspaces = [new_workspace(run.shop)]

    def warm_up(self) -> None:
        """Reach every kernel, on a run whose archive is not empty and whose budget is nearly or wholly spent."""
        self.expand(self._run.archive, SWAP, np.zeros(1, np.int64))

    def improve(self, archive: Archive) -> Archive:
        """Search by swaps until every solution has been visited, then by insertions, or until the budget ends."""
        for kind in (SWAP, INSERTION):
            while len(unvisited := np.flatnonzero(~archive.visited & kind)) and not self._run.budget.exhausted:
                archive = self.expand(archive, kind, unvisited)
                self._run.observe(archive)
        return archive

    def expand(self, archive: Archive, kind: int, sources: np.ndarray) -> Archive:
        """The archive with all neighbours of some of its solutions added, and those solutions marked as visited."""
        shop, budget = self._run.shop, self._run.budget
        rows, targets = len(sources) * shop.n_jobs, shop.n_jobs + shop.n_machines
        wave = Wave(kind, archive.plans, sources, rows, targets, self._screening)
        if rows * targets > budget.evaluations_left:
            wave = Wave(kind, archive.plans, sources, *cut_wave(shop, wave, budget.evaluations_left), self._screening)

        claimed = np.zeros(1, np.int64)
        threads = max(1, min(self._run.threads, rows * targets // _NEIGHBOURS_PER_THREAD))
        while len(self._workspaces) < threads:
            self._workspaces.append(new_workspace(shop))
        task = functools.partial(search_wave, shop, wave, archive.lines, claimed, threads, budget.halt)
        helpers = [self._run.pool.submit(task, workspace) for workspace in self._workspaces[1:threads]]
        lines, evaluations = task(self._workspaces[0])
        for helper in helpers:
            found, count = helper.result()
            lines, evaluations = lower_envelope(lines, found), evaluations + count
        budget.spend(evaluations)

        lines, owners = settle(lines)
        visited = np.append(archive.visited, np.uint8(0))
        visited[sources] |= kind
        return Archive(owners_plans(shop, wave, owners), lines, visited[np.minimum(owners, len(archive))])

"""The windows that a stage works in.

Where due dates are spread out, a job's place is settled to within a few others, and short slices lose nothing. Where
they crowd together, jobs must be free to go anywhere. A solution's distance from due-date order tells which.
"""

import numpy as np

from upmsp.problem.packed.shop import Shop
from upmsp.search.moves import placements
from upmsp.solvers.anneal.parameters import Parameters
from upmsp.solvers.anneal.shop_statistics import Traits
from upmsp.solvers.anneal.state import Stage
from upmsp.solvers.anneal.window.layout import MOST_MACHINES, most_jobs

_FEWEST_JOBS, _FEWEST_MACHINES = 24, 4
_NEARLY_ALL = 0.6  # A slice that would hold more of its machine than this takes it all.
_FEWEST_SWEEPS = 4  # With effort for fewer, windows are annealed on their own, which never loses anything.
_BRIEFEST = 0.2  # Of a sweep's visit.


class WindowSizes:
    def __init__(self, shop: Shop, traits: Traits, parameters: Parameters, rng: np.random.Generator) -> None:
        self._shop, self._traits, self._tuning, self._most_jobs = shop, traits, parameters, most_jobs(shop)
        self._due_ranks = np.empty(shop.n_jobs, np.int64)
        due = shop.jobs["due_earliest"] * (shop.jobs["earliness_weight"] > 0)
        due = np.where(due > 0, due + shop.jobs["due_latest"], 2 * shop.jobs["due_latest"])
        self._due_ranks[np.lexsort((rng.random(shop.n_jobs), due))] = np.arange(shop.n_jobs)
        self._last_plan, self._last_disorder = np.empty(0, np.int32), 0.0
        self.is_deep = min(traits.depth / parameters.slice_jobs, shop.n_jobs / _FEWEST_JOBS) * _NEARLY_ALL > 1
        self.exploring = True  # Until some solution has been annealed freely, its order says nothing.

    def _slice_of(self, plan: np.ndarray) -> float:
        """The jobs of a machine that a window should hold."""
        shop, tuning, depth = self._shop, self._tuning, self._traits.depth
        if not self.is_deep or (self.exploring and self._most_jobs == shop.n_jobs):
            return depth
        if not np.array_equal(plan, self._last_plan):
            self._last_plan, self._last_disorder = plan, self._disorder(plan)
        jobs = max(tuning.slice_jobs, tuning.slice_disorder * self._last_disorder, _FEWEST_JOBS * depth / shop.n_jobs)
        return jobs if jobs < depth * _NEARLY_ALL else depth

    def _disorder(self, plan: np.ndarray) -> float:
        """The mean number of places that a job is from where due dates would put it on its machine."""
        shop, (jobs, machines) = self._shop, placements(plan)
        order = np.argsort(machines * shop.n_jobs + self._due_ranks[jobs])
        return float(np.abs(order - np.arange(shop.n_jobs)).mean())

    def is_local(self, plan: np.ndarray) -> bool:
        """Whether windows hold only part of the shop."""
        return self._window(self._slice_of(plan), MOST_MACHINES)[1] < self._shop.n_jobs

    def for_cost(self, plan: np.ndarray, stages: list[Stage]) -> list[Stage]:
        jobs = self._slice_of(plan)
        return [part for stage in stages for part in self._sized(stage, jobs, stage is stages[-1])]

    def short(self, stage: Stage) -> Stage:
        tuning = self._tuning
        machines, jobs = self._window(tuning.slice_jobs * tuning.reheat_size, tuning.reheat_machines)
        return stage._replace(n_machines=machines, n_jobs=jobs, visit=int(tuning.offspring_visit), reheat=True)

    def for_makespan(self, stage: Stage) -> list[Stage]:
        return self._sized(stage, self._traits.depth, False)

    def _window(self, jobs: float, most_machines: int) -> tuple[int, int]:
        """The machines and the jobs of a window with slices of this many jobs, or as near as there is room for."""
        shop = self._shop
        if jobs >= self._traits.depth and shop.n_machines <= most_machines and shop.n_jobs <= self._most_jobs:
            return shop.n_machines, shop.n_jobs
        if shop.n_jobs > self._most_jobs:
            jobs = min(jobs, self._tuning.longest_slice)
        machines = min(max(int(self._most_jobs / jobs), _FEWEST_MACHINES), most_machines, shop.n_machines)
        if jobs >= self._traits.depth:
            return machines, self._most_jobs
        return machines, min(max(round(jobs * machines), _FEWEST_JOBS), self._most_jobs)

    def _sized(self, stage: Stage, jobs: float, then_reheat: bool) -> list[Stage]:
        tuning, shop = self._tuning, self._shop
        machines, window = self._window(jobs, MOST_MACHINES)
        sweep = stage._replace(n_machines=machines, n_jobs=window, visit=int(tuning.visit))
        is_local = window < shop.n_jobs
        if shop.n_jobs <= min(tuning.whole_jobs, self._most_jobs) and shop.n_machines <= MOST_MACHINES:
            sweep = sweep._replace(n_machines=shop.n_machines, n_jobs=shop.n_jobs)
        machines, window = self._window(
            jobs * (tuning.reheat_size if jobs < self._traits.depth else 1), tuning.reheat_machines
        )
        reheat = stage._replace(n_machines=machines, n_jobs=window, visit=int(tuning.reheat_visit), reheat=True)
        reheat = reheat._replace(cold=tuning.reheat_cold * stage.cold)
        if stage.reheat:
            return [reheat]
        per_job = stage.effort / shop.n_jobs
        is_whole = (sweep.n_machines, sweep.n_jobs) == (shop.n_machines, shop.n_jobs)
        if not is_whole and per_job < _FEWEST_SWEEPS * _BRIEFEST * tuning.visit:
            return [sweep._replace(visit=int(_BRIEFEST * tuning.visit), reheat=True)]
        if not (then_reheat and is_local) or per_job * tuning.reheating < tuning.reheat_visit:
            return [sweep._replace(visit=int(min(tuning.visit, per_job / _FEWEST_SWEEPS)))]
        effort = int(stage.effort * tuning.reheating)
        return [sweep._replace(effort=stage.effort - effort), reheat._replace(effort=effort)]

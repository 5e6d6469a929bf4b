"""Decides how many machines and jobs the windows of a stage hold.

Where due dates are spread out, a job's place is settled to within a few others, and short slices lose nothing. Where
they crowd together, jobs must be free to go anywhere. A plan's distance from due-date order tells which.
"""

import numpy as np

from upmsp.problem.packed.shop import Shop
from upmsp.search.moves import placements
from upmsp.solvers.anneal.parameters import Parameters
from upmsp.solvers.anneal.shop_statistics import ShopStatistics
from upmsp.solvers.anneal.state import Stage
from upmsp.solvers.anneal.window.layout import MOST_MACHINES, most_jobs

_FEWEST_JOBS = 24  # A window has at least this many jobs, if the shop does.
_FEWEST_MACHINES = 4  # A window has at least this many machines, if the shop and the parameters allow.
_NEARLY_ALL = 0.6  # A slice that would hold more of its machine than this takes it all.
_FEWEST_SWEEPS = 4  # With effort for fewer sweeps, windows are annealed on their own, which never loses anything.
_LEAST_SWEEP_EFFORT = 0.2  # The least effort for each job of a window, as a share of `Parameters.visit`.


class WindowSizes:
    """The rules that give stages their windows, for one shop.

    `can_slice` says whether the machines have enough jobs for short slices to differ from whole sequences.
    """

    def __init__(self, shop: Shop, stats: ShopStatistics, parameters: Parameters, rng: np.random.Generator) -> None:
        self._shop = shop
        self._stats = stats
        self._parameters = parameters
        self._most_jobs = most_jobs(shop)
        self._due_ranks = np.empty(shop.n_jobs, np.int64)
        due = shop.jobs["due_earliest"] * (shop.jobs["earliness_weight"] > 0)
        due = np.where(due > 0, due + shop.jobs["due_latest"], 2 * shop.jobs["due_latest"])
        self._due_ranks[np.lexsort((rng.random(shop.n_jobs), due))] = np.arange(shop.n_jobs)
        self._last_plan = np.empty(0, np.int32)
        self._last_disorder = 0.0
        self.can_slice = (
            min(stats.jobs_per_machine / parameters.slice_jobs, shop.n_jobs / _FEWEST_JOBS) * _NEARLY_ALL > 1
        )
        self.exploring = True  # Until some solution has been annealed freely, its order says nothing.

    def _slice_length(self, plan: np.ndarray) -> float:
        """Return how many jobs of each machine a window of this plan should hold."""
        shop, parameters, jobs_per_machine = self._shop, self._parameters, self._stats.jobs_per_machine
        if not self.can_slice or (self.exploring and self._most_jobs == shop.n_jobs):
            return jobs_per_machine
        if not np.array_equal(plan, self._last_plan):
            self._last_plan = plan
            self._last_disorder = self._disorder(plan)
        jobs = max(
            parameters.slice_jobs,
            parameters.slice_disorder * self._last_disorder,
            _FEWEST_JOBS * jobs_per_machine / shop.n_jobs,
        )
        return jobs if jobs < jobs_per_machine * _NEARLY_ALL else jobs_per_machine

    def _disorder(self, plan: np.ndarray) -> float:
        """Return the mean number of places that a job is from where due dates would put it on its machine."""
        shop = self._shop
        jobs, machines = placements(plan)
        order = np.argsort(machines * shop.n_jobs + self._due_ranks[jobs])
        return float(np.abs(order - np.arange(shop.n_jobs)).mean())

    def is_local(self, plan: np.ndarray) -> bool:
        """Return whether the windows that suit this plan hold only part of the shop's jobs."""
        return self._window_size(self._slice_length(plan), MOST_MACHINES)[1] < self._shop.n_jobs

    def for_cost(self, plan: np.ndarray, stages: list[Stage]) -> list[Stage]:
        """Return stages for least TWET with windows that suit a plan. A stage of reheating may follow the last."""
        jobs = self._slice_length(plan)
        return [part for stage in stages for part in self._sized_stages(stage, jobs, stage is stages[-1])]

    def in_short_slices(self, stage: Stage) -> Stage:
        """Return the stage with small windows that are each annealed on their own, whatever the due dates."""
        parameters = self._parameters
        machines, jobs = self._window_size(parameters.slice_jobs * parameters.reheat_size, parameters.reheat_machines)
        return stage._replace(
            n_machines=machines, n_jobs=jobs, effort_per_job=int(parameters.offspring_visit), reheat=True
        )

    def for_makespan(self, stage: Stage) -> list[Stage]:
        """Return a stage for least makespan, in a list, with slices that are as long as there is room for."""
        return self._sized_stages(stage, self._stats.jobs_per_machine, False)

    def _window_size(self, jobs: float, most_machines: int) -> tuple[int, int]:
        """Return the numbers of machines and of jobs in a window whose slices have about `jobs` jobs, if they fit."""
        shop = self._shop
        if jobs >= self._stats.jobs_per_machine and shop.n_machines <= most_machines and shop.n_jobs <= self._most_jobs:
            return shop.n_machines, shop.n_jobs
        if shop.n_jobs > self._most_jobs:
            jobs = min(jobs, self._parameters.longest_slice)
        machines = min(max(int(self._most_jobs / jobs), _FEWEST_MACHINES), most_machines, shop.n_machines)
        if jobs >= self._stats.jobs_per_machine:
            return machines, self._most_jobs
        return machines, min(max(round(jobs * machines), _FEWEST_JOBS), self._most_jobs)

    def _sized_stages(self, stage: Stage, jobs: float, then_reheat: bool) -> list[Stage]:
        """Return one or two stages that spend a stage's effort in windows with slices of about `jobs` jobs.

        Usually this is one sweep, which `then_reheat` follows with reheated windows if the effort allows. With too
        little effort for a sweep, windows are only reheated.
        """
        parameters, shop = self._parameters, self._shop
        machines, window = self._window_size(jobs, MOST_MACHINES)
        sweep = stage._replace(n_machines=machines, n_jobs=window, effort_per_job=int(parameters.visit))
        is_local = window < shop.n_jobs
        if shop.n_jobs <= min(parameters.whole_jobs, self._most_jobs) and shop.n_machines <= MOST_MACHINES:
            sweep = sweep._replace(n_machines=shop.n_machines, n_jobs=shop.n_jobs)
        machines, window = self._window_size(
            jobs * (parameters.reheat_size if jobs < self._stats.jobs_per_machine else 1), parameters.reheat_machines
        )
        reheat = stage._replace(
            n_machines=machines, n_jobs=window, effort_per_job=int(parameters.reheat_visit), reheat=True
        )
        reheat = reheat._replace(cold=parameters.reheat_cold * stage.cold)
        if stage.reheat:
            return [reheat]
        per_job = stage.effort / shop.n_jobs
        is_whole = (sweep.n_machines, sweep.n_jobs) == (shop.n_machines, shop.n_jobs)
        if not is_whole and per_job < _FEWEST_SWEEPS * _LEAST_SWEEP_EFFORT * parameters.visit:
            return [sweep._replace(effort_per_job=int(_LEAST_SWEEP_EFFORT * parameters.visit), reheat=True)]
        if not (then_reheat and is_local) or per_job * parameters.reheating < parameters.reheat_visit:
            return [sweep._replace(effort_per_job=int(min(parameters.visit, per_job / _FEWEST_SWEEPS)))]
        effort = int(stage.effort * parameters.reheating)
        return [sweep._replace(effort=stage.effort - effort), reheat._replace(effort=effort)]

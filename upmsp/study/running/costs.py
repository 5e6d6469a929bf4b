"""The time, threads and memory of each job of a study that compares algorithms."""

from abc import ABC, abstractmethod

from upmsp.problem.limits import BOUND_MEMORY_MB
from upmsp.study.analysis.starvation import MOST_ATTEMPTS
from upmsp.study.config.schema import Budget
from upmsp.study.config.settings import Algorithm, Config, InstanceSpec
from upmsp.study.layout import Layout
from upmsp.study.running.external import timeout_of
from upmsp.study.running.forecast import START_SECONDS, Cost, job_memory_mb, solver_memory_mb
from upmsp.study.store.keys import InstanceFacts

ASSUMED_RATE = 500_000
"""Evaluations a second and thread: a low guess, to size the jobs of a study with budgets in evaluations."""
SLOWEST = 10
"""A cluster allows such a job this many times its guess."""


class Costs(ABC):
    """The part of a plan that sizes its jobs."""

    def __init__(self, config: Config) -> None:
        self.config, self.layout = config, Layout(config.study)

    @abstractmethod
    def facts(self, spec: InstanceSpec) -> InstanceFacts:
        """It may have to build the instance, so it is asked only about users' files."""

    def size(self, spec: InstanceSpec) -> tuple[int, int]:
        return spec.size or (self.facts(spec).jobs, self.facts(spec).machines)

    def memory_mb(self, *specs: InstanceSpec) -> int:
        """Of a job that reads these instances."""
        return job_memory_mb(map(self._size_of_setups, specs))

    def solve_cost(self, spec: InstanceSpec, algorithm: Algorithm, budget: Budget | None = None) -> Cost:
        budget, threads = budget or self.config.budget_of(spec, algorithm), self.config.threads_of(algorithm)
        limit = budget.time_limit(self.size(spec)[0])
        seconds = limit or (budget.evaluations or 0) / (ASSUMED_RATE * threads)
        longest = (limit or SLOWEST * seconds) if algorithm.built_in else timeout_of(algorithm, limit)
        attempts = MOST_ATTEMPTS if limit else 1
        return Cost(seconds + START_SECONDS, threads, self._search_memory_mb(algorithm, spec), attempts * longest)

    def tune_cost(self, algorithm: Algorithm) -> Cost:
        tuning = self.config.tuning
        assert tuning is not None
        runs = tuning.trials * tuning.seeds + 2 * tuning.validation_seeds
        costs = [self.solve_cost(spec, algorithm, tuning.budget) for spec in tuning.instances]
        saved = START_SECONDS if algorithm.built_in else 0  # its runs share one process
        return Cost(
            runs * sum(cost.seconds - saved for cost in costs) + 2 * START_SECONDS,
            costs[0].threads,
            self._search_memory_mb(algorithm, *tuning.instances),
            runs * sum(cost.longest_seconds for cost in costs),
        )

    def bound_cost(self, spec: InstanceSpec) -> Cost:
        assert self.config.bound is not None
        seconds = self.config.bound.time_limit(self.size(spec)[0]) or 0
        return Cost(seconds + START_SECONDS, self.config.threads, self.memory_mb(spec) + BOUND_MEMORY_MB, seconds)

    def stages(self) -> list[dict[str, Cost]]:
        """The jobs that take time, by output file: first the tunings, then the runs and bounds."""
        config, layout = self.config, self.layout
        runs: dict[str, Cost] = {}
        for spec in config.instances:
            for algorithm in config.algorithms:
                cost = self.solve_cost(spec, algorithm)
                runs |= {str(layout.run(spec.key, algorithm.key, seed)): cost for seed in config.seeds}
            if config.bound:
                runs[str(layout.bound(spec.key))] = self.bound_cost(spec)
        return [{str(layout.tuning(algorithm.key)): self.tune_cost(algorithm) for algorithm in config.tuned}, runs]

    def _size_of_setups(self, spec: InstanceSpec) -> tuple[int, int]:
        jobs, machines = self.size(spec)
        families = self.facts(spec).families if spec.own else spec.families or None
        return jobs if families is None else min(families, jobs), machines

    def _search_memory_mb(self, algorithm: Algorithm, *specs: InstanceSpec) -> int:
        search = self.config.memory_limit_of(algorithm) or solver_memory_mb(algorithm.built_in, algorithm.parameters)
        return algorithm.memory_mb or self.memory_mb(*specs) + search

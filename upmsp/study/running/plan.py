"""A study as Snakemake needs it: what each job depends on, and what it will cost."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from upmsp.errors import InputError, InputWarning
from upmsp.phrases import counted
from upmsp.study.config.schema import Budget, unknown
from upmsp.study.config.settings import Algorithm, Config, InstanceSpec
from upmsp.study.layout import Layout
from upmsp.study.running.external import check_command, code_of, timeout_of
from upmsp.study.running.fingerprint import PACKAGE, RETIMING, fingerprint, hash_files, solver_fingerprint
from upmsp.study.running.forecast import START_SECONDS, Cost
from upmsp.study.running.instances import build_instance, find_instances, with_setups
from upmsp.study.running.runs import Runner

ASSUMED_RATE = 500_000
"""Evaluations a second and thread: a low guess, to size the jobs of a study with budgets in evaluations."""


def job(**dependencies: Any) -> str:
    """The one param of a job. Snakemake compares text reliably, and reruns the job when it changes."""
    return json.dumps(dependencies, sort_keys=True, default=_plain)


def _plain(value: Any) -> Any:
    return value.model_dump(mode="json", exclude_none=True) if isinstance(value, BaseModel) else str(value)


def solver_of(algorithm: Algorithm) -> str:
    return algorithm.built_in or RETIMING


class Plan:
    """The jobs of a study that compares algorithms."""

    def __init__(self, config: Config) -> None:
        self.config, self.layout = config, Layout(config.study)
        self.training = config.tuning.instances if config.tuning and config.tuned else []
        self._sizes: dict[str, tuple[int, int]] = {}
        self._code: dict[str, str] = {}

    @classmethod
    def of(cls, mapping: Mapping[str, Any], source: str = "config") -> "Plan":
        """Check a config, and add the files in its instance folder."""
        config = Config.parse(mapping, source)
        config = config.model_copy(update={"instances": [with_setups(spec) for spec in config.instances]})
        if config.instance_folder is not None:
            folder = Path(config.instance_folder)
            if not folder.is_dir() and config.instance_folder != "instances":
                raise InputError(f"{source}: instance_folder: {folder} is not a folder")
            found = find_instances(folder, config.instances + (config.tuning.instances if config.tuning else []))
            config = Config.parse({**mapping, "instances": config.instances + found}, f"{source} with {folder}/")
        if not config.instances:
            raise InputError(f"{source}: instances: the study has none; list some, or put files into instances/")
        _check_references(config, source)
        return cls(config)

    def _check_files(self) -> None:
        """Read the users' files now, so that a bad one stops the study before anything has run."""
        for spec in self.config.instances + self.training:
            self.size(spec)
        for algorithm in self.config.algorithms:
            self.code(algorithm)
            budgets = [self.config.budget_of(spec, algorithm) for spec in self.config.instances]
            if self.config.tuning and algorithm in self.config.tuned:
                budgets.append(self.config.tuning.budget)
            for timed in {budget.evaluations is None for budget in budgets}:
                check_command(algorithm, timed)

    def size(self, spec: InstanceSpec) -> tuple[int, int]:
        if spec.size is None and spec.name not in self._sizes:
            with warnings.catch_warnings(action="ignore", category=InputWarning):  # its own job gives them
                instance = build_instance(spec)
            self._sizes[spec.name] = instance.n_jobs, instance.n_machines
        return spec.size or self._sizes[spec.name]

    def code(self, algorithm: Algorithm) -> str:
        """A hash of the source that decides an algorithm's results."""
        if algorithm.name not in self._code:
            self._code[algorithm.name] = solver_fingerprint(solver_of(algorithm)) + hash_files(code_of(algorithm))
        return self._code[algorithm.name]

    def instance_job(self, spec: InstanceSpec) -> str:
        """A file counts by its content, so that neither its time stamp nor its size matters."""
        source = "upmsp.formats.read" if spec.own else "upmsp.problem.generator"
        content = hash_files(path for path in (spec.file, spec.setups) if path)
        return job(instance=spec.model_copy(update={"budget": None}), content=content, code=fingerprint(source))

    def solve_job(self, spec: InstanceSpec, algorithm: Algorithm) -> str:
        runner = self._runner(algorithm, self.config.budget_of(spec, algorithm))
        return job(runner=runner, code=self.code(algorithm))

    def tune_job(self, algorithm: Algorithm) -> str:
        tuning = self.config.tuning
        assert tuning is not None
        return job(
            runner=self._runner(algorithm, tuning.budget),
            tuning=tuning.model_copy(update={"spaces": {algorithm.name: tuning.spaces[algorithm.name]}}),
            code=self.code(algorithm) + hash_files([PACKAGE / "study/running/tuning.py"]),
        )

    def memory_mb(self, spec: InstanceSpec) -> int:
        """Reading a table of setups from JSON takes far more memory than searching does."""
        jobs, machines = self.size(spec)
        return 800 + 60 * machines * jobs * jobs // 10**6

    def solve_cost(self, spec: InstanceSpec, algorithm: Algorithm, budget: Budget | None = None) -> Cost:
        budget, threads = budget or self.config.budget_of(spec, algorithm), self.config.threads_of(algorithm)
        limit = budget.time_limit(self.size(spec)[0])
        seconds = limit or (budget.evaluations or 0) / (ASSUMED_RATE * threads)
        longest = (limit or 10 * seconds) if algorithm.built_in else timeout_of(algorithm, limit)
        return Cost(seconds + START_SECONDS, threads, algorithm.memory_mb or self.memory_mb(spec), longest)

    def tune_cost(self, algorithm: Algorithm) -> Cost:
        tuning = self.config.tuning
        assert tuning is not None
        runs = tuning.trials * tuning.seeds + 2 * tuning.validation_seeds
        costs = [self.solve_cost(spec, algorithm, tuning.budget) for spec in self.training]
        saved = START_SECONDS if algorithm.built_in else 0  # its runs share one process
        return Cost(
            runs * sum(cost.seconds - saved for cost in costs) + 2 * START_SECONDS,
            costs[0].threads,
            sum(cost.memory_mb for cost in costs),
            runs * sum(cost.longest_seconds for cost in costs),
        )

    def stages(self) -> list[dict[str, Cost]]:
        """The jobs that take time, by output file: first the tunings, then the runs."""
        self._check_files()
        config, layout = self.config, self.layout
        runs: dict[str, Cost] = {}
        for spec in config.instances:
            for algorithm in config.algorithms:
                cost = self.solve_cost(spec, algorithm)
                runs |= {str(layout.run(spec.key, algorithm.key, seed)): cost for seed in config.seeds}
        return [{str(layout.tuning(algorithm.key)): self.tune_cost(algorithm) for algorithm in config.tuned}, runs]

    def __str__(self) -> str:
        config = self.config
        counts = {"instance": len(config.instances), "algorithm": len(config.algorithms), "run": config.runs}
        shape = " x ".join(counted(count, word) for word, count in counts.items())
        guess = " (so the time is a guess)" if config.budget.evaluations else ""
        return f"Study {config.study}: {shape}, budget {config.budget}{guess}."

    def _runner(self, algorithm: Algorithm, budget: Budget) -> Runner:
        bare = algorithm.model_copy(update={"threads": None, "budget": None, "memory_mb": None})
        return Runner(algorithm=bare, threads=self.config.threads_of(algorithm), budget=budget)


def _check_references(config: Config, source: str) -> None:
    names = [spec.name for spec in config.instances]
    for comparison in config.comparisons:
        place, reference = f"{source}: comparisons: {comparison.name}: reference: points", comparison.reference
        for name in reference.points:
            if name not in names:
                raise InputError(f"{place}: {unknown('instance', name, names)}")
        missing = [name for name in names if name not in reference.points]
        if reference.rule == "fixed" and missing:
            raise InputError(f"{place}: the rule is fixed, but {missing[0]} has no point")
    if config.best_known is not None and not Path(config.best_known).is_dir():
        raise InputError(f"{source}: best_known: {config.best_known} is not a folder")

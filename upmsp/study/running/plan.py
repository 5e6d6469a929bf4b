"""A study as Snakemake needs it: what each job depends on, and what it will cost."""

import json
import warnings
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from upmsp.errors import InputError, InputWarning
from upmsp.phrases import counted
from upmsp.problem.limits import BOUND_MEMORY_MB
from upmsp.study.config.schema import Budget, key_of, unknown
from upmsp.study.config.settings import Algorithm, Config, InstanceSpec
from upmsp.study.layout import Layout
from upmsp.study.running.adoption import adopt
from upmsp.study.running.agenda import Agenda
from upmsp.study.running.external import check_command, programs_of, source_of, timeout_of
from upmsp.study.running.fingerprint import RETIMING, fingerprint, hash_files
from upmsp.study.running.forecast import START_SECONDS, Cost, job_memory_mb, solver_memory_mb
from upmsp.study.running.instances import build_instance, find_instances, with_siblings
from upmsp.study.running.keys import InstanceFacts
from upmsp.study.running.runs import Runner
from upmsp.study.running.slots import State
from upmsp.study.running.store import Store
from upmsp.study.running.study import Setup, Study, runner_of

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
        self._facts: dict[str, tuple[str, InstanceFacts]] = {}
        self._hashes: dict[str, tuple[str, str]] = {}

    @classmethod
    def of(cls, mapping: Mapping[str, Any], source: str = "config") -> "Plan":
        """Check a config, and add the files in its instance folder."""
        config = Config.parse(mapping, source)
        config = config.model_copy(update={"instances": [with_siblings(spec) for spec in config.instances]})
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
            self.source(algorithm)
            budgets = [self.config.budget_of(spec, algorithm) for spec in self.config.instances]
            if self.config.tuning and algorithm in self.config.tuned:
                budgets.append(self.config.tuning.budget)
            for timed in {budget.evaluations is None for budget in budgets}:
                check_command(algorithm, timed)

    def size(self, spec: InstanceSpec) -> tuple[int, int]:
        return spec.size or (self.facts(spec).jobs, self.facts(spec).machines)

    def facts(self, spec: InstanceSpec) -> InstanceFacts:
        """An instance is built for these unless the study's last start built it in the same way."""
        if spec.name not in self._facts:
            recipe = hash_files([], job(**self._recipe(spec)))
            facts = self._last.instances.get(recipe) if self._last else None
            if facts is None:
                with warnings.catch_warnings(action="ignore", category=InputWarning):  # its own job gives them
                    built = build_instance(spec)
                facts = InstanceFacts(
                    name=spec.name,
                    checksum=built.checksum,
                    jobs=built.n_jobs,
                    machines=built.n_machines,
                    families=len(built.family_setups.times[0]) if built.family_setups else 0,
                )
            self._facts[spec.name] = recipe, facts
        return self._facts[spec.name][1]

    @cached_property
    def _last(self) -> Setup | None:
        return Setup.last_of(self.layout)

    def source(self, algorithm: Algorithm) -> str:
        if algorithm.name not in self._hashes:
            self._hashes[algorithm.name] = source_of(algorithm), programs_of(algorithm)
        return self._hashes[algorithm.name][0]

    def agenda(self) -> Agenda:
        """Adopts what lies outside the store, and looks up every run."""
        config, layout, store = self.config, self.layout, Store(self.layout.store, writes=False)
        for spec in config.instances + self.training:
            self.facts(spec)
        sources = {algorithm.name: self.source(algorithm) for algorithm in config.algorithms}
        setup = Setup(config=config, instances=dict(sorted(self._facts.values())), sources=sources)
        agenda = Agenda(layout, store, setup.model_dump_json(), adopt(layout, store, config))
        study = Study(setup, layout, store)
        for slot in study.slots():
            # A tuning that is due may change the parameters. If it does not, each job finds its run in the store.
            is_tuning_due = agenda.states.get(str(layout.tuning(key_of(slot.algorithm)))) is State.DUE
            if slot.path and not (slot.key.kind == "runs" and is_tuning_due):
                agenda.note(slot, found := slot.find(store))
                agenda.states[str(slot.path)] = found.state
                if found.state is State.STORED and found.entry:
                    agenda.stored[str(slot.path)] = job(entry=found.entry.path, labels=slot.labels)
        agenda.states = dict.fromkeys(map(str, study.files()), State.DUE) | agenda.states
        return agenda

    def instance_job(self, spec: InstanceSpec) -> str:
        return job(**self._recipe(spec), checksum=self.facts(spec).checksum)

    def _recipe(self, spec: InstanceSpec) -> dict[str, Any]:
        """A file counts by its content, so that neither its time stamp nor its size matters."""
        source = "upmsp.formats.read" if spec.own else "upmsp.problem.generator"
        content = hash_files(spec.files)
        return {"instance": spec.model_copy(update={"budget": None}), "content": content, "code": fingerprint(source)}

    def solve_job(self, spec: InstanceSpec, algorithm: Algorithm) -> str:
        runner = self._runner(algorithm, self.config.budget_of(spec, algorithm))
        return job(
            study=self.config.study, runner=runner, instance=self.facts(spec), tuned=algorithm in self.config.tuned
        )

    def tune_job(self, algorithm: Algorithm) -> str:
        tuning = self.config.tuning
        assert tuning is not None
        return job(
            study=self.config.study,
            runner=self._runner(algorithm, tuning.budget),
            tuning=tuning.model_copy(update={"spaces": {algorithm.name: tuning.spaces[algorithm.name]}}),
            training=list(map(self.facts, self.training)),
        )

    def bound_job(self, spec: InstanceSpec) -> str:
        config = self.config
        return job(study=config.study, instance=self.facts(spec), budget=config.bound, threads=config.threads)

    @cached_property
    def smallest(self) -> InstanceSpec:
        """Where a user's algorithm gets its second try."""
        return min(self.config.instances, key=self.size)

    def preparations(self, algorithm: Algorithm) -> list[str]:
        """The markers that an algorithm's runs wait for: it is compiled, and if it is a user's, it has been tried."""
        markers = [self.layout.warm(solver_of(algorithm))]
        if algorithm.smoke_test and not algorithm.built_in:
            settings = hash_files([], job(runner=self._runner(algorithm, algorithm.budget or self.config.budget)))
            markers.append(self.layout.smoke_test(algorithm.key, settings))
        return list(map(str, markers))

    def memory_mb(self, *specs: InstanceSpec) -> int:
        """Of a job that reads these instances."""
        return job_memory_mb(map(self._size_of_setups, specs))

    def _size_of_setups(self, spec: InstanceSpec) -> tuple[int, int]:
        jobs, machines = self.size(spec)
        families = self.facts(spec).families if spec.own else spec.families or None
        return jobs if families is None else min(families, jobs), machines

    def solve_cost(self, spec: InstanceSpec, algorithm: Algorithm, budget: Budget | None = None) -> Cost:
        budget, threads = budget or self.config.budget_of(spec, algorithm), self.config.threads_of(algorithm)
        limit = budget.time_limit(self.size(spec)[0])
        seconds = limit or (budget.evaluations or 0) / (ASSUMED_RATE * threads)
        longest = (limit or 10 * seconds) if algorithm.built_in else timeout_of(algorithm, limit)
        return Cost(seconds + START_SECONDS, threads, self._memory_mb(algorithm, spec), longest)

    def _memory_mb(self, algorithm: Algorithm, *specs: InstanceSpec) -> int:
        return algorithm.memory_mb or self.memory_mb(*specs) + solver_memory_mb(
            algorithm.built_in, algorithm.parameters
        )

    def tune_cost(self, algorithm: Algorithm) -> Cost:
        tuning = self.config.tuning
        assert tuning is not None
        runs = tuning.trials * tuning.seeds + 2 * tuning.validation_seeds
        costs = [self.solve_cost(spec, algorithm, tuning.budget) for spec in self.training]
        saved = START_SECONDS if algorithm.built_in else 0  # its runs share one process
        return Cost(
            runs * sum(cost.seconds - saved for cost in costs) + 2 * START_SECONDS,
            costs[0].threads,
            self._memory_mb(algorithm, *self.training),
            runs * sum(cost.longest_seconds for cost in costs),
        )

    def bound_cost(self, spec: InstanceSpec) -> Cost:
        assert self.config.bound is not None
        seconds = self.config.bound.time_limit(self.size(spec)[0]) or 0
        return Cost(seconds + START_SECONDS, self.config.threads, self.memory_mb(spec) + BOUND_MEMORY_MB, seconds)

    def stages(self) -> list[dict[str, Cost]]:
        """The jobs that take time, by output file: first the tunings, then the runs and bounds."""
        self._check_files()
        config, layout = self.config, self.layout
        runs: dict[str, Cost] = {}
        for spec in config.instances:
            for algorithm in config.algorithms:
                cost = self.solve_cost(spec, algorithm)
                runs |= {str(layout.run(spec.key, algorithm.key, seed)): cost for seed in config.seeds}
            if config.bound:
                runs[str(layout.bound(spec.key))] = self.bound_cost(spec)
        return [{str(layout.tuning(algorithm.key)): self.tune_cost(algorithm) for algorithm in config.tuned}, runs]

    def __str__(self) -> str:
        config = self.config
        counts = {"instance": len(config.instances), "algorithm": len(config.algorithms), "run": config.runs}
        shape = " x ".join(counted(count, word) for word, count in counts.items())
        guess = " (so the time is a guess)" if config.budget.evaluations else ""
        return f"Study {config.study}: {shape}, budget {config.budget}{guess}."

    def _runner(self, algorithm: Algorithm, budget: Budget) -> Runner:
        runner = runner_of(self.config, algorithm, budget, self.source(algorithm))
        return runner.model_copy(update={"programs": self._hashes[algorithm.name][1]})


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

"""A study as Snakemake needs it: what each job depends on, and which are due."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from upmsp.errors import InputError, InputWarning
from upmsp.files import hash_files
from upmsp.fingerprint import fingerprint
from upmsp.phrases import counted
from upmsp.problem.limits import BOUND_MEMORY_MB
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.instances import InstanceSpec
from upmsp.study.config.schema import BudgetSpec, key_of, unknown
from upmsp.study.config.settings import Config
from upmsp.study.fairness import MOST_ATTEMPTS
from upmsp.study.layout import Layout
from upmsp.study.own_code.checks import check_own_algorithm
from upmsp.study.own_code.identity import Code, read_code
from upmsp.study.own_code.imports import ImportScanner
from upmsp.study.running.agenda import Agenda, job_param
from upmsp.study.running.forecast import START_SECONDS, Cost, job_memory_mb, solver_memory_mb
from upmsp.study.running.instances import build_instance, find_instances, with_siblings
from upmsp.study.running.runs import timeout_of
from upmsp.study.store.entries import Store
from upmsp.study.store.items import State
from upmsp.study.store.keys import InstanceFacts, RunSpec, code_terms
from upmsp.study.store.migration import adopt, assume_all_imports
from upmsp.study.store.study import StartRecord, Study, run_spec_of
from upmsp.study.store.versions import RETIMING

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

    def solve_cost(self, spec: InstanceSpec, algorithm: Algorithm, budget: BudgetSpec | None = None) -> Cost:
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


class StudyPlan(Costs):
    """The jobs of a study that compares algorithms."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._facts: dict[str, tuple[str, InstanceFacts]] = {}
        self._code: dict[str, Code] = {}
        self._scanner = ImportScanner()

    @classmethod
    def of(cls, mapping: Mapping[str, Any], source: str = "config") -> "StudyPlan":
        return cls(checked_config(mapping, source))

    @classmethod
    def as_started(cls, start_record: StartRecord) -> "StudyPlan":
        """Return the plan with which a study was started, whatever has been edited since."""
        plan = cls(start_record.config)
        plan._facts = {facts.name: (recipe, facts) for recipe, facts in start_record.instances.items()}
        plan._code = dict(start_record.sources)
        return plan

    def changes(self, now: "StudyPlan") -> list[str]:
        """Name the instances and the code that differ in a plan that was `now` made from the same settings."""
        before, after = (
            {spec.name: plan.facts(spec).checksum for spec in plan.config.instances + plan.config.training}
            for plan in (self, now)
        )
        changes = [f"the instance {name}" for name in before | after if before.get(name) != after.get(name)]
        for algorithm in self.config.algorithms:
            if change := self.code(algorithm).change_in(algorithm):
                changes.append(f"the code of {algorithm.name}: {change}")
        return changes

    def facts(self, spec: InstanceSpec) -> InstanceFacts:
        """An instance is built for these unless the study's last start built it in the same way."""
        if spec.name not in self._facts:
            recipe = hash_files([], job_param(**self._recipe(spec)))
            facts = self._last.instances.get(recipe) if self._last else None
            if facts is None:
                with warnings.catch_warnings(action="ignore", category=InputWarning):  # its own job gives them
                    built = build_instance(spec)
                facts = InstanceFacts.of(spec.name, built)
            self._facts[spec.name] = recipe, facts
        return self._facts[spec.name][1]

    @cached_property
    def _last(self) -> StartRecord | None:
        return StartRecord.last_of(self.layout)

    def code(self, algorithm: Algorithm) -> Code:
        if algorithm.name not in self._code:
            self._code[algorithm.name] = read_code(algorithm, self._scanner)
        return self._code[algorithm.name]

    def agenda(self) -> Agenda:
        """Adopts what lies outside the store, and looks up every run."""
        config, layout, store = self.config, self.layout, Store(self.layout.store, writes=False)
        for spec in config.instances + config.training:
            self.facts(spec)
        sources = {algorithm.name: self.code(algorithm) for algorithm in config.algorithms}
        start_record = StartRecord(config=config, instances=dict(sorted(self._facts.values())), sources=sources)
        agenda = Agenda(layout, store, start_record.model_dump_json(), adopt(layout, store, config))
        own = {each.name: code_terms(each, self.code(each)) for each in config.algorithms if not each.built_in}
        agenda.assumed_imports = assume_all_imports(store, own)
        study = Study(start_record, layout, store)
        for item in study.work_items():
            # A tuning that is due may change the parameters. If it does not, each job finds its run in the store.
            is_tuning_due = agenda.states.get(str(layout.tuning(key_of(item.algorithm)))) is State.DUE
            if item.path and not (item.key.kind == "runs" and is_tuning_due):
                agenda.note(item, found := item.find(store))
                agenda.states[str(item.path)] = found.state
                if found.state is State.STORED and found.entry:
                    agenda.stored[str(item.path)] = job_param(entry=found.entry.path, labels=item.labels)
        agenda.states = dict.fromkeys(map(str, study.files()), State.DUE) | agenda.states
        return agenda

    def instance_job(self, spec: InstanceSpec) -> str:
        return job_param(**self._recipe(spec), checksum=self.facts(spec).checksum)

    def _recipe(self, spec: InstanceSpec) -> dict[str, Any]:
        """A file counts by its content, so that neither its time stamp nor its size matters."""
        source = "upmsp.formats.read" if spec.own else "upmsp.problem.generator"
        content = hash_files(spec.files)
        return {"instance": spec.model_copy(update={"budget": None}), "content": content, "code": fingerprint(source)}

    def solve_job(self, spec: InstanceSpec, algorithm: Algorithm) -> str:
        runner = self._runner(algorithm, self.config.budget_of(spec, algorithm))
        return job_param(
            study=self.config.study, runner=runner, instance=self.facts(spec), tuned=algorithm in self.config.tuned
        )

    def tune_job(self, algorithm: Algorithm) -> str:
        tuning = self.config.tuning
        assert tuning is not None
        return job_param(
            study=self.config.study,
            runner=self._runner(algorithm, tuning.budget),
            tuning=tuning.model_copy(update={"spaces": {algorithm.name: tuning.spaces[algorithm.name]}}),
            training=list(map(self.facts, self.config.training)),
        )

    def bound_job(self, spec: InstanceSpec) -> str:
        config = self.config
        return job_param(study=config.study, instance=self.facts(spec), budget=config.bound, threads=config.threads)

    @cached_property
    def smallest(self) -> InstanceSpec:
        """Where a user's algorithm gets its second try."""
        return min(self.config.instances, key=self.size)

    def preparations(self, algorithm: Algorithm) -> list[str]:
        """The markers that an algorithm's runs wait for: it is compiled, and if it is a user's, it has been tried."""
        markers = [self.layout.warm(solver_of(algorithm))]
        if algorithm.smoke_test and not algorithm.built_in:
            settings = hash_files([], job_param(runner=self._runner(algorithm, algorithm.budget or self.config.budget)))
            markers.append(self.layout.smoke_test(algorithm.key, settings))
        return list(map(str, markers))

    def stages(self) -> list[dict[str, Cost]]:
        """Also reads the users' files, so that a bad one stops the study before anything has run."""
        for spec in self.config.instances + self.config.training:
            self.size(spec)
        for algorithm in self.config.algorithms:
            self.code(algorithm)
            check_own_algorithm(self.config, algorithm, self._scanner)
        return super().stages()

    def __str__(self) -> str:
        config = self.config
        counts = {"instance": len(config.instances), "algorithm": len(config.algorithms), "run": config.runs}
        shape = " x ".join(counted(count, word) for word, count in counts.items())
        guess = " (so the time is a guess)" if config.budget.evaluations else ""
        return f"Study {config.study}: {shape}, budget {config.budget}{guess}."

    def _runner(self, algorithm: Algorithm, budget: BudgetSpec) -> RunSpec:
        return run_spec_of(self.config, algorithm, budget, self.code(algorithm))


def solver_of(algorithm: Algorithm) -> str:
    return algorithm.built_in or RETIMING


def checked_config(mapping: Mapping[str, Any], source: str) -> Config:
    """With the files in its instance folder added."""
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
    return config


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

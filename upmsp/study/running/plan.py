"""The plan of a study that compares algorithms: which jobs it has, what each depends on, and what each costs.

The rule files know it as PLAN. It has nothing to do with the plans of a shop, which are solutions. A method named
`..._job` returns the param of a rule, which holds all that its job needs, and one named `..._cost` its resources.
`StudyPlan.agenda` asks the store which of the jobs are due.
"""

import warnings
from collections.abc import Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from upmsp.errors import InputError, InputWarning
from upmsp.files import hash_files
from upmsp.fingerprint import fingerprint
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
from upmsp.study.running.forecast import (
    OTHER_SECONDS,
    START_SECONDS,
    Cost,
    job_memory_mb,
    reporting_job,
    solver_memory_mb,
)
from upmsp.study.running.instances import build_instance, find_instances, with_siblings
from upmsp.study.running.runs import WITH_RULES
from upmsp.study.store.entries import Store
from upmsp.study.store.items import State
from upmsp.study.store.keys import InstanceFacts, RunSpec, code_terms
from upmsp.study.store.migration import adopt, assume_all_imports
from upmsp.study.store.provenance import Software, keep_sources
from upmsp.study.store.study import StartRecord, Study, run_spec_of
from upmsp.study.store.versions import RETIMING

_ASSUMED_RATE = 500_000
"""Evaluations a second and thread: a low guess, to size the jobs of a study with budgets in evaluations."""
_SLOWEST_FACTOR = 10
"""A cluster allows a job with a budget in evaluations this many times its guessed time."""
_MEASURING_JOBS = 4
"""Each instance has one for its reference points, its measures, its figures and its page."""


class StudyPlan:
    """The jobs of a study that compares algorithms.

    It reads each instance and each user's code once, so all jobs of a launch agree on them.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        self.layout = Layout(config.study)
        self._facts: dict[str, tuple[str, InstanceFacts]] = {}  # By name, each after the hash of its recipe.
        self._code: dict[str, Code] = {}
        self._scanner = ImportScanner()
        self._environment: str | None = None

    @classmethod
    def of(cls, mapping: Mapping[str, Any], source: str = "config") -> "StudyPlan":
        """Check a config and return its plan. `source` names the config in messages."""
        return cls(_checked_config(mapping, source))

    @classmethod
    def as_started(cls, start_record: StartRecord) -> "StudyPlan":
        """Return the plan with which a study was started, whatever has been edited since."""
        plan = cls(start_record.config)
        plan._facts = {facts.name: (recipe, facts) for recipe, facts in start_record.instances.items()}
        plan._code, plan._environment = dict(start_record.sources), start_record.environment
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
        """Return an instance's checksum and size. It is built for them, unless the last start built it alike."""
        if spec.name not in self._facts:
            recipe = hash_files([], job_param(**self._recipe(spec)))
            facts = self._last_start.instances.get(recipe) if self._last_start else None
            if facts is None:
                with warnings.catch_warnings(action="ignore", category=InputWarning):  # Its own job gives them.
                    built = build_instance(spec)
                facts = InstanceFacts.of(spec.name, built)
            self._facts[spec.name] = recipe, facts
        return self._facts[spec.name][1]

    def code(self, algorithm: Algorithm) -> Code:
        """Return an algorithm's code as it was when this plan first read it."""
        if algorithm.name not in self._code:
            self._code[algorithm.name] = read_code(algorithm, self._scanner)
        return self._code[algorithm.name]

    def agenda(self) -> Agenda:
        """Look up every work item in the store, after adopting older results, and return what is left to do.

        Nothing is written until `Agenda.start`.
        """
        config, layout = self.config, self.layout
        store = Store(layout.store, writes=False)
        for spec in config.instances + config.training:
            self.facts(spec)
        sources = {algorithm.name: self.code(algorithm) for algorithm in config.algorithms}
        software = Software.installed(config.algorithms, self._scanner)
        self._environment, instances = software.name, dict(sorted(self._facts.values()))
        start_record = StartRecord(config=config, instances=instances, sources=sources, environment=software.name)
        agenda = Agenda(layout, store, start_record.model_dump_json(), adopt(layout, store, config))
        agenda.keep_provenance = partial(self._keep_provenance, software)
        terms = {own.name: code_terms(own, self.code(own)) for own in config.algorithms if not own.built_in}
        agenda.assumed_imports = assume_all_imports(store, terms)
        study = Study(start_record, layout, store)
        for item in study.work_items():
            # A tuning that is due may change the parameters. If it does not, each job finds its run in the store.
            is_tuning_due = agenda.states.get(str(layout.tuning(key_of(item.algorithm)))) is State.DUE
            if item.path and not (item.key.kind == "runs" and is_tuning_due):
                agenda.note_if_outdated(item, found := item.find(store))
                agenda.states[str(item.path)] = found.state
                if found.state is State.STORED and found.entry:
                    agenda.stored[str(item.path)] = job_param(entry=found.entry.path, labels=item.labels)
        agenda.states = dict.fromkeys(map(str, study.files()), State.DUE) | agenda.states
        return agenda

    def instance_job(self, spec: InstanceSpec) -> str:
        """Return the param of the job that writes an instance's file."""
        return job_param(**self._recipe(spec), checksum=self.facts(spec).checksum)

    def solve_job(self, spec: InstanceSpec, algorithm: Algorithm) -> str:
        """Return a `SolveJob` as JSON: the param of all runs of an algorithm on an instance."""
        runner = self._run_spec(algorithm, self.config.budget_of(spec, algorithm))
        return job_param(
            study=self.config.study,
            runner=runner,
            instance=self.facts(spec),
            tuned=algorithm in self.config.tuned,
            environment=self._environment,
        )

    def tune_job(self, algorithm: Algorithm) -> str:
        """Return a `TuneJob` as JSON: the param of the job that tunes an algorithm."""
        tuning = self.config.tuning
        assert tuning is not None
        return job_param(
            study=self.config.study,
            runner=self._run_spec(algorithm, tuning.budget),
            tuning=tuning.model_copy(update={"spaces": {algorithm.name: tuning.spaces[algorithm.name]}}),
            training=list(map(self.facts, self.config.training)),
        )

    def bound_job(self, spec: InstanceSpec) -> str:
        """Return a `BoundJob` as JSON: the param of the job that bounds an instance."""
        config = self.config
        return job_param(study=config.study, instance=self.facts(spec), budget=config.bound, threads=config.threads)

    @cached_property
    def smallest(self) -> InstanceSpec:
        """The instance with the fewest jobs, on which a user's algorithm gets the second try of its smoke test."""
        return min(self.config.instances, key=self.size)

    def compiled_marker(self, solver: str) -> Path:
        """Return the file that says that a solver is compiled, with its kernels for rules if an instance has any."""
        specs = self.config.instances + self.config.training
        has_rules = any(self.facts(spec).has_rules for spec in specs if spec.own)
        return self.layout.warm_marker(solver + WITH_RULES if has_rules else solver)

    def preparations(self, algorithm: Algorithm) -> list[str]:
        """Return the markers that an algorithm's runs wait for: of compiling, and of a user's smoke test."""
        markers = [self.compiled_marker(algorithm.built_in or RETIMING)]
        if algorithm.smoke_test and not algorithm.built_in:
            settings = hash_files(
                [], job_param(runner=self._run_spec(algorithm, algorithm.budget or self.config.budget))
            )
            markers.append(self.layout.smoke_test(algorithm.key, settings))
        return list(map(str, markers))

    def size(self, spec: InstanceSpec) -> tuple[int, int]:
        """Return the numbers of jobs and machines of an instance. Only a user's file has to be read for that."""
        return spec.size or (self.facts(spec).jobs, self.facts(spec).machines)

    def memory_mb(self, *specs: InstanceSpec) -> int:
        """Return the memory in MB of a job that reads these instances, without that of any search."""
        return job_memory_mb(map(self._size_of_setups, specs))

    def solve_cost(self, spec: InstanceSpec, algorithm: Algorithm, budget: BudgetSpec | None = None) -> Cost:
        """Return the time, threads and memory that one run needs, under `budget` or else under the config's."""
        budget = budget or self.config.budget_of(spec, algorithm)
        threads = self.config.threads_of(algorithm)
        limit = budget.time_limit(self.size(spec)[0])
        seconds = limit or (budget.evaluations or 0) / (_ASSUMED_RATE * threads)
        longest = (limit or _SLOWEST_FACTOR * seconds) if algorithm.built_in else algorithm.timeout_for(limit)
        attempts = MOST_ATTEMPTS if limit else 1
        seconds += START_SECONDS * (1 if algorithm.built_in else 2)
        return Cost(seconds, threads, self._search_memory_mb(algorithm, spec), attempts * longest)

    def tune_cost(self, algorithm: Algorithm) -> Cost:
        """Return the cost of an algorithm's tuning: all its trials, and the runs on fresh seeds."""
        tuning = self.config.tuning
        assert tuning is not None
        runs = tuning.trials * tuning.seeds + 2 * tuning.validation_seeds
        costs = [self.solve_cost(spec, algorithm, tuning.budget) for spec in tuning.instances]
        return Cost(
            runs * sum(cost.seconds - START_SECONDS for cost in costs) + OTHER_SECONDS,  # The runs share one job.
            costs[0].threads,
            self._search_memory_mb(algorithm, *tuning.instances),
            runs * sum(cost.longest_seconds for cost in costs),
        )

    def bound_cost(self, spec: InstanceSpec) -> Cost:
        """Return the cost of an instance's lower bound."""
        assert self.config.bound is not None
        seconds = self.config.bound.time_limit(self.size(spec)[0]) or 0
        return Cost(seconds + START_SECONDS, self.config.threads, self.memory_mb(spec) + BOUND_MEMORY_MB, seconds)

    def stages(self) -> list[dict[str, Cost]]:
        """Return the costs of the long jobs by output file: one dict of tunings, then one of runs and bounds.

        The user's files are checked first, so that a bad one stops the study before anything has run.
        """
        self._check_users_files()
        config, layout = self.config, self.layout
        runs: dict[str, Cost] = {}
        for spec in config.instances:
            for algorithm in config.algorithms:
                cost = self.solve_cost(spec, algorithm)
                runs |= {str(layout.run(spec.key, algorithm.key, seed)): cost for seed in config.seeds}
            if config.bound:
                runs[str(layout.bound(spec.key))] = self.bound_cost(spec)
        return [{str(layout.tuning(algorithm.key)): self.tune_cost(algorithm) for algorithm in config.tuned}, runs]

    def other_stages(self) -> list[dict[str, Cost]]:
        """Return the costs of the jobs that `stages` leaves out: those that build instances, measure and report."""
        config = self.config
        building = {
            spec.key: Cost(START_SECONDS, 1, self.memory_mb(spec), 0) for spec in config.instances + config.training
        }
        runs = len(config.algorithms) * config.runs
        measuring = {
            f"{spec.key} {job}": reporting_job(self.memory_mb(spec), runs, self.size(spec)[0])
            for spec in config.instances
            for job in range(_MEASURING_JOBS)
        }
        summing_up = reporting_job(self.memory_mb(), runs * len(config.instances))
        return [building, measuring, {"tables": summing_up}, {"index": summing_up}]

    def __str__(self) -> str:
        config = self.config
        guess = " (so the time is a guess)" if config.budget.evaluations else ""
        return f"Study {config.study}: {config.shape}, budget {config.budget}{guess}."

    @cached_property
    def _last_start(self) -> StartRecord | None:
        """The record of the study's previous start, if it has one."""
        return StartRecord.last_of(self.layout)

    def _keep_provenance(self, software: Software) -> None:
        """Write the environment and the source of the user's algorithms into the store."""
        software.keep(self.layout.store)
        codes = [(own, self.code(own)) for own in self.config.algorithms if not own.built_in]
        keep_sources(self.layout.store, codes, self._scanner)

    def _recipe(self, spec: InstanceSpec) -> dict[str, Any]:
        """Return all that an instance is built from: its entry, a hash of its files, and the source that builds it.

        A file counts by its content, so that neither its time stamp nor its size matters.
        """
        source = "upmsp.formats.read" if spec.own else "upmsp.problem.generator"
        content = hash_files(spec.files)
        return {"instance": spec.model_copy(update={"budget": None}), "content": content, "code": fingerprint(source)}

    def _check_users_files(self) -> None:
        """Read every instance file and algorithm of the user's, which raises an InputError for a bad one."""
        for spec in self.config.instances + self.config.training:
            self.size(spec)
        for algorithm in self.config.algorithms:
            self.code(algorithm)
            check_own_algorithm(self.config, algorithm, self._scanner)

    def _size_of_setups(self, spec: InstanceSpec) -> tuple[int, int]:
        """Return how many rows an instance's table of setups has, one for each job or family, and how many machines."""
        jobs, machines = self.size(spec)
        families = self.facts(spec).families if spec.own else spec.families or None
        return jobs if families is None else min(families, jobs), machines

    def _search_memory_mb(self, algorithm: Algorithm, *specs: InstanceSpec) -> int:
        """Return the memory in MB to ask for when an algorithm searches these instances, unless its entry gives one."""
        search = self.config.memory_limit_of(algorithm) or solver_memory_mb(algorithm.built_in, algorithm.parameters)
        return algorithm.memory_mb or self.memory_mb(*specs) + search

    def _run_spec(self, algorithm: Algorithm, budget: BudgetSpec) -> RunSpec:
        return run_spec_of(self.config, algorithm, budget, self.code(algorithm))


def _checked_config(mapping: Mapping[str, Any], source: str) -> Config:
    """Check a config, also against the file system, and add the files in its instance folder to its instances."""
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
    """Refuse fixed reference points that are missing or name no instance, and a `best_known` that is no folder."""
    names = [spec.name for spec in config.instances]
    for comparison in config.comparisons:
        place = f"{source}: comparisons: {comparison.name}: reference: points"
        reference = comparison.reference
        for name in reference.points:
            if name not in names:
                raise InputError(f"{place}: {unknown('instance', name, names)}")
        missing = [name for name in names if name not in reference.points]
        if reference.rule == "fixed" and missing:
            raise InputError(f"{place}: the rule is fixed, but {missing[0]} has no point")
    if config.best_known is not None and not Path(config.best_known).is_dir():
        raise InputError(f"{source}: best_known: {config.best_known} is not a folder")

"""A study as Snakemake needs it: what each job depends on, and which are due."""

import json
import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from pydantic import BaseModel

from upmsp.errors import InputWarning
from upmsp.files import hash_files
from upmsp.fingerprint import fingerprint
from upmsp.phrases import counted
from upmsp.study.config.schema import Budget, key_of
from upmsp.study.config.settings import Algorithm, Config, InstanceSpec
from upmsp.study.running.agenda import Agenda
from upmsp.study.running.checks import check_own_algorithm, checked_config
from upmsp.study.running.code import Code, read_code
from upmsp.study.running.costs import Costs
from upmsp.study.running.forecast import Cost
from upmsp.study.running.imports.graph import ImportScanner
from upmsp.study.running.instances import build_instance
from upmsp.study.running.runs import Runner
from upmsp.study.running.study import Setup, Study, runner_of
from upmsp.study.store.adoption import adopt
from upmsp.study.store.entries import Store
from upmsp.study.store.keys import InstanceFacts, code_terms
from upmsp.study.store.slots import State
from upmsp.study.store.takeover import take_over_all
from upmsp.study.store.versions import RETIMING


def job(**dependencies: Any) -> str:
    """The one param of a job. Snakemake compares text reliably, and reruns the job when it changes."""
    return json.dumps(dependencies, sort_keys=True, default=_plain)


def _plain(value: Any) -> Any:
    return value.model_dump(mode="json", exclude_none=True) if isinstance(value, BaseModel) else str(value)


def solver_of(algorithm: Algorithm) -> str:
    return algorithm.built_in or RETIMING


class Plan(Costs):
    """The jobs of a study that compares algorithms."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._facts: dict[str, tuple[str, InstanceFacts]] = {}
        self._code: dict[str, Code] = {}
        self._scanner = ImportScanner()

    @classmethod
    def of(cls, mapping: Mapping[str, Any], source: str = "config") -> "Plan":
        return cls(checked_config(mapping, source))

    @classmethod
    def as_started(cls, setup: Setup) -> "Plan":
        """Return the plan with which a study was started, whatever has been edited since."""
        plan = cls(setup.config)
        plan._facts = {facts.name: (recipe, facts) for recipe, facts in setup.instances.items()}
        plan._code = dict(setup.sources)
        return plan

    def changes(self, now: "Plan") -> list[str]:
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
            recipe = hash_files([], job(**self._recipe(spec)))
            facts = self._last.instances.get(recipe) if self._last else None
            if facts is None:
                with warnings.catch_warnings(action="ignore", category=InputWarning):  # its own job gives them
                    built = build_instance(spec)
                facts = InstanceFacts.of(spec.name, built)
            self._facts[spec.name] = recipe, facts
        return self._facts[spec.name][1]

    @cached_property
    def _last(self) -> Setup | None:
        return Setup.last_of(self.layout)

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
        setup = Setup(config=config, instances=dict(sorted(self._facts.values())), sources=sources)
        agenda = Agenda(layout, store, setup.model_dump_json(), adopt(layout, store, config))
        own = {each.name: code_terms(each, self.code(each)) for each in config.algorithms if not each.built_in}
        agenda.taken_over = take_over_all(store, own)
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
            training=list(map(self.facts, self.config.training)),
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

    def _runner(self, algorithm: Algorithm, budget: Budget) -> Runner:
        return runner_of(self.config, algorithm, budget, self.code(algorithm))

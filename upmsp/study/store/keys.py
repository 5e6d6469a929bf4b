"""What makes a run, tuning or bound what it is. Names, limits and a built-in solver's version are no part."""

import json
from typing import Any

from pydantic import BaseModel

from upmsp.problem.instance import Instance
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.scalars import value_of
from upmsp.study.config.schema import BudgetSpec, key_of
from upmsp.study.config.settings import Tuning
from upmsp.study.layout import Layout
from upmsp.study.own_code.commands import words_of
from upmsp.study.own_code.identity import Code
from upmsp.study.store.entries import IMPORTS, Key
from upmsp.study.store.items import WorkItem
from upmsp.study.store.versions import BOUNDING, OWN, solver_version, tuning_version


class RunSpec(Code):
    """An algorithm with its threads and budget, and if it is a user's, with its code when the study started."""

    algorithm: Algorithm
    threads: int
    budget: BudgetSpec


class InstanceFacts(BaseModel):
    name: str
    checksum: str
    jobs: int
    machines: int
    families: int | None = None
    """The rows of its table of setups, if that is known to have fewer than one for each job."""

    @classmethod
    def of(cls, name: str, instance: Instance) -> "InstanceFacts":
        """Return the facts of an instance, under the name that the study gives it."""
        return cls(
            name=name,
            checksum=instance.checksum,
            jobs=instance.n_jobs,
            machines=instance.n_machines,
            families=len(instance.family_setups.times[0]) if instance.family_setups else 0,
        )


def run_item(layout: Layout, runner: RunSpec, instance: InstanceFacts, seed: int, tuned: dict[str, Any]) -> WorkItem:
    algorithm, labels = runner.algorithm, {"instance": instance.name, "algorithm": runner.algorithm.name}
    terms = _algorithm_terms(runner, tuned) | _instance_terms(instance, runner.budget)
    return WorkItem(
        algorithm.name,
        Key.of("runs", f"seed{seed}", terms),
        version_of(algorithm),
        labels,
        layout.run(key_of(instance.name), algorithm.key, seed),
        Key.of("failures", f"seed{seed}", terms | _failure_terms(algorithm, labels)),
        seed=seed,
        instance=instance.name,
    )


def tuning_item(layout: Layout, runner: RunSpec, tuning: Tuning, training: list[InstanceFacts]) -> WorkItem:
    algorithm = runner.algorithm
    labels = {"algorithm": algorithm.name, "instances": [instance.name for instance in training]}
    space: dict[str, list[Any]] = {
        name: [[choice, algorithm.text_of(name, choice)] for choice in each.choices]
        if each.choices
        else [each.low, each.high, each.log]
        for name, each in tuning.spaces[algorithm.name].items()
    }
    terms = _algorithm_terms(runner, {}) | {
        "training": [_instance_terms(instance, tuning.budget) for instance in training],
        "space": space,
        **tuning.model_dump(include={"trials", "seeds", "validation_seeds", "significance"}),
    }
    return WorkItem(
        algorithm.name,
        Key.of("tunings", "tuning", terms),
        tuning_version(algorithm.built_in) if algorithm.built_in else OWN,
        labels,
        layout.tuning(algorithm.key),
        Key.of("failures", "tuning", terms | _failure_terms(algorithm, labels)),
    )


def bound_item(layout: Layout, instance: InstanceFacts, budget: BudgetSpec, threads: int) -> WorkItem:
    return WorkItem(
        BOUNDING,
        Key.of("bounds", "bound", _instance_terms(instance, budget) | {"threads": threads}),
        solver_version(BOUNDING),
        {"instance": instance.name},
        layout.bound(key_of(instance.name)),
        instance=instance.name,
    )


def version_of(algorithm: Algorithm) -> str:
    """Return the installed version of an entry of the config."""
    return solver_version(algorithm.built_in) if algorithm.built_in else OWN


def solver_terms(solver: str, parameters: dict[str, Any]) -> dict[str, Any]:
    """A built-in solver takes 2, 2.0 and "2" alike. Its defaults belong to its version, and are left out."""
    values = {name: value_of(value) if isinstance(value, str) else value for name, value in parameters.items()}
    return {"solver": solver, "parameters": {name: float(v) if type(v) is int else v for name, v in values.items()}}


def code_terms(algorithm: Algorithm, code: Code) -> dict[str, Any]:
    """Return the terms that say which user's algorithm this is."""
    named = {"function": algorithm.function} if algorithm.function else {"command": words_of(algorithm)}
    return {"source": code.source, **named} | ({} if code.imports is None else {IMPORTS: code.imports})


def rounded(seconds: float | None) -> float | None:
    """So that 0.1 s for each of 3 jobs is 0.3 s."""
    return seconds and float(f"{seconds:.12g}")


def _algorithm_terms(runner: RunSpec, tuned: dict[str, Any]) -> dict[str, Any]:
    algorithm, parameters = runner.algorithm, runner.algorithm.parameters | tuned
    if algorithm.built_in:
        return {"threads": runner.threads, **solver_terms(algorithm.built_in, parameters)}
    terms = {"threads": runner.threads, **code_terms(algorithm, runner)}
    if algorithm.function:
        return terms | {"parameters": parameters}
    if any("{parameters}" in word for word in terms["command"]):
        terms["json"] = json.dumps(parameters, sort_keys=True)
    texts = {name: algorithm.text_of(name, value) for name, value in parameters.items()}
    return terms | {"parameters": texts}


def _failure_terms(algorithm: Algorithm, labels: dict[str, Any]) -> dict[str, Any]:
    """A run that has failed is repeated under other limits."""
    memory = {"memory_limit_mb": algorithm.memory_limit_mb} if algorithm.memory_limit_mb else {}
    return {"labels": labels, "timeout": algorithm.timeout, **memory}


def _instance_terms(instance: InstanceFacts, budget: BudgetSpec) -> dict[str, Any]:
    limit = rounded(budget.time_limit(instance.jobs))
    return {"instance": instance.checksum, "time_limit": limit, "evaluations": budget.evaluations}

"""Which settings make up the key of a run, tuning or bound, and the work items that carry those keys.

A key's terms hold all that can change the result: the instance's checksum, the budget, the threads, the parameters and
a user's code. Names, timeouts, memory limits and a built-in solver's version are no part of them, so changing one of
those repeats no finished run. Stored studies depend on the exact text of the terms.
"""

import json
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel, Field

from upmsp.problem.instance import Instance
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.scalars import value_of
from upmsp.study.config.schema import BudgetSpec, key_of
from upmsp.study.config.tuning import Tuning
from upmsp.study.layout import Layout
from upmsp.study.own_code.commands import words_of
from upmsp.study.own_code.identity import Code
from upmsp.study.store.entries import IMPORTS, Key
from upmsp.study.store.items import WorkItem
from upmsp.study.store.versions import BOUNDING, OWN, solver_version, tuning_version


class RunSpec(Code):
    """All that a run depends on besides its instance, its seed and any tuned parameters.

    That is an algorithm with its threads and budget. For a user's algorithm, the fields of `Code` hold its code as it
    was when the study started. `running.runs.Runner` adds the methods that make the run.
    """

    algorithm: Algorithm
    threads: int
    budget: BudgetSpec


class InstanceFacts(BaseModel):
    """What a plan needs to know of an instance without reading it again."""

    name: str
    checksum: str
    jobs: int
    machines: int
    families: int | None = None
    """The rows of its table of setups if that is by family, 0 if it has no setups, and None if this is not known."""
    has_rules: bool = Field(default=False, exclude_if=lambda has_rules: not has_rules)
    """Whether it has working hours or hard limits, which need further kernels."""

    @classmethod
    def of(cls, name: str, instance: Instance) -> "InstanceFacts":
        """Return the facts of an instance, under the name that the study gives it."""
        return cls(
            name=name,
            checksum=instance.checksum,
            jobs=instance.n_jobs,
            machines=instance.n_machines,
            families=len(instance.family_setups.times[0]) if instance.family_setups else 0,
            has_rules=bool(instance.rules),
        )


def run_item(layout: Layout, run_spec: RunSpec, instance: InstanceFacts, seed: int, tuned: dict[str, Any]) -> WorkItem:
    """Return the work item of one run. `tuned` has the parameters that the algorithm's tuning adopted."""
    return run_items(layout, run_spec, instance, [seed], tuned)[0]


def run_items(
    layout: Layout, run_spec: RunSpec, instance: InstanceFacts, seeds: Iterable[int], tuned: dict[str, Any]
) -> list[WorkItem]:
    """Return the `run_item` of each seed. They share their terms, which are worked out once."""
    algorithm = run_spec.algorithm
    labels = {"instance": instance.name, "algorithm": algorithm.name}
    terms = _algorithm_terms(run_spec, tuned) | _instance_terms(instance, run_spec.budget)
    key, failure_key = Key.of("runs", "", terms), Key.of("failures", "", terms | _failure_terms(algorithm, labels))
    version, folder = version_of(algorithm), (key_of(instance.name), algorithm.key)
    return [
        WorkItem(
            algorithm.name,
            key._replace(name=f"seed{seed}"),
            version,
            labels,
            layout.run(*folder, seed),
            failure_key._replace(name=f"seed{seed}"),
            seed=seed,
            instance=instance.name,
        )
        for seed in seeds
    ]


def tuning_item(layout: Layout, run_spec: RunSpec, tuning: Tuning, training: list[InstanceFacts]) -> WorkItem:
    """Return the work item of one algorithm's tuning on the `training` instances."""
    algorithm = run_spec.algorithm
    labels = {"algorithm": algorithm.name, "instances": [instance.name for instance in training]}
    space: dict[str, list[Any]] = {
        name: [[choice, algorithm.text_of(name, choice)] for choice in dimension.choices]
        if dimension.choices
        else [dimension.low, dimension.high, dimension.log]
        for name, dimension in tuning.spaces[algorithm.name].items()
    }
    for name, dimension in tuning.spaces[algorithm.name].items():
        if dimension.when:
            space[name].append({"when": dimension.when})
    terms = _algorithm_terms(run_spec, {}) | {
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
    """Return the work item of one instance's lower bound."""
    return WorkItem(
        BOUNDING,
        Key.of("bounds", "bound", _instance_terms(instance, budget) | {"threads": threads}),
        solver_version(BOUNDING),
        {"instance": instance.name},
        layout.bound(key_of(instance.name)),
        instance=instance.name,
    )


def version_of(algorithm: Algorithm) -> str:
    """Return the installed version of an algorithm's solver, or "own" for a user's algorithm."""
    return solver_version(algorithm.built_in) if algorithm.built_in else OWN


def solver_terms(solver: str, parameters: dict[str, Any]) -> dict[str, Any]:
    """Return the terms that say which built-in solver runs with which parameters.

    A solver takes 2, 2.0 and "2" alike, so they give one key. Its defaults belong to its version, and are left out.
    """
    values = {name: value_of(value) if isinstance(value, str) else value for name, value in parameters.items()}
    return {"solver": solver, "parameters": {name: float(v) if type(v) is int else v for name, v in values.items()}}


def code_terms(algorithm: Algorithm, code: Code) -> dict[str, Any]:
    """Return the terms that identify a user's algorithm: its function or command, its files' hash and its imports."""
    named = {"function": algorithm.function} if algorithm.function else {"command": words_of(algorithm)}
    return {"source": code.source, **named} | ({} if code.imports is None else {IMPORTS: code.imports})


def rounded_seconds(seconds: float | None) -> float | None:
    """Round a time limit to 12 digits, so that 0.1 s for each of 3 jobs has the same key as 0.3 s."""
    return float(f"{seconds:.12g}") if seconds else seconds


def _algorithm_terms(run_spec: RunSpec, tuned: dict[str, Any]) -> dict[str, Any]:
    """Return the terms of an algorithm. A command's parameters count as the text that it gets."""
    algorithm = run_spec.algorithm
    parameters = algorithm.parameters | tuned
    if algorithm.built_in:
        return {"threads": run_spec.threads, **solver_terms(algorithm.built_in, parameters)}
    terms = {"threads": run_spec.threads, **code_terms(algorithm, run_spec)}
    if algorithm.function:
        return terms | {"parameters": parameters}
    if any("{parameters}" in word for word in terms["command"]):
        terms["json"] = json.dumps(parameters, sort_keys=True)
    texts = {name: algorithm.text_of(name, value) for name, value in parameters.items()}
    return terms | {"parameters": texts}


def _failure_terms(algorithm: Algorithm, labels: dict[str, Any]) -> dict[str, Any]:
    """Return the further terms of a failure's key, so that a failed run is repeated under other limits or names."""
    memory = {"memory_limit_mb": algorithm.memory_limit_mb} if algorithm.memory_limit_mb else {}
    return {"labels": labels, "timeout": algorithm.timeout, **memory}


def _instance_terms(instance: InstanceFacts, budget: BudgetSpec) -> dict[str, Any]:
    """Return the terms of an instance, and of the budget as it works out for that instance."""
    limit = rounded_seconds(budget.time_limit(instance.jobs))
    return {"instance": instance.checksum, "time_limit": limit, "evaluations": budget.evaluations}

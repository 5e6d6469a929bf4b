"""Takes into the store the runs and tunings that lie outside it, as those of a release without one do.

What a file says of itself counts first, then Snakemake's record of its job, then the stored study.json, and last the
config of the day. So runs that were once pooled under one label are told apart.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from upmsp.errors import InputError
from upmsp.files import bytes_in
from upmsp.formats.read import read
from upmsp.pareto.result import Result
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.scalars import value_of
from upmsp.study.config.schema import BudgetSpec, key_of
from upmsp.study.config.settings import Config, Tuning
from upmsp.study.layout import Failure, Layout, read_run, read_tuning
from upmsp.study.own_code.identity import Code, source_hash
from upmsp.study.store.entries import IMPORTS, Key, Store, digest_of
from upmsp.study.store.items import WorkItem
from upmsp.study.store.keys import InstanceFacts, RunSpec, bound_item, run_item, tuning_item
from upmsp.study.store.records import recorded_job
from upmsp.study.store.versions import UNRECORDED

UNKNOWN = "unknown"
_SWEEP: dict[str, list[float]] = {"deadlines": [6], "max_arcs": [10_000], "memory_mb": [2000]}
RELEASED_DEFAULTS: dict[str, dict[str, list[float]]] = {
    "anneal": {"heat": [1]},
    "pamocs-ls": {"population": [20], "k1": [2], "k2": [1], "eggs": [4, 6, 8]},
    "mopso-ls": {"population": [20], "k1": [3], "k2": [2], "gprob": [0.4], "pprob": [0.8]},
    "exact": {"memory_mb": [800]},
    "nsga2": {"population": [100], "crossover": [0.5]},
    "milp": _SWEEP,
    "cp-sat": _SWEEP,
}
"""Those of the release without a store. A run records them among its parameters, and a key leaves them out."""
_NAMING_TERMS = ("function", "command")


def adopt(layout: Layout, store: Store, config: Config | None = None) -> list[Path]:
    """Also mends a damaged entry from its copy. Returns the file of each result that it adopted."""
    # A command may have adopted the study before its first start, but without the config, which can place a run better.
    held = {entry.digest: entry for entry in store.all_entries()} if layout.latest.exists() else {}
    adopter, adopted = _Adopter(layout, config), []
    for kind, paths in layout.copies().items():
        for path in paths:
            content = bytes_in(path) or b""  # A study under way may just be replacing it.
            if entry := held.get(digest_of(kind, content)) or held.get(digest_of("failures", content)):
                if store.read(entry) is None:
                    store.write(entry.path, content)
            elif placed := adopter.place(kind, path):
                item, failed = placed
                key = item.failure_key if failed and item.failure_key else item.key
                if digest_of(key.kind, content) not in [each.digest for each in store.entries(key) if store.read(each)]:
                    store.add(key, UNRECORDED, content)
                adopted.append(path)
    return adopted


def stored_config(layout: Layout) -> Config | None:
    with suppress(OSError, ValueError):
        return Config.model_validate_json(layout.settings.read_bytes())
    return None


def facts_of_file(layout: Layout, name: str) -> InstanceFacts:
    return InstanceFacts.of(name, read(layout.instance(key_of(name))))


def recorded_code(output: Path, algorithm: Algorithm) -> Code:
    """Return the user's code that made a file. Without a record, it is taken to be the code as it is now."""
    if "runner" in (job := recorded_job(output)):
        # The older records hold the hashes of the package and of the user's code in one string.
        source = str(job["runner"].get("source") or job.get("code", "")[16:32])
        return Code(source=source, imports=job["runner"].get("imports"))
    try:
        return Code(source=source_hash(algorithm))
    except InputError:
        return Code(source=UNKNOWN)


class _Adopter:
    def __init__(self, layout: Layout, config: Config | None) -> None:
        self._layout, self._today = layout, config
        self._facts = cache(lambda name: facts_of_file(layout, name))
        self._configs = cache(lambda: list(filter(None, (stored_config(layout), config))))

    def place(self, kind: str, path: Path) -> tuple[WorkItem, bool] | None:
        """The file's item, and whether it holds a failure. None if it is damaged, or nothing says what made it."""
        with suppress(ValueError):
            if kind == "tunings":
                return self._place_tuning(path)
            run = read_run(path)
            if kind == "bounds":
                return (self._place_bound(run), False) if isinstance(run, Result) and run.bound else None
            return (
                (self._place_failure(path, run), True) if isinstance(run, Failure) else (self._place(path, run), False)
            )
        return None

    def _place(self, path: Path, run: Result) -> WorkItem:
        solver, limit, runner = run.details.get("solver"), run.details.get("time_limit"), None
        with suppress(ValueError):
            runner = self._runner(path, run.algorithm, run.instance_name)
        if "solver" not in run.details or (runner is None and not solver):
            raise ValueError("not the run of a known algorithm")
        if solver:
            named, defaults = {*self._tuned(run.algorithm)}, RELEASED_DEFAULTS.get(solver, {})
            named |= set(runner.algorithm.parameters if runner else ())
            parameters = {n: v for n, v in run.parameters.items() if n in named or v not in defaults.get(n, [v])}
            algorithm = Algorithm.model_construct(name=run.algorithm, solver=solver, parameters=parameters)
        elif runner is None or runner.algorithm.built_in:
            algorithm = Algorithm(name=run.algorithm, command=UNKNOWN, parameters=run.parameters)
        else:
            algorithm = runner.algorithm.model_copy(update={"parameters": run.parameters})
        planned = runner.budget.evaluations if runner else None
        budget = BudgetSpec(seconds=limit) if limit else BudgetSpec(evaluations=_evaluations(run, planned))
        code = runner.model_dump(include={"source", "imports"}) if runner else {}
        made_by = RunSpec(algorithm=algorithm, threads=run.threads, budget=budget, **code)
        instance = InstanceFacts(name=run.instance_name, checksum=run.instance_checksum, jobs=0, machines=0)
        return run_item(self._layout, made_by, instance, run.seed, {})

    def _place_bound(self, run: Result) -> WorkItem:
        instance = InstanceFacts(name=run.instance_name, checksum=run.instance_checksum, jobs=0, machines=0)
        return bound_item(self._layout, instance, BudgetSpec(seconds=run.details.get("time_limit")), run.threads)

    def _place_failure(self, path: Path, failure: Failure) -> WorkItem:
        runner, tuned = self._runner(path, failure.algorithm, failure.instance), self._tuned(failure.algorithm)
        return run_item(self._layout, runner, self._facts(failure.instance), failure.seed, tuned)

    def _place_tuning(self, path: Path) -> tuple[WorkItem, bool]:
        outcome, job = read_tuning(path), recorded_job(path)
        known = [Tuning.parse(job["tuning"])] if "tuning" in job else [each.tuning for each in self._configs()]
        tuning = next((each for each in known if each and outcome.algorithm in each.spaces), None)
        if tuning is None:
            raise ValueError("nothing says how it was tuned")
        counts = {"seeds": len(outcome.seeds), "validation_seeds": len(outcome.validation_seeds)}
        tuning = tuning.model_copy(update=counts | {"trials": len(outcome.trials) or tuning.trials})
        training = list(map(self._facts, outcome.instances))
        return tuning_item(self._layout, self._runner(path, outcome.algorithm), tuning, training), outcome.failed

    def _runner(self, path: Path, name: str, instance: str | None = None) -> RunSpec:
        job = recorded_job(path)
        runner = RunSpec(**job["runner"]) if "runner" in job else self._configured(name, instance)
        spellings = runner.algorithm.spellings or self._harmless_spellings(name)
        algorithm = runner.algorithm.model_copy(update={"spellings": spellings})
        return runner.model_copy(update={"algorithm": algorithm, **dict(recorded_code(path, algorithm))})

    def _configured(self, name: str, instance: str | None) -> RunSpec:
        for config in self._configs():
            for algorithm in (each for each in config.algorithms if each.name == name):
                specs = [spec for spec in config.instances if spec.name == instance]
                budget = config.budget_of(specs[0], algorithm) if specs else algorithm.budget or config.budget
                return RunSpec(algorithm=algorithm, threads=config.threads_of(algorithm), budget=budget)
        raise ValueError(f"no config has the algorithm {name}")

    def _harmless_spellings(self, name: str) -> dict[str, list[str]]:
        """A command that was given 0.1 for 0.10, or True for true, ran as it would today."""
        spellings = [each.spellings for each in self._today.algorithms if each.name == name] if self._today else []
        return {
            parameter: [text for text in texts if type(value_of(text)) is float or text.lower() in ("true", "false")]
            for each in spellings
            for parameter, texts in (each or {}).items()
        }

    def _tuned(self, name: str) -> dict[str, Any]:
        """The file of a tuning may outlast its search space, and then no run used it."""
        with suppress(OSError, ValueError):
            if any(each.name == name for config in self._configs()[:1] for each in config.tuned):
                return read_tuning(self._layout.tuning(key_of(name))).parameters
        return {}


def _evaluations(run: Result, planned: int | None) -> int:
    """A run does not record a budget in evaluations, but a built-in solver spends exactly that unless it ends early."""
    ends_early = run.details.get("converged") or run.details.get("restarts") == 0
    if planned and (not run.details["solver"] or (ends_early and run.evaluations <= planned)):
        return planned
    return max(1, run.evaluations)


def assume_all_imports(store: Store, algorithms: Mapping[str, dict[str, Any]]) -> list[str]:
    """Take over all that belongs to these algorithms, given by name with their `code_terms`.

    Returns the names of those for which something had to be assumed.
    """
    folders = {entry.path.parent: entry for entry in store.all_entries()} if algorithms else {}
    earlier = [key for key in map(store.key_of, folders.values()) if key and key.lacks_imports]
    assumed = []
    for key in earlier:
        terms = json.loads(key.terms)
        alike = [name for name, code in algorithms.items() if all(code.get(n) == terms.get(n) for n in _NAMING_TERMS)]
        # Entries that differ in their `sources` alone have the same words.
        alike.sort(key=lambda name: algorithms[name]["source"] != terms["source"])
        if alike and assume_imports(store, key, code := algorithms[alike[0]]) != key and code[IMPORTS]:
            assumed.append(alike[0])
    return list(dict.fromkeys(assumed))


def assume_imports(store: Store, key: Key, code: dict[str, Any]) -> Key:
    """Return the key under which an earlier key's entries count, given the `code_terms` of their algorithm today.

    Entries of another version of its main file wait until that is back. They are taken over then, unless one of the
    imports has changed in the meantime.
    """
    source, noted = json.loads(key.terms)["source"], store.noted_imports(key)
    is_back = noted is not None and noted["source"] != source == code["source"]
    if noted is None or (is_back and all(noted[IMPORTS].get(name, now) == now for name, now in code[IMPORTS].items())):
        store.note_imports(key, {"source": code["source"], IMPORTS: code[IMPORTS]})
    return store.key_with_imports(key)

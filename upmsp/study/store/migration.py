"""Takes the results of earlier releases into today's store, at each start of a study and in each merge.

To adopt a run, tuning or bound is to add it to the store from a file that lies outside, as all files of the first
release do. Its key has to be worked out. What the file says of itself counts first, then Snakemake's record of its job,
then the stored study.json, and last the config of the day. So runs that were once pooled under one name are told apart.

Release 0.1 had a store, but the key of a user's algorithm did not say what its code imported. Nothing tells which
helpers and packages made those results, so they are assumed to be the ones that the study first meets. The store notes
that beside them, and from then on they count only for those imports.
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
from upmsp.study.config.settings import Config
from upmsp.study.config.tuning import Tuning
from upmsp.study.layout import Failure, Layout, read_run, read_tuning
from upmsp.study.own_code.identity import Code, source_hash
from upmsp.study.store.entries import IMPORTS, Key, Store, digest_of
from upmsp.study.store.items import WorkItem
from upmsp.study.store.keys import InstanceFacts, RunSpec, bound_item, run_item, tuning_item
from upmsp.study.store.records import recorded_job
from upmsp.study.store.versions import UNRECORDED

UNKNOWN = "unknown"
"""Stands for a checksum, hash or command that nothing records. No config has it, so such a result never counts."""
_SWEEP_DEFAULTS: dict[str, list[float]] = {"deadlines": [6], "max_arcs": [10_000], "memory_mb": [2000]}
_RELEASED_DEFAULTS: dict[str, dict[str, list[float]]] = {
    "anneal": {"heat": [1]},
    "pamocs-ls": {"population": [20], "k1": [2], "k2": [1], "eggs": [4, 6, 8]},
    "mopso-ls": {"population": [20], "k1": [3], "k2": [2], "gprob": [0.4], "pprob": [0.8]},
    "exact": {"memory_mb": [800]},
    "nsga2": {"population": [100], "crossover": [0.5]},
    "milp": _SWEEP_DEFAULTS,
    "cp-sat": _SWEEP_DEFAULTS,
}
"""The solvers' defaults in the release without a store. Its runs list them as parameters, and keys omit them."""
_USERS_HASH = slice(16, 32)
_NAMING_TERMS = ("function", "command")
"""The terms of a key that say how a user's algorithm is called."""


def adopt(layout: Layout, store: Store, config: Config | None = None) -> list[Path]:
    """Add to the store each run, tuning and bound that has a file but no entry, and return those files.

    A damaged entry is mended from its copy on the way. `config` is that of the day, if there is one.
    """
    # A command may have adopted the study before its first start, but without the config, which identifies runs better.
    by_digest = {entry.digest: entry for entry in store.all_entries()} if layout.latest.exists() else {}
    identifier = _Identifier(layout, config)
    adopted = []
    for kind, paths in layout.copies().items():
        for path in paths:
            content = bytes_in(path) or b""  # A study under way may just be replacing it.
            if entry := by_digest.get(digest_of(kind, content)) or by_digest.get(digest_of("failures", content)):
                if store.read(entry) is None:
                    store.write(entry.path, content)
            elif identified := identifier.identify(kind, path):
                item, failed = identified
                key = item.failure_key if failed and item.failure_key else item.key
                undamaged = [stored.digest for stored in store.entries(key) if store.read(stored)]
                if digest_of(key.kind, content) not in undamaged:
                    store.add(key, UNRECORDED, content)
                adopted.append(path)
    return adopted


def stored_config(layout: Layout) -> Config | None:
    """Return the config in a study's study.json, or None if that is missing or cannot be read."""
    with suppress(OSError, ValueError):
        return Config.model_validate_json(layout.settings.read_bytes())
    return None


def facts_of_file(layout: Layout, name: str) -> InstanceFacts:
    """Read the study's file of the instance with this name, and return its facts."""
    return InstanceFacts.of(name, read(layout.instance(key_of(name))))


def recorded_code(output: Path, algorithm: Algorithm) -> Code:
    """Return the user's code that made a file. Without a record, it is taken to be the code as it is now."""
    if "runner" in (job := recorded_job(output)):
        # The older records hold the hashes of the package and of the user's code in one string.
        source = str(job["runner"].get("source") or job.get("code", "")[_USERS_HASH])
        return Code(source=source, imports=job["runner"].get("imports"))
    try:
        return Code(source=source_hash(algorithm))
    except InputError:
        return Code(source=UNKNOWN)


class _Identifier:
    """Works out which work item a file from outside the store belongs to.

    Its helpers raise ValueError where nothing says what made the file.
    """

    def __init__(self, layout: Layout, config: Config | None) -> None:
        self._layout = layout
        self._config_today = config
        self._facts = cache(lambda name: facts_of_file(layout, name))
        self._configs = cache(lambda: list(filter(None, (stored_config(layout), config))))

    def identify(self, kind: str, path: Path) -> tuple[WorkItem, bool] | None:
        """Return a file's work item and whether it holds a failure, or None if it is damaged or of unknown origin."""
        with suppress(ValueError):
            if kind == "tunings":
                return self._tuning_item(path)
            run = read_run(path)
            if kind == "bounds":
                return (self._bound_item(run), False) if isinstance(run, Result) and run.bound else None
            if isinstance(run, Failure):
                return self._failure_item(path, run), True
            return self._run_item(path, run), False
        return None

    def _run_item(self, path: Path, run: Result) -> WorkItem:
        """Return the item of a finished run, taking the solver, parameters, threads and time limit from the run."""
        solver, limit = run.details.get("solver"), run.details.get("time_limit")
        run_spec = None
        with suppress(ValueError):
            run_spec = self._run_spec(path, run.algorithm, run.instance_name)
        if "solver" not in run.details or (run_spec is None and not solver):
            raise ValueError("not the run of a known algorithm")
        if solver:
            configured = {*self._tuned_parameters(run.algorithm), *(run_spec.algorithm.parameters if run_spec else ())}
            defaults = _RELEASED_DEFAULTS.get(solver, {})
            parameters = {
                name: value
                for name, value in run.parameters.items()
                if name in configured or value not in defaults.get(name, [value])
            }
            algorithm = Algorithm.model_construct(name=run.algorithm, solver=solver, parameters=parameters)
        elif run_spec is None or run_spec.algorithm.built_in:
            algorithm = Algorithm(name=run.algorithm, command=UNKNOWN, parameters=run.parameters)
        else:
            algorithm = run_spec.algorithm.model_copy(update={"parameters": run.parameters})
        planned = run_spec.budget.evaluations if run_spec else None
        budget = BudgetSpec(seconds=limit) if limit else BudgetSpec(evaluations=_evaluation_budget(run, planned))
        code = run_spec.model_dump(include={"source", "imports"}) if run_spec else {}
        made_by = RunSpec(algorithm=algorithm, threads=run.threads, budget=budget, **code)
        instance = InstanceFacts(name=run.instance_name, checksum=run.instance_checksum, jobs=0, machines=0)
        return run_item(self._layout, made_by, instance, run.seed, {})

    def _bound_item(self, run: Result) -> WorkItem:
        """Return the item of a bound, whose file says all that its key needs."""
        instance = InstanceFacts(name=run.instance_name, checksum=run.instance_checksum, jobs=0, machines=0)
        return bound_item(self._layout, instance, BudgetSpec(seconds=run.details.get("time_limit")), run.threads)

    def _failure_item(self, path: Path, failure: Failure) -> WorkItem:
        """Return the item of a failed run. Its file has only names, so the rest comes from the record or a config."""
        run_spec = self._run_spec(path, failure.algorithm, failure.instance)
        tuned = self._tuned_parameters(failure.algorithm)
        return run_item(self._layout, run_spec, self._facts(failure.instance), failure.seed, tuned)

    def _tuning_item(self, path: Path) -> tuple[WorkItem, bool]:
        """Return the item of a tuning, and whether the tuning failed."""
        outcome = read_tuning(path)
        job = recorded_job(path)
        known = [Tuning.parse(job["tuning"])] if "tuning" in job else [config.tuning for config in self._configs()]
        tuning = next((section for section in known if section and outcome.algorithm in section.spaces), None)
        if tuning is None:
            raise ValueError("nothing says how it was tuned")
        counts = {"seeds": len(outcome.seeds), "validation_seeds": len(outcome.validation_seeds)}
        tuning = tuning.model_copy(update=counts | {"trials": len(outcome.trials) or tuning.trials})
        training = list(map(self._facts, outcome.instances))
        return tuning_item(self._layout, self._run_spec(path, outcome.algorithm), tuning, training), outcome.failed

    def _run_spec(self, path: Path, name: str, instance: str | None = None) -> RunSpec:
        """Return the settings of the algorithm `name` that made a file, by Snakemake's record or else by a config."""
        job = recorded_job(path)
        run_spec = RunSpec(**job["runner"]) if "runner" in job else self._configured_run_spec(name, instance)
        spellings = run_spec.algorithm.spellings or self._harmless_spellings(name)
        algorithm = run_spec.algorithm.model_copy(update={"spellings": spellings})
        return run_spec.model_copy(update={"algorithm": algorithm, **dict(recorded_code(path, algorithm))})

    def _configured_run_spec(self, name: str, instance: str | None) -> RunSpec:
        """Return how the stored config, or else that of the day, runs the algorithm `name` on an instance."""
        for config in self._configs():
            if algorithm := next((entry for entry in config.algorithms if entry.name == name), None):
                specs = [spec for spec in config.instances if spec.name == instance]
                budget = config.budget_of(specs[0], algorithm) if specs else algorithm.budget or config.budget
                return RunSpec(algorithm=algorithm, threads=config.threads_of(algorithm), budget=budget)
        raise ValueError(f"no config has the algorithm {name}")

    def _harmless_spellings(self, name: str) -> dict[str, list[str]]:
        """Return by parameter the texts of a command's floats and booleans as today's config writes them.

        An older run may be taken to have had those: a command that was given 0.1 for 0.10, or True for true, ran as it
        would today.
        """
        algorithms = self._config_today.algorithms if self._config_today else []
        spellings = next((algorithm.spellings for algorithm in algorithms if algorithm.name == name), None) or {}
        return {
            parameter: [text for text in texts if type(value_of(text)) is float or text.lower() in ("true", "false")]
            for parameter, texts in spellings.items()
        }

    def _tuned_parameters(self, name: str) -> dict[str, Any]:
        """Return the parameters that an algorithm's runs took from its tuning.

        The file of a tuning may outlast its search space, and then no run used it.
        """
        with suppress(OSError, ValueError):
            if any(algorithm.name == name for config in self._configs()[:1] for algorithm in config.tuned):
                return read_tuning(self._layout.tuning(key_of(name))).parameters
        return {}


def _evaluation_budget(run: Result, planned: int | None) -> int:
    """Return the budget in evaluations that an older run had, given the one that was `planned` for it.

    A run does not record that budget, but a built-in solver spends exactly that unless it ends early.
    """
    ends_early = run.details.get("converged") or run.details.get("restarts") == 0
    if planned and (not run.details["solver"] or (ends_early and run.evaluations <= planned)):
        return planned
    return max(1, run.evaluations)


def assume_all_imports(store: Store, algorithms: Mapping[str, dict[str, Any]]) -> list[str]:
    """Note in the store that these algorithms' entries whose keys lack imports count for the imports of today.

    `algorithms` has by name the terms that identify each one's code. Returns the names of those for which something was
    assumed.
    """
    folders = {entry.path.parent: entry for entry in store.all_entries()} if algorithms else {}
    earlier = [key for key in map(store.key_of, folders.values()) if key and key.lacks_imports]
    assumed = []
    for key in earlier:
        terms = json.loads(key.terms)
        alike = [
            name
            for name, code in algorithms.items()
            if all(code.get(term) == terms.get(term) for term in _NAMING_TERMS)
        ]
        # Algorithms that differ in their `sources` alone have the same function or command.
        alike.sort(key=lambda name: algorithms[name]["source"] != terms["source"])
        if alike and assume_imports(store, key, code := algorithms[alike[0]]) != key and code[IMPORTS]:
            assumed.append(alike[0])
    return list(dict.fromkeys(assumed))


def assume_imports(store: Store, key: Key, code: dict[str, Any]) -> Key:
    """Note imports for a key that lacks them, and return the key for which its entries then count.

    `code` has the algorithm's terms `source` and `imports` as they are today. Entries of another version of its main
    file wait until that version is back. They count then, unless one of the imports has changed in the meantime.
    """
    source = json.loads(key.terms)["source"]
    noted = store.noted_imports(key)
    is_back = noted is not None and noted["source"] != source == code["source"]
    if noted is None or (is_back and all(noted[IMPORTS].get(name, now) == now for name, now in code[IMPORTS].items())):
        store.note_imports(key, {"source": code["source"], IMPORTS: code[IMPORTS]})
    return store.key_with_imports(key)

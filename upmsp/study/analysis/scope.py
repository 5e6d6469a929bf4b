"""The part of a study that concerns one instance, which is all that a job on that instance may look at.

A `Scope` reads the instance's runs from the store. The jobs that measure an instance, draw its figures and write its
page each take one, and `scope_settings` tells Snakemake which settings they depend on.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from upmsp.files import hash_files
from upmsp.pareto.front import Front
from upmsp.pareto.result import Result
from upmsp.pareto.upgrade import may_be_outdated
from upmsp.problem.instance import Instance
from upmsp.study.analysis.outputs import Outputs
from upmsp.study.config.instances import InstanceSpec
from upmsp.study.config.schema import key_of
from upmsp.study.config.settings import Comparison, Config
from upmsp.study.fairness import overrun
from upmsp.study.layout import Failure, read_run
from upmsp.study.store.keys import version_of
from upmsp.study.store.study import Study
from upmsp.study.store.versions import INSTALLED, declared, main_version


@dataclass(frozen=True)
class StoredRun:
    """A run that finished, with what decides whether it counts.

    `version` is that of its solver, which is `outdated` if another is installed. `over_budget` says how it overran, if
    it did. It is of an `unlike_version` if another version made more of its algorithm's runs on this instance.
    """

    algorithm: str
    result: Result
    version: str
    outdated: bool
    over_budget: str | None
    time_limit: float | None
    unlike_version: bool = False


@dataclass(frozen=True)
class Runs:
    """The runs on one instance, in the config's order. `missing` has the seeds of those not made yet, by algorithm."""

    stored: list[StoredRun] = field(default_factory=list)
    failed: list[Failure] = field(default_factory=list)
    missing: dict[str, list[int]] = field(default_factory=dict)

    @property
    def finished(self) -> dict[str, list[Result]]:
        """The results that count, by algorithm: within their budget, and by one version. No list is empty."""
        finished: dict[str, list[Result]] = {}
        for run in self.stored:
            if run.over_budget is None and not run.unlike_version:
                finished.setdefault(run.algorithm, []).append(run.result)
        return finished

    def fronts(self, algorithms: Sequence[str]) -> list[Front]:
        """Return the front of each counted run of these algorithms."""
        finished = self.finished
        return [result.front for algorithm in algorithms for result in finished.get(algorithm, [])]

    def pooled(self, algorithms: Sequence[str]) -> dict[str, Front]:
        """Return, by algorithm, the front pooled over its counted runs. One that has none is left out."""
        return {name: Front.pooled(fronts) for name in algorithms if (fronts := self.fronts([name]))}


class Scope:
    """One instance of a study, with the algorithms, seeds and comparisons that apply to it.

    `instance` is its name, and `key` is how paths spell that. `best_known` is the path of its best known front, if it
    has one.
    """

    def __init__(self, study: Study, spec: InstanceSpec) -> None:
        config = study.config
        self.study, self.spec = study, spec
        self.instance, self.key = spec.name, spec.key
        self.layout = study.layout
        self.outputs = Outputs(study.layout)
        self.algorithms = [algorithm.name for algorithm in config.algorithms]
        self.seeds = list(config.seeds)
        self.comparisons = config.compared
        self.best_known = _best_known_file(config.best_known, spec.name, study.layout.root)

    @cached_property
    def loaded_instance(self) -> Instance:
        """The instance itself, which is read on first use."""
        return self.study.instance(self.key)

    def runs(self) -> Runs:
        """Read all the runs on this instance from the store. Every call reads them again."""
        runs = Runs()
        study = self.study
        for algorithm in study.config.algorithms:
            budget = study.config.budget_of(self.spec, algorithm)
            time_limit = budget.time_limit(study.facts[self.instance].jobs)
            made_seeds = set()
            stored = []
            for item in study.run_items(self.spec, algorithm):
                if (found := item.find(study.store)).entry is None:
                    continue
                made_seeds.add(item.seed)
                run = self._read(item.file_of(found))
                if isinstance(run, Failure):
                    runs.failed.append(run)
                else:
                    origin = found.entry.version, item.is_outdated(found)
                    over_budget = overrun(run, time_limit, budget.evaluations)
                    stored.append(StoredRun(algorithm.name, run, *origin, over_budget, time_limit))
            runs.stored.extend(_with_unlike_versions_marked(stored))
            if missing := [seed for seed in self.seeds if seed not in made_seeds]:
                runs.missing[algorithm.name] = missing
        return runs

    def bound_result(self) -> Result | None:
        """Return the result that holds the study's own lower bound, or None until there is one."""
        item = self.study.bound_item(self.spec)
        if item is None or (found := item.find(self.study.store)).entry is None:
            return None
        result = self._read(item.file_of(found))
        return result if isinstance(result, Result) else None

    def _read(self, path: Path) -> Result | Failure:
        """Read a run or a bound. The instance is loaded only if the file is old enough to need it for an upgrade."""
        run = read_run(path)
        needs_instance = isinstance(run, Result) and may_be_outdated(run) and self.layout.instance(self.key).exists()
        return read_run(path, self.loaded_instance) if needs_instance and self.loaded_instance.distortion else run


def scopes(study: Study) -> dict[str, Scope]:
    """Return the scope of each of a study's instances, by the instance's key."""
    return {spec.key: Scope(study, spec) for spec in study.config.instances}


def scope_settings(config: Config, spec: InstanceSpec, root: Path = Path()) -> dict[str, Any]:
    """Return what a `Scope` takes from the config, so that a change to another instance reruns none of its jobs."""
    return {
        "instance": spec.name,
        "algorithms": [[each.name, version_of(each), config.budget_of(spec, each)] for each in config.algorithms],
        "runs": config.runs,
        "bound": config.bound,
        "comparisons": [_with_point_of(comparison, spec.name) for comparison in config.compared],
        "best_known": hash_files(filter(None, [_best_known_file(config.best_known, spec.name, root)])),
    }


def comparison_of_all(config: Config) -> str | None:
    """Return the name of the first comparison that has every algorithm, or None if none does."""
    return next((each.name for each in config.compared if len(each.algorithms) == len(config.algorithms)), None)


def best_known_path(folder: str | Path, instance: str) -> Path:
    """Return the path of an instance's best known front. It has the instance's name, or its key if a file cannot."""
    return Path(folder) / f"{key_of(instance) if set(instance) & set('/{}') else instance}.json"


def _with_unlike_versions_marked(runs: list[StoredRun]) -> list[StoredRun]:
    """Return one algorithm's runs, with `unlike_version` set on those not by the solver version that made the most.

    Overruns are neither counted nor marked.
    """
    versions = [declared(run.version) if run.outdated else INSTALLED for run in runs]
    main = main_version(version for run, version in zip(runs, versions, strict=True) if run.over_budget is None)
    pairs = zip(runs, versions, strict=True)
    return [replace(run, unlike_version=run.over_budget is None and version != main) for run, version in pairs]


def _with_point_of(comparison: Comparison, instance: str) -> Comparison:
    """Return a copy of a comparison that keeps only this instance's fixed reference point."""
    reference = comparison.reference
    points = {name: point for name, point in reference.points.items() if name == instance}
    return comparison.model_copy(update={"reference": reference.model_copy(update={"points": points})})


def _best_known_file(folder: str | None, instance: str, root: Path) -> str | None:
    """Return the path of an instance's best known front from the study folder `root`, or None if it has none."""
    if folder is None:
        return None
    path = best_known_path(root / folder, instance)
    return str(path) if path.is_file() else None

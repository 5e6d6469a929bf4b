"""What measuring and reporting one instance depends on, and where their files lie.

results/<study>/
  references/<instance>.json    the reference point of each comparison
  measures/<instance>.json      a `Measures`
reports/<study>/
  index.html, assets/, tables/, figures/, figures/instances/<instance>/, instances/<instance>.html
"""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pydantic import BaseModel

from upmsp.pareto.result import Result
from upmsp.study.config.schema import key_of
from upmsp.study.config.settings import Algorithm, Comparison, Config, InstanceSpec
from upmsp.study.layout import Failure, Layout, read_run

TIDY_TABLES = [
    "summary",
    "instances",
    "table1",
    "claims",
    "indicators",
    "means",
    "reference_points",
    "ranks",
    "tests",
    "instance_tests",
    "best_known",
    "runs",
    "failures",
    "scaling",
]
CSV_FILES = [f"{name}.csv" for name in TIDY_TABLES]


@dataclass(frozen=True)
class Outputs:
    """Paths of what is made from the runs. Arguments are keys, or Snakemake wildcards."""

    layout: Layout

    def references(self, instance: str) -> Path:
        return self.layout.results / f"references/{instance}.json"

    def measures(self, instance: str) -> Path:
        return self.layout.results / f"measures/{instance}.json"

    def page(self, instance: str) -> Path:
        return self.layout.reports / f"instances/{instance}.html"

    def figure(self, name: str) -> Path:
        """Without a suffix: each figure is written as .svg and .pdf."""
        return self.layout.reports / f"figures/{name}"

    def instance_figure(self, instance: str, name: str) -> Path:
        return self.figure(f"instances/{instance}/{name}")

    def table(self, file: str) -> Path:
        return self.layout.reports / f"tables/{file}"

    def asset(self, file: str) -> Path:
        return self.layout.reports / f"assets/{file}"


@dataclass(frozen=True)
class Runs:
    """The runs on one instance. `finished` has only the algorithms with a result, in the config's order."""

    finished: dict[str, list[Result]]
    failed: list[Failure]


class Scope(BaseModel):
    """The part of a config that concerns one instance, so that a change to another reruns none of its jobs."""

    study: str
    instance: str
    algorithms: list[str]
    seeds: list[int]
    comparisons: list[Comparison]
    best_known: str | None = None

    @classmethod
    def of(cls, config: Config, instance: InstanceSpec) -> Self:
        return cls(
            study=config.study,
            instance=instance.name,
            algorithms=[algorithm.name for algorithm in config.algorithms],
            seeds=list(config.seeds),
            comparisons=[_narrowed(comparison, instance.name) for comparison in config.compared],
            best_known=_best_known(config.best_known, instance.name),
        )

    @property
    def key(self) -> str:
        return key_of(self.instance)

    @property
    def layout(self) -> Layout:
        return Layout(self.study)

    @property
    def outputs(self) -> Outputs:
        return Outputs(self.layout)

    def runs(self) -> Runs:
        return read_runs(self.layout, self.key, self.algorithms, self.seeds)


def read_runs(layout: Layout, instance: str, algorithms: list[str], seeds: list[int]) -> Runs:
    runs = Runs({}, [])
    for algorithm in algorithms:
        for seed in seeds:
            run = read_run(layout.run(instance, key_of(algorithm), seed))
            if isinstance(run, Failure):
                runs.failed.append(run)
            else:
                runs.finished.setdefault(algorithm, []).append(run)
    return runs


def best_known_path(folder: str | Path, instance: str) -> Path:
    """Named after the instance, or after its key where the name cannot be a file's."""
    return Path(folder) / f"{key_of(instance) if set(instance) & set('/{}') else instance}.json"


def thread_variants(config: Config) -> list[list[Algorithm]]:
    """The sets of algorithms that differ in their threads alone, each from its fewest threads to its most."""
    alike = defaultdict(list)
    for algorithm in sorted(config.algorithms, key=config.threads_of):
        source = algorithm.built_in, algorithm.function, str(algorithm.command)
        alike[source, tuple(sorted(algorithm.parameters.items()))].append(algorithm)
    return [family for family in alike.values() if len(set(map(config.threads_of, family))) > 1]


def _narrowed(comparison: Comparison, instance: str) -> Comparison:
    reference = comparison.reference
    points = {name: point for name, point in reference.points.items() if name == instance}
    return comparison.model_copy(update={"reference": reference.model_copy(update={"points": points})})


def _best_known(folder: str | None, instance: str) -> str | None:
    if folder is None:
        return None
    path = best_known_path(folder, instance)
    return str(path) if path.is_file() else None

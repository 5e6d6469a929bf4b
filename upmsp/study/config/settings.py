"""The config of a study that compares algorithms. config/README.md describes every key."""

from functools import partial
from typing import Annotated, Any, Self

from pydantic import Field, PositiveInt, ValidationInfo, field_validator, model_validator

from upmsp.problem.generator import PAPER_INSTANCES
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.comparisons import Comparison, Reference
from upmsp.study.config.grids import check_names, grid_hint, with_cells
from upmsp.study.config.instances import GENERATOR_KEYS, InstanceSpec, Options
from upmsp.study.config.schema import Budget, Section, StudyName, check_distinct, mapping_at
from upmsp.study.config.spellings import with_spellings
from upmsp.study.config.tuning import Dimension, Tuning
from upmsp.study.published import PAPER_ALGORITHMS

__all__ = [
    "GENERATOR_KEYS",
    "Algorithm",
    "Comparison",
    "Config",
    "Dimension",
    "InstanceSpec",
    "Options",
    "Reference",
    "Tuning",
]


class Config(Section):
    """A whole study, with each grid written out as its cells.

    In a `Study`, `instances` also holds the files found in `instance_folder`.
    """

    study: StudyName
    instances: list[InstanceSpec] = [InstanceSpec(name=name) for name in PAPER_INSTANCES]
    instance_folder: str | None = "instances"
    algorithms: Annotated[list[Algorithm], Field(min_length=1, validate_default=True)] = [*PAPER_ALGORITHMS, "anneal"]  # type: ignore[list-item]
    comparisons: list[Comparison] = []
    runs: PositiveInt = 10
    threads: PositiveInt = 2
    budget: Budget = Budget(paper_fraction=0.01)
    memory_limit_mb: PositiveInt | None = None
    tuning: Tuning | None = None
    best_known: str | None = None
    """A folder of `<instance name>.json` files, each with a `solutions` list, to score the runs against."""
    bound: Budget | None = None
    """The time for a lower bound on each instance."""

    @model_validator(mode="before")
    @classmethod
    def _expand_grids(cls, value: Any) -> Any:
        spelled = partial(with_spellings, spaces=mapping_at(mapping_at(value, "tuning"), "spaces"))
        return with_cells(with_cells(value, "instances", InstanceSpec), "algorithms", Algorithm, spelled)

    @field_validator("threads", mode="before")
    @classmethod
    def _one_count(cls, threads: Any) -> Any:
        if isinstance(threads, list):
            raise ValueError(f"{grid_hint('threads', threads)} in an algorithm's entry")
        return threads

    @field_validator("comparisons")
    @classmethod
    def _compare_cells(cls, comparisons: list[Comparison], info: ValidationInfo) -> list[Comparison]:
        check_distinct("comparisons", (comparison.name for comparison in comparisons))
        if sum(comparison.table1 for comparison in comparisons) > 1:
            raise ValueError("only one can have table1: true")
        return [comparison.applied_to(info.data.get("algorithms", [])) for comparison in comparisons]

    @field_validator("tuning")
    @classmethod
    def _tune_cells(cls, tuning: Tuning | None, info: ValidationInfo) -> Tuning | None:
        return tuning and tuning.applied_to(info.data.get("algorithms", []))

    @model_validator(mode="after")
    def _check_across_sections(self) -> Self:
        if self.bound and self.bound.evaluations:
            raise ValueError("bound: it does not count evaluations, so give it a time")
        training = self.tuning.instances if self.tuning else []
        check_names("instances (training instances included)", self.instances + training)
        check_names("algorithms", self.algorithms)
        return self

    @property
    def seeds(self) -> range:
        return range(1, self.runs + 1)

    @property
    def compared(self) -> list[Comparison]:
        """The comparisons to make, Table 1's first and the only one with `table1`, each listing its algorithms.

        If the config names none: `paper` (its two algorithms, if both run) and `all` (unless that is the same).
        """
        names = [algorithm.name for algorithm in self.algorithms]
        given = list(self.comparisons)
        if not given:
            if set(PAPER_ALGORITHMS) <= set(names):
                given.append(Comparison(name="paper", algorithms=list(PAPER_ALGORITHMS)))
            if set(PAPER_ALGORITHMS) != set(names):
                given.append(Comparison(name="all"))
        given.sort(key=lambda comparison: not comparison.table1)
        return [
            comparison.model_copy(update={"algorithms": comparison.algorithms or names, "table1": place == 0})
            for place, comparison in enumerate(given)
        ]

    @property
    def tuned(self) -> list[Algorithm]:
        """The algorithms that have a search space."""
        return [algorithm for algorithm in self.algorithms if self.tuning and algorithm.name in self.tuning.spaces]

    @property
    def training(self) -> list[InstanceSpec]:
        """The instances on which those are tuned."""
        return self.tuning.instances if self.tuning and self.tuned else []

    def algorithm(self, name: str) -> Algorithm:
        return {algorithm.name: algorithm for algorithm in self.algorithms}[name]

    def threads_of(self, algorithm: Algorithm) -> int:
        return algorithm.threads or self.threads

    def memory_limit_of(self, algorithm: Algorithm) -> int | None:
        return algorithm.memory_limit_mb or self.memory_limit_mb

    def budget_of(self, instance: InstanceSpec, algorithm: Algorithm) -> Budget:
        return algorithm.budget or instance.budget or self.budget

"""The config of a study that compares algorithms, with its section `comparisons`.

`Config`, at the end, is the whole. It is also what study.json holds, so its fields keep their names.
"""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveInt, ValidationInfo, field_validator, model_validator

from upmsp.phrases import counted
from upmsp.problem.generator import PAPER_INSTANCES
from upmsp.study.config.algorithms import Algorithm, with_spellings
from upmsp.study.config.grids import check_names, entry_names, grid_hint, with_cells
from upmsp.study.config.instances import InstanceSpec
from upmsp.study.config.schema import (
    BoundBudget,
    BudgetSpec,
    Name,
    Named,
    Section,
    StudyName,
    check_distinct,
    mapping_at,
    unknown,
)
from upmsp.study.config.tuning import Tuning
from upmsp.study.published import PAPER_ALGORITHMS


class Reference(Section):
    """How a comparison places each instance's reference point.

    `nadir`: the nadir of the pooled front plus `margin` times its range. `worst`: the worst point of any compared
    run, plus the same margin. `fixed`: only `points`. Under every rule an instance named in `points` has that point.
    """

    rule: Literal["nadir", "worst", "fixed"] = "nadir"
    margin: NonNegativeFloat = 0.1
    points: dict[str, tuple[float, float]] = {}

    @classmethod
    def from_text(cls, text: str) -> dict[str, Any]:
        """Return the section that the bare name of a rule stands for."""
        return {"rule": text}


class Comparison(Named):
    """Algorithms, by name, that are measured against reference points of their own. An empty list means all.

    `table1` makes this the comparison that the report shows in the form of the paper's Table 1.
    """

    algorithms: list[Name] = []
    reference: Reference = Reference()
    table1: bool = False

    def applied_to(self, algorithms: Sequence[Algorithm]) -> Self:
        """Return this comparison with the name of each grid replaced by those of its cells. Refuse unknown names."""
        check_distinct(f"algorithms of comparison {self.name!r}", self.algorithms)
        known = entry_names(algorithms)
        for name in self.algorithms:
            if name not in known:
                raise ValueError(f"{self.name}: {unknown('algorithm', name, known)}")
        cells = dict.fromkeys(cell for name in self.algorithms for cell in known[name])
        return self.model_copy(update={"algorithms": list(cells)})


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
    budget: BudgetSpec = BudgetSpec(paper_fraction=0.01)
    memory_limit_mb: PositiveInt | None = None
    tuning: Tuning | None = None
    best_known: str | None = None
    """A folder of `<instance name>.json` files, each with a `solutions` list, to score the runs against."""
    bound: BoundBudget | None = None
    """The time for a lower bound on each instance."""

    @model_validator(mode="before")
    @classmethod
    def _expand_grids(cls, value: Any) -> Any:
        """Write out the grids of instances and algorithms, and note the spellings of commands' parameters."""
        spelled = partial(with_spellings, spaces=mapping_at(mapping_at(value, "tuning"), "spaces"))
        return with_cells(with_cells(value, "instances", InstanceSpec), "algorithms", Algorithm, spelled)

    @field_validator("threads", mode="before")
    @classmethod
    def _one_count(cls, threads: Any) -> Any:
        """Refuse a list of thread counts, and show the grid that was probably meant."""
        if isinstance(threads, list):
            raise ValueError(f"{grid_hint('threads', threads)} in an algorithm's entry")
        return threads

    @field_validator("comparisons")
    @classmethod
    def _compare_cells(cls, comparisons: list[Comparison], info: ValidationInfo) -> list[Comparison]:
        """Return the comparisons with each grid's name replaced by the algorithms that it stands for.

        Repeated names, a second `table1` and unknown algorithms are refused.
        """
        check_distinct("comparisons", (comparison.name for comparison in comparisons))
        if sum(comparison.table1 for comparison in comparisons) > 1:
            raise ValueError("only one can have table1: true")
        return [comparison.applied_to(info.data.get("algorithms", [])) for comparison in comparisons]

    @field_validator("tuning")
    @classmethod
    def _tune_cells(cls, tuning: Tuning | None, info: ValidationInfo) -> Tuning | None:
        """Return the tuning with its spaces checked, and each grid's space given to the grid's algorithms."""
        return tuning.applied_to(info.data.get("algorithms", [])) if tuning else None

    @model_validator(mode="after")
    def _check_across_sections(self) -> Self:
        """Refuse a bound with a budget in evaluations, and names that clash."""
        if self.bound and self.bound.evaluations:
            raise ValueError("bound: it does not count evaluations, so give it a time")
        training = self.tuning.instances if self.tuning else []
        check_names("instances (training instances included)", self.instances + training)
        check_names("algorithms", self.algorithms)
        return self

    @property
    def seeds(self) -> range:
        """The seeds of each algorithm's runs on each instance, which start at 1."""
        return range(1, self.runs + 1)

    @property
    def shape(self) -> str:
        """The size of the study in words, such as "24 instances x 3 algorithms x 10 runs"."""
        counts = {"instance": len(self.instances), "algorithm": len(self.algorithms), "run": self.runs}
        return " x ".join(counted(count, word) for word, count in counts.items())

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
        """The instances on which algorithms are tuned, or none if no algorithm is."""
        return self.tuning.instances if self.tuning and self.tuned else []

    def algorithm(self, name: str) -> Algorithm:
        """Return the algorithm with this name."""
        return {algorithm.name: algorithm for algorithm in self.algorithms}[name]

    def threads_of(self, algorithm: Algorithm) -> int:
        """Return the threads of an algorithm's runs: its own number, or else the study's."""
        return algorithm.threads or self.threads

    def memory_limit_of(self, algorithm: Algorithm) -> int | None:
        """Return the memory in MB at which an algorithm's run is ended, or None if there is no limit."""
        return algorithm.memory_limit_mb or self.memory_limit_mb

    def budget_of(self, instance: InstanceSpec, algorithm: Algorithm) -> BudgetSpec:
        """Return the budget of a run: the algorithm's own, or else the instance's, or else the study's."""
        return algorithm.budget or instance.budget or self.budget

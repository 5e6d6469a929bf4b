"""The config of a study that compares algorithms. config/README.md describes every key."""

import re
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from upmsp.problem.generator import PAPER_INSTANCES
from upmsp.solvers.registry import ALGORITHMS, check_parameters
from upmsp.study.config.scalars import value_of
from upmsp.study.config.schema import Budget, Name, Named, Scalar, Section, StudyName, check_distinct, unknown
from upmsp.study.published import PAPER_ALGORITHMS

GENERATOR_KEYS = (
    "jobs",
    "machines",
    "seed",
    "setup_severity",
    "due_tightness",
    "due_range",
    "eligibility",
    "families",
    "machine_kind",
    "load",
    "lead_time",
    "earliness",
)


def _dates_as_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value


class Options(Section):
    """How to read a file: the keywords of `upmsp.read`."""

    format: str | None = None
    sheet: str | None = None
    start: Annotated[str | None, BeforeValidator(_dates_as_text)] = None
    time_unit: str | None = None
    time_zone: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    machines: str | list[str] | None = None
    columns: dict[str, str | list[str]] | None = None
    end_of_day: str | None = None
    mapping: str | None = None
    index: int | None = None
    h: float | None = None
    jobs: int | None = None


class InstanceSpec(Named):
    """One of the paper's 24 instances (a bare name), another generated one (`jobs`, `machines`), or a `file`."""

    jobs: PositiveInt | None = None
    machines: PositiveInt | None = None
    seed: NonNegativeInt | None = None
    setup_severity: NonNegativeFloat | None = None
    due_tightness: NonNegativeFloat | None = None
    due_range: NonNegativeFloat | None = None
    eligibility: Annotated[float, Field(gt=0, le=1)] | None = None
    families: NonNegativeInt | None = None
    machine_kind: Literal["unrelated", "correlated", "identical"] | None = None
    load: PositiveFloat | None = None
    lead_time: NonNegativeFloat | None = None
    earliness: NonNegativeFloat | None = None
    file: str | None = None
    setups: str | None = None
    hours: str | None = None
    options: Options = Options()
    budget: Budget | None = None

    @classmethod
    def from_text(cls, text: str) -> dict[str, Any]:
        return {"name": text}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        generated = [key for key in GENERATOR_KEYS if getattr(self, key) is not None]
        if self.file is not None:
            if generated:
                raise ValueError(f"{generated[0]} is for generated instances and cannot go with file")
        elif self.setups is not None or self.hours is not None or self.options != Options():
            raise ValueError("hours, setups and options need a file")
        elif self.name in PAPER_INSTANCES:
            if generated:
                raise ValueError(f"{self.name} is one of the paper's instances; rename it to set {generated[0]}")
        elif not generated:
            raise ValueError(unknown("instance", self.name, PAPER_INSTANCES) + " (or give jobs and machines, or file)")
        elif self.jobs is None or self.machines is None:
            raise ValueError(f"{self.name} needs both jobs and machines")
        return self

    @property
    def own(self) -> bool:
        """Whether this is a user's file. Those stay out of Table 1's average."""
        return self.file is not None

    @property
    def files(self) -> list[str]:
        """All that it is read from."""
        return [path for path in (self.file, self.setups, self.hours, self.options.mapping) if path]

    @property
    def size(self) -> tuple[int, int] | None:
        """Jobs and machines, or None for a file."""
        if self.jobs and self.machines:
            return self.jobs, self.machines
        return None if self.own else PAPER_INSTANCES[self.name]


class Algorithm(Named):
    """A built-in `solver` (by default the one called `name`), a Python `function`, or a `command`."""

    solver: str | None = None
    function: str | None = None
    command: list[str] | str | None = None
    sources: list[str] = []
    parameters: dict[str, Scalar] = {}
    threads: PositiveInt | None = None
    budget: Budget | None = None
    timeout: PositiveFloat | None = None
    memory_mb: PositiveInt | None = None
    smoke_test: bool = True
    spellings: dict[str, list[str]] | None = None
    """Filled in when the config is read: by parameter of a command, values as they were written, such as 1.10."""

    @classmethod
    def from_text(cls, text: str) -> dict[str, Any]:
        return {"name": text}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(kind is not None for kind in (self.solver, self.function, self.command)) > 1:
            raise ValueError("give only one of solver, function and command")
        if self.function is not None and not re.fullmatch(r".+:\w+", self.function):
            raise ValueError(f"function: expected FILE.py:FUNCTION or MODULE:FUNCTION, not {self.function!r}")
        if self.command is not None and not "".join(self.command).strip():
            raise ValueError("the command is empty")
        if self.built_in is not None:
            if self.built_in not in ALGORITHMS:
                raise ValueError(unknown("solver", self.built_in, ALGORITHMS))
            if self.timeout is not None or self.sources:
                raise ValueError("timeout and sources are for a function or a command")
            check_parameters(self.built_in, self.parameters)
        return self

    @property
    def built_in(self) -> str | None:
        """The package's solver that this is a variant of, or None for a user's algorithm."""
        return (self.solver or self.name) if self.function is None and self.command is None else None

    def text_of(self, parameter: str, value: Scalar) -> str:
        """What a command gets for a parameter's placeholder."""
        spellings = (self.spellings or {}).get(parameter, [])
        return next((text for text in spellings if repr(value_of(text)) == repr(value)), str(value))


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
        return {"rule": text}


class Comparison(Named):
    """Algorithms, by name, that are measured against reference points of their own. None listed means all."""

    algorithms: list[Name] = []
    reference: Reference = Reference()
    table1: bool = False


class Dimension(Section):
    """The values that tuning may give one parameter: `low` to `high` (whole numbers if both are), or `choices`."""

    low: int | float | None = None
    high: int | float | None = None
    log: bool = False
    choices: list[Scalar] = []

    @model_validator(mode="after")
    def _range_or_choices(self) -> Self:
        if self.choices:
            if self.low is not None or self.high is not None or self.log:
                raise ValueError("give low and high, or choices, not both")
        elif self.low is None or self.high is None or self.low > self.high:
            raise ValueError("give low and high with low <= high, or choices")
        elif self.log and self.low <= 0:
            raise ValueError("a log range needs low above 0")
        return self


class Tuning(Section):
    """Each algorithm named in `spaces` is tuned on the training `instances` before its runs."""

    instances: Annotated[list[InstanceSpec], Field(min_length=1)]
    budget: Budget
    spaces: dict[str, Annotated[dict[str, Dimension], Field(min_length=1)]]
    trials: PositiveInt = 30
    seeds: PositiveInt = 2
    validation_seeds: PositiveInt = 5
    significance: Annotated[float, Field(gt=0, lt=1)] = 0.05


class Config(Section):
    """A whole study. In a `Study`, `instances` also holds the files found in `instance_folder`."""

    study: StudyName
    instances: list[InstanceSpec] = [InstanceSpec(name=name) for name in PAPER_INSTANCES]
    instance_folder: str | None = "instances"
    algorithms: Annotated[list[Algorithm], Field(min_length=1, validate_default=True)] = [*PAPER_ALGORITHMS, "anneal"]  # type: ignore[list-item]
    comparisons: list[Comparison] = []
    runs: PositiveInt = 10
    threads: PositiveInt = 2
    budget: Budget = Budget(paper_fraction=0.01)
    tuning: Tuning | None = None
    best_known: str | None = None
    """A folder of `<instance name>.json` files, each with a `solutions` list, to score the runs against."""
    bound: Budget | None = None
    """The time for a lower bound on each instance."""

    @model_validator(mode="after")
    def _check_across_sections(self) -> Self:
        if self.bound and self.bound.evaluations:
            raise ValueError("bound: it does not count evaluations, so give it a time")
        training = self.tuning.instances if self.tuning else []
        check_distinct("instances (training instances included)", (spec.name for spec in self.instances + training))
        check_distinct("algorithms", (algorithm.name for algorithm in self.algorithms))
        check_distinct("comparisons", (comparison.name for comparison in self.comparisons))
        names = [algorithm.name for algorithm in self.algorithms]
        if sum(comparison.table1 for comparison in self.comparisons) > 1:
            raise ValueError("comparisons: only one can have table1: true")
        for comparison in self.comparisons:
            check_distinct(f"algorithms of comparison {comparison.name!r}", comparison.algorithms)
            for name in comparison.algorithms:
                if name not in names:
                    raise ValueError(f"comparisons: {comparison.name}: {unknown('algorithm', name, names)}")
        for name, space in self.tuning.spaces.items() if self.tuning else ():
            if name in names:
                _check_space(self.algorithm(name), space)
            elif name not in ALGORITHMS:
                raise ValueError(f"tuning: spaces: {unknown('algorithm', name, names)}")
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

    def algorithm(self, name: str) -> Algorithm:
        return {algorithm.name: algorithm for algorithm in self.algorithms}[name]

    def threads_of(self, algorithm: Algorithm) -> int:
        return algorithm.threads or self.threads

    def budget_of(self, instance: InstanceSpec, algorithm: Algorithm) -> Budget:
        return algorithm.budget or instance.budget or self.budget


def _check_space(algorithm: Algorithm, space: dict[str, Dimension]) -> None:
    """Hold the ends of each range against the solver, so that tuning cannot fail on them hours later."""
    if algorithm.built_in is None:
        return
    for parameter, dimension in space.items():
        for value in dimension.choices or (dimension.low, dimension.high):
            try:
                check_parameters(algorithm.built_in, {**algorithm.parameters, parameter: value})
            except ValueError as error:
                raise ValueError(f"tuning: spaces: {algorithm.name}: {error}") from None

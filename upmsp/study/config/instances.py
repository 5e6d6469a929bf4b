"""The schema of an entry under `instances` in a study's config: a generated instance, or a file and how to read it."""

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
from upmsp.study.config.grids import Cell
from upmsp.study.config.schema import BudgetSpec, Section, unknown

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
    """Return a date that YAML has parsed as ISO text, and any other value as it is."""
    return value.isoformat() if isinstance(value, date) else value


class Options(Section):
    """The keywords of `upmsp.read` other than further tables, in the types that a config can hold.

    `formats/read_options.py` says where else a new option must be added.
    """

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
    means: dict[str, str] | None = None
    end_of_day: str | None = None
    mapping: str | None = None
    index: int | None = None
    h: float | None = None
    jobs: int | None = None


class InstanceSpec(Cell):
    """One of the paper's 24 instances (a bare name), another generated one (`jobs`, `machines`), or a `file`."""

    FACTORS = GENERATOR_KEYS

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
    closed: str | None = None
    rates: str | None = None
    options: Options = Options()
    budget: BudgetSpec | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        """Refuse an entry that is not exactly one of a file, an instance of the paper, and a generated instance."""
        generated = [key for key in GENERATOR_KEYS if getattr(self, key) is not None]
        if self.file is not None:
            if generated:
                raise ValueError(f"{generated[0]} is for generated instances and cannot go with file")
        elif any((self.setups, self.hours, self.closed, self.rates)) or self.options != Options():
            raise ValueError("hours, setups, closed, rates and options need a file")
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
        """Whether the instance is a user's file. Such instances stay out of Table 1's average."""
        return self.file is not None

    @property
    def files(self) -> list[str]:
        """The paths of all the files from which the instance is read, of which a generated one has none."""
        paths = self.file, self.setups, self.hours, self.closed, self.rates, self.options.mapping
        return [path for path in paths if path]

    @property
    def size(self) -> tuple[int, int] | None:
        """The numbers of jobs and of machines, or None for a file."""
        if self.jobs and self.machines:
            return self.jobs, self.machines
        return None if self.own else PAPER_INSTANCES[self.name]

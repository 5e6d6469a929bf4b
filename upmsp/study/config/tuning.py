"""The section `tuning` of a study's config, with the search space of each algorithm."""

import operator
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Self

from pydantic import Field, PositiveInt, field_validator, model_validator

from upmsp.phrases import suggestion
from upmsp.solvers.registry import ALGORITHMS, check_parameters
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.grids import entry_names, with_cells
from upmsp.study.config.instances import InstanceSpec
from upmsp.study.config.schema import (
    BudgetSpec,
    Scalar,
    Section,
    unknown,
)


class Dimension(Section):
    """The values that tuning may give one parameter: `low` to `high` (whole numbers if both are), or `choices`.

    With `when`, it is tuned only in candidates in which each parameter named there has one of the values given for it.
    """

    low: int | float | None = None
    high: int | float | None = None
    log: bool = False
    choices: list[Scalar] = []
    when: dict[str, list[Scalar]] | None = Field(default=None, exclude_if=operator.not_)

    @field_validator("when", mode="before")
    @classmethod
    def _as_lists(cls, when: Any) -> Any:
        """Return the conditions with each single value in a list of its own."""
        if not isinstance(when, Mapping):
            return when
        lists = {name: values if isinstance(values, list) else [values] for name, values in when.items()}
        for name, values in lists.items():
            if not values or not all(isinstance(value, Scalar) for value in values):
                raise ValueError(f"{name}: expected a value, or a list of values")
        return lists

    @model_validator(mode="after")
    def _range_or_choices(self) -> Self:
        """Refuse anything but one valid range or a list of choices."""
        if self.choices:
            if self.low is not None or self.high is not None or self.log:
                raise ValueError("give low and high, or choices, not both")
        elif self.low is None or self.high is None or self.low > self.high:
            raise ValueError("give low and high with low <= high, or choices")
        elif self.log and self.low <= 0:
            raise ValueError("a log range needs low above 0")
        return self

    def holds(self, value: Any) -> bool:
        """Return whether tuning could give the parameter this value."""
        if self.low is None or self.high is None:
            return value in self.choices
        whole = isinstance(self.low, int) and isinstance(self.high, int)
        return isinstance(value, int | float) and self.low <= value <= self.high and not (whole and value % 1)


class Tuning(Section):
    """The `tuning` section. Each algorithm in `spaces` is tuned on the training `instances` before its runs."""

    instances: Annotated[list[InstanceSpec], Field(min_length=1)]
    budget: BudgetSpec
    spaces: dict[str, Annotated[dict[str, Dimension], Field(min_length=1)]]
    trials: PositiveInt = 30
    seeds: PositiveInt = 2
    validation_seeds: PositiveInt = 5
    significance: Annotated[float, Field(gt=0, lt=1)] = 0.05

    @model_validator(mode="before")
    @classmethod
    def _expand_grids(cls, value: Any) -> Any:
        return with_cells(value, "instances", InstanceSpec)

    def applied_to(self, algorithms: Sequence[Algorithm]) -> Self:
        """Return this section with a grid's space given to each of its cells that has none of its own.

        Refuse a space for an unknown algorithm, or one that does not fit its algorithm.
        """
        known = entry_names(algorithms)
        by_name = {algorithm.name: algorithm for algorithm in algorithms}
        spaces: dict[str, dict[str, Dimension]] = {}
        for name, space in self.spaces.items():
            if name not in known and name not in ALGORITHMS:
                raise ValueError(f"spaces: {unknown('algorithm', name, known)}")
            cells = [by_name[cell] for cell in known.get(name, ()) if cell == name or cell not in self.spaces]
            try:
                _check_space(cells, space)
                _check_conditions(cells, space)
            except ValueError as error:
                raise ValueError(f"spaces: {name}: {error}") from None
            spaces |= {cell.name: space for cell in cells} if name in known else {name: space}
        return self.model_copy(update={"spaces": spaces})


def _check_space(algorithms: list[Algorithm], space: dict[str, Dimension]) -> None:
    """Refuse a search space with a parameter that a grid sets, or a choice or range's end that the solver rejects.

    Otherwise tuning would fail on it hours later.
    """
    for parameter, dimension in space.items():
        for algorithm in algorithms:
            if algorithm.cell_of and parameter in algorithm.cell_of.factors:
                raise ValueError(f"{parameter} is set by the grid, and tuning would replace it; take it out of one")
            for value in dimension.choices or (dimension.low, dimension.high):
                if algorithm.built_in:
                    check_parameters(algorithm.built_in, {**algorithm.parameters, parameter: value})


def _check_conditions(algorithms: list[Algorithm], space: dict[str, Dimension]) -> None:
    """Refuse a condition that could never hold, since it names an unknown parameter or value, or leads in a circle."""
    for parameter, dimension in space.items():
        for other, values in (dimension.when or {}).items():
            fixed = [algorithm.parameters[other] for algorithm in algorithms if other in algorithm.parameters]
            if other in space:
                if foreign := [value for value in values if not space[other].holds(value)]:
                    raise ValueError(f"{parameter}: when: {other} is never tuned to {foreign[0]!r}")
            elif algorithms and not fixed:
                raise ValueError(
                    f"{parameter}: when: {other} is neither tuned nor set by the entry{suggestion(other, space)}"
                )
            elif fixed and len(fixed) == len(algorithms) and not any(value in values for value in fixed):
                raise ValueError(f"{parameter}: when: the entry never sets {other} to {values[0]!r}")
    try:
        TopologicalSorter({name: dimension.when or () for name, dimension in space.items()}).prepare()
    except CycleError as error:
        raise ValueError(f"when: the conditions form a circle: {', '.join(error.args[1])}") from None

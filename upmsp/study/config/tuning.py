"""The `tuning` section."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import Field, PositiveInt, model_validator

from upmsp.solvers.registry import ALGORITHMS, check_parameters
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.grids import members, with_cells
from upmsp.study.config.instances import InstanceSpec
from upmsp.study.config.schema import Budget, Scalar, Section, unknown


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

    @model_validator(mode="before")
    @classmethod
    def _expand_grids(cls, value: Any) -> Any:
        return with_cells(value, "instances", InstanceSpec)

    def applied_to(self, algorithms: Sequence[Algorithm]) -> Self:
        """With a grid's space given to each of its cells that has none of its own."""
        known, by_name = members(algorithms), {algorithm.name: algorithm for algorithm in algorithms}
        spaces: dict[str, dict[str, Dimension]] = {}
        for name, space in self.spaces.items():
            if name not in known and name not in ALGORITHMS:
                raise ValueError(f"spaces: {unknown('algorithm', name, known)}")
            cells = [by_name[cell] for cell in known.get(name, ()) if cell == name or cell not in self.spaces]
            try:
                _check_space(cells, space)
            except ValueError as error:
                raise ValueError(f"spaces: {name}: {error}") from None
            spaces |= {cell.name: space for cell in cells} if name in known else {name: space}
        return self.model_copy(update={"spaces": spaces})


def _check_space(algorithms: list[Algorithm], space: dict[str, Dimension]) -> None:
    """Hold the ends of each range against the solver, so that tuning cannot fail on them hours later."""
    for parameter, dimension in space.items():
        for algorithm in algorithms:
            if algorithm.cell_of and parameter in algorithm.cell_of.factors:
                raise ValueError(f"{parameter} is set by the grid, and tuning would replace it; take it out of one")
            for value in dimension.choices or (dimension.low, dimension.high):
                if algorithm.built_in:
                    check_parameters(algorithm.built_in, {**algorithm.parameters, parameter: value})

"""What `solve` needs to know about a built-in algorithm: its search, its parameters, and what it can handle."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

from upmsp.options import check_library
from upmsp.problem.instance import Instance
from upmsp.search.run import SolverRun


@dataclass(frozen=True)
class SolverParameters:
    """The base of each solver's parameters: a frozen dataclass with defaults, which checks itself when built."""

    def for_instance(self, instance: Instance) -> Self:
        """Return the parameters with those defaults filled in that depend on the instance."""
        return self

    def reported(self) -> dict[str, Any]:
        """Return the parameters that a result lists."""
        return dataclasses.asdict(self)


ParametersType = TypeVar("ParametersType", bound=SolverParameters)


def _do_nothing(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Solver(Generic[ParametersType]):
    """A built-in algorithm. Its module has one, called `SOLVER`. The defaults claim the least.

    Attributes:
        parameters: The class of its parameters.
        search: Searches until `run.budget` is exhausted, and hands what it finds to the run.
        handles_rules: Whether it takes working hours, hard limits, overdue jobs and replans. If not, they are refused.
        is_steered: Whether it heeds `run.focus` and `run.limit`. If not, a user who gives either gets a warning.
        counts_evaluations: Whether it can stop after a number of evaluations. If not, it takes only a time limit.
        library: An optional library that it cannot run without.
        prepare: Is called before the clock starts, to load what this run needs or to refuse it with an InputError.
        warm_up: Calls each of its kernels, so that none is compiled on the clock. Without it, a tiny search is made.
        warm_up_rules: Calls the further kernels that only working hours, hard limits and replans need.
    """

    parameters: type[ParametersType]
    search: Callable[[SolverRun, ParametersType], None]
    _: dataclasses.KW_ONLY
    handles_rules: bool = False
    is_steered: bool = False
    counts_evaluations: bool = True
    library: str | None = None
    prepare: Callable[[SolverRun], None] = _do_nothing
    warm_up: Callable[[], None] | None = None
    warm_up_rules: Callable[[], None] = _do_nothing

    def check_library(self, name: str) -> None:
        """Raise an InputError if the solver of this name needs a library that is not installed."""
        if self.library:
            check_library(name, self.library)

"""An entry under `algorithms` in a study's config.

A command gets its parameters as they were written, so 1.10 must be remembered beside the number 1.1. Such texts are the
entry's spellings.
"""

import itertools
import re
from collections.abc import Mapping
from typing import Any, Self

from pydantic import PositiveFloat, PositiveInt, model_validator

from upmsp.solvers.own.contract import default_timeout
from upmsp.solvers.registry import ALGORITHMS, check_parameters
from upmsp.study.config.grids import Cell
from upmsp.study.config.scalars import Plain, value_of
from upmsp.study.config.schema import BudgetSpec, ParameterValues, Scalar, mapping_at, unknown


class Algorithm(Cell):
    """A built-in `solver` (by default the one called `name`), a Python `function`, or a `command`."""

    FACTORS = ("threads",)

    solver: str | None = None
    function: str | None = None
    command: list[str] | str | None = None
    sources: list[str] = []
    parameters: ParameterValues = {}
    threads: PositiveInt | None = None
    budget: BudgetSpec | None = None
    timeout: PositiveFloat | None = None
    memory_mb: PositiveInt | None = None
    memory_limit_mb: PositiveInt | None = None
    smoke_test: bool = True
    spellings: dict[str, list[str]] | None = None
    """Filled in when the config is read: by parameter of a command, values as they were written, such as 1.10."""

    @classmethod
    def factors_in(cls, entry: Mapping[str, Any]) -> dict[str, Any]:
        """Return the parameters and threads that an unchecked entry sets itself."""
        return {**mapping_at(entry, "parameters"), **super().factors_in(entry)}

    @classmethod
    def with_factors(cls, entry: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
        """Return an unchecked entry with these values of its factors, of which all but `threads` are parameters."""
        cell = super().with_factors(entry, {name: value for name, value in values.items() if name in cls.FACTORS})
        if isinstance(fixed := entry.get("parameters", {}), Mapping):
            varied = {name: value for name, value in values.items() if name not in cls.FACTORS and value is not None}
            cell["parameters"] = {**fixed, **varied}
        if all(entry.get(kind) is None for kind in ("solver", "function", "command")):
            if "solver" in values:
                raise ValueError("grid: solver: a grid varies parameters and threads; give each solver an entry")
            cell["solver"] = entry["name"]
        return cell

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        """Refuse an entry that is not exactly one of a known solver with valid parameters, a function and a command."""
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

    def timeout_for(self, time_limit: float | None) -> float:
        """Return the seconds from its start after which a user's algorithm is ended, in a run with this limit."""
        return default_timeout(time_limit) if self.timeout is None else self.timeout

    def text_of(self, parameter: str, value: Scalar) -> str:
        """Return the text that a command gets for this value of a parameter, spelled as the user wrote it."""
        spellings = (self.spellings or {}).get(parameter, [])
        return next((text for text in spellings if repr(value_of(text)) == repr(value)), str(value))


def with_spellings(algorithm: Any, spaces: Mapping[str, Any]) -> Any:
    """Return an unchecked entry with the `spellings` of its command's parameters and of their tuned choices.

    `spaces` are those of the unchecked `tuning` section. Any entry that is no command is returned as it is.
    """
    if not isinstance(algorithm, Mapping) or not algorithm.get("command"):
        return algorithm
    grid_name = str(mapping_at(algorithm, "cell_of").get("name", ""))
    space = mapping_at(spaces, str(algorithm.get("name"))) or mapping_at(spaces, grid_name)
    texts = list(mapping_at(algorithm, "parameters").items())
    texts += [(name, choice) for name in space for choice in _plain_choices(name, mapping_at(space, name))]
    spellings: dict[str, list[str]] = {}
    for name, text in texts:
        if isinstance(text, Plain) and str(value_of(text)) != text:
            spellings.setdefault(name, []).append(str(text))
    return {**algorithm, "spellings": spellings} if spellings else algorithm


def _plain_choices(name: str, dimension: Mapping[str, Any]) -> list[Plain]:
    """Return the unquoted choices of a tuned parameter. Refuse two that are spellings of one value."""
    choices = dimension.get("choices")
    plain = [choice for choice in choices if isinstance(choice, Plain)] if isinstance(choices, list) else []
    for one, other in itertools.combinations(plain, 2):
        if one != other and repr(value_of(one)) == repr(value_of(other)):
            raise ValueError(f"tuning: spaces: {name}: the choices {one} and {other} are one value; quote them")
    return plain

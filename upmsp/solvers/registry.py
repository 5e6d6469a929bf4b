"""The built-in algorithms by name: where each is, which version it has, and its parameters.

A solver's module is imported only when it is needed, which keeps the commands quick to start.
"""

import dataclasses
import importlib
import typing
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from upmsp.errors import InputError
from upmsp.phrases import suggestion

if TYPE_CHECKING:
    from upmsp.problem.instance import Instance
    from upmsp.solvers.solver import Solver


class Listing(NamedTuple):
    """The module that has a solver's `SOLVER` record, and the version with which studies label its runs.

    Raise the version when the same seed and budget can give another front, or when the speed changes enough to matter
    in a timed comparison. `tests/solvers/test_versions.py` fails if a front changes and the version does not.
    """

    module: str
    version: int


ALGORITHMS = {
    "anneal": Listing("upmsp.solvers.anneal", version=1),
    "pamocs-ls": Listing("upmsp.solvers.paper.pamocs", version=1),
    "mopso-ls": Listing("upmsp.solvers.paper.mopso", version=1),
    "exact": Listing("upmsp.solvers.exact", version=1),
    "milp": Listing("upmsp.solvers.peers.milp", version=1),
    "nsga2": Listing("upmsp.solvers.peers.nsga2", version=2),
    "cp-sat": Listing("upmsp.solvers.peers.cp_sat", version=1),
}
BOUND_VERSION = 1
"""The version of `upmsp.bound`, which is raised by the same rule."""


def load_solver(algorithm: str) -> "Solver[Any]":
    """Import the solver of this name and return its record, or raise an InputError if there is none."""
    if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
        own = f"{algorithm if str(algorithm).endswith('.py') else 'FILE.py'}:FUNCTION"
        raise InputError(f"unknown algorithm {algorithm!r}: choose from {', '.join(ALGORITHMS)}, or give {own}")
    return importlib.import_module(ALGORITHMS[algorithm].module).SOLVER


def check_parameters(algorithm: str, values: Mapping[str, Any] | None, instance: "Instance | None" = None) -> Any:
    """Return the algorithm's parameters with these values, which may be given as text, and defaults for the rest.

    An `instance` fills in the defaults that depend on it. An unknown name or a bad value raises an InputError.
    """
    kind = load_solver(algorithm).parameters
    types = typing.get_type_hints(kind)
    for name in values or {}:
        if name not in types:
            hint = suggestion(str(name), types) or f"; it has {', '.join(sorted(types)) or 'none'}"
            raise InputError(f"{algorithm} has no parameter {name!r}{hint}")
    parameters = kind(**{name: _parse(value, types[name]) for name, value in (values or {}).items()})
    return parameters.for_instance(instance) if instance else parameters


def default_parameters(algorithm: str, instance: "Instance") -> dict[str, Any]:
    """Return the algorithm's published settings for this instance, or ours where none are published."""
    return dataclasses.asdict(check_parameters(algorithm, None, instance))


def _parse(value: Any, annotation: Any) -> Any:
    """Return a value as the annotated type. What does not parse is left for the parameter's own check to name."""
    if hasattr(value, "item"):
        return value.item()
    kinds = typing.get_args(annotation) or (annotation,)
    if isinstance(value, float) and int in kinds and value.is_integer():  # such as 1e4
        return int(value)
    if not isinstance(value, str) or str in kinds:
        return value
    if bool in kinds:
        return {"true": True, "false": False}.get(value.strip().lower(), value)
    try:
        return int(value) if int in kinds and value.strip().isdecimal() else _parse(float(value), annotation)
    except ValueError:
        return value

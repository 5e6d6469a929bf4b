"""The algorithms by name, and their parameters.

A solver is a module with a frozen dataclass `Parameters`, which checks itself, and `search(run, parameters)`.
It may also have `Parameters.for_instance(instance)`, which fills in defaults that depend on the instance;
`Parameters.reported()`, if a result is not to list them all; `check(run)`, which refuses a task before anything is
compiled; `warm_up()`, which compiles its kernels; and `WHOLE_FRONT_ONLY = True`, if a focus or a maximum makespan does
not steer it. Only a solver with `warm_up_rules()` is given working hours, hard limits or a replan.
"""

import dataclasses
import importlib
import typing
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any

from upmsp.errors import InputError
from upmsp.phrases import suggestion
from upmsp.problem.instance import Instance

ALGORITHMS = {
    "anneal": "upmsp.solvers.anneal",
    "pamocs-ls": "upmsp.solvers.paper.pamocs",
    "mopso-ls": "upmsp.solvers.paper.mopso",
    "exact": "upmsp.solvers.exact",
    "milp": "upmsp.solvers.peers.milp",
    "nsga2": "upmsp.solvers.peers.nsga2",
    "cp-sat": "upmsp.solvers.peers.cp_sat",
}
Function = str | Callable[..., Any]
"""A user's algorithm, or where to find it: `path/to/file.py:function` or `package.module:function`."""


def is_function(algorithm: Any) -> bool:
    return callable(algorithm) or (isinstance(algorithm, str) and ":" in algorithm)


def name_of(algorithm: Function) -> str:
    if isinstance(algorithm, str):
        return algorithm
    function = getattr(algorithm, "func", algorithm)  # of a partial
    return str(getattr(function, "__name__", type(function).__name__))


def load_function_runner() -> ModuleType:
    """By its name, like a solver, so that it is no part of any solver's version."""
    return importlib.import_module("upmsp.solvers.own.function")


def load_solver(algorithm: str) -> ModuleType:
    if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
        own = f"{algorithm if str(algorithm).endswith('.py') else 'FILE.py'}:FUNCTION"
        raise InputError(f"unknown algorithm {algorithm!r}: choose from {', '.join(ALGORITHMS)}, or give {own}")
    return importlib.import_module(ALGORITHMS[algorithm])


def check_parameters(algorithm: str, values: Mapping[str, Any] | None, instance: Instance | None = None) -> Any:
    """The algorithm's `Parameters` with these values, which may be given as text."""
    kind = load_solver(algorithm).Parameters
    types = typing.get_type_hints(kind)
    for name in values or {}:
        if name not in types:
            hint = suggestion(str(name), types) or f"; it has {', '.join(sorted(types)) or 'none'}"
            raise InputError(f"{algorithm} has no parameter {name!r}{hint}")
    parameters = kind(**{name: _parse(value, types[name]) for name, value in (values or {}).items()})
    return parameters.for_instance(instance) if instance and hasattr(kind, "for_instance") else parameters


def default_parameters(algorithm: str, instance: Instance) -> dict[str, Any]:
    """The published settings, or ours where none are published."""
    return dataclasses.asdict(check_parameters(algorithm, None, instance))


def _parse(value: Any, annotation: Any) -> Any:
    """Text as the annotated type. What does not parse is left for the parameter's own check to name."""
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

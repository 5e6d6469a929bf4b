"""Finding a user's function, and choosing what to call it with."""

import importlib.util
import inspect
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from upmsp.errors import InputError
from upmsp.phrases import listed, suggestion


class Unusable(InputError):
    """A fault that needs no traceback, unlike an `InputError` that the user's own code lets through."""


def load_function(reference: str) -> Callable[..., Any]:
    """Find `path/to/file.py:function` or `package.module:function`. A file can import those beside it."""
    place, _, name = reference.rpartition(":")
    module = _load_file(Path(place).expanduser()) if place.endswith(".py") else _load_module(place)
    if not hasattr(module, name):
        own = [key for key, value in vars(module).items() if getattr(value, "__module__", None) == module.__name__]
        hint = suggestion(name, own) or f"; it has {listed(own) or 'none'}"
        raise Unusable(f"{place} has no function {name!r}{hint}")
    if not callable(function := getattr(module, name)):
        raise Unusable(f"{name} in {place} is of type {type(function).__name__}, not a function")
    return function


def _load_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise Unusable(f"there is no file {path}{suggestion(str(path), map(str, path.parent.glob('*.py')))}")
    sys.path.insert(0, str(path.resolve().parent))
    # Under its own name where that is free, so that the workers of multiprocessing can import it.
    name = path.stem if path.stem not in sys.modules else "users_algorithm"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _load_module(name: str) -> ModuleType:
    missing = Unusable(f"there is no module {name!r} here or among the installed packages; a file's name ends in .py")
    if not all(name.split(".")):
        raise missing
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if f"{name}.".startswith(f"{error.name}."):
            raise missing from None
        raise


def keywords_for(
    function: Callable[..., Any], offered: Mapping[str, Any], steering: Mapping[str, Any], parameters: Mapping[str, Any]
) -> dict[str, Any]:
    """The parameters, with what the function takes of the `offered` values and names of the `steering` ones."""
    signature, call = inspect.signature(function), f"{getattr(function, '__name__', 'the function')}()"
    named = [name for name, each in signature.parameters.items() if each.kind is not each.VAR_KEYWORD]
    takes_all = len(named) < len(signature.parameters)
    keywords = {name: value for name, value in offered.items() if takes_all or name in named}
    keywords |= {name: value for name, value in steering.items() if name in named}
    own = [name for name in named[1:] if name not in keywords]
    for name in parameters:
        if name in keywords:
            raise Unusable(f"{name!r} cannot be a parameter, since {call} gets the run's own")
        if name not in named and not takes_all:
            hint = suggestion(name, own) or f"; its parameters are {listed(own) or 'none'}"
            raise Unusable(f"TypeError: {call} got an unexpected keyword argument {name!r}{hint}")
    try:
        signature.bind("the instance", **keywords, **parameters)
    except TypeError as error:
        given = f"the instance, then by name its parameters and any of {', '.join(offered)}"
        raise Unusable(f"TypeError: {call}: {error}. It is called with {given}") from None
    return keywords | dict(parameters)

"""The program that calls a user's Python function: `python -m upmsp.study.running.function_host REQUEST`."""

import importlib
import importlib.util
import inspect
import json
import os
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from upmsp.files import write_text
from upmsp.formats.read import read


def load_function(reference: str) -> Callable[..., Any]:
    """Find `path/to/file.py:function` or `package.module:function`. A file can import those beside it."""
    place, _, name = reference.rpartition(":")
    if not place.endswith(".py"):
        return getattr(importlib.import_module(place), name)
    sys.path.insert(0, str(Path(place).resolve().parent))
    # Under its own name where that is free, so that the workers of multiprocessing can import it.
    module_name = Path(place).stem if Path(place).stem not in sys.modules else "users_algorithm"
    spec = importlib.util.spec_from_file_location(module_name, place)
    assert spec is not None and spec.loader is not None
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, name)


def as_solutions(returned: Any) -> list[Any]:
    """Accept a `Result`, a mapping with `solutions`, or the solutions themselves, bare or under `sequences`."""
    solutions = returned["solutions"] if isinstance(returned, Mapping) else getattr(returned, "solutions", returned)
    if solutions is None:
        sys.exit("the function returned None instead of a list of solutions")
    return [solution if isinstance(solution, Mapping) else {"sequences": solution} for solution in solutions]


def main(request: dict[str, Any]) -> None:
    function, instance = load_function(request["function"]), read(request["instance"])
    accepted = inspect.signature(function).parameters
    takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values())
    offered = {name: value for name, value in request["offered"].items() if takes_all or name in accepted}
    start, cpu_before = time.monotonic(), sum(os.times()[:4])
    returned = function(instance, **offered, **request["parameters"])
    answer = {
        "solutions": as_solutions(returned),
        "seconds": time.monotonic() - start,
        "cpu_seconds": sum(os.times()[:4]) - cpu_before,
        "evaluations": returned.get("evaluations")
        if isinstance(returned, Mapping)
        else getattr(returned, "evaluations", 0),
    }
    write_text(request["output"], json.dumps(answer, default=_plain))


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else list(value)


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))

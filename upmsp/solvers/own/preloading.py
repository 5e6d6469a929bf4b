"""Loading, before a function's clock starts, the parts of the package that its code names.

What is missed here is still off the run's clock. But a function may keep the time itself, or fork workers, and then
only loading beforehand helps. One that never names the package starts without any kernel.
"""

import ast
import pickletools
import sys
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import upmsp
from upmsp.errors import InputError
from upmsp.solvers.registry import ALGORITHMS

_PACKAGE = Path(upmsp.__file__).parent


def names_used(function: Callable[..., Any], pickled_call: bytes) -> set[str]:
    """Return the package's attributes, the imported names and the texts in the user's code and parameters.

    There are none unless the package itself is named. A function that was copied with its code has them in its pickle.
    Files are followed to those that they import from their own folder or the working one, even if they have not done so
    yet.
    """
    names = {text for _, text, _ in pickletools.genops(pickled_call) if isinstance(text, str)}
    files = _loaded_files(str(getattr(getattr(function, "func", function), "__module__", "")))
    for file in files:
        for name, is_imported in _names_in(file):
            names.add(name)
            stems = [folder.joinpath(*name.split(".")) for folder in (file.parent, Path.cwd()) if is_imported]
            paths = [path for stem in stems for path in (Path(f"{stem}.py"), stem / "__init__.py")]
            files += {path for path in paths if _PACKAGE not in path.parents and path.is_file()} - set(files)
    return names if any(name.partition(".")[0] == "upmsp" for name in names) else set()


def _loaded_files(own_module: str) -> list[Path]:
    """Return the source files of the function's own package, and of all other modules that are not installed."""
    installed = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
    files = []
    for name, module in list(sys.modules.items()):
        top, file = name.partition(".")[0], str(getattr(module, "__dict__", {}).get("__file__"))
        is_users = top == own_module.partition(".")[0] or not file.startswith(installed)
        if is_users and top != "upmsp" and file.endswith(".py"):
            files.append(Path(file))
    return files


def _names_in(file: Path) -> Iterator[tuple[str, bool]]:
    """Yield the names in a Python file that may mean a part of the package, each with whether it is imported there.

    Those are its imports, its strings and the attributes of `upmsp` that it uses. A script's main block is passed over.
    """
    try:
        statements = ast.parse(file.read_bytes()).body
    except (OSError, SyntaxError, ValueError, RecursionError):
        return
    kept = (each for each in statements if not (isinstance(each, ast.If) and "__main__" in ast.dump(each.test)))
    nodes = [node for statement in kept for node in ast.walk(statement)]
    imported = [node for node in nodes if isinstance(node, ast.alias)]
    package = {"upmsp", *(each.asname for each in imported if each.name == "upmsp")}
    imports_all = any(each.name == "*" for each in imported)
    for node in nodes:
        match node:
            case ast.Attribute(attr="schedule" as name) | ast.Constant(value=str(name)):
                yield name, False
            case ast.Attribute(value=ast.Name(id=owner), attr=name) if owner in package:
                yield name, False
            case ast.Name(id=name) if imports_all:
                yield name, False
            case ast.alias(name=name):
                yield name, True
            case ast.ImportFrom(module=str(module), names=aliases):
                yield from ((name, True) for name in (module, *(f"{module}.{each.name}" for each in aliases)))


def preload(names: set[str], *, rules: bool) -> None:
    """Import the public names among these, and load their kernels; with `rules`, those for hours and limits too."""
    for name in names.intersection(dir(upmsp)):
        getattr(upmsp, name)
    if not names or "upmsp.compiled.jit" not in sys.modules:
        return
    from upmsp.solvers.warming import warm_up, warm_up_timing  # This imports numba.

    warm_up_timing(rules=rules, schedules="schedule" in names)
    if "solve" in names:
        for solver in {"anneal", *names.intersection(ALGORITHMS)}:
            with suppress(InputError):  # Its library may not be installed.
                warm_up(solver, rules=rules)
    if "bound" in names:
        warm_up("exact")

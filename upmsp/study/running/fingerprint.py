"""Hashes of source and of files: what a job depends on, and which version of a solver made a run."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from upmsp.errors import InputError
from upmsp.solvers.registry import ALGORITHMS

PACKAGE = Path(__file__).parents[2]
SOLVERS = PACKAGE / "solvers"
RETIMING = "evaluate"
"""Stands for the solver of a user's algorithm, for which the package only retimes sequences."""
BOUNDING = "bound"
"""Stands for the solver, and the algorithm, of a lower bound."""
_IMPORT = re.compile(r"^ *(?:from|import) (upmsp[\w.]*)(?: import (\([^)]*\)|[\w, ]*))?", re.MULTILINE)


@cache
def fingerprint(*modules: str) -> str:
    """A hash of the named modules of this package and of all its modules that they import, at any depth.

    Naming a subpackage takes in all its files, templates and scripts too.
    """
    return hash_files(sorted(source_files(*modules)))


@cache
def solver_fingerprint(solver: str) -> str:
    """A hash of the code that decides one solver's results. It covers no other solver, report or display."""
    own = [] if solver in (RETIMING, BOUNDING) else [ALGORITHMS[solver]]
    files = source_files("upmsp.solvers.certify" if solver == BOUNDING else "upmsp.solvers.solve", *own)
    return hash_files(sorted(file for file in files if not file.is_relative_to(PACKAGE / "display")))


def source_files(*modules: str) -> set[Path]:
    pending: list[Path] = []
    for module in modules:
        path = _path_of(module)
        pending += (
            [file for file in path.rglob("*") if _is_source(file)] if path.is_dir() else [path.with_suffix(".py")]
        )
    found: set[Path] = set()
    while pending:
        file = pending.pop()
        if file not in found:
            found.add(file)
            pending += _imports(file) if file.suffix == ".py" else ()
    # A new version number alone changes no result.
    return found - {PACKAGE / "version.py"}


def hash_files(files: Iterable[str | Path], text: str = "") -> str:
    """A hash of a text and of the files' contents, in the order given."""
    digest = hashlib.sha256(text.encode())
    for file in files:
        try:
            with Path(file).open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
        except OSError as error:
            raise InputError(f"{file}: cannot read: {error.strerror}") from None
    return digest.hexdigest()[:16]


def _is_source(file: Path) -> bool:
    return file.is_file() and "__pycache__" not in file.parts and not file.name.startswith(".")


def _path_of(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:])


@cache
def _imports(file: Path) -> tuple[Path, ...]:
    source = file.read_text(encoding="utf-8")
    names = list(_imported_names(source))
    if file.is_relative_to(SOLVERS) and file not in (SOLVERS / "registry.py", SOLVERS / "solve.py"):
        # A solver may also load a module, or another solver, by its name.
        names += [ALGORITHMS.get(text, text) for text in re.findall(r'"([\w.-]+)"', source)]
    paths = [_path_of(name) for name in names if name.startswith("upmsp.")]
    return tuple(file for path in paths for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file())


def _imported_names(source: str) -> Iterator[str]:
    """By a pattern, since every job asks for a fingerprint and parsing the source would take it a third of a second."""
    for module, names in _IMPORT.findall(source):
        yield module
        yield from (f"{module}.{name}" for name in re.findall(r"\w+", names))

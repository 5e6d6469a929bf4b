"""Hashes of the package's own source, which tell when a compiled kernel or a job's output has gone stale."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
# A pattern, since every process asks for fingerprints, and parsing the source would take a third of a second.
_IMPORT = re.compile(rb"\n( *)(?:from|import) (upmsp[\w.]*)(?: import (\([^)]*\)|[\w, ]*))?")


def fingerprint(*modules: str) -> str:
    """Return a hash of the named modules and of all the package's modules that they import, at any depth.

    Naming a subpackage takes in all its files, templates and scripts too.
    """
    return _hash_of(source_files(*modules))


def kernel_fingerprint(module: str) -> str:
    """Return a hash of all the source that a module's kernels can call, which leaves out imports inside functions."""
    return _hash_of(_with_imports(_existing_files([module]), nested=False))


def source_files(*modules: str) -> set[Path]:
    """Return the files that the `fingerprint` of these modules covers."""
    files: list[Path] = []
    for module in modules:
        path = PACKAGE.joinpath(*module.split(".")[1:])
        files += filter(_is_source, path.rglob("*")) if path.is_dir() else [path.with_suffix(".py")]
    return _with_imports(files, nested=True) - {PACKAGE / "version.py"}  # A new version number alone changes nothing.


def _hash_of(files: set[Path]) -> str:
    return hashlib.sha256(b"".join(map(_digest, sorted(files, key=str)))).hexdigest()[:16]


def _with_imports(pending: list[Path], *, nested: bool) -> set[Path]:
    """Return these files and all that they import; with `nested`, also inside functions and conditions."""
    found: set[Path] = set()
    while pending:
        file = pending.pop()
        if file not in found:
            found.add(file)
            pending += _imported_files(file, nested)
    return found


def _is_source(file: Path) -> bool:
    return file.is_file() and "__pycache__" not in file.parts and not file.name.startswith(".")


@cache
def _imported_files(file: Path, nested: bool) -> list[Path]:
    """Return the package's files that this one imports directly; with `nested`, also in functions and conditions."""
    if file.suffix != ".py":
        return []
    modules: list[str] = []
    for indent, dotted, names in _IMPORT.findall(b"\n" + _content(file)):
        if indent and not nested:
            continue
        module = dotted.decode()
        if module != "upmsp":  # The package's front page names every public module.
            modules.append(module)
        if (own := _file_of(PACKAGE, module)) and own.name == "__init__.py":  # Its names may be modules.
            modules += (f"{module}.{name}" for name in re.findall(r"\w+", names.decode()))
    return _existing_files(modules)


def _existing_files(modules: list[str]) -> list[Path]:
    """Return the files of those among these dotted names that are modules of the package."""
    return [file for module in modules if (file := _file_of(PACKAGE, module))]


@cache
def _file_of(package: Path, module: str) -> Path | None:
    """Return a module's file, or None if there is no such module."""
    path = package.joinpath(*module.split(".")[1:])
    return next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)


@cache
def _content(file: Path) -> bytes:
    return file.read_bytes()


@cache
def _digest(file: Path) -> bytes:
    return hashlib.sha256(_content(file)).digest()

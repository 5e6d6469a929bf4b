"""Follows the imports of a user's algorithm through the user's own files, as far as the installed packages.

An entry point is a place where its Python code starts: its function, the Python in its command, or a file among its
`sources`. `entry_points` finds them, and `ImportScanner.imports` sums up all that they import.
"""

import os
import shutil
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import Distribution
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

from upmsp.files import bytes_in, hash_files
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.own_code.commands import PLACEHOLDER, PYTHON, is_file, is_program, simple_commands, words_of
from upmsp.study.own_code.environment import COMPILED_SUFFIXES, OUR_PACKAGE, Environment, Module
from upmsp.study.own_code.source import SourceImports, read_source

PACKAGE = "package "
"""Begins the name of an installed package among an algorithm's imports."""
_LONGEST_FIRST_LINE = 500
_SYSTEM_FOLDERS = ("/bin", "/usr/bin")
_OPTIONS_WITH_A_VALUE = ("-W", "-X")


class EntryPoint(NamedTuple):
    """A `file`, a `module` or inline `code` that the interpreter `python` runs, with `folders` first on its path."""

    python: str
    folders: tuple[Path, ...]
    file: Path | None = None
    module: str | None = None
    code: str | None = None
    is_main: bool = True


class ImportScanner:
    """A cache for following imports.

    It reads each file and asks each interpreter only once, so a new one is needed to see an edit.
    """

    def __init__(self) -> None:
        self.environment = cache(Environment)
        self.source = cache(_read_source_file)
        self.imports = cache(self._imports)

    def _imports(self, points: tuple[EntryPoint, ...], hashed: frozenset[Path]) -> dict[str, str]:
        """Return a hash for each of the user's top-level modules, and the version of each installed package.

        Files that are `hashed` elsewhere are followed but left out. No name depends on where the code lies.
        """
        files: dict[str, set[tuple[str, str]]] = defaultdict(set)
        packages: dict[str, list[Distribution]] = defaultdict(list)
        for point in points:
            graph = ImportGraph(self, point)
            graph.follow()
            packages[point.python] += graph.packages
            for file, name in graph.files.items():
                if file.resolve() not in hashed:
                    files[name.partition(".")[0]].add((name, hash_files([file])))
        imports = {f"module {top}": hash_files([], repr(sorted(hashes))) for top, hashes in files.items()}
        for python, used in packages.items():
            imports |= {PACKAGE + name: version for name, version in self.environment(python).versions(used).items()}
        return dict(sorted(imports.items()))


class ImportGraph:
    """What one entry point imports.

    After `follow`, `files` has the module name of each of the user's files, and `packages` the installed packages.
    `own_folders` are those that are searched whatever the environment: the entry point's, and those that the code adds.
    """

    def __init__(self, scanner: ImportScanner, point: EntryPoint) -> None:
        self._scanner = scanner
        self._point = point
        self._environment = scanner.environment(point.python)
        self._folders = [*point.folders, *self._environment.path]
        self.own_folders = set(point.folders)
        self.files: dict[Path, str] = {}
        self.packages: list[Distribution] = []

    def follow(self) -> None:
        """Follow all imports depth first, as Python does, since one may add the folder in which the next is found."""
        pending = [self._first_names()]
        while pending:
            if (name := next(pending[-1], None)) is None:
                pending.pop()
            else:
                pending.append(self._names_imported_by(name))

    def own_modules(self, name: str) -> Iterator[Module]:
        """Yield the user's modules that importing a dotted name runs, and note any installed package."""
        top, *rest = name.split(".")
        module = self._find_top_level(top) if top.isidentifier() and top != OUR_PACKAGE else None
        while module and not self._environment.is_standard(module):
            if package := self._environment.package_of(module):
                self.packages.append(package)
                return
            yield module
            module = self._environment.find(f"{module.name}.{rest.pop(0)}", list(module.folders)) if rest else None

    def _find_top_level(self, name: str) -> Module | None:
        """Find a top-level module on the search path, or else through an import hook."""
        module = self._environment.find(name, self._folders)
        if (module and module.file) or name in sys.stdlib_module_names:
            return module
        hooked = self._environment.find_by_hook(name)
        return hooked if hooked and (hooked.file or not module) else module

    def _first_names(self) -> Iterator[str]:
        """Yield the dotted names that the entry point itself imports or runs."""
        point = self._point
        if point.module:
            yield point.module
            if point.is_main:
                yield f"{point.module}.__main__"
        elif point.file:
            # An installer writes a launcher beside the interpreter, and its text differs between machines.
            if point.file.parent != Path(point.python).parent:
                self.files[point.file] = point.file.stem
            yield from self._names_in(self._scanner.source(point.file, point.is_main), "")
        elif point.code:
            yield from self._names_in(read_source(point.code.encode(errors="replace"), Path(), is_main=True), "")

    def _names_imported_by(self, name: str) -> Iterator[str]:
        """Note the user's files that importing a dotted name runs, and yield the names that the new ones import."""
        point = self._point
        for module in self.own_modules(name):
            if module.file is None:
                continue
            is_main = point.is_main and module.name in (point.module, f"{point.module}.__main__")
            source = self._scanner.source(module.file, is_main)
            if module.file not in self.files:
                self.files[module.file] = module.name
                yield from self._names_in(source, parent_package(module))
            if name == f"{module.name}.*":
                yield from (f"{module.name}.{export}" for export in source.exports if export.isidentifier())

    def _names_in(self, source: SourceImports, package: str) -> Iterator[str]:
        """Add a file's folders to the search path, and return the absolute names that it imports."""
        self._folders = list(dict.fromkeys([*reversed(source.first_folders), *self._folders, *source.last_folders]))
        self.own_folders.update(source.first_folders, source.last_folders)
        return filter(None, (absolute_name(name, package) for name in source.imports))


def entry_points(algorithm: Algorithm, listed_files: list[Path]) -> tuple[EntryPoint, ...]:
    """Return all entry points of an algorithm.

    Python files among the `listed_files` count too, since they may be loaded in ways that no import shows.
    """
    points = [function_entry_point(algorithm.function)] if algorithm.function else []
    for folder, words in _filled_commands(algorithm):
        points += _entry_points_in(words, folder)
    python, folders = (points[0].python, points[0].folders) if points else (sys.executable, ())
    known = {point.file for point in points}
    others = [file.resolve() for file in listed_files if file.suffix == ".py" and file.resolve() not in known]
    return (*points, *(EntryPoint(python, (*folders, file.parent), file, is_main=not points) for file in others))


def function_entry_point(reference: str) -> EntryPoint:
    """Return the entry point of `FILE.py:FUNCTION` or `MODULE:FUNCTION`.

    Its search path is the one that `upmsp.solvers.own.host` has in a run.
    """
    place = reference.rpartition(":")[0]
    if not place.endswith(".py"):
        return EntryPoint(sys.executable, (Path.cwd(),), module=place, is_main=False)
    file = Path(place).resolve()
    return EntryPoint(sys.executable, (file.parent, Path.cwd()), file, is_main=False)


def programs_in_command(algorithm: Algorithm) -> list[Path]:
    """Return the scripts and executables that a command names, also in a script for `sh -c` or in a parameter's value.

    Python and the system's own tools are left out, since they may differ between a cluster's nodes.
    """
    paths = (folder / word for folder, words in _filled_commands(algorithm) for word in words)
    own = (path for path in paths if str(path.parent) not in _SYSTEM_FOLDERS and not PYTHON.fullmatch(path.name))
    return list(filter(is_program, own))


def parent_package(module: Module) -> str:
    """Return the package from which the module's relative imports start."""
    return module.name if module.folders else module.name.rpartition(".")[0]


def absolute_name(name: str, package: str) -> str | None:
    """Resolve a relative import in a package. Return None if it leads out of the package, which Python refuses."""
    try:
        return resolve_name(name, package)
    except ImportError:
        return None


def _read_source_file(file: Path, is_main: bool) -> SourceImports:
    """Read what a file imports. A compiled or missing file imports nothing."""
    is_compiled = file.suffix in (*COMPILED_SUFFIXES, ".pyc")
    return read_source(b"" if is_compiled else bytes_in(file) or b"", file, is_main=is_main)


def _filled_commands(algorithm: Algorithm) -> Iterator[tuple[Path, list[str]]]:
    """Yield each simple command of an algorithm as the folder in which it runs and its words, parameters filled in."""
    texts = {name: algorithm.text_of(name, value) for name, value in algorithm.parameters.items()}
    texts["python"] = sys.executable
    folder = Path.cwd()
    for command in simple_commands(words_of(algorithm)):
        match [PLACEHOLDER.sub(lambda match: texts.get(match[1], match[0]), word) for word in command]:
            case ["cd", target]:
                folder /= os.path.expanduser(target)  # noqa: PTH111
            case words:
                yield folder, words


def _entry_points_in(words: list[str], folder: Path) -> Iterator[EntryPoint]:
    """Yield the Python that one simple command starts: a script, a module after `-m`, or the code after `-c`."""
    python = None
    awaits_program = False
    python_path: tuple[Path, ...] = ()
    for place, (previous, word) in enumerate(zip(["", *words], words, strict=False)):
        if word.startswith("PYTHONPATH="):
            python_path = tuple(folder / entry for entry in word.partition("=")[2].split(os.pathsep))
        elif PYTHON.fullmatch(Path(word).name) and shutil.which(path := str(folder / word) if os.sep in word else word):
            python, awaits_program = path, True
        elif python and awaits_program:
            flag = previous[-1] if previous.startswith("-") and previous[1:].isalpha() else None
            awaits_program = word.startswith("-") or previous in _OPTIONS_WITH_A_VALUE
            if flag == "c":
                yield EntryPoint(python, (folder, *python_path), code=word)
            elif flag == "m" or (word.startswith("-m") and word != "-m"):
                yield EntryPoint(python, (folder, *python_path), module=word.removeprefix("-m"))
                awaits_program = False
            elif not awaits_program:
                main = folder / word / "__main__.py"
                yield from _script_entry_point(main if is_file(main) else folder / word, python, python_path)
        else:
            on_path = shutil.which(word) if place == 0 and os.sep not in word else None
            file = folder / (on_path or word)
            if (named := _interpreter_of(file)) or file.suffix == ".py":
                yield from _script_entry_point(file, python or named or sys.executable, python_path)


def _script_entry_point(file: Path, python: str, python_path: tuple[Path, ...]) -> Iterator[EntryPoint]:
    """Yield the entry point of a script, if the file exists."""
    if is_file(file):
        yield EntryPoint(python, (file.resolve().parent, *python_path), file.resolve())


def _interpreter_of(file: Path) -> str | None:
    """Return the Python that the `#!` line of a file names, if it has one."""
    line = b""
    if is_file(file):
        with suppress(OSError), file.open("rb") as stream:
            line = stream.readline(_LONGEST_FIRST_LINE)
    words = os.fsdecode(line[2:]).split() if line.startswith(b"#!") else []
    return next((word for word in words if PYTHON.fullmatch(Path(word).name)), None)

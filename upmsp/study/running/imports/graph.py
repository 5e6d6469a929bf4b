"""Follows imports from an algorithm's entry points, through the user's files, as far as the installed packages."""

import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from importlib.metadata import Distribution
from importlib.util import resolve_name
from pathlib import Path

from upmsp.files import hash_files
from upmsp.study.running.imports.entry_points import EntryPoint
from upmsp.study.running.imports.environment import OUR_PACKAGE, Environment, Module
from upmsp.study.running.imports.source import Source, read_source
from upmsp.study.store.entries import bytes_in


class ImportScanner:
    """Reads each file and asks each interpreter only once, so a new one is needed to see an edit."""

    def __init__(self) -> None:
        self.environment = cache(Environment)
        self.source = cache(_source_of)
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
            imports |= {f"package {name}": version for name, version in self.environment(python).versions(used).items()}
        return dict(sorted(imports.items()))


class ImportGraph:
    """What one entry point imports. After `follow`, `files` has the module name of each of the user's files."""

    def __init__(self, scanner: ImportScanner, point: EntryPoint) -> None:
        self._scanner, self._point, self._environment = scanner, point, scanner.environment(point.python)
        self._folders = [*point.folders, *self._environment.path]
        self.files: dict[Path, str] = {}
        self.packages: list[Distribution] = []

    def follow(self) -> None:
        """Go depth first, as Python does, since one import may add the folder in which the next is found."""
        pending = [self._first_names()]
        while pending:
            if (name := next(pending[-1], None)) is None:
                pending.pop()
            else:
                pending.append(self._names_imported_by(name))

    def own_modules(self, name: str) -> Iterator[Module]:
        """Yield the user's modules that importing a dotted name runs, and note any installed package."""
        top, *rest = name.split(".")
        module = self._top_level(top) if top.isidentifier() and top != OUR_PACKAGE else None
        while module and not self._environment.is_standard(module):
            if package := self._environment.package_of(module):
                self.packages.append(package)
                return
            yield module
            module = self._environment.find(f"{module.name}.{rest.pop(0)}", list(module.folders)) if rest else None

    def _top_level(self, name: str) -> Module | None:
        module = self._environment.find(name, self._folders)
        if (module and module.file) or name in sys.stdlib_module_names:
            return module
        hooked = self._environment.find_by_hook(name)
        return hooked if hooked and (hooked.file or not module) else module

    def _first_names(self) -> Iterator[str]:
        point = self._point
        if point.module:
            yield point.module
            yield from [f"{point.module}.__main__"] if point.is_main else []
        elif point.file:
            # An installer writes a launcher beside the interpreter, and its text differs between machines.
            if point.file.parent != Path(point.python).parent:
                self.files[point.file] = point.file.stem
            yield from self._names_in(self._scanner.source(point.file, point.is_main), "")
        elif point.code:
            yield from self._names_in(read_source(point.code.encode(errors="replace"), Path(), is_main=True), "")

    def _names_imported_by(self, name: str) -> Iterator[str]:
        point = self._point
        for module in self.own_modules(name):
            if module.file is None:
                continue
            is_main = point.is_main and module.name in (point.module, f"{point.module}.__main__")
            source = self._scanner.source(module.file, is_main)
            if module.file not in self.files:
                self.files[module.file] = module.name
                yield from self._names_in(source, package_of(module))
            if name == f"{module.name}.*":
                yield from (f"{module.name}.{export}" for export in source.exports if export.isidentifier())

    def _names_in(self, source: Source, package: str) -> Iterator[str]:
        self._folders = list(dict.fromkeys([*reversed(source.first_folders), *self._folders, *source.last_folders]))
        return filter(None, (absolute_name(name, package) for name in source.imports))


def package_of(module: Module) -> str:
    """Return the package from which the module's relative imports start."""
    return module.name if module.folders else module.name.rpartition(".")[0]


def absolute_name(name: str, package: str) -> str | None:
    """Return None for a relative name that leads out of the package, which Python would not import."""
    try:
        return resolve_name(name, package)
    except ImportError:
        return None


def _source_of(file: Path, is_main: bool) -> Source:
    is_compiled = file.suffix in (".so", ".pyd", ".pyc")
    return read_source(b"" if is_compiled else bytes_in(file) or b"", file, is_main=is_main)

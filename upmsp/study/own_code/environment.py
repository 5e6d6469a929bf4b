"""Where one Python interpreter finds modules, and which installed packages they belong to.

A user's command may run under another interpreter than upmsp does, so `imports` has an `Environment` for each.
"""

import ast
import os
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from importlib.metadata import Distribution, PathDistribution
from pathlib import Path
from typing import Any, NamedTuple

from packaging.utils import canonicalize_name

OUR_PACKAGE = "upmsp"
"""Its version is no part of a user's algorithm, so that an upgrade solves nothing."""
_SITE_FOLDERS = ("site-packages", "dist-packages")
COMPILED_SUFFIXES = (".so", ".pyd")
_PROBE_SECONDS = 60
# The working folder leaves the path first, so that a user's file cannot stand in for a standard module.
_PROBE = "import sys; sys.path[:] = filter(None, sys.path); import importlib.util, os; print(ascii({}))"
_LOCATION = "(lambda spec: (spec.origin, list(spec.submodule_search_locations or ())))(importlib.util.find_spec({!r}))"


class Module(NamedTuple):
    """A module that was found. `file` is None for a namespace package, and `folders` hold a package's submodules."""

    name: str
    file: Path | None
    folders: tuple[Path, ...] = ()

    @property
    def root(self) -> Path | None:
        """The folder on the search path under which its file lies."""
        parents = self.file.parents if self.file else ()
        depth = self.name.count(".") + bool(self.folders)
        return parents[depth] if depth < len(parents) else None


class Environment:
    """The modules and packages of one interpreter.

    The interpreter is asked for its own search path, since Snakemake adds folders to that of this process.
    """

    def __init__(self, python: str) -> None:
        self._python = python
        self._listings: dict[Path, list[str]] = {}
        self._records: dict[Path, str] = {}
        self._hooked: dict[str, Module | None] = {}

    @cached_property
    def path(self) -> list[Path]:
        """The interpreter's `sys.path`, without the working folder."""
        return [Path(folder).absolute() for folder in self._evaluate("sys.path") or ()]

    def find(self, name: str, folders: list[Path]) -> Module | None:
        """Return the module that Python would import for the last part of a dotted name from these folders, or None."""
        last = name.rpartition(".")[2]
        portions = []
        for folder in folders:
            is_folder = last in self._listing(folder) and (folder / last).is_dir()
            if is_folder and (file := self._file_of(folder / last, "__init__")):
                return Module(name, file, (folder / last,))
            if file := self._file_of(folder, last):
                return Module(name, file)
            if is_folder:
                portions.append(folder / last)
        return Module(name, None, tuple(portions)) if portions else None

    def find_by_hook(self, name: str) -> Module | None:
        """Look for a top-level module through the import hooks that editable installs add. This imports nothing."""
        if name not in self._hooked:
            origin, folders = self._evaluate(_LOCATION.format(name)) or (None, [])
            file = Path(origin) if origin and Path(origin).is_file() else None
            self._hooked[name] = Module(name, file, tuple(map(Path, folders))) if file or folders else None
        return self._hooked[name]

    def is_standard(self, module: Module) -> bool:
        """Return whether a module is part of the interpreter's standard library."""
        return self._standard_library is not None and module.root in (
            self._standard_library,
            self._standard_library / "lib-dynload",
        )

    def package_of(self, module: Module) -> Distribution | None:
        """Return the installed package that the module came with, or None if it is the user's own code.

        A package that was installed from a folder or a repository is the user's too: it can change under one version.
        """
        if module.file is None or (root := module.root) is None:
            return None
        line = f"\n{module.file.relative_to(root).as_posix()},"
        top = module.name.partition(".")[0]
        for folder in self._metadata_in(root):
            package = PathDistribution(folder)
            if folder not in self._records:
                self._records[folder] = package.read_text("RECORD") or ""
            if record := self._records[folder]:
                is_owner = line in f"\n{record}"
            else:
                is_owner = (
                    top in (package.read_text("top_level.txt") or _project_name(folder).replace("-", "_")).split()
                )
            if is_owner:
                return None if _is_from_source(package) else package
        return None

    def needed_by_us(self, libraries: Iterable[str]) -> dict[str, str]:
        """Return the `versions` of all that upmsp and these optional libraries require.

        If upmsp runs from a folder without being installed, nothing says what it requires, so every package counts.
        """
        names = [OUR_PACKAGE, *libraries] if OUR_PACKAGE in self._installed else list(self._installed)
        return self.versions([self._installed[name] for name in names if name in self._installed], through_us=True)

    def versions(self, packages: list[Distribution], *, through_us: bool = False) -> dict[str, str]:
        """Return by name the versions of these packages, and of the installed ones that they require at any depth.

        upmsp is never listed, and its requirements are followed only with `through_us`.
        """
        from packaging.requirements import InvalidRequirement, Requirement  # It would slow the start of every job.

        versions: dict[str, str] = {}
        pending = [(package, "") for package in packages]
        seen = set()
        while pending:
            package, extra = pending.pop()
            metadata = package.metadata
            name = canonicalize_name(metadata["Name"] or "")
            if (name == OUR_PACKAGE and not through_us) or (name, extra) in seen:
                continue
            seen.add((name, extra))
            versions.setdefault(name, metadata["Version"] or "")
            for text in package.requires or ():
                with suppress(InvalidRequirement, KeyError):
                    needed = Requirement(text)
                    if needed.marker is None or needed.marker.evaluate({"extra": extra}):
                        found = self._installed[canonicalize_name(needed.name)]
                        pending += [(found, wanted) for wanted in ("", *needed.extras)]
        versions.pop(OUR_PACKAGE, None)
        return versions

    @cached_property
    def _installed(self) -> dict[str, Distribution]:
        """The packages on the search path, by canonical name. Of two with one name, the earlier wins."""
        folders = [folder for root in reversed(self.path) for folder in self._metadata_in(root)]
        return {_project_name(folder): PathDistribution(folder) for folder in folders}

    @cached_property
    def _standard_library(self) -> Path | None:
        """The folder of the standard library."""
        return next((folder for folder in self.path if {"os.py", "importlib"} <= set(self._listing(folder))), None)

    def _metadata_in(self, root: Path) -> list[Path]:
        """Return the metadata folders of the packages that are installed in a folder of the search path.

        Outside a site folder, an `.egg-info` is only what a build has left beside the user's source.
        """
        suffixes = (".dist-info", ".egg-info") if root.name in _SITE_FOLDERS else (".dist-info",)
        return [root / name for name in self._listing(root) if name.endswith(suffixes)]

    def _file_of(self, folder: Path, stem: str) -> Path | None:
        """Return the file that Python would import for this stem in a folder: compiled code, source or bytecode."""
        names = [name for name in self._listing(folder) if name.startswith(f"{stem}.")]
        compiled = [name for name in names if name.endswith(COMPILED_SUFFIXES)]
        return next((folder / name for name in (*compiled, f"{stem}.py", f"{stem}.pyc") if name in names), None)

    def _listing(self, folder: Path) -> list[str]:
        """Return the sorted names in a folder, which is listed only once. One that cannot be read has none."""
        if folder not in self._listings:
            self._listings[folder] = []
            with suppress(OSError):
                self._listings[folder] = sorted(os.listdir(folder))  # noqa: PTH208
        return self._listings[folder]

    def _evaluate(self, expression: str) -> Any:
        """Return the value of an expression in the interpreter, or None if it has none or cannot be started."""
        command = [self._python, "-c", _PROBE.format(expression)]
        with suppress(OSError, ValueError, SyntaxError, IndexError, subprocess.TimeoutExpired):
            answer = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PROBE_SECONDS)
            return ast.literal_eval(answer.stdout.splitlines()[-1].decode())
        return None


def _project_name(metadata_folder: Path) -> str:
    return canonicalize_name(metadata_folder.stem.partition("-")[0])


def _is_from_source(package: Distribution) -> bool:
    """Return whether a package was installed from a folder or a repository, and so can change under one version.

    Conda's packages also name the folder in which they were built, but their versions can be trusted.
    """
    origin = package.read_text("direct_url.json") or ""
    return ('"dir_info"' in origin or '"vcs_info"' in origin) and "conda" not in (package.read_text("INSTALLER") or "")

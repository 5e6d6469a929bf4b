"""Gathers the files of a user's algorithm, and gives each a place in a study folder that holds nothing else.

A file in the study folder keeps its place. A module that only the environment makes importable, as through PYTHONPATH
or an editable install, goes beside the code that starts the algorithm. Anything else goes under external/.
"""

import os
import re
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from pydantic import BaseModel

from upmsp.files import hash_files
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.own_code.commands import PYTHON
from upmsp.study.own_code.identity import named_files, watched_files
from upmsp.study.own_code.imports import EntryPoint, ImportGraph, ImportScanner, entry_points, programs_in_command

EXTERNAL = "external"
_SYSTEM_PATH = re.compile(r"/(bin|sbin|dev|etc|proc|usr/s?bin)(/.*)?")
_FOLDER_NAME_LENGTH = 6


class Places(BaseModel):
    """Where paths of the user's machine go. `folder` is the study folder there, and `moves` are by absolute path."""

    folder: str
    moves: dict[str, str]

    def of(self, path: str | Path) -> str | None:
        """Return the new place of a path, by the nearest folder above it that moves, or None if none does."""
        absolute = Path(os.path.normpath(Path(self.folder, path)))
        for moved in (absolute, *absolute.parents):
            if str(moved) in self.moves:
                return str(PurePosixPath(self.moves[str(moved)], *absolute.relative_to(moved).parts))
        return None

    def add_external(self, folder: Path) -> None:
        """Give a folder outside the study a place, whose name does not tell where it was."""
        self.moves[str(folder)] = f"{EXTERNAL}/{hash_files([], str(folder))[:_FOLDER_NAME_LENGTH]}"


class Bundle(NamedTuple):
    """The `files` of an algorithm by their new places, and the `places` from which those follow."""

    files: dict[str, Path]
    places: Places


def bundle_of(algorithm: Algorithm, scanner: ImportScanner) -> Bundle:
    """Return the files that an algorithm's entry names, and the user's modules that those import.

    Python itself and the system's tools are left out, as are the logs and hidden files of a folder under `sources`.
    """
    points = entry_points(algorithm, named_files(algorithm))
    named = [*watched_files(algorithm), *programs_in_command(algorithm)]
    named = [Path(os.path.abspath(file)) for file in named if not is_part_of_system(file)]  # noqa: PTH100
    sources = [Path(os.path.abspath(source)) for source in algorithm.sources]  # noqa: PTH100
    places = _places_for([path.parent for path in named + sources] + [top for each in points for top in each.folders])
    modules = [file for point in points for file in _place_modules(point, named, places, scanner)]
    return Bundle({place: file for file in named + modules if (place := places.of(file))}, places)


def is_part_of_system(path: str | Path) -> bool:
    """Return whether a path is that of a Python interpreter, or of something that every Unix system has."""
    return bool(PYTHON.fullmatch(Path(path).name) or _SYSTEM_PATH.fullmatch(str(path)))


def _places_for(folders: list[Path]) -> Places:
    """Return places for the study folder, and for each of these folders that lies outside it.

    One that lies in another stays there, since code may find its data from its own path. A top folder such as /home
    takes in no others, since the names on the way down would be kept.
    """
    here = Path.cwd()
    outside = {Path(os.path.normpath(folder)) for folder in folders}
    outside = {folder for folder in outside if not folder.is_relative_to(here)}
    outermost = (folder for folder in outside if not outside.intersection(folder.parents[:-2]))
    places = Places(folder=str(here), moves={str(here): "."})
    for top in sorted(outermost):
        places.add_external(top)
    return places


def _place_modules(point: EntryPoint, named: list[Path], places: Places, scanner: ImportScanner) -> list[Path]:
    """Return the user's files that an entry point imports, and add to `places` those that must move to be found."""
    graph = ImportGraph(scanner, point)
    graph.follow()
    # Python looks beside the real file of a link, but the link's own place gets the copy.
    start = next((file.parent for file in named if file.resolve() == point.file), point.folders[0])
    files = {file: name for file, name in graph.files.items() if file != point.file}
    for file, name in files.items():
        root = file.parents[name.count(".") + (file.name.partition(".")[0] == "__init__")]
        if root == point.folders[0] or root not in graph.own_folders or places.of(root) is None:
            top = file.relative_to(root).parts[0]
            places.moves[os.path.normpath(root / top)] = str(PurePosixPath(places.of(start) or ".", top))
    return list(files)

"""Finds the paths that a user's algorithm names, and replaces those of the user's machine in a deposit."""

import json
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.settings import Config
from upmsp.study.own_code.bundle import EXTERNAL, Places, is_part_of_system
from upmsp.study.own_code.commands import PYTHON
from upmsp.study.own_code.imports import filled_commands

_PATH_START = r"(?:(?<![\w./~}-])|(?<=^-\w)|(?<=\s-\w))"
_PATH_END = r"[^\s:;,'\"`|&()<>\[\]{}\\]*"
_OPTION = re.compile(r"[\w-]+=|-\w")
_JSON_STRING = re.compile(rb'"(?:[^"\\]|\\.)*"')
_SHARED_DEPTH = 2
"""A path of no more parts than this, such as /tmp, says nothing about a user."""


def named_paths(config: Config, algorithm: Algorithm) -> Iterator[tuple[str, Path]]:
    """Yield each word, parameter and tuned choice of an algorithm that names a file or a folder, with that path."""
    space = config.tuning.spaces.get(algorithm.name, {}) if config.tuning else {}
    values = [*algorithm.parameters.values(), *(choice for each in space.values() for choice in each.choices)]
    words = [(folder, word) for folder, command in filled_commands(algorithm) for word in command]
    for folder, word in words + [(Path.cwd(), value) for value in values if isinstance(value, str)]:
        for text in filter(None, dict.fromkeys([word, _OPTION.sub("", word, count=1) if _OPTION.match(word) else ""])):
            path = Path(os.path.normpath(folder / os.path.expanduser(text)))  # noqa: PTH111
            if os.path.exists(path) and len(path.parts) > _SHARED_DEPTH and not is_part_of_system(path):  # noqa: PTH110
                yield text, path


class PathRewriter:
    """Rewrites the texts that concern one algorithm, whose files are at these `places` in the folder `deposit`.

    `left_behind` collects the paths that it took out although the deposit lacks what they name.
    """

    def __init__(self, places: Places, deposit: Path) -> None:
        self.places, self._deposit = places, deposit
        self.left_behind: set[str] = set()
        above_study = Path(*Path(places.folder).parts[: _SHARED_DEPTH + 1])
        self._private = [*places.moves, str(Path.home()), str(above_study), tempfile.gettempdir()]

    def text(self, text: str, *, is_command: bool = False, is_message: bool = False) -> str:
        """Return a text with each path of the user's in it replaced. Text that only looks like a path stays as it is.

        In a command, a Python that is given by its path becomes `{python}`. A message may come from another machine,
        and no run depends on it, so there all that looks like a path is taken for one.
        """
        # The known folders are tried first, since a space ends any other path.
        known = [*self._private, *(os.path.relpath(moved, self.places.folder) for moved in self.places.moves)]
        starts = sorted((re.escape(path) for path in known if path.startswith(("/", "../"))), key=len, reverse=True)
        pattern = re.compile(rf"{_PATH_START}(?:{'|'.join([*starts, '/', '[.][.]/', '~/'])}){_PATH_END}")
        first = pattern.match(text)
        if first and not is_message and " /" not in text and (os.path.exists(text) or not self._exists(first[0])):  # noqa: PTH110
            return self._path(text, is_command, is_message)  # It is one path, perhaps with spaces.
        return pattern.sub(lambda match: self._path(match[0], is_command, is_message), text)

    def file(self, path: str) -> str:
        """Return the place in the deposit of a function's file, or of a file or folder under `sources`."""
        return path if is_part_of_system(path) else self.places.of(path) or path

    def json(self, content: bytes, *, is_message: bool) -> bytes:
        """Return a JSON file with the paths in its strings replaced, and all other bytes as they are."""

        def rewritten(match: re.Match[bytes]) -> bytes:
            if b"/" not in match[0] or (new := self.text(old := json.loads(match[0]), is_message=is_message)) == old:
                return match[0]
            return json.dumps(new).encode()

        return _JSON_STRING.sub(rewritten, content)

    def _exists(self, text: str) -> bool:
        """Return whether a path names something on this machine, or something that the deposit holds."""
        return os.path.exists(os.path.expanduser(text)) or self._is_held(text)  # noqa: PTH110, PTH111

    def _is_held(self, text: str) -> bool:
        place = self.places.of(os.path.expanduser(text))  # noqa: PTH111
        return place is not None and os.path.exists(self._deposit / place)  # noqa: PTH110

    def _path(self, text: str, is_command: bool, is_message: bool) -> str:
        """Return what stands for one path in the deposit. Of one without a place there, only the last name is kept."""
        path = Path(os.path.expanduser(text))  # noqa: PTH111
        is_private = any(path.is_relative_to(folder) for folder in self._private)
        is_shared = path.is_absolute() and len(path.parts) <= _SHARED_DEPTH
        if not self._is_held(text) and (is_shared or not (is_private or is_message or self._exists(text))):
            return text
        if is_command and PYTHON.fullmatch(path.name):
            return "{python}"
        if is_part_of_system(path) and not is_private:
            return text
        if not self._is_held(text):
            self.left_behind.add(text)
        place = self.places.of(path) or f"{EXTERNAL}/{'' if path == Path.home() else path.name}"
        # A program in the study folder is only found with its "./".
        return (place if "/" in place or place == "." else f"./{place}") + "/" * text.endswith("/")

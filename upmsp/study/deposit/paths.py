"""Replaces the paths of the user's machine in the settings and in the stored files that go into a deposit."""

import json
import os
import re
from pathlib import Path, PurePath

from upmsp.study.own_code.bundle import EXTERNAL, Places, is_part_of_system
from upmsp.study.own_code.commands import PYTHON

_PATH_END = r"[^\s:;,'\"`|&()<>\[\]{}\\]*"
_PATH_START = r"(?<![\w./~}-])"
_JSON_STRING = re.compile(rb'"(?:[^"\\]|\\.)*"')


class PathRewriter:
    """Rewrites the texts that concern one algorithm, whose files move to these `places`.

    `left_behind` collects the paths that it met and that are not in the deposit. Only their last name is kept.
    """

    def __init__(self, places: Places) -> None:
        self._places = places
        self.left_behind: set[str] = set()
        # The known folders come first, since a space ends any other path.
        known = [*places.moves, *(os.path.relpath(moved, places.folder) for moved in places.moves), str(Path.home())]
        starts = sorted((re.escape(path) for path in known if path.startswith(("/", "../"))), key=len, reverse=True)
        self._pattern = re.compile(rf"{_PATH_START}(?:{'|'.join([*starts, '/', r'[.][.]/', '~/'])}){_PATH_END}")

    def text(self, text: str) -> str:
        """Return a text with each path in it replaced.

        >>> places = Places(folder="/me/my study", moves={"/me/my study": ".", "/me/code": "external/1"})
        >>> PathRewriter(places).text("/me/venv/bin/python ../code/a.py --data='/me/my study/b.csv' 1/2 > /dev/null")
        "{python} external/1/a.py --data='./b.csv' 1/2 > /dev/null"
        """
        return self._pattern.sub(lambda match: self._path(match[0]), text)

    def file(self, path: str) -> str:
        """Return the place in the deposit of a file or a folder that the algorithm's entry names."""
        return path if is_part_of_system(path) else self._places.of(path) or path

    def json(self, content: bytes) -> bytes:
        """Return a JSON file with the paths in its strings replaced, and all other bytes as they are."""

        def rewritten(match: re.Match[bytes]) -> bytes:
            if b"/" not in match[0] or (new := self.text(old := json.loads(match[0]))) == old:
                return match[0]
            return json.dumps(new).encode()

        return _JSON_STRING.sub(rewritten, content)

    def _path(self, text: str) -> str:
        """Return what stands for one path in the deposit. Text that only looks like a path stays as it is."""
        path = os.path.expanduser(text)  # noqa: PTH111
        if PYTHON.fullmatch(PurePath(path).name):
            return "{python}"
        if is_part_of_system(path):
            return text
        if place := self._places.of(path):
            # A program in the study folder is only found with its "./".
            return (place if "/" in place or place == "." else f"./{place}") + "/" * text.endswith("/")
        parts = Path(os.path.normpath(Path(self._places.folder, path))).parts
        if len(parts) < 3 or not os.path.exists(Path(*parts[:2])):  # noqa: PTH110
            return text
        self.left_behind.add(text)
        return f"{EXTERNAL}/{'' if Path(path) == Path.home() else parts[-1]}"

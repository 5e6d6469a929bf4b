"""Finds the paths in the texts of a user's algorithm, and replaces those of the user's machine in a deposit.

Nothing marks a path in a command or a parameter, and one may hold spaces. So the file system decides: a path is the
longest stretch of a text, between two separators, that names something.
"""

import json
import os
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from upmsp.study.own_code.bundle import EXTERNAL, Places, is_part_of_system
from upmsp.study.own_code.commands import PYTHON
from upmsp.study.store.labels import JSON_STRING

_SEPARATORS = r"\s=:;,'\"`|&()<>\[\]"
_START = re.compile(rf"(?:^|(?<=[{_SEPARATORS}])|(?<=^-\w)|(?<=\s-\w)|(?<=file://))(?!//|-)[^{_SEPARATORS}]")
_END = re.compile(rf"[{_SEPARATORS}]|$")
_AFTER_CD = re.compile(r"(^|[\s;&|(])cd\s+['\"]?$")
_MORE_FOLDERS = re.compile(r" (\w[^\s/]*)/\S*")
_MOST_SEPARATORS = 12
_SHARED_DEPTH = 2
"""A path of no more parts than this, such as /tmp, says nothing about a user."""


class Mention(NamedTuple):
    """A stretch of a text that may be a path: its `text`, all that comes `before` it, and the `path` that it names.

    `base` is the folder in which it is read: the study's, or that of the last `cd` before it.
    """

    text: str
    before: str
    path: Path
    base: Path

    @property
    def is_cd(self) -> bool:
        """Whether a shell changes to it."""
        return bool(_AFTER_CD.search(self.before))

    @property
    def is_output(self) -> bool:
        """Whether it is a log, or a shell writes to it."""
        return self.path.suffix == ".log" or self.before.rstrip(" '\"").endswith(">")


class PathRewriter:
    """Reads and rewrites the texts of one algorithm, whose files are at these `places` in the folder `deposit`."""

    def __init__(self, places: Places, deposit: Path) -> None:
        self.places, self._deposit = places, deposit
        above_study = Path(*Path(places.folder).parts[: _SHARED_DEPTH + 1])
        self._private = [*map(Path, places.moves), Path.home(), above_study]

    def mentions(self, text: str) -> Iterator[Mention]:
        """Yield the stretches of a text that name something, or that have a slash and so may."""
        base, position = Path(self.places.folder), 0
        while start := _START.search(text, position):
            ends = [end.start() for end in _END.finditer(text, start.end())][:_MOST_SEPARATORS]
            stretches = [text[start.start() : end] for end in ends]
            paths = {stretch: Path(os.path.normpath(base / os.path.expanduser(stretch))) for stretch in stretches}  # noqa: PTH111
            existing = [stretch for stretch in stretches if self._exists(paths[stretch])]
            stretch = existing[-1] if existing else self._missing_path(paths, base)
            mention = Mention(stretch, text[: start.start()], paths[stretch], base)
            if (existing or "/" in stretch) and (stretch.strip("./") or mention.is_cd):
                yield mention
                base = mention.path if mention.is_cd else base
            position = start.start() + len(stretch) if existing or "/" in stretch else start.end()

    def today(self, path: Path) -> Path:
        """Return where a path is now, if the study folder has moved since the study was started."""
        started_in = self.places.folder
        return Path.cwd() / path.relative_to(started_in) if path.is_relative_to(started_in) else path

    def is_held(self, path: Path) -> bool:
        """Return whether the deposit has a file or a folder at the place of this path."""
        return (place := self.places.of(path)) is not None and os.path.exists(self._deposit / place)  # noqa: PTH110

    def is_users(self, path: Path) -> bool:
        """Return whether a path lies in the study or in another of the user's folders, or names a file of theirs."""
        if any(path.is_relative_to(folder) for folder in self._private):
            return len(path.parts) > _SHARED_DEPTH or self.is_held(path)
        return len(path.parts) > _SHARED_DEPTH and self._exists(path) and not is_part_of_system(path.parent)

    def text(self, text: str, *, is_command: bool = False, is_message: bool = False) -> str:
        """Return a text with each path of the user's in it replaced. Text that only looks like a path stays as it is.

        In a command, a Python that is given by its path becomes `{python}`. A message may come from another machine,
        and no run depends on it, so there any long absolute path is taken for the user's.
        """
        for mention in reversed(list(self.mentions(text))):
            end = len(mention.before) + len(mention.text)
            text = mention.before + self._replacement(mention, is_command, is_message) + text[end:]
        return text

    def file(self, path: str) -> str:
        """Return the place in the deposit of a function's file, or of a file or folder under `sources`."""
        return path if is_part_of_system(path) else self.places.of(path) or path

    def json(self, content: bytes, *, is_message: bool) -> bytes:
        """Return a JSON file with the paths in its strings replaced, and all other bytes as they are."""

        def rewritten(match: re.Match[bytes]) -> bytes:
            if b"/" not in match[0] or (new := self.text(old := json.loads(match[0]), is_message=is_message)) == old:
                return match[0]
            return json.dumps(new).encode()

        return re.sub(JSON_STRING, rewritten, content)

    def _exists(self, path: Path) -> bool:
        return os.path.exists(self.today(path)) or self.is_held(path)  # noqa: PTH110

    def _missing_path(self, paths: dict[str, Path], base: Path) -> str:
        """Return which of these ever longer stretches, none of which names anything, is likeliest to be one path.

        It goes past each folder that exists. An absolute one also takes in what looks like more folders after a space.
        """
        depths = {
            stretch: next((len(folder.parts) for folder in path.parents if self._exists(folder)), 0)
            for stretch, path in paths.items()
        }
        found = max(depths, key=depths.__getitem__)
        for longer in paths:
            more = _MORE_FOLDERS.fullmatch(longer, len(found))
            if found.startswith("/") and more and not self._exists(base / more[1]):
                found = longer
        return found

    def _replacement(self, mention: Mention, is_command: bool, is_message: bool) -> str:
        """Return what stands for a path in the deposit. Of one without a place there, only the last name is kept."""
        text, path = mention.text, mention.path
        is_absolute = text.startswith(("/", "~/"))
        if PYTHON.fullmatch(path.name) and "/" in text and self.is_users(path) and not self.today(path).is_dir():
            return "{python}" if is_command else "python"
        if is_absolute:
            is_replaced = self.is_users(path) or (is_message and len(path.parts) > _SHARED_DEPTH)
        else:
            is_replaced = "/" in text and self.is_held(path)
        if not is_replaced or text == "~/":
            return text
        place = self.places.of(path) or f"{EXTERNAL}/{'' if path == Path.home() else path.name}"
        new = posixpath.relpath(f"/deposit/{place}", f"/deposit/{self.places.of(mention.base) or '.'}")
        if new == posixpath.normpath(text):
            return text
        # A program in the working folder is only found with its "./".
        return (new if "/" in new or new in (".", "..") else f"./{new}") + "/" * text.endswith("/")

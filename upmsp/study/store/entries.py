"""Finished work, kept by what it is and out of Snakemake's reach.

store/<kind>/<hash of the terms>/
  terms.json                                    what all the entries here are, for people
  imports.json                                  only if the terms predate imports: those that the entries count for
  <name>.<number>.<version>.<digest>.json       an entry: a run, tuning, bound, case of a public set or failure
  <name>.<number>.<version>.<digest>.<mark>     asks for it to be repeated

An entry is one file that is written once, so it is whole or absent. Its version is that of the solver that made it,
and its number counts the entries of that name, or is 0 for a spare: one that was merged in beside another. The digest
leaves out the labels, the names that a config gave it.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from upmsp.files import bytes_in, write_bytes
from upmsp.study.store.labels import labelled
from upmsp.study.store.versions import declared

Mark = Literal["repeat", "outdated"]
"""An entry is to be repeated in any case, or only while another version than its own is installed."""

TERMS_FILE, IMPORTS_FILE = "terms.json", "imports.json"
IMPORTS = "imports"
"""The term for what a user's algorithm imports. Releases before 0.2 stored its results without it."""
LABELS = {
    "runs": ("instance", "algorithm"),
    "tunings": ("algorithm", "instances"),
    "bounds": ("instance",),
    "cases": ("name",),
    "failures": (),
}
_SPARE = 0
_ENTRY = re.compile(r"(\w+)\.(\d+)\.(\w+)\.(\w+)\.json")


class Key(NamedTuple):
    """What an entry is. Stored studies depend on the exact text of `terms`, so a new term must be optional."""

    kind: str
    terms: str
    name: str

    @classmethod
    def of(cls, kind: str, name: str, terms: Mapping[str, Any]) -> "Key":
        return cls(kind, json.dumps(terms, sort_keys=True), name)

    @property
    def folder(self) -> str:
        return f"{self.kind}/{hashlib.sha256(self.terms.encode()).hexdigest()[:24]}"

    @property
    def lacks_imports(self) -> bool:
        """Whether it is that of a user's algorithm, from before its imports were a term."""
        terms = json.loads(self.terms)
        return "source" in terms and IMPORTS not in terms


class Entry(NamedTuple):
    path: Path
    name: str
    number: int
    version: str
    digest: str

    @property
    def kind(self) -> str:
        return self.path.parent.parent.name

    @property
    def is_spare(self) -> bool:
        return self.number == _SPARE

    def is_by(self, version: str) -> bool:
        """Return whether that declared version of its solver made it."""
        return declared(self.version) == version

    def mark_file(self, mark: Mark) -> Path:
        return self.path.with_suffix(f".{mark}")


class Store:
    """Each folder is listed once. Without `writes`, what is added stays in memory until `flush`."""

    def __init__(self, folder: Path, *, writes: bool = True) -> None:
        self.folder, self._writes = folder, writes
        self._listings: dict[Path, set[str]] = {}
        self._unwritten: dict[Path, bytes] = {}

    def entries(self, key: Key) -> list[Entry]:
        """Those that it has taken over from the same key without imports are among them."""
        earlier = key._replace(terms=_without_imports(key.terms))
        keys = [earlier, key] if earlier != key and self.key_with_imports(earlier) == key else [key]
        return [entry for each in keys for entry in self._entries_in(self.folder / each.folder, f"{key.name}.")]

    def key_with_imports(self, key: Key) -> Key:
        """Return the key with imports that has taken over this one's entries, or else this one."""
        noted = self.noted_imports(key)
        if noted is None or noted["source"] != (terms := json.loads(key.terms)).get("source"):
            return key
        return Key.of(key.kind, key.name, terms | noted)

    def noted_imports(self, key: Key) -> dict[str, Any] | None:
        """Return the terms `source` and `imports` as they were when a key without imports was first met."""
        folder = self.folder / key.folder
        if IMPORTS_FILE in self._listing(folder):
            with suppress(ValueError, LookupError, TypeError):
                noted = json.loads(self._bytes_in(folder / IMPORTS_FILE) or b"")
                return {name: noted[name] for name in ("source", IMPORTS)}
        return None

    def note_imports(self, key: Key, terms: Mapping[str, Any]) -> None:
        self.write(self.folder / key.folder / IMPORTS_FILE, json.dumps(terms, sort_keys=True).encode() + b"\n")

    def all_entries(self) -> Iterator[Entry]:
        for kind in LABELS:
            for name in sorted(self._listing(self.folder / kind)):
                yield from self._entries_in(self.folder / kind / name)

    def read(self, entry: Entry) -> bytes | None:
        """None if the file is damaged."""
        content = self._bytes_in(entry.path)
        return content if content is not None and digest_of(entry.kind, content) == entry.digest else None

    def key_of(self, entry: Entry) -> Key | None:
        """None if its folder's terms are lost or damaged."""
        terms = self._bytes_in(entry.path.with_name(TERMS_FILE)) or b""
        key = Key(entry.kind, terms.decode(errors="replace").strip(), entry.name)
        return self.key_with_imports(key) if self.folder / key.folder == entry.path.parent else None

    def add(self, key: Key, version: str, content: bytes, marks: Iterable[Mark] = ()) -> None:
        self._add(key, 1 + max((entry.number for entry in self.entries(key)), default=0), version, content, marks)

    def add_spare(self, key: Key, version: str, content: bytes) -> None:
        """Keep an entry beside the others without letting it count."""
        self._add(key, _SPARE, version, content, ["repeat"])

    def write(self, path: Path, content: bytes) -> None:
        if self._writes:
            write_bytes(path, content)
        else:
            self._unwritten[path] = content
        self._listing(path.parent).add(path.name)
        self._listing(path.parent.parent).add(path.parent.name)

    def flush(self) -> None:
        for path in list(self._unwritten):
            write_bytes(path, self._unwritten.pop(path))

    def marks(self, entry: Entry) -> set[Mark]:
        return {mark for mark in get_args(Mark) if entry.mark_file(mark).name in self._listing(entry.path.parent)}

    def is_marked(self, entry: Entry, installed: str) -> bool:
        marks = self.marks(entry)
        return "repeat" in marks or ("outdated" in marks and not entry.is_by(installed))

    def mark(self, entry: Entry, mark: Mark) -> None:
        self.write(entry.mark_file(mark), b"")

    def unmark(self, entry: Entry) -> None:
        for mark in get_args(Mark):
            self._delete(entry.mark_file(mark))

    def remove(self, entry: Entry) -> None:
        self._delete(entry.path)
        self.unmark(entry)
        if self._listing(entry.path.parent) - {IMPORTS_FILE} == {TERMS_FILE}:
            self._delete(entry.path.with_name(IMPORTS_FILE))
            self._delete(entry.path.with_name(TERMS_FILE))
            entry.path.parent.rmdir()

    def _add(self, key: Key, number: int, version: str, content: bytes, marks: Iterable[Mark]) -> None:
        folder, parts = self.folder / key.folder, (key.name, number, version, digest_of(key.kind, content))
        if TERMS_FILE not in self._listing(folder):
            self.write(folder / TERMS_FILE, key.terms.encode() + b"\n")
        entry = Entry(folder / f"{'.'.join(map(str, parts))}.json", *parts)
        for mark in marks:  # First, so that it never stands without them.
            self.mark(entry, mark)
        self.write(entry.path, content)

    def _bytes_in(self, path: Path) -> bytes | None:
        return self._unwritten.get(path) or bytes_in(path)

    def _delete(self, path: Path) -> None:
        path.unlink(missing_ok=True)
        self._listing(path.parent).discard(path.name)

    def _entries_in(self, folder: Path, prefix: str = "") -> Iterator[Entry]:
        for file in sorted(file for file in self._listing(folder) if file.startswith(prefix)):
            if match := _ENTRY.fullmatch(file):
                yield Entry(folder / file, match[1], int(match[2]), match[3], match[4])

    def _listing(self, folder: Path) -> set[str]:
        if folder not in self._listings:
            try:
                self._listings[folder] = set(os.listdir(folder))  # noqa: PTH208
            except (FileNotFoundError, NotADirectoryError):
                self._listings[folder] = set()
        return self._listings[folder]


@cache
def _without_imports(terms: str) -> str:
    return json.dumps({name: term for name, term in json.loads(terms).items() if name != IMPORTS}, sort_keys=True)


def digest_of(kind: str, content: bytes) -> str:
    return hashlib.sha256(labelled(content, dict.fromkeys(LABELS[kind], ""))).hexdigest()[:20]

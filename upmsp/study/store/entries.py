"""How finished work lies on disk, out of Snakemake's reach.

 store/<kind>/<hash of the terms>/
   terms.json                                    what all the entries here are, for people
   imports.json                                  only if the terms predate imports: those that the entries count for
   <name>.<number>.<version>.<digest>.json       an entry: a run, tuning, bound, case of a public set or failure
   <name>.<number>.<version>.<digest>.<mark>     asks for it to be repeated

The terms are the settings that make the work what it is; `keys` chooses them. An entry is one file that is written
once, so it is whole or absent. Its name tells the seed, its version is that of the solver that made it, and its number
counts the entries of that name. The number is 0 for a spare: an entry that a merge brought in beside another, and that
does not count. The digest is a hash of the content without its labels, the names that a config gave it.
"""

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from upmsp.files import bytes_in, write_bytes
from upmsp.study.store.labels import labelled
from upmsp.study.store.versions import declared

Mark = Literal["repeat", "outdated"]
"""An entry is to be repeated in any case, or only while another version than its own is installed."""

TERMS_FILE = "terms.json"
_IMPORTS_FILE = "imports.json"
IMPORTS = "imports"
"""The term for what a user's algorithm imports. Releases before 0.2 stored its results without it."""
_LABELS = {
    "runs": ("instance", "algorithm"),
    "tunings": ("algorithm", "instances"),
    "bounds": ("instance",),
    "cases": ("name",),
    "failures": (),
}
"""For each kind of entry, the members of its file that hold labels."""
_SPARE_NUMBER = 0
_ENTRY_NAME = re.compile(r"(\w+)\.(\d+)\.(\w+)\.(\w+)\.json")


class Key(NamedTuple):
    """What an entry is: its `kind` (such as "runs"), its `terms` as JSON, and a `name` such as "seed1".

    Stored studies depend on the exact text of `terms`, so a new term must be optional.
    """

    kind: str
    terms: str
    name: str

    @classmethod
    def of(cls, kind: str, name: str, terms: Mapping[str, Any]) -> "Key":
        """Return the key with these terms, in whatever order they are given."""
        return cls(kind, json.dumps(terms, sort_keys=True), name)

    @property
    def folder(self) -> str:
        """The folder of the key's entries, relative to the store. All seeds share it."""
        return f"{self.kind}/{hashlib.sha256(self.terms.encode()).hexdigest()[:24]}"

    @property
    def lacks_imports(self) -> bool:
        """Whether this is the key of a user's algorithm from before its imports were a term."""
        terms = json.loads(self.terms)
        return "source" in terms and IMPORTS not in terms


class Entry(NamedTuple):
    """One file of the store, with the parts of its name."""

    path: Path
    name: str
    number: int
    version: str
    digest: str

    @property
    def kind(self) -> str:
        """The kind of its key: "runs", "tunings", "bounds", "cases" or "failures"."""
        return self.path.parent.parent.name

    @property
    def is_spare(self) -> bool:
        """Whether a merge added this entry beside another one, which went on counting."""
        return self.number == _SPARE_NUMBER

    def is_by(self, version: str) -> bool:
        """Return whether this declared version of its solver made the entry."""
        return declared(self.version) == version

    def mark_file(self, mark: Mark) -> Path:
        """Return the path of the empty file whose presence gives the entry this mark."""
        return self.path.with_suffix(f".{mark}")


class Store:
    """The entries in one study's store.

    Each folder is listed only once, so a `Store` does not see what other processes add later. Without `writes`, what is
    added stays in memory until `flush`, which is how a dry run changes nothing.
    """

    def __init__(self, folder: Path, *, writes: bool = True) -> None:
        self.folder = folder
        self._writes = writes
        self._folders: dict[tuple[str, str], Path] = {}
        self._listings: dict[Path, set[str]] = {}
        self._unwritten: dict[Path, bytes] = {}

    def entries(self, key: Key) -> list[Entry]:
        """Return the entries of a key, damaged ones included.

        Those stored before keys said what a user's code imports are among them, if noted as having this key's imports.
        """
        earlier = key._replace(terms=_without_imports(key.terms))
        keys = [earlier, key] if earlier != key and self.key_with_imports(earlier) == key else [key]
        return [entry for stored_key in keys for entry in self._entries_in(self._folder_of(stored_key), f"{key.name}.")]

    def key_with_imports(self, key: Key) -> Key:
        """Return a key that predates the term `imports` with those noted for its entries added, or else as it is."""
        noted = self.noted_imports(key)
        if noted is None or noted["source"] != (terms := json.loads(key.terms)).get("source"):
            return key
        return Key.of(key.kind, key.name, terms | noted)

    def noted_imports(self, key: Key) -> dict[str, Any] | None:
        """Return the terms `source` and `imports` that `note_imports` recorded for a key, or None if there are none."""
        folder = self._folder_of(key)
        if _IMPORTS_FILE in self._listing(folder):
            with suppress(ValueError, LookupError, TypeError):
                noted = json.loads(self._bytes_in(folder / _IMPORTS_FILE) or b"")
                return {name: noted[name] for name in ("source", IMPORTS)}
        return None

    def note_imports(self, key: Key, terms: Mapping[str, Any]) -> None:
        """Record the terms `source` and `imports` for which the entries of a key without imports are to count."""
        self.write(self._folder_of(key) / _IMPORTS_FILE, json.dumps(terms, sort_keys=True).encode() + b"\n")

    def all_entries(self) -> Iterator[Entry]:
        """Yield every entry of every kind, damaged ones included."""
        for kind in _LABELS:
            for name in sorted(self._listing(self.folder / kind)):
                yield from self._entries_in(self.folder / kind / name)

    def read(self, entry: Entry) -> bytes | None:
        """Return the content of an entry, or None if its file is gone or does not match its digest."""
        content = self._bytes_in(entry.path)
        return content if content is not None and digest_of(entry.kind, content) == entry.digest else None

    def key_of(self, entry: Entry) -> Key | None:
        """Return the key that an entry counts for, or None if the terms in its folder are lost or damaged."""
        terms = self._bytes_in(entry.path.with_name(TERMS_FILE)) or b""
        key = Key(entry.kind, terms.decode(errors="replace").strip(), entry.name)
        return self.key_with_imports(key) if self._folder_of(key) == entry.path.parent else None

    def add(self, key: Key, version: str, content: bytes, marks: Iterable[Mark] = ()) -> None:
        """Add an entry as the newest of its key. `version` is that of the solver that made it."""
        self._add(key, 1 + max((entry.number for entry in self.entries(key)), default=0), version, content, marks)

    def add_spare(self, key: Key, version: str, content: bytes) -> None:
        """Keep an entry beside the others of its key, marked so that it does not count."""
        self._add(key, _SPARE_NUMBER, version, content, ["repeat"])

    def write(self, path: Path, content: bytes) -> None:
        """Write any file of the store, or hold it back until `flush` if the store does not write."""
        if self._writes:
            write_bytes(path, content)
        else:
            self._unwritten[path] = content
        self._listing(path.parent).add(path.name)
        self._listing(path.parent.parent).add(path.parent.name)

    def flush(self, write: Callable[[Path, bytes], None] = write_bytes) -> None:
        """Write the files that were held back, by default each atomically and through to the disk."""
        for path in list(self._unwritten):
            write(path, self._unwritten.pop(path))

    def marks(self, entry: Entry) -> set[Mark]:
        """Return the marks that an entry has."""
        return {mark for mark in get_args(Mark) if entry.mark_file(mark).name in self._listing(entry.path.parent)}

    def is_marked(self, entry: Entry, installed: str) -> bool:
        """Return whether an entry is to be repeated while this version of its solver is installed."""
        marks = self.marks(entry)
        return "repeat" in marks or ("outdated" in marks and not entry.is_by(installed))

    def mark(self, entry: Entry, mark: Mark) -> None:
        """Ask for an entry to be repeated. The entry itself stays."""
        self.write(entry.mark_file(mark), b"")

    def unmark(self, entry: Entry) -> None:
        """Withdraw all marks of an entry."""
        for mark in get_args(Mark):
            self._delete(entry.mark_file(mark))

    def remove(self, entry: Entry) -> None:
        """Delete an entry with its marks, and its folder too if no other entry is left there."""
        self._delete(entry.path)
        self.unmark(entry)
        if self._listing(entry.path.parent) - {_IMPORTS_FILE} == {TERMS_FILE}:
            self._delete(entry.path.with_name(_IMPORTS_FILE))
            self._delete(entry.path.with_name(TERMS_FILE))
            entry.path.parent.rmdir()

    def _add(self, key: Key, number: int, version: str, content: bytes, marks: Iterable[Mark]) -> None:
        """Write an entry with this number, after its marks and its folder's terms."""
        folder = self._folder_of(key)
        parts = key.name, number, version, digest_of(key.kind, content)
        if TERMS_FILE not in self._listing(folder):
            self.write(folder / TERMS_FILE, key.terms.encode() + b"\n")
        entry = Entry(folder / f"{'.'.join(map(str, parts))}.json", *parts)
        for mark in marks:  # The marks are written first, so that the entry never exists without them.
            self.mark(entry, mark)
        self.write(entry.path, content)

    def _folder_of(self, key: Key) -> Path:
        """Return the path of a key's folder, which is worked out once for all seeds."""
        if (shared := (key.kind, key.terms)) not in self._folders:
            self._folders[shared] = self.folder / key.folder
        return self._folders[shared]

    def _bytes_in(self, path: Path) -> bytes | None:
        return self._unwritten.get(path) or bytes_in(path)

    def _delete(self, path: Path) -> None:
        path.unlink(missing_ok=True)
        self._listing(path.parent).discard(path.name)

    def _entries_in(self, folder: Path, prefix: str = "") -> Iterator[Entry]:
        """Yield the entries in a folder whose file names start with `prefix`."""
        for file in sorted(file for file in self._listing(folder) if file.startswith(prefix)):
            if match := _ENTRY_NAME.fullmatch(file):
                yield Entry(folder / file, match[1], int(match[2]), match[3], match[4])

    def _listing(self, folder: Path) -> set[str]:
        """Return the names in a folder. The set is kept, and callers update it as they write and delete."""
        if folder not in self._listings:
            try:
                self._listings[folder] = set(os.listdir(folder))  # noqa: PTH208
            except (FileNotFoundError, NotADirectoryError):
                self._listings[folder] = set()
        return self._listings[folder]


def digest_of(kind: str, content: bytes) -> str:
    """Return the hash of an entry's content without its labels, so that a renamed copy has the same digest."""
    return hashlib.sha256(labelled(content, dict.fromkeys(_LABELS[kind], ""))).hexdigest()[:20]


def possible_digests(kind: str, copy: bytes) -> set[str]:
    """Return the digests of the entries that a file may be a copy of: one of this kind, or a failure."""
    return {digest_of(kind, copy), digest_of("failures", copy)}


@cache
def _without_imports(terms: str) -> str:
    return json.dumps({name: term for name, term in json.loads(terms).items() if name != IMPORTS}, sort_keys=True)

"""Work items: the runs, tunings, bounds and cases of public sets that a study needs, and what the store has of each.

The plan calls `WorkItem.find` to tell which jobs are due, a job calls `WorkItem.fetch_or_make`, and a report calls
`find` again to read the result. An item may have several entries in the store. The one that `find` returns is said to
count.
"""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from upmsp.errors import InputError
from upmsp.files import bytes_in, write_bytes
from upmsp.study.layout import Layout
from upmsp.study.store.entries import Entry, Key, Store, digest_of
from upmsp.study.store.labels import labelled
from upmsp.study.store.versions import OWN

_LEAST_FREE_BYTES = 2**20


class State(Enum):
    """What is left to do for a work item."""

    COPIED = auto()
    """Nothing: its file is a copy of the entry that counts."""
    STORED = auto()
    """The store has the entry, and only the item's file has to be restored."""
    DUE = auto()
    """The work itself: the item has no entry, or one that is marked for repeating."""


class Lookup(NamedTuple):
    """What the store has for a work item.

    `entry` is the entry that counts, and `content` its bytes with the item's own labels. Both are None if there is no
    entry. An item that is due has them only if its entry is marked for repeating.
    """

    state: State
    entry: Entry | None = None
    content: bytes | None = None

    @property
    def failed(self) -> bool:
        """Whether the entry records a failure in place of a result."""
        return self.entry is not None and self.entry.kind == "failures"


@dataclass(frozen=True)
class WorkItem:
    """One run, tuning, bound or case that a study needs, whether or not it is done.

    `key` says what it is, and `version` is that of the installed solver. `labels` are the names that the config gives
    it, and `path` is where a copy of its entry belongs.

    A failure is kept under `failure_key`, and counts only while `path` is a copy of it: deleting that file tries again.
    """

    algorithm: str
    key: Key
    version: str
    labels: dict[str, Any]
    path: Path | None = None
    failure_key: Key | None = None
    seed: int | None = field(default=None, kw_only=True)
    instance: str | None = field(default=None, kw_only=True)

    def find(self, store: Store) -> Lookup:
        """Look up the entry that counts for this item.

        Among several, an unmarked one is preferred, then one by the installed version, then the one that is already
        copied, and then the newest. A failure counts only if no unmarked result does.
        """
        copy = bytes_in(self.path) if self.path else None
        found = self._find_result(store, copy)
        if found.state is not State.DUE or not copy or self.failure_key is None:
            return found
        for entry in store.entries(self.failure_key):
            if entry.digest == digest_of("failures", copy):
                if not store.is_marked(entry, self.version):
                    return Lookup(State.COPIED, entry, copy)
                if found.entry is None:
                    found = Lookup(State.DUE, entry, copy)
        return found

    def file_of(self, found: Lookup) -> Path:
        """Return a file with the entry that was found: the item's copy if it is one, since that has its labels."""
        assert found.entry is not None
        return self.path if self.path and found.state is State.COPIED else found.entry.path

    def is_outdated(self, found: Lookup) -> bool:
        """Return whether another version of a built-in solver made the entry that was found."""
        return found.entry is not None and self.version != OWN and not found.entry.is_by(self.version)

    def fetch_or_make(self, store: Store, work: Callable[[], tuple[bytes, bool]]) -> bytes:
        """Return the item's content and write its copy. If the item is due, do the work and store its result first.

        `work` returns the content of the file, and whether that is a failure.
        """
        found = self.find(store)
        content = found.content
        if found.state is State.DUE or content is None:
            _check_disk_space(store.folder)
            content, failed = work()
            store.add(self.failure_key if failed and self.failure_key else self.key, self.version, content)
        if self.path:
            write_bytes(self.path, content)
        return content

    def _find_result(self, store: Store, copy: bytes | None) -> Lookup:
        """Look up the best undamaged entry that is no failure. `copy` is the content of the item's file."""
        copy_digest = digest_of(self.key.kind, copy) if copy else None

        def preference(entry: Entry) -> tuple[bool, bool, bool, int]:
            is_marked = store.is_marked(entry, self.version)
            return not is_marked, entry.is_by(self.version), entry.digest == copy_digest, entry.number

        for entry in sorted(store.entries(self.key), key=preference, reverse=True):
            if content := copy if entry.digest == copy_digest else store.read(entry):
                content = labelled(content, self.labels)
                if store.is_marked(entry, self.version):
                    return Lookup(State.DUE, entry, content)
                return Lookup(State.COPIED if content == copy else State.STORED, entry, content)
        return Lookup(State.DUE)


class StoredStudy(Protocol):
    """What a `Study` and a `LiteraturePlan` have in common, and all that `maintenance` and `notices` need of either."""

    layout: Layout
    store: Store

    def work_items(self) -> Iterator[WorkItem]:
        """Yield every work item of the study."""

    def files(self) -> set[Path]:
        """Return the paths at which the copies of this study's entries belong."""

    def copies(self) -> Iterator[tuple[Path, set[str]]]:
        """Yield every copy that exists, needed or not, with the digests of the entries that it may be a copy of."""


def _check_disk_space(folder: Path) -> None:
    """Refuse to start work on a full disk.

    Snakemake keeps going after an error, and each further run would be made only to be lost.
    """
    existing = next(path for path in (folder, *folder.parents) if path.exists())
    if shutil.disk_usage(existing).free < _LEAST_FREE_BYTES:
        raise InputError(f"{folder}: the disk is full, so this run was not started; make room and run the study again")

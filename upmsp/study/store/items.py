"""The places in a study that finished work fills, and how the store fills them."""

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

LEAST_FREE_BYTES = 2**20


class State(Enum):
    COPIED = auto()  # Its file is right.
    STORED = auto()  # The store has what its file should hold.
    DUE = auto()


class Lookup(NamedTuple):
    """A item that is due has an entry if that one is marked for repeating."""

    state: State
    entry: Entry | None = None
    content: bytes | None = None

    @property
    def failed(self) -> bool:
        return self.entry is not None and self.entry.kind == "failures"


@dataclass(frozen=True)
class WorkItem:
    """One run, tuning, bound or case. `path` shows a copy of its entry, and `version` is the installed solver's.

    A failure is kept under a key of its own, and counts only while `path` shows it: deleting that file tries again.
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
        """The entry that counts: by preference unmarked, by the installed version, shown already, and the newest."""
        shown = bytes_in(self.path) if self.path else None
        digest = digest_of(self.key.kind, shown) if shown else None

        def merit(entry: Entry) -> tuple[bool, bool, bool, int]:
            marked = store.is_marked(entry, self.version)
            return not marked, entry.is_by(self.version), entry.digest == digest, entry.number

        found = Lookup(State.DUE)
        for entry in sorted(store.entries(self.key), key=merit, reverse=True):
            if content := shown if entry.digest == digest else store.read(entry):
                content = labelled(content, self.labels)
                if not store.is_marked(entry, self.version):
                    return Lookup(State.COPIED if content == shown else State.STORED, entry, content)
                found = Lookup(State.DUE, entry, content)
                break
        for entry in store.entries(self.failure_key) if shown and self.failure_key else ():
            if shown and entry.digest == digest_of("failures", shown):
                if not store.is_marked(entry, self.version):
                    return Lookup(State.COPIED, entry, shown)
                found = found if found.entry else Lookup(State.DUE, entry, shown)
        return found

    def is_outdated(self, found: Lookup) -> bool:
        """Whether another version of a built-in solver made it."""
        return found.entry is not None and self.version != OWN and not found.entry.is_by(self.version)

    def fetch_or_make(self, store: Store, work: Callable[[], tuple[bytes, bool]]) -> bytes:
        """Take it from the store, or else from `work`, which also says whether it failed."""
        found = self.find(store)
        content = found.content
        if found.state is State.DUE or content is None:
            _check_room(store.folder)
            content, failed = work()
            store.add(self.failure_key if failed and self.failure_key else self.key, self.version, content)
        if self.path:
            write_bytes(self.path, content)
        return content


class StoredStudy(Protocol):
    """A study of either kind."""

    layout: Layout
    store: Store

    def work_items(self) -> Iterator[WorkItem]: ...

    def files(self) -> set[Path]:
        """Where under results/ it shows its entries."""

    def copies(self) -> Iterator[tuple[Path, set[str]]]:
        """Every file of that kind, its own or not, with the digests of the entries that it may show."""


def _check_room(folder: Path) -> None:
    """Snakemake keeps going after an error, and each further run would be made only to be lost."""
    if shutil.disk_usage(next(each for each in (folder, *folder.parents) if each.exists())).free < LEAST_FREE_BYTES:
        raise InputError(f"{folder}: the disk is full, so this run was not started; make room and run the study again")

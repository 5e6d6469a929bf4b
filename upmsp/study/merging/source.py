"""Lists what the results folder of a study from elsewhere has to offer. Nothing is written there."""

import json
from collections import defaultdict
from contextlib import chdir, suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.study.config.settings import Config
from upmsp.study.layout import Layout
from upmsp.study.literature.plan import LiteraturePlan
from upmsp.study.literature.sets import LiteratureConfig
from upmsp.study.store.entries import TERMS_FILE, Entry, Key, Store, possible_digests
from upmsp.study.store.items import WorkItem
from upmsp.study.store.labels import label_in
from upmsp.study.store.migration import adopt
from upmsp.study.store.records import SNAKEMAKE_FOLDER, recorded_job
from upmsp.study.store.study import StartRecord, Study, start_record_from_files


class Offer(NamedTuple):
    """A run, tuning, bound or case that a source has finished.

    Its `entries` are undamaged, and the first is the one that counts where they come from. It is `current` unless the
    settings there have moved on since.
    """

    item: WorkItem
    entries: list[Entry]
    current: bool


class _CopiedLayout(Layout):
    """The layout of a study's results, or of its store alone, copied to `root` under any name."""

    @cached_property
    def results(self) -> Path:
        return self.root

    @property
    def store(self) -> Path:
        return self.root if _is_store(self.root) else self.root / "store"


class Source:
    """One folder to merge, with its `offers`, its `failures` and its `damaged` files.

    `config` is that of the study that merges. It stands in for the settings of files that predate the store.
    """

    def __init__(self, folder: Path, config: Config | LiteratureConfig | None) -> None:
        self.folder = folder
        self.layout = _CopiedLayout(folder.name, folder.resolve())
        self.store = Store(self.layout.store, writes=False)
        self.start_record: StartRecord | None = None
        self.offers: list[Offer] = []
        self.failures: list[WorkItem] = []
        self.damaged: list[Path] = []
        self.is_assumed = False
        """Whether files that predate the store lack Snakemake's record of what made them."""
        # In a whole study folder, paths lead to Snakemake's records and to the user's code as it was there.
        results = self.layout.results
        top = results.parent.parent
        is_whole = results.parent.name == "results" and any(
            (top / name).exists() for name in ("Snakefile", SNAKEMAKE_FOLDER)
        )
        try:
            if isinstance(config, LiteratureConfig) and not self.layout.store.exists():
                self._adopt_batches(config)
            with chdir(top if is_whole else "."):
                layout = Layout(results.name) if is_whole else self.layout
                self._adopt(layout, config if isinstance(config, Config) else None)
                self._collect_offers(
                    list(Study(self.start_record, layout, self.store).work_items()) if self.start_record else None
                )
        except OSError as error:
            raise InputError(f"{error.filename or folder}: cannot read: {error.strerror}") from None
        if not (self.offers or self.failures or self.damaged):
            hint = "; start the study here first, which tells what they are" if (results / "batches").is_dir() else ""
            raise InputError(f"{folder}: it holds no runs that can be taken{hint}")

    def content(self, entry: Entry) -> bytes:
        """Return the content of one of the source's entries, and refuse one that has changed since it was listed."""
        if (content := self.store.read(entry)) is None:
            raise InputError(f"{entry.path}: it has changed during the merge; merge again")
        return content

    def _adopt_batches(self, config: LiteratureConfig) -> None:
        """Adopt, in memory, the batches of a study on public sets that predates the store."""
        plan = LiteraturePlan(config)
        plan.layout = self.layout
        agenda = plan.agenda()
        self.store = agenda.store
        self.is_assumed = bool(agenda.adopted)

    def _adopt(self, layout: Layout, config: Config | None) -> None:
        """Read the source's settings, adopt in memory its files that have no entry, and note those that cannot be."""
        with suppress(InputError):
            self.start_record = StartRecord.last_of(layout) or start_record_from_files(layout)
        self.is_assumed |= not all(map(recorded_job, adopt(layout, self.store, config)))
        held = {entry.digest for entry in self.store.all_entries()}
        for kind, paths in layout.copies().items():
            for path in paths:
                if not held & possible_digests(kind, path.read_bytes()):
                    self.damaged.append(path.relative_to(layout.results))

    def _collect_offers(self, items: list[WorkItem] | None) -> None:
        """Sort the entries into offers, failures and damaged files. `items` are the source's own, if known."""
        undamaged: dict[Key, list[Entry]] = defaultdict(list)
        # The settings there also say what an entry is, should its folder have lost its terms.
        planned = {entry: item.key for item in items or () for entry in self.store.entries(item.key)}
        for entry in self.store.all_entries():
            if (key := planned.get(entry) or self.store.key_of(entry)) and self.store.read(entry):
                undamaged[key].append(entry)
            else:
                self.damaged.append(entry.path.relative_to(self.layout.results))
        by_key = {item.key: item for item in reversed(items or [])}
        for key, entries in undamaged.items():
            if key.kind != "failures":
                item = by_key.get(key) or _item_of(key, self.content(entries[0]))
                counting = item.find(self.store).entry
                entries.sort(key=lambda entry: (entry != counting, -entry.number))
                self.offers.append(Offer(item, entries, items is None or key in by_key))
        self.failures = [item for item in items or () if item.failure_key in undamaged and item.key not in undamaged]


def results_folder(path: Path, own: Layout) -> Path:
    """Return the results folder of the one study that a user means by `path`, which may also be a folder above it.

    Among several, the one named like the `own` study is meant. Refuse any other doubt, and the `own` study itself.
    """
    if not path.is_dir():
        raise InputError(f"{path}: {'not a folder; unpack an archive first' if path.exists() else 'no such folder'}")
    if not _is_study(path):
        above = path / "results" if (path / "results").is_dir() else path
        studies = [folder for folder in sorted(above.glob("*")) if _is_study(folder)]
        fitting = [folder for folder in studies if folder.name == own.study] or studies
        if len(fitting) != 1:
            hint = f"name one of {', '.join(map(str, studies))}" if studies else "name a results/STUDY or its store"
            raise InputError(f"{path}: not the results of one study; {hint}")
        path = fitting[0]
    if path.resolve() in (own.results.resolve(), own.store.resolve()):
        raise InputError(f"{path}: this is the study {own.study} itself")
    return path


def _is_store(folder: Path) -> bool:
    """Return whether a folder is a store itself."""
    return any(folder.glob("latest.json")) or any(folder.glob(f"*/*/{TERMS_FILE}"))


def _is_study(folder: Path) -> bool:
    """Return whether a folder is a store, or the results of a study of any release."""
    return _is_store(folder) or any(any(folder.glob(part)) for part in ("store", "runs", "batches", "tuning"))


def _item_of(key: Key, content: bytes) -> WorkItem:
    """Return a work item for an entry that no settings ask for, by the names under which it was made."""
    algorithm = label_in(content, "algorithm") or json.loads(key.terms).get("solver", "")
    instance = None if key.kind == "tunings" else label_in(content, "instance") or label_in(content, "name")
    seed = key.name.removeprefix("seed")
    return WorkItem(algorithm, key, "", {}, seed=int(seed) if seed.isdecimal() else None, instance=instance)

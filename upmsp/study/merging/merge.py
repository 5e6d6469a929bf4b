"""Copies entries from other stores into a study's. Each step is one new file, so it may be cut short and repeated."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from upmsp.errors import InputError
from upmsp.files import write_bytes, write_text
from upmsp.formats.json.instance import write_instance
from upmsp.formats.read import read
from upmsp.study.config.grids import entry_names
from upmsp.study.config.schema import unknown
from upmsp.study.layout import Layout
from upmsp.study.literature.plan import LiteraturePlan
from upmsp.study.merging.source import Offer, Source, results_folder
from upmsp.study.own_code.identity import named_files
from upmsp.study.running.instances import build_instance
from upmsp.study.store.entries import IMPORTS, Key, Store
from upmsp.study.store.keys import code_terms
from upmsp.study.store.migration import assume_imports
from upmsp.study.store.study import StartRecord, Study


class Taken(NamedTuple):
    """An offer that the store now has under `key`.

    It `leads` if this merge made it the entry that counts, and `had_other` if another one counted before.
    """

    offer: Offer
    key: Key
    leads: bool
    had_other: bool


class Merged(NamedTuple):
    """`study` is None while it has no settings. If it took those of a source, that is `settings_from`."""

    study: Study | LiteraturePlan | None
    taken: dict[Source, list[Taken]]
    settings_from: Source | None


def merge_folders(
    layout: Layout, folders: Sequence[Path], same_code: Sequence[str] = (), theirs: bool = False
) -> Merged:
    """Take in all but failures, also what the study's settings have no use for: those may be about to change."""
    folders = list({path.resolve(): path for path in (results_folder(each, layout) for each in folders)}.values())
    study = _started(layout)
    sources = [Source(folder, study.config if study else None) for folder in folders]
    own_code = OwnCode(study if isinstance(study, Study) else None, same_code)
    settings_from = None if study else next((source for source in sources if source.start_record), None)
    if settings_from and settings_from.start_record:
        write_text(layout.latest, _renamed(settings_from.start_record, layout.study).model_dump_json())
    store, taken = Store(layout.store), {}
    for source in sources:
        taken[source] = [
            _take(store, source, offer, own_code.key_here(offer, store), theirs) for offer in source.offers
        ]
    if isinstance(study := _started(layout), Study):
        _supply_instances(study, sources)
    return Merged(study, taken, settings_from)


def _started(layout: Layout) -> Study | LiteraturePlan | None:
    if not layout.latest.exists() and not layout.settings.exists():
        return None
    return LiteraturePlan.last_of(layout) or Study.open(layout)


def _renamed(start_record: StartRecord, study: str) -> StartRecord:
    """With its instances by name, so that the first start here builds each anew instead of believing its checksum."""
    instances = {facts.name: facts for facts in start_record.instances.values()}
    return start_record.model_copy(
        update={"config": start_record.config.model_copy(update={"study": study}), "instances": instances}
    )


def _take(store: Store, source: Source, offer: Offer, key: Key, theirs: bool) -> Taken:
    """An offer leads where the study has nothing, or only what is to be repeated. All else becomes a spare."""
    first, marks = offer.entries[0], source.store.marks(offer.entries[0])
    here = [entry for entry in store.entries(key) if store.read(entry)]
    standing = {entry.digest for entry in here if not store.marks(entry)}
    is_repeat = not standing and all(entry.is_spare for entry in here if entry.digest == first.digest)
    leads = not here or (not marks and (is_repeat or (theirs and standing != {first.digest})))
    if leads:
        store.add(key, first.version, source.content(first), marks)
        for entry in here if theirs else ():
            store.mark(entry, "repeat")
    held = {entry.digest for entry in here} | ({first.digest} if leads else set())
    for entry in offer.entries:
        if entry.digest not in held:
            store.add_spare(key, entry.version, source.content(entry))
    return Taken(offer, key, leads, bool(standing - {first.digest}))


def _supply_instances(study: Study, sources: list[Source]) -> None:
    """A report needs their files, and a study that has not run here has none."""
    for spec in study.config.instances:
        file, checksum = study.layout.instance(spec.key), study.facts[spec.name].checksum
        for copy in (source.layout.instance(spec.key) for source in sources):
            with suppress(InputError):
                if not file.exists() and read(copy).checksum == checksum:
                    write_bytes(file, copy.read_bytes())
        with suppress(InputError):
            if not file.exists() and (built := build_instance(spec)).checksum == checksum:
                write_instance(built, file)


class OwnCode:
    """The functions and commands of a study, of which the user says that those named in `same` are as elsewhere."""

    def __init__(self, study: Study | None, same: Sequence[str]) -> None:
        algorithms = [each for each in study.config.algorithms if not each.built_in] if study else []
        known = entry_names(algorithms)
        for name in same:
            if name not in known:
                cause = unknown("function or command", name, known) if known else "the study has no function or command"
                raise InputError(f"--same-code: {cause}")
        self._same = {cell for name in same for cell in known[name]}
        self._terms = {
            each.name: code_terms(each, study.start_record.sources[each.name]) for each in algorithms if study
        }
        self._files = {each.name: set(named_files(each)) for each in algorithms}

    def key_here(self, offer: Offer, store: Store) -> Key:
        """Return its own key, unless the algorithm of its name has the same code here under other words.

        An offer from before imports counted is taken over as the results in this `store` were.
        """
        key, name = offer.item.key, offer.item.algorithm
        theirs, ours = json.loads(key.terms), self._terms.get(name)
        if ours is None or not ours.keys() - {IMPORTS} <= theirs.keys():
            return store.key_with_imports(key)
        if name in self._same and offer.current:
            theirs.pop(IMPORTS, None)
            return Key.of(key.kind, key.name, theirs | ours)
        if _is_moved(theirs, ours, self._files[name]):
            key = Key.of(key.kind, key.name, theirs | {term: ours[term] for term in ours.keys() - {IMPORTS}})
            if key.lacks_imports and IMPORTS in ours:
                return assume_imports(store, key, ours)
        return store.key_with_imports(key)


def _is_moved(theirs: dict[str, Any], ours: dict[str, Any], hashed: set[Path]) -> bool:
    """Whether the code is the same, and the words differ only in the folders of files that its hash covers."""
    there, here = _words(theirs), _words(ours)
    return (
        theirs["source"] == ours["source"]
        and len(there) == len(here)
        and all(
            one == other or (Path(other) in hashed and Path(one).name == Path(other).name)
            for one, other in zip(there, here, strict=True)
        )
    )


def _words(terms: dict[str, Any]) -> list[str]:
    return list(terms.get("command") or terms["function"].rsplit(":", 1))

"""Copies entries from other stores into a study's store.

Each step is one new file, so a merge may be cut short and repeated. Nothing is overwritten: where both stores have an
entry for a key, one of them counts and the other is kept beside it.
"""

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
from upmsp.study.store.provenance import copy_provenance
from upmsp.study.store.study import StartRecord, Study


class Taken(NamedTuple):
    """A work item of another store, its `offer`, that this store now has under `key`.

    It `leads` if this merge made it the entry that counts, and `had_other` if another one counted before.
    """

    offer: Offer
    key: Key
    leads: bool
    had_other: bool


class Merged(NamedTuple):
    """The result of a merge: the study afterwards, and what was `taken` from each source.

    `study` is None while it has no settings. If it took those of a source, that is `settings_from`.
    """

    study: Study | LiteraturePlan | None
    taken: dict[Source, list[Taken]]
    settings_from: Source | None


def merge_folders(
    layout: Layout, folders: Sequence[Path], same_code: Sequence[str] = (), theirs: bool = False
) -> Merged:
    """Take all entries but failures from these folders into the store of the study at `layout`.

    Entries that the study's settings have no use for are taken too, since those may be about to change. `same_code`
    names the user's algorithms to treat as the same there, whatever their code. With `theirs`, a folder's entry counts
    in place of one that is here.
    """
    folders = list({path.resolve(): path for path in (results_folder(folder, layout) for folder in folders)}.values())
    study = _last_started(layout)
    sources = [Source(folder, study.config if study else None) for folder in folders]
    matcher = _OwnCodeMatcher(study if isinstance(study, Study) else None, same_code)
    settings_from = None if study else next((source for source in sources if source.start_record), None)
    if settings_from and settings_from.start_record:
        write_text(layout.latest, _renamed(settings_from.start_record, layout.study).model_dump_json())
    store = Store(layout.store)
    taken = {}
    for source in sources:
        taken[source] = [_take(store, source, offer, matcher.key_here(offer, store), theirs) for offer in source.offers]
        copy_provenance(source.layout.store, layout.store)
    if isinstance(study := _last_started(layout), Study):
        _supply_instances(study, sources)
    return Merged(study, taken, settings_from)


def _last_started(layout: Layout) -> Study | LiteraturePlan | None:
    """Return the study as it was last started, or None if it has never been."""
    if not layout.latest.exists() and not layout.settings.exists():
        return None
    return LiteraturePlan.last_of(layout) or Study.open(layout)


def _renamed(start_record: StartRecord, study: str) -> StartRecord:
    """Return another study's record for use as that of `study`.

    Its instances are listed by name, so that the first start here builds each anew instead of believing its checksum.
    """
    instances = {facts.name: facts for facts in start_record.instances.values()}
    return start_record.model_copy(
        update={"config": start_record.config.model_copy(update={"study": study}), "instances": instances}
    )


def _take(store: Store, source: Source, offer: Offer, key: Key, theirs: bool) -> Taken:
    """Copy the entries that a source has of one work item into the store under `key`, and return what became of them.

    The first comes to count where the study has nothing, or only what is to be repeated. With `theirs` it also
    displaces the entries here, which are marked for repeating. All others that are new become spares.
    """
    first = offer.entries[0]
    marks = source.store.marks(first)
    here = [entry for entry in store.entries(key) if store.read(entry)]
    unmarked = {entry.digest for entry in here if not store.marks(entry)}
    is_repeat = not unmarked and all(entry.is_spare for entry in here if entry.digest == first.digest)
    leads = not here or (not marks and (is_repeat or (theirs and unmarked != {first.digest})))
    if leads:
        store.add(key, first.version, source.content(first), marks)
        if theirs:
            for entry in here:
                store.mark(entry, "repeat")
    held = {entry.digest for entry in here} | ({first.digest} if leads else set())
    for entry in offer.entries:
        if entry.digest not in held:
            store.add_spare(key, entry.version, source.content(entry))
    return Taken(offer, key, leads, bool(unmarked - {first.digest}))


def _supply_instances(study: Study, sources: list[Source]) -> None:
    """Write the instance files that the study lacks, from a source or from the config, since a report needs them."""
    for spec in study.config.instances:
        file = study.layout.instance(spec.key)
        checksum = study.facts[spec.name].checksum
        for copy in (source.layout.instance(spec.key) for source in sources):
            with suppress(InputError):
                if not file.exists() and read(copy).checksum == checksum:
                    write_bytes(file, copy.read_bytes())
        with suppress(InputError):
            if not file.exists() and (built := build_instance(spec)).checksum == checksum:
                write_instance(built, file)


class _OwnCodeMatcher:
    """Matches the user's algorithms of a source to those of the study.

    Such an algorithm is keyed by its code and by the words that name it, which may differ between machines. Those named
    in `same` are the same as elsewhere on the user's word.
    """

    def __init__(self, study: Study | None, same: Sequence[str]) -> None:
        algorithms = [own for own in study.config.algorithms if not own.built_in] if study else []
        known = entry_names(algorithms)
        for name in same:
            if name not in known:
                cause = unknown("function or command", name, known) if known else "the study has no function or command"
                raise InputError(f"--same-code: {cause}")
        self._same = {cell for name in same for cell in known[name]}
        self._terms = {own.name: code_terms(own, study.start_record.sources[own.name]) for own in algorithms if study}
        self._files = {own.name: set(named_files(own)) for own in algorithms}

    def key_here(self, offer: Offer, store: Store) -> Key:
        """Return the key for a source's work item here: its own, unless its algorithm is here under other words.

        An item whose key does not say what its code imported is assumed to have had the imports of the results in this
        `store`, which may get a note of that.
        """
        key = offer.item.key
        name = offer.item.algorithm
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
    """Return whether two algorithms have the same code, and differ only in the folders of files that are `hashed`."""
    there, here = _naming_words(theirs), _naming_words(ours)
    return (
        theirs["source"] == ours["source"]
        and len(there) == len(here)
        and all(
            one == other or (Path(other) in hashed and Path(one).name == Path(other).name)
            for one, other in zip(there, here, strict=True)
        )
    )


def _naming_words(terms: dict[str, Any]) -> list[str]:
    """Return the words of the command in a key's terms, or else the place and the name of its function."""
    return list(terms.get("command") or terms["function"].rsplit(":", 1))

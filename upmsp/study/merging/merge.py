"""Copies entries from other stores into a study's. Each step is one new file, so it may be cut short and repeated."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.files import write_bytes, write_text
from upmsp.formats.json.instance import write_instance
from upmsp.formats.read import read
from upmsp.study.layout import Layout
from upmsp.study.literature.plan import LiteraturePlan
from upmsp.study.merging.own_code import OwnCode
from upmsp.study.merging.source import Offer, Source, results_folder
from upmsp.study.running.instances import build_instance
from upmsp.study.running.study import Setup, Study
from upmsp.study.store.entries import Key, Store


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
    settings_from = None if study else next((source for source in sources if source.setup), None)
    if settings_from and settings_from.setup:
        write_text(layout.latest, _renamed(settings_from.setup, layout.study).model_dump_json())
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


def _renamed(setup: Setup, study: str) -> Setup:
    """With its instances by name, so that the first start here builds each anew instead of believing its checksum."""
    instances = {facts.name: facts for facts in setup.instances.values()}
    return setup.model_copy(update={"config": setup.config.model_copy(update={"study": study}), "instances": instances})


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

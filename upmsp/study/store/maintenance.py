"""What the commands `rerun`, `retry` and `prune` do to a study's store.

None of them solves anything. A repeat is asked for by a mark beside the entry, and the next `snakemake` makes it.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.phrases import counted
from upmsp.study.config.schema import first_few, unknown
from upmsp.study.layout import Layout, read_tuning
from upmsp.study.store.entries import Entry, Mark, Store
from upmsp.study.store.items import State, StoredStudy, WorkItem
from upmsp.study.store.labels import label_in
from upmsp.study.store.notices import MOST_NAMES
from upmsp.study.store.provenance import prune_sources


def select_items(
    study: StoredStudy, groups: Mapping[str, Mapping[str, list[str]]], **choices: Sequence[str | int] | None
) -> list[WorkItem]:
    """Return the items whose `algorithm`, `instance` and `seed` are among the `choices` for that field.

    A field without choices selects all. A tuning has no instance or seed, so choosing either leaves it out. `groups`
    has, by field, further names that each stand for several values, as the name of a grid does.
    """
    items = everything = list(study.work_items())
    for field, chosen in choices.items():
        values = [str(value) for item in everything if (value := getattr(item, field)) is not None]
        known = {value: [value] for value in values} | dict(groups.get(field, {}))
        for choice in chosen or ():
            if str(choice) not in known:
                raise InputError(f"--{field}: {unknown(field, str(choice), known)}")
        if chosen:
            wanted = {value for choice in chosen for value in known[str(choice)]}
            items = [item for item in items if (value := getattr(item, field)) is not None and str(value) in wanted]
    return items


def mark_for_repeat(store: Store, items: list[WorkItem], reason: Mark) -> list[WorkItem]:
    """Have the next `snakemake` repeat these items, and return those that were marked.

    An item without an entry is passed over. So is one by the installed version, if the reason is "outdated".
    """
    lookups = [(item, item.find(store)) for item in items]
    lookups = [
        (item, found) for item, found in lookups if found.entry and (reason == "repeat" or item.is_outdated(found))
    ]
    for item, found in lookups:
        failures = store.entries(item.failure_key) if found.failed and item.failure_key else []
        for entry in store.entries(item.key) + failures:
            store.mark(entry, reason)
    return [item for item, _ in lookups]


def cancel_repeats(store: Store, items: list[WorkItem]) -> list[WorkItem]:
    """Withdraw the marks of the items that have not been repeated with success, and return those items."""
    cancelled = []
    for item in items:
        found, entries = item.find(store), store.entries(item.key)
        if found.entry and (found.state is State.DUE or (found.failed and entries)):
            counting = [entry for entry in entries if not entry.is_spare]
            newest = max(counting, key=lambda entry: (entry.is_by(item.version), entry.number), default=found.entry)
            store.unmark(newest)
            cancelled.append(item)
    return cancelled


def forget_failures(layout: Layout) -> int:
    """Delete the copies of failed runs and tunings, so that they are due again. Return how many there were."""
    failures = layout.failures()
    for path in layout.tuning_files():
        with suppress(ValueError):
            if read_tuning(path).failed:
                failures.append(path)
    for path in failures:
        path.unlink()
    return len(failures)


class Unused(NamedTuple):
    """The entries that the study, as last started, does not use, and the copies in results/ that it does not need."""

    entries: list[Entry]
    copies: list[Path]

    def __str__(self) -> str:
        size = sum(path.stat().st_size for path in (*(entry.path for entry in self.entries), *self.copies))
        counts = Counter(entry.kind.removesuffix("s") for entry in self.entries) + Counter(file=len(self.copies))
        return f"{', '.join(counted(count, noun) for noun, count in counts.items())} ({size / 10**6:.1f} MB)"

    def listed(self) -> list[str]:
        """Return a line for each algorithm, which counts its unused entries by the names under which they were made."""
        places = defaultdict(list)
        for entry in self.entries:
            content = entry.path.read_bytes()
            place = label_in(content, "instance") or label_in(content, "name") or "its training instances"
            owner = "bounds" if entry.kind == "bounds" else label_in(content, "algorithm")
            places[owner or "public sets"].append(place)
        lines = []
        for name, instances in places.items():
            counts = [f"{count} on {place}" for place, count in Counter(instances).items()]
            lines.append(f"  {name}: {first_few(counts, MOST_NAMES)}")
        return lines


def find_unused(study: StoredStudy) -> Unused:
    """Return what `prune` would delete: the store's entries, and the files beside it, that the study does not use.

    An entry stays if one of the study's own files is still a copy of it, so a slip in the config just before costs
    nothing.
    """
    store = study.store
    used = set()
    for item in study.work_items():
        found = item.find(store)
        used |= set(store.entries(item.key) if found.failed else ()) | {found.entry}
    entries = list(store.all_entries())
    stored_digests = {entry.digest for entry in entries}
    own_files = study.files()
    copied = set()
    copies = []
    for path, digests in study.copies():
        if path in own_files:
            copied |= digests
        elif digests & stored_digests:
            copies.append(path)
    copied -= {entry.digest for entry in used if entry}
    return Unused([entry for entry in entries if entry not in used and entry.digest not in copied], copies)


def prune(study: StoredStudy, unused: Unused) -> None:
    """Delete unused entries and copies for good, and the source of any code that is left without entries.

    Copies go first, or one left behind would be adopted again.
    """
    for path in unused.copies:
        path.unlink()
        with suppress(OSError):
            path.parent.rmdir()
            path.parent.parent.rmdir()
    for entry in unused.entries:
        study.store.remove(entry)
    one_of_each_key = {entry.path.parent: entry for entry in study.store.all_entries()}.values()
    keys = [*(item.key for item in study.work_items()), *filter(None, map(study.store.key_of, one_of_each_key))]
    prune_sources(study.store.folder, keys)

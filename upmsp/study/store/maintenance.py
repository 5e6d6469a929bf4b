"""What users do to a study's store: see what is outdated, ask for repeats, and prune."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.phrases import counted
from upmsp.study.config.schema import unknown
from upmsp.study.layout import Layout, read_tuning
from upmsp.study.store.entries import Entry, Mark, Store
from upmsp.study.store.items import State, StoredStudy, WorkItem
from upmsp.study.store.labels import label_in
from upmsp.study.store.notices import first_few


def select_items(
    study: StoredStudy, groups: Mapping[str, Mapping[str, list[str]]], **choices: Sequence[str | int] | None
) -> list[WorkItem]:
    """The items whose `algorithm`, `instance` and `seed` are among those given. A tuning has only the first.

    `groups` has, by field, further names that each stand for several values.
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
    """Have the next snakemake repeat those that exist and that the reason applies to. Returns them."""
    finds = [(item, item.find(store)) for item in items]
    finds = [(item, found) for item, found in finds if found.entry and (reason == "repeat" or item.is_outdated(found))]
    for item, found in finds:
        failures = store.entries(item.failure_key) if found.failed and item.failure_key else []
        for entry in store.entries(item.key) + failures:
            store.mark(entry, reason)
    return [item for item, _ in finds]


def cancel_repeats(store: Store, items: list[WorkItem]) -> list[WorkItem]:
    """Withdraw the marks of those that have not been repeated with success. Returns them."""
    marked = []
    for item in items:
        found, entries = item.find(store), store.entries(item.key)
        if found.entry and (found.state is State.DUE or (found.failed and entries)):
            own = [entry for entry in entries if not entry.is_spare]
            newest = max(own, key=lambda entry: (entry.is_by(item.version), entry.number), default=found.entry)
            store.unmark(newest)
            marked.append(item)
    return marked


def forget_failures(layout: Layout) -> int:
    """Delete the files that show failed runs and tunings, so that they are due again. Returns how many."""
    failures = layout.failures()
    for path in layout.tuning_files():
        with suppress(ValueError):
            failures += [path] if read_tuning(path).failed else []
    for path in failures:
        path.unlink()
    return len(failures)


class Unused(NamedTuple):
    """What the study, as last started, does without: entries, and the copies in results/ that are not its own."""

    entries: list[Entry]
    copies: list[Path]

    def __str__(self) -> str:
        size = sum(path.stat().st_size for path in (*(entry.path for entry in self.entries), *self.copies))
        counts = Counter(entry.kind.removesuffix("s") for entry in self.entries) + Counter(file=len(self.copies))
        return f"{', '.join(counted(count, noun) for noun, count in counts.items())} ({size / 10**6:.1f} MB)"

    def listed(self) -> list[str]:
        """A line for each algorithm, by the names under which its entries were made."""
        places = defaultdict(list)
        for entry in self.entries:
            content = entry.path.read_bytes()
            place = label_in(content, "instance") or label_in(content, "name") or "its training instances"
            owner = "bounds" if entry.kind == "bounds" else label_in(content, "algorithm")
            places[owner or "public sets"].append(place)
        lines = []
        for name, each in places.items():
            counts = [f"{count} on {place}" for place, count in Counter(each).items()]
            lines.append(f"  {name}: {first_few(counts)}")
        return lines


def find_unused(study: StoredStudy) -> Unused:
    """What one of the study's own files still shows stays too, so a slip in the config just before costs nothing."""
    store, own, used = study.store, study.files(), set()
    for item in study.work_items():
        found = item.find(store)
        used |= set(store.entries(item.key) if found.failed else ()) | {found.entry}
    entries, shown, copies = list(store.all_entries()), set(), []
    held = {entry.digest for entry in entries}
    for path, digests in study.copies():
        if path in own:
            shown |= digests
        elif digests & held:
            copies.append(path)
    shown -= {entry.digest for entry in used if entry}
    return Unused([entry for entry in entries if entry not in used and entry.digest not in shown], copies)


def prune(study: StoredStudy, what: Unused) -> None:
    """Copies go first, since one without its entry would be adopted again."""
    for path in what.copies:
        path.unlink()
        with suppress(OSError):
            path.parent.rmdir()
            path.parent.parent.rmdir()
    for entry in what.entries:
        study.store.remove(entry)

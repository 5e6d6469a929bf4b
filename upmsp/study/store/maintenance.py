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
from upmsp.study.store.items import Slot, State, Stored
from upmsp.study.store.labels import label_in
from upmsp.study.store.notices import first_few


def narrowed(
    study: Stored, groups: Mapping[str, Mapping[str, list[str]]], **choices: Sequence[str | int] | None
) -> list[Slot]:
    """The slots whose `algorithm`, `instance` and `seed` are among those given. A tuning has only the first.

    `groups` has, by field, further names that each stand for several values.
    """
    slots = everything = list(study.slots())
    for field, chosen in choices.items():
        values = [str(value) for slot in everything if (value := getattr(slot, field)) is not None]
        known = {value: [value] for value in values} | dict(groups.get(field, {}))
        for choice in chosen or ():
            if str(choice) not in known:
                raise InputError(f"--{field}: {unknown(field, str(choice), known)}")
        if chosen:
            wanted = {value for choice in chosen for value in known[str(choice)]}
            slots = [slot for slot in slots if (value := getattr(slot, field)) is not None and str(value) in wanted]
    return slots


def mark(store: Store, slots: list[Slot], reason: Mark) -> list[Slot]:
    """Have the next snakemake repeat those that exist and that the reason applies to. Returns them."""
    finds = [(slot, slot.find(store)) for slot in slots]
    finds = [(slot, found) for slot, found in finds if found.entry and (reason == "repeat" or slot.is_outdated(found))]
    for slot, found in finds:
        failures = store.entries(slot.failure_key) if found.failed and slot.failure_key else []
        for entry in store.entries(slot.key) + failures:
            store.mark(entry, reason)
    return [slot for slot, _ in finds]


def cancel(store: Store, slots: list[Slot]) -> list[Slot]:
    """Withdraw the marks of those that have not been repeated with success. Returns them."""
    marked = []
    for slot in slots:
        found, entries = slot.find(store), store.entries(slot.key)
        if found.entry and (found.state is State.DUE or (found.failed and entries)):
            own = [entry for entry in entries if not entry.is_spare]
            newest = max(own, key=lambda entry: (entry.is_by(slot.version), entry.number), default=found.entry)
            store.unmark(newest)
            marked.append(slot)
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


def unused(study: Stored) -> Unused:
    """What one of the study's own files still shows stays too, so a slip in the config just before costs nothing."""
    store, own, used = study.store, study.files(), set()
    for slot in study.slots():
        found = slot.find(store)
        used |= set(store.entries(slot.key) if found.failed else ()) | {found.entry}
    entries, shown, copies = list(store.all_entries()), set(), []
    held = {entry.digest for entry in entries}
    for path, digests in study.copies():
        if path in own:
            shown |= digests
        elif digests & held:
            copies.append(path)
    shown -= {entry.digest for entry in used if entry}
    return Unused([entry for entry in entries if entry not in used and entry.digest not in shown], copies)


def prune(study: Stored, what: Unused) -> None:
    """Copies go first, since one without its entry would be adopted again."""
    for path in what.copies:
        path.unlink()
        with suppress(OSError):
            path.parent.rmdir()
            path.parent.parent.rmdir()
    for entry in what.entries:
        study.store.remove(entry)

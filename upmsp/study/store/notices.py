"""Whether a study's runs against the clock were all made on one kind of processor."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable

from upmsp.machine import cpu_model
from upmsp.phrases import counted
from upmsp.study.store.items import Slot, State, Stored
from upmsp.study.store.labels import label_in

MIXED = "Runs against the clock on different processors are not comparable, and this study mixes them:"
APART = "No instance has runs from two of them, so the comparisons on each instance hold."
MOST_LISTED, MOST_LINES = 6, 10


def described(slots: Iterable[Slot]) -> str:
    """Such as "1 tuning and 8 runs of anneal, mopso-ls"."""
    slots = list(slots)
    counts = Counter(slot.key.kind.removesuffix("s").replace("case", "run") for slot in slots)
    bounds = counts.pop("bound", 0)
    work = " and ".join(counted(count, noun) for noun, count in counts.items())
    names = first_few(list(dict.fromkeys(slot.algorithm for slot in slots if slot.key.kind != "bounds")))
    return ", and ".join([f"{work} of {names}"] * bool(counts) + [counted(bounds, "bound")] * bool(bounds))


def first_few(texts: list[str]) -> str:
    return ", ".join(texts[:MOST_LISTED]) + ", ..." * (len(texts) > MOST_LISTED)


def headed(heading: str, lines: list[str], most: int = MOST_LINES) -> list[str]:
    """The first few lines under their heading, or nothing."""
    rest = [f"and {len(lines) - most} more"] * (len(lines) > most)
    return [heading, *(f"  {line}" for line in lines[:most] + rest)] if lines else []


def outdated_notice(study: str, slots: list[Slot]) -> str:
    return f"Kept from another version of the solver: {described(slots)}. To repeat them: upmsp rerun {study}"


def mixed_processors(study: Stored, *, foresee: bool = False) -> list[str]:
    """A notice, or no lines. `foresee` also counts the runs that this machine would add."""
    models, due = _timed_runs(study)
    lines = [f"{model}: {described(slots)}" for model, slots in models.items()]
    if foresee and due and cpu_model() not in models:
        lines.append(f"{cpu_model()}, if they are solved here: {described(due)}")
    if len(lines) < 2:
        return []
    if foresee:
        models[cpu_model()] += due
    sharing = Counter(instance for slots in models.values() for instance in {slot.instance for slot in slots})
    return headed(MIXED, lines) + [f"  {APART}"] * (max(sharing.values()) == 1)


def _timed_runs(study: Stored) -> tuple[dict[str, list[Slot]], list[Slot]]:
    """Those that count, by the processor that made them, and those that are still to be made."""
    models: dict[str, list[Slot]] = defaultdict(list)
    due = []
    for slot in study.slots():
        if slot.key.kind in ("runs", "cases") and json.loads(slot.key.terms)["time_limit"]:
            found = slot.find(study.store)
            if found.content and not found.failed:
                models[label_in(found.content, "cpu_model") or "an unrecorded processor"].append(slot)
            if found.state is State.DUE:
                due.append(slot)
    return models, due

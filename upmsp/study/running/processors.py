"""Whether a study's runs against the clock were all made on one kind of processor."""

import json
from collections import Counter, defaultdict

from upmsp.machine import cpu_model
from upmsp.study.store.labels import label_in
from upmsp.study.store.slots import Slot, State
from upmsp.study.store.upkeep import Stored, described, headed

MIXED = "Runs against the clock on different processors are not comparable, and this study mixes them:"
APART = "No instance has runs from two of them, so the comparisons on each instance hold."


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

"""Whether a study's runs against the clock were all made on one kind of processor."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable

from upmsp.machine import cpu_model
from upmsp.phrases import counted
from upmsp.study.store.items import State, StoredStudy, WorkItem
from upmsp.study.store.labels import label_in

MIXED = "Runs against the clock on different processors are not comparable, and this study mixes them:"
APART = "No instance has runs from two of them, so the comparisons on each instance hold."
MOST_LISTED, MOST_LINES = 6, 10


def describe_items(items: Iterable[WorkItem]) -> str:
    """Such as "1 tuning and 8 runs of anneal, mopso-ls"."""
    items = list(items)
    counts = Counter(item.key.kind.removesuffix("s").replace("case", "run") for item in items)
    bounds = counts.pop("bound", 0)
    work = " and ".join(counted(count, noun) for noun, count in counts.items())
    names = first_few(list(dict.fromkeys(item.algorithm for item in items if item.key.kind != "bounds")))
    return ", and ".join([f"{work} of {names}"] * bool(counts) + [counted(bounds, "bound")] * bool(bounds))


def first_few(texts: list[str]) -> str:
    return ", ".join(texts[:MOST_LISTED]) + ", ..." * (len(texts) > MOST_LISTED)


def under_heading(heading: str, lines: list[str], most: int = MOST_LINES) -> list[str]:
    """The first few lines under their heading, or nothing."""
    rest = [f"and {len(lines) - most} more"] * (len(lines) > most)
    return [heading, *(f"  {line}" for line in lines[:most] + rest)] if lines else []


def outdated_notice(study: str, items: list[WorkItem]) -> str:
    return f"Kept from another version of the solver: {describe_items(items)}. To repeat them: upmsp rerun {study}"


def mixed_processors(study: StoredStudy, *, foresee: bool = False) -> list[str]:
    """A notice, or no lines. `foresee` also counts the runs that this machine would add."""
    models, due = _timed_runs(study)
    lines = [f"{model}: {describe_items(items)}" for model, items in models.items()]
    if foresee and due and cpu_model() not in models:
        lines.append(f"{cpu_model()}, if they are solved here: {describe_items(due)}")
    if len(lines) < 2:
        return []
    if foresee:
        models[cpu_model()] += due
    sharing = Counter(instance for items in models.values() for instance in {item.instance for item in items})
    return under_heading(MIXED, lines) + [f"  {APART}"] * (max(sharing.values()) == 1)


def _timed_runs(study: StoredStudy) -> tuple[dict[str, list[WorkItem]], list[WorkItem]]:
    """Those that count, by the processor that made them, and those that are still to be made."""
    models: dict[str, list[WorkItem]] = defaultdict(list)
    due = []
    for item in study.work_items():
        if item.key.kind in ("runs", "cases") and json.loads(item.key.terms)["time_limit"]:
            found = item.find(study.store)
            if found.content and not found.failed:
                models[label_in(found.content, "cpu_model") or "an unrecorded processor"].append(item)
            if found.state is State.DUE:
                due.append(item)
    return models, due

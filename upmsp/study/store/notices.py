"""Words for the console about what a store holds: counts of work items, outdated runs and mixed processors."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable

from upmsp.machine import cpu_model
from upmsp.phrases import counted
from upmsp.study.config.schema import first_few
from upmsp.study.store.items import State, StoredStudy, WorkItem
from upmsp.study.store.labels import label_in

_MIXED = "Runs against the clock on different processors are not comparable, and this study mixes them:"
_APART = "No instance has runs from two of them, so the comparisons on each instance hold."
MOST_NAMES = 6
_MOST_LINES = 10


def describe_items(items: Iterable[WorkItem]) -> str:
    """Count work items in words, such as "1 tuning and 8 runs of anneal, mopso-ls, and 2 bounds"."""
    items = list(items)
    counts = Counter(item.key.kind.removesuffix("s").replace("case", "run") for item in items)
    bounds = counts.pop("bound", 0)
    work = " and ".join(counted(count, noun) for noun, count in counts.items())
    names = first_few(dict.fromkeys(item.algorithm for item in items if item.key.kind != "bounds"), MOST_NAMES)
    parts = [f"{work} of {names}"] if counts else []
    if bounds:
        parts.append(counted(bounds, "bound"))
    return ", and ".join(parts)


def under_heading(heading: str, lines: list[str], most: int = _MOST_LINES) -> list[str]:
    """Return a heading with the first `most` lines indented below it, or an empty list if there are no lines."""
    rest = [f"and {len(lines) - most} more"] if len(lines) > most else []
    return [heading, *(f"  {line}" for line in lines[:most] + rest)] if lines else []


def outdated_notice(study: str, items: list[WorkItem]) -> str:
    """Return the notice that these items were made by another version of their solver, and how to repeat them."""
    return f"Kept from another version of the solver: {describe_items(items)}. To repeat them: upmsp rerun {study}"


def mixed_processors(study: StoredStudy, *, foresee: bool = False) -> list[str]:
    """Return the lines of a warning if the study's runs with a time limit were made on unlike processors.

    The list is empty otherwise. With `foresee`, the runs that are due count as made on this machine. Every run is read.
    """
    models, due = _timed_runs(study)
    lines = [f"{model}: {describe_items(items)}" for model, items in models.items()]
    if foresee and due and cpu_model() not in models:
        lines.append(f"{cpu_model()}, if they are solved here: {describe_items(due)}")
    if len(lines) < 2:
        return []
    if foresee:
        models[cpu_model()] += due
    processors_of = Counter(instance for items in models.values() for instance in {item.instance for item in items})
    notice = under_heading(_MIXED, lines)
    if max(processors_of.values()) == 1:
        notice.append(f"  {_APART}")
    return notice


def _timed_runs(study: StoredStudy) -> tuple[dict[str, list[WorkItem]], list[WorkItem]]:
    """Return the finished runs with a time limit by the processor that made them, and then those that are due."""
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

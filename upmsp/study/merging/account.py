"""What the console says of a merge."""

import json
import shlex
from collections import defaultdict
from enum import Enum
from typing import Any

from upmsp.phrases import counted, shown
from upmsp.study.literature.plan import LiteraturePlan
from upmsp.study.merging.merge import Merged, Taken
from upmsp.study.merging.source import Source
from upmsp.study.own_code.identity import import_differences
from upmsp.study.store.entries import IMPORTS, Key
from upmsp.study.store.items import Lookup, State, StoredStudy, WorkItem
from upmsp.study.store.notices import describe_items, mixed_processors, outdated_notice, under_heading
from upmsp.study.store.study import Study

ASSUMED = (
    "It predates the store and lacks Snakemake's records, so your own algorithms' code and budgets in evaluations, and "
    "the settings of public sets, are taken to have been as they are now."
)
ASSUMED_IMPORTS = "It does not say what your own algorithms imported, which is taken to have been the same as here."
BEFORE_SOLVING = "To match your own config without solving: snakemake results/{}/study.json with it, then merge again."
_CODE = ("source", "function", "command", IMPORTS)
_PHRASES = {
    "source": "its code differs",
    "instance": "the instance of this name has other numbers here",
    "file": "the instance's file differs",
    "training": "the training instances or their budget differ",
}


class Outcome(Enum):
    ADDED = "Added: {}."
    MARKED = "Added, but marked for repeating, as there: {}."
    REPLACED = "Added in place of others, which stay in the store: {}."
    PRESENT = "Already here: {}."
    CONFLICT = "In conflict: {}. Those here still count, and the store keeps both; --theirs takes the others."
    UNUSED = "Stored, but of no use to the study as it was last started: {}."


def account(merged: Merged, name: str) -> list[str]:
    """What became of each source's work, and what the study `name` still lacks."""
    study = merged.study
    items = list(study.work_items()) if study else []
    finds = {item.key: (item, item.find(study.store)) for item in items if study}
    reasons, lines = Reasons(study, items) if study else None, []
    for source, taken in merged.taken.items():
        lines += [f"From {source.folder}:", *(f"  {line}" for line in _of_source(source, taken, finds, reasons))]
    if study is None or merged.settings_from:
        loan = f", so it has the settings of {merged.settings_from.folder} until then" if merged.settings_from else ""
        lines += [f"The study {name} is yet to be started here{loan}.", BEFORE_SOLVING.format(name)]
    if outdated := [item for item, found in finds.values() if item.is_outdated(found)]:
        lines.append(outdated_notice(name, outdated))
    if due := [item for item, found in finds.values() if found.state is State.DUE]:
        lines.append(f"Left for snakemake to solve: {describe_items(due)}{_after_tunings(study, due)}.")
    elif study:
        lines.append(f"Nothing is left to solve. For the report: upmsp report {shlex.quote(name)}")
    return lines + (mixed_processors(study, foresee=True) if study else [])


def _after_tunings(study: StoredStudy | None, due: list[WorkItem]) -> str:
    """An algorithm's runs have no items before its tuning."""
    tunings = sum(item.key.kind == "tunings" for item in due)
    if not tunings or not isinstance(study, Study):
        return ""
    runs = tunings * len(study.config.instances) * study.config.runs
    return f"; then up to {counted(runs, 'run')} with the tuned settings"


def _of_source(
    source: Source, taken: list[Taken], finds: dict[Key, tuple[WorkItem, Lookup]], reasons: "Reasons | None"
) -> list[str]:
    items: dict[Outcome, list[WorkItem]] = {outcome: [] for outcome in Outcome}
    unused: dict[str, list[WorkItem]] = defaultdict(list)
    for each in taken:
        item, found = finds.get(each.key, (each.offer.item, None))
        if reasons and found is None:
            items[Outcome.UNUSED].append(item)
            unused[reasons(each)].append(item)
        else:
            items[_outcome(source, each, found)].append(item)
    details = {
        Outcome.CONFLICT: _places(items[Outcome.CONFLICT]),
        Outcome.UNUSED: [f"{describe_items(alike)}: {reason}" for reason, alike in unused.items()],
    }
    lines = []
    for outcome, alike in items.items():
        heading = outcome.value.format(describe_items(alike))
        lines += under_heading(heading, details[outcome]) if outcome in details else [heading] * bool(alike)
    lines += [f"Failed there, and not taken: {describe_items(source.failures)}."] * bool(source.failures)
    damaged = f"Damaged or of unknown origin, and not taken: {counted(len(source.damaged), 'file')}."
    lines += [ASSUMED_IMPORTS] * any(map(_is_taken_over, taken))
    return lines + under_heading(damaged, list(map(str, source.damaged))) + [ASSUMED] * source.is_assumed


def _is_taken_over(taken: Taken) -> bool:
    return taken.offer.item.key.lacks_imports and bool(json.loads(taken.key.terms).get(IMPORTS))


def _outcome(source: Source, taken: Taken, found: Lookup | None) -> Outcome:
    """`found` is what now counts under its key, if the study has settings to tell."""
    offered = taken.offer.entries[0]
    if found and found.entry and found.content and not found.failed and found.entry.digest != offered.digest:
        front = json.loads(source.content(offered)).get("front")
        is_repeat = front and offered.kind == "runs" and front == json.loads(found.content).get("front")
        return Outcome.PRESENT if is_repeat else Outcome.CONFLICT
    if not taken.leads:
        return Outcome.CONFLICT if found is None and taken.had_other else Outcome.PRESENT
    if found and (found.state is State.DUE or found.failed):
        return Outcome.MARKED
    return Outcome.REPLACED if taken.had_other else Outcome.ADDED


def _places(items: list[WorkItem]) -> list[str]:
    seeds: dict[str, list[int]] = defaultdict(list)
    for item in items:
        place = f"the tuning of {item.algorithm}" if item.instance is None else f"{item.algorithm} on {item.instance}"
        seeds[place] += [] if item.seed is None else [item.seed]
    return [place + f": seed {', '.join(map(str, sorted(each)))}" * bool(each) for place, each in seeds.items()]


class Reasons:
    """Holds an entry against the study's item for the same algorithm and instance."""

    def __init__(self, study: Study | LiteraturePlan, items: list[WorkItem]) -> None:
        self._folders = {item.key.folder for item in items}
        self._algorithms = {item.algorithm for item in items}
        self._tuned = {item.algorithm for item in items if item.key.kind == "tunings"}
        self._untuned = {
            item.algorithm for item in items if item.key.kind == "tunings" and not item.find(study.store).content
        }
        self._terms: dict[tuple[str, str, str | None], dict[str, Any]] = {}
        for item in items:
            terms = json.loads(item.key.terms)
            for instance in (item.instance, terms.get("instance")):
                self._terms[_place(item, instance)] = terms

    def __call__(self, taken: Taken) -> str:
        item, theirs = taken.offer.item, json.loads(taken.key.terms)
        if taken.key.folder in self._folders:
            return "the study has no such seed"
        ours = self._terms.get(_place(item, theirs.get("instance"))) or self._terms.get(_place(item, item.instance))
        if ours is None:
            return self._absence(item)
        names = [name for name in ours | theirs if ours.get(name) != theirs.get(name)]
        if not ours.keys() & theirs.keys() & {"solver", "function", "command"} and item.key.kind != "bounds":
            return "the algorithm of this name is of another kind here"
        causes = [_difference(name, theirs, ours) for name in names if name != "json"]
        if "parameters" in names and item.key.kind == "runs" and item.algorithm in self._tuned:
            causes.append("the tuning that counts here decides the parameters")
        if set(names) <= set(_CODE) and taken.offer.current:
            causes.append(f"if it does the same, merge with --same-code {shlex.quote(item.algorithm)}")
        return "; ".join(causes)

    def _absence(self, item: WorkItem) -> str:
        if item.key.kind == "bounds":
            return "the study asks for no bound on their instances"
        if item.algorithm not in self._algorithms:
            return "the study has no such algorithm"
        if item.key.kind == "tunings":
            return "the study does not tune it"
        if item.algorithm in self._untuned:
            return "it is not tuned here yet, so its parameters are not known"
        return "the study does not have their instances"


def _place(item: WorkItem, instance: str | None) -> tuple[str, str, str | None]:
    """An instance is given by its name or its checksum."""
    return item.key.kind, "" if item.key.kind == "bounds" else item.algorithm, instance


def _difference(name: str, theirs: dict[str, Any], ours: dict[str, Any]) -> str:
    if name in _PHRASES:
        return _PHRASES[name]
    there, here = theirs.get(name), ours.get(name)
    if name == IMPORTS:
        if here is None:
            return "what it imports here is not known until snakemake has started the study again"
        return (
            f"its imports differ: {import_differences(there, here)}"
            if there is not None
            else "its imports there are not known"
        )
    if isinstance(there, dict) and isinstance(here, dict):
        return (
            ", ".join(
                _contrast(key, there.get(key), here.get(key)) for key in here | there if there.get(key) != here.get(key)
            )
            or f"the {name} differ"
        )
    return _contrast(name.replace("_", " "), there, here)


def _contrast(what: str, *values: Any) -> str:
    there, here = ("not set" if value is None else shown(value) for value in values)
    return f"{what}: {there} there, {here} here"

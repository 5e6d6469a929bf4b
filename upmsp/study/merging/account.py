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
from upmsp.study.store.items import Found, Slot, State, Stored
from upmsp.study.store.notices import described, headed, mixed_processors, outdated_notice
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
    slots = list(study.slots()) if study else []
    finds = {slot.key: (slot, slot.find(study.store)) for slot in slots if study}
    reasons, lines = Reasons(study, slots) if study else None, []
    for source, taken in merged.taken.items():
        lines += [f"From {source.folder}:", *(f"  {line}" for line in _of_source(source, taken, finds, reasons))]
    if study is None or merged.settings_from:
        loan = f", so it has the settings of {merged.settings_from.folder} until then" if merged.settings_from else ""
        lines += [f"The study {name} is yet to be started here{loan}.", BEFORE_SOLVING.format(name)]
    if outdated := [slot for slot, found in finds.values() if slot.is_outdated(found)]:
        lines.append(outdated_notice(name, outdated))
    if due := [slot for slot, found in finds.values() if found.state is State.DUE]:
        lines.append(f"Left for snakemake to solve: {described(due)}{_after_tunings(study, due)}.")
    elif study:
        lines.append(f"Nothing is left to solve. For the report: upmsp report {shlex.quote(name)}")
    return lines + (mixed_processors(study, foresee=True) if study else [])


def _after_tunings(study: Stored | None, due: list[Slot]) -> str:
    """An algorithm's runs have no slots before its tuning."""
    tunings = sum(slot.key.kind == "tunings" for slot in due)
    if not tunings or not isinstance(study, Study):
        return ""
    runs = tunings * len(study.config.instances) * study.config.runs
    return f"; then up to {counted(runs, 'run')} with the tuned settings"


def _of_source(
    source: Source, taken: list[Taken], finds: dict[Key, tuple[Slot, Found]], reasons: "Reasons | None"
) -> list[str]:
    slots: dict[Outcome, list[Slot]] = {outcome: [] for outcome in Outcome}
    unused: dict[str, list[Slot]] = defaultdict(list)
    for each in taken:
        slot, found = finds.get(each.key, (each.offer.slot, None))
        if reasons and found is None:
            slots[Outcome.UNUSED].append(slot)
            unused[reasons(each)].append(slot)
        else:
            slots[_outcome(source, each, found)].append(slot)
    details = {
        Outcome.CONFLICT: _places(slots[Outcome.CONFLICT]),
        Outcome.UNUSED: [f"{described(alike)}: {reason}" for reason, alike in unused.items()],
    }
    lines = []
    for outcome, alike in slots.items():
        heading = outcome.value.format(described(alike))
        lines += headed(heading, details[outcome]) if outcome in details else [heading] * bool(alike)
    lines += [f"Failed there, and not taken: {described(source.failures)}."] * bool(source.failures)
    damaged = f"Damaged or of unknown origin, and not taken: {counted(len(source.damaged), 'file')}."
    lines += [ASSUMED_IMPORTS] * any(map(_is_taken_over, taken))
    return lines + headed(damaged, list(map(str, source.damaged))) + [ASSUMED] * source.is_assumed


def _is_taken_over(taken: Taken) -> bool:
    return taken.offer.slot.key.lacks_imports and bool(json.loads(taken.key.terms).get(IMPORTS))


def _outcome(source: Source, taken: Taken, found: Found | None) -> Outcome:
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


def _places(slots: list[Slot]) -> list[str]:
    seeds: dict[str, list[int]] = defaultdict(list)
    for slot in slots:
        place = f"the tuning of {slot.algorithm}" if slot.instance is None else f"{slot.algorithm} on {slot.instance}"
        seeds[place] += [] if slot.seed is None else [slot.seed]
    return [place + f": seed {', '.join(map(str, sorted(each)))}" * bool(each) for place, each in seeds.items()]


class Reasons:
    """Holds an entry against the study's slot for the same algorithm and instance."""

    def __init__(self, study: Study | LiteraturePlan, slots: list[Slot]) -> None:
        self._folders = {slot.key.folder for slot in slots}
        self._algorithms = {slot.algorithm for slot in slots}
        self._tuned = {slot.algorithm for slot in slots if slot.key.kind == "tunings"}
        self._untuned = {
            slot.algorithm for slot in slots if slot.key.kind == "tunings" and not slot.find(study.store).content
        }
        self._terms: dict[tuple[str, str, str | None], dict[str, Any]] = {}
        for slot in slots:
            terms = json.loads(slot.key.terms)
            for instance in (slot.instance, terms.get("instance")):
                self._terms[_place(slot, instance)] = terms

    def __call__(self, taken: Taken) -> str:
        slot, theirs = taken.offer.slot, json.loads(taken.key.terms)
        if taken.key.folder in self._folders:
            return "the study has no such seed"
        ours = self._terms.get(_place(slot, theirs.get("instance"))) or self._terms.get(_place(slot, slot.instance))
        if ours is None:
            return self._absence(slot)
        names = [name for name in ours | theirs if ours.get(name) != theirs.get(name)]
        if not ours.keys() & theirs.keys() & {"solver", "function", "command"} and slot.key.kind != "bounds":
            return "the algorithm of this name is of another kind here"
        causes = [_difference(name, theirs, ours) for name in names if name != "json"]
        if "parameters" in names and slot.key.kind == "runs" and slot.algorithm in self._tuned:
            causes.append("the tuning that counts here decides the parameters")
        if set(names) <= set(_CODE) and taken.offer.current:
            causes.append(f"if it does the same, merge with --same-code {shlex.quote(slot.algorithm)}")
        return "; ".join(causes)

    def _absence(self, slot: Slot) -> str:
        if slot.key.kind == "bounds":
            return "the study asks for no bound on their instances"
        if slot.algorithm not in self._algorithms:
            return "the study has no such algorithm"
        if slot.key.kind == "tunings":
            return "the study does not tune it"
        if slot.algorithm in self._untuned:
            return "it is not tuned here yet, so its parameters are not known"
        return "the study does not have their instances"


def _place(slot: Slot, instance: str | None) -> tuple[str, str, str | None]:
    """An instance is given by its name or its checksum."""
    return slot.key.kind, "" if slot.key.kind == "bounds" else slot.algorithm, instance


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

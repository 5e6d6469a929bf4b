"""Why a study has no use for an entry."""

import json
import shlex
from typing import Any

from upmsp.phrases import shown
from upmsp.study.literature.plan import LiteraturePlan
from upmsp.study.merging.merge import Taken
from upmsp.study.running.code import import_differences
from upmsp.study.running.study import Study
from upmsp.study.store.entries import IMPORTS
from upmsp.study.store.slots import Slot

_CODE = ("source", "function", "command", IMPORTS)
_PHRASES = {
    "source": "its code differs",
    "instance": "the instance of this name has other numbers here",
    "file": "the instance's file differs",
    "training": "the training instances or their budget differ",
}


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

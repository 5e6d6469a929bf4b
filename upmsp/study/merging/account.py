"""Words the result of a merge for the console: what became of each source's work, and why some is of no use."""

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

_ASSUMED_SETTINGS = (
    "It predates the store and lacks Snakemake's records, so your own algorithms' code and budgets in evaluations, and "
    "the settings of public sets, are taken to have been as they are now."
)
_ASSUMED_IMPORTS = "It does not say what your own algorithms imported, which is taken to have been the same as here."
_BEFORE_SOLVING = "To match your own config without solving: snakemake results/{}/study.json with it, then merge again."
_CODE_TERMS = ("source", "function", "command", IMPORTS)
_DIFFERENCE_PHRASES = {
    "source": "its code differs",
    "instance": "the instance of this name has other numbers here",
    "file": "the instance's file differs",
    "training": "the training instances or their budget differ",
}


class _Outcome(Enum):
    """What became of a work item from a merged folder. The value is the heading for all items with that outcome."""

    ADDED = "Added: {}."
    MARKED = "Added, but marked for repeating, as there: {}."
    REPLACED = "Added in place of others, which stay in the store: {}."
    PRESENT = "Already here: {}."
    CONFLICT = "In conflict: {}. Those here still count, and the store keeps both; --theirs takes the others."
    UNUSED = "Stored, but of no use to the study as it was last started: {}."


def account(merged: Merged, name: str) -> list[str]:
    """Return the lines that say what became of each source's work, and what the study `name` still lacks."""
    study = merged.study
    items = list(study.work_items()) if study else []
    lookups = {item.key: (item, item.find(study.store)) for item in items if study}
    reasons = _ReasonFinder(study, items) if study else None
    lines = []
    for source, taken in merged.taken.items():
        lines += [f"From {source.folder}:", *(f"  {line}" for line in _source_lines(source, taken, lookups, reasons))]
    if study is None or merged.settings_from:
        loan = f", so it has the settings of {merged.settings_from.folder} until then" if merged.settings_from else ""
        lines += [f"The study {name} is yet to be started here{loan}.", _BEFORE_SOLVING.format(name)]
    if outdated := [item for item, found in lookups.values() if item.is_outdated(found)]:
        lines.append(outdated_notice(name, outdated))
    if due := [item for item, found in lookups.values() if found.state is State.DUE]:
        lines.append(f"Left for snakemake to solve: {describe_items(due)}{_runs_after_tunings(study, due)}.")
    elif study:
        lines.append(f"Nothing is left to solve. For the report: upmsp report {shlex.quote(name)}")
    return lines + (mixed_processors(study, foresee=True) if study else [])


def _runs_after_tunings(study: StoredStudy | None, due: list[WorkItem]) -> str:
    """Return a clause that counts any runs that wait for a due tuning, and so have no work items yet."""
    tunings = sum(item.key.kind == "tunings" for item in due)
    if not tunings or not isinstance(study, Study):
        return ""
    runs = tunings * len(study.config.instances) * study.config.runs
    return f"; then up to {counted(runs, 'run')} with the tuned settings"


def _source_lines(
    source: Source, taken: list[Taken], lookups: dict[Key, tuple[WorkItem, Lookup]], reasons: "_ReasonFinder | None"
) -> list[str]:
    """Return the lines that say what became of one merged folder's work, and what of it was not taken.

    `lookups` has, by key, each item of the study with what the store holds of it. `reasons` is None if the study has no
    settings yet.
    """
    items: dict[_Outcome, list[WorkItem]] = {outcome: [] for outcome in _Outcome}
    unused: dict[str, list[WorkItem]] = defaultdict(list)
    for one in taken:
        item, found = lookups.get(one.key, (one.offer.item, None))
        if reasons and found is None:
            items[_Outcome.UNUSED].append(item)
            unused[reasons.why_unused(one)].append(item)
        else:
            items[_outcome(source, one, found)].append(item)
    details = {
        _Outcome.CONFLICT: _conflict_lines(items[_Outcome.CONFLICT]),
        _Outcome.UNUSED: [f"{describe_items(alike)}: {reason}" for reason, alike in unused.items()],
    }
    lines = []
    for outcome, alike in items.items():
        heading = outcome.value.format(describe_items(alike))
        if outcome in details:
            lines += under_heading(heading, details[outcome])
        elif alike:
            lines.append(heading)
    if source.failures:
        lines.append(f"Failed there, and not taken: {describe_items(source.failures)}.")
    if any(map(_has_assumed_imports, taken)):
        lines.append(_ASSUMED_IMPORTS)
    damaged = f"Damaged or of unknown origin, and not taken: {counted(len(source.damaged), 'file')}."
    lines += under_heading(damaged, list(map(str, source.damaged)))
    if source.is_assumed:
        lines.append(_ASSUMED_SETTINGS)
    return lines


def _has_assumed_imports(taken: Taken) -> bool:
    """Return whether a merged result did not say what its code imported, and was stored with the imports here."""
    return taken.offer.item.key.lacks_imports and bool(json.loads(taken.key.terms).get(IMPORTS))


def _outcome(source: Source, taken: Taken, found: Lookup | None) -> _Outcome:
    """Return what became of a merged item. `found` is what now counts under its key, if the study has settings."""
    offered = taken.offer.entries[0]
    if found and found.entry and found.content and not found.failed and found.entry.digest != offered.digest:
        front = json.loads(source.content(offered)).get("front")
        is_repeat = front and offered.kind == "runs" and front == json.loads(found.content).get("front")
        return _Outcome.PRESENT if is_repeat else _Outcome.CONFLICT
    if not taken.leads:
        return _Outcome.CONFLICT if found is None and taken.had_other else _Outcome.PRESENT
    if found and (found.state is State.DUE or found.failed):
        return _Outcome.MARKED
    return _Outcome.REPLACED if taken.had_other else _Outcome.ADDED


def _conflict_lines(items: list[WorkItem]) -> list[str]:
    """Return a line for each tuning, and for each algorithm on each instance with its seeds."""
    seeds: dict[str, list[int]] = defaultdict(list)
    for item in items:
        place = f"the tuning of {item.algorithm}" if item.instance is None else f"{item.algorithm} on {item.instance}"
        seeds[place] += [] if item.seed is None else [item.seed]
    return [
        f"{place}: seed {', '.join(map(str, sorted(numbers)))}" if numbers else place
        for place, numbers in seeds.items()
    ]


class _ReasonFinder:
    """Finds why a study has no use for an entry, by comparing it with its item of the same algorithm and instance."""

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

    def why_unused(self, taken: Taken) -> str:
        """Say in which terms the key of an entry differs from the one that the study needs."""
        item = taken.offer.item
        theirs = json.loads(taken.key.terms)
        if taken.key.folder in self._folders:
            return "the study has no such seed"
        ours = self._terms.get(_place(item, theirs.get("instance"))) or self._terms.get(_place(item, item.instance))
        if ours is None:
            return self._why_absent(item)
        names = [name for name in ours | theirs if ours.get(name) != theirs.get(name)]
        if not ours.keys() & theirs.keys() & {"solver", "function", "command"} and item.key.kind != "bounds":
            return "the algorithm of this name is of another kind here"
        causes = [_difference(name, theirs, ours) for name in names if name != "json"]
        if "parameters" in names and item.key.kind == "runs" and item.algorithm in self._tuned:
            causes.append("the tuning that counts here decides the parameters")
        if set(names) <= set(_CODE_TERMS) and taken.offer.current:
            causes.append(f"if it does the same, merge with --same-code {shlex.quote(item.algorithm)}")
        return "; ".join(causes)

    def _why_absent(self, item: WorkItem) -> str:
        """Say why the study has no item at all for this algorithm and instance."""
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
    """Return the kind, algorithm and instance by which items are paired. The instance is a name or a checksum."""
    return item.key.kind, "" if item.key.kind == "bounds" else item.algorithm, instance


def _difference(name: str, theirs: dict[str, Any], ours: dict[str, Any]) -> str:
    """Say how the term `name` differs between the source's key and the study's."""
    if name in _DIFFERENCE_PHRASES:
        return _DIFFERENCE_PHRASES[name]
    there, here = theirs.get(name), ours.get(name)
    if name == IMPORTS:
        if here is None:
            return "what it imports here is not known until snakemake has started the study again"
        if there is None:
            return "its imports there are not known"
        return f"its imports differ: {import_differences(there, here)}"
    if isinstance(there, dict) and isinstance(here, dict):
        unlike = [key for key in here | there if there.get(key) != here.get(key)]
        return ", ".join(_contrast(key, there.get(key), here.get(key)) for key in unlike) or f"the {name} differ"
    return _contrast(name.replace("_", " "), there, here)


def _contrast(what: str, *values: Any) -> str:
    """Return a phrase such as "threads: 2 there, 4 here" for two values, the source's first."""
    there, here = ("not set" if value is None else shown(value) for value in values)
    return f"{what}: {there} there, {here} here"

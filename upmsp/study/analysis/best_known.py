"""Reading and improving a folder of best known fronts, such as best-known/.

The folder has a JSON file for each instance, with the `solutions` on its front and perhaps a lower `bound`. A study
scores its runs against these fronts, and `upmsp best-known` merges a study's runs into them.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from upmsp.errors import InputError
from upmsp.files import write_text
from upmsp.formats.account import about
from upmsp.formats.json.documents import read_document
from upmsp.formats.json.result import bound_in, bound_record, read_solutions, stored_bound
from upmsp.formats.json.shapes import Maybe, member
from upmsp.formats.origin import Source
from upmsp.pareto.bound import unrefuted_bound
from upmsp.pareto.front import Front
from upmsp.pareto.outlines import is_higher_somewhere
from upmsp.pareto.result import Result
from upmsp.pareto.upgrade import is_outdated, lowered_bound
from upmsp.problem.instance import Instance
from upmsp.solvers.results import evaluate
from upmsp.study.analysis.scope import Scope, best_known_path
from upmsp.study.store.study import Study


def read_best_known(path: Source, instance: Instance) -> Result:
    """Return a result with the exact front of a file's solutions on this instance.

    If the file has an `instance_checksum`, it must be this instance's. Only such a file's bound counts, since nothing
    else shows that it is of this instance. A bound from an older rounding of the times is lowered so that it still
    holds.
    """
    with about(path):
        document = read_document(path)
        if (checksum := document.get("instance_checksum")) not in (None, "", instance.checksum):
            raise InputError(f"this front is of another instance than {instance.name}: the checksums differ")
    best = evaluate(instance, read_solutions(path, instance))
    with about(path):
        if not checksum or not is_outdated(member(document, "details", Maybe(dict, {})), instance):
            return replace(best, bound=bound_in(document, best.front) if checksum else None)
        bound = stored_bound(document)
        return replace(best, bound=lowered_bound(bound, instance, best.front) if bound else None)


def write_best_known(study: Study, folder: Path) -> dict[str, bool]:
    """Merge each instance's runs and bound into its file in the folder. Return, by instance, whether that changed."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: it is not a folder")
    changed = {}
    for spec in study.config.instances:
        scope = Scope(study, spec)
        results = [run.result for run in scope.runs().stored]
        if bound_result := scope.bound_result():
            results.append(bound_result)
        if results:
            changed[spec.name] = merge_into(best_known_path(folder, spec.name), study.instance(spec.key), results)
    return changed


def merge_into(path: Path, instance: Instance, results: Sequence[Result]) -> bool:
    """Merge results into an instance's best known file, and return whether they improved its front or its bound.

    The file is written only then, or if it did not exist.
    """
    known = [read_best_known(path, instance)] if path.exists() else []
    sources = [*known, *results]
    contributors = sorted({piece.solution for piece in Front.pooled([each.front for each in sources])})
    best = evaluate(instance, [solution for index in contributors for solution in sources[index].solutions])
    bounds = [each.bound for each in sources if each.bound]
    best = replace(best, bound=unrefuted_bound(bounds, best.front, instance.name))
    old_bound = known[0].bound if known else None
    is_tighter = best.bound and (not old_bound or is_higher_somewhere(best.bound.outline, old_bound.outline))
    if changed := bool(not known or contributors != [0] or is_tighter):
        write_text(path, _file_text(instance.name, best))
    return changed


def _file_text(name: str, best: Result) -> str:
    """Return a best known file's JSON: a line for each solution in the front's order, and one for the bound."""
    order = dict.fromkeys(piece.solution for piece in best.front)
    lines = ",\n".join(json.dumps({"sequences": best.solutions[index]}, separators=(",", ":")) for index in order)
    bound = f',\n"bound":{json.dumps(bound_record(best.bound), separators=(",", ":"))}' if best.bound else ""
    head = f'"instance":{json.dumps(name)},"instance_checksum":"{best.instance_checksum}"'
    if best.details:
        head += f',"details":{json.dumps(best.details)}'
    return f'{{{head},"solutions":[\n{lines}\n]{bound}}}\n'

"""A folder of best known fronts: for each instance, a file with the `solutions` on its front."""

import json
from pathlib import Path

from upmsp.errors import InputError
from upmsp.files import write_text
from upmsp.formats.json.documents import read_document
from upmsp.formats.json.result import read_solutions
from upmsp.formats.messages import about
from upmsp.pareto.front import Front
from upmsp.pareto.result import Result
from upmsp.problem.instance import Instance
from upmsp.solvers.solve import evaluate
from upmsp.study.analysis.scope import Scope, best_known_path
from upmsp.study.running.study import Study


def read_best_known(path: Path, instance: Instance) -> Result:
    """The exact front of the file's solutions. If the file has an `instance_checksum`, it must be this instance's."""
    with about(path):
        if read_document(path).get("instance_checksum") not in (None, "", instance.checksum):
            raise InputError(
                f"this front is of another instance than this study's {instance.name}: the checksums differ"
            )
    return evaluate(instance, read_solutions(path, instance))


def write_best_known(study: Study, folder: Path) -> dict[str, bool]:
    """Merge each instance's runs with what the folder holds. Returns, by instance, whether its file changed."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: it is not a folder")
    config, changed = study.config, {}
    for spec in config.instances:
        results = [run.result for run in Scope(study, spec).runs().stored]
        if not results:
            continue
        instance, path = study.instance(spec.key), best_known_path(folder, spec.name)
        known = [read_best_known(path, instance)] if path.exists() else []
        contributors = sorted({piece.solution for piece in Front.pooled([each.front for each in known + results])})
        changed[spec.name] = not known or contributors != [0]
        if changed[spec.name]:
            sources = [(known + results)[index] for index in contributors]
            best = evaluate(instance, [solution for source in sources for solution in source.solutions])
            write_text(path, _compact(spec.name, best))
    return changed


def _compact(name: str, best: Result) -> str:
    """A line for each solution, in the order of the front."""
    order = dict.fromkeys(piece.solution for piece in best.front)
    lines = ",\n".join(json.dumps({"sequences": best.solutions[index]}, separators=(",", ":")) for index in order)
    return (
        f'{{"instance":{json.dumps(name)},"instance_checksum":"{best.instance_checksum}","solutions":[\n{lines}\n]}}\n'
    )

"""Users' algorithms as a config describes them: the files that an entry names, and a run of one."""

import json
import math
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from upmsp.files import hash_files
from upmsp.formats.json.result import read_solutions
from upmsp.pareto.result import Result
from upmsp.problem.instance import Instance
from upmsp.search.budget import Budget
from upmsp.search.run import Run
from upmsp.solvers.own.command import AnswerFile, run_command
from upmsp.solvers.own.contract import RunSettings, default_timeout
from upmsp.solvers.own.function import run_function
from upmsp.solvers.own.process import MemoryLimit, Program
from upmsp.solvers.results import result_of_run
from upmsp.study.config.settings import Algorithm
from upmsp.study.running.commands import PLACEHOLDER, words_of

SCRIPT_SUFFIXES = (".py", ".sh", ".jl", ".r", ".js", ".jar", ".pl", ".rb", ".m")


def timeout_of(algorithm: Algorithm, time_limit: float | None) -> float:
    """Seconds from its start after which a user's algorithm is ended."""
    return default_timeout(time_limit) if algorithm.timeout is None else algorithm.timeout


def code_of(algorithm: Algorithm) -> list[Path]:
    """Return the files that an algorithm's entry names: its function's, those in its command, and its `sources`."""
    files = list(filter(is_program, map(Path, words_of(algorithm))))
    if algorithm.function is not None:
        place = algorithm.function.rpartition(":")[0]
        module = Path(place.replace(".", "/") + ".py")
        files += [Path(place)] if place.endswith(".py") else [module] if module.is_file() else []
    for source in map(Path, algorithm.sources):
        inside = (path for path in source.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
        files += sorted(inside) if source.is_dir() else [source]
    return files


def source_of(algorithm: Algorithm) -> str:
    """A hash of `code_of`."""
    return hash_files(code_of(algorithm))


def watched_files(algorithm: Algorithm) -> list[Path]:
    """Return the part of `code_of` that must not change during a study: all but a folder's logs and hidden files."""
    ignored = {
        path
        for folder in map(Path, algorithm.sources)
        for path in folder.rglob("*")
        if path.suffix.lower() == ".log" or any(part.startswith(".") for part in path.relative_to(folder).parts)
    }
    return [path for path in code_of(algorithm) if path not in ignored or _is_script(path)]


def without_additions(files: list[Path], count: int) -> list[Path]:
    """Return the files without those that were written last, as by a run, if there are more than `count`.

    If an earlier file was edited instead, what remains differs from the earlier files all the same.
    """
    newest_first = sorted((path for path in files if not _is_script(path)), key=modified_at, reverse=True)
    added = set(newest_first[: max(0, len(files) - count)])
    return [path for path in files if path not in added]


def modified_at(path: Path) -> float:
    """A file that has just gone, such as a run's temporary one, counts as the newest."""
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return math.inf


def is_program(path: Path) -> bool:
    """Return whether it is a script or an executable file."""
    return is_file(path) and (_is_script(path) or bool(path.stat().st_mode & 0o100))


def _is_script(path: Path) -> bool:
    return path.suffix.lower() in SCRIPT_SUFFIXES


def run_external(
    algorithm: Algorithm, instance: Instance, file: Path, settings: RunSettings, parameters: dict[str, Any]
) -> Result:
    """Run a function or a command on the instance in `file`. Raises RunFailed."""
    timeout = timeout_of(algorithm, settings.time_limit)
    memory = MemoryLimit(algorithm.memory_limit_mb) if algorithm.memory_limit_mb else None
    run = Run(instance, Budget(), threads=settings.threads, seed=settings.seed)
    if algorithm.function is not None:
        effort = run_function(run, algorithm.function, settings, parameters, timeout, memory=memory)
        return result_of_run(run, algorithm.name, effort)
    with tempfile.TemporaryDirectory(prefix="upmsp-") as folder:
        # A copy, so that a program that rewrites its input harms no other run.
        copy, output = Path(folder) / "instance.json", Path(folder) / "solutions.json"
        copy.write_bytes(file.read_bytes())
        program = Program(_arguments(algorithm, copy, output, settings, parameters), settings.threads, timeout, memory)
        has_file = any("{output}" in word for word in words_of(algorithm))
        answer = AnswerFile(output, partial(_read_answer, instance)) if has_file else None
        return result_of_run(run, algorithm.name, run_command(run, program, settings, parameters, answer))


def _arguments(
    algorithm: Algorithm, file: Path, output: Path, settings: RunSettings, parameters: dict[str, Any]
) -> list[str]:
    paths = {"instance": str(file), "output": str(output)}
    texts = {name: algorithm.text_of(name, value) for name, value in parameters.items()}
    values = {**texts, **vars(settings), **paths, "parameters": json.dumps(parameters), "python": sys.executable}
    return [PLACEHOLDER.sub(lambda match: str(values.get(match[1], match[0])), word) for word in words_of(algorithm)]


def _read_answer(instance: Instance, output: Path) -> dict[str, Any]:
    return {"solutions": read_solutions(output, instance), "evaluations": _claims(output).get("evaluations")}


def _claims(output: Path) -> dict[str, Any]:
    """What else the output says, if it is plain JSON."""
    try:
        answer = json.loads(output.read_bytes())
    except ValueError:
        return {}
    return answer if isinstance(answer, dict) else {}


def is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a word too long to be a path, such as a program given inline
        return False

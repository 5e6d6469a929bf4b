"""Users' algorithms. Each runs as a program of its own, and only its sequences are believed."""

import difflib
import json
import re
import shlex
import signal
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from upmsp.errors import InputError
from upmsp.formats.json.result import read_solutions
from upmsp.pareto.result import Result, Snapshot
from upmsp.problem.instance import Instance
from upmsp.solvers.solve import evaluate
from upmsp.study.config.settings import Algorithm
from upmsp.study.layout import FailureKind
from upmsp.study.running.fingerprint import hash_files
from upmsp.study.running.process import Exit, run_program

PLACEHOLDERS = ("instance", "output", "seed", "threads", "time_limit", "evaluations", "parameters", "python")
PLACEHOLDER = re.compile(r"(?<!\$)\{([A-Za-z_][\w-]*)\}")
SCRIPT_SUFFIXES = (".py", ".sh", ".jl", ".r", ".js", ".jar", ".pl", ".rb", ".m")
GRACE_SECONDS, GRACE_SHARE = 10, 0.1
UNTIMED_TIMEOUT = 3600


class RunFailed(Exception):
    """A run gave no usable result."""

    def __init__(self, kind: FailureKind, message: str, output: str = "") -> None:
        super().__init__(message)
        self.kind, self.output = kind, output


@dataclass(frozen=True)
class Terms:
    """What a run is given besides its instance and parameters."""

    seed: int
    threads: int
    time_limit: float | None
    evaluations: int | None


def timeout_of(algorithm: Algorithm, time_limit: float | None) -> float:
    """Seconds from its start after which a user's algorithm is ended."""
    if algorithm.timeout is not None:
        return algorithm.timeout
    return UNTIMED_TIMEOUT if time_limit is None else time_limit * (1 + GRACE_SHARE) + GRACE_SECONDS


def words_of(algorithm: Algorithm) -> list[str]:
    if not isinstance(algorithm.command, str):
        return algorithm.command or []
    try:
        return shlex.split(algorithm.command)
    except ValueError as error:
        raise InputError(f"algorithm {algorithm.name}: command: {error}") from None


def check_command(algorithm: Algorithm, timed: bool) -> None:
    """Refuse a command whose placeholders cannot be filled. Other text in braces is left alone."""
    known = [*PLACEHOLDERS, *algorithm.parameters]
    for name in PLACEHOLDER.findall(" ".join(words_of(algorithm))):
        place = f"algorithm {algorithm.name}: command: {{{name}}}"
        if name == ("evaluations" if timed else "time_limit"):
            raise InputError(f"{place} has no value under a budget in {'seconds' if timed else 'evaluations'}")
        if name not in known and (close := difflib.get_close_matches(name, known, n=1, cutoff=0.8)):
            raise InputError(f"{place} is no placeholder; did you mean {{{close[0]}}}?")


def code_of(algorithm: Algorithm) -> list[Path]:
    """The files whose change reruns a user's algorithm: its function's, those in its command, and its `sources`."""
    files = [
        path
        for path in map(Path, words_of(algorithm))
        if _is_file(path) and (path.suffix.lower() in SCRIPT_SUFFIXES or path.stat().st_mode & 0o100)
    ]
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


def programs_of(algorithm: Algorithm) -> str:
    """A hash of the part of `code_of` that no run has reason to write to, as it might to a log among its sources."""
    named = set(code_of(algorithm.model_copy(update={"sources": []})))
    return hash_files(path for path in code_of(algorithm) if path in named or path.suffix.lower() in SCRIPT_SUFFIXES)


def run_external(
    algorithm: Algorithm, instance: Instance, file: Path, terms: Terms, parameters: dict[str, Any]
) -> Result:
    """Run a function or a command on the instance in `file`, then check and retime what it returns."""
    timeout = timeout_of(algorithm, terms.time_limit)
    with tempfile.TemporaryDirectory(prefix="upmsp-") as folder:
        # A copy, so that a program that rewrites its input harms no other run.
        copy, output = Path(folder) / "instance.json", Path(folder) / "solutions.json"
        copy.write_bytes(file.read_bytes())
        arguments = _arguments(algorithm, copy, output, terms, parameters)
        prints_answer = algorithm.function is None and not any("{output}" in word for word in words_of(algorithm))
        try:
            ended = run_program(arguments, timeout, terms.threads, output if prints_answer else None)
        except OSError as error:
            raise RunFailed("crashed", f"cannot start {arguments[0]}: {error.strerror}") from None
        _check_exit(ended, timeout)
        if not output.is_file():
            raise RunFailed("invalid", "it ended without writing its solutions", ended.output)
        try:
            result = evaluate(instance, read_solutions(output, instance))
        except InputError as error:
            raise RunFailed("invalid", str(error).replace(str(output), "its output"), ended.output) from None
        answer = _claims(output)
    seconds, cpu_seconds = ended.seconds, ended.cpu_seconds
    if algorithm.function is not None:  # timed by the host, which leaves out starting Python
        seconds, cpu_seconds = answer["seconds"], answer["cpu_seconds"]
    count = answer.get("evaluations")
    evaluations = count if type(count) is int and 0 <= count < 2**63 else 0
    return replace(
        result,
        seed=terms.seed,
        threads=terms.threads,
        seconds=seconds,
        cpu_seconds=cpu_seconds,
        evaluations=evaluations,
        parameters=parameters,
        trace=[Snapshot(seconds, evaluations, result.front.outline())],
    )


def _arguments(algorithm: Algorithm, file: Path, output: Path, terms: Terms, parameters: dict[str, Any]) -> list[str]:
    paths = {"instance": str(file), "output": str(output)}
    if algorithm.function is not None:
        request = {"function": algorithm.function, "offered": vars(terms), "parameters": parameters, **paths}
        return [sys.executable, "-m", "upmsp.study.running.function_host", json.dumps(request)]
    texts = {name: algorithm.text_of(name, value) for name, value in parameters.items()}
    values = {**texts, **vars(terms), **paths, "parameters": json.dumps(parameters), "python": sys.executable}
    return [PLACEHOLDER.sub(lambda match: str(values.get(match[1], match[0])), word) for word in words_of(algorithm)]


def _check_exit(ended: Exit, timeout: float) -> None:
    if ended.status is None:
        raise RunFailed("overran", f"it was still running after {timeout:g} s, and was ended", ended.output)
    if ended.status < 0:
        raise RunFailed("crashed", f"it was ended by a signal: {signal.strsignal(-ended.status)}", ended.output)
    if ended.status > 0:
        last_line = "".join(ended.output.strip().splitlines()[-1:])[:200]
        raise RunFailed("crashed", f"exit status {ended.status}: {last_line}".rstrip(": "), ended.output)


def _claims(output: Path) -> dict[str, Any]:
    """What else the output says, if it is plain JSON."""
    try:
        answer = json.loads(output.read_bytes())
    except ValueError:
        return {}
    return answer if isinstance(answer, dict) else {}


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a word too long to be a path, such as a program given inline
        return False

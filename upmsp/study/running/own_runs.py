"""Makes one run of a user's function or command, in a process of its own, through `upmsp.solvers.own`."""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from upmsp.formats.json.result import read_solutions
from upmsp.pareto.result import Result
from upmsp.problem.instance import Instance
from upmsp.search.budget import Budget
from upmsp.search.run import SolverRun
from upmsp.solvers.own.command import AnswerFile, run_command
from upmsp.solvers.own.contract import RunSettings
from upmsp.solvers.own.function import run_function
from upmsp.solvers.own.process import MemoryLimit, Program
from upmsp.solvers.results import result_of_run
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.own_code.commands import PLACEHOLDER, words_of


def run_own_algorithm(
    algorithm: Algorithm, instance: Instance, file: Path, settings: RunSettings, parameters: dict[str, Any]
) -> Result:
    """Run a user's function or command on the instance in `file`. Raises RunFailed."""
    timeout = algorithm.timeout_for(settings.time_limit)
    memory = MemoryLimit(algorithm.memory_limit_mb) if algorithm.memory_limit_mb else None
    run = SolverRun(instance, Budget(), threads=settings.threads, seed=settings.seed)
    if algorithm.function is not None:
        effort = run_function(run, algorithm.function, settings, parameters, timeout, memory=memory)
        return result_of_run(run, algorithm.name, effort)
    with tempfile.TemporaryDirectory(prefix="upmsp-") as folder:
        # The program gets a copy, so that it harms no other run if it rewrites its input.
        copy, output = Path(folder) / "instance.json", Path(folder) / "solutions.json"
        copy.write_bytes(file.read_bytes())
        program = Program(
            _command_line(algorithm, copy, output, settings, parameters), settings.threads, timeout, memory
        )
        has_file = any("{output}" in word for word in words_of(algorithm))
        answer = AnswerFile(output, partial(_read_answer, instance)) if has_file else None
        return result_of_run(run, algorithm.name, run_command(run, program, settings, parameters, answer))


def _command_line(
    algorithm: Algorithm, file: Path, output: Path, settings: RunSettings, parameters: dict[str, Any]
) -> list[str]:
    """Return the words of a user's command with the placeholders filled in. Other names in braces stay as they are."""
    paths = {"instance": str(file), "output": str(output)}
    texts = {name: algorithm.text_of(name, value) for name, value in parameters.items()}
    values = {**texts, **vars(settings), **paths, "parameters": json.dumps(parameters), "python": sys.executable}
    return [PLACEHOLDER.sub(lambda match: str(values.get(match[1], match[0])), word) for word in words_of(algorithm)]


def _read_answer(instance: Instance, output: Path) -> dict[str, Any]:
    """Return the `solutions` in a command's output file, and the `evaluations` that it says it spent."""
    return {"solutions": read_solutions(output, instance), "evaluations": _members_of(output).get("evaluations")}


def _members_of(output: Path) -> dict[str, Any]:
    """Return all members of a command's output file if that is a plain JSON object, or else an empty dict."""
    try:
        answer = json.loads(output.read_bytes())
    except ValueError:
        return {}
    return answer if isinstance(answer, dict) else {}

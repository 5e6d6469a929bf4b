"""One run of one algorithm on one instance."""

import json
import os
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from upmsp.errors import InputError
from upmsp.formats.json.result import read_solutions, result_bytes
from upmsp.pareto.result import Result
from upmsp.problem.generator import generate
from upmsp.problem.instance import Instance
from upmsp.search.budget import Budget
from upmsp.search.run import Run
from upmsp.solvers.own.command import AnswerFile, run_command
from upmsp.solvers.own.contract import RunFailed, RunSettings, default_timeout, late_in_words
from upmsp.solvers.own.function import run_function
from upmsp.solvers.own.process import MemoryLimit, Program
from upmsp.solvers.results import evaluate, result_of_run
from upmsp.solvers.solve import solve
from upmsp.solvers.warming import warm_up
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.fairness import repeated_if_starved
from upmsp.study.layout import Failure
from upmsp.study.own_code.commands import PLACEHOLDER, words_of
from upmsp.study.running.cores import pinned
from upmsp.study.store.keys import RunSpec
from upmsp.study.store.versions import BOUNDING, RETIMING


class Runner(RunSpec):
    """A `RunSpec` that can make its runs."""

    def run(
        self, instance: Instance, file: Path, seed: int, tuned: dict[str, Any], peers: Sequence[Result] = ()
    ) -> Result:
        """Solve `instance`, which is stored in `file`, and again if that run is starved beside its `peers`.

        Raises RunFailed, or KeyboardInterrupt if cut short.
        """
        return repeated_if_starved(partial(self.run_once, instance, file, seed, tuned), instance.n_jobs, peers)

    def run_once(self, instance: Instance, file: Path, seed: int, tuned: dict[str, Any]) -> Result:
        """Make one attempt at a run, on cores of its own."""
        solver, parameters = self.algorithm.built_in, {**self.algorithm.parameters, **tuned}
        settings = RunSettings(seed, self.threads, self.budget.time_limit(instance.n_jobs), self.budget.evaluations)
        with pinned(settings.threads, settings.time_limit):
            if solver is None:
                with self._unchanged_code():
                    result = run_external(self.algorithm, instance, file, settings, parameters)
            else:
                result = self._run_built_in(solver, instance, settings, parameters)
        if result.interrupted:
            raise KeyboardInterrupt
        details = {**result.details, "solver": solver, "time_limit": settings.time_limit}
        return replace(result, algorithm=self.algorithm.name, details=details)

    def record(
        self, instance: Instance, file: Path, seed: int, tuned: dict[str, Any], peers: Sequence[Result] = ()
    ) -> tuple[bytes, bool]:
        """The file of a run or of the failure that takes its place, and whether it is the latter."""
        try:
            result = self.run(instance, file, seed, tuned, peers)
        except RunFailed as error:
            print(f"The run failed: {error}", file=sys.stderr)
            failure = Failure(
                instance=instance.name,
                algorithm=self.algorithm.name,
                seed=seed,
                kind=error.kind,
                message=str(error),
                output=error.output,
            )
            return failure.model_dump_json(indent=1).encode(), True
        print(f"The run took {result.seconds:.1f} s and found {result.front}", file=sys.stderr)
        if late := late_in_words(result.details):
            print(late, file=sys.stderr)
        return result_bytes(result), False

    def _run_built_in(
        self, solver: str, instance: Instance, settings: RunSettings, parameters: dict[str, Any]
    ) -> Result:
        try:
            return solve(
                instance, solver, parameters=parameters, progress=self._guard(solver, instance), **vars(settings)
            )
        except RunFailed:
            raise
        except InputError as error:
            raise RunFailed("refused", str(error)) from None
        except Exception as error:
            raise RunFailed("crashed", f"{type(error).__name__}: {error}", traceback.format_exc()) from None

    def _guard(self, solver: str, instance: Instance) -> Callable[[float, int], None] | None:
        """What ends a search that passes the memory limit. Compiling comes first, so that it does not count."""
        if self.algorithm.memory_limit_mb is None:
            return None
        warm_up(solver, rules=bool(instance.rules))
        limit = MemoryLimit.above_present(self.algorithm.memory_limit_mb)

        def guard(_fraction: float, _evaluations: int) -> None:
            if limit.is_exceeded_by(os.getpid()):
                raise limit.failure()

        return guard

    @contextmanager
    def _unchanged_code(self) -> Iterator[None]:
        """Check the code before and after a run, since it may be read at any time in between."""
        self._check_code()
        try:
            yield
        except RunFailed:
            self._check_code()
            raise
        self._check_code()

    def _check_code(self) -> None:
        if change := self.change_in(self.algorithm):
            raise InputError(
                f"algorithm {self.algorithm.name}: its code has changed since the study started ({change}); "
                "run the study again"
            )


def timeout_of(algorithm: Algorithm, time_limit: float | None) -> float:
    """Seconds from its start after which a user's algorithm is ended."""
    return default_timeout(time_limit) if algorithm.timeout is None else algorithm.timeout


def compile_solver(solver: str) -> None:
    """Compile what a run of this solver uses, up to the timing of its schedules."""
    notify = partial(print, file=sys.stderr)
    if solver == BOUNDING:
        from upmsp.solvers import certify

        certify.warm_up(notify)
    elif solver != RETIMING:
        solve(generate(4, 2), solver, time_limit=0.1, threads=1, notify=notify)
    evaluate(generate(2, 1), [[[0, 1]]]).schedule()


def check_threads(threads: int, granted: int | None) -> None:
    """Snakemake silently gives a job fewer threads than it asks for if it has fewer cores."""
    if granted not in (None, threads):
        raise InputError(
            f"a run of this study is pinned to {threads} threads, but Snakemake grants it {granted}; "
            f"use --cores {threads} or more, or set threads to {granted} in the config"
        )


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

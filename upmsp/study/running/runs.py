"""Makes one run of one algorithm on one instance, for a solve job or a tuning.

A built-in solver runs in this process. A user's function or command runs in another, through `own_runs`.
Either way the run has cores of its own, and one with a time limit is repeated if it was starved: if it got far less CPU
time than it could have used.
"""

import os
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from upmsp.errors import InputError
from upmsp.formats.json.result import result_bytes
from upmsp.pareto.result import Result
from upmsp.problem.generator import generate
from upmsp.problem.instance import Instance
from upmsp.solvers.own.contract import RunFailed, RunSettings, late_in_words
from upmsp.solvers.own.process import MemoryLimit
from upmsp.solvers.solve import solve
from upmsp.solvers.warming import warm_up, warm_up_timing
from upmsp.study.fairness import repeated_if_starved
from upmsp.study.layout import Failure
from upmsp.study.running.cores import pinned
from upmsp.study.store.keys import RunSpec
from upmsp.study.store.versions import BOUNDING, RETIMING

WITH_RULES = ".rules"
"""Follows a solver's name in `compile_solver` if its kernels for working hours and hard limits are needed too."""


class Runner(RunSpec):
    """A `RunSpec` that can make its runs."""

    def run(
        self, instance: Instance, file: Path, seed: int, tuned: dict[str, Any], peers: Sequence[Result] = ()
    ) -> Result:
        """Solve `instance`, which is stored in `file`, and solve it again if that attempt was starved.

        `tuned` adds to the algorithm's parameters. `peers` are its runs with other seeds, which show how much CPU time
        it can use. Raises RunFailed, or KeyboardInterrupt if cut short.
        """
        return repeated_if_starved(partial(self.run_once, instance, file, seed, tuned), instance.n_jobs, peers)

    def run_once(self, instance: Instance, file: Path, seed: int, tuned: dict[str, Any]) -> Result:
        """Solve `instance`, which is stored in `file`, once on cores of its own. `tuned` adds to the parameters.

        Raises RunFailed, KeyboardInterrupt if cut short, or InputError if the user's code has changed since the study
        started.
        """
        solver = self.algorithm.built_in
        parameters = self.algorithm.parameters | tuned
        settings = RunSettings(seed, self.threads, self.budget.time_limit(instance.n_jobs), self.budget.evaluations)
        with pinned(settings.threads, settings.time_limit):
            if solver is None:
                from upmsp.study.running.own_runs import run_own_algorithm  # A built-in solver starts sooner without.

                with self._unchanged_code():
                    result = run_own_algorithm(self.algorithm, instance, file, settings, parameters)
            else:
                result = self._run_built_in(solver, instance, settings, parameters)
        if result.interrupted:
            raise KeyboardInterrupt
        details = {**result.details, "solver": solver, "time_limit": settings.time_limit}
        return replace(result, algorithm=self.algorithm.name, details=details)

    def record(
        self,
        instance: Instance,
        file: Path,
        seed: int,
        tuned: dict[str, Any],
        peers: Sequence[Result] = (),
        environment: str | None = None,
    ) -> tuple[bytes, bool]:
        """Make a run, and return the content of its file and whether that is a `Failure` in place of a result.

        The result notes the name of its `environment`, if that is given.
        """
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
        noted = {"environment": environment} if environment else {}
        return result_bytes(replace(result, details=result.details | noted)), False

    def _run_built_in(
        self, solver: str, instance: Instance, settings: RunSettings, parameters: dict[str, Any]
    ) -> Result:
        """Run a built-in solver in this process. Raises RunFailed if it refuses the instance or crashes."""
        try:
            return solve(
                instance, solver, parameters=parameters, progress=self._memory_guard(solver, instance), **vars(settings)
            )
        except RunFailed:
            raise
        except InputError as error:
            raise RunFailed("refused", str(error)) from None
        except Exception as error:
            raise RunFailed("crashed", f"{type(error).__name__}: {error}", traceback.format_exc()) from None

    def _memory_guard(self, solver: str, instance: Instance) -> Callable[[float, int], None] | None:
        """Return a progress callback that ends a search past the memory limit, or None if there is no limit.

        The solver is compiled first, so that compiling does not count against the limit.
        """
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
        """Raise an InputError if the user's code has changed, checking both before and after the block."""
        self._check_code()
        try:
            yield
        except RunFailed:
            self._check_code()
            raise
        self._check_code()

    def _check_code(self) -> None:
        """Raise an InputError if the user's code is no longer that with which the study started."""
        if change := self.change_in(self.algorithm):
            raise InputError(
                f"algorithm {self.algorithm.name}: its code has changed since the study started ({change}); "
                "run the study again"
            )


def compile_solver(name: str) -> None:
    """Compile what a run of a solver uses, up to the timing of its schedules. This is the job of the rule `warm_up`.

    `name` is a built-in solver, "bound" for lower bounds, or "evaluate" for the timing alone. It may be followed by
    `WITH_RULES`.
    """
    solver = name.removesuffix(WITH_RULES)
    notify = partial(print, file=sys.stderr)
    if solver == BOUNDING:
        from upmsp.solvers import certify

        certify.warm_up(notify)
    elif solver != RETIMING:
        solve(generate(4, 2), solver, time_limit=0.1, threads=1, notify=notify)
    warm_up_timing()
    if name.endswith(WITH_RULES):
        if solver not in (BOUNDING, RETIMING):
            warm_up(solver, notify, rules=True)
        warm_up_timing(rules=True)


def check_threads(threads: int, granted: int | None) -> None:
    """Refuse to run unless Snakemake has `granted` just the threads that the study fixes. None is not checked.

    Snakemake silently gives a job fewer threads than it asks for if it has fewer cores.
    """
    if granted not in (None, threads):
        raise InputError(
            f"a run of this study is pinned to {threads} threads, but Snakemake grants it {granted}; "
            f"use --cores {threads} or more, or set threads to {granted} in the config"
        )

"""What the jobs of the rules `solve`, `smoke_test`, `tune` and `bound` do.

Each class is the param that `StudyPlan` writes for a rule, and `upmsp step` reads it back from JSON. A job takes its
result from the store if it is there by now. Otherwise it does the work, adds the entry, and then writes the copy that
Snakemake expects.
"""

import tempfile
import textwrap
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from upmsp.files import hash_files
from upmsp.formats.json.instance import write_instance
from upmsp.formats.json.result import read_result, result_bytes
from upmsp.options import LEAST_SECONDS
from upmsp.pareto.result import Result
from upmsp.problem.generator import generate
from upmsp.problem.instance import Instance
from upmsp.solvers.own.contract import RunFailed
from upmsp.solvers.solve import solve
from upmsp.study.config.schema import BudgetSpec, key_of
from upmsp.study.config.tuning import Tuning
from upmsp.study.layout import Failure, Layout, read_tuning
from upmsp.study.running.cores import pinned
from upmsp.study.running.runs import Runner
from upmsp.study.store.entries import Store
from upmsp.study.store.keys import InstanceFacts, bound_item, run_item, run_items, tuning_item
from upmsp.study.store.study import stored_instance

# A smoke test runs a user's algorithm on an instance of this size, and within these limits.
_TINY_JOBS, _TINY_MACHINES = 8, 2
_TINY_SECONDS = 1.0
_TINY_EVALUATIONS = 1000
_TINY_TIMEOUT_SECONDS = 60.0
_PEER_SEEDS = 4
"""A run's use of the CPU is judged beside the stored runs of this many seeds on either side of its own."""
SEARCH_SHARE = 0.1
"""The share of a bound's time that goes to finding the front that it starts from."""


class SolveJob(BaseModel):
    """The runs of one algorithm on one instance. Each job makes the run of one seed."""

    study: str
    runner: Runner
    instance: InstanceFacts
    tuned: bool = False
    """Whether the runs take parameters from the algorithm's tuning."""
    environment: str | None = None
    """The name of the record of the study's software, which each run notes."""

    def solve(self, seed: int) -> None:
        """Make the run with this seed unless the store has it, and write its copy. A failure is stored too."""
        layout = Layout(self.study)
        tuned = read_tuning(layout.tuning(self.runner.algorithm.key)).parameters if self.tuned else {}
        store = Store(layout.store)

        def work() -> tuple[bytes, bool]:
            instance, file = _instance_and_file(layout, self.instance)
            return self.runner.record(instance, file, seed, tuned, self._peers(store, seed, tuned), self.environment)

        run_item(layout, self.runner, self.instance, seed, tuned).fetch_or_make(store, work)

    def _peers(self, store: Store, seed: int, tuned: dict[str, Any]) -> list[Result]:
        """Return the stored runs of the nearest other seeds, which show how many of its threads the algorithm uses.

        A run on one thread or without a time limit needs none, and gets none.
        """
        if self.runner.threads == 1 or self.runner.budget.time_limit(self.instance.jobs) is None:
            return []
        seeds = [other for other in range(seed - _PEER_SEEDS, seed + _PEER_SEEDS + 1) if other != seed]
        items = run_items(Layout(self.study), self.runner, self.instance, seeds, tuned)
        lookups = (item.find(store) for item in items)
        entries = (found.entry for found in lookups if found.entry and not found.failed)
        return [read_result(entry.path) for entry in entries if store.read(entry)]

    def smoke_test(self) -> str | None:
        """Try a user's algorithm on a tiny instance. Return an error message if it cannot do its first real run either.

        That second try is for algorithms that take only some instances. It is kept as the run that it is.
        """
        try:
            self._run_tiny()
        except RunFailed as error:
            if error.kind != "overran":  # A slow start is no fault.
                return self._run_first_seed()
        return None

    def _run_tiny(self) -> None:
        """Run the algorithm once on a tiny instance with a tiny budget. Raises RunFailed."""
        algorithm = self.runner.algorithm
        limit = self.runner.budget.time_limit(self.instance.jobs)
        if limit is None:
            budget = BudgetSpec(evaluations=min(self.runner.budget.evaluations or 1, _TINY_EVALUATIONS))
        else:
            budget = BudgetSpec(seconds=min(limit, _TINY_SECONDS))
        hurried = algorithm.model_copy(
            update={"timeout": min(algorithm.timeout_for(budget.seconds), _TINY_TIMEOUT_SECONDS)}
        )
        with tempfile.TemporaryDirectory(prefix="upmsp-") as folder:
            instance = generate(_TINY_JOBS, _TINY_MACHINES, name="smoke test")
            file = Path(folder, "instance.json")
            write_instance(instance, file)
            self.runner.model_copy(update={"algorithm": hurried, "budget": budget}).run_once(instance, file, 0, {})

    def _run_first_seed(self) -> str | None:
        """Make and store the real run with seed 1, unless there is one. If it fails, store nothing and return why."""
        layout = Layout(self.study)
        item = run_item(layout, self.runner, self.instance, 1, {})
        store = Store(layout.store)
        if not store.entries(item.key):
            content, failed = self.runner.record(
                *_instance_and_file(layout, self.instance), 1, {}, (), self.environment
            )
            if failed:
                return _smoke_test_error(Failure.model_validate_json(content))
            store.add(item.key, item.version, content)
        return None


class TuneJob(BaseModel):
    """The tuning of one algorithm."""

    study: str
    runner: Runner
    tuning: Tuning
    training: list[InstanceFacts]

    def tune(self) -> None:
        """Tune the algorithm unless the store has that tuning, and write its copy. An interrupted tuning resumes."""
        from upmsp.study.running.tuning import tune  # Optuna would slow the start of every run.
        from upmsp.study.running.tuning.journal import Journal

        layout = Layout(self.study)
        item = tuning_item(layout, self.runner, self.tuning, self.training)
        journal = Journal(layout.journal(hash_files([], f"{item.failure_key} {item.version}")))

        def work() -> tuple[bytes, bool]:
            files = [_instance_and_file(layout, facts)[1] for facts in self.training]
            outcome = tune(self.runner, self.tuning, files, journal)
            return outcome.model_dump_json(indent=1).encode(), outcome.failed

        item.fetch_or_make(Store(layout.store), work)
        journal.discard()


class BoundJob(BaseModel):
    """The lower bound of one instance. It starts from a front of its own, so that no change to the runs repeats it."""

    study: str
    instance: InstanceFacts
    budget: BudgetSpec
    threads: int

    def bound(self) -> None:
        """Compute the bound unless the store has it, and write its copy."""
        layout = Layout(self.study)
        bound_item(layout, self.instance, self.budget, self.threads).fetch_or_make(Store(layout.store), self._compute)

    def _compute(self) -> tuple[bytes, bool]:
        """Search for a front and bound it. Return the result's file, and False since it is never a failure."""
        from upmsp.solvers.certify import bound

        instance = stored_instance(Layout(self.study), self.instance)
        seconds = self.budget.time_limit(self.instance.jobs)
        assert seconds is not None
        searching, bounding = (max(share * seconds, LEAST_SECONDS) for share in (SEARCH_SHARE, 1 - SEARCH_SHARE))
        with pinned(self.threads, seconds):
            result = solve(instance, time_limit=searching, threads=self.threads)
            if not result.interrupted:
                result = bound(result, time_limit=bounding, threads=self.threads)
        if result.bound is None or result.bound.interrupted:
            raise KeyboardInterrupt
        return result_bytes(replace(result, details=result.details | {"time_limit": seconds})), False


def _smoke_test_error(failure: Failure) -> str:
    """Return the message for an algorithm that failed both tries of its smoke test."""
    return (
        f"algorithm {failure.algorithm} fails on a tiny instance and on {failure.instance}: {failure.message}\n"
        + textwrap.indent(failure.output.strip() + "\n" if failure.output.strip() else "", "  ")
        + "Its runs were not started, and none was replaced. To start them anyway, give it smoke_test: false."
    )


def _instance_and_file(layout: Layout, planned: InstanceFacts) -> tuple[Instance, Path]:
    """Return a planned instance, read from the study's file of it, and the path of that file."""
    return stored_instance(layout, planned), layout.instance(key_of(planned.name))

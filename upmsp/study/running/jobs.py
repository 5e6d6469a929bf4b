"""What the jobs that solve do: fill an item from the store if they can, and otherwise do the work."""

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
from upmsp.study.config.settings import Tuning
from upmsp.study.layout import Failure, Layout, read_tuning
from upmsp.study.running.cores import pinned
from upmsp.study.running.runs import Runner, timeout_of
from upmsp.study.store.entries import Store
from upmsp.study.store.keys import InstanceFacts, bound_item, run_item, tuning_item
from upmsp.study.store.study import stored_instance

TINY = {"jobs": 8, "machines": 2, "name": "smoke test"}
TINY_SECONDS, TINY_EVALUATIONS, TINY_TIMEOUT = 1.0, 1000, 60.0
NEAREST_SEEDS = 4
SEARCH_SHARE = 0.1  # Of a bound's time, for the front that it starts from.


class SolveJob(BaseModel):
    """The runs of one algorithm on one instance."""

    study: str
    runner: Runner
    instance: InstanceFacts
    tuned: bool = False

    def solve(self, seed: int) -> None:
        layout = Layout(self.study)
        tuned = read_tuning(layout.tuning(self.runner.algorithm.key)).parameters if self.tuned else {}
        item, store = run_item(layout, self.runner, self.instance, seed, tuned), Store(layout.store)
        item.fetch_or_make(
            store,
            lambda: self.runner.record(*_opened(layout, self.instance), seed, tuned, self._peers(store, seed, tuned)),
        )

    def _peers(self, store: Store, seed: int, tuned: dict[str, Any]) -> list[Result]:
        """Return the stored runs of the nearest other seeds, which show how many of its threads the algorithm uses."""
        if self.runner.threads == 1 or self.runner.budget.time_limit(self.instance.jobs) is None:
            return []
        seeds = (other for other in range(seed - NEAREST_SEEDS, seed + NEAREST_SEEDS + 1) if other != seed)
        finds = (run_item(Layout(self.study), self.runner, self.instance, other, tuned).find(store) for other in seeds)
        entries = (found.entry for found in finds if found.entry and not found.failed)
        return [read_result(entry.path) for entry in entries if store.read(entry)]

    def smoke_test(self) -> str | None:
        """Try a user's algorithm on a tiny instance. Returns its error if it cannot do its first real run either.

        That second try is for algorithms that take only some instances. It is kept as the run that it is.
        """
        try:
            self._run_tiny()
        except RunFailed as error:
            if error.kind != "overran":  # A slow start is no fault.
                return self._run_first()
        return None

    def _run_tiny(self) -> None:
        algorithm, limit = self.runner.algorithm, self.runner.budget.time_limit(self.instance.jobs)
        if limit is None:
            budget = BudgetSpec(evaluations=min(self.runner.budget.evaluations or 1, TINY_EVALUATIONS))
        else:
            budget = BudgetSpec(seconds=min(limit, TINY_SECONDS))
        hurried = algorithm.model_copy(update={"timeout": min(timeout_of(algorithm, budget.seconds), TINY_TIMEOUT)})
        with tempfile.TemporaryDirectory(prefix="upmsp-") as folder:
            write_instance(instance := generate(**TINY), file := Path(folder, "instance.json"))  # type: ignore[arg-type]
            self.runner.model_copy(update={"algorithm": hurried, "budget": budget}).run_once(instance, file, 0, {})

    def _run_first(self) -> str | None:
        layout = Layout(self.study)
        item, store = run_item(layout, self.runner, self.instance, 1, {}), Store(layout.store)
        if not store.entries(item.key):
            content, failed = self.runner.record(*_opened(layout, self.instance), 1, {})
            if failed:
                return _objection(Failure.model_validate_json(content))
            store.add(item.key, item.version, content)
        return None


class TuneJob(BaseModel):
    """The tuning of one algorithm."""

    study: str
    runner: Runner
    tuning: Tuning
    training: list[InstanceFacts]

    def tune(self) -> None:
        from upmsp.study.running.tuning import Journal, tune  # Optuna would slow the start of every run.

        layout = Layout(self.study)
        item = tuning_item(layout, self.runner, self.tuning, self.training)
        journal = Journal(layout.journal(hash_files([], f"{item.failure_key} {item.version}")))

        def work() -> tuple[bytes, bool]:
            outcome = tune(self.runner, self.tuning, [_opened(layout, each)[1] for each in self.training], journal)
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
        layout = Layout(self.study)
        bound_item(layout, self.instance, self.budget, self.threads).fetch_or_make(Store(layout.store), self._work)

    def _work(self) -> tuple[bytes, bool]:
        from upmsp.solvers.certify import bound

        instance, seconds = (
            stored_instance(Layout(self.study), self.instance),
            self.budget.time_limit(self.instance.jobs),
        )
        assert seconds is not None
        searching, bounding = (max(share * seconds, LEAST_SECONDS) for share in (SEARCH_SHARE, 1 - SEARCH_SHARE))
        with pinned(self.threads, seconds):
            result = solve(instance, time_limit=searching, threads=self.threads)
            if not result.interrupted:
                result = bound(result, time_limit=bounding, threads=self.threads)
        if result.bound is None or result.bound.interrupted:
            raise KeyboardInterrupt
        return result_bytes(replace(result, details=result.details | {"time_limit": seconds})), False


def _objection(failure: Failure) -> str:
    return (
        f"algorithm {failure.algorithm} fails on a tiny instance and on {failure.instance}: {failure.message}\n"
        + textwrap.indent(failure.output.strip() + "\n" if failure.output.strip() else "", "  ")
        + "Its runs were not started, and none was replaced. To start them anyway, give it smoke_test: false."
    )


def _opened(layout: Layout, planned: InstanceFacts) -> tuple[Instance, Path]:
    return stored_instance(layout, planned), layout.instance(key_of(planned.name))

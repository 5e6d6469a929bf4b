"""Solves the cases of public benchmark sets in batches, and scores each value against the published one."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from math import isclose
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from upmsp.errors import InputError
from upmsp.files import write_text
from upmsp.formats.read import read
from upmsp.pareto.result import Result
from upmsp.problem.check import check_schedule
from upmsp.solvers.solve import solve
from upmsp.study.fairness import repeated_if_starved
from upmsp.study.literature.sets import Case, Objective, Published
from upmsp.study.running.cores import pinned
from upmsp.study.store.entries import Key, Store
from upmsp.study.store.items import WorkItem
from upmsp.study.store.keys import rounded_seconds, solver_terms
from upmsp.study.store.versions import public_set_version

Status = Literal["hit", "miss", "improved", "below optimum", "check failed"]


class Batch(BaseModel):
    """The cases that one job solves, so that starting Python is paid once for all of them."""

    cases: list[Case]
    algorithm: str
    parameters: dict[str, Any]
    focus: Objective
    seconds: float
    threads: int
    seed: int

    def work_items(self) -> Iterator[WorkItem]:
        """Yield the work item of each case.

        Its key has a hash of the case's file, which is not parsed here: a set may have thousands.
        """
        version = public_set_version(self.algorithm)
        terms = solver_terms(self.algorithm, self.parameters)
        terms |= {"focus": self.focus, "time_limit": rounded_seconds(self.seconds), "threads": self.threads}
        content_hash = cache(_content_hash)
        for case in self.cases:
            key = Key.of(
                "cases", f"seed{self.seed}", terms | {"file": content_hash(case.file), "options": case.options}
            )
            labels = {"name": case.name}
            yield WorkItem(self.algorithm, key, version, labels, seed=self.seed, instance=case.name)

    def solve(self, store: Store, output: Path) -> None:
        """Solve each case that the store does not hold yet, and write the entries of all cases to `output`."""
        pairs = zip(self.cases, self.work_items(), strict=True)
        write_text(
            output, batch_text([item.fetch_or_make(store, partial(_solve_case, self, case)) for case, item in pairs])
        )


class Solved(BaseModel):
    """The result of one case, as the store keeps it.

    `claimed` is the solver's value. `checked` is that of the independent check, or None if that made an `objection`.
    """

    name: str
    claimed: float
    checked: float | None
    objection: str = ""
    seconds: float
    cpu_seconds: float
    evaluations: int
    cpu_model: str
    sequences: list[list[int]]

    @classmethod
    def of(cls, name: str, result: Result, focus: Objective) -> "Solved":
        """Take a result's best schedule for the objective `focus`, check it, and return the record of that."""
        objective = ("makespan", "twet").index(focus)
        claimed = result.front.ideal[objective]
        schedule = result.schedule(makespan=claimed if focus == "makespan" else None)
        try:
            checked, objection = float(check_schedule(schedule)[objective]), ""
        except ValueError as error:
            checked, objection = None, str(error)
        return cls(
            name=name,
            claimed=claimed,
            checked=checked,
            objection=objection,
            seconds=result.seconds,
            cpu_seconds=result.cpu_seconds,
            evaluations=result.evaluations,
            cpu_model=result.cpu_model,
            sequences=schedule.sequences,
        )

    def entry(self) -> bytes:
        """Return the content of the case's entry in the store."""
        return json.dumps(self.model_dump(), indent=1).encode()


@dataclass(frozen=True)
class Score:
    """A solved case beside its published value."""

    solved: Solved
    published: Published

    @property
    def status(self) -> Status:
        """How the checked value compares with the published one. "below optimum" means that one of them is wrong."""
        value, best = self.solved.checked, self.published.value
        if value is None or not isclose(value, self.solved.claimed, rel_tol=1e-9, abs_tol=1e-6):
            return "check failed"
        if isclose(value, best, rel_tol=1e-12, abs_tol=1e-6):
            return "hit"
        if value > best:
            return "miss"
        return "below optimum" if self.published.proven else "improved"

    @property
    def gap(self) -> float | None:
        """The per cent above the published value. A miss of a published 0 has none, nor has an unverified value."""
        if self.status == "hit":
            return 0.0
        if self.status == "check failed" or self.published.value == 0:
            return None
        return 100 * (self.solved.claimed - self.published.value) / self.published.value


def batch_text(entries: list[bytes]) -> str:
    """Return the text of a batch's file, which is a JSON list of its cases' entries."""
    return json.dumps(list(map(json.loads, entries)))


def _content_hash(file: str) -> str:
    """Return a hash of a file that neither the kind of line ends nor blank lines at the end can change."""
    try:
        return hashlib.sha256(Path(file).read_bytes().replace(b"\r\n", b"\n").rstrip()).hexdigest()
    except OSError as error:
        raise InputError(f"{file}: cannot read: {error.strerror}") from None


def _solve_case(batch: Batch, case: Case) -> tuple[bytes, bool]:
    """Solve one case, again if starved of CPU. Return its entry, and False since it is never a failure."""
    instance = read(case.file, **case.options)

    def attempt() -> Result:
        with pinned(batch.threads, batch.seconds):
            result = solve(
                instance,
                batch.algorithm,
                time_limit=batch.seconds,
                threads=batch.threads,
                seed=batch.seed,
                parameters=batch.parameters,
                focus=batch.focus,
            )
        if result.interrupted:
            raise KeyboardInterrupt
        return replace(result, details=result.details | {"solver": batch.algorithm, "time_limit": batch.seconds})

    return Solved.of(case.name, repeated_if_starved(attempt, instance.n_jobs), batch.focus).entry(), False

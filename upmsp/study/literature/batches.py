"""Solving public benchmark sets in batches, and holding each value against the published one."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from math import isclose
from typing import Any, Literal

from pydantic import BaseModel

from upmsp.formats.read import read
from upmsp.problem.check import check_schedule
from upmsp.solvers.solve import solve
from upmsp.study.layout import Layout
from upmsp.study.literature.sets import BenchmarkSet, Case, LiteratureConfig, Published, cases_of
from upmsp.study.running.fingerprint import fingerprint, hash_files, solver_fingerprint
from upmsp.study.running.forecast import START_SECONDS, Cost
from upmsp.study.running.journal import Journal
from upmsp.study.running.plan import job

BATCH_SECONDS, BATCH_CASES = 60, 200
Status = Literal["hit", "miss", "improved", "below optimum", "check failed"]


class Batch(BaseModel):
    """The cases that one job solves, so that starting Python is paid once for all of them."""

    cases: list[Case]
    algorithm: str
    parameters: dict[str, Any]
    focus: Literal["makespan", "twet"]
    seconds: float
    threads: int
    seed: int


class Solved(BaseModel):
    """`claimed` is the solver's value; `checked` is the independent check's, or None with the `objection`."""

    name: str
    claimed: float
    checked: float | None
    objection: str = ""
    seconds: float
    cpu_seconds: float
    evaluations: int
    cpu_model: str
    sequences: list[list[int]]


@dataclass(frozen=True)
class Score:
    """A solved case beside its published value."""

    solved: Solved
    published: Published

    @property
    def status(self) -> Status:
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
        """Per cent above the published value. A miss of a published 0 has none, nor has an unverified value."""
        if self.status == "hit":
            return 0.0
        if self.status == "check failed" or self.published.value == 0:
            return None
        return 100 * (self.solved.claimed - self.published.value) / self.published.value


class LiteraturePlan:
    """The jobs of a study on public sets."""

    def __init__(self, config: LiteratureConfig) -> None:
        self.config, self.layout = config, Layout(config.study)
        self.published: dict[str, dict[str, Published]] = {}
        self.batches: dict[str, Batch] = {}
        self._batches_of: dict[str, list[str]] = {}
        for benchmark in config.chosen:
            cases = cases_of(config, benchmark)
            self.published[benchmark.name] = {case.name: published for case, published in cases}
            batches = self._cut(benchmark, [case for case, _ in cases])
            self._batches_of[benchmark.name] = list(batches)
            self.batches |= batches

    @classmethod
    def of(cls, mapping: Mapping[str, Any], source: str = "config") -> "LiteraturePlan":
        return cls(LiteratureConfig.parse(mapping, source))

    def _cut(self, benchmark: BenchmarkSet, cases: list[Case]) -> dict[str, Batch]:
        seconds = benchmark.seconds * self.config.time_factor
        size = min(BATCH_CASES, max(1, int(BATCH_SECONDS / seconds)))
        shared = self.config.model_dump(include={"algorithm", "parameters", "threads", "seed"})
        return {
            f"{benchmark.key}-{number}": Batch(
                cases=cases[first : first + size], focus=benchmark.focus, seconds=seconds, **shared
            )
            for number, first in enumerate(range(0, len(cases), size), start=1)
        }

    def batch_job(self, key: str) -> str:
        """The published values are no part of it: correcting one solves nothing again."""
        batch = self.batches[key]
        content = hash_files(sorted({case.file for case in batch.cases}))
        code = solver_fingerprint(batch.algorithm) + fingerprint("upmsp.formats.read", "upmsp.problem.check")
        return job(batch=batch, content=content, code=code)

    def values_hash(self) -> str:
        return hash_files(self.config.folder_of(benchmark) / "values.csv" for benchmark in self.config.chosen)

    def cost(self, key: str) -> Cost:
        batch = self.batches[key]
        seconds = len(batch.cases) * (batch.seconds + 0.05) + START_SECONDS
        return Cost(seconds, batch.threads, 1000, seconds)

    def stages(self) -> list[dict[str, Cost]]:
        return [{str(self.layout.batch(key)): self.cost(key) for key in self.batches}]

    def scores(self, benchmark: BenchmarkSet) -> list[Score]:
        files = [self.layout.batch(key) for key in self._batches_of[benchmark.name]]
        solved = [Solved(**entry) for file in files for entry in json.loads(file.read_bytes())]
        return [Score(each, self.published[benchmark.name][each.name]) for each in solved]

    def __str__(self) -> str:
        count = sum(map(len, self.published.values()))
        return f"Study {self.config.study}: {count} instances from {', '.join(self.published)}."


def solve_batch(batch: Batch, journal: Journal) -> list[dict[str, Any]]:
    """Solve each case that the journal does not hold yet."""
    return [journal.remember(case.name, partial(_solve_case, batch, case)) for case in batch.cases]


def _solve_case(batch: Batch, case: Case) -> dict[str, Any]:
    result = solve(
        read(case.file, **case.options),
        batch.algorithm,
        time_limit=batch.seconds,
        threads=batch.threads,
        seed=batch.seed,
        parameters=batch.parameters,
        focus=batch.focus,
    )
    if result.interrupted:
        raise KeyboardInterrupt
    objective = ("makespan", "twet").index(batch.focus)
    claimed = result.front.ideal[objective]
    schedule = result.schedule(makespan=claimed if batch.focus == "makespan" else None)
    try:
        checked, objection = float(check_schedule(schedule)[objective]), ""
    except ValueError as error:
        checked, objection = None, str(error)
    return Solved(
        name=case.name,
        claimed=claimed,
        checked=checked,
        objection=objection,
        seconds=result.seconds,
        cpu_seconds=result.cpu_seconds,
        evaluations=result.evaluations,
        cpu_model=result.cpu_model,
        sequences=schedule.sequences,
    ).model_dump()
